//! What the window and the command line both check and say when they export.

use std::path::Path;

use sightline_visibility::Scene;
use sightline_visibility::bake::Bake;
use sightline_visibility::export::{Summary, Trial};
use sightline_visibility::formats::{ReadOptions, SceneFormat, read_scene};
use sightline_visibility::scene::{Details, Mark, OccluderSet, Scope};

use crate::words::{counted, grouped};

/// In metres, for a grid of cells whose height is not given.
pub const CELL_HEIGHT: f64 = 2.0;

/// Most formats go both ways, so a slip of the hand could replace a city with its occluders.
pub fn spare_inputs(
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
    output: &Path,
) -> Result<(), String> {
    let real = |path: &Path| path.canonicalize().ok();
    let is_output = |input| real(input).is_some_and(|input| Some(input) == real(output));
    if Vec::from_iter(inputs).iter().map(AsRef::as_ref).any(is_output) {
        return Err(format!(
            "{}: this is the scene's own file, or another input; choose another name",
            output.display()
        ));
    }
    Ok(())
}

pub fn is_csv(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"))
}

/// For what is no scene, and so must not replace one.
pub fn spare_scenes(output: &Path) -> Result<(), String> {
    let is_json =
        output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
    let is_a_scene = if is_json || is_csv(output) {
        read_scene(output, &ReadOptions::default()).is_ok()
    } else {
        SceneFormat::of(output).is_ok()
    };
    if is_a_scene {
        return Err(format!("{}: this is a scene's name; choose another", output.display()));
    }
    Ok(())
}

/// The sets that a scene keeps, by name.
pub fn sets(scene: &Scene) -> impl Iterator<Item = (&String, &OccluderSet)> {
    scene.marks().iter().filter_map(|(name, mark)| match mark {
        Mark::Occluders(set) => Some((name, set)),
        _ => None,
    })
}

pub fn scope(scope: &Scope) -> String {
    match scope {
        Scope::Objects(ids) => counted(ids.len(), "object"),
        Scope::Mark(name) => format!("what is seen from {name}"),
        Scope::Area([a, b]) => format!(
            "what is seen in an area of {:.0} by {:.0} m",
            (a.x - b.x).abs(),
            (a.y - b.y).abs()
        ),
        _ => "everything".to_owned(),
    }
}

pub fn wrote(written: Summary, set: &OccluderSet, output: &Path) -> String {
    let (occluders, triangles) =
        (counted(written.occluders, "occluder"), counted(written.triangles, "triangle"));
    let warning = if written.occluders == 0 { " The file hides nothing." } else { "" };
    format!(
        "Wrote {occluders} ({triangles}, ε = {} m) to {}.{warning}",
        set.epsilon,
        output.display()
    )
}

pub fn trial(trial: Trial) -> String {
    // Rounding must not claim that nothing is lost.
    let percent = (trial.occlusion_kept * 1000.0).floor() / 10.0;
    let [with_set, with_all] =
        [trial.pvs_with_set, trial.pvs_with_all].map(|mean| grouped(mean.round() as usize));
    let places = counted(trial.places, "place");
    format!(
        "From {places}, it leaves a PVS of {with_set} on average, against {with_all} with every occluder. So it culls {percent}% of what they do."
    )
}

pub fn gave_none(summary: Summary) -> Option<String> {
    let reasons = [
        (summary.too_thin, "too thin for this ε"),
        (summary.see_through, "not opaque"),
        (summary.open, "not closed"),
        (summary.moving, "in motion"),
        (summary.left_out, "beyond the limit on triangles"),
        (summary.no_prisms, "no prisms, which GeoJSON cannot hold"),
    ];
    let found = reasons.into_iter().filter(|&(count, _)| count > 0);
    let found = Vec::from_iter(found.map(|(count, reason)| format!("{} {reason}", grouped(count))));
    (!found.is_empty()).then(|| format!("Left out: {}.", found.join(", ")))
}

/// What the format of this file has no place for.
pub fn left_out(scene: &Scene, output: &Path) -> Option<String> {
    let format = match SceneFormat::of(output).ok()? {
        SceneFormat::Native => return None,
        SceneFormat::GeoJson => "GeoJSON",
        _ => "This glTF",
    };
    let count =
        |has: fn(&Details) -> bool| scene.objects().filter(|(_, it)| has(it.details())).count();
    let lost = [
        (scene.marks().len(), "mark"),
        (scene.movers(), "route"),
        (count(|details| details.portal.is_some()), "portal"),
        (count(|details| details.contents.is_some()), "link"),
    ];
    let lost = lost.into_iter().filter(|&(count, _)| count > 0);
    let lost = Vec::from_iter(lost.map(|(count, noun)| counted(count, noun))).join(" and ");
    let kinds = "view cells, viewpoints, paths, rooms, lights, sets, motion, doors, mirrors or links to contents";
    (!lost.is_empty()).then(|| format!("{format} has no place for {kinds}: {lost} left out."))
}

/// Of the cells of a bake that have a PVS.
#[derive(Clone, Copy)]
pub struct PvsSizes {
    pub cells: usize,
    pub mean: f64,
    pub smallest: usize,
    pub largest: usize,
}

impl PvsSizes {
    pub fn of(bake: &Bake) -> Self {
        let sizes = || (0..bake.cell_count()).filter_map(|cell| bake.visible_count(cell));
        let (cells, smallest, largest) =
            (sizes().count(), sizes().min().unwrap_or(0), sizes().max().unwrap_or(0));
        Self { cells, mean: sizes().sum::<usize>() as f64 / cells.max(1) as f64, smallest, largest }
    }
}

impl std::fmt::Display for PvsSizes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mean = counted(self.mean.round() as usize, "object");
        write!(f, "A PVS holds {mean} on average, and {} at most.", grouped(self.largest))
    }
}
