//! The tools and commands that change existing objects.

use egui::{Event, Key, Modifiers, OutputCommand, PointerButton};
use egui_kittest::kittest::Queryable;
use glam::dvec2;
use sightline_visibility::unstable::geometry::Footprint;
use sightline_visibility::{Object, Scene};

use super::Window;
use crate::scenes::{block, street};

const RIGHT: [(f64, f64); 4] = [(0.0, 10.0), (20.0, 10.0), (20.0, 22.0), (0.0, 22.0)];

#[test]
fn dragging_a_corner_changes_the_pvs_and_undo_restores_it() {
    let mut window = Window::on(Scene::new([
        block("wall", -30..8, 10..18, 20),
        block("kiosk", 4..8, 44..48, 3),
    ]));
    let outline = |window: &Window| {
        window.session().analyses.outlines.latest().unwrap().occluders[0].outline.area()
    };
    let before = outline(&window);
    assert_eq!(window.pvs(), ["wall"]);

    window.begin_drag((8.0, 10.0), (-20.0, 17.0));
    assert_eq!(window.pvs(), ["wall", "kiosk"], "it follows before the button is up");
    assert!(outline(&window) < before / 2.0);
    window.button(window.in_plan((-20.0, 17.0)), PointerButton::Primary, false);

    window.choose(&["Edit", "Undo move corner"]);
    assert_eq!((window.pvs(), outline(&window)), (vec!["wall"], before));
    window.shortcut(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z);
    assert_eq!(window.pvs(), ["wall", "kiosk"]);
}

#[test]
fn a_shared_corner_moves_in_both_houses_unless_shift_is_down() {
    let mut window = Window::on(street());
    window.drag((0.5, 10.0), (5.5, 5.0));
    window.assert_corners("left", &[(-20.0, 10.0), (5.0, 5.0), (0.0, 22.0), (-20.0, 22.0)]);
    window.assert_corners("right", &[(5.0, 5.0), (20.0, 10.0), (20.0, 22.0), (0.0, 22.0)]);
    window.undo();
    window.click(&[(-10.0, 16.0)]);
    window.hold(Modifiers::SHIFT);
    window.drag((-0.5, 10.0), (-5.5, 5.0));
    window.assert_corners("left", &[(-20.0, 10.0), (-5.0, 5.0), (0.0, 22.0), (-20.0, 22.0)]);
    window.assert_corners("right", &RIGHT);
}

#[test]
fn a_party_wall_stays_closed_where_one_house_is_shallower() {
    let mut window = Window::on(Scene::new([
        block("deep", -20..0, 10..30, 9),
        block("shallow", 0..20, 10..20, 9),
    ]));
    window.drag((0.0, 10.0), (5.0, 5.0));
    window.assert_corners(
        "deep",
        &[(-20.0, 10.0), (5.0, 5.0), (0.0, 20.0), (0.0, 30.0), (-20.0, 30.0)],
    );
    window.assert_corners("shallow", &[(5.0, 5.0), (20.0, 10.0), (20.0, 20.0), (0.0, 20.0)]);
}

#[test]
fn an_outline_that_crosses_itself_in_mid_drag_is_listed_and_hides_no_more_than_it_covers() {
    let mut window = Window::on(Scene::new([
        block("wall", -20..20, 10..20, 20),
        block("kiosk", -2..2, 44..48, 3),
    ]));
    window.press("Edit workspace");
    window.begin_drag((20.0, 10.0), (-30.0, 15.0));
    window.assert_shows(&["Self-crossing · wall"]);
    assert_eq!(window.pvs(), ["wall", "kiosk"]);
    window.key(Key::Escape);
    assert!(window.object("wall").footprint().is_simple() && window.pvs() == ["wall"]);
}

#[test]
fn corners_are_inserted_and_deleted() {
    let mut window = Window::on(street());
    window.click(&[(10.0, 16.0)]);
    window.drag((10.0, 22.0), (11.0, 31.0));
    window.assert_corners("right", &[&RIGHT[..], &[(11.0, 31.0)]].concat());
    window.key(Key::Delete);
    window.assert_corners("right", &RIGHT);

    window.click_times(2, PointerButton::Primary, window.in_plan((15.0, 10.5)));
    window.assert_corners("right", &[&RIGHT[..], &[(15.0, 10.0)]].concat());
}

