//! Draws scenes with wgpu, each pane into a texture of its own.

mod ambient_occlusion;
mod backdrop;
mod canvas;
mod chunks;
mod images;
mod lighting;
mod mesh;
mod mirrors;
mod models;
mod picture;
mod pipeline;
mod solids;
pub mod verify;
mod viewer;

use std::sync::Arc;

use egui_wgpu::RenderState;
use glam::DAffine3;
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::query::ViewVolume;
use sightline_visibility::{Handle, Query, Scene};

use crate::device::{bind, check_size, read_pixels, upload};

use ambient_occlusion::AmbientOcclusion;
use backdrop::Backdrop;
pub use canvas::Canvas;
use canvas::Targets;
use chunks::Chunks;
pub use chunks::Item;
pub use images::{TextureSlot, upload_image};
pub use lighting::Lighting;
pub use mesh::{GpuMesh, MeshData};
use mirrors::Mirrors;
use picture::Draw;
pub use picture::{Environment, Layer, Look, Picture, Shading, with_alpha};
use pipeline::{Sampling, Shared};
use solids::Solids;
pub use viewer::ViewerOptions;

/// The UV rectangle that covers a whole texture.
pub const FULL_UV: egui::Rect = egui::Rect::from_min_max(egui::Pos2::ZERO, egui::pos2(1.0, 1.0));

/// Leaks the device. Worker threads hold the device too, and briefly outlive the editor. If a
/// worker dropped the last reference, the driver would shut down on that thread while the process's
/// exit also shuts it down.
pub fn keep_until_exit(gpu: &RenderState) {
    std::mem::forget(gpu.clone());
}

pub struct Renderer {
    gpu: RenderState,
    shared: Shared,
    /// Empty light lists. Most pictures have no lights, and share these instead of uploading their
    /// own.
    no_lights: [wgpu::TextureView; 2],
    backdrop: Backdrop,
    solids: Solids,
    mirrors: Mirrors,
    ambient_occlusion: Option<AmbientOcclusion>,
    cube: Option<Arc<GpuMesh>>,
    chunks: Chunks,
    /// For each texture, the latest picture that is not yet submitted.
    recorded: Vec<(wgpu::TextureView, wgpu::CommandBuffer)>,
}

impl Renderer {
    pub fn new(gpu: RenderState) -> Self {
        Self::with(Sampling::smooth(&gpu.device), gpu)
    }

    /// For pictures that are compared pixel by pixel.
    pub fn exact(gpu: RenderState) -> Self {
        Self::with(Sampling::exact(&gpu.device), gpu)
    }

    fn with(sampling: Sampling, gpu: RenderState) -> Self {
        let shared = Shared::new(&gpu.device, sampling);
        Self {
            backdrop: Backdrop::new(&gpu.device, &shared),
            solids: Solids::new(&gpu.device, &shared),
            mirrors: Mirrors::new(&gpu.device, &shared),
            ambient_occlusion: AmbientOcclusion::new(&gpu.device, &shared),
            no_lights: Lighting::default().upload(&gpu, glam::DVec3::ZERO),
            cube: viewer::unit_cube(&gpu.device),
            gpu,
            shared,
            chunks: Chunks::default(),
            recorded: Vec::new(),
        }
    }

    /// `edited` is the box of an object that changes in every frame.
    pub fn begin_frame(&mut self, edited: Option<Aabb>) {
        self.chunks.begin_frame(edited);
    }

    /// Submits all pictures at once. Some drivers make a second submission wait for the first.
    pub fn submit(&mut self) {
        if !self.recorded.is_empty() {
            self.gpu.queue.submit(self.recorded.drain(..).map(|(_, commands)| commands));
        }
    }

    /// Whether some mesh had to wait for the next frame.
    pub fn is_behind(&self) -> bool {
        self.chunks.is_behind
    }

    /// Adds the objects in the picture's frustum, nearest first, up to about `max_objects`.
    /// `look_of` says how to draw each object, or returns `None` to skip it. The items'
    /// `is_in_view` refers to `view`. `among`, if given, lists every object that may be drawn, so
    /// that other chunks are not searched.
    pub fn add_objects(
        &mut self,
        picture: &mut Picture,
        (scene, max_objects): (&Scene, usize),
        among: Option<&[Handle]>,
        view: Option<(&Query, &ViewVolume)>,
        look_of: impl Fn(Item) -> Option<Look>,
    ) {
        let volume = ViewVolume::of(&picture.query());
        let mut nodes = Vec::new();
        let boxed = |&object: &Handle| Some(scene.get(object)?.bounds().grown(1e-3));
        let among = among.map(|objects| Vec::from_iter(objects.iter().filter_map(boxed)));
        self.chunks.collect_in_frustum(
            scene.index(),
            &|bounds| volume.intersects(bounds),
            among.as_deref(),
            &mut nodes,
        );
        let distance = |bounds: Aabb| bounds.column_within(0.0).distance_to(picture.eye);
        nodes.sort_by_cached_key(|node| distance(node.bounds()).to_bits());
        let mut runs = Vec::<(usize, usize, Look)>::new();
        let mut instances = Vec::new();
        let mut instanced_draws = Vec::new();
        for node in nodes {
            if picture.objects >= max_objects {
                picture.is_cropped = true;
                break;
            }

            runs.clear();
            for (i, &item) in self.chunks.items(node, scene, view).iter().enumerate() {
                match (look_of(item), runs.last_mut()) {
                    (Some(look), _) if item.is_instanced => instances.push((item.object, look)),
                    (Some(look), Some((_, end, same))) if *end == i && *same == look => *end += 1,
                    (Some(look), _) => runs.push((i, i + 1, look)),
                    (None, _) => {}
                }
            }
            let meshes = if runs.is_empty() {
                Default::default()
            } else {
                self.chunks.meshes(node, scene, &self.gpu.device)
            };
            for (mesh, is_glass) in meshes
                .iter()
                .zip([false, false, true])
                .filter_map(|(mesh, is_glass)| Some((mesh.as_ref()?, is_glass)))
            {
                for &(start, end, look) in &runs {
                    let indices = start.checked_sub(1).map_or(0, |before| mesh.ends[before])
                        ..mesh.ends[end - 1];
                    let look = look.of_part(is_glass);
                    let placement = DAffine3::from_translation(mesh.origin);
                    picture.draws.extend((!indices.is_empty()).then(|| Draw {
                        mesh: mesh.clone(),
                        indices,
                        look,
                        placement,
                    }));
                }
            }
            picture.objects +=
                runs.iter().map(|(start, end, _)| end - start).sum::<usize>() + instances.len();
            for (mesh, look) in instances
                .drain(..)
                .filter_map(|(object, look)| Some((scene[object].instance()?, look)))
            {
                for (part, is_glass) in
                    self.chunks.model(mesh, &self.gpu.device).into_iter().zip([false, true])
                {
                    instanced_draws.extend(
                        part.map(|part| {
                            Draw::whole(part, look.of_part(is_glass), mesh.placement())
                        }),
                    );
                }
            }
        }
        // Sort by mesh, since consecutive instances share a draw call. The order must not depend on
        // what else is drawn, or culling would change which of two coplanar faces shows.
        instanced_draws.sort_by_key(|draw| Arc::as_ptr(&draw.mesh));
        picture.draws.append(&mut instanced_draws);
    }

