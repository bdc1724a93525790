//! Following the files that a scene was imported from.

mod changes;
mod file;
mod matching;
mod merge;
pub mod rules;
mod watch;

use std::sync::Arc;

use anyhow::Result;
use glam::{DVec2, DVec3};
use sightline_visibility::unstable::formats::Report;
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::scene::{RoleRule, Source};
use sightline_visibility::{Edit, Mark, Scene};

use super::{Session, shaping};
use crate::output::words::counted;
pub use changes::{Change, ChangeKind, Changes};
pub use file::{SourceFile, has_changed};
use merge::Merge;
pub use watch::{Freshness, SourceWatch};

/// A scene, and the edits that have led to it.
struct Draft {
    scene: Scene,
    edits: Vec<Edit>,
}

impl Draft {
    fn of(scene: &Scene) -> Self {
        Self { scene: scene.clone(), edits: Vec::new() }
    }

    fn apply(&mut self, edits: impl IntoIterator<Item = Edit>) -> Result<()> {
        for edit in edits {
            self.scene.apply(edit.clone())?;
            self.edits.push(edit);
        }
        Ok(())
    }
}

/// What reading files does to a scene.
pub struct Reload {
    /// The scene that the edits apply to.
    pub before: Scene,
    pub after: Scene,
    pub edits: Vec<Edit>,
    pub changes: Changes,
    pub report: Report,
}

impl Reload {
    /// Reads all sources of the scene again. A missing one is left as it is, unless all are missing.
    pub fn of_all(scene: &Scene) -> Result<Self> {
        let mut files = Vec::new();
        let mut missing = Vec::new();
        for (name, source) in scene.sources() {
            match source.file.existing() {
                Ok(_) => files.push((name.to_owned(), SourceFile::reread(source)?)),
                Err(cause) => missing.push((source.file.name(), cause)),
            }
        }
        if files.is_empty() && !missing.is_empty() {
            return Err(missing.swap_remove(0).1.into());
        }
        // The other files' objects are raised onto the terrain, so the terrain comes first.
        files.sort_by_key(|(_, file)| !file.scene.has_terrain());
        let mut reload = Self::of(scene, files)?;
        for (name, _) in missing {
            reload.changes.add(
                ChangeKind::Unmatched,
                name,
                "the file is missing, so its objects stay",
            );
        }
        reload.changes.sort();
        Ok(reload)
    }

    /// Merges files into the scene. Each comes with the name of the source that it replaces.
    pub fn of(scene: &Scene, files: Vec<(String, SourceFile)>) -> Result<Self> {
        Self::finishing(Draft::of(scene), scene, files)
    }

    /// Adds a file to the scene, centred on `at` unless it has a place of its own. If only the file
    /// has a terrain, the scene is raised onto it.
    pub fn of_import(scene: &Scene, mut file: SourceFile, at: Option<DVec2>) -> Result<Self> {
        file.report.warnings.extend(shaping::joining_warnings(scene, &file.scene));
        file.source.offset = shaping::joining_offset(scene, &file.scene, at);
        let mut draft = Draft::of(scene);
        draft.apply(shaping::raised_onto(scene, &file.scene)?)?;
        draft.apply(following_the_rise(scene, &draft.scene))?;
        Self::finishing(draft, scene, vec![(file.mark_name(scene), file)])
    }

    fn finishing(
        mut draft: Draft,
        before: &Scene,
        files: Vec<(String, SourceFile)>,
    ) -> Result<Self> {
        let mut changes = Changes::default();
        let mut report = Report::default();
        for (name, mut file) in files {
            Merge::run(&mut draft, &name, &file, &mut changes)?;
            if let Some(streets) = file.streets_edit(&draft.scene, &name, before) {
                draft.apply([streets])?;
            }
            report.reading = file.report.reading.take();
            report.append(file.report);
        }
        let (edits, match_counts) = rules::applied(&draft.scene);
        draft.apply(edits)?;
        changes.add_loose_ends(before, &draft.scene, &match_counts);
        changes.sort();
        Ok(Self { before: before.clone(), after: draft.scene, edits: draft.edits, changes, report })
    }
}

