//! The pipeline's settings, and the region that follows from them.

use std::ops::RangeInclusive;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::Pose;
use crate::query::{Method, Query, QueryKind, Tuning, View};

/// In degrees. A camera that may turn this far may look in any direction.
pub(super) const ANY_TURN: f64 = 180.0;

/// How rendering and visibility are synchronised ("Instant Visibility", section 4.5). The first
/// three strategies fall back on [`Strategy::Stall`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Strategy {
    /// A step draws the nearest occluders, up to an amount that is fixed beforehand.
    Guaranteed,
    /// A step draws the nearest occluders until its time is nearly up.
    Abort,
    /// A step draws the occluders that look largest, as many as the previous steps predict will
    /// fit.
    Predictive,
    /// The viewer waits at the edge of the region until the next PVS comes.
    #[default]
    Stall,
    /// The viewer moves on, and the picture may lack visible objects. This strategy is not
    /// conservative.
    Incomplete,
}

#[doc(hidden)]
impl Strategy {
    /// All strategies, in the paper's order.
    pub const ALL: &[Self] =
        &[Self::Guaranteed, Self::Abort, Self::Predictive, Self::Stall, Self::Incomplete];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Guaranteed => "guaranteed",
            Self::Abort => "abort",
            Self::Predictive => "predictive",
            Self::Stall => "stall",
            Self::Incomplete => "incomplete",
        }
    }

    /// One sentence on what the strategy does.
    pub fn summary(self) -> &'static str {
        match self {
            Self::Guaranteed => {
                "Draws the nearest occluders, up to an amount that is fixed beforehand."
            }
            Self::Abort => "Draws the nearest occluders until the time is nearly up.",
            Self::Predictive => {
                "Draws the occluders that look largest, as many as recent steps predict will fit in the time."
            }
            Self::Stall => {
                "Draws all occluders. The viewer waits at the edge of the region if that takes too long."
            }
            Self::Incomplete => {
                "Draws all occluders, and never waits. A late frame may lack visible objects."
            }
        }
    }
}

/// The occluder selection policy: which objects a step may use as occluders ("Instant Visibility",
/// section 5.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Selection {
    /// All objects that the step finds visible.
    #[default]
    Conservative,
    /// The objects in the previous step's PVS.
    Temporal,
    /// The objects that the previous step's occluders do not hide, which takes an extra pass.
    TwoPass,
}

#[doc(hidden)]
impl Selection {
    /// All policies, in the paper's order.
    pub const ALL: &[Self] = &[Self::Conservative, Self::Temporal, Self::TwoPass];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Conservative => "conservative",
            Self::Temporal => "temporal",
            Self::TwoPass => "two-pass",
        }
    }

    /// One sentence on what the policy does.
    pub fn summary(self) -> &'static str {
        match self {
            Self::Conservative => "Every visible object occludes.",
            Self::Temporal => "Only the objects of the last PVS occlude.",
            Self::TwoPass => "The objects of the last PVS pick the occluders for a second pass.",
        }
    }
}

/// How a [`Pipeline`](super::Pipeline) runs. Times are in seconds, and speeds in metres a second.
///
/// The default is the paper's walkthrough: 60 Hz, two frames for a step, 108 km/h.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The time from one frame to the next: the paper's t_frame.
    pub frame_time: f64,
    /// The time from requesting a PVS to having it, latency included. It is rounded up to whole
    /// frames.
    pub visibility_time: f64,
    /// The viewer's greatest horizontal speed.
    pub top_speed: f64,
    /// The viewer's greatest vertical speed, up or down.
    pub climb_speed: f64,
    /// The viewer's greatest turning speed, in degrees a second. With `None`, each PVS is valid for
    /// all directions.
    pub turning_speed: Option<f64>,
    /// What happens when a step takes too long.
    pub strategy: Strategy,
    /// Which objects occlude.
    pub selection: Selection,
    /// The method that a step runs. It must be conservative, and answer a moving view, or with
    /// `cell_size`, a cell.
    pub method: Method,
    /// The method's settings.
    pub tuning: Tuning,
    /// If set, the regions are the cells of a grid with this spacing in metres, and the cells
    /// around the viewer are prefetched.
    pub cell_size: Option<f64>,
    /// For experiments: the time added for each hundred occluders that a step draws.
    #[doc(hidden)]
    pub delay: f64,
    /// For experiments: the time added between the end of a step and the arrival of its result.
    #[doc(hidden)]
    pub latency: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            frame_time: 1.0 / 60.0,
            visibility_time: 2.0 / 60.0,
            top_speed: 30.0,
            climb_speed: 0.0,
            turning_speed: None,
            strategy: Strategy::default(),
            selection: Selection::default(),
            method: Method::AUTO,
            tuning: Tuning::default(),
            cell_size: None,
            delay: 0.0,
            latency: 0.0,
        }
    }
}

