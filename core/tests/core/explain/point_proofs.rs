//! Proofs from a point or a view: a clear ray, or a minimal set of occluders.

use fastrand::Rng;
use proptest::prelude::*;
use sightline_visibility::glam::{DVec3, IVec2, dvec3};
use sightline_visibility::unstable::explain::{self, Verdict};
use sightline_visibility::unstable::generate;
use sightline_visibility::unstable::geometry::{Aabb, Material, Mesh, Model};
use sightline_visibility::unstable::query::Lens;
use sightline_visibility::{Culler, Footprint, Handle, Method, Object, Query, Scene, View};

use crate::support::prism_caster::{first_hit, in_open_air, random_point_on, visible_object};
use crate::support::random_towns::towns;
use crate::support::{EYE, block, ids, piece, prism, quad, seeded, why};

fn two_walls(gap: f64) -> Scene {
    Scene::new([
        block("left", -9.0..-gap / 2.0, 10.0..12.0, 20.0),
        block("right", gap / 2.0..9.0, 10.0..12.0, 20.0),
        block("spare", 0.5..9.0, 20.0..22.0, 90.0),
        block("kiosk", -2.0..2.0, 30.0..32.0, 3.0),
    ])
}

#[test]
fn from_a_cellar_among_meshes_a_sightline_passes_beneath_a_house() {
    let stairs = Mesh::of_box(Aabb { min: DVec3::splat(-9.0), max: DVec3::splat(-8.0) });
    let stairs = Model::new(&stairs, |_| Material::default()).unwrap();
    let scene = Scene::new([
        Object::of_model("stairs", stairs.into(), Default::default()).unwrap(),
        block("house", -9.0..9.0, 10.0..12.0, 20.0),
        block("kiosk", -2.0..2.0, 30.0..32.0, 3.0),
    ]);
    let is_seen = |z| why(&scene, Query::point(DVec3::Z * z), "kiosk").verdict.ray().is_some();
    assert_eq!([is_seen(-4.0), is_seen(1.7)], [true, false]);
}

#[test]
fn what_the_near_plane_clips_hides_nothing() {
    let kiosk = || block("kiosk", -2.0..2.0, 30.0..32.0, 3.0);
    let pane = piece("pane", &quad(-1.0..1.0, 0.05, 0.0..3.0));
    for screen in [pane, block("wall", -9.0..9.0, 0.05..4.0, 9.0)] {
        let scene = Scene::new([screen, kiosk()]);
        let is_hidden = |near| {
            let mut view = View::new(DVec3::Y);
            view.near = near;
            matches!(
                why(&scene, Query::point(EYE).looking(view), "kiosk").verdict,
                Verdict::Hidden(_)
            )
        };
        assert_eq!([0.01, 0.049, 0.1].map(is_hidden), [true, true, false]);
    }
}

#[test]
fn two_walls_together_hide_what_neither_hides_alone() {
    for gap in [0.0, 0.0015] {
        let scene = two_walls(gap);
        let explanation = why(&scene, Query::point(EYE), "kiosk");
        assert!(matches!(explanation.verdict, Verdict::Hidden(_)));
        assert_eq!(ids(&scene, explanation.verdict.occluders()), ["left", "right"]);
    }
}

#[test]
fn the_clear_ray_threads_a_gap_of_a_centimetre() {
    let explanation = why(&two_walls(0.01), Query::point(EYE), "kiosk");
    let Verdict::Visible { from, to } = explanation.verdict else { panic!("{explanation:?}") };
    assert!(
        from == EYE && to.x.abs() < 0.0125 && (to.y - 30.0).abs() < 1e-9 && !explanation.culled
    );
}

