//! Meshes and terrain as triangles for `solids.wgsl`, and the models that instances share.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use glam::{DAffine3, DVec3};
use sightline_visibility::unstable::geometry::{Model, Tile};
use sightline_visibility::unstable::occluders::Body;

use super::mesh::{GpuMesh, MeshData};
use crate::tokens;

/// The alpha of a vertex's colour tells the shader whether the vertex belongs to a mesh or to
/// terrain.
const MESH: u8 = 255;
const LAND: u8 = 128;
/// An edge is drawn if the cosine between its faces is below this: 30°.
const CREASE_COSINE: f64 = 0.866;

/// The two subsets of a model's triangles, which are drawn separately.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    Opaque,
    Glass,
}

pub(super) const PARTS: [Part; 2] = [Part::Opaque, Part::Glass];

fn channels(colour: egui::Color32) -> DVec3 {
    [colour.r(), colour.g(), colour.b()].map(f64::from).into()
}

impl MeshData {
    pub(super) fn for_models(origin: DVec3) -> Self {
        let mut mesh = Self::default();
        mesh.origin = origin;
        mesh.is_one_sided = true;
        mesh
    }

    /// A mesh of occluder bodies, clamped from below to the height `floor`.
    pub fn of_bodies<'a>(
        origin: DVec3,
        floor: f64,
        bodies: impl Iterator<Item = &'a Body>,
    ) -> Self {
        let mut mesh = Self::for_models(origin);
        for Body { model, placement, .. } in bodies {
            let place =
                |vertex| placement.transform_point3(vertex).max(DVec3::NEG_INFINITY.with_z(floor));
            mesh.add_model(model, Part::Opaque, place, placement.matrix3.determinant() < 0.0);
            mesh.end_object();
        }
        mesh
    }

    /// Adds one part of a model, with each vertex transformed by `place`. A two-sided triangle is
    /// added twice, and `reverses` flips the winding. A terrain tile's surface ignores `place`, and
    /// stays in its own coordinates.
    pub(super) fn add_model(
        &mut self,
        model: &Model,
        part: Part,
        place: impl Fn(DVec3) -> DVec3,
        reverses: bool,
    ) {
        let mesh = model.mesh();
        let land = model.tile().filter(|_| part == Part::Opaque).map_or(0, |tile| {
            self.add_land(model, tile);
            tile.land_triangles()
        });
        let wanted = (land..mesh.triangles.len())
            .filter(|&i| model.material(i).is_opaque == (part == Part::Opaque));
        let normal_of = |[a, b, c]: [DVec3; 3]| (b - a).cross(c - a).normalize_or_zero();
        let sides = |i: usize| {
            [1, 2, 0].map(|from| [from, (from + 1) % 3].map(|end| mesh.triangles[i][end]))
        };
        let triangle_by_edge: HashMap<_, _> =
            wanted.clone().flat_map(|i| sides(i).map(|side| (side, i))).collect();
        for i in wanted {
            let material = model.material(i);
            let face_normal = normal_of(mesh.corners(i));
            let is_smooth = sides(i).map(|[from, to]| {
                triangle_by_edge.get(&[to, from]).is_some_and(|&other| {
                    normal_of(mesh.corners(other)).dot(face_normal) > CREASE_COSINE
                })
            });
            let [r, g, b] =
                if land > 0 { channels(tokens::ROCK).as_u8vec3().into() } else { material.colour };
            let corners = mesh.corners(i).map(&place);
            let normal = normal_of(corners) * if reverses { -1.0 } else { 1.0 };
            for is_back in [false, true].into_iter().take(1 + usize::from(material.is_two_sided)) {
                for corner in if is_back == reverses { [0, 1, 2] } else { [0, 2, 1] } {
                    let edges = [0, 1, 2, 3].map(|side| {
                        255 * u8::from(side == 3 || side == corner || is_smooth[side] || land > 0)
                    });
                    let vertex = self.add_coloured_vertex(
                        corners[corner],
                        if is_back { -normal } else { normal },
                        edges,
                        [r, g, b, MESH],
                    );
                    self.indices.push(vertex);
                }
            }
        }
    }

    /// Adds a terrain tile's surface, smooth-shaded and coloured by height and slope. Only the
    /// tile's border is drawn as an edge.
    fn add_land(&mut self, model: &Model, tile: &Tile) {
        let [columns, rows] = tile.land_vertices();
        let [lowest, highest] = tile.height_range();
        let mesh = model.mesh();
        let at = |x: usize, y: usize| mesh.vertices[y.min(rows - 1) * columns + x.min(columns - 1)];
        let mut vertex_indices = Vec::with_capacity(columns * rows);
        for (x, y) in (0..rows).flat_map(|y| (0..columns).map(move |x| (x, y))) {
            let east = at(x + 1, y) - at(x.saturating_sub(1), y);
            let north = at(x, y + 1) - at(x, y.saturating_sub(1));
            let normal = east.cross(north).normalize_or(DVec3::Z);
            // The ramp spans at least 400 m, so that low hills get no snow.
            let level =
                ((at(x, y).z - lowest) / (highest - lowest).max(400.0) * 4.0).clamp(0.0, 3.999);
            let [below, above] = [0, 1].map(|next| channels(tokens::LAND[level as usize + next]));
            let colour = below
                .lerp(above, level.fract())
                .lerp(channels(tokens::ROCK), ((0.85 - normal.z) * 4.0).clamp(0.0, 0.8));
            let [u, v] = [255 * x / (columns - 1), 255 * y / (rows - 1)].map(|share| share as u8);
            let colour = colour.as_u8vec3().extend(LAND).into();
            vertex_indices.push(self.add_coloured_vertex(
                at(x, y),
                normal,
                [u, 255 - u, v, 255 - v],
                colour,
            ));
        }
        let corners = mesh.triangles[..tile.land_triangles()].as_flattened();
        self.indices.extend(corners.iter().map(|&corner| vertex_indices[corner as usize]));
    }
}

