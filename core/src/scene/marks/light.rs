//! Point and spot lights, and how far they reach.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use crate::geometry::{Aabb, in_range};

/// The number of corners of the polygons that bound a light's circles.
const CORNERS: u8 = 8;

/// A point or spot light. It casts no shadows, and fades to nothing at its range.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Light {
    /// The position.
    pub at: DVec3,
    /// The distance that the light reaches, in metres.
    pub range: f64,
    /// Red, green and blue, in sRGB.
    pub colour: [u8; 3],
    /// The cone of a spot light. With `None`, the light shines in all directions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spot: Option<Spot>,
}

/// The cone of a spot light.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Spot {
    /// The direction of the cone's axis.
    pub toward: DVec3,
    /// The angle from the axis to the edge, in degrees, up to 90.
    pub angle: f64,
}

impl Spot {
    /// A cone around the direction `toward`, with `angle` degrees from its axis to its edge.
    pub fn new(toward: DVec3, angle: f64) -> Self {
        Self { toward, angle }
    }
}

impl Light {
    /// A warm point light.
    pub fn new(at: DVec3, range: f64) -> Self {
        Self { at, range, colour: [255, 222, 170], spot: None }
    }

    /// Points whose convex hull contains the light's region of influence.
    pub(crate) fn hull(&self) -> Vec<DVec3> {
        let (axis, radius, depths) = match self.spot {
            None => (DVec3::Z, 1.0, [-1.0, 1.0]),
            Some(Spot { toward, angle }) => {
                (toward.normalize(), angle.to_radians().sin(), [angle.to_radians().cos(), 1.0])
            }
        };
        let (right, up) = axis.any_orthonormal_pair();
        let radius = radius / (PI / f64::from(CORNERS)).cos();
        let around = (0..CORNERS)
            .map(|i| DVec2::from_angle((f64::from(i) + 0.5) * TAU / f64::from(CORNERS)) * radius);
        let rims = around
            .flat_map(|across| depths.map(|depth| right * across.x + up * across.y + axis * depth));
        rims.map(|offset| self.at + offset * self.range).chain([self.at]).collect()
    }

    pub(crate) fn validation_error(&self) -> Option<&'static str> {
        match self.spot {
            _ if !(self.range >= 0.01
                && in_range(self.at.abs().max_element() + 2.0 * self.range)) =>
            {
                Some("needs a range of at least 1 cm, within the coordinates' limit")
            }
            Some(spot) if spot.toward.try_normalize().is_none() => Some("shines in no direction"),
            Some(spot) if !(1.0..=90.0).contains(&spot.angle) => {
                Some("needs an angle from 1 to 90 degrees")
            }
            _ => None,
        }
    }
}

#[doc(hidden)]
impl Light {
    /// The box around the light's region of influence.
    pub fn bounds(&self) -> Aabb {
        Aabb::around(self.hull())
    }

    /// Whether the light may reach anything in the box. Errs toward yes.
    pub fn reaches(&self, bounds: Aabb) -> bool {
        let is_in_cone = |Spot { toward, angle }| {
            let offset = bounds.centre() - self.at;
            let radius = bounds.size().length() / 2.0;
            offset.length() <= radius
                || offset.angle_between(toward)
                    <= f64::to_radians(angle) + (radius / offset.length()).asin()
        };
        bounds.distance_to(self.at) <= self.range && self.spot.is_none_or(is_in_cone)
    }
}
