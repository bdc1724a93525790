//! The pass that draws buildings and occluders.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use crate::device::upload;
use wgpu::{BlendState, CompareFunction, VertexBufferLayout, VertexStepMode, vertex_attr_array};

use super::mesh::{Vertex, largest_buffer};
use super::picture::{Draw, Layer, Picture};
use super::pipeline::{PipelineState, Program, Shared};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Instance {
    offset: [f32; 3],
    fill: [u8; 4],
    edge: [u8; 4],
    shading: u32,
    axes: [f32; 9],
    lights: [u32; 2],
}

pub(super) struct Solids {
    /// One pipeline per cull mode: none for two-sided meshes, back for one-sided ones, and front
    /// for one-sided ones in a mirror.
    opaque: [wgpu::RenderPipeline; 3],
    /// A depth pre-pass that finds a translucent layer's nearest surface, and a pass that blends
    /// only that surface. Each has the same three cull modes.
    translucent: [[wgpu::RenderPipeline; 3]; 2],
}

impl Solids {
    pub fn new(device: &wgpu::Device, shared: &Shared) -> Self {
        let program = Program::new(device, shared, None, include_str!("../../shaders/solids.wgsl"));
        let buffers = [
            Some(VertexBufferLayout {
                array_stride: size_of::<Vertex>() as u64,
                step_mode: VertexStepMode::Vertex,
                attributes: &vertex_attr_array![0 => Float32x3, 1 => Snorm8x4, 2 => Unorm8x4, 3 => Float32x2, 8 => Float32, 9 => Unorm8x4],
            }),
            Some(VertexBufferLayout {
                array_stride: size_of::<Instance>() as u64,
                step_mode: VertexStepMode::Instance,
                attributes: &vertex_attr_array![4 => Float32x3, 5 => Unorm8x4, 6 => Unorm8x4, 7 => Uint32, 10 => Float32x3, 11 => Float32x3, 12 => Float32x3, 13 => Uint32x2],
            }),
        ];
        let pipeline = |fragment, blend, depth_compare| {
            let writes_depth = depth_compare != CompareFunction::Equal;
            let depth_compare = Some(depth_compare);
            [None, Some(wgpu::Face::Back), Some(wgpu::Face::Front)].map(|cull_mode| {
                program.pipeline(
                    &buffers,
                    PipelineState { fragment, blend, depth_compare, writes_depth, cull_mode },
                )
            })
        };
        let blend = Some(BlendState::ALPHA_BLENDING);
        Self {
            opaque: pipeline("fragment", None, CompareFunction::Greater),
            translucent: [
                pipeline("depth_only", blend, CompareFunction::Greater),
                pipeline("fragment", blend, CompareFunction::Equal),
            ],
        }
    }

    /// Draws these layers. `after_opaque` is called between the solid layer and the translucent ones.
    pub fn draw(
        &self,
        device: &wgpu::Device,
        pass: &mut wgpu::RenderPass<'_>,
        (picture, layers): (&Picture, &[Layer]),
        after_opaque: impl Fn(&mut wgpu::RenderPass<'_>),
    ) {
        if picture.draws.is_empty() {
            return;
        }
        let max_instances = largest_buffer(device) / size_of::<Instance>();
        // Skip the draws before the first of these layers, which spares the x-ray pass the scene.
        let first = picture.draws.iter().position(|draw| layers.contains(&draw.look.layer));
        let draws = &picture.draws[first.unwrap_or(0)..];
        let groups = Vec::from_iter(draws.chunks(max_instances).map(|draws| {
            let instances = Vec::from_iter(draws.iter().map(|draw| Instance::of(draw, picture)));
            (draws, upload(device, bytemuck::cast_slice(&instances), wgpu::BufferUsages::VERTEX))
        }));

        let steps = layers.iter().flat_map(|&layer| {
            let is_solid = layer == Layer::Solid;
            let all = if is_solid { std::slice::from_ref(&self.opaque) } else { &self.translucent };
            all.iter().map(move |pipelines| (layer, pipelines))
        });
        for (layer, pipelines) in steps {
            for (draws, instances) in &groups {
                pass.set_vertex_buffer(1, instances.slice(..));
                draw_layer(pass, picture, draws, layer, pipelines);
            }
            if layer == Layer::Solid {
                after_opaque(pass);
            }
        }
    }
}

impl Instance {
    fn of(draw: &Draw, picture: &Picture) -> Self {
        Self {
            offset: (draw.placement.translation - picture.eye).as_vec3().to_array(),
            fill: draw.look.fill,
            edge: draw.look.edge,
            shading: draw.look.shading as u32,
            axes: draw.placement.matrix3.as_mat3().to_cols_array(),
            lights: draw.look.lights,
        }
    }
}

/// Draws one layer. The instance buffer of `draws` must already be bound.
fn draw_layer(
    pass: &mut wgpu::RenderPass<'_>,
    picture: &Picture,
    draws: &[Draw],
    layer: Layer,
    pipelines: &[wgpu::RenderPipeline; 3],
) {
    let is_batch = |a: &Draw, b: &Draw| {
        Arc::ptr_eq(&a.mesh, &b.mesh) && a.indices == b.indices && a.look.layer == b.look.layer
    };
    let mut bound = std::ptr::null();
    let mut instances = 0..0;
    for batch in draws.chunk_by(is_batch) {
        let Draw { mesh, indices, look, .. } = &batch[0];
        instances = instances.end..instances.end + batch.len() as u32;
        if look.layer != layer {
            continue;
        }
        for section in &mesh.sections {
            let Some(indices) = section.local_range(indices) else { continue };
            if !std::ptr::eq(std::mem::replace(&mut bound, section), section) {
                let culls = picture
                    .culls_back_faces
                    .filter(|_| layer == Layer::Solid)
                    .unwrap_or(mesh.is_one_sided);
                pass.set_pipeline(
                    &pipelines[usize::from(culls) << usize::from(picture.is_flipped)],
                );
                pass.set_vertex_buffer(0, section.vertices.slice(..));
                pass.set_index_buffer(section.indices.slice(..), wgpu::IndexFormat::Uint32);
            }
            pass.draw_indexed(indices, 0, instances.clone());
        }
    }
}