    /// The id under which egui can paint an uploaded picture.
    pub fn texture_id(&self, slot: &mut TextureSlot, view: &wgpu::TextureView) -> egui::TextureId {
        slot.showing(&self.gpu, view)
    }

    /// Draws the picture, and paints it over the painter's whole rectangle.
    pub fn show(
        &mut self,
        canvas: &mut Canvas,
        picture: Picture,
        painter: &egui::Painter,
        rect: egui::Rect,
    ) {
        if canvas.shown.as_ref() != Some(&picture) {
            let textures = canvas.sized(&self.gpu, picture.view.size, self.shared.sampling);
            self.draw(textures, &picture);
            canvas.shown = Some(picture);
        }
        if let Some((_, id)) = canvas.textures {
            painter.image(id, rect, FULL_UV, crate::tokens::opacity(1.0));
        }
    }

    /// Draws the picture at once, and reads it back.
    pub fn pixels_of(&mut self, picture: &Picture) -> anyhow::Result<Vec<u8>> {
        check_size(&self.gpu.device, picture.view.size)?;
        let textures =
            canvas::Textures::new(&self.gpu.device, picture.view.size, self.shared.sampling);
        self.draw(&textures, picture);
        self.submit();
        read_pixels(&self.gpu, textures.resolved.texture())
    }

    fn draw(&mut self, textures: &canvas::Textures, picture: &Picture) {
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        self.record(&mut encoder, textures, &textures.resolved, picture);
        self.recorded.retain(|(target, _)| *target != textures.resolved);
        self.recorded.push((textures.resolved.clone(), encoder.finish()));
    }

    /// Draws into `target`, and resolves the samples unless `target` holds them itself.
    fn record(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        textures: &canvas::Textures,
        target: &wgpu::TextureView,
        picture: &Picture,
    ) {
        let device = &self.gpu.device;
        let shown = Vec::from_iter(picture.mirrors.iter().map(|(face, shown)| {
            let target = canvas::mirror_target(device, textures.size, self.shared.sampling);
            self.record(encoder, textures, &target, shown);
            (face, target)
        }));
        let uniform =
            upload(device, bytemuck::bytes_of(&picture.uniform()), wgpu::BufferUsages::UNIFORM);
        let lights = match picture.lighting.count() {
            0 => self.no_lights.clone(),
            _ => picture.lighting.upload(&self.gpu, picture.eye),
        };
        let lights = lights.iter().map(wgpu::BindingResource::TextureView);
        let frame = bind(
            device,
            &self.shared.frame_layout,
            [uniform.as_entire_binding()].into_iter().chain(lights),
        );
        let samples = textures.samples.as_ref().filter(|_| target.texture().sample_count() == 1);
        let [r, g, b, a] = picture.environment.ground.to_normalized_gamma_f32().map(f64::from);
        let shading = self.ambient_occlusion.as_ref().filter(|_| picture.has_ambient_occlusion);
        let has_x_ray = picture.draws.iter().any(|draw| draw.look.layer == Layer::XRay);
        let targets = Targets { frame: &frame, samples, colour: target, depth: &textures.depth };

        let clear = wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a });
        let is_last = shading.is_none() && !has_x_ray;
        let mut pass = targets.begin(encoder, clear, Some(shading.is_some()), is_last);
        if picture.is_perspective() {
            self.backdrop.draw(&mut pass);
        }
        self.solids.draw(device, &mut pass, (picture, &Layer::IN_SCENE), |pass| {
            shown.iter().for_each(|(face, shown)| {
                self.mirrors.draw(device, pass, picture.eye, (face, shown))
            });
        });
        drop(pass);
        if let Some(shading) = shading {
            let mut pass = targets.begin(encoder, wgpu::LoadOp::Load, None, !has_x_ray);
            shading.draw(device, &mut pass, &textures.depth);
        }
        if has_x_ray {
            let mut pass = targets.begin(encoder, wgpu::LoadOp::Load, Some(false), true);
            self.solids.draw(device, &mut pass, (picture, &[Layer::XRay]), |_| ());
        }
    }
}
