//! Why an object is hidden or visible, with the proof.

mod proof;
mod shadow;
mod wording;

use std::f64::consts::TAU;

use glam::{DQuat, DVec2, DVec3};

use proof::{Proof, Prover};

use crate::geometry::TOUCH;
use crate::scene::{Handle, Role, Scene};
use crate::visibility::{Lens, Pvs, Query, QueryKind, View, ViewVolume};

/// The geometric truth about one object, whatever a method made of it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Verdict {
    /// Nothing lies between two points.
    Visible {
        /// In the region.
        from: DVec3,
        /// On the object.
        to: DVec3,
    },
    /// These objects hide it by themselves, and none of them is spare.
    Hidden(Vec<Handle>),
    /// These objects hide it from the middle of a region. The rest of the region is undecided.
    HiddenFromCentre(Vec<Handle>),
    /// No part of it can be on screen.
    OutsideView,
    /// Its role takes it out of visibility altogether.
    Ignored,
    /// No proof was found either way.
    Undecided,
}

impl Verdict {
    /// The objects named as hiding it, if any.
    pub fn occluders(&self) -> &[Handle] {
        match self {
            Self::Hidden(occluders) | Self::HiddenFromCentre(occluders) => occluders,
            _ => &[],
        }
    }
}

/// A verdict, beside what a method did with the object.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Explanation {
    /// What is true.
    pub verdict: Verdict,
    /// Whether the method left the object out.
    pub culled: bool,
    /// Both, in two plain sentences.
    pub reason: String,
}

/// Explains one object of the scene, given the `pvs` that a method found for `query`.
pub fn why(scene: &Scene, query: &Query, pvs: &Pvs, object: Handle) -> Explanation {
    let culled = !pvs.contains(object);
    let is_proved_hidden = culled && pvs.method().is_conservative();
    let verdict = verdict(scene, query, object, is_proved_hidden);
    let reason = wording::reason(scene, query, object, &verdict, pvs.method(), culled);
    Explanation { verdict, culled, reason }
}

const RIM_SAMPLES: usize = 16;

fn verdict(scene: &Scene, query: &Query, object: Handle, is_proved_hidden: bool) -> Verdict {
    if scene[object].details().role == Role::Ignored {
        return Verdict::Ignored;
    }
    if !ViewVolume::of(query).meets_object(&scene[object]) {
        return Verdict::OutsideView;
    }
    if query.view.is_some_and(|view| matches!(view.lens, Lens::Orthographic(_))) {
        return Verdict::Undecided;
    }
    let prove = |eye, view| Prover::new(scene, eye, view, object).prove();
    let centre = query.region.point(DVec2::ZERO, 1.0);
    if matches!(query.kind(), QueryKind::Point | QueryKind::View) {
        return match prove(centre, query.view) {
            Proof::Clear(to) => Verdict::Visible { from: centre, to },
            Proof::Blocked(occluders) if occluders.is_empty() => Verdict::OutsideView,
            Proof::Blocked(occluders) => Verdict::Hidden(occluders),
            Proof::GaveUp => Verdict::Undecided,
        };
    }

    let rim = (0..RIM_SAMPLES).map(|i| DVec2::from_angle(i as f64 * TAU / RIM_SAMPLES as f64));
    let eyes = std::iter::once(centre).chain(rim.map(|toward| query.region.point(toward, 1.0)));
    for from in eyes.filter(|&eye| !is_proved_hidden && scene.solids_at(eye, TOUCH).is_empty()) {
        for view in cameras(query.view) {
            if let Proof::Clear(to) = prove(from, view) {
                return Verdict::Visible { from, to };
            }
        }
    }
    let blocked = |view| match prove(centre, view) {
        Proof::Blocked(occluders) if !occluders.is_empty() => {
            Some(Verdict::HiddenFromCentre(occluders))
        }
        _ => None,
    };
    // All of it, if that is hidden. Else the part that some camera has on screen.
    std::iter::once(None).chain(cameras(query.view)).find_map(blocked).unwrap_or(Verdict::Undecided)
}

/// Straight ahead, and turned fully to each side.
fn cameras(view: Option<View>) -> Vec<Option<View>> {
    let Some(view) = view.filter(|view| view.turn > 0.0) else { return vec![view] };
    let turned = |sign: f64| DQuat::from_rotation_z(sign * view.turn.to_radians()) * view.look;
    [0.0, 1.0, -1.0].map(|sign| Some(View { look: turned(sign), ..view })).to_vec()
}
