//! Background threads, which the interface thread never waits for.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use sightline_visibility::CullError;

/// How long a superseded job may run. Stopping it at once would leave the screen without results
/// during a drag.
const GRACE: Duration = Duration::from_millis(300);

/// Asks the window for another frame. Any thread may call it.
#[derive(Clone)]
pub struct Waker(Arc<dyn Fn() + Send + Sync>);

impl Waker {
    pub fn new(wake: impl Fn() + Send + Sync + 'static) -> Self {
        Self(Arc::new(wake))
    }

    pub fn wake(&self) {
        self.0();
    }
}

/// Why a job produced no output.
#[derive(Debug)]
pub enum Stop {
    /// The output is no longer wanted, or does not exist for this input.
    Abandoned,
    Failed(anyhow::Error),
}

impl From<CullError> for Stop {
    fn from(error: CullError) -> Self {
        match error {
            CullError::Cancelled => Self::Abandoned,
            other => Self::Failed(other.into()),
        }
    }
}

/// A thread that computes one kind of output. If several inputs are queued, it runs only the
/// newest.
pub struct Worker<I, O> {
    /// What the worker does, such as `Finding the PVS`.
    title: &'static str,
    inputs: Sender<(u64, I)>,
    outputs: Receiver<(u64, Result<O, Stop>)>,
    /// The sequence number of the newest input. Cancelling skips a number.
    newest: Arc<AtomicU64>,
    submitted: Option<I>,
    /// When the current wait began: at the last output, or when an idle worker got an input. `None`
    /// once the newest input has its output.
    waiting_since: Option<Instant>,
    /// The latest output, and the sequence number of its input.
    latest: Option<(u64, O)>,
    failure: Option<String>,
}

impl<I: PartialEq + Clone + Send + 'static, O: Send + 'static> Worker<I, O> {
    /// Starts the thread. `run` must poll its last argument, and stop when that returns true.
    ///
    /// The first argument of `run` holds the buffers and caches that last between runs. This
    /// state is reset after a failure, which may have left it half updated, so `run` must keep
    /// no other state.
    pub fn spawn<State: Default>(
        waker: &Waker,
        title: &'static str,
        run: impl Fn(&mut State, I, &(dyn Fn() -> bool + Sync)) -> Result<O, Stop> + Send + 'static,
    ) -> Self {
        let (inputs, inbox) = channel::<(u64, I)>();
        let (outbox, outputs) = channel();
        let newest = Arc::new(AtomicU64::new(0));
        let wanted = newest.clone();
        let waker = waker.clone();
        std::thread::spawn(move || {
            let mut state = State::default();
            while let Ok(first) = inbox.recv() {
                let (number, input) = inbox.try_iter().last().unwrap_or(first);
                let start = Instant::now();
                let should_stop = || wanted.load(Relaxed) != number && start.elapsed() > GRACE;
                let outcome = catch_panic(|| run(&mut state, input, &should_stop))
                    .unwrap_or_else(|panic| Err(Stop::Failed(panic.into())));
                if matches!(outcome, Err(Stop::Failed(_))) {
                    state = State::default();
                }
                if outbox.send((number, outcome)).is_ok() {
                    waker.wake();
                }
            }
        });
        Self {
            title,
            inputs,
            outputs,
            newest,
            submitted: None,
            waiting_since: None,
            latest: None,
            failure: None,
        }
    }

    /// Queues an input, unless it equals the last input. Callers can therefore submit in every
    /// frame.
    pub fn submit(&mut self, input: I) {
        if self.submitted.as_ref() != Some(&input) {
            let number = self.newest.fetch_add(1, Relaxed) + 1;
            if self.inputs.send((number, input.clone())).is_ok() {
                self.waiting_since.get_or_insert_with(Instant::now);
            }
            self.submitted = Some(input);
            self.failure = None;
        }
    }

    pub fn latest(&self) -> Option<&O> {
        self.latest.as_ref().map(|(_, output)| output)
    }

