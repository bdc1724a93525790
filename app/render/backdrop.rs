//! The pass that draws the sky and the ground.

use super::pipeline::{PipelineState, Program, Shared};

pub(super) struct Backdrop(wgpu::RenderPipeline);

impl Backdrop {
    pub fn new(device: &wgpu::Device, shared: &Shared) -> Self {
        let depth_compare = Some(wgpu::CompareFunction::Always);
        let state = PipelineState {
            fragment: "fragment",
            blend: None,
            depth_compare,
            writes_depth: false,
            cull_mode: None,
        };
        Self(
            Program::new(device, shared, None, include_str!("../../shaders/backdrop.wgsl"))
                .pipeline(&[], state),
        )
    }

    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>) {
        pass.set_pipeline(&self.0);
        pass.draw(0..3, 0..1);
    }
}
