use std::cell::RefCell;
use std::sync::Arc;

use glam::DVec3;

use super::frustum::objects_in_view;
use super::hardware::Hardware;
use super::lights::{self, Lit, Regions};
use super::method::{Algorithm, Job, Memory, Ration};
use super::sieve::{self, Sieve};
use super::steps::{Log, Step};
use super::{CullError, Method, Pvs, Query, Trace, Tuning, ViewVolume, Watch, portals};
use crate::geometry::{Aabb, TOUCH};
use crate::occluders::OccluderCache;
use crate::scene::{Entry, Handle, Node, Object, Role, Scene};

/// The objects that a query need consider, because all others are known to be hidden.
#[derive(Clone, Debug)]
pub(crate) struct Candidates(Node);

impl Candidates {
    /// They hold until the scene is edited.
    pub fn new(scene: &Scene, objects: impl IntoIterator<Item = Handle>) -> Self {
        let entry = |handle| Some(Entry::of(handle, scene.stored(handle)?));
        Self(Node::from_entries(objects.into_iter().filter_map(entry).collect()))
    }
}

/// Answers queries. Keep one for each thread that asks: it holds the occluders shrunk so far.
#[derive(Default)]
pub struct Culler {
    /// For the queries that follow.
    pub tuning: Tuning,
    /// With it, the methods do their drawing there.
    #[cfg(feature = "internals")]
    pub hardware: Option<Arc<dyn Hardware>>,
    #[cfg(not(feature = "internals"))]
    pub(crate) hardware: Option<Arc<dyn Hardware>>,
    occluders: OccluderCache,
    pub(super) memory: Memory,
    lights: Regions,
}

/// One query, and how it is to be answered.
struct Request<'a> {
    /// `None` considers all objects.
    candidates: Option<&'a Candidates>,
    query: &'a Query,
    method: Method,
    trace: Option<(&'a mut Trace, Watch)>,
    should_stop: &'a dyn Fn() -> bool,
    ration: &'a dyn Fn(Handle) -> Ration,
}

impl Culler {
    /// A culler with these settings.
    pub fn tuned(tuning: Tuning) -> Self {
        Self { tuning, ..Self::default() }
    }

    /// One with the same settings, and nothing shrunk yet.
    pub(crate) fn twin(&self) -> Self {
        Self { hardware: self.hardware.clone(), ..Self::tuned(self.tuning) }
    }

    /// Does now, on all cores, the shrinking that queries with this ε would do as they go, if `auto`
    /// answers them by `horizon`. With an ε of zero that is little: it finds what carries each raised part.
    pub fn prepare(&mut self, scene: &Scene, epsilon: f64) {
        let query = Query::disc(DVec3::ZERO, epsilon);
        if query.validate().is_ok() && Method::AUTO.chosen_for(scene, &query) == Method::HORIZON {
            self.occluders.prepare_all(scene, epsilon);
        }
    }

    /// Takes back an answer that is done with. In a still scene without rooms or lights, `auto`
    /// then allocates only for occluders that it has not met, and for more room than it ever had.
    pub fn recycle(&mut self, pvs: Pvs) {
        self.memory.spare = pvs.objects;
        self.memory.spare.clear();
    }

    /// What may be seen in this scene, which may have been edited since the last query.
    pub fn pvs(&mut self, scene: &Scene, query: &Query, method: Method) -> Result<Pvs, CullError> {
        self.pvs_unless(scene, query, method, &|| false)
    }

