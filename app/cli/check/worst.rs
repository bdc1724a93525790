//! Explains the worst places: the gaps to blame, and the command that opens the editor there.

use anyhow::Result;
use glam::DVec3;
use serde::Serialize;
use sightline_visibility::unstable::explain::{self, length};
use sightline_visibility::unstable::view_space::Places;
use sightline_visibility::{Culler, Method, Query, Scene};

use super::CheckFlags;
use super::places::Place;
use crate::cli::Common;
use crate::output::command_line::SceneArguments;
use crate::output::words::{self, counted, grouped};

const GAPS_SHOWN: usize = 3;
/// In metres: two places are explained separately only if they are at least this far apart.
const MIN_SPACING: f64 = 5.0;

#[derive(Serialize)]
pub struct WorstPlace {
    /// Of the positions that were tried in the place, the one that sees the most.
    pub eye: DVec3,
    part_of: String,
    objects: usize,
    triangles: usize,
    earlier_objects: Option<usize>,
    /// The size of the PVS of the eye alone, which the command shows.
    objects_from_eye: usize,
    gaps: Vec<Blame>,
    command: String,
}

#[derive(Serialize)]
struct Blame {
    /// The ids of the solids on the two sides.
    between: [String; 2],
    #[serde(skip)]
    names: [String; 2],
    width: f64,
    at: DVec3,
    admits: usize,
}

impl WorstPlace {
    pub fn lines(&self, rank: usize) -> Vec<String> {
        let Self { eye, part_of, .. } = self;
        let earlier = self.earlier_objects.map(|count| format!(" (it was {})", grouped(count)));
        let load = format!(
            "{}{} and {}",
            counted(self.objects, "object"),
            earlier.unwrap_or_default(),
            counted(self.triangles, "triangle")
        );
        let gaps = self.gaps.iter().map(|gap| {
            let sides = words::between(gap.names.each_ref().map(String::as_str));
            format!(
                "   {} through a gap of {} {sides}",
                counted(gap.admits, "object"),
                length(gap.width)
            )
        });
        let no_gap =
            self.gaps.is_empty().then(|| "   No gap is to blame: the view is open.".to_owned());
        let title = format!("{rank}. Around {},{},{} in {part_of}: {load}", eye.x, eye.y, eye.z);
        let from_eye =
            format!("   {} from that very point", counted(self.objects_from_eye, "object"));
        [String::new(), title, from_eye]
            .into_iter()
            .chain(gaps)
            .chain(no_gap)
            .chain([format!("   {}", self.command)])
            .collect()
    }
}

/// Explains the first of the `failing` places, which are sorted from the worst. No two are neighbours.
pub fn explained(
    scene: &Scene,
    failing: &[Place],
    flags: &CheckFlags,
    common: &Common,
) -> Result<Vec<WorstPlace>> {
    let mut chosen = Vec::<&Place>::new();
    for place in failing {
        let spacing = MIN_SPACING.max(2.0 * place.bounds().size().max_element());
        let is_apart = |other: &&Place| other.eye.distance(place.eye) > spacing;
        let is_a_named_cell = place.part_of.starts_with("the cell");
        if chosen.len() < flags.worst && (is_a_named_cell || chosen.iter().all(is_apart)) {
            chosen.push(place);
        }
    }
    let arguments = SceneArguments {
        file: &flags.file,
        reading: &common.read_options(),
        view_space: scene.view_space().map(|it| it.1).filter(|_| common.view_space.is_any_given()),
    };
    let culler = &mut Culler::default();
    chosen.into_iter().map(|place| explain(scene, culler, place, &arguments)).collect()
}

fn explain(
    scene: &Scene,
    culler: &mut Culler,
    place: &Place,
    arguments: &SceneArguments<'_>,
) -> Result<WorstPlace> {
    // Round the positions first, so that the command names exactly the one that was asked.
    let places = Places::of(scene);
    let rounded = |eye: DVec3| (eye * 100.0).round() / 100.0 + 0.0;
    let others = places.within(place.boxes[0]).map(|other| rounded(other.with_z(place.eye.z)));
    let is_along_a_path = place.part_of.starts_with("the path");
    let mut eye = rounded(place.eye);
    let mut pvs = culler.pvs(scene, &Query::point(eye), Method::AUTO)?;
    for other in others.filter(|&other| !is_along_a_path && places.admits(other)) {
        let seen = culler.pvs(scene, &Query::point(other), Method::AUTO)?;
        if seen.objects().len() > pvs.objects().len() {
            (eye, pvs) = (other, seen);
        }
    }

    let leaks = explain::leaks(scene, &Query::point(eye), &pvs, &|| false)?;
    let blame = |leak: &explain::Leak| Blame {
        between: leak.gap.sides.map(|side| scene[side].id().to_owned()),
        names: leak.gap.sides.map(|side| scene[side].label()),
        width: leak.gap.width(),
        at: leak.gap.jambs[0].midpoint(leak.gap.jambs[1]),
        admits: leak.admitted.len(),
    };
    let gaps = Vec::from_iter(leaks.iter().take(GAPS_SHOWN).map(blame));
    let look = gaps.first().and_then(|gap| (gap.at - eye).with_z(0.0).try_normalize());
    let culprit = gaps.first().map(|gap| &*gap.between[0]);
    Ok(WorstPlace {
        eye,
        part_of: place.part_of.clone(),
        objects: place.objects,
        triangles: place.triangles,
        earlier_objects: place.earlier,
        objects_from_eye: pvs.objects().len(),
        command: arguments.opening_editor(eye, look.map(rounded), culprit),
        gaps,
    })
}
