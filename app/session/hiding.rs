//! What the Plan and the Overview leave out, and what cannot be edited. None of it changes a PVS.

use std::collections::HashSet;

use sightline_visibility::unstable::geometry::Ray;
use sightline_visibility::unstable::scene::Group;
use sightline_visibility::{Edit, Handle, Mark, Object, Role, Scene};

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
    /// The members of the groups that are hidden, and of those that are locked.
    hidden_in_groups: HashSet<Handle>,
    locked_in_groups: HashSet<Handle>,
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
            || self.hidden_in_groups.contains(&object)
            || self.isolated.as_ref().is_some_and(|it| !it.contains(&object))
    }

    pub fn is_locked(&self, object: Handle) -> bool {
        self.locked.contains(&object) || self.locked_in_groups.contains(&object)
    }

    pub fn hides_any(&self) -> bool {
        !self.hidden.is_empty() || !self.hidden_in_groups.is_empty() || self.isolated.is_some()
    }

    pub(super) fn set_hidden(&mut self, objects: &[Handle], is_hidden: bool) {
        set_members(&mut self.hidden, objects, is_hidden);
        self.isolated.iter_mut().for_each(|shown| set_members(shown, objects, !is_hidden));
    }

    pub(super) fn follow_groups(&mut self, scene: &Scene) {
        let members = |has: fn(&Group) -> bool| {
            let groups = scene.groups().filter(|(_, group)| has(group));
            groups.flat_map(|(_, group)| &group.objects).filter_map(|id| scene.find(id)).collect()
        };
        self.hidden_in_groups = members(|group| group.is_hidden);
        self.locked_in_groups = members(|group| group.is_locked);
    }

    fn isolate(&mut self, objects: &[Handle]) {
        self.hidden.clear();
        self.isolated = Some(objects.iter().copied().collect());
    }

    /// The id of a locked object that one of the edits would change, or the name of a locked group that
    /// one would remove.
    pub(super) fn locked_among<'a>(&self, scene: &Scene, edits: &'a [Edit]) -> Option<&'a str> {
        let has_locks = !self.locked.is_empty() || !self.locked_in_groups.is_empty();
        let mut ids = edits.iter().filter(|_| has_locks).filter_map(Edit::object_id);
        let removed_group = edits.iter().find_map(|edit| match edit {
            Edit::Mark(name, None) => {
                scene.groups().any(|(own, group)| own == name && group.is_locked).then_some(&**name)
            }
            _ => None,
        });
        removed_group.or(ids.find(|id| scene.find(id).is_some_and(|it| self.is_locked(it))))
    }
}

impl Session {
    pub fn set_hidden(&mut self, objects: &[Handle], is_hidden: bool) {
        self.hiding.set_hidden(objects, is_hidden);
        self.messages.confirm(if is_hidden { HIDDEN } else { "" }.to_owned());
        if !is_hidden && objects.iter().any(|&object| self.hiding.is_hidden(object)) {
            self.messages.notice = "Its group is hidden. Show the group in the Outliner.".into();
        }
    }

    pub(super) fn set_locked(&mut self, objects: &[Handle], is_locked: bool) {
        set_members(&mut self.hiding.locked, objects, is_locked);
        if !is_locked && objects.iter().any(|&object| self.hiding.is_locked(object)) {
            self.messages.notice = "Its group is locked. Unlock the group in the Outliner.".into();
        }
    }

    pub(super) fn set_group(&mut self, name: String, group: Group, step: &str) {
        self.edit(&format!("{step} {name}"), [Edit::Mark(name, Some(Mark::Group(group)))]);
    }

    /// Hides the selected objects, or the selected group.
    pub fn hide_selection(&mut self) {
        match self.selected_mark() {
            Some((name, Mark::Group(group))) => {
                self.set_group(name.clone(), Group { is_hidden: true, ..group.clone() }, "hide")
            }
            _ => self.set_hidden(&self.selected(), true),
        }
        self.select(None, false);
    }

    /// Locks or unlocks the selected objects, or the selected group.
    pub fn toggle_lock(&mut self) {
        match self.selected_mark() {
            Some((name, Mark::Group(group))) => {
                let step = if group.is_locked { "unlock" } else { "lock" };
                self.set_group(
                    name.clone(),
                    Group { is_locked: !group.is_locked, ..group.clone() },
                    step,
                )
            }
            _ => self.set_locked(&self.selected(), !self.is_selection_locked()),
        }
    }

    pub fn show_all(&mut self) {
        self.hiding.hidden.clear();
        self.hiding.isolated = None;
        let hidden = self.scene().groups().filter(|(_, group)| group.is_hidden);
        let shown = Vec::from_iter(hidden.map(|(name, group)| {
            Edit::Mark(
                name.to_owned(),
                Some(Mark::Group(Group { is_hidden: false, ..group.clone() })),
            )
        }));
        if !shown.is_empty() {
            self.edit("show groups", shown);
        }
    }

    /// Whether an object reaches into the storey that is cut. Without a cut, every object does.
    pub fn is_on_storey(&self, object: &Object) -> bool {
        self.cut_height()
            .is_none_or(|cut| object.base() <= cut && object.top() > cut - STOREY_DEPTH)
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

    /// Whether the Plan and the Overview leave an object out: the user has hidden it, it would
    /// cover the viewer's storey, or it is a helper on another storey.
    pub fn is_cut_away(&self, object: Handle) -> bool {
        let is_above = |cut| {
            self.scene().get(object).is_some_and(|it| {
                it.base() > cut || it.details().role == Role::OccluderOnly && !self.is_on_storey(it)
            })
        };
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
