//! The sources that run visibility steps in this process: on a thread, or on a simulated clock.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use super::RegionPvs;
use super::source::{PvsSource, StepError, StepReply, StepRequest, StepResult, StepRunner};

fn run_step(
    stepper: &mut StepRunner,
    request: StepRequest,
    should_stop: &dyn Fn() -> bool,
) -> StepReply {
    let StepRequest { number, query, options, scene, .. } = request;
    match stepper.step(&scene, &query, options, should_stop) {
        Ok(StepResult { pvs, seconds, occluders }) => {
            let found = RegionPvs::new(number, query, scene, pvs.objects().to_vec(), pvs.method());
            StepReply { number, found: Ok(Arc::new(found)), seconds, occluders }
        }
        Err(error) => StepReply::failed(number, StepError::Cull(error)),
    }
}

/// Runs the steps on a thread of its own.
pub(super) struct Threaded {
    requests: Sender<StepRequest>,
    done: Receiver<(Instant, StepReply)>,
    in_transit: VecDeque<(Instant, StepReply)>,
    /// Dropping this cancels the running step.
    _lifeline: Arc<()>,
}

impl Threaded {
    pub fn spawn() -> Self {
        let (requests, inbox) = channel::<StepRequest>();
        let (outbox, done) = channel();
        let lifeline = Arc::new(());
        let owner: Weak<()> = Arc::downgrade(&lifeline);
        std::thread::spawn(move || {
            let mut stepper = StepRunner::default();
            for request in inbox {
                let number = request.number;
                let latency = Duration::from_secs_f64(request.latency);
                // Catch panics: a request without a reply would stall the viewer for ever.
                let outcome = catch_unwind(AssertUnwindSafe(|| {
                    run_step(&mut stepper, request, &|| owner.strong_count() == 0)
                }));
                let reply =
                    outcome.unwrap_or_else(|_| StepReply::failed(number, StepError::Panicked));
                if outbox.send((Instant::now() + latency, reply)).is_err() {
                    break;
                }
            }
        });
        Self { requests, done, in_transit: VecDeque::new(), _lifeline: lifeline }
    }
}

impl PvsSource for Threaded {
    fn send(&mut self, _: f64, request: StepRequest) {
        // Sending cannot fail, since the thread ends only after this source is dropped.
        let _ = self.requests.send(request);
    }

    fn receive(&mut self, _: f64) -> Option<StepReply> {
        self.in_transit.extend(self.done.try_iter());
        Some(self.in_transit.pop_front_if(|(due, _)| *due <= Instant::now())?.1)
    }
}

/// Runs each step immediately, and withholds the reply for as long as its delay and latency say.
pub(super) struct Simulated {
    stepper: StepRunner,
    busy_until: f64,
    in_transit: VecDeque<(f64, StepReply)>,
}

impl Simulated {
    pub fn new() -> Self {
        Self { stepper: StepRunner::simulated(), busy_until: f64::MIN, in_transit: VecDeque::new() }
    }
}

impl PvsSource for Simulated {
    fn send(&mut self, now: f64, request: StepRequest) {
        let latency = request.latency;
        let reply = run_step(&mut self.stepper, request, &|| false);
        self.busy_until = self.busy_until.max(now) + reply.seconds;
        self.in_transit.push_back((self.busy_until + latency, reply));
    }

    fn receive(&mut self, now: f64) -> Option<StepReply> {
        Some(self.in_transit.pop_front_if(|(due, _)| *due <= now + 1e-9)?.1)
    }
}
