//! Line space subdivision (Bittner, Wonka and Wimmer, 2001).
//!
//! The lines that leave the region through one wall form a polygon of line space. The index is
//! walked front to back, and each visible wall subdivides line space by its polygon. Each piece is
//! a funnel, whose lines all cross the same walls. Heights are tested within each funnel.
//!
//! Conservative because occluders stand on the ground, so the region's top sees most, and because
//! each wall counts as being at its least favourable place in a funnel.

mod funnel;
mod subdivision;
mod trace;

use glam::DVec2;

use funnel::{Blocker, Wall};
use subdivision::Subdivision;
pub use trace::{Funnel, LineSpace};

use crate::geometry::segment::{Segment, sides};
use crate::geometry::{Aabb, Prism};
use crate::planar::{Quadrant, Rect, ViewRegion};
use crate::query::{
    Algorithm, CullError, Description, FrontToBack, Job, MARGIN, OccluderBudget, OccluderKind,
    Purpose, QueryKind, Region, StageClock, TracePart, TraceStep,
};
use crate::scene::Handle;

const BOXES: &str = "boxes tested";
const OBJECTS: &str = "objects tested by their walls";
const WALLS: &str = "walls added";
const FUNNELS: &str = "funnels";

/// The shortest wall inside the region that occludes, as a fraction of the region's width. The
/// lines through two corners inside the region always cross, so the leaves grow with the square of
/// such walls.
const SHORTEST_WITHIN: f64 = 0.2;

pub(super) const DESCRIPTION: Description = Description {
    name: "line-space",
    title: "Lines by their walls",
    purpose: Purpose::BuildingsFromRegion,
    summary: "Subdivides the lines from the region by the walls they cross, and compares heights in each part.",
    kinds: &[QueryKind::Cell, QueryKind::Disc],
    occluders: OccluderKind::GroundedPrisms,
    trace: &[TracePart::LineSpace],
    why_culled: "in each funnel that leads to it, nearer walls rise above it",
    why_kept: "in one funnel, no nearer walls were shown to rise above it for all of the region",
    ..Description::DEFAULT
};

pub(super) struct LineSpaceMethod;

impl Algorithm for LineSpaceMethod {
    fn cull(&self, mut job: Job<'_>) -> Result<Vec<Handle>, CullError> {
        let scene = job.scene;
        let enclosing = ViewRegion::new(job.scene, job.query.region).enclosing;
        let mut lines = RegionLines::from(job.query.region.bounds().grown(MARGIN));
        let source = ViewRegion::ignoring_solids(Region::Cell(lines.region));
        let mut clock = StageClock::new(job.trace.is_some(), &[BOXES, OBJECTS, WALLS, FUNNELS]);
        let mut walk = FrontToBack::<_>::new(job.index, |bounds| source.distance_to(bounds));
        let mut visible = Vec::new();
        while let Some(item) = walk.pop() {
            job.check_cancelled()?;
            // Test the box.
            let start = clock.start();
            let bounds = item.bounds();
            let ring = Rect::of(bounds, DVec2::ZERO).corners();
            let is_visible =
                source.distance_to(bounds) <= MARGIN || lines.reach(sides(&ring), bounds);
            clock.count(BOXES, 1, start);
            let Some(entry) =
                item.log_test(job.log, is_visible).then(|| walk.open(&item, &())).flatten()
            else {
                continue;
            };
            // Test the object's walls.
            let start = clock.start();
            let handle = entry.handle;
            let object = &scene[entry.handle];
            let outline = object.footprint().outer();
            let around = if object.footprint().is_intricate() {
                Prism { footprint: outline, ..object.prism() }.bounds()
            } else {
                object.bounds()
            };
            let is_within =
                source.distance_to(bounds.union(around)) <= MARGIN && source.intersects(outline);
            let is_visible = is_within || lines.reach(outline.untangled().walls(), around);
            clock.count(OBJECTS, 1, start);
            visible.extend(job.log.tested(handle, is_visible).then_some(handle));
            if !is_visible || (job.budget)(handle) != OccluderBudget::Draw {
                continue;
            }
            // Subdivide line space by the walls of a visible object.
            let start = clock.start();
            let occluder = job.occluders.set(scene, 0.0).get(scene, handle);
            if occluder.is_valid_without(&enclosing) {
                let is_long = |[a, b]: &Segment| {
                    a.distance(*b) >= SHORTEST_WITHIN * lines.region.size().truncate().max_element()
                };
                let walls = occluder.simplified().walls();
                let walls: Vec<_> = match is_within {
                    // No viewer's sightline starts inside the solid, so its far walls may block
                    // those lines too.
                    true => walls.filter(is_long).flat_map(|[a, b]| [[a, b], [b, a]]).collect(),
                    false => walls.collect(),
                };
                let added = lines.block(handle, walls.into_iter(), occluder.top);
                clock.count(WALLS, added, start);
                job.log.record(TraceStep::Occluder(handle));
                job.trace.iter_mut().for_each(|trace| trace.occluders.push(occluder.clone()));
            }
        }
        if let Some(trace) = job.trace {
            let picture = LineSpace::of(source.origin, &lines.quadrants);
            clock.count(FUNNELS, picture.funnels.len(), None);
            trace.stages = clock.into_stages();
            trace.set_own(picture);
        }
        Ok(visible)
    }
}

