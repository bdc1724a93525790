//! The tools that place points one click at a time. What the points make depends on the tool.

use glam::DVec2;
use sightline_visibility::Edit;
use sightline_visibility::unstable::geometry::Aabb;

use super::snap::{Axis, Snap, snap};
use super::{Cursor, Guides, Input, Knob, Pointer, Tool, ToolKind, outcomes, typed_numbers};
use crate::output::words::grouped;
use crate::session::{Session, shaping};

/// A click within this many points of the first or last corner ends an outline.
const CLOSING_RADIUS: f64 = 6.0;

pub(super) struct Draw {
    kind: ToolKind,
    placed: Vec<DVec2>,
    /// Where the next point would go.
    next: Snap,
    is_shifted: bool,
}

impl Draw {
    pub fn new(kind: ToolKind) -> Self {
        Self { kind, placed: Vec::new(), next: Snap::default(), is_shifted: false }
    }

    /// How many clicks complete the shape. `None` if the user decides when to stop.
    fn clicks_needed(&self) -> Option<usize> {
        match self.kind {
            ToolKind::Tower | ToolKind::Split | ToolKind::Cell | ToolKind::Reflect => Some(2),
            ToolKind::Rectangle | ToolKind::Helper | ToolKind::Repeat => Some(3),
            ToolKind::PlacePicture => Some(4),
            _ => None,
        }
    }

    /// Whether the last point is joined to the first.
    fn is_closed(&self) -> bool {
        !matches!(self.kind, ToolKind::Path | ToolKind::Measure | ToolKind::Repeat)
    }

    /// The direction from which the next angle is measured: the last side's, or east.
    fn heading(&self) -> DVec2 {
        self.placed.last_chunk().map_or(DVec2::X, |&[a, b]| (b - a).normalize_or(DVec2::X))
    }

    fn axes(&self, session: &Session) -> Vec<Axis> {
        match (self.kind, self.placed.as_slice()) {
            (ToolKind::Cell | ToolKind::Tower | ToolKind::PlacePicture, _)
            | (ToolKind::Rectangle | ToolKind::Helper, [_, _])
            | (_, []) => Vec::new(),
            // The first side snaps square to the wall that it starts on, or else to north.
            (_, &[first]) => {
                let scene = session.document.committed();
                let wall = shaping::neighbours_of_corner(scene, first)
                    .first()
                    .and_then(|&object| Some(scene[object].footprint().nearest_wall(first)?.0));
                Axis::pair(first - wall.map_or(DVec2::X, |[a, b]| b - a), first).to_vec()
            }
            (_, all @ &[first, second, ..]) => {
                let last = all[all.len() - 1];
                [Axis::pair(last - self.heading(), last), Axis::pair(second, first)].concat()
            }
        }
    }

    /// The next point, if it is one that must not snap: a point of a picture, or the end of a row.
    fn unsnapped_aim(&self, pointer: Pointer, session: &Session) -> Option<DVec2> {
        let [typed, _] = typed_numbers(&session.tools.typed);
        match (self.kind, &self.placed[..]) {
            (ToolKind::PlacePicture, [] | [_, _]) => Some(pointer.at),
            (ToolKind::PlacePicture, &[_, first, second]) => {
                typed.map(|metres| first + (second - first).normalize_or_zero() * metres)
            }
            (ToolKind::Repeat, &[a, b]) => {
                let end = typed.map_or(pointer.at, |count| a + (b - a) * count);
                Some(a + (b - a) * outcomes::copy_count(&[a, b, end], session) as f64)
            }
            _ => None,
        }
    }

    fn result(&self, points: &[DVec2], session: &Session) -> Option<(&'static str, Vec<Edit>)> {
        outcomes::edits(self.kind, points, self.is_shifted, session)
    }

