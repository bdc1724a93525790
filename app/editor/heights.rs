//! A cull map or an umbra buffer, made ready for the panes on a worker.

use egui_wgpu::RenderState;
use sightline_visibility::visibility::{HeightLevel, HeightMap};

use crate::palette;
use crate::render::upload_square;

pub struct Heights {
    pub map: HeightMap,
    /// One for each level, with north up.
    pub images: Vec<wgpu::TextureView>,
}

impl Heights {
    pub fn new(gpu: &RenderState, map: HeightMap) -> Self {
        let coloured = |level: &HeightLevel| {
            let north_first = level.heights.chunks(level.resolution).rev().flatten();
            let pixels: Vec<_> = north_first.map(|&height| palette::shadow(height)).collect();
            upload_square(gpu, level.resolution as u32, &pixels)
        };
        Self { images: map.levels().iter().map(coloured).collect(), map }
    }
}
