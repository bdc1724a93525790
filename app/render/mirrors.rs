//! The pass that fills mirrors and shifts with the pictures of what they show.

use glam::DVec3;
use sightline_visibility::unstable::scene::MirrorFace;

use super::pipeline::{PipelineState, Program, Shared, texture_entry};
use crate::device::{bind, upload};

/// In metres: how far in front of the portal's wall its face is drawn. This is less than the
/// contact tolerance.
const SURFACE_OFFSET: f64 = 0.001;

pub(super) struct Mirrors {
    pipeline: wgpu::RenderPipeline,
    layout: wgpu::BindGroupLayout,
}

impl Mirrors {
    pub fn new(device: &wgpu::Device, shared: &Shared) -> Self {
        let by_sample = shared.sampling.reads_samples;
        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: Some("mirror"),
            entries: &[texture_entry(
                0,
                wgpu::TextureSampleType::Float { filterable: false },
                by_sample,
            )],
        });
        let corners = wgpu::VertexBufferLayout {
            array_stride: 12,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x3],
        };
        let state = PipelineState {
            fragment: "fragment",
            blend: None,
            depth_compare: Some(wgpu::CompareFunction::GreaterEqual),
            writes_depth: true,
            cull_mode: None,
        };
        let fragment = match by_sample {
            true => include_str!("../../shaders/mirrors_by_sample.wgsl"),
            false => include_str!("../../shaders/mirrors_by_pixel.wgsl"),
        };
        let source = [include_str!("../../shaders/mirrors.wgsl"), fragment].join("\n");
        let program = Program::new(device, shared, Some(&layout), &source);
        Self { pipeline: program.pipeline(&[Some(corners)], state), layout }
    }

    pub fn draw(
        &self,
        device: &wgpu::Device,
        pass: &mut wgpu::RenderPass<'_>,
        eye: DVec3,
        (face, shown): (&MirrorFace, &wgpu::TextureView),
    ) {
        let corners = [0, 1, 2, 0, 2, 3]
            .map(|i| (face.corners[i] + face.normal() * SURFACE_OFFSET - eye).as_vec3());
        let corners = upload(device, bytemuck::cast_slice(&corners), wgpu::BufferUsages::VERTEX);
        let shown = bind(device, &self.layout, [wgpu::BindingResource::TextureView(shown)]);
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(1, &shown, &[]);
        pass.set_vertex_buffer(0, corners.slice(..));
        pass.draw(0..6, 0..1);
    }
}
