//! Occluder sets: the recipes for exported occluders.

use serde::{Deserialize, Serialize};

use crate::geometry::in_range;

/// Which objects a set's occluders are made from.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Scope {
    /// All objects.
    #[default]
    Everything,
    /// The objects with these ids.
    Objects(Vec<String>),
    /// The objects visible from the camera path, view cell or viewpoint of this name.
    Mark(String),
    /// The objects visible at street level from the rectangle between two corners in the plan.
    Area([glam::DVec2; 2]),
}

/// The recipe for a set of occluders. It holds no shapes, so it stays valid as the scene is edited.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct OccluderSet {
    /// Which objects the occluders are made from.
    pub scope: Scope,
    /// How far to shrink the occluders, in metres.
    pub epsilon: f64,
    /// How far a viewer may be above the point from which an engine culls, in metres.
    #[serde(default)]
    pub rise: f64,
    /// How far an outline may move inward, and a roof down, to save triangles, in metres. `None`
    /// derives that from ε.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simplify: Option<f64>,
    /// The triangle budget. If the set would exceed it, only the best occluders are kept.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_triangles: Option<usize>,
    /// Whether to leave out the objects whose height was guessed. Since version 2 of the scene file.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub skips_guessed: bool,
}

impl OccluderSet {
    /// All occluders, shrunk by this many metres.
    pub fn shrunk_by(epsilon: f64) -> Self {
        Self { epsilon, ..Self::default() }
    }

    /// The tolerance for simplifying: [`OccluderSet::simplify`], or else 1.5 ε clamped to between
    /// 0.25 and 3 m.
    #[doc(hidden)]
    pub fn tolerance(&self) -> f64 {
        self.simplify.unwrap_or((1.5 * self.epsilon).clamp(0.25, 3.0))
    }

    /// Why the set is invalid, if it is.
    pub(crate) fn validation_error(&self) -> Option<&'static str> {
        let is_length = |metres: f64| in_range(metres) && metres >= 0.0;
        match self.scope {
            _ if ![self.epsilon, self.rise, self.tolerance()].into_iter().all(is_length) => {
                Some("needs lengths from 0 to 100,000 km")
            }
            Scope::Area(corners) if !corners.iter().all(|at| in_range(at.x) && in_range(at.y)) => {
                Some("has an area out of range")
            }
            _ => None,
        }
    }
}
