//! Proves an object hidden or visible from one point.
//!
//! Shadow volumes are subtracted from the object's faces until nothing is left, or until a piece is
//! found whose centre nothing hides. Rays only suggest which shadow to subtract next: "hidden"
//! always means that exact shadows cover every face.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::{BTreeMap, HashMap};

use glam::DVec3;

use super::proof::{NewOccluders, OccluderList, Proof, Prover};
use super::shadow::{FacePolygon, RaySource, Shadow, faces_in_sight};
use crate::geometry::convex::{self, HalfSpace};
use crate::geometry::{Aabb, CONTACT_TOLERANCE};
use crate::query::{Query, View};
use crate::query::{far_side, frustum_sides};
use crate::scene::{Handle, Scene};

/// The step budget, shared by a proof and all attempts to minimise it. Cities need hundreds of
/// steps. The limit keeps a pathological scene from holding up the answer.
const MAX_STEPS: usize = 400_000;
/// Searching this many walls of an intricate outline counts as one step.
const WALLS_PER_STEP: usize = 256;
/// With more occluders than this, those near a sightline are found more quickly through the index.
const MAX_LINEAR_SCAN: usize = 32;
/// How many solids are tried on each side of a seam. Any more are duplicates.
const MAX_BESIDE_A_SEAM: usize = 32;

pub(super) struct PointProver<'a> {
    scene: &'a Scene,
    source: RaySource,
    target: Handle,
    /// The solids that contain or touch the eye, sorted by handle. They hide nothing.
    enclosing: Vec<Handle>,
    faces: Vec<FacePolygon>,
    /// The piece that each subtraction of the last proof removed, with the solid that hid it.
    covered: Vec<(Handle, FacePolygon)>,
    /// For each solid, the points on the object that it hid in the first proof.
    witnesses: HashMap<Handle, Vec<DVec3>>,
    steps: Cell<usize>,
    should_stop: &'a dyn Fn() -> bool,
}

impl<'a> PointProver<'a> {
    /// With a `view`, only the parts of the object that are on screen count.
    pub fn new(scene: &'a Scene, eye: DVec3, view: Option<View>, target: Handle) -> Self {
        let parallel_to =
            view.filter(|view| view.is_orthographic()).map(|view| view.look.normalize());
        let object = &scene[target];
        let enclosing = scene.solids_at(eye, CONTACT_TOLERANCE);
        let sightlines = Query { view, ..Query::point(eye) }.sightlines_to(object.base());
        let near = view.map(|view| {
            let reach = if view.is_orthographic() { f64::INFINITY } else { view.near_reach() };
            (HalfSpace { normal: view.look.normalize(), offset: -view.near }, reach)
        });
        let source = RaySource { eye, parallel_to, sightlines, near };
        let mut faces = faces_in_sight(object, source);
        for side in view.iter().flat_map(frustum_sides).chain(view.as_ref().and_then(far_side)) {
            faces =
                faces.iter().map(|face| side.clip(face)).filter(|face| face.len() >= 3).collect();
        }
        Self {
            scene,
            source,
            target,
            enclosing,
            faces,
            covered: Vec::new(),
            witnesses: HashMap::new(),
            steps: Cell::new(0),
            should_stop: &|| false,
        }
    }

    /// Makes the prover give up as soon as `should_stop` returns true.
    pub fn unless(self, should_stop: &'a dyn Fn() -> bool) -> Self {
        Self { should_stop, ..self }
    }

    fn is_exhausted(&self) -> bool {
        self.steps.get() >= MAX_STEPS || (self.should_stop)()
    }

    /// Convex polygons on the object, each with the solid among `solids` that hides it.
    pub fn parts_covered_by(mut self, solids: &[Handle]) -> Vec<(Handle, Vec<DVec3>)> {
        self.cover(solids.iter().copied().collect(), NewOccluders::Forbidden);
        self.covered
            .iter_mut()
            .flat_map(|(_, part)| part)
            .for_each(|corner| *corner += self.source.eye);
        self.covered
    }

