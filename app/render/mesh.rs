//! Prisms and shadows as triangles for `solids.wgsl`.

use std::collections::HashSet;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{DVec2, DVec3, Vec2, vec2};
use sightline_visibility::unstable::geometry::Prism;
use sightline_visibility::unstable::query::{HeightLevel, HeightMap};
use sightline_visibility::unstable::scene::ground;

use crate::device::upload;

const WINDOW_SPACING: f64 = 3.0;
const STOREY_HEIGHT: f64 = 3.4;
/// In metres. Beyond this distance, a height map is too coarse for its surface to be worth drawing.
const SURFACE_REACH: f64 = 1024.0;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Vertex {
    position: [f32; 3],
    normal: [i8; 4],
    edges: [u8; 4],
    facade: [f32; 2],
    roof: f32,
    /// A mesh's base colour. The alpha is 0 for a prism, and otherwise `MESH` or `LAND` of
    /// `models.rs`.
    colour: [u8; 4],
}

/// The attributes that all vertices of a prism share: the seed of its colour, and its roof height.
type PrismAttributes = (i8, f64);

/// Many prisms in one mesh. Any thread can build and upload it.
#[derive(Default)]
pub struct MeshData {
    /// Vertices are relative to this point, so that `f32` is precise enough.
    pub(super) origin: DVec3,
    vertices: Vec<Vertex>,
    pub(super) indices: Vec<u32>,
    /// Where each object's indices end.
    ends: Vec<u32>,
    pub(super) is_one_sided: bool,
}