#[test]
fn a_box_and_shift_select_many_and_one_drag_is_one_step() {
    let mut window = Window::on(street());
    window.drag((-30.0, 52.0), (-3.0, 20.0));
    assert_eq!(window.selected(), ["left", "kiosk"]);
    window.hold(Modifiers::SHIFT);
    window.click(&[(10.0, 16.0), (-10.0, 16.0)]);
    window.hold(Modifiers::NONE);
    assert_eq!(window.selected(), ["right", "kiosk"]);

    window.drag((14.0, 15.0), (44.0, 18.0));
    window.assert_corners("right", &RIGHT.map(|(x, y)| (x + 30.0, y + 3.0)));
    assert_eq!(window.object("kiosk").bounds().min.truncate(), dvec2(24.0, 43.0));
    window.undo();
    assert!(window.scene().objects().eq(street().objects()));
}

#[test]
fn a_courtyard_is_cut() {
    let mut window = Window::on(Scene::new([block("palace", -20..20, 10..40, 12)]));
    window.press("Edit workspace");
    window.press("Courtyard");
    window.click(&[(-10.0, 18.0), (10.0, 18.0), (10.0, 32.0), (-10.0, 32.0)]);
    window.key(Key::Enter);
    let palace = window.object("palace").footprint();
    assert_eq!((palace.area(), palace.rings().count()), (920.0, 2));
}

#[test]
fn a_house_is_split_and_merged_again() {
    let mut window = Window::on(street());
    window.press("Edit workspace");
    window.press("Split");
    window.click(&[(14.0, 4.0), (14.0, 30.0)]);
    window.assert_corners("right", &[(0.0, 10.0), (14.0, 10.0), (14.0, 22.0), (0.0, 22.0)]);
    window.assert_corners("right-4", &[(14.0, 10.0), (20.0, 10.0), (20.0, 22.0), (14.0, 22.0)]);
    window.key(Key::M);
    window.assert_corners("right", &RIGHT);
    assert_eq!(window.scene().len(), 3);
}

#[test]
fn squaring_up_makes_right_angles_and_keeps_neighbours_joined() {
    let house = |id, corners: [(f64, f64); 4]| {
        Object::new(id, Footprint::polygon(corners.map(Into::into)).unwrap(), 0.0, 9.0).unwrap()
    };
    let a = house("a", [(0.0, 10.0), (12.0, 16.5), (6.5, 27.0), (-5.0, 19.0)]);
    let mut window = Window::on(Scene::new([
        a,
        house("b", [(12.0, 16.5), (22.0, 21.0), (17.0, 31.5), (6.5, 27.0)]),
    ]));
    window.shortcut(Modifiers::COMMAND, Key::A);
    window.choose(&["Edit", "Square up"]);
    let [a, b] = ["a", "b"].map(|id| window.object(id).footprint().corners());
    for ring in [a, b] {
        assert!((0..4).all(|i| {
            (ring[(i + 1) % 4] - ring[i]).dot(ring[(i + 2) % 4] - ring[(i + 1) % 4]).abs() < 1e-9
        }));
    }
    assert!(a[1] == b[0] && a[2] == b[3] && a[0].distance(dvec2(0.0, 10.0)) < 1.0);
}

#[test]
fn a_wall_is_pushed_by_dragging_or_typing_and_a_party_wall_takes_its_neighbour() {
    let mut window = Window::on(street());
    window.press("Push wall");
    window.drag((12.0, 21.5), (13.0, 28.2));
    window.assert_corners("right", &[(0.0, 10.0), (20.0, 10.0), (20.0, 28.0), (0.0, 28.0)]);
    window.undo();
    window.point_at(window.in_plan((0.5, 16.0)));
    window.enter("-3");
    window.assert_corners("right", &[(3.0, 10.0), (20.0, 10.0), (20.0, 22.0), (3.0, 22.0)]);
    window.assert_corners("left", &[(-20.0, 10.0), (3.0, 10.0), (3.0, 22.0), (-20.0, 22.0)]);
}

