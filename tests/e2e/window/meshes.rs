//! Meshes, motion, and the pictures of the methods that draw them.

use egui::{Key, Modifiers};
use glam::dvec3;
use sightline_visibility::unstable::scene::Mark;
use sightline_visibility::{Edit, Method, Scene};

use super::Window;
use crate::scenes::{block, obj_of_boxes, street};

impl Window {
    fn import_with_z_up(&mut self, obj: &str) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("mesh.obj");
        std::fs::write(&path, obj).unwrap();
        self.shortcut(Modifiers::COMMAND, Key::I);
        self.press("z");
        self.fill("Path", path.to_str().unwrap());
    }
}

#[test]
fn a_mesh_is_imported_tilted_stood_up_and_split() {
    let mut window = Window::on(street());
    window
        .import_with_z_up(&obj_of_boxes("huts", &[[[0, 0, 0], [4, 2, 3]], [[6, 0, 0], [8, 2, 5]]]));
    assert_eq!((window.selected(), window.object("huts").top()), (vec!["huts"], 5.0));

    window.press("Maximise Inspector");
    window.fill("Roll", "90");
    assert!((window.object("huts").base() - 1.5).abs() < 1e-5);
    window.key(Key::End);
    assert!((window.object("huts").top() - 2.0).abs() < 1e-5);

    window.choose(&["Edit", "Split mesh into parts"]);
    assert_eq!(window.scene().len(), 5);
    window.undo();
    assert_eq!(window.object("huts").triangle_count(), 24);
}

#[test]
fn a_hole_in_a_mesh_is_no_problem() {
    let mut window = Window::on(street());
    let whole = obj_of_boxes("hut", &[[[0, 0, 0], [4, 4, 4]]]);
    window.import_with_z_up(whole.trim_end().rsplit_once('\n').unwrap().0);
    window.assert_shows(&["11 triangles, open"]);
    window.press("Edit workspace");
    window.assert_shows(&["No problems"]);
}

#[test]
fn a_view_space_is_found_changed_and_undone() {
    let level = sightline_visibility::unstable::generate::level(12, 1);
    let mut window = Window::on(level.without_view_space());
    let space = |window: &Window| window.scene().view_space().map(|(_, space)| space.clone());
    window.choose(&["Edit", "Find view space"]);
    assert_eq!(space(&window).unwrap().starts.len(), 1);
    assert!(!window.session().view_space_picture().unwrap().slice.is_empty());
    window.press("The camera can fly");
    assert_eq!(space(&window).unwrap().headroom, None);
    window.undo();
    window.undo();
    assert_eq!(space(&window), None);
}

#[test]
fn an_object_follows_a_path_while_the_timeline_plays() {
    let mut scene = Scene::new([block("van", -2..2, 20..22, 3)]);
    let path = Mark::Path(vec![dvec3(0.0, 10.0, 1.7), dvec3(40.0, 10.0, 1.7)]);
    let walk = Mark::Path(vec![dvec3(0.0, -20.0, 1.7), dvec3(0.0, 0.0, 1.7)]);
    for (name, mark) in [("road", path), ("walk", walk)] {
        scene.apply(Edit::Mark(name.into(), Some(mark))).unwrap();
    }
    let mut window = Window::on(scene);
    window.click(&[(0.0, 21.0)]);
    window.press("Maximise Inspector");
    window.press("Moves");
    window.press("along road");
    window.press("Restore Inspector");
    window.play("walk");

    let centre = window.object("van").bounds().centre();
    assert!(centre.distance(dvec3(5.0, 10.0, 1.5)) < 1e-3, "a second on, it is at {centre}");
}

#[test]
fn the_umbra_pane_shows_the_buffers_and_the_stages() {
    let mut window = Window::on(street());
    let settings = &mut window.harness.state_mut().session.settings;
    settings.method = Method::HZB;
    settings.epsilon = 0.5;
    window.press("Umbra");
    assert!(window.shows("Level 0") && window.pvs() == ["left", "right"]);
    window.press("Study workspace");
    window.press("Stages");
    window.assert_shows(&["occluders drawn"]);
}
