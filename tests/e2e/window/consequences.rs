//! What an object does to visibility: where it is seen from, an edit's effect, and a helper's faults.

use egui::{Key, Modifiers, PointerButton};
use sightline_visibility::unstable::explain::Sighting;
use sightline_visibility::unstable::geometry::Ray;
use sightline_visibility::{Role, Scene};

use super::Window;
use crate::scenes::{block, street, with_details};

#[test]
fn where_the_selection_is_seen_from_follows_edits() {
    let mut window = Window::on(street());
    let at = |window: &Window, place: (f64, f64)| {
        window.session().seen_from().unwrap().map.at(place.into()).unwrap()
    };
    window.press("kiosk");
    window.shortcut(Modifiers::SHIFT, Key::Y);
    assert_eq!(
        [(2.0, 2.0), (2.0, 32.0), (12.0, 17.0)].map(|place| at(&window, place)),
        [Sighting::Hidden, Sighting::Seen, Sighting::NoPlace]
    );
    window.assert_shows(&["proved hidden from", "In tiles of 5"]);

    window.press("Maximise Inspector");
    window.fill("Height", "200");
    assert_eq!(at(&window, (2.0, 2.0)), Sighting::Seen);
    window.shortcut(Modifiers::SHIFT, Key::Y);
    assert!(window.session().seen_from().is_none());
}

#[test]
fn an_edits_effect_shows_while_it_is_made() {
    let mut window = Window::on(street());
    let kiosk = window.scene().find("kiosk").unwrap();
    window.begin_drag((10.0, 16.0), (40.0, 16.0));
    window.assert_shows(&["Edit: 1 entered, 0 left"]);
    assert_eq!(window.session().effect().unwrap().entered, [kiosk]);
    window.button(window.in_plan((40.0, 16.0)), PointerButton::Primary, false);
    window.undo();
    window.assert_shows(&["Edit: 0 entered, 1 left"]);

    window.harness.state_mut().session.cameras.viewer.eye.x += 1.0;
    window.settle();
    assert!(!window.shows("Edit: "), "the effect is of no use once the viewer has moved on");
}

#[test]
fn with_a_bake_an_edits_effect_names_the_worst_cell() {
    let mut window = Window::on(street());
    window.press("Ship workspace");
    window.press("Start");
    window.click(&[(0.0, 44.0)]);
    window.key(Key::Delete);
    window.assert_shows(&["worst cell 2, from 3"]);
}

#[test]
fn a_helper_is_drawn_and_its_false_cull_is_listed_with_a_ray() {
    let mut window = Window::on(Scene::new([block("kiosk", -6..6, 40..48, 4)]));
    window.press("Edit workspace");
    window.press("Occluder helper");
    window.click(&[(-20.0, 10.0), (20.0, 10.0), (20.0, 20.0)]);
    assert_eq!(window.object("helper-2").details().role, Role::OccluderOnly);
    assert!(window.pvs().is_empty());

    window.assert_shows(&["Hides a visible object"]);
    let [fault] = window.session().helper_faults() else { panic!() };
    let scene = window.scene();
    let ray = Ray::through(fault.ray[0], fault.ray[1]);
    assert_eq!(scene.cast(ray, |_| true).unwrap().0, fault.helper);
    assert_eq!(scene[scene.cast(ray, |it| it != fault.helper).unwrap().0].id(), "kiosk");
}

#[test]
fn a_helper_inside_a_house_is_no_problem() {
    let mut scene = street();
    let helper = block("helper", -19..19, 11..21, 11);
    scene.apply(with_details(helper, |it| it.role = Role::OccluderOnly).into()).unwrap();
    let mut window = Window::on(scene);
    window.press("Edit workspace");
    window.assert_shows(&["No problems"]);
}
