//! Extended projections (Durand, Drettakis, Thollot and Puech, 2000).
//!
//! In each of six directions a plane sweeps away from the cell. An occluder is drawn onto it as the
//! intersection of its projections from all of the cell, and an occludee is tested as their union.
//! When the sweep passes the plane, the map is reprojected onto the next, where more occluders fuse
//! with it.
//!
//! Conservative because a pixel is marked only if it is wholly inside an intersection, with the
//! occluder's greatest depth, and because a union is tested with the occludee's least.

mod convex;
mod plane;

use glam::{DAffine3, DMat3, DVec2, DVec3};

use convex::ConvexPart;
use plane::{ProjectionPlane, first_depth, within};

use crate::geometry::segment::sides;
use crate::geometry::{Aabb, CONTACT_TOLERANCE};
use crate::object_space::any_face;
use crate::occluders::crowd;
use crate::planar::ViewRegion;
use crate::query::{
    Algorithm, CullError, Description, FrontToBack, Job, MARGIN, OccluderBudget, OccluderKind,
    Purpose, QueryKind, Screen, StageClock, TracePart, TraceStep, View,
};
use crate::raster::{BUFFER_ROWS, DIRECTIONS, ShrinkOrigin};
use crate::scene::{Handle, ground};

const BOXES: &str = "boxes tested";
const OBJECTS: &str = "objects tested by their faces";
const PROJECTED: &str = "convex parts projected";
const PLANES: &str = "reprojections";

/// The distance from the cell to the first plane, in metres.
const FIRST_PLANE: f64 = 6.0;
/// Each plane is this many times as far as the last. More planes fuse more, but each loses a pixel.
const SPACING: f64 = 1.5;

pub(super) const DESCRIPTION: Description = Description {
    name: "extended-projections",
    title: "Swept projections",
    purpose: Purpose::Meshes,
    summary: "Projects onto planes swept away from the region: an occluder as the intersection of its views, and an object as their union.",
    kinds: &[QueryKind::Cell, QueryKind::Disc],
    occluders: OccluderKind::Meshes,
    options: &[&BUFFER_ROWS],
    trace: &[TracePart::ProjectionPlanes],
    why_culled: "on its plane, the union of its projections lies behind the occluders' intersections",
    why_kept: "the union of its projections has a pixel that no occluder covers from all of the region",
    ..Description::DEFAULT
};

pub(super) struct ExtendedProjectionsMethod;

impl Algorithm for ExtendedProjectionsMethod {
    fn cull(&self, mut job: Job<'_>) -> Result<Vec<Handle>, CullError> {
        let scene = job.scene;
        let region = job.query.region;
        let mut transparent = ViewRegion::new(scene, region).enclosing;
        // `enclosing` has only prisms, and the region may be inside a mesh as well.
        let mut meshes = scene.solids_at(region.bounds().centre(), 0.0);
        meshes.extend(scene.solids_at(region.point(DVec2::ZERO, 1.0), CONTACT_TOLERANCE));
        transparent.extend(meshes.into_iter().filter(|&solid| !scene[solid].is_prism()));
        let mut sweep = PlaneSweep {
            cell: region.bounds(),
            has_ground: ShrinkOrigin::of(scene, job.query).erosion.has_ground,
            visible: transparent.clone(),
            transparent,
            plane: ProjectionPlane::new(job.tuning.rows()),
            parts: Vec::new(),
            outlines: Vec::new(),
            clock: StageClock::new(job.trace.is_some(), &[BOXES, OBJECTS, PROJECTED, PLANES]),
        };
        DIRECTIONS.into_iter().try_for_each(|direction| sweep.toward(&mut job, direction))?;
        if let Some(trace) = job.trace {
            trace.stages = sweep.clock.into_stages();
        }
        Ok(sweep.visible)
    }
}

struct PlaneSweep {
    cell: Aabb,
    has_ground: bool,
    transparent: Vec<Handle>,
    visible: Vec<Handle>,
    plane: ProjectionPlane,
    /// The convex parts of the occluders that reach the plane or lie beyond it, in the plane's
    /// frame.
    parts: Vec<ConvexPart>,
    /// What was drawn on this plane, for the trace.
    outlines: Vec<(Handle, Vec<[DVec2; 2]>)>,
    clock: StageClock,
}

