//! Editing exactly: fields, nudging, mirroring, repeating, measuring, and ways to select.

use egui::{Key, Modifiers, PointerButton};
use glam::{DVec2, DVec3, dvec2};
use sightline_editor::session::LoadedScene;
use sightline_editor::session::shaping::Frame;
use sightline_visibility::unstable::geometry::{Footprint, Ray};
use sightline_visibility::unstable::scene::Certainty;
use sightline_visibility::{Object, Scene};

use super::Window;
use crate::scenes::{block, obj_of_boxes, street, with_details};
use crate::shell::Shell;

const KIOSK: [(f64, f64); 4] = [(-6.0, 40.0), (6.0, 40.0), (6.0, 48.0), (-6.0, 48.0)];

#[test]
fn a_footprint_is_placed_turned_and_sized_by_its_fields() {
    let mut window = Window::on(street());
    window.click(&[(0.0, 44.0)]);
    window.press("Maximise Inspector");
    for (field, text) in [("East", "100"), ("North", "-=4"), ("Width", "4*2.5"), ("Depth", "/=2")] {
        window.fill(field, text);
    }
    window.assert_corners("kiosk", &[(95.0, 38.0), (105.0, 38.0), (105.0, 42.0), (95.0, 42.0)]);
    window.fill("Angle", "90");
    window.assert_corners("kiosk", &[(98.0, 35.0), (102.0, 35.0), (102.0, 45.0), (98.0, 45.0)]);
    window.fill("Width", "0");
    assert!((window.object("kiosk").footprint().area() - 40.0).abs() < 1e-9);
    (0..5).for_each(|_| window.undo());
    window.assert_corners("kiosk", &KIOSK);
}

#[test]
fn a_change_that_is_typed_key_by_key_raises_each_building_once() {
    let mut window = Window::on(street());
    window.shortcut(Modifiers::COMMAND, Key::A);
    window.press("Height");
    "+=6*2".chars().for_each(|key| window.send(egui::Event::Text(key.into())));
    window.key(Key::Enter);
    assert_eq!(["left", "kiosk"].map(|id| window.object(id).top()), [24.0, 16.0]);
    window.undo();
    assert!(window.scene().objects().eq(street().objects()));
}

#[test]
fn a_typo_takes_back_what_its_beginning_has_set() {
    let mut window = Window::on(street());
    window.press("left");
    window.press("Maximise Inspector");
    window.press("Height");
    "40 ft".chars().for_each(|key| window.send(egui::Event::Text(key.into())));
    window.key(Key::Enter);
    window.assert_shows(&["Cannot change height: type a number"]);
    assert!(window.object("left").top() == 12.0 && !window.session().document.is_modified());
}

#[test]
fn a_rectangle_has_the_angle_that_was_drawn_and_keeps_its_front_in_a_mirror() {
    let mut window = Window::on(Scene::default());
    let frame = |window: &Window| {
        let frame = Frame::of(window.scene().objects().next().unwrap().1);
        [frame.degrees(), frame.size.x, frame.size.y].map(f64::round)
    };
    window.key(Key::B);
    window.click(&[(10.0, 20.0)]);
    window.enter("7<30");
    window.point_at(window.in_plan((25.0, 10.0)));
    window.enter("8");
    assert_eq!(frame(&window), [30.0, 7.0, 8.0]);
    window.shortcut(Modifiers::SHIFT, Key::M);
    window.click(&[(0.0, 40.0), (0.0, 50.0)]);
    assert_eq!(frame(&window), [-30.0, 7.0, 8.0]);
}

#[test]
fn a_corner_has_coordinates_and_takes_its_neighbour_along() {
    let mut window = Window::on(street());
    window.click(&[(10.0, 16.0), (0.5, 10.0)]);
    window.press("Maximise Inspector");
    window.fill("Corner east", "1.25");
    window.fill("Corner north", "-=3");
    window.assert_corners("left", &[(-20.0, 10.0), (1.25, 7.0), (0.0, 22.0), (-20.0, 22.0)]);
    window.assert_corners("right", &[(1.25, 7.0), (20.0, 10.0), (20.0, 22.0), (0.0, 22.0)]);
}

#[test]
fn arrow_keys_nudge_by_the_grid_and_leave_the_viewer_alone() {
    let mut window = Window::on(street());
    let eye = window.session().cameras.viewer.eye;
    let grid = window.session().preferences.snapping.grid;
    window.click(&[(0.0, 44.0)]);
    window.key(Key::ArrowRight);
    window.key(Key::ArrowRight);
    window.shortcut(Modifiers::SHIFT, Key::ArrowUp);
    window.shortcut(Modifiers::ALT, Key::ArrowLeft);
    window.assert_corners("kiosk", &KIOSK.map(|(x, y)| (x + 1.9 * grid, y + 10.0 * grid)));
    assert!(grid > 0.0 && window.session().cameras.viewer.eye == eye);
}

#[test]
fn the_selection_is_mirrored_and_shift_keeps_the_original() {
    let corners = [(5.0, 10.0), (25.0, 10.0), (5.0, 30.0)];
    let wedge = Footprint::polygon(corners.map(Into::into)).unwrap();
    let mut window = Window::on(Scene::new([Object::new("wedge", wedge, 0.0, 9.0).unwrap()]));
    window.click(&[(10.0, 15.0)]);
    window.shortcut(Modifiers::SHIFT, Key::M);
    window.click(&[(0.0, 40.0), (0.0, 50.0)]);
    window.assert_corners("wedge", &corners.map(|(x, y)| (-x, y)));

    window.click(&[(0.0, 40.0)]);
    window.hold(Modifiers::SHIFT);
    window.click(&[(0.0, 50.0)]);
    window.assert_corners("wedge-2", &corners);
    assert_eq!(window.scene().len(), 2);
}

