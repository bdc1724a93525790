//! Visibility over time: the frames of a walk, for the window and the command line.

use std::f64::consts::TAU;
use std::io::{self, Write};
use std::time::{Duration, Instant};

use glam::{DVec2, DVec3};
use sightline_visibility::geometry::Ray;
use sightline_visibility::visibility::CullError;
use sightline_visibility::{Culler, Handle, Method, Pvs, Query, Scene};

use crate::editor::Camera;

/// In metres. A camera on a path looks at the place this far ahead, which rounds its turns.
const LOOK_AHEAD: f64 = 8.0;
/// An object flickers where it leaves or enters the PVS, and is back within this many frames.
const FLICKER: usize = 5;

pub fn length_of(path: &[DVec3]) -> f64 {
    path.windows(2).map(|ends| ends[0].distance(ends[1])).sum()
}

/// One for each metre, within reason.
pub fn usual_frames(path: &[DVec3]) -> usize {
    (length_of(path) as usize + 1).clamp(2, 1000)
}

/// Evenly spaced, from the start of the path to its end.
pub fn cameras_along(path: &[DVec3], frames: usize) -> Vec<Camera> {
    let at = |mut metres: f64| {
        for ends in path.windows(2) {
            match ends[0].distance(ends[1]) {
                side if metres < side => return ends[0].lerp(ends[1], metres.max(0.0) / side),
                side => metres -= side,
            }
        }
        path.last().copied().unwrap_or_default()
    };
    let (length, last) = (length_of(path), frames.saturating_sub(1).max(1));
    let camera = |frame: usize| {
        let metres = length * frame as f64 / last as f64;
        let back = metres.min(length - LOOK_AHEAD);
        Camera::looking(at(metres), at(back + LOOK_AHEAD) - at(back))
    };
    (0..frames).map(camera).collect()
}

/// A walk of some hundred metres through the open air, which keeps to streets and seldom turns back.
pub fn tour(scene: &Scene, start: Camera) -> Vec<DVec3> {
    const LEGS: usize = 8;
    const HEADINGS: u32 = 72;
    let (mut path, mut heading) = (vec![start.eye], start.forward());
    for _ in 0..LEGS {
        let here = path[path.len() - 1];
        let room = |toward: DVec2| {
            let free = |side: f64| {
                let ray = Ray {
                    origin: here + (toward.perp() * side).extend(0.0),
                    direction: toward.extend(0.0),
                };
                // A way out of town is the last resort.
                scene.cast(ray, |_| true).map_or(3.0, |(_, metres)| metres.min(120.0))
            };
            [-1.0, 0.0, 1.0].map(free).into_iter().fold(f64::INFINITY, f64::min)
        };
        let turns =
            (0..HEADINGS).map(|i| DVec2::from_angle(f64::from(i) * TAU / f64::from(HEADINGS)));
        let score = |turn: &DVec2| (room(heading.rotate(*turn)) * (1.1 + turn.x)).to_bits();
        heading = heading.rotate(turns.max_by_key(score).unwrap_or(DVec2::X));
        path.push(here + (heading * (0.6 * room(heading)).min(45.0)).extend(0.0));
    }
    path
}

#[derive(Clone)]
pub struct Frame {
    pub camera: Camera,
    pub query: Query,
    pub pvs: Pvs,
    pub triangles: usize,
    pub took: Duration,
}

#[derive(Clone)]
pub struct Timeline {
    pub scene: Scene,
    pub frames: Vec<Frame>,
}

impl Timeline {
    pub fn add(
        &mut self,
        culler: &mut Culler,
        camera: Camera,
        query: Query,
        method: Method,
    ) -> Result<&Frame, CullError> {
        let start = Instant::now();
        let (pvs, took) = (culler.pvs(&self.scene, &query, method)?, start.elapsed());
        let triangles =
            pvs.objects().iter().map(|&object| self.scene[object].prism().triangle_count()).sum();
        Ok(self.frames.push_mut(Frame { camera, query, pvs, triangles, took }))
    }

    /// The objects that entered the PVS in this frame, and those that left it.
    pub fn changes(&self, frame: usize) -> [Vec<Handle>; 2] {
        let Some([before, now]) =
            frame.checked_sub(1).and_then(|before| self.frames.get(before..)?.first_chunk())
        else {
            return Default::default();
        };
        let only_in = |a: &Pvs, b: &Pvs| {
            a.objects().iter().copied().filter(|&object| !b.contains(object)).collect()
        };
        [only_in(&now.pvs, &before.pvs), only_in(&before.pvs, &now.pvs)]
    }

    /// For each frame, whether the object is kept, and whether that is a flicker.
    pub fn strip(&self, object: Handle) -> Vec<(bool, bool)> {
        let kept: Vec<_> = self.frames.iter().map(|frame| frame.pvs.contains(object)).collect();
        let runs: Vec<_> = kept.chunk_by(bool::eq).collect();
        let is_flicker = |i: usize| i > 0 && i + 1 < runs.len() && runs[i].len() <= FLICKER;
        (0..runs.len())
            .flat_map(|i| std::iter::repeat_n((runs[i][0], is_flicker(i)), runs[i].len()))
            .collect()
    }

    /// With an `object`, two more columns are about that. No id is written, so no cell is text
    /// that a spreadsheet could take for a formula.
    pub fn write_csv(&self, out: &mut dyn Write, object: Option<Handle>) -> io::Result<()> {
        let strip = object.map(|object| self.strip(object));
        writeln!(
            out,
            "frame,x,y,z,objects,triangles,micros,entered,left{}",
            if strip.is_some() { ",kept,flicker" } else { "" }
        )?;
        for (i, Frame { camera, pvs, triangles, took, .. }) in self.frames.iter().enumerate() {
            let ([x, y, z], [entered, left]) =
                (camera.eye.to_array(), self.changes(i).map(|objects| objects.len()));
            write!(
                out,
                "{i},{x:.3},{y:.3},{z:.3},{},{triangles},{},{entered},{left}",
                pvs.objects().len(),
                took.as_micros()
            )?;
            match &strip {
                Some(strip) => writeln!(out, ",{},{}", u8::from(strip[i].0), u8::from(strip[i].1))?,
                None => writeln!(out)?,
            }
        }
        Ok(())
    }
}
