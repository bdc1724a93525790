//! Scenes in a few lines.

use std::ops::Range;

use glam::{IVec3, dvec2};
use sightline_visibility::unstable::geometry::{Aabb, Footprint, Mesh};
use sightline_visibility::unstable::scene::Details;
use sightline_visibility::{Object, Scene};

/// In local metres: a hall that hides a barn of no usable height, and a well that is a point.
pub const SURVEY: &str = r#"id,name,height,ridge,wkt
hall,=1+1,12,20,"POLYGON((-20 10,20 10,20 22,-20 22,-20 10))"
barn,,concrete,10,"POLYGON((-6 40,6 40,6 48,-6 48,-6 40))"
well,,,,POINT(30 30)
"#;

pub fn block(id: &str, x: Range<i32>, y: Range<i32>, top: i32) -> Object {
    let [low, high] = [(x.start, y.start), (x.end, y.end)].map(|(x, y)| dvec2(x.into(), y.into()));
    Object::new(id, Footprint::rectangle(low, high).unwrap(), 0.0, top.into()).unwrap()
}

pub fn with_details(object: Object, change: impl FnOnce(&mut Details)) -> Object {
    let mut details = object.details().clone();
    change(&mut details);
    object.with_details(details)
}

/// From the origin, two houses with a party wall together hide a kiosk.
pub fn street() -> Scene {
    Scene::new([
        block("left", -20..0, 10..22, 12),
        block("right", 0..20, 10..22, 12),
        block("kiosk", -6..6, 40..48, 4),
    ])
}

/// One OBJ object with z up, of closed boxes from their lowest to their highest corners.
pub fn obj_of_boxes(name: &str, boxes: &[[[i32; 3]; 2]]) -> String {
    let mut text = format!("o {name}\n");
    for ends in boxes {
        let [min, max] = ends.map(|end| IVec3::from(end).as_dvec3());
        let Mesh { vertices, triangles } = Mesh::of_box(Aabb { min, max });
        text.extend(vertices.iter().map(|at| format!("v {} {} {}\n", at.x, at.y, at.z)));
        let from_the_end = |corners: &[u32; 3]| corners.map(|i| i as i32 - vertices.len() as i32);
        text.extend(triangles.iter().map(from_the_end).map(|[a, b, c]| format!("f {a} {b} {c}\n")));
    }
    text
}

/// Asserts on an object's corners, in any order, to a tenth of a millimetre.
#[track_caller]
pub fn assert_corners(object: &Object, expected: &[(f64, f64)]) {
    let corners = object.footprint().corners();
    let is_there =
        |&place: &(f64, f64)| corners.iter().any(|corner| corner.distance(place.into()) < 1e-4);
    assert!(
        corners.len() == expected.len() && expected.iter().all(is_there),
        "{} has {corners:?}",
        object.id()
    );
}
