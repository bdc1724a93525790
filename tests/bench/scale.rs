//! How costs grow with the generated city, and how a bake speeds up with a second thread.

use anyhow::Result;
use sightline_visibility::bake::{Bake, Cells, Order, Recipe};
use sightline_visibility::formats::write_scene;
use sightline_visibility::{Culler, Method, Query, generate};

use crate::{EPSILON, edits, median_and_99th, methods, opening, street_level_eyes, timed};

pub fn measure() -> Result<()> {
    for buildings in [10_000, 100_000, 1_000_000] {
        let (scene, mut culler) = (generate::city(buildings, 1), Culler::default());
        let eyes = street_level_eyes(&scene);
        let kept = |query: &dyn Fn(_) -> Query| {
            let count = |&eye| {
                Culler::default().pvs(&scene, &query(eye), Method::AUTO).unwrap().objects().len()
            };
            eyes.iter().map(count).sum::<usize>() as f64 / eyes.len() as f64
        };
        let view = |&eye| timed(|| culler.pvs(&scene, &methods::view(eye), Method::AUTO));
        let costs = [
            ("a view", eyes.iter().map(view).collect(), kept(&methods::view)),
            (
                "an edit with its disc",
                edits(scene.clone(), &eyes),
                kept(&|eye| Query::disc(eye, EPSILON)),
            ),
        ];
        for (what, times, kept) in costs {
            let each = times.iter().sum::<std::time::Duration>().as_secs_f64() * 1e6
                / times.len() as f64
                / kept;
            let [median, worst] = median_and_99th(times);
            println!(
                "{buildings:<10} {what}: {median:.3} ms ({worst:.3}), {each:.2} µs for each of {kept:.0} objects"
            );
        }
        let folder = tempfile::tempdir()?;
        for name in ["city.geojson", "city.sightline"] {
            let path = folder.path().join(name);
            write_scene(&path, &scene)?;
            let [seconds, megabytes, _] = opening::cost(&path)?;
            println!("{buildings:<10} {name} opens in {seconds:.2} s and {megabytes:.0} MB");
        }
    }
    bake_on_threads()
}

fn bake_on_threads() -> Result<()> {
    let scene = generate::city(10_000, 1);
    let mut seconds = Vec::new();
    for threads in [1, 2] {
        let mut bake = Bake::plan(&scene, Recipe::new(Cells::Grid { size: 50.0, height: 2.0 }))?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        let took =
            pool.install(|| timed(|| bake.fill(&scene, Order::default(), &mut |_| true).unwrap()));
        seconds.push(took.as_secs_f64());
    }
    let (one, two) = (seconds[0], seconds[1]);
    println!(
        "10000      a bake takes {one:.1} s on one thread, and {two:.1} s on two: {:.2} times",
        one / two
    );
    Ok(())
}