#[test]
fn the_selection_is_rotated_and_scaled() {
    let mut window = Window::on(street());
    window.press("Rotate");
    window.click(&[(0.0, 44.0)]);
    window.drag((15.0, 44.0), (0.3, 29.0));
    window.assert_corners("kiosk", &[(-4.0, 38.0), (4.0, 38.0), (4.0, 50.0), (-4.0, 50.0)]);
    window.key(Key::T);
    window.drag((10.0, 44.0), (20.2, 44.0));
    window.assert_corners("kiosk", &[(-8.0, 32.0), (8.0, 32.0), (8.0, 56.0), (-8.0, 56.0)]);
    window.enter("0.25");
    window.assert_corners("kiosk", &[(-2.0, 41.0), (2.0, 41.0), (2.0, 47.0), (-2.0, 47.0)]);
}

#[test]
fn the_clipboard_holds_geojson_and_pastes_at_the_pointer() {
    let mut window = Window::on(street());
    window.click(&[(0.0, 44.0)]);
    window.harness.event(Event::Cut);
    window.harness.step();
    let Some(OutputCommand::CopyText(text)) =
        window.harness.output().platform_output.commands.first().cloned()
    else {
        panic!()
    };
    let copied: serde_json::Value = serde_json::from_str(&text).unwrap();
    assert_eq!((copied["features"][0]["id"].as_str(), window.scene().len()), (Some("kiosk"), 2));

    window.point_at(window.in_plan((40.0, 20.0)));
    window.send(Event::Paste(text));
    window.assert_corners("kiosk", &[(34.0, 16.0), (46.0, 16.0), (46.0, 24.0), (34.0, 24.0)]);
    window.shortcut(Modifiers::COMMAND, Key::D);
    assert_eq!(
        (window.selected(), window.object("kiosk-4").bounds().min.x),
        (vec!["kiosk-4"], 46.0)
    );
    window.send(Event::Paste("a shopping list".into()));
    assert!(window.shows("cannot be pasted") && window.scene().len() == 4);
}

#[test]
fn a_context_menu_deletes_what_was_clicked() {
    let mut window = Window::on(street());
    window.click_with(PointerButton::Secondary, window.in_plan((10.0, 16.0)));
    window.press("Delete Delete");
    assert_eq!(window.pvs(), ["left", "kiosk"]);
}

#[test]
fn a_roof_is_dragged_up_in_3d() {
    let mut window = Window::on(street());
    window.click(&[(0.0, 44.0)]);
    let [from, to] = [4.0, 30.0].map(|z| window.in_picture("Overview", dvec2(0.0, 44.0).extend(z)));
    let knob = window.harness.get_by_label("Roof in the Overview").rect().center();
    window.drag_on_screen(PointerButton::Primary, knob, knob + (to - from));
    assert!((window.object("kiosk").top() - 30.0).abs() < 0.35, "{}", window.object("kiosk").top());
    window.undo();
    assert_eq!(window.object("kiosk").top(), 4.0);
}

#[test]
fn a_saved_set_follows_a_merge_and_a_split() {
    use sightline_visibility::unstable::scene::{Mark, OccluderSet, Scope};
    let mut scene =
        Scene::new([block("hall", -30..0, 10..22, 12), block("annex", 0..10, 10..22, 12)]);
    let mut set = OccluderSet::shrunk_by(1.0);
    set.scope = Scope::Objects(vec!["annex".into()]);
    scene
        .apply(sightline_visibility::Edit::Mark("set".into(), Some(Mark::Occluders(set))))
        .unwrap();
    let mut window = Window::on(scene);
    let listed = |window: &Window| match &window.scene().marks()["set"] {
        Mark::Occluders(OccluderSet { scope: Scope::Objects(ids), .. }) => ids.clone(),
        other => panic!("{other:?}"),
    };
    window.shortcut(egui::Modifiers::COMMAND, Key::A);
    window.key(Key::M);
    assert_eq!(listed(&window), ["hall"]);
    window.key(Key::K);
    window.click(&[(2.0, 5.0), (2.0, 27.0)]);
    assert_eq!(listed(&window), ["hall", "hall-2"]);
    assert_eq!(window.session().selection.mark, None);
    (0..2).for_each(|_| window.undo());
    assert_eq!(listed(&window), ["annex"]);
}
