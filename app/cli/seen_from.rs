//! `sightline seen-from`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use glam::{DVec2, UVec2};
use serde_json::json;
use sightline_visibility::unstable::explain::{EyeLevel, SeenFrom, Sighting, SightingMap, length};
use sightline_visibility::unstable::formats::{areas_to_geojson, write_atomically};
use sightline_visibility::{Aabb, Handle, Scene};

use super::map_picture::MapPicture;
use super::printing::percent_bar;
use super::{Common, load_as_stored, print, usage, values};
use crate::output::{overwriting, words};
use crate::tokens;
use crate::walkthrough::standing;

/// In metres.
const EYE_ABOVE_GROUND: f64 = 1.7;
/// The kinds of place, with their names in JSON, in the order of [`tokens::SIGHTINGS`].
const KINDS: [(Sighting, &str); 3] =
    [(Sighting::Seen, "seen"), (Sighting::Hidden, "hidden"), (Sighting::Open, "open")];

#[derive(Args)]
pub struct SeenFromFlags {
    /// A file of footprints, meshes or terrain
    file: PathBuf,
    /// The id of an object, or the name of a group. Repeat it for more
    #[arg(long, value_name = "ID", required = true)]
    object: Vec<String>,
    /// The eye's height above the ground [default: 1.7], or in a level its z [default: at eye height
    /// on the first object's storey]
    #[arg(long, value_name = "METRES", value_parser = values::between(-1e8, 1e8), allow_hyphen_values = true)]
    eye_height: Option<f64>,
    /// The side of a tile [default: 5, and 0.5 in a level; more in a very large scene]
    #[arg(long, value_name = "METRES", value_parser = values::height, allow_hyphen_values = true)]
    tile_size: Option<f64>,
    /// Map only the rectangle between two corners
    #[arg(long, value_name = "X,Y,X,Y", value_parser = values::numbers::<4>, allow_hyphen_values = true)]
    area: Option<[f64; 4]>,
    /// A .geojson or .png file
    #[arg(short, long)]
    output: Option<PathBuf>,
}

pub fn run(flags: &SeenFromFlags, common: &Common) -> Result<()> {
    let output = flags.output.as_deref();
    let is_png = output.is_some_and(|path| super::require_extension(path, "png").is_ok());
    if let Some(path) = output {
        let is_geojson = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("geojson"));
        ensure!(
            is_png || is_geojson,
            usage(format!("{}: end the name in .geojson or .png", path.display()))
        );
        overwriting::protect_inputs([&flags.file], path).map_err(usage)?;
    }
    let is_in_range = |corners: &[f64; 4]| corners.iter().all(|it| it.abs() <= 1e8);
    ensure!(flags.area.iter().all(is_in_range), usage("--area must lie within ±100,000 km"));
    let mut scene = load_as_stored(&flags.file, output, common)?;
    let targets = targets(&scene, &flags.object)?;
    match scene.is_game_level() {
        true => common.view_space.apply_or_find(&mut scene)?,
        false => common.view_space.apply_to(&mut scene)?,
    }

    let is_buried = !scene.is_game_level() && flags.eye_height.is_some_and(|metres| metres < 0.0);
    ensure!(!is_buried, usage("--eye-height is above the ground, and cannot be negative"));
    let (level, height) = eye_level(&scene, targets[0], flags.eye_height);
    let area =
        flags.area.map(|[a, b, c, d]| Aabb::around([(a, b, 0.0), (c, d, 0.0)].map(Into::into)));
    let mut search =
        SeenFrom::new(&scene, targets.clone(), level, area, flags.tile_size).map_err(usage)?;
    let bar = percent_bar("mapping")?;
    while !search.is_done() {
        search.refine(&|| false)?;
        bar.set_position((100.0 * search.fraction_done()) as u64);
    }
    bar.finish_and_clear();

    let map = search.map();
    let names = flags.object.join(", ");
    let whence = format!("{}, in tiles of {}", words::eye_level(level), length(map.tile_size));
    match output {
        Some(path) if is_png => write_png(
            path,
            (&scene, &targets),
            map,
            height,
            &format!("Where {names} is seen from, {whence}"),
        )?,
        Some(path) => write_geojson(path, &scene, map, &flags.object)?,
        None => {}
    }
    let areas = KINDS.map(|(kind, _)| map.area(kind));
    let json = json!({
        "objects": Vec::from_iter(targets.iter().map(|&it| scene[it].id())),
        "eye_height": height,
        "tile_size": map.tile_size,
        "area": {"seen": areas[0], "hidden": areas[1], "open": areas[2]},
    });
    let summary = format!("{names}, {whence}. {}", words::sightings(areas));
    print(
        common,
        &json,
        [summary].into_iter().chain(output.map(|path| format!("Wrote {}.", path.display()))),
    )
}

fn targets(scene: &Scene, names: &[String]) -> Result<Vec<Handle>> {
    let mut targets = Vec::new();
    for name in names {
        match scene.groups().find(|group| group.0 == name).filter(|_| scene.find(name).is_none()) {
            Some((_, group)) => {
                targets.extend(group.objects.iter().filter_map(|id| scene.find(id)))
            }
            None => targets.push(scene.require(name)?),
        }
    }
    targets.retain(|&it| scene[it].details().role.is_drawn());
    targets.first().context("the group is empty, or these objects are never drawn")?;
    Ok(targets)
}

/// The level, and its number.
fn eye_level(scene: &Scene, first: Handle, given: Option<f64>) -> (EyeLevel, f64) {
    if !scene.is_game_level() {
        let height = given.unwrap_or(EYE_ABOVE_GROUND);
        return (EyeLevel::AboveGround(height), height);
    }
    let beside = || standing::beside(scene, first, scene[first].bounds().centre());
    let z = given
        .or_else(|| Some(beside()?.eye.z))
        .unwrap_or(scene[first].base() + standing::EYE_HEIGHT);
    (EyeLevel::At(z), z)
}

fn write_geojson(path: &Path, scene: &Scene, map: &SightingMap, names: &[String]) -> Result<()> {
    let areas = KINDS.into_iter().filter_map(|(kind, name)| {
        let properties = json!({"sighting": name, "objects": names, "area": map.area(kind)});
        Some((name, map.outline(kind)?, properties))
    });
    let areas = Vec::from_iter(areas);
    Ok(write_atomically(path, |out| areas_to_geojson(out, scene, &areas))?)
}

fn write_png(
    path: &Path,
    (scene, targets): (&Scene, &[Handle]),
    map: &SightingMap,
    height: f64,
    caption: &str,
) -> Result<()> {
    let extent = [map.origin, map.corner(map.count)].map(|corner: DVec2| corner.extend(0.0));
    let mut picture = MapPicture::new(Aabb::around(extent), 1);
    picture.begin_map(caption);
    for (index, &sighting) in (0..).zip(&map.tiles) {
        let tile = UVec2::new(index % map.count.x, index / map.count.x);
        if let Some(meaning) = tokens::of_sighting(sighting) {
            picture.fill([map.corner(tile), map.corner(tile + 1)], meaning.colour(true));
        }
    }
    picture.walls(scene, height);
    let selected = tokens::SELECTED.named("the object", "");
    targets.iter().for_each(|&it| picture.outline(&scene[it], 3, selected.colour(true)));
    let legend = tokens::SIGHTINGS.into_iter().chain([selected]);
    picture.write(path, &Vec::from_iter(legend.map(|it| (it.name.to_owned(), it.colour(true)))))
}
