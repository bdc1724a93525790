//! The pipeline in the window, on a thread and on a server.

use egui::Key;
use sightline_visibility::Method;
use sightline_visibility::unstable::pipeline::Outcome;

use super::Window;
use crate::scenes::street;
use crate::served::ServerProcess;
use crate::shell::Shell;

impl Window {
    fn drawn(&self) -> Vec<&str> {
        let region_pvs = &self.session().pipeline.frame().unwrap().region_pvs;
        region_pvs.pvs().objects().iter().map(|&object| region_pvs.scene()[object].id()).collect()
    }

    fn step_until(&mut self, is_done: impl Fn(&Self) -> bool) {
        let start = std::time::Instant::now();
        while !is_done(self) {
            self.harness.step();
            assert!(start.elapsed() < super::TIMEOUT);
        }
    }
}

#[test]
fn the_pipeline_runs_the_toolbars_method() {
    let mut window = Window::on(street());
    window.harness.state_mut().session.settings.choose_method(Method::CULL_MAP);
    window.press("Study workspace");
    window.press("Pipeline");
    let method =
        |window: &Window| window.session().pipeline.frame().map(|it| it.region_pvs.pvs().method());
    assert_eq!((method(&window), window.drawn()), (Some(Method::CULL_MAP), vec!["left", "right"]));

    window.harness.state_mut().session.settings.choose_method(Method::HZB);
    window.step_until(|window| method(window) == Some(Method::HZB));
    assert_eq!(window.session().settings.method, Method::HZB);
}

#[test]
fn times_and_speeds_set_the_region_and_edits_reach_the_viewer() {
    let mut window = Window::on(street());
    window.press("Study workspace");
    window.press("Pipeline");
    window.fill("Visibility time", "50");
    window.fill("Top speed", "130");
    window.press("Turning speed");
    window.assert_shows(&["ε = 3.01 m, 60° widened to 90°"]);
    assert!((window.session().settings.epsilon - 3.01).abs() < 0.005);
    assert_eq!(window.drawn(), ["left", "right"]);

    window.click(&[(-10.0, 16.0)]);
    window.key(Key::Delete);
    assert_eq!(window.drawn(), ["right", "kiosk"]);

    window.press("Pipeline");
    assert_eq!(window.session().settings.epsilon, 1.5);
}

#[test]
fn a_streamed_scene_arrives_as_it_comes_into_sight_and_outlives_its_server() {
    let shell = Shell::new();
    let server = ServerProcess::start(&shell, "street.geojson");
    let mut window = Window::on(street());
    window.choose(&["File", "Connect to a server"]);
    window.fill("URL", &server.url);
    assert_eq!((window.drawn(), window.scene().len()), (vec!["left", "right"], 2));

    window.shortcut(egui::Modifiers::COMMAND, Key::A);
    window.key(Key::Delete);
    assert!(
        window.shows("the scene is streamed from a server")
            && !window.session().document.is_modified()
    );
    window.shortcut(egui::Modifiers::COMMAND, Key::S);
    window.assert_shows(&["only part of it is here"]);

    let address = server.address();
    drop(server);
    window.harness.state_mut().session.cameras.viewer.eye.y = 30.0;
    window.step_until(|window| window.shows("Stalled at the edge") && window.shows("reconnecting"));

    shell.output("generate city --count 5 -o other.geojson");
    let other = ServerProcess::on(&shell, &address, "other.geojson");
    window.step_until(|window| window.shows("the server now has another scene, other.geojson"));
    drop(other);

    let _again = ServerProcess::on(&shell, &address, "street.geojson");
    window
        .step_until(|window| window.session().pipeline.frame().unwrap().outcome == Outcome::OnTime);
    assert!(window.drawn().contains(&"kiosk"));
}
