//! The faces of solids and the shadows that they cast, with the eye at the origin.

use glam::{DVec2, DVec3};

use crate::geometry::convex::{self, HalfSpace};
use crate::geometry::{Aabb, Ray, TOUCH};
use crate::scene::{Instance, Object};

/// A convex polygon relative to the eye.
pub(super) type Face = Vec<DVec3>;

/// A shadow hides points this many metres outside it, and cuts twice as far. So faces that share
/// an edge leave no sliver, and no remainder of a cut is hidden by the same shadow again.
const ROUNDING: f64 = 1e-7;

fn wall_face([a, b]: [DVec2; 2], [base, top]: [f64; 2], eye: DVec3) -> Face {
    [a.extend(base), b.extend(base), b.extend(top), a.extend(top)].map(|c| c - eye).to_vec()
}

/// The roof or floor at this height, in triangles.
fn cap_faces(object: &Object, height: f64, eye: DVec3) -> impl Iterator<Item = Face> {
    let lift = move |corner: DVec2| corner.extend(height) - eye;
    object.footprint().triangles().into_iter().map(move |triangle| triangle.map(lift).to_vec())
}

/// Those of the object's faces that can be the first that a sightline meets.
pub(super) fn faces_in_sight(object: &Object, sight: Sight) -> Vec<Face> {
    // Those that face away are behind others, unless the eye is inside or the surface has gaps.
    let (eye, is_outside) =
        (sight.eye, sight.parallel_to.is_none() && !object.bounds().meets(Aabb::at(sight.eye)));
    if let Some(mesh) = object.instance().filter(|mesh| !mesh.is_prism()) {
        let (model, placement) = (mesh.model(), mesh.placement());
        let own_eye = placement.inverse().transform_point3(eye);
        let may_show = |&triangle: &usize| {
            let [a, b, c] = model.mesh().corners(triangle);
            (b - a).cross(c - a).dot(own_eye - a) >= 0.0
                || !(is_outside && model.surface().is_solid && model.material(triangle).is_opaque)
        };
        let face = |triangle| {
            model
                .mesh()
                .corners(triangle)
                .map(|corner| placement.transform_point3(corner) - eye)
                .to_vec()
        };
        return (0..object.triangle_count()).filter(may_show).map(face).collect();
    }
    let all_count = !is_outside || !object.footprint().is_simple();
    let faces_eye = |&[a, b]: &[DVec2; 2]| (b - a).perp_dot(eye.truncate() - a) <= 0.0;
    let walls = object.footprint().walls().filter(|wall| all_count || faces_eye(wall));
    let caps = [(object.top(), eye.z > object.top()), (object.base(), eye.z < object.base())];
    let caps = caps.into_iter().filter(|&(_, shows)| shows || all_count);
    let walls = walls.map(|wall| wall_face(wall, [object.base(), object.top()], eye));
    walls.chain(caps.flat_map(|(height, _)| cap_faces(object, height, eye))).collect()
}

/// Where sightlines come from: all from the eye, or parallel from the plane through it.
#[derive(Clone, Copy)]
pub(super) struct Sight {
    pub eye: DVec3,
    /// A unit vector.
    pub parallel_to: Option<DVec3>,
    /// Whether sightlines may run under the ground, where they pass beneath all that stands on it.
    pub goes_underground: bool,
}

impl Sight {
    /// The sightline that reaches a point, which is relative to the eye, at t = 1.
    pub fn to(self, point: DVec3) -> Ray {
        let direction = self.parallel_to.map_or(point, |along| along * along.dot(point));
        Ray { origin: self.eye + (point - direction), direction }
    }
}

/// All that is behind one face.
pub(super) struct Shadow(Vec<HalfSpace>);

impl Shadow {
    /// The shadow of a face of the object that covers `point`, which is relative to the eye.
    /// Walls count as `grow` metres larger on each side.
    pub fn over(point: DVec3, object: &Object, sight: Sight, grow: f64) -> Option<Self> {
        let is_walled =
            |mesh: &Instance| mesh.is_prism() && sight.parallel_to.is_none() && sight.eye.z >= 0.0;
        match object.instance() {
            Some(mesh) if !is_walled(mesh) => Self::of_mesh(point, mesh, sight),
            _ => Self::of_prism(point, object, sight, grow),
        }
    }

    fn of_mesh(point: DVec3, mesh: &Instance, sight: Sight) -> Option<Self> {
        let (model, placement, ray) = (mesh.model(), mesh.placement(), sight.to(point));
        let back = placement.inverse();
        let own_ray = Ray {
            origin: back.transform_point3(ray.origin),
            direction: back.transform_vector3(ray.direction),
        };
        let slack = 10.0 * ROUNDING * (back.matrix3.abs() * DVec3::ONE).max_element();
        model.find(
            |bounds| bounds.grown(slack).entered_by(own_ray, 1.0).is_some(),
            |triangle| {
                let (material, corners @ [a, b, c]) =
                    (model.material(triangle), model.mesh().corners(triangle));
                let is_drawn =
                    material.is_two_sided || (b - a).cross(c - a).dot(own_ray.direction) < 0.0;
                let face = corners.map(|corner| placement.transform_point3(corner) - sight.eye);
                (material.is_opaque && is_drawn)
                    .then(|| Self::cast_by(&face, sight))?
                    .filter(|shadow| shadow.hides(point))
            },
        )
    }

