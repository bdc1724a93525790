//! The height of a scene's terrain, and standing objects on it.

use glam::{DVec2, DVec3};

use super::{Object, Scene, ground};
use crate::geometry::convex::HalfSpace;
use crate::geometry::{Aabb, Ray, ShapeError};

#[doc(hidden)]
impl Scene {
    /// The height of the terrain at a position, or of the ground where there is no terrain.
    pub fn ground_at(&self, position: DVec2) -> f64 {
        self.terrain_at(position).unwrap_or(ground::LEVEL)
    }

    /// The smallest box around the terrain, or the ground, between a south-west and a north-east corner.
    pub fn ground_between(&self, [min, max]: [DVec2; 2]) -> Aabb {
        let column = Aabb::column(min, max);
        let corners = [min, max, min.with_y(max.y), max.with_y(min.y)];
        let mut ground = Aabb::around(corners.map(|at| at.extend(self.ground_at(at))));
        let sides = [(min, DVec3::X), (min, DVec3::Y), (max, DVec3::NEG_X), (max, DVec3::NEG_Y)]
            .map(|(corner, inward)| HalfSpace::through(corner.extend(0.0), inward));
        let near = if self.has_terrain() { self.intersecting(column) } else { Vec::new() };
        for (model, placement) in near.into_iter().filter_map(|it| self[it].model()) {
            let Some(tile) = model.tile() else { continue };
            let is_near = |bounds: Aabb| bounds.transformed(placement).intersects(column);
            model.find(is_near, |index| {
                let triangle = model.mesh().corners(index).map(|it| placement.transform_point3(it));
                let inside = sides.iter().fold(triangle.to_vec(), |rest, side| side.clip(&rest));
                if index < tile.land_triangles() {
                    ground = ground.union(Aabb::around(inside));
                }
                None::<()>
            });
        }
        ground
    }

    fn terrain_at(&self, position: DVec2) -> Option<f64> {
        let ray =
            Ray { origin: position.extend(self.bounds().max.z + 1.0), direction: DVec3::NEG_Z };
        let is_terrain = |handle| self.stored(handle).is_some_and(Object::is_terrain);
        let hit = self.has_terrain().then(|| self.cast(ray, is_terrain)).flatten();
        hit.map(|(_, t)| ray.at(t).z)
    }

    /// The lowest terrain height along an object's outline, sampled about every two metres. Without
    /// terrain, the height of the ground.
    pub fn ground_under(&self, object: &Object) -> f64 {
        let along = |[a, b]: [DVec2; 2]| {
            let steps = (a.distance(b) / 2.0).ceil().clamp(1.0, 32.0);
            (0..steps as u32).map(move |step| a.lerp(b, f64::from(step) / steps))
        };
        let heights = || {
            object
                .footprint()
                .walls()
                .flat_map(along)
                .filter_map(|position| self.terrain_at(position))
        };
        self.has_terrain().then(|| heights().reduce(f64::min)).flatten().unwrap_or(ground::LEVEL)
    }

    /// A copy of the object that stands on the terrain, low enough that no part of its outline
    /// floats.
    pub fn seated(&self, object: &Object) -> Result<Object, ShapeError> {
        object.moved(DVec3::Z * (self.ground_under(object) - object.base()))
    }

    /// A copy of an object whose heights were measured from the ground, raised onto the terrain.
    pub fn raised(&self, object: &Object) -> Result<Object, ShapeError> {
        object.moved(DVec3::Z * self.ground_under(object))
    }
}
