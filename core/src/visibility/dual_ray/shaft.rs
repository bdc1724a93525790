//! The shaft between two boxes, which makes their visibility a problem in the plane of its ceiling.

use glam::{DVec2, DVec3, dvec2};

use crate::geometry::segment::Segment;
use crate::visibility::MARGIN;
use crate::visibility::box_tree::Bound;
use crate::visibility::patch::Patch;
use crate::visibility::plan::{Extent, Face};

/// In its face's frame, the ray (x, y) crosses the source's front at the share x of `across[0]`,
/// and the target's front at the share y of `across[1]`. The two fronts are parallel, so the rays
/// through a point are a straight line of the ray space.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shaft {
    pub face: Face,
    /// Of the source's front and the target's.
    pub depths: [f64; 2],
    across: [[f64; 2]; 2],
    /// The ceiling's height at depth zero, and its gain per metre. No ray is above it.
    ceiling: [f64; 2],
}

impl Shaft {
    /// `tops` are those of the source and the target. `None` if no gap parts the two.
    pub fn between(source: Patch<'_>, target: Patch<'_>, tops: [f64; 2]) -> Option<Self> {
        let boxes = |face| [source.extent, target.extent.grown(MARGIN)].map(|e| e.turned_to(face));
        let gap = |face| boxes(face)[1].min.x - boxes(face)[0].max.x;
        let face = Face::ALL.into_iter().max_by(|&a, &b| gap(a).total_cmp(&gap(b)))?;
        if gap(face) <= 2.0 * MARGIN {
            return None;
        }
        let [near, far] = boxes(face);
        let depths = [near.max.x, far.min.x];

        let (mut least, mut most) = (DVec2::INFINITY, DVec2::NEG_INFINITY);
        for from in source.rings.iter().copied().flatten().map(|&corner| face.local(corner)) {
            for to in target.rings.iter().copied().flatten().map(|&corner| face.local(corner)) {
                let slope = (to.y - from.y) / (to.x - from.x);
                let crossings = from.y + slope * (DVec2::from(depths) - from.x);
                let margin = MARGIN * (1.0 + slope.abs());
                (least, most) = (least.min(crossings - margin), most.max(crossings + margin));
            }
        }

        let [low, high] = [tops[0], tops[1] + MARGIN];
        let [from, to] =
            if high >= low { [near.min.x, far.min.x] } else { [near.max.x, far.max.x] };
        let gain = (high - low) / (to - from);
        let across = [[least.x, most.x], [least.y, most.y]];
        Some(Self { face, depths, across, ceiling: [low - gain * from, gain] })
    }

    /// Only the rays in this rectangle of the square.
    pub fn cropped(mut self, rays: Extent) -> Self {
        for (end, [low, high]) in self.across.iter_mut().enumerate() {
            let at = |share: f64| *low + (*high - *low) * share;
            (*low, *high) = (at(rays.min[end]) - CROP_MARGIN, at(rays.max[end]) + CROP_MARGIN);
        }
        self
    }

    /// Where the rays of another shaft of the same face lie in this one's ray space.
    pub fn rays_from(&self, other: &Self) -> impl Fn(DVec2) -> DVec2 {
        let ranges = |shaft: &Self| {
            let [from, to] = shaft.across;
            (dvec2(from[0], to[0]), dvec2(from[1] - from[0], to[1] - to[0]))
        };
        let ((start, width), (own_start, own_width)) = (ranges(other), ranges(self));
        let along =
            (DVec2::from(self.depths) - other.depths[0]) / (other.depths[1] - other.depths[0]);
        move |ray| {
            let crossings = start + width * ray;
            (crossings.x + (crossings.y - crossings.x) * along - own_start) / own_width
        }
    }

    fn ceiling_at(&self, depth: f64) -> f64 {
        self.ceiling[0] + self.ceiling[1] * depth
    }

    /// The depths, between the two fronts, at which a solid of this height cuts the ceiling.
    pub fn cut_by(&self, top: f64) -> Option<[f64; 2]> {
        let ([floor, gain], mut near, mut far) =
            (self.ceiling, self.depths[0] + MARGIN, self.depths[1]);
        let level = (top - floor) / gain;
        if gain > 0.0 {
            far = far.min(level);
        } else if gain < 0.0 {
            near = near.max(level);
        }
        (near <= far && (gain != 0.0 || top > floor)).then_some([near, far])
    }

    /// Where a solid must reach to cut the ceiling: its extent, its two sides and its height.
    pub fn reach(&self) -> (Extent, [Bound; 3]) {
        let ([near, far], [from, to], face) = (self.depths, self.across, self.face);
        let side = |end: usize, inward: f64| {
            let slope = (to[end] - from[end]) / (far - near);
            let normal = face.plan(dvec2(-slope, 1.0)) * inward;
            Bound { normal, rise: 0.0, offset: (slope * near - from[end]) * inward }
        };
        let normal = face.plan(dvec2(-self.ceiling[1], 0.0));
        let ceiling = Bound { normal, rise: 1.0, offset: -self.ceiling[0] };
        (
            Extent::around(self.corners().map(DVec3::truncate)),
            [side(0, 1.0), side(1, -1.0), ceiling],
        )
    }

    /// The rays through a point of the face's frame, beyond the source's front.
    pub fn line_of(&self, point: DVec2) -> Line {
        let ([near, far], [from, to]) = (self.depths, self.across);
        let along = (point.x - near) / (far - near);
        let scale = (along * (to[1] - to[0])).recip();
        let y = |start: f64| (point.y - start - along * (to[0] - start)) * scale;
        Line { ends: [y(from[0]), y(from[1])], rounding: ROUNDING * scale }
    }

    /// Where a ray crosses the two fronts, in the plan.
    pub fn ray(&self, at: DVec2) -> Segment {
        [0, 1].map(|end| {
            let [low, high] = self.across[end];
            self.face.plan(dvec2(self.depths[end], low + (high - low) * at[end]))
        })
    }

    /// The same on the ceiling.
    pub fn ray_on_ceiling(&self, at: DVec2) -> [DVec3; 2] {
        [0, 1].map(|end| self.ray(at)[end].extend(self.ceiling_at(self.depths[end])))
    }

    /// Of the ceiling, in order around it.
    pub fn corners(&self) -> [DVec3; 4] {
        let ([a, b], [d, c]) = (self.ray_on_ceiling(DVec2::ZERO), self.ray_on_ceiling(DVec2::ONE));
        [a, b, c, d]
    }
}

/// In metres. Coordinates up to 100,000 km are rounded by a sixtieth of this.
const ROUNDING: f64 = 1e-6;
/// In metres. It keeps the square from collapsing, and outweighs the rounding of its new sides.
const CROP_MARGIN: f64 = 1e-4;

/// A line of the ray space. It never rises with x.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    /// y at x = 0 and at x = 1.
    pub ends: [f64; 2],
    /// How far y may be off.
    pub rounding: f64,
}

impl Line {
    pub fn at(self, x: f64) -> f64 {
        self.ends[0] + (self.ends[1] - self.ends[0]) * x
    }

    /// The x at which the two meet.
    pub fn crossing(self, other: Self) -> f64 {
        let [start, end] = [0, 1].map(|end| self.ends[end] - other.ends[end]);
        start / (start - end)
    }
}
