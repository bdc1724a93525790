//! Helpers: objects with the role occluder only.

use sightline_visibility::glam::dvec3;
use sightline_visibility::unstable::bake::{Bake, Cells, Recipe};
use sightline_visibility::unstable::export::{Occluders, Sides};
use sightline_visibility::unstable::scene::OccluderSet;
use sightline_visibility::{Edit, Method, Role, Scene};

use crate::bake::{filled, visible_at};
use crate::support::{EYE, block, conservative_methods, kept_by, queries_at, with_role};

/// A helper stands between the origin and a hut.
fn yards() -> Scene {
    Scene::new([
        with_role(&block("helper", -40.0..40.0, 12.0..28.0, 30.0), Role::OccluderOnly),
        block("near", -2.0..2.0, 6.0..8.0, 1.0),
        block("hut", -2.0..2.0, 44.0..48.0, 3.0),
    ])
}

#[test]
fn a_helper_hides_objects_and_is_in_no_pvs() {
    for query in queries_at(EYE, 1.0) {
        assert_eq!(kept_by(Method::AUTO, &yards(), query), ["near"]);
        for method in conservative_methods(query) {
            let scene = yards();
            let kept = kept_by(method, &scene, query);
            assert!(kept.contains(&"near") && !kept.contains(&"helper"), "{method}");
        }
    }
}

#[test]
fn a_helper_is_exported_as_an_occluder() {
    let set = Occluders::new(&yards(), &OccluderSet::shrunk_by(1.5), Sides::Front, &|_| true);
    assert_eq!(set.unwrap().to_scene().bounds().max.x.round(), 38.0);
}

#[test]
fn a_bake_uses_a_helper_and_follows_its_removal() {
    let scene = yards();
    let planned = Bake::plan(&scene, Recipe::new(Cells::Grid { size: 10.0, height: 2.0 }));
    let bake = filled(planned.unwrap(), &scene, None);
    let south = dvec3(5.0, 5.0, 1.7);
    assert_eq!(visible_at(&bake, south), ["near"]);

    let mut edited = scene.clone();
    edited.apply(Edit::Move { id: "helper".into(), by: dvec3(0.0, 0.0, 20.0) }).unwrap();
    let followed = filled(bake.after_edits(&scene, &edited).unwrap(), &edited, None);
    assert_eq!(visible_at(&followed, south), ["hut", "near"]);
}
