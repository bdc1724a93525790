//! Visibility by ray casts: a lower bound on what is seen, to measure other methods against.
//!
//! Aggressive on purpose: an object that no ray happens to hit is culled. Rays first go out in
//! all directions and at random objects, and then at the unseen neighbours of what was seen.

use std::collections::{BTreeSet, HashSet};
use std::f64::consts::TAU;

use glam::{DQuat, DVec2, DVec3};
use rayon::prelude::*;

use crate::geometry::{Aabb, CONTACT_TOLERANCE, Ray};
use crate::occluders::crowd;
use crate::query::{
    Algorithm, CullError, Description, Diagnosis, Job, Lens, OccluderKind, Purpose, Query,
    QueryKind, Region, View, ViewVolume, frustum_sides, objects_passing,
};
use crate::scene::{Handle, Portal, Scene};
use crate::shafts::Viewer;
use crate::surfaces::Surfaces;

const FIRST_RAYS: usize = 30_000;
const RAYS_PER_NEIGHBOUR: usize = 48;
const RAYS_PER_MIRROR: usize = 2000;
/// In metres: the objects this near to a visible one are its neighbours.
const NEIGHBOURHOOD: f64 = 25.0;
const MAX_ROUNDS: usize = 6;
/// In metres. A ray skips this far, so that rounding does not make it hit the face that it starts
/// on.
const HEAD_START: f64 = 1e-6;
/// The batch size bounds the memory for hits, since one ray may pass through any number of glass
/// objects.
const RAYS_AT_ONCE: usize = 1024;

pub(super) const DESCRIPTION: Description = Description {
    name: "sampled",
    title: "Sample rays",
    purpose: Purpose::Comparison,
    summary: "Keeps only the objects that sample rays hit. Aggressive: it can cull visible objects.",
    kinds: QueryKind::ALL,
    is_conservative: false,
    occluders: OccluderKind::Meshes,
    follows_mirrors: true,
    why_culled: "no sample ray hit it",
    why_kept: "a sample ray hit it",
    diagnosis: Diagnosis::Unknown,
    ..Description::DEFAULT
};

pub(super) struct SampledMethod;

impl Algorithm for SampledMethod {
    fn cull(&self, job: Job<'_>) -> Result<Vec<Handle>, CullError> {
        let scene = job.scene;
        let query = job.query;
        let mut sampler = Sampler::new(scene, query);
        let mut seen = BTreeSet::new();

        // The first rays go in random directions, and at random objects in view.
        let volume = ViewVolume::of(query);
        let mut in_view = objects_passing(&job, |bounds| volume.intersects(bounds));
        in_view.retain(|&object| volume.intersects_object(&scene[object]));
        let mut rays: Vec<_> = (0..FIRST_RAYS).filter_map(|_| sampler.ray_anywhere()).collect();
        for _ in 0..FIRST_RAYS.min(in_view.len() * RAYS_PER_NEIGHBOUR * 10) {
            let target = in_view[sampler.random.usize(..in_view.len())];
            rays.extend(sampler.ray_at(target));
        }
        for _ in 0..MAX_ROUNDS {
            job.check_cancelled()?;
            let mut hits = Vec::new();
            for batch in rays.chunks(RAYS_AT_ONCE) {
                let along = |&ray: &Ray| sampler.objects_along(ray, Portal::DEPTH);
                let met = batch.par_iter().flat_map_iter(along);
                let met: Vec<_> = met.filter(|object| !seen.contains(object)).collect();
                hits.extend(met.into_iter().filter(|&handle| seen.insert(handle)));
            }
            // The next round aims at the unseen neighbours of the new hits, and into their mirrors.
            let mut unseen = Vec::from_iter(neighbours_of(scene, &hits).difference(&seen).copied());
            crowd::drop_redundant(scene, &mut unseen, |&object| object);
            let targets = unseen.into_iter().flat_map(|object| [object; RAYS_PER_NEIGHBOUR]);
            let panes = hits
                .iter()
                .flat_map(|&handle| scene[handle].mirror_faces())
                .flat_map(|pane| std::iter::repeat_n(pane.corners, RAYS_PER_MIRROR));
            rays = targets.filter_map(|target| sampler.ray_at(target)).collect();
            rays.extend(panes.filter_map(|[a, b, _, d]| {
                let aim = a + (b - a) * sampler.random.f64() + (d - a) * sampler.random.f64();
                sampler.ray_to(aim)
            }));
        }
        for object in in_view {
            job.log.tested(object, seen.contains(&object));
        }
        Ok(seen.into_iter().collect())
    }
}

