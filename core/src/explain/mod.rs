//! Explains why an object is hidden or visible, with a proof.

mod audit;
mod gaps;
mod helpers;
mod looseness;
mod margins;
mod openings;
mod point;
mod proof;
mod region;
mod section;
mod seen_from;
mod shadow;
mod shafts;
mod shares;
mod skyline;
mod verdict;
mod wording;
mod worth;

use glam::{DVec2, DVec3};

pub use audit::{Audit, audit};
pub use gaps::{Gap, Leak, leaks};
pub use helpers::{HelperAudit, HelperFault};
pub use looseness::{Cause, Looseness, Remedy, ShrinkLeak};
pub use margins::Margins;
use point::PointProver;
use proof::{NewOccluders, Prover};
use region::RegionProver;
pub use section::{Exposure, Section, Span};
pub use seen_from::{EyeLevel, SeenFrom, Sighting, SightingMap, TileSizeError};
pub use shafts::BlockedShaft;
use shafts::ShaftProver;
pub use skyline::{Skyline, SkylineColumn};
pub use verdict::Verdict;
use verdict::{Effort, verdict};
pub use wording::length;
pub use worth::{OccluderWorth, switched_off};

use crate::culler::Culler;
use crate::geometry::CONTACT_TOLERANCE;
use crate::query::{CullError, Method, Pvs, Query, Region, View, ViewVolume};
use crate::scene::{Handle, Scene};
use crate::surfaces::Surfaces;

/// The geometric verdict on an object, together with what a method did with it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Explanation {
    /// The object that is explained.
    pub object: Handle,
    /// Whether the object is really visible.
    pub verdict: Verdict,
    /// The method that answered.
    pub method: Method,
    /// The method that was asked for, which may be `auto`.
    asked: Method,
    /// A mirror or a shift portal in which the object may be visible.
    shown_in: Option<Handle>,
    /// Whether the method culled the object.
    pub culled: bool,
    /// The whole explanation, in plain sentences.
    pub reason: String,
    /// For an object outside the view, the frustum plane that it lies beyond: `left`, `right`,
    /// `bottom`, `top`, `back` or `far`, or `corner` if no single plane separates it.
    #[doc(hidden)]
    pub plane: Option<&'static str>,
    /// For a visible object, the narrowest gap that the clear ray passes.
    #[doc(hidden)]
    pub gap: Option<Gap>,
    /// Convex polygons on the object's faces, each with the occluder that covers it from the
    /// region's centre. In a game level, `shafts` takes its place.
    #[doc(hidden)]
    pub covered: Vec<(Handle, Vec<DVec3>)>,
    /// For each occluder of the verdict, the share of the object that it covers, seen from
    /// the region's centre.
    #[doc(hidden)]
    pub shares: Vec<f64>,
    /// For a hidden object in a game level, the first shafts that its occluders block.
    #[doc(hidden)]
    pub shafts: Vec<BlockedShaft>,
    /// For a hidden object, how close it is to being visible. Set by [`Explanation::elaborated`].
    #[doc(hidden)]
    pub margins: Option<Margins>,
    /// For a hidden object that was kept, why it was kept. Set by [`Explanation::elaborated`].
    #[doc(hidden)]
    pub looseness: Option<Looseness>,
}

/// Explains one object of the scene, given the `pvs` that a method found for `query`.
pub fn why(scene: &Scene, query: &Query, pvs: &Pvs, object: Handle) -> Explanation {
    explanation(scene, query, pvs, object, &|| false)
}

