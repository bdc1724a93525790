//! Triangle meshes in their own coordinates, which any number of objects can share.
//!
//! Everything derived from the triangles is computed on first use, and then cached.

mod bvh;
mod interior;
mod pieces;
mod surface;
mod upright;

use std::collections::HashMap;
use std::sync::OnceLock;

use glam::{DAffine3, DVec2, DVec3};
use sha2::{Digest, Sha256};

use bvh::Bvh;
pub(crate) use surface::{Edge, Face, Surface};
pub(crate) use upright::UprightPrism;

use super::height_grid::Tile;
use super::{Aabb, Mesh, Ray, ShapeError, point_in_range};

/// How triangles look, and whether they hide anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Material {
    /// Red, green and blue, in sRGB.
    pub colour: [u8; 3],
    /// Whether the triangles occlude. Blended, masked and transmissive materials never do.
    pub is_opaque: bool,
    /// Whether the triangles are drawn, and occlude, from the back as well as from the front.
    pub is_two_sided: bool,
}

impl Material {
    /// Opaque and one-sided.
    pub const fn solid(colour: [u8; 3]) -> Self {
        Self { colour, is_opaque: true, is_two_sided: false }
    }
}

impl Default for Material {
    fn default() -> Self {
        Self::solid([214, 210, 202])
    }
}

/// Triangles with materials. The front of each is where its corners run counter-clockwise.
#[derive(Debug)]
pub struct Model {
    mesh: Mesh,
    materials: Vec<Material>,
    /// For each triangle, its index into `materials`. Empty if there is only one material.
    material_indices: Vec<u32>,
    has_opaque_triangle: bool,
    bounds: Aabb,
    pub(super) tile: Option<Tile>,
    surface: OnceLock<Surface>,
    bvh: OnceLock<Bvh>,
    frame: OnceLock<OrientedBounds>,
    as_prism: OnceLock<Option<UprightPrism>>,
    core: OnceLock<Option<UprightPrism>>,
    hull: OnceLock<Vec<DVec2>>,
    boxes: OnceLock<Vec<Aabb>>,
    digest: OnceLock<[u8; 32]>,
}

/// A model's oriented bounding box, turned about z to the direction that most walls take.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OrientedBounds {
    pub model_from_frame: DAffine3,
    pub bounds: Aabb,
}

/// The relative precision of an `f32` coordinate.
const PRECISION: f64 = 2e-7;

impl Model {
    /// Builds a model, calling `material_of` with the index of each triangle. Vertices that single
    /// precision cannot tell apart are welded, and unused vertices are dropped.
    pub fn new(mesh: &Mesh, material_of: impl Fn(usize) -> Material) -> Result<Self, ShapeError> {
        let used = mesh.triangles.iter().flatten().map(|&i| mesh.vertices.get(i as usize));
        let used = used.map(Option::<&DVec3>::copied);
        if mesh.triangles.is_empty() {
            return Err(ShapeError::NoTriangles);
        } else if used.clone().any(|vertex| vertex.is_none()) {
            return Err(ShapeError::NoSuchVertex);
        } else if !used.clone().flatten().all(point_in_range) {
            return Err(ShapeError::OutOfRange);
        }

        // Weld the vertices on a grid.
        let weld_distance =
            (Aabb::around(used.flatten()).size().max_element() * PRECISION).max(1e-9);
        let mut vertices = Vec::new();
        let mut known = HashMap::new();
        let mut welded = vec![None; mesh.vertices.len()];
        let mut weld = |i: u32| {
            *welded[i as usize].get_or_insert_with(|| {
                let vertex = mesh.vertices[i as usize];
                *known.entry((vertex / weld_distance).round().as_i64vec3()).or_insert_with(|| {
                    vertices.push(vertex);
                    vertices.len() as u32 - 1
                })
            })
        };
        let triangles = mesh.triangles.iter().map(|triangle| triangle.map(&mut weld)).collect();

        // Store each distinct material once.
        let mut materials = Vec::new();
        let mut index_of = HashMap::new();
        let mut material_indices = Vec::with_capacity(mesh.triangles.len());
        for material in (0..mesh.triangles.len()).map(material_of) {
            let same_as_last =
                material_indices.last().filter(|&&last| materials[last as usize] == material);
            material_indices.push(same_as_last.copied().unwrap_or_else(|| {
                *index_of.entry(material).or_insert_with(|| {
                    materials.push(material);
                    materials.len() as u32 - 1
                })
            }));
        }
        let material_indices = if materials.len() == 1 { Vec::new() } else { material_indices };
        let has_opaque_triangle = materials.iter().any(|material| material.is_opaque);
        Ok(Self {
            materials,
            material_indices,
            has_opaque_triangle,
            ..Self::plain(Mesh { vertices, triangles })
        })
    }

