//! The Instant Visibility pipeline in the window, on a thread or on a server.

use std::collections::VecDeque;
use std::sync::Arc;

use glam::DVec3;
use sightline_visibility::unstable::pipeline::{self, Outcome, Pipeline, Pose, RegionPvs};
use sightline_visibility::unstable::query::QueryKind;

use super::analyses::Snapshot;
use super::analyses::visibility::{PvsLookup, ViewerQuery};
use super::{FrameTime, Session, Settings};
use crate::remote::{Link, Remote};
use crate::server::about::About;
use crate::walkthrough::path_follower::{self, PathFollower};

const FRAMES_REMEMBERED: usize = 240;
/// In seconds. A longer frame counts as this long, because the window was idle or suspended.
const LONGEST_FRAME: f32 = 0.25;

pub struct PipelineState {
    pub settings: pipeline::Settings,
    /// The connection to a server. While connected, the scene contains only what the server has
    /// sent.
    pub stream: Option<Stream>,
    pub running: Option<PipelineRun>,
}

pub struct Stream {
    pub about: About,
    pub link: Link,
}

pub struct PipelineRun {
    pub pipeline: Pipeline,
    /// In seconds. The clock stops while the pipeline is idle, so that the user can read the lanes.
    pub clock: f64,
    /// The time on `clock` until which the pipeline has work, even if the viewer stays still.
    busy_until: f64,
    pub records: VecDeque<FrameRecord>,
    /// How many frames have stalled so far.
    pub stalls: usize,
    pub late: usize,
    pub current: Option<PipelineFrame>,
    pub ride: Option<PathFollower>,
    /// How long the viewer has been driven, in seconds. Moving objects are animated by this time.
    driven_time: f64,
    last_input: Option<(Pose, Snapshot)>,
    /// The toolbar's settings, to restore when the pipeline stops.
    toolbar_settings: Settings,
}

/// The record of one frame.
#[derive(Clone, Copy)]
pub struct FrameRecord {
    pub time: f64,
    pub outcome: Outcome,
    /// The number of the step whose PVS the frame was drawn from.
    pub step: Option<u64>,
}

/// The PVS and camera that the pipeline gives the Viewer for one frame.
pub struct PipelineFrame {
    pub viewer_query: ViewerQuery,
    pub region_pvs: Arc<RegionPvs>,
    pub kept: Arc<PvsLookup>,
    pub outcome: Outcome,
}

impl PipelineState {
    pub fn new(has_terrain: bool) -> Self {
        Self { settings: path_follower::default_settings(has_terrain), stream: None, running: None }
    }

    pub fn streaming(remote: Remote, toolbar_settings: Settings) -> Self {
        let stream = Stream { about: remote.about.clone(), link: remote.link.clone() };
        let idle = Self::new(stream.about.terrain);
        let pipeline = Pipeline::with_source(idle.settings, Box::new(remote));
        Self {
            stream: Some(stream),
            running: pipeline.ok().map(|pipeline| PipelineRun::new(pipeline, toolbar_settings)),
            ..idle
        }
    }

    pub fn frame(&self) -> Option<&PipelineFrame> {
        self.running.as_ref()?.current.as_ref()
    }

    pub(super) fn stop_driving(&mut self) {
        if let Some(running) = &mut self.running {
            running.ride = None;
        }
    }

    pub(super) fn limit_stream(&mut self, bandwidth: Option<f64>, budget: usize) {
        if let Some(stream) = &self.stream {
            let mut link = stream.link.state();
            link.bandwidth = bandwidth;
            link.budget = budget;
        }
    }

    /// How long the viewer has been driven, in seconds. Moving objects are animated by this time.
    pub fn time(&self) -> f64 {
        self.running.as_ref().map_or(0.0, |running| running.driven_time)
    }

    /// Whether later frames will differ from this one without any input.
    pub fn is_busy(&self) -> bool {
        let is_busy = |running: &PipelineRun| {
            running.clock <= running.busy_until && running.pipeline.failure().is_none()
        };
        self.running.as_ref().is_some_and(is_busy) && self.failure().is_none()
    }

    /// Why the pipeline delivers no PVS, if it has failed or lost its server.
    pub fn failure(&self) -> Option<String> {
        let cut_off =
            self.stream.as_ref().and_then(|stream| stream.link.state().connection_error.clone());
        cut_off
            .map(|failure| format!("{failure}; reconnecting"))
            .or_else(|| Some(self.running.as_ref()?.pipeline.failure()?.to_owned()))
    }

    /// Limits the viewer's movement in a frame of this many seconds: to the top speed, or to zero
    /// during a stall.
    pub fn limit_movement(&self, step: DVec3, seconds: f64) -> DVec3 {
        let pipeline::Settings { top_speed, frame_time, .. } = self.settings;
        match self
            .running
            .as_ref()
            .map(|running| running.current.as_ref().map(|current| current.outcome))
        {
            None => step,
            Some(Some(Outcome::Stalled)) => DVec3::ZERO,
            Some(_) => step.clamp_length_max(top_speed * seconds.min(frame_time)),
        }
    }
}

impl PipelineRun {
    fn new(pipeline: Pipeline, toolbar_settings: Settings) -> Self {
        Self {
            pipeline,
            clock: 0.0,
            busy_until: 0.0,
            records: VecDeque::new(),
            stalls: 0,
            late: 0,
            current: None,
            ride: None,
            driven_time: 0.0,
            last_input: None,
            toolbar_settings,
        }
    }

