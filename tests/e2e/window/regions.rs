//! Cells in the window: dragging one, its ray spaces and umbrae, and baking.

use egui::Key;
use egui_kittest::kittest::Queryable;
use glam::{dvec2, dvec3};
use sightline_visibility::unstable::bake::{Bake, BakedScene};
use sightline_visibility::unstable::formats::read_scene;
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::scene::Mark;
use sightline_visibility::{Edit, Method, Scene};

use super::Window;
use crate::scenes::{block, street};

fn sample(name: &str) -> Window {
    let mut window = Window::on(Scene::default());
    window.choose(&["File", "Samples", name]);
    window
}

#[test]
fn dragging_the_cell_by_its_outline_changes_the_pvs() {
    let mut window = Window::on(street());
    window.press("Ray space");
    window.assert_shows(&["needs a disc or a cell", "Use a disc"]);
    window.press("cell");
    assert!(window.pvs() == ["left", "right"] && window.shows("dual-ray-exact"));
    window.drag((-10.0, -4.0), (12.0, -4.0));
    assert_eq!(window.session().cameras.viewer.eye.truncate(), dvec2(22.0, 0.0));
    assert_eq!(window.pvs(), ["left", "right", "kiosk"]);
}

#[test]
fn the_pvs_follows_a_view_cell_that_is_dragged() {
    let mut scene = street();
    let cell = Aabb { min: dvec3(-8.0, -6.0, 0.0), max: dvec3(8.0, 6.0, 2.0) };
    scene.apply(Edit::Mark("yard".into(), Some(Mark::Cell(cell)))).unwrap();
    let mut window = Window::on(scene);
    window.click(&[(-8.0, -2.0)]);
    window.press("Show its PVS");
    assert_eq!(window.pvs(), ["left", "right"]);
    window.drag((-8.0, -2.0), (22.0, -2.0));
    assert_eq!(window.pvs(), ["left", "right", "kiosk"]);
    window.drag((30.0, 0.0), (0.0, 0.0));
    assert_eq!(window.scene().marks()["yard"], Mark::Cell(cell));
}

#[test]
fn spots_of_the_ray_space_and_walls_point_at_each_other() {
    let mut window = sample("Rays from a cell");
    window.assert_shows(&["places: museum is kept"]);
    let pane = window.harness.get_by_label("Ray space picture").rect();
    window.point_at(pane.left_bottom() + egui::vec2(70.0, -50.0));
    let [from, to] = window.editor().hover().ray.unwrap();
    assert!(from.x < 0.0 && to.x < 0.0 && (to.y - 90.0).abs() < 0.01, "{from} {to}");
    window.assert_shows(&["This ray is blocked by screen"]);

    window.point_at(window.in_plan((10.0, 58.0)));
    let (shed, wall) = window.editor().hover().wall.unwrap();
    assert_eq!((window.scene()[shed].id(), wall.map(|end| end.y)), ("shed", [58.0; 2]));
    window.drag((18.0, 62.0), (2.0, 62.0));
    window.assert_shows(&["All rays are covered: museum is culled"]);
}

#[test]
fn each_step_of_the_umbra_hides_one_more_hut() {
    let mut window = sample("Umbrae and penumbrae");
    assert!(window.shows("penumbra") && window.session().shadow_casters().count() == 1);
    for (step, hut) in
        [("each occluder alone", "hut-1"), ("umbrae merged", "hut-2"), ("complete", "hut-3")]
    {
        window.press(step);
        let umbra = window.session().umbra().unwrap();
        let scene = window.scene();
        let first_hidden = scene.objects().filter(|&(object, _)| umbra.is_first_to_hide(object));
        assert_eq!(first_hidden.map(|(_, object)| object.id()).collect::<Vec<_>>(), [hut]);
        assert!(!window.pvs().contains(&hut) && umbra.volume.exists());
    }
    assert_eq!(window.session().settings.method, Method::POINT_SAMPLING);
}

#[test]
fn the_options_reach_the_method() {
    let mut window = sample("Rays from a cell");
    window.press("Options");
    window.press("16²");
    window.press("Draw on the GPU");
    window.key(Key::Escape);
    assert_eq!(window.session().ray_spaces().unwrap().shafts[0].0.resolution, 16);
    window.assert_shows(&[" · GPU"]);
}