impl MeshData {
    /// Each prism comes with a number that picks the colour of its facade.
    pub fn new<'a>(origin: DVec3, prisms: impl Iterator<Item = (Prism<'a>, usize)>) -> Self {
        let mut mesh = Self { origin, ..Self::default() };
        for (prism, number) in prisms {
            mesh.add_prism(prism, prism.top, number);
            mesh.end_object();
        }
        mesh
    }

    /// Lines for a picture from straight above, at a height of zero. Each line is the two sides of a
    /// wall, which the shader folds into an even width.
    pub fn of_lines(origin: DVec3, parts: &[&[[DVec3; 2]]]) -> Self {
        let mut mesh = Self { origin, ..Self::default() };
        for lines in parts {
            for [a, b] in lines.iter().map(|ends| ends.map(DVec3::truncate)) {
                mesh.add_wall([a, b], [-1.0, 0.0], (0, 0.0), true);
                mesh.add_wall([b, a], [-1.0, 0.0], (0, 0.0), true);
            }
            mesh.end_object();
        }
        mesh
    }

    /// Adds a prism. Its walls above `eaves` are shaded as roof.
    pub(super) fn add_prism(&mut self, prism: Prism<'_>, eaves: f64, number: usize) {
        let attributes = (((number as u32).wrapping_mul(0x9e37_79b9) >> 25) as i8, prism.top);
        for (part, is_roof) in
            [(Prism { top: eaves, ..prism }, false), (Prism { base: eaves, ..prism }, true)]
        {
            if part.base < part.top {
                for wall in part.footprint.walls() {
                    self.add_wall(wall, [part.base, part.top], attributes, is_roof);
                }
            }
        }
        self.add_caps(prism, attributes);
    }

    pub(super) fn end_object(&mut self) {
        self.ends.push(self.indices.len() as u32);
    }

    /// Adds a vertex with its own colour, and returns the vertex's index.
    pub(super) fn add_coloured_vertex(
        &mut self,
        position: DVec3,
        normal: DVec3,
        edges: [u8; 4],
        colour: [u8; 4],
    ) -> u32 {
        self.add_vertex(position, normal, (0, 0.0), edges, Vec2::ZERO);
        self.vertices.last_mut().into_iter().for_each(|vertex| vertex.colour = colour);
        self.vertices.len() as u32 - 1
    }

    /// The top of the shadows in a map's inner levels, cut off at `ceiling`.
    pub fn surface(map: &HeightMap, ceiling: f64) -> Self {
        let mut mesh = Self { origin: map.centre().extend(0.0), ..Self::default() };
        let levels = map.levels().iter().take_while(|level| level.reach() <= SURFACE_REACH);
        levels.for_each(|level| mesh.add_level(level, ceiling));
        mesh.end_object();
        mesh
    }

    /// Adds one level as a grid, with a vertex at every other texel. Each vertex is as low as the
    /// lowest texel around it.
    fn add_level(&mut self, level: &HeightLevel, ceiling: f64) {
        let side = level.resolution;
        let corners = level.resolution / 2 + 1;
        let first = self.vertices.len();
        let texel = |x: usize, y: usize| level.heights[y.min(side - 1) * side + x.min(side - 1)];
        let height = |x: usize, y: usize| {
            let around = [0, 1].map(|down| {
                [0, 1].map(|left| texel((2 * x).saturating_sub(left), (2 * y).saturating_sub(down)))
            });
            f64::from(around.as_flattened().iter().fold(ceiling as f32, |lowest, &h| lowest.min(h)))
                .max(0.0)
        };
        for (x, y) in (0..corners).flat_map(|y| (0..corners).map(move |x| (x, y))) {
            let place = DVec2::new(x as f64, y as f64) * 2.0 * level.texel - level.reach();
            let fall = DVec2::new(
                height(x.saturating_sub(1), y) - height(x + 1, y),
                height(x, y.saturating_sub(1)) - height(x, y + 1),
            );
            let normal = fall.extend(4.0 * level.texel).normalize();
            self.add_vertex(
                self.origin + place.extend(height(x, y)),
                normal,
                (0, 0.0),
                [255; 4],
                Vec2::ZERO,
            );
            if x > 0 && y > 0 && !texel(2 * x - 1, 2 * y - 1).is_nan() {
                let quad = [corners + 1, corners, 0, 1]
                    .map(|back| (first + y * corners + x - back) as u32);
                if quad.iter().any(|&corner| self.vertices[corner as usize].position[2] > 0.0) {
                    self.indices.extend([0, 1, 2, 0, 2, 3].map(|corner| quad[corner]));
                }
            }
        }
    }

    fn add_vertex(
        &mut self,
        position: DVec3,
        normal: DVec3,
        (colour_seed, roof): PrismAttributes,
        edges: [u8; 4],
        facade: Vec2,
    ) {
        let [x, y, z] = (normal * 127.0).as_i8vec3().to_array();
        let position = (position - self.origin).as_vec3().to_array();
        self.vertices.push(Vertex {
            position,
            normal: [x, y, z, colour_seed],
            edges,
            facade: facade.to_array(),
            roof: (roof - self.origin.z) as f32,
            colour: [0; 4],
        });
    }

    fn add_wall(
        &mut self,
        [a, b]: [DVec2; 2],
        heights: [f64; 2],
        attributes: PrismAttributes,
        is_roof: bool,
    ) {
        let storeys = ((heights[1] - heights[0]) / STOREY_HEIGHT).round() as f32;
        let first = self.vertices.len() as u32;
        let outward = (a - b).perp().normalize_or_zero().extend(0.0);
        let windows = vec2((a.distance(b) / WINDOW_SPACING).floor() as f32, storeys);
        for (along, up) in [(0, 0), (1, 0), (1, 1), (0, 1)] {
            let position = [a, b][along].extend(heights[up]);
            let edges = [along, 1 - along, up, 1 - up].map(|share| 255 * share as u8);
            self.add_vertex(
                position,
                outward,
                attributes,
                edges,
                if is_roof { Vec2::NEG_ONE } else { windows * vec2(along as f32, up as f32) },
            );
        }
        self.indices.extend([0, 1, 2, 0, 2, 3].map(|corner| first + corner));
    }

    fn add_caps(&mut self, prism: Prism<'_>, attributes: PrismAttributes) {
        let key = |a: DVec2, b: DVec2| [a.x, a.y, b.x, b.y].map(f64::to_bits);
        let triangles = prism.footprint.triangles();
        let sides: HashSet<_> =
            triangles.iter().flat_map(|t| [0, 1, 2].map(|i| key(t[i], t[(i + 1) % 3]))).collect();
        let floor = ground::is_strictly_above(prism.base).then_some((prism.base, DVec3::NEG_Z));
        for (height, normal) in std::iter::once((prism.top, DVec3::Z)).chain(floor) {
            for triangle in &triangles {
                // A side is on the outline unless another triangle runs along it the other way.
                let is_inner = |opposite: usize| {
                    sides.contains(&key(triangle[(opposite + 2) % 3], triangle[(opposite + 1) % 3]))
                };
                let inner = [is_inner(0), is_inner(1), is_inner(2), true];
                for corner in if normal.z > 0.0 { [0, 1, 2] } else { [0, 2, 1] } {
                    let point = triangle[corner];
                    let edges =
                        [0, 1, 2, 3].map(|side| 255 * u8::from(inner[side] || side == corner));
                    self.indices.push(self.vertices.len() as u32);
                    self.add_vertex(point.extend(height), normal, attributes, edges, Vec2::ZERO);
                }
            }
        }
    }

    /// Uploads the mesh, split over several buffers if it is too large for one. `None` if the mesh
    /// is empty.
    pub fn upload(&self, device: &wgpu::Device) -> Option<GpuMesh> {
        if self.vertices.is_empty() {
            return None;
        }
        let section = |first: usize, vertices: &[Vertex], indices: &[u32]| Section {
            vertices: upload(device, bytemuck::cast_slice(vertices), wgpu::BufferUsages::VERTEX),
            indices: upload(device, bytemuck::cast_slice(indices), wgpu::BufferUsages::INDEX),
            range: first as u32..(first + indices.len()) as u32,
        };
        let limit = largest_buffer(device);
        let sections = if size_of_val(&*self.vertices).max(size_of_val(&*self.indices)) <= limit {
            vec![section(0, &self.vertices, &self.indices)]
        } else {
            // Each triangle gets its own vertices, so that no section refers to another section's
            // vertices.
            let max_vertices = limit / size_of::<[Vertex; 3]>() * 3;
            let in_order = Vec::from_iter(0..max_vertices.min(self.indices.len()) as u32);
            let unshared = |(number, corners): (usize, &[u32])| {
                let vertices = Vec::from_iter(corners.iter().map(|&i| self.vertices[i as usize]));
                section(number * max_vertices, &vertices, &in_order[..corners.len()])
            };
            self.indices.chunks(max_vertices).enumerate().map(unshared).collect()
        };
        Some(GpuMesh {
            origin: self.origin,
            sections,
            ends: self.ends.clone(),
            is_one_sided: self.is_one_sided,
        })
    }
}

/// The largest buffer to allocate, in bytes. Drivers often fail on larger buffers, even within
/// their stated limits.
pub(super) fn largest_buffer(device: &wgpu::Device) -> usize {
    device.limits().max_buffer_size.min(256 << 20) as usize
}

pub struct GpuMesh {
    pub origin: DVec3,
    pub(super) sections: Vec<Section>,
    pub ends: Vec<u32>,
    /// Whether back faces are culled, unless the picture's `culls_back_faces` overrides it.
    pub is_one_sided: bool,
}

/// As much of a mesh as fits into one pair of buffers.
pub(super) struct Section {
    pub vertices: wgpu::Buffer,
    pub indices: wgpu::Buffer,
    /// The range of the whole mesh's indices that this section holds.
    pub range: Range<u32>,
}

impl Section {
    /// The part of a range of the mesh's indices that lies in this section, relative to the
    /// section's start.
    pub fn local_range(&self, indices: &Range<u32>) -> Option<Range<u32>> {
        let Range { start, end } = self.range;
        let overlap = indices.start.max(start)..indices.end.min(end);
        (!overlap.is_empty()).then(|| overlap.start - start..overlap.end - start)
    }
}
