//! What the Select tool finds under the pointer.

use glam::DVec2;
use sightline_visibility::Handle;
use sightline_visibility::unstable::geometry::{Aabb, Footprint};
use sightline_visibility::unstable::query::Region;
use sightline_visibility::unstable::scene::Mark;

use super::Pointer;
use super::guides::rectangle;
use crate::session::Session;

/// How close the pointer must be to a knob. All lengths in this module are in screen points.
const KNOB_RADIUS: f64 = 7.0;
/// A smaller building gets no corner knobs, which would leave nowhere to grab the building itself.
const SMALLEST_WITH_KNOBS: f64 = 30.0;
const SHORTEST_WITH_INSERT: f64 = 44.0;
/// A selection of more objects gets no corner knobs, and moves only as a whole.
const MAX_WITH_KNOBS: usize = 20;
const HEADING_ARM: f64 = 30.0;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum DragTarget {
    Viewer,
    Heading,
    Corner(Handle, DVec2),
    /// The middle of a wall.
    Insert(Handle, DVec2),
    /// A mark, with the index of one of its knobs, or `None` for the whole mark.
    Mark(String, Option<usize>),
    Object(Handle),
    Ground,
}

pub(super) fn heading_knob(session: &Session) -> DVec2 {
    session.cameras.viewer.eye.truncate()
        + session.cameras.viewer.forward() * HEADING_ARM / session.cameras.plan.scale
}

pub(super) fn mark_knobs(mark: &Mark) -> Vec<DVec2> {
    match mark {
        Mark::Cell(cell) => rectangle(cell.min.truncate(), cell.max.truncate()).to_vec(),
        _ => mark.points().into_iter().map(|point| point.truncate()).collect(),
    }
}

/// The draggable corners and wall midpoints of the selection, and of the object nearest to the
/// pointer.
pub(super) fn knobs(pointer: Option<Pointer>, session: &Session) -> Vec<DragTarget> {
    let scene = session.scene();
    let point = 1.0 / session.cameras.plan.scale;
    let is_large = |object: Handle| {
        scene[object].instance().is_none()
            && scene[object].bounds().size().truncate().max_element() >= SMALLEST_WITH_KNOBS * point
    };
    let selected = session
        .selection
        .objects
        .iter()
        .copied()
        .filter(|_| session.selection.objects.len() <= MAX_WITH_KNOBS);
    let mut objects: Vec<_> = selected.filter(|&o| scene.get(o).is_some() && is_large(o)).collect();
    if let Some(Pointer { at, .. }) = pointer.filter(|_| point < 2.0) {
        let near = scene
            .intersecting(Aabb::column(at - KNOB_RADIUS * point, at + KNOB_RADIUS * point))
            .into_iter();
        let near = near
            .filter(|&o| is_large(o) && !session.is_cut_away(o))
            .map(|o| (scene[o].footprint().distance_to(at), o));
        let nearest = near
            .filter(|&(distance, _)| distance <= KNOB_RADIUS * point)
            .min_by(|a, b| a.0.total_cmp(&b.0));
        objects.extend(
            nearest
                .map(|(_, object)| object)
                .filter(|object| !session.selection.objects.contains(object)),
        );
    }
    let of_object = |object: Handle| {
        scene[object].footprint().walls().flat_map(move |[a, b]| {
            let inserts = session.selection.objects.contains(&object)
                && a.distance(b) >= SHORTEST_WITH_INSERT * point;
            std::iter::once(DragTarget::Corner(object, a))
                .chain(inserts.then(|| DragTarget::Insert(object, a.midpoint(b))))
        })
    };
    objects.into_iter().flat_map(of_object).collect()
}

