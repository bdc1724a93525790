//! The cull map as pictures, for a trace.

use glam::{DVec2, dvec2};

use super::grid::{self, Face, RESOLUTION, Ring};
use super::shadows::Shadows;

/// How high the occluders' shadows reach, in nested top-down images around the eye.
#[derive(Clone, Debug)]
pub struct CullMap {
    centre: DVec2,
    levels: Vec<CullMapLevel>,
    next: Ring,
}

/// One square image of a [`CullMap`], with the eye in its middle.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CullMapLevel {
    /// Texels along a side.
    pub resolution: usize,
    /// A texel's side in metres.
    pub texel: f64,
    /// Row by row from the south-west. Minus infinity where no shadow falls, and NaN in the
    /// middle, where the level before holds the values.
    pub heights: Vec<f32>,
}

impl CullMapLevel {
    /// The distance from the eye to each of its sides.
    pub fn reach(&self) -> f64 {
        self.texel * (self.resolution / 2) as f64
    }

    fn place(&self, from_eye: DVec2) -> usize {
        let texel = (from_eye / self.texel + (self.resolution / 2) as f64).as_usizevec2();
        texel.y * self.resolution + texel.x
    }
}

impl CullMap {
    pub(super) fn new(centre: DVec2) -> Self {
        Self { centre, levels: Vec::new(), next: Ring::at(0.0) }
    }

    /// The eye's place in the plan.
    pub fn centre(&self) -> DVec2 {
        self.centre
    }

    /// From the finest outward. Each has texels twice as large as the one before.
    pub fn levels(&self) -> &[CullMapLevel] {
        &self.levels
    }

    /// The shadow's height at a point, and the level that holds it. `None` beyond the last.
    pub fn height_at(&self, point: DVec2) -> Option<(f64, &CullMapLevel)> {
        let from_eye = point - self.centre;
        let ring = Ring::at(from_eye.abs().max_element());
        let level = self.levels.get(ring.level)?;
        Some((f64::from(*level.heights.get(level.place(from_eye))?), level))
    }

    /// Writes all rings up to this one. No shadow has been added since the last of them.
    pub(super) fn record_through(&mut self, last: Ring, shadows: &Shadows) {
        while self.next.near <= last.near {
            self.record(self.next, shadows);
            self.next = self.next.next();
        }
    }

    /// Writes the rest of the level that holds this depth.
    pub(super) fn complete(&mut self, depth: f64, shadows: &Shadows) {
        let level = Ring::at(depth).level.max(self.levels.len().saturating_sub(1));
        let reach = grid::texel_size(level) * ((RESOLUTION / 2) as f64 - 0.5);
        self.record_through(Ring::at(reach), shadows);
    }

    fn record(&mut self, ring: Ring, shadows: &Shadows) {
        if ring.level == self.levels.len() {
            let heights = vec![f32::NAN; RESOLUTION * RESOLUTION];
            self.levels.push(CullMapLevel { resolution: RESOLUTION, texel: ring.texel, heights });
        }
        let level = &mut self.levels[ring.level];
        for face in Face::ALL {
            let rows = ring.rows([-ring.far, ring.far]);
            let place_of = |row: i64| {
                level.place(
                    face.plan(dvec2(ring.column as f64 + 0.5, row as f64 + 0.5) * ring.texel),
                ) as isize
            };
            let (first, stride) = (place_of(0), place_of(0) - place_of(-1));
            for row in *rows.start()..*rows.end() + 1 {
                let height = &mut level.heights[(first + stride * row as isize) as usize];
                // A texel on a diagonal is in two faces, and takes the lower value.
                *height = height.min(shadows.texel(face, ring, row) as f32);
            }
        }
    }
}
