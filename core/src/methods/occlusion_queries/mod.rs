//! Hardware occlusion queries, by Coherent Hierarchical Culling (Bittner, Wimmer, Piringer and
//! Purgathofer, 2004).
//!
//! What was visible in the last frame is opened and drawn at once, and only its objects are
//! queried. What was hidden is queried, and opened when the result arrives. Meanwhile the walk goes
//! on, so it waits for the adapter only when nothing else is left to do.
//!
//! An adapter samples pixel centres. Conservative all the same, because occluders are shrunk and
//! queries grown by half a pixel's diagonal. Open meshes cannot be shrunk, so in a game level the
//! real triangles are drawn, as in an engine. Then the exact test of the welded surfaces adds what
//! shows only between the centres.

mod clip;
mod software;

use std::collections::{HashSet, VecDeque};

use clip::{ClipSpace, OrientedBox};
use software::SoftwareTarget;

use crate::geometry::Aabb;
use crate::occluders::Erosion;
use crate::query::hardware::{GpuError, QueryTarget};
use crate::query::{
    Algorithm, CullError, Description, FrontToBack, GpuUse, Job, OccluderBudget, OccluderKind,
    Purpose, QueryKind, StageClock, StepLog, TraceStep, ViewVolume, WalkItem, transparent_solids,
};
use crate::raster::{BUFFER_ROWS, ShrinkOrigin, welded};
use crate::scene::Handle;

const ISSUED: &str = "queries issued";
const ON_CPU: &str = "queries answered on the CPU";
const SAVED: &str = "nodes opened without a query";
const EARLY: &str = "objects drawn before their answer";
const WAITS: &str = "waits for an answer";
const DRAWN: &str = "occluders drawn";
const MISSED: &str = "objects missed between pixel centres";

/// A factor and a distance in metres, which limit how far the walk runs ahead of a box whose query
/// is pending. Otherwise a first frame would query everything before it had drawn anything.
const LOOK_AHEAD: [f64; 2] = [1.25, 4.0];
/// The same in a game level, whose walls stand closer together.
const INDOOR_LOOK_AHEAD: [f64; 2] = [1.1, 0.5];

/// The keys of the nodes and objects that were visible in the last frame. They are only a hint, so
/// stale keys do no harm.
#[derive(Default)]
struct Memory(HashSet<usize>);

pub(super) const DESCRIPTION: Description = Description {
    name: "occlusion-queries",
    title: "GPU box tests",
    purpose: Purpose::Meshes,
    summary: "Tests bounding boxes with hardware occlusion queries, ordered by the last frame's results.",
    kinds: &[QueryKind::View],
    occluders: OccluderKind::Meshes,
    gpu: GpuUse::Preferred,
    uses_history: true,
    options: &[&BUFFER_ROWS],
    why_culled: "no pixel of its box, or of a node around it, passed the adapter's depth test",
    why_kept: "a pixel of its box passed the adapter's depth test, or the near plane cuts that box",
    ..Description::DEFAULT
};

pub(super) struct OcclusionQueriesMethod;