pub(super) fn grab_at(pointer: Pointer, session: &Session) -> DragTarget {
    let marks = session.scene().marks();
    let of_viewer = [
        (DragTarget::Viewer, session.cameras.viewer.eye.truncate()),
        (DragTarget::Heading, heading_knob(session)),
    ];
    let selected_mark = session.selection.mark.iter().filter_map(|name| marks.get_key_value(name));
    let of_mark = selected_mark.flat_map(|(name, mark)| {
        mark_knobs(mark)
            .into_iter()
            .enumerate()
            .map(|(i, knob)| (DragTarget::Mark(name.clone(), Some(i)), knob))
    });
    let of_objects = knobs(Some(pointer), session).into_iter().filter_map(|grab| match grab {
        DragTarget::Corner(_, at) | DragTarget::Insert(_, at) => Some((grab, at)),
        _ => None,
    });
    let near = of_viewer
        .into_iter()
        .chain(of_mark)
        .chain(of_objects)
        .filter(|&(_, at)| pointer.is_within(KNOB_RADIUS, at));
    let knob = near
        .min_by(|a, b| a.1.distance(pointer.at).total_cmp(&b.1.distance(pointer.at)))
        .map(|(grab, _)| grab);
    let mark = || {
        marks
            .iter()
            // A room's outline lies inside its walls, and the walls take priority unless the room
            // is selected. A view space's starts may not be on show until it is selected, and a
            // picture must not slip while it is traced.
            .filter(|(name, mark)| {
                !matches!(mark, Mark::Room(_) | Mark::ViewSpace(_) | Mark::Picture(_))
                    || session.selection.mark.as_ref() == Some(name)
            })
            .find(|(_, mark)| is_on_line(mark, pointer))
            .map(|(name, _)| DragTarget::Mark(name.clone(), None))
    };
    let cell = || match session.query().region {
        Region::Cell(cell) if session.cameras.frozen.is_none() => {
            is_on_line(&Mark::Cell(cell), pointer).then_some(DragTarget::Viewer)
        }
        _ => None,
    };
    // Dragging a viewer who stands in a view cell drags the cell.
    let knob = match (knob, &session.cameras.active_view_cell) {
        (Some(DragTarget::Viewer), Some((name, ..))) => Some(DragTarget::Mark(name.clone(), None)),
        (knob, _) => knob,
    };
    // A portal takes priority over corners, because a door's ends coincide with its wall's corners.
    let portal =
        session.portal_near(pointer.at).filter(|it| !session.selection.objects.contains(it));
    if let (Some(portal), None | Some(DragTarget::Corner(..))) = (portal, &knob) {
        return DragTarget::Object(portal);
    }
    // A drag over terrain starts a box selection, so terrain can be moved only once it is selected.
    let is_movable = |object: &Handle| {
        !session.scene()[*object].is_terrain() || session.selection.objects.contains(object)
    };
    knob.or_else(mark)
        .or_else(cell)
        .or_else(|| session.object_at(pointer.at).filter(is_movable).map(DragTarget::Object))
        .unwrap_or(DragTarget::Ground)
}

/// Whether the pointer is on a mark's outline. A cell's interior does not count, since buildings
/// stand inside it.
fn is_on_line(mark: &Mark, pointer: Pointer) -> bool {
    let mut line = mark_knobs(mark);
    if let Mark::ViewSpace(_) = mark {
        return line.into_iter().any(|start| pointer.is_within(KNOB_RADIUS, start));
    }
    line.extend(line.first().copied().filter(|_| !matches!(mark, Mark::Path(_))));
    line.windows(2).any(|ends| {
        let (along, length) = (ends[1] - ends[0]).normalize_and_length();
        pointer.is_within(
            KNOB_RADIUS * 0.7,
            ends[0] + along * along.dot(pointer.at - ends[0]).clamp(0.0, length),
        )
    })
}

/// The objects on the viewer's storey that intersect an area. Terrain counts only if nothing else does.
pub(super) fn in_area(area: &Footprint, session: &Session) -> Vec<Handle> {
    let scene = session.scene();
    let bounds = Aabb::around(area.corners().iter().map(|corner| corner.extend(0.0)));
    let mut met = scene.intersecting(bounds.column_within(0.0));
    met.retain(|&it| !session.hiding.is_hidden(it) && session.is_on_storey(&scene[it]));
    met.retain(|&it| area.is_within(0.0, scene[it].footprint()));
    if !met.iter().all(|&object| scene[object].is_terrain()) {
        met.retain(|&object| !scene[object].is_terrain());
    }
    met
}
