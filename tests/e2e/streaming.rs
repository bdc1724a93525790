//! `sightline walk` with the pipeline, on a thread and on a server.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::time::Duration;

use serde_json::Value;
use sightline_editor::remote::Remote;
use sightline_visibility::View;
use sightline_visibility::unstable::pipeline::{Outcome, Pipeline, Pose, Settings};

use crate::served::ServerProcess;
use crate::shell::{Shell, assert_fails};

const VERIFIED: &str = "walk city.sightline --frames 12 --size 320x200 --verify";

fn in_a_city() -> Shell {
    let shell = Shell::new();
    shell.output("generate city --count 400 -o city.sightline");
    shell
}

fn figures<const N: usize>(summary: &Value, keys: [&str; N]) -> [u64; N] {
    keys.map(|key| summary[key].as_u64().unwrap())
}

#[test]
fn a_slow_thread_stalls_the_walk_or_makes_it_late_as_chosen() {
    let shell = in_a_city();
    let stalled = shell.json(&format!("{VERIFIED} --delay 300"));
    assert_eq!(figures(&stalled, ["frames", "late", "wrong_pixels"]), [12, 0, 0]);
    assert!(stalled["stalls"] != 0 && (stalled["epsilon"].as_f64().unwrap() - 1.5).abs() < 1e-9);
    let late = shell.json("walk city.sightline --frames 12 --delay 300 --strategy incomplete");
    assert!(late["stalls"] == 0 && late["late"] != 0);

    assert_fails(shell.command("walk city.sightline --speed 0"), 2, "top speed");
    assert_fails(shell.command("walk city.sightline --live --epsilon 2"), 2, "cannot be used");
    assert_fails(
        shell.command("walk city.sightline --live --method point-sampling"),
        2,
        "conservative",
    );
    shell
        .output("walk city.sightline --live --frames 12 --method cull-map --verify --size 320x200");
    assert_fails(shell.command("walk --server example"), 1, "expected a URL");
}

#[test]
fn a_streamed_walk_is_right_and_holds_only_a_part_of_the_scene() {
    let shell = in_a_city();
    let server = ServerProcess::start(&shell, "city.sightline");
    for mode in ["--latency 100 --speed 18", "--cell-size 20 --bandwidth 500"] {
        let summary = shell.json(&format!("{VERIFIED} --server {} {mode}", server.url));
        assert_eq!(figures(&summary, ["frames", "late", "wrong_pixels"]), [12, 0, 0]);
        assert!((10..390).contains(&figures(&summary["stream"], ["objects"])[0]), "{summary}");
    }
    assert_fails(
        shell.command(&format!("walk --server {} --budget 0.002", server.url)),
        1,
        "needs a memory budget of",
    );
    assert_fails(
        shell.command(&format!("walk street.geojson --verify --server {}", server.url)),
        1,
        "needs the server's scene",
    );
}

#[test]
fn the_viewer_waits_at_the_edge_while_the_server_is_gone() {
    let shell = in_a_city();
    let server = ServerProcess::start(&shell, "city.sightline");
    let address = server.address();
    let remote = Remote::connect(&server.url).unwrap();
    let link = remote.link.clone();
    let mut camera = Pose::new([0.0, -60.0, 1.7].into(), View::new(glam::DVec3::Y));
    let mut pipeline = Pipeline::with_source(Settings::default(), Box::new(remote)).unwrap();
    let mut now = 0.0;
    let mut walk_until = |is_done: &dyn Fn(Outcome, f64) -> bool| loop {
        camera.eye.y += 0.5;
        now += 1.0 / 60.0;
        let frame = pipeline.frame(now, &Default::default(), camera).unwrap();
        assert!(frame.pvs.as_ref().is_none_or(|pvs| pvs.covers(frame.pose)) && now < 600.0);
        camera = frame.pose;
        if is_done(frame.outcome, camera.eye.y) {
            return camera.eye.y;
        }
        std::thread::sleep(Duration::from_millis(5));
    };
    walk_until(&|outcome, _| outcome == Outcome::OnTime);

    drop(server);
    let is_cut_off =
        |outcome, _| outcome == Outcome::Stalled && link.state().connection_error.is_some();
    let edge = walk_until(&is_cut_off);
    (0..10).for_each(|_| assert!(walk_until(&is_cut_off) - edge < 0.5));

    let _again = ServerProcess::on(&shell, &address, "city.sightline");
    walk_until(&|_, north| north > edge + 10.0);
    assert_eq!(link.state().reconnections, 1);
}

#[test]
fn a_walk_outlives_its_server_and_says_so() {
    let shell = in_a_city();
    let server = ServerProcess::start(&shell, "city.sightline");
    let line = format!(
        "walk city.sightline --size 200x200 --verify --json --frames 40 --frame-time 100 --server {}",
        server.url
    );
    let mut walk =
        shell.command(&line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut stderr = BufReader::new(walk.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(stderr.any(|line| line.contains("streaming city.sightline")));

    let address = server.address();
    drop(server);
    assert!(stderr.any(|line| line.contains("reconnecting")));
    let _again = ServerProcess::on(&shell, &address, "city.sightline");
    assert!(stderr.any(|line| line.contains("connected again")));

    let summary: Value = serde_json::from_slice(&walk.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(figures(&summary, ["late", "wrong_pixels"]), [0, 0]);
    assert_eq!(summary["stream"]["reconnections"], 1);
}