    /// Wraps a mesh that this crate made, and that is therefore valid and welded, in the default
    /// material.
    pub(crate) fn plain(mesh: Mesh) -> Self {
        Self {
            bounds: Aabb::around(mesh.vertices.iter().copied()),
            mesh,
            materials: vec![Material::default()],
            material_indices: Vec::new(),
            has_opaque_triangle: true,
            tile: None,
            surface: OnceLock::new(),
            bvh: OnceLock::new(),
            frame: OnceLock::new(),
            as_prism: OnceLock::new(),
            core: OnceLock::new(),
            hull: OnceLock::new(),
            boxes: OnceLock::new(),
            digest: OnceLock::new(),
        }
    }

    /// The vertices and triangles.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    pub(crate) fn has_opaque_triangle(&self) -> bool {
        self.has_opaque_triangle
    }

    /// The distinct materials, and each triangle's index into them, which is empty if there is only
    /// one.
    pub(crate) fn palette(&self) -> (&[Material], &[u32]) {
        (&self.materials, &self.material_indices)
    }

    pub(crate) fn surface(&self) -> &Surface {
        self.surface.get_or_init(|| Surface::of(self))
    }

    /// The length below which a difference is only rounding error.
    fn tolerance(&self) -> f64 {
        self.bounds.min.abs().max(self.bounds.max.abs()).max_element() * PRECISION
    }

    /// The oriented bounding box, or the axis-aligned one if that is no larger in the plan.
    pub(crate) fn frame(&self) -> OrientedBounds {
        *self.frame.get_or_init(|| {
            // Each triangle votes with its normal. Four times the angle is the same for all four
            // walls of a box.
            let vote = |triangle| {
                let [a, b, c] = self.mesh.corners(triangle);
                let normal = (b - a).cross(c - a).truncate();
                DVec2::from_angle(4.0 * normal.to_angle()) * normal.length()
            };
            let votes: DVec2 = (0..self.mesh.triangles.len()).map(vote).sum();
            let model_from_frame = DAffine3::from_rotation_z(votes.to_angle() / 4.0);
            let frame_from_model = model_from_frame.matrix3.transpose();
            let bounds =
                Aabb::around(self.mesh.vertices.iter().map(|&vertex| frame_from_model * vertex));
            let area = |bounds: Aabb| bounds.size().truncate().element_product();
            match area(bounds) < area(self.bounds) {
                true => OrientedBounds { model_from_frame, bounds },
                false => {
                    OrientedBounds { model_from_frame: DAffine3::IDENTITY, bounds: self.bounds }
                }
            }
        })
    }

    /// Visits the triangles whose enclosing BVH boxes all pass `test`, until `visit` returns
    /// `Some`.
    pub(crate) fn find<T>(
        &self,
        mut test: impl FnMut(Aabb) -> bool,
        mut visit: impl FnMut(usize) -> Option<T>,
    ) -> Option<T> {
        self.bvh.get_or_init(|| Bvh::of(&self.mesh)).find(0, &mut test, &mut visit)
    }

    /// The parameter of the ray's first hit on a triangle that `counts` accepts. `counts` gets the
    /// triangle's material, and whether the ray hits its front.
    pub(crate) fn hit(&self, ray: Ray, counts: impl Fn(Material, bool) -> bool) -> Option<f64> {
        let nearest = std::cell::Cell::new(f64::INFINITY);
        self.for_each_hit(
            ray,
            || nearest.get(),
            |triangle, t, is_front| {
                if t < nearest.get() && counts(self.material(triangle), is_front) {
                    nearest.set(t);
                }
            },
        );
        Some(nearest.get()).filter(|t| t.is_finite())
    }

    /// Whether the point is inside the solid that the opaque triangles enclose, if they enclose one.
    pub(crate) fn contains(&self, point: DVec3) -> bool {
        // A ray through an edge counts it twice, so two rays in no special direction must agree.
        let is_inside = |direction: DVec3| {
            let mut winding = 0;
            self.for_each_hit(
                Ray { origin: point, direction },
                || f64::INFINITY,
                |triangle, _, enters| {
                    if self.material(triangle).is_opaque {
                        winding += if enters { -1 } else { 1 };
                    }
                },
            );
            winding > 0
        };
        self.bounds.intersects(Aabb::at(point))
            && self.surface().is_solid
            && is_inside(DVec3::new(0.211, 0.137, 0.967))
            && is_inside(DVec3::new(-0.683, 0.419, 0.597))
    }

    /// Calls `visit` with the triangle, the parameter and whether the front is hit, for each hit of
    /// the ray. Nodes beyond `limit` are skipped.
    fn for_each_hit(
        &self,
        ray: Ray,
        limit: impl Fn() -> f64,
        mut visit: impl FnMut(usize, f64, bool),
    ) {
        let slack = self.tolerance();
        self.find(
            |bounds| bounds.grown(slack).ray_entry(ray, limit()).is_some(),
            |triangle| {
                let (t, is_front) = ray_triangle_hit(ray, self.mesh.corners(triangle))?;
                visit(triangle, t, is_front);
                None::<()>
            },
        );
    }
}

