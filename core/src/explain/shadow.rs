//! The faces of solids and their shadow volumes, in coordinates with the eye at the origin.

use glam::{DVec2, DVec3};

use crate::geometry::convex::{self, HalfSpace};
use crate::geometry::{Aabb, CONTACT_TOLERANCE, Footprint, Ray};
use crate::scene::ground::Sightlines;
use crate::scene::{Instance, Object};

/// A convex polygon relative to the eye.
pub(super) type FacePolygon = Vec<DVec3>;

/// In metres. A shadow hides points this far outside it, and subtracts twice as far. So faces that
/// share an edge leave no sliver, and no remainder is hidden by the same shadow again.
const ROUNDING: f64 = 1e-7;
/// In metres. A point this close to a face's plane lies in that plane, whatever the sightline's
/// angle.
const IN_PLANE: f64 = 10.0 * ROUNDING;
/// At a grazing angle, a shadow begins this far behind its face, measured along the sightline. That
/// is a little less than it takes to hide a point, so that each subtraction removes a piece of some
/// size.
const GRAZING_START: f64 = 0.9 * CONTACT_TOLERANCE;

fn wall_face([a, b]: [DVec2; 2], [base, top]: [f64; 2], eye: DVec3) -> FacePolygon {
    [a.extend(base), b.extend(base), b.extend(top), a.extend(top)].map(|c| c - eye).to_vec()
}

/// The roof or floor at this height, in triangles.
fn cap_faces(outline: &Footprint, height: f64, eye: DVec3) -> impl Iterator<Item = FacePolygon> {
    let lift = move |corner: DVec2| corner.extend(height) - eye;
    outline.triangles().into_iter().map(move |triangle| triangle.map(lift).to_vec())
}

/// Pieces of a roof or floor, one of which contains the point. Triangulating an intricate outline
/// would take too long, so for such an outline this is one square around the point.
fn cap_faces_around(outline: &Footprint, point: DVec3, eye: DVec3) -> Vec<FacePolygon> {
    if !outline.is_intricate() {
        return cap_faces(outline, point.z, eye).collect();
    }
    let reach = outline.distance_to_walls(point.truncate());
    let square =
        [DVec3::X, DVec3::Y, DVec3::NEG_X, DVec3::NEG_Y].map(|step| point + step * reach - eye);
    Vec::from_iter(outline.contains(point.truncate()).then(|| square.to_vec()))
}

