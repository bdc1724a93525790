//! Cameras, overlays and explanations.

use egui::{Key, PointerButton, vec2};
use egui_kittest::kittest::Queryable;
use glam::dvec3;
use image::RgbaImage;
use sightline_editor::session::samples;
use sightline_visibility::unstable::explain::Verdict;

use super::Window;
use crate::scenes::street;

impl Window {
    /// A pane's picture, below its caption.
    fn picture(&mut self, pane: &str) -> RgbaImage {
        let rect = self.harness.get_by_label(&format!("{pane} picture")).rect();
        let [x, y, width, height] =
            [rect.left(), rect.top() + 32.0, rect.width(), rect.height() - 32.0].map(|v| v as u32);
        image::imageops::crop_imm(&self.harness.render().unwrap(), x, y, width, height).to_image()
    }

    fn walk(&mut self, key: Key, frames: usize) {
        self.harness.key_down(key);
        self.harness.run_steps(frames);
        self.harness.key_up(key);
        self.settle();
    }
}

#[test]
fn the_viewer_shows_the_same_picture_without_culling_until_the_pvs_is_frozen() {
    let mut window = Window::showing(samples::city());
    let differs = |window: &mut Window| {
        let culled = window.picture("Viewer");
        window.key(Key::C);
        window.assert_shows(&["Culling is off"]);
        let whole = window.picture("Viewer");
        window.key(Key::C);
        culled != whole
    };
    assert!(window.pvs().len() < 200 && !differs(&mut window));
    window.walk(Key::W, 8);
    assert!(window.session().cameras.viewer.eye.y > -70.0 && !differs(&mut window));

    let frozen = window.pvs().len();
    window.press("Freeze");
    window.walk(Key::E, 50);
    assert!(window.pvs().len() == frozen && differs(&mut window));
}

#[test]
fn clicking_a_ghost_names_the_buildings_that_hide_it() {
    let mut window = Window::on(street());
    window.click_with(PointerButton::Primary, window.in_picture("Overview", dvec3(0.0, 44.0, 4.0)));
    window.assert_shows(&["kiosk is hidden by", "horizon culls it"]);
    assert_eq!(window.session().blockers().len(), 2);

    window.click_with(PointerButton::Primary, window.in_picture("Viewer", dvec3(4.0, 10.0, 3.0)));
    assert!(window.selected() == ["right"] && window.shows("right is visible"));
}

#[test]
fn the_slider_shrinks_the_occluders_until_they_vanish() {
    let mut window = Window::on(street());
    let slider = window.harness.get_by_role_and_label(egui::Role::Slider, "ε").rect();
    window.drag_on_screen(
        PointerButton::Primary,
        slider.left_center() + vec2(22.0, 0.0),
        slider.right_center(),
    );
    assert_eq!(
        (window.session().settings.epsilon, window.pvs()),
        (10.0, vec!["left", "right", "kiosk"])
    );
    assert!(
        window
            .session()
            .analyses
            .outlines
            .latest()
            .unwrap()
            .occluders
            .iter()
            .all(|o| o.outline.is_empty())
    );
}

#[test]
fn each_overlay_has_a_switch() {
    let mut window = Window::on(street());
    for (switch, pane) in [
        ("Shrunk outlines", "Plan"),
        ("PVS", "Plan"),
        ("Cull map overlay", "Plan"),
        ("Occluders", "Overview"),
        ("Culled", "Overview"),
        ("Shrunk occluders", "Viewer"),
    ] {
        let before = window.picture(pane);
        window.press(&format!("{pane} overlays"));
        window.press(switch);
        window.key(Key::Escape);
        assert!(window.picture(pane) != before, "{switch}");
    }
}

#[test]
fn the_cull_map_tells_the_height_under_the_pointer() {
    let mut window = Window::on(street());
    let eye = window.harness.get_by_label("Cull map picture").rect().center();
    window.point_at(eye - vec2(0.0, 88.0));
    window.assert_shows(&["Shadow up to 4", "kiosk is 4.0 m"]);
    window.point_at(eye + vec2(0.0, 31.0));
    window.assert_shows(&["No shadow"]);
}

