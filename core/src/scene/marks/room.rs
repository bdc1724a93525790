//! Rooms: the cells of the method `portals`.

use glam::DVec2;

use crate::geometry::{Aabb, Footprint, in_range};

/// A part of a building. Its outline runs inside its walls, or along them. Any part of its boundary
/// that no solid covers is an opening, so a badly drawn room only makes the PVS larger.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Room {
    /// The corners in the plan, in either winding.
    pub outline: Vec<DVec2>,
    /// The height of the floor.
    pub floor: f64,
    /// The height of the ceiling.
    pub ceiling: f64,
}

impl Room {
    /// The outline must not cross itself.
    pub fn new(outline: Vec<DVec2>, floor: f64, ceiling: f64) -> Self {
        Self { outline, floor, ceiling }
    }

    pub(super) fn validation_error(&self) -> Option<&'static str> {
        match self.footprint() {
            footprint if footprint.is_empty() || footprint.area() == 0.0 => {
                Some("encloses no area")
            }
            footprint if !footprint.is_simple() => Some("has an outline that crosses itself"),
            _ if !in_range(self.ceiling) || self.ceiling <= self.floor => {
                Some("has no ceiling above its floor")
            }
            _ => None,
        }
    }
}

#[doc(hidden)]
impl Room {
    /// The bounding box.
    pub fn bounds(&self) -> Aabb {
        Aabb::around(
            self.outline.iter().flat_map(|at| [at.extend(self.floor), at.extend(self.ceiling)]),
        )
    }

    /// The outline as a footprint, which is empty if the outline is invalid.
    pub fn footprint(&self) -> Footprint {
        Footprint::polygon(self.outline.iter().copied()).unwrap_or_default()
    }
}
