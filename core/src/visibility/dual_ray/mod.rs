//! The dual ray space: the rays between two boxes as a unit square, which occluders must cover
//! (Koltun, Chrysanthou and Cohen-Or, "Hardware-Accelerated From-Region Visibility Using a Dual
//! Ray Space", 2001).
//!
//! The walk goes down the index, front to back, and stops at boxes whose ray space is covered.
//! What a few glances from the region have seen needs no test. The objects that it reaches are the occluders, and each then gets a closer look.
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

use std::rc::Rc;

use beams::{Beams, Passage};
use bitmap::Column;
use inquiry::Inquiry;
use occluders::Occluders;
pub use picture::{RayShape, RaySpace};

use super::hardware::RaySpaceBatch;
use super::height_map::grid::Extent;
use super::method::{About, Algorithm, Job};
use super::patch::Patch;
use super::source::Source;
use super::steps::Log;
use super::walk::{FrontToBack, Item};
use super::{CullError, Query, QueryKind, Step, Tuning, Watch};
use crate::geometry::Aabb;
use crate::occluders::OccluderCache;
use crate::scene::{Handle, Scene};

/// A round trip to a graphics adapter is slow, so it gets this many shafts at once.
const GPU_BATCH: usize = 64;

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
        let seen = glances::seen_from(&mut job, &source)?;
        let mut search = Search { seen, ..Search::new(*self, job, source) };
        let suspects = search.walk()?;
        search.look_closer(suspects)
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
    let mut search = Search::new(DualRayMethod::Exact, job, Source::in_the_open(query.region));
    let passages = boxes.iter().map(|&bounds| search.passage_to(bounds, None)).collect();
    let left = search.walk().and_then(|_| search.test(passages));
    let is_closed = |i: usize| left.as_ref().is_ok_and(|left| matches!(left[i], Passage::Closed));
    (0..boxes.len()).map(|i| !is_closed(i) || boxes[i].max.z < 0.0).collect()
}

/// An object that may be seen, and the rays that may reach it.
type Suspect = (Handle, Option<Rc<Beams>>);

struct Search<'a> {
    method: DualRayMethod,
    job: Job<'a>,
    source: Source,
    /// All of the source.
    region: Patch,
    occluders: Occluders,
    /// In order. They are kept whatever their ray spaces say.
    seen: Vec<Handle>,
}

impl<'a> Search<'a> {
    fn new(method: DualRayMethod, job: Job<'a>, source: Source) -> Self {
        let region = Patch::new(vec![source.rim.clone()]);
        Self { method, job, source, region, occluders: Occluders::default(), seen: Vec::new() }
    }

    fn walk(&mut self) -> Result<Vec<Suspect>, CullError> {
        let (scene, region) = (self.job.scene, Source::in_the_open(self.job.query.region));
        let batch = if self.job.hardware.is_some() { GPU_BATCH } else { 1 };
        let mut walk = FrontToBack::new(self.job.index, |bounds| region.distance_to(bounds));
        let mut suspects = Vec::new();
        while walk.next_depth().is_some() {
            let items: Vec<Item<Option<Rc<Beams>>>> =
                std::iter::from_fn(|| walk.pop()).take(batch).collect();
            let passages = items.iter().map(|item| self.passage_to_item(item));
            for (item, left) in items.iter().zip(self.test(passages.collect())?) {
                item.logged(self.job.log, !matches!(left, Passage::Closed));
                let beams = match left {
                    Passage::Closed => continue,
                    Passage::Open(beams) => Some(Rc::new(beams)),
                    Passage::Untested => None,
                };
                let Some(entry) = walk.open(item, &beams) else { continue };
                suspects.push((entry.handle, beams));
                let occluder = self.job.occluders.set(scene, 0.0).get(scene, entry.handle);
                if occluder.hides_despite(&self.source.enclosing) {
                    self.occluders.add(&occluder, self.source.origin);
                    self.job.log.note(Step::Occluder(entry.handle));
                    self.job
                        .trace
                        .iter_mut()
                        .for_each(|trace| trace.occluders.push(occluder.clone()));
                }
            }
        }
        Ok(suspects)
    }

    fn is_seen(&self, object: Handle) -> bool {
        self.seen.binary_search(&object).is_ok()
    }

