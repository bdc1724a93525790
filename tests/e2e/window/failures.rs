//! Work that fails or finishes late, and a graphics device that fails.

use egui::Key;
use sightline_editor::session::LoadedScene;
use sightline_editor::ui::{Editor, headless};
use sightline_editor::walkthrough::Camera;
use sightline_visibility::unstable::formats::ReadOptions;
use sightline_visibility::{Bake, Scene};

use super::Window;
use crate::scenes::street;

impl Window {
    fn with_device(loaded: LoadedScene) -> (Self, wgpu::Device) {
        let gpu = headless::adapter().unwrap();
        let device = gpu.device.clone();
        let harness = egui_kittest::Harness::builder().with_size([1280.0, 720.0]);
        let harness = harness.build_eframe(|window| {
            Editor::new(&window.egui_ctx, gpu, loaded, ReadOptions::default())
        });
        (Self::in_harness(harness), device)
    }
}

#[test]
fn a_pvs_that_cannot_be_found_says_why_until_one_can() {
    let mut window = Window::on(street());
    let viewer = window.session().cameras.viewer;
    window.harness.state_mut().session.cameras.viewer = Camera { fov: 200.0, ..viewer };
    window.settle();
    assert!(
        window.shows("Finding the PVS failed: fov must be") && !window.shows("Waiting for the PVS")
    );

    window.harness.state_mut().session.cameras.viewer = viewer;
    window.settle();
    assert!(window.shows("of the PVS") && !window.shows("without culling"));
}

/// A named pipe makes a file as slow as the test wants.
#[cfg(unix)]
mod slow_files {
    use std::io::Write;

    use egui::Modifiers;

    use super::*;

    /// Starts to read a pipe through the dialog that Ctrl and `key` open, makes a new scene, and
    /// only then lets the reading end.
    fn new_scene_while_reading(key: Key) -> Window {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("slow.csv");
        assert!(std::process::Command::new("mkfifo").arg(&path).status().unwrap().success());
        let mut window = Window::on(street());
        window.shortcut(Modifiers::COMMAND, key);
        window.send(egui::Event::Text(path.display().to_string()));
        window.harness.key_press(Key::Enter);
        window.harness.run_steps(5);
        // Opening the pipe blocks until the editor has opened the other end.
        let mut pipe = std::fs::File::options().write(true).open(&path).unwrap();
        window.harness.key_press_modifiers(Modifiers::COMMAND, Key::N);
        window.harness.run_steps(5);
        assert!(window.scene().is_empty());
        pipe.write_all(crate::scenes::SURVEY.as_bytes()).unwrap();
        drop(pipe);
        window.settle();
        window
    }

    #[test]
    fn a_slow_import_does_not_land_in_a_later_scene() {
        let window = new_scene_while_reading(Key::I);
        assert!(window.scene().is_empty() && window.shows("slow.csv was cancelled"));
    }

    #[test]
    fn a_slow_file_does_not_replace_a_later_scene() {
        assert!(new_scene_while_reading(Key::L).scene().is_empty());
    }
}

#[test]
fn an_error_of_the_device_shows_in_the_status_line() {
    let (mut window, device) = Window::with_device(LoadedScene::new("test", street(), None));
    let usage = wgpu::BufferUsages::VERTEX;
    let size = device.limits().max_buffer_size + 4;
    drop(device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size,
        usage,
        mapped_at_creation: false,
    }));
    window.settle();
    window.assert_shows(&["The graphics adapter refused some drawing"]);
}

#[test]
fn a_lost_device_keeps_the_scene_and_the_bake_and_says_where() {
    let folder = tempfile::tempdir().unwrap();
    let (mut window, device) = Window::with_device(LoadedScene::new("street", street(), None));
    window.enable_autosave(folder.path());
    window.press("kiosk");
    window.key(Key::Delete);
    window.press("Ship workspace");
    window.press("Start");
    let report = window.harness.state().loss_report();

    device.destroy();
    device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    window.harness.step();
    let commands = &window.harness.output().viewport_output[&egui::ViewportId::ROOT].commands;
    assert!(commands.contains(&egui::ViewportCommand::Close));
    let report = report.get().unwrap();
    assert!(
        report.contains("device was lost") && report.contains("changes to street are kept"),
        "{report}"
    );
    let bake = report.split_once("The bake is kept in ").unwrap().1.trim_end_matches('.');
    assert_eq!(Bake::read(bake.as_ref()).unwrap().missing(), 0);

    let mut next = Window::on(Scene::default());
    next.enable_autosave(folder.path());
    next.press("Recover");
    assert!(next.scene().len() == 2 && next.scene().find("kiosk").is_none());
}
