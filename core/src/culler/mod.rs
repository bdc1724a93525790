//! The [`Culler`], which runs a method and adds what every answer owes: lights, mirrors, sightlines
//! below the ground, and volumes around the eye.

mod auto;
mod lights;
mod lookup;
mod shadows;
mod stage_counts;
#[cfg(test)]
mod tests;
mod unfolding;
mod volumes;

use std::cell::RefCell;
use std::sync::Arc;

use glam::DVec3;

use lights::LightProxies;
pub use lookup::UnknownMethod;
pub use shadows::ShadowLight;
use stage_counts::{in_frustum, solid_angle};
pub(crate) use unfolding::unfold;
use volumes::{ReachProxies, keep_around_eye};
pub(crate) use volumes::{add_proxy, starts_of_sightlines};

use crate::geometry::Aabb;
use crate::methods::{add_seen_below_ground, seen_from_below_ground, seen_in_mirrors};
use crate::occluders::OccluderCache;
use crate::query::hardware::Hardware;
use crate::query::{
    Algorithm, CullError, Job, Lit, Method, MethodMemory, OccluderBudget, Pvs, Query, StageCounts,
    StepLog, Trace, TraceStep, Tuning, View, ViewVolume, Watch, objects_in_view, pair_lights,
};
use crate::scene::{Entry, Handle, Node, Object, Scene, ground};
use crate::surfaces::Surfaces;
use crate::view_space::ReachableSpace;

/// The objects that a query need consider, because all others are known to be hidden.
#[derive(Clone, Debug)]
pub(crate) struct Candidates {
    index: Node,
    /// The candidates that may be drawn beyond their triangles, with the boxes that they stay in.
    with_reach: Vec<(Handle, Aabb)>,
}

impl Candidates {
    /// The candidates are valid until the scene is edited.
    pub fn new(scene: &Scene, objects: impl IntoIterator<Item = Handle>) -> Self {
        let mut entries = Vec::new();
        let mut with_reach = Vec::new();
        for handle in objects {
            let Some(object) = scene.stored(handle) else { continue };
            entries.push(Entry::of(handle, object));
            with_reach.extend(object.reach().map(|_| (handle, object.extent())));
        }
        Self { index: Node::from_entries(entries), with_reach }
    }

    /// The animated candidates whose reach is in view. The index has no proxies, so occlusion
    /// cannot cull a reach.
    fn reaching_into(&self, query: &Query) -> impl Iterator<Item = Handle> {
        let volume = ViewVolume::of(query);
        let in_view = self.with_reach.iter().filter(move |(_, extent)| volume.intersects(*extent));
        in_view.map(|&(object, _)| object)
    }
}

/// Answers queries. Keep one for each thread that asks: it caches the occluders shrunk so far.
#[derive(Default)]
pub struct Culler {
    /// The settings for the queries that follow.
    pub tuning: Tuning,
    /// The graphics adapter for the methods to draw on. `None` keeps them on the CPU.
    #[doc(hidden)]
    pub hardware: Option<Arc<dyn Hardware>>,
    occluders: OccluderCache,
    pub(super) memory: MethodMemory,
    reaches: ReachProxies,
    lights: LightProxies,
}

/// One query, and how it is to be answered.
struct Request<'a> {
    /// `None` considers all objects.
    candidates: Option<&'a Candidates>,
    query: &'a Query,
    parts: Option<&'a [Aabb]>,
    method: Method,
    trace: Option<(&'a mut Trace, Watch)>,
    should_stop: &'a dyn Fn() -> bool,
    budget: &'a dyn Fn(Handle) -> OccluderBudget,
}

impl Culler {
    /// A culler with these settings.
    pub fn tuned(tuning: Tuning) -> Self {
        Self { tuning, ..Self::default() }
    }

    /// A culler with the same settings and adapter, and empty caches.
    pub(crate) fn with_same_settings(&self) -> Self {
        Self { hardware: self.hardware.clone(), ..Self::tuned(self.tuning) }
    }

    /// Makes the occluders now, on all cores, so that later queries need not.
    ///
    /// In a game level it welds the surfaces and follows the view space. Where `auto` answers by
    /// `horizon`, it shrinks all occluders by this ε; for zero it only finds what carries each
    /// raised part. In other scenes it does nothing.
    pub fn prepare(&mut self, scene: &Scene, epsilon: f64) {
        let query = Query::disc(DVec3::ZERO, epsilon);
        if scene.is_game_level() {
            Surfaces::of(scene).prepare();
            ReachableSpace::of(scene);
        } else if query.validate().is_ok()
            && Method::AUTO.chosen_for(scene, &query).description().gains_from_prepare
        {
            self.occluders.prepare_all(scene, epsilon);
        }
    }

    /// Takes back a PVS that is no longer needed, to reuse its memory. In a still scene without
    /// rooms or lights that is no game level, `auto` then allocates only for new occluders, or when
    /// a buffer must grow.
    pub fn recycle(&mut self, pvs: Pvs) {
        self.memory.spare = pvs.objects;
        self.memory.spare.clear();
    }

