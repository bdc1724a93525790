//! Moving marks in the plan.

use glam::DVec2;
use sightline_visibility::{Aabb, Mark, Room};

/// The mark with one of its knobs moved, or all of it. A cell has a knob at each corner of its floor.
pub fn mark_moved(mark: &Mark, knob: Option<usize>, by: DVec2) -> Mark {
    let by = by.extend(0.0);
    match (mark, knob) {
        (Mark::Cell(cell), Some(knob)) => {
            let [a, b] = [cell.min, cell.max].map(|corner| corner.truncate());
            let corners = [a, a.with_x(b.x), b, a.with_y(b.y)];
            Mark::Cell(Aabb::around([
                corners[knob].extend(cell.min.z) + by,
                corners[(knob + 2) % 4].extend(cell.max.z),
            ]))
        }
        (Mark::Cell(cell), None) => Mark::Cell(Aabb { min: cell.min + by, max: cell.max + by }),
        (&Mark::Viewpoint { eye, look }, _) => Mark::Viewpoint { eye: eye + by, look },
        (&Mark::Light(mut light), _) => {
            light.at += by;
            Mark::Light(light)
        }
        (Mark::ViewSpace(space), _) => {
            let mut space = space.clone();
            let starts = space.starts.iter_mut().enumerate();
            starts
                .filter(|&(i, _)| knob.is_none_or(|knob| knob == i))
                .for_each(|(_, it)| *it += by);
            Mark::ViewSpace(space)
        }
        (Mark::Room(room), _) => {
            let moved = |(i, &corner)| {
                if knob.is_none_or(|knob| knob == i) { corner + by.truncate() } else { corner }
            };
            Mark::Room(Room::new(
                room.outline.iter().enumerate().map(moved).collect(),
                room.floor,
                room.ceiling,
            ))
        }
        (Mark::Picture(picture), _) => Mark::Picture(picture.map(|corner| corner + by.truncate())),
        (Mark::Path(_), _) => {
            let moved =
                |(i, point)| if knob.is_none_or(|knob| knob == i) { point + by } else { point };
            Mark::Path(mark.points().into_iter().enumerate().map(moved).collect())
        }
        _ => mark.clone(),
    }
}
