//! Top-down images of how high shadows reach, and the rings of texels that they are filled by.

pub(super) mod grid;
pub(super) mod slices;

use glam::{DVec2, dvec2};

use crate::visibility::plan::{Extent, Face};
use grid::{RESOLUTION, Ring};

use crate::scene::Scene;

/// A traced map reaches at least this many metres, so that a small scene's shadows show in full.
const LEAST_REACH: f64 = 500.0;

/// How high shadows reach, in nested top-down images. What lies wholly below is hidden.
#[derive(Clone, Debug)]
pub struct HeightMap {
    pub(super) centre: DVec2,
    pub(super) levels: Vec<HeightLevel>,
}

/// One square image of a [`HeightMap`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HeightLevel {
    /// Texels along a side.
    pub resolution: usize,
    /// A texel's side in metres.
    pub texel: f64,
    /// Row by row from the south-west. Minus infinity where no shadow falls, and NaN in the
    /// middle, where the level before holds the values.
    pub heights: Vec<f32>,
}

impl HeightLevel {
    /// The distance from the centre to each of its sides.
    pub fn reach(&self) -> f64 {
        self.texel * (self.resolution / 2) as f64
    }

    /// The nearest texel to a point that is given from the centre.
    fn texel_at(&self, point: DVec2) -> glam::USizeVec2 {
        let texel = (point / self.texel + (self.resolution / 2) as f64).as_usizevec2();
        texel.min(glam::USizeVec2::splat(self.resolution - 1))
    }

    fn place(&self, point: DVec2) -> usize {
        let texel = self.texel_at(point);
        texel.y * self.resolution + texel.x
    }
}

impl HeightMap {
    pub(super) fn new(centre: DVec2) -> Self {
        Self { centre, levels: Vec::new() }
    }

    /// A map in which all is in shadow, out to `reach`, for [`Self::lower_to`] to start from.
    pub(super) fn unbounded(centre: DVec2, reach: f64) -> Self {
        let (mut map, mut ring) = (Self::new(centre), Ring::at(0.0));
        while ring.near <= Ring::last_of_level_at(reach).near {
            Face::ALL.into_iter().for_each(|face| map.record(face, ring, |_| f64::INFINITY));
            ring = ring.next();
        }
        map
    }

    /// How far a traced map around this centre should reach.
    pub(super) fn reach_for(scene: &Scene, centre: DVec2) -> f64 {
        Extent::of(scene.bounds().grown(1.0), centre).farthest().max(LEAST_REACH)
    }

    /// The place in the plan that all levels are centred on.
    pub fn centre(&self) -> DVec2 {
        self.centre
    }

    /// From the finest outward. Each has texels twice as large as the one before.
    pub fn levels(&self) -> &[HeightLevel] {
        &self.levels
    }

    /// The shadow's height at a point, and the level that holds it. `None` beyond the last.
    pub fn height_at(&self, point: DVec2) -> Option<(f64, &HeightLevel)> {
        let point = point - self.centre;
        let level = self.levels.iter().find(|level| point.abs().max_element() < level.reach())?;
        Some((f64::from(level.heights[level.place(point)]), level))
    }

    /// Whether every texel under the rectangle is above `top`.
    pub(super) fn covers(&self, extent: Extent, top: f64) -> bool {
        for level in self.levels.iter().filter(|level| extent.nearest() <= level.reach()) {
            let (first, last) = (level.texel_at(extent.min), level.texel_at(extent.max));
            let rows = level.heights.chunks(level.resolution).take(last.y + 1).skip(first.y);
            if rows.flat_map(|row| &row[first.x..=last.x]).any(|&h| f64::from(h) <= top) {
                return false;
            }
            if extent.farthest() < level.reach() {
                return true;
            }
        }
        false
    }

    /// Writes one face of a ring. A texel on a diagonal is in two faces, and takes the lower value.
    pub(super) fn record(&mut self, face: Face, ring: Ring, height_of_row: impl Fn(i64) -> f64) {
        if ring.level == self.levels.len() {
            let heights = vec![f32::NAN; RESOLUTION * RESOLUTION];
            self.levels.push(HeightLevel { resolution: RESOLUTION, texel: ring.texel, heights });
        }
        let level = &mut self.levels[ring.level];
        let rows = ring.rows([-ring.far, ring.far]);
        let place_of = |row: i64| {
            level.place(face.plan(dvec2(ring.column as f64 + 0.5, row as f64 + 0.5) * ring.texel))
                as isize
        };
        let (first, stride) = (place_of(0), place_of(0) - place_of(-1));
        for row in *rows.start()..*rows.end() + 1 {
            let height = &mut level.heights[(first + stride * row as isize) as usize];
            *height = height.min(height_of_row(row) as f32);
        }
    }

    /// Lowers each texel to what another map holds at its middle.
    pub(super) fn lower_to(&mut self, other: &Self) {
        for level in &mut self.levels {
            let corner = self.centre + level.texel / 2.0 - level.reach();
            for (y, row) in level.heights.chunks_mut(level.resolution).enumerate() {
                for (x, height) in row.iter_mut().enumerate().filter(|(_, height)| **height > 0.0) {
                    let middle = corner + dvec2(x as f64, y as f64) * level.texel;
                    if let Some((theirs, _)) = other.height_at(middle) {
                        *height = height.min(theirs as f32);
                    }
                }
            }
        }
    }
}
