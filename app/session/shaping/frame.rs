//! An object's own rectangle in the plan: its position, its front, its width and its depth.

use glam::DVec2;
use sightline_visibility::unstable::geometry::{Aabb, CONTACT_TOLERANCE, ShapeError};
use sightline_visibility::{Footprint, Handle, Object, Scene};

use super::grounded_like;

/// sin 4°: twice the angle by which a wall may be off square to the longest, and still be the front.
const SQUARENESS: f64 = 0.07;

/// The smallest rectangle around an object that has a side along its front.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    pub centre: DVec2,
    /// The unit vector along the front.
    pub along: DVec2,
    /// The width, along the front, and the depth.
    pub size: DVec2,
}

/// The direction of the front. For a mesh, that is its own x axis. For a footprint, it is the first
/// wall that runs along or across the longest, and so the wall that a rectangle was begun with.
fn front_of(object: &Object) -> DVec2 {
    if let Some((_, placement)) = object.model() {
        return placement.matrix3.x_axis.truncate().normalize_or(DVec2::X);
    }
    let walls = || object.footprint().walls().map(|[a, b]| b - a);
    let longest = walls().max_by_key(|wall| wall.length().to_bits()).unwrap_or(DVec2::X);
    let is_square = |wall: &DVec2| (2.0 * longest.angle_to(*wall)).sin().abs() < SQUARENESS;
    walls().find(is_square).unwrap_or(longest).normalize_or(DVec2::X)
}

impl Frame {
    pub fn of(object: &Object) -> Self {
        Self::around([object], front_of(object))
    }

    fn around<'a>(objects: impl IntoIterator<Item = &'a Object>, along: DVec2) -> Self {
        let corners = objects.into_iter().flat_map(|object| object.footprint().corners());
        let bounds = Aabb::around(corners.map(|&at| along.with_y(-along.y).rotate(at).extend(0.0)));
        Self {
            centre: along.rotate(bounds.centre().truncate()),
            along,
            size: bounds.size().truncate(),
        }
    }

    /// The front's angle, in degrees counter-clockwise from east.
    pub fn degrees(self) -> f64 {
        self.along.to_angle().to_degrees()
    }

    /// The object, moved, turned and stretched so that this is its frame. A mesh is only moved.
    pub fn imposed_on(self, object: &Object, scene: &Scene) -> Result<Object, ShapeError> {
        let old = Self::of(object);
        let changed =
            if (self.along, self.size) == (old.along, old.size) || object.model().is_some() {
                object.moved((self.centre - old.centre).extend(0.0))?
            } else {
                let local = |at: DVec2| old.along.with_y(-old.along.y).rotate(at - old.centre);
                let placed = |at| self.centre + self.along.rotate(local(at) * self.size / old.size);
                object.with_footprint(object.footprint().map(placed)?)?
            };
        grounded_like(scene, object, changed).ok_or(ShapeError::OutOfRange)
    }
}

/// The step that puts a copy of these objects beside them, along the front of the first. It goes to the
/// side that is free, and otherwise toward the east.
pub fn step_along_front(scene: &Scene, objects: &[Handle]) -> Option<DVec2> {
    let members = || objects.iter().map(|&object| &scene[object]);
    let first = members().next()?;
    let frame = Frame::around(members(), front_of(first));
    let eastward = |step: DVec2| if step.dot(DVec2::new(1.0, 1e-6)) < 0.0 { -step } else { step };
    let along = eastward(frame.along * frame.size.x);
    let across = eastward(frame.along.perp() * frame.size.y);

    // A side is taken if another object stands just beyond its middle, at the same height.
    let is_taken = |step: DVec2| {
        let probe = frame.centre + step / 2.0 + step.normalize_or_zero() * 0.2;
        let height = first.bounds().centre().z;
        let near = scene.intersecting(Aabb::at(probe.extend(height)).grown(CONTACT_TOLERANCE));
        let covers = |outline: &Footprint| outline.contains(probe);
        near.into_iter().any(|it| !scene[it].is_terrain() && covers(scene[it].footprint()))
    };
    let has_neighbour = |step: DVec2| is_taken(step) || is_taken(-step);
    // An imported outline may begin at any wall, but its row of houses shows where the front is.
    let is_imported = first.details().properties().is_some() && first.model().is_none();
    let step =
        if is_imported && has_neighbour(across) && !has_neighbour(along) { across } else { along };
    Some(if is_taken(step) && !is_taken(-step) { -step } else { step })
}
