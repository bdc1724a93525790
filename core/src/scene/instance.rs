//! Instances: shared models, each with its own placement in a scene.

use std::sync::{Arc, OnceLock};

use glam::{DAffine3, DMat3, DVec2, DVec3, Mat3, Vec3};

use super::{Motion, Reach};
use crate::geometry::model::UprightPrism;
use crate::geometry::{
    Aabb, Footprint, Material, Model, Prism, Ray, ShapeError, convex, point_in_range, polygon,
};

/// A model that is translated, rotated and scaled. It may also follow a route.
#[derive(Clone, Debug)]
pub struct Instance {
    model: Arc<Model>,
    /// The placement's linear part. Single precision, as in mesh files, since a scene may hold
    /// millions of instances.
    linear: Mat3,
    origin: DVec3,
    pub(super) motion: Option<Box<Motion>>,
    pub(crate) reach: Option<Box<Reach>>,
    plan: OnceLock<Box<PlanShapes>>,
}

/// The instance as the 2.5D methods see it.
#[derive(Clone, Debug)]
struct PlanShapes {
    outline: Footprint,
    core: OnceLock<Option<UprightPrism>>,
}

impl PartialEq for Instance {
    fn eq(&self, other: &Self) -> bool {
        (self.linear, self.origin, &self.motion, &self.reach, &self.model)
            == (other.linear, other.origin, &other.motion, &other.reach, &other.model)
    }
}

impl Instance {
    /// The instance, and its bounding box in the scene.
    pub(super) fn new(model: Arc<Model>, placement: DAffine3) -> Result<(Self, Aabb), ShapeError> {
        let (linear, origin) = Default::default();
        let mut instance =
            Self { model, linear, origin, motion: None, reach: None, plan: OnceLock::new() };
        let bounds = instance.place(placement, |instance| {
            let Aabb { min, max } = instance.model.bounds();
            match instance.linear == Mat3::from_diagonal(instance.linear.diagonal()) {
                true => {
                    Aabb::around([min, max].map(|it| instance.placement().transform_point3(it)))
                }
                false => Aabb::around(instance.vertices()),
            }
        })?;
        Ok((instance, bounds))
    }

    /// Moves the instance off any route, and returns the box that `bounds_of` gives for it. After an
    /// error, the instance must not be used.
    pub(super) fn place(
        &mut self,
        placement: DAffine3,
        bounds_of: impl FnOnce(&Self) -> Aabb,
    ) -> Result<Aabb, ShapeError> {
        self.linear = Self::snap_near_zeros(placement).matrix3.as_mat3();
        (self.origin, self.motion, self.plan) = (placement.translation, None, OnceLock::new());
        let placement = self.placement();
        let bounds = bounds_of(self);
        if !placement.is_finite() || ![bounds.min, bounds.max].into_iter().all(point_in_range) {
            Err(ShapeError::OutOfRange)
        } else if !Self::is_invertible(placement) {
            Err(ShapeError::Squashed)
        } else {
            Ok(bounds)
        }
    }

    /// Sets the matrix's near-zero entries to zero. A quarter turn in single precision leaves such
    /// residues.
    pub(crate) fn snap_near_zeros(placement: DAffine3) -> DAffine3 {
        let snap = |axis: DVec3| {
            DVec3::select(axis.abs().cmplt(DVec3::splat(3e-7 * axis.length())), DVec3::ZERO, axis)
        };
        let DMat3 { x_axis, y_axis, z_axis } = placement.matrix3;
        DAffine3::from_cols(snap(x_axis), snap(y_axis), snap(z_axis), placement.translation)
    }

    /// Whether the placement has a well-conditioned inverse, which is needed to take rays into the
    /// model's coordinates.
    pub(crate) fn is_invertible(placement: DAffine3) -> bool {
        let longest =
            placement.matrix3.to_cols_array().into_iter().fold(0.0, |a: f64, b| a.max(b.abs()));
        longest > 1e-12 && placement.matrix3.determinant().abs() > 1e-12 * longest.powi(3)
    }

    /// Whether the placement keeps vertical lines vertical, level planes level, and up pointing up.
    pub(crate) fn keeps_upright(placement: DAffine3) -> bool {
        let matrix = placement.matrix3;
        let rise = placement.matrix3.z_axis.z;
        rise > 0.0
            && matrix.z_axis.truncate().extend(matrix.x_axis.z).extend(matrix.y_axis.z)
                == glam::DVec4::ZERO
    }

    /// The triangles, which other instances may share.
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    pub(super) fn share(&mut self, model: &Arc<Model>) {
        if self.model == *model {
            self.model = model.clone();
        }
    }

    /// The transform from the model's coordinates to the scene's.
    pub fn placement(&self) -> DAffine3 {
        DAffine3::from_mat3_translation(self.linear.as_dmat3(), self.origin)
    }

    /// The instance's motion, if it moves.
    pub fn motion(&self) -> Option<&Motion> {
        self.motion.as_deref()
    }

