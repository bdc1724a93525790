//! Decides whether an object is visible, by choosing the provers that suit the query.

use std::f64::consts::TAU;

use glam::{DQuat, DVec2, DVec3};

use super::point::PointProver;
use super::proof::{Proof, Prover};
use super::region::RegionProver;
use super::shafts::ShaftProver;
use crate::culler::{add_proxy, starts_of_sightlines};
use crate::geometry::CONTACT_TOLERANCE;
use crate::query::{Query, QueryKind, Region, View, ViewVolume, far_side, frustum_sides};
use crate::scene::{Handle, Object, Scene};
use crate::surfaces::Surfaces;

/// The geometric truth about one object, whatever a method decided.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Verdict {
    /// A clear ray joins the region and the object.
    Visible {
        /// The ray's start, in the region.
        from: DVec3,
        /// The ray's end, on the object.
        to: DVec3,
    },
    /// A minimal set of occluders: together they hide the object, and it shows if any one is
    /// removed. The set is empty if all of the object's faces are one-sided and face away.
    Hidden(Vec<Handle>),
    /// These occluders hide the object from the region's centre. The rest of the region is
    /// undecided.
    HiddenFromCentre(Vec<Handle>),
    /// No part of the object can be on screen.
    OutsideView,
    /// The object's role excludes it from visibility altogether.
    Ignored,
    /// No proof was found either way.
    Undecided,
}

impl Verdict {
    /// The occluders that the verdict lists, if any.
    pub fn occluders(&self) -> &[Handle] {
        match self {
            Self::Hidden(occluders) | Self::HiddenFromCentre(occluders) => occluders,
            _ => &[],
        }
    }

    /// The clear ray, if the object is visible.
    pub fn ray(&self) -> Option<[DVec3; 2]> {
        if let Self::Visible { from, to } = *self { Some([from, to]) } else { None }
    }
}

/// How much work a verdict may take.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    /// The occluders of a `Hidden` verdict are a minimal set.
    Full,
    /// A `Hidden` verdict may list redundant occluders, which is much quicker.
    Quick,
    /// In addition, a region proof gives up early. This suits a search that converges on the edge
    /// of visibility, where proofs are longest.
    Limited,
}

pub(super) const LIMITED_STEPS: usize = 5000;
const RIM_SAMPLES: usize = 16;

/// Sample points along the upper rim of a region.
pub(super) fn rim_of(region: Region) -> impl Iterator<Item = DVec3> {
    (0..RIM_SAMPLES)
        .map(move |i| region.point(DVec2::from_angle(i as f64 * TAU / RIM_SAMPLES as f64), 1.0))
}

/// A clear ray from `eye` to the object, if there is one and `eye` is in the open air.
pub(super) fn ray_from(
    scene: &Scene,
    eye: DVec3,
    view: Option<View>,
    object: Handle,
    should_stop: &dyn Fn() -> bool,
) -> Option<[DVec3; 2]> {
    let is_open = !should_stop() && scene.is_open_air(eye, CONTACT_TOLERANCE);
    match is_open
        .then(|| PointProver::new(scene, eye, view, object).unless(should_stop).decide())?
    {
        Proof::Clear(ray) => Some(ray),
        _ => None,
    }
}

/// The verdict on an object and its reach. If `should_stop` ends a proof early, the verdict may be
/// undecided or list redundant occluders.
pub(super) fn verdict(
    scene: &Scene,
    query: &Query,
    object: Handle,
    effort: Effort,
    should_stop: &dyn Fn() -> bool,
) -> Verdict {
    let at_rest = verdict_on_shape(scene, query, object, effort, should_stop);
    let is_settled = matches!(at_rest, Verdict::Visible { .. } | Verdict::Ignored);
    let Some(proxy) = scene[object].reach_proxy(scene).filter(|_| !is_settled) else {
        return at_rest;
    };
    // A clear ray to the reach proves nothing, since the object need not fill its reach.
    let is_around_eye = proxy.bounds().intersects(starts_of_sightlines(query));
    let mut scene = scene.clone();
    let proxy = add_proxy(&mut scene, &mut proxy.into()).filter(|_| !is_around_eye);
    match proxy.map(|proxy| verdict_on_shape(&scene, query, proxy, effort, should_stop)) {
        Some(Verdict::Visible { .. }) | None => Verdict::Undecided,
        Some(on_reach) => on_reach,
    }
}