    /// A number that changes whenever the latest output does.
    pub fn revision(&self) -> u64 {
        self.latest.as_ref().map_or(0, |(number, _)| *number)
    }

    /// Why the newest input will get no output, as a sentence without its full stop.
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    /// Whether the latest output belongs to the newest input.
    pub fn is_current(&self) -> bool {
        self.latest.as_ref().is_some_and(|(number, _)| *number == self.newest.load(Relaxed))
    }

    /// Whether the latest output has been out of date for long enough that the user would notice.
    pub fn is_overdue(&self) -> bool {
        !self.is_current() && self.waiting().is_none_or(|waited| waited > GRACE / 2)
    }

    /// How long the current wait for an output has lasted. `None` if no output is due.
    pub fn waiting(&self) -> Option<Duration> {
        self.waiting_since.map(|since| since.elapsed())
    }
}

/// The part of a worker that does not depend on its types.
pub trait Poll {
    /// Receives the finished outputs. Returns the failure, if one has just arrived.
    fn receive(&mut self) -> Option<String>;
    /// Abandons the newest input. The worker stays idle until a different input is submitted.
    fn cancel(&mut self);
}

impl<I: PartialEq + Clone + Send + 'static, O: Send + 'static> Poll for Worker<I, O> {
    fn receive(&mut self) -> Option<String> {
        let mut new_failure = None;
        while let Ok((number, outcome)) = self.outputs.try_recv() {
            let is_newest = number == self.newest.load(Relaxed);
            if is_newest {
                self.waiting_since = None;
            } else if outcome.is_ok() {
                self.waiting_since = self.waiting_since.map(|_| Instant::now());
            }
            match outcome {
                Ok(output) => self.latest = Some((number, output)),
                Err(Stop::Failed(cause)) if is_newest => {
                    self.failure = Some(format!("{} failed: {cause}", self.title));
                    new_failure.clone_from(&self.failure);
                }
                Err(_) => {}
            }
        }
        new_failure
    }

    fn cancel(&mut self) {
        if self.waiting_since.take().is_some() {
            self.newest.fetch_add(1, Relaxed);
            self.failure = Some(format!("{} was cancelled", self.title));
        }
    }
}

/// A job panicked.
#[derive(Debug, thiserror::Error)]
#[error("it met a bug in Sightline ({})", message.as_deref().unwrap_or("without a message"))]
pub struct JobPanic {
    /// The first line of the panic's message.
    message: Option<String>,
}

/// Turns a panic into an error, so that a bug in one job cannot close the window and lose the
/// user's work.
pub fn catch_panic<T>(job: impl FnOnce() -> T) -> Result<T, JobPanic> {
    catch_unwind(AssertUnwindSafe(job)).map_err(|panic| {
        let literal = panic.downcast_ref::<&str>().copied();
        let message = literal.or(panic.downcast_ref::<String>().map(String::as_str));
        JobPanic { message: message.and_then(|message| message.lines().next()).map(str::to_owned) }
    })
}

/// An `Arc` that is compared by address, for inputs that are too large to compare by value.
pub struct ByAddress<T: ?Sized>(pub Arc<T>);

impl<T: ?Sized> Clone for ByAddress<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: ?Sized> PartialEq for ByAddress<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<I, O> Drop for Worker<I, O> {
    fn drop(&mut self) {
        self.newest.fetch_add(1, Relaxed);
    }
}

/// What a task's result acts on, which decides when the task is obsolete.
#[derive(Clone, Copy, PartialEq)]
pub enum TaskScope {
    Nothing,
    /// The result applies to the open scene. The task is obsolete once another scene is open.
    ThisScene,
    /// The result replaces the open scene. The task is obsolete once the user asks for another
    /// scene.
    NextScene,
}

/// One job on its own thread. Dropping the task cancels the job.
pub struct Task<T> {
    pub title: String,
    pub started: Instant,
    pub can_cancel: bool,
    pub scope: TaskScope,
    progress: Arc<Progress>,
    result: Receiver<anyhow::Result<T>>,
}

