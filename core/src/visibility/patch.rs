//! A part of a footprint or of a region, which is halved where a test of the whole is too coarse.

use glam::DVec2;

use super::height_map::grid::Extent;
use crate::geometry::{Footprint, polygon};

/// Rings relative to a nearby origin. Cutting a concave one leaves seams along the cut, which can
/// only make it seem larger.
#[derive(Clone, Debug)]
pub(super) struct Patch {
    pub rings: Vec<Vec<DVec2>>,
    pub extent: Extent,
}

impl Patch {
    pub fn new(rings: Vec<Vec<DVec2>>) -> Self {
        Self { extent: Extent::around(rings.iter().flatten().copied()), rings }
    }

    pub fn of(footprint: &Footprint, origin: DVec2) -> Self {
        let moved = |ring: &[DVec2]| ring.iter().map(|&corner| corner - origin).collect();
        Self::new(footprint.rings().map(moved).collect())
    }

    /// The parts before and beyond its middle, going in a direction along x or y.
    pub fn halves(&self, direction: DVec2) -> impl Iterator<Item = Self> {
        let middle = self.extent.min.midpoint(self.extent.max);
        [-direction, direction].into_iter().filter_map(move |side| {
            let clip = |ring: &Vec<DVec2>| polygon::clipped(ring, |at| side.dot(at - middle));
            let rings: Vec<_> = self.rings.iter().map(clip).filter(|r| !r.is_empty()).collect();
            (!rings.is_empty()).then(|| Self::new(rings))
        })
    }

    /// Along x or y.
    pub fn longer_side(&self) -> DVec2 {
        let size = self.extent.size();
        if size.x >= size.y { DVec2::X } else { DVec2::Y }
    }
}
