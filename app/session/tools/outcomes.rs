//! What the points of each drawing tool make.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use sightline_visibility::unstable::geometry::{Aabb, Footprint, Ray};
use sightline_visibility::{Edit, Handle, Mark, Object, Role, Room};

use super::ToolKind;
use super::guides::rectangle;
use crate::output::export::CELL_HEIGHT;
use crate::session::Session;
use crate::session::shaping::{self, FreshIds, MAX_COPIES, fresh_mark_name};

const TOWER_CORNERS: u32 = 24;
const ROOM_HEIGHT: f64 = 3.0;

/// The line that the points stand for.
pub(super) fn outline(kind: ToolKind, points: &[DVec2]) -> Vec<DVec2> {
    match (kind, points) {
        // An outline runs counter-clockwise, and its first wall gives the angle that was drawn.
        (ToolKind::Rectangle | ToolKind::Helper, &[a, b, c]) if (b - a).perp_dot(c - b) < 0.0 => {
            vec![a + (c - b), c, b, a]
        }
        (ToolKind::Rectangle | ToolKind::Helper, &[a, b, c]) => vec![a, b, c, a + (c - b)],
        (ToolKind::Cell, &[a, b]) => rectangle(a, b).to_vec(),
        (ToolKind::Tower, &[centre, rim]) => {
            let turn = |i| DVec2::from_angle(f64::from(i) * TAU / f64::from(TOWER_CORNERS));
            (0..TOWER_CORNERS).map(|i| centre + turn(i).rotate(rim - centre)).collect()
        }
        _ => points.to_vec(),
    }
}

/// The undo step's name and edits. `None` if the points do not make a shape yet.
pub(super) fn edits(
    kind: ToolKind,
    points: &[DVec2],
    is_shifted: bool,
    session: &Session,
) -> Option<(&'static str, Vec<Edit>)> {
    let scene = session.document.committed();
    let footprint = || {
        Footprint::polygon(outline(kind, points)).ok().filter(|footprint| footprint.area() > 0.0)
    };
    let mark = |kind: &str, mark: Mark| vec![Edit::Mark(fresh_mark_name(scene, kind), Some(mark))];
    let (name, edits) = match (kind, points) {
        (ToolKind::Split, &[a, b]) => {
            let blade = Footprint::polygon([a, b, b + (b - a).perp() * 1e-6]).ok()?;
            ("split", shaping::split(scene, &under(&blade, session), [a, b]))
        }
        (ToolKind::Reflect, &[a, b]) => {
            ("mirror", shaping::mirrored(scene, &session.selected(), [a, b], is_shifted)?)
        }
        (ToolKind::Repeat, &[a, b, ..]) if a != b => {
            let count = copy_count(points, session);
            ("repeat", shaping::repeated(scene, &session.selected(), b - a, count)?)
        }
        (ToolKind::PlacePicture, _) => ("place picture", vec![picture_placed(points, session)?]),
        (ToolKind::Helper, _) => ("draw helper", vec![helper(footprint()?, session)?.into()]),
        (ToolKind::Reflect | ToolKind::Repeat | ToolKind::Measure, _) => return None,
        (ToolKind::Courtyard, _) => {
            let hole = footprint()?;
            ("cut courtyard", shaping::cut(scene, &under(&hole, session), &hole))
        }
        (ToolKind::Cell, &[a, b]) if (a - b).abs().min_element() > 0.0 => {
            let floor = scene.ground_at(a.midpoint(b));
            let cell = Aabb::around([a.extend(floor), b.extend(floor + CELL_HEIGHT)]);
            ("place view cell", mark("Cell", Mark::Cell(cell)))
        }
        (ToolKind::Room, _) => {
            let outline = footprint().filter(Footprint::is_simple)?;
            let floor = scene.ground_at(points[0]);
            let room = Room::new(outline.corners().to_vec(), floor, floor + ROOM_HEIGHT);
            (
                "draw room",
                [shaping::rooms::sealed(scene, &room), mark("Room", Mark::Room(room))].concat(),
            )
        }
        (ToolKind::Path, [_, _, ..]) => {
            let clearance = session.cameras.viewer.eye.z
                - scene.ground_at(session.cameras.viewer.eye.truncate());
            let path = points
                .iter()
                .map(|&point| point.extend(scene.ground_at(point) + clearance))
                .collect();
            ("draw camera path", mark("Path", Mark::Path(path)))
        }
        _ => {
            let id = FreshIds::new(scene).like("building");
            (
                "draw building",
                vec![
                    Object::new(id, footprint()?, 0.0, session.preferences.new_height)
                        .and_then(|new| scene.raised(&new))
                        .ok()?
                        .into(),
                ],
            )
        }
    };
    (!edits.is_empty()).then_some((name, edits))
}

/// The objects that intersect the shape. If any of them are selected, only the selected ones.
fn under(shape: &Footprint, session: &Session) -> Vec<Handle> {
    let scene = session.document.committed();
    let mut met = scene.intersecting(
        Aabb::around(shape.corners().iter().map(|c| c.extend(0.0))).column_within(0.0),
    );
    met.retain(|&object| scene[object].footprint().is_within(0.0, shape));
    if met.iter().any(|object| session.selection.objects.contains(object)) {
        met.retain(|object| session.selection.objects.contains(object));
    }
    met
}