    fn of_prism(point: DVec3, object: &Object, sight: Sight, grow: f64) -> Option<Self> {
        let (eye, ray) = (sight.eye, sight.to(point));
        // A grounded solid reaches into the ground, further than any sightline can.
        let below_all = object.base().min(ray.origin.z).min(ray.at(1.0).z) - 1.0;
        let base =
            if object.is_grounded() && !sight.goes_underground { below_all } else { object.base() };
        let heading = ray.direction.truncate().normalize_or_zero();
        let walls = object.footprint().walls().filter_map(|[a, b]| {
            let [side_a, side_b] = [a, b].map(|end| heading.perp_dot(end - ray.origin.truncate()));
            let is_crossed = side_a.min(side_b) <= TOUCH && side_a.max(side_b) >= -TOUCH;
            is_crossed.then(|| {
                let along = (b - a).normalize() * grow;
                wall_face([a - along, b + along], [base - grow, object.eaves() + grow], eye)
            })
        });
        let is_crossed = |&height: &f64| {
            let t = (height - ray.origin.z) / ray.direction.z;
            t > 0.0 && t < 1.0 && object.footprint().distance_to(ray.at(t).truncate()) < TOUCH
        };
        let caps = [object.eaves(), base].into_iter().filter(is_crossed);
        let faces = walls.clone().chain(caps.flat_map(|height| cap_faces(object, height, eye)));
        let grazed = walls.filter(|_| sight.parallel_to.is_none()).flat_map(Self::past_the_ends);
        let shadows = faces.filter_map(|face| Self::cast_by(&face, sight));
        shadows.chain(grazed.flatten()).find(|shadow| shadow.hides(point))
    }

    /// What a wall hides beyond each end. That does not touch it, however near to its plane.
    fn past_the_ends(wall: Face) -> [Option<Self>; 2] {
        [[wall[0], wall[1]], [wall[1], wall[0]]].map(|[start, end]| {
            let (mut shadow, normal) = (Self::behind(&wall)?, (end - start).try_normalize()?);
            shadow.0[0] = shadow.0[0].grown(TOUCH);
            shadow.0.push(HalfSpace { normal, offset: -normal.dot(end) - TOUCH });
            Some(shadow)
        })
    }

    fn cast_by(face: &[DVec3], sight: Sight) -> Option<Self> {
        match sight.parallel_to {
            Some(along) => Self::along(&HalfSpace { normal: along, offset: 0.0 }.clip(face), along),
            None => Self::behind(face),
        }
    }

    /// `None` for a face that is seen edge-on.
    fn behind(face: &[DVec3]) -> Option<Self> {
        let normal = convex::area_vector(face).try_normalize()?;
        let distance = normal.dot(face[0]);
        if distance.abs() < ROUNDING {
            return None;
        }
        let away = distance.signum();
        // What touches the face is seen with it.
        let mut planes = vec![HalfSpace { normal: normal * away, offset: -distance.abs() - TOUCH }];
        for (i, &a) in face.iter().enumerate() {
            let normal = a.cross(face[(i + 1) % face.len()] - a).try_normalize()? * away;
            planes.push(HalfSpace { normal, offset: 0.0 });
        }
        Some(Self(planes))
    }

    /// The same for parallel sightlines.
    fn along(face: &[DVec3], along: DVec3) -> Option<Self> {
        let normal = convex::area_vector(face.get(..face.len().max(3))?).try_normalize()?;
        let away = Some(normal.dot(along)).filter(|cosine| cosine.abs() > ROUNDING)?.signum();
        let mut planes =
            vec![HalfSpace { normal: normal * away, offset: -normal.dot(face[0]) * away - TOUCH }];
        for (i, &a) in face.iter().enumerate() {
            let normal = along.cross(face[(i + 1) % face.len()] - a).normalize_or_zero() * away;
            planes.push(HalfSpace { normal, offset: -normal.dot(a) });
        }
        Some(Self(planes))
    }

    fn hides(&self, point: DVec3) -> bool {
        self.0.iter().all(|plane| plane.depth(point) >= -ROUNDING)
    }

    /// The convex parts of the face that are outside the shadow, and the one inside it.
    pub fn cut_from(&self, mut face: Face) -> (Vec<Face>, Face) {
        let mut lit = Vec::new();
        for plane in self.0.iter().map(|plane| plane.grown(2.0 * ROUNDING)) {
            lit.push(plane.opposite().clip(&face));
            face = plane.clip(&face);
        }
        lit.retain(|part| part.len() >= 3);
        (lit, face)
    }
}
