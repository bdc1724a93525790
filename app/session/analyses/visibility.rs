//! The PVS of the viewer's query, which most panes and analyses build on.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use sightline_visibility::unstable::query::hardware::Hardware;
use sightline_visibility::unstable::query::{
    CullError, QueryKind, Trace, Tuning, ViewVolume, Watch,
};
use sightline_visibility::{Culler, Handle, Method, Pvs, Query, Scene};

use super::heights::Heights;
use super::unfolding::Unfolding;
use super::{Analysis, Job, Snapshot};
use crate::session::host::{Drawable, Graphics, Upload};
use crate::session::worker::{ByAddress, Stop};
use crate::session::{Session, Settings};
use crate::walkthrough::Camera;

/// The Overview and the Plan show at most this many occluders, the nearest first.
pub const OCCLUDERS_SHOWN: usize = 5000;

/// A query, with the camera and the Viewer's size in pixels that it was made for.
#[derive(Clone, Copy, PartialEq)]
pub struct ViewerQuery {
    pub query: Query,
    pub camera: Camera,
    pub size: [u32; 2],
}

#[derive(Clone, PartialEq)]
pub struct PvsRequest {
    pub scene: Snapshot,
    /// The scene's file. Stand-ins name their contents relative to this file.
    pub file: Option<PathBuf>,
    pub viewer_query: ViewerQuery,
    pub method: Method,
    pub tuning: Tuning,
    pub on_gpu: bool,
    pub counts_stages: bool,
}

/// One PVS, with everything that the panes show about it.
pub struct Visibility {
    pub scene: Scene,
    pub viewer_query: ViewerQuery,
    pub pvs: Pvs,
    /// The query's duration. It includes most of the tracing, which the command line skips.
    pub took: Duration,
    pub volume: ViewVolume,
    pub occluders: Upload,
    /// The object of each part of `occluders`.
    pub occluder_objects: Vec<Handle>,
    pub cull_map: Option<Heights>,
    /// The trace without its cull map: depth buffers, index nodes and stages.
    pub trace: Trace,
    /// `None` if the GPU was not requested. After an error, the PVS was computed on the CPU.
    pub on_gpu: Option<Result<(), CullError>>,
    /// Why the contents of some stand-in failed to load.
    pub contents_error: Option<String>,
    pub tuning: Tuning,
    hardware: Option<Arc<dyn Hardware>>,
    pub kept: Arc<PvsLookup>,
}

impl Visibility {
    /// A culler with the settings that found this PVS.
    pub fn culler(&self) -> Culler {
        let mut culler = Culler::tuned(self.tuning);
        culler.hardware = self.hardware.clone();
        culler
    }

    pub fn query(&self) -> &Query {
        &self.viewer_query.query
    }

    pub fn keeps(&self, object: Handle) -> bool {
        self.kept.contains(object)
    }
}

/// A PVS with a constant-time membership test, since the panes test every object that they draw.
pub struct PvsLookup {
    is_kept: Vec<bool>,
    pub len: usize,
    /// The PVS's objects. `None` if there are so many that traversing the whole view is as fast.
    pub short_list: Option<Vec<Handle>>,
    /// Empty unless the Viewer draws this PVS.
    pub lighting: Upload,
}

impl PvsLookup {
    pub fn of(pvs: &Pvs) -> Self {
        let mut is_kept = vec![false; pvs.objects().last().map_or(0, |last| last.index() + 1)];
        pvs.objects().iter().for_each(|object| is_kept[object.index()] = true);
        let short_list = (pvs.objects().len() <= 4000).then(|| pvs.objects().to_vec());
        Self { is_kept, len: pvs.objects().len(), short_list, lighting: Upload::default() }
    }

    /// Like [`Self::of`], with the lighting that the Viewer needs to draw the PVS.
    pub fn with_lighting(pvs: &Pvs, graphics: &dyn Graphics) -> Self {
        Self { lighting: graphics.upload(Drawable::Lighting(pvs)), ..Self::of(pvs) }
    }

    pub fn contains(&self, object: Handle) -> bool {
        self.is_kept.get(object.index()).is_some_and(|&kept| kept)
    }
}

/// Culls the scene for the viewer, by the chosen method.
pub struct FindPvs;

impl Analysis for FindPvs {
    const TITLE: &'static str = "Finding the PVS";

    type Input = PvsRequest;
    type Output = Arc<Visibility>;
    type Cache = (Culler, Unfolding);