/// The verdict on the object's own triangles or prism.
fn verdict_on_shape(
    scene: &Scene,
    query: &Query,
    object: Handle,
    effort: Effort,
    should_stop: &dyn Fn() -> bool,
) -> Verdict {
    if !scene[object].details().role.is_drawn() {
        return Verdict::Ignored;
    }
    if !ViewVolume::of(query).intersects_object(&scene[object]) {
        return Verdict::OutsideView;
    }
    let prove = |prover: &mut dyn Prover| match if effort != Effort::Full {
        prover.decide()
    } else {
        prover.prove()
    } {
        // Only the point prover knows of the far plane.
        Proof::Clear([from, to]) if is_beyond_far_plane(to - from, query) => Verdict::Undecided,
        Proof::Clear([from, to]) => Verdict::Visible { from, to },
        Proof::Blocked(none) if none.is_empty() && !is_on_screen(&scene[object], query) => {
            Verdict::OutsideView
        }
        Proof::Blocked(occluders) => Verdict::Hidden(occluders),
        Proof::GaveUp => Verdict::Undecided,
    };

    // In a level, only shafts close the seams between meshes and follow the view space.
    let is_orthographic = query.view.is_some_and(View::is_orthographic);
    let by_shafts = || {
        let surfaces = &Surfaces::of(scene);
        let mut prover = ShaftProver::new(scene, surfaces, query, object, should_stop);
        if effort == Effort::Limited {
            prover.failures_left = LIMITED_STEPS;
        }
        prove(&mut prover)
    };
    if scene.is_game_level() && !is_orthographic {
        match by_shafts() {
            // A sheet cannot use a face that the near plane may cut, but the point prover can.
            Verdict::Undecided if query.kind() == QueryKind::View => {}
            verdict => return verdict,
        }
    }

    // From a single point, the point prover decides.
    let centre = query.region.point(DVec2::ZERO, 1.0);
    if matches!(query.kind(), QueryKind::Point | QueryKind::View) {
        return prove(&mut PointProver::new(scene, centre, query.view, object).unless(should_stop));
    }

    // For a region, first try a ray from the centre, which is the most telling and the quickest to
    // find.
    let ray_from = |eye: DVec3| {
        let [from, to] = cameras(query.view)
            .into_iter()
            .find_map(|view| ray_from(scene, eye, view, object, should_stop))?;
        Some(Verdict::Visible { from, to })
    };
    if let Some(visible) = ray_from(centre) {
        return visible;
    }
    // Then run the region prover, unless the camera is orthographic, whose rays do not start in the
    // region.
    let all_around = (!is_orthographic).then(|| {
        let prover = RegionProver::new(scene, query.region, object).unless(should_stop);
        prove(&mut if effort == Effort::Limited {
            prover.giving_up_after(LIMITED_STEPS)
        } else {
            prover
        })
    });
    // That prover's ray may be off screen, or may meet only the back of an open mesh.
    let needs_check = query.view.is_some() || scene[object].is_open();
    let seen_from = match all_around {
        Some(Verdict::Visible { from, .. }) if needs_check => Some(from),
        Some(Verdict::Undecided) | None => None,
        Some(proved) => return proved,
    };

    // If that is undecided, try rays from the rim, then shafts, then a proof from the centre
    // alone.
    let from_centre = |view| match prove(
        &mut PointProver::new(scene, centre, view, object).unless(should_stop),
    ) {
        Verdict::Hidden(occluders) => Some(Verdict::HiddenFromCentre(occluders)),
        _ => None,
    };
    let mut eyes = seen_from.into_iter().chain(rim_of(query.region));
    let by_meshes = || {
        let applies = scene.stats().meshes > 0 && effort != Effort::Limited && !is_orthographic;
        applies.then(by_shafts).filter(|verdict| *verdict != Verdict::Undecided)
    };
    eyes.find_map(ray_from)
        .or_else(by_meshes)
        .or_else(|| cameras(query.view).into_iter().find_map(from_centre))
        .unwrap_or(Verdict::Undecided)
}

fn is_beyond_far_plane(offset: DVec3, query: &Query) -> bool {
    query
        .view
        .as_ref()
        .and_then(far_side)
        .is_some_and(|side| side.depth(offset) < -CONTACT_TOLERANCE)
}

/// Whether an object that needs no occluder is on screen all the same, with only the backs of
/// one-sided faces.
fn is_on_screen(object: &Object, query: &Query) -> bool {
    let Some(view) = query.view else { return true };
    let Some((model, placement)) = object.model() else { return false };
    let eye = query.region.point(DVec2::ZERO, 1.0);
    (0..object.triangle_count()).any(|triangle| {
        let corners = model.mesh().corners(triangle).map(|it| placement.transform_point3(it) - eye);
        let sides = frustum_sides(&view).into_iter().chain(far_side(&view));
        !sides.fold(corners.to_vec(), |it, side| side.clip(&it)).is_empty()
    })
}

/// The views to try: straight ahead, and turned fully to each side.
fn cameras(view: Option<View>) -> Vec<Option<View>> {
    let Some(view) = view.filter(|view| view.turn > 0.0) else { return vec![view] };
    let turned = |sign: f64| DQuat::from_rotation_z(sign * view.turn.to_radians()) * view.look;
    [0.0, 1.0, -1.0].map(|sign| Some(View { look: turned(sign), ..view })).to_vec()
}