#[derive(Default)]
pub struct Progress {
    per_mille: AtomicU32,
    is_cancelled: AtomicBool,
}

impl Progress {
    /// Records the fraction that is done. Returns false if the job has been cancelled.
    pub fn report(&self, share: f32) -> bool {
        self.per_mille.store((share * 1000.0) as u32, Relaxed);
        !self.is_cancelled.load(Relaxed)
    }
}

impl<T: Send + 'static> Task<T> {
    pub fn spawn(
        waker: &Waker,
        title: String,
        job: impl FnOnce(&Progress) -> anyhow::Result<T> + Send + 'static,
    ) -> Self {
        let progress = Arc::new(Progress::default());
        let (sender, result) = channel();
        let waker = waker.clone();
        let shared = progress.clone();
        let failed = format!("{title} failed");
        std::thread::spawn(move || {
            let outcome = catch_panic(|| job(&shared))
                .unwrap_or_else(|panic| Err(anyhow::anyhow!("{failed}: {panic}")));
            if sender.send(outcome).is_ok() {
                waker.wake();
            }
        });
        Self {
            title,
            started: Instant::now(),
            can_cancel: true,
            scope: TaskScope::Nothing,
            progress,
            result,
        }
    }

    pub fn with_scope(mut self, scope: TaskScope) -> Self {
        self.scope = scope;
        self
    }

    pub fn uninterruptible(mut self) -> Self {
        self.can_cancel = false;
        self
    }

    /// The fraction that is done. `None` until the job has reported progress.
    pub fn fraction_done(&self) -> Option<f32> {
        Some(self.progress.per_mille.load(Relaxed) as f32 / 1000.0).filter(|&share| share > 0.0)
    }

    pub fn poll(&self) -> Option<anyhow::Result<T>> {
        self.result.try_recv().ok()
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.progress.is_cancelled.store(true, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn submitting_never_waits_and_the_newest_input_wins() {
        let (started, has_started) = channel();
        let (release, is_released) = channel();
        let mut worker =
            Worker::spawn(&Waker::new(|| {}), "Multiplying", move |(): &mut (), input: u32, _| {
                started.send(input).unwrap();
                is_released.recv().map(|()| input * 10).map_err(|_| Stop::Abandoned)
            });
        worker.submit(1);
        assert_eq!(has_started.recv(), Ok(1));
        (2..=50).for_each(|input| worker.submit(input));
        assert!(worker.waiting().is_some() && worker.latest().is_none());

        (0..2).for_each(|_| release.send(()).unwrap());
        while !worker.is_current() {
            worker.receive();
        }
        assert_eq!(has_started.try_iter().collect::<Vec<_>>(), [50]);
        assert_eq!((worker.latest(), worker.waiting()), (Some(&500), None));
    }

    #[test]
    fn a_failure_names_its_cause_and_the_next_run_starts_with_fresh_state() {
        let waker = Waker::new(|| {});
        let mut worker = Worker::spawn(&waker, "Adding", |sum: &mut u32, number: u32, _| {
            *sum += number;
            assert!(number != 13, "unlucky");
            if number == 7 { Err(CullError::Contents("no file".into()).into()) } else { Ok(*sum) }
        });
        let mut submit = |number| {
            worker.submit(number);
            let mut failure = None;
            while worker.waiting().is_some() {
                failure = worker.receive();
            }
            assert_eq!(failure.as_deref(), worker.failure());
            failure.map_or_else(|| Ok(*worker.latest().unwrap()), Err)
        };
        assert_eq!([submit(1), submit(2)], [Ok(1), Ok(3)]);
        assert_eq!(submit(13).unwrap_err(), "Adding failed: it met a bug in Sightline (unlucky)");
        assert_eq!(submit(4), Ok(4));
        assert!(submit(7).unwrap_err().contains("no file"));
        assert_eq!(submit(5), Ok(5));
    }
}