fn neighbours_of(scene: &Scene, objects: &[Handle]) -> BTreeSet<Handle> {
    // In whole metres, so that stacked floors and duplicates share one search.
    let plan_of = |&object: &Handle| {
        let Aabb { min, max } = scene[object].bounds().column_within(NEIGHBOURHOOD);
        [min, max].map(|corner| corner.truncate().round().as_i64vec2())
    };
    let plans: HashSet<_> = objects.iter().map(plan_of).collect();
    let areas = plans.into_iter().map(|[min, max]| Aabb::column(min.as_dvec2(), max.as_dvec2()));
    areas.flat_map(|area| scene.intersecting(area)).collect()
}

/// Generates random rays that start in the region's open air and are on screen.
struct Sampler<'a> {
    scene: &'a Scene,
    view: Option<View>,
    eyes: Vec<DVec3>,
    /// When the region has no open air, the solids around it. They hide nothing.
    enclosing: Vec<Handle>,
    random: fastrand::Rng,
}

impl<'a> Sampler<'a> {
    fn new(scene: &'a Scene, query: &Query) -> Self {
        let mut random = fastrand::Rng::with_seed(1);
        let mut eyes: Vec<_> = (0..256).map(|i| eye_in(query.region, i, &mut random)).collect();
        if scene.view_space().is_some() && query.region.bounds().size() != DVec3::ZERO {
            let surfaces = &Surfaces::of(scene);
            let viewer = Viewer::new(scene, surfaces, query);
            eyes.retain(|&eye| viewer.can_be_at(surfaces, eye));
        } else {
            eyes.retain(|&eye| scene.is_open_air(eye, CONTACT_TOLERANCE));
        }
        let mut enclosing = Vec::new();
        if eyes.is_empty() {
            eyes.push(query.region.point(DVec2::ZERO, 1.0));
            enclosing = scene.solids_at(eyes[0], CONTACT_TOLERANCE);
        }
        Self { scene, view: query.view, eyes, enclosing, random }
    }

    /// The objects that the ray hits, up to the first opaque one. The ray continues through mirrors
    /// and shifts.
    fn objects_along(&self, ray: Ray, mirrors_left: usize) -> Vec<Handle> {
        let ray =
            Ray { origin: ray.origin + ray.direction.normalize_or_zero() * HEAD_START, ..ray };
        let hides = |object| self.enclosing.binary_search(&object).is_err();
        let stop = self.scene.first_occluder_hit(ray, hides);
        let end = stop.map_or(f64::INFINITY, |(_, t)| t);
        let hit_on = |object: Handle| match hides(object) {
            true => self.scene[object].drawn_hit(ray),
            false => self.scene[object].hit(ray),
        };
        let mut met = Vec::new();
        let mut add_hit = |object: Handle, t: f64| {
            met.push(object);
            let onward = self.scene[object]
                .mirror_faces()
                .iter()
                .find_map(|pane| pane.continued_ray(ray, t));
            if let Some(ray) = onward.filter(|_| mirrors_left > 0) {
                met.extend(self.objects_along(ray, mirrors_left - 1));
            }
        };
        self.scene.index().search(&|bounds| bounds.ray_entry(ray, end).is_some(), &mut |object| {
            let is_passed = stop.is_none_or(|(last, _)| last != object);
            let hit = is_passed.then(|| hit_on(object)).flatten();
            hit.filter(|&t| t <= end).into_iter().for_each(|t| add_hit(object, t));
        });
        if let Some((last, _)) = stop {
            add_hit(last, hit_on(last).unwrap_or(end));
        }
        met
    }

