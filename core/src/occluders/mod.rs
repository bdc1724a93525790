//! Occluders: solids that are fused with their neighbours and shrunk, on first use, and then
//! cached.

mod body;
pub(crate) mod crowd;
mod joints;
mod shrink;
mod terrain;

use std::sync::{Arc, OnceLock};

use glam::DVec2;
use hashbrown::HashMap;
use rayon::prelude::*;

pub use body::Body;
pub(crate) use body::{Erosion, bodies_across_joints, bodies_eroded_alone, eroded_alone};

use crate::geometry::{Footprint, Prism, polygon, simplify};

use crate::scene::{Handle, Object, Scene, ground};

/// A 2.5D occluder: a prism that reaches down to the ground or into it, and lies at least ε inside
/// the scene's solids in the plan.
#[derive(Clone, Debug)]
pub struct Occluder {
    /// The object that the occluder stands for.
    pub object: Handle,
    /// The shrunk outline. Empty if the object is too thin to survive ε, not opaque, open beneath,
    /// or one of many duplicates.
    pub outline: Footprint,
    /// The height from which the occluder is solid. Only sightlines below the ground can pass
    /// beneath it.
    pub base: f64,
    /// The height of the roof.
    pub top: f64,
    /// The objects that the occluder may be made of: its own, the fused neighbours, and those that
    /// support it.
    pub sources: Vec<Handle>,
    convex_parts: OnceLock<Vec<Vec<DVec2>>>,
    simplified: OnceLock<Footprint>,
}

impl PartialEq for Occluder {
    fn eq(&self, other: &Self) -> bool {
        (self.object, &self.outline, self.base, self.top, &self.sources)
            == (other.object, &other.outline, other.base, other.top, &other.sources)
    }
}

impl Occluder {
    /// The solid that the occluder fills, from the ground or from below it.
    pub fn prism(&self) -> Prism<'_> {
        Prism { footprint: &self.outline, base: ground::at_or_below(self.base), top: self.top }
    }

    /// Whether the occluder is still valid for a viewer who sees through the `transparent` solids.
    pub(crate) fn is_valid_without(&self, transparent: &[Handle]) -> bool {
        !self.outline.is_empty() && !self.sources.iter().any(|source| transparent.contains(source))
    }

    /// The outline with fewer corners, cut back by up to 2 m.
    pub(crate) fn simplified(&self) -> &Footprint {
        match self.outline.corners().len() {
            ..=4 => &self.outline,
            _ => self.simplified.get_or_init(|| simplify::inward(&self.outline, 2.0, &[])),
        }
    }

    pub(crate) fn convex_parts(&self) -> &[Vec<DVec2>] {
        self.convex_parts.get_or_init(|| polygon::convex_parts(&self.outline))
    }
}

/// Whether an object's core can serve as its occluder unchanged, when ε is zero.
pub(crate) fn is_its_own_occluder(core: Prism<'_>) -> bool {
    ground::is_reached_by(core.base) && core.footprint.is_simple()
}

/// How many values of ε the cache keeps occluders for. A viewer uses one or two and
/// `occlusion-queries` six, but a slider passes through hundreds.
const MAX_EPSILONS: usize = 8;
/// The occluders that each thread shrinks between two checks for cancellation. With fewer, threads
/// would often wait for the slowest occluder of a batch.
const SHRUNK_BETWEEN_POLLS: usize = 32;
/// With more changed objects than this, clearing the cache is quicker than invalidating entries.
const MAX_CHANGES: usize = 20_000;

/// Shrinks occluders on demand. The cache detects edits by itself, and drops only the occluders
/// that they can affect.
#[derive(Default)]
pub struct OccluderCache {
    scene: Scene,
    /// One set for each ε, the most recently used last.
    sets: Vec<ShrunkOccluders>,
}

impl OccluderCache {
    /// The occluders of these objects, in the same order. Missing ones are shrunk in parallel.
    /// `epsilon` is in metres; a value that is not positive counts as zero.
    pub fn get(&mut self, scene: &Scene, epsilon: f64, objects: &[Handle]) -> Vec<Arc<Occluder>> {
        self.get_unless(scene, epsilon, objects, &|| false).unwrap_or_default()
    }

    /// Like [`Self::get`], but returns `None` if `should_stop` ends the work early.
    pub(crate) fn get_unless(
        &mut self,
        scene: &Scene,
        epsilon: f64,
        objects: &[Handle],
        should_stop: &dyn Fn() -> bool,
    ) -> Option<Vec<Arc<Occluder>>> {
        let set = self.set(scene, epsilon);
        set.prepare(scene, objects, [], should_stop).then_some(())?;
        objects.iter().map(|&object| (!should_stop()).then(|| set.get(scene, object))).collect()
    }

    /// Builds, in parallel, every occluder that a 2.5D method may need for this ε.
    pub(crate) fn prepare_all(&mut self, scene: &Scene, epsilon: f64) {
        let set = self.set(scene, epsilon);
        let is_needed = |&(handle, object): &(Handle, &Object)| {
            let differs = |core| set.epsilon > 0.0 || !is_its_own_occluder(core);
            object.motion().is_none()
                && !set.shrunk.contains_key(&handle)
                && object.core().is_some_and(differs)
        };
        let all = Vec::from_iter(scene.all_stored());
        let needed = all.into_par_iter().filter(is_needed).map(|(handle, _)| handle).collect();
        set.shrink_in_parallel(scene, needed);
    }

