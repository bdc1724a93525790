//! The colours of the buffers that workers upload.

use egui::ColorImage;
use sightline_visibility::Handle;
use sightline_visibility::unstable::explain::SightingMap;
use sightline_visibility::unstable::methods::{RayShape, RaySpace};
use sightline_visibility::unstable::query::HeightLevel;

use crate::tokens;

/// One level of a cull map or an umbra buffer, with north up.
pub fn heights(level: &HeightLevel) -> ColorImage {
    let north_first = level.heights.chunks(level.resolution).rev().flatten();
    ColorImage::new(
        [level.resolution; 2],
        north_first.map(|&height| tokens::shadow(height)).collect(),
    )
}

/// The tiles of a map, with north up.
pub fn sightings(map: &SightingMap) -> Vec<egui::Color32> {
    let north_first = map.tiles.chunks(map.count.x as usize).rev().flatten();
    north_first
        .map(|&it| tokens::of_sighting(it).map_or(tokens::CLEAR, |it| it.colour(true)))
        .collect()
}

/// The bitmap in its occluders' colours, turned as the pane shows it. Where shapes overlap, the
/// narrowest shows, so that no shape is covered entirely.
pub fn ray_space(space: &RaySpace, blockers: &[Handle]) -> Vec<egui::Color32> {
    let side = space.resolution;
    let scale = side as f64;
    let mut pixels = vec![tokens::OPEN_PIXEL.colour(true); side * side];
    for x in 0..side {
        let range = |(object, shape): &(Handle, RayShape)| {
            (
                *object,
                shape
                    .range_at((x as f64 + 0.5) / scale)
                    .map(|y| (y.clamp(0.0, 1.0) * scale).round() as usize),
            )
        };
        let mut ranges: Vec<_> = space.occluders.iter().map(range).collect();
        ranges.sort_by_key(|&(_, [low, high])| low as isize - high as isize);
        for (object, [low, high]) in ranges {
            for y in (low..high).filter(|y| space.bitmap[y * side + x]) {
                pixels[y * side + side - 1 - x] =
                    tokens::of_occluder(object, blockers).lerp_to_gamma(tokens::INK, 0.15);
            }
        }
    }
    pixels
}
