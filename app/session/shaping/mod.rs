//! Editing operations, as functions from a scene to edits. They do not depend on the window.

mod arranging;
mod corners;
mod frame;
mod joining;
mod marks;
mod meshes;
pub mod rooms;
mod sets;
mod square;

use glam::{DAffine3, DVec2, DVec3};
use sightline_visibility::unstable::geometry::{Aabb, Footprint};
use sightline_visibility::unstable::scene::Details;
use sightline_visibility::{Edit, Handle, Object, Scene};

pub use arranging::{MAX_COPIES, blocks_of, mirrored, repeated};
pub use corners::{corner_moved, corner_removed, neighbours_of_corner, wall_pushed};
pub use frame::{Frame, step_along_front};
pub use joining::{joining_offset, joining_warnings, placed, raised_onto};
pub use marks::mark_moved;
pub use meshes::{moving_along, split_into_parts};
pub use sets::{set_updates, sets_mapped};
pub use square::squared;

/// Hands out ids that the scene does not use, such as `building-12`.
pub struct FreshIds<'a> {
    scene: &'a Scene,
    next: usize,
}

impl<'a> FreshIds<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        // A source may number its objects, and still lists those that were deleted.
        let imported = scene.sources().map(|(_, source)| source.objects.len()).sum();
        Self { scene, next: scene.len().max(imported) }
    }

    /// An unused id based on `like`, which is an id or a word. A numeric suffix of `like` is
    /// replaced.
    pub fn like(&mut self, like: &str) -> String {
        let stem = like
            .rsplit_once('-')
            .filter(|(_, end)| end.parse::<usize>().is_ok())
            .map_or(like, |split| split.0);
        loop {
            self.next += 1;
            let id = format!("{stem}-{}", self.next);
            if self.scene.find(&id).is_none() {
                return id;
            }
        }
    }
}

/// The first unused name such as `Cell 1` or `Cell 2`.
pub fn fresh_mark_name(scene: &Scene, kind: &str) -> String {
    (1..)
        .map(|number| format!("{kind} {number}"))
        .find(|name| !scene.marks().contains_key(name))
        .unwrap_or_default()
}

pub fn bounds_of<'a>(scene: &Scene, objects: impl IntoIterator<Item = &'a Handle>) -> Option<Aabb> {
    objects
        .into_iter()
        .filter_map(|&object| scene.get(object))
        .map(Object::bounds)
        .reduce(Aabb::union)
}

/// The height of the highest roof within `reach` of a position in the plan, but at least `least`.
pub fn tallest_near(scene: &Scene, place: DVec3, reach: f64, least: f64) -> f64 {
    let near = scene.intersecting(Aabb::at(place).column_within(reach));
    near.into_iter().map(|object| scene[object].top()).fold(least, f64::max)
}

pub fn details_changed(object: &Object, change: impl FnOnce(&mut Details)) -> Edit {
    let mut details = object.details().clone();
    change(&mut details);
    object.clone().with_details(details).into()
}

fn reshaped(object: &Object, footprint: Footprint) -> Option<Edit> {
    object.with_footprint(footprint).ok().map(Edit::from)
}

/// Moves `new` vertically, so that it is as far above the terrain as `old` was.
fn grounded_like(scene: &Scene, old: &Object, new: Object) -> Option<Object> {
    let follows = scene.has_terrain() && !old.is_terrain();
    if follows {
        new.moved(DVec3::Z * (scene.ground_under(&new) - scene.ground_under(old))).ok()
    } else {
        Some(new)
    }
}

