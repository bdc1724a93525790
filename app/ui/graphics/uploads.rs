//! The window's implementation of [`Graphics`], which the session's workers call on their own
//! threads.

use std::sync::Arc;

use egui_wgpu::RenderState;
use sightline_visibility::unstable::query::hardware::Hardware;

use super::colouring;
use crate::gpu::Gpu;
use crate::render::verify::{Shot, Verifier};
use crate::render::{Lighting, MeshData, upload_image};
use crate::session::host::{Drawable, Graphics, PixelCheck, Upload};

/// A mesh is uploaded as an `Arc<GpuMesh>`, an image as a `wgpu::TextureView`, and lighting as an
/// `Arc<Lighting>`. Panes ask [`Upload::get`] for those types.
pub struct Uploader {
    gpu: RenderState,
    hardware: Arc<Gpu>,
}

impl Uploader {
    pub fn new(gpu: &RenderState) -> Self {
        Self { gpu: gpu.clone(), hardware: Gpu::new(gpu.device.clone(), gpu.queue.clone()) }
    }

    fn mesh(&self, mesh: MeshData) -> Upload {
        mesh.upload(&self.gpu.device).map(Arc::new).map_or_else(Upload::default, Upload::new)
    }

    fn image(&self, side: usize, pixels: &[egui::Color32]) -> Upload {
        Upload::new(upload_image(&self.gpu, [side as u32; 2], pixels))
    }
}

impl Graphics for Uploader {
    fn upload(&self, drawable: Drawable<'_>) -> Upload {
        match drawable {
            Drawable::Prisms { origin, occluders } => self.mesh(MeshData::new(
                origin,
                occluders.iter().map(|occluder| (occluder.prism(), 0)),
            )),
            Drawable::Bodies { origin, floor, bodies } => {
                self.mesh(MeshData::of_bodies(origin, floor, bodies.iter()))
            }
            Drawable::UmbraSurface { map, ceiling } => self.mesh(MeshData::surface(map, ceiling)),
            Drawable::Heights(level) => {
                self.image(level.resolution, &colouring::heights(level).pixels)
            }
            Drawable::RaySpace { space, blockers } => {
                self.image(space.resolution, &colouring::ray_space(space, blockers))
            }
            Drawable::Lines { origin, parts } => self.mesh(MeshData::of_lines(origin, parts)),
            Drawable::Sightings(map) => {
                Upload::new(upload_image(&self.gpu, map.count.into(), &colouring::sightings(map)))
            }
            Drawable::Photo { size, rgba } => {
                let image =
                    egui::ColorImage::from_rgba_unmultiplied(size.map(|it| it as usize), rgba);
                Upload::new(upload_image(&self.gpu, size, &image.pixels))
            }
            Drawable::Lighting(pvs) => Upload::new(Arc::new(Lighting::of(pvs.lights()))),
        }
    }

    fn hardware(&self) -> Option<Arc<dyn Hardware>> {
        Some(self.hardware.clone())
    }

    fn pixel_check(&self) -> PixelCheck {
        let mut verifier = Verifier::new(self.gpu.clone());
        Box::new(move |visibility, camera, size| {
            verifier.wrong_pixels(Shot {
                scene: &visibility.scene,
                camera,
                size,
                keeps: &|object| visibility.keeps(object),
                lights: Some(visibility.pvs.lights()),
            })
        })
    }
}
