//! Maps the places from which the selection is visible, coarse first and then finer.

use std::time::{Duration, Instant};

use glam::DVec2;
use sightline_visibility::Handle;
use sightline_visibility::unstable::explain::{EyeLevel, SeenFrom, Sighting, SightingMap};

use super::{Analysis, Job, Snapshot};
use crate::session::Session;
use crate::session::host::{Drawable, Upload};
use crate::session::worker::Stop;

/// After the first picture, a finer one is shown about this often.
const UPDATE_INTERVAL: Duration = Duration::from_millis(400);
/// In metres. The eye's height is rounded to this, so that a walk over a slope does not restart the map.
const HEIGHT_STEP: f64 = 0.05;

#[derive(Clone, PartialEq)]
pub struct Question {
    scene: Snapshot,
    targets: Vec<Handle>,
    pub level: EyeLevel,
}

/// The map so far.
pub struct SeenFromPicture {
    pub question: Question,
    pub map: SightingMap,
    pub image: Upload,
    /// The areas that are seen, hidden and open, in square metres.
    pub areas: [f64; 3],
    /// `None` once the map is finished. Until then, the side of the blocks that are being judged.
    pub block_size: Option<f64>,
    /// How many pictures of this map came before.
    round: u64,
}

impl SeenFromPicture {
    /// The map's south-west and north-east corners.
    pub fn extent(&self) -> [DVec2; 2] {
        [self.map.origin, self.map.corner(self.map.count)]
    }
}

pub struct MapSightings;

impl Analysis for MapSightings {
    const TITLE: &'static str = "Finding where the selection is seen from";
    const IS_BACKGROUND: bool = true;
    /// Each unfinished picture makes the input ask for the next round.
    type Input = (Question, u64);
    type Output = SeenFromPicture;
    type Cache = Option<(Question, SeenFrom)>;

    fn input(session: &Session) -> Option<Self::Input> {
        let question = session.seen_from_question()?;
        let latest = session.analyses.seen_from.latest().filter(|it| it.question == question);
        let round = latest.map_or(0, |it| it.round + u64::from(it.block_size.is_some()));
        Some((question, round))
    }

    fn run(
        last: &mut Self::Cache,
        (question, round): Self::Input,
        job: Job<'_>,
    ) -> Result<Self::Output, Stop> {
        last.take_if(|(known, _)| *known != question);
        let (_, search) = match last {
            Some(last) => last,
            None => {
                let Question { scene: Snapshot(scene), targets, level } = &question;
                let search = SeenFrom::new(scene, targets.clone(), *level, None, None);
                last.insert((question.clone(), search.map_err(|error| Stop::Failed(error.into()))?))
            }
        };
        let due =
            Instant::now() + if search.has_picture() { UPDATE_INTERVAL } else { Duration::ZERO };
        while !search.is_done() && (!search.has_picture() || Instant::now() < due) {
            search.refine(job.should_stop)?;
        }
        let map = search.map().clone();
        Ok(SeenFromPicture {
            question,
            image: job.graphics.upload(Drawable::Sightings(&map)),
            areas: [Sighting::Seen, Sighting::Hidden, Sighting::Open].map(|it| map.area(it)),
            block_size: (!search.is_done()).then(|| search.block_size()),
            map,
            round,
        })
    }
}

impl Session {
    fn seen_from_question(&self) -> Option<Question> {
        let is_asked = self.debugging.shows_seen_from && self.has_selected_objects();
        let scene = is_asked.then(|| self.scene().at(0.0))?;
        let eye = self.cameras.viewer.eye;
        let rounded = |height: f64| (height / HEIGHT_STEP).round() * HEIGHT_STEP;
        let level = match scene.is_game_level() {
            true => EyeLevel::At(rounded(eye.z)),
            false => EyeLevel::AboveGround(rounded(eye.z - scene.ground_at(eye.truncate()))),
        };
        Some(Question { scene: Snapshot(scene), targets: self.selected(), level })
    }

    /// The latest map of where the selection is seen from. It may be from before the last edit.
    pub fn seen_from(&self) -> Option<&SeenFromPicture> {
        let picture =
            self.analyses.seen_from.latest().filter(|_| self.debugging.shows_seen_from)?;
        (self.has_selected_objects() && picture.question.targets == self.selected())
            .then_some(picture)
    }
}
