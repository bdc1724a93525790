//! The pass that draws buildings and occluders.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::DVec3;
use wgpu::util::{BufferInitDescriptor, DeviceExt};
use wgpu::{BlendState, CompareFunction, VertexBufferLayout, VertexStepMode, vertex_attr_array};

use super::mesh::Vertex;
use super::picture::{Layer, Picture};
use super::pipeline::{Program, Stage};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Instance {
    offset: [f32; 3],
    fill: [u8; 4],
    edge: [u8; 4],
    finish: u32,
}

pub(super) struct Solids {
    opaque: wgpu::RenderPipeline,
    /// Finds the nearest surface of a see-through layer, and then blends only that.
    see_through: [wgpu::RenderPipeline; 2],
}

impl Solids {
    pub fn new(device: &wgpu::Device, frame: &wgpu::BindGroupLayout) -> Self {
        let program = Program::new(device, frame, include_str!("../../shaders/solids.wgsl"));
        let buffers = [
            Some(VertexBufferLayout {
                array_stride: size_of::<Vertex>() as u64,
                step_mode: VertexStepMode::Vertex,
                attributes: &vertex_attr_array![0 => Float32x3, 1 => Snorm8x4, 2 => Unorm8x4, 3 => Float32x2, 8 => Float32],
            }),
            Some(VertexBufferLayout {
                array_stride: size_of::<Instance>() as u64,
                step_mode: VertexStepMode::Instance,
                attributes: &vertex_attr_array![4 => Float32x3, 5 => Unorm8x4, 6 => Unorm8x4, 7 => Uint32],
            }),
        ];
        let pipeline = |fragment, blend, depth_compare| {
            let writes_depth = depth_compare != CompareFunction::Equal;
            program.pipeline(&buffers, Stage { fragment, blend, depth_compare, writes_depth })
        };
        let blend = Some(BlendState::ALPHA_BLENDING);
        Self {
            opaque: pipeline("fragment", None, CompareFunction::Greater),
            see_through: [
                pipeline("depth_only", blend, CompareFunction::Greater),
                pipeline("fragment", blend, CompareFunction::Equal),
            ],
        }
    }

    pub fn draw(&self, device: &wgpu::Device, pass: &mut wgpu::RenderPass<'_>, picture: &Picture) {
        if picture.draws.is_empty() {
            return;
        }
        let instances = picture.draws.iter().map(|draw| Instance {
            offset: (draw.mesh.origin + DVec3::Z * draw.lift - picture.eye).as_vec3().to_array(),
            fill: draw.look.fill,
            edge: draw.look.edge,
            finish: draw.look.finish as u32,
        });
        let instances = device.create_buffer_init(&BufferInitDescriptor {
            label: Some("instances"),
            contents: bytemuck::cast_slice(&instances.collect::<Vec<_>>()),
            usage: wgpu::BufferUsages::VERTEX,
        });
        pass.set_vertex_buffer(1, instances.slice(..));

        let see_through = |layer| self.see_through.iter().map(move |pipeline| (layer, pipeline));
        let steps = [(Layer::Solid, &self.opaque)]
            .into_iter()
            .chain([Layer::Glass, Layer::Ghost, Layer::Veil].into_iter().flat_map(see_through));
        let mut bound = std::ptr::null();
        for (layer, pipeline) in steps {
            pass.set_pipeline(pipeline);
            for (instance, draw) in
                (0..).zip(&picture.draws).filter(|(_, draw)| draw.look.layer == layer)
            {
                if std::mem::replace(&mut bound, Arc::as_ptr(&draw.mesh)) != Arc::as_ptr(&draw.mesh)
                {
                    pass.set_vertex_buffer(0, draw.mesh.vertices.slice(..));
                    pass.set_index_buffer(draw.mesh.indices.slice(..), wgpu::IndexFormat::Uint32);
                }
                pass.draw_indexed(draw.indices.clone(), 0, instance..instance + 1);
            }
        }
    }
}
