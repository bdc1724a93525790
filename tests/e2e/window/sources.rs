//! Following source files: reloading, rules for roles, and what a bad source leaves alone.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui::{Key, Modifiers};
use glam::DVec3;
use sightline_editor::session::sources::ChangeKind;
use sightline_editor::session::{Command, LoadedScene};
use sightline_visibility::unstable::formats::write_scene;
use sightline_visibility::unstable::generate;
use sightline_visibility::unstable::scene::Group;
use sightline_visibility::{Edit, Mark, Object, Role, Scene};

use super::{TIMEOUT, Window};
use crate::scenes::{block, street, with_details};

/// A file that a modelling tool writes again and again.
struct Exported {
    folder: tempfile::TempDir,
    path: PathBuf,
}

impl Exported {
    fn new(name: &str, scene: &Scene) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let exported = Self { path: folder.path().join(name), folder };
        exported.write(scene);
        exported
    }

    fn write(&self, scene: &Scene) {
        write_scene(&self.path, scene).unwrap();
    }

    /// The bytes of the window's scene, saved beside the file.
    fn saved(&self, window: &Window) -> Vec<u8> {
        let path = self.folder.path().join("work.sightline");
        write_scene(&path, window.scene()).unwrap();
        fs::read(path).unwrap()
    }
}

impl Window {
    fn following(path: &Path) -> Self {
        let mut window = Self::showing(LoadedScene::read(path, &Default::default()).unwrap());
        window.press("Edit workspace");
        window
    }

    fn apply(&mut self, edits: impl IntoIterator<Item = Edit>) {
        let command = Command::Edit("test".into(), edits.into_iter().collect());
        self.harness.state_mut().session.apply(command);
        self.settle();
    }

    fn set_role(&mut self, id: &str, role: Role) {
        self.apply([with_details(self.object(id).clone(), |it| it.role = role).into()]);
    }

    fn role(&self, id: &str) -> Role {
        self.object(id).details().role
    }

    fn reload(&mut self) {
        self.shortcut(Modifiers::COMMAND, Key::R);
    }

    fn reported(&self, kind: ChangeKind) -> Vec<&str> {
        let all = self.session().sources.last_changes.as_ref().unwrap().all();
        all.iter().filter(|change| change.kind == kind).map(|change| &*change.subject).collect()
    }

    fn wait_for(&mut self, text: &str) {
        let start = Instant::now();
        while !self.shows(text) {
            assert!(start.elapsed() < TIMEOUT, "{text:?} never showed");
            std::thread::sleep(Duration::from_millis(50));
            self.harness.step();
        }
    }
}

#[test]
fn a_level_that_is_exported_again_keeps_all_work_and_undo_gives_the_earlier_bytes() {
    let level = generate::level(12, 1);
    let pieces = Vec::from_iter(level.objects().map(|(_, piece)| piece.clone()));
    let [untouched, moved, renamed, removed] = [3, 14, 25, 36].map(|index| pieces[index].id());
    let file = Exported::new("level.glb", &level);
    let mut window = Window::following(&file.path);
    for id in [untouched, moved, renamed, removed] {
        window.set_role(id, Role::OccludeeOnly);
    }
    let objects = [renamed, removed].map(str::to_owned).into();
    window.apply([
        block("own", 100..102, 0..2, 3).into(),
        Edit::Mark("Props".into(), Some(Mark::Group(Group { objects, ..Group::default() }))),
    ]);
    window.key(Key::N);
    let marks = window.scene().marks().clone();
    let earlier = file.saved(&window);

    // The new piece comes first, so that every node gets another index.
    let added = pieces[0].moved(DVec3::Z * 30.0).unwrap().with_id("antenna");
    let changed = pieces.iter().filter(|it| it.id() != removed).map(|piece| match piece.id() {
        id if id == moved => piece.moved(DVec3::X * 0.5).unwrap(),
        id if id == renamed => piece.clone().with_id("Wall.007"),
        _ => piece.clone(),
    });
    file.write(&Scene::new([added].into_iter().chain(changed)));
    window.wait_for("level.glb has changed");
    window.press("Reload now");

    assert_eq!([untouched, moved, "Wall.007"].map(|id| window.role(id)), [Role::OccludeeOnly; 3]);
    assert!(window.object(moved).bounds().min.distance(pieces[14].bounds().min) > 0.499);
    assert!(window.scene().find("own").is_some() && window.scene().find(removed).is_none());
    assert_eq!(window.scene().groups().next().unwrap().1.objects, ["Wall.007", removed]);
    let is_kept = |(name, mark): (&String, &Mark)| {
        matches!(mark, Mark::Source(_) | Mark::Group(_)) || window.scene().marks()[name] == *mark
    };
    assert!(marks.iter().all(is_kept) && window.scene().view_space().is_some());
    assert_eq!(
        ChangeKind::ALL.map(|kind| window.reported(kind)),
        [&["antenna"][..], &[removed], &[moved], &["Wall.007"], &[removed, "Props"]]
    );
    window.assert_shows(&["moved by 0.50 m"]);
    assert!(!window.shows("has changed"));

    window.undo();
    assert!(file.saved(&window) == earlier);
}

