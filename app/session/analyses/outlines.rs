//! The shrunk outlines that the Plan draws.

use std::sync::Arc;

use sightline_visibility::Handle;
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::occluders::{Occluder, OccluderCache};
use sightline_visibility::unstable::query::QueryKind;

use super::visibility::OCCLUDERS_SHOWN;
use super::{Analysis, Job, Snapshot};
use crate::session::Session;
use crate::session::host::{Drawable, Upload};
use crate::session::worker::Stop;

pub struct Outlines {
    /// The occluders that `mesh` was built from.
    pub occluders: Vec<Arc<Occluder>>,
    pub mesh: Upload,
    /// Whether the Plan shows more objects than were shrunk.
    pub is_cropped: bool,
}

/// Shrinks the occluders nearest to the middle of the Plan.
pub struct ShrinkOutlines;

impl Analysis for ShrinkOutlines {
    const TITLE: &'static str = "Shrinking the outlines";

    /// The scene, ε, and the Plan's area.
    type Input = (Snapshot, f64, Aabb);
    type Output = Outlines;
    type Cache = OccluderCache;

    fn input(session: &Session) -> Option<Self::Input> {
        let epsilon = if session.settings.has_epsilon() { session.settings.epsilon } else { 0.0 };
        session
            .shows_outlines()
            .then(|| (Snapshot(session.scene().at(0.0)), epsilon, session.cameras.plan.area()))
    }

    fn run(
        cache: &mut Self::Cache,
        (Snapshot(scene), epsilon, area): Self::Input,
        job: Job<'_>,
    ) -> Result<Self::Output, Stop> {
        let middle = area.min.truncate().midpoint(area.max.truncate()).extend(0.0);
        let mut objects = scene.intersecting(area);
        objects.retain(|&object| scene[object].is_opaque() && scene[object].motion().is_none());
        let is_cropped = objects.len() > OCCLUDERS_SHOWN;
        if is_cropped {
            let distance = |&object: &Handle| scene[object].bounds().distance_to(middle).to_bits();
            objects.select_nth_unstable_by_key(OCCLUDERS_SHOWN, distance);
            objects.truncate(OCCLUDERS_SHOWN);
        }
        let mut occluders = Vec::new();
        // Small batches leave the cores free for the PVS in between.
        for batch in objects.chunks(32) {
            if (job.should_stop)() {
                return Err(Stop::Abandoned);
            }
            occluders.extend(cache.get(&scene, epsilon, batch));
        }
        let mesh = job.graphics.upload(Drawable::Prisms { origin: middle, occluders: &occluders });
        Ok(Outlines { occluders, mesh, is_cropped })
    }
}

impl Session {
    /// Whether the Plan draws shrunk outlines. False for a cell, which has no ε to shrink by, and in
    /// a game level, where nothing is shrunk.
    pub fn shows_outlines(&self) -> bool {
        // Unshrunk outlines would cover the thin walls of rooms.
        let has_use = self.settings.has_epsilon() || self.scene().rooms().next().is_none();
        self.preferences.overlays.shrunk_outlines
            && self.settings.kind != QueryKind::Cell
            && has_use
            && !self.scene().is_game_level()
    }
}
