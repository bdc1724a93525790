//! Scenes in a few lines.

use proptest::test_runner::{Config, RngSeed};
use sightline_visibility::explain::{self, Explanation};
use sightline_visibility::formats::scene_to_text;
use sightline_visibility::geometry::{Aabb, Footprint};
use sightline_visibility::glam::{DVec3, dvec2, dvec3};
use sightline_visibility::scene::Role;
use sightline_visibility::visibility::Tuning;
use sightline_visibility::{Culler, Handle, Method, Object, Query, Scene};

pub type Span = std::ops::Range<f64>;

pub fn block(id: &str, x: Span, y: Span, top: f64) -> Object {
    raised(id, x, y, 0.0..top)
}

pub fn raised(id: &str, x: Span, y: Span, z: Span) -> Object {
    let footprint = Footprint::rectangle(dvec2(x.start, y.start), dvec2(x.end, y.end)).unwrap();
    Object::new(id, footprint, z.start, z.end).unwrap()
}

pub const EYE: DVec3 = dvec3(0.0, 0.0, 1.7);

/// From the ground up to the eye.
pub fn cell(x: Span, y: Span) -> Query {
    Query::cell(Aabb { min: dvec3(x.start, y.start, 0.0), max: dvec3(x.end, y.end, EYE.z) })
}

pub fn ids<'a>(scene: &'a Scene, objects: &[Handle]) -> Vec<&'a str> {
    let mut ids: Vec<_> = objects.iter().map(|&object| scene[object].id()).collect();
    ids.sort_unstable();
    ids
}

/// The ids that the cull map keeps, in alphabetical order.
pub fn kept(scene: &Scene, query: Query) -> Vec<&str> {
    ids(scene, Culler::default().pvs(scene, &query, Method::CULL_MAP).unwrap().objects())
}

pub fn why(scene: &Scene, query: Query, id: &str) -> Explanation {
    let pvs = Culler::default().pvs(scene, &query, Method::AUTO).unwrap();
    explain::why(scene, &query, &pvs, scene.find(id).unwrap())
}

/// All that can be said of the object "hut".
pub fn elaborated(
    scene: &Scene,
    query: Query,
    method: Method,
    tune: impl FnOnce(&mut Tuning),
) -> Explanation {
    let mut culler = Culler::default();
    tune(&mut culler.tuning);
    let why = explain::why(
        scene,
        &query,
        &culler.pvs(scene, &query, method).unwrap(),
        scene.find("hut").unwrap(),
    );
    why.elaborated(scene, &query, &culler, &|| false).unwrap()
}

/// The same cases on every run, unless `PROPTEST_RNG_SEED` or `PROPTEST_CASES` say otherwise.
pub fn seeded(cases: u32) -> Config {
    let mut config = Config { failure_persistence: None, ..Config::default() };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = cases;
    }
    if std::env::var_os("PROPTEST_RNG_SEED").is_none() {
        config.rng_seed = RngSeed::Fixed(1);
    }
    config
}

pub fn with_role(object: &Object, role: Role) -> Object {
    let mut details = object.details().clone();
    details.role = role;
    object.clone().with_details(details)
}

/// As it would be saved.
pub fn text_of(scene: &Scene) -> String {
    let mut bytes = Vec::new();
    scene_to_text(&mut bytes, scene).unwrap();
    String::from_utf8(bytes).unwrap()
}
