//! Reading and writing scenes, and exporting occluders. Each file format has a module of its own.

mod crs;
mod export;
pub(crate) mod file;
mod geojson;
mod gltf;
mod heights;
mod ids;
mod json;
mod kept;
pub mod lines;
mod meshes;
mod native;
mod obj;
mod terrain;
mod text;

use std::path::{Path, PathBuf};

pub use crs::Crs;
pub use export::{ExportFormat, ExportOptions, ExportSummary, export_occluders};
pub use file::write_atomically;
pub use geojson::scene_to_geojson;
pub use kept::{KeptList, read_kept};
pub use meshes::UpAxis;
#[doc(hidden)]
pub use native::parcel;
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
    /// For glTF and OBJ.
    pub up_axis: UpAxis,
    /// The metres in one unit of a mesh, or of a terrain's heights. `None` is what the format prescribes.
    pub unit: Option<f64>,
    /// The metres between a terrain's heights. It overrides what the file says, and its place on Earth.
    pub cell_size: Option<f64>,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self { crs: None, default_height: 9.0, up_axis: UpAxis::Y, unit: None, cell_size: None }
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
    /// It has no place for marks, nor for meshes that are no prisms.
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

/// The endings of the files that [`read_scene`] takes, without the dot.
pub const READ_EXTENSIONS: &[&str] =
    &["sightline", "geojson", "json", "glb", "gltf", "obj", "hgt", "asc", "tif", "tiff", "png"];

/// Reads a `.sightline` file, GeoJSON, meshes or a terrain.
pub fn read_scene(path: &Path, options: ReadOptions) -> Result<(Scene, Report), FileError> {
    read_scene_for(&Scene::default(), path, options)
}

/// Reads a file that is to join a scene. If both have a place on Earth, it lands in its place.
pub fn read_scene_for(
    host: &Scene,
    path: &Path,
    options: ReadOptions,
) -> Result<(Scene, Report), FileError> {
    let (bytes, extension) = (file::read(path)?, file::extension(path));
    let (mut report, origin) = (Report::default(), host.georeference());
    let is_length = |metres: &f64| *metres > 0.0 && metres.is_finite();
    let scene = match extension.as_str() {
        _ if !options.unit.iter().chain(&options.cell_size).all(is_length) => {
            Err("a unit or a cell size must be above zero".to_owned())
        }
        name if matches!(name, "gltf" | "glb") || bytes.starts_with(b"glTF") => {
            gltf::read(&bytes, path, options, &mut report)
        }
        "obj" => obj::read(&bytes, path, options, &mut report),
        name if terrain::EXTENSIONS.contains(&name) => {
            terrain::read(&bytes, path, options, origin, &mut report)
        }
        name => text::decode(&bytes, &mut report.warnings)
            .and_then(|text| from_text(&text, name == "sightline", options, host, &mut report)),
    };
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

/// Reads the text of GeoJSON or of a `.sightline` file that is to join a scene. If both have a place on Earth, it lands in its place.
pub fn text_for(scene: &Scene, text: &str) -> Result<(Scene, Report), String> {
    let mut report = Report::default();
    Ok((from_text(text, false, ReadOptions::default(), scene, &mut report)?, report))
}

fn from_text(
    text: &str,
    is_native: bool,
    options: ReadOptions,
    host: &Scene,
    report: &mut Report,
) -> Result<Scene, String> {
    match is_native || native::is_native(text) {
        true => scene_from_text(text),
        false => geojson::read(text, options, host.georeference(), report),
    }
}
