//! What is selected, and what is under the pointer.

use std::collections::BTreeSet;

use glam::{DVec2, DVec3};
use sightline_visibility::unstable::geometry::{Aabb, Ray};
use sightline_visibility::unstable::scene::{Certainty, Mark};
use sightline_visibility::{Handle, Object, Scene};

use super::analyses::search::Search;
use super::tools::Pointer;
use super::{Session, shaping};
use crate::output::words::counted;

/// The selection: either objects or one mark, never both.
pub struct Selection {
    pub objects: BTreeSet<Handle>,
    /// A selected corner of a selected object.
    pub corner: Option<(Handle, DVec2)>,
    /// The selected corner as it was when a field began to move it.
    pub(super) corner_before: Option<(Handle, DVec2)>,
    /// The name of the selected mark.
    pub mark: Option<String>,
    /// The scene in which all of `objects` were last known to exist.
    checked: Scene,
}

impl Selection {
    pub(super) fn new(scene: &Scene, object: Option<Handle>) -> Self {
        Self {
            objects: object.into_iter().collect(),
            corner: None,
            corner_before: None,
            mark: None,
            checked: scene.clone(),
        }
    }
}

impl Session {
    /// The selected object, if there is exactly one.
    pub fn single_selection(&self) -> Option<Handle> {
        self.selection.objects.first().copied().filter(|_| self.selection.objects.len() == 1)
    }

    pub fn selected_mark(&self) -> Option<(&String, &Mark)> {
        self.scene().marks().get_key_value(self.selection.mark.as_ref()?)
    }

    /// Selects an object, or nothing. With `toggles`, adds or removes the object and keeps the
    /// rest.
    pub fn select(&mut self, object: Option<Handle>, toggles: bool) {
        self.commit_field();
        self.selection.corner = None;
        self.selection.mark = None;
        if !toggles {
            self.selection.objects.clear();
        }
        let exists = |&object: &Handle| self.document.scene().get(object).is_some();
        if let Some(object) =
            object.filter(exists).filter(|object| !self.selection.objects.remove(object))
        {
            self.selection.objects.insert(object);
        }
    }

    pub(super) fn select_many(&mut self, objects: Vec<Handle>) {
        self.select(None, false);
        let scene = self.document.scene();
        self.selection.objects.extend(objects.into_iter().filter(|&it| scene.get(it).is_some()));
    }

    /// Selects what the Outliner lists, or every object if it is not narrowed down or not on show.
    pub fn select_all(&mut self) {
        let listed = &self.analyses.search;
        if !self.analyses.subscriptions.search.as_ref().is_some_and(Search::is_narrowed) {
            self.select_many(self.scene().objects().map(|(object, _)| object).collect());
        } else if let Some(listing) = listed.latest().filter(|_| listed.is_current()) {
            let matches = listing.matches.clone();
            self.messages.confirm(format!(
                "Selected the {} in the Outliner.",
                counted(matches.len(), "object")
            ));
            self.select_many(matches);
        } else {
            self.messages.notice = "The Outliner is still searching.".into();
        }
    }

    /// Extends the selection to the whole blocks that it has objects in.
    pub fn select_blocks(&mut self) {
        let counts = |object| !self.is_cut_away(object) && self.is_on_storey(&self.scene()[object]);
        let blocks = shaping::blocks_of(self.scene(), &self.selected(), counts);
        self.messages.confirm(format!("Selected {}.", counted(blocks.len(), "object")));
        self.select_many(blocks);
    }

    /// Selects the objects for which the import had no usable height.
    pub fn select_guessed(&mut self) {
        let objects = self.scene().objects();
        let guessed = objects.filter(|(_, it)| it.details().certainty == Certainty::Guessed);
        match Vec::from_iter(guessed.map(|(handle, _)| handle)) {
            none if none.is_empty() => self.messages.notice = "No height was guessed.".into(),
            guessed => {
                let count = counted(guessed.len(), "object");
                self.messages.confirm(format!("Selected {count} whose height was guessed."));
                self.select_many(guessed);
            }
        }
    }

