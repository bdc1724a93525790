//! Small levels with known answers, for the methods that use welded surfaces, the view space and
//! their proofs.

use sightline_visibility::glam::{DAffine3, DVec3, dvec3};
use sightline_visibility::unstable::explain::{self, Verdict};
use sightline_visibility::unstable::formats::{scene_from_text, scene_to_text};
use sightline_visibility::unstable::generate;
use sightline_visibility::unstable::view_space::{ReachableSpace, find_starts, tour};
use sightline_visibility::{
    Aabb, Culler, Edit, Mark, Material, Method, Object, Query, QueryKind, Role, Scene, View,
    ViewSpace,
};

use crate::support::{
    Span, cuboid, ids, inside_out, mesh_object, piece, quad, with_marks, with_role, with_starts,
};

const EYE: DVec3 = dvec3(0.0, 0.0, 1.5);

/// A one-sided wall, 5 m north of the eye and facing it.
fn wall(id: &str, x: Span, z: Span) -> Object {
    piece(id, &quad(x, 5.0, z))
}

fn sign() -> Object {
    piece("sign", &quad(-1.0..1.0, 10.0, 1.0..2.0))
}

/// Whether the object is kept, on which all methods that weld surfaces must agree.
fn keeps(scene: &Scene, query: Query, id: &str) -> bool {
    let keeps_by = |method| {
        Culler::default().pvs(scene, &query, method).unwrap().contains(scene.find(id).unwrap())
    };
    let others: &[_] = match query.kind() {
        QueryKind::Point => &[Method::DEPTH_CUBE],
        QueryKind::View => &[Method::HZB, Method::OCCLUSION_QUERIES],
        _ => &[],
    };
    let is_kept = keeps_by(Method::SHAFTS);
    others.iter().for_each(|&method| assert_eq!(keeps_by(method), is_kept, "{method}"));
    is_kept
}

/// Whether the walls hide the sign, on which a disc, a point and a view must agree.
fn hides_sign(walls: impl IntoIterator<Item = Object>) -> bool {
    let scene = Scene::new(walls.into_iter().chain([sign()]));
    let point = Query::point(EYE - DVec3::X * 0.01);
    let is_kept = keeps(&scene, Query::disc(EYE, 0.5), "sign");
    for query in [point, point.looking(View::new(DVec3::Y))] {
        assert_eq!(keeps(&scene, query, "sign"), is_kept, "{query:?}");
    }
    !is_kept
}

fn why(scene: &Scene, query: Query, id: &str) -> explain::Explanation {
    let pvs = Culler::default().pvs(scene, &query, Method::AUTO).unwrap();
    explain::why(scene, &query, &pvs, scene.find(id).unwrap())
}

#[test]
fn a_gap_of_a_millimetre_is_closed_and_one_of_a_centimetre_is_open() {
    let apart = |gap: f64| [wall("left", -4.0..0.0, 0.0..4.0), wall("right", gap..4.0, 0.0..4.0)];
    assert!(hides_sign(apart(0.0)) && hides_sign(apart(0.001)) && hides_sign(apart(-0.3)));
    assert!(!hides_sign(apart(0.01)));
}

#[test]
fn a_crack_that_is_far_narrower_than_a_pixel_stays_open() {
    let walls = [wall("left", -4.0..0.3, 0.0..4.0), wall("right", 0.31..4.0, 0.0..4.0)];
    let scene = Scene::new(walls.into_iter().chain([sign()]));
    let afar = Query::point(EYE.with_y(-2000.0));
    assert!(
        keeps(&scene, afar, "sign") && keeps(&scene, afar.looking(View::new(DVec3::Y)), "sign")
    );
}

#[test]
fn an_edge_close_to_the_eye_hides_no_more_than_it_covers() {
    // The sign shows in a tenth of a millimetre beside the frame.
    let frame = piece("frame", &quad(-1.0..0.0499, 0.5, 0.0..3.0));
    assert!(keeps(&Scene::new([frame, sign()]), Query::point(EYE), "sign"));
}

