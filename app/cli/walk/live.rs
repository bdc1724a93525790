//! A walk in real time, with the Instant Visibility pipeline on a thread or on a server.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use clap::Args;
use serde_json::json;
use sightline_visibility::unstable::bake::fingerprint_of;
use sightline_visibility::unstable::formats::parcel::weight;
use sightline_visibility::unstable::pipeline::{
    Outcome, Pipeline, RegionPvs, Selection, Settings, Strategy,
};
use sightline_visibility::{Handle, Scene};

use super::report::WalkReport;
use super::{WalkFlags, progress};
use crate::cli::values::{between, one_of};
use crate::cli::{print_diagnostic, usage};
use crate::output::words::{READ_DIFFERENTLY, counted, grouped};
use crate::remote::{Link, Remote};
use crate::walkthrough::path_follower::{self, KILOMETRES_AN_HOUR, PathFollower};
use crate::walkthrough::timeline::{self, Frame, Timeline};

/// The walk fails if it waits this long and receives neither a PVS nor any geometry.
const PROGRESS_TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Args)]
#[command(next_help_heading = "The real-time pipeline (any of these options turns it on)")]
#[group(conflicts_with = "epsilon")]
pub struct PipelineFlags {
    /// Walk in real time, drawing each frame from a PVS that was computed ahead of it
    #[arg(long)]
    live: bool,
    /// What to do when computing a PVS takes too long [default: stall]
    #[arg(long, value_parser = one_of(Strategy::ALL, |it| [it.name(), it.summary()]))]
    strategy: Option<Strategy>,
    /// Which objects occlude [default: conservative]
    #[arg(long, value_parser = one_of(Selection::ALL, |it| [it.name(), it.summary()]))]
    selection: Option<Selection>,
    /// The time from one frame to the next [default: 16.7]
    #[arg(long, value_name = "MS")]
    frame_time: Option<f64>,
    /// The time allowed from requesting a PVS to receiving it [default: two frames and the latency]
    #[arg(long, value_name = "MS")]
    visibility_time: Option<f64>,
    /// The viewer's top speed [default: 108, or 720 over a terrain]
    #[arg(long, value_name = "KM/H")]
    speed: Option<f64>,
    /// The viewer's top turning speed, in degrees a second. Without it, each PVS is valid for all
    /// directions
    #[arg(long, value_name = "DEGREES")]
    turning_speed: Option<f64>,
    /// Use view cells of this size, and request the PVSs of neighbouring cells in advance
    #[arg(long, value_name = "METRES")]
    cell_size: Option<f64>,
    /// Slow each step down by this much for every hundred occluders
    #[arg(long, value_name = "MS")]
    delay: Option<f64>,
    /// Simulate this network latency for each answer
    #[arg(long, value_name = "MS")]
    latency: Option<f64>,
    /// Get PVSs and geometry from this server. FILE is then only what --verify compares with
    #[arg(long, value_name = "URL", conflicts_with_all = ["object", "MethodFlags"])]
    server: Option<String>,
    /// Simulate a network with this bandwidth, in kilobytes a second
    #[arg(long, value_name = "KB", requires = "server", value_parser = between(0.1, 1e9))]
    bandwidth: Option<f64>,
    /// The memory limit for streamed geometry [default: 256]
    #[arg(long, value_name = "MB", requires = "server", value_parser = between(0.001, 1e6))]
    budget: Option<f64>,
}

impl PipelineFlags {
    fn settings(&self, has_terrain: bool, follower: &PathFollower) -> Settings {
        let mut settings = path_follower::default_settings(has_terrain);
        let seconds = |ms: f64| ms / 1e3;
        settings.frame_time = self.frame_time.map_or(settings.frame_time, seconds);
        settings.delay = self.delay.map_or(0.0, seconds);
        settings.latency = self.latency.map_or(0.0, seconds);
        settings.visibility_time = self
            .visibility_time
            .map_or(2.0 * settings.frame_time + settings.latency.max(0.0), seconds);
        settings.top_speed =
            self.speed.map_or(settings.top_speed, |speed| speed * KILOMETRES_AN_HOUR);
        settings.climb_speed = settings.top_speed * follower.steepness();
        settings.turning_speed = self.turning_speed;
        settings.cell_size = self.cell_size;
        settings.strategy = self.strategy.unwrap_or_default();
        settings.selection = self.selection.unwrap_or_default();
        settings
    }

