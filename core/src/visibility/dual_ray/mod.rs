//! The dual ray space: the rays between two boxes as a unit square, which occluders must cover
//! (Koltun, Chrysanthou and Cohen-Or, "Hardware-Accelerated From-Region Visibility Using a Dual
//! Ray Space", 2001).
//!
//! The walk goes down the index, front to back, and stops at boxes whose ray space is covered.
//! The objects that it reaches are the occluders. Each then gets a closer look, unless one of a few
//! glances from the region has seen it.
//!
//! Conservative because every ray runs below the shaft's ceiling, an occluder counts only where it
//! is solid from the ground up to that, and a pixel is set only if it is wholly covered.

mod beams;
mod bitmap;
mod exact;
mod glances;
mod inquiry;
mod occluders;
mod picture;
mod shaft;
mod shapes;

use std::sync::{Mutex, PoisonError};

use beams::{Beams, Passage};
use bitmap::Column;
use exact::Remainder;
use inquiry::{Inquiry, Suspect};
use occluders::Occluders;
pub use picture::{RayShape, RaySpace};
use shapes::Shapes;

use super::arena::{Arena, List};
use super::hardware::RaySpaceBatch;
use super::method::{About, Algorithm, Job};
use super::patch::Patch;
use super::plan::Extent;
use super::source::Source;
use super::steps::Log;
use super::walk::{FrontToBack, Item, Spare};
use super::{CullError, Query, QueryKind, Step, Tuning, Watch};
use crate::geometry::Aabb;
use crate::occluders::OccluderCache;
use crate::scene::{Handle, Scene};

/// A round trip to a graphics adapter is slow, so it gets this many shafts at once.
const GPU_BATCH: usize = 64;
/// It bounds the memory of the closer looks.
const INQUIRIES_AT_ONCE: usize = 256;

/// Room that one query leaves to the next. The mutex is never locked; it keeps a `Culler` `Sync`.
#[derive(Default)]
pub(super) struct Memory {
    /// For the whole query, and for the inquiries at hand.
    arenas: Mutex<[Arena; 2]>,
    scratch: Scratch,
}

#[derive(Default)]
struct Scratch {
    walk: Spare<usize>,
    shapes: Shapes,
    remainder: Remainder,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum DualRayMethod {
    Bitmap,
    Exact,
}

impl Algorithm for DualRayMethod {
    fn about(&self) -> &'static About {
        const BITMAP: About = About {
            name: "dual-ray-space",
            summary: "Culls an object if occluders cover a bitmap of all rays from the region to it.",
            kinds: &[QueryKind::Disc, QueryKind::Cell],
            is_conservative: true,
            why_culled: "occluders cover every pixel of its ray space",
            why_kept: "a pixel of its ray space stays uncovered",
        };
        match self {
            Self::Bitmap => &BITMAP,
            Self::Exact => &About {
                name: "dual-ray-exact",
                summary: "Culls an object if the exact union of occluders covers all rays from the region to it.",
                why_culled: "occluders cover all of its ray space",
                why_kept: "part of its ray space stays uncovered",
                ..BITMAP
            },
        }
    }

    fn cull(&self, mut job: Job<'_>) -> Result<Vec<Handle>, CullError> {
        let source = Source::new(job.scene, job.query.region);
        let mut memory = std::mem::take(&mut job.memory.dual_ray);
        let [arena, closer] = memory.arenas.get_mut().unwrap_or_else(PoisonError::into_inner);
        arena.clear();
        let seen = glances::seen_from(&mut job, &source, arena)?;
        let mut search = Search::new(*self, job.borrowed(), source, arena, &mut memory.scratch);
        search.seen = seen;
        let visible = search.run(closer);
        job.memory.dual_ray = memory;
        visible
    }

    fn runs_on_gpu(&self) -> bool {
        *self == Self::Bitmap
    }
}

