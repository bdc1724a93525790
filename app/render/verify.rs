//! Draws a frame with and without culling, and finds the pixels that differ.

use std::collections::HashSet;
use std::sync::Arc;

use anyhow::Result;
use egui_wgpu::RenderState;
use sightline_visibility::unstable::query::Lit;
use sightline_visibility::{Handle, Scene};

use super::{Lighting, Renderer, ViewerOptions};
use crate::device::checked;
use crate::walkthrough::Camera;

/// In pixels. Mesa's software adapter may compute a wrong depth for a hidden face that is seen
/// edge-on, so that the face shows along a line of 1/256 pixel. Any adapter opens such a line at a
/// T-junction. A pixel counts as wrong only if it still differs after the camera turns by this much.
const JITTER: f64 = 0.02;
/// The directions of those turns, to the left and upward. No line runs along both.
const TURNS: [[f64; 2]; 2] = [[1.0, 0.6], [-0.6, 1.0]];

pub struct Verifier {
    renderer: Renderer,
    device: wgpu::Device,
}

/// One picture to draw.
#[derive(Clone, Copy)]
pub struct Shot<'a> {
    pub scene: &'a Scene,
    pub camera: Camera,
    pub size: [u32; 2],
    pub keeps: &'a dyn Fn(Handle) -> bool,
    /// The lights that culling kept. With `None`, every light is used.
    pub lights: Option<&'a [Lit]>,
}

impl Verifier {
    pub fn new(gpu: RenderState) -> Self {
        Self { device: gpu.device.clone(), renderer: Renderer::exact(gpu) }
    }

    /// The column and row of each pixel that changes when only what was kept is drawn.
    pub fn wrong_pixels(&mut self, mut shot: Shot<'_>) -> Result<Vec<[u32; 2]>> {
        let mut pixels = self.differences(shot)?;
        let camera = shot.camera;
        let jitter = JITTER * camera.fov.to_radians() / f64::from(shot.size[1]);
        for [left, up] in TURNS {
            if pixels.is_empty() {
                break;
            }
            shot.camera = camera;
            shot.camera.turn(left * jitter, up * jitter);
            let again: HashSet<_> = self.differences(shot)?.into_iter().collect();
            pixels.retain(|pixel| again.contains(pixel));
        }
        Ok(pixels)
    }

    fn differences(&mut self, shot: Shot<'_>) -> Result<Vec<[u32; 2]>> {
        let [culled, whole] =
            [self.draw(shot)?, self.draw(Shot { keeps: &|_| true, lights: None, ..shot })?];
        let pixels = (0..).zip(culled.as_chunks::<4>().0.iter().zip(whole.as_chunks::<4>().0));
        Ok(pixels
            .filter(|(_, (a, b))| a != b)
            .map(|(i, _): (u32, _)| [i % shot.size[0], i / shot.size[0]])
            .collect())
    }

    /// Finds a culled object that shows at a wrong pixel, by bisecting the culled objects. `None`
    /// if a culled light is the cause.
    pub fn culprit(&mut self, shot: Shot<'_>, [column, row]: [u32; 2]) -> Result<Option<Handle>> {
        let mut colour = |keeps: &dyn Fn(Handle) -> bool| {
            let pixels = self.draw(Shot { keeps, lights: None, ..shot })?;
            anyhow::Ok(pixels.as_chunks::<4>().0[(row * shot.size[0] + column) as usize])
        };
        let without = colour(shot.keeps)?;
        let keeps = shot.keeps;
        if without == colour(&|_| true)? {
            return Ok(None);
        }
        let culled = Vec::from_iter(
            shot.scene.objects().map(|(object, _)| object).filter(|&object| !keeps(object)),
        );
        let mut candidates = &culled[..];
        while candidates.len() > 1 {
            let (early, late) = candidates.split_at(candidates.len() / 2);
            let shows = colour(&|object| keeps(object) || object < late[0])? != without;
            candidates = if shows { early } else { late };
        }
        Ok(candidates.first().copied())
    }

    /// Draws the shot, and returns its pixels as RGBA.
    pub fn draw(
        &mut self,
        Shot { scene, camera, size, keeps, lights }: Shot<'_>,
    ) -> Result<Vec<u8>> {
        let options = ViewerOptions {
            among: None,
            scene,
            is_drawn: &|item| item.role.is_drawn() && keeps(item.object),
            tint: &|_| None,
            lighting: Arc::new(lights.map_or_else(|| Lighting::unculled(scene), Lighting::of)),
            culls_back_faces: true,
            lod_pixels: 0.0,
            max_objects: usize::MAX,
            max_mirrors: usize::MAX,
        };
        // Fail on any device error: two pictures that both lack an object would agree, and prove
        // nothing.
        checked(&self.device, || {
            // The renderer has a time limit per frame for building meshes, so repeat until all are
            // built.
            loop {
                self.renderer.begin_frame(None);
                let picture = self.renderer.viewer_picture(camera.eye, camera.view(size), &options);
                if !self.renderer.is_behind() {
                    return self.renderer.pixels_of(&picture);
                }
            }
        })?
    }
}