impl Algorithm for OcclusionQueriesMethod {
    fn cull(&self, job: Job<'_>) -> Result<Vec<Handle>, CullError> {
        let Some(view) = job.query.view.filter(|_| job.index.count() > 0) else {
            return Ok(Vec::new());
        };
        let ShrinkOrigin { eye, erosion } = ShrinkOrigin::of(job.scene, job.query);
        let hardware = job.hardware;
        let rows = job.tuning.rows() * if hardware.is_some() { 2 } else { 1 };
        let clip = ClipSpace::new(eye, &view, rows, job.scene.bounds());
        let (target, issued): (Box<dyn QueryTarget>, _) = match hardware {
            Some(hardware) => (hardware.query_target(clip.size).map_err(CullError::Gpu)?, ISSUED),
            None => (Box::new(SoftwareTarget::new(clip.size)), ON_CPU),
        };
        let is_level = job.scene.is_game_level() && job.query.has_one_eye();
        let mut transparent = transparent_solids(&job, eye);
        transparent.retain(|&solid| !(is_level && job.scene.is_room(&job.scene[solid])));
        let stages = [issued, SAVED, EARLY, WAITS, DRAWN, MISSED];
        let stages = &stages[..stages.len() - usize::from(!is_level)];
        let frame = ChcFrame {
            walk: FrontToBack::new(job.index, |bounds: Aabb| bounds.distance_to(eye)),
            clock: StageClock::new(job.trace.is_some(), stages),
            visible: transparent.clone(),
            pending: VecDeque::new(),
            opened: Vec::new(),
            visible_keys: HashSet::new(),
            corners: Vec::new(),
            job,
            clip,
            target,
            issued,
            erosion: (!is_level).then_some(erosion),
            transparent,
        };
        frame.run(eye)
    }
}

/// An item of the walk. It inherits the index of its parent in `opened`.
type ChcItem<'a> = WalkItem<'a, Option<usize>>;

struct ChcFrame<'a, D> {
    job: Job<'a>,
    walk: FrontToBack<'a, D, Option<usize>>,
    clip: ClipSpace,
    target: Box<dyn QueryTarget + 'a>,
    issued: &'static str,
    /// `None` if the real triangles are drawn.
    erosion: Option<Erosion>,
    transparent: Vec<Handle>,
    /// The queries without an answer, each with whether its item was opened in advance.
    pending: VecDeque<(ChcItem<'a>, bool)>,
    /// The key and the parent of each opened node.
    opened: Vec<(usize, Option<usize>)>,
    visible_keys: HashSet<usize>,
    visible: Vec<Handle>,
    corners: Vec<[f32; 4]>,
    clock: StageClock,
}

impl<'a, D: Fn(Aabb) -> f64> ChcFrame<'a, D> {
    fn run(mut self, eye: glam::DVec3) -> Result<Vec<Handle>, CullError> {
        let volume = ViewVolume::of(self.job.query);
        let [factor, metres] = if self.erosion.is_some() { LOOK_AHEAD } else { INDOOR_LOOK_AHEAD };
        while self.walk.next_depth().is_some() || !self.pending.is_empty() {
            self.job.check_cancelled()?;
            let unknown = self.pending.iter().find(|(_, is_opened)| !is_opened);
            let limit = unknown.map_or(f64::INFINITY, |(item, _)| {
                item.bounds().distance_to(eye) * factor + metres
            });
            let is_stuck = self.walk.next_depth().is_none_or(|depth| depth > limit);
            // Handle a finished query if there is one, and otherwise take the next item of the
            // walk.
            if let Some(is_visible) = self.answer(is_stuck)?
                && let Some((item, is_opened)) = self.pending.pop_front()
            {
                self.settle(&item, is_visible, is_opened);
            } else if let Some(item) = self.walk.pop() {
                match item.handle().map_or_else(
                    || volume.intersects(item.bounds()),
                    |object| volume.intersects_object(&self.job.scene[object]),
                ) {
                    true => self.visit(item),
                    false => drop(item.log_test(self.job.log, false)),
                }
            }
        }
        if self.erosion.is_none() {
            self.add_missed()?;
        }
        *self.job.memory.own.get() = Memory(self.visible_keys);
        if let Some(trace) = self.job.trace {
            trace.stages = self.clock.into_stages();
        }
        Ok(self.visible)
    }

    /// Keeps the objects that no pixel centre has found, but that may be visible.
    fn add_missed(&mut self) -> Result<(), CullError> {
        let start = self.clock.start();
        let log = &StepLog::default();
        let mut missed = welded::cull(Job { log, trace: None, ..self.job.reborrow() })?;
        self.visible.sort_unstable();
        missed.retain(|object| self.visible.binary_search(object).is_err());
        self.clock.count(MISSED, missed.len(), start);
        self.visible.extend(missed.into_iter().filter(|&object| self.job.log.tested(object, true)));
        Ok(())
    }