/// For each box, whether some point of it may see some point of `bounds`, with no regard to solids
/// that hide nothing because a viewer is inside them.
pub(crate) fn may_see(
    scene: &Scene,
    occluders: &mut OccluderCache,
    bounds: Aabb,
    boxes: &[Aabb],
) -> Vec<bool> {
    let query = &Query::cell(bounds.grown(super::MARGIN));
    let (index, tuning, watch, should_stop) =
        (&**scene.index(), Tuning::default(), Watch::default(), &|| false);
    let job = Job {
        scene,
        index,
        query,
        tuning,
        occluders,
        memory: &mut Default::default(),
        hardware: None,
        trace: None,
        ration: &|_| super::Ration::Draw,
        watch,
        log: &Log::default(),
        passages: &mut Vec::new(),
        should_stop,
    };
    let (arena, scratch) = (&Arena::default(), &mut Scratch::default());
    let source = Source::in_the_open(query.region);
    let mut search = Search::new(DualRayMethod::Exact, job, source, arena, scratch);
    let passages = arena.collect(boxes.iter().map(|&bounds| search.passage_to(bounds, None)));
    let is_tested = search.walk().and_then(|_| search.test(arena, passages)).is_ok();
    let is_closed = |i: usize| is_tested && matches!(passages[i], Passage::Closed);
    (0..boxes.len()).map(|i| !is_closed(i) || boxes[i].max.z < 0.0).collect()
}

struct Search<'a, 'r> {
    method: DualRayMethod,
    job: Job<'a>,
    source: Source,
    /// All of the source.
    region: Patch<'r>,
    occluders: Occluders<'r>,
    /// In order. They are kept whatever their ray spaces say.
    seen: &'r [Handle],
    arena: &'r Arena,
    scratch: &'r mut Scratch,
}

impl<'a, 'r> Search<'a, 'r> {
    fn new(
        method: DualRayMethod,
        job: Job<'a>,
        source: Source,
        arena: &'r Arena,
        scratch: &'r mut Scratch,
    ) -> Self {
        let (region, occluders) =
            (Patch::new(arena.rings([source.rim.clone()])), Occluders::new(arena));
        Self { method, job, source, region, occluders, seen: &[], arena, scratch }
    }

    fn run(mut self, closer: &mut Arena) -> Result<Vec<Handle>, CullError> {
        let suspects = self.walk()?;
        if let Some(object) = self.job.watch.object {
            let whole = self.passage_to(self.job.scene[object].bounds(), None);
            let mut left = [whole];
            self.test(self.arena, &mut left)?;
            self.record(&whole, &left[0]);
        }
        let mut visible = std::mem::take(&mut self.job.memory.spare);
        for suspects in suspects.chunks(INQUIRIES_AT_ONCE) {
            closer.clear();
            self.look_closer(closer, suspects, &mut visible)?;
        }
        Ok(visible)
    }

    fn walk(&mut self) -> Result<List<'r, Suspect<'r>>, CullError> {
        let (scene, region) = (self.job.scene, Source::in_the_open(self.job.query.region));
        let batch = if self.job.hardware.is_some() { GPU_BATCH } else { 1 };
        let depth_of = |bounds| region.distance_to(bounds);
        let mut walk = FrontToBack::reusing(&mut self.scratch.walk, self.job.index, depth_of);
        let (mut suspects, mut items, mut passages) =
            (self.arena.list(), self.arena.list(), self.arena.list());
        while walk.next_depth().is_some() {
            items.extend(std::iter::from_fn(|| walk.pop()).take(batch));
            passages.extend(items.iter().map(|item| self.passage_to_item(item)));
            self.test(self.arena, &mut passages)?;
            for (item, left) in items.drain(..).zip(passages.drain(..)) {
                item.logged(self.job.log, !matches!(left, Passage::Closed));
                let beams = match left {
                    Passage::Closed => continue,
                    Passage::Open(beams) => Some(self.arena.keep(beams)),
                    Passage::Untested => None,
                };
                let Some(entry) = walk.open(&item, &beams) else { continue };
                suspects.push((entry.handle, beams));
                let occluder = self.job.occluders.set(scene, 0.0).lend(scene, entry.handle);
                if occluder.hides_despite(&self.source.enclosing) {
                    self.occluders.add(occluder, self.source.origin);
                    self.job.log.note(Step::Occluder(entry.handle));
                    if let Some(trace) = &mut self.job.trace {
                        trace.occluders.push(occluder.clone());
                    }
                }
            }
        }
        self.scratch.walk = walk.into_spare();
        Ok(suspects)
    }

    fn is_seen(&self, object: Handle) -> bool {
        self.seen.binary_search(&object).is_ok()
    }

