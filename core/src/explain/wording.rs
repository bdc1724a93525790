//! Explanations in plain sentences, the same in the window and on the command line.

use super::Verdict;
use crate::geometry::TOUCH;
use crate::scene::{Handle, Scene};
use crate::visibility::view_volume::frustum_sides;
use crate::visibility::{Method, Query};

/// More names than this are counted rather than read out.
const NAMES_SPELLED_OUT: usize = 5;

pub(super) fn reason(
    scene: &Scene,
    query: &Query,
    object: Handle,
    verdict: &Verdict,
    method: Method,
    culled: bool,
) -> String {
    let truth = match verdict {
        Verdict::Visible { from, to } => {
            let step = from.distance(query.region.point(glam::DVec2::ZERO, 1.0));
            let place = if step > 0.0 {
                format!(" from {step:.1} m beside the eye")
            } else {
                String::new()
            };
            let is_off_screen =
                |view| frustum_sides(view).iter().any(|side| side.depth(*to - *from) < -TOUCH);
            let turn = if query.view.as_ref().is_some_and(is_off_screen) {
                " once the camera turns"
            } else {
                ""
            };
            let (distance, height) = (from.distance(*to), to.z);
            format!(
                "is visible{place}{turn}: a clear ray meets it {distance:.1} m away, {height:.1} m up"
            )
        }
        Verdict::Hidden(occluders) => format!("is hidden by {}", names(scene, occluders)),
        Verdict::HiddenFromCentre(occluders) => {
            format!("is hidden from the eye by {}", names(scene, occluders))
        }
        Verdict::OutsideView => "is outside the view".to_owned(),
        Verdict::Ignored => {
            return format!(
                "{} has the role \"ignored\", so it is in no PVS.",
                scene[object].label()
            );
        }
        Verdict::Undecided if query.view.is_some_and(|view| view.turn > 0.0) => {
            "lies at the edge of what the camera can turn to, and was proved neither visible nor hidden".to_owned()
        }
        Verdict::Undecided => "was proved neither visible nor hidden".to_owned(),
    };
    let decision = match (verdict, culled) {
        (Verdict::Visible { .. }, false) => format!("{method} keeps it"),
        (Verdict::OutsideView, true) => format!("{method} culls it"),
        (Verdict::OutsideView, false) => format!("{method} keeps it: it is close to the edge"),
        (_, true) => format!("{method} culls it: {}", method.why(true)),
        (_, false) => format!("{method} keeps it: {}", method.why(false)),
    };
    format!("{} {truth}. The method {decision}.", scene[object].label())
}

fn names(scene: &Scene, objects: &[Handle]) -> String {
    let ids: Vec<_> = objects.iter().map(|&object| scene[object].label()).collect();
    match ids.as_slice() {
        [] => "nothing".to_owned(),
        [only] => only.clone(),
        [first @ .., last] if ids.len() <= NAMES_SPELLED_OUT => {
            format!("{} and {last} together", first.join(", "))
        }
        _ => {
            let (first, others) = ids.split_at(NAMES_SPELLED_OUT - 1);
            format!("{} and {} others together", first.join(", "), others.len())
        }
    }
}