/// The object's faces that a sightline can hit first. For an intricate outline, the roof and the
/// floor are a little too large.
pub(super) fn faces_in_sight(object: &Object, source: RaySource) -> Vec<FacePolygon> {
    // A solid's back faces lie behind its front faces, unless the eye is inside. Any other
    // one-sided face is seen only from its front.
    let eye = source.eye;
    let is_outside =
        source.parallel_to.is_none() && !object.bounds().intersects(Aabb::at(source.eye));
    if let Some(mesh) = object.instance().filter(|mesh| !mesh.is_prism()) {
        let model = mesh.model();
        let placement = mesh.placement();
        let eye_in_model = placement.inverse().transform_point3(eye);
        let may_show = |&triangle: &usize| {
            let [a, b, c] = model.mesh().corners(triangle);
            let material = model.material(triangle);
            let shows_back = match model.surface().is_solid && material.is_opaque {
                true => !is_outside,
                false => material.is_two_sided || source.parallel_to.is_some(),
            };
            shows_back || (b - a).cross(c - a).dot(eye_in_model - a) >= 0.0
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
    let keeps_back_faces = !is_outside || !object.footprint().is_simple();
    let faces_eye = |&[a, b]: &[DVec2; 2]| (b - a).perp_dot(eye.truncate() - a) <= 0.0;
    let walls = object.footprint().walls().filter(|wall| keeps_back_faces || faces_eye(wall));
    let caps = [(object.top(), eye.z > object.top()), (object.base(), eye.z < object.base())];
    let caps = caps.into_iter().filter(|&(_, shows)| shows || keeps_back_faces);
    let walls = walls.map(|wall| wall_face(wall, [object.base(), object.top()], eye));
    let outer = object.footprint().outer();
    walls.chain(caps.flat_map(|(height, _)| cap_faces(outer, height, eye))).collect()
}

/// Where sightlines come from: all from the eye, or parallel from the plane through the eye.
#[derive(Clone, Copy)]
pub(super) struct RaySource {
    pub eye: DVec3,
    /// The unit direction of an orthographic view's sightlines.
    pub parallel_to: Option<DVec3>,
    pub sightlines: Sightlines,
    /// The half-space beyond a camera's near plane, outside which a face hides nothing, and how far
    /// that plane reaches from the eye on screen.
    pub near: Option<(HalfSpace, f64)>,
}

impl RaySource {
    /// The sightline that reaches `point`, which is relative to the eye, at t = 1.
    pub fn to(self, point: DVec3) -> Ray {
        let direction = self.parallel_to.map_or(point, |along| along * along.dot(point));
        Ray { origin: self.eye + (point - direction), direction }
    }
}

/// A convex shadow volume behind one face.
pub(super) struct Shadow(Vec<HalfSpace>);

impl Shadow {
    /// The shadow of a face of the object that covers `point`, which is relative to the eye.
    /// Walls count as `grow` metres larger on each side.
    pub fn over(point: DVec3, object: &Object, source: RaySource, grow: f64) -> Option<Self> {
        let is_walled = |mesh: &Instance| mesh.is_prism() && source.parallel_to.is_none();
        match object.instance() {
            Some(mesh) if !is_walled(mesh) => Self::of_mesh(point, mesh, source),
            _ => Self::of_prism(point, object, object.footprint(), source, grow),
        }
    }

    /// Like [`Shadow::over`], for the core of an intricate prism, whose shadows are fewer and
    /// larger.
    pub fn of_core_over(point: DVec3, object: &Object, source: RaySource) -> Option<Self> {
        Self::of_prism(point, object, object.core()?.footprint, source, 0.0)
    }

    fn of_mesh(point: DVec3, mesh: &Instance, source: RaySource) -> Option<Self> {
        let model = mesh.model();
        let placement = mesh.placement();
        let ray = source.to(point);
        let model_from_scene = placement.inverse();
        let ray_in_model = Ray {
            origin: model_from_scene.transform_point3(ray.origin),
            direction: model_from_scene.transform_vector3(ray.direction),
        };
        let slack = 10.0 * ROUNDING * (model_from_scene.matrix3.abs() * DVec3::ONE).max_element();
        model.find(
            |bounds| bounds.grown(slack).ray_entry(ray_in_model, 1.0).is_some(),
            |triangle| {
                let material = model.material(triangle);
                let corners @ [a, b, c] = model.mesh().corners(triangle);
                let is_drawn =
                    material.is_two_sided || (b - a).cross(c - a).dot(ray_in_model.direction) < 0.0;
                let face = corners.map(|corner| placement.transform_point3(corner) - source.eye);
                (material.is_opaque && is_drawn).then(|| Self::cast_over(point, &face, source))?
            },
        )
    }

    fn of_prism(
        point: DVec3,
        object: &Object,
        outline: &Footprint,
        source: RaySource,
        grow: f64,
    ) -> Option<Self> {
        let eye = source.eye;
        let ray = source.to(point);
        // A bottomless solid needs a finite base here, lower than any part of the sightline.
        let below_all = object.base().min(ray.origin.z).min(ray.at(1.0).z) - 1.0;
        let base = source.sightlines.base_of(object).max(below_all);
        let heading = ray.direction.truncate().normalize_or_zero();
        // A camera sees through the backs of a solid that its near plane has cut open.
        let may_be_open =
            source.near.is_some_and(|(_, reach)| object.bounds().distance_to(eye) <= reach);
        let is_drawn = |[a, b]: &[DVec2; 2]| !may_be_open || (b - a).perp_dot(heading) > 0.0;
        let walls = outline.walls().filter(is_drawn).filter_map(|[a, b]| {
            let [side_a, side_b] = [a, b].map(|end| heading.perp_dot(end - ray.origin.truncate()));
            let is_crossed =
                side_a.min(side_b) <= CONTACT_TOLERANCE && side_a.max(side_b) >= -CONTACT_TOLERANCE;
            is_crossed.then(|| {
                let along = (b - a).normalize() * grow;
                wall_face([a - along, b + along], [base - grow, object.eaves() + grow], eye)
            })
        });
        let crossing = |height: f64| {
            let t = (height - ray.origin.z) / ray.direction.z;
            let is_crossed =
                t > 0.0 && t < 1.0 && outline.distance_to(ray.at(t).truncate()) < CONTACT_TOLERANCE;
            is_crossed.then(|| ray.at(t).with_z(height))
        };
        let caps = [(object.eaves(), ray.direction.z < 0.0), (base, ray.direction.z > 0.0)];
        let caps = caps.into_iter().filter(|&(_, is_front)| is_front || !may_be_open);
        let caps = caps.filter_map(|(height, _)| crossing(height));
        let mut faces = walls.chain(caps.flat_map(|at| cap_faces_around(outline, at, eye)));
        faces.find_map(|face| Self::cast_over(point, &face, source))
    }

    /// The face's shadow, if it covers the point.
    ///
    /// A face does not hide what touches it: a point is hidden only once the sightline has run more
    /// than [`CONTACT_TOLERANCE`] past the face. At a grazing angle, such a point is far closer than that to
    /// the face's plane.
    fn cast_over(point: DVec3, face: &[DVec3], source: RaySource) -> Option<Self> {
        let is_cut = |(near, _): &(HalfSpace, f64)| face.iter().any(|&it| near.depth(it) < 0.0);
        let clipped = source.near.filter(is_cut).map(|(near, _)| near.clip(face));
        let face = Some(clipped.as_deref().unwrap_or(face)).filter(|face| face.len() >= 3)?;
        let shadow = match source.parallel_to {
            Some(along) => Self::along(&HalfSpace { normal: along, offset: 0.0 }.clip(face), along),
            None => Self::behind(face, point),
        };
        shadow.filter(|shadow| shadow.hides(point))
    }

    /// A convex part of the face's shadow, chosen to contain the point if any part can. `None` for
    /// a face that is seen edge-on.
    fn behind(face: &[DVec3], point: DVec3) -> Option<Self> {
        let normal = convex::area_vector(face).try_normalize()?;
        let distance = normal.dot(face[0]);
        if distance.abs() < ROUNDING {
            return None;
        }
        let away = distance.signum();
        let back = HalfSpace { normal: normal * away, offset: -distance.abs() };
        let mut planes = match back.depth(point) >= CONTACT_TOLERANCE {
            true => vec![back.grown(-CONTACT_TOLERANCE)],
            false => Self::close_behind(back, point)?.to_vec(),
        };
        for (i, &a) in face.iter().enumerate() {
            let normal = a.cross(face[(i + 1) % face.len()] - a).try_normalize()? * away;
            planes.push(HalfSpace { normal, offset: 0.0 });
        }
        Some(Self(planes))
    }

    /// Two planes that bound the hidden volume around a point just behind a face's plane. `None` if
    /// the point touches the face. The farther from the eye, the flatter the angle, and the thinner
    /// the layer that counts as touching.
    fn close_behind(back: HalfSpace, point: DVec3) -> Option<[HalfSpace; 2]> {
        let depth = back.depth(point);
        let (direction, range) = point.normalize_and_length();
        let cosine = back.normal.dot(direction);
        if depth <= IN_PLANE || depth <= CONTACT_TOLERANCE * cosine {
            return None;
        }
        // The shadow could begin at any depth from `least` to the point's. The geometric mean
        // leaves a margin on both sides.
        let least = GRAZING_START * cosine;
        let start = (least * depth).sqrt().max(IN_PLANE / 2.0);
        Some([back.grown(-start), HalfSpace { normal: direction, offset: -range * least / start }])
    }

    /// The whole shadow, for parallel sightlines.
    fn along(face: &[DVec3], along: DVec3) -> Option<Self> {
        let normal = convex::area_vector(face.get(..face.len().max(3))?).try_normalize()?;
        let cosine = Some(normal.dot(along)).filter(|cosine| cosine.abs() > ROUNDING)?;
        let away = cosine.signum();
        let back = HalfSpace { normal: normal * away, offset: -normal.dot(face[0]) * away };
        let mut planes = vec![back.grown(-(CONTACT_TOLERANCE * cosine.abs()).max(IN_PLANE))];
        for (i, &a) in face.iter().enumerate() {
            let normal = along.cross(face[(i + 1) % face.len()] - a).normalize_or_zero() * away;
            planes.push(HalfSpace { normal, offset: -normal.dot(a) });
        }
        Some(Self(planes))
    }

    fn hides(&self, point: DVec3) -> bool {
        self.0.iter().all(|plane| plane.depth(point) >= -ROUNDING)
    }

    /// Splits the face into the convex parts outside the shadow, and the one part inside it.
    pub fn cut_from(&self, mut face: FacePolygon) -> (Vec<FacePolygon>, FacePolygon) {
        let mut lit = Vec::new();
        for plane in self.0.iter().map(|plane| plane.grown(2.0 * ROUNDING)) {
            lit.push(plane.opposite().clip(&face));
            face = plane.clip(&face);
        }
        lit.retain(|part| part.len() >= 3);
        (lit, face)
    }
}