    /// The selected objects, or the members of the selected group.
    pub fn selected(&self) -> Vec<Handle> {
        match self.selected_mark() {
            Some((_, Mark::Group(group))) => {
                group.objects.iter().filter_map(|id| self.scene().find(id)).collect()
            }
            _ => self.selection.objects.iter().copied().collect(),
        }
    }

    /// Whether objects or a group are selected.
    pub fn has_selected_objects(&self) -> bool {
        !self.selection.objects.is_empty()
            || matches!(self.selected_mark(), Some((_, Mark::Group(_))))
    }

    /// Whether the first selected object is locked.
    pub fn is_selection_locked(&self) -> bool {
        let first =
            self.selection.objects.first().copied().or_else(|| self.selected().first().copied());
        first.is_some_and(|object| self.hiding.is_locked(object))
    }

    pub fn select_mark(&mut self, name: &str) {
        self.select(None, false);
        self.selection.mark = Some(name.to_owned());
    }

    /// Drops from the selection what an edit or an undo has removed.
    pub fn prune_selection(&mut self) {
        let scene = self.document.scene();
        for gone in scene
            .changes_since(&self.selection.checked)
            .filter(|&object| scene.get(object).is_none())
        {
            self.selection.objects.remove(&gone);
        }
        if !scene.is_copy_of(&self.selection.checked) {
            self.hiding.follow_groups(scene);
        }
        self.selection.checked = scene.clone();
        self.selection.mark.take_if(|name| !scene.marks().contains_key(name));
        self.selection.corner.take_if(|(object, at)| {
            scene.get(*object).is_none_or(|o| !o.footprint().corners().contains(at))
        });
    }

    /// The object that a click in the Plan picks: the one whose roof is seen from above.
    pub fn object_at(&self, place: DVec2) -> Option<Handle> {
        self.portal_near(place).or_else(|| self.highest_at(place))
    }

    /// A door or a mirror near a position. Portals are too thin to click exactly in the Plan.
    pub fn portal_near(&self, place: DVec2) -> Option<Handle> {
        let scene = self.scene();
        let reach = (6.0 / self.cameras.plan.scale).min(0.5);
        scene.intersecting(Aabb::column(place - reach, place + reach)).into_iter().find(|&object| {
            scene[object].details().portal.is_some()
                && scene[object].footprint().distance_to(place) <= reach
        })
    }

    /// The ray that the Plan looks along at a position.
    pub fn ray_down_at(&self, place: DVec2) -> Ray {
        let top = self.cut_height().unwrap_or(self.scene().bounds().max.z.max(0.0) + 1.0);
        Ray { origin: place.extend(top), direction: DVec3::NEG_Z }
    }

    fn highest_at(&self, place: DVec2) -> Option<Handle> {
        let scene = self.scene();
        let covering = scene
            .intersecting(Aabb::column(place, place))
            .into_iter()
            .filter(|&o| scene[o].footprint().contains(place) && !self.is_cut_away(o));
        let from_above = self.ray_down_at(place);
        let roof = |object: &Object| match object.is_prism() {
            true => object.top(),
            // A mesh that the ray misses is still picked by its outline, if nothing else is there.
            false => object.drawn_hit(from_above).map_or(f64::MIN, |t| from_above.at(t).z),
        };
        covering.max_by(|&a, &b| roof(&scene[a]).total_cmp(&roof(&scene[b])))
    }

    /// The nearest wall within the pointer's reach: its object, its ends, and its nearest point. A
    /// party wall belongs to the object that the pointer is over.
    pub fn wall_near(&self, pointer: Pointer) -> Option<(Handle, [DVec2; 2], DVec2)> {
        let scene = self.document.committed();
        let at = pointer.at;
        let reach = pointer.reach();
        let walls = scene
            .intersecting(Aabb::column(at - reach, at + reach))
            .into_iter()
            .filter_map(|object| {
                let footprint = (scene[object].instance().is_none() && !self.is_cut_away(object))
                    .then(|| scene[object].footprint())?;
                let (wall, foot) =
                    footprint.nearest_wall(at).filter(|(_, foot)| foot.distance(at) <= reach)?;
                let rank = foot.distance(at) + if footprint.contains(at) { 0.0 } else { 0.01 };
                Some((rank, (object, wall, foot)))
            });
        walls.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, wall)| wall)
    }
}
