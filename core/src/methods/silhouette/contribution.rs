//! Contribution culling: counts the pixels in which an object's own triangles may be visible.

use std::cell::RefCell;
use std::collections::HashSet;
use std::ops::Range;

use super::coverage::Coverage;
use crate::raster::{DepthRamp, OcclusionBuffer, PixelRect, Projection};
use crate::scene::Object;

/// Whether the object may be visible in at least this many pixels of the buffer. A pixel that it only
/// touches counts too.
pub(super) fn contributes(
    projection: &Projection,
    coverage: &Coverage,
    object: &Object,
    least_pixels: f64,
) -> bool {
    let counter = PixelCounter { coverage, least_pixels, visible: RefCell::default() };
    projection.visible_point(&counter, object).is_some()
}

/// A buffer that reports a visible pixel only once it has met enough different ones.
struct PixelCounter<'a> {
    coverage: &'a Coverage,
    least_pixels: f64,
    visible: RefCell<HashSet<[usize; 2]>>,
}

impl OcclusionBuffer for PixelCounter<'_> {
    fn is_visible(&self, pixels: &PixelRect, inverse_depth: f32) -> bool {
        self.coverage.is_visible(pixels, inverse_depth)
    }

    fn first_visible_row(
        &self,
        column: usize,
        rows: Range<usize>,
        ramp: DepthRamp,
    ) -> Option<usize> {
        let mut visible = self.visible.borrow_mut();
        rows.clone().find(|&row| {
            ramp.at(row - rows.start) >= self.coverage.inverse_depth_at(column, row)
                && visible.insert([column, row])
                && visible.len() as f64 >= self.least_pixels
        })
    }
}
