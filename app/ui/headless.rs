//! The editor without a display: the same frames, drawn into a texture.

use std::time::Duration;

use anyhow::{Result, anyhow};
use egui::ColorImage;
use egui_wgpu::{RenderState, RendererOptions, ScreenDescriptor, WgpuConfiguration};
use sightline_visibility::unstable::formats::ReadOptions;

use super::Editor;
use crate::device::{self, Health, NO_ADAPTER};
use crate::render;
use crate::session::LoadedScene;

/// egui sizes some widgets by the frame before, so a layout takes a few frames to come to rest.
const FRAMES_AT_REST: usize = 3;

/// A graphics adapter that needs no display.
pub fn adapter() -> Result<RenderState> {
    adapter_for(&device::configuration())
}

pub fn adapter_for(configuration: &WgpuConfiguration) -> Result<RenderState> {
    let instance = pollster::block_on(configuration.wgpu_setup.new_instance());
    let gpu = pollster::block_on(RenderState::create(
        configuration,
        &instance,
        None,
        RendererOptions::default(),
    ))
    .map_err(|cause| anyhow!("{NO_ADAPTER} ({cause})"))?;
    render::keep_until_exit(&gpu);
    Health::watch(&gpu.device, || {});
    Ok(gpu)
}

pub struct Headless {
    pub editor: Editor,
    ctx: egui::Context,
    gpu: RenderState,
    size: [u32; 2],
    frames: u32,
    triangles: Vec<egui::ClippedPrimitive>,
}

impl Headless {
    pub fn new(loaded: LoadedScene, size: [u32; 2]) -> Result<Self> {
        let gpu = adapter()?;
        device::check_size(&gpu.device, size)?;
        let ctx = egui::Context::default();
        let mut editor = Editor::new(&ctx, gpu.clone(), loaded, ReadOptions::default());
        editor.shows_device_errors = false;
        Ok(Self { editor, ctx, gpu, size, frames: 0, triangles: Vec::new() })
    }

    pub fn set_theme(&self, theme: egui::Theme) {
        self.ctx.set_theme(theme);
    }

    /// Does the interface thread's work for one frame, except for submitting to the GPU.
    pub fn step(&mut self, events: Vec<egui::Event>) {
        self.frames += 1;
        let [width, height] = self.size.map(|pixels| pixels as f32);
        let input = egui::RawInput {
            screen_rect: Some(egui::Rect::from_x_y_ranges(0.0..=width, 0.0..=height)),
            time: Some(f64::from(self.frames) / 10.0),
            events,
            ..Default::default()
        };
        let mut output = self.ctx.run_ui(input, |ui| self.editor.show(ui));
        let mut renderer = self.gpu.renderer.write();
        for (id, changes) in output.textures_delta.set.drain() {
            changes.iter().for_each(|change| {
                renderer.update_texture(&self.gpu.device, &self.gpu.queue, id, change)
            });
        }
        output.textures_delta.free.drain().for_each(|id| renderer.free_texture(&id));
        self.triangles = self.ctx.tessellate(output.shapes, 1.0);
    }

    /// Runs frames until every analysis has finished and its result is drawn.
    pub fn settle(&mut self) -> Result<()> {
        let mut at_rest = 0;
        while at_rest < FRAMES_AT_REST {
            self.step(Vec::new());
            self.editor.health.check()?;
            at_rest = if self.editor.is_busy() { 0 } else { at_rest + 1 };
            std::thread::sleep(Duration::from_millis(2));
        }
        self.draw()
    }

    /// Submits the last frame's pictures, and waits for the GPU.
    pub fn draw(&mut self) -> Result<()> {
        self.editor.submit();
        device::wait(&self.gpu.device, None)?;
        self.editor.health.check()
    }

    /// Renders the last frame into an image.
    pub fn picture(&self) -> Result<ColorImage> {
        let device = &self.gpu.device;
        let [width, height] = self.size;
        let target = device::texture(
            device,
            self.size,
            (self.gpu.target_format, 1),
            wgpu::TextureUsages::COPY_SRC,
        );
        let screen = ScreenDescriptor { size_in_pixels: self.size, pixels_per_point: 1.0 };
        let mut encoder = device.create_command_encoder(&Default::default());
        let mut renderer = self.gpu.renderer.write();
        let uploads = renderer.update_buffers(
            device,
            &self.gpu.queue,
            &mut encoder,
            &self.triangles,
            &screen,
        );
        let pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &target.create_view(&Default::default()),
                resolve_target: None,
                ops: wgpu::Operations {
                    load: wgpu::LoadOp::Clear(wgpu::Color::BLACK),
                    store: wgpu::StoreOp::Store,
                },
                depth_slice: None,
            })],
            ..Default::default()
        });
        renderer.render(&mut pass.forget_lifetime(), &self.triangles, &screen);

        self.gpu.queue.submit(uploads.into_iter().chain([encoder.finish()]));
        let pixels = device::read_pixels(&self.gpu, &target);
        self.editor.health.check()?;
        Ok(ColorImage::from_rgba_premultiplied([width as usize, height as usize], &pixels?))
    }
}