/// All lines that leave a box, subdivided by the occluders so far.
struct RegionLines {
    region: Aabb,
    quadrants: [Subdivision; 4],
}

impl RegionLines {
    fn from(region: Aabb) -> Self {
        let half = region.size().truncate() / 2.0;
        Self {
            region,
            quadrants: Quadrant::ALL.map(|quadrant| Subdivision::new(quadrant.local(half).abs())),
        }
    }

    /// A wall in the frame of each quadrant in which lines from the region can cross it from its
    /// right.
    fn framed(&self, [a, b]: Segment, top: f64) -> impl Iterator<Item = (usize, Wall)> + use<> {
        let origin = self.region.centre().truncate();
        let half = self.region.size().truncate() / 2.0;
        let ends = [a - origin, b - origin];
        let outward = (a - b).perp();
        let climb = top - self.region.max.z;
        let faces_region = outward.abs().dot(half) > outward.dot(ends[0]);
        Quadrant::ALL.into_iter().enumerate().filter(move |_| faces_region).filter_map(
            move |(index, quadrant)| {
                let ends = ends.map(|end| quadrant.local(end));
                (ends[0].x.max(ends[1].x) > -quadrant.local(half).x.abs())
                    .then_some((index, Wall { ends, climb }))
            },
        )
    }

    /// Whether a sightline may reach the prism with these walls in this box.
    fn reach(&mut self, mut walls: impl Iterator<Item = Segment>, bounds: Aabb) -> bool {
        let corners =
            Rect::of(bounds.grown(2.0 * MARGIN), self.region.centre().truncate()).corners();
        let roof_ends = Quadrant::ALL.map(|quadrant| {
            corners.iter().fold(f64::MIN, |far, &at| far.max(quadrant.local(at).x))
        });
        walls.any(|[a, b]| {
            let along = (b - a).normalize_or_zero() * MARGIN;
            let mut grown = self.framed(
                [a - along - along.perp(), b + along - along.perp()],
                bounds.max.z + MARGIN,
            );
            grown.any(|(quadrant, wall)| {
                self.quadrants[quadrant].is_visible(wall, roof_ends[quadrant])
            })
        })
    }

    /// Adds an occluder's walls, and returns how many of them were visible.
    fn block(&mut self, object: Handle, walls: impl Iterator<Item = Segment>, top: f64) -> usize {
        let mut add = |wall: &Segment| {
            let framed = self.framed(*wall, top);
            framed
                .filter(|&(quadrant, wall)| self.quadrants[quadrant].add(Blocker { object, wall }))
                .count()
                > 0
        };
        walls.filter(|wall| add(wall)).count()
    }
}
