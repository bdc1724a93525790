//! View frustum culling: the baseline, with no occlusion.
//!
//! Conservative because an object is dropped only if all of it is beyond one plane.

use crate::query::{
    Algorithm, CullError, Description, Diagnosis, Job, OccluderKind, Purpose, QueryKind,
    objects_in_view,
};
use crate::scene::Handle;

pub(super) const DESCRIPTION: Description = Description {
    name: "frustum",
    title: "No occlusion",
    purpose: Purpose::Comparison,
    summary: "Keeps everything in the view, hidden or not.",
    kinds: &[QueryKind::View],
    occluders: OccluderKind::None,
    why_culled: "it is beyond a plane of the frustum",
    why_kept: "this method does not test occlusion",
    diagnosis: Diagnosis::NoOcclusion,
    ..Description::DEFAULT
};

pub(super) struct FrustumMethod;

impl Algorithm for FrustumMethod {
    fn cull(&self, job: Job<'_>) -> Result<Vec<Handle>, CullError> {
        Ok(objects_in_view(&job))
    }
}