#[test]
fn raised_blocks_are_united_before_they_are_eroded_unless_a_gap_parts_them() {
    let hides = |gap: f64, turn: f64| {
        let turned = DAffine3::from_rotation_z(turn);
        let block =
            |id, x, z| mesh_object(id, &cuboid(x, 4.0..6.0, z), Material::default(), turned);
        let scene = Scene::new([
            block("left", -4.0..0.0, 10.0..14.0),
            block("low", gap..4.0, 10.0..12.0),
            block("high", gap..4.0, 12.0..14.0),
            mesh_object(
                "crate",
                &cuboid(-1.0..1.0, 9.0..10.0, 11.0..13.0),
                Material::default(),
                turned,
            ),
        ]);
        let query = Query::cylinder(DVec3::Z * 11.8, 0.5, 0.4);
        let pvs = Culler::default().pvs(&scene, &query, Method::DEPTH_CUBE).unwrap();
        !pvs.contains(scene.find("crate").unwrap())
    };
    for turn in [0.0, 0.7] {
        assert!(hides(0.0, turn) && hides(0.001, turn) && !hides(0.01, turn), "{turn}");
    }
}

#[test]
fn a_t_junction_is_closed() {
    let left = wall("left", -4.0..0.0, 0.0..4.0);
    assert!(hides_sign([left, wall("low", 0.0..4.0, 0.0..1.5), wall("high", 0.0..4.0, 1.5..4.0)]));
}

#[test]
fn a_duplicate_does_not_close_the_rim_of_its_twin() {
    assert!(!hides_sign([wall("a", -4.0..0.0, 0.0..4.0), wall("b", -4.0..0.0, 0.0..4.0)]));
}

#[test]
fn a_wall_hides_from_behind_only_if_it_is_two_sided() {
    let turned = inside_out(quad(-4.0..4.0, 5.0, 0.0..4.0));
    let mut material = Material::default();
    assert!(!hides_sign([mesh_object("wall", &turned, material, DAffine3::IDENTITY)]));
    material.is_two_sided = true;
    assert!(hides_sign([mesh_object("wall", &turned, material, DAffine3::IDENTITY)]));
}

#[test]
fn walls_that_pass_through_each_other_hide_as_one() {
    let slanted = |id, turn: f64| {
        let placement =
            DAffine3::from_translation(DVec3::Y * 5.0) * DAffine3::from_rotation_z(turn);
        let x = if turn > 0.0 { -4.0..0.05 } else { -0.05..4.0 };
        mesh_object(id, &quad(x, 0.0, 0.0..4.0), Material::default(), placement)
    };
    assert!(hides_sign([slanted("left", 0.6), slanted("right", -0.6)]));
}

#[test]
fn a_face_that_shows_only_its_back_is_hidden_by_nothing() {
    let scene = Scene::new([sign()]);
    let why = why(&scene, Query::disc(dvec3(0.0, 20.0, 1.5), 0.5), "sign");
    assert_eq!((why.verdict, why.culled), (Verdict::Hidden(Vec::new()), true));
}

#[test]
fn a_wall_within_the_near_plane_hides_nothing() {
    let scene = Scene::new([wall("wall", -4.0..4.0, 0.0..4.0), sign()]);
    let from = |y: f64| Query::point(EYE.with_y(y)).looking(View::new(DVec3::Y));
    assert!(!keeps(&scene, from(4.5), "sign") && keeps(&scene, from(4.95), "sign"));
}

#[test]
fn the_same_culler_follows_a_wall_that_is_moved_away_and_back() {
    let walls = [wall("left", -4.0..0.0, 0.0..4.0), wall("right", 0.0..4.0, 0.0..4.0)];
    let mut scene = Scene::new(walls.into_iter().chain([sign()]));
    let mut culler = Culler::default();
    for (step, is_visible) in [(0.0, false), (0.2, true), (-0.2, false)].repeat(40) {
        scene.apply(Edit::Move { id: "right".into(), by: DVec3::X * step }).unwrap();
        let pvs = culler.pvs(&scene, &Query::disc(EYE, 0.5), Method::AUTO).unwrap();
        assert_eq!(pvs.contains(scene.find("sign").unwrap()), is_visible);
    }
}

#[test]
fn a_verdict_names_only_the_walls_that_are_needed() {
    let pieces = [-12.0, -4.0, 0.0, 4.0].map(|x| wall(&format!("at {x}"), x..x + 4.0, 0.0..4.0));
    let scene = Scene::new(pieces.into_iter().chain([sign()]));
    let why = why(&scene, Query::disc(EYE, 0.5), "sign");
    assert_eq!(ids(&scene, why.verdict.occluders()), ["at -4", "at 0"]);
    assert!(!why.shafts.is_empty());
}

