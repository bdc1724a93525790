//! The Inspector, the lists and the command palette.

use egui::{Key, Modifiers};
use glam::dvec3;
use sightline_visibility::Scene;
use sightline_visibility::unstable::geometry::Footprint;
use sightline_visibility::unstable::scene::Role;

use sightline_visibility::{Aabb, Material, Mesh, Model, Object};

use super::Window;
use crate::scenes::{block, street};

#[test]
fn the_inspector_edits_many_at_once_in_named_steps() {
    let mut window = Window::on(street());
    window.drag((-30.0, 30.0), (30.0, 15.0));
    window.fill("Height", "1.5");
    assert_eq!(window.pvs(), ["left", "right", "kiosk"]);
    window.fill("Base", "2");
    assert!(window.shows("is not above its base") && window.object("left").base() == 0.0);
    window.undo();

    window.fill("Name", "Wall Street");
    window.choose(&["Role", "occludee only"]);
    for id in ["left", "right"] {
        let details = window.object(id).details();
        assert_eq!((&*details.name, details.role), ("Wall Street", Role::OccludeeOnly));
    }
    assert_eq!(
        (window.pvs(), window.session().document.undo_name()),
        (vec!["left", "right", "kiosk"], Some("change role"))
    );
}

#[test]
fn a_name_goes_to_the_building_it_was_typed_for() {
    let mut window = Window::on(street());
    window.click(&[(10.0, 16.0)]);
    window.press("Name");
    window.send(egui::Event::Text("Bakery".into()));
    window.click(&[(-10.0, 16.0)]);
    assert_eq!(
        [window.object("right").label(), window.object("left").label()],
        ["Bakery (right)", "left"]
    );
}

#[test]
fn the_list_finds_an_object_and_framing_brings_it_into_the_plan() {
    let mut window = Window::on(Scene::new(
        (0..3000).map(|i| block(&format!("house-{i}"), i * 20..i * 20 + 9, 10..20, 9)),
    ));
    window.shortcut(Modifiers::COMMAND, Key::F);
    window.enter("SE-2718");
    window.assert_shows(&["Outliner (1)"]);
    window.press("house-2718");
    window.key(Key::F);
    assert_eq!(
        window.session().cameras.plan.centre,
        window.object("house-2718").bounds().centre().truncate()
    );
}

#[test]
fn each_problem_jumps_to_its_place_and_has_an_undoable_fix() {
    let bow_tie = Footprint::polygon(
        [(30.0, 30.0), (50.0, 45.0), (50.0, 30.0), (30.0, 45.0)].map(Into::into),
    )
    .unwrap();
    let mut window = Window::on(Scene::new([
        block("left", -20..0, 10..22, 12),
        block("right", 0..20, 10..20, 12).moved(dvec3(0.04, 0.0, 0.0)).unwrap(),
        block("kiosk", -6..6, 40..48, 4),
        block("twin", -6..6, 40..48, 4),
        block("fence", -50..-30, 30..31, 2),
        block("knot", 0..1, 0..1, 9).with_footprint(bow_tie).unwrap(),
    ]));
    assert!(window.pvs().contains(&"kiosk"));
    window.press("Edit workspace");
    window.press("Problems (4)");
    window.press("Gap of 40 mm · right · left");
    assert!(
        window.selected() == ["left", "right"]
            && window.session().cameras.plan.centre.x.abs() < 0.05
    );

    let problems = ["Gap of 40 mm · right", "Duplicate · twin · kiosk", "Self-crossing · knot"];
    let fixes = ["Fix hairline gap: right", "Fix duplicate: twin", "Fix self-crossing: knot"];
    for (problem, fix) in problems.into_iter().zip(fixes) {
        window.press(fix);
        assert!(!window.shows(problem), "{problem}");
    }
    assert!(!window.pvs().contains(&"kiosk"), "the closed gap lets no sight through");
    assert!(window.shows("Problems (1)") && window.scene().find("twin").is_none());
    problems.iter().for_each(|_| window.undo());
    assert!(problems.iter().all(|problem| window.shows(problem)));
}

