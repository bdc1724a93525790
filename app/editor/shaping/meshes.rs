//! Splitting meshes, setting objects in motion, and bringing another file's objects in.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};
use sightline_visibility::geometry::{ShapeError, TOUCH};
use sightline_visibility::scene::{Motion, Route};
use sightline_visibility::{Edit, Handle, Object, Scene};

use super::{FreshIds, copies};
use crate::words::counted;

/// An open part of a mesh with more triangles is halved.
const MOST_TRIANGLES: usize = 4000;

/// Each mesh that has several parts gives way to them. Tiles of a terrain are parts already.
pub fn in_pieces(scene: &Scene, objects: &[Handle]) -> Vec<Edit> {
    let mut ids = FreshIds::new(scene);
    let split = |object: &Object| {
        let mesh = object.instance().filter(|_| !object.is_terrain())?;
        let pieces = Some(mesh.model().pieces(MOST_TRIANGLES)).filter(|pieces| pieces.len() > 1)?;
        let piece = |model| {
            let piece = Object::of_model(ids.like(object.id()), Arc::new(model), mesh.placement())?;
            Ok(piece
                .with_details(object.details().clone())
                .with_motion(object.motion().cloned(), scene.time())?
                .into())
        };
        let whole = Ok::<_, ShapeError>(Edit::Remove(object.id().to_owned()));
        std::iter::once(whole)
            .chain(pieces.into_iter().map(piece))
            .collect::<Result<Vec<_>, _>>()
            .ok()
    };
    objects.iter().map(|&object| &scene[object]).filter_map(split).flatten().collect()
}

/// The object on the path's first point, at its own height, and moving along it. What faced east
/// then faces ahead.
pub fn following(scene: &Scene, object: &Object, path: &[DVec3], speed: f64) -> Option<Object> {
    let time = scene.time();
    let motion = Motion::new(Arc::new(Route::new(path)?), speed, -speed * time)?;
    let centre = object.bounds().centre();
    let now = object.motion().map_or(DAffine3::from_translation(centre), |old| old.pose(time));
    let mut step = motion.pose(time) * now.inverse();
    let climb = scene.ground_at(path[0].truncate()) - scene.ground_at(centre.truncate());
    step.translation.z = climb;
    object
        .with_motion(None, time)
        .and_then(|still| still.transformed(step)?.with_motion(Some(motion), time))
        .ok()
}

/// Adds the objects of another scene. Unless both have a place on Earth, its middle goes to `at`.
/// Whichever of the two has no terrain is raised onto that of the other.
pub fn joined(scene: &Scene, other: &Scene, at: Option<DVec2>) -> Result<Vec<Edit>, ShapeError> {
    let is_placed = other.has_terrain() || scene.georeference().and(other.georeference()).is_some();
    let by = at.filter(|_| !is_placed).map(|at| (at - other.bounds().centre().truncate()).round());
    let added = copies(
        scene,
        other.objects().map(|(_, object)| object),
        by.unwrap_or_default().extend(0.0),
    );
    let added = added.ok_or(ShapeError::OutOfRange)?;
    let objects = match (scene.has_terrain(), other.has_terrain()) {
        (true, false) => raised(&Scene::new(added), scene)?,
        (false, true) => [raised(scene, other)?, added].concat(),
        _ => added,
    };
    Ok(objects.into_iter().map(Edit::from).collect())
}

/// Meshes that touch rise together, so that a house keeps its door and a level its floor.
fn raised(scene: &Scene, land: &Scene) -> Result<Vec<Object>, ShapeError> {
    let (is_mesh, mut rises) =
        (|object: &Handle| scene[*object].instance().is_some(), HashMap::new());
    for (first, _) in scene.objects() {
        if rises.contains_key(&first) {
            continue;
        }
        let (mut group, mut unsearched) = (HashSet::from([first]), vec![first]);
        while let Some(mesh) = unsearched.pop().filter(is_mesh) {
            let touching = scene.meeting(scene[mesh].bounds().grown(TOUCH)).into_iter();
            unsearched.extend(touching.filter(|other| is_mesh(other) && group.insert(*other)));
        }
        let on_land =
            group.iter().map(|&object| &scene[object]).filter(|object| !misses(object, land));
        let rise = on_land.map(|object| land.ground_under(object)).reduce(f64::min).unwrap_or(0.0);
        rises.extend(group.into_iter().map(|object| (object, rise)));
    }
    scene.objects().map(|(handle, object)| object.moved(DVec3::Z * rises[&handle])).collect()
}

fn misses(object: &Object, land: &Scene) -> bool {
    !land.bounds().column_within(0.0).meets(object.bounds())
}

/// A warning, if [`joined`] raises the scene onto the land and any of its objects lie beside that.
pub fn off_the_land(scene: &Scene, land: &Scene) -> Option<String> {
    if scene.has_terrain() || !land.has_terrain() {
        return None;
    }
    let count = scene.objects().filter(|(_, object)| misses(object, land)).count();
    (count > 0).then(|| format!("the terrain does not reach {}", counted(count, "object")))
}