#[test]
fn a_level_slit_is_measured_from_top_to_bottom() {
    let scene =
        Scene::new([wall("low", -4.0..4.0, 0.0..1.48), wall("high", -4.0..4.0, 1.53..4.0), sign()]);
    let gap = why(&scene, Query::point(EYE), "sign").gap.unwrap();
    assert_eq!(ids(&scene, &gap.sides), ["high", "low"]);
    assert!((gap.width() - 0.05).abs() < 1e-6, "{}", gap.width());
}

#[test]
fn a_face_of_the_object_itself_is_no_gap() {
    let scene = Scene::new([piece("crate", &cuboid(1.0..1.5, 4.0..4.5, 0.5..1.0)), sign()]);
    for id in ["crate", "sign"] {
        let why = why(&scene, Query::point(EYE), id);
        assert!(why.verdict.ray().is_some() && why.gap.is_none_or(|it| it.sides[0] != it.sides[1]));
    }
}

/// Two sealed rooms, with 20 cm between them at y = 2.1 and a crate in each.
fn two_rooms() -> Scene {
    Scene::new([
        piece("south", &inside_out(cuboid(-3.0..3.0, -3.0..2.0, 0.0..3.0))),
        piece("north", &inside_out(cuboid(-3.0..3.0, 2.2..7.0, 0.0..3.0))),
        piece("south crate", &cuboid(1.0..2.0, -2.0..-1.0, 0.0..1.0)),
        piece("north crate", &cuboid(1.0..2.0, 5.0..6.0, 0.0..1.0)),
    ])
}

const NORTH_EYE: DVec3 = dvec3(0.0, 4.0, 1.5);
const ACROSS_THE_WALL: Aabb = Aabb { min: dvec3(-1.0, 1.0, 1.0), max: dvec3(1.0, 3.0, 2.0) };

#[test]
fn a_region_that_a_wall_divides_counts_on_each_side_that_the_camera_can_reach() {
    for query in [Query::cell(ACROSS_THE_WALL), Query::disc(dvec3(0.0, 1.5, 1.5), 1.5)] {
        assert!(keeps(&two_rooms(), query, "north crate"));
        assert!(!keeps(&with_starts(two_rooms(), &[EYE]), query, "north crate"));
        let both = with_starts(two_rooms(), &[EYE, NORTH_EYE]);
        assert!(keeps(&both, query, "north crate") && keeps(&both, query, "south crate"));
        // The ray starts where the camera can be.
        let [from, _] = why(&both, query, "north crate").verdict.ray().unwrap();
        assert!(from.y >= 2.45 - 1e-6, "{from}");
    }
}

#[test]
fn an_eye_outside_the_view_space_is_answered_as_if_there_were_none() {
    let scene = with_starts(two_rooms(), &[EYE]);
    assert!(keeps(&scene, Query::disc(dvec3(0.0, 2.6, 1.5), 1.5), "north crate"));
}

#[test]
fn a_closed_mesh_with_a_start_inside_is_a_room() {
    let mut material = Material::default();
    material.is_two_sided = true;
    let hall =
        mesh_object("hall", &cuboid(-3.0..3.0, -3.0..3.0, 0.0..3.0), material, DAffine3::IDENTITY);
    let scene = Scene::new([hall, sign()]);
    assert!(keeps(&scene, Query::disc(EYE, 0.5), "sign"));
    assert!(!keeps(&with_starts(scene, &[EYE]), Query::disc(EYE, 0.5), "sign"));
}

#[test]
fn a_door_ends_the_view_space_until_it_is_an_occludee_only() {
    let hall = piece("hall", &inside_out(cuboid(-3.0..3.0, -3.0..7.0, 0.0..3.0)));
    let door = piece("door", &quad(-3.0..3.0, 2.0, 0.0..3.0));
    let mut scene = with_starts(Scene::new([hall, door.clone()]), &[EYE]);
    assert!(!ReachableSpace::of(&scene).unwrap().may_contain(NORTH_EYE));
    scene.apply(with_role(&door, Role::OccludeeOnly).into()).unwrap();
    assert!(ReachableSpace::of(&scene).unwrap().may_contain(NORTH_EYE));
}

#[test]
fn a_walking_camera_crosses_a_narrow_gap_in_the_floor_but_no_wide_one() {
    let reaches_across = |gap: f64| {
        let slabs = [("near", -3.0..2.0), ("far", 2.0 + gap..8.0)];
        let floors = slabs.map(|(id, y)| piece(id, &cuboid(-3.0..3.0, y, -0.2..0.0)));
        let mut space = ViewSpace::new(vec![EYE]);
        space.headroom = Some(2.0);
        let scene = with_marks(Scene::new(floors), [("space", Mark::ViewSpace(space))]);
        let space = ReachableSpace::of(&scene).unwrap();
        assert!(space.may_contain(EYE.with_z(2.0)) && !space.may_contain(EYE.with_z(2.5)));
        space.may_contain(dvec3(0.0, 6.0, 1.5))
    };
    assert!(reaches_across(0.49) && !reaches_across(1.5));
}