#[test]
fn too_thin_has_no_fix_and_counts_as_the_export_does() {
    let cube = Mesh::of_box(Aabb { min: dvec3(60.0, 0.0, 0.0), max: dvec3(61.0, 1.0, 1.0) });
    let model = Model::new(&cube, |_| Material::default()).unwrap();
    let mut window = Window::on(Scene::new([
        block("house", -20..0, 10..22, 12),
        block("fence", -50..-30, 30..31, 2),
        block("beam", 20..40, 30..31, 2).moved(dvec3(0.0, 0.0, 5.0)).unwrap(),
        Object::of_model("crate", model.into(), glam::DAffine3::IDENTITY).unwrap(),
    ]));
    window.press("Edit workspace");
    window.press("Problems (3)");
    window.assert_shows(&["Too thin 3", "Too thin · fence"]);
    assert!(!window.shows("Fix too thin"));
    window.shortcut(Modifiers::COMMAND, Key::E);
    window.assert_shows(&["3 too thin"]);

    window.fill("Shrink by", "20");
    window.assert_shows(&["has no occluders", "4 too thin"]);
    assert!(!window.shows("is drawn"));
}

#[test]
fn the_palette_runs_a_command_by_part_of_its_name() {
    let mut window = Window::on(street());
    window.shortcut(Modifiers::COMMAND, Key::K);
    window.enter("light th");
    assert_eq!(window.harness.ctx.theme(), egui::Theme::Light);
    for name in ["frustum", "pane stages"] {
        window.shortcut(Modifiers::COMMAND, Key::K);
        window.enter(name);
    }
    window.assert_shows(&["· frustum ·", "Back-face culling"]);
    window.key(Key::F1);
    window.assert_shows(&["Suspend snapping"]);
}

#[test]
fn a_typed_height_stays_with_its_building_and_esc_takes_it_back() {
    let mut window = Window::on(street());
    let type_height = |window: &mut Window, text: &str| {
        window.press("Height");
        window.shortcut(Modifiers::COMMAND, Key::A);
        text.chars().for_each(|digit| window.send(egui::Event::Text(digit.into())));
    };
    window.click(&[(10.0, 16.0)]);
    type_height(&mut window, "44");
    window.click(&[(-10.0, 16.0)]);
    type_height(&mut window, "7");
    window.key(Key::Escape);
    assert_eq!([window.object("right").top(), window.object("left").top()], [44.0, 12.0]);
    assert_eq!(window.selected(), ["left"]);
    window.undo();
    assert_eq!((window.object("right").top(), window.session().document.undo_name()), (12.0, None));
}

#[test]
fn the_esc_that_closes_a_menu_leaves_the_selection() {
    let mut window = Window::on(street());
    window.click(&[(10.0, 16.0)]);
    window.press("Edit");
    window.key(Key::Escape);
    assert!(window.selected() == ["right"] && !window.shows("Square up"));
}

#[test]
fn the_outliner_lists_the_most_wasteful_object_first() {
    let round = (0..24)
        .map(|i| glam::DVec2::from_angle(f64::from(i) * 0.26) * 2.0 + glam::dvec2(6.0, 44.0));
    let mut window = Window::on(Scene::new([
        block("fence", -20..20, 10..12, 12),
        block("kiosk", -6..0, 40..48, 4),
        block("silo", 0..1, 0..1, 4).with_footprint(Footprint::polygon(round).unwrap()).unwrap(),
        block("barn", -6..6, -60..-50, 4),
    ]));
    let listed = |window: &Window| {
        let matches = &window.session().analyses.search.latest().unwrap().matches;
        Vec::from_iter(matches.iter().map(|&it| window.scene()[it].id().to_owned()))
    };
    window.press("culled");
    assert_eq!(listed(&window), ["barn"]);
    window.press("kept though hidden");
    assert_eq!(listed(&window), ["silo", "kiosk"]);
    window.press("silo");
    window.assert_shows(&["fence vanishes when shrunk"]);
}

#[test]
fn select_all_takes_the_matches_and_shift_takes_a_range() {
    let houses = (0..4).map(|i| block(&format!("house-{i}"), i * 20..i * 20 + 9, 10..20, 9));
    let mut window = Window::on(Scene::new(houses.chain([block("barn", 0..9, 40..50, 9)])));
    window.press("Maximise Outliner");
    assert!(window.editor().rect_of("Plan").is_none());
    window.press("house-3");
    window.hold(Modifiers::SHIFT);
    window.press("house-1");
    window.hold(Modifiers::NONE);
    assert_eq!(window.selected(), ["house-1", "house-2", "house-3"]);

    window.press("Restore Outliner");
    window.fill("Search", "house");
    window.shortcut(Modifiers::COMMAND, Key::A);
    assert!(window.selected().len() == 4 && window.editor().rect_of("Plan").is_some());
}
