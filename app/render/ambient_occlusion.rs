//! The pass that darkens corners, so that a picture shows form.

use super::pipeline::{PipelineState, Program, Shared, texture_entry};
use crate::device::bind;

pub(super) struct AmbientOcclusion {
    pipeline: wgpu::RenderPipeline,
    layout: wgpu::BindGroupLayout,
}

impl AmbientOcclusion {
    /// `None` where a shader cannot read the samples of a depth buffer.
    pub fn new(device: &wgpu::Device, shared: &Shared) -> Option<Self> {
        shared.sampling.reads_samples.then(|| {
            let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
                label: Some("depths"),
                entries: &[texture_entry(0, wgpu::TextureSampleType::Depth, true)],
            });
            let state = PipelineState {
                fragment: "fragment",
                blend: Some(wgpu::BlendState::ALPHA_BLENDING),
                depth_compare: None,
                writes_depth: false,
                cull_mode: None,
            };
            let source = include_str!("../../shaders/ambient_occlusion.wgsl");
            let pipeline = Program::new(device, shared, Some(&layout), source).pipeline(&[], state);
            Self { pipeline, layout }
        })
    }

    pub fn draw(
        &self,
        device: &wgpu::Device,
        pass: &mut wgpu::RenderPass<'_>,
        depths: &wgpu::TextureView,
    ) {
        let depths = bind(device, &self.layout, [wgpu::BindingResource::TextureView(depths)]);
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(1, &depths, &[]);
        pass.draw(0..3, 0..1);
    }
}