    /// The first of these solids whose shadow covers the point, and that shadow.
    fn blocker(&self, point: DVec3, among: &[Handle]) -> Option<(Vec<Handle>, Shadow)> {
        among.iter().find_map(|&solid| Some((vec![solid], self.shadow_over(point, solid)?)))
    }

    fn shadow_over(&self, point: DVec3, solid: Handle) -> Option<Shadow> {
        let object = &self.scene[solid];
        if object.is_prism() && object.footprint().is_intricate() {
            if let Some(shadow) = Shadow::of_core_over(point, object, self.source) {
                return Some(shadow);
            }
            self.steps.update(|steps| steps + object.footprint().corners().len() / WALLS_PER_STEP);
        }
        Shadow::over(point, object, self.source, 0.0)
    }

    /// Two solids that touch and a shadow for them, if the sightline runs along the seam between
    /// them.
    fn seam(&self, point: DVec3, among: &[Handle]) -> Option<(Vec<Handle>, Shadow)> {
        let [right, up, _] = View::new(self.source.to(point).direction.try_normalize()?).axes();
        let prisms_beside = |shift: DVec3| {
            let source = RaySource { eye: self.source.eye + shift, ..self.source };
            let blocks = |&solid: &Handle| {
                let object = &self.scene[solid];
                object.is_prism() && Shadow::over(point, object, source, 0.0).is_some()
            };
            Vec::from_iter(among.iter().copied().filter(blocks).take(MAX_BESIDE_A_SEAM))
        };
        let closing = |pair: [Handle; 2]| {
            let [a, b] = pair.map(|solid| &self.scene[solid]);
            let touch = pair[0] != pair[1]
                && a.bounds().grown(CONTACT_TOLERANCE).intersects(b.bounds())
                && a.footprint().inner().is_within(CONTACT_TOLERANCE, b.footprint().inner());
            let grown = |solid| Shadow::over(point, solid, self.source, CONTACT_TOLERANCE / 2.0);
            Some((pair.to_vec(), touch.then(|| grown(a).or_else(|| grown(b)))??))
        };
        [right * CONTACT_TOLERANCE, up * CONTACT_TOLERANCE].into_iter().find_map(|shift| {
            let one_side = Some(prisms_beside(shift)).filter(|solids| !solids.is_empty())?;
            let other_side = prisms_beside(-shift);
            one_side.iter().find_map(|&a| other_side.iter().find_map(|&b| closing([a, b])))
        })
    }

    /// The objects whose boxes are near the sightline to a point.
    fn near(&self, point: DVec3) -> Vec<Handle> {
        let ray = self.source.to(point);
        let is_near = |bounds: Aabb| {
            let mut reach = bounds.grown(2.0 * CONTACT_TOLERANCE);
            reach.min.z = reach.min.z.min(self.source.sightlines.effective_base(bounds.min.z));
            reach.ray_entry(ray, 1.0).is_some()
        };
        let mut found = Vec::new();
        self.scene.index().search(&is_near, &mut |solid| found.push(solid));
        found
    }

