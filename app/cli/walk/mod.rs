//! `sightline walk`: the frames along a camera path.

mod live;
mod report;

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use glam::DVec3;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;
use sightline_visibility::unstable::formats::{ContentsFiles, write_atomically};
use sightline_visibility::{Culler, Query, Scene};

use super::args::MethodFlags;
use super::values::{length, size};
use super::{Common, load_for, print_diagnostic, usage};
use crate::output::overwriting;
use crate::output::words::counted;
use crate::render::verify::{Shot, Verifier};
use crate::session::samples;
use crate::ui::headless;
use crate::walkthrough::timeline::{self, CameraTrack, Timeline};
use crate::walkthrough::{Camera, start};
use live::PipelineFlags;
use report::WalkReport;

#[derive(Args)]
pub struct WalkFlags {
    /// A scene, mesh or terrain file. Without it, the built-in city
    file: Option<PathBuf>,
    /// The camera path [default: the scene's first, or a tour of it]
    #[arg(long, value_name = "NAME")]
    path: Option<String>,
    /// The number of frames [default: 20 a second, up to 1,000; in real time, until the path ends]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    frames: Option<u32>,
    /// Make each frame's PVS valid within this distance of the camera
    #[arg(long, value_name = "METRES", default_value_t = 0.0, value_parser = length, allow_hyphen_values = true)]
    epsilon: f64,
    /// The size of the camera's picture, in pixels
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = size)]
    size: [u32; 2],
    /// Draw each frame with and without culling. The exit status is 1 if a pixel differs
    #[arg(long)]
    verify: bool,
    /// Also report in how many frames this object is kept, and how often it flickers
    #[arg(long, value_name = "ID")]
    object: Option<String>,
    /// Write a row for each frame to this file
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    pipeline: Option<PipelineFlags>,
}

pub fn run(flags: &WalkFlags, common: &Common) -> Result<()> {
    let kind = flags.query(Camera::looking(DVec3::ZERO, DVec3::X)).kind();
    flags.method.method.check(flags.pipeline.is_none().then_some(kind), false).map_err(usage)?;
    if let Some(csv) = &flags.csv {
        overwriting::protect_scenes(csv).map_err(usage)?;
        overwriting::protect_inputs(&flags.file, csv).map_err(usage)?;
    }
    let mut scene = match &flags.file {
        Some(file) => load_for(file, flags.csv.as_deref(), common)?,
        None => samples::city().scene,
    };
    let as_stored = scene.clone();
    if let Some(file) = flags.file.as_deref().filter(|_| scene.has_stand_ins()) {
        // All contents are loaded now, since loading during the walk would count as a slow frame.
        let all = scene.objects().map(|(handle, _)| handle).collect();
        if let Err(error) = ContentsFiles::beside(file).load_all(&mut scene, all) {
            print_diagnostic("warning", format!("{error}; some stand-ins stay as they are"));
        }
    }
    if scene.is_game_level() {
        Culler::default().prepare(&scene, flags.epsilon);
    }
    let object = flags.object.as_ref().map(|id| scene.require(id)).transpose()?;
    let verifier = flags.verify.then(headless::adapter).transpose()?.map(Verifier::new);
    let report = match &flags.pipeline {
        Some(pipeline) => live::walk(flags, pipeline, &scene, &as_stored)?,
        None => frame_by_frame(flags, &scene)?,
    };
    let wrong = verifier.map(|verifier| wrong_pixels(verifier, &report, flags.size)).transpose()?;
    if let Some(csv) = &flags.csv {
        write_atomically(csv, |out| report.timeline.write_csv(out, object))?;
    }
    report.print(object, wrong.as_ref().map(|wrong| wrong.pixels), common)?;
    match wrong.and_then(|wrong| wrong.first) {
        Some(first) => bail!("culling changes the picture, first in {first}"),
        None => Ok(()),
    }
}

impl WalkFlags {
    pub fn uses_adapter(&self) -> bool {
        self.verify || self.method.method.wants_gpu()
    }

    fn query(&self, camera: Camera) -> Query {
        Query::disc(camera.eye, self.epsilon).looking(camera.view(self.size))
    }

