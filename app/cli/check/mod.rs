//! `sightline check`: whether every place that a camera can be stays within a budget.

mod heat_map;
mod places;
mod worst;

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use clap::{Args, ValueEnum};
use glam::DVec3;
use serde_json::json;
use sightline_visibility::unstable::bake::{Bake, BakeError, Cells, Recipe};
use sightline_visibility::unstable::explain::HelperAudit;
use sightline_visibility::unstable::formats::write_atomically;
use sightline_visibility::{Mark, Query, Scene};

use super::{Common, load_as_stored, print, print_diagnostic, require_extension, usage, values};
use crate::output::words::{counted, grouped};
use crate::output::{export, overwriting};
use crate::session::sources::has_changed;
use places::Place;

#[derive(Args)]
#[command(group = clap::ArgGroup::new("budget").required(true).multiple(true).args(["max_objects", "max_triangles", "against"]))]
pub struct CheckFlags {
    /// A file of footprints, meshes or terrain
    file: PathBuf,
    /// The most objects that a PVS may hold
    #[arg(long, value_name = "N")]
    max_objects: Option<usize>,
    /// The most triangles that the objects of a PVS may have
    #[arg(long, value_name = "N")]
    max_triangles: Option<usize>,
    /// A bake of an earlier version of the scene. Its cells are checked, and fail if their PVS has grown
    #[arg(long, value_name = "BAKE", conflicts_with_all = ["over", "cell_size"])]
    against: Option<PathBuf>,
    /// By how much a PVS may have grown since that bake
    #[arg(long, value_name = "PERCENT", default_value_t = 10.0, requires = "against", value_parser = values::between(0.0, 1e6))]
    max_growth: f64,
    /// Check only this. Without it, all that the scene has, or else the streets
    #[arg(long, value_enum)]
    over: Option<Coverage>,
    /// The width of a cell of the view space or the streets [default: about 2, and 25]
    #[arg(long, value_name = "METRES", value_parser = values::height, allow_hyphen_values = true)]
    cell_size: Option<f64>,
    /// How many of the worst places to explain
    #[arg(long, value_name = "N", default_value_t = 5)]
    worst: usize,
    /// Write the report to this .json file too
    #[arg(short, long)]
    output: Option<PathBuf>,
    /// Write a heat map to this .png file
    #[arg(long, value_name = "PNG")]
    heat_map: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Coverage {
    /// Wherever the camera can be in a level
    ViewSpace,
    /// The view cells that are drawn in the scene
    Cells,
    /// The scene's camera paths
    Paths,
    /// A grid over a city's streets
    Streets,
}

impl CheckFlags {
    /// The share of each limit that a place uses: on objects, on triangles and on growth.
    fn shares(&self, place: &Place) -> [Option<f64>; 3] {
        let share = |count: usize, limit: f64| if count == 0 { 0.0 } else { count as f64 / limit };
        let grown = |earlier: usize| earlier as f64 * (100.0 + self.max_growth) / 100.0;
        [
            self.max_objects.map(|limit| share(place.objects, limit as f64)),
            self.max_triangles.map(|limit| share(place.triangles, limit as f64)),
            place.earlier.map(|earlier| share(place.objects, grown(earlier))),
        ]
    }

    /// The greatest of those shares. Above 1, the place fails.
    fn strain(&self, place: &Place) -> f64 {
        self.shares(place).into_iter().flatten().fold(0.0, f64::max)
    }

    /// The limits in words, such as `300 objects and 50,000 triangles`.
    fn budget(&self) -> String {
        let limits = [
            self.max_objects.map(|limit| counted(limit, "object")),
            self.max_triangles.map(|limit| counted(limit, "triangle")),
            self.against
                .as_ref()
                .map(|bake| format!("{}% more than in {}", self.max_growth, bake.display())),
        ];
        Vec::from_iter(limits.into_iter().flatten()).join(" and ")
    }

