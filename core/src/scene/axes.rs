//! How the coordinates of a mesh file or of an engine relate to a scene's.

use std::str::FromStr;

use glam::{DAffine3, DMat3, DVec3};
use serde::{Deserialize, Serialize};

/// Which of a mesh file's axes points up. It parses from `x`, `y` and `z`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum UpAxis {
    /// With y east and z north.
    X,
    /// With x east and z south, as glTF prescribes.
    #[default]
    Y,
    /// With x east and y north, as in a scene.
    Z,
}

impl FromStr for UpAxis {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name.to_lowercase().as_str() {
            "x" => Ok(Self::X),
            "y" => Ok(Self::Y),
            "z" => Ok(Self::Z),
            _ => Err("the up axis is x, y or z"),
        }
    }
}

/// A mesh file's up axis and unit. It displays as `y up, in metres`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ModelAxes {
    pub(crate) up: UpAxis,
    /// The file's unit of length, in metres.
    pub(crate) unit: f64,
}

impl Default for ModelAxes {
    fn default() -> Self {
        Self { up: UpAxis::Y, unit: 1.0 }
    }
}

impl ModelAxes {
    /// The rotation from the file's axes to the scene's.
    pub(crate) fn turn(self) -> DMat3 {
        match self.up {
            UpAxis::X => DMat3::from_cols(DVec3::Z, DVec3::X, DVec3::Y),
            UpAxis::Y => DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y),
            UpAxis::Z => DMat3::IDENTITY,
        }
    }

    pub(crate) fn file_from_scene(self) -> DMat3 {
        self.turn().transpose() / self.unit
    }
}

impl std::fmt::Display for ModelAxes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let up = format!("{:?}", self.up).to_lowercase();
        match self.unit {
            1.0 => write!(f, "{up} up, in metres"),
            unit => write!(f, "{up} up, in units of {unit} m"),
        }
    }
}

/// An engine's world coordinates. The default is glTF's: right-handed, with y up, in metres.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Axes {
    /// Which axis points up.
    pub up: UpAxis,
    /// The unit of length, in metres.
    pub unit: f64,
    /// Whether the axes are left-handed. The axis that would point north then points south, and the
    /// other way round.
    pub is_left_handed: bool,
}

impl Default for Axes {
    fn default() -> Self {
        Self::right_handed(UpAxis::Y, 1.0)
    }
}

impl Axes {
    /// Right-handed axes, as in Godot, three.js and Blender. `unit` is in metres.
    pub fn right_handed(up: UpAxis, unit: f64) -> Self {
        Self { up, unit, is_left_handed: false }
    }

    /// Left-handed axes, as in Unity (y up, 1.0) and Unreal (z up, 0.01). `unit` is in metres.
    pub fn left_handed(up: UpAxis, unit: f64) -> Self {
        Self { up, unit, is_left_handed: true }
    }

    /// The transform from the engine's coordinates to a scene's.
    pub fn scene_from_engine(self) -> DAffine3 {
        let north = if self.is_left_handed { -1.0 } else { 1.0 };
        let turn = ModelAxes { up: self.up, unit: self.unit }.turn();
        DAffine3::from_mat3(DMat3::from_diagonal(DVec3::new(1.0, north, 1.0) * self.unit) * turn)
    }

    /// The transform from a scene's coordinates to the engine's.
    pub fn engine_from_scene(self) -> DAffine3 {
        let unscaled = Self { unit: 1.0, ..self }.scene_from_engine();
        DAffine3::from_mat3(unscaled.matrix3.transpose() / self.unit)
    }
}

impl super::Scene {
    /// The axes of the mesh file that the scene was read from, or else glTF's. Exports have the same.
    pub fn file_axes(&self) -> Axes {
        Axes::right_handed(self.axes().up, self.axes().unit)
    }
}
