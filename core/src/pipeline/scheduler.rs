//! The render thread's side of the pipeline: receives PVSs, picks one for each frame, and requests
//! the next.

use std::collections::VecDeque;
use std::sync::Arc;

use super::cells::Neighbourhood;
use super::local::{Simulated, Threaded};
use super::region_pvs::solids_cut_open;
use super::source::{PvsSource, StepOptions, StepRequest};
use super::{InvalidSettings, Pose, RegionPvs, Settings, Strategy};
use crate::query::{InvalidQuery, Query, QueryKind, View};
use crate::scene::Scene;

const HISTORY_LENGTH: usize = 512;
/// The most requests in flight: the nine cells of one neighbourhood, and up to five more of the
/// next.
const MAX_PENDING: usize = 14;
/// The wait before a failed step is retried, in seconds.
const RETRY_DELAY: f64 = 0.5;

/// Whether a frame had a valid PVS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The camera is where the user put it, and its PVS is valid there.
    OnTime,
    /// The camera was held back at the edge of the region in which its PVS is valid.
    Stalled,
    /// The camera has left the region of its PVS. Only [`Strategy::Incomplete`] allows that.
    Late,
    /// There is no PVS, at the start or after an edit. Draw everything.
    Unculled,
}

/// What to draw in one frame.
#[derive(Clone)]
#[non_exhaustive]
pub struct Frame {
    /// The camera to draw with.
    pub pose: Pose,
    /// The PVS to draw. `None` if the outcome is [`Outcome::Unculled`].
    pub pvs: Option<Arc<RegionPvs>>,
    /// Whether the PVS was valid for the wanted camera.
    pub outcome: Outcome,
}

/// The record of one visibility step. Times are on the caller's clock.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StepRecord {
    /// The step's number, counting from one.
    pub number: u64,
    /// The step's query.
    pub query: Query,
    /// When the step was requested.
    pub ordered: f64,
    /// The time of the first frame that had the result. The fields below are zero until then.
    pub arrived: Option<f64>,
    /// How long the step took to compute.
    pub seconds: f64,
    /// How many occluders the step drew.
    pub occluders: usize,
    /// The size of the step's PVS.
    pub objects: usize,
}

/// A PVS as it arrived, and as updated for the edits since then.
struct HeldPvs {
    arrived: Arc<RegionPvs>,
    current: Arc<RegionPvs>,
}

/// Gives each frame a PVS without waiting for one.
pub struct Pipeline {
    settings: Settings,
    source: Box<dyn PvsSource>,
    /// The PVSs that frames can be drawn from, the newest last.
    held: Vec<HeldPvs>,
    steps: VecDeque<StepRecord>,
    last_pose: Option<Pose>,
    /// When the last step failed, and why.
    failure: Option<(f64, String)>,
}

impl Pipeline {
    /// A pipeline that computes its PVSs on a thread of its own.
    pub fn new(settings: Settings) -> Result<Self, InvalidSettings> {
        Self::with_source(settings, Box::new(Threaded::spawn()))
    }

    /// Changes the settings for the steps that follow.
    pub fn change_settings(&mut self, settings: Settings) -> Result<(), InvalidSettings> {
        settings.validate()?;
        let earlier = std::mem::replace(&mut self.settings, settings);
        if (earlier.method, earlier.tuning) != (settings.method, settings.tuning) {
            // A viewer who stands still would otherwise keep the earlier method's PVS.
            self.held.clear();
        }
        Ok(())
    }

