//! An engine's camera, given by its matrices in the axes and the unit of the mesh file.

use glam::{DMat4, DVec3, camera, dvec3};
use serde_json::json;

use crate::scenes::obj_of_boxes;
use crate::served::ServerProcess;
use crate::shell::{Shell, assert_fails};

const YARD: &str = "yard.obj --up-axis z --unit cm";

/// In centimetres: a wall hides a crate from the origin, a tower shows above it, and a shed is to the east.
fn yard() -> Shell {
    let shell = Shell::new();
    let boxes = [
        ("wall", [[-900, 1000, 0], [900, 1100, 400]]),
        ("crate", [[-50, 2000, 0], [50, 2100, 100]]),
        ("tower", [[-200, 9000, 0], [200, 9400, 6000]]),
        ("shed", [[2000, -200, 0], [2400, 200, 300]]),
    ];
    shell.write("yard.obj", &boxes.map(|(name, ends)| obj_of_boxes(name, &[ends])).concat());
    shell
}

/// The view and the projection of a rolled camera that looks north, with its far plane at `far`.
fn matrices(far: f32) -> [DMat4; 2] {
    let [eye, target, up] =
        [dvec3(0.0, 0.0, 170.0), dvec3(0.0, 900.0, 170.0), dvec3(0.3, 0.0, 1.0)]
            .map(DVec3::as_vec3);
    let projection = camera::rh::proj::directx::perspective(1.0, 1.6, 10.0, far);
    [camera::rh::view::look_at_mat4(eye, target, up), projection].map(|it| it.as_dmat4())
}

#[test]
fn flags_and_lines_take_matrices_with_a_far_plane() {
    let shell = yard();
    for (far, visible) in [(20_000.0, json!(["wall", "tower"])), (5000.0, json!(["wall"]))] {
        let [view, projection] = matrices(far);
        let [view_flag, projection_flag] =
            [view, projection].map(|it| it.to_cols_array().map(|it| it.to_string()).join(","));
        let flags = format!("--view-matrix {view_flag} --projection-matrix {projection_flag}");
        assert_eq!(shell.json(&format!("pvs {YARD} {flags}"))["visible"], visible);

        shell.write(
            "lines",
            &json!({"camera": {"view": view, "projection": projection}}).to_string(),
        );
        assert_eq!(shell.json(&format!("pvs {YARD} --queries lines"))["visible"], visible);
    }
    let zeros = ["0"; 16].join(",");
    let flags = format!("pvs {YARD} --view-matrix {zeros} --projection-matrix {zeros}");
    assert_fails(shell.command(&flags), 2, "describe no camera");
}

#[test]
fn an_engines_list_is_audited_at_its_own_camera() {
    let shell = yard();
    let audit = |far, visible: &[&str]| {
        let [view, projection] = matrices(far);
        let list = json!({"camera": {"view": view, "projection": projection}, "visible": visible});
        shell.write("list.json", &list.to_string());
        shell.command(&format!("audit {YARD} --kept list.json")).output().unwrap()
    };
    assert!(audit(20_000.0, &["wall", "tower"]).status.success());
    assert!(audit(5000.0, &["wall"]).status.success());
    let faulty = audit(20_000.0, &["wall"]);
    assert_eq!(faulty.status.code(), Some(1));
    assert!(String::from_utf8(faulty.stdout).unwrap().contains("tower"));
}

#[test]
fn a_server_takes_a_camera_only_in_version_2() {
    let server = ServerProcess::start(&yard(), YARD);
    let [view, projection] = matrices(5000.0);
    let line = json!({"camera": {"view": view, "projection": projection}}).to_string();
    server.client().assert_refused(line.as_str(), "sightline.v2");

    let offer = [("Sec-WebSocket-Protocol", "sightline.v1, sightline.v2")];
    let mut client = server.try_connect("", &offer).unwrap();
    assert_eq!(client.ask(r#"{"about": true}"#)["protocol"], 2);
    assert_eq!(client.ask(line)["visible"], json!(["wall"]));
}
