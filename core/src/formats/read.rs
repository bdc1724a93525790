//! Reading a file of any format.

use std::error::Error;
use std::path::{Path, PathBuf};

use super::common::buildings::{self, ImportError};
use super::common::text::{self, NotText};
use super::detect::{self, Detected};
use super::format::{Decoded, Format, ReadContext, Reader, what_is_read};
use super::input::{Input, InputError};
use super::unsupported::UnsupportedFormat;
use super::{Crs, FileError, Report, links};
use crate::scene::{Georeference, Scene, UpAxis};

/// The unit of a height that states none.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum HeightUnit {
    /// A length of this many metres.
    Length(f64),
    /// Storeys.
    Levels,
}

/// How to read a file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The coordinate system. It overrides what the file says, or what its format prescribes.
    pub crs: Option<Crs>,
    /// The property that holds the height, in place of the usual ones.
    pub height_field: Option<String>,
    /// The unit of heights. `None` is metres, unless the property's name says otherwise.
    pub height_unit: Option<HeightUnit>,
    /// The height in metres of a building that states none.
    pub default_height: f64,
    /// The table of a GeoPackage to read, or the file in a zip archive.
    pub layer: Option<String>,
    /// The axis that points up in a glTF or OBJ file.
    pub up_axis: UpAxis,
    /// The metres in one unit of a mesh, or of a terrain's heights. `None` is what the format prescribes.
    pub unit: Option<f64>,
    /// The metres between a terrain's samples. It overrides the file's cell size, and its place on
    /// Earth.
    pub cell_size: Option<f64>,
    /// Whether the names of meshes and materials can mark them as hiding nothing, as `-colonly` does.
    pub uses_names: bool,
    /// Whether an OBJ material is opaque if its library or its texture cannot be read.
    pub assumes_opaque: bool,
    /// Whether to read what only the editor uses: the streets of OpenStreetMap, and the `extras` of
    /// glTF nodes as properties.
    #[doc(hidden)]
    pub reads_annotations: bool,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            crs: None,
            height_field: None,
            height_unit: None,
            default_height: 9.0,
            layer: None,
            up_axis: UpAxis::Y,
            unit: None,
            cell_size: None,
            uses_names: true,
            assumes_opaque: false,
            reads_annotations: false,
        }
    }
}

/// Why a text could not be read as a scene.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct ReadError(ReadCause);

