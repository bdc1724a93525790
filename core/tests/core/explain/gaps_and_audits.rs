//! Gaps between occluders, the worth of an occluder, and audits of another program's PVS.

use sightline_visibility::unstable::explain::{self, OccluderWorth};
use sightline_visibility::unstable::formats::read_kept;
use sightline_visibility::{Culler, Method, Query, Scene};

use crate::support::{EYE, block, ids, why};

/// A wall with a slit that shows three huts, and a doorway that shows one. A fifth hut is hidden.
fn wall_with_gaps() -> Scene {
    let walls = [
        block("west", -60.0..-0.2, 10.0..12.0, 20.0),
        block("middle", 0.2..10.0, 10.0..12.0, 20.0),
        block("east", 14.0..60.0, 10.0..12.0, 20.0),
    ];
    let huts = [(-1.5, 100.0), (0.0, 150.0), (2.6, 200.0), (55.0, 50.0), (-30.0, 50.0)]
        .into_iter()
        .enumerate();
    Scene::new(walls.into_iter().chain(
        huts.map(|(i, (x, y))| block(&format!("hut-{i}"), x - 0.5..x + 0.5, y..y + 2.0, 3.0)),
    ))
}

#[test]
fn gaps_are_ranked_by_how_many_objects_show_through_them() {
    let scene = wall_with_gaps();
    let query = Query::point(EYE);
    let leaks = explain::leaks(
        &scene,
        &query,
        &Culler::default().pvs(&scene, &query, Method::AUTO).unwrap(),
        &|| false,
    )
    .unwrap();
    let summary = |i: usize| {
        (
            ids(&scene, &leaks[i].gap.sides),
            (leaks[i].gap.width() * 100.0).round(),
            ids(&scene, &leaks[i].admitted),
        )
    };
    assert_eq!(summary(0), (vec!["middle", "west"], 40.0, vec!["hut-0", "hut-1", "hut-2"]));
    assert_eq!((summary(1), leaks.len()), ((vec!["east", "middle"], 400.0, vec!["hut-3"]), 2));
}

#[test]
fn an_occluder_is_worth_what_it_hides_and_switching_it_off_shows_that() {
    let scene = wall_with_gaps();
    let query = Query::point(EYE);
    let mut worth = OccluderWorth::default();
    let [west, east] = ["west", "east"].map(|id| scene.find(id).unwrap());
    worth.add(&scene, &query, &Culler::default().pvs(&scene, &query, Method::AUTO).unwrap());
    assert_eq!([worth.of(west), worth.of(east), worth.highest()], [1.0, 0.0, 1.0]);
    assert!(why(&explain::switched_off(&scene, [west]), query, "hut-4").verdict.ray().is_some());
}

#[test]
fn an_audit_finds_false_culls_waste_and_unknown_ids() {
    let scene = wall_with_gaps();
    let kept =
        ["west", "middle", "east", "hut-0", "hut-2", "hut-3", "hut-4", "ghost"].map(String::from);
    let audit =
        explain::audit(&scene, &Query::point(EYE), &kept, &mut Culler::default(), &|| false)
            .unwrap();
    let [(missed, [from, to])] = audit.false_culls[..] else { panic!("{audit:?}") };
    assert_eq!((scene[missed].id(), from, to.y), ("hut-1", EYE, 150.0));
    assert_eq!(
        (audit.kept, ids(&scene, &audit.waste), &audit.unknown[..]),
        (7, vec!["hut-4"], &kept[7..])
    );
}

#[test]
fn a_list_of_kept_objects_is_read_from_lines_or_json() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let read = |text: &str| {
        std::fs::write(&file, text).unwrap();
        read_kept(file.path(), &Scene::default())
    };
    for text in [
        "\u{feff}a b\r\n\r\n 7 \n",
        "[\"a b\", 7]",
        "{\"visible\": [\"a b\", \"7\"], \"micros\": 3}\n[]",
    ] {
        let first = read(text).unwrap().remove(0);
        assert_eq!((first.ids, first.query), (vec!["a b".to_owned(), "7".to_owned()], None));
    }
    assert_eq!(
        read("{\"eye\": [0, 0, 1.7], \"visible\": []}").unwrap()[0].query,
        Some(Query::point(EYE))
    );
    assert!(
        read("[] {\"kept\": []}")
            .unwrap_err()
            .to_string()
            .contains("list 2: expected an array of ids")
    );
}