    /// The boundary edges of the opaque surface, in the scene's coordinates.
    pub fn holes(&self) -> impl Iterator<Item = [DVec3; 2]> {
        let placement = self.placement();
        self.model.holes().map(move |ends| ends.map(|end| placement.transform_point3(end)))
    }

    pub(crate) fn vertices(&self) -> impl Iterator<Item = DVec3> + Clone {
        let placement = self.placement();
        self.model.mesh().vertices.iter().map(move |&vertex| placement.transform_point3(vertex))
    }

    /// The corners of the oriented bounding box, in the scene's coordinates.
    pub fn box_corners(&self) -> [DVec3; 8] {
        let frame = self.model.frame();
        let placement = self.placement() * frame.model_from_frame;
        frame.bounds.corners().map(|corner| placement.transform_point3(corner))
    }

    pub(super) fn hit(&self, ray: Ray, counts: impl Fn(Material, bool) -> bool) -> Option<f64> {
        let model_from_scene = self.placement().inverse();
        let origin = model_from_scene.transform_point3(ray.origin);
        let direction = model_from_scene.transform_vector3(ray.direction);
        self.model.hit(Ray { origin, direction }, counts)
    }

    pub(super) fn contains(&self, point: DVec3) -> bool {
        self.model.contains(self.placement().inverse().transform_point3(point))
    }

    /// Whether the mesh encloses a solid, and an opaque face comes within `distance` of the point.
    pub(super) fn solid_is_within(&self, distance: f64, point: DVec3) -> bool {
        let placement = self.placement();
        let near = Aabb::at(point).grown(distance).transformed(placement.inverse());
        let is_close = |triangle: usize| {
            let corners = self.model.mesh().corners(triangle);
            let face = corners.map(|corner| placement.transform_point3(corner) - point);
            self.model.material(triangle).is_opaque
                && convex::distance_from_origin(&face) <= distance
        };
        let touched =
            || self.model.find(|bounds| bounds.intersects(near), |it| is_close(it).then_some(()));
        distance > 0.0 && touched().is_some() && self.model.surface().is_solid
    }

    /// Whether the instance is an opaque, closed, upright prism, and so equivalent to an extruded
    /// footprint.
    pub fn is_prism(&self) -> bool {
        Self::keeps_upright(self.placement()) && self.model.as_prism().is_some()
    }

    /// Whether the mesh encloses no solid, or only one that is thinner than half a metre.
    pub(super) fn is_sheet(&self) -> bool {
        let frame = self.model.frame();
        let scene_from_frame = self.placement().matrix3 * frame.model_from_frame.matrix3;
        let is_thin = |i| scene_from_frame.col(i).length() * frame.bounds.size()[i] < 0.5;
        (0..3).any(is_thin) || !self.model.surface().is_solid
    }

    /// The outline in the plan: exact for a prism, and otherwise the convex hull.
    pub(super) fn outline(&self) -> &Footprint {
        &self.plan().outline
    }

    /// The largest upright prism that was found inside the instance.
    pub(super) fn core(&self) -> Option<Prism<'_>> {
        let find =
            || self.placed(self.model.core().filter(|_| Self::keeps_upright(self.placement()))?);
        let UprightPrism { footprint, heights: [base, top] } =
            self.plan().core.get_or_init(find).as_ref()?;
        Some(Prism { footprint, base: *base, top: *top })
    }

    fn placed(&self, prism: &UprightPrism) -> Option<UprightPrism> {
        let placement = self.placement();
        Some(UprightPrism {
            footprint: prism
                .footprint
                .map(|at| placement.transform_point3(at.extend(0.0)).truncate())
                .ok()?,
            heights: prism.heights.map(|z| placement.transform_point3(DVec3::Z * z).z),
        })
    }

    fn plan(&self) -> &PlanShapes {
        self.plan.get_or_init(|| {
            let own =
                self.model.as_prism().filter(|_| self.is_prism()).and_then(|own| self.placed(own));
            let outline = own.map_or_else(|| self.hull(), |own| own.footprint);
            Box::new(PlanShapes { outline, core: OnceLock::new() })
        })
    }

    fn hull(&self) -> Footprint {
        let placement = self.placement();
        let points: Vec<_> = match self.linear.z_axis.with_z(0.0) == Vec3::ZERO {
            true => self
                .model
                .hull()
                .iter()
                .map(|at| placement.transform_point3(at.extend(0.0)))
                .collect(),
            false => self.vertices().collect(),
        };
        // Give a wall of zero thickness a little, since a footprint cannot be a line.
        let around = [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y].map(|step| step * 1e-4);
        let hull = polygon::convex_hull(points.iter().map(|point| point.truncate()));
        let is_thin = crate::geometry::segment::signed_area(&hull) < 1e-6;
        Footprint::convex(match is_thin {
            true => polygon::convex_hull(
                points.iter().flat_map(|point| around.map(|step| point.truncate() + step)),
            ),
            false => hull,
        })
    }
}
