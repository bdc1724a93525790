//! The ray spaces in which one object was tested, with their textures for the Ray space pane.

use sightline_visibility::unstable::methods::RaySpace;
use sightline_visibility::unstable::query::TracePart;
use sightline_visibility::unstable::query::{Tuning, Watch};
use sightline_visibility::{Culler, Handle, Method, Query};

use super::{Analysis, Job, Snapshot};
use crate::session::host::{Drawable, Upload};
use crate::session::worker::Stop;
use crate::session::{Session, Settings};

pub struct RaySpaces {
    pub object: Handle,
    pub method: Method,
    pub is_kept: bool,
    /// The ray space of each shaft, with its bitmap as the pane shows it.
    pub shafts: Vec<(RaySpace, Upload)>,
}

/// Traces the chosen method if it has a ray space, and else the method that `auto` uses for cells.
pub struct TraceRaySpaces;

impl Analysis for TraceRaySpaces {
    const TITLE: &'static str = "Drawing the ray space";

    /// The last part is the verdict's occluders, which have the same colours in every pane.
    type Input = (Snapshot, Query, Method, Tuning, Handle, Vec<Handle>);
    type Output = RaySpaces;
    type Cache = Culler;

    fn input(session: &Session) -> Option<Self::Input> {
        let is_wanted = session.analyses.subscriptions.ray_space && session.has_region();
        let object = session.ray_target().filter(|_| is_wanted)?;
        let Settings { method, tuning, .. } = session.settings;
        let blockers = session.blockers().to_vec();
        Some((Snapshot(session.scene_to_cull()), session.query(), method, tuning, object, blockers))
    }

    fn run(
        culler: &mut Self::Cache,
        (Snapshot(scene), query, chosen, tuning, object, blockers): Self::Input,
        job: Job<'_>,
    ) -> Result<Self::Output, Stop> {
        let method = chosen.or_one_that_fills(TracePart::RaySpaces);
        culler.tuning = tuning;
        let mut watch = Watch::default();
        watch.object = Some(object);
        let (pvs, trace) = culler.trace(&scene, &query, method, watch, job.should_stop)?;
        let with_image = |space: RaySpace| {
            let image =
                job.graphics.upload(Drawable::RaySpace { space: &space, blockers: &blockers });
            (space, image)
        };
        let shafts = trace.ray_spaces().iter().cloned().map(with_image).collect();
        Ok(RaySpaces { object, method, is_kept: pvs.contains(object), shafts })
    }
}

impl Session {
    /// The object whose ray space is shown: the pinned object, or else the selected object.
    pub fn ray_target(&self) -> Option<Handle> {
        self.debugging
            .pinned
            .filter(|&object| self.scene().get(object).is_some())
            .or(self.single_selection())
    }

    pub fn ray_spaces(&self) -> Option<&RaySpaces> {
        let spaces = self
            .analyses
            .ray_spaces
            .latest()
            .filter(|_| self.analyses.subscriptions.ray_space && self.has_region())?;
        (Some(spaces.object) == self.ray_target()).then_some(spaces)
    }

    /// The index of the shaft that is shown.
    pub fn shaft(&self) -> usize {
        let chosen = self
            .ray_spaces()
            .zip(self.debugging.shown_shaft)
            .filter(|(spaces, (object, _))| spaces.object == *object);
        chosen.map_or(0, |(spaces, (_, shaft))| shaft.min(spaces.shafts.len().saturating_sub(1)))
    }
}
