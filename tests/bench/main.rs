//! Measures the figures in `docs/performance.md`, on the cities and levels in `SIGHTLINE_DATA`.

mod cells;
mod instant;
mod level_exports;
mod levels;
mod methods;
mod motion;
mod opening;
mod peer;
mod scale;
mod shapes;
mod verdicts;
mod window;
mod workflow;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use glam::{DVec2, DVec3};
use sightline_visibility::unstable::formats::{Crs, ReadOptions, read_scene};
use sightline_visibility::unstable::generate;
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::{Culler, Edit, Method, Query, Scene};

const PLACES: usize = 200;
const EPSILON: f64 = 1.5;

fn main() -> anyhow::Result<()> {
    if let Some(path) = std::env::var_os(opening::CHILD_FILE_VARIABLE) {
        return opening::once(path.as_ref());
    } else if let Some(path) = std::env::var_os(levels::CHILD_LEVEL_VARIABLE) {
        return levels::first_answers(path.as_ref());
    }
    println!("{:<56} {:>9} {:>9}", "ms", "median", "99%");
    // The Wonderland runs first, since it reports the process's peak memory.
    if is_wanted("wonderland") {
        motion::wonderland();
    }
    if is_wanted("traffic") {
        motion::traffic();
    }
    if is_wanted("shapes") {
        shapes::measure()?;
    }
    if is_wanted("scale") {
        scale::measure()?;
    }
    if is_wanted("rooms") {
        methods::rooms();
    }
    let Some(data) = std::env::var_os("SIGHTLINE_DATA") else {
        println!(
            "skipped the rest: set SIGHTLINE_DATA to a folder with cities/aachen.geojson, manhattan and munich"
        );
        return Ok(());
    };
    if is_wanted("opening") {
        opening::measure(&PathBuf::from(&data).join("as-published/aachen.osm.pbf"))?;
    }
    let levels = &PathBuf::from(&data).join("levels");
    if is_wanted("levels") {
        levels::measure(levels)?;
    }
    if is_wanted("level-bakes") {
        level_exports::bakes(levels)?;
    }
    if is_wanted("level-occluders") {
        level_exports::occluders(levels)?;
    }
    if is_wanted("reload") {
        workflow::reload(&levels.join("castle.glb"))?;
    }
    let mut options = ReadOptions::default();
    options.crs = Some(Crs::Local);
    let mut cities = Vec::new();
    for name in ["munich", "manhattan", "aachen"] {
        let path = PathBuf::from(&data).join(format!("cities/{name}.geojson"));
        let (scene, _) = read_scene(&path, &options)?;
        let eyes = street_level_eyes(&scene, PLACES);
        if is_wanted("peer") {
            peer::measure(name, &path, &scene, &eyes)?;
        }
        if is_wanted("core") {
            first_pvs(name, &path, eyes[0]);
            queries(name, &scene, &eyes);
            report(name, "an edit with its new PVS", edits(scene.clone(), &eyes));
        }

        if is_wanted("resolutions") && name == "aachen" {
            cells::resolutions(name, &scene, &eyes);
        }
        if is_wanted("bake") && name == "munich" {
            cells::bake(name, &scene)?;
        }
        if is_wanted("seen-from") && name == "munich" {
            workflow::seen_from(name, &scene)?;
        }
        if is_wanted("methods") && name == "manhattan" {
            methods::measure(name, &scene, &eyes)?;
        }
        if is_wanted("verdicts") && name == "manhattan" {
            verdicts::measure(name, &scene, &eyes);
        }
        if is_wanted("instant") && name == "aachen" {
            instant::walkthrough(name, &scene)?;
        }
        if is_wanted("table") && name == "aachen" {
            instant::table(name, &scene, 50.0)?;
            instant::table("flyover", &generate::terrain(20_000, 1), 100.0)?;
        }
        cities.push((name, scene));
    }
    if is_wanted("window") { window::measure(&cities, levels) } else { Ok(()) }
}

/// `cargo bench -- NAME` runs only `wonderland`, `traffic`, `shapes`, `scale`, `rooms`, `opening`, `levels`,
/// `level-bakes`, `level-occluders`, `reload`, `peer`, `core`, `resolutions`, `bake`, `seen-from`,
/// `methods`, `verdicts`, `instant`, `table` or `window`.
fn is_wanted(part: &str) -> bool {
    let named: Vec<_> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    named.is_empty() || named.iter().any(|name| name == part)
}

