//! The pass that fills mirrors and shifts with the pictures of what they show.

use glam::DVec3;
use sightline_visibility::scene::Pane;

use super::pipeline::{Program, Stage};

/// In metres, from the portal's own wall. It is less than the distance at which surfaces touch.
const LIFT: f64 = 0.001;

pub(super) struct Panes {
    pipeline: wgpu::RenderPipeline,
    layout: wgpu::BindGroupLayout,
}

impl Panes {
    pub fn new(device: &wgpu::Device, frame: &wgpu::BindGroupLayout) -> Self {
        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: Some("pane"),
            entries: &[wgpu::BindGroupLayoutEntry {
                binding: 0,
                visibility: wgpu::ShaderStages::FRAGMENT,
                ty: wgpu::BindingType::Texture {
                    sample_type: wgpu::TextureSampleType::Float { filterable: false },
                    view_dimension: wgpu::TextureViewDimension::D2,
                    multisampled: true,
                },
                count: None,
            }],
        });
        let corners = wgpu::VertexBufferLayout {
            array_stride: 12,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x3],
        };
        let stage = Stage {
            fragment: "fragment",
            blend: None,
            depth_compare: wgpu::CompareFunction::GreaterEqual,
            writes_depth: true,
            cull_mode: None,
        };
        let program =
            Program::new(device, &[frame, &layout], include_str!("../../shaders/panes.wgsl"));
        Self { pipeline: program.pipeline(&[Some(corners)], stage), layout }
    }

    pub fn draw(
        &self,
        device: &wgpu::Device,
        pass: &mut wgpu::RenderPass<'_>,
        eye: DVec3,
        (pane, shown): (&Pane, &wgpu::TextureView),
    ) {
        let corners =
            [0, 1, 2, 0, 2, 3].map(|i| (pane.corners[i] + pane.normal() * LIFT - eye).as_vec3());
        let corners = crate::device::upload(
            device,
            bytemuck::cast_slice(&corners),
            wgpu::BufferUsages::VERTEX,
        );
        let entries = &[wgpu::BindGroupEntry {
            binding: 0,
            resource: wgpu::BindingResource::TextureView(shown),
        }];
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(
            1,
            &device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout: &self.layout,
                entries,
            }),
            &[],
        );
        pass.set_vertex_buffer(0, corners.slice(..));
        pass.draw(0..6, 0..1);
    }
}
