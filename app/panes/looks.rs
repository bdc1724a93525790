//! The state of each object, from which the panes take its colour.

use egui::Color32;
use sightline_visibility::Handle;
use sightline_visibility::geometry::Aabb;

use crate::editor::Workspace;
use crate::palette;

#[derive(Clone, Copy, PartialEq)]
pub enum State {
    Visible,
    Occluded,
    OutsideView,
    Ignored,
}

/// Gives the states of the objects in one box. Most boxes are wholly in or out of the view.
pub fn states_in(workspace: &Workspace, bounds: Aabb) -> impl Fn(Handle) -> State {
    let found = workspace.visibility();
    let meets = found.is_some_and(|found| found.volume.meets(bounds));
    let is_held = meets && found.is_some_and(|found| found.volume.holds(bounds));
    move |object| match found {
        Some(found) if found.keeps(object) => State::Visible,
        Some(found) if found.ignores(object) => State::Ignored,
        Some(found)
            if is_held || meets && found.volume.meets_object(&workspace.scene()[object]) =>
        {
            State::Occluded
        }
        _ => State::OutsideView,
    }
}

/// The colour that overrides the state's, for the selection and what hides it.
pub fn highlights(workspace: &Workspace) -> impl Fn(Handle) -> Option<Color32> + Copy {
    let (selection, blockers) = (&workspace.selection, workspace.blockers());
    move |object| match (selection.contains(&object), blockers.contains(&object)) {
        (true, _) => Some(palette::SELECTED),
        (_, true) => Some(palette::BLOCKER),
        _ => None,
    }
}