#[test]
fn a_bake_follows_an_edit_and_is_exported() {
    let scene = [
        block("wall", -40..40, 12..28, 30),
        block("south", -6..6, -8..-4, 3),
        block("north", -6..6, 40..48, 3),
    ];
    let mut window = Window::on(Scene::new(scene));
    let folder = tempfile::tempdir().unwrap();
    window.press("Ship workspace");
    window.fill("Cell size", "10");
    window.press("Start");
    window.assert_shows(&["48 cells baked by dual-ray-exact", "PVS size"]);
    window.point_at(window.in_plan((15.0, 5.0)));
    window.assert_shows(&["2 objects may be seen from this cell"]);

    window.press("Cells");
    window.press("View cells to bake");
    window.press("Start");
    window.assert_shows(&["Cannot bake", "48 cells baked"]);

    window.drag((0.0, 44.0), (8.0, 44.0));
    let invalidated = window.session().baking.baked().unwrap().invalidated.unwrap();
    assert!((16..=36).contains(&invalidated), "{invalidated}");
    assert!(window.session().baking.has_unexported_cells());
    window.press("Export…");
    let path = folder.path().join("yards.bake");
    window.enter(path.to_str().unwrap());
    assert!(BakedScene::new(window.scene().clone(), Bake::read(&path).unwrap()).is_ok());
    assert!(!window.session().baking.has_unexported_cells());

    window.key(egui::Key::N);
    assert!(!window.session().baking.has_unexported_cells(), "a viewpoint changes no cell");
    window.drag((8.0, 44.0), (16.0, 44.0));
    assert!(
        window.session().baking.has_unexported_cells(),
        "the file has the bake from before this edit"
    );
}

#[test]
fn a_bake_that_was_not_exported_is_dropped_only_after_a_question() {
    let mut window = Window::on(Scene::new([block("hut", -6..6, 10..18, 3)]));
    window.press("Ship workspace");
    window.press("Start");
    window.assert_shows(&["The bake culls nothing"]);
    for (answer, objects) in [("Cancel", 1), ("Discard bake", 0)] {
        window.shortcut(egui::Modifiers::COMMAND, egui::Key::N);
        window.press(answer);
        assert_eq!(window.scene().len(), objects);
    }
}

#[test]
fn a_levels_bake_is_opened_and_leads_to_its_storeys_and_its_worst_cell() {
    let shell = crate::shell::Shell::new();
    shell.output("generate level --count 12 -o level.glb");
    shell.output("bake level.glb --start auto --headroom 2.5 --cell-size 4 -o level.bake");
    let [level, bake] = ["level.glb", "level.bake"].map(|name| shell.0.path().join(name));
    let mut window = Window::on(read_scene(&level, &Default::default()).unwrap().0);
    window.press("Ship workspace");
    window.press("Open…");
    window.enter(bake.to_str().unwrap());
    assert!(window.shows("cells of 4 m baked by shafts") && window.scene().view_space().is_some());
    assert!(!window.session().baking.has_unexported_cells());

    let survey = window.session().baking.baked().unwrap().survey.clone();
    assert_eq!(
        Vec::from_iter(survey.storeys.iter().map(|it| (it.z / 3.2).floor())),
        [1.0, 0.0, -1.0]
    );
    window.press("Maximise Bake");
    window.press(&format!("{:.1} m", survey.storeys[2].z));
    assert_eq!(window.session().cameras.viewer.eye.z, survey.storeys[2].z);

    let worst = survey.by_triangles[0];
    window.press("Sort by Triangles");
    let rows = window.harness.get_all_by_label_contains(" · ");
    rows.min_by_key(|row| row.rect().top() as i32).unwrap().click();
    window.settle();
    assert_eq!(window.session().cameras.viewer.eye, worst.place);
    window.assert_shows(&["Sort by Admits", "through the gap"]);
}

#[test]
fn a_ray_space_says_when_another_method_has_decided() {
    let mut window = Window::on(Scene::new([
        block("fence", -20..20, 10..12, 12),
        block("kiosk", -6..6, 40..48, 4),
    ]));
    window.press("disc");
    window.press("kiosk");
    window.press("Ray space");
    window.assert_shows(&["dual-ray-exact would cull it, but horizon keeps it"]);
}
