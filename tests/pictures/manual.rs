//! The still pictures.

use egui::{Key, Modifiers, PointerButton, Rect};
use egui_kittest::kittest::Queryable;
use glam::{DVec3, dvec2, dvec3};
use image::{RgbImage, imageops};
use sightline_editor::session::{LoadedScene, samples};
use sightline_editor::walkthrough::Camera;
use sightline_visibility::unstable::formats::write_scene;
use sightline_visibility::unstable::generate;
use sightline_visibility::{Footprint, Object, Scene};

use crate::studio::{Picture, sample, studio, write};

pub const PICTURES: &[Picture] = &[
    ("samples", thumbnails),
    ("debugging", debugging),
    ("buffers", buffers),
    ("editing", editing),
    ("worlds", worlds),
    ("level", level),
    ("shipping", shipping),
    ("seen-from", seen_from),
    ("reload", reload),
];

/// In pixels: twice the size at which the welcome shows a sample.
const THUMBNAIL: [u32; 2] = [224, 140];

fn thumbnails() {
    let [width, height] = THUMBNAIL;
    let mut atlas = RgbImage::new(width, height * samples::ALL.len() as u32);
    for (row, it) in (0..).zip(samples::ALL) {
        let mut window = sample(it.name);
        let is_scenic =
            ["Meshes", "Terrain flyover", "Traffic jam", "City", "Rooms, a mirror and lights"]
                .contains(&it.name);
        let pane = if is_scenic { "Viewer picture" } else { "Overview picture" };
        let pane = window.harness.get_by_label(pane).rect();
        let size = egui::vec2(width as f32 / height as f32, 1.0) * (pane.height() - 64.0);
        let picture = window.cut_out(Rect::from_center_size(pane.center(), size));
        let small = imageops::resize(&picture, width, height, imageops::Lanczos3);
        imageops::replace(&mut atlas, &small, 0, row * i64::from(height));
    }
    write("sample-scenes/pictures.png", &atlas);
}

fn debugging() {
    let mut window = sample("City");
    window.save("window", &[]);
    window.save("verdict", &["Inspector"]);
    window.press("disc");
    window.press("kept though hidden");
    window.select("house-96");
    window.press("Show the leak");
    window.save("loose", &[]);

    let mut window = sample("City");
    window.key(Key::Escape);
    window.press("point");
    window.command("pane gaps");
    window.save("leak", &[]);
}

fn buffers() {
    let mut window = sample("City");
    window.press("Study workspace");
    window.save("cull-map", &["Cull map"]);
    window.press("Horizon");
    window.save("horizon", &[]);
    window.press("Debug workspace");
    window.press("cell");
    window.press("Ray space");
    window.save("cell", &[]);
    window.key(Key::Escape);
    window.press("disc");
    window.command("strong-occlusion");
    window.save("strong-occlusion", &["Plan"]);

    let mut window = sample("Rays from a cell");
    window.press("Study workspace");
    window.press("Ray space");
    window.save("ray-space", &["Plan", "Ray space"]);

    let mut window = sample("Umbrae and penumbrae");
    window.key(Key::Escape);
    window.press("Study workspace");
    window.press("Umbra");
    for (step, name) in [("umbrae merged", "umbra-merged"), ("complete", "umbra-complete")] {
        window.press(step);
        window.save(name, &["Umbra"]);
    }
}

fn editing() {
    let house = |id: &str, west: f64, east: f64, north: f64| {
        let corners = [(west, 20.0), (east, 20.0), (east, north), (west, north)];
        let footprint = Footprint::polygon(corners.map(Into::into)).unwrap();
        Object::new(id, footprint, 0.0, 12.0).unwrap()
    };
    let scene = Scene::new([
        house("bakery", -30.0, -14.0, 34.0),
        house("inn", -14.0, 0.0, 31.0),
        house("school", 20.04, 34.0, 36.0),
        house("shed", 12.0, 20.0, 22.0),
    ]);
    let viewer = Camera::looking(dvec3(0.0, 6.0, 1.7), DVec3::Y);
    let mut window = studio(LoadedScene::new("Street", scene, Some(viewer)));
    window.press("Edit workspace");
    window.aim_plan((2.0, 22.0), 9.0);
    let plan = window.around(&["Plan"]);

    window.key(Key::B);
    window.click(&[(0.0, 20.0), (12.0, 20.0)]);
    window.point_at(window.in_plan((12.0, 35.0)));
    window.save_rect("drawing", plan);
    window.click(&[(12.0, 35.0)]);

    window.key(Key::V);
    window.select("bakery");
    window.begin_drag((-30.0, 34.0), (-22.0, 12.0));
    window.save_rect("crossing", plan);
    window.button(window.in_plan(dvec2(-22.0, 12.0)), PointerButton::Primary, false);
    window.save("problems", &[]);
}

fn worlds() {
    for (name, picture) in [
        ("Meshes", "meshes"),
        ("Terrain flyover", "terrain"),
        ("Rooms, a mirror and lights", "rooms"),
    ] {
        sample(name).save(picture, &[]);
    }
}

fn level() {
    let mut window = sample("A game level");
    window.command("pane gaps");
    window.save("level", &[]);
}

fn shipping() {
    let mut window = sample("A game level");
    window.press("Ship workspace");
    window.save("occluders", &[]);

    let mut window = sample("City");
    window.key(Key::Escape);
    window.press("Ship workspace");
    window.fill("Cell size", "80");
    window.press("Start");
    window.key(Key::Home);
    window.save("heat-map", &[]);
}

fn seen_from() {
    let mut window = sample("City");
    window.press("Edit workspace");
    let (_, tower) = window.scene().objects().max_by_key(|(_, it)| it.top().to_bits()).unwrap();
    let tower = tower.clone();
    window.select(tower.id());
    window.aim_plan(tower.bounds().centre().truncate(), 1.3);
    window.shortcut(Modifiers::SHIFT, Key::Y);
    window.save("seen-from", &[]);
}

fn reload() {
    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join("level.glb");
    let level = generate::level(12, 1);
    write_scene(path, &level).unwrap();
    let mut window = studio(LoadedScene::read(path, &Default::default()).unwrap());
    window.press("Edit workspace");

    let pieces = level.objects().enumerate().filter_map(|(index, (_, piece))| match index {
        20 => None,
        30 | 31 => piece.moved(DVec3::X * 0.4).ok(),
        40 => Some(piece.clone().with_id("Wall.007")),
        _ => Some(piece.clone()),
    });
    write_scene(path, &Scene::new(pieces)).unwrap();
    window.shortcut(Modifiers::COMMAND, Key::R);
    window.save("reload", &["Sources"]);
}
