//! Explanations in plain sentences, the same in the window and on the command line.

use glam::{DVec2, DVec3};

use super::{Cause, Explanation, Looseness, Margins, Verdict};
use crate::geometry::CONTACT_TOLERANCE;
use crate::query::frustum_sides;
use crate::query::{Query, QueryKind, Region};
use crate::scene::{Handle, Scene};

/// Beyond this many names, the rest are only counted.
const NAMES_SPELLED_OUT: usize = 5;

/// The whole explanation: one sentence on the verdict, and one on the method's decision.
pub(super) fn reason(scene: &Scene, query: &Query, why: &Explanation) -> String {
    let label = scene[why.object].label();
    let method = why.method;
    let truth = match why.verdict {
        Verdict::Visible { from, to } => describe_visible(scene, query, why, [from, to]),
        Verdict::Hidden(ref none) if none.is_empty() => {
            "is hidden, because its faces are one-sided and face away".to_owned()
        }
        Verdict::Hidden(ref occluders) => {
            let margins = why.margins.as_ref().map(|margins| describe_margins(query, margins));
            format!("is hidden by {}{}", names(scene, occluders, " together"), margins.unwrap_or_default())
        }
        Verdict::HiddenFromCentre(ref occluders) => {
            format!("is hidden from the region's centre by {}, but is undecided for the rest of the region", names(scene, occluders, " together"))
        }
        Verdict::OutsideView => match why.plane {
            Some("back") => "is outside the view, behind the camera".to_owned(),
            Some("corner") | None => "is outside the view, past a corner of the picture".to_owned(),
            Some(plane) => format!("is outside the view, beyond its {plane} plane"),
        },
        Verdict::Ignored if scene[why.object].details().portal == Some(crate::scene::Portal::Door) => {
            return format!("{label} is an open door, so it is in no PVS.");
        }
        Verdict::Ignored if scene[why.object].details().role.occludes() => {
            return format!("{label} has the role \"occluder only\", so it hides others and is in no PVS.");
        }
        Verdict::Ignored => return format!("{label} has the role \"ignored\", so it is in no PVS."),
        Verdict::Undecided if scene[why.object].reach().is_some() => {
            "was not found visible at rest, but its animation, lines or points reach places that may be seen".to_owned()
        }
        Verdict::Undecided if query.view.is_some_and(|view| view.turn > 0.0) => {
            "lies at the edge of what the camera can turn to, and was proved neither visible nor hidden".to_owned()
        }
        Verdict::Undecided => "was proved neither visible nor hidden".to_owned(),
    };
    let enters_at = why.margins.as_ref().and_then(|margins| margins.enters_at);
    let decision = match (&why.verdict, why.culled, &why.looseness) {
        (Verdict::Visible { .. }, false, _) => "keeps it".to_owned(),
        (_, false, _) if let Some(portal) = why.shown_in => {
            format!("keeps it: it may be seen in {}", scene[portal].label())
        }
        (Verdict::OutsideView, true, _) => "culls it".to_owned(),
        (Verdict::OutsideView, false, _) => {
            "keeps it: it is close to the edge of the view".to_owned()
        }
        (_, false, Some(looseness)) => {
            format!("keeps it: {}", describe_looseness(looseness))
        }
        (_, false, None) => format!("keeps it: {}", method.why(false)),
        (_, true, _) => {
            let takes_epsilon =
                why.asked.takes(QueryKind::Disc) || why.asked.takes(QueryKind::MovingView);
            let pvs = if takes_epsilon { "the PVS" } else { "the PVS of auto" };
            let entry =
                enters_at.map(|epsilon| format!("; it enters {pvs} at ε = {}", length(epsilon)));
            format!("culls it: {}{}", method.why(true), entry.unwrap_or_default())
        }
    };
    format!("{label} {truth}. The method {method} {decision}.")
}

fn describe_visible(
    scene: &Scene,
    query: &Query,
    why: &Explanation,
    [from, to]: [DVec3; 2],
) -> String {
    let step = from.distance(query.region.point(DVec2::ZERO, 1.0));
    let is_beside = step > 0.0 && query.kind() != QueryKind::View;
    let place = if is_beside { format!(" from {step:.1} m beside the eye") } else { String::new() };
    let is_off_screen =
        |view| frustum_sides(view).iter().any(|side| side.depth(to - from) < -CONTACT_TOLERANCE);
    let turn =
        if query.view.as_ref().is_some_and(is_off_screen) { " once the camera turns" } else { "" };
    let gap = why.gap.as_ref().map(|gap| {
        let [left, right] = gap.sides.map(|solid| scene[solid].label());
        let sides = if left == right {
            format!("in {left}")
        } else {
            format!("between {left} and {right}")
        };
        format!(", through a gap of {} {sides}", length(gap.width()))
    });
    let distance = from.distance(to);
    let gap = gap.unwrap_or_default();
    let height = to.z - scene.ground_at(to.truncate());
    let way = if height < -0.05 { "down" } else { "up" };
    let height = height.abs();
    format!(
        "is visible{place}{turn}: a clear ray meets it {distance:.1} m away, {height:.1} m {way}{gap}"
    )
}