#[derive(Debug, thiserror::Error)]
enum ReadCause {
    #[error("a unit, a cell size or a default height must be above zero")]
    BadOptions,
    #[error("the file is empty")]
    Empty,
    #[error("this text is neither JSON, XML nor CSV with WKT; {}", what_is_read())]
    UnknownText,
    #[error("{} is a mesh, which may need the files beside it; unpack it first", .0.display())]
    ZippedMesh(PathBuf),
    #[error("Sightline does not read {format} from here")]
    NoReader { format: &'static str },
    /// The chosen file of an archive failed, and another file there could be converted.
    #[error("{}: {cause}. Or {advice}", .path.display())]
    WithAlternative { path: PathBuf, cause: Box<Self>, advice: InputError },
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    NotText(#[from] NotText),
    #[error(transparent)]
    Unsupported(#[from] UnsupportedFormat),
    /// The error of the format's own reader.
    #[error(transparent)]
    Reader(#[from] Box<dyn Error + Send + Sync>),
    #[error(transparent)]
    Import(#[from] ImportError),
}

/// Reads a `.sightline` file, footprints, meshes or a terrain.
pub fn read_scene(path: &Path, options: &ReadOptions) -> Result<(Scene, Report), FileError> {
    read_scene_for(&Scene::default(), path, options)
}

/// Reads a file that is to join the scene `host`. If both have a place on Earth, the new objects
/// are placed relative to the host's origin.
pub fn read_scene_for(
    host: &Scene,
    path: &Path,
    options: &ReadOptions,
) -> Result<(Scene, Report), FileError> {
    read_scene_about(host.georeference(), path, options)
}

/// Like [`read_scene_for`], for a host with this origin.
pub fn read_scene_about(
    origin: Option<Georeference>,
    path: &Path,
    options: &ReadOptions,
) -> Result<(Scene, Report), FileError> {
    let mut report = Report::default();
    let cx = &mut ReadContext { options, origin, report: &mut report };
    let scene = read_file(path, cx).map_err(|cause| FileError::new(path, cause))?;
    Ok((links::resolved_from(path, &scene), report))
}

/// Reads JSON that is to join a scene, as from a clipboard. If both have a place on Earth, the new
/// objects are placed relative to the scene's origin.
pub fn read_text_for(scene: &Scene, text: &str) -> Result<(Scene, Report), ReadError> {
    let mut report = Report::default();
    let options = &ReadOptions::default();
    let cx = &mut ReadContext { options, origin: scene.georeference(), report: &mut report };
    let scene = read_json_text(text, cx).map_err(ReadError)?;
    Ok((scene, report))
}

fn read_json_text(text: &str, cx: &mut ReadContext<'_>) -> Result<Scene, ReadCause> {
    let format = detect::of_json_text(text);
    let Some(Reader::Json(read)) = format.reader else {
        return Err(ReadCause::NoReader { format: format.name });
    };
    into_scene(read(text, cx)?, format, cx)
}

fn read_file(path: &Path, cx: &mut ReadContext<'_>) -> Result<Scene, ReadCause> {
    check_lengths(cx.options)?;
    let mut input = Input::open(path, cx.options, cx.report)?;
    let (format, mut decoded) = decode(&mut input, cx).map_err(|cause| {
        let Some(advice) = input.advice_on_others() else { return cause };
        ReadCause::WithAlternative { path: input.path.clone(), cause: Box::new(cause), advice }
    })?;
    cx.report.files.append(&mut input.sidecars);
    if let Decoded::Footprints(layer) = &mut decoded
        && layer.layers.len() < 2
    {
        layer.layers = std::mem::take(&mut input.layers);
    }

    // Free the file's bytes before the objects take their memory.
    drop(input);
    into_scene(decoded, format, cx)
}

fn check_lengths(options: &ReadOptions) -> Result<(), ReadCause> {
    let height_unit = match options.height_unit {
        Some(HeightUnit::Length(metres)) => Some(metres),
        _ => None,
    };
    let lengths = [options.unit, options.cell_size, height_unit, Some(options.default_height)];
    let is_length = |metres: &f64| *metres >= 1e-9 && metres.is_finite();
    if lengths.iter().flatten().all(is_length) { Ok(()) } else { Err(ReadCause::BadOptions) }
}

/// Detects the file's format, and runs that format's reader.
fn decode(
    input: &mut Input,
    cx: &mut ReadContext<'_>,
) -> Result<(&'static Format, Decoded), ReadCause> {
    if input.bytes.is_empty() {
        return Err(ReadCause::Empty);
    }
    let detected = detect::of_file(&input.path, &input.bytes)?;
    if let Some(Detected::Format(format)) = detected
        && !takes_text(format)
    {
        return Ok((format, decode_bytes(format, input, cx)?));
    }

    // The remaining formats are told apart by their whole text.
    let bytes = std::mem::take(&mut input.bytes);
    let mut warnings = Vec::new();
    let text = text::decode(&bytes, &mut warnings)?;
    if text.trim_start().is_empty() {
        return Err(ReadCause::Empty);
    }
    let format = match detected.or_else(|| detect::by_whole_text(&text)) {
        Some(Detected::Format(format)) => format,
        Some(Detected::Json) => detect::of_json_file(&input.path, &text)?,
        None => return Err(ReadCause::UnknownText),
    };

    // A reader of bytes decodes the text again, and gives its own warnings about the encoding.
    if takes_text(format) {
        cx.report.warnings.append(&mut warnings);
    }
    let decoded = match format.reader {
        Some(Reader::Json(read)) => read(&text, cx)?,
        Some(Reader::Text(read)) => read(&text, input, cx)?,
        _ => {
            drop(text);
            input.bytes = bytes;
            decode_bytes(format, input, cx)?
        }
    };
    Ok((format, decoded))
}

fn takes_text(format: &Format) -> bool {
    matches!(format.reader, Some(Reader::Text(_) | Reader::Json(_)))
}

fn decode_bytes(
    format: &Format,
    input: &mut Input,
    cx: &mut ReadContext<'_>,
) -> Result<Decoded, ReadCause> {
    match format.reader {
        Some(Reader::Bytes(read)) => Ok(read(input, cx)?),
        Some(Reader::Mesh(_)) if input.is_zipped() => {
            Err(ReadCause::ZippedMesh(input.path.clone()))
        }
        Some(Reader::Mesh(read)) => Ok(read(&input.bytes, &input.path, cx)?),
        _ => Err(ReadCause::NoReader { format: format.name }),
    }
}

fn into_scene(
    decoded: Decoded,
    format: &Format,
    cx: &mut ReadContext<'_>,
) -> Result<Scene, ReadCause> {
    match decoded {
        Decoded::Scene(scene) => Ok(scene),
        Decoded::Footprints(layer) => {
            Ok(buildings::scene_of(layer, format.name, cx.options, cx.origin, cx.report)?)
        }
    }
}
