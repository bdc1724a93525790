//! Places where a viewer can stand: at a click, on another storey, or beside an object.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use sightline_visibility::unstable::geometry::Ray;
use sightline_visibility::{Handle, Scene};

use super::Camera;

/// In metres, as are the other lengths.
pub const EYE_HEIGHT: f64 = 1.6;
/// How far the viewer stands from a point that was clicked on a wall.
const STEP_BACK: f64 = 0.6;
/// A floor with less room above it, such as the top of a suspended ceiling, is no storey.
const MIN_HEADROOM: f64 = 2.0;
/// A floor within this of the viewer's own belongs to the same storey.
const MIN_STOREY_HEIGHT: f64 = 1.8;

/// The height of the first face that shows to someone who looks down from a point.
fn face_below(scene: &Scene, origin: DVec3) -> Option<f64> {
    let down = Ray { origin, direction: DVec3::NEG_Z };
    scene.cast_at_fronts(down, |_| true).map(|(_, t)| down.at(t).z)
}

/// The eye of someone who stands on the floor or the ground below a point.
pub fn eye_below(scene: &Scene, point: DVec3) -> Option<DVec3> {
    let ground = || (scene.view_space().is_none() && point.z >= 0.0).then_some(0.0);
    Some(point.with_z(face_below(scene, point).or_else(ground)? + EYE_HEIGHT))
}

/// The eye of someone who stands where a ray hits an object, or else the ground. A hit on a wall
/// gives a place on the floor in front of that wall.
pub fn eye_at_click(scene: &Scene, ray: Ray, hit: Option<DVec3>) -> Option<DVec3> {
    let to_ground = Some(-ray.origin.z / ray.direction.z).filter(|t| t.is_finite() && *t > 0.0);
    eye_below(scene, hit.or(to_ground.map(|t| ray.at(t)))?.move_towards(ray.origin, STEP_BACK))
}

fn has_room(scene: &Scene, eye: DVec3) -> bool {
    let is_clear = |origin, direction, metres| {
        scene.cast(Ray { origin, direction }, |_| true).is_none_or(|(_, t)| t > metres)
    };
    let foot = eye - DVec3::Z * (EYE_HEIGHT - 0.01);
    let sideways = [DVec3::X, DVec3::Y, DVec3::NEG_X, DVec3::NEG_Y];
    scene.is_open_air(eye, 0.3)
        && is_clear(foot, DVec3::Z, MIN_HEADROOM)
        && sideways.into_iter().all(|direction| is_clear(eye, direction, 0.3))
}

/// The nearest eye on the next storey above or below.
pub fn on_next_storey(scene: &Scene, eye: DVec3, is_up: bool) -> Option<DVec3> {
    const MAX_FLOORS: usize = 200;
    let around = |radius: f64| {
        (0..8).map(move |i| DVec2::from_angle(f64::from(i) * TAU / 8.0).extend(0.0) * radius)
    };
    let offsets =
        [DVec3::ZERO].into_iter().chain([1.0, 2.0, 4.0, 8.0].into_iter().flat_map(around));
    let eyes = offsets.flat_map(|offset| {
        let place = eye + offset;
        let next = move |&floor: &f64| face_below(scene, place.with_z(floor - 0.01));
        let floors = std::iter::successors(next(&(scene.bounds().max.z + 1.0)), next);
        floors.take(MAX_FLOORS).map(move |floor| place.with_z(floor + EYE_HEIGHT))
    });
    let climb = |other: &DVec3| (other.z - eye.z) * if is_up { 1.0 } else { -1.0 };
    // Among the floors of about the same height, the first is the nearest.
    eyes.filter(|other| climb(other) > MIN_STOREY_HEIGHT && has_room(scene, *other))
        .min_by_key(|other| (climb(other) / MIN_STOREY_HEIGHT) as u64)
}

/// A camera that stands in front of an object's wall and looks at the object. Of the walls with room
/// in front of them, it takes the one nearest to `from`.
pub fn beside(scene: &Scene, handle: Handle, from: DVec3) -> Option<Camera> {
    let object = scene.get(handle)?;
    let size = object.bounds().size();
    let farthest = (0.5 * size.max_element()).clamp(2.0, 12.0);
    let height = object.base() + size.z.min(1.0);
    [farthest, farthest / 2.0, 1.0].into_iter().find_map(|distance| {
        let cameras = object.footprint().walls().filter_map(|[a, b]| {
            let outward = (a - b).perp().try_normalize()?;
            let eye = eye_below(scene, (a.midpoint(b) + outward * distance).extend(height))?;
            let aim = a.midpoint(b).extend(object.bounds().centre().z.min(eye.z + distance / 3.0));
            let start = Ray::through(eye, aim);
            let is_facing = scene.cast(start, |it| it != handle).is_none_or(|(_, t)| t > 0.95);
            (is_facing && has_room(scene, eye)).then(|| Camera::looking(eye, aim - eye))
        });
        cameras.min_by_key(|camera| camera.eye.distance(from).to_bits())
    })
}
