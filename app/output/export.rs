//! The checks, summaries and warnings of exports, shared by the window and the command line.

use std::path::Path;

use sightline_visibility::unstable::bake::Bake;
use sightline_visibility::unstable::export::{ExportSummary, Occluders, OcclusionTrial, Sides};
use sightline_visibility::unstable::formats::SceneFormat;
use sightline_visibility::unstable::scene::{Mark, ModelAxes, OccluderSet, Role, Scope};
use sightline_visibility::{Object, Scene};

use super::words::{counted, grouped, view_space};

/// The default height of a bake grid's cells, in metres.
pub const CELL_HEIGHT: f64 = 2.0;

/// A bake is reported as useless if its mean PVS holds at least this fraction of the objects.
const USELESS_FRACTION: f64 = 0.99;

pub fn is_csv(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"))
}

/// The occluder sets that are saved in the scene, with their names.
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

pub fn written_message(written: ExportSummary, set: &OccluderSet, output: &Path) -> String {
    let occluders = counted(written.occluders, "occluder");
    let triangles = counted(written.triangles, "triangle");
    format!("Wrote {occluders} ({triangles}, ε = {} m) to {}.", set.epsilon, output.display())
}

/// Says which view space the occluders were chosen for, if the level has none of its own.
pub fn view_space_note(occluders: &Occluders, sides: Sides) -> Option<String> {
    let space = view_space(occluders.found_view_space()?);
    Some(match sides {
        Sides::Front => format!("the occluders were chosen for a player on foot, with {space}"),
        Sides::Both => format!(
            "the occluders are safe only where the camera can be. The level has no view space, so one \
             with {space} was assumed"
        ),
    })
}

/// How useful an exported occluder set is.
pub struct Assessment {
    /// Sentences on how well the set culls, and on which objects it leaves out.
    pub facts: Vec<String>,
    /// If the set has no occluders, a warning that says why.
    pub warning: Option<String>,
}

impl Assessment {
    pub fn of(summary: ExportSummary, set: &OccluderSet, trial: Option<OcclusionTrial>) -> Self {
        if summary.occluders == 0 {
            return Self { facts: Vec::new(), warning: Some(no_occluders(summary, set)) };
        }
        let left_out = reasons(summary).map(|reasons| format!("Left out: {reasons}."));
        let guessed = (summary.guessed > 0).then(|| {
            let objects = counted(summary.guessed, "object");
            match set.skips_guessed {
                true => format!("The set skips {objects} whose height was guessed."),
                false => format!("The set includes {objects} whose height was guessed."),
            }
        });
        let facts =
            trial.map(score).into_iter().chain(left_out).chain(lost_area(summary)).chain(guessed);
        Self { facts: facts.collect(), warning: None }
    }
}

/// For a level at an ε above 0: how much of it gives no occluder, and why.
fn lost_area(summary: ExportSummary) -> Option<String> {
    (summary.percent_left_out > 0).then(|| {
        format!(
            "That is {}% of the level's opaque area: only closed meshes that are thicker than 2ε can be \
             shrunk. At ε = 0 and without a rise, the level's own surfaces are exported.",
            summary.percent_left_out
        )
    })
}

fn score(trial: OcclusionTrial) -> String {
    let [with_set, with_all] =
        [trial.pvs_with_set, trial.pvs_with_all].map(|mean| grouped(mean.round() as usize));
    let places = counted(trial.places, "place");
    if trial.pvs_with_set >= trial.objects as f64 {
        return format!(
            "From {places}, this set culls nothing: a PVS holds all {} objects, and {with_all} on average with every occluder.",
            grouped(trial.objects)
        );
    }
    // Round up, so that the message never understates how much more is drawn.
    let verdict = match (trial.times_drawn * 100.0).ceil() / 100.0 {
        ..=1.0 => "no more is drawn than".to_owned(),
        times @ ..2.0 => format!("{times:.2} times as much is drawn as"),
        times => format!("{:.1} times as much is drawn as", (times * 10.0).ceil() / 10.0),
    };
    format!(
        "With this set, {verdict} with every occluder: from {places}, a PVS holds {with_set} objects on average, against {with_all}."
    )
}

/// Why objects gave no occluder, such as `3 too thin for this ε, 1 in motion`.
fn reasons(summary: ExportSummary) -> Option<String> {
    let reasons = [
        (summary.too_thin, "too thin for this ε"),
        (summary.see_through, "not opaque"),
        (summary.open, "not closed"),
        (summary.hollow, "that the camera may be inside"),
        (summary.moving, "in motion"),
        (summary.left_out, "beyond the limit on triangles"),
        (summary.seen_from_behind, "triangles whose backs may be seen"),
        (summary.no_prisms, "not prisms, which GeoJSON requires"),
    ];
    let found = reasons.into_iter().filter(|&(count, _)| count > 0);
    let found = Vec::from_iter(found.map(|(count, reason)| format!("{} {reason}", grouped(count))));
    (!found.is_empty()).then(|| found.join(", "))
}

fn no_occluders(summary: ExportSummary, set: &OccluderSet) -> String {
    if set.max_triangles == Some(0) {
        return "the set has no occluders, because its limit on triangles is 0".to_owned();
    }
    let cause = reasons(summary)
        .unwrap_or_else(|| "no object is in its scope, or simplifying removes them all".to_owned());
    let advice = if summary.no_prisms > 0 {
        ". Choose a format for meshes, such as .glb"
    } else if summary.left_out > 0 {
        ". Allow more triangles"
    } else if summary.percent_left_out > 0 && set.epsilon + set.rise > 0.0 {
        ". Only closed meshes that are thicker than 2ε can be shrunk. At ε = 0 and without a rise, the level's own surfaces are exported"
    } else if summary.too_thin > summary.open && set.epsilon + set.rise > 0.0 {
        if set.rise > 0.0 { ". Try a smaller ε or rise" } else { ". Try a smaller ε" }
    } else if summary.open > 0 {
        ". Only closed meshes give occluders"
    } else {
        ""
    };
    format!("the set has no occluders, so it hides nothing: {cause}{advice}")
}

