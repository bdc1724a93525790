//! `check` and `seen-from`.

use glam::dvec3;
use serde_json::{Value, json};
use sightline_visibility::unstable::formats::{read_scene, write_scene};
use sightline_visibility::{Aabb, Edit, Mark, Object, Scene};

use crate::scenes::block;
use crate::shell::{Shell, assert_fails};

/// A wall with a slit at x = 0 and three huts behind it. Its eastern half has this id.
fn slit_wall(east: &str) -> Vec<Object> {
    let huts = (0..3).map(|i| block(&format!("hut-{i}"), -2..2, 40 + 9 * i..44 + 9 * i, 5 + 5 * i));
    [block("west", -90..-1, 10..12, 60), block(east, 1..90, 10..12, 60)]
        .into_iter()
        .chain(huts)
        .collect()
}

fn save(shell: &Shell, name: &str, objects: Vec<Object>, marks: &[(&str, Mark)]) {
    let mut scene = Scene::new(objects);
    for (name, mark) in marks {
        scene.apply(Edit::Mark((*name).into(), Some(mark.clone()))).unwrap();
    }
    write_scene(&shell.0.path().join(name), &scene).unwrap();
}

fn cell_at(x: f64) -> Mark {
    Mark::Cell(Aabb { min: dvec3(x - 0.5, 0.0, 0.0), max: dvec3(x + 0.5, 1.0, 2.0) })
}

/// The report of a check that must fail.
fn failed(mut command: std::process::Command) -> Value {
    let output = command.arg("--json").output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn a_budget_fails_at_the_cell_before_the_slit_and_blames_the_slit() {
    let shell = Shell::new();
    let cells = [("slit", cell_at(0.0)), ("corner", cell_at(50.0))];
    save(&shell, "wall.sightline", slit_wall("east"), &cells);
    let passed = shell.json("check wall.sightline --max-objects 5 --max-triangles 60");
    assert_eq!([&passed["passed"], &passed["most_objects"]], [&json!(true), &json!(5)]);

    for budget in ["--max-objects 4", "--max-triangles 59"] {
        let flags = "-o report.json --heat-map heat.png";
        let report = failed(shell.command(&format!("check wall.sightline {budget} {flags}")));
        assert_eq!([&report["places"], &report["failing"]], [2, 1]);
        let worst = &report["worst"][0];
        assert_eq!(worst["part_of"], "the cell slit");
        assert_eq!(worst["gaps"][0]["admits"], 3);
        assert!((worst["gaps"][0]["width"].as_f64().unwrap() - 2.0).abs() < 1e-6);
        assert_eq!(report, serde_json::from_slice::<Value>(&shell.read("report.json")).unwrap());
        assert!(image::load_from_memory(&shell.read("heat.png")).unwrap().width() > 700);
    }
    assert_fails(shell.command("check wall.sightline"), 2, "--max-objects");
}

#[test]
fn a_check_covers_paths_the_streets_of_a_bare_city_and_a_view_space() {
    let shell = Shell::new();
    let path = Mark::Path(vec![dvec3(-50.0, 0.0, 1.7), dvec3(50.0, 0.0, 1.7)]);
    save(&shell, "path.sightline", slit_wall("east"), &[("walk", path)]);
    let worst = &failed(shell.command("check path.sightline --max-objects 4"))["worst"][0];
    assert!(worst["eye"][0].as_f64().unwrap().abs() < 5.0, "{worst}");

    let covered = |file| shell.json(&format!("check {file} --max-objects 9999"))["covered"].clone();
    assert_eq!(covered("street.geojson"), json!(["the streets"]));
    shell.output("generate level --count 2 -o level.glb");
    assert_eq!(covered("level.glb"), json!(["the view space"]));
}

#[test]
fn a_regression_against_an_earlier_bake_fails() {
    let shell = Shell::new();
    let cells = [("slit", cell_at(0.0))];
    let mut closed = slit_wall("east");
    closed[1] = block("east", -1..90, 10..12, 60);
    save(&shell, "closed.sightline", closed, &cells);
    save(&shell, "open.sightline", slit_wall("east"), &cells);
    shell.output("bake closed.sightline -o earlier.bake");

    shell.output("check closed.sightline --against earlier.bake --max-growth 0");
    let worst = &failed(shell.command("check open.sightline --against earlier.bake"))["worst"][0];
    assert_eq!([&worst["earlier_objects"], &worst["objects"]], [2, 5]);
    shell.output("check open.sightline --against earlier.bake --max-growth 150");
}

#[cfg(unix)]
#[test]
fn names_with_quotes_and_dollars_stay_text_in_the_printed_command() {
    let shell = Shell::new();
    let file = "it's \"$HOME\".sightline";
    let id = "-'$(touch oops)' `id` \\";
    let mut objects = slit_wall(id);
    objects[0] = objects[0].clone().with_id(format!("{id}2"));
    save(&shell, file, objects, &[("slit", cell_at(0.0))]);
    let mut check = shell.command("check --max-objects 4");
    check.arg(file);
    let report = failed(check);

    let command = report["worst"][0]["command"].as_str().unwrap();
    let script = format!("sightline() {{ printf '%s\\n' \"$@\"; }}; {command}");
    let mut sh = std::process::Command::new("sh");
    let output = sh.args(["-c", &script]).current_dir(&shell.0).output().unwrap();
    let words = String::from_utf8(output.stdout).unwrap();
    let words = Vec::from_iter(words.lines());
    let culprit = report["worst"][0]["gaps"][0]["between"][0].as_str().unwrap();
    assert_eq!([words[0], words[words.len() - 1]], [file, &format!("--object={culprit}")]);
    // The words get as far as the window, for which this test has no display.
    let mut editor = shell.command("");
    editor.args(words);
    assert_fails(editor, 1, "display");
}

#[test]
fn seen_from_writes_its_areas_as_geojson_and_as_a_picture() {
    let shell = Shell::new();
    let areas =
        shell.json("seen-from street.geojson --object kiosk -o seen.geojson")["area"].clone();
    let mut options = sightline_visibility::unstable::formats::ReadOptions::default();
    options.crs = Some("local".parse().unwrap());
    let (written, _) = read_scene(&shell.0.path().join("seen.geojson"), &options).unwrap();
    for (kind, place) in [("hidden", (2.0, 2.0)), ("seen", (2.0, 32.0))] {
        let outline = written[written.require(kind).unwrap()].footprint();
        assert!(outline.contains(place.into()));
        assert!((outline.area() - areas[kind].as_f64().unwrap()).abs() < 0.1);
    }

    shell.output("seen-from street.geojson --object kiosk -o seen.png");
    assert!(image::load_from_memory(&shell.read("seen.png")).unwrap().width() > 700);
    for (flags, status, cause) in [
        ("--object kiosk -o street.geojson", 2, "street.geojson"),
        ("--object kiosk -o seen.svg", 2, ".geojson or .png"),
        ("--object kiosk --tile-size 0.001", 2, "larger tiles"),
        ("--object ghost", 1, "ghost"),
    ] {
        assert_fails(shell.command(&format!("seen-from street.geojson {flags}")), status, cause);
    }
}
