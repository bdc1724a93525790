use std::sync::Arc;

use super::frustum::objects_in_view;
use super::hardware::Hardware;
use super::method::{Algorithm, Job, Memory, Ration};
use super::steps::Log;
use super::{CullError, Method, Pvs, Query, Trace, Tuning, ViewVolume, Watch};
use crate::geometry::{Aabb, TOUCH};
use crate::occluders::OccluderCache;
use crate::scene::{Entry, Handle, Node, Role, Scene};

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
    #[doc(hidden)]
    pub hardware: Option<Arc<dyn Hardware>>,
    occluders: OccluderCache,
    memory: Memory,
}

/// One query, and how it is to be answered.
struct Request<'a> {
    index: &'a Node,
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
        let index = candidates.map_or(&**scene.index(), |candidates| &candidates.0);
        let ration = &|_| Ration::Draw;
        self.run(scene, Request { index, query, method, trace: None, should_stop, ration })
    }

    /// By `auto`, with only the occluders that `ration` allows.
    pub(crate) fn pvs_rationed(
        &mut self,
        scene: &Scene,
        query: &Query,
        ration: &dyn Fn(Handle) -> Ration,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Pvs, CullError> {
        let (index, method) = (scene.index(), Method::AUTO);
        self.run(scene, Request { index, query, method, trace: None, should_stop, ration })
    }

    /// The same answer, with what led to it. `should_stop` is polled as the work goes on.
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
        let (index, traced) = (scene.index(), Some((&mut trace, watch)));
        let ration = &|_| Ration::Draw;
        let pvs =
            self.run(scene, Request { index, query, method, trace: traced, should_stop, ration })?;
        Ok((pvs, trace))
    }

    /// The objects that `silhouette` has had no need to look at in so many of its last queries.
    /// An engine may swap them out. They are still found as soon as they can be seen.
    pub fn dormant(&self, queries: u64) -> Vec<Handle> {
        self.memory.silhouette.database.dormant(queries)
    }

    fn run(&mut self, scene: &Scene, request: Request<'_>) -> Result<Pvs, CullError> {
        let Request { index, query, method, trace, should_stop, ration } = request;
        let hardware = self.hardware.as_deref();
        query.validate()?;
        method.check(Some(query.kind()), hardware.is_some())?;
        let algorithm = method.algorithm(scene, query, hardware.is_some());
        let (mut trace, watch) = trace.unzip();
        let log = Log::new(watch.is_some_and(|watch| watch.steps));
        let job = Job {
            scene,
            index,
            query,
            tuning: self.tuning,
            occluders: &mut self.occluders,
            memory: &mut self.memory,
            hardware,
            trace: trace.as_deref_mut(),
            log: &log,
            watch: watch.unwrap_or_default(),
            should_stop,
            ration,
        };
        let mut objects = if algorithm.is_flat() {
            cull_above_ground(algorithm, job)
        } else {
            algorithm.cull(job)
        }?;
        trace.into_iter().zip([log]).for_each(|(trace, log)| trace.steps = log.into_steps());
        objects.retain(|&object| scene[object].details().role != Role::Ignored);
        let is_conservative = self.tuning.is_conservative(method);
        Ok(Pvs { asked: method, is_conservative, ..Pvs::new(objects, Method::of(algorithm)) })
    }
}

/// From under the ground no wall is one, and a mesh down there can be seen beneath any.
fn cull_above_ground(algorithm: &dyn Algorithm, job: Job<'_>) -> Result<Vec<Handle>, CullError> {
    let (scene, volume, region) = (job.scene, ViewVolume::of(job.query), job.query.region.bounds());
    let has_meshes = scene.makeup().meshes > 0;
    if region.max.z < 0.0 || has_meshes && region.min.z < 0.0 {
        return Ok(objects_in_view(&job));
    }
    let mut kept = Vec::new();
    let may_hold_sunken =
        |bounds: Aabb| has_meshes && bounds.min.z < -TOUCH && volume.meets(bounds);
    job.index.search(&may_hold_sunken, &mut |object| {
        kept.extend(scene[object].is_sunken().then_some(object))
    });
    kept.extend(algorithm.cull(job)?);
    Ok(kept)
}
