//! Everyday jobs: mapping where a tower is seen from, and reloading a level.

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use sightline_editor::session::sources::{ChangeKind, Reload, SourceFile};
use sightline_visibility::Scene;
use sightline_visibility::unstable::explain::{EyeLevel, SeenFrom, Sighting};

use crate::report;

const RUNS: usize = 3;

/// Maps where the tallest object is seen from, and a house of the median height.
pub fn seen_from(city: &str, scene: &Scene) -> Result<()> {
    let mut by_height = Vec::from_iter(scene.objects().map(|(handle, _)| handle));
    by_height.sort_by_key(|&it| scene[it].top().to_bits());
    for target in [by_height[by_height.len() - 1], by_height[by_height.len() / 2]] {
        let mut first_pictures = Vec::new();
        let mut wholes = Vec::new();
        let mut areas = [0.0; 3];
        for _ in 0..RUNS {
            let start = Instant::now();
            let level = EyeLevel::AboveGround(1.7);
            let mut search = SeenFrom::new(scene, vec![target], level, None, Some(5.0))?;
            while !search.has_picture() {
                search.refine(&|| false)?;
            }
            first_pictures.push(start.elapsed());
            while !search.is_done() {
                search.refine(&|| false)?;
            }
            wholes.push(start.elapsed());
            areas = [Sighting::Seen, Sighting::Hidden, Sighting::Open]
                .map(|it| search.map().area(it) / 1e4);
        }
        let object = &scene[target];
        println!("{}, {:.0} m high: {areas:.1?} ha seen, hidden, open", object.id(), object.top());
        report(city, "seen from, the first picture", first_pictures);
        report(city, "seen from, the whole at 5 m", wholes);
    }
    Ok(())
}

/// Reloads a level in which one prop has moved.
pub fn reload(level: &Path) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let copy = &folder.path().join("level.glb");
    let original = std::fs::read(level)?;
    std::fs::write(copy, &original)?;
    let options = SourceFile::options_for_linking(&Default::default());
    let (scene, _) = SourceFile::read(copy, &options, None, false)?.into_scene()?;
    std::fs::write(copy, with_a_node_moved(&original)?)?;

    let mut times = Vec::new();
    for _ in 0..RUNS {
        let start = Instant::now();
        let Reload { edits, changes, .. } = Reload::of_all(&scene)?;
        let mut reloaded = scene.clone();
        edits.into_iter().try_for_each(|edit| reloaded.apply(edit).map(drop))?;
        times.push(start.elapsed());
        ensure!(changes.all().len() == 1 && changes.count(ChangeKind::Changed) == 1, "{changes}");
    }
    report("castle", "reloading with one prop moved", times);
    Ok(())
}

/// A `.glb` file in which the last mesh without children stands a metre higher.
fn with_a_node_moved(glb: &[u8]) -> Result<Vec<u8>> {
    let length = u32::from_le_bytes(glb[12..16].try_into()?) as usize;
    let (text, buffer_chunk) = glb[20..].split_at(length);
    let mut document: Value = serde_json::from_slice(text)?;
    let nodes = document["nodes"].as_array_mut().context("the level has no nodes")?;
    let is_a_prop = |node: &&mut Value| node["mesh"].is_number() && node["children"].is_null();
    let node = nodes.iter_mut().rfind(is_a_prop).context("the level has no mesh")?;
    let height = match node["matrix"].is_array() {
        true => &mut node["matrix"][13],
        false => &mut node["translation"][1],
    };
    *height = json!(height.as_f64().context("the prop has no position")? + 1.0);

    let mut text = serde_json::to_vec(&document)?;
    text.resize(text.len().next_multiple_of(4), b' ');
    let [whole, own] = [20 + text.len() + buffer_chunk.len(), text.len()].map(|it| it as u32);
    Ok([&glb[..8], &whole.to_le_bytes(), &own.to_le_bytes(), b"JSON", &text, buffer_chunk].concat())
}
