//! What the Plan shows for orientation. None of it has a part in visibility.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::LinkedFile;
use crate::scene::is_default;

/// A picture to trace over.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ReferencePicture {
    /// The picture's file.
    pub file: LinkedFile,
    /// Where the top left, the top right and the bottom left corner are in the plan.
    pub corners: [DVec2; 3],
    /// From 0, which hides the picture, to 1.
    pub opacity: f64,
}

impl ReferencePicture {
    /// All four corners, clockwise from the top left.
    pub fn outline(&self) -> [DVec2; 4] {
        let [top_left, top_right, bottom_left] = self.corners;
        [top_left, top_right, top_right + bottom_left - top_left, bottom_left]
    }

    /// The picture with `transform` applied to its corners.
    pub fn map(&self, transform: impl Fn(DVec2) -> DVec2) -> Self {
        Self { corners: self.corners.map(transform), ..self.clone() }
    }

    pub(super) fn validation_error(&self) -> Option<&'static str> {
        let [top_left, top_right, bottom_left] = self.corners;
        if (top_right - top_left).perp_dot(bottom_left - top_left) == 0.0 {
            Some("covers no area")
        } else {
            (!(0.0..=1.0).contains(&self.opacity)).then_some("needs an opacity from 0 to 1")
        }
    }
}

/// The centre line of a street or a footpath.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Street {
    /// The name, which may be empty.
    #[serde(default, skip_serializing_if = "is_default")]
    pub name: String,
    /// Whether this is a footpath, a cycleway, a driveway or the like.
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_minor: bool,
    /// The points in the plan, in order.
    pub points: Vec<DVec2>,
}
