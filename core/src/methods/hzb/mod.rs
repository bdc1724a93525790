//! The hierarchical z-buffer (Greene, Kass and Miller, 1993), with the shrunk occluders and the
//! widened, pulled-back frustum of "Instant Visibility" (Wonka, Wimmer and Sillion, 2001, section
//! 5.1).
//!
//! The index is walked front to back. Each visible object is drawn, and then hides others.
//! `depth-cube` does the same on the six faces of a cube, for all directions. In a game level, a
//! view or a point is answered from the [welded] surfaces instead.
//!
//! Conservative because a pixel stores only an occluder that covers all of it, at that occluder's
//! farthest depth, and because for a region the occluders are eroded by the region (Lemma 5.1).

mod depth;

use depth::DepthBuffer;

use crate::query::{
    Algorithm, CullError, Description, Diagnosis, FrontToBack, Job, OccluderBudget, OccluderKind,
    Purpose, QueryKind, StageClock, TracePart, TraceStep, WalkBuffer, find_transparent_solids,
    objects_in_view,
};
use crate::raster::{BUFFER_ROWS, Projection, ShrinkOrigin, welded};
use crate::scene::Handle;

const BOXES: &str = "boxes tested";
const OBJECTS: &str = "objects tested by their triangles";
const MADE: &str = "objects turned into occluders";
const DRAWN: &str = "occluders drawn";

/// Buffers that one query leaves to the next.
#[derive(Default)]
struct Memory {
    depth: DepthBuffer,
    walk: WalkBuffer,
    transparent: Vec<Handle>,
}

pub(super) const ONE_VIEW: Description = Description {
    name: "hzb",
    title: "Depth pyramid",
    purpose: Purpose::Meshes,
    summary: "Draws visible objects into a hierarchical z-buffer, and culls the objects behind them.",
    kinds: &[QueryKind::View, QueryKind::MovingView],
    occluders: OccluderKind::Meshes,
    options: &[&BUFFER_ROWS],
    trace: &[TracePart::Screens],
    why_culled: "each of its triangles is behind the z-pyramid",
    why_kept: "one of its triangles touches a pixel that no nearer occluder covers wholly",
    diagnosis: Diagnosis::Pixels,
    ..Description::DEFAULT
};

pub(super) const CUBE: Description = Description {
    name: "depth-cube",
    title: "Depth all around",
    purpose: Purpose::Meshes,
    summary: "Culls what is behind six z-pyramids around the eye. It takes any mesh.",
    kinds: &[QueryKind::Point, QueryKind::Disc, QueryKind::Cell],
    ..ONE_VIEW
};

/// Both methods. The query decides whether there is one image or a cube.
pub(super) struct HzbMethod;

impl Algorithm for HzbMethod {
    fn cull(&self, mut job: Job<'_>) -> Result<Vec<Handle>, CullError> {
        // A turning orthographic view has no single direction to draw along.
        if job.query.view.is_some_and(|view| view.is_orthographic() && view.turn > 0.0) {
            return Ok(objects_in_view(&job));
        }
        if job.scene.is_game_level() && job.query.has_one_eye() {
            return welded::cull(job);
        }
        let shrink_origin = ShrinkOrigin::of(job.scene, job.query);
        let mut transparent = std::mem::take(&mut job.memory.own.get::<Memory>().transparent);
        find_transparent_solids(&job, shrink_origin.eye, &mut transparent);
        let mut clock = StageClock::new(job.trace.is_some(), &[BOXES, OBJECTS, MADE, DRAWN]);
        let mut visible = std::mem::take(&mut job.memory.spare);
        visible.extend(&transparent);
        for projection in Projection::all(job.query, shrink_origin.eye, job.tuning.rows()) {
            draw_and_test(
                &mut job,
                &projection,
                &shrink_origin,
                &transparent,
                &mut clock,
                &mut visible,
            )?;
        }
        job.memory.own.get::<Memory>().transparent = transparent;
        if let Some(trace) = job.trace {
            trace.stages = clock.into_stages();
            trace.shrunk_by = shrink_origin.erosion.reach();
        }
        Ok(visible)
    }
}

/// Walks the index for one image: tests each object, and draws the visible ones.
fn draw_and_test(
    job: &mut Job<'_>,
    projection: &Projection,
    &ShrinkOrigin { eye, erosion }: &ShrinkOrigin,
    transparent: &[Handle],
    clock: &mut StageClock,
    visible: &mut Vec<Handle>,
) -> Result<(), CullError> {
    let scene = job.scene;
    let Memory { depth: buffer, walk: spare, .. } = job.memory.own.get();
    let occluders = job.occluders.set(scene, erosion.reach());
    let mut traced = job.trace.as_deref_mut().map(|trace| (trace, projection.screen()));
    buffer.reset(&projection.camera);
    let mut walk = FrontToBack::<_>::reusing(spare, job.index, |bounds| bounds.distance_to(eye));
    while let Some(item) = walk.pop() {
        if (job.should_stop)() {
            return Err(CullError::Cancelled);
        }
        // Test the box against the z-pyramid.
        let start = clock.start();
        let is_visible = item.log_test(
            job.log,
            Projection::is_visible(buffer, projection.project_box(item.bounds())),
        );
        clock.count(BOXES, 1, start);
        let Some(entry) = is_visible.then(|| walk.open(&item, &())).flatten() else { continue };
        let start = clock.start();
        let object = &scene[entry.handle];
        // A moving object is indexed by the box of its route, so the object itself may be farther
        // back.
        if object.motion().is_some() && walk.postpone(&item, object.bounds()) {
            continue;
        }
        // Test the object's triangles.
        let is_visible =
            job.log.tested(entry.handle, projection.visible_point(buffer, object).is_some());
        clock.count(OBJECTS, 1, start);
        if !is_visible {
            continue;
        }
        visible.push(entry.handle);
        match (job.budget)(entry.handle) {
            OccluderBudget::Draw => {}
            OccluderBudget::Skip => continue,
            OccluderBudget::Finish => {
                let may_be_visible =
                    |bounds| Projection::is_visible(buffer, projection.project_box(bounds));
                walk.advance(f64::INFINITY, job.log, may_be_visible, |entry| {
                    visible.push(entry.handle)
                });
                break;
            }
        }
        // Draw its eroded occluder.
        let start = clock.start();
        let bodies = occluders.bodies(scene, entry.handle, erosion);
        clock.count(MADE, 1, start);
        for body in bodies.iter().filter(|body| body.is_valid_without(transparent)) {
            let start = clock.start();
            if buffer.draw(&projection.camera, body) {
                clock.count(DRAWN, 1, start);
                job.log.record(TraceStep::Occluder(entry.handle));
                if let Some((trace, screen)) = &mut traced {
                    trace.bodies.push(body.clone());
                    screen.add_silhouette(entry.handle, buffer.contour());
                }
            }
        }
    }
    *spare = walk.into_buffer();
    if let Some((trace, mut screen)) = traced {
        screen.levels = buffer.images(&projection.camera);
        trace.screens.push(screen);
    }
    Ok(())
}

#[cfg(test)]
pub(super) fn set_simd_level(
    memory: &mut crate::query::MethodMemory,
    simd_level: fearless_simd::Level,
) {
    memory.own.get::<Memory>().depth.simd_level = simd_level;
}
