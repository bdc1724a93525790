//! Fuzzes each parser. It runs in a folder that holds all seed files, and `FUZZ_TARGET` names the
//! seed that each input replaces. Any file in `seeds/` that `read_scene` takes is a target.

#![cfg_attr(feature = "run", no_main)]

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use rusqlite::Connection;
use sightline_visibility::Scene;
use sightline_visibility::glam::DVec3;
use sightline_visibility::unstable::bake::Bake;
use sightline_visibility::unstable::formats::parcel::{Packer, Unpacker};
use sightline_visibility::unstable::formats::{
    ReadOptions, lines, read_kept, read_scene, read_text_for,
};
use sightline_visibility::unstable::generate;

static TARGET: LazyLock<String> = LazyLock::new(|| std::env::var("FUZZ_TARGET").unwrap());
static STREET: LazyLock<Scene> = LazyLock::new(|| generate::city(5, 1));

libfuzzer_sys::fuzz_target!(init: fs::write("corpus/seed", seed()).unwrap(), |input: &[u8]| run(input));

fn seed() -> Vec<u8> {
    // Identifying the EPSG code of this `.prj` would take nearly all the time.
    if *TARGET != "village.prj" {
        fs::remove_file("village.prj").unwrap();
    }
    match &**TARGET {
        "wkb" => {
            let last = "SELECT geom FROM village ORDER BY fid DESC";
            Connection::open("village.gpkg").unwrap().query_row(last, [], |row| row.get(0)).unwrap()
        }
        "parcel" => {
            let scene = open("version-1-meshes.sightline").unwrap();
            let all = Vec::from_iter(scene.objects().map(|(handle, _)| handle));
            Packer::default().pack(&scene, &all, &[], DVec3::ZERO, usize::MAX).unwrap().remove(0)
        }
        "height" => b"7'4\";12,5 m-40 ft".to_vec(),
        file => fs::read(file).unwrap(),
    }
}

fn run(input: &[u8]) {
    match &**TARGET {
        "wkb" => {
            let change = "PRAGMA synchronous = OFF; PRAGMA journal_mode = OFF";
            let database = Connection::open("village.gpkg").unwrap();
            database.execute_batch(change).unwrap();
            database.execute("UPDATE village SET geom = ? WHERE fid = 1", [input]).unwrap();
            open("village.gpkg");
        }
        "parcel" => drop(Unpacker::default().unpack(input)),
        "height" => {
            let feature = serde_json::json!({
                "type": "Feature",
                "properties": {"height": String::from_utf8_lossy(input)},
                "geometry": {"type": "Polygon", "coordinates": [[[0, 0], [9, 0], [9, 9], [0, 0]]]},
            });
            check(&read_text_for(&Scene::default(), &feature.to_string()).unwrap().0);
        }
        "queries.jsonl" => {
            for line in lines::lines(input).into_iter().flatten().map_while(Result::ok) {
                drop(lines::parse_request(&line, &STREET, &ReadOptions::default()));
            }
        }
        file => {
            fs::write(file, input).unwrap();
            match file {
                "kept.json" => drop(read_kept(file.as_ref(), &STREET)),
                "version-1.bake" | "version-1-bake.json" => drop(Bake::read(file.as_ref())),
                "hut.mtl" => drop(open("hut.obj")),
                "hill.prj" | "hill.asc.aux.xml" => drop(open("hill.asc")),
                _ => drop(open(file)),
            }
        }
    }
}

fn open(file: &str) -> Option<Scene> {
    read_scene(Path::new(file), &ReadOptions::default()).ok().map(|read| read.0).inspect(check)
}

fn check(scene: &Scene) {
    assert!(scene.objects().all(|(_, object)| object.bounds().size().is_finite()));
}

/// libFuzzer brings its own `main`.
#[cfg(not(feature = "run"))]
fn main() -> std::process::ExitCode {
    eprintln!("This is built without libFuzzer. Run it with scripts/fuzz.");
    std::process::ExitCode::FAILURE
}
