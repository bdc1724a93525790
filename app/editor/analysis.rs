//! The questions that the window keeps asking of the core, each on a worker of its own.

use std::sync::Arc;
use std::time::{Duration, Instant};

use egui_wgpu::RenderState;
use glam::DVec3;
use sightline_visibility::explain::{self, Explanation};
use sightline_visibility::geometry::Aabb;
use sightline_visibility::occluders::{Occluder, OccluderCache};
use sightline_visibility::visibility::{CullMap, CullMapLevel, ViewVolume};
use sightline_visibility::{Culler, Handle, Method, Pvs, Query, Scene};

use super::camera::Camera;
use super::problems::{Finder, Problem};
use super::worker::Worker;
use crate::palette;
use crate::render::{GpuMesh, MeshData, upload_square};

/// The Overview and the Plan show the nearest occluders up to this many.
pub const OCCLUDERS_SHOWN: usize = 5000;

/// A copy of the scene, equal to another only if neither was edited.
#[derive(Clone)]
pub struct Snapshot(pub Scene);

impl PartialEq for Snapshot {
    fn eq(&self, other: &Self) -> bool {
        self.0.is_copy_of(&other.0)
    }
}

/// A query, with the camera that it was made for.
#[derive(Clone, Copy, PartialEq)]
pub struct Stance {
    pub query: Query,
    pub camera: Camera,
    pub size: [u32; 2],
}

/// One PVS, with all that the panes show of it.
pub struct Visibility {
    pub scene: Scene,
    pub stance: Stance,
    pub pvs: Pvs,
    /// With the trace, which the command line does not pay for.
    pub took: Duration,
    pub volume: ViewVolume,
    pub occluders: Option<Arc<GpuMesh>>,
    pub cull_map: Option<CullMap>,
    /// One for each level of the cull map, with north up.
    pub cull_map_images: Vec<wgpu::TextureView>,
    is_kept: Vec<bool>,
}

impl Visibility {
    pub fn keeps(&self, object: Handle) -> bool {
        self.is_kept.get(object.index()).is_some_and(|&kept| kept)
    }
}

/// The shrunk outlines around the middle of the Plan.
pub struct Outlines {
    pub occluders: Vec<Arc<Occluder>>,
    pub mesh: Option<Arc<GpuMesh>>,
    /// Whether more objects are on the Plan than were shrunk.
    pub is_cropped: bool,
}

pub struct Analysis {
    pub visibility: Worker<(Snapshot, Stance, Method), Arc<Visibility>>,
    pub why: Worker<WhyQuestion, (Handle, Explanation)>,
    pub outlines: Worker<(Snapshot, f64, Aabb), Outlines>,
    pub problems: Worker<(Snapshot, f64), Arc<[Problem]>>,
    /// The objects whose id or name holds a text.
    pub search: Worker<(Snapshot, String), Arc<[Handle]>>,
}

#[derive(Clone)]
pub struct WhyQuestion(pub Arc<Visibility>, pub Handle);

impl PartialEq for WhyQuestion {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) && self.1 == other.1
    }
}

impl Analysis {
    pub fn new(ctx: &egui::Context, gpu: &RenderState) -> Self {
        let [for_visibility, for_outlines] = [gpu.clone(), gpu.clone()];
        let (mut culler, mut cache, mut finder) =
            (Culler::default(), OccluderCache::default(), Finder::default());
        Self {
            visibility: Worker::spawn(
                ctx,
                move |(Snapshot(scene), stance, method), should_stop| {
                    visibility(&mut culler, &for_visibility, scene, stance, method, should_stop)
                        .map(Arc::new)
                },
            ),
            why: Worker::spawn(ctx, |WhyQuestion(found, object), _| {
                found.scene.get(object)?;
                Some((object, explain::why(&found.scene, &found.stance.query, &found.pvs, object)))
            }),
            outlines: Worker::spawn(ctx, move |(Snapshot(scene), epsilon, area), should_stop| {
                outlines(&mut cache, &for_outlines, &scene, epsilon, area, should_stop)
            }),
            problems: Worker::spawn(ctx, move |(Snapshot(scene), epsilon), should_stop| {
                finder.find(scene, epsilon, should_stop).map(Arc::from)
            }),
            search: Worker::spawn(ctx, |(Snapshot(scene), text): (_, String), _| {
                Some(search(&scene, &text))
            }),
        }
    }

