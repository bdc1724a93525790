//! Opening, saving, exporting and recovering.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use egui::{Key, Modifiers, ViewportCommand, ViewportEvent, ViewportId};
use sightline_editor::session::LoadedScene;
use sightline_visibility::Scene;
use sightline_visibility::unstable::formats::{ReadOptions, read_scene, write_scene};

use super::{TIMEOUT, Window};
use crate::scenes::street;

fn street_file(name: &str) -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    write_scene(&path, &street()).unwrap();
    (folder, path)
}

fn objects_in(path: &Path) -> usize {
    read_scene(path, &ReadOptions::default()).unwrap().0.len()
}

impl Window {
    /// A window on this file, with the kiosk deleted.
    fn editing(path: &Path) -> Self {
        let mut window = Self::showing(LoadedScene::read(path, &ReadOptions::default()).unwrap());
        window.press("kiosk");
        window.key(Key::Delete);
        window
    }

    fn is_modified(&self) -> bool {
        self.session().document.is_modified()
    }

    fn save(&mut self) {
        self.shortcut(Modifiers::COMMAND, Key::S);
    }

    pub(super) fn enable_autosave(&mut self, folder: &Path) {
        let ctx = self.harness.ctx.clone();
        self.harness.state_mut().enable_autosave(&ctx, folder.to_owned());
        self.settle();
    }
}

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        fs::read(&self.0).map_err(|error| error.to_string())
    }
}

#[test]
fn a_file_opens_by_a_typed_path_a_drop_or_the_recent_list() {
    let (_a, typed) = street_file("typed.geojson");
    let (_b, dropped) = street_file("dropped.sightline");
    let mut window = Window::on(Scene::default());
    window.shortcut(Modifiers::COMMAND, Key::L);
    window.enter(&format!("\"{}\"", typed.display()));
    assert_eq!(window.scene().len(), 3);
    window.press("kiosk");
    window.assert_shows(&["Imported properties"]);

    window.harness.input_mut().dropped_files.push(std::sync::Arc::new(Dropped(dropped)));
    window.settle();
    assert_eq!(window.session().document.origin.name, "dropped.sightline");
    window.choose(&["File", "Recent files", "typed.geojson"]);
    assert_eq!(window.session().document.origin.name, "typed.geojson");
}

#[test]
fn a_file_that_cannot_be_opened_leaves_the_scene_as_it_was() {
    let (_folder, path) = street_file("future.sightline");
    fs::write(&path, "{\"format\":\"sightline\",\"version\":9}").unwrap();
    let mut window = Window::on(street());
    window.choose(&["File", "Open path"]);
    window.enter(path.to_str().unwrap());
    assert!(window.shows("format version 9") && window.scene().len() == 3);
}

#[test]
fn occluders_are_exported_but_never_over_the_source() {
    let (folder, path) = street_file("street.geojson");
    let mut window = Window::editing(&path);
    window.shortcut(Modifiers::COMMAND, Key::E);
    window.press(".geojson");
    window.press("Export");
    assert!(window.shows("Wrote 1 occluder"), "the two houses are one block");
    assert_eq!(objects_in(&folder.path().join("street-occluders.geojson")), 1);

    window.shortcut(Modifiers::COMMAND, Key::E);
    window.enter(path.to_str().unwrap());
    window.press("Replace");
    assert!(window.shows("the scene's own file") && objects_in(&path) == 3);
}

#[test]
fn undoing_back_to_the_saved_state_is_no_change() {
    let (_folder, path) = street_file("street.sightline");
    let mut window = Window::editing(&path);
    window.save();
    assert!(!window.is_modified() && objects_in(&path) == 2);
    window.undo();
    assert!(window.is_modified());
    window.shortcut(Modifiers::COMMAND, Key::Y);
    assert!(!window.is_modified());
}

#[test]
fn a_file_that_another_program_changed_is_not_overwritten_unasked() {
    let (_folder, path) = street_file("street.sightline");
    let mut window = Window::editing(&path);
    write_scene(&path, &Scene::default()).unwrap();
    window.save();
    window.press("Cancel");
    assert!(window.is_modified() && objects_in(&path) == 0);
    window.save();
    window.press("Overwrite");
    assert!(!window.is_modified() && objects_in(&path) == 2);
}

#[test]
fn a_failed_save_says_so_and_closes_nothing() {
    let (_folder, path) = street_file("street.sightline");
    let mut permissions = fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    let mut window = Window::editing(&path);
    window.shortcut(Modifiers::COMMAND, Key::N);
    window.press("Save");
    window.assert_shows(&["read-only", "Nothing was saved"]);
    window.press("Close");
    assert!(window.is_modified() && window.scene().len() == 2 && objects_in(&path) == 3);
}

#[test]
fn closing_with_unsaved_changes_asks() {
    let (_folder, path) = street_file("street.sightline");
    let mut window = Window::editing(&path);
    window
        .harness
        .input_mut()
        .viewports
        .entry(ViewportId::ROOT)
        .or_default()
        .events
        .push(ViewportEvent::Close);
    window.harness.step();
    assert!(
        window.harness.output().viewport_output[&ViewportId::ROOT]
            .commands
            .contains(&ViewportCommand::CancelClose)
    );
    window.settle();
    window.press("Cancel");
    assert_eq!(window.scene().len(), 2);

    window.shortcut(Modifiers::COMMAND, Key::N);
    window.press("Save");
    assert!(window.scene().is_empty() && objects_in(&path) == 2);
}

#[test]
fn work_is_offered_back_only_once_its_editor_is_gone() {
    let folder = tempfile::tempdir().unwrap();
    let mut first = Window::on(street());
    first.enable_autosave(folder.path());
    first.key(Key::N);
    let start = Instant::now();
    let is_written = |entry: fs::DirEntry| entry.path().join("changes.json").exists();
    while !fs::read_dir(&folder).unwrap().flatten().any(is_written) {
        assert!(start.elapsed() < TIMEOUT);
        first.settle();
    }
    first.drag((10.0, 16.0), (40.0, 16.0));
    first.press("kiosk");
    first.key(Key::Delete);
    let mut second = Window::on(Scene::default());
    second.enable_autosave(folder.path());
    assert!(!second.shows("Recover"));

    let lost = first.scene().clone();
    drop(first);
    second.enable_autosave(folder.path());
    second.press("Recover");
    assert!(second.scene().objects().map(|(_, o)| o).eq(lost.objects().map(|(_, o)| o)));
    assert!(second.scene().marks() == lost.marks() && second.is_modified());

    second.shortcut(Modifiers::COMMAND, Key::N);
    second.press("Don't save");
    drop(second);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn a_name_that_is_still_being_typed_is_saved() {
    let (_folder, path) = street_file("street.sightline");
    let mut window = Window::editing(&path);
    window.press("left");
    window.press("Name");
    window.send(egui::Event::Text("Bakery".into()));
    window.save();
    assert!(!window.is_modified() && fs::read_to_string(&path).unwrap().contains("Bakery"));
}
