//! Drawing rooms, doors, mirrors and lights, and the panes of the methods that go with them.

use egui::Key;
use egui_kittest::kittest::Queryable;
use glam::dvec2;
use sightline_visibility::unstable::query::QueryKind;
use sightline_visibility::{Method, Scene};

use super::Window;
use crate::scenes::{block, street};

impl Window {
    fn asking(scene: Scene, method: Method, kind: QueryKind) -> Self {
        let mut window = Self::on(scene);
        let settings = &mut window.harness.state_mut().session.settings;
        settings.method = method;
        settings.kind = kind;
        window.settle();
        window
    }

    fn keeps(&self, id: &str) -> bool {
        self.pvs().contains(&id)
    }
}

/// Two rooms: the viewer is in the southern room, and a desk is in the northern room.
fn two_rooms() -> Window {
    let mut window = Window::asking(
        Scene::new([block("desk", -1..1, 6..7, 1)]),
        Method::PORTALS,
        QueryKind::View,
    );
    window.press("Edit workspace");
    let plan = &mut window.harness.state_mut().session.cameras.plan;
    plan.centre = dvec2(0.0, 3.0);
    plan.scale = 18.0;
    window.press("Room");
    for (south, north) in [(-2.0, 3.0), (3.0, 8.0)] {
        window.click(&[(-4.0, south), (4.0, south), (4.0, north), (-4.0, north)]);
        window.key(Key::Enter);
    }
    window
}

#[test]
fn rooms_share_a_wall_and_a_door_in_it_opens_and_closes() {
    let mut window = two_rooms();
    assert_eq!((window.scene().rooms().count(), window.scene().len()), (2, 1 + 7 + 2));
    assert!(!window.keeps("desk") && window.shows("No sightline leaves this room"));
    window.press("Door");
    window.click(&[(0.0, 3.0)]);
    assert!(window.keeps("desk") && window.session().room_graph().unwrap().leaks().is_empty());
    window.press("Select");
    window.click(&[(8.0, 3.0), (0.45, 3.2)]);
    window.press("closed");
    assert!(!window.keeps("desk"));
}

#[test]
fn a_leak_is_a_problem_with_a_fix() {
    let mut window = two_rooms();
    window.press("Select");
    window.click(&[(8.0, 3.0), (2.0, 3.0)]);
    window.key(Key::Delete);
    assert!(window.keeps("desk"));
    window.press("Fix Room 1");
    assert!(!window.keeps("desk") && !window.shows("leaks in"));
}

#[test]
fn a_mirror_and_a_light_are_placed_with_a_click() {
    let mut window = two_rooms();
    window.press("Mirror");
    window.click(&[(0.0, 2.7)]);
    assert!(
        window
            .session()
            .visibility()
            .unwrap()
            .pvs
            .passages()
            .iter()
            .any(|passage| passage.through.is_some())
    );
    window.press("Light");
    window.click(&[(2.0, 6.0)]);
    window.assert_shows(&["The light's volume may be visible"]);
    window.fill("Range", "1");
    window.assert_shows(&["The light is culled"]);
}

#[test]
fn the_stages_are_switched_and_small_objects_become_boxes() {
    let mut scene = street();
    let tower = sightline_visibility::unstable::geometry::Footprint::polygon(
        (0..9).map(|i| glam::DVec2::from_angle(f64::from(i) * 0.7) * 3.0 + dvec2(0.0, 300.0)),
    );
    scene
        .apply(
            sightline_visibility::Object::new("tower", tower.unwrap(), 0.0, 400.0).unwrap().into(),
        )
        .unwrap();
    scene.apply(block("behind", 0..5, -30..-20, 5).into()).unwrap();
    let mut window = Window::asking(scene, Method::OCCLUSION_TREE, QueryKind::View);
    window.press("Study workspace");
    window.press("Stages");
    assert!(window.shows("nodes in the tree") && !window.keeps("behind"));
    window.press("Frustum culling");
    assert!(window.keeps("behind") && !window.keeps("kiosk"));
    window.fill("Min. solid angle", "6");
    assert!(window.keeps("kiosk"));
    window.fill("Box LOD below", "1000");
    window.press("Debug workspace");
    window.assert_shows(&["1 as boxes"]);
}

#[test]
fn a_spot_of_line_space_points_at_its_wall_in_the_plan() {
    let mut window = Window::asking(street(), Method::LINE_SPACE, QueryKind::Cell);
    window.press("Ray space");
    let pane = window.harness.get_by_label_contains("space picture").rect();
    window.point_at(pane.left_center() + egui::vec2(pane.width() * 0.18, 0.0));
    assert!(window.shows("Crosses right") && window.editor().hover().ray.is_some());
    assert_eq!(window.editor().hover().object, window.scene().find("right"));
}
