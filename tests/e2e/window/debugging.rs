//! The debugger's panes: why, steps, gaps, comparing, auditing and the timeline.

use egui::{Key, PointerButton};
use egui_kittest::kittest::Queryable;
use glam::dvec3;
use sightline_visibility::unstable::scene::Mark;
use sightline_visibility::{Edit, Method, Scene};

use super::Window;
use crate::scenes::{block, street};

fn asking_about_the_kiosk(scene: Scene) -> Window {
    let mut window = Window::on(scene);
    window.click(&[(0.0, 44.0)]);
    window
}

#[test]
fn disabling_an_occluder_shows_what_appears_and_edits_nothing() {
    let mut window = asking_about_the_kiosk(street());
    window.press("Disable left");
    assert!(
        window.pvs() == ["right", "kiosk"]
            && window.shows("Disabled occluders: left. The PVS gains 1 other object.")
    );
    assert!(!window.session().document.is_modified());
    window.press("Enable all");
    assert_eq!(window.pvs(), ["left", "right"]);

    window.click(&[(10.0, 16.0)]);
    window.press("Show what it hides");
    window.assert_shows(&["Without the selection, 1 object would join the PVS."]);
}

#[test]
fn the_buttons_go_where_it_appears_and_apply_the_remedy() {
    let mut window = asking_about_the_kiosk(Scene::new([
        block("wall", -20..20, 10..12, 12),
        block("kiosk", -6..6, 40..48, 4),
    ]));
    window.assert_shows(&["wall vanishes when shrunk by 1.5 m; the method dual-ray-exact"]);
    window.press("Use dual-ray-exact");
    assert_eq!((window.pvs(), window.session().settings.epsilon), (vec!["wall"], 1.5));
    window.press("Go where it appears");
    window.assert_shows(&["kiosk is visible"]);
}

#[test]
fn the_steps_replay_the_query() {
    let mut window = Window::on(street());
    window.press("Study workspace");
    window.press("Steps");
    assert!(window.session().replay().is_none());
    window.press("First");
    window.assert_shows(&["Step 0 of", "not reached"]);
    while !window.shows("as an occluder") {
        window.press("Forward");
    }
    let replay = window.session().replay().unwrap();
    assert!(
        window.shows("Opened a node of 3 objects")
            && replay.filled.is_some_and(|reach| (9.9..10.6).contains(&reach[1]))
    );
    assert!(replay.state_of(window.scene().find("kiosk").unwrap()).is_none());
}

#[test]
fn the_gaps_list_the_slit() {
    let mut window = Window::on(Scene::new([
        block("left", -40..-1, 10..22, 12),
        block("right", 1..40, 10..22, 12),
        block("kiosk", -1..1, 60..62, 4),
    ]));
    window.press("Gaps");
    window.assert_shows(&["1 · 2.0 m · left · right", "through the gap"]);
}

#[test]
fn two_methods_are_compared_and_a_frozen_pvs_fails_to_verify() {
    let mut window = Window::on(Scene::new([
        block("wall", -20..20, 10..12, 12),
        block("kiosk", -6..6, 40..48, 4),
    ]));
    window.press("Compare");
    window.assert_shows(&["Ratio", "2.00"]);
    window.harness.get_by_role_and_label(egui::Role::CheckBox, "Compare with").click();
    window.settle();
    window.assert_shows(&[
        "A: horizon keeps 2",
        "B: sampled keeps 1",
        "1 kept by A alone, 0 by B alone.",
    ]);

    let mut window = Window::on(street());
    window.press("Compare");
    window.press("Verify");
    window.assert_shows(&["Culling changes no pixel."]);
    window.key(Key::Z);
    window.harness.state_mut().session.cameras.viewer.eye = dvec3(0.0, 25.0, 1.7);
    window.settle();
    assert!(window.shows("Culling changes") && !window.shows("no pixel"));
}