    /// Why the last step failed, if it did. A failed step is retried.
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_ref().map(|(_, cause)| cause.as_str())
    }

    /// Call this once for each frame, with the time in seconds, the current scene, and the camera
    /// as the user has moved it.
    pub fn frame(&mut self, now: f64, scene: &Scene, wanted: Pose) -> Result<Frame, InvalidQuery> {
        wanted.query().validate()?;

        // Take the PVSs that have arrived, and bring all up to date with the scene.
        self.receive(now);
        if !self.source.streams() {
            self.follow_edits(scene);
        }

        // Section 4.5: find a PVS that is valid for the camera, or fall back.
        let frame = self.choose_frame(wanted);
        self.last_pose = Some(frame.pose);

        // Section 4.3: request the next PVS, which is computed while frames are drawn.
        let cells = self
            .settings
            .cell_size
            .map(|size| Neighbourhood::new(wanted.eye, size, self.settings.climb_speed));
        self.evict(&frame, cells.as_ref());
        if self.failure.as_ref().is_none_or(|(at, _)| now - at >= RETRY_DELAY) {
            cells.iter().for_each(|cells| self.request_cells(now, scene, cells));
            self.request_neighbourhood(now, scene, wanted, &frame);
        }
        Ok(frame)
    }

    fn receive(&mut self, now: f64) {
        while let Some(reply) = self.source.receive(now) {
            if let Some(step) = self.steps.iter_mut().rfind(|step| step.number == reply.number) {
                step.arrived = Some(now);
                step.seconds = reply.seconds;
                step.occluders = reply.occluders;
                step.objects = reply.found.as_ref().map_or(0, |found| found.pvs().objects().len());
            }
            self.failure = reply.found.as_ref().err().map(|cause| (now, cause.to_string()));
            self.held.extend(
                reply.found.map(|found| HeldPvs { arrived: found.clone(), current: found }),
            );
        }
    }

    /// Updates each PVS for the scene's edits, and drops those that an edit has invalidated.
    fn follow_edits(&mut self, scene: &Scene) {
        self.held.retain_mut(|held| {
            scene.changes_since(held.current.scene()).next().is_none()
                && scene.has_marks_of(held.current.scene())
                || held
                    .arrived
                    .after_edits(scene)
                    .map(|edited| held.current = Arc::new(edited))
                    .is_some()
        });
    }

    fn choose_frame(&self, wanted: Pose) -> Frame {
        let frame =
            |pose, pvs: &Arc<RegionPvs>, outcome| Frame { pose, pvs: Some(pvs.clone()), outcome };
        if let Some(pvs) = self.held().rfind(|pvs| pvs.covers(wanted)) {
            return frame(wanted, pvs, Outcome::OnTime);
        }
        let shortfall = |pose: Pose| {
            pose.eye.distance(wanted.eye) + pose.view.look.angle_between(wanted.view.look)
        };
        let chosen = if self.settings.strategy == Strategy::Incomplete {
            // Section 4.5, "incomplete visibility": move on, and draw from the nearest PVS.
            let nearest =
                self.held().rev().min_by_key(|pvs| shortfall(pvs.nearest_pose(wanted)).to_bits());
            nearest.map(|pvs| frame(wanted, pvs, Outcome::Late))
        } else {
            // Section 4.5, "stall": stop at the region's edge. If the edge is in a wall, the viewer
            // stays where they were.
            let stayed = self.last_pose.map(|last| Pose {
                eye: last.eye,
                view: View { look: last.view.look, ..wanted.view },
            });
            let stops = self.held().rev().flat_map(|pvs| {
                [Some(pvs.nearest_pose(wanted)), stayed]
                    .into_iter()
                    .flatten()
                    .map(move |pose| (pose, pvs))
            });
            let nearest = stops
                .filter(|(pose, pvs)| pvs.covers(*pose))
                .min_by_key(|(pose, _)| shortfall(*pose).to_bits());
            nearest.map(|(pose, pvs)| frame(pose, pvs, Outcome::Stalled))
        };
        chosen.unwrap_or(Frame { pose: wanted, pvs: None, outcome: Outcome::Unculled })
    }

    /// Drops all PVSs except the one in use, the newest, and those of the cells around the viewer.
    fn evict(&mut self, frame: &Frame, cells: Option<&Neighbourhood>) {
        let kept =
            [frame.pvs.as_ref(), self.held().next_back()].map(|pvs| pvs.map(|pvs| pvs.number()));
        self.held.retain(|HeldPvs { current, .. }| {
            let is_near = |cells: &Neighbourhood| {
                is_cell(current.query()) && cells.includes(current.query().region.bounds())
            };
            kept.contains(&Some(current.number())) || cells.is_some_and(is_near)
        });
    }

    fn request_cells(&mut self, now: f64, scene: &Scene, cells: &Neighbourhood) {
        let known =
            self.held().map(|pvs| pvs.query()).chain(self.pending().map(|step| &step.query));
        let known: Vec<_> =
            known.filter(|query| is_cell(query)).map(|query| query.region.bounds()).collect();
        let capacity = MAX_PENDING.saturating_sub(self.pending().count());
        let method = Some((self.settings.method, self.settings.tuning));
        for cell in cells.missing(&known).into_iter().take(capacity) {
            self.request(
                now,
                scene,
                Query::cell(cell),
                StepOptions { delay: self.settings.delay, method, ..StepOptions::default() },
            );
        }
    }

    /// Requests the PVS of the ε-neighbourhood around the viewer, if one is needed and due.
    fn request_neighbourhood(&mut self, now: f64, scene: &Scene, wanted: Pose, frame: &Frame) {
        let settings = self.settings;
        // With cells, a neighbourhood is needed only inside a wall, since a cell's PVS is that of
        // its open air.
        let is_needed = settings.cell_size.is_none()
            || self
                .held()
                .any(|pvs| is_cell(pvs.query()) && pvs.surrounds(wanted) && !pvs.covers(wanted));
        let since = self.steps.back().map_or(f64::INFINITY, |step| now - step.ordered);
        let is_due = frame.outcome != Outcome::OnTime
            || since > settings.step_time() - settings.frame_time / 2.0;
        if !is_needed || !is_due || self.pending().any(|step| !is_cell(&step.query)) {
            return;
        }
        let mut query = settings.neighbourhood(wanted);
        // The methods see through only the solids at the region's floor. If the eye is in other
        // solids, start the region at the eye.
        let known = frame.pvs.as_ref().map_or(scene, |pvs| pvs.scene());
        let at_floor = solids_cut_open(known, &query);
        if !solids_cut_open(known, &wanted.query()).iter().all(|solid| at_floor.contains(solid)) {
            query = Settings { climb_speed: 0.0, ..settings }.neighbourhood(wanted);
        }
        let is_answered = |held: &HeldPvs| {
            *held.current.query() == query && Arc::ptr_eq(&held.arrived, &held.current)
        };
        if !self.held.last().is_some_and(is_answered) {
            let Settings { strategy, selection, delay, latency, .. } = settings;
            let seconds = Some((settings.step_time() - latency).max(0.0));
            // A method for cells may be unable to answer from inside a wall.
            let method =
                settings.method.takes(query.kind()).then_some((settings.method, settings.tuning));
            self.request(
                now,
                scene,
                query,
                StepOptions { strategy, selection, seconds, delay, method },
            );
        }
    }

    fn request(&mut self, now: f64, scene: &Scene, query: Query, options: StepOptions) {
        let number = self.steps.back().map_or(1, |step| step.number + 1);
        let keep = self
            .held()
            .map(|pvs| pvs.number())
            .chain(self.pending().map(|step| step.number))
            .collect();
        self.source.send(
            now,
            StepRequest {
                number,
                query,
                options,
                latency: self.settings.latency,
                keep,
                scene: scene.clone(),
            },
        );
        if self.steps.len() == HISTORY_LENGTH {
            self.steps.pop_front();
        }
        self.steps.push_back(StepRecord {
            number,
            query,
            ordered: now,
            arrived: None,
            seconds: 0.0,
            occluders: 0,
            objects: 0,
        });
    }
}