fn timed<T>(work: impl FnOnce() -> T) -> Duration {
    let start = Instant::now();
    std::hint::black_box(work());
    start.elapsed()
}

/// The process's peak resident memory. NaN on any system but Linux.
fn peak_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kibibytes = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<f64>().ok()
    });
    kibibytes.map_or(f64::NAN, |size| size * 1024.0 / 1e6)
}

/// The median and the 99th percentile, in milliseconds.
fn median_and_99th(times: impl IntoIterator<Item = Duration>) -> [f64; 2] {
    let mut times: Vec<_> = times.into_iter().collect();
    times.sort();
    [50, 99].map(|percent| times[times.len() * percent / 100].as_secs_f64() * 1e3)
}

fn report(city: &str, what: &str, times: impl IntoIterator<Item = Duration>) {
    let [median, worst] = median_and_99th(times);
    println!("{city:<10} {what:<45} {median:>9.3} {worst:>9.3}");
}

/// Eyes in the open air near random buildings. None is shut in: some direction is clear for 50 m.
fn street_level_eyes(scene: &Scene, count: usize) -> Vec<DVec3> {
    let mut random = fastrand::Rng::with_seed(1);
    let objects = scene.objects().collect::<Vec<_>>();
    let places = std::iter::repeat_with(|| {
        let corner = objects[random.usize(..objects.len())].1.footprint().corners()[0];
        (corner + DVec2::new(random.f64(), random.f64()) * 30.0 - 15.0).extend(1.7)
    });
    let is_outdoors = |&origin: &DVec3| {
        let mut rays = (0..63).map(|i| DVec2::from_angle(f64::from(i) / 10.0).extend(0.0));
        let is_clear = |direction| {
            scene
                .cast(sightline_visibility::unstable::geometry::Ray { origin, direction }, |_| true)
                .is_none_or(|hit| hit.1 > 50.0)
        };
        scene.is_open_air(origin, 0.5) && rays.any(is_clear)
    };
    places.filter(is_outdoors).take(count).collect()
}

fn first_pvs(city: &str, path: &Path, eye: DVec3) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sightline"));
    command
        .arg("pvs")
        .arg(path)
        .args(["--crs=local", &format!("--eye={},{},{}", eye.x, eye.y, eye.z)]);
    command.arg(format!("--epsilon={EPSILON}"));
    let run = |_| timed(|| assert!(command.output().is_ok_and(|output| output.status.success())));
    report(city, "from starting the process to the first PVS", (0..9).map(run));
}

fn queries(city: &str, scene: &Scene, eyes: &[DVec3]) {
    let ask = |culler: &mut Culler, query: Query| {
        timed(|| culler.pvs(scene, &query, Method::AUTO).unwrap())
    };
    let disc = |eye| Query::disc(eye, EPSILON);
    report(
        city,
        "disc, with nothing shrunk yet",
        eyes.iter().map(|&eye| ask(&mut Culler::default(), disc(eye))),
    );
    let mut culler = Culler::default();
    let traced = |&eye: &DVec3| {
        ask(&mut culler, disc(eye));
        timed(|| {
            culler.trace(scene, &disc(eye), Method::AUTO, Default::default(), &|| false).unwrap()
        })
    };
    report(city, "disc, with the whole map filled for the panes", eyes.iter().map(traced));
    let mut culler = Culler::default();
    let walk = eyes
        .iter()
        .flat_map(|&eye| (0..10).map(move |step| eye + DVec3::X * 0.5 * f64::from(step)));
    report(
        city,
        "disc, on short walks, shrinking as it goes",
        walk.map(|eye| ask(&mut culler, disc(eye))),
    );
}

/// For each eye, times moving the nearest building and computing the new PVS.
fn edits(mut scene: Scene, eyes: &[DVec3]) -> Vec<Duration> {
    let mut culler = Culler::default();
    let edit = |&eye: &DVec3| {
        let query = Query::disc(eye, EPSILON);
        culler.pvs(&scene, &query, Method::AUTO).unwrap();
        let near = scene
            .intersecting(Aabb::at(eye).column_within(50.0))
            .into_iter()
            .map(|object| &scene[object]);
        let nearest = near
            .min_by_key(|object| object.footprint().distance_to(eye.truncate()).to_bits())
            .unwrap();
        let edit = Edit::Move { id: nearest.id().to_owned(), by: DVec3::X * 0.3 };
        timed(|| (scene.apply(edit).unwrap(), culler.pvs(&scene, &query, Method::AUTO).unwrap()))
    };
    eyes.iter().map(edit).collect()
}
