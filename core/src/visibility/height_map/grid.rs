//! The texels of the nested maps, as square rings around the eye.
//!
//! Each ring has four faces. In a face's own frame, x is the depth along its axis, y runs across,
//! and the face holds the points with |y| ≤ x. A direction is then one number, y / x.

use glam::{DVec2, dvec2};

use crate::geometry::Aabb;

/// Texels along a side of each map.
pub(in crate::visibility) const RESOLUTION: usize = 256;
/// A texel of the innermost map, in metres. Each further map doubles it.
const FINEST_TEXEL: f64 = 0.25;

const HALF: usize = RESOLUTION / 2;
/// The inner half of every map but the first is the map before it.
const RINGS_PER_LEVEL: usize = HALF / 2;

/// The texels from `near` to `far` metres east, north, west or south of the eye.
#[derive(Clone, Copy, Debug)]
pub(in crate::visibility) struct Ring {
    pub level: usize,
    /// How many texels of its map lie between it and the eye.
    pub column: usize,
    pub texel: f64,
    pub near: f64,
    pub far: f64,
}

impl Ring {
    fn new(level: usize, column: usize) -> Self {
        let texel = texel_size(level);
        let near = column as f64 * texel;
        Self { level, column, texel, near, far: near + texel }
    }

    pub fn at(depth: f64) -> Self {
        let finest_columns = (depth / FINEST_TEXEL) as u64;
        let level = (finest_columns / RINGS_PER_LEVEL as u64).max(1).ilog2();
        Self::new(level as usize, (finest_columns >> level) as usize)
    }

    /// The outermost ring of the map that holds this depth.
    pub fn last_of_level_at(depth: f64) -> Self {
        Self::new(Self::at(depth).level, HALF - 1)
    }

    pub fn next(self) -> Self {
        if self.column + 1 == HALF {
            Self::new(self.level + 1, RINGS_PER_LEVEL)
        } else {
            Self::new(self.level, self.column + 1)
        }
    }

    /// The texels of one face that hold any y from `low` to `high`. Row r starts at r texels.
    pub fn rows(self, [low, high]: [f64; 2]) -> std::ops::RangeInclusive<i64> {
        let last = self.column as i64;
        let row = |y: f64| (y / self.texel).floor() as i64;
        row(low).max(-last - 1)..=row(high).min(last)
    }
}

/// The size of the texels this far from the middle.
pub(crate) fn texel_at(depth: f64) -> f64 {
    Ring::at(depth).texel
}

fn texel_size(level: usize) -> f64 {
    FINEST_TEXEL * (1_u64 << level) as f64
}

/// An upper bound on a texel's size over its depth, from this depth outward.
pub(in crate::visibility) fn coarseness_beyond(depth: f64) -> f64 {
    (FINEST_TEXEL / depth).max(1.0 / RINGS_PER_LEVEL as f64)
}

/// A quarter of the plan around the eye.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::visibility) struct Face(pub usize);

impl Face {
    /// East, north, west and south.
    pub const ALL: [Self; 4] = [Self(0), Self(1), Self(2), Self(3)];

    /// From the plan, relative to the eye, into this face's frame. It rounds nothing.
    pub fn local(self, DVec2 { x, y }: DVec2) -> DVec2 {
        match self.0 {
            0 => dvec2(x, y),
            1 => dvec2(y, -x),
            2 => dvec2(-x, -y),
            _ => dvec2(-y, x),
        }
    }

    pub fn plan(self, local: DVec2) -> DVec2 {
        Self((4 - self.0) % 4).local(local)
    }
}

/// A rectangle of the plan, relative to the eye.
#[derive(Clone, Copy, Debug)]
pub(in crate::visibility) struct Extent {
    pub min: DVec2,
    pub max: DVec2,
}

impl Extent {
    pub const EMPTY: Self = Self { min: DVec2::INFINITY, max: DVec2::NEG_INFINITY };

    pub fn of(bounds: Aabb, eye: DVec2) -> Self {
        Self { min: bounds.min.truncate() - eye, max: bounds.max.truncate() - eye }
    }

    pub fn around(points: impl IntoIterator<Item = DVec2>) -> Self {
        points.into_iter().fold(Self::EMPTY, Self::with)
    }

    /// The smallest rectangle around this one and a point.
    pub fn with(self, point: DVec2) -> Self {
        Self { min: self.min.min(point), max: self.max.max(point) }
    }

    /// The box in the scene that has this rectangle, between two heights.
    pub fn between(self, eye: DVec2, [floor, top]: [f64; 2]) -> Aabb {
        Aabb { min: (self.min + eye).extend(floor), max: (self.max + eye).extend(top) }
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    pub fn size(self) -> DVec2 {
        self.max - self.min
    }

    pub fn meets(self, other: Self) -> bool {
        (self.min.cmple(other.max) & other.min.cmple(self.max)).all()
    }

    /// Counter-clockwise.
    pub fn corners(self) -> [DVec2; 4] {
        [self.min, self.min.with_x(self.max.x), self.max, self.max.with_x(self.min.x)]
    }

    /// The whole rectangle in a face's frame.
    pub fn turned_to(self, face: Face) -> Self {
        let (a, b) = (face.local(self.min), face.local(self.max));
        Self { min: a.min(b), max: a.max(b) }
    }

    /// The depth at which the rings reach it.
    pub fn nearest(self) -> f64 {
        self.min.max(-self.max).max_element().max(0.0)
    }

    /// The depth at which the rings leave it.
    pub fn farthest(self) -> f64 {
        self.max.max(-self.min).max_element()
    }

    /// The rectangle in the face's frame, cut to the depths at which it is in that face.
    pub fn in_face(self, face: Face) -> Option<Self> {
        let Self { min, max } = self.turned_to(face);
        (self.nearest() <= max.x).then_some(Self { min: min.with_x(self.nearest()), max })
    }

    pub fn faces_on(self, ring: Ring) -> impl Iterator<Item = Face> {
        let on_ring = move |part: Self| part.min.x <= ring.far && part.max.x >= ring.near;
        Face::ALL.into_iter().filter(move |&face| self.in_face(face).is_some_and(on_ring))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rings_tile_every_depth_out_to_20_km() {
        let mut ring = Ring::at(0.0);
        while ring.far < 20_000.0 {
            assert_eq!(ring.next().near, ring.far);
            assert_eq!(Ring::at(ring.near + ring.texel / 2.0).near, ring.near);
            assert!(ring.near == 0.0 || ring.texel / ring.near <= coarseness_beyond(ring.near));
            ring = ring.next();
        }
    }
}