    /// The listed occluders that may be near the sightline to a point, in the list's order.
    fn listed_near<'n>(&self, point: DVec3, listed: &'n OccluderList) -> Cow<'n, [Handle]> {
        if listed.in_order().len() <= MAX_LINEAR_SCAN {
            return listed.in_order().into();
        }
        let mut found = self.near(point);
        self.steps.update(|steps| steps + found.len() / MAX_LINEAR_SCAN);
        found.retain(|&solid| listed.index_of(solid).is_some());
        found.sort_unstable_by_key(|&solid| listed.index_of(solid));
        found.into()
    }

    /// The solids that may block the sightline, by descending elevation angle, since the highest
    /// hide the most.
    fn candidates(&self, point: DVec3) -> Vec<Handle> {
        let origin = self.source.to(point).origin;
        let mut found = self.near(point);
        self.steps.update(|steps| steps + found.len());
        found.retain(|solid| {
            *solid != self.target
                && self.scene[*solid].is_opaque()
                && self.enclosing.binary_search(solid).is_err()
        });
        let slope = |solid: Handle| {
            let object = &self.scene[solid];
            (object.eaves() - origin.z)
                / object.footprint().outer().distance_to(origin.truncate()).max(CONTACT_TOLERANCE)
        };
        let mut ranked: Vec<_> = found.into_iter().map(|solid| (slope(solid), solid)).collect();
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        ranked.into_iter().map(|(_, solid)| solid).collect()
    }

    /// The sightline toward a point of a face, up to its first hit on the object. `None` if the
    /// sightline misses the object, because the point is on the oversized roof or floor of an
    /// intricate outline.
    fn first_hit(&self, point: DVec3) -> Option<[DVec3; 2]> {
        let ray = self.source.to(point);
        let object = &self.scene[self.target];
        let to = ray.at(object.hit(ray).map_or(1.0, |t| t.min(1.0)));
        if !(object.is_prism() && object.footprint().is_intricate()) {
            return Some([ray.origin, to]);
        }
        self.steps.update(|steps| steps + object.footprint().corners().len() / WALLS_PER_STEP);
        (object.footprint().distance_to(to.truncate()) <= CONTACT_TOLERANCE / 2.0)
            .then_some([ray.origin, to])
    }
}

impl Prover for PointProver<'_> {
    fn cover(&mut self, mut listed: OccluderList, new_occluders: NewOccluders) -> Proof {
        self.covered.clear();
        if self.is_exhausted() {
            return Proof::GaveUp;
        }
        // Take the largest piece on screen first, which gives the most telling ray.
        let key = |face: &FacePolygon, serial: usize| (apparent_size(face).to_bits(), serial);
        let mut pieces: BTreeMap<_, _> =
            self.faces.iter().enumerate().map(|(i, face)| (key(face, i), face.clone())).collect();
        let mut serials = self.faces.len()..;
        let mut is_proved = true;
        while !self.is_exhausted() {
            self.steps.update(|steps| steps + 1);
            let Some((_, piece)) = pieces.pop_last() else {
                return if is_proved { Proof::Blocked(listed.into()) } else { Proof::GaveUp };
            };

            // Find a shadow over the piece's centre, preferring occluders that are already in the
            // proof.
            let point = convex::middle(&piece);
            let known = self.listed_near(point, &listed);
            let found = self.blocker(point, &known).or_else(|| match new_occluders {
                NewOccluders::Forbidden => self.seam(point, &known),
                NewOccluders::Allowed => {
                    let candidates = self.candidates(point);
                    self.blocker(point, &candidates).or_else(|| self.seam(point, &candidates))
                }
            });

            // If there is none, the sightline to the centre is clear.
            let Some((solids, shadow)) = found else {
                match self.first_hit(point) {
                    Some(ray) => return Proof::Clear(ray),
                    None => is_proved = false,
                }
                continue;
            };

            // Otherwise subtract the shadow, and queue what stays lit.
            let (lit, shaded) = shadow.cut_from(piece);
            self.covered.push((solids[0], shaded));
            if new_occluders == NewOccluders::Allowed {
                self.witnesses.entry(solids[0]).or_default().push(point);
            }
            listed.extend(solids);
            let lit = lit.into_iter().zip(&mut serials);
            pieces.extend(lit.map(|(part, serial)| (key(&part, serial), part)));
        }
        Proof::GaveUp
    }

    fn is_known_to_be_needed(&self, solid: Handle, listed: &OccluderList) -> bool {
        let shows_without_it = |&point: &DVec3| {
            let mut others = self.listed_near(point, listed).into_owned();
            others.retain(|&other| other != solid);
            self.blocker(point, &others).is_none() && self.seam(point, &others).is_none()
        };
        self.is_exhausted()
            || self.witnesses.get(&solid).is_some_and(|points| points.iter().any(shows_without_it))
    }
}

/// An estimate of the face's solid angle. Never negative or NaN, so its bits sort like its value.
fn apparent_size(face: &FacePolygon) -> f64 {
    let middle = convex::middle(face);
    (convex::area_vector(face).dot(middle).abs() / middle.length().powi(3)).max(0.0)
}
