//! What the current edit, or else the last one, has done to the PVS.

use sightline_visibility::{Culler, Handle, Pvs, Query};

use super::visibility::Visibility;
use super::{Analysis, Job, Snapshot};
use crate::session::Session;
use crate::session::worker::{ByAddress, Stop};

/// The objects that have entered and left the PVS, each sorted by handle.
pub struct Effect {
    before: Snapshot,
    pub entered: Vec<Handle>,
    pub left: Vec<Handle>,
}

/// An edit's effect shows until the viewer moves on.
#[derive(Default)]
pub struct EffectLifetime {
    /// The document's state at the last frame.
    state: u64,
    /// The query at the time of the last edit, while the viewer still has it.
    query: Option<Query>,
}

impl EffectLifetime {
    pub fn follow(&mut self, state: u64, query: Query) {
        if std::mem::replace(&mut self.state, state) != state {
            self.query = Some(query);
        }
        self.query.take_if(|then| *then != query);
    }
}

pub struct CompareWithBefore;

impl Analysis for CompareWithBefore {
    const TITLE: &'static str = "Finding the edit's effect";
    const IS_BACKGROUND: bool = true;
    /// The scene before the edit, and the PVS after it.
    type Input = (Snapshot, ByAddress<Visibility>);
    type Output = Effect;
    /// A culler that has only seen scenes from before, and its last answer.
    type Cache = (Culler, Option<(Snapshot, ByAddress<Visibility>, Pvs)>);

    fn input(session: &Session) -> Option<Self::Input> {
        Some((session.scene_before_edit()?, session.visibility_input()?))
    }

    fn run(
        (culler, last): &mut Self::Cache,
        (before, now): Self::Input,
        job: Job<'_>,
    ) -> Result<Self::Output, Stop> {
        let after = &now.0.pvs;
        let question = |it: &Visibility| (*it.query(), it.pvs.method(), it.tuning);
        last.take_if(|(scene, asked, _)| {
            *scene != before || question(&asked.0) != question(&now.0)
        });
        let (.., earlier) = match last {
            Some(last) => last,
            None => {
                let like = now.0.culler();
                culler.tuning = like.tuning;
                culler.hardware = like.hardware;
                let pvs =
                    culler.pvs_unless(&before.0, now.0.query(), after.method(), job.should_stop)?;
                last.insert((before.clone(), now.clone(), pvs))
            }
        };
        let only_in =
            |a: &Pvs, b: &Pvs| a.objects().iter().copied().filter(|&it| !b.contains(it)).collect();
        Ok(Effect { before, entered: only_in(after, earlier), left: only_in(earlier, after) })
    }
}

impl Session {
    /// `None` unless an edit of objects is under way or has just been made, and its effect can be told
    /// from everything else that changes the PVS.
    fn scene_before_edit(&self) -> Option<Snapshot> {
        let is_recent = self.document.is_mid_gesture() || self.debugging.effect.query.is_some();
        let is_plain = self.debugging.disabled_occluders.is_empty()
            && !self.scene().has_stand_ins()
            && self.pipeline.running.is_none();
        let is_wanted = is_recent && is_plain && self.preferences.overlays.effect;
        let before = self.document.before_last_edit().filter(|_| is_wanted)?;
        self.scene().changes_since(before).next()?;
        Some(Snapshot(before.at(self.scene().time())))
    }

    pub fn effect(&self) -> Option<&Effect> {
        let before = self.scene_before_edit()?;
        self.analyses.effect.latest().filter(|effect| effect.before == before)
    }
}