/// Moves objects by `to − from`, and rotates and scales them about `to` by the complex number
/// `turn`. A footprint keeps its heights, and a mesh scales vertically too. `None` if any object
/// would collapse or leave the coordinate range.
pub fn transformed<'a>(
    scene: &Scene,
    objects: impl IntoIterator<Item = &'a Handle>,
    [from, to]: [DVec2; 2],
    turn: DVec2,
) -> Option<Vec<Edit>> {
    let objects: Vec<_> = objects.into_iter().filter_map(|&object| scene.get(object)).collect();
    let floor = objects.iter().map(|object| object.base()).fold(f64::INFINITY, f64::min);
    let in_space = DAffine3::from_cols(
        turn.extend(0.0),
        turn.perp().extend(0.0),
        DVec3::Z * turn.length(),
        to.extend(floor),
    ) * DAffine3::from_translation(-from.extend(floor));
    let changed = |object: &Object| {
        let new = match object.instance() {
            Some(_) => object.transformed(in_space),
            None => object.with_footprint(
                object.footprint().map(|corner| to + turn.rotate(corner - from)).ok()?,
            ),
        };
        grounded_like(scene, object, new.ok()?).map(Edit::from)
    };
    objects.into_iter().map(changed).collect()
}

/// Translated copies of objects. The copies keep the originals' ids if the scene uses none of those
/// ids.
pub fn copies<'a>(
    scene: &Scene,
    originals: impl IntoIterator<Item = &'a Object>,
    by: DVec3,
) -> Option<Vec<Object>> {
    let originals: Vec<_> = originals.into_iter().collect();
    let keeps_ids = originals.iter().all(|original| scene.find(original.id()).is_none());
    let mut ids = FreshIds::new(scene);
    let copy = |original: &Object| {
        let moved = original.moved(by).ok()?;
        Some(if keeps_ids { moved } else { moved.with_id(ids.like(original.id())) })
    };
    originals.into_iter().map(copy).collect()
}

/// Merges footprints into the largest one, which then spans from the lowest base to the highest
/// top.
pub fn merged(scene: &Scene, objects: &[Handle]) -> Option<Vec<Edit>> {
    let area = |object: &Object| object.footprint().area();
    let members: Vec<_> = objects.iter().map(|&object| &scene[object]).collect();
    members.iter().all(|member| member.instance().is_none()).then_some(())?;
    let largest = members.iter().max_by(|a, b| area(a).total_cmp(&area(b)))?;
    let bounds = bounds_of(scene, objects)?;
    let whole = largest
        .with_footprint(Footprint::merged(members.iter().map(|member| member.footprint()))?)
        .ok()?;
    let others =
        Vec::from_iter(members.iter().map(|member| member.id()).filter(|&id| id != largest.id()));
    let mut edits = set_updates(scene, others.iter().map(|&other| (other, largest.id())), &others);
    edits.extend(others.iter().map(|&other| Edit::Remove(other.into())));
    edits.push(whole.with_heights(bounds.min.z, bounds.max.z).ok()?.into());
    Some(edits)
}

/// Splits each object that the line crosses in two. The larger half keeps the id.
pub fn split(scene: &Scene, objects: &[Handle], [a, b]: [DVec2; 2]) -> Vec<Edit> {
    let mut ids = FreshIds::new(scene);
    let halves = |object: &Object| {
        let mut halves = object.footprint().split(a, b)?;
        halves.sort_by(|a, b| a.area().total_cmp(&b.area()));
        let [smaller, larger] = halves;
        Some([
            object.with_footprint(larger).ok()?,
            object.with_id(ids.like(object.id())).with_footprint(smaller).ok()?,
        ])
    };
    let pairs = Vec::from_iter(objects.iter().map(|&object| &scene[object]).filter_map(halves));
    let mut edits = set_updates(scene, pairs.iter().map(|[old, new]| (old.id(), new.id())), &[]);
    edits.extend(pairs.into_iter().flatten().map(Edit::from));
    edits
}

/// Cuts a hole out of objects. An object that lies entirely inside the hole is left unchanged.
pub fn cut(scene: &Scene, objects: &[Handle], hole: &Footprint) -> Vec<Edit> {
    let cut = |object: &Object| {
        let rest = object
            .footprint()
            .without(hole)
            .filter(|rest| rest.area() < object.footprint().area() - 1e-3);
        reshaped(object, rest?)
    };
    objects.iter().filter_map(|&object| cut(&scene[object])).collect()
}