#[test]
fn a_raised_solid_is_named_although_the_cull_map_cannot_use_it() {
    let scene = Scene::new([
        prism("deck", -50.0..50.0, -50.0..50.0, 3.0..4.0),
        prism("sign", -1.0..1.0, 20.0..21.0, 9.0..12.0),
    ]);
    assert_eq!(
        why(&scene, Query::point(EYE), "sign").reason,
        "sign is hidden by deck. The method horizon keeps it: part of it rises above the horizon."
    );
}

#[test]
fn an_object_hidden_from_the_centre_may_be_visible_from_the_region() {
    let scene = Scene::new([
        block("post", -0.5..0.5, 2.0..3.0, 9.0),
        block("bin", -0.5..0.5, 9.0..10.0, 1.0),
    ]);
    assert!(matches!(why(&scene, Query::point(EYE), "bin").verdict, Verdict::Hidden(_)));
    assert!(matches!(why(&scene, Query::disc(EYE, 1.5), "bin").verdict, Verdict::Visible { .. }));
    assert!(matches!(why(&scene, Query::disc(EYE, 0.1), "bin").verdict, Verdict::Hidden(_)));
}

#[test]
fn what_is_behind_the_camera_is_outside_the_view() {
    let explanation =
        why(&two_walls(0.0), Query::point(EYE).looking(View::new(DVec3::NEG_Y)), "left");
    assert_eq!((explanation.verdict, explanation.culled), (Verdict::OutsideView, true));
}

fn sub_scene(scene: &Scene, objects: impl Iterator<Item = Handle>) -> Scene {
    Scene::new(objects.map(|object| scene[object].clone()))
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_point_proof_agrees_with_the_ray_caster(town in towns(), seed: u64) {
        let scene = town.scene();
        let random = &mut Rng::with_seed(seed);
        let eye = town.eye(random);
        prop_assume!(in_open_air(&scene, eye));
        for (target, object) in scene.objects() {
            let explanation = why(&scene, Query::point(eye), object.id());
            match &explanation.verdict {
                Verdict::Visible { to, .. } => {
                    prop_assert!(!explanation.culled);
                    prop_assert!(object.footprint().distance_to(to.truncate()) < 1e-6);
                    let blocked_early = first_hit(&scene, eye, *to - eye).is_some_and(|(_, t)| t < 0.99);
                    prop_assert!(!blocked_early || visible_object(&scene, eye, *to - eye).is_none(), "{}", object.id());
                }
                Verdict::Hidden(occluders) => {
                    let named = || std::iter::once(target).chain(occluders.iter().copied());
                    let alone = sub_scene(&scene, named());
                    for _ in 0..200 {
                        prop_assert_ne!(visible_object(&alone, eye, random_point_on(object, random) - eye), alone.find(object.id()));
                    }
                    for occluder in occluders {
                        let without = sub_scene(&scene, named().filter(|other| other != occluder));
                        let is_visible = matches!(why(&without, Query::point(eye), object.id()).verdict, Verdict::Visible { .. });
                        prop_assert!(is_visible, "{} is redundant", scene[*occluder].id());
                    }
                }
                other => prop_assert!(false, "{other:?}"),
            }
        }
    }
}

#[test]
fn the_occluder_is_named_for_an_object_that_only_a_turned_camera_faces() {
    let scene = Scene::new([
        block("wall", 8.0..30.0, 9.0..15.0, 20.0),
        block("hall", 70.0..400.0, 50.0..52.0, 5.0),
    ]);
    let mut view = View::new(DVec3::Y);
    view.turn = 15.0;
    let explanation = why(&scene, Query::disc(EYE, 0.1).looking(view), "hall");
    assert_eq!(ids(&scene, explanation.verdict.occluders()), ["wall"]);
}

#[test]
fn a_ray_that_grazes_into_a_wall_is_not_clear_far_beyond_it() {
    let corners = [(-10, 0), (30, 0), (30, 10), (0, 10), (0, 40), (-10, 40)];
    let corners = corners.map(|corner| IVec2::from(corner).as_dvec2());
    let outline = Footprint::polygon(corners).unwrap();
    let wing = Object::new("wing", outline, 0.0, 40.0).unwrap();
    let scene = Scene::new([wing, block("hut", -10.0..0.0, -10.0..0.0, 30.0)]);
    let why = why(&scene, Query::point([0.003, 50.0, 1.7].into()), "hut");
    assert_eq!(ids(&scene, why.verdict.occluders()), ["wing"]);
}