/// The edits that keep objects which rose onto a terrain from counting as changed by the user.
fn following_the_rise(before: &Scene, after: &Scene) -> Vec<Edit> {
    let shape = |scene: &Scene, id: &str| Some(scene[scene.find(id)?].shape_checksum());
    let follow = |(name, source): (&str, &Arc<Source>)| {
        let mut objects = source.objects.to_vec();
        for record in &mut objects {
            if shape(before, &record.id) == Some(record.placed.unwrap_or(record.shape)) {
                record.placed = shape(after, &record.id).filter(|&placed| placed != record.shape);
            }
        }
        let source = Source { objects: objects.into(), ..Source::clone(source) };
        Edit::Mark(name.to_owned(), Some(Mark::Source(Arc::new(source))))
    };
    after.sources().filter(|_| !after.is_copy_of(before)).map(follow).collect()
}

/// What the session knows of the scene's sources.
pub struct Sources {
    pub watch: SourceWatch,
    /// What the last reload did.
    pub last_changes: Option<Changes>,
}

impl Session {
    /// Adds another file's objects at the centre of the Plan, unless they are georeferenced or a
    /// terrain. Returns whether the import report has gained remarks.
    pub fn import(&mut self, file: SourceFile) -> bool {
        self.interrupt();
        let imported = format!("Imported {}.", counted(file.scene.len(), "object"));
        let is_terrain = file.scene.has_terrain();
        let report = match Reload::of_import(self.scene(), file, Some(self.cameras.plan.centre)) {
            Ok(Reload { edits, report, .. }) => {
                self.edit_and_select("import", edits);
                report
            }
            Err(cause) => {
                self.messages.notice = format!("Cannot import: {cause}.");
                return false;
            }
        };
        if is_terrain {
            self.select(None, false);
            self.move_viewer(DVec3::Z * self.scene().ground_at(self.cameras.viewer.eye.truncate()));
        }
        let around_viewer = Aabb::at(self.cameras.viewer.eye).grown(300.0);
        self.frame(
            shaping::bounds_of(self.scene(), &self.selection.objects).unwrap_or(around_viewer),
        );
        match report.sentences().first() {
            Some(first) => self.messages.notice = format!("{imported} Note: {first}."),
            None => self.messages.confirm(imported),
        }
        let has_remarks = !report.remarks.is_empty();
        Arc::make_mut(&mut self.document.report).append(report);
        has_remarks
    }

    /// Applies a reload as one undo step. The scene must not have changed since the reload began.
    pub fn finish_reload(&mut self, reload: Reload) {
        self.edit_despite_locks("reload", reload.edits);
        self.document.report = Arc::new(reload.report);
        let summary = format!("Reloaded. {}", reload.changes);
        match reload.changes.count(ChangeKind::Unmatched) {
            0 => self.messages.confirm(summary),
            _ => self.messages.notice = summary,
        }
        self.sources.last_changes = Some(reload.changes);
    }

    /// Replaces the rules for roles, and applies them, as one undo step.
    pub(super) fn set_rules(&mut self, rules: Vec<RoleRule>) {
        self.interrupt();
        match rules::setting(self.scene(), rules) {
            Ok(edits) => {
                let role = |edit: &Edit| match edit {
                    Edit::Put(new) => Some((self.scene().find(new.id())?, new.details().role)),
                    _ => None,
                };
                let changed = edits
                    .iter()
                    .filter_map(role)
                    .filter(|it| self.scene()[it.0].details().role != it.1);
                let count = counted(changed.count(), "object");
                self.messages.confirm(format!("The rules changed the role of {count}."));
                self.edit_despite_locks("change rules", edits);
            }
            Err(cause) => self.messages.notice = format!("Cannot change the rules: {cause}."),
        }
    }
}
