//! What the Plan and the Overview leave out, and what cannot be edited. None of it changes a PVS.

use std::collections::HashSet;

use sightline_visibility::unstable::geometry::Ray;
use sightline_visibility::{Edit, Handle, Scene};

use super::Session;

/// In metres. A cut this high above the eye passes through doors and windows.
pub(super) const USUAL_CUT: f64 = 0.2;
/// In metres: how far below the cut its storey reaches.
pub const STOREY_DEPTH: f64 = 2.0;

const HIDDEN: &str =
    "Hiding affects the Plan and the Overview, and not the Viewer or the PVS. Alt+H shows all.";

#[derive(Default)]
pub struct Hiding {
    hidden: HashSet<Handle>,
    /// If set, all other objects are hidden.
    isolated: Option<HashSet<Handle>>,
    locked: HashSet<Handle>,
    /// How many metres above the viewer's eye the scene is cut. `None` leaves the scene whole.
    pub cut_above_eye: Option<f64>,
}

fn set_members(set: &mut HashSet<Handle>, objects: &[Handle], are_members: bool) {
    match are_members {
        true => set.extend(objects),
        false => objects.iter().for_each(|object| _ = set.remove(object)),
    }
}

impl Hiding {
    pub(super) fn new(is_cut: bool) -> Self {
        Self { cut_above_eye: is_cut.then_some(USUAL_CUT), ..Self::default() }
    }

    pub fn is_hidden(&self, object: Handle) -> bool {
        self.hidden.contains(&object)
            || self.isolated.as_ref().is_some_and(|it| !it.contains(&object))
    }

    pub fn is_locked(&self, object: Handle) -> bool {
        self.locked.contains(&object)
    }

    pub fn hides_any(&self) -> bool {
        !self.hidden.is_empty() || self.isolated.is_some()
    }

    pub(super) fn set_hidden(&mut self, objects: &[Handle], is_hidden: bool) {
        set_members(&mut self.hidden, objects, is_hidden);
        self.isolated.iter_mut().for_each(|shown| set_members(shown, objects, !is_hidden));
    }

    pub fn set_locked(&mut self, objects: &[Handle], is_locked: bool) {
        set_members(&mut self.locked, objects, is_locked);
    }

    fn isolate(&mut self, objects: &[Handle]) {
        self.hidden.clear();
        self.isolated = Some(objects.iter().copied().collect());
    }

    pub fn show_all(&mut self) {
        self.hidden.clear();
        self.isolated = None;
    }

    /// The id of a locked object that one of the edits would change.
    pub(super) fn locked_among<'a>(&self, scene: &Scene, edits: &'a [Edit]) -> Option<&'a str> {
        let ids = edits.iter().filter(|_| !self.locked.is_empty()).filter_map(|edit| match edit {
            Edit::Put(object) => Some(object.id()),
            Edit::Remove(id) | Edit::Move { id, .. } => Some(&**id),
            _ => None,
        });
        ids.into_iter().find(|id| scene.find(id).is_some_and(|object| self.is_locked(object)))
    }
}

impl Session {
    pub fn set_hidden(&mut self, objects: &[Handle], is_hidden: bool) {
        self.hiding.set_hidden(objects, is_hidden);
        self.messages.confirm(if is_hidden { HIDDEN } else { "" }.to_owned());
    }

    pub fn isolate_selection(&mut self) {
        self.hiding.isolate(&self.selected());
        self.messages.confirm(HIDDEN.to_owned());
    }

    /// The height above which the Plan and the Overview draw nothing.
    pub fn cut_height(&self) -> Option<f64> {
        Some(self.cameras.viewer.eye.z + self.hiding.cut_above_eye?)
    }

    /// Switches the cut on at its usual height, or off.
    pub fn toggle_cut(&mut self) {
        self.hiding.cut_above_eye = self.hiding.cut_above_eye.xor(Some(USUAL_CUT));
    }

    /// Whether the Plan and the Overview leave an object out: the user has hidden it, or it would
    /// cover the viewer's storey.
    pub fn is_cut_away(&self, object: Handle) -> bool {
        let is_above = |cut| self.scene().get(object).is_some_and(|it| it.base() > cut);
        let is_ceiling = !self.preferences.overlays.ceilings
            && self.room_graph().is_some_and(|graph| graph.is_overhead(object))
            && !self.selection.objects.contains(&object);
        is_ceiling || self.hiding.is_hidden(object) || self.cut_height().is_some_and(is_above)
    }

    /// The part of a ray from above that lies below the cut.
    pub fn below_cut(&self, ray: Ray) -> Ray {
        let entry = self.cut_height().map(|cut| (cut - ray.origin.z) / ray.direction.z);
        let entry = entry.filter(|&t| t > 0.0 && ray.direction.z < 0.0);
        Ray { origin: entry.map_or(ray.origin, |t| ray.at(t)), ..ray }
    }
}