impl Culler {
    /// Proves whether an object is visible, and says what the method did with it. `pvs` is the answer to
    /// `query`. The proof may take seconds, and polls `should_stop`.
    pub fn why(
        &self,
        scene: &Scene,
        query: &Query,
        pvs: &Pvs,
        object: Handle,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Explanation, CullError> {
        why_unless(scene, query, pvs, object, should_stop)?.elaborated(
            scene,
            query,
            self,
            should_stop,
        )
    }
}

/// Like [`why`], but checks its arguments, and polls `should_stop` during the proof.
pub fn why_unless(
    scene: &Scene,
    query: &Query,
    pvs: &Pvs,
    object: Handle,
    should_stop: &dyn Fn() -> bool,
) -> Result<Explanation, CullError> {
    query.validate()?;
    if !pvs.objects().iter().chain([&object]).all(|&it| scene.get(it).is_some()) {
        return Err(CullError::StaleHandle);
    }
    let explanation = explanation(scene, query, pvs, object, should_stop);
    if should_stop() { Err(CullError::Cancelled) } else { Ok(explanation) }
}

fn explanation(
    scene: &Scene,
    query: &Query,
    pvs: &Pvs,
    object: Handle,
    should_stop: &dyn Fn() -> bool,
) -> Explanation {
    let verdict = verdict(scene, query, object, Effort::Full, should_stop);
    let plane = || ViewVolume::of(query).separating_plane(&scene[object]).unwrap_or("corner");
    let occluders = verdict.occluders();
    let is_by_shafts = scene.is_game_level() && !query.view.is_some_and(View::is_orthographic);
    let mut shafts = Vec::new();
    if is_by_shafts && !occluders.is_empty() {
        let surfaces = &Surfaces::of(scene);
        let mut prover = ShaftProver::new(scene, surfaces, query, object, should_stop);
        prover.cover(occluders.iter().copied().collect(), NewOccluders::Forbidden);
        shafts = prover.shafts;
    }
    let covered =
        covered(scene, query, object, if is_by_shafts { &[] } else { occluders }, should_stop);
    Explanation {
        object,
        method: pvs.method(),
        asked: pvs.asked,
        shown_in: pvs.shown_in(object),
        culled: !pvs.contains(object),
        reason: String::new(),
        plane: (verdict == Verdict::OutsideView).then(plane),
        gap: verdict.ray().and_then(|ray| Gap::along(scene, ray, object)),
        shares: shares::of(
            scene,
            query.region.point(DVec2::ZERO, 1.0),
            object,
            occluders,
            &covered,
        ),
        covered,
        shafts,
        margins: None,
        looseness: None,
        verdict,
    }
    .with_reason(scene, query)
}

#[doc(hidden)]
impl Explanation {
    /// Adds the slower findings: the margins of a hidden object, and why it was kept. `like` is a
    /// culler with the settings that the PVS was found with.
    pub fn elaborated(
        mut self,
        scene: &Scene,
        query: &Query,
        like: &Culler,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Self, CullError> {
        if matches!(self.verdict, Verdict::Hidden(_)) {
            self.margins = Some(Margins::find(scene, query, &self, like, should_stop)?);
            if !self.culled {
                self.looseness = Some(Looseness::find(scene, query, &self, like, should_stop)?);
            }
        }
        Ok(self.with_reason(scene, query))
    }

    fn with_reason(self, scene: &Scene, query: &Query) -> Self {
        Self { reason: wording::reason(scene, query, &self), ..self }
    }
}

/// The parts of the object that each occluder covers, seen from the region's centre or from open
/// air near it.
fn covered(
    scene: &Scene,
    query: &Query,
    object: Handle,
    occluders: &[Handle],
    should_stop: &dyn Fn() -> bool,
) -> Vec<(Handle, Vec<DVec3>)> {
    if occluders.is_empty() {
        return Vec::new();
    }
    let mut eye = query.region.point(DVec2::ZERO, 1.0);
    let is_a_point = matches!(query.region, Region::Cylinder { epsilon: 0.0, .. });
    if !is_a_point && !scene.is_open_air(eye, CONTACT_TOLERANCE) {
        eye = RegionProver::new(scene, query.region, object).open_air_point().unwrap_or(eye);
    }
    PointProver::new(scene, eye, query.view.filter(|view| view.turn == 0.0), object)
        .unless(should_stop)
        .parts_covered_by(occluders)
}
