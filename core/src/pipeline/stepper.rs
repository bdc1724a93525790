//! Runs one visibility step, with the occluder selection policies of "Instant Visibility",
//! section 5.2.

use std::cell::RefCell;

use super::Selection;
use super::occluder_scheduling::{OccluderScheduler, Stopwatch, TimingHistory};
use super::source::StepOptions;
use crate::culler::Culler;
use crate::query::{CullError, Method, OccluderBudget, Pvs, Query, Tuning};
use crate::scene::Scene;

/// The result of one visibility step.
pub struct StepResult {
    /// The potentially visible set.
    pub pvs: Pvs,
    /// How long the step took, including its artificial delay.
    pub seconds: f64,
    /// How many occluders the step drew, in all passes.
    pub occluders: usize,
}

/// Runs the steps for one viewer, and uses each step's PVS and timings for the next.
#[derive(Default)]
pub struct StepRunner {
    culler: Culler,
    /// The last scene that had moving objects, and its [time-invariant](Scene::time_invariant) copy.
    time_invariant: Option<(Scene, Scene)>,
    previous: Option<Pvs>,
    /// The timings of the first pass, and of the second.
    history: [TimingHistory; 2],
    is_simulated: bool,
}

impl StepRunner {
    /// A stepper on a simulated clock, in which only the artificial delay takes time.
    pub(super) fn simulated() -> Self {
        Self { is_simulated: true, ..Self::default() }
    }

    /// Computes the PVS of one query.
    pub fn step(
        &mut self,
        scene: &Scene,
        query: &Query,
        options: StepOptions,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<StepResult, CullError> {
        let mut watch = Stopwatch::start(self.is_simulated);
        let scene = self.at_all_times(scene);
        let (method, tuning) = options.method.unwrap_or((Method::AUTO, Tuning::default()));
        self.culler.tuning = tuning;

        // Section 5.2: "temporal coherence" and "2-pass" start from the previous PVS.
        let mut selected =
            self.previous.take().filter(|_| options.selection != Selection::Conservative);
        let passes =
            if options.selection == Selection::TwoPass && selected.is_some() { 2 } else { 1 };
        let mut pass = 0;
        let mut occluders = 0;
        loop {
            // Give each remaining pass an equal share of the time that is left.
            let left =
                options.seconds.map(|seconds| (seconds - watch.elapsed()) / (passes - pass) as f64);
            let history = &mut self.history[pass];
            let scheduler = RefCell::new(OccluderScheduler::new(
                StepOptions { seconds: left, ..options },
                query,
                history,
                &mut watch,
            ));
            let budget =
                |object| match selected.as_ref().is_none_or(|selected| selected.contains(object)) {
                    _ if should_stop() => OccluderBudget::Finish,
                    is_selected => scheduler.borrow_mut().decide(&scene[object], is_selected),
                };
            let pvs = self.culler.pvs_within_budget(&scene, query, method, &budget, should_stop)?;
            if should_stop() {
                return Err(CullError::Cancelled);
            }
            occluders += scheduler.into_inner().finish();

            // In "2-pass", the first pass's PVS selects the occluders for the second.
            pass += 1;
            if pass == passes {
                self.previous = Some(pvs.clone());
                return Ok(StepResult { pvs, seconds: watch.stop(), occluders });
            }
            selected = Some(pvs);
        }
    }

    /// A PVS is used for many frames, so each moving object counts as the box around its route.
    fn at_all_times(&mut self, scene: &Scene) -> Scene {
        if scene.movers() == 0 {
            return scene.clone();
        }
        self.time_invariant.take_if(|(from, _)| scene.changes_since(from).next().is_some());
        self.time_invariant.get_or_insert_with(|| (scene.clone(), scene.time_invariant())).1.clone()
    }
}
