//! Gestures and the history: how edits from tools and fields reach the document.

use sightline_visibility::unstable::geometry::ShapeError;
use sightline_visibility::unstable::scene::{Details, Mark};
use sightline_visibility::{Edit, Object, Scene};

use super::tools::ToolKind;
use super::{Entry, Selection, Session, shaping};

/// Identifies one field of the Inspector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FieldId(pub u64);

/// Why a field's value is invalid. Each message follows a prefix such as "Cannot change height: ".
#[derive(Debug, thiserror::Error)]
pub enum EditRefusal {
    #[error(transparent)]
    Shape(#[from] ShapeError),
    #[error("{id}: {cause}")]
    ShapeOf { id: String, cause: ShapeError },
    #[error("a mark needs a unique name")]
    MarkName,
    #[error("the value must be above zero")]
    NotPositive,
    #[error("the roof is the height of the non-occluding part at the top, and must be 0 or more")]
    RoofHeight,
    #[error("type a number, a sum such as 4*2.8, or a change such as +=6")]
    NotANumber,
    #[error("the value is out of range")]
    OutOfRange,
}

/// The scene that new edits will be applied to, with the selection.
#[derive(Clone, Copy)]
pub struct EditBase<'a> {
    pub scene: &'a Scene,
    selection: &'a Selection,
}

impl<'a> EditBase<'a> {
    pub fn selected(self) -> impl Iterator<Item = &'a Object> {
        self.selection.objects.iter().filter_map(|&object| self.scene.get(object))
    }

    /// The edits that make one change to the details of every selected object.
    pub fn with_details(self, change: impl Fn(&mut Details)) -> Vec<Edit> {
        self.selected().map(|object| shaping::details_changed(object, &change)).collect()
    }
}