/// How many copies a repeat makes. The first two points are its step, and the third is its end.
pub(super) fn copy_count(points: &[DVec2], session: &Session) -> usize {
    let &[a, b, end] = points else { return 1 };
    let count = ((end - a).dot(b - a) / a.distance_squared(b)).round() as usize;
    count.min(MAX_COPIES / session.selected().len().max(1)).max(1)
}

/// Moves the selected picture, or else the first, so that the first point comes to lie on the second.
/// Then turns and scales it about there, so that the third point comes to lie on the fourth.
fn picture_placed(points: &[DVec2], session: &Session) -> Option<Edit> {
    let pictures = || session.document.committed().pictures();
    let selected = pictures().find(|(name, _)| session.selection.mark.as_deref() == Some(name));
    let (name, picture) = selected.or_else(|| pictures().next())?;
    let (&[from, to], rest) = points.split_first_chunk()?;
    let turn = match *rest {
        [second, its_place] if second == to || its_place == to => return None,
        [second, its_place] => {
            let arm = second - to;
            arm.with_y(-arm.y).rotate(its_place - to) / arm.length_squared()
        }
        _ => DVec2::X,
    };
    let placed = picture.map(|corner| to + turn.rotate(corner - from));
    Some(Edit::Mark(name.to_owned(), Some(Mark::Picture(placed))))
}

/// A helper from the floor under the viewer to the ceiling above. In the open, it is as high as a new
/// building.
fn helper(footprint: Footprint, session: &Session) -> Option<Object> {
    let scene = session.document.committed();
    let origin = session.cameras.viewer.eye;
    let face = |direction: DVec3| {
        let ray = Ray { origin, direction };
        let hit = scene.cast(ray, |it| scene[it].details().role.is_drawn());
        hit.filter(|_| session.cut_height().is_some()).map(|(_, t)| ray.at(t).z)
    };
    let id = FreshIds::new(scene).like("helper");
    let height = session.preferences.new_height;
    let object = match face(DVec3::NEG_Z) {
        Some(floor) => {
            Object::new(id, footprint, floor, face(DVec3::Z).unwrap_or(floor + ROOM_HEIGHT))
        }
        None => Object::new(id, footprint, 0.0, height).and_then(|new| scene.raised(&new)),
    };
    let object = object.ok()?;
    let mut details = object.details().clone();
    details.role = Role::OccluderOnly;
    Some(object.with_details(details))
}

/// For the status line: what the next click does, once this many points are placed.
pub(super) fn hint(kind: ToolKind, placed: usize, session: &Session) -> &'static str {
    match (kind, placed) {
        (ToolKind::Reflect | ToolKind::Repeat, _) if !session.has_selected_objects() => {
            "Click an object to select it first."
        }
        (ToolKind::Reflect, 0) => "Click a point of the line to mirror across.",
        (ToolKind::Reflect, _) => "Click a second point of the line. Shift keeps the originals.",
        (ToolKind::Repeat, 0) => "Click where the step begins, such as a corner of the selection.",
        (ToolKind::Repeat, 1) => {
            "Click where the step ends, or type its length (12, or 12<30) and press Enter."
        }
        (ToolKind::Repeat, _) => {
            "Click where the row ends, or type the number of copies and press Enter."
        }
        (ToolKind::PlacePicture, 0) => "Click a point in the picture whose place you know.",
        (ToolKind::PlacePicture, 1) => "Click where that point belongs.",
        (ToolKind::PlacePicture, 2) => "Click a second point in the picture, far from the first.",
        (ToolKind::PlacePicture, _) => {
            "Click where that point belongs, or type its true distance from the first and press Enter."
        }
        (ToolKind::Measure, 0) => "Click where the measurement begins. Ctrl suspends snapping.",
        (ToolKind::Measure, _) => {
            "Click further points to measure their distances and angles. Enter or Esc ends."
        }
        (ToolKind::Helper, 0) => {
            "Click one end of the helper. It should stay inside something opaque."
        }
        (ToolKind::Rectangle, 0) => {
            "Click one end of the building's front. Ctrl suspends snapping."
        }
        (ToolKind::Rectangle | ToolKind::Helper, 1) => {
            "Click the other end of the front, or type its length (12, or 12<30) and press Enter."
        }
        (ToolKind::Rectangle | ToolKind::Helper, _) => {
            "Click to set the depth, or type it and press Enter."
        }
        (ToolKind::Tower, 0) => "Click the tower's centre.",
        (ToolKind::Tower, _) => {
            "Click a point on the tower's wall, or type the radius and press Enter."
        }
        (ToolKind::Split, 0) => "Click on one side of the building to split.",
        (ToolKind::Split, _) => {
            "Click on the building's other side. If the line crosses selected buildings, only those are split."
        }
        (ToolKind::Cell, 0) => "Click one corner of the view cell.",
        (ToolKind::Cell, _) => {
            "Click the opposite corner, or type the size (20, or 20 10) and press Enter."
        }
        (ToolKind::Path, 0) => "Click where the path starts.",
        (ToolKind::Courtyard, 0) => "Click the courtyard's first corner, inside a building.",
        (_, 0) => "Click the first corner. Ctrl suspends snapping.",
        _ => {
            "Click the next point, or type its distance (12, or 12<90 to turn left). Enter or a double click ends; Backspace steps back."
        }
    }
}
