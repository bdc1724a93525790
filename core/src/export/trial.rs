//! Measures how much of the scene's occlusion an occluder set keeps.

use glam::DVec3;

use super::ranking::listed;
use super::{Occluders, Piece, Ranking, eyes};
use crate::culler::Culler;
use crate::query::{Method, Query};
use crate::scene::{Details, Object, OccluderSet, Role, Scene};

const VIEWPOINTS: usize = 36;
/// The most budgets on a curve. Each has half the triangles of the one before.
const CURVE_POINTS: usize = 9;

/// The mean PVS sizes with the set and with all occluders, from viewpoints in the set's scope.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct OcclusionTrial {
    /// The number of viewpoints.
    pub places: usize,
    /// The mean PVS size when only the set occludes.
    pub pvs_with_set: f64,
    /// The mean PVS size when all objects occlude, shrunk by the same ε.
    pub pvs_with_all: f64,
    /// The objects that the set culls, as a fraction of those that the full scene culls.
    pub occlusion_kept: f64,
    /// How many times as many objects are drawn with the set as with all occluders.
    pub times_drawn: f64,
    /// How many objects are drawn without any culling.
    pub objects: usize,
}

#[doc(hidden)]
impl Occluders {
    /// Culls the scene once with only the set and once with all occluders. `None` if there is no
    /// open air to stand in, or if `should_stop` returns true.
    pub fn trial(&self, should_stop: &dyn Fn() -> bool) -> Option<OcclusionTrial> {
        Baseline::new(&self.scene, &self.set, should_stop)?.trial(&self.pieces, should_stop)
    }

    /// Like [`Self::trial`], for only the prisms of the set, which are all that GeoJSON can hold.
    pub fn trial_of_prisms(&self, should_stop: &dyn Fn() -> bool) -> Option<OcclusionTrial> {
        let prisms = self.pieces.iter().filter(|piece| piece.prism().is_some());
        Baseline::new(&self.scene, &self.set, should_stop)?.trial(prisms, should_stop)
    }
}

impl Ranking {
    /// The trials of ever smaller budgets, each with its number of triangles, from the largest
    /// budget down. `None` as for [`Occluders::trial`].
    pub fn curve(&self, should_stop: &dyn Fn() -> bool) -> Option<Vec<(usize, OcclusionTrial)>> {
        let baseline = Baseline::new(&self.scene, &self.set, should_stop)?;
        let mut budget = self.set.max_triangles;
        let mut curve = Vec::new();
        while curve.len() < CURVE_POINTS
            && let best = self.best(budget)
            && let triangles @ 1.. = best.summary.triangles
        {
            curve.push((triangles, baseline.trial(&best.pieces, should_stop)?));
            budget = Some(triangles / 2);
        }
        Some(curve)
    }
}

/// What all trials in one scope share.
struct Baseline {
    eyes: Vec<DVec3>,
    /// The objects that are drawn, changed so that they hide nothing.
    occludees: Vec<Object>,
    /// The sum of the PVS sizes when all objects occlude.
    kept_by_all: usize,
}

impl Baseline {
    fn new(scene: &Scene, set: &OccluderSet, should_stop: &dyn Fn() -> bool) -> Option<Self> {
        let eyes = match eyes::in_scope(scene, &set.scope, VIEWPOINTS).ok()? {
            Some(eyes) => eyes,
            None if scene.is_game_level() => eyes::in_level(scene, VIEWPOINTS),
            None => eyes::beside(scene, &listed(scene, &set.scope).ok()?, VIEWPOINTS),
        };
        let drawn = scene.objects().map(|it| it.1).filter(|it| it.details().role.is_drawn());
        let occludee = |(i, object): (usize, &Object)| {
            let details = Details { role: Role::OccludeeOnly, ..Details::default() };
            object.at_rest(&format!("object {i}")).with_details(details)
        };
        let mut culler = Culler::default();
        let mut kept_by_all = 0;
        for &eye in &eyes {
            let query = Query::cylinder(eye, set.epsilon, set.rise);
            kept_by_all +=
                culler.pvs_unless(scene, &query, Method::AUTO, should_stop).ok()?.objects().len();
        }
        let occludees = drawn.enumerate().map(occludee).collect();
        (!eyes.is_empty()).then_some(Self { eyes, occludees, kept_by_all })
    }

    fn trial<'a>(
        &self,
        pieces: impl IntoIterator<Item = &'a Piece>,
        should_stop: &dyn Fn() -> bool,
    ) -> Option<OcclusionTrial> {
        let objects = self.occludees.len();
        let pieces =
            pieces.into_iter().enumerate().filter_map(|(i, it)| it.to_object(i.to_string()));
        let with_set = Scene::new(self.occludees.iter().cloned().chain(pieces));
        let mut culler = Culler::default();
        let mut kept_by_set = 0;
        for &eye in &self.eyes {
            let pvs =
                culler.pvs_unless(&with_set, &Query::point(eye), Method::AUTO, should_stop).ok()?;
            kept_by_set += pvs.objects().iter().filter(|object| object.index() < objects).count();
        }

        let places = self.eyes.len();
        let [pvs_with_set, pvs_with_all] =
            [kept_by_set, self.kept_by_all].map(|sum| sum as f64 / places as f64);
        let [by_set, by_all] = [pvs_with_set, pvs_with_all].map(|kept| objects as f64 - kept);
        let occlusion_kept = match with_set.len() == objects {
            true => 0.0,
            false if by_set >= by_all => 1.0,
            false => by_set / by_all,
        };
        let times_drawn = kept_by_set.max(1) as f64 / self.kept_by_all.max(1) as f64;
        Some(OcclusionTrial {
            places,
            pvs_with_set,
            pvs_with_all,
            occlusion_kept,
            times_drawn,
            objects,
        })
    }
}
