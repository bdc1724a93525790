//! Scenes in a few lines.

use std::ops::Range;

use glam::dvec2;
use sightline_visibility::geometry::Footprint;
use sightline_visibility::{Object, Scene};

pub fn block(id: &str, x: Range<i32>, y: Range<i32>, top: i32) -> Object {
    let [low, high] = [(x.start, y.start), (x.end, y.end)].map(|(x, y)| dvec2(x.into(), y.into()));
    Object::new(id, Footprint::rectangle(low, high).unwrap(), 0.0, top.into()).unwrap()
}

/// From the origin, two houses with a party wall together hide a kiosk.
pub fn street() -> Scene {
    Scene::new([
        block("left", -20..0, 10..22, 12),
        block("right", 0..20, 10..22, 12),
        block("kiosk", -6..6, 40..48, 4),
    ])
}