    /// The occluders for this ε, brought up to date with the scene.
    pub(crate) fn set(&mut self, scene: &Scene, epsilon: f64) -> &mut ShrunkOccluders {
        self.invalidate_changes(scene);
        let epsilon = epsilon.max(0.0);
        let set = match self.sets.iter().position(|set| set.epsilon == epsilon) {
            Some(index) => self.sets.remove(index),
            None => ShrunkOccluders { epsilon, ..ShrunkOccluders::default() },
        };
        if self.sets.len() == MAX_EPSILONS {
            self.sets.remove(0);
        }
        self.sets.push_mut(set)
    }

    /// Drops the occluders of the objects that changed since the last call, and of their
    /// neighbours.
    fn invalidate_changes(&mut self, scene: &Scene) {
        if scene.is_copy_of(&self.scene) {
            return;
        }
        let earlier = std::mem::replace(&mut self.scene, scene.clone());
        for (count, changed) in scene.changes_since(&earlier).enumerate() {
            if count == MAX_CHANGES || self.sets.is_empty() {
                return self.sets.clear();
            }
            for set in &mut self.sets {
                set.forget(changed);
                // No occluder is made from an object that hides nothing, such as a passer-by.
                let versions = [earlier.get(changed), scene.get(changed)].into_iter().flatten();
                for object in versions.filter(|it| it.is_opaque() || it.is_terrain()) {
                    let touched = object.bounds().column_within(shrink::reach(set.epsilon));
                    for neighbour in scene.intersecting(touched) {
                        set.forget(neighbour);
                    }
                }
            }
        }
    }
}

/// The occluders built so far for one ε. Occluders of moving objects are not cached.
#[derive(Default)]
pub(crate) struct ShrunkOccluders {
    epsilon: f64,
    shrunk: HashMap<Handle, Arc<Occluder>>,
    /// The latest occluder of a moving object, stored only so that [`Self::get_ref`] can return a
    /// reference.
    moving: Option<Arc<Occluder>>,
    /// The erosion that the cached `bodies` were built for.
    erosion: Erosion,
    bodies: HashMap<Handle, Arc<[Body]>>,
}

impl ShrunkOccluders {
    pub fn epsilon(&self) -> f64 {
        self.epsilon
    }

    pub fn get(&mut self, scene: &Scene, object: Handle) -> Arc<Occluder> {
        self.get_ref(scene, object).clone()
    }

    pub fn get_ref(&mut self, scene: &Scene, object: Handle) -> &Arc<Occluder> {
        let shrink = || Arc::new(shrink::occluder_of(scene, object, self.epsilon));
        match scene[object].motion() {
            Some(_) => self.moving.insert(shrink()),
            None => self.shrunk.entry(object).or_insert_with(shrink),
        }
    }

    /// The object's 3D occluders. The erosion's reach must equal this set's ε.
    pub fn bodies(&mut self, scene: &Scene, object: Handle, erosion: Erosion) -> Arc<[Body]> {
        if std::mem::replace(&mut self.erosion, erosion) != erosion {
            self.bodies.clear();
        }
        if scene[object].motion().is_some() {
            return bodies_eroded_alone(scene, object, erosion).into();
        }
        if let Some(bodies) = self.bodies.get(&object) {
            return bodies.clone();
        }
        let bodies = body::bodies_of(scene, object, erosion, &self.get(scene, object));
        self.bodies.entry(object).or_insert(bodies.into()).clone()
    }

    fn forget(&mut self, object: Handle) {
        self.shrunk.remove(&object);
        self.bodies.remove(&object);
    }

    /// The number of cached occluders. A change tells a caller that [`Self::get_ref`] had to build
    /// one.
    pub fn count(&self) -> usize {
        self.shrunk.len()
    }

    /// Shrinks the `needed` objects in parallel. Threads that would otherwise idle start on the
    /// `likely` ones. Returns `false` if `should_stop` ended the work early.
    pub fn prepare(
        &mut self,
        scene: &Scene,
        needed: &[Handle],
        likely: impl IntoIterator<Item = Handle>,
        should_stop: &dyn Fn() -> bool,
    ) -> bool {
        let missing = |object: &Handle| {
            !self.shrunk.contains_key(object) && scene[*object].motion().is_none()
        };
        let mut batch: Vec<_> = needed.iter().copied().filter(missing).collect();
        // With ε = 0 most occluders are plain copies, which take less time than waking a thread.
        if batch.is_empty() || self.epsilon == 0.0 {
            return true;
        }
        let idle = rayon::current_num_threads().saturating_sub(batch.len());
        batch.extend(likely.into_iter().filter(missing).take(idle));
        batch.chunks(SHRUNK_BETWEEN_POLLS * rayon::current_num_threads()).all(|part| {
            self.shrink_in_parallel(scene, part.to_vec());
            !should_stop()
        })
    }

    fn shrink_in_parallel(&mut self, scene: &Scene, batch: Vec<Handle>) {
        let epsilon = self.epsilon;
        let shrink = |object| (object, Arc::new(shrink::occluder_of(scene, object, epsilon)));
        self.shrunk.extend(Vec::from_par_iter(batch.into_par_iter().map(shrink)));
    }
}
