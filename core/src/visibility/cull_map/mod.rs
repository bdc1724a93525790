//! The cull map: a top-down image of how high the occluders' shadows reach
//! (Wonka, Wimmer and Sillion, "Instant Visibility", 2001). What lies wholly below it is hidden.
//!
//! The image is a nest of maps around the eye, each twice as coarse as the last. It is filled ring
//! by ring, outward. Objects are tested against a ring's texels before the occluders on that ring
//! cast their shadows, and only visible objects cast any. A texel is evaluated when it is read.
//!
//! Conservative because occluders are shrunk by ε and seen from the top of the region, a shadow
//! counts only in wedges that it fills, and a texel holds the lowest shadow over its area.

mod grid;
mod image;
mod shadows;
mod slices;
mod walk;

use std::sync::Arc;

use glam::{DVec2, DVec3, dvec2};

use grid::{Extent, Face, Ring};
pub use image::{CullMap, CullMapLevel};
use shadows::Shadows;
use slices::Slicer;
use walk::FrontToBack;

use super::frustum::objects_in_view;
use super::method::{About, Algorithm, Job};
use super::{Cancelled, Lens, Query, QueryKind, ViewVolume};
use crate::geometry::{Aabb, TOUCH};
use crate::occluders::Occluder;
use crate::scene::{Handle, Object, Scene};

/// Objects are tested this much larger than they are: a wall that touches a visible one is
/// visible too, and the last millimetre outweighs all rounding.
const MARGIN: f64 = TOUCH + 0.001;

/// A traced map reaches at least this many metres, so that a small scene's shadows show in full.
const LEAST_TRACED_REACH: f64 = 500.0;

pub(super) struct CullMapMethod;

impl Algorithm for CullMapMethod {
    fn about(&self) -> &'static About {
        use QueryKind::{Disc, MovingView, Point, View};
        &About {
            name: "cull-map",
            summary: "Culls what lies wholly below the shadows of the shrunk occluders.",
            kinds: &[Point, Disc, View, MovingView],
            is_conservative: true,
            why_culled: "it lies wholly below the cull map",
            why_kept: "part of it reaches above the cull map",
        }
    }

    fn cull(&self, job: Job<'_>) -> Result<Vec<Handle>, Cancelled> {
        let Job { scene, query, occluders, mut trace, should_stop } = job;
        let (foot, epsilon, rise) = query.region.cylinder();
        // Parallel rays have no eye to cast shadows from, and from underground no wall is one.
        let is_orthographic = query.view.is_some_and(|v| matches!(v.lens, Lens::Orthographic(_)));
        if is_orthographic || foot.z + rise < 0.0 {
            return Ok(objects_in_view(scene, query));
        }
        let occluders = occluders.set(scene, epsilon);
        let transparent = solids_around_eye(scene, query);
        let mut sweep = Sweep::new(foot + DVec3::Z * rise, ViewVolume::of(query));
        let mut image = trace.is_some().then(|| CullMap::new(sweep.eye));
        let mut walk = FrontToBack::new(scene.index(), sweep.eye, MARGIN);
        let mut undecided: Vec<(Handle, Extent)> = Vec::new();
        let mut casting: Vec<(Arc<Occluder>, Extent)> = Vec::new();
        let mut visible = Vec::new();

        let mut ring = Ring::at(0.0);
        while !should_stop() {
            if undecided.is_empty() && casting.is_empty() {
                let Some(depth) = walk.next_depth() else {
                    if let (Some(trace), Some(mut image)) = (trace, image) {
                        let rim = Extent::of(scene.bounds(), sweep.eye)
                            .farthest()
                            .max(LEAST_TRACED_REACH);
                        image.complete(rim, &sweep.shadows);
                        trace.cull_map = Some(image);
                    }
                    return Ok(visible);
                };
                ring = Ring::at(depth.max(ring.near));
            }
            if let Some(image) = &mut image {
                image.record_through(ring, &sweep.shadows);
            }
            walk.advance(ring.far, |bounds, extent| sweep.may_show(bounds, extent), &mut undecided);

            let already_visible = visible.len();
            undecided.retain(|&(handle, extent)| {
                let shows = sweep.rises_above_map(&scene[handle], extent, ring);
                visible.extend(shows.then_some(handle));
                !shows && extent.farthest() >= ring.far
            });

            let found = &visible[already_visible..];
            occluders.prepare(scene, found, undecided.iter().map(|&(handle, _)| handle));
            for occluder in found.iter().map(|&handle| occluders.get(scene, handle)) {
                let is_seen_through = occluder.sources.iter().any(|s| transparent.contains(s));
                if occluder.outline.is_empty() || is_seen_through {
                    continue;
                }
                let extent = Extent::of(occluder.prism().bounds(), sweep.eye);
                sweep.catch_up(&occluder, extent, ring);
                if let Some(trace) = &mut trace {
                    trace.occluders.push(occluder.clone());
                }
                casting.push((occluder, extent));
            }
            casting.retain(|(occluder, extent)| {
                sweep.cast_shadow(occluder, *extent, ring);
                extent.farthest() > ring.far
            });
            ring = ring.next();
        }
        Err(Cancelled)
    }
}