/// A warning if the bake's cells keep almost every object, with the cause. Without the scene, the
/// cause is only a guess.
pub fn bake_warning(bake: &Bake, sizes: PvsSizes, scene: Option<&Scene>) -> Option<String> {
    let objects = bake.object_count() - scene.map_or(0, Scene::undrawn);
    if sizes.cells == 0 || sizes.mean < USELESS_FRACTION * objects as f64 {
        return None;
    }
    if bake.view_space().is_some() {
        let cause = "nearly every object is seen from each cell. Try smaller cells, or cut large meshes with \
                     `sightline cut`";
        return Some(format!("the bake culls next to nothing: {cause}"));
    }
    let amount = if sizes.smallest >= objects { "nothing" } else { "almost nothing" };
    let counts = scene.map(|scene| {
        let all = scene.objects().map(|(_, object)| object);
        ExportSummary::before_shrinking(all.filter(|object| object.details().role != Role::Ignored))
    });
    let too_large = "from a whole cell. Try smaller or lower cells";
    let cause = match counts.map(|counts| (counts.occluders, reasons(counts))) {
        None => format!("its scene has no closed, opaque objects that hide others {too_large}"),
        Some((0, None)) => "the scene has nothing to draw".to_owned(),
        Some((0, Some(reasons))) => {
            format!(
                "only closed, opaque objects at rest occlude for a flat cell, and the scene has none ({reasons}). \
                 Open meshes occlude in a bake of a view space"
            )
        }
        Some((_, None)) => format!("no object is large enough to hide another {too_large}"),
        Some((solid, Some(reasons))) => format!(
            "some objects cannot occlude ({reasons}), and the other {} hide too little {too_large}",
            grouped(solid)
        ),
    };
    Some(format!("the bake culls {amount}: {cause}"))
}

/// What a scene loses in the format of this file, or what other programs will misread.
pub fn warnings(scene: &Scene, output: &Path) -> Vec<String> {
    let (format, has_meshes) = match SceneFormat::of(output) {
        Ok(SceneFormat::GeoJson) => ("GeoJSON", false),
        Ok(SceneFormat::Glb | SceneFormat::Gltf) => ("This glTF", true),
        Ok(SceneFormat::Obj) => ("OBJ", true),
        _ => return Vec::new(),
    };
    let count = |has: fn(&Object) -> bool| scene.objects().filter(|(_, it)| has(it)).count();
    let mut lost = vec![
        (scene.marks().values().filter(|mark| !mark.is_about_import()).count(), "mark"),
        (scene.movers(), "route"),
        (count(|object| object.details().portal.is_some()), "portal"),
        (count(|object| object.details().contents.is_some()), "link"),
    ];
    lost.retain(|&(count, _)| count > 0);
    let lost =
        Vec::from_iter(lost.into_iter().map(|(count, noun)| counted(count, noun))).join(" and ");

    let mut warnings = Vec::new();
    if !lost.is_empty() {
        let kinds = "view cells, viewpoints, paths, rooms, lights, sets, motion, doors, mirrors or links to contents";
        warnings.push(format!("{format} has no place for {kinds}: {lost} left out."));
    }
    if scene.has_stand_ins() {
        warnings.push(
            "Each stand-in is written as a see-through shape, without its contents.".to_owned(),
        );
    }
    if let meshes @ 1.. = count(|object| object.reach().is_some()) {
        let objects = counted(meshes, "object");
        warnings
            .push(format!("Animations, lines and points are not written. This affects {objects}."));
    }
    let is_two_sided = |object: &Object| {
        let model = object.model().map(|(model, _)| model);
        model.is_some_and(|it| (0..object.triangle_count()).any(|i| it.material(i).is_two_sided))
    };
    if matches!(SceneFormat::of(output), Ok(SceneFormat::Obj))
        && let two_sided @ 1.. = count(is_two_sided)
    {
        let objects = counted(two_sided, "object");
        warnings.push(format!("OBJ has no two-sided faces, so {objects} became one-sided."));
    }
    if has_meshes {
        if let undrawn @ 1.. = scene.undrawn() {
            let helpers = if scene.has_helpers() { " or \"occluder only\"" } else { "" };
            warnings.push(format!(
                "{} with the role \"ignored\"{helpers} became see-through.",
                counted(undrawn, "object")
            ));
        }
        if scene.has_foreign_members() {
            warnings.push(
                "GeoJSON members that Sightline does not interpret, such as a licence, are left out."
                    .to_owned(),
            );
        }
        if scene.axes() != ModelAxes::default() {
            warnings.push(format!(
                "The file keeps the axes and the unit of its source: {}. Other programs take it as y up, in metres, \
                 and Sightline needs the same --up-axis and --unit to read it again.",
                scene.axes()
            ));
        }
    }
    warnings
}

/// Statistics on the PVS sizes of a bake, over the cells that have been baked.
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
        let cells = sizes().count();
        let smallest = sizes().min().unwrap_or(0);
        let largest = sizes().max().unwrap_or(0);
        Self { cells, mean: sizes().sum::<usize>() as f64 / cells.max(1) as f64, smallest, largest }
    }
}

impl std::fmt::Display for PvsSizes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mean = counted(self.mean.round() as usize, "object");
        write!(f, "A PVS holds {mean} on average, and {} at most.", grouped(self.largest))
    }
}
