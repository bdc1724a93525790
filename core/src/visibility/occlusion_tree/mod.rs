//! Occlusion trees (Bittner, Havran and Slavík, 1998).
//!
//! The index is walked front to back. Each object that shows adds the shadow volumes of its faces
//! to a BSP tree, in which they fuse fully. Nothing is rasterised.
//!
//! Conservative because a face is hidden only where it lies behind the very polygon of its leaf,
//! whatever the order, and because a full tree merely takes no more shadows.

mod lookout;
mod tree;

pub(super) use lookout::{Frustum, Lookout};

use super::clock::Clock;
use super::method::{About, Algorithm, Job, Ration};
use super::screen;
use super::walk::FrontToBack;
use super::{CullError, QueryKind, Step};
use crate::geometry::Aabb;
use crate::scene::Handle;

pub(super) const BOXES: &str = "boxes tested";
pub(super) const OBJECTS: &str = "objects tested by their faces";
pub(super) const ADDED: &str = "occluders added";
pub(crate) const NODES: &str = "nodes in the tree";

pub(super) struct OcclusionTreeMethod;

impl Algorithm for OcclusionTreeMethod {
    fn about(&self) -> &'static About {
        &About {
            name: "occlusion-tree",
            summary: "Culls what lies in a BSP tree of shadow volumes. It is exact until the tree is full.",
            kinds: &[QueryKind::Point, QueryKind::View],
            is_conservative: true,
            why_culled: "each of its faces falls wholly into shadowed leaves of the tree",
            why_kept: "it touches an occluder, or one of its faces reaches an open leaf of the tree",
        }
    }

    fn is_flat(&self) -> bool {
        false
    }

    fn cull(&self, mut job: Job<'_>) -> Result<Vec<Handle>, CullError> {
        let ((eye, ..), view) = (job.query.region.cylinder(), job.query.view);
        let lookout = Lookout::new(eye, view, job.tuning, job.trace.is_some());
        let mut survey = Survey {
            transparent: screen::transparent(&job, eye),
            clock: Clock::new(job.trace.is_some(), &[BOXES, OBJECTS, ADDED, NODES]),
        };
        let mut visible = survey.sweep(&job, &lookout, &Frustum::of(view), |_| true, |_| true)?;
        visible.extend(survey.transparent);
        survey.clock.count(NODES, lookout.size(), None);
        if let Some(trace) = &mut job.trace {
            (trace.stages, trace.leaves) = (survey.clock.into_stages(), lookout.into_leaves());
        }
        Ok(visible)
    }
}

/// What all sweeps of one query share.
pub(super) struct Survey {
    /// The solids around the eye, which hide nothing.
    pub transparent: Vec<Handle>,
    pub clock: Clock,
}

impl Survey {
    /// What is seen in the frustum, of the objects that `belongs` accepts in the boxes that `reaches`
    /// does. Each of them becomes an occluder.
    pub fn sweep(
        &mut self,
        job: &Job<'_>,
        lookout: &Lookout,
        frustum: &Frustum,
        reaches: impl Fn(Aabb) -> bool,
        belongs: impl Fn(Handle) -> bool,
    ) -> Result<Vec<Handle>, CullError> {
        let (clock, mut visible) = (&mut self.clock, Vec::new());
        let mut walk = FrontToBack::<_>::new(job.index, |bounds| bounds.distance_to(lookout.eye));
        while let Some(item) = walk.pop() {
            job.go_on()?;
            if !reaches(item.bounds()) {
                continue;
            }
            let start = clock.start();
            let shows = item.logged(job.log, lookout.sees_box(frustum, item.bounds()));
            clock.count(BOXES, 1, start);
            let entry = shows.then(|| walk.open(&item, &())).flatten();
            let Some(handle) = entry.map(|entry| entry.handle).filter(|&it| belongs(it)) else {
                continue;
            };
            let (start, object) = (clock.start(), &job.scene[handle]);
            let shows = job.log.tested(handle, lookout.sees(frustum, object));
            clock.count(OBJECTS, 1, start);
            visible.extend(shows.then_some(handle));
            if shows && !self.transparent.contains(&handle) && (job.ration)(handle) == Ration::Draw
            {
                let start = clock.start();
                let has_served = lookout.add(handle, object);
                clock.count(ADDED, has_served.into(), start);
                has_served.then(|| job.log.note(Step::Occluder(handle)));
            }
        }
        Ok(visible)
    }
}
