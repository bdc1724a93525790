//! Draws a frame with and without culling, and finds the pixels that differ.

use anyhow::Result;
use egui_wgpu::RenderState;
use sightline_visibility::scene::Role;
use sightline_visibility::{Handle, Scene};

use crate::editor::Camera;
use crate::palette;
use crate::panes::look_in_viewer;
use crate::render::{Item, Picture, Renderer};

pub struct Verifier(Renderer);

impl Verifier {
    pub fn new(gpu: RenderState) -> Self {
        Self(Renderer::new(gpu))
    }

    /// The column and row of each pixel that changes when only the kept objects are drawn.
    pub fn wrong_pixels(
        &mut self,
        scene: &Scene,
        camera: Camera,
        size: [u32; 2],
        keeps: impl Fn(Handle) -> bool,
    ) -> Result<Vec<[u32; 2]>> {
        let [culled, whole] =
            [self.draw(scene, camera, size, &keeps)?, self.draw(scene, camera, size, &|_| true)?];
        let pixels = (0..).zip(culled.as_chunks::<4>().0.iter().zip(whole.as_chunks::<4>().0));
        Ok(pixels
            .filter(|(_, (a, b))| a != b)
            .map(|(i, _): (u32, _)| [i % size[0], i / size[0]])
            .collect())
    }

    /// Its pixels, as RGBA.
    pub fn draw(
        &mut self,
        scene: &Scene,
        camera: Camera,
        size: [u32; 2],
        keeps: &dyn Fn(Handle) -> bool,
    ) -> Result<Vec<u8>> {
        // The renderer makes only so many meshes in one frame.
        loop {
            let mut picture =
                Picture::new(camera.eye, camera.view(size), palette::daylight(scene, camera.eye));
            let look = |item: Item| {
                (item.role != Role::Ignored && keeps(item.object))
                    .then(|| look_in_viewer(item, None))
            };
            self.0.begin_frame();
            self.0.add_objects(&mut picture, (scene, usize::MAX), None, look);
            if !self.0.is_behind() {
                return self.0.pixels_of(&picture);
            }
        }
    }
}