#[test]
fn each_sealed_room_gets_one_start() {
    let mut sides =
        Vec::from_iter(find_starts(&two_rooms(), 0.25, None).iter().map(|it| it.y > 2.1));
    sides.sort_unstable();
    assert_eq!(sides, [false, true]);
}

#[test]
fn a_player_stoops_under_a_low_ceiling_but_does_not_crawl() {
    let starts = |height: f64| {
        let room = piece("room", &inside_out(cuboid(0.0..3.0, 0.0..3.0, 0.0..height)));
        find_starts(&Scene::new([room]), 0.25, None).len()
    };
    assert_eq!([starts(1.7), starts(1.0)], [1, 0]);
}

#[test]
fn the_sample_level_is_sealed_and_its_stairs_join_all_storeys() {
    let scene = generate::level(27, 1);
    let space = ReachableSpace::of(&scene).unwrap();
    assert_eq!((space.leak(&scene), space.stuck_starts()), (None, Vec::new()));
    assert!([-1.6, 1.6, 4.8].into_iter().all(|z| space.may_contain(dvec3(12.0, 14.0, z))));
    assert!(scene.marks()["tour"].points().windows(2).all(|leg| {
        (0..50).all(|step| space.may_contain(leg[0].lerp(leg[1], f64::from(step) / 50.0)))
    }));
}

#[test]
fn a_generated_tour_stays_in_the_view_space_and_leaves_its_room() {
    let scene = generate::level(27, 1);
    let space = ReachableSpace::of(&scene).unwrap();
    let path = tour(&scene, scene.marks()["start"].points()[0]).unwrap();
    let mut places =
        path.windows(2).flat_map(|leg| (0..50).map(|i| leg[0].lerp(leg[1], f64::from(i) / 50.0)));
    assert!(places.all(|place| space.may_contain(place)));
    assert!(Aabb::around(path).size().max_element() > 10.0);
}

#[test]
fn the_crack_in_the_sample_level_is_its_narrowest_gap() {
    let scene = generate::level(27, 1);
    let query = Query::disc(scene.marks()["start"].points()[0], 0.5);
    let pvs = Culler::default().pvs(&scene, &query, Method::AUTO).unwrap();
    let leaks = explain::leaks(&scene, &query, &pvs, &|| false).unwrap();
    assert!(leaks.iter().any(|leak| (leak.gap.width() - 0.03).abs() < 0.001), "{leaks:?}");
    // No gap reaches through a floor or a ceiling.
    let sides = leaks.iter().flat_map(|leak| leak.gap.sides).map(|it| scene[it].id());
    let is_beyond = |id: &&str| id.contains("crate") && !id.starts_with("ground");
    assert_eq!(Vec::from_iter(sides.filter(is_beyond)), [""; 0]);
}

#[test]
fn a_missing_wall_is_shown_by_a_line_from_the_start_through_the_hole() {
    let mut scene = generate::level(27, 1);
    let start = scene.marks()["start"].points()[0];
    let is_outer = |it: &&Object| it.id().starts_with("basement-wall") && it.bounds().max.y < 0.2;
    let wall = scene.objects().map(|(_, object)| object).filter(is_outer).last().unwrap().clone();
    scene.apply(Edit::Remove(wall.id().into())).unwrap();
    let leak = ReachableSpace::of(&scene).unwrap().leak(&scene).unwrap();
    assert!(leak[0].distance(start) < 0.2);
    assert!(wall.bounds().distance_to(*leak.last().unwrap()) < 0.5, "{leak:?}");
}

#[test]
fn a_view_space_is_saved_in_version_2_and_a_second_one_is_refused() {
    let mut scene = with_starts(two_rooms(), &[EYE]);
    let mut text = Vec::new();
    scene_to_text(&mut text, &scene).unwrap();
    let text = String::from_utf8(text).unwrap();
    assert!(text.contains(r#""version":2"#));
    assert_eq!(scene_from_text(&text).unwrap().marks(), scene.marks());
    let another = Edit::Mark("another".into(), Some(Mark::ViewSpace(ViewSpace::new(vec![EYE]))));
    assert!(scene.apply(another).unwrap_err().to_string().contains("second view space"));
}
