//! The scenes that are built into the binary.

use glam::{DVec3, dvec3};
use sightline_visibility::generate;

use crate::editor::{Camera, Opened};

pub const CITY_SIZE: u32 = 3000;
pub const CITY_SEED: u64 = 1;

pub fn city() -> Opened {
    let scene = generate::city(CITY_SIZE as usize, CITY_SEED);
    let viewer = Camera::looking(dvec3(2.0, -72.0, 1.7), DVec3::Y + DVec3::Z * 0.15);
    Opened::new("The built-in city", scene, Some(viewer)).with_a_puzzle()
}
