//! The Select tool: click to select, and drag whatever is under the pointer.

use glam::DVec2;
use sightline_visibility::unstable::geometry::CONTACT_TOLERANCE;
use sightline_visibility::unstable::scene::Room;
use sightline_visibility::{Edit, Footprint, Handle, Scene};

use super::grab::{self, DragTarget, grab_at, mark_knobs};
use super::guides::rectangle;
use super::snap::{Axis, Snap, snap};
use super::{Cursor, Guides, Input, Knob, Pointer, Tool};
use crate::session::{Session, shaping};

/// A press that moves fewer points than this is a click.
const CLICK_SLOP: f64 = 3.0;

#[derive(Default)]
pub(super) struct Select {
    hovered: Option<DragTarget>,
    drag: Option<Drag>,
}

struct Drag {
    grab: DragTarget,
    from: DVec2,
    /// The current position of the drag. `None` while the press may still be a click.
    to: Option<Snap>,
}

impl Drag {
    fn follow(&mut self, pointer: Pointer, session: &mut Session) {
        if self.to.is_none() {
            if pointer.is_within(CLICK_SLOP, self.from) {
                return;
            }
            self.begin(pointer, session);
        }
        let scene = session.document.committed().clone();
        let by = pointer.at - self.from;
        let mut to = Snap { at: pointer.at, ..Snap::default() };
        match self.grab {
            DragTarget::Viewer => {
                let last = self.to.as_ref().map_or(self.from, |last| last.at);
                session.move_with_overview((pointer.at - last).extend(0.0));
            }
            DragTarget::Heading => {
                session.cameras.viewer.heading =
                    (pointer.at - session.cameras.viewer.eye.truncate()).to_angle()
            }
            DragTarget::Corner(object, corner) | DragTarget::Insert(object, corner) => {
                let objects = if pointer.shift {
                    vec![object]
                } else {
                    shaping::neighbours_of_corner(&scene, corner)
                };
                let moves = |other, at: DVec2| {
                    let is_bent = matches!(self.grab, DragTarget::Insert(..));
                    objects.contains(&other)
                        && (is_bent || at.distance(corner) <= CONTACT_TOLERANCE)
                };
                to = snap(
                    corner + by,
                    pointer,
                    session,
                    &axes_around(&scene, object, corner),
                    moves,
                );
                let name = if matches!(self.grab, DragTarget::Insert(..)) {
                    "insert corner"
                } else {
                    "move corner"
                };
                if let Some(edits) = shaping::corner_moved(&scene, &objects, corner, to.at) {
                    session.preview(name, edits);
                    session.selection.corner = Some((object, to.at));
                }
            }
            DragTarget::Object(object) => {
                // The corner nearest to the press is the one that snaps.
                let corners = scene[object].footprint().corners().iter().copied();
                let held = corners
                    .min_by(|a, b| a.distance(self.from).total_cmp(&b.distance(self.from)))
                    .unwrap_or(self.from);
                to = snap(held + by, pointer, session, &[], |other, _| {
                    session.selection.objects.contains(&other)
                });
                if let Some(edits) = shaping::transformed(
                    &scene,
                    &session.selection.objects,
                    [held, to.at],
                    DVec2::X,
                ) {
                    session.preview("move", edits);
                }
            }
            DragTarget::Mark(ref name, knob) => {
                let Some(mark) = scene.marks().get(name) else { return };
                let held = mark_knobs(mark)[knob.unwrap_or(0)];
                to = snap(held + by, pointer, session, &[], |_, _| false);
                session.preview(
                    &format!("change {name}"),
                    [Edit::Mark(name.clone(), Some(shaping::mark_moved(mark, knob, to.at - held)))],
                );
            }
            DragTarget::Ground => {}
        }
        self.to = Some(to);
    }

    fn begin(&mut self, pointer: Pointer, session: &mut Session) {
        match &self.grab {
            DragTarget::Object(_) if pointer.shift => self.grab = DragTarget::Ground,
            DragTarget::Object(object) | DragTarget::Corner(object, _)
                if !session.selection.objects.contains(object) =>
            {
                session.select(Some(*object), false);
            }
            DragTarget::Mark(name, _) => session.select_mark(name),
            _ => {}
        }
    }

    fn end(self, pointer: Pointer, session: &mut Session) {
        session.document.commit();
        match (self.grab, self.to) {
            (DragTarget::Ground, Some(_)) => {
                if !pointer.shift {
                    session.select(None, false);
                }
                let area = Footprint::rectangle(self.from, pointer.at).unwrap_or_default();
                session.selection.objects.extend(grab::in_area(&area, session));
            }
            (_, Some(_)) | (DragTarget::Viewer | DragTarget::Heading, None) => {}
            (DragTarget::Corner(object, corner), None)
                if !pointer.shift && session.selection.objects.contains(&object) =>
            {
                session.selection.corner = Some((object, corner));
            }
            (DragTarget::Insert(object, middle), None) => insert_corner(object, middle, session),
            (DragTarget::Object(object) | DragTarget::Corner(object, _), None) => {
                session.select(Some(object), pointer.shift)
            }
            (DragTarget::Mark(name, _), None) => session.select_mark(&name),
            (DragTarget::Ground, None) => {
                let holds_pointer = |(_, room): &(&str, &Room)| {
                    !pointer.shift && room.footprint().contains(pointer.at)
                };
                let room =
                    session.scene().rooms().find(holds_pointer).map(|(name, _)| name.to_owned());
                match room {
                    Some(room) => session.select_mark(&room),
                    None => session.select(session.object_at(pointer.at), pointer.shift),
                }
            }
        }
    }
}

