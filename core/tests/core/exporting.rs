use std::path::PathBuf;

use sightline_visibility::Scene;
use sightline_visibility::formats::{ExportOptions, export_occluders};
use sightline_visibility::glam::{DVec3, Vec3, dvec3};

use crate::reading::read;
use crate::support::block;

const AWKWARD_ID: &str = "a \"b\"\nf 1 2 3 #\\";
const EAST: f64 = 691_000.0;

/// A cube of 10 m far from the origin, and a wall that does not survive ε = 1.
fn export(name: &str) -> (tempfile::TempDir, PathBuf) {
    let scene = Scene::new([
        block(AWKWARD_ID, EAST..EAST + 10.0, 20.0..30.0, 10.0),
        block("thin", 0.0..1.0, 0.0..9.0, 5.0),
    ]);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    let written =
        export_occluders(&scene, ExportOptions::shrunk_by(1.0), &path, &|_| true).unwrap();
    assert_eq!((written.occluders, written.triangles, written.vanished), (1, 12, 1));
    (folder, path)
}

/// A closed mesh that is wound outward has a positive volume.
fn assert_is_the_shrunk_cube(triangles: &[[DVec3; 3]]) {
    let low = triangles.iter().flatten().copied().fold(DVec3::MAX, DVec3::min);
    assert!(low.distance(dvec3(EAST + 1.0, 0.0, -29.0)) < 0.01, "y is up: {low}");
    let volume: f64 =
        triangles.iter().map(|[a, b, c]| (a - low).dot((b - low).cross(c - low)) / 6.0).sum();
    assert!(volume < 640.0 && volume > 638.0, "{volume}");
}

#[test]
fn a_glb_holds_closed_meshes_with_y_up() {
    let (_folder, path) = export("out.GLB");
    let file = gltf::Gltf::open(path).unwrap();
    let node = file.nodes().next().unwrap();
    assert_eq!(node.name(), Some(AWKWARD_ID));
    let origin = Vec3::from(node.transform().decomposed().0).as_dvec3();
    let primitive = node.mesh().unwrap().primitives().next().unwrap();
    let reader = primitive.reader(|_| file.blob.as_deref());
    let vertices: Vec<_> =
        reader.read_positions().unwrap().map(|v| origin + Vec3::from(v).as_dvec3()).collect();
    let corners: Vec<_> =
        reader.read_indices().unwrap().into_u32().map(|i| vertices[i as usize]).collect();
    assert_is_the_shrunk_cube(corners.as_chunks().0);
}

#[test]
fn a_gltf_carries_its_buffer_inside() {
    let (_folder, path) = export("out.gltf");
    let file = gltf::Gltf::open(path).unwrap();
    let source = file.buffers().next().unwrap().source();
    assert!(matches!(source, gltf::buffer::Source::Uri(uri) if uri.starts_with("data:")));
}

#[test]
fn a_name_cannot_add_faces_to_an_obj() {
    let (_folder, path) = export("out.obj");
    let text = std::fs::read_to_string(path).unwrap();
    let rows = |tag: &'static str| {
        let numbers =
            |row: &str| row.split(' ').map(|word| word.parse().unwrap()).collect::<Vec<f64>>();
        text.lines()
            .filter_map(move |line| line.strip_prefix(tag))
            .map(move |row| DVec3::from_slice(&numbers(row)))
    };
    let vertices: Vec<_> = rows("v ").collect();
    let triangles: Vec<_> =
        rows("f ").map(|face| face.to_array().map(|i| vertices[i as usize - 1])).collect();
    assert_eq!(triangles.len(), 12);
    assert_is_the_shrunk_cube(&triangles);
}

#[test]
fn occluders_as_geojson_open_as_a_scene() {
    let (_folder, path) = export("out.geojson");
    let (scene, _) = read(std::fs::read(path).unwrap()).unwrap();
    assert!((scene[scene.find(AWKWARD_ID).unwrap()].footprint().area() - 64.0).abs() < 0.2);
}

#[test]
fn a_cancelled_export_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let scene = Scene::new([block("a", 0.0..9.0, 0.0..9.0, 9.0)]);
    assert!(
        export_occluders(
            &scene,
            ExportOptions::shrunk_by(1.0),
            &folder.path().join("out.glb"),
            &|_| false
        )
        .is_err()
    );
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn a_limit_on_triangles_keeps_the_largest_occluders() {
    let scene = Scene::new([
        block("hut", 0.0..5.0, 0.0..5.0, 3.0),
        block("hall", 20.0..60.0, 0.0..20.0, 15.0),
    ]);
    let (file, mut options) = (
        tempfile::Builder::new().suffix(".geojson").tempfile().unwrap(),
        ExportOptions::shrunk_by(1.0),
    );
    options.max_triangles = Some(23);
    let written = export_occluders(&scene, options, file.path(), &|_| true).unwrap();
    assert_eq!((written.triangles, written.left_out), (12, 1));
    assert!(read(std::fs::read(file.path()).unwrap()).unwrap().0.find("hall").is_some());
}
