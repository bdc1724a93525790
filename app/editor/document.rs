//! The scene being edited, and its history.

use std::path::PathBuf;

use sightline_visibility::formats::Report;
use sightline_visibility::scene::EditError;
use sightline_visibility::{Edit, Scene};

/// One entry of the history: the edits that take it back, in the order in which to apply them.
struct Step {
    name: String,
    edits: Vec<Edit>,
    /// Names the state that applying it leads to.
    leads_to: u64,
}

pub struct Document {
    pub name: String,
    pub path: Option<PathBuf>,
    pub report: Report,
    scene: Scene,
    undo: Vec<Step>,
    redo: Vec<Step>,
    /// The scene as it was before the gesture under way, and the step that the gesture is so far.
    gesture: Option<(Scene, Step)>,
    /// Names the present state. Undo and redo return to earlier names.
    state: u64,
    states_made: u64,
}

impl Document {
    pub fn new(name: String, path: Option<PathBuf>, scene: Scene, report: Report) -> Self {
        let (undo, redo) = (Vec::new(), Vec::new());
        Self { name, path, report, scene, undo, redo, gesture: None, state: 0, states_made: 0 }
    }

    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// The scene without the gesture under way. Tools derive their edits from it.
    pub fn settled(&self) -> &Scene {
        self.gesture.as_ref().map_or(&self.scene, |(before, _)| before)
    }

    /// Shows the gesture as it stands now, in place of how it stood a moment ago. If an edit is
    /// refused, nothing changes.
    pub fn preview(
        &mut self,
        name: &str,
        edits: impl IntoIterator<Item = Edit>,
    ) -> Result<(), EditError> {
        let (before, mut scene) = (self.settled().clone(), self.settled().clone());
        let step =
            Step { name: name.to_owned(), edits: apply(&mut scene, edits)?, leads_to: self.state };
        (self.scene, self.gesture) = (scene, Some((before, step)));
        Ok(())
    }

    /// Ends the gesture, as one step of the history unless it changed nothing.
    pub fn commit(&mut self) {
        let Some((before, step)) = self.gesture.take() else { return };
        if self
            .scene
            .changes_since(&before)
            .all(|object| self.scene.get(object) == before.get(object))
        {
            self.scene = before;
            return;
        }
        self.undo.push(step);
        self.redo.clear();
        self.states_made += 1;
        self.state = self.states_made;
    }

    pub fn cancel(&mut self) {
        if let Some((before, _)) = self.gesture.take() {
            self.scene = before;
        }
    }

    pub fn undo_name(&self) -> Option<&str> {
        self.undo.last().map(|step| step.name.as_str())
    }

    pub fn redo_name(&self) -> Option<&str> {
        self.redo.last().map(|step| step.name.as_str())
    }

    pub fn undo(&mut self) {
        self.cancel();
        let reversed = self.undo.pop().and_then(|step| self.take(step));
        self.redo.extend(reversed);
    }

    pub fn redo(&mut self) {
        self.cancel();
        let reversed = self.redo.pop().and_then(|step| self.take(step));
        self.undo.extend(reversed);
    }

    /// Returns the step that leads back. An inverse edit is never refused.
    fn take(&mut self, step: Step) -> Option<Step> {
        let edits = apply(&mut self.scene, step.edits).ok()?;
        Some(Step {
            name: step.name,
            edits,
            leads_to: std::mem::replace(&mut self.state, step.leads_to),
        })
    }
}

fn apply(scene: &mut Scene, edits: impl IntoIterator<Item = Edit>) -> Result<Vec<Edit>, EditError> {
    let mut inverses =
        edits.into_iter().map(|edit| scene.apply(edit)).collect::<Result<Vec<_>, _>>()?;
    inverses.reverse();
    Ok(inverses)
}
