//! The lines in which the cut passes through a level's walls, as in an architect's plan.

use std::collections::BTreeMap;

use glam::DVec3;
use sightline_visibility::{Handle, Scene};

use super::{Analysis, Job, Snapshot};
use crate::session::Session;
use crate::session::host::{Drawable, Upload};
use crate::session::worker::Stop;

pub struct Storey {
    /// The objects that the cut passes through, in the order of the mesh's parts.
    pub objects: Vec<Handle>,
    /// The lines, at a height of zero.
    pub mesh: Upload,
}

/// The lines of each object in a scene that was cut at a height.
#[derive(Default)]
pub struct CutLines {
    scene: Scene,
    height: Option<f64>,
    lines: BTreeMap<Handle, Vec<[DVec3; 2]>>,
}

pub struct CutStorey;

impl Analysis for CutStorey {
    const TITLE: &'static str = "Cutting the storey";
    const IS_BACKGROUND: bool = true;

    /// The scene, and the height of the cut.
    type Input = (Snapshot, f64);
    type Output = Storey;
    type Cache = CutLines;

    fn input(session: &Session) -> Option<Self::Input> {
        Some((Snapshot(session.scene().at(0.0)), session.cut_height()?))
    }

    fn run(
        last: &mut Self::Cache,
        (Snapshot(scene), height): Self::Input,
        job: Job<'_>,
    ) -> Result<Self::Output, Stop> {
        let stale = match last.height.replace(height) == Some(height) {
            true => Vec::from_iter(scene.changes_since(&last.scene)),
            false => {
                last.lines.clear();
                scene.objects().map(|(handle, _)| handle).collect()
            }
        };
        for handle in stale {
            match scene.get(handle).filter(|it| (it.base()..=it.top()).contains(&height)) {
                Some(object) => {
                    last.lines.insert(handle, object.section(DVec3::Z * height, DVec3::Z))
                }
                None => last.lines.remove(&handle),
            };
        }
        let origin = scene.bounds().centre().with_z(0.0);
        last.scene = scene;
        let parts = Vec::from_iter(last.lines.values().map(Vec::as_slice));
        let mesh = job.graphics.upload(Drawable::Lines { origin, parts: &parts });
        Ok(Storey { objects: last.lines.keys().copied().collect(), mesh })
    }
}