    fn record(&mut self, frame: &pipeline::Frame) {
        if self.records.len() == FRAMES_REMEMBERED {
            self.records.pop_front();
        }
        let step = frame.pvs.as_ref().map(|pvs| pvs.number());
        self.records.push_back(FrameRecord { time: self.clock, outcome: frame.outcome, step });
        self.stalls += usize::from(frame.outcome == Outcome::Stalled);
        self.late += usize::from(frame.outcome == Outcome::Late);
    }
}

impl Session {
    pub fn toggle_pipeline(&mut self) {
        match self.pipeline.running.take() {
            Some(running) => self.settings = running.toolbar_settings,
            None => {
                let pipeline = Pipeline::new(self.pipeline.settings);
                self.pipeline.running =
                    pipeline.ok().map(|pipeline| PipelineRun::new(pipeline, self.settings));
                self.cameras.frozen = None;
            }
        }
    }

    pub fn drive(&mut self, path: Vec<DVec3>) {
        let ride = PathFollower::along(path);
        self.go_to(ride.camera);
        self.pipeline.settings.climb_speed = self.pipeline.settings.top_speed * ride.steepness();
        if let Some(running) = &mut self.pipeline.running {
            running.ride = Some(ride);
            running.driven_time = 0.0;
            running.stalls = 0;
            running.late = 0;
        }
    }

    /// Advances the pipeline, and gets the PVS for the next frame.
    pub(super) fn run_pipeline(&mut self, time: FrameTime) {
        let Some(mut running) = self.pipeline.running.take() else { return };
        let settings = self.pipeline_settings();
        let seconds = f64::from(time.measured.min(LONGEST_FRAME));
        if let Err(invalid) = running.pipeline.change_settings(settings) {
            self.messages.notice = format!("Not applied: {invalid}.");
        }
        self.follow_pipeline(settings);
        if let (Some(ride), Some(current)) = (&mut running.ride, &running.current) {
            // A slow display slows the viewer down, since each region is sized for a number of
            // frames.
            let seconds = seconds.min(settings.frame_time);
            ride.advance(current.outcome, &settings, seconds);
            running.driven_time += seconds;
            self.walk(ride.camera.eye - self.cameras.viewer.eye);
            self.go_to(ride.camera);
        }
        running.ride.take_if(|ride| ride.is_over());

        self.debugging.follow(self.document.scene());
        let wanted = self.cameras.viewer.pose(self.cameras.viewer_size);
        let scene = Snapshot(self.scene_to_cull());
        let is_waiting = running.pipeline.pending().next().is_some()
            || running.current.as_ref().is_none_or(|current| current.outcome != Outcome::OnTime);
        let now = Some((wanted, scene.clone()));
        if std::mem::replace(&mut running.last_input, now) != running.last_input || is_waiting {
            running.busy_until = running.clock + seconds + settings.step_time();
        }
        let is_busy = running.clock <= running.busy_until;
        running.clock += if is_busy { seconds } else { 0.0 };
        if let Ok(frame) = running.pipeline.frame(running.clock, &scene.0, wanted) {
            if is_busy || running.pipeline.pending().next().is_some() {
                running.record(&frame);
                self.analyses.host.waker.wake();
            }
            let previous = running.current.take();
            let graphics = &*self.analyses.host.graphics;
            running.current = frame.pvs.map(|region_pvs| PipelineFrame {
                viewer_query: ViewerQuery {
                    query: *region_pvs.query(),
                    camera: self.cameras.viewer.with_pose(frame.pose),
                    size: self.cameras.viewer_size,
                },
                kept: previous
                    .filter(|previous| Arc::ptr_eq(&previous.region_pvs, &region_pvs))
                    .map_or_else(
                        || Arc::new(PvsLookup::with_lighting(region_pvs.pvs(), graphics)),
                        |previous| previous.kept,
                    ),
                region_pvs,
                outcome: frame.outcome,
            });
        }
        self.pipeline.running = Some(running);
        if let Some(stream) = &self.pipeline.stream {
            self.document.mirror(stream.link.state().scene.clone());
        }
    }

    /// The pipeline's settings with the toolbar's method, if the pipeline can run that. A server chooses
    /// its own.
    fn pipeline_settings(&self) -> pipeline::Settings {
        let mut settings = self.pipeline.settings;
        settings.tuning = self.settings.tuning;
        if self.pipeline.stream.is_none() && settings.can_run(self.settings.method) {
            settings.method = self.settings.method;
        }
        settings
    }

    /// Copies the pipeline's region into the toolbar's settings, which the shrunk outlines and the
    /// other panes use.
    fn follow_pipeline(&mut self, pipeline: pipeline::Settings) {
        let toolbar = &mut self.settings;
        toolbar.method = pipeline.method;
        toolbar.epsilon = pipeline.epsilon();
        toolbar.turn = pipeline.turn();
        toolbar.rise = 2.0 * pipeline.lifetime() * pipeline.climb_speed;
        match pipeline.cell_size {
            Some(size) => {
                toolbar.kind = QueryKind::Cell;
                toolbar.cell_size = DVec3::new(size, size, 2.0 * pipeline.climb_speed.max(1.0));
            }
            None => toolbar.kind = QueryKind::MovingView,
        }
    }
}