impl Session {
    /// The scene to derive edits from, for a field or, with `None`, for a whole undo step. Another
    /// field's gesture will be committed before the edits apply, and any other gesture will be
    /// replaced.
    pub fn edit_base(&self, field: Option<FieldId>) -> EditBase<'_> {
        let commits_first = self.tools.field.is_some() && self.tools.field != field;
        let scene = if commits_first { self.scene() } else { self.document.committed() };
        EditBase { scene, selection: &self.selection }
    }

    pub fn is_mid_gesture(&self) -> bool {
        self.document.is_mid_gesture() || self.tools.is_busy()
    }

    /// Ends a field's gesture as one undo step.
    pub fn commit_field(&mut self) {
        if self.tools.field.take().is_some() {
            self.document.commit();
        }
    }

    /// Reverts what was typed or dragged in a field.
    pub fn cancel_field(&mut self) {
        if self.tools.field.take().is_some() {
            self.interrupt();
        }
    }

    /// Previews a field's edits. If the edits are refused, the scene returns to its state before
    /// the field's gesture.
    pub(super) fn edit_field(
        &mut self,
        field: FieldId,
        step: &str,
        edits: Result<Vec<Edit>, EditRefusal>,
    ) {
        if self.tools.field != Some(field) {
            self.interrupt();
            self.tools.field = Some(field);
        }
        self.messages.clear();
        self.document.cancel();
        match edits {
            Ok(edits) => self.preview(step, edits),
            Err(refusal) => self.messages.notice = format!("Cannot {step}: {refusal}."),
        }
    }

    /// Previews a field's value for one coordinate of the selected corner. Neighbours that share the
    /// corner follow.
    pub(super) fn move_corner(&mut self, field: FieldId, axis: usize, entry: Entry) {
        if self.tools.field != Some(field) {
            self.selection.corner_before = self.selection.corner;
        }
        let Some((object, from)) = self.selection.corner_before else { return };
        let mut to = from;
        let scene = self.edit_base(Some(field)).scene;
        let edits = entry.applied_to(from[axis]).and_then(|value| {
            to[axis] = value;
            shaping::corner_moved(scene, &shaping::neighbours_of_corner(scene, from), from, to)
                .ok_or(EditRefusal::OutOfRange)
        });
        self.edit_field(field, "move corner", edits);
        self.selection.corner =
            Some((object, if self.document.is_mid_gesture() { to } else { from }));
    }

    /// Cancels a tool's gesture, and commits a field's.
    pub fn interrupt(&mut self) {
        self.commit_field();
        self.document.cancel();
        self.tools.restart();
        self.prune_selection();
    }

    pub fn choose_tool(&mut self, kind: ToolKind) {
        self.tools.kind = kind;
        self.selection.corner = None;
        self.interrupt();
    }

    /// Each press of Esc cancels one thing: first the gesture, then the tool, then the selection.
    pub fn escape(&mut self) {
        match self.tools.kind {
            _ if self.is_mid_gesture() => self.interrupt(),
            ToolKind::Select => self.select(None, false),
            _ => self.choose_tool(ToolKind::Select),
        }
    }

    /// Undoes one step. During a gesture, undoes the last click instead, or else the whole gesture.
    pub fn undo(&mut self) {
        if self.is_mid_gesture() {
            self.document.cancel();
            if !self.tools.step_back() {
                self.interrupt();
            }
        } else if let Some(step) = self.document.undo_name() {
            self.messages.confirm(format!("Undo {step}."));
            self.document.undo();
        }
        self.prune_selection();
    }

    pub fn redo(&mut self) {
        if let Some(step) = self.document.redo_name() {
            self.messages.confirm(format!("Redo {step}."));
            self.document.redo();
        }
        self.prune_selection();
    }

    /// Previews the current gesture. The edits apply to the scene from before the gesture.
    pub(super) fn preview(&mut self, name: &str, edits: impl IntoIterator<Item = Edit>) {
        let edits = Vec::from_iter(edits);
        if self.pipeline.stream.is_some() {
            self.messages.notice = format!("Cannot {name}: the scene is streamed from a server.");
        } else if let Some(id) = self.hiding.locked_among(self.document.committed(), &edits) {
            self.messages.notice =
                format!("Cannot {name}: {id} is locked. Unlock it in the Outliner.");
        } else if let Err(refusal) = self.document.preview(name, edits) {
            self.messages.notice = format!("Cannot {name}: {refusal}.");
        }
    }

    /// Applies edits as one undo step, after interrupting any gesture.
    pub(super) fn edit(&mut self, name: &str, edits: impl IntoIterator<Item = Edit>) {
        self.interrupt();
        self.preview(name, edits);
        self.document.commit();
        self.prune_selection();
    }

    /// Like [`Self::edit`], for edits that follow from a file or a rule, which no lock holds back.
    pub(super) fn edit_despite_locks(&mut self, name: &str, edits: Vec<Edit>) {
        self.interrupt();
        let hiding = std::mem::take(&mut self.hiding);
        self.preview(name, edits);
        self.hiding = hiding;
        self.document.commit();
        self.prune_selection();
    }

    /// Like [`Self::edit`], and selects what the edits put into the scene.
    pub(super) fn edit_and_select(&mut self, name: &str, edits: Vec<Edit>) {
        self.edit(name, edits.clone());
        self.select_results(edits);
    }

    pub(super) fn select_results(&mut self, edits: impl IntoIterator<Item = Edit>) {
        self.select(None, false);
        for edit in edits {
            match edit {
                Edit::Put(object) => {
                    self.selection.objects.extend(self.document.scene().find(object.id()))
                }
                // An occluder set or a group changes as a side effect of editing its objects, so it
                // is not selected.
                Edit::Mark(_, Some(Mark::Occluders(_) | Mark::Group(_))) => {}
                Edit::Mark(_, Some(mark)) if mark.is_about_import() => {}
                Edit::Mark(name, Some(_)) => self.select_mark(&name),
                _ => {}
            }
        }
        // What is made while other objects are isolated must show.
        self.hiding.set_hidden(&self.selected(), false);
    }
}
