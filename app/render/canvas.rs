//! The textures that one pane is drawn into, and that egui then shows.

use egui_wgpu::RenderState;
use wgpu::TextureUsages;

use super::picture::Picture;
use super::pipeline::{COLOUR, DEPTH, Sampling};
use crate::device::texture;

#[derive(Default)]
pub struct Canvas {
    pub(super) textures: Option<(Textures, egui::TextureId)>,
    /// The picture that the textures hold, kept so that an unchanged picture is not drawn again.
    pub(super) shown: Option<Picture>,
}

pub(super) struct Textures {
    pub size: [u32; 2],
    /// The multisampled colour target. `None` without multisampling, when drawing goes straight
    /// into `resolved`.
    pub samples: Option<wgpu::TextureView>,
    pub depth: wgpu::TextureView,
    pub resolved: wgpu::TextureView,
}

impl Textures {
    pub fn new(device: &wgpu::Device, size: [u32; 2], sampling: Sampling) -> Self {
        let view =
            |kind, usage| texture(device, size, kind, usage).create_view(&Default::default());
        Self {
            size,
            samples: (sampling.count > 1)
                .then(|| view((COLOUR, sampling.count), TextureUsages::empty())),
            depth: view(
                (DEPTH, sampling.count),
                if sampling.reads_samples {
                    TextureUsages::TEXTURE_BINDING
                } else {
                    TextureUsages::empty()
                },
            ),
            resolved: view((COLOUR, 1), TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_SRC),
        }
    }
}

/// What the passes of one picture draw into.
pub(super) struct Targets<'a> {
    pub frame: &'a wgpu::BindGroup,
    /// The multisampled target, unless `colour` is drawn into directly.
    pub samples: Option<&'a wgpu::TextureView>,
    pub colour: &'a wgpu::TextureView,
    pub depth: &'a wgpu::TextureView,
}

impl Targets<'_> {
    /// Begins a pass. It has a cleared depth buffer if `keeps_depth` is set, and keeps the depths
    /// for a later pass if that is true. The last pass resolves the samples.
    pub fn begin<'a>(
        &self,
        encoder: &'a mut wgpu::CommandEncoder,
        load: wgpu::LoadOp<wgpu::Color>,
        keeps_depth: Option<bool>,
        is_last: bool,
    ) -> wgpu::RenderPass<'a> {
        let store = |keeps| if keeps { wgpu::StoreOp::Store } else { wgpu::StoreOp::Discard };
        let resolve_target = self.samples.and(Some(self.colour)).filter(|_| is_last);
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: self.samples.unwrap_or(self.colour),
                resolve_target,
                ops: wgpu::Operations { load, store: store(resolve_target.is_none()) },
                depth_slice: None,
            })],
            depth_stencil_attachment: keeps_depth.map(|keeps| {
                wgpu::RenderPassDepthStencilAttachment {
                    view: self.depth,
                    depth_ops: Some(wgpu::Operations {
                        load: wgpu::LoadOp::Clear(0.0),
                        store: store(keeps),
                    }),
                    stencil_ops: None,
                }
            }),
            ..Default::default()
        });
        pass.set_bind_group(0, self.frame, &[]);
        pass
    }
}

/// A render target for the view through a mirror or a shift.
pub(super) fn mirror_target(
    device: &wgpu::Device,
    size: [u32; 2],
    sampling: Sampling,
) -> wgpu::TextureView {
    let samples = if sampling.reads_samples { sampling.count } else { 1 };
    texture(device, size, (COLOUR, samples), TextureUsages::TEXTURE_BINDING)
        .create_view(&Default::default())
}

impl Canvas {
    pub(super) fn sized(
        &mut self,
        gpu: &RenderState,
        size: [u32; 2],
        sampling: Sampling,
    ) -> &Textures {
        let size = size.map(|pixels| pixels.clamp(1, gpu.device.limits().max_texture_dimension_2d));
        if let Some((_, id)) = self.textures.take_if(|(old, _)| old.size != size) {
            gpu.renderer.write().free_texture(&id);
        }
        let (textures, _) = self.textures.get_or_insert_with(|| {
            let textures = Textures::new(&gpu.device, size, sampling);
            let id = gpu.renderer.write().register_native_texture(
                &gpu.device,
                &textures.resolved,
                wgpu::FilterMode::Nearest,
            );
            (textures, id)
        });
        textures
    }
}