    fn connect(&self, url: &str) -> Result<Remote> {
        let remote = Remote::connect(url)?;
        {
            let mut link = remote.link.state();
            link.bandwidth = self.bandwidth.map(|kilobytes| kilobytes * 1e3);
            link.budget = self.budget.map_or(link.budget, |megabytes| (megabytes * 1e6) as usize);
        }
        Ok(remote)
    }
}

/// `as_stored` is the scene as its file has it, with its stand-ins, and as a server would open it.
pub fn walk(
    flags: &WalkFlags,
    pipeline_flags: &PipelineFlags,
    scene: &Scene,
    as_stored: &Scene,
) -> Result<WalkReport> {
    let remote =
        pipeline_flags.server.as_deref().map(|url| pipeline_flags.connect(url)).transpose()?;
    let (path, has_terrain) = match remote.as_ref().map(|remote| remote.about.clone()) {
        Some(about) => {
            ensure!(
                !flags.verify || about.fingerprint == fingerprint_of(as_stored),
                "--verify needs the server's scene as FILE: {}, with {}. {READ_DIFFERENTLY}",
                about.name,
                counted(about.objects, "object")
            );
            print_diagnostic(
                "note",
                format!("streaming {}, which has {}", about.name, counted(about.objects, "object")),
            );
            (flags.choose_path(about.paths, || about.tour)?, about.terrain)
        }
        None => (flags.path_in(scene)?, scene.has_terrain()),
    };
    let length = timeline::length_of(&path);
    let mut follower = PathFollower::along(path);
    let mut settings = pipeline_flags.settings(has_terrain, &follower);
    (settings.method, settings.tuning) = (flags.method.method, flags.method.tuning());
    let mut stream = remote.as_ref().map(|remote| StreamStats::new(remote.link.clone()));
    let mut pipeline = match remote {
        Some(remote) => Pipeline::with_source(settings, Box::new(remote)),
        None => Pipeline::new(settings),
    }
    .map_err(usage)?;

    let max_frames = flags.frames.map(|frames| frames as usize);
    let bar = progress(
        "walking",
        max_frames.unwrap_or((length / settings.top_speed / settings.frame_time) as usize),
    )?;
    let mut frames = Vec::new();
    let mut outcomes = Vec::new();
    let mut steps = HashMap::new();
    let start = Instant::now();
    let frame_time = Duration::from_secs_f64(settings.frame_time);
    let mut due = start;
    let mut last_progress = (0, 0);
    let mut last_progress_at = start;
    loop {
        let began = Instant::now();
        let frame = pipeline.frame(
            (began - start).as_secs_f64(),
            scene,
            follower.camera.pose(flags.size),
        )?;
        let took = began.elapsed();
        if let Some(failure) = pipeline.failure() {
            bail!("no PVS could be computed: {failure}");
        }
        let arrived = pipeline.steps().rev().take(32).filter(|step| step.arrived.is_some());
        steps.extend(arrived.map(|step| (step.number, step.seconds)));
        let progress_made = (steps.len(), stream.as_mut().map_or(0, StreamStats::poll));
        if progress_made != last_progress || pipeline.pending().next().is_none() {
            last_progress = progress_made;
            last_progress_at = began;
        }
        ensure!(
            began - last_progress_at < PROGRESS_TIMEOUT,
            "no PVS has arrived for {} s",
            PROGRESS_TIMEOUT.as_secs()
        );

        // The walk begins once no PVS is pending, so that start-up does not count as a stall.
        let has_begun = !frames.is_empty() || pipeline.pending().next().is_none();
        if let Some(found) = frame.pvs.filter(|_| has_begun) {
            stream.iter_mut().for_each(|stream| stream.record_pvs(&found, scene));
            let camera = follower.camera.with_pose(frame.pose);
            frames.push(Frame::new(found.scene(), camera, found.pvs().clone(), took));
            outcomes.push(frame.outcome);
            if max_frames
                .map_or(follower.is_over() && frame.outcome != Outcome::Stalled, |max_frames| {
                    frames.len() >= max_frames
                })
            {
                break;
            }
            follower.advance(frame.outcome, &settings, settings.frame_time);
            bar.inc(u64::from(max_frames.is_some() || frame.outcome != Outcome::Stalled));
        }
        // As on a display, later frames do not hurry to make up for a late frame.
        due = due.max(began - frame_time.min(began - start) / 10) + frame_time;
        std::thread::sleep(due.saturating_duration_since(Instant::now()));
    }

    let [stalls, late] = [Outcome::Stalled, Outcome::Late]
        .map(|kind| outcomes.iter().filter(|&&outcome| outcome == kind).count());
    let step_micros = (steps.values().sum::<f64>() / steps.len() as f64 * 1e6) as usize;
    let mut report = WalkReport {
        json: json!({"epsilon": settings.epsilon(), "stalls": stalls, "late": late, "steps": steps.len(), "step_micros": step_micros}),
        lines: vec![
            format!(
                "{} over {:.0} m, in {}",
                counted(frames.len(), "frame"),
                follower.metres(),
                regions(&settings)
            ),
            format!("  {stalls} stalled, {late} late"),
            format!(
                "  {} of {:.1} ms on average, with {:.1} ms allowed",
                counted(steps.len(), "step"),
                step_micros as f64 / 1e3,
                settings.step_time() * 1e3
            ),
        ],
        timeline: Timeline { scene: scene.clone(), seconds_per_frame: settings.frame_time, frames },
        local_handles: None,
    };
    stream.into_iter().for_each(|stream| stream.add_to(&mut report));
    Ok(report)
}

