//! Reading and writing scenes, and exporting occluders. Each file format has a module of its own.

mod crs;
mod export;
pub(crate) mod file;
mod geojson;
mod gltf;
mod heights;
mod json;
mod kept;
pub mod lines;
mod native;
mod obj;
mod text;

use std::path::{Path, PathBuf};

pub use crs::Crs;
pub use export::{ExportFormat, ExportOptions, ExportSummary, export_occluders};
pub use file::write_atomically;
pub use geojson::scene_to_geojson;
pub use kept::{KeptList, read_kept};
pub use native::{scene_from_text, scene_to_text};

use crate::scene::Scene;

/// How to read a file.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Overrides what the file says, or what its format prescribes.
    pub crs: Option<Crs>,
    /// In metres, for buildings that state no height.
    pub default_height: f64,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self { crs: None, default_height: 9.0 }
    }
}

/// A feature that did not become an object.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Skipped {
    /// The id that it would have had.
    pub id: String,
    /// What was wrong with it.
    pub reason: String,
}

/// All that was left out or guessed while reading.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// In the file's order.
    pub skipped: Vec<Skipped>,
    /// One sentence each.
    pub warnings: Vec<String>,
}

/// Why a file could not be read or written. It displays as `path: cause`.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct FileError {
    path: PathBuf,
    cause: String,
}

impl FileError {
    pub(crate) fn new(path: &Path, cause: impl ToString) -> Self {
        Self { path: path.to_owned(), cause: cause.to_string() }
    }
}

/// The formats in which a whole scene can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SceneFormat {
    /// Sightline's own, which holds everything.
    Native,
    /// The objects with their properties, in the coordinate system that they were read from.
    /// It has no place for marks.
    GeoJson,
}

impl SceneFormat {
    /// The format that the file's name asks for.
    pub fn of(path: &Path) -> Result<Self, FileError> {
        match file::extension(path).as_str() {
            "sightline" => Ok(Self::Native),
            "geojson" | "json" => Ok(Self::GeoJson),
            _ => Err(FileError::new(path, "end the name in .sightline or .geojson")),
        }
    }
}

/// Reads a `.sightline` or GeoJSON file.
pub fn read_scene(path: &Path, options: ReadOptions) -> Result<(Scene, Report), FileError> {
    let bytes = file::read(path)?;
    let mut report = Report::default();
    let scene = text::decode(&bytes, &mut report.warnings).and_then(|text| {
        if matches!(SceneFormat::of(path), Ok(SceneFormat::Native)) || native::is_native(&text) {
            scene_from_text(&text)
        } else {
            geojson::read(&text, options, None, &mut report)
        }
    });
    Ok((scene.map_err(|cause| FileError::new(path, cause))?, report))
}

/// Writes a scene in the format of the file's name, whole or not at all.
pub fn write_scene(path: &Path, scene: &Scene) -> Result<(), FileError> {
    let write = match SceneFormat::of(path)? {
        SceneFormat::Native => scene_to_text,
        SceneFormat::GeoJson => scene_to_geojson,
    };
    write_atomically(path, |out| write(out, scene))
}

/// Reads GeoJSON that is to join a scene. If both have a place on Earth, it lands in its place.
pub fn geojson_for(scene: &Scene, text: &str) -> Result<(Scene, Report), String> {
    let mut report = Report::default();
    Ok((geojson::read(text, ReadOptions::default(), scene.georeference(), &mut report)?, report))
}
