//! Draws a frame with and without culling, and finds the pixels that differ.

use std::collections::HashSet;

use anyhow::Result;
use egui_wgpu::RenderState;
use sightline_visibility::scene::Role;
use sightline_visibility::{Handle, Scene};

use crate::editor::Camera;
use crate::palette;
use crate::panes::look_in_viewer;
use crate::render::{Item, Picture, Renderer};

/// In pixels. Mesa's software adapter may give a hidden face that is seen edge-on a wild depth, so
/// that it shows along a line of 1/256 pixel. A wrong pixel must outlast a turn of this much.
const NUDGE: f64 = 0.02;

pub struct Verifier(Renderer);

impl Verifier {
    pub fn new(gpu: RenderState) -> Self {
        Self(Renderer::new(gpu))
    }

    /// The column and row of each pixel that changes when only the kept objects are drawn.
    pub fn wrong_pixels(
        &mut self,
        scene: &Scene,
        mut camera: Camera,
        size: [u32; 2],
        keeps: impl Fn(Handle) -> bool,
    ) -> Result<Vec<[u32; 2]>> {
        let mut pixels = self.differences(scene, camera, size, &keeps)?;
        if !pixels.is_empty() {
            let nudge = NUDGE * camera.fov.to_radians() / f64::from(size[1]);
            camera.turn(nudge, 0.6 * nudge);
            let again: HashSet<_> =
                self.differences(scene, camera, size, &keeps)?.into_iter().collect();
            pixels.retain(|pixel| again.contains(pixel));
        }
        Ok(pixels)
    }

    fn differences(
        &mut self,
        scene: &Scene,
        camera: Camera,
        size: [u32; 2],
        keeps: &dyn Fn(Handle) -> bool,
    ) -> Result<Vec<[u32; 2]>> {
        let [culled, whole] =
            [self.draw(scene, camera, size, keeps)?, self.draw(scene, camera, size, &|_| true)?];
        let pixels = (0..).zip(culled.as_chunks::<4>().0.iter().zip(whole.as_chunks::<4>().0));
        Ok(pixels
            .filter(|(_, (a, b))| a != b)
            .map(|(i, _): (u32, _)| [i % size[0], i / size[0]])
            .collect())
    }

    /// A culled object that shows at a wrong pixel. It is found by halving them.
    pub fn culprit(
        &mut self,
        scene: &Scene,
        camera: Camera,
        size: [u32; 2],
        keeps: impl Fn(Handle) -> bool,
        [column, row]: [u32; 2],
    ) -> Result<Option<Handle>> {
        let mut colour = |keeps: &dyn Fn(Handle) -> bool| {
            let pixels = self.draw(scene, camera, size, keeps)?;
            anyhow::Ok(pixels.as_chunks::<4>().0[(row * size[0] + column) as usize])
        };
        let culled = Vec::from_iter(
            scene.objects().map(|(object, _)| object).filter(|&object| !keeps(object)),
        );
        let (without, mut suspects) = (colour(&keeps)?, &culled[..]);
        while suspects.len() > 1 {
            let (early, late) = suspects.split_at(suspects.len() / 2);
            let shows = colour(&|object| keeps(object) || object < late[0])? != without;
            suspects = if shows { early } else { late };
        }
        Ok(suspects.first().copied())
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