fn regions(settings: &Settings) -> String {
    match settings.cell_size {
        Some(size) => format!("cells of {size} m"),
        None => format!("regions of ε = {:.2} m", settings.epsilon()),
    }
}

/// Statistics on the geometry that a walk streams from its server.
struct StreamStats {
    link: Link,
    /// The connection's error as last reported to the user, or `None` while connected.
    connection_error: Option<String>,
    /// The number of the last PVS that was recorded.
    last_pvs_number: u64,
    peak_bytes: usize,
    local_handles: HashMap<Handle, Handle>,
}

impl StreamStats {
    fn new(link: Link) -> Self {
        Self {
            link,
            connection_error: None,
            last_pvs_number: 0,
            peak_bytes: 0,
            local_handles: HashMap::new(),
        }
    }

    /// Reports a lost or restored connection. Returns the bytes of geometry received so far.
    fn poll(&mut self) -> usize {
        let link = self.link.state();
        if self.connection_error != link.connection_error {
            self.connection_error.clone_from(&link.connection_error);
            match &self.connection_error {
                Some(connection_error) => {
                    print_diagnostic("warning", format!("{connection_error}; reconnecting"))
                }
                None => print_diagnostic("note", "connected again".to_owned()),
            }
        }
        link.total.geometry
    }

    fn record_pvs(&mut self, found: &RegionPvs, local_scene: &Scene) {
        if std::mem::replace(&mut self.last_pvs_number, found.number()) != found.number() {
            let arrived = found.scene();
            self.peak_bytes =
                self.peak_bytes.max(weight(arrived.objects().map(|(_, object)| object)));
            let pairs = found
                .pvs()
                .objects()
                .iter()
                .filter_map(|&object| Some((object, local_scene.find(arrived[object].id())?)));
            self.local_handles.extend(pairs);
        }
    }

    fn add_to(self, report: &mut WalkReport) {
        let link = self.link.state();
        report.json["stream"] = json!({
            "objects": link.objects_received,
            "geometry_bytes": link.total.geometry,
            "pvs_bytes": link.total.pvs,
            "most_held_bytes": self.peak_bytes,
            "reconnections": link.reconnections,
        });
        report.lines.push(format!(
            "  received {} in {} bytes and PVSs in {} bytes; held at most {} bytes; {}",
            counted(link.objects_received, "object"),
            grouped(link.total.geometry),
            grouped(link.total.pvs),
            grouped(self.peak_bytes),
            counted(link.reconnections, "reconnection"),
        ));
        report.local_handles = Some(self.local_handles);
    }
}
