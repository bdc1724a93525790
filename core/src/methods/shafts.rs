//! Shafts among welded surfaces, for game levels: open, one-sided, thin and abutting meshes all
//! occlude, from a point or from a region.
//!
//! Rays first find most of the visible objects. The [search](crate::shafts) then tries to prove
//! each other object hidden, and keeps it if a ray reaches it or too many shafts fail.
//!
//! Conservative because an object is culled only if each sightline to a drawn side of it lies in a
//! shaft that a sheet of opaque faces is proved to block.

use std::rc::Rc;

use glam::DVec3;

use crate::geometry::convex::even_directions;
use crate::geometry::{Aabb, CONTACT_TOLERANCE, Ray};
use crate::query::{
    Algorithm, CullError, Description, Diagnosis, Job, OccluderKind, Purpose, Query, QueryKind,
    StageClock, StepLog, TraceStep, View, objects_in_view,
};
use crate::scene::Handle;
use crate::shafts::{End, Goal, ShaftSearch, Sheet, Source, Thoroughness, Viewer};
use crate::surfaces::{Face, Surfaces, random_point};

pub(super) const DESCRIPTION: Description = Description {
    name: "shafts",
    title: "Blocked shafts",
    purpose: Purpose::Interiors,
    summary: "Culls where sheets of welded faces block every sightline. It takes open meshes.",
    kinds: QueryKind::ALL,
    occluders: OccluderKind::Surfaces,
    why_culled: "sheets of faces block every shaft from the region to its faces",
    why_kept: "too many shafts to one of its faces could not be proved blocked",
    diagnosis: Diagnosis::Inherent,
    ..Description::DEFAULT
};

const RAYS: &str = "hits of the first rays";
const SHAFTS: &str = "shafts tested";

const FIRST_RAYS: usize = 1000;
/// A scene with this many triangles counts as detailed.
const DETAILED_SCENE: usize = 300_000;

/// How hard the method tries to prove an object hidden.
#[derive(Clone, Copy)]
struct Effort {
    thoroughness: Thoroughness,
    /// An object is kept once this many shafts have failed, to one of its faces or to all of them.
    failures_per_face: usize,
    failures_per_object: u16,
    /// How many random rays are aimed at a face when a second shaft to it fails.
    aimed_rays: usize,
}

impl Effort {
    const LIVE: Self = Self {
        thoroughness: Thoroughness {
            seeds: 4,
            seeds_per_box: 2,
            faces_per_sheet: 16,
            backs_per_sheet: 3,
            shortest_cut: 0.3,
        },
        failures_per_face: 10,
        failures_per_object: 28,
        aimed_rays: 0,
    };
    /// A bake's cells are larger than a live query's, so their shafts need larger sheets.
    const BAKE: Self = Self {
        thoroughness: Thoroughness {
            seeds: 8,
            seeds_per_box: 3,
            faces_per_sheet: 64,
            backs_per_sheet: 16,
            shortest_cut: 0.05,
        },
        failures_per_face: 6,
        failures_per_object: 18,
        aimed_rays: 40,
    };
    /// Among detailed props, trying the faces behind them proves more than halving a shaft does.
    const DETAILED_BAKE: Self = Self {
        thoroughness: Thoroughness {
            seeds: 12,
            seeds_per_box: 4,
            faces_per_sheet: 32,
            backs_per_sheet: 8,
            shortest_cut: 0.3,
        },
        failures_per_face: 2,
        failures_per_object: 7,
        aimed_rays: 0,
    };

    fn for_job(job: &Job<'_>) -> Self {
        match job.parts {
            None => Self::LIVE,
            Some(_) if job.scene.triangle_count() < DETAILED_SCENE => Self::BAKE,
            Some(_) => Self::DETAILED_BAKE,
        }
    }
}

pub(super) struct ShaftsMethod;

impl Algorithm for ShaftsMethod {
    fn cull(&self, job: Job<'_>) -> Result<Vec<Handle>, CullError> {
        // The rays of an orthographic view start all over its image, and not in the region.
        if job.query.view.is_some_and(View::is_orthographic) {
            return Ok(objects_in_view(&job));
        }
        let surfaces = &*Surfaces::of(job.scene);
        let viewer = &Viewer::within(job.scene, surfaces, job.query, job.parts);
        let mut clock = StageClock::new(job.trace.is_some(), &[RAYS, SHAFTS]);
        let mut culling = Culling::new(&job, surfaces, &viewer.transparent);

        let start = clock.start();
        let visible_points = cast_first_rays(surfaces, viewer, job.query, &mut culling);
        clock.count(RAYS, visible_points.len(), start);

        let start = clock.start();
        job.log_root();
        let mut search = ShaftSearch::new(surfaces, viewer, culling.effort.thoroughness);
        search.counts_backs = !job.tuning.culls_back_faces;
        search.visible_points = visible_points;
        search.run(&mut culling);
        clock.count(SHAFTS, search.shafts_tested, start);

        job.check_cancelled()?;
        let kept = culling.kept;
        if let Some(trace) = job.trace {
            trace.stages = clock.into_stages();
        }
        Ok(kept)
    }
}

