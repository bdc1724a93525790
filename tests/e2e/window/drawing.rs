//! The tools that make new things.

use egui::{Key, Modifiers};
use glam::{dvec2, dvec3};
use sightline_visibility::Scene;
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::scene::Mark;

use super::Window;
use crate::scenes::street;

#[test]
fn a_terrace_is_three_clicks_a_house_and_stays_closed() {
    let mut window = Window::on(Scene::default());
    window.press("Rectangle");
    window.click(&[(-20.2, 10.3), (-0.3, 10.8), (-5.0, 21.8)]);
    window.click(&[(0.9, 9.2), (15.2, 9.4), (15.6, 22.1)]);
    window.assert_corners("building-1", &[(-20.0, 10.0), (0.0, 10.0), (0.0, 22.0), (-20.0, 22.0)]);
    window.assert_corners("building-2", &[(0.0, 10.0), (15.0, 10.0), (15.0, 22.0), (0.0, 22.0)]);
    assert_eq!(
        (window.pvs(), window.selected()),
        (vec!["building-1", "building-2"], vec!["building-2"])
    );
    window.undo();
    assert_eq!(window.scene().len(), 1);
}

#[test]
fn a_polygon_takes_typed_lengths_and_angles() {
    let mut window = Window::on(Scene::default());
    window.key(Key::P);
    window.click(&[(10.0, 10.0)]);
    for side in ["20<0", "8,5<90", "99<45"] {
        window.enter(side);
    }
    window.key(Key::Backspace);
    window.enter("5<10");
    window.undo();
    window.enter("10<90");
    window.key(Key::Enter);
    window.assert_corners("building-1", &[(10.0, 10.0), (30.0, 10.0), (30.0, 18.5), (20.0, 18.5)]);
}

#[test]
fn the_pvs_follows_an_outline_while_it_is_drawn_and_esc_takes_it_back() {
    let mut window = Window::on(street());
    window.press("Polygon");
    window.click(&[(-40.0, 3.0), (40.0, 3.0), (40.0, 7.0)]);
    window.point_at(window.in_plan((-40.0, 7.0)));
    assert_eq!(window.pvs(), ["building-4"]);
    window.key(Key::Escape);
    assert_eq!(
        (window.pvs(), window.session().document.undo_name()),
        (vec!["left", "right"], None)
    );
}

#[test]
fn ctrl_suspends_snapping_and_the_first_corner_closes_a_polygon() {
    let mut window = Window::on(street());
    window.press("Polygon");
    window.click(&[(21.0, 15.3)]);
    window.hold(Modifiers::CTRL);
    window.click(&[(20.5, 22.5), (35.25, 20.5), (20.2, 15.1)]);
    window.assert_corners("building-4", &[(20.0, 15.0), (20.5, 22.5), (35.25, 20.5)]);
}

#[test]
fn a_round_tower_has_the_typed_radius_and_the_set_height() {
    let mut window = Window::on(Scene::default());
    window.press("Edit workspace");
    window.fill("New height", "35");
    window.press("Round tower");
    window.click(&[(20.0, 30.0)]);
    window.enter("7.5");
    let tower = window.object("building-1");
    assert!(
        tower
            .footprint()
            .corners()
            .iter()
            .all(|corner| (corner.distance(dvec2(20.0, 30.0)) - 7.5).abs() < 1e-9)
    );
    assert_eq!((tower.footprint().corners().len(), tower.top()), (24, 35.0));
}

#[test]
fn a_view_cell_stands_on_the_land() {
    let mut window = Window::on(sightline_visibility::unstable::generate::terrain(0, 1));
    let middle = window.session().cameras.plan.centre;
    window.press("View cell");
    window.click(&[middle.into()]);
    window.enter("20");
    let Mark::Cell(cell) = window.scene().marks()["Cell 1"] else { panic!("it is no cell") };
    let ground = window.scene().ground_at(cell.centre().truncate());
    assert!(ground > 10.0 && cell.min.z == ground, "{cell:?} on {ground}");
}

#[test]
fn a_view_cell_is_placed_resized_and_queried() {
    let mut window = Window::on(street());
    window.press("View cell");
    window.click(&[(30.0, 30.0), (40.0, 36.0)]);
    window.press("Select");
    window.drag((40.0, 36.0), (44.0, 42.0));
    assert_eq!(
        window.scene().marks()["Cell 1"],
        Mark::Cell(Aabb { min: dvec3(30.0, 30.0, 0.0), max: dvec3(44.0, 42.0, 2.0) })
    );
    window.press("Show its PVS");
    assert!(window.pvs().contains(&"kiosk"));
    window.key(Key::Delete);
    assert!(window.scene().marks().is_empty());
}

#[test]
fn a_camera_path_is_drawn_and_its_points_move() {
    let mut window = Window::on(street());
    window.press("Camera path");
    window.click(&[(30.0, 0.0), (30.0, 30.0), (-30.0, 30.0)]);
    window.key(Key::Enter);
    window.key(Key::V);
    window.drag((-30.0, 30.0), (-35.0, 33.0));
    let points = [(30.0, 0.0), (30.0, 30.0), (-35.0, 33.0)].map(|(x, y)| dvec3(x, y, 1.7));
    assert_eq!(window.scene().marks()["Path 1"], Mark::Path(points.to_vec()));
}

#[test]
fn a_viewpoint_is_saved_named_and_returned_to() {
    let mut window = Window::on(street());
    window.key(Key::N);
    window.press("Name");
    window.shortcut(Modifiers::COMMAND, Key::A);
    window.key(Key::Backspace);
    window.send(egui::Event::Text("Front ".into()));
    window.enter("door");
    assert_eq!(window.scene().marks().keys().collect::<Vec<_>>(), ["Front door"]);
    window.drag((0.0, 0.0), (30.0, 30.0));
    assert!(window.pvs().contains(&"kiosk"));
    window.press("Front door");
    window.press("Go there");
    assert_eq!(
        (window.session().cameras.viewer.eye, window.pvs()),
        (dvec3(0.0, 0.0, 1.7), vec!["left", "right"])
    );
}
