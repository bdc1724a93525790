//! The pictures of things in motion: the README's animation, and the pipeline as it runs.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use egui::{Key, PointerButton};
use glam::dvec2;
use image::RgbImage;
use sightline_editor::session::{LoadedScene, samples};
use sightline_visibility::unstable::formats::write_scene;

use crate::harness::Window;
use crate::studio::{Picture, in_repository, sample, studio};

pub const PICTURES: &[Picture] =
    &[("animation", corner_drag), ("pipeline", pipeline), ("streaming", streaming)];

const DRAG_STEPS: u16 = 9;
/// In hundredths of a second: how long a frame shows, and how long the first and the last do.
const FRAME_TIME: u16 = 14;
const PAUSE: u16 = 120;

fn corner_drag() {
    let mut window = sample("Occluder fusion");
    window.press("Study workspace");
    window.choose(&["Method menu", "Add pane", "Add Overview"]);
    window.aim_plan((0.0, 58.0), 3.0);
    window.select("bank");
    window.arrange(|session| session.settings.epsilon = 1.0);
    window.drag((3.0, 40.0), (-8.0, 40.0));
    let [from, to] = [dvec2(3.0, 28.0), dvec2(-6.0, 28.0)];
    let panes = window.around(&["Plan", "Cull map"]);

    window.button(window.in_plan(from), PointerButton::Primary, true);
    let frames = Vec::from_iter((0..=DRAG_STEPS).map(|step| {
        let place = window.in_plan(from.lerp(to, f64::from(step) / f64::from(DRAG_STEPS)));
        window.point_at(place);
        window.cut_out(panes)
    }));
    write_animation("docs/images/drag.png", &frames);
}

/// Writes an animated PNG that plays forever.
fn write_animation(path: &str, frames: &[RgbImage]) {
    let file = std::fs::File::create(in_repository(path)).unwrap();
    let mut encoder = png::Encoder::new(file, frames[0].width(), frames[0].height());
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::High);
    encoder.set_animated(frames.len() as u32, 0).unwrap();
    let mut writer = encoder.write_header().unwrap();
    for (i, frame) in frames.iter().enumerate() {
        let is_an_end = i == 0 || i + 1 == frames.len();
        writer.set_frame_delay(if is_an_end { PAUSE } else { FRAME_TIME }, 100).unwrap();
        writer.write_image_data(frame).unwrap();
    }
    writer.finish().unwrap();
}

/// Walks ahead for a while, so that the pipeline's lanes fill.
fn walk_and_save(mut window: Window, name: &str) {
    window.harness.remove_cursor();
    window.harness.key_down(Key::W);
    let start = Instant::now();
    while start.elapsed() < Duration::from_secs(3) {
        window.harness.step();
        std::thread::sleep(Duration::from_millis(25));
    }
    window.save_rect(name, window.harness.ctx.content_rect());
}

fn pipeline() {
    let mut window = sample("City");
    window.key(Key::Escape);
    window.key(Key::Y);
    window.fill("Delay", "150");
    walk_and_save(window, "pipeline");
}

fn streaming() {
    let folder = tempfile::tempdir().unwrap();
    write_scene(&folder.path().join("city.sightline"), &samples::city().scene).unwrap();
    let mut server = Command::new(env!("CARGO_BIN_EXE_sightline"))
        .args(["serve", "city.sightline", "--listen", "127.0.0.1:0"])
        .current_dir(&folder)
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let url = BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let mut window = studio(LoadedScene::streamed(&url).unwrap());
    window.press("View cells");
    window.fill("Latency", "80");
    walk_and_save(window, "streaming");
    server.kill().unwrap();
    server.wait().unwrap();
}
