//! Proves an object hidden or visible from one point.
//!
//! The faces of the object are cut by shadows until nothing is left, or until a piece is found
//! whose middle nothing hides. Rays only suggest which shadow to cut with next: "hidden" always
//! means that exact shadows cover every face.

use std::collections::BTreeMap;

use glam::DVec3;

use super::proof::{Proof, Prover, Recruits};
use super::shadow::{Face, Shadow, Sight, faces_in_sight};
use crate::geometry::{Aabb, TOUCH, convex};
use crate::scene::{Handle, Scene};
use crate::visibility::View;
use crate::visibility::view_volume::frustum_sides;

/// Cities need hundreds. The limit keeps a pathological scene from holding up the answer.
const MAX_CUTS: usize = 200_000;

pub(super) struct PointProver<'a> {
    scene: &'a Scene,
    sight: Sight,
    target: Handle,
    /// The solids around the eye, which hide nothing.
    enclosing: Vec<Handle>,
    faces: Vec<Face>,
    /// What each cut of the last proof took away, and by which solid.
    covered: Vec<(Handle, Face)>,
}

impl<'a> PointProver<'a> {
    /// With a `view`, only what that has on screen counts.
    pub fn new(scene: &'a Scene, eye: DVec3, view: Option<View>, target: Handle) -> Self {
        let parallel_to =
            view.filter(|view| view.is_orthographic()).map(|view| view.look.normalize());
        let (object, enclosing) = (
            &scene[target],
            if parallel_to.is_some() { Vec::new() } else { scene.solids_at(eye, 0.0) },
        );
        // Among meshes, the air may go on below z = 0.
        let goes_underground = object.is_sunken() || eye.z < 0.0 && scene.makeup().meshes > 0;
        let sight = Sight { eye, parallel_to, goes_underground };
        let mut faces = faces_in_sight(object, sight);
        for side in view.iter().flat_map(frustum_sides) {
            faces =
                faces.iter().map(|face| side.clip(face)).filter(|face| face.len() >= 3).collect();
        }
        Self { scene, sight, target, enclosing, faces, covered: Vec::new() }
    }

    /// Convex polygons on the object, each with the one of these solids that hides it.
    pub fn parts_covered_by(mut self, solids: &[Handle]) -> Vec<(Handle, Vec<DVec3>)> {
        self.cover(solids.to_vec(), Recruits::Barred);
        self.covered
            .iter_mut()
            .flat_map(|(_, part)| part)
            .for_each(|corner| *corner += self.sight.eye);
        self.covered
    }

    fn blocker(&self, point: DVec3, among: &[Handle]) -> Option<(Vec<Handle>, Shadow)> {
        among.iter().find_map(|&solid| {
            Some((vec![solid], Shadow::over(point, &self.scene[solid], self.sight, 0.0)?))
        })
    }

    /// Two solids that touch, if the sightline runs down the hairline between them.
    fn seam(&self, point: DVec3, among: &[Handle]) -> Option<(Vec<Handle>, Shadow)> {
        let [right, up, _] = View::new(self.sight.to(point).direction.try_normalize()?).axes();
        let blockers_beside = |shift: DVec3| {
            let blocks = move |&&solid: &&Handle| {
                Shadow::over(
                    point,
                    &self.scene[solid],
                    Sight { eye: self.sight.eye + shift, ..self.sight },
                    0.0,
                )
                .is_some()
            };
            among.iter().filter(blocks).copied()
        };
        let mut pairs = [right * TOUCH, up * TOUCH].into_iter().flat_map(|shift| {
            blockers_beside(shift).flat_map(move |a| blockers_beside(-shift).map(move |b| [a, b]))
        });
        pairs.find_map(|pair| {
            let [a, b] = pair.map(|solid| &self.scene[solid]);
            let touch = pair[0] != pair[1]
                && a.is_prism()
                && b.is_prism()
                && a.bounds().grown(TOUCH).meets(b.bounds())
                && a.footprint().is_within(TOUCH, b.footprint());
            let closing = |solid| Shadow::over(point, solid, self.sight, TOUCH / 2.0);
            Some((pair.to_vec(), touch.then(|| closing(a).or_else(|| closing(b)))??))
        })
    }

    /// The solids near the sightline, those that loom highest first, since they hide the most.
    fn suspects(&self, point: DVec3) -> Vec<Handle> {
        let ray = self.sight.to(point);
        let is_near = |bounds: Aabb| {
            let mut reach = bounds.grown(2.0 * TOUCH);
            if reach.min.z <= 0.0 {
                reach.min.z = f64::NEG_INFINITY;
            }
            reach.entered_by(ray, 1.0).is_some()
        };
        let mut found = Vec::new();
        self.scene.index().search(&is_near, &mut |solid| found.push(solid));
        found.retain(|solid| {
            *solid != self.target
                && self.scene[*solid].is_opaque()
                && !self.enclosing.contains(solid)
        });
        let slope = |solid: Handle| {
            let object = &self.scene[solid];
            (object.eaves() - ray.origin.z)
                / object.footprint().distance_to(ray.origin.truncate()).max(TOUCH)
        };
        let mut ranked: Vec<_> = found.into_iter().map(|solid| (slope(solid), solid)).collect();
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        ranked.into_iter().map(|(_, solid)| solid).collect()
    }

    /// The object may stand before its own face.
    fn first_hit(&self, point: DVec3) -> [DVec3; 2] {
        let ray = self.sight.to(point);
        [ray.origin, ray.at(self.scene[self.target].hit(ray).map_or(1.0, |t| t.min(1.0)))]
    }
}

impl Prover for PointProver<'_> {
    fn cover(&mut self, mut named: Vec<Handle>, recruits: Recruits) -> Proof {
        self.covered.clear();
        // The largest piece on screen comes first, which gives the most telling ray.
        let key = |face: &Face, serial: usize| (apparent_size(face).to_bits(), serial);
        let mut pieces: BTreeMap<_, _> =
            self.faces.iter().enumerate().map(|(i, face)| (key(face, i), face.clone())).collect();
        let mut serials = self.faces.len()..;
        for _ in 0..MAX_CUTS {
            let Some((_, piece)) = pieces.pop_last() else { return Proof::Blocked(named) };
            let point = convex::middle(&piece);
            let mut found = self.blocker(point, &named);
            if found.is_none() {
                let suspects = if recruits == Recruits::Allowed {
                    self.suspects(point)
                } else {
                    named.clone()
                };
                found = self.blocker(point, &suspects).or_else(|| self.seam(point, &suspects));
            }
            let Some((solids, shadow)) = found else { return Proof::Clear(self.first_hit(point)) };
            let (lit, shaded) = shadow.cut_from(piece);
            self.covered.push((solids[0], shaded));
            for solid in solids {
                if !named.contains(&solid) {
                    named.push(solid);
                }
            }
            let lit = lit.into_iter().zip(&mut serials);
            pieces.extend(lit.map(|(part, serial)| (key(&part, serial), part)));
        }
        Proof::GaveUp
    }
}

/// About the solid angle. Never negative or NaN, so its bits sort as it does.
fn apparent_size(face: &Face) -> f64 {
    let middle = convex::middle(face);
    (convex::area_vector(face).dot(middle).abs() / middle.length().powi(3)).max(0.0)
}
