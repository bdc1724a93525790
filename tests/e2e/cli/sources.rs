//! `convert --link`, `convert --rule` and `reload`.

use std::fs;

use serde_json::json;
use sightline_visibility::unstable::formats::{read_scene, write_scene};
use sightline_visibility::{Role, Scene};

use crate::scenes::{block, obj_of_boxes, street, with_details};
use crate::shell::{Shell, assert_fails};

fn read(shell: &Shell, name: &str) -> Scene {
    read_scene(&shell.0.path().join(name), &Default::default()).unwrap().0
}

fn with_role(scene: &Scene, role: Role) -> Vec<&str> {
    scene.objects().filter(|(_, it)| it.details().role == role).map(|(_, it)| it.id()).collect()
}

#[test]
fn convert_remembers_its_source_only_when_asked() {
    let shell = Shell::new();
    shell.output("convert street.geojson plain.sightline");
    let plain = String::from_utf8(shell.read("plain.sightline")).unwrap();
    assert!(plain.contains(r#""version":1"#) && !plain.contains("street.geojson"));
    assert_fails(shell.command("reload plain.sightline"), 1, "follows no file");
    assert_fails(shell.command("convert street.geojson a.glb --link"), 2, "--link needs");
}

/// These files never change: every later release must open the scene whole, and find the same checksums.
#[test]
fn a_stored_scene_of_version_2_matches_its_sources_and_is_saved_with_the_same_bytes() {
    let shell = Shell::new();
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/core/tests/fixtures/linked");
    for name in ["version-2.sightline", "props.obj", "hall.csv"] {
        fs::copy(format!("{stored}/{name}"), shell.0.path().join(name)).unwrap();
    }
    let report = shell.json("reload version-2.sightline -o again.sightline");
    assert_eq!([&report["objects"], &report["changes"]], [&json!(4), &json!([])]);
    let [before, after] = ["version-2.sightline", "again.sightline"].map(|name| shell.read(name));
    assert_eq!(String::from_utf8(before), String::from_utf8(after));
}

#[test]
fn a_reload_finds_its_source_by_a_relative_path_and_uses_its_options() {
    let shell = Shell::new();
    let root = shell.0.path();
    for folder in ["game/art", "game/work"] {
        fs::create_dir_all(root.join(folder)).unwrap();
    }
    let hut = |top| obj_of_boxes("hut", &[[[0, 0, 0], [400, 400, top]]]);
    shell.write("game/art/hut.obj", &hut(300));
    shell.output("convert game/art/hut.obj game/work/hut.sightline --link --up-axis z --unit cm");
    fs::rename(root.join("game"), root.join("moved")).unwrap();
    assert_eq!(shell.json("reload moved/work/hut.sightline")["written"], false);

    shell.write("moved/art/hut.obj", &hut(700));
    let top = || read(&shell, "moved/work/hut.sightline").bounds().max.z.round();
    shell.output("reload moved/work/hut.sightline --dry-run");
    assert_eq!(top(), 3.0);
    assert_eq!(
        shell.json("reload moved/work/hut.sightline")["changes"],
        json!([{"kind": "changed", "subject": "hut", "detail": "its shape"}])
    );
    assert_eq!(top(), 7.0);
}

#[test]
fn a_missing_or_half_written_source_leaves_the_file_as_it_was() {
    let shell = Shell::new();
    let hut = |index: i32| obj_of_boxes(&format!("hut{index}"), &[[[9 * index; 3], [99; 3]]]);
    shell.write("huts.obj", &String::from_iter((0..5).map(hut)));
    shell.output("convert huts.obj huts.sightline --link");
    let earlier = shell.read("huts.sightline");

    // Half of an OBJ file is a whole OBJ file.
    shell.write("huts.obj", &hut(0));
    assert_fails(shell.command("reload huts.sightline"), 1, "may be half written");
    assert_eq!(shell.json("reload huts.sightline --force -o one.sightline")["objects"], 1);
    fs::remove_file(shell.0.path().join("huts.obj")).unwrap();
    assert_fails(shell.command("reload huts.sightline"), 1, "there is no such file");
    assert!(shell.read("huts.sightline") == earlier);
}

#[test]
fn rules_go_by_name_size_and_property_and_the_first_decides() {
    let shell = Shell::new();
    let rules =
        "--rule LE?T=ignored --rule size<15=occludee-only --rule property:height=12*=occluder-only";
    shell.output(&format!("convert street.geojson street.sightline --link {rules}"));
    let mut changed = street();
    changed.apply(block("bin", 30..31, 0..1, 1).into()).unwrap();
    write_scene(&shell.0.path().join("street.geojson"), &changed).unwrap();
    shell.output("reload street.sightline");

    let scene = read(&shell, "street.sightline");
    assert_eq!(
        [Role::Ignored, Role::OccludeeOnly, Role::OccluderOnly].map(|it| with_role(&scene, it)),
        [&["left"][..], &["kiosk", "bin"], &["right"]]
    );
    let warnings = shell.warnings("convert street.geojson a.sightline --rule *door*=ignored");
    assert!(warnings.contains("the rule *door* decides no object"));
    assert_fails(shell.command("reload street.sightline --rule door=glass"), 2, "=occludee-only");
}

#[test]
fn a_role_stays_with_its_shape_when_the_numbers_in_names_shift() {
    let shell = Shell::new();
    let crates = |places: &[i32]| {
        let boxed = |(i, &x)| obj_of_boxes(&format!("Crate.{i:03}"), &[[[x, 0, 0], [x + 1, 1, 1]]]);
        String::from_iter(places.iter().enumerate().map(boxed))
    };
    shell.write("crates.obj", &crates(&[0, 10, 20]));
    shell.output("convert crates.obj crates.sightline --link");
    let mut scene = read(&shell, "crates.sightline");
    let middle = scene[scene.find("Crate.001").unwrap()].clone();
    scene.apply(with_details(middle, |it| it.role = Role::Ignored).into()).unwrap();
    write_scene(&shell.0.path().join("crates.sightline"), &scene).unwrap();

    shell.write("crates.obj", &crates(&[10, 20]));
    assert!(shell.warnings("check crates.sightline --max-objects 9").contains("has changed"));
    assert_fails(shell.command("convert crates.obj crates.sightline --link"), 2, "reload");
    assert_fails(shell.command("reload crates.sightline --unit cm"), 2, "its own options");
    shell.output("reload crates.sightline");
    assert_eq!(with_role(&read(&shell, "crates.sightline"), Role::Ignored), ["Crate.000"]);

    for role in ["ignored", "occludee-only"] {
        let changes = &shell.json(&format!("reload crates.sightline --rule *1={role}"))["changes"];
        let detail = format!("its role is now {}", role.replace('-', " "));
        assert_eq!(
            changes,
            &json!([{"kind": "changed", "subject": "Crate.001", "detail": detail}])
        );
    }
}

#[test]
fn a_rule_goes_by_material() {
    let shell = Shell::new();
    shell.write("huts.mtl", "newmtl Frosted\nKd 1 1 1\nnewmtl Brick\nKd 1 0 0\n");
    let hut = |name, x| obj_of_boxes(name, &[[[x, 0, 0], [x + 4, 4, 4]]]);
    let [pane, wall] = [hut("pane", 0), hut("wall", 9)];
    shell
        .write("huts.obj", &format!("mtllib huts.mtl\nusemtl Frosted\n{pane}usemtl Brick\n{wall}"));
    shell.output("convert huts.obj huts.sightline --rule material:frost*=occludee-only");
    assert_eq!(with_role(&read(&shell, "huts.sightline"), Role::OccludeeOnly), ["pane"]);
}