#[test]
fn a_list_is_audited_at_its_own_query() {
    let mut window = Window::on(street());
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("engine.json");
    std::fs::write(&path, r#"{"eye": [1, 2, 1.7], "visible": ["left", "kiosk"]}"#).unwrap();
    window.choose(&["File", "Audit another engine's list"]);
    window.enter(path.to_str().unwrap());
    window.assert_shows(&["right · culled, but seen", "kiosk · kept, but hidden"]);
    assert_eq!(
        (window.session().cameras.viewer.eye, window.session().settings.method),
        (dvec3(1.0, 2.0, 1.7), Method::AUTO)
    );

    window.harness.state_mut().session.walk(dvec3(0.0, 36.0, 0.0));
    window.settle();
    window.assert_shows(&["kiosk · kept, but hidden"]);
    window.press("Go to the query");
    assert_eq!(window.session().cameras.viewer.eye, dvec3(1.0, 2.0, 1.7));

    std::fs::write(&path, r#"{"eye": [1, 2, 1.7], "look": [0, 1, 0], "visible": ["17"]}"#).unwrap();
    window.press("Load a list…");
    window.enter(path.to_str().unwrap());
    assert!(window.shows("No id matches") && !window.shows("culled, but seen"));
    assert!(window.session().cameras.frozen.is_some());
    window.press("Close");
    assert!(window.session().cameras.frozen.is_none());
}

#[test]
fn a_list_is_audited_at_an_engines_camera() {
    let mut window = Window::on(street());
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("engine.json");
    // With y up, this camera looks north. Its frustum is off-axis, and has only the east on screen.
    let view = glam::DMat4::from_translation(dvec3(-1.0, -1.7, 0.0));
    let projection =
        [2.0, 0.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 1.0, 0.0, -1.0, -1.0, 0.0, 0.0, -0.1, 0.0];
    let camera = serde_json::json!({"view": view, "projection": projection});
    let list = serde_json::json!({"camera": camera, "visible": ["kiosk"]});
    std::fs::write(&path, list.to_string()).unwrap();
    window.choose(&["File", "Audit another engine's list"]);
    window.enter(path.to_str().unwrap());
    window.assert_shows(&["right · culled, but seen", "kiosk · kept, but hidden"]);
    assert!(!window.shows("left · culled, but seen"));
    assert!(window.session().cameras.viewer.eye.distance(dvec3(1.0, 0.0, 1.7)) < 1e-9);
}

#[test]
fn a_path_is_played_scrubbed_and_exported() {
    let mut scene = street();
    let folder = tempfile::tempdir().unwrap();
    let path =
        Mark::Path(vec![dvec3(14.0, 0.0, 1.7), dvec3(24.0, 0.0, 1.7), dvec3(24.0, 30.0, 1.7)]);
    scene.apply(Edit::Mark("round".into(), Some(path))).unwrap();
    let mut window = asking_about_the_kiosk(scene);
    window.play("round");
    assert!(
        window.shows("Frame 41 of 41")
            && window.session().cameras.viewer.eye == dvec3(24.0, 30.0, 1.7)
    );

    let plots = window.harness.get_by_label("Timeline plots").rect();
    window.click_with(PointerButton::Primary, plots.left_center() + egui::vec2(185.0, 0.0));
    assert!(window.shows("Frame 1 of 41") && window.pvs() == ["right"]);
    window.press("Occluder scores");
    window.assert_shows(&["hides least to most"]);
    window.press("Export CSV…");
    window.enter(folder.path().join("walk").to_str().unwrap());
    let csv = std::fs::read_to_string(folder.path().join("walk.csv")).unwrap();
    assert!(
        csv.lines().count() == 42 && csv.contains(",1,0\n") && csv.contains(",kept,flicker\n"),
        "{csv}"
    );
}

#[test]
fn a_walk_is_recorded() {
    let mut window = Window::on(street());
    window.key(Key::I);
    window.press("Record");
    window.drag((0.0, 0.0), (26.0, 4.0));
    let frames = &window.session().culled_walk().unwrap().timeline.frames;
    assert_eq!(
        frames.iter().map(|frame| frame.camera.eye.x.round()).collect::<Vec<_>>(),
        [0.0, 13.0, 26.0]
    );
}