    fn passage_to_item(&self, item: &Item<'_, Option<&Beams<'_>>>) -> Passage<'r> {
        let (inherited, object) = (item.inherited, item.handle());
        if object.is_some_and(|object| self.is_seen(object)) {
            return Passage::Untested;
        }
        match (self.passage_to(item.bounds(), inherited), object.map(|it| &self.job.scene[it])) {
            (Passage::Open(_), Some(object)) => {
                let outline = Patch::of(self.arena, object.footprint(), self.source.origin);
                let tops = [self.source.top, object.top()];
                Passage::between(self.arena, [self.region, outline], tops, inherited)
            }
            (to_box, _) => to_box,
        }
    }

    fn passage_to(&self, bounds: Aabb, inherited: Option<&Beams<'_>>) -> Passage<'r> {
        let target = [&Extent::of(bounds, self.source.origin).corners()[..]];
        let tops = [self.source.top, bounds.max.z];
        Passage::between(self.arena, [self.region, Patch::new(&target)], tops, inherited)
    }

    /// Takes the inquiries one step at a time, so that a graphics adapter gets them in batches.
    fn look_closer(
        &mut self,
        arena: &Arena,
        suspects: &[Suspect<'_>],
        visible: &mut Vec<Handle>,
    ) -> Result<(), CullError> {
        let (watched, mut inquiries) = (self.job.watch.object, arena.list());
        for &suspect @ (object, _) in suspects {
            self.job.go_on()?;
            if self.is_seen(object) {
                visible.push(object);
                self.job.log.tested(object, true);
                // Its ray spaces are still wanted.
                if Some(object) != watched {
                    continue;
                }
            }
            let mut inquiry = Inquiry::new(arena, suspect, self.job.scene, &self.source);
            inquiry.try_beams(&self.source, &self.occluders.obstacles);
            inquiries.push(inquiry);
        }
        loop {
            inquiries.retain(|&Inquiry { object, is_kept, .. }| {
                if let Some(is_kept) = is_kept.filter(|_| !self.is_seen(object)) {
                    visible.extend(self.job.log.tested(object, is_kept).then_some(object));
                }
                is_kept.is_none()
            });
            if inquiries.is_empty() {
                return Ok(());
            }
            let passages = arena.collect(inquiries.iter().map(Inquiry::passage));
            self.test(arena, passages)?;
            for (inquiry, left) in inquiries.iter_mut().zip(passages) {
                if Some(inquiry.object) == watched {
                    self.record(&inquiry.passage(), left);
                }
                inquiry.learn(*left, &self.source, &self.occluders.obstacles);
            }
        }
    }

    fn record(&mut self, tested: &Passage<'_>, left: &Passage<'_>) {
        if let (Some(trace), Passage::Open(Beams { shaft, .. })) = (&mut self.job.trace, tested) {
            let (origin, side) = (self.source.origin, self.job.tuning.finest());
            let is_covered = matches!(left, Passage::Closed);
            trace.ray_spaces.push(RaySpace::new(
                *shaft,
                origin,
                &mut self.occluders,
                side,
                is_covered,
            ));
        }
    }

    /// The cell-to-cell test. It leaves of each passage what the occluders do.
    fn test<'s>(
        &mut self,
        arena: &'s Arena,
        passages: &mut [Passage<'s>],
    ) -> Result<(), CullError> {
        let (side, Scratch { shapes, remainder, .. }) =
            (self.job.tuning.finest(), &mut *self.scratch);
        for passages in passages.chunks_mut(GPU_BATCH) {
            self.job.go_on()?;
            let mut batch = RaySpaceBatch { resolution: side as u32, ..RaySpaceBatch::default() };
            for beams in passages.iter_mut().filter_map(Passage::beams) {
                self.occluders.find_shapes(&beams.shaft, shapes);
                match (self.job.hardware, self.method) {
                    (Some(_), _) => batch.add(shapes),
                    (None, DualRayMethod::Bitmap) => {
                        beams.rays = arena.rings(bitmap::uncovered(shapes, side, beams.rays));
                    }
                    (None, DualRayMethod::Exact) => {
                        let left = remainder.uncovered(shapes, beams.rays);
                        beams.rays = arena.rings(left.map(|ring| ring.iter().copied()));
                    }
                }
            }
            if let Some(hardware) = self.job.hardware.filter(|_| !batch.shafts.is_empty()) {
                let words = hardware.fill_ray_spaces(&batch).map_err(CullError::Gpu)?;
                let bitmaps = words.as_chunks().0.chunks(side);
                for (beams, columns) in passages.iter_mut().filter_map(Passage::beams).zip(bitmaps)
                {
                    let open_rows = |words| Column::from_words(words, side).open_rows();
                    let rows = Vec::from_iter(columns.iter().map(open_rows));
                    beams.rays = arena.rings(bitmap::around_runs(&rows));
                }
            }
            passages.iter_mut().for_each(Passage::close_if_covered);
        }
        Ok(())
    }
}
