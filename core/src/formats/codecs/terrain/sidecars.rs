//! The files beside a grid: a `.prj`, a world file, and GDAL's `.aux.xml` and `.msk`.

use super::error::{GridCrsError, TerrainError};
use super::metadata::{GridMetadata, element, mapping_of, unit_in};
use super::{Grid, geotiff};
use crate::file;

use crate::formats::common::crs::{Crs, System};

use crate::formats::input::Input;
use crate::formats::world_file::{geotransform, six_numbers};

/// Adds what the grid's own file does not say. As in GDAL, an `.aux.xml` overrides it.
pub(super) fn apply(
    grid: &mut Grid,
    input: &mut Input,
    warnings: &mut Vec<String>,
) -> Result<(), TerrainError> {
    let extension = file::extension(&input.path);
    let metadata = &mut grid.metadata;
    if metadata.mapping.is_none() {
        metadata.mapping = geotransform(input)?.map(mapping_of).transpose()?;
    }
    // A .prj of the same name may be a Shapefile's.
    if metadata.system.is_none() && !input.has_sidecar("shp") {
        match input.prj_text()? {
            Some(wkt) if wkt.contains('[') => metadata.apply_wkt(&wkt),
            Some(keywords) => apply_arcinfo_prj(metadata, &keywords),
            None => {}
        }
    }
    if let Some(xml) = input.sidecar_text(&format!("{extension}.aux.xml"))? {
        apply_aux_xml(metadata, &xml)?;
    }
    if let Some(mask) = input.sidecar(&format!("{extension}.msk"))? {
        match geotiff::read(mask) {
            Ok(mask) if (mask.columns, mask.rows()) == (grid.columns, grid.rows()) => {
                grid.mask(mask.heights.iter().map(|&flag| flag > 0.0))
            }
            _ => {
                warnings.push("its .msk is not a mask of the same size, and was ignored".to_owned())
            }
        }
    }
    Ok(())
}

fn apply_aux_xml(metadata: &mut GridMetadata, xml: &str) -> Result<(), TerrainError> {
    if let Some(wkt) = element(xml, "<srs ").filter(|wkt| wkt.contains('[')) {
        metadata.apply_wkt(wkt.trim());
    }
    if let Some(numbers) = element(xml, "<geotransform ").and_then(|it| six_numbers(it.split(',')))
    {
        metadata.mapping = Some(mapping_of(numbers)?);
    }
    metadata.void =
        element(xml, "<nodatavalue ").and_then(|it| it.trim().parse().ok()).or(metadata.void);
    metadata.apply_band(["<scale ", "<offset ", "<unittype "].map(|marker| element(xml, marker)))
}

/// The older form of a `.prj`, with lines such as `Projection UTM` and `Zunits FEET`.
fn apply_arcinfo_prj(metadata: &mut GridMetadata, text: &str) {
    let text = text.to_lowercase();
    let value = |key: &str| {
        let lines = text.split(['\n', '\r']);
        let mut pairs = lines.filter_map(|line| line.trim().split_once(char::is_whitespace));
        pairs.find(|pair| pair.0 == key).map(|pair| pair.1.trim())
    };
    // A number is how many units make a metre.
    let unit = |key| {
        let per_metre = value(key)?.parse().ok().filter(|&count: &f64| count > 0.0);
        per_metre.map(f64::recip).or_else(|| unit_in(value(key)?))
    };
    metadata.plan_unit = unit("units");
    metadata.height_unit = metadata.height_unit.or(unit("zunits"));
    let zone = value("zone").and_then(|zone| zone.parse::<u16>().ok());
    let is_northern_utm = value("projection") == Some("utm")
        && metadata.plan_unit.is_none_or(|unit| unit == 1.0)
        && value("yshift").is_none_or(|shift| shift.parse() == Ok(0.0));
    let code = match (value("datum"), zone.filter(|_| is_northern_utm)) {
        _ if value("projection") == Some("geographic") => Some(4326),
        (Some("nad27"), Some(zone @ 1..=22)) => Some(26700 + zone),
        (Some("nad83"), Some(zone @ 1..=23)) => Some(26900 + zone),
        (Some("wgs84"), Some(zone @ 1..=60)) => Some(32600 + zone),
        _ => None,
    };
    let system = code.map(Crs::Epsg).or_else(|| text.parse().ok()).map(System::Known);
    metadata.system = Some(system.ok_or(GridCrsError::UnknownPrj));
}