    fn answer(&mut self, must_wait: bool) -> Result<Option<bool>, CullError> {
        let ready = self.target.answer(false).map_err(CullError::Gpu)?;
        if ready.is_some() || !must_wait {
            return Ok(ready);
        }
        let start = self.clock.start();
        let answer = self.target.answer(true).map_err(CullError::Gpu)?;
        self.clock.count(WAITS, 1, start);
        answer.map(Some).ok_or(CullError::Gpu(GpuError::NoAnswer))
    }

    /// Issues a query for an item, unless it is a node that was visible in the last frame.
    fn visit(&mut self, item: ChcItem<'a>) {
        let was_visible = self.job.memory.own.get::<Memory>().0.contains(&item.key());
        let object = item.handle();
        if was_visible && object.is_none() {
            self.clock.count(SAVED, 1, None);
            item.log_test(self.job.log, true);
            return self.open(&item);
        }
        let around = object.map_or(OrientedBox::upright(item.bounds()), |object| {
            OrientedBox::around(&self.job.scene[object])
        });
        let Some(corners) = self.clip.query_of(around) else {
            return self.settle(&item, true, false);
        };
        self.target.query(&corners);
        self.clock.count(self.issued, 1, None);
        if was_visible {
            self.clock.count(EARLY, 1, None);
            self.open(&item);
        }
        self.pending.push_back((item, was_visible));
    }

    /// Applies a query's result. A visible object marks all its ancestors as visible. A node with
    /// no such object is queried again in the next frame.
    fn settle(&mut self, item: &ChcItem<'a>, is_visible: bool, is_opened: bool) {
        self.job
            .trace
            .iter_mut()
            .filter(|_| item.handle().is_none())
            .for_each(|trace| trace.nodes.push((item.bounds(), is_visible)));
        if !item.log_test(self.job.log, is_visible) {
            return;
        }
        if let Some(object) = item.handle() {
            self.job.log.tested(object, true);
            self.visible.push(object);
            let mut next = Some((item.key(), item.inherited));
            while let Some((key, parent)) = next {
                let is_new = self.visible_keys.insert(key);
                next = parent.filter(|_| is_new).map(|parent| self.opened[parent]);
            }
        }
        if !is_opened {
            self.open(item);
        }
    }

    /// Queues a node's contents, or draws an object as an occluder.
    fn open(&mut self, item: &ChcItem<'a>) {
        let Some(entry) = self.walk.open(item, &Some(self.opened.len())) else {
            return self.opened.push((item.key(), item.inherited));
        };
        let scene = self.job.scene;
        let object = entry.handle;
        let start = self.clock.start();
        let by_half_a_pixel = |erosion| {
            let epsilon = self.clip.epsilon_for(scene[object].bounds())?;
            Some(Erosion { radius: epsilon, drop: epsilon, lift: epsilon, ..erosion })
        };
        let erosion = self.erosion.map_or(Some(Erosion::default()), by_half_a_pixel);
        let Some(erosion) = erosion.filter(|_| (self.job.budget)(object) == OccluderBudget::Draw)
        else {
            return;
        };
        self.corners.clear();
        for body in self
            .job
            .occluders
            .set(scene, erosion.radius)
            .bodies(scene, object, erosion)
            .iter()
            .filter(|body| body.is_valid_without(&self.transparent))
        {
            match self.erosion {
                Some(_) => self.corners.extend(self.clip.triangles_of(body)),
                None => self.corners.extend(self.clip.drawn_triangles_of(body)),
            }
            self.job.trace.iter_mut().for_each(|trace| trace.bodies.push(body.clone()));
        }
        if !self.corners.is_empty() {
            self.target.draw(&self.corners);
            self.clock.count(DRAWN, 1, start);
            self.job.log.record(TraceStep::Occluder(object));
        }
    }
}
