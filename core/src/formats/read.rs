//! Tells the formats apart, by content wherever that is possible.

use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::buildings::{self, Layer};
use super::source::Source;
use super::{
    Crs, FileError, Report, cityjson, csv, file, geojson, geopackage, gltf, native, obj, osm,
    shapefile, terrain, text,
};
use crate::scene::{Scene, UpAxis};

/// The endings of the files that [`read_scene`] takes, without the dot.
pub const READ_EXTENSIONS: &[&str] = &[
    "sightline",
    "geojson",
    "geojsonl",
    "geojsons",
    "json",
    "jsonl",
    "osm",
    "pbf",
    "shp",
    "gpkg",
    "csv",
    "zip",
    "gz",
    "glb",
    "gltf",
    "obj",
    "hgt",
    "asc",
    "tif",
    "tiff",
    "png",
];

/// What a height without a unit counts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum HeightUnit {
    /// So many metres each.
    Length(f64),
    /// Storeys.
    Levels,
}

/// How to read a file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Overrides what the file says, or what its format prescribes.
    pub crs: Option<Crs>,
    /// The property that holds the height, in place of the usual ones.
    pub height_field: Option<String>,
    /// `None` is metres, unless the property's name says otherwise.
    pub height_unit: Option<HeightUnit>,
    /// In metres, for buildings that state no height.
    pub default_height: f64,
    /// Which table of a GeoPackage, or which file in a zip file.
    pub layer: Option<String>,
    /// For glTF and OBJ.
    pub up_axis: UpAxis,
    /// The metres in one unit of a mesh, or of a terrain's heights. `None` is what the format prescribes.
    pub unit: Option<f64>,
    /// The metres between a terrain's heights. It overrides what the file says, and its place on Earth.
    pub cell_size: Option<f64>,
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
        }
    }
}

/// Reads a `.sightline` file, footprints, meshes or a terrain.
pub fn read_scene(path: &Path, options: &ReadOptions) -> Result<(Scene, Report), FileError> {
    read_scene_for(&Scene::default(), path, options)
}

/// Reads a file that is to join a scene. If both have a place on Earth, it lands in its place.
pub fn read_scene_for(
    host: &Scene,
    path: &Path,
    options: &ReadOptions,
) -> Result<(Scene, Report), FileError> {
    let mut report = Report::default();
    let is_length = |metres: &f64| *metres >= 1e-9 && metres.is_finite();
    let height_unit = if let Some(HeightUnit::Length(metres)) = options.height_unit {
        Some(metres)
    } else {
        None
    };
    if ![options.unit, options.cell_size, height_unit, Some(options.default_height)]
        .iter()
        .flatten()
        .all(is_length)
    {
        return Err(FileError::new(
            path,
            "a unit, a cell size or a default height must be above zero",
        ));
    }
    let scene = Source::open(path, options, &mut report)
        .and_then(|source| contents(source, host, options, &mut report))
        .and_then(|contents| contents.into_scene(host, options, &mut report));
    Ok((scene.map_err(|cause| FileError::new(path, cause))?, report))
}

/// Reads JSON that is to join a scene, as from a clipboard. If both have a place on Earth, it lands in its place.
pub fn text_for(scene: &Scene, text: &str) -> Result<(Scene, Report), String> {
    let mut report = Report::default();
    Ok((
        from_json(text, &mut report)?.into_scene(scene, &ReadOptions::default(), &mut report)?,
        report,
    ))
}

/// Footprints become objects in a step of their own, by when the file's bytes have been freed.
enum Contents {
    Scene(Scene),
    Footprints(Layer),
}

impl Contents {
    fn into_scene(
        self,
        host: &Scene,
        options: &ReadOptions,
        report: &mut Report,
    ) -> Result<Scene, String> {
        match self {
            Self::Scene(scene) => Ok(scene),
            Self::Footprints(layer) => {
                buildings::scene_of(layer, options, host.georeference(), report)
            }
        }
    }
}

fn contents(
    mut source: Source,
    host: &Scene,
    options: &ReadOptions,
    report: &mut Report,
) -> Result<Contents, String> {
    let (bytes, path) = (&source.bytes[..], &source.path);
    let mut contents = match &*file::extension(path) {
        _ if bytes.is_empty() => return Err("the file is empty".to_owned()),
        name if matches!(name, "gltf" | "glb") || bytes.starts_with(b"glTF") => {
            Contents::Scene(gltf::read(bytes, path, options, report)?)
        }
        "obj" => Contents::Scene(obj::read(bytes, path, options, report)?),
        name if terrain::EXTENSIONS.contains(&name) => {
            Contents::Scene(terrain::read(bytes, path, options, host.georeference(), report)?)
        }
        name if name == "pbf" || osm::is_pbf(bytes) => {
            Contents::Footprints(osm::read_pbf(bytes, report)?)
        }
        name if name == "gpkg" || bytes.starts_with(geopackage::MAGIC) => {
            Contents::Footprints(geopackage::read(&source, options, report)?)
        }
        name if name == "shp" || bytes.starts_with(shapefile::MAGIC) => {
            Contents::Footprints(shapefile::read(&mut source, report)?)
        }
        name => from_text(&mut source, name, report)?,
    };
    if let Contents::Footprints(layer) = &mut contents
        && layer.layers.len() < 2
    {
        layer.layers = source.layers;
    }
    Ok(contents)
}

fn from_text(
    source: &mut Source,
    extension: &str,
    report: &mut Report,
) -> Result<Contents, String> {
    let bytes = std::mem::take(&mut source.bytes);
    let text = text::decode(&bytes, &mut report.warnings)?;
    let is_named_json = extension.contains("json");
    match text.trim_start().chars().next() {
        None => Err("the file is empty".to_owned()),
        _ if extension == "sightline" => native::scene_from_text(&text).map(Contents::Scene),
        _ if matches!(extension, "csv" | "tsv") => {
            csv::read(&text, source).map(Contents::Footprints)
        }
        Some('<') => osm::read_xml(&text, report).map(Contents::Footprints),
        Some('{' | '[' | '\x1e') => from_json(&text, report),
        _ if is_named_json => from_json(&text, report),
        _ if csv::has_wkt(&text) => csv::read(&text, source).map(Contents::Footprints),
        _ => Err(format!(
            "this text is neither JSON, XML nor CSV with WKT; {}",
            text::what_is_read()
        )),
    }
}

fn from_json(text: &str, report: &mut Report) -> Result<Contents, String> {
    #[derive(Default, Deserialize)]
    struct Head {
        #[serde(rename = "type")]
        kind: Option<String>,
        elements: Option<IgnoredAny>,
    }
    if native::is_native(text) {
        return native::scene_from_text(text).map(Contents::Scene);
    }
    // Searching is much quicker than parsing, which a large GeoJSON file is thus spared.
    let head = (text.contains(r#""CityJSON"#) || text.contains(r#""elements""#))
        .then(|| serde_json::Deserializer::from_str(text).into_iter::<Head>().next()?.ok());
    let Head { kind, elements } = head.flatten().unwrap_or_default();
    let layer = match kind {
        Some(kind) if kind.starts_with("CityJSON") => cityjson::read(text),
        None if elements.is_some() => osm::read_overpass(text, report),
        _ => geojson::read(text, report),
    };
    layer.map(Contents::Footprints)
}
