//! Samples sightlines from the eyes to hidden objects, and finds the triangles that each one meets.

use glam::DVec3;
use rayon::prelude::*;

use super::Candidate;
use crate::export::{ExportError, Progress};
use crate::geometry::model::ray_triangle_hit;
use crate::geometry::{Aabb, CONTACT_TOLERANCE, Ray};
use crate::scene::{Handle, Scene};
use crate::surfaces::{SlabRay, SurfaceSampler, Surfaces, WideBvh};

/// The number of sightlines, unless that would be too few or too many for each candidate.
const USUAL_LINES: usize = 1_500_000;
const LINES_PER_CANDIDATE: [usize; 2] = [30, 200];
const MAX_LINES: usize = 4_000_000;
/// The eyes are taken this many at a time, between two reports of progress.
const EYES_PER_BATCH: usize = 64;

pub(super) struct Sightlines {
    pub count: usize,
    /// For each candidate, the sightlines that meet its front, and those that meet its back.
    pub blocked_by: Vec<[Vec<u32>; 2]>,
    /// For each candidate, whether a ray has met its back before anything blocked that ray.
    pub is_back_seen: Vec<bool>,
}

/// A candidate's index, and whether it was met from behind.
type Hit = (u32, bool);

/// The findings from one eye.
#[derive(Default)]
struct FromEye {
    hits: Vec<Hit>,
    /// For each blocked sightline, its target and the range of its hits.
    lines: Vec<(Handle, std::ops::Range<usize>)>,
    backs_seen: Vec<u32>,
}

struct Caster<'a> {
    surfaces: &'a Surfaces,
    sampler: SurfaceSampler<'a>,
    objects: Vec<Handle>,
    triangles: Vec<[DVec3; 3]>,
    tree: WideBvh,
}

impl Sightlines {
    pub fn cast(
        scene: &Scene,
        surfaces: &Surfaces,
        eyes: &[DVec3],
        candidates: &[Candidate],
        progress: &Progress<'_>,
    ) -> Result<Self, ExportError> {
        let caster = Caster {
            surfaces,
            sampler: SurfaceSampler::new(surfaces),
            objects: scene.objects().map(|(handle, _)| handle).collect(),
            triangles: candidates.iter().map(|it| it.corners).collect(),
            tree: WideBvh::new((0..).zip(candidates.iter().map(|it| Aabb::around(it.corners)))),
        };
        let [fewest, most] = LINES_PER_CANDIDATE.map(|it| it * candidates.len());
        let per_eye = USUAL_LINES.clamp(fewest, most).min(MAX_LINES).div_ceil(eyes.len().max(1));
        let mut all = Self {
            count: 0,
            blocked_by: vec![Default::default(); candidates.len()],
            is_back_seen: vec![false; candidates.len()],
        };
        for (batch, some) in eyes.chunks(EYES_PER_BATCH).enumerate() {
            let first = batch * EYES_PER_BATCH;
            progress.report(0.2 + 0.3 * first as f32 / eyes.len() as f32)?;
            let found =
                some.par_iter().enumerate().map(|(i, &eye)| caster.from(eye, first + i, per_eye));
            for FromEye { hits, lines, backs_seen } in found.collect::<Vec<_>>() {
                backs_seen.into_iter().for_each(|it| all.is_back_seen[it as usize] = true);
                for (_, range) in lines {
                    for &(candidate, is_back) in &hits[range] {
                        all.blocked_by[candidate as usize][usize::from(is_back)]
                            .push(all.count as u32);
                    }
                    all.count += 1;
                }
            }
        }
        Ok(all)
    }
}

impl Caster<'_> {
    /// Aims at all objects alike, since each that is not hidden costs a draw call.
    fn from(&self, eye: DVec3, seed: usize, count: usize) -> FromEye {
        let mut random = fastrand::Rng::with_seed(seed as u64);
        let mut found = FromEye::default();
        let mut visible = hashbrown::HashSet::new();
        for _ in 0..count {
            let Some(&object) = random.choice(&self.objects) else { break };
            let mut points = (0..4).filter_map(|_| self.sampler.point_on(object, &mut random));
            let Some((_, target)) = points.find(|(face, at)| face.is_drawn_for(*at - eye)) else {
                continue;
            };
            let ray = Ray::through(eye, target);
            let slack = 2.0 * CONTACT_TOLERANCE / ray.direction.length();
            let blocker = self.surfaces.first_blocker(ray, 1.0 - slack);
            visible.insert(blocker.map_or(object, |(face, _)| face.object));
            let clear_until = blocker.map_or(1.0, |(_, t)| t) - slack;
            let first = found.hits.len();
            self.tree.cast(&SlabRay::new(ray), 0.0, 1.0, |candidate, end| {
                if let Some((t, is_front)) =
                    ray_triangle_hit(ray, self.triangles[candidate as usize])
                {
                    let is_back = !is_front;
                    found.backs_seen.extend((is_back && t < clear_until).then_some(candidate));
                    found.hits.extend((t < 1.0 - slack).then_some((candidate, is_back)));
                }
                end
            });
            found.lines.push((object, first..found.hits.len()));
        }
        // Blocking some of the sightlines to a visible object gains nothing.
        found.lines.retain(|(object, hits)| !visible.contains(object) && !hits.is_empty());
        found
    }
}