    fn input(session: &Session) -> Option<Self::Input> {
        let Settings { method, tuning, on_gpu, .. } = session.settings;
        Some(PvsRequest {
            scene: Snapshot(session.scene_to_cull()),
            file: session.document.origin.path.clone(),
            viewer_query: session.viewer_query(),
            method,
            tuning,
            on_gpu: on_gpu && method.runs_on_gpu() || method.wants_gpu(),
            counts_stages: session.analyses.subscriptions.stages,
        })
    }

    fn run(
        (culler, unfolding): &mut Self::Cache,
        request: Self::Input,
        job: Job<'_>,
    ) -> Result<Self::Output, Stop> {
        let PvsRequest { scene: Snapshot(scene), file, viewer_query, method, .. } = request;
        culler.tuning = request.tuning;
        culler.hardware = job.graphics.hardware().filter(|_| request.on_gpu);
        let start = Instant::now();
        let mut watch = Watch::default();
        watch.stage_counts = request.counts_stages;

        // Load the contents of the stand-ins that have become visible.
        let (scene, contents_error) = unfolding.scene_for(
            culler,
            (scene, file),
            (&viewer_query.query, method),
            job.should_stop,
        );

        // Cull. If the graphics adapter fails, cull again on the CPU.
        let cull = |culler: &mut Culler| {
            culler.trace(&scene, &viewer_query.query, method, watch, job.should_stop)
        };
        let mut on_gpu = culler.hardware.is_some().then_some(Ok(()));
        let traced = match cull(culler) {
            Err(failure @ CullError::Gpu(_)) => {
                on_gpu = Some(Err(failure));
                culler.hardware = None;
                cull(culler)
            }
            traced => traced,
        };
        let (pvs, mut trace) = traced?;
        let took = start.elapsed().saturating_sub(trace.drawing_time);

        let (occluders, occluder_objects) = occluders_to_draw(&scene, viewer_query, &pvs, &trace);
        Ok(Arc::new(Visibility {
            occluders: job.graphics.upload(occluders),
            occluder_objects,
            cull_map: trace.cull_map.take().map(|map| Heights::new(job.graphics, map)),
            trace,
            on_gpu,
            contents_error,
            tuning: culler.tuning,
            hardware: culler.hardware.clone(),
            kept: Arc::new(PvsLookup::with_lighting(&pvs, job.graphics)),
            volume: ViewVolume::of(&viewer_query.query),
            scene,
            viewer_query,
            pvs,
            took,
        }))
    }
}

fn occluders_to_draw<'a>(
    scene: &Scene,
    viewer_query: ViewerQuery,
    pvs: &Pvs,
    trace: &'a Trace,
) -> (Drawable<'a>, Vec<Handle>) {
    let origin = viewer_query.camera.eye;
    if (trace.shrunk_by > 0.0 || pvs.method().wants_gpu()) && !trace.bodies.is_empty() {
        let bodies = &trace.bodies[..trace.bodies.len().min(OCCLUDERS_SHOWN)];
        let objects = bodies.iter().map(|it| it.object).collect();
        return (Drawable::Bodies { origin, floor: scene.bounds().min.z, bodies }, objects);
    }
    // A method that does not shrink uses the buildings as occluders, and the buildings are drawn
    // already.
    let shrinks = trace.cull_map.is_some() || !trace.samples.is_empty();
    let count = if shrinks { trace.occluders.len().min(OCCLUDERS_SHOWN) } else { 0 };
    let occluders = &trace.occluders[..count];
    (Drawable::Prisms { origin, occluders }, occluders.iter().map(|it| it.object).collect())
}

impl Session {
    /// The latest PVS, which may be from an earlier frame.
    pub fn visibility(&self) -> Option<&Arc<Visibility>> {
        self.analyses.visibility.latest()
    }

    /// The method that found the latest PVS: the one that `auto` chose, if that is set.
    pub fn deciding_method(&self) -> Method {
        self.visibility().map_or(self.settings.method, |visibility| visibility.pvs.method())
    }

    /// The latest PVS, as the input of another analysis.
    pub(super) fn visibility_input(&self) -> Option<ByAddress<Visibility>> {
        self.visibility().cloned().map(ByAddress)
    }

    /// Whether the query is a cell or a disc, which the from-region methods need.
    pub fn has_region(&self) -> bool {
        matches!(self.query().kind(), QueryKind::Cell | QueryKind::Disc)
    }
}
