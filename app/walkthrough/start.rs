//! Where a walk through a scene starts.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3, dvec2};
use sightline_visibility::Scene;
use sightline_visibility::unstable::geometry::{Aabb, Ray};
use sightline_visibility::unstable::scene::Mark;
use sightline_visibility::unstable::view_space::standing_place;

use super::{Camera, timeline};

const EYE_HEIGHT: f64 = 1.7;
/// A scene with fewer objects has no streets to look for.
pub const MIN_TOWN_OBJECTS: usize = 100;

/// The scene's first viewpoint. Without one, a camera in a game level or in a street, or else south
/// of the scene.
pub fn camera(scene: &Scene) -> Camera {
    let viewpoint = scene.marks().values().find_map(|mark| match *mark {
        Mark::Viewpoint { eye, look } => Some(Camera::looking(eye, look)),
        _ => None,
    });
    let inside = viewpoint.or_else(|| in_a_game_level(scene)).or_else(|| in_a_street(scene));
    inside.unwrap_or_else(|| from_the_south(scene))
}

/// Whether an eye is inside a game level. A few meshes count as a level only if they roof the eye
/// and wall it in on most sides.
pub fn is_in_a_level(scene: &Scene, eye: DVec3) -> bool {
    let is_closed =
        |&direction: &DVec3| scene.cast(Ray { origin: eye, direction }, |_| true).is_some();
    let sides = [DVec3::X, DVec3::Y, DVec3::NEG_X, DVec3::NEG_Y];
    let is_a_room = || is_closed(&DVec3::Z) && sides.into_iter().filter(is_closed).count() >= 3;
    let is_large = scene.len() >= MIN_TOWN_OBJECTS && scene.bounds().contains(Aabb::at(eye));
    scene.is_game_level() && (is_large || is_a_room())
}

/// Stands at the view space's first start, or on a large floor, and looks where a wall is farthest.
fn in_a_game_level(scene: &Scene) -> Option<Camera> {
    const HEADINGS: u32 = 48;
    let origin = match scene.view_space() {
        Some((_, space)) => *space.starts.first()?,
        None if scene.is_game_level() => {
            standing_place(scene).filter(|&eye| is_in_a_level(scene, eye))?
        }
        None => return None,
    };
    let looks = (0..HEADINGS)
        .map(|i| DVec2::from_angle(f64::from(i) * TAU / f64::from(HEADINGS)).extend(0.0));
    let distance = |&direction: &DVec3| {
        scene
            .cast(Ray { origin, direction }, |_| true)
            .map_or(0, |(_, metres)| (metres * 10.0) as u64)
    };
    Some(Camera::looking(origin, looks.max_by_key(distance)?))
}

/// The factor on the cameras' distances: 1 for buildings, and less for a scene of small meshes.
pub fn scale(scene: &Scene) -> f64 {
    let has_meshes = scene.objects().next().is_some_and(|(_, object)| object.instance().is_some());
    if has_meshes { (scene.bounds().size().length() / 80.0).clamp(0.02, 1.0) } else { 1.0 }
}

/// The middle of the densest district, found by following the fullest branch of the index.
fn busiest_place(scene: &Scene) -> DVec3 {
    let mut node = scene.index();
    while let Some(child) = node
        .children()
        .iter()
        .max_by_key(|child| child.count())
        .filter(|c| c.count() >= MIN_TOWN_OBJECTS)
    {
        node = child;
    }
    // A far-off object may share the branch, if the town is small.
    let framing = scene.framing_bounds();
    if framing.contains(node.bounds()) { node.bounds() } else { framing }.centre()
}

/// Looks down the longest street near the middle of a town.
fn in_a_street(scene: &Scene) -> Option<Camera> {
    const HEADINGS: u32 = 120;
    if scene.len() < MIN_TOWN_OBJECTS || !timeline::is_level(scene) {
        return None;
    }
    let middle = busiest_place(scene).truncate();
    let places =
        (-6..=6).flat_map(|x| (-6..=6).map(move |y| middle + dvec2(x.into(), y.into()) * 23.0));
    let eyes = places
        .map(|place| place.round().extend(EYE_HEIGHT))
        .filter(|&eye| scene.is_open_air(eye, 4.0));
    let looks = (0..HEADINGS)
        .map(|i| DVec2::from_angle(f64::from(i) * TAU / f64::from(HEADINGS)).extend(0.0));
    let score = |&(origin, direction): &(DVec3, DVec3)| {
        let clear_distance =
            |direction| scene.cast(Ray { origin, direction }, |_| true).map(|(_, metres)| metres);
        let ahead = clear_distance(direction).unwrap_or(300.0).min(600.0);
        let side = direction.cross(DVec3::Z) * 0.5;
        let is_lined = |side: DVec3| {
            ahead > 40.0 && clear_distance(direction + side).is_some_and(|metres| metres < 70.0)
        };
        (ahead * if is_lined(side) && is_lined(-side) { 1.0 } else { 0.1 }) as u64
    };
    let (eye, look) =
        eyes.flat_map(|eye| looks.clone().map(move |look| (eye, look))).max_by_key(score)?;
    Some(Camera::looking(eye, look.with_z(0.15)))
}

fn from_the_south(scene: &Scene) -> Camera {
    let bounds = if scene.is_empty() { Aabb::at(DVec3::ZERO) } else { scene.framing_bounds() };
    if scene.has_terrain() {
        let place = bounds.centre().truncate() - DVec2::Y * 0.3 * bounds.size().y;
        let eye = place.extend(scene.ground_at(place) + (0.01 * bounds.size().y).clamp(2.0, 300.0));
        return Camera::looking(eye, DVec3::new(0.0, 1.0, -0.05));
    } else if scale(scene) < 1.0 || !timeline::is_level(scene) {
        let look = DVec3::new(0.25, 1.0, -0.3);
        return Camera::looking(
            bounds.centre() - look * (0.55 * bounds.size().length()).max(1.6),
            look,
        );
    }
    let mut camera = Camera::looking(
        DVec3::new(bounds.centre().x, bounds.min.y, EYE_HEIGHT),
        DVec3::new(0.0, 1.0, 0.1),
    );
    camera.shift(DVec3::NEG_Y * 30.0);
    camera
}