    /// The same, but `should_stop` is polled as the work goes on.
    pub fn pvs_unless(
        &mut self,
        scene: &Scene,
        query: &Query,
        method: Method,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Pvs, CullError> {
        self.pvs_among(scene, None, query, method, should_stop)
    }

    pub(crate) fn pvs_among(
        &mut self,
        scene: &Scene,
        candidates: Option<&Candidates>,
        query: &Query,
        method: Method,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Pvs, CullError> {
        let ration = &|_| Ration::Draw;
        self.run(scene, Request { candidates, query, method, trace: None, should_stop, ration })
    }

    /// By `auto`, with only the occluders that `ration` allows.
    pub(crate) fn pvs_rationed(
        &mut self,
        scene: &Scene,
        query: &Query,
        ration: &dyn Fn(Handle) -> Ration,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Pvs, CullError> {
        let (candidates, method) = (None, Method::AUTO);
        self.run(scene, Request { candidates, query, method, trace: None, should_stop, ration })
    }

    /// The same answer, with what led to it. `should_stop` is polled as the work goes on.
    #[cfg_attr(feature = "internals", widen::make(pub))]
    pub(crate) fn trace(
        &mut self,
        scene: &Scene,
        query: &Query,
        method: Method,
        watch: Watch,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<(Pvs, Trace), CullError> {
        let mut trace = Trace::default();
        let watch = Watch { object: watch.object.filter(|&o| scene.get(o).is_some()), ..watch };
        let (candidates, traced) = (None, Some((&mut trace, watch)));
        let ration = &|_| Ration::Draw;
        let pvs = self.run(
            scene,
            Request { candidates, query, method, trace: traced, should_stop, ration },
        )?;
        Ok((pvs, trace))
    }

    /// The objects that `silhouette` has had no need to look at in so many of its last queries.
    /// An engine may swap them out. They are still found as soon as they can be seen.
    pub fn dormant(&self, queries: u64) -> Vec<Handle> {
        let mut dormant = self.memory.silhouette.database.dormant(queries);
        dormant.retain(|&object| !self.lights.holds(object));
        dormant
    }

    fn run(&mut self, scene: &Scene, request: Request<'_>) -> Result<Pvs, CullError> {
        let Request { candidates, query, method, trace, should_stop, ration } = request;
        let (hardware, tuning) = (self.hardware.as_deref(), self.tuning);
        query.validate()?;
        method.check(Some(query.kind()), hardware.is_some())?;
        let algorithm = method.algorithm(scene, query, hardware.is_some());
        let (mut trace, watch) =
            trace.map_or((None, Watch::default()), |(trace, watch)| (Some(trace), watch));
        let culls_lights = self.lights.follow(scene) && candidates.is_none();
        let with_lights = if culls_lights { &self.lights.scene } else { scene };

        let (log, choices, mut passages) =
            (Log::new(watch.steps), RefCell::new(Vec::new()), Vec::new());
        let is_large = |object: &Object| {
            tuning.least_solid_angle <= 0.0
                || sieve::solid_angle(object.bounds(), query.region) >= tuning.least_solid_angle
        };
        let takes_all = tuning.least_solid_angle <= 0.0 && !culls_lights;
        let selecting = |handle| {
            let is_taken = takes_all || scene.get(handle).is_some_and(is_large);
            choices.borrow_mut().extend(watch.sieve.then_some((handle, is_taken)));
            if is_taken { ration(handle) } else { Ration::Skip }
        };
        let job = Job {
            scene: with_lights,
            index: candidates.map_or(&**with_lights.index(), |candidates| &candidates.0),
            query,
            tuning,
            occluders: &mut self.occluders,
            memory: &mut self.memory,
            hardware,
            trace: trace.as_deref_mut(),
            log: &log,
            watch,
            should_stop,
            ration: &selecting,
            passages: &mut passages,
        };
        let mut objects = all_steps(algorithm, job)?;

        let lights = culls_lights.then(|| self.lights.visible(&objects, query, &passages));
        let counts = |&handle: &Handle| {
            scene.get(handle).is_some_and(|object| object.details().role != Role::Ignored)
        };
        if culls_lights || scene.ignored() > 0 {
            let lists = passages.iter_mut().map(|passage| &mut passage.objects);
            lists.chain([&mut objects]).for_each(|list| list.retain(counts));
        }
        let is_conservative = tuning.is_conservative(method);
        let mut pvs = Pvs {
            asked: method,
            is_conservative,
            passages,
            ..Pvs::new(objects, Method::of(algorithm))
        };
        pvs.lights = match lights {
            Some(lights) => lights::paired(scene, lights, &pvs.objects),
            None if candidates.is_some() => Lit::all(scene, &pvs.objects),
            None => Vec::new(),
        };
        if let Some(trace) = trace {
            trace.steps = log.into_steps();
            trace.steps.retain(|step| !matches!(*step, Step::Object { object, .. } | Step::Occluder(object) if scene.get(object).is_none()));
            trace.occluders.retain(|occluder| scene.get(occluder.object).is_some());
            trace.sieve =
                watch.sieve.then(|| Sieve::of(scene, query, tuning, &pvs.objects, choices.take()));
        }
        Ok(pvs)
    }
}

/// The method, and then what every method owes: what mirrors show, and what a switch leaves in.
fn all_steps(
    algorithm: &'static dyn Algorithm,
    mut job: Job<'_>,
) -> Result<Vec<Handle>, CullError> {
    let mut kept = match algorithm.is_flat() {
        true => cull_above_ground(algorithm, job.borrowed())?,
        false => algorithm.cull(job.borrowed())?,
    };
    let follows_panes = [Method::PORTALS, Method::SAMPLED].contains(&Method::of(algorithm));
    if job.scene.makeup().warps > 0 && !follows_panes {
        let mut portals =
            Vec::from_iter(kept.iter().copied().filter(|&object| job.scene[object].warps()));
        portals.sort_unstable();
        portals.dedup();
        kept.extend(portals::follow(&mut job, Some(&portals))?);
    }
    if !job.tuning.culls_frustum {
        let (mut inside, _) = sieve::in_frustum(job.scene, job.index, job.query);
        inside.sort_unstable();
        job.index.search(&|_| true, &mut |object| {
            kept.extend(inside.binary_search(&object).is_err().then_some(object))
        });
    }
    Ok(kept)
}

/// From under the ground no wall is one, and a mesh down there can be seen beneath any.
fn cull_above_ground(
    algorithm: &dyn Algorithm,
    mut job: Job<'_>,
) -> Result<Vec<Handle>, CullError> {
    let (scene, volume, region) = (job.scene, ViewVolume::of(job.query), job.query.region.bounds());
    let has_meshes = scene.makeup().meshes > 0;
    if region.max.z < 0.0 || has_meshes && region.min.z < 0.0 {
        return Ok(objects_in_view(&job));
    }
    let mut kept = algorithm.cull(job.borrowed())?;
    let may_hold_sunken =
        |bounds: Aabb| has_meshes && bounds.min.z < -TOUCH && volume.meets(bounds);
    job.index.search(&may_hold_sunken, &mut |object| {
        kept.extend(scene[object].is_sunken().then_some(object))
    });
    Ok(kept)
}
