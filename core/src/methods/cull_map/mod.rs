//! The cull map: a top-down image of how high the occluders' shadows reach
//! (Wonka, Wimmer and Sillion, "Instant Visibility", 2001). What lies wholly below it is hidden.
//!
//! Section 5.1 of the paper describes the map, and section 5.3 the shrinking. On the CPU the map is
//! filled by `planar/cull_map.rs`, which other methods use too.
//!
//! Conservative because occluders are shrunk by ε and seen from the top of the region, a shadow
//! counts only in wedges that it fills, and a texel holds the lowest shadow over its area.

mod on_gpu;

use glam::DVec3;

use crate::planar::{CullMapEye, sweep_cull_map};
use crate::query::{
    Algorithm, CullError, Description, Diagnosis, GpuUse, HeightMap, Job, OccluderKind, Purpose,
    QueryKind, TracePart, solids_around_eye,
};
use crate::scene::Handle;

pub(super) const DESCRIPTION: Description = Description {
    name: "cull-map",
    title: "Shadow heights",
    purpose: Purpose::BuildingsFromViewer,
    summary: "Culls what lies wholly below the shadows of the shrunk occluders.",
    kinds: &[QueryKind::Point, QueryKind::Disc, QueryKind::View, QueryKind::MovingView],
    occluders: OccluderKind::GroundedPrisms,
    gpu: GpuUse::Optional,
    trace: &[TracePart::CullMap],
    why_culled: "it lies wholly below the cull map",
    why_kept: "part of it reaches above the cull map",
    diagnosis: Diagnosis::ShrinkingOrTexels,
    ..Description::DEFAULT
};

pub(super) struct CullMapMethod;

impl Algorithm for CullMapMethod {
    fn cull(&self, mut job: Job<'_>) -> Result<Vec<Handle>, CullError> {
        let (foot, epsilon, rise) = job.query.region.cylinder();
        let transparent = &solids_around_eye(job.scene, job.query);
        let eye = CullMapEye { at: foot + DVec3::Z * rise, epsilon, transparent };
        let reach = job.trace.is_some().then(|| HeightMap::reach_for(job.scene, foot.truncate()));
        let swept = match job.hardware {
            Some(hardware) => on_gpu::draw_and_test(&mut job, hardware, eye)?,
            None => sweep_cull_map(&mut job, eye, reach)?,
        };
        if let Some(trace) = job.trace {
            trace.occluders = swept.occluders;
            trace.cull_map = swept.map;
            trace.shrunk_by = epsilon;
        }
        Ok(swept.visible)
    }
}