#[test]
fn a_mirrored_mesh_still_faces_outward() {
    let shell = Shell::new();
    shell.write("hut.obj", &obj_of_boxes("hut", &[[[5, 10, 0], [15, 20, 9]]]));
    shell.output("convert hut.obj hut.sightline --up-axis z");
    let hut = LoadedScene::read(&shell.0.path().join("hut.sightline"), &Default::default());
    let mut window = Window::on(hut.unwrap().scene);
    window.press("hut");
    window.shortcut(Modifiers::SHIFT, Key::M);
    window.click(&[(0.0, 40.0), (0.0, 50.0)]);
    let ray = Ray { origin: DVec3::new(-10.0, 0.0, 2.0), direction: DVec3::Y };
    let (_, distance) = window.scene().cast_at_fronts(ray, |_| true).unwrap();
    assert!((distance - 10.0).abs() < 1e-4, "{distance}");
}

#[test]
fn the_selection_is_repeated_by_clicks_or_by_numbers() {
    let mut window = Window::on(street());
    let western_ends = |window: &Window| {
        let copies = window.scene().objects().filter(|(_, it)| it.id().starts_with("kiosk-"));
        Vec::from_iter(copies.map(|(_, it)| it.bounds().min.x))
    };
    window.click(&[(0.0, 44.0)]);
    window.shortcut(Modifiers::SHIFT, Key::R);
    window.click(&[(-6.0, 40.0), (6.0, 40.0), (19.0, 40.0)]);
    assert_eq!(western_ends(&window), [6.0, 18.0]);

    window.undo();
    window.click(&[(0.0, 44.0), (-6.0, 40.0)]);
    window.enter("15<0");
    window.enter("3");
    assert_eq!(western_ends(&window), [9.0, 24.0, 39.0]);
}

#[test]
fn duplicates_of_a_turned_house_make_a_straight_row() {
    let along = DVec2::from_angle(0.5);
    let corners = |index: f64| {
        [(0.0, 0.0), (8.0, 0.0), (8.0, 14.0), (0.0, 14.0)]
            .map(|(x, y)| dvec2(0.0, 10.0) + along.rotate(dvec2(x + 8.0 * index, y)))
    };
    let house = Object::new("house", Footprint::polygon(corners(0.0)).unwrap(), 0.0, 9.0).unwrap();
    let mut window = Window::on(Scene::new([house]));
    window.press("house");
    (0..2).for_each(|_| window.shortcut(Modifiers::COMMAND, Key::D));
    window.assert_corners(window.selected()[0], &corners(2.0).map(Into::into));
}

#[test]
fn measuring_gives_lengths_and_angles_and_changes_nothing() {
    let mut window = Window::on(street());
    window.press("Edit workspace");
    window.press("Measure");
    window.click(&[(0.0, 10.0), (20.0, 10.0)]);
    window.point_at(window.in_plan((20.0, 22.0)));
    let labels =
        Vec::from_iter(window.session().tool_guides(None).labels.into_iter().map(|it| it.1));
    assert_eq!(labels, ["20.00 m", "12.00 m", "90.0°", "32.00 m in all"]);
    window.click(&[(20.0, 22.0)]);
    window.key(Key::Enter);
    window.assert_shows(&["Measured 32.00 m"]);
    assert!(!window.session().document.is_modified());
}

#[test]
fn a_lasso_selects_what_it_encloses_and_not_what_its_box_does() {
    let mut window = Window::on(street());
    window.shortcut(Modifiers::SHIFT, Key::V);
    window.begin_drag((-25.0, 5.0), (-5.0, 5.0));
    for place in [(-5.0, 30.0), (25.0, 30.0), (25.0, 52.0)] {
        window.point_at(window.in_plan(place));
    }
    window.button(window.in_plan((-25.0, 52.0)), PointerButton::Primary, false);
    assert_eq!(window.selected(), ["left", "kiosk"]);
}

#[test]
fn a_block_and_the_guessed_heights_are_selected() {
    let mut scene = street();
    let shed = block("shed", 20..24, 10..14, 9);
    scene.apply(with_details(shed, |it| it.certainty = Certainty::Guessed).into()).unwrap();
    let mut window = Window::on(scene);
    window.press("left");
    window.shortcut(Modifiers::SHIFT, Key::B);
    assert_eq!(window.selected(), ["left", "right", "shed"]);
    window.choose(&["Edit", "Select guessed heights"]);
    assert_eq!(window.selected(), ["shed"]);
}

#[test]
fn a_group_is_named_locked_and_hidden_and_the_scene_remembers_that() {
    let mut window = Window::on(street());
    window.drag((-30.0, 30.0), (30.0, 15.0));
    window.shortcut(Modifiers::COMMAND, Key::G);
    window.fill("Name", "Terrace");
    window.press("Lock Terrace");
    window.press("Hide Terrace");
    window.key(Key::Delete);

    let mut reopened = Window::on(window.scene().clone());
    assert!(reopened.session().is_cut_away(reopened.scene().find("left").unwrap()));
    assert_eq!(reopened.pvs(), ["left", "right"]);
    reopened.press("Show Terrace");
    reopened.click(&[(10.0, 16.0)]);
    reopened.key(Key::ArrowUp);
    reopened.assert_shows(&["locked"]);
    assert_eq!(reopened.object("right").bounds().min.y, 10.0);
}