#[doc(hidden)]
impl Pipeline {
    /// A pipeline for tests, whose only clock is the time given to [`Pipeline::frame`]. A step
    /// takes exactly as long as the settings' `delay` and `latency` say.
    pub fn simulated(settings: Settings) -> Result<Self, InvalidSettings> {
        Self::with_source(settings, Box::new(Simulated::new()))
    }

    /// A pipeline that gets its PVSs from another source, such as a server.
    pub fn with_source(
        settings: Settings,
        source: Box<dyn PvsSource>,
    ) -> Result<Self, InvalidSettings> {
        settings.validate()?;
        Ok(Self {
            settings,
            source,
            held: Vec::new(),
            steps: VecDeque::new(),
            last_pose: None,
            failure: None,
        })
    }

    /// The last few hundred steps, oldest first.
    pub fn steps(&self) -> impl DoubleEndedIterator<Item = &StepRecord> + Clone {
        self.steps.iter()
    }

    /// The steps whose results have not arrived.
    pub fn pending(&self) -> impl Iterator<Item = &StepRecord> {
        self.steps.iter().rev().take(2 * MAX_PENDING).filter(|step| step.arrived.is_none())
    }

    /// The PVSs that frames can be drawn from.
    pub fn held(&self) -> impl DoubleEndedIterator<Item = &Arc<RegionPvs>> + Clone {
        self.held.iter().map(|held| &held.current)
    }
}

fn is_cell(query: &Query) -> bool {
    query.kind() == QueryKind::Cell
}
