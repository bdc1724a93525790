//! The occlusion horizon: the shadows of a cull map, stored as one slope for each of 8,192
//! directions.
//!
//! The index is walked outward from the eye (`sweep.rs`). Each object's walls are projected onto
//! columns of directions (`walls.rs`). A box or a wall that stays below the horizon is hidden, and
//! each visible object raises the horizon (`columns.rs`). No image is filled, so the cost follows
//! what is visible.
//!
//! A horizon from one point holds for a whole region by occluder shrinking: Wonka, Wimmer and
//! Sillion, "Instant Visibility", 2001, sections 5.3 and 5.4, Lemma 5.1.
//!
//! Conservative because occluders stand on the ground, are shrunk by ε and are seen from the top of
//! the region. An occluder counts only in the columns that it fills, and there with its least slope
//! and its greatest depth.

mod columns;
mod sweep;
mod walls;

use std::time::Instant;

use fearless_simd::{Level, dispatch};
use glam::DVec3;

use sweep::{HorizonSweep, SweepBuffers, SweepItem};

use crate::planar::{Quadrant, draw_cull_map};
use crate::query::{
    Algorithm, CullError, Description, Diagnosis, Job, OccluderKind, Purpose, QueryKind, TracePart,
    ViewVolume, find_solids_around_eye, frustum_sides, recycled,
};
use crate::scene::Handle;

pub(super) const DESCRIPTION: Description = Description {
    name: "horizon",
    title: "Skyline",
    purpose: Purpose::BuildingsFromViewer,
    summary: "Culls what stays below the skyline of nearer occluders.",
    kinds: &[QueryKind::Point, QueryKind::Disc, QueryKind::View, QueryKind::MovingView],
    occluders: OccluderKind::GroundedPrisms,
    gains_from_prepare: true,
    trace: &[TracePart::CullMap, TracePart::Skyline],
    why_culled: "it stays below the horizon of nearer occluders",
    why_kept: "part of it rises above the horizon",
    diagnosis: Diagnosis::Shrinking,
    ..Description::DEFAULT
};

pub(super) struct HorizonMethod;

/// Buffers that one query leaves to the next, which then allocates nothing.
struct Memory {
    simd_level: Level,
    buffers: Option<SweepBuffers>,
    items: Vec<SweepItem<'static>>,
    transparent: Vec<Handle>,
}

impl Default for Memory {
    fn default() -> Self {
        Self { simd_level: Level::new(), buffers: None, items: Vec::new(), transparent: Vec::new() }
    }
}

impl Algorithm for HorizonMethod {
    fn cull(&self, job: Job<'_>) -> Result<Vec<Handle>, CullError> {
        let scene = job.scene;
        let query = job.query;
        // Section 5.4: in 2.5D it is enough to shrink footprints, if the eye is at the region's
        // top.
        let (foot, epsilon, rise) = query.region.cylinder();
        let eye = foot + DVec3::Z * rise;
        let clips_to_frustum = query.kind() != QueryKind::MovingView;
        // A still camera's frustum becomes the first horizon. A moving one's is tested box by box.
        let sides = query.view.filter(|_| clips_to_frustum).map(|view| frustum_sides(&view));
        let Memory { simd_level, buffers, items: spare, transparent } = job.memory.own.get();
        find_solids_around_eye(scene, query, transparent);
        let mut items = recycled(std::mem::take(spare));
        let mut drawn = Vec::new();
        let mut visible = std::mem::take(&mut job.memory.spare);
        let mut sweep = HorizonSweep {
            scene,
            eye,
            volume: &ViewVolume::of(query),
            clips_to_frustum,
            transparent,
            occluders: job.occluders.set(scene, epsilon),
            budget: job.budget,
            log: job.log,
            buffers: buffers.get_or_insert_default(),
            items: &mut items,
            visible: &mut visible,
            drawn: job.trace.is_some().then_some(&mut drawn),
            is_finishing: false,
        };
        dispatch!(*simd_level, simd => {
            // Start with everything hidden that is off screen, and then walk outward.
            for (quadrant, columns) in Quadrant::ALL.into_iter().zip(&mut sweep.buffers.quadrants) {
                let normals = sides.iter().flat_map(|sides| &sides[..4]).map(|side| side.normal);
                columns.reset(simd, normals.map(|normal| quadrant.local(normal.truncate()).extend(normal.z)));
            }
            sweep.run(simd, job.index, job.should_stop)
        })?;
        *spare = recycled(items);
        if let Some(trace) = job.trace {
            // The method fills no image, so the trace gets the cull map of the same occluders.
            let start = Instant::now();
            trace.occluders = job.occluders.get(scene, epsilon, &drawn);
            trace.cull_map = Some(draw_cull_map(scene, eye, &trace.occluders));
            trace.shrunk_by = epsilon;
            trace.drawing_time = start.elapsed();
        }
        Ok(visible)
    }
}

#[cfg(test)]
pub(super) fn set_simd_level(memory: &mut crate::query::MethodMemory, simd_level: Level) {
    memory.own.get::<Memory>().simd_level = simd_level;
}
