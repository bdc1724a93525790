//! `sightline walk`: the PVS of each frame along a camera path.

use anyhow::{Result, bail};
use glam::DVec3;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;
use sightline_visibility::formats::write_atomically;
use sightline_visibility::scene::Mark;
use sightline_visibility::{Culler, Query, Scene};

use super::args::WalkFlags;
use super::{Common, load, print, remark, usage};
use crate::editor::{Camera, Opened};
use crate::timeline::{self, Film, Frame, Timeline};
use crate::verify::Verifier;
use crate::words::{counted, grouped};
use crate::{export, headless, samples};

pub fn run(flags: &WalkFlags, common: Common) -> Result<()> {
    let query =
        |camera: Camera| Query::disc(camera.eye, flags.epsilon).looking(camera.view(flags.size));
    let method = flags.method.method;
    method
        .check(Some(query(Camera::looking(DVec3::ZERO, DVec3::X)).kind()), false)
        .map_err(usage)?;
    if let Some(csv) = &flags.csv {
        export::spare_scenes(csv).map_err(usage)?;
    }
    let scene =
        flags.file.as_ref().map_or_else(|| Ok(samples::city().scene), |file| load(file, common))?;
    let object = flags.object.as_ref().map(|id| scene.require(id)).transpose()?;
    let path = path_of(&scene, flags.path.as_deref())?;
    let film = Film::along(&scene, &path, flags.frames.map(|frames| frames as usize));
    let mut verifier = flags.verify.then(headless::adapter).transpose()?.map(Verifier::new);
    let (mut culler, mut timeline) =
        (Culler::tuned(flags.method.tuning()), Timeline::new(&scene, &film));
    let bar = ProgressBar::new(film.cameras.len() as u64)
        .with_style(ProgressStyle::with_template("walking {wide_bar} {pos} of {len} frames")?);
    let mut wrong = Vec::new();
    for &camera in film.cameras.iter() {
        let scene = timeline.next_scene();
        let Frame { pvs, .. } = timeline.add(&mut culler, camera, query(camera), method)?;
        if let Some(verifier) = &mut verifier {
            wrong.push(
                verifier
                    .wrong_pixels(&scene, camera, flags.size, |object| pvs.contains(object))?
                    .len(),
            );
        }
        bar.inc(1);
    }
    bar.finish_and_clear();
    if let Some(csv) = &flags.csv {
        write_atomically(csv, |out| timeline.write_csv(out, object))?;
    }

    let frames = timeline.frames.len();
    let spread = |measure: &dyn Fn(&Frame) -> usize| {
        let mut values: Vec<_> = timeline.frames.iter().map(measure).collect();
        values.sort_unstable();
        [values[frames / 2], values[frames - 1]]
    };
    let rows = [
        ("objects", spread(&|frame| frame.pvs.objects().len())),
        ("triangles", spread(&|frame| frame.triangles)),
        ("micros", spread(&|frame| frame.took.as_micros() as usize)),
    ];
    // Each frame waits for a PVS of its own, so none stalls on another's or is late.
    let mut json = json!({"frames": frames, "epsilon": flags.epsilon, "stalls": 0, "late": 0});
    let mut lines = vec![format!(
        "{} over {:.0} m, by {}",
        counted(frames, "frame"),
        timeline::length_of(&path),
        timeline.frames[0].pvs.method()
    )];
    for (name, [median, most]) in rows {
        json[name] = json!({"median": median, "most": most});
        let name = name.replace("micros", "microseconds");
        lines.push(format!("  {name}: median {}, at most {}", grouped(median), grouped(most)));
    }
    if let Some(strip) = object.map(|object| timeline.strip(object)) {
        let [kept, flickering] = [
            strip.iter().filter(|frame| frame.0).count(),
            strip.iter().filter(|frame| frame.1).count(),
        ];
        json["object"] = json!({"kept": kept, "flickering": flickering});
        lines.push(format!(
            "  the object: kept in {}, flickering in {flickering}",
            counted(kept, "frame")
        ));
    }
    let all_wrong: usize = wrong.iter().sum();
    if flags.verify {
        json["wrong_pixels"] = all_wrong.into();
        lines.push(format!("  {}", counted(all_wrong, "wrong pixel")));
    }
    print(common, &json, lines)?;
    match wrong.iter().position(|&pixels| pixels > 0) {
        Some(frame) => bail!("culling changes the picture, first in frame {frame}"),
        None => Ok(()),
    }
}

/// The named one, the scene's first, or a tour of its streets.
fn path_of(scene: &Scene, name: Option<&str>) -> Result<Vec<DVec3>> {
    let paths: Vec<_> =
        scene.marks().iter().filter(|(_, mark)| matches!(mark, Mark::Path(_))).collect();
    match (paths.iter().find(|(own, _)| name.is_none_or(|name| name == *own)), name) {
        (Some((_, path)), _) => Ok(path.points()),
        (None, Some(name)) if paths.is_empty() => {
            bail!("there is no camera path {name:?}; the scene has none")
        }
        (None, Some(name)) => bail!(
            "there is no camera path {name:?}; there are {:?}",
            Vec::from_iter(paths.iter().map(|path| path.0))
        ),
        (None, None) => {
            remark("warning", "the scene has no camera path, so this is a tour of it".to_owned());
            Ok(timeline::tour(scene, Opened::new("", scene.clone(), None).viewer))
        }
    }
}