/// A setting that is out of range.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidSettings(&'static str);

impl Settings {
    /// The paper's ε: how many metres the viewer can travel in a PVS's lifetime (section 4.3).
    pub fn epsilon(&self) -> f64 {
        self.lifetime() * self.top_speed
    }

    /// The query that covers everything that a viewer who starts at this pose can see in a PVS's
    /// lifetime.
    pub(super) fn neighbourhood(&self, Pose { eye, view }: Pose) -> Query {
        let climb = self.lifetime() * self.climb_speed;
        Query::cylinder(eye - DVec3::Z * climb, self.epsilon(), 2.0 * climb)
            .looking(View { turn: self.turn(), ..view.uncropped() })
    }
}

#[doc(hidden)]
impl Settings {
    /// The paper's t_vis: the visibility time, rounded up to whole frames.
    pub fn step_time(&self) -> f64 {
        // The margin makes 50 ms count as three frames of 16.66 ms, and not as four.
        (self.visibility_time / self.frame_time - 0.05).ceil().max(1.0) * self.frame_time
    }

    /// The paper's t_ε (lemma 4.1): the time from the request for a PVS to the last frame drawn
    /// from it.
    pub fn lifetime(&self) -> f64 {
        2.0 * self.step_time() - self.frame_time
    }

    /// The paper's φ (section 5.1): by how many degrees the frustum is widened on each side.
    pub fn turn(&self) -> f64 {
        self.turning_speed.map_or(ANY_TURN, |speed| (self.lifetime() * speed).min(ANY_TURN))
    }

    /// Whether the pipeline can run a method with these settings.
    pub fn can_run(&self, method: Method) -> bool {
        let kind = if self.cell_size.is_some() { QueryKind::Cell } else { QueryKind::MovingView };
        method.takes(kind) && self.tuning.is_conservative(method)
    }

    /// Checks that every setting is in range. A [`Pipeline`](super::Pipeline) does this too.
    pub fn validate(&self) -> Result<(), InvalidSettings> {
        if !self.can_run(self.method) {
            return Err(InvalidSettings(match self.cell_size {
                Some(_) => "the method must be conservative, and answer a cell",
                None => "the method must be conservative, and answer a view with an ε",
            }));
        }
        let rules: [(f64, RangeInclusive<f64>, _); 8] = [
            (self.frame_time, 0.001..=1.0, "the frame time must be from 1 ms to 1 s"),
            (self.visibility_time, 0.001..=10.0, "the visibility time must be from 1 ms to 10 s"),
            (self.top_speed, 0.01..=10_000.0, "the top speed must be from 0.036 to 36,000 km/h"),
            (self.climb_speed, 0.0..=10_000.0, "the climbing speed must be from 0 to 36,000 km/h"),
            (
                self.turning_speed.unwrap_or(0.0),
                0.0..=100_000.0,
                "the turning speed must be from 0 to 100,000 degrees a second",
            ),
            (
                self.cell_size.unwrap_or(1.0),
                1.0..=10_000.0,
                "a cell must be from 1 m to 10 km wide",
            ),
            (self.delay, 0.0..=10.0, "the delay must be from 0 to 10 s"),
            (self.latency, 0.0..=5.0, "the latency must be from 0 to 5 s"),
        ];
        let broken = rules.into_iter().find(|(value, range, _)| !range.contains(value));
        broken.map_or(Ok(()), |(.., rule)| Err(InvalidSettings(rule)))
    }
}
