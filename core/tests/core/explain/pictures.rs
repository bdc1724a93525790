//! What the pictures of a verdict are drawn from: shares, leaks, skylines and sections.

use sightline_visibility::glam::{dvec2, dvec3};
use sightline_visibility::unstable::explain::{Exposure, Section, Skyline};
use sightline_visibility::{Culler, Method, Query, Scene};

use crate::support::{EYE, block, explain_hut, traced, why};

fn hut_behind_a_wall(top: f64) -> Scene {
    let wall = block("wall", -20.0..20.0, 20.0..28.0, 5.7);
    Scene::new([wall, block("hut", -2.0..2.0, 60.0..64.0, top)])
}

#[test]
fn each_occluder_has_its_share_of_the_object() {
    let scene = Scene::new([
        block("wide", -30.0..0.5, 30.0..38.0, 9.0),
        block("narrow", 0.5..30.0, 30.0..38.0, 9.0),
        block("hut", -2.0..2.0, 60.0..64.0, 3.0),
    ]);
    let why = why(&scene, Query::point(EYE), "hut");
    for (&occluder, share) in why.verdict.occluders().iter().zip(&why.shares) {
        let expected = if scene[occluder].id() == "wide" { 0.77 } else { 0.25 };
        assert!((share - expected).abs() < 0.1, "{:?}", why.shares);
    }
    assert_eq!(why.shares.len(), 2);
}

#[test]
fn the_leak_passes_between_the_shrunk_occluders_and_meets_a_real_one() {
    let scene = Scene::new([
        block("near", -30.0..1.0, 20.0..28.0, 9.0),
        block("far", -1.0..30.0, 30.0..38.0, 9.0),
        block("hut", -2.0..2.0, 60.0..64.0, 3.0),
    ]);
    let why = explain_hut(&scene, Query::disc(EYE, 1.5), Method::HORIZON, |_| ());
    let leak = why.looseness.unwrap().leak.unwrap();
    let blocked_at = leak.blocked_at.unwrap();
    assert!(blocked_at.x.abs() < 0.5 && (blocked_at.y - 20.0).abs() < 1e-6, "{leak:?}");
    assert!(leak.ray[1].y >= 60.0 - 1e-6, "{leak:?}");
}

#[test]
fn the_skyline_and_the_cull_map_agree_with_the_pvs() {
    // The wall's shadow is 13.7 m high at the hut's front.
    for (top, is_seen) in [(12.0, false), (16.0, true)] {
        let scene = hut_behind_a_wall(top);
        let [wall, hut] = ["wall", "hut"].map(|id| scene.find(id).unwrap());
        let query = Query::point(EYE);
        let (pvs, trace) = traced(&mut Culler::default(), &scene, query, Method::HORIZON);
        let skyline = Skyline::of(&scene, &query, &trace, Some(hut));
        let (highest, elevation) = skyline.columns[skyline.columns.len() / 2].horizon.unwrap();
        assert!(highest == wall && (elevation - 0.2_f64.atan()).abs() < 1e-3, "{elevation}");
        assert_eq!(pvs.contains(hut), is_seen);
        assert_eq!(skyline.columns.iter().any(|it| it.is_exposed()), is_seen);

        let (_, trace) = traced(&mut Culler::default(), &scene, query, Method::CULL_MAP);
        let exposure = Exposure::of(&scene[hut], trace.cull_map.as_ref().unwrap()).unwrap();
        assert_eq!(!exposure.places.is_empty(), is_seen);
    }
}

#[test]
fn a_section_cuts_the_solids_and_their_shrunk_occluders() {
    let scene = hut_behind_a_wall(3.0);
    let (_, trace) =
        traced(&mut Culler::default(), &scene, Query::disc(EYE, 1.0), Method::CULL_MAP);
    let line = [EYE, dvec3(0.0, 62.0, 0.0)];
    let section = Section::through(&scene, line, &trace, trace.cull_map.as_ref());
    assert_eq!(
        Vec::from_iter(section.solids.iter().map(|it| it.corners)),
        [[dvec2(20.0, 0.0), dvec2(28.0, 5.7)], [dvec2(60.0, 0.0), dvec2(64.0, 3.0)]]
    );
    let [near, far] = section.occluders[0].corners;
    assert!((near.x - 21.0).abs() < 0.1 && (far.x - 27.0).abs() < 0.1, "{near} {far}");
    let shadow = section.shadow.iter().find(|it| it.x > 60.0).unwrap().y;
    assert!((11.0..13.7).contains(&shadow), "{shadow}");
}