    /// The objects that may be visible. The scene may have been edited since the last query.
    pub fn pvs(&mut self, scene: &Scene, query: &Query, method: Method) -> Result<Pvs, CullError> {
        self.pvs_unless(scene, query, method, &|| false)
    }

    /// Like [`Culler::pvs`], but polls `should_stop` during the work.
    pub fn pvs_unless(
        &mut self,
        scene: &Scene,
        query: &Query,
        method: Method,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Pvs, CullError> {
        self.pvs_among(scene, None, query, method, should_stop)
    }

    /// Like [`Culler::pvs_unless`], but considers only the `candidates`, if there are any.
    pub(crate) fn pvs_among(
        &mut self,
        scene: &Scene,
        candidates: Option<&Candidates>,
        query: &Query,
        method: Method,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Pvs, CullError> {
        let budget = &|_| OccluderBudget::Draw;
        self.run(
            scene,
            Request { candidates, query, parts: None, method, trace: None, should_stop, budget },
        )
    }

    /// Like [`Culler::pvs_among`], from these connected boxes of the view space. A method that cannot use them
    /// answers for the box around them.
    pub(crate) fn pvs_of_parts(
        &mut self,
        scene: &Scene,
        candidates: Option<&Candidates>,
        parts: &[Aabb],
        method: Method,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Pvs, CullError> {
        let query = &Query::cell(parts.iter().copied().fold(Aabb::EMPTY, Aabb::union));
        let parts = Some(parts);
        let budget = &|_| OccluderBudget::Draw;
        self.run(
            scene,
            Request { candidates, query, parts, method, trace: None, should_stop, budget },
        )
    }

    /// The PVS with only the occluders that `budget` allows.
    pub(crate) fn pvs_within_budget(
        &mut self,
        scene: &Scene,
        query: &Query,
        method: Method,
        budget: &dyn Fn(Handle) -> OccluderBudget,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Pvs, CullError> {
        let candidates = None;
        self.run(
            scene,
            Request { candidates, query, parts: None, method, trace: None, should_stop, budget },
        )
    }

    /// The objects that `silhouette` has not needed to look at in its last `queries` queries. An
    /// engine may swap them out. They are still found as soon as they can be seen.
    pub fn dormant(&self, queries: u64) -> Vec<Handle> {
        let algorithms = Method::ALL.iter().filter_map(|method| method.algorithm);
        let mut dormant =
            Vec::from_iter(algorithms.flat_map(|it| it.dormant(&self.memory, queries)));
        dormant.retain(|&object| !self.lights.contains(object) && !self.reaches.contains(object));
        // An animated object whose reach is visible may never have been looked at itself.
        let owners = std::collections::HashSet::<_>::from_iter(self.reaches.owners());
        dormant.retain(|object| !owners.contains(object));
        dormant
    }

    fn run(&mut self, scene: &Scene, request: Request<'_>) -> Result<Pvs, CullError> {
        let Request { candidates, query, parts, method, trace, should_stop, budget } = request;
        let hardware = self.hardware.as_deref();
        let tuning = self.tuning;
        query.validate()?;
        method.check(Some(query.kind()), hardware.is_some())?;
        let chosen = method.resolve(scene, query, hardware.is_some());
        let (mut trace, watch) =
            trace.map_or((None, Watch::default()), |(trace, watch)| (Some(trace), watch));

        // Add proxies for what has no surface of its own: the reach of animated meshes, and lights.
        let culls_reaches = self.reaches.sync_with(scene) && candidates.is_none();
        let with_reaches = if culls_reaches { &self.reaches.scene } else { scene };
        let culls_lights = self.lights.sync_with(with_reaches) && candidates.is_none();
        let with_proxies = if culls_lights { &self.lights.scene } else { with_reaches };
        let index = candidates.map_or(&**with_proxies.index(), |candidates| &candidates.index);

        // Run the method, with occluders chosen by solid angle and then by the caller's budget.
        let log = StepLog::new(watch.steps);
        let choices = RefCell::new(Vec::new());
        let mut passages = Vec::new();
        let is_large = |object: &Object| {
            tuning.least_solid_angle <= 0.0
                || solid_angle(object.bounds(), query.region) >= tuning.least_solid_angle
        };
        let takes_all = tuning.least_solid_angle <= 0.0 && !culls_lights && !culls_reaches;
        let budget_if_large = |handle| {
            let is_taken = takes_all || scene.get(handle).is_some_and(is_large);
            choices.borrow_mut().extend(watch.stage_counts.then_some((handle, is_taken)));
            if is_taken { budget(handle) } else { OccluderBudget::Skip }
        };
        let uncropped = &Query { view: query.view.map(View::uncropped), ..*query };
        let job = Job {
            scene: with_proxies,
            index,
            query: uncropped,
            parts,
            tuning,
            occluders: &mut self.occluders,
            memory: &mut self.memory,
            hardware,
            trace: trace.as_deref_mut(),
            log: &log,
            watch,
            should_stop,
            budget: &budget_if_large,
            passages: &mut passages,
        };
        let mut objects = cull_and_complete(chosen, job)?;

        // Cull by the true frustum. A mirror may show what is outside it.
        if query != uncropped {
            passages.iter_mut().for_each(|passage| passage.scissor = None);
            if tuning.culls_frustum && scene.stats().warps == 0 {
                let volume = ViewVolume::of(query);
                let lists = passages.iter_mut().map(|passage| &mut passage.objects);
                for list in lists.chain([&mut objects]) {
                    list.retain(|&object| volume.intersects_object(&with_proxies[object]));
                }
            }
        }

        // Add the volumes that a sightline can start in.
        keep_around_eye(with_proxies, index, query, &passages, &mut objects);
        objects.extend(candidates.into_iter().flat_map(|all| all.reaching_into(query)));

        // Turn the proxies back into objects and lights, and drop what is not drawn.
        if culls_reaches {
            let lists = passages.iter_mut().map(|passage| &mut passage.objects);
            lists.chain([&mut objects]).for_each(|list| self.reaches.resolve(list));
        }
        let lights = culls_lights.then(|| self.lights.visible(&objects));
        let is_reported = |&handle: &Handle| {
            scene.get(handle).is_some_and(|object| object.details().role.is_drawn())
        };
        if culls_lights || scene.undrawn() > 0 {
            let lists = passages.iter_mut().map(|passage| &mut passage.objects);
            lists.chain([&mut objects]).for_each(|list| list.retain(is_reported));
        }
        let is_conservative = tuning.is_conservative(method);
        let mut pvs = Pvs { asked: method, is_conservative, passages, ..Pvs::new(objects, chosen) };
        pvs.lights = match lights {
            Some(lights) => pair_lights(scene, lights, &pvs.objects),
            None if candidates.is_some() => Lit::all(scene, &pvs.objects),
            None => Vec::new(),
        };

        // The trace must not mention proxies, which the caller's scene lacks.
        if let Some(trace) = trace {
            trace.steps = log.into_steps();
            trace.steps.retain(|step| !matches!(*step, TraceStep::Object { object, .. } | TraceStep::Occluder(object) if scene.get(object).is_none()));
            trace.occluders.retain(|occluder| scene.get(occluder.object).is_some());
            trace.stage_counts = watch
                .stage_counts
                .then(|| StageCounts::of(scene, query, tuning, &pvs.objects, choices.take()));
        }
        Ok(pvs)
    }
}

#[doc(hidden)]
impl Culler {
    /// Like [`Culler::pvs_unless`], and also returns the method's trace.
    pub fn trace(
        &mut self,
        scene: &Scene,
        query: &Query,
        method: Method,
        watch: Watch,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<(Pvs, Trace), CullError> {
        let mut trace = Trace::default();
        let watch = Watch { object: watch.object.filter(|&o| scene.get(o).is_some()), ..watch };
        let candidates = None;
        let traced = Some((&mut trace, watch));
        let budget = &|_| OccluderBudget::Draw;
        let pvs = self.run(
            scene,
            Request { candidates, query, parts: None, method, trace: traced, should_stop, budget },
        )?;
        Ok((pvs, trace))
    }
}

/// Runs the method. Then adds what mirrors show, and all that is out of view if frustum culling is
/// off.
fn cull_and_complete(method: Method, mut job: Job<'_>) -> Result<Vec<Handle>, CullError> {
    let description = method.description();
    let algorithm = method.algorithm.expect("`auto` is resolved before it culls");
    let mut kept = match description.occluders.is_flat() {
        true => cull_flat(algorithm, job.reborrow())?,
        false => algorithm.cull(job.reborrow())?,
    };
    if job.scene.stats().warps > 0 && !description.follows_mirrors {
        let mut portals =
            Vec::from_iter(kept.iter().copied().filter(|&object| job.scene[object].warps()));
        portals.sort_unstable();
        portals.dedup();
        kept.extend(seen_in_mirrors(&mut job, &portals)?);
    }
    if !job.tuning.culls_frustum {
        let (mut inside, _) = in_frustum(job.scene, job.index, job.query);
        inside.sort_unstable();
        job.index.search(&|_| true, &mut |object| {
            kept.extend(inside.binary_search(&object).is_err().then_some(object))
        });
    }
    Ok(kept)
}

/// Runs a 2.5D method. Such a method takes its occluders for bottomless walls, so it answers only
/// for sightlines that stay above the ground. Shafts, which respect each solid's base, answer for
/// the others.
fn cull_flat(algorithm: &dyn Algorithm, mut job: Job<'_>) -> Result<Vec<Handle>, CullError> {
    // No 2.5D method can cull an orthographic view, whose rays start all over the image.
    if job.query.view.is_some_and(View::is_orthographic) {
        return Ok(objects_in_view(&job));
    } else if ground::is_below(job.query.region.bounds().min.z) {
        return seen_from_below_ground(job);
    }
    let mut kept = algorithm.cull(job.reborrow())?;
    if job.scene.has_sunken_objects() {
        add_seen_below_ground(job, &mut kept)?;
    }
    Ok(kept)
}