#[doc(hidden)]
impl Model {
    /// The material of one triangle.
    pub fn material(&self, triangle: usize) -> Material {
        self.materials[self.material_indices.get(triangle).map_or(0, |&index| index as usize)]
    }

    /// The bounding box, in the model's coordinates.
    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    /// The terrain tile that this model represents, if any.
    pub fn tile(&self) -> Option<&Tile> {
        self.tile.as_ref()
    }

    /// The boundary edges of the opaque surface. A closed mesh has none.
    pub fn holes(&self) -> impl Iterator<Item = [DVec3; 2]> {
        let holes = if self.tile.is_some() { &[][..] } else { &self.surface().holes };
        holes.iter().map(|ends| ends.map(|end| self.mesh.vertices[end as usize]))
    }
}

#[doc(hidden)]
impl Model {
    /// SHA-256 of all that visibility depends on. Stored bakes and scenes rely on exactly these bytes.
    pub fn digest(&self) -> [u8; 32] {
        *self.digest.get_or_init(|| {
            let mut hash = Sha256::new();
            for triangle in 0..self.mesh.triangles.len() {
                for corner in self.mesh.corners(triangle) {
                    // Adding zero turns −0 into 0.
                    hash.update(
                        corner.to_array().map(|it| (it + 0.0).to_le_bytes()).as_flattened(),
                    );
                }
                let material = self.material(triangle);
                hash.update([material.is_opaque, material.is_two_sided].map(u8::from));
            }
            hash.finalize().into()
        })
    }
}

impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || (&self.mesh, self.palette()) == (&other.mesh, other.palette())
    }
}

/// The parameter at which the ray hits the triangle, and whether it hits the front. The test is
/// watertight: the two triangles of an edge compute the same edge function, so no ray slips between
/// them.
pub(crate) fn ray_triangle_hit(ray: Ray, corners: [DVec3; 3]) -> Option<(f64, bool)> {
    let [a, b, c] = corners.map(|corner| corner - ray.origin);
    let sides = DVec3::from([b.cross(c), c.cross(a), a.cross(b)].map(|n| n.dot(ray.direction)));
    if sides.min_element() < 0.0 && sides.max_element() > 0.0 {
        return None;
    }
    let point = (a * sides.x + b * sides.y + c * sides.z) / sides.element_sum();
    let t = point.dot(ray.direction) / ray.direction.length_squared();
    (t >= 0.0).then_some((t, sides.element_sum() < 0.0))
}