    /// The path that `--path` names. Without that flag, the scene's first path, or else the tour.
    fn choose_path(
        &self,
        mut paths: BTreeMap<String, Vec<DVec3>>,
        tour: impl FnOnce() -> Vec<DVec3>,
    ) -> Result<Vec<DVec3>> {
        let Some(name) = &self.path else {
            return Ok(paths.into_values().next().unwrap_or_else(|| {
                print_diagnostic(
                    "warning",
                    "the scene has no camera path, so the walk follows a generated tour".to_owned(),
                );
                tour()
            }));
        };
        match paths.remove(name) {
            Some(path) => Ok(path),
            None if paths.is_empty() => {
                bail!("there is no camera path {name:?}; the scene has none")
            }
            None => bail!(
                "there is no camera path {name:?}; there are {:?}",
                Vec::from_iter(paths.keys())
            ),
        }
    }

    fn path_in(&self, scene: &Scene) -> Result<Vec<DVec3>> {
        let tour = || timeline::tour(scene, start::camera(scene));
        self.choose_path(timeline::paths(scene), tour)
    }
}

fn progress(activity: &str, frames: usize) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template(&format!(
        "{activity} {{wide_bar}} {{pos}} of {{len}} frames"
    ))?;
    Ok(ProgressBar::new(frames as u64).with_style(style))
}

/// A walk in which each frame waits for its own PVS, so that no frame stalls or is late.
fn frame_by_frame(flags: &WalkFlags, scene: &Scene) -> Result<WalkReport> {
    let path = flags.path_in(scene)?;
    let track = CameraTrack::along(scene, &path, flags.frames.map(|frames| frames as usize));
    let mut culler = flags.method.culler(false)?;
    let mut timeline = Timeline::new(scene, &track);
    for &camera in progress("walking", track.cameras.len())?.wrap_iter(track.cameras.iter()) {
        timeline.add(&mut culler, camera, flags.query(camera), flags.method.method)?;
    }
    let frames = counted(timeline.frames.len(), "frame");
    let method = timeline.frames[0].pvs.method();
    Ok(WalkReport {
        json: json!({"epsilon": flags.epsilon, "stalls": 0, "late": 0}),
        lines: vec![format!("{frames} over {:.0} m, by {method}", timeline::length_of(&path))],
        timeline,
        local_handles: None,
    })
}

#[derive(Default)]
struct WrongPixels {
    pixels: usize,
    /// A description of the first wrong pixel.
    first: Option<String>,
}

/// Draws every frame with and without culling. This runs after the walk, so as not to disturb the
/// walk's timing.
fn wrong_pixels(
    mut verifier: Verifier,
    report: &WalkReport,
    size: [u32; 2],
) -> Result<WrongPixels> {
    let Timeline { scene, seconds_per_frame, frames } = &report.timeline;
    let mut wrong = WrongPixels::default();
    for (i, frame) in progress("verifying", frames.len())?.wrap_iter(frames.iter()).enumerate() {
        let kept = frame.pvs.objects().iter();
        let kept: HashSet<_> = match &report.local_handles {
            Some(local_handles) => kept.filter_map(|object| local_handles.get(object)).collect(),
            None => kept.collect(),
        };
        let scene = scene.at(i as f64 * seconds_per_frame);
        let keeps = |object| kept.contains(&object);
        // A server streams no lights.
        let lights = report.local_handles.is_none().then(|| frame.pvs.lights());
        let shot = Shot { scene: &scene, camera: frame.camera, size, keeps: &keeps, lights };
        let pixels = verifier.wrong_pixels(shot)?;
        wrong.pixels += pixels.len();
        if let (None, Some(&pixel @ [column, row])) = (&wrong.first, pixels.first()) {
            let culprit = verifier.culprit(shot, pixel)?;
            let shows = culprit.map_or("a culled light", |object| scene[object].id());
            let eye = frame.camera.eye;
            let look = frame.camera.look();
            wrong.first = Some(format!(
                "frame {i}: {shows} shows at pixel {column}, {row}, from {eye:.4} looking along {look:.5}"
            ));
        }
    }
    Ok(wrong)
}