    fn passage_to_item(&self, item: &Item<Option<Rc<Beams>>>) -> Passage {
        let (inherited, object) = (item.inherited.as_deref(), item.handle());
        if object.is_some_and(|object| self.is_seen(object)) {
            return Passage::Untested;
        }
        match (self.passage_to(item.bounds(), inherited), object.map(|it| &self.job.scene[it])) {
            (Passage::Open(_), Some(object)) => {
                let outline = Patch::of(object.footprint(), self.source.origin);
                Passage::between(&self.region, &outline, [self.source.top, object.top()], inherited)
            }
            (to_box, _) => to_box,
        }
    }

    fn passage_to(&self, bounds: Aabb, inherited: Option<&Beams>) -> Passage {
        let target = Patch::new(vec![Extent::of(bounds, self.source.origin).corners().to_vec()]);
        Passage::between(&self.region, &target, [self.source.top, bounds.max.z], inherited)
    }

    /// Takes all inquiries one step at a time, so that a graphics adapter gets them in batches.
    fn look_closer(&mut self, suspects: Vec<Suspect>) -> Result<Vec<Handle>, CullError> {
        let (scene, watched) = (self.job.scene, self.job.watch.object);
        if let Some(object) = watched {
            let whole = self.passage_to(scene[object].bounds(), None);
            let left = self.test(vec![whole.clone()])?;
            self.record(&whole, &left[0]);
        }
        let (mut inquiries, mut visible) = (Vec::new(), Vec::new());
        for (object, beams) in suspects {
            self.job.go_on()?;
            if self.is_seen(object) {
                visible.push(object);
                self.job.log.tested(object, true);
                // Its ray spaces are still wanted.
                if Some(object) != watched {
                    continue;
                }
            }
            let inquiry = Inquiry::new(object, &scene[object], &self.source, beams);
            inquiries.push_mut(inquiry).try_beams(&self.source, &self.occluders.obstacles);
        }
        loop {
            let settled = inquiries.extract_if(.., |inquiry| inquiry.is_kept.is_some());
            visible.extend(
                settled
                    .filter(|inquiry| !self.is_seen(inquiry.object))
                    .filter(|inquiry| {
                        self.job.log.tested(inquiry.object, inquiry.is_kept == Some(true))
                    })
                    .map(|kept| kept.object),
            );
            if inquiries.is_empty() {
                return Ok(visible);
            }
            let outcomes = self.test(inquiries.iter().map(Inquiry::passage).collect())?;
            for (inquiry, left) in inquiries.iter_mut().zip(outcomes) {
                if Some(inquiry.object) == watched {
                    self.record(&inquiry.passage(), &left);
                }
                inquiry.learn(left, &self.source, &self.occluders.obstacles);
            }
        }
    }

    fn record(&mut self, tested: &Passage, left: &Passage) {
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

    /// The cell-to-cell test: what the occluders leave of each passage.
    fn test(&mut self, mut passages: Vec<Passage>) -> Result<Vec<Passage>, CullError> {
        let side = self.job.tuning.finest();
        for passages in passages.chunks_mut(GPU_BATCH) {
            self.job.go_on()?;
            let mut batch = RaySpaceBatch { resolution: side as u32, ..RaySpaceBatch::default() };
            for beams in passages.iter_mut().filter_map(Passage::beams) {
                let shapes = self.occluders.shapes(&beams.shaft);
                match (self.job.hardware, self.method) {
                    (Some(_), _) => batch.add(&shapes),
                    (None, DualRayMethod::Bitmap) => {
                        beams.rays = bitmap::uncovered(&shapes, side, &beams.rays)
                    }
                    (None, DualRayMethod::Exact) => {
                        beams.rays = exact::uncovered(&shapes, std::mem::take(&mut beams.rays));
                    }
                }
            }
            if let Some(hardware) = self.job.hardware.filter(|_| !batch.shafts.is_empty()) {
                let words = hardware.fill_ray_spaces(&batch).map_err(CullError::Gpu)?;
                let bitmaps = words.as_chunks().0.chunks(side);
                for (beams, columns) in passages.iter_mut().filter_map(Passage::beams).zip(bitmaps)
                {
                    let open_rows = |words| Column::from_words(words, side).open_rows();
                    beams.rays =
                        bitmap::around_runs(&columns.iter().map(open_rows).collect::<Vec<_>>());
                }
            }
            passages.iter_mut().for_each(Passage::close_if_covered);
        }
        Ok(passages)
    }
}