/// A length in whole centimetres, or in metres to one decimal.
pub fn length(metres: f64) -> String {
    if metres < 0.995 {
        format!("{:.0} cm", (100.0 * metres).max(1.0))
    } else {
        format!("{metres:.1} m")
    }
}

impl Margins {
    /// The distance and the compass point of the nearest place that sees the object, such as
    /// `23.0 m` and `north-west`.
    pub fn way_to_appear(&self, query: &Query) -> Option<(String, &'static str)> {
        const COMPASS: [&str; 8] = [
            "east",
            "north-east",
            "north",
            "north-west",
            "west",
            "south-west",
            "south",
            "south-east",
        ];
        let [from, _] = self.appears?;
        let start = match query.region {
            Region::Cell(cell) => from.clamp(cell.min, cell.max),
            Region::Cylinder { eye, .. } => eye,
        };
        let step = (from - start).truncate();
        let point = (step.to_angle().to_degrees() / 45.0).round().rem_euclid(8.0);
        Some((length(step.length()), COMPASS[point as usize]))
    }
}

fn describe_margins(query: &Query, margins: &Margins) -> String {
    let of = if query.kind() == QueryKind::Cell { " of the cell" } else { "" };
    let place =
        margins.way_to_appear(query).map(|(far, point)| format!("{far} to the {point}{of}"));
    let nowhere =
        format!("; no place within {} m was found from which it is visible", margins.reach);
    match (place, margins.taller_by.map(length)) {
        (Some(place), Some(more)) => format!("; it appears {place}, or if it were {more} taller"),
        (Some(place), None) => format!("; it appears {place}"),
        (None, Some(more)) => format!("{nowhere}, but it would appear if it were {more} taller"),
        (None, None) => nowhere,
    }
}

/// Words that follow "The method keeps it:".
pub(super) fn describe_cause(scene: &Scene, cause: &Cause) -> String {
    match *cause {
        Cause::InMirror(portal) => format!("it may be seen in {}", scene[portal].label()),
        Cause::TreeFull(nodes) => format!("the method's tree is full, with {nodes} nodes"),
        Cause::Inherent(cause) => cause.to_owned(),
        Cause::NoOcclusion => "the method uses no occluders for this query".to_owned(),
        Cause::InRegion => "the method keeps every object that stands in the region".to_owned(),
        Cause::Raised(solid) => {
            format!("{} is open beneath, and this method needs occluders that reach the ground", scene[solid].label())
        }
        Cause::MeshOccluder(solid) => format!("{} is a mesh, and this method can use at most one upright prism inside it", scene[solid].label()),
        Cause::CoarsePixels(rows) => format!("a buffer of {rows} rows is too coarse here"),
        Cause::BlockDepth => "it is nearer than the depth estimated for a block of pixels, or the method skipped an occluder".to_owned(),
        Cause::Vanished(solid, epsilon) => {
            format!("{} vanishes when shrunk by {epsilon} m", scene[solid].label())
        }
        Cause::Opened(ref solids, epsilon) => {
            format!("shrinking by {epsilon} m opens a gap at {}", names(scene, solids, ""))
        }
        Cause::CoarseTexels(texel) => {
            format!("the cull map is too coarse here, with texels of {texel} m")
        }
        Cause::CoarseBitmap(side) => format!("a bitmap of {side}² is too coarse here"),
        Cause::BoxVisible => "the method tests its bounding box, which is not hidden".to_owned(),
        Cause::NeedsFusion(1) => "no single convex umbra holds all of it".to_owned(),
        Cause::NeedsFusion(_) => {
            "no single occluder covers it, and the occluders' shadows are not fused enough".to_owned()
        }
    }
}

fn describe_looseness(looseness: &Looseness) -> String {
    let cause = &looseness.cause_in_words;
    match &looseness.remedy {
        _ if matches!(looseness.cause, Cause::InMirror(_)) => cause.clone(),
        Some(remedy) => format!("{cause}; {} culls it", remedy.change),
        None => format!("{cause}; no setting that was tried culls it"),
    }
}

fn names(scene: &Scene, objects: &[Handle], if_several: &str) -> String {
    let ids: Vec<_> = objects.iter().map(|&object| scene[object].label()).collect();
    match ids.as_slice() {
        [] => "nothing".to_owned(),
        [only] => only.clone(),
        [first @ .., last] if ids.len() <= NAMES_SPELLED_OUT => {
            format!("{} and {last}{if_several}", first.join(", "))
        }
        _ => {
            let (first, others) = ids.split_at(NAMES_SPELLED_OUT - 1);
            format!("{} and {} others{if_several}", first.join(", "), others.len())
        }
    }
}
