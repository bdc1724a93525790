//! The map of the places from which an object is seen.

use fastrand::Rng;
use sightline_visibility::glam::{DVec2, dvec2};
use sightline_visibility::unstable::explain::{EyeLevel, SeenFrom, Sighting, Verdict};
use sightline_visibility::unstable::generate;
use sightline_visibility::unstable::view_space::Places;
use sightline_visibility::{Handle, Query, Scene};

use crate::support::{EYE, block, terrain_scene, why};

fn finished(scene: &Scene, targets: &[Handle], level: EyeLevel) -> SeenFrom {
    let mut search = SeenFrom::new(scene, targets.to_vec(), level, None, None).unwrap();
    while !search.is_done() {
        search.refine(&|| false).unwrap();
    }
    search
}

/// Checks the map against `why` at random places where the camera can be. Returns how many of them
/// were in tiles that are seen, hidden and open.
fn compared_with_why(scene: &Scene, target: Handle, level: EyeLevel, count: usize) -> [usize; 3] {
    let search = finished(scene, &[target], level);
    let map = search.map();
    let places = Places::of(scene);
    let mut random = Rng::with_seed(1);
    let eyes = std::iter::repeat_with(|| {
        let at =
            map.origin + dvec2(random.f64(), random.f64()) * (map.corner(map.count) - map.origin);
        at.extend(match level {
            EyeLevel::AboveGround(height) => scene.ground_at(at) + height,
            EyeLevel::At(z) => z,
        })
    });
    let verdict = |eye| why(scene, Query::point(eye), scene[target].id()).verdict;
    let mut counts = [0; 3];
    for eye in eyes.filter(|&eye| places.admits(eye)).take(count) {
        match map.at(eye.truncate()).unwrap() {
            Sighting::Seen => {
                let witness = search.witness_at(eye.truncate()).unwrap();
                assert!((witness - eye).truncate().abs().max_element() <= map.tile_size);
                assert!(verdict(witness).ray().is_some(), "not seen from {witness}");
                counts[0] += 1;
            }
            Sighting::Hidden => {
                assert!(verdict(eye).ray().is_none(), "seen from {eye}");
                counts[1] += usize::from(!matches!(verdict(eye), Verdict::Undecided));
            }
            Sighting::Open => counts[2] += 1,
            Sighting::NoPlace => panic!("the camera can be at {eye}"),
        }
    }
    counts
}

#[test]
fn the_map_of_a_tower_agrees_with_why_at_a_thousand_places() {
    let city = generate::city(400, 1);
    let (tower, _) = city.objects().max_by_key(|(_, it)| it.top().to_bits()).unwrap();
    let [seen, hidden, open] = compared_with_why(&city, tower, EyeLevel::AboveGround(EYE.z), 1000);
    assert!(seen > 100 && hidden > 100 && open < 30, "{seen}, {hidden}, {open}");
}

#[test]
fn the_map_of_a_piece_of_a_level_agrees_with_why() {
    let level = generate::level(12, 1);
    let start = level.view_space().unwrap().1.starts[0];
    let distance = |it: &(Handle, _)| level[it.0].bounds().centre().distance(start).to_bits();
    let (piece, _) = level.objects().min_by_key(distance).unwrap();
    let [seen, hidden, open] = compared_with_why(&level, piece, EyeLevel::At(start.z), 300);
    assert!(seen > 30 && hidden > 30 && open < 30, "{seen}, {hidden}, {open}");
}

#[test]
fn a_ridge_hides_a_hut_from_the_other_valley() {
    let mut scene = terrain_scene(-100.0, 10.0, 21, |x, _| (40.0 - x.abs()).max(0.0));
    scene.apply(block("hut", 60.0..66.0, 0.0..6.0, 4.0).into()).unwrap();
    let hut = scene.find("hut").unwrap();
    let [seen, hidden, _] = compared_with_why(&scene, hut, EyeLevel::AboveGround(EYE.z), 200);
    assert!(seen > 60 && hidden > 50, "{seen}, {hidden}");
}

#[test]
fn several_objects_are_seen_from_wherever_one_of_them_is() {
    let city = generate::city(60, 1);
    let houses = Vec::from_iter(city.objects().map(|(house, _)| house).take(8));
    let level = EyeLevel::AboveGround(EYE.z);
    let together = finished(&city, &houses, level);
    for house in houses {
        let alone = finished(&city, &[house], level);
        let mut pairs = alone.map().tiles.iter().zip(&together.map().tiles);
        assert!(pairs.all(|pair| pair != (&Sighting::Seen, &Sighting::Hidden)));
    }
    let [hidden, open] = [Sighting::Hidden, Sighting::Open].map(|it| together.map().area(it));
    assert!(hidden > 20.0 * open, "{hidden}, {open}");
}

#[test]
fn a_tile_reaches_up_to_a_peak_between_its_corners() {
    let peak = terrain_scene(-20.0, 10.0, 5, |x, y| if (x, y) == (0.0, 0.0) { 30.0 } else { 2.0 });
    let ground = peak.ground_between([DVec2::splat(-15.0), DVec2::splat(15.0)]);
    assert!((ground.min.z - 2.0).abs() < 1e-4 && (ground.max.z - 30.0).abs() < 1e-4, "{ground:?}");
}

#[test]
fn a_coarse_map_calls_nothing_hidden_that_the_finished_one_calls_seen() {
    let city = generate::city(400, 2);
    let (house, _) = city.objects().nth(200).unwrap();
    let level = EyeLevel::AboveGround(EYE.z);
    let mut coarse = SeenFrom::new(&city, vec![house], level, None, None).unwrap();
    while !coarse.has_picture() {
        coarse.refine(&|| false).unwrap();
    }
    assert!(!coarse.is_done() && coarse.map().area(Sighting::Hidden) > 0.0);
    let fine = finished(&city, &[house], level);
    let mut pairs = coarse.map().tiles.iter().zip(&fine.map().tiles);
    assert!(pairs.all(|(&early, &late)| early != Sighting::Hidden || late != Sighting::Seen));
    assert_eq!(fine.map().at(DVec2::splat(1e6)), None);
}