#[test]
fn a_missing_or_half_written_source_loses_nothing() {
    let file = Exported::new("street.glb", &street());
    let mut window = Window::following(&file.path);
    window.set_role("kiosk", Role::Ignored);
    let earlier = file.saved(&window);
    let whole = fs::read(&file.path).unwrap();

    for length in [0, 20, whole.len() / 2, whole.len() - 40] {
        fs::write(&file.path, &whole[..length]).unwrap();
        window.reload();
        window.assert_shows(&["Nothing was reloaded"]);
        window.press("Close");
    }
    fs::remove_file(&file.path).unwrap();
    window.reload();
    window.assert_shows(&["there is no such file"]);
    assert!(file.saved(&window) == earlier);
}

#[test]
fn an_object_that_leaves_its_file_and_returns_has_its_role_again() {
    let file = Exported::new("street.geojson", &street());
    let mut window = Window::following(&file.path);
    window.set_role("kiosk", Role::OccludeeOnly);
    window.apply([Edit::Remove("left".into())]);

    file.write(&Scene::new([block("right", 0..20, 10..22, 12)]));
    window.reload();
    assert_eq!(window.reported(ChangeKind::Removed), ["kiosk"]);
    file.write(&street());
    window.reload();
    assert_eq!(window.role("kiosk"), Role::OccludeeOnly);
    assert!(window.scene().find("left").is_none(), "what the user deleted stays out");
}

#[test]
fn a_shape_that_only_the_user_changed_stays_and_a_conflict_is_reported() {
    let file = Exported::new("street.geojson", &street());
    let mut window = Window::following(&file.path);
    let raised = |object: &Object| Edit::from(object.with_heights(0.0, 30.0).unwrap());
    window.apply(["left", "right"].map(|id| raised(window.object(id))));

    let mut changed = street();
    changed.apply(block("right", 0..20, 10..22, 15).into()).unwrap();
    file.write(&changed);
    window.reload();
    assert_eq!(["left", "right"].map(|id| window.object(id).top()), [30.0, 15.0]);
    assert_eq!(window.reported(ChangeKind::Unmatched), ["right"]);
}

#[test]
fn a_rule_sets_roles_again_on_each_reload_unless_a_role_is_set_by_hand() {
    let doors = |count: i32| {
        Scene::new((0..count).map(|i| block(&format!("Door.{i}"), i * 9..i * 9 + 4, 10..11, 3)))
    };
    let file = Exported::new("doors.glb", &doors(2));
    let mut window = Window::following(&file.path);
    window.press("Rules");
    window.fill("Condition", "*door*");
    assert_eq!(["Door.0", "Door.1"].map(|id| window.role(id)), [Role::OccludeeOnly; 2]);
    window.press("Door.0");
    window.press("Maximise Inspector");
    window.assert_shows(&["by the rule *door*"]);
    window.press("Role");
    window.press("occluder");
    window.assert_shows(&["by hand; the rule *door* says occludee only"]);

    file.write(&doors(3));
    window.reload();
    assert_eq!(
        ["Door.0", "Door.1", "Door.2"].map(|id| window.role(id)),
        [Role::Occluder, Role::OccludeeOnly, Role::OccludeeOnly]
    );
}

#[test]
fn a_reload_is_recovered_after_a_crash() {
    let file = Exported::new("street.glb", &street());
    let recovery = tempfile::tempdir().unwrap();
    let mut first = Window::following(&file.path);
    first.enable_autosave(recovery.path());
    first.set_role("kiosk", Role::Ignored);
    file.write(&Scene::new([block("tower", 30..40, 10..20, 40), block("kiosk", -6..6, 40..48, 4)]));
    first.reload();
    first.set_role("tower", Role::OccluderOnly);
    let lost = file.saved(&first);
    drop(first);

    let mut second = Window::on(Scene::default());
    second.enable_autosave(recovery.path());
    second.press("Recover");
    assert_eq!(String::from_utf8(file.saved(&second)), String::from_utf8(lost));
}
