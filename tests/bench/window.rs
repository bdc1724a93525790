//! What a frame costs the interface thread while something is dragged.
//!
//! "Elapsed" runs from the input to the tessellated frame, and includes time lost to workers on
//! the same cores. "CPU" is the thread's own time, and includes submitting to the GPU.

use std::path::Path;
use std::time::Duration;

use egui::{Event, Modifiers, PointerButton, Pos2, vec2};
use sightline_editor::session::LoadedScene;
use sightline_editor::ui::headless::Headless;
use sightline_editor::walkthrough::Camera;
use sightline_visibility::Scene;
use sightline_visibility::unstable::generate;
use sightline_visibility::unstable::geometry::Aabb;

use crate::{report, timed};

const FRAMES: u16 = 100;

pub fn measure(cities: &[(&str, Scene)], levels: &Path) -> anyhow::Result<()> {
    let castle = LoadedScene::read(&levels.join("castle.glb"), &Default::default())?;
    let mut window = Headless::new(castle, [1600, 900])?;
    window.settle()?;
    report_frames("castle", "the view", &turn_around(&mut window)?);
    for (name, scene) in cities
        .iter()
        .cloned()
        .chain(std::iter::once_with(|| ("million", generate::city(1_000_000, 1))))
    {
        let mut window = Headless::new(LoadedScene::new(name, scene, None), [1600, 900])?;
        window.settle()?;
        report_frames(name, "a corner", &drag_a_corner(&mut window)?);
        let slide = |frame| {
            window.editor.session.settings.epsilon = 0.5 + f64::from(frame) * 0.02;
            frame_time(&mut window, Vec::new())
        };
        report_frames(name, "ε", &(0..FRAMES).map(slide).collect::<anyhow::Result<Vec<_>>>()?);
    }
    Ok(())
}

fn turn_around(window: &mut Headless) -> anyhow::Result<Vec<[Duration; 2]>> {
    let start = window.editor.session.cameras.viewer;
    let turn = |frame| {
        let look = glam::DQuat::from_rotation_z(f64::from(frame) * 0.06) * start.look();
        window.editor.session.cameras.viewer = Camera::looking(start.eye, look);
        frame_time(window, Vec::new())
    };
    (0..FRAMES).map(turn).collect()
}

fn report_frames(city: &str, dragged: &str, frames: &[[Duration; 2]]) {
    for (i, clock) in ["elapsed", "CPU"].into_iter().enumerate() {
        report(
            city,
            &format!("a frame while dragging {dragged}, {clock}"),
            frames.iter().map(|times| times[i]),
        );
    }
}

fn frame_time(window: &mut Headless, events: Vec<Event>) -> anyhow::Result<[Duration; 2]> {
    let start = cpu_time::ThreadTime::now();
    let elapsed = timed(|| window.step(events));
    window.draw()?;
    let cpu = start.elapsed();
    std::thread::sleep(Duration::from_millis(10));
    Ok([elapsed, cpu])
}

/// Drags the corner nearest to the centre of the Plan in circles.
fn drag_a_corner(window: &mut Headless) -> anyhow::Result<Vec<[Duration; 2]>> {
    let session = &mut window.editor.session;
    let scene = session.scene().clone();
    let middle = session.cameras.plan.centre;
    let near = scene.intersecting(Aabb::column(middle - 60.0, middle + 60.0)).into_iter();
    let large = near.filter(|&object| scene[object].footprint().area() > 100.0);
    let corners = large.flat_map(|object| {
        scene[object].footprint().corners().iter().map(move |&corner| (object, corner))
    });
    let (object, corner) =
        corners.min_by_key(|(_, corner)| corner.distance(middle).to_bits()).unwrap();
    session.select(Some(object), false);
    let start = window.editor.plan().to_screen(corner);
    let button = |pos: Pos2, pressed| Event::PointerButton {
        pos,
        button: PointerButton::Primary,
        pressed,
        modifiers: Modifiers::NONE,
    };

    window.step(vec![Event::PointerMoved(start), button(start, true)]);
    let place = |frame: u16| {
        start + vec2((f32::from(frame) / 5.0).cos(), (f32::from(frame) / 5.0).sin()) * 14.0
    };
    let times = (0..FRAMES)
        .map(|frame| frame_time(window, vec![Event::PointerMoved(place(frame))]))
        .collect();
    window.step(vec![button(place(0), false)]);
    anyhow::ensure!(
        window.editor.session.document.undo_name() == Some("move corner"),
        "the drag missed the corner"
    );
    times
}