/// Whether the Plan shows the ground or a floor at a position, and not a building's roof.
fn is_floor(place: DVec2, session: &Session) -> bool {
    let object = session.object_at(place).map(|object| &session.scene()[object]);
    object.is_none_or(|it| {
        it.is_terrain() || session.cut_height().is_some() || it.top() < session.cameras.viewer.eye.z
    })
}

fn insert_corner(object: Handle, at: DVec2, session: &mut Session) {
    let objects = shaping::neighbours_of_corner(session.scene(), at);
    if let Some(edits) = shaping::corner_moved(session.scene(), &objects, at, at) {
        session.edit("insert corner", edits);
        session.select(Some(object), false);
        session.selection.corner = Some((object, at));
    }
}

/// Five consecutive corners of an outline, with `corner` in the middle.
fn around(scene: &Scene, object: Handle, corner: DVec2) -> Option<[DVec2; 5]> {
    scene.get(object)?.footprint().rings().find_map(|ring| {
        let place = ring.iter().position(|&other| other == corner)?;
        Some(std::array::from_fn(|i| ring[(place + ring.len() + i - 2) % ring.len()]))
    })
}

fn axes_around(scene: &Scene, object: Handle, corner: DVec2) -> Vec<Axis> {
    around(scene, object, corner)
        .map_or_else(Vec::new, |[a, b, _, d, e]| [Axis::pair(a, b), Axis::pair(e, d)].concat())
}

impl Tool for Select {
    fn handle(&mut self, input: Input, pointer: Pointer, session: &mut Session) {
        match (input, &mut self.drag) {
            (Input::Press, _) => {
                self.drag =
                    Some(Drag { grab: grab_at(pointer, session), from: pointer.at, to: None })
            }
            (Input::Move, Some(drag)) => drag.follow(pointer, session),
            (Input::Move, None) => self.hovered = Some(grab_at(pointer, session)),
            (Input::Release, drag) => {
                drag.take().into_iter().for_each(|drag| drag.end(pointer, session))
            }
            (Input::DoubleClick, _)
                if matches!(
                    grab_at(pointer, session),
                    DragTarget::Object(_) | DragTarget::Ground
                ) =>
            {
                if let Some((object, _, foot)) = session.wall_near(pointer) {
                    insert_corner(object, foot, session);
                } else if is_floor(pointer.at, session) {
                    session.select(None, false);
                    session.stand_in_plan(pointer.at);
                }
            }
            _ => {}
        }
    }

    fn hint(&self, _: &Session) -> &'static str {
        match self.drag.as_ref().map(|drag| &drag.grab).or(self.hovered.as_ref()) {
            Some(DragTarget::Viewer) => "Drag to move the viewer and the region.",
            Some(DragTarget::Heading) => "Drag to turn the viewer.",
            Some(DragTarget::Corner(..)) => {
                "Drag the corner. Neighbours that share it follow, unless Shift is down. Ctrl suspends snapping."
            }
            Some(DragTarget::Insert(..)) => "Click or drag to insert a corner.",
            Some(DragTarget::Mark(..)) => "Click to select the mark. Drag the mark or its knobs.",
            Some(DragTarget::Object(_)) => {
                "Click to select and explain, Shift-click to add, drag to move. Double-click a wall to insert a corner."
            }
            _ => {
                "Double-click to stand there. Drag to select with a box, right-drag to pan, scroll to zoom."
            }
        }
    }

    fn guides(&self, pointer: Option<Pointer>, session: &Session) -> Guides {
        let mut guides = Guides::default();
        let hovered = self.hovered.as_ref().filter(|_| pointer.is_some() && self.drag.is_none());
        for grab in grab::knobs(pointer.filter(|_| self.drag.is_none()), session) {
            guides.knobs.extend(match grab {
                DragTarget::Corner(_, at) | DragTarget::Insert(_, at) if hovered == Some(&grab) => {
                    Some((at, Knob::Active))
                }
                DragTarget::Corner(object, at)
                    if session.selection.corner == Some((object, at)) =>
                {
                    Some((at, Knob::Active))
                }
                DragTarget::Corner(_, at) => Some((at, Knob::Corner)),
                DragTarget::Insert(_, at) => Some((at, Knob::Insert)),
                _ => None,
            });
        }
        let mark =
            session.selection.mark.as_ref().and_then(|name| session.scene().marks().get(name));
        guides.knobs.extend(mark.into_iter().flat_map(mark_knobs).map(|at| (at, Knob::Corner)));
        guides.knobs.push((grab::heading_knob(session), Knob::Heading));
        if hovered.is_some_and(|grab| !matches!(grab, DragTarget::Object(_) | DragTarget::Ground)) {
            guides.cursor = Cursor::Grab;
        }

        let Some(Drag { grab, from, to: Some(to) }) = &self.drag else { return guides };
        guides.snap = Some(to.clone());
        guides.cursor = Cursor::Grabbing;
        match *grab {
            DragTarget::Ground => guides.outline(&rectangle(*from, to.at)),
            DragTarget::Corner(object, _) | DragTarget::Insert(object, _) => {
                if let Some([_, before, corner, after, _]) = around(session.scene(), object, to.at)
                {
                    guides.measure([before, corner]);
                    guides.measure([corner, after]);
                    let angle =
                        (after - corner).angle_to(before - corner).to_degrees().rem_euclid(360.0);
                    guides.labels.push((corner, format!("{angle:.1}°")));
                }
            }
            _ => {}
        }
        guides
    }

    fn is_busy(&self) -> bool {
        self.drag.is_some()
    }

    fn takes_numbers(&self, _: &Session) -> bool {
        false
    }
}
