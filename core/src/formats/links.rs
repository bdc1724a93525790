//! The files that a scene refers to: their paths in a scene file, and the options that they are read
//! with.

use std::path::{Component, Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{HeightUnit, ReadOptions};
use crate::file;
use crate::scene::{Scene, UpAxis, is_default};

/// The scene as it is written to `path`: its files go by their paths from there.
pub(super) fn relative_to(path: &Path, scene: &Scene) -> Scene {
    let folder = folder_of_scene(path);
    scene.with_linked_paths(|file| pathdiff::diff_paths(file, &folder))
}

/// The scene as it was read from `path`, with the paths of its files made absolute.
pub(super) fn resolved_from(path: &Path, scene: &Scene) -> Scene {
    let folder = folder_of_scene(path);
    scene.with_linked_paths(|file| {
        let mut resolved = folder.clone();
        for part in file::local_path(file.to_str()?).ok()?.components() {
            match part {
                Component::ParentDir => _ = resolved.pop(),
                Component::CurDir => {}
                part => resolved.push(part),
            }
        }
        Some(resolved)
    })
}

/// A scene file that is a symbolic link is written where the link leads.
fn folder_of_scene(path: &Path) -> PathBuf {
    file::real_folder_of(&dunce::canonicalize(path).unwrap_or_else(|_| path.to_owned()))
}

/// The options under the names of their flags. Those that have their usual value are left out.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct StoredOptions {
    #[serde(skip_serializing_if = "Option::is_none")]
    crs: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    height_field: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    height_unit: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    heights_are_levels: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    default_height: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    layer: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    up_axis: UpAxis,
    #[serde(skip_serializing_if = "Option::is_none")]
    unit: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    terrain_cell: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    ignore_names: bool,
    #[serde(skip_serializing_if = "is_default")]
    assume_opaque: bool,
}

#[doc(hidden)]
impl ReadOptions {
    /// The options as a scene file holds them.
    pub fn to_json(&self) -> serde_json::Value {
        let usual_height = Self::default().default_height;
        serde_json::json!(StoredOptions {
            crs: self.crs.map(|crs| crs.to_string()),
            height_field: self.height_field.clone(),
            height_unit: match self.height_unit {
                Some(HeightUnit::Length(metres)) => Some(metres),
                _ => None,
            },
            heights_are_levels: self.height_unit == Some(HeightUnit::Levels),
            default_height: Some(self.default_height).filter(|&height| height != usual_height),
            layer: self.layer.clone(),
            up_axis: self.up_axis,
            unit: self.unit,
            terrain_cell: self.cell_size,
            ignore_names: !self.uses_names,
            assume_opaque: self.assumes_opaque,
        })
    }

    /// The inverse of [`Self::to_json`].
    pub fn from_json(json: &serde_json::Value) -> serde_json::Result<Self> {
        let stored = StoredOptions::deserialize(json)?;
        let crs = stored.crs.map(|name| name.parse()).transpose();
        let levels = stored.heights_are_levels.then_some(HeightUnit::Levels);
        Ok(Self {
            crs: crs.map_err(serde::de::Error::custom)?,
            height_field: stored.height_field,
            height_unit: levels.or(stored.height_unit.map(HeightUnit::Length)),
            default_height: stored.default_height.unwrap_or(Self::default().default_height),
            layer: stored.layer,
            up_axis: stored.up_axis,
            unit: stored.unit,
            cell_size: stored.terrain_cell,
            uses_names: !stored.ignore_names,
            assumes_opaque: stored.assume_opaque,
            reads_annotations: false,
        })
    }
}