/// The solids that hold the eye, or that the near plane may cut open. They hide nothing.
fn solids_around_eye(scene: &Scene, query: &Query) -> Vec<Handle> {
    let (foot, ..) = query.region.cylinder();
    let to_near_corner = query.view.map_or(0.0, |v| v.near * v.half_extent().extend(1.0).length());
    scene.solids_at(foot.with_z(foot.z.max(0.0)), to_near_corner.max(TOUCH))
}

/// The map as far as it has been filled, and the two things done with it: testing and drawing.
struct Sweep {
    eye: DVec2,
    volume: ViewVolume,
    shadows: Shadows,
    slicer: Slicer,
}

impl Sweep {
    fn new(eye: DVec3, volume: ViewVolume) -> Self {
        Self {
            eye: eye.truncate(),
            volume,
            shadows: Shadows::new(eye.z),
            slicer: Slicer::default(),
        }
    }

    /// The quick test, for a box that the rings have just reached.
    fn may_show(&self, bounds: Aabb, extent: Extent) -> bool {
        self.volume.meets(bounds) && !self.shadows.cover(extent, bounds.max.z + MARGIN)
    }

    /// Whether the object is on screen above some texel of this ring.
    fn rises_above_map(&mut self, object: &Object, extent: Extent, ring: Ring) -> bool {
        let Self { eye, volume, shadows, slicer } = self;
        let (base, top) = (object.base() - MARGIN, object.top() + MARGIN);
        let shows_at = |face: Face, row: i64| {
            let shadow = shadows.texel(face, ring, row);
            let corner = |x: f64, row: i64| *eye + face.plan(dvec2(x, row as f64 * ring.texel));
            let lit = [
                corner(ring.near, row).extend(shadow.max(base)),
                corner(ring.far, row + 1).extend(top),
            ];
            shadow <= top && volume.meets(Aabb::around(lit))
        };
        let depths = [ring.near - MARGIN, ring.far + MARGIN];
        extent.faces_on(ring).any(|face| {
            let spans = slicer.spans(object.footprint(), (*eye, face), depths, |point| point.y);
            spans.iter().any(|&[low, high]| {
                let mut rows = ring.rows([low - MARGIN, high + MARGIN]);
                !rows.is_empty()
                    && shadows.over_rows(face, ring, *rows.start(), *rows.end()) <= top
                    && rows.any(|row| shows_at(face, row))
            })
        }) && volume.meets_object(object)
    }

    /// An occluder reaches ε beyond its object, so it may begin on rings that are already done.
    fn catch_up(&mut self, occluder: &Occluder, extent: Extent, current: Ring) {
        let mut ring = Ring::at(extent.nearest());
        while ring.near < current.near {
            self.cast_shadow(occluder, extent, ring);
            ring = ring.next();
        }
    }

    /// Casts the shadow of the part of the occluder that lies on this ring.
    fn cast_shadow(&mut self, occluder: &Occluder, extent: Extent, ring: Ring) {
        // The eye itself lies in no direction.
        let depths = [ring.near.max(TOUCH), ring.far];
        for face in extent.faces_on(ring) {
            let direction = |point: DVec2| point.y / point.x;
            for &span in self.slicer.spans(&occluder.outline, (self.eye, face), depths, direction) {
                self.shadows.cast(face, ring, span, occluder.top);
            }
        }
    }
}