/// Keeps what rays in all directions hit, which spares those objects their proofs. Returns the
/// points of the hits.
fn cast_first_rays(
    surfaces: &Surfaces,
    viewer: &Viewer<'_>,
    query: &Query,
    culling: &mut Culling<'_>,
) -> Vec<DVec3> {
    let halves = |axis| move |piece: &Rc<Source>| piece.halves(axis).to_vec();
    let whole = [viewer.source.clone()];
    let pieces = match query.kind() {
        QueryKind::Point | QueryKind::View => whole.to_vec(),
        _ => Vec::from_iter(whole.iter().flat_map(halves(0))).iter().flat_map(halves(1)).collect(),
    };
    let mut hits = Vec::new();
    for (direction, piece) in even_directions(FIRST_RAYS).zip(pieces.iter().cycle()) {
        let ray = Ray { origin: piece.middle, direction };
        if !viewer.looks_along(direction) {
            continue;
        }
        let blocks = |face: &Face| culling.is_blocked_by(face, ray);
        if let Some((face, t)) = surfaces.cast(ray, [0.0, f64::INFINITY], blocks) {
            culling.keep(face.object);
            hits.push(ray.at(t));
        }
    }
    hits
}

/// The goal of the search: every object that is not proved hidden.
struct Culling<'j> {
    /// By handle: how many shafts to the object have failed, or [`Self::SETTLED`].
    failures: Vec<u16>,
    kept: Vec<Handle>,
    effort: Effort,
    surfaces: &'j Surfaces,
    random: fastrand::Rng,
    transparent: &'j [Handle],
    log: &'j StepLog,
    should_stop: &'j dyn Fn() -> bool,
}

impl<'j> Culling<'j> {
    /// Marks an object that is kept already, or is no candidate.
    const SETTLED: u16 = u16::MAX;

    fn new(job: &Job<'j>, surfaces: &'j Surfaces, transparent: &'j [Handle]) -> Self {
        let has_all = std::ptr::eq(job.index, &**job.scene.index());
        let mut failures = vec![if has_all { 0 } else { Self::SETTLED }; job.scene.handle_count()];
        job.index.search(&|_: Aabb| !has_all, &mut |object| failures[object.index()] = 0);
        let Job { log, should_stop, .. } = *job;
        let effort = Effort::for_job(job);
        let mut culling = Self {
            failures,
            kept: Vec::new(),
            effort,
            surfaces,
            random: fastrand::Rng::with_seed(0),
            transparent,
            log,
            should_stop,
        };
        transparent.iter().for_each(|&solid| culling.keep(solid));
        culling
    }

    fn keep(&mut self, object: Handle) {
        if std::mem::replace(&mut self.failures[object.index()], Self::SETTLED) != Self::SETTLED {
            self.kept.push(object);
            self.log.tested(object, true);
        }
    }

    /// Whether any of a few random rays from the source reaches the face.
    fn is_hit_by_aimed_ray(&mut self, face: &Face, source: &Source) -> bool {
        (0..self.effort.aimed_rays).any(|_| {
            let from = source.random_point(&mut self.random);
            let ray = Ray::through(from, random_point(&face.corners, &mut self.random));
            let end = 1.0 - CONTACT_TOLERANCE / ray.direction.length();
            face.is_drawn_for(ray.direction) && self.surfaces.first_blocker(ray, end).is_none()
        })
    }
}

impl<'a> Goal<'a> for Culling<'_> {
    fn is_wanted(&self, object: Handle) -> bool {
        self.failures[object.index()] != Self::SETTLED
    }

    fn may_block(&self, face: &Face) -> bool {
        self.transparent.is_empty() || !self.transparent.contains(&face.object)
    }

    fn reach(&mut self, object: Handle, _: [DVec3; 2]) {
        self.keep(object);
    }

    fn block(&mut self, sheet: &Sheet<'a>, _: End<'_>, _: End<'_>) {
        if let Some((face, _)) = sheet.pieces().next() {
            self.log.record(TraceStep::Occluder(face.object));
        }
    }

    fn goes_on(&mut self, face: &'a Face, source: &Rc<Source>, failures: usize) -> bool {
        let of_object = &mut self.failures[face.object.index()];
        *of_object += 1;
        let goes_on = failures < self.effort.failures_per_face
            && *of_object < self.effort.failures_per_object
            && !(failures == 2 && self.is_hit_by_aimed_ray(face, source));
        if !goes_on {
            self.keep(face.object);
        }
        goes_on
    }

    fn leave_open(&mut self, face: &'a Face) {
        self.keep(face.object);
    }

    fn should_stop(&self) -> bool {
        (self.should_stop)()
    }
}
