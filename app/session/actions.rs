//! The commands that change the scene in one step.

use glam::DVec2;
use sightline_visibility::Edit;
use sightline_visibility::unstable::formats::{read_text_for, scene_to_geojson, scene_to_text};
use sightline_visibility::unstable::scene::{Group, Mark};

use super::{Session, shaping};
use crate::output::words::counted;

const OUT_OF_RANGE: &str = "The result would be outside the coordinate range.";
/// In metres.
const NUDGE_WITHOUT_GRID: f64 = 0.1;

impl Session {
    fn edit_or_say(&mut self, name: &str, edits: Option<Vec<Edit>>, refusal: &str) {
        match edits {
            Some(edits) => self.edit(name, edits),
            None => self.messages.notice = refusal.to_owned(),
        }
    }

    /// Deletes the selected corner if there is one, or else the selected mark or objects.
    pub fn delete(&mut self) {
        if let Some((object, corner)) = self.selection.corner.take() {
            let edit =
                shaping::corner_removed(&self.scene()[object], corner).map(|edit| vec![edit]);
            self.edit_or_say(
                "delete corner",
                edit,
                "An outline needs three corners. Delete again to remove the building.",
            );
        } else if let Some(name) = self.selection.mark.take() {
            self.edit(&format!("delete {name}"), [Edit::Mark(name, None)]);
        } else {
            let removals: Vec<_> = self
                .selection
                .objects
                .iter()
                .map(|&o| Edit::Remove(self.scene()[o].id().into()))
                .collect();
            self.edit(&format!("delete {}", counted(removals.len(), "object")), removals);
        }
    }

    /// Copies the selected objects to beside the originals, along their front.
    pub fn duplicate(&mut self) {
        let originals = self.selected();
        let step = shaping::step_along_front(self.scene(), &originals);
        match step.and_then(|step| shaping::repeated(self.scene(), &originals, step, 1)) {
            Some(edits) => {
                self.messages.confirm(format!("Added {}.", counted(edits.len(), "object")));
                self.edit_and_select("duplicate", edits);
            }
            None => self.messages.notice = OUT_OF_RANGE.into(),
        }
    }

    /// Moves the selected corner, or else the selected mark or objects, by a number of nudges. One
    /// nudge is the grid's spacing.
    pub fn nudge(&mut self, nudges: DVec2) {
        let grid = self.preferences.snapping.grid;
        let by = nudges * if grid > 0.0 { grid } else { NUDGE_WITHOUT_GRID };
        let scene = self.scene();
        let corner = self.selection.corner;
        let edits = match (corner, self.selected_mark()) {
            (Some((_, at)), _) => {
                shaping::corner_moved(scene, &shaping::neighbours_of_corner(scene, at), at, at + by)
            }
            (None, Some((name, mark))) if !self.has_selected_objects() => {
                Some(vec![Edit::Mark(name.clone(), Some(shaping::mark_moved(mark, None, by)))])
            }
            _ => shaping::transformed(scene, &self.selected(), [DVec2::ZERO, by], DVec2::X),
        };
        self.edit_or_say(
            "nudge",
            edits,
            "The outline would collapse, or leave the coordinate range.",
        );
        let is_a_corner =
            |&(object, at): &(_, DVec2)| self.scene()[object].footprint().corners().contains(&at);
        self.selection.corner = corner
            .map(|(object, at)| (object, at + by))
            .filter(is_a_corner)
            .or(self.selection.corner);
    }

    /// The selection as text for the clipboard, or `None` if the selection cannot be written.
    pub fn copy(&mut self) -> Option<String> {
        let mut text = Vec::new();
        let chosen = self.scene().subset(self.selected()).with_marks_if(|_, _| false);
        let has_meshes = chosen.objects().any(|(_, object)| object.instance().is_some());
        let (written, what) = match has_meshes {
            true => (scene_to_text(&mut text, &chosen), counted(chosen.len(), "object")),
            false => (
                scene_to_geojson(&mut text, &chosen),
                counted(chosen.len(), "building") + " as GeoJSON",
            ),
        };
        match &written {
            Ok(()) => self.messages.confirm(format!("Copied {what}.")),
            Err(error) => self.messages.notice = format!("Nothing was copied: {error}."),
        }
        written.ok().map(|()| String::from_utf8_lossy(&text).into_owned())
    }