#[test]
fn the_mouse_looks_orbits_pans_and_zooms() {
    let mut window = Window::on(street());
    let middle = window.harness.get_by_label("Viewer picture").rect().center();
    window.drag_on_screen(PointerButton::Primary, middle, middle + vec2(150.0, 0.0));
    assert!(window.session().cameras.viewer.look().x > 0.4);

    let roof = dvec3(12.0, 16.0, 12.0);
    let position = window.session().cameras.overview.eye;
    let pivot = window.in_picture("Overview", roof);
    window.drag_on_screen(PointerButton::Primary, pivot, pivot + vec2(90.0, 20.0));
    assert!(
        window.in_picture("Overview", roof).distance(pivot) < 1.0
            && window.session().cameras.overview.eye.distance(position) > 20.0
    );

    let corner = window.in_plan((20.0, 22.0));
    window.drag_on_screen(PointerButton::Secondary, corner, corner + vec2(40.0, 10.0));
    window.send(egui::Event::Zoom(2.0));
    assert!(
        window.in_plan((20.0, 22.0)).distance(corner + vec2(40.0, 10.0)) < 0.1
            && window.session().cameras.plan.scale == 8.0
    );
}

#[test]
fn a_method_is_chosen_from_the_toolbar_and_an_aggressive_one_says_so() {
    let mut window = Window::on(street());
    window.choose(&["Method", "frustum"]);
    assert_eq!(window.pvs(), ["left", "right", "kiosk"]);
    window.choose(&["Method", "sampled"]);
    window.assert_shows(&["2 of 3 may be visible (PVS) · sampled", "· aggressive"]);
}

#[test]
fn every_sample_opens_on_what_its_tip_says() {
    let mut window = Window::on(street());
    for sample in samples::ALL {
        window.choose(&["File", "Samples", sample.name]);
        assert!(
            window.shows(window.session().messages.tip)
                && !window.session().messages.tip.is_empty()
        );
        let Some(why) = window.session().explanation().cloned() else {
            assert!(2 * window.pvs().len() < window.scene().len());
            continue;
        };
        let blockers = why.verdict.occluders().len();
        match sample.name {
            "City" | "Occluder fusion" => assert!(why.culled && blockers >= 2, "{why:?}"),
            "Through a slit" => {
                assert!(matches!(why.verdict, Verdict::Visible { .. }) && window.pvs().len() == 3)
            }
            "In a courtyard" => assert_eq!(window.pvs(), ["palace", "well", "stable", "belfry"]),
            "Through an arch" => assert!(!why.culled && blockers == 1, "{why:?}"),
            "Rays from a cell" => assert!(!why.culled && window.shows("Shaft 1 of")),
            "Umbrae and penumbrae" => assert!(window.shows("umbra-buffer hides 1")),
            _ => assert!(why.culled && window.pvs().len() == 4, "{why:?}"),
        }
    }
}

#[test]
fn an_idle_window_asks_for_no_frames() {
    let mut window = Window::on(street());
    window.click(&[(0.0, 44.0)]);
    window.harness.remove_cursor();
    window.harness.run_steps(20);
    assert!(
        !window.harness.ctx.has_requested_repaint(),
        "{:?}",
        window.harness.ctx.repaint_causes()
    );
}

#[test]
fn the_viewer_stands_where_a_double_click_or_a_typed_position_says() {
    let mut window = Window::on(street());
    let on_wall = window.in_picture("Viewer", glam::dvec3(-3.0, 10.0, 4.0));
    window.click_times(2, egui::PointerButton::Primary, on_wall);
    let eye = window.session().cameras.viewer.eye;
    assert!(eye.abs_diff_eq(glam::dvec3(-2.8, 9.4, 1.6), 0.1), "{eye}");

    window.key(egui::Key::Escape);
    window.fill("Viewer y", "30");
    assert_eq!(window.session().cameras.viewer.eye, eye.with_y(30.0));
}

#[test]
fn the_overview_follows_a_drag_of_the_viewer() {
    let mut window = Window::on(street());
    let before = window.session().cameras.overview.eye;
    window.drag((0.0, 0.0), (30.0, 0.0));
    assert!(
        (window.session().cameras.overview.eye - before).abs_diff_eq(glam::DVec3::X * 30.0, 0.1)
    );
}

#[test]
fn a_file_opens_again_with_its_region_its_method_and_its_cameras() {
    let shell = crate::shell::Shell::new();
    let path = shell.0.path().join("street.geojson");
    let mut window = Window::on(street());
    let open = |window: &mut Window| {
        window.shortcut(egui::Modifiers::COMMAND, egui::Key::L);
        window.enter(path.to_str().unwrap());
    };
    let view = |window: &Window| {
        let session = window.session();
        (
            session.settings,
            session.cameras.viewer,
            session.cameras.overview,
            session.cameras.plan.centre,
        )
    };
    open(&mut window);
    let first = view(&window);
    window.fill("Viewer x", "33");
    window.press("disc");
    window.choose(&["Method", "cull-map"]);
    let left = view(&window);
    window.shortcut(egui::Modifiers::COMMAND, egui::Key::N);
    open(&mut window);
    assert!(view(&window) == left && left.0 != first.0 && left.1 != first.1);
}