    pub fn receive(&mut self) {
        self.visibility.receive();
        self.why.receive();
        self.outlines.receive();
        self.problems.receive();
        self.search.receive();
    }

    pub fn is_busy(&self) -> bool {
        self.waiting().or(self.problems.waiting()).or(self.search.waiting()).is_some()
    }

    /// The longest that any answer for the pictures has been overdue.
    pub fn waiting(&self) -> Option<Duration> {
        self.visibility.waiting().max(self.why.waiting()).max(self.outlines.waiting())
    }

    pub fn cancel(&mut self) {
        self.visibility.cancel();
        self.why.cancel();
        self.outlines.cancel();
    }
}

fn visibility(
    culler: &mut Culler,
    gpu: &RenderState,
    scene: Scene,
    stance: Stance,
    method: Method,
    should_stop: &dyn Fn() -> bool,
) -> Option<Visibility> {
    let start = Instant::now();
    let (pvs, trace) = culler.trace(&scene, &stance.query, method, should_stop).ok()?;
    let took = start.elapsed();
    let mut is_kept = vec![false; pvs.objects().last().map_or(0, |last| last.index() + 1)];
    pvs.objects().iter().for_each(|object| is_kept[object.index()] = true);
    Some(Visibility {
        occluders: mesh_of(gpu, stance.camera.eye, &trace.occluders),
        cull_map_images: trace
            .cull_map
            .iter()
            .flat_map(CullMap::levels)
            .map(|level| coloured(gpu, level))
            .collect(),
        cull_map: trace.cull_map,
        volume: ViewVolume::of(&stance.query),
        scene,
        stance,
        pvs,
        took,
        is_kept,
    })
}

fn search(scene: &Scene, text: &str) -> Arc<[Handle]> {
    let text = text.trim().to_lowercase();
    let holds_it = |other: &str| text.is_empty() || other.to_lowercase().contains(&text);
    scene
        .objects()
        .filter(|(_, o)| holds_it(o.id()) || holds_it(&o.details().name))
        .map(|(handle, _)| handle)
        .collect()
}

fn coloured(gpu: &RenderState, level: &CullMapLevel) -> wgpu::TextureView {
    let north_first = level.heights.chunks(level.resolution).rev().flatten();
    let pixels: Vec<_> = north_first.map(|&height| palette::shadow(height)).collect();
    upload_square(gpu, level.resolution as u32, &pixels)
}

fn mesh_of(gpu: &RenderState, origin: DVec3, occluders: &[Arc<Occluder>]) -> Option<Arc<GpuMesh>> {
    let prisms = occluders.iter().take(OCCLUDERS_SHOWN).map(|occluder| (occluder.prism(), 0));
    MeshData::new(origin, prisms).upload(&gpu.device).map(Arc::new)
}

fn outlines(
    cache: &mut OccluderCache,
    gpu: &RenderState,
    scene: &Scene,
    epsilon: f64,
    area: Aabb,
    should_stop: &dyn Fn() -> bool,
) -> Option<Outlines> {
    let middle = area.min.truncate().midpoint(area.max.truncate()).extend(0.0);
    let mut objects = scene.meeting(area);
    let is_cropped = objects.len() > OCCLUDERS_SHOWN;
    if is_cropped {
        let distance = |&object: &Handle| scene[object].bounds().distance_to(middle).to_bits();
        objects.select_nth_unstable_by_key(OCCLUDERS_SHOWN, distance);
        objects.truncate(OCCLUDERS_SHOWN);
    }
    let mut occluders = Vec::new();
    // Small batches leave the cores free for the PVS in between.
    for batch in objects.chunks(32) {
        if should_stop() {
            return None;
        }
        occluders.extend(cache.get(scene, epsilon, batch));
    }
    Some(Outlines { mesh: mesh_of(gpu, middle, &occluders), occluders, is_cropped })
}