#[test]
fn a_proof_ends_when_it_is_told_to_stop() {
    let scene = generate::city(300, 1);
    let query = Query::disc(dvec3(2.0, -72.0, 1.7), 1.5);
    let pvs = Culler::default().pvs(&scene, &query, Method::AUTO).unwrap();
    let polls_until = |hidden, limit: usize| {
        let polls = std::cell::Cell::new(0);
        let should_stop = || polls.replace(polls.get() + 1) >= limit;
        let why = explain::why_unless(&scene, &query, &pvs, hidden, &should_stop);
        (why.is_ok(), polls.get())
    };
    let culled = scene.objects().map(|(object, _)| object).filter(|&object| !pvs.contains(object));
    let hardest = culled.take(40).max_by_key(|&object| polls_until(object, usize::MAX).1).unwrap();
    let (is_done, all_polls) = polls_until(hardest, usize::MAX);
    let (is_done_though_stopped, polls) = polls_until(hardest, 1);
    assert!(is_done && !is_done_though_stopped && polls < all_polls / 2, "{polls} of {all_polls}");
}

#[test]
fn an_object_outside_the_view_names_its_frustum_plane() {
    let scene = Scene::new([block("hut", -2.0..2.0, 60.0..64.0, 3.0)]);
    let plane = |look: (f64, f64, f64)| {
        why(&scene, Query::point(EYE).looking(View::new(look.into())), "hut").plane
    };
    let looks =
        [(1.0, 0.5, 0.0), (-1.0, 0.5, 0.0), (0.0, 1.0, 1.0), (0.0, 1.0, -1.0), (0.0, -1.0, 0.0)];
    assert_eq!(looks.map(plane), ["left", "right", "bottom", "top", "back"].map(Some));
}

#[test]
fn an_orthographic_view_gets_a_proof_too() {
    let scene = Scene::new([
        block("wall", -2.5..2.5, 2.0..3.0, 3.5),
        block("hut", -2.0..2.0, 60.0..64.0, 3.0),
        block("shed", 2.0..4.0, 30.0..32.0, 3.0),
    ]);
    let mut view = View::new(DVec3::Y);
    view.lens = Lens::Orthographic(20.0);
    let verdict = |id| why(&scene, Query::point(EYE).looking(view), id).verdict;
    assert_eq!(verdict("hut"), Verdict::Hidden(vec![scene.find("wall").unwrap()]));
    assert!(
        verdict("shed")
            .ray()
            .is_some_and(|[from, to]| from.x > 2.5 && from.x == to.x && from.y.abs() < 1e-9)
    );
}

#[test]
fn each_occluder_covers_its_own_part_of_the_object() {
    let scene = Scene::new([
        block("left", -9.0..0.5, 10.0..12.0, 20.0),
        block("right", 0.5..9.0, 10.0..12.0, 20.0),
        block("hut", -8.0..8.0, 60.0..64.0, 3.0),
    ]);
    let covered = why(&scene, Query::point(EYE), "hut").covered;
    let span = |id: &str| {
        let corners =
            covered.iter().filter(|(solid, _)| scene[*solid].id() == id).flat_map(|(_, part)| part);
        corners.fold([99.0_f64, -99.0], |[low, high], at| [low.min(at.x), high.max(at.x)])
    };
    let [west, middle] = span("left");
    let [same, east] = span("right");
    assert!(
        (west, east) == (-8.0, 8.0)
            && (middle - same).abs() < 1e-4
            && (2.49..3.01).contains(&middle),
        "{covered:?}"
    );
}
