//! Pictures that a worker uploads, so that the interface thread only has to point egui at them.

use egui::{Color32, TextureId};
use egui_wgpu::RenderState;
use wgpu::util::{DeviceExt, TextureDataOrder};

use super::pipeline::COLOUR;
use crate::device::descriptor;

pub fn upload_image(gpu: &RenderState, size: [u32; 2], pixels: &[Color32]) -> wgpu::TextureView {
    let descriptor = descriptor(size, (COLOUR, 1), wgpu::TextureUsages::TEXTURE_BINDING);
    let bytes = bytemuck::cast_slice(pixels);
    let texture = gpu.device.create_texture_with_data(
        &gpu.queue,
        &descriptor,
        TextureDataOrder::default(),
        bytes,
    );
    texture.create_view(&Default::default())
}

/// An egui texture id that is reused for one picture after another.
#[derive(Default)]
pub struct TextureSlot {
    shown: Option<(TextureId, wgpu::TextureView)>,
    filter: wgpu::FilterMode,
}

impl TextureSlot {
    /// A slot that blends between pixels, for photographs. The default one shows each pixel as a square.
    pub fn smooth() -> Self {
        Self { shown: None, filter: wgpu::FilterMode::Linear }
    }

    pub(super) fn showing(&mut self, gpu: &RenderState, view: &wgpu::TextureView) -> TextureId {
        let filter = self.filter;
        let (id, shown) = self.shown.get_or_insert_with(|| {
            (gpu.renderer.write().register_native_texture(&gpu.device, view, filter), view.clone())
        });
        if shown != view {
            gpu.renderer.write().update_egui_texture_from_wgpu_texture(
                &gpu.device,
                view,
                filter,
                *id,
            );
            *shown = view.clone();
        }
        *id
    }
}
