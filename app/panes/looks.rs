//! How each object looks in the Overview and the Plan, by its state.

use egui::Color32;
use sightline_visibility::Handle;
use sightline_visibility::scene::Role;

use crate::editor::Workspace;
use crate::palette;
use crate::render::{Item, Look, Picture, Renderer};

/// However far they are zoomed out, these panes draw no more objects than about this.
const MOST_OBJECTS: usize = 40_000;

/// `None` leaves the objects in that state out.
pub struct Looks<'a> {
    pub visible: Option<Look>,
    pub occluded: Option<Look>,
    pub outside_view: Option<Look>,
    pub ignored: Option<Look>,
    /// For what only the shown step of the umbra hides.
    pub first_hidden: Look,
    /// By its colour, and whether it is in the PVS.
    pub highlighted: &'a dyn Fn(Color32, bool) -> Look,
}

impl Looks<'_> {
    pub fn add_scene(&self, workspace: &Workspace, renderer: &mut Renderer, picture: &mut Picture) {
        let (found, highlight, umbra) =
            (workspace.visibility(), highlights(workspace), workspace.umbra());
        let look_of = |Item { object, role, is_in_view }| match (highlight(object), found) {
            (Some(colour), _) => {
                Some((self.highlighted)(colour, found.is_some_and(|found| found.keeps(object))))
            }
            _ if role == Role::Ignored => self.ignored,
            _ if umbra.is_some_and(|umbra| umbra.is_first_to_hide(object)) => {
                Some(self.first_hidden)
            }
            (_, Some(found)) if found.keeps(object) => self.visible,
            (_, Some(_)) if is_in_view => self.occluded,
            _ => self.outside_view,
        };
        let view = found.map(|found| (&found.stance.query, &found.volume));
        renderer.add_objects(picture, (workspace.scene(), MOST_OBJECTS), view, look_of);
    }
}

/// The colour that overrides the state's, for the selection and what hides it.
pub fn highlights(workspace: &Workspace) -> impl Fn(Handle) -> Option<Color32> {
    let (selection, blockers) = (&workspace.selection, workspace.blockers());
    let selected =
        selection.first().copied().zip(selection.last().copied()).map(|(first, last)| first..=last);
    move |object| {
        // This runs for every object drawn, and the range spares nearly all of them the search.
        if selected.as_ref().is_some_and(|range| range.contains(&object))
            && selection.contains(&object)
        {
            Some(palette::SELECTED)
        } else {
            blockers.contains(&object).then_some(palette::BLOCKER)
        }
    }
}
