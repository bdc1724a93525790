//! Reading scenes and writing occluders. Each file format has a module of its own.

mod crs;
mod export;
mod file;
mod geojson;
mod gltf;
mod heights;
pub mod lines;
mod obj;
mod text;

use std::path::{Path, PathBuf};

pub use crs::Crs;
pub use export::{ExportFormat, ExportSummary, export_occluders};
pub use file::write_atomically;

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
    fn new(path: &Path, cause: impl ToString) -> Self {
        Self { path: path.to_owned(), cause: cause.to_string() }
    }
}

/// Reads a scene from a GeoJSON file.
pub fn read_scene(path: &Path, options: ReadOptions) -> Result<(Scene, Report), FileError> {
    let bytes = file::read(path)?;
    let mut report = Report::default();
    let scene = text::decode(&bytes, &mut report.warnings)
        .and_then(|text| geojson::read(&text, options, &mut report))
        .map_err(|cause| FileError::new(path, cause))?;
    Ok((scene, report))
}

/// Writes a scene as GeoJSON, in the coordinate system that it was read from.
pub fn write_scene(path: &Path, scene: &Scene) -> Result<(), FileError> {
    if !matches!(file::extension(path).as_str(), "geojson" | "json") {
        return Err(FileError::new(
            path,
            "a scene is written as GeoJSON, so end the name in .geojson",
        ));
    }
    write_atomically(path, |out| geojson::write_scene(out, scene))
}
