//! The import dialog, the report and the export dialogs.

use std::fs;
use std::path::PathBuf;

use egui::{Event, Key, Modifiers};
use egui_kittest::kittest::Queryable;
use sightline_visibility::Scene;
use sightline_visibility::unstable::generate;
use sightline_visibility::unstable::scene::{Mark, Scope};

use super::Window;
use crate::scenes::{SURVEY, street};

fn survey_file() -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("survey.csv");
    fs::write(&path, SURVEY).unwrap();
    (folder, path)
}

impl Window {
    fn type_path(&mut self, path: &std::path::Path) {
        self.press("Path");
        self.shortcut(Modifiers::COMMAND, Key::A);
        self.send(Event::Text(path.display().to_string()));
    }
}

#[test]
fn the_import_dialog_previews_each_choice() {
    let (_folder, path) = survey_file();
    let mut window = Window::on(Scene::default());
    window.shortcut(Modifiers::COMMAND, Key::L);
    window.type_path(&path);
    window.assert_shows(&["2 objects, 1 skipped", "1 height guessed"]);
    window.assert_shows(&["taken as metres"]);
    window.choose(&["Height field", "ridge: 20"]);
    window.fill("Coordinate system", "local");
    assert!(
        window.shows("is 20.0 m high")
            && !window.shows("guessed")
            && !window.shows("taken as metres")
    );
    assert!(window.scene().is_empty());
    window.press("Open");
    assert_eq!(window.object("barn").top(), 10.0);
}

#[test]
fn the_report_leads_to_each_object_and_to_other_options() {
    let (_folder, path) = survey_file();
    let mut window = Window::on(Scene::default());
    window.shortcut(Modifiers::COMMAND, Key::L);
    window.enter(path.to_str().unwrap());
    window.press("Report");
    window.choose(&["Unusable height", "barn: height \"concrete\""]);
    assert_eq!(window.selected(), ["barn"]);
    assert!(window.session().cameras.plan.centre.distance(glam::dvec2(0.0, 44.0)) < 1.0);

    window.press("Back");
    window.press("Change…");
    window.choose(&["Height field", "ridge: 20"]);
    window.press("Open");
    assert_eq!(window.object("hall").top(), 20.0);
}

#[test]
fn a_set_is_previewed_saved_and_exported() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::on(street());
    window.press("kiosk");
    window.shortcut(Modifiers::COMMAND, Key::E);
    window.assert_shows(&["2 occluders with", "with every occluder"]);
    window.choose(&["Occluders of", "the selection"]);
    window.fill("Shrink by", "2");
    window.assert_shows(&["1 occluder with 10 triangles"]);
    window.press("Save in scene");
    let Mark::Occluders(set) = window.scene().marks().values().next().unwrap() else { panic!() };
    assert_eq!((&set.scope, set.epsilon), (&Scope::Objects(vec!["kiosk".into()]), 2.0));

    let path = folder.path().join("set.gltf");
    window.type_path(&path);
    window.press("For Godot");
    window.press("Update");
    let Mark::Occluders(set) = window.scene().marks().values().next().unwrap() else { panic!() };
    assert_eq!(set.epsilon, 0.0);
    window.press("Export");
    let text = fs::read_to_string(path).unwrap();
    assert!(text.contains("kiosk-occonly") && !text.contains("left"));
}

#[test]
fn a_levels_set_starts_at_zero_and_a_click_in_the_plot_chooses_its_budget() {
    let mut window = Window::on(generate::level(12, 1));
    window.shortcut(Modifiers::COMMAND, Key::E);
    let plot = window.harness.get_by_label("Occlusion against triangles").rect();
    window.click_with(egui::PointerButton::Primary, plot.center());
    window.press("Save in scene");
    let Mark::Occluders(set) = &window.scene().marks()["Occluders 1"] else { panic!() };
    let budget = set.max_triangles.unwrap();
    assert!(set.epsilon == 0.0 && (5..100).contains(&budget), "{set:?}");
    assert!(window.shows(&format!("with {budget} triangles")));
}

#[test]
fn the_pvs_and_a_buffer_are_exported() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::on(street());
    let [pvs, picture] = ["pvs.csv", "map.png"].map(|name| folder.path().join(name));
    window.choose(&["File", "Export PVS"]);
    window.enter(pvs.to_str().unwrap());
    let text = fs::read_to_string(pvs).unwrap();
    assert!(text.contains("left") && !text.contains("kiosk"));

    window.choose(&["File", "Export picture"]);
    window.choose(&["Content", "Buffer: cull-map-1"]);
    window.type_path(&picture);
    window.press("Export");
    let picture = image::open(picture).unwrap().into_rgba8();
    assert!(
        picture.width() == picture.height() && picture.pixels().any(|it| it != &picture[(0, 0)])
    );
}