    /// A random number from −1 to 1.
    fn signed(&mut self) -> f64 {
        self.random.f64() * 2.0 - 1.0
    }

    fn eye(&mut self) -> DVec3 {
        self.eyes[self.random.usize(..self.eyes.len())]
    }

    /// The camera, looking ahead or turned fully to one side.
    fn camera(&mut self) -> Option<View> {
        let view = self.view?;
        let turn = view.turn.to_radians() * f64::from(self.random.i8(-1..=1));
        Some(View { look: DQuat::from_rotation_z(turn) * view.look, ..view })
    }

    fn ray_anywhere(&mut self) -> Option<Ray> {
        let eye = self.eye();
        let Some(view) = self.camera() else {
            // Most of a city is near the horizon.
            let heading = self.signed() * TAU;
            let climb = (self.signed().powi(3) * 1.5).tan();
            return Some(Ray { origin: eye, direction: DVec2::from_angle(heading).extend(climb) });
        };
        let [right, up, ahead] = view.axes();
        let half = view.half_extent();
        let across = right * half.x * self.signed() + up * half.y * self.signed();
        Some(match view.lens {
            Lens::Perspective(_) => Ray { origin: eye, direction: ahead + across },
            Lens::Orthographic(_) => Ray { origin: eye + across, direction: ahead },
        })
    }

    /// A random point on the object, mostly near the eaves, which come into view first.
    fn point_on(&mut self, target: Handle) -> Option<DVec3> {
        let object = &self.scene[target];
        if let Some(mesh) = object.instance().filter(|mesh| !mesh.is_prism()) {
            let [a, b, c] =
                mesh.model().mesh().corners(self.random.usize(..object.triangle_count()));
            let point = a.lerp(b, self.random.f64()).lerp(c, self.random.f64().powi(2));
            return Some(mesh.placement().transform_point3(point));
        }
        let footprint = object.footprint();
        let [a, b] = footprint.walls().nth(self.random.usize(..footprint.corners().len()))?;
        // A part below the ground may be visible beneath all that hides the eaves.
        let share = self.random.f64().powi(if object.is_sunken() { 1 } else { 8 });
        let drop = (share * (object.top() - object.base())).max(CONTACT_TOLERANCE);
        Some(a.lerp(b, self.random.f64()).extend(object.top() - drop))
    }

    fn ray_at(&mut self, target: Handle) -> Option<Ray> {
        let aim = self.point_on(target)?;
        self.ray_to(aim)
    }

    fn ray_to(&mut self, aim: DVec3) -> Option<Ray> {
        let eye = self.eye();
        let Some(view) = self.camera() else { return Some(Ray::through(eye, aim)) };
        let origin = match view.lens {
            Lens::Perspective(_) => eye,
            Lens::Orthographic(_) => aim - (aim - eye).project_onto(view.look),
        };
        let on_screen = frustum_sides(&view).iter().all(|side| side.depth(aim - eye) > 0.0);
        on_screen.then(|| Ray::through(origin, aim))
    }
}

/// A random eye, mostly on the region's upper rim, which sees most. The lower rim sees beneath
/// things.
fn eye_in(region: Region, index: usize, random: &mut fastrand::Rng) -> DVec3 {
    let toward = DVec2::from_angle(random.f64() * TAU);
    if index.is_multiple_of(4) {
        region.point(toward * random.f64(), random.f64())
    } else {
        region.point(toward, if index % 8 == 1 { 0.0 } else { 1.0 })
    }
}