    /// Pastes at the `pointer`, if the pointer is over the Plan. Otherwise the objects keep their
    /// position if the Plan shows it, and else go to the centre of the Plan.
    pub fn paste(&mut self, text: &str, pointer: Option<DVec2>) {
        let (pasted, report) = match read_text_for(self.scene(), text) {
            Ok(read) if !read.0.is_empty() => read,
            Ok(_) => return self.messages.notice = "The clipboard contains no buildings.".into(),
            Err(cause) => {
                return self.messages.notice = format!("The clipboard cannot be pasted: {cause}.");
            }
        };
        let bounds = pasted.bounds();
        let middle = pasted.bounds().centre().truncate();
        let in_place = if bounds.intersects(self.cameras.plan.area()) {
            middle
        } else {
            self.cameras.plan.centre
        };
        let by: DVec2 = (pointer.unwrap_or(in_place) - middle).round();
        let originals = pasted.objects().map(|(_, object)| object);
        match shaping::copies(self.scene(), originals, by.extend(0.0)) {
            Some(copies) => {
                self.messages.confirm(format!("Added {}.", counted(copies.len(), "object")));
                self.edit_and_select("paste", copies.into_iter().map(Edit::from).collect());
            }
            None => self.messages.notice = OUT_OF_RANGE.into(),
        }
        if let Some(first) = report.skipped().first() {
            self.messages.notice = format!(
                "Skipped {}; {}: {}.",
                counted(report.skipped_count(), "feature"),
                first.id,
                first.reason
            );
        }
    }

    pub fn merge(&mut self) {
        self.finish_merge(shaping::merged(self.scene(), &self.selected()));
    }

    /// Applies the result of [`shaping::merged`].
    pub fn finish_merge(&mut self, edits: Option<Vec<Edit>>) {
        self.edit_or_say("merge", edits, "The selection cannot be merged. Only footprints can be.");
    }

    pub fn square_up(&mut self) {
        let edits = shaping::squared(self.scene(), &self.selected());
        self.edit_or_say(
            "square up",
            edits,
            "Square up works only on footprints, and only if no outline would collapse or cross itself. Try fewer at a time.",
        );
    }

    pub fn split_meshes(&mut self) {
        match shaping::split_into_parts(self.scene(), &self.selected()) {
            edits if edits.is_empty() => {
                self.messages.notice = "No selected mesh has several parts.".into()
            }
            edits => {
                let pieces = edits.iter().filter(|edit| matches!(edit, Edit::Put(_))).count();
                self.messages.confirm(format!("Split into {}.", counted(pieces, "object")));
                self.edit_and_select("split mesh", edits);
            }
        }
    }

    pub fn stand_on_ground(&mut self) {
        let standing = self.edit_base(None).selected().filter(|object| !object.is_terrain());
        let edits =
            standing.map(|object| self.scene().seated(object).ok().map(Edit::from)).collect();
        self.edit_or_say("stand on the ground", edits, OUT_OF_RANGE);
    }

    /// Makes a group of the selected objects, and selects the group.
    pub fn group(&mut self) {
        let objects =
            self.edit_base(None).selected().map(|object| object.id().to_owned()).collect();
        let name = shaping::fresh_mark_name(self.scene(), "Group");
        self.edit(
            "group",
            [Edit::Mark(name.clone(), Some(Mark::Group(Group { objects, ..Group::default() })))],
        );
        self.select_mark(&name);
    }

    pub fn save_viewpoint(&mut self) {
        let mark =
            Mark::Viewpoint { eye: self.cameras.viewer.eye, look: self.cameras.viewer.look() };
        let name = shaping::fresh_mark_name(self.scene(), "Viewpoint");
        self.edit_and_select("save viewpoint", vec![Edit::Mark(name, Some(mark))]);
    }
}