impl PlaneSweep {
    /// Sweeps the plane away from the cell in one of the six directions.
    fn toward(
        &mut self,
        job: &mut Job<'_>,
        direction @ (_, look): (&str, DVec3),
    ) -> Result<(), CullError> {
        let [right, up, ahead] = View::new(look).axes();
        let scene = job.scene;
        let frame = DAffine3::from_mat3(DMat3::from_cols(right, up, ahead).transpose())
            * DAffine3::from_translation(-self.cell.centre());
        let framed = |bounds: Aabb| {
            Aabb::around([bounds.min, bounds.max].map(|corner| frame.transform_point3(corner)))
        };
        let half = framed(self.cell).size() / 2.0;
        let depth_of = |bounds| first_depth(half, framed(bounds).grown(MARGIN));
        let mut walk = FrontToBack::<_>::new(job.index, depth_of);
        self.plane.reset(half, half.z + FIRST_PLANE);
        self.parts.clear();
        while let Some(item) = walk.pop() {
            job.check_cancelled()?;
            // Move the plane out until it is beyond the start of this box.
            while depth_of(item.bounds()) > self.plane.distance {
                self.record(job, direction, half);
                self.advance_plane(look.z == 0.0, job.trace.is_some());
            }
            // Test the box, and then an object's faces, by the union of their projections.
            let start = self.clock.start();
            let is_visible = |bounds| self.plane.is_visible(framed(bounds));
            let is_opened = item.log_test(job.log, is_visible(item.bounds()));
            self.clock.count(BOXES, 1, start);
            let Some(handle) =
                is_opened.then(|| walk.open(&item, &())).flatten().map(|entry| entry.handle)
            else {
                continue;
            };
            let start = self.clock.start();
            let object = &scene[handle];
            let caps = [self.cell.max.z >= object.top(), self.cell.min.z < object.base()];
            let is_visible = self.cell.intersects(object.bounds())
                || any_face(object, caps, is_visible, |face| {
                    is_visible(Aabb::around(face.iter().copied()))
                });
            self.clock.count(OBJECTS, 1, start);
            self.visible.extend(job.log.tested(handle, is_visible).then_some(handle));
            if !is_visible
                || (job.budget)(handle) != OccluderBudget::Draw
                || crowd::is_redundant(scene, handle)
            {
                continue;
            }
            // Draw a visible object by the intersection of its projections.
            let column = job.occluders.set(scene, 0.0).get(scene, handle);
            if column.sources.iter().all(|source| !self.transparent.contains(source)) {
                job.log.record(TraceStep::Occluder(handle));
                for mut part in convex::parts(object, &column, self.cell, self.has_ground) {
                    part.edges
                        .as_flattened_mut()
                        .iter_mut()
                        .for_each(|end| *end = frame.transform_point3(*end));
                    self.draw(part, job.trace.is_some());
                }
            }
        }
        self.record(job, direction, half);
        Ok(())
    }

    fn draw(&mut self, part: ConvexPart, is_traced: bool) {
        let start = self.clock.start();
        let ring = self.plane.project(&part.edges);
        self.clock.count(PROJECTED, 1, start);
        self.outlines
            .extend((is_traced && !ring.is_empty()).then(|| (part.object, sides(&ring).collect())));
        let reaches_on = part.edges.as_flattened().iter().any(|end| end.z > self.plane.distance);
        self.parts.extend(reaches_on.then_some(part));
    }

    /// Reprojects onto the next plane, and draws again the parts that reach beyond the old one.
    fn advance_plane(&mut self, is_upright: bool, is_traced: bool) {
        let start = self.clock.start();
        if is_upright {
            self.join_slices();
        }
        self.plane.reproject(self.plane.distance * SPACING);
        self.clock.count(PLANES, 1, start);
        std::mem::take(&mut self.parts).into_iter().for_each(|part| self.draw(part, is_traced));
    }

    /// Draws touching solids as one rectangle where the plane cuts them. Drawn alone, they would
    /// leave a crack of a pixel.
    fn join_slices(&mut self) {
        let distance = self.plane.distance;
        let reach = self.plane.reach();
        let slice = |part: &ConvexPart| {
            Aabb::around(
                part.edges.iter().filter_map(|&edge| within(edge, [distance; 2])).flatten(),
            )
        };
        let mut slices = Vec::from_iter(
            self.parts
                .iter()
                .filter(|part| part.is_upright)
                .map(slice)
                .filter(|slice| !slice.is_empty()),
        );
        slices.sort_unstable_by(|a, b| a.min.x.total_cmp(&b.min.x));
        for (i, left) in slices.iter().enumerate() {
            for right in slices[i + 1..]
                .iter()
                .take_while(|right| right.min.x <= left.max.x + CONTACT_TOLERANCE)
            {
                let min = left.min.with_y(left.min.y.max(right.min.y));
                let max = right.max.with_y(left.max.y.min(right.max.y));
                if max.x > left.max.x && max.y > min.y {
                    self.plane.add_slice(min.truncate(), max.truncate());
                }
            }
        }
        if self.has_ground {
            let ground_level = ground::LEVEL - self.cell.centre().z;
            self.plane.add_slice(-2.0 * reach, (2.0 * reach).with_y(ground_level - MARGIN));
        }
    }

    /// Adds the current plane to the trace.
    fn record(&mut self, job: &mut Job<'_>, (name, look): (&str, DVec3), half: DVec3) {
        let Some(trace) = job.trace.as_mut().filter(|_| !self.outlines.is_empty()) else { return };
        let levels = self.plane.images();
        let back = half.x + half.z;
        trace.screens.push(Screen {
            name: format!("{name}-{:.0}m", self.plane.distance),
            eye: self.cell.centre() - look * back,
            view: View { size: levels[0].size.map(|side| side as u32), ..View::new(look) },
            half_extent: self.plane.reach() / (self.plane.distance + back),
            levels,
            coverage: None,
            silhouettes: std::mem::take(&mut self.outlines),
            visible_points: Vec::new(),
        });
    }
}
