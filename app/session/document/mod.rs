//! The scene being edited, and its history.

pub mod autosave;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use sightline_visibility::unstable::formats::Report;
use sightline_visibility::unstable::scene::EditError;
use sightline_visibility::{Edit, Scene};

use crate::output::overwriting::{self, OverwriteError};

/// Where a document came from, or was last saved to.
#[derive(Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Origin {
    pub name: String,
    #[serde(serialize_with = "serialize_utf8_path")]
    pub path: Option<PathBuf>,
    /// A checksum of the file when it was read or saved, to detect changes by another program.
    pub fingerprint: Option<u64>,
}

/// Stores a path that is not UTF-8 as `None`: better to recover work without its path than not at
/// all.
fn serialize_utf8_path<S: serde::Serializer>(
    path: &Option<PathBuf>,
    out: S,
) -> Result<S::Ok, S::Error> {
    serde::Serialize::serialize(&path.as_deref().and_then(Path::to_str), out)
}

impl Origin {
    pub fn of_file(path: &Path) -> Self {
        Self {
            name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            path: Some(std::path::absolute(path).unwrap_or_else(|_| path.to_owned())),
            fingerprint: fingerprint(path),
        }
    }
}

/// A checksum of a file. `None` unless the file is readable and regular, since a pipe can be read
/// only once.
pub fn fingerprint(path: &Path) -> Option<u64> {
    // Autosave stores the checksum, so it must not change with the compiler, as `DefaultHasher`
    // may.
    let mut crc = flate2::Crc::new();
    crc.update(&path.is_file().then(|| std::fs::read(path).ok())??);
    Some(u64::from(crc.amount()) << 32 | u64::from(crc.sum()))
}

fn unique_number() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// One entry of the history: the inverse edits, in the order in which to apply them.
struct UndoStep {
    name: String,
    edits: Vec<Edit>,
    /// The id of the document's state after these edits are applied.
    resulting_state: u64,
}

pub struct Document {
    identity: u64,
    pub origin: Origin,
    pub report: Arc<Report>,
    /// The file that the document was opened from, even after "Save as".
    pub source: Option<PathBuf>,
    /// The files that were imported into the document.
    pub imports: Vec<PathBuf>,
    scene: Scene,
    undo: Vec<UndoStep>,
    redo: Vec<UndoStep>,
    /// The scene from before the current gesture, and the gesture's undo step so far.
    gesture: Option<(Scene, UndoStep)>,
    /// The scene from before the last step, undo or redo.
    previous: Option<Scene>,
    /// The id of the current state. Undo and redo return to earlier ids.
    state: u64,
    /// The id of the state that is on disk, if any is.
    saved: Option<u64>,
}

impl Document {
    pub fn new(origin: Origin, scene: Scene, report: Report) -> Self {
        let state = unique_number();
        Self {
            identity: state,
            source: origin.path.clone(),
            imports: Vec::new(),
            origin,
            report: Arc::new(report),
            scene,
            undo: Vec::new(),
            redo: Vec::new(),
            gesture: None,
            previous: None,
            state,
            saved: Some(state),
        }
    }

    /// Refuses an output path that would replace a file which the document's own files refer to.
    pub fn protect_sidecars(&self, output: &Path) -> Result<(), OverwriteError> {
        let file = self.origin.path.as_deref().unwrap_or(Path::new(""));
        overwriting::protect_sidecars(file, &self.scene, &self.report, output)
    }

    /// An id that no other document of this process has.
    pub fn identity(&self) -> u64 {
        self.identity
    }

    pub fn state(&self) -> u64 {
        self.state
    }

    pub fn is_mid_gesture(&self) -> bool {
        self.gesture.is_some()
    }

    pub fn is_modified(&self) -> bool {
        self.saved != Some(self.state) || self.is_mid_gesture()
    }

    pub fn set_saved(&mut self, state: u64, origin: Origin) {
        self.saved = Some(state);
        self.origin = origin;
    }

    pub fn set_unsaved(&mut self) {
        self.saved = None;
    }

    /// Marks the document as unmodified, because the user has chosen to discard the changes.
    pub fn discard_changes(&mut self) {
        self.saved = Some(self.state);
    }

    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// The scene without the current gesture. Tools derive their edits from this scene.
    pub fn committed(&self) -> &Scene {
        self.gesture.as_ref().map_or(&self.scene, |(before, _)| before)
    }

    /// The scene from before the current gesture, or else from before the last step, undo or redo.
    pub fn before_last_edit(&self) -> Option<&Scene> {
        self.gesture.as_ref().map(|(before, _)| before).or(self.previous.as_ref())
    }

    /// [`Self::committed`] at time zero, for work that does not depend on animation.
    pub fn at_start(&self) -> Scene {
        self.committed().at(0.0)
    }

    /// Replaces the scene with the server's. This is not a change to save or to undo.
    pub fn mirror(&mut self, scene: Scene) {
        self.scene = scene.at(self.scene.time());
    }

    /// Sets the animation time, in seconds. This does not modify the document, and is ignored
    /// during a gesture.
    pub fn set_time(&mut self, time: f64) {
        if !self.is_mid_gesture() && self.scene.time() != time {
            self.scene = self.scene.at(time);
        }
    }

    /// Replaces the current gesture's edits with these. If an edit is refused, nothing changes.
    pub fn preview(
        &mut self,
        name: &str,
        edits: impl IntoIterator<Item = Edit>,
    ) -> Result<(), EditError> {
        let before = self.committed().clone();
        let mut scene = self.committed().clone();
        let step = UndoStep {
            name: name.to_owned(),
            edits: apply(&mut scene, edits)?,
            resulting_state: self.state,
        };
        self.scene = scene;
        self.gesture = Some((before, step));
        Ok(())
    }

    /// Ends the gesture as one undo step, unless the gesture changed nothing.
    pub fn commit(&mut self) {
        let Some((before, step)) = self.gesture.take() else { return };
        let is_same = |object| self.scene.get(object) == before.get(object);
        if self.scene.changes_since(&before).all(is_same) && self.scene.marks() == before.marks() {
            self.scene = before;
            return;
        }
        self.previous = Some(before);
        self.undo.push(step);
        self.redo.clear();
        self.state = unique_number();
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
        let reversed = self.undo.pop().and_then(|step| self.apply_step(step));
        self.redo.extend(reversed);
    }

    pub fn redo(&mut self) {
        self.cancel();
        let reversed = self.redo.pop().and_then(|step| self.apply_step(step));
        self.undo.extend(reversed);
    }

    /// Applies a step, and returns its inverse. The edits of a step are never refused.
    fn apply_step(&mut self, step: UndoStep) -> Option<UndoStep> {
        self.previous = Some(self.scene.clone());
        let edits = apply(&mut self.scene, step.edits).ok()?;
        Some(UndoStep {
            name: step.name,
            edits,
            resulting_state: std::mem::replace(&mut self.state, step.resulting_state),
        })
    }
}

fn apply(scene: &mut Scene, edits: impl IntoIterator<Item = Edit>) -> Result<Vec<Edit>, EditError> {
    let mut inverses =
        edits.into_iter().map(|edit| scene.apply(edit)).collect::<Result<Vec<_>, _>>()?;
    inverses.reverse();
    Ok(inverses)
}