    /// The lengths and the angles along the points, and their whole length.
    fn measurements(&self) -> Guides {
        let mut guides = Guides::default();
        let mut points = self.with_next();
        points.dedup();
        points.array_windows().for_each(|&leg| guides.measure(leg));
        guides.labels.extend(points.array_windows().map(|&[before, corner, after]| {
            (
                corner,
                format!("{:.1}°", (before - corner).angle_to(after - corner).to_degrees().abs()),
            )
        }));
        let last = match points[..] {
            [a, b] => Some((b, format!("{:.1}° from east", (b - a).to_angle().to_degrees()))),
            [_, .., end] => Some((end, format!("{:.2} m in all", length_of(&points)))),
            _ => None,
        };
        guides.labels.extend(last);
        guides
    }

    fn aim(&mut self, pointer: Pointer, session: &Session) {
        self.is_shifted = pointer.shift;
        if let Some(at) = self.unsnapped_aim(pointer, session) {
            return self.next = Snap { at, ..Snap::default() };
        }
        self.next = snap(pointer.at, pointer, session, &self.axes(session), |_, _| false);
        if self.kind == ToolKind::Room && !pointer.suspends_snapping {
            self.next = onto_rooms(pointer, session).unwrap_or(self.next.clone());
        }
        let Some(&last) = self.placed.last() else { return };
        let [length, second] = typed_numbers(&session.tools.typed);
        let reach = self.next.at - last;
        let at = match self.kind {
            ToolKind::Rectangle | ToolKind::Helper if self.placed.len() == 2 => {
                let across = self.heading().perp();
                let depth = self.next.distance_along(last, across, pointer, session);
                last + across * length.map_or(depth, |length| length * depth.signum())
            }
            _ if length.or(second).is_none() => return,
            ToolKind::Cell => {
                let size = DVec2::new(
                    length.unwrap_or(reach.x.abs()),
                    second.or(length).unwrap_or_default(),
                );
                last + size * reach.signum()
            }
            _ => {
                let turned = second
                    .map(|degrees| DVec2::from_angle(degrees.to_radians()).rotate(self.heading()));
                last + turned.unwrap_or(reach.normalize_or(self.heading()))
                    * length.unwrap_or(reach.length())
            }
        };
        if session.tools.typed.is_empty() && self.next.target != "grid" {
            self.next.lines.push([self.next.at, at]);
            self.next.at = at;
        } else {
            self.next = Snap { at, ..Snap::default() };
        }
    }

    fn with_next(&self) -> Vec<DVec2> {
        self.placed.iter().copied().chain([self.next.at]).collect()
    }

    fn place(&mut self, session: &mut Session) {
        session.tools.typed.clear();
        let may_repeat = matches!(
            (self.kind, self.placed.len()),
            (ToolKind::Repeat, 2) | (ToolKind::PlacePicture, 1 | 3)
        );
        if may_repeat || self.placed.last() != Some(&self.next.at) {
            self.placed.push(self.next.at);
        }
        if Some(self.placed.len()) == self.clicks_needed() {
            self.finish(session);
        }
    }

    fn finish(&mut self, session: &mut Session) {
        match self.result(&self.placed, session) {
            Some((name, edits)) => session.edit_and_select(name, edits),
            None if self.kind == ToolKind::Measure => {
                session.messages.confirm(format!("Measured {:.2} m.", length_of(&self.placed)));
                self.placed.clear();
            }
            None if matches!(self.kind, ToolKind::Split | ToolKind::Courtyard)
                && self.placed.len() > 1 =>
            {
                session.interrupt();
                session.messages.notice = "The cut crosses no building.".into();
            }
            None => {
                self.placed.truncate(self.clicks_needed().map_or(usize::MAX, |clicks| clicks - 1))
            }
        }
    }
}

fn length_of(points: &[DVec2]) -> f64 {
    points.array_windows().map(|[a, b]| a.distance(*b)).sum()
}

