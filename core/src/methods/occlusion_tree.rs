//! Occlusion trees (Bittner, Havran and Slavík, 1998).
//!
//! The index is walked front to back. Each visible object adds the shadow volumes of its faces to a
//! BSP tree, in which they fuse fully. Nothing is rasterised. The tree is in `object_space`,
//! because `portals` uses it too.
//!
//! Conservative because a face is hidden only where it lies behind its leaf's own polygon,
//! whatever the order, and because a full tree merely takes no more shadows.

use crate::object_space::{ADDED, BOXES, Frustum, OBJECTS, TREE_NODES, TreeQuery, TreeSweep};
use crate::query::{
    Algorithm, Cause, CullError, Description, Diagnosis, Job, OccluderKind, Purpose, QueryKind,
    StageClock, TracePart, transparent_solids,
};
use crate::scene::Handle;

const NODES: &str = "nodes in the tree";

pub(super) const DESCRIPTION: Description = Description {
    name: "occlusion-tree",
    title: "Tree of shadow volumes",
    purpose: Purpose::Meshes,
    summary: "Culls what lies in a BSP tree of shadow volumes. It is exact until the tree is full.",
    kinds: &[QueryKind::Point, QueryKind::View],
    occluders: OccluderKind::Meshes,
    options: &[&TREE_NODES],
    trace: &[TracePart::ShadowLeaves],
    why_culled: "each of its faces falls wholly into shadowed leaves of the tree",
    why_kept: WHY_KEPT,
    diagnosis: Diagnosis::Own(|evidence| {
        let limit = evidence.tuning.tree_nodes;
        let mut stages = evidence.trace.stages.iter();
        let is_full = stages.any(|stage| stage.name == NODES && stage.count >= limit);
        if is_full { Cause::TreeFull(limit) } else { Cause::Inherent(WHY_KEPT) }
    }),
    ..Description::DEFAULT
};

const WHY_KEPT: &str =
    "it touches an occluder, or one of its faces reaches an open leaf of the tree";

pub(super) struct OcclusionTreeMethod;

impl Algorithm for OcclusionTreeMethod {
    fn cull(&self, mut job: Job<'_>) -> Result<Vec<Handle>, CullError> {
        let (eye, ..) = job.query.region.cylinder();
        let view = job.query.view;
        let tree_query = TreeQuery::new(eye, view, job.tuning, job.trace.is_some());
        let mut tree_sweep = TreeSweep {
            transparent: transparent_solids(&job, eye),
            clock: StageClock::new(job.trace.is_some(), &[BOXES, OBJECTS, ADDED, NODES]),
        };
        let mut visible =
            tree_sweep.sweep(&job, &tree_query, &Frustum::of(view), |_| true, |_| true)?;
        visible.extend(tree_sweep.transparent);
        tree_sweep.clock.count(NODES, tree_query.size(), None);
        if let Some(trace) = &mut job.trace {
            trace.stages = tree_sweep.clock.into_stages();
            trace.leaves = tree_query.into_leaves();
        }
        Ok(visible)
    }
}