    fn check_outputs(&self) -> Result<()> {
        for path in self.output.iter().chain(&self.heat_map) {
            overwriting::protect_inputs([&self.file].into_iter().chain(&self.against), path)
                .map_err(usage)?;
        }
        if let Some(path) = &self.output {
            require_extension(path, "json")?;
            overwriting::protect_scenes(path).map_err(usage)?;
        }
        self.heat_map.as_deref().map_or(Ok(()), |path| require_extension(path, "png"))
    }
}

pub fn run(flags: &CheckFlags, common: &Common) -> Result<()> {
    flags.check_outputs()?;
    let mut scene = load_as_stored(&flags.file, flags.heat_map.as_deref(), common)?;
    ensure!(!scene.is_empty(), "{}: the scene is empty", flags.file.display());
    warn_of_doubts(&scene)?;
    let (mut all, storeys) = match &flags.against {
        Some(path) => compared(&mut scene, &Bake::read(path)?, flags, common)?,
        None => covered(&mut scene, flags, common)?,
    };
    ensure!(!all.is_empty(), "the scene has no such place to check; choose another --over");
    all.sort_by(|a, b| flags.strain(b).total_cmp(&flags.strain(a)));
    let failing = all.partition_point(|place| flags.strain(place) > 1.0);
    let worst = worst::explained(&scene, &all[..failing], flags, common)?;

    let most = |count: fn(&Place) -> usize| all.iter().map(count).max().unwrap_or(0);
    let most_objects = most(|place| place.objects);
    let most_triangles = most(|place| place.triangles);
    let mut parts = Vec::from_iter(all.iter().map(|place| &*place.part_of));
    parts.sort_unstable();
    parts.dedup();
    let json = json!({
        "passed": failing == 0,
        "budget": {"objects": flags.max_objects, "triangles": flags.max_triangles, "growth": flags.against.as_ref().map(|_| flags.max_growth)},
        "covered": parts,
        "places": all.len(),
        "failing": failing,
        "most_objects": most_objects,
        "most_triangles": most_triangles,
        "worst": worst,
    });
    if let Some(path) = &flags.output {
        write_atomically(path, |out| writeln!(out, "{json:#}"))?;
    }
    if let Some(path) = &flags.heat_map {
        heat_map::write(path, &scene, (&all, &storeys), &worst, flags)?;
    }

    let covered = if parts.len() > 3 {
        "the scene's cells and paths".to_owned()
    } else {
        parts.join(" and ")
    };
    let mut lines = vec![format!(
        "Checked {} of {covered}. A PVS holds at most {} and {}.",
        counted(all.len(), "place"),
        counted(most_objects, "object"),
        counted(most_triangles, "triangle")
    )];
    lines.extend((1..).zip(&worst).flat_map(|(rank, place)| place.lines(rank)));
    lines.extend(
        (failing == 0).then(|| format!("All are within the budget of {}.", flags.budget())),
    );
    print(common, &json, lines)?;
    if failing > 0 {
        bail!(
            "the budget of {} is exceeded at {} of {}",
            flags.budget(),
            grouped(failing),
            counted(all.len(), "place")
        );
    }
    Ok(())
}

/// Warns of what would let a check pass wrongly.
fn warn_of_doubts(scene: &Scene) -> Result<()> {
    for (_, source) in scene.sources().filter(|(_, source)| has_changed(source)) {
        let name = source.file.name();
        print_diagnostic("warning", format!("{name} has changed; run `sightline reload` first"));
    }
    for fault in HelperAudit::new(scene).faults(&|| false)? {
        let [helper, hidden] = [fault.helper, fault.hidden].map(|it| scene[it].label());
        let eye = fault.ray[0];
        let warning = format!("the helper {helper} hides {hidden}, which is visible from {eye:.2}");
        print_diagnostic("warning", warning);
    }
    Ok(())
}

/// The places that the flags and the scene call for, and a place to stand on each storey.
fn covered(
    scene: &mut Scene,
    flags: &CheckFlags,
    common: &Common,
) -> Result<(Vec<Place>, Vec<DVec3>)> {
    let has_marks =
        scene.marks().values().any(|mark| matches!(mark, Mark::Cell(_) | Mark::Path(_)));
    let usual = if scene.is_game_level() { Coverage::ViewSpace } else { Coverage::Streets };
    let fallback = Some(usual).filter(|_| !has_marks);
    match flags.over.or(fallback) {
        Some(Coverage::ViewSpace) => common.view_space.apply_or_find(scene)?,
        _ => common.view_space.apply_to(scene)?,
    }
    let wants = |coverage| flags.over.is_none_or(|over| over == coverage);

    let (mut all, storeys) = match scene.view_space().filter(|_| wants(Coverage::ViewSpace)) {
        Some(_) => places::of_bake(scene, Recipe::new(Cells::ViewSpace { size: flags.cell_size }))?,
        None => Default::default(),
    };
    if wants(Coverage::Cells) {
        all.extend(places::of_view_cells(scene)?);
    }
    if wants(Coverage::Paths) {
        all.extend(places::of_paths(scene)?);
    }
    if all.is_empty() && wants(Coverage::Streets) {
        all = places::of_streets(scene, flags.cell_size)?;
    }
    Ok((all, storeys))
}

/// Like [`covered`], for cells like those of an earlier bake, each with the size of its PVS then.
fn compared(
    scene: &mut Scene,
    earlier: &Bake,
    flags: &CheckFlags,
    common: &Common,
) -> Result<(Vec<Place>, Vec<DVec3>)> {
    ensure!(
        earlier.missing() == 0,
        "the earlier bake is of no use: {}",
        BakeError::Incomplete(earlier.missing())
    );
    // A cell that does not exist gives all ids.
    ensure!(
        earlier.visible(earlier.cell_count()).any(|id| scene.find(id).is_some()),
        "the earlier bake has none of the scene's objects, so it seems to be of another scene"
    );
    if let Some(warning) = export::bake_warning(earlier, export::PvsSizes::of(earlier), None) {
        print_diagnostic("warning", format!("the earlier bake is a poor measure: {warning}"));
    }
    if let Some(space) = earlier.view_space().filter(|_| scene.view_space().is_none()) {
        scene.apply(scene.setting_view_space(space))?;
    }
    common.view_space.apply_to(scene)?;
    let (mut all, storeys) = places::of_bake(scene, earlier.recipe())?;
    for place in &mut all {
        let cell = earlier.cell_at(place.eye).filter(|_| earlier.view_space().is_some());
        let cell = cell.or_else(|| earlier.cell_at(place.boxes[0].centre()));
        place.earlier = cell.and_then(|cell| earlier.visible_count(cell));
    }
    ensure!(
        all.iter().any(|place| place.earlier.is_some()),
        "the earlier bake covers none of the scene's places, so it seems to be of another scene"
    );

    // Neighbours in a view space share a PVS. A cell that has only been joined to other neighbours
    // has not grown, so each suspect is asked again by itself.
    let has_grown =
        |place: &&mut Place| earlier.view_space().is_some() && flags.shares(place)[2] > Some(1.0);
    let suspects = Vec::from_iter(all.iter_mut().filter(has_grown));
    let queries = Vec::from_iter(suspects.iter().map(|place| Query::cell(place.bounds())));
    for (place, [objects, triangles]) in suspects.into_iter().zip(places::loads(scene, &queries)?) {
        place.objects = place.objects.min(objects);
        place.triangles = place.triangles.min(triangles);
    }
    Ok((all, storeys))
}