/// The uploaded models, keyed by the model's address and by whether it is mirrored.
#[derive(Default)]
pub(super) struct Models(HashMap<(usize, bool), Uploaded>);

struct Uploaded {
    /// Keeps the allocation, so that the model's address, which is in the key, is not reused.
    model: Weak<Model>,
    parts: [Option<Arc<GpuMesh>>; 2],
}

impl Models {
    pub fn evict_dropped(&mut self) {
        self.0.retain(|_, uploaded| uploaded.model.strong_count() > 0);
    }

    /// The model's mesh for each of [`PARTS`]. A model that is not cached yet is uploaded only if
    /// `device` is given.
    pub fn get(
        &mut self,
        model: &Arc<Model>,
        placement: DAffine3,
        device: Option<&wgpu::Device>,
    ) -> Option<&[Option<Arc<GpuMesh>>; 2]> {
        let key @ (_, is_mirrored) =
            (Arc::as_ptr(model).addr(), placement.matrix3.determinant() < 0.0);
        if let Some(device) = device.filter(|_| !self.0.contains_key(&key)) {
            let upload = |part| {
                // With a common origin, a terrain's tiles round their shared vertices alike, and
                // leave no cracks.
                let mut mesh = MeshData::for_models(DVec3::ZERO);
                mesh.add_model(model, part, |vertex| vertex, false);
                mesh.indices.chunks_exact_mut(3).filter(|_| is_mirrored).for_each(<[u32]>::reverse);
                mesh.end_object();
                mesh.upload(device).map(Arc::new)
            };
            self.0.insert(key, Uploaded { model: Arc::downgrade(model), parts: PARTS.map(upload) });
        }
        self.0.get(&key).map(|uploaded| &uploaded.parts)
    }
}
