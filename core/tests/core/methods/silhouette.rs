//! The temporal coherence and the contribution culling of `silhouette`.

use sightline_visibility::glam::{DVec3, dvec3};
use sightline_visibility::unstable::generate;
use sightline_visibility::unstable::query::Trace;
use sightline_visibility::{Culler, Edit, Method, Pvs, Query, Scene, View};

use crate::support::{block, ids, looking_north};

fn traced(culler: &mut Culler, scene: &Scene, query: Query) -> (Pvs, Trace) {
    culler.trace(scene, &query, Method::SILHOUETTE, Default::default(), &|| false).unwrap()
}

/// The sum over the traces of the count of the stage whose name contains `name`.
fn total_count(traces: &[Trace], name: &str) -> usize {
    traces
        .iter()
        .map(|trace| trace.stages.iter().find(|stage| stage.name.contains(name)).unwrap().count)
        .sum()
}

/// The traces of a walk up an avenue, at 20 frames a second. Every 40th frame checks that the PVS
/// contains all that rays hit.
fn walk(mut scene_at: impl FnMut(u32) -> Scene) -> Vec<Trace> {
    let mut culler = Culler::default();
    let frame = |frame: u32| {
        let scene = scene_at(frame);
        let eye = dvec3(1.0, -60.0 + 0.3 * f64::from(frame), 1.7);
        let query = Query::point(eye).looking(View::new(DVec3::Y));
        let (pvs, trace) = traced(&mut culler, &scene, query);
        if frame % 40 == 39 {
            let seen = culler.pvs(&scene, &query, Method::SAMPLED).unwrap();
            assert!(seen.objects().iter().all(|&object| pvs.contains(object)), "{frame}");
        }
        trace
    };
    (0..120).map(frame).collect()
}

#[test]
fn cars_on_routes_seldom_change_the_tree_and_are_found_when_time_runs_backward() {
    let scene = generate::traffic(1200, 1);
    let traces = walk(|frame| scene.at(f64::from(frame) / 20.0));
    assert!(
        total_count(&traces, "moves") == 119 * 1500
            && total_count(&traces, "changes to the tree") < 119 * 15
    );
    assert!(
        total_count(&traces, "visible point") * 10 > total_count(&traces, "objects visible") * 8
    );
    assert!(traces.iter().any(|trace| !trace.volumes.is_empty() && !trace.nodes.is_empty()));
    walk(|frame| scene.at(300.0 - 2.0 * f64::from(frame)));
}

#[test]
fn objects_moved_by_edits_seldom_change_the_tree() {
    let mut scene = generate::city(600, 1);
    let moved: Vec<_> =
        scene.objects().step_by(6).map(|(_, object)| object.id().to_owned()).collect();
    let traces = walk(|_| {
        moved.iter().for_each(|id| {
            drop(scene.apply(Edit::Move { id: id.clone(), by: DVec3::X * 0.1 }).unwrap())
        });
        scene.clone()
    });
    assert!(
        total_count(&traces, "moves") == 119 * 100
            && total_count(&traces, "changes to the tree") < 119 * 5
    );
}

#[test]
fn large_silhouettes_come_from_the_cache() {
    let scene = generate::village();
    let traces = walk(|_| scene.clone());
    assert!(total_count(&traces, "from the cache") > 0);
}

#[test]
fn an_occluder_that_hides_nothing_is_skipped_until_it_hides_something() {
    let mut scene = Scene::new([
        block("wall", -9.0..9.0, 10.0..12.0, 5.0),
        block("tower", -1.0..1.0, 60.0..62.0, 90.0),
    ]);
    let mut culler = Culler::default();
    let traces: Vec<_> = (0..4).map(|_| traced(&mut culler, &scene, looking_north()).1).collect();
    assert!(
        total_count(&traces[..1], "passed over") == 0
            && total_count(&traces[2..], "passed over") == 2
    );
    for i in 0..8 {
        scene
            .apply(
                block(
                    &format!("hut-{i}"),
                    -1.0..1.0,
                    20.0 + f64::from(i)..20.5 + f64::from(i),
                    2.0 + f64::from(i),
                )
                .into(),
            )
            .unwrap();
    }
    let (pvs, trace) = traced(&mut culler, &scene, looking_north());
    assert_eq!(
        (ids(&scene, pvs.objects()), total_count(&[trace], "fall-backs")),
        (vec!["tower", "wall"], 1)
    );
}

#[test]
fn objects_that_stay_out_of_sight_become_dormant() {
    let scene = generate::city(2000, 1);
    let mut culler = Culler::default();
    let ask = |culler: &mut Culler, look| {
        traced(culler, &scene, Query::point(dvec3(2.0, -72.0, 1.7)).looking(View::new(look))).0
    };
    let north = ask(&mut culler, DVec3::Y);
    let [south, _] = [(); 2].map(|()| ask(&mut culler, DVec3::NEG_Y));
    let dormant_for_one = culler.dormant(1);
    let dormant_for_three = culler.dormant(3);
    assert!(
        dormant_for_one.len() > 1000
            && north.objects().iter().any(|object| dormant_for_one.contains(object))
    );
    assert!(
        dormant_for_one.iter().all(|&object| !south.contains(object))
            && dormant_for_three.iter().all(|&object| !north.contains(object))
    );
}

#[test]
fn contribution_culling_counts_only_the_pixels_that_show() {
    // A metre at 100 m is 6.2 pixels. The hall's rectangle has 31,000 pixels, and 0.5 m of it by 20 m
    // shows beside the wall: about 390.
    let scene = Scene::new([
        block("wall", -30.0..0.0, 20.0..22.0, 30.0),
        block("hall", -39.5..0.5, 100.0..101.0, 20.0),
    ]);
    let keeps_the_hall = |least_pixels| {
        let mut culler = Culler::default();
        culler.tuning.least_pixels = least_pixels;
        traced(&mut culler, &scene, looking_north()).0.objects().len() == 2
    };
    assert_eq!([380, 2000].map(keeps_the_hall), [true, false]);
}

#[test]
fn contribution_culling_drops_small_things_and_says_that_it_is_aggressive() {
    let scene = Scene::new([
        block("house", -9.0..-1.0, 50.0..58.0, 9.0),
        block("post", 5.0..5.3, 200.0..200.3, 1.0),
    ]);
    let mut culler = Culler::default();
    let (all, _) = traced(&mut culler, &scene, looking_north());
    culler.tuning.least_pixels = 50;
    let (large, _) = traced(&mut culler, &scene, looking_north());
    assert_eq!((all.objects().len(), all.is_conservative()), (2, true));
    assert_eq!((ids(&scene, large.objects()), large.is_conservative()), (vec!["house"], false));
}