/// Snaps to the outlines of other rooms. Neighbouring rooms must share an outline, which lies
/// inside the walls that ordinary snapping finds.
fn onto_rooms(pointer: Pointer, session: &Session) -> Option<Snap> {
    let near = Aabb::column(pointer.at, pointer.at).column_within(pointer.reach());
    let rooms = session.document.committed().rooms();
    let outlines = Vec::from_iter(
        rooms.filter(|(_, room)| room.bounds().intersects(near)).map(|(_, room)| room.footprint()),
    );
    let nearest = |places: Vec<DVec2>| {
        let within = places.into_iter().filter(|at| at.distance(pointer.at) <= pointer.reach());
        within.min_by(|a, b| a.distance(pointer.at).total_cmp(&b.distance(pointer.at)))
    };
    let corners = outlines.iter().flat_map(|outline| outline.corners().to_vec());
    let feet = outlines.iter().filter_map(|outline| Some(outline.nearest_wall(pointer.at)?.1));
    Some(Snap {
        at: nearest(corners.collect()).or_else(|| nearest(feet.collect()))?,
        target: "room",
        ..Snap::default()
    })
}

impl Tool for Draw {
    fn handle(&mut self, input: Input, pointer: Pointer, session: &mut Session) {
        if input == Input::Backspace {
            self.step_back();
        }
        self.aim(pointer, session);
        let is_open_ended = self.clicks_needed().is_none() && session.tools.typed.is_empty();
        let is_at =
            |end: Option<&DVec2>| end.is_some_and(|&end| pointer.is_within(CLOSING_RADIUS, end));
        let closes = is_at(self.placed.last()) || self.is_closed() && is_at(self.placed.first());
        let lacks_selection = matches!(self.kind, ToolKind::Reflect | ToolKind::Repeat)
            && !session.has_selected_objects();
        match input {
            Input::Press if lacks_selection => session.select(session.object_at(pointer.at), false),
            Input::Press if is_open_ended && closes => self.finish(session),
            Input::Enter if is_open_ended => self.finish(session),
            Input::Press => self.place(session),
            Input::Enter if self.is_busy() => self.place(session),
            _ => match self.result(&self.with_next(), session) {
                Some((name, edits)) => session.preview(name, edits),
                None => session.document.cancel(),
            },
        }
    }

    fn hint(&self, session: &Session) -> &'static str {
        outcomes::hint(self.kind, self.placed.len(), session)
    }

    fn guides(&self, pointer: Option<Pointer>, session: &Session) -> Guides {
        let mut guides = Guides { cursor: Cursor::Crosshair, ..Guides::default() };
        guides.snap = pointer.map(|_| self.next.clone());
        guides.knobs.extend(self.placed.iter().map(|&point| (point, Knob::Corner)));
        let Some(&last) = self.placed.last() else { return guides };
        let points = self.with_next();
        if self.kind == ToolKind::PlacePicture {
            // The first point was in the picture, which has moved since.
            guides.knobs.drain(..usize::from(self.placed.len() > 1));
            guides.dashes.extend((self.placed.len() % 2 == 1).then_some([last, self.next.at]));
            return guides;
        }
        guides.outline(&outcomes::outline(self.kind, &points));
        if !self.is_closed() {
            guides.lines.pop();
        }
        let reach = self.next.at - last;
        let label = match self.kind {
            ToolKind::Measure => return Guides { labels: self.measurements().labels, ..guides },
            ToolKind::Repeat if points.len() == 3 => match outcomes::copy_count(&points, session) {
                1 => "1 copy".to_owned(),
                count => format!("{} copies", grouped(count)),
            },
            ToolKind::Tower => format!("radius {:.2} m", reach.length()),
            ToolKind::Cell => format!("{:.2} × {:.2} m", reach.x.abs(), reach.y.abs()),
            _ if reach == DVec2::ZERO => return guides,
            _ => format!(
                "{:.2} m  {:.1}°",
                reach.length(),
                (self.heading().angle_to(reach).to_degrees() * 10.0).round() / 10.0 + 0.0
            ),
        };
        guides.labels.push((last.midpoint(self.next.at), label));
        guides
    }

    fn step_back(&mut self) -> bool {
        self.placed.pop().is_some()
    }

    fn is_busy(&self) -> bool {
        !self.placed.is_empty()
    }

    fn takes_numbers(&self, _: &Session) -> bool {
        self.is_busy()
    }
}
