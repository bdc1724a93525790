//! What the methods that work on a picture report.

use std::time::{Duration, Instant};

use glam::DVec3;

use crate::scene::Handle;
use crate::visibility::View;

/// One picture that a method drew its occluders into.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Screen {
    /// What tells it from the others of its query, such as `north`. Empty if there are none.
    pub name: String,
    /// Where it was drawn from.
    pub eye: DVec3,
    /// Its direction, and its size in pixels.
    pub view: View,
    /// Half its width and height, as [`View::half_extent`] has them.
    pub half_extent: glam::DVec2,
    /// The z-pyramid, the finest level first.
    pub levels: Vec<DepthImage>,
    /// For a method that keeps coverage apart: the covered pixels, each with its block's depth.
    pub coverage: Option<DepthImage>,
    /// The contour edges that were filled, in pixels from the lower left, by occluder.
    pub silhouettes: Vec<(Handle, Vec<[glam::DVec2; 2]>)>,
    /// The points by which objects were known to be visible, in pixels.
    pub visible_points: Vec<(Handle, glam::DVec2)>,
}

impl Screen {
    pub(in crate::visibility) fn add_silhouette(
        &mut self,
        occluder: Handle,
        contour: &[[DVec3; 2]],
    ) {
        self.silhouettes
            .push((occluder, contour.iter().map(|edge| edge.map(DVec3::truncate)).collect()));
    }
}

/// Behind which depth all is hidden, over a picture.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DepthImage {
    /// Its width and height.
    pub size: [usize; 2],
    /// How many of the picture's pixels wide and high one value is.
    pub side: usize,
    /// In metres ahead, row by row from the bottom. Infinite where nothing is hidden.
    pub depths: Vec<f32>,
}

impl DepthImage {
    pub(in crate::visibility) fn new(
        size: [usize; 2],
        side: usize,
        is_parallel: bool,
        nearness: impl Fn(usize, usize) -> f32,
    ) -> Self {
        let depth = |i: usize| match nearness(i % size[0], i / size[0]) {
            nearness if is_parallel => -nearness,
            nearness => nearness.max(0.0).recip(),
        };
        Self { size, side, depths: (0..size[0] * size[1]).map(depth).collect() }
    }
}

/// One kind of work in a query.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stage {
    /// What is counted, as in "nodes tested".
    pub name: &'static str,
    /// How many.
    pub count: usize,
    /// How long that took, if it was timed.
    pub took: Option<Duration>,
}

/// Counts and times stages. It does nothing unless there is a trace.
#[derive(Default)]
pub(in crate::visibility) struct Clock(Option<Vec<Stage>>);

impl Clock {
    /// The stages are listed in this order, also if they never occur.
    pub fn new(is_traced: bool, names: &[&'static str]) -> Self {
        Self(
            is_traced
                .then(|| names.iter().map(|&name| Stage { name, count: 0, took: None }).collect()),
        )
    }

    pub fn start(&self) -> Option<Instant> {
        self.0.as_ref().map(|_| Instant::now())
    }

    /// With a `start`, the time since then is added.
    pub fn count(&mut self, name: &str, count: usize, start: Option<Instant>) {
        if let Some(stage) = self.0.iter_mut().flatten().find(|stage| stage.name == name) {
            stage.count += count;
            stage.took = start.map(|start| stage.took.unwrap_or_default() + start.elapsed());
        }
    }

    pub fn into_stages(self) -> Vec<Stage> {
        self.0.unwrap_or_default()
    }
}
