//! Terrain from grids of heights: SRTM, ESRI ASCII, GeoTIFF and PNG.

mod ascii;
mod geotiff;
mod plain;
mod voids;

use std::path::Path;

use glam::DVec2;

use super::crs::{self, Crs, Projection, System, WGS84};
use super::{ReadOptions, Report, file};
use crate::geometry::relief::{Relief, places};
use crate::scene::{Georeference, Object, Scene};

pub(super) const EXTENSIONS: [&str; 5] = ["hgt", "asc", "tif", "tiff", "png"];

/// One SRTM tile of the finest kind has 13 million.
const MOST_POINTS: usize = 1 << 26;
/// In metres, for a file that does not say.
const USUAL_CELL: f64 = 10.0;
/// Cells this small, at places that could be, are in degrees.
const LARGEST_IN_DEGREES: f64 = 0.02;
/// Files mark voids with numbers beyond this, also without saying so.
const HIGHEST: f32 = 30_000.0;

struct Grid {
    columns: usize,
    /// Row by row from the north-west. NaN in a void.
    heights: Vec<f32>,
    /// The south-western point, and the steps to the next ones. `None` if the file does not say.
    place: Option<[DVec2; 2]>,
    crs: Option<Crs>,
}

fn check_size(columns: usize, rows: usize) -> Result<(), String> {
    match columns.checked_mul(rows) {
        Some(..=MOST_POINTS) if columns >= 2 && rows >= 2 => Ok(()),
        _ => Err(format!(
            "a terrain has from 2 by 2 up to {MOST_POINTS} heights, and this one has {columns} by {rows}"
        )),
    }
}

/// With an `origin`, a terrain that has a place on Earth is laid out around that.
pub(super) fn read(
    bytes: &[u8],
    path: &Path,
    options: &ReadOptions,
    origin: Option<Georeference>,
    report: &mut Report,
) -> Result<Scene, String> {
    let (grid, usual_unit) = match file::extension(path).as_str() {
        "hgt" => (plain::srtm(bytes, path)?, 1.0),
        "asc" => (ascii::read(bytes, &mut report.warnings)?, 1.0),
        "png" => plain::png(bytes, options, &mut report.warnings)?,
        _ => (geotiff::read(bytes)?, 1.0),
    };
    let (columns, unit) = (grid.columns, options.unit.unwrap_or(usual_unit) as f32);
    let cells = DVec2::new(columns as f64, (grid.heights.len() / columns) as f64) - 1.0;
    let ([first, step], place) = locate(&grid, cells, options, &mut report.warnings)?;
    let place = place.map(|own| Georeference { epsg: own.epsg, ..origin.unwrap_or(own) });
    let projection = Projection::new(place)?;
    let centre = projection.to_scene(first + step * cells / 2.0).round();
    let frame =
        Relief::frame_of(first, first + step * cells, |at| projection.to_scene(at) - centre);

    let in_metres = |&height: &f32| {
        Some(height * unit).filter(|metres| metres.abs() < HIGHEST).unwrap_or(f32::NAN)
    };
    let mut heights: Vec<_> = grid.heights.rchunks(columns).flatten().map(in_metres).collect();
    let is_void: Vec<_> = heights.iter().map(|height| height.is_nan()).collect();
    match is_void.iter().filter(|&&is_void| is_void).count() {
        0 => {}
        voids if voids == heights.len() => return Err("all of its heights are void".to_owned()),
        voids => {
            voids::fill(&mut heights, columns);
            report.warnings.push(format!(
                "{voids} of its {} heights are void, and were filled in from those around them",
                heights.len()
            ));
        }
    }
    let relief = Relief::new(columns, heights, frame).map_err(|error| error.to_string())?;
    let tiles =
        relief.into_tiles(|tile| places(tile.points()).any(|[x, y]| !is_void[y * columns + x]));
    Ok(Scene::new(Object::of_tiles(tiles, centre).map_err(|error| error.to_string())?)
        .placed(place))
}

fn locate(
    grid: &Grid,
    cells: DVec2,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<([DVec2; 2], Option<Georeference>), String> {
    let Some(place @ [first, step]) = grid.place.filter(|_| options.cell_size.is_none()) else {
        if options.cell_size.is_none() {
            warnings.push(format!("it does not say how large a cell is; used {USUAL_CELL} m. Set --terrain-cell to change that"));
        }
        let step = DVec2::splat(options.cell_size.unwrap_or(USUAL_CELL));
        return Ok(([-step * cells / 2.0, step], None));
    };
    let middle = first + step * cells / 2.0;
    let seems_degrees = step.max_element() <= LARGEST_IN_DEGREES && crs::could_be_degrees(middle);
    match options.crs.or(grid.crs).or(seems_degrees.then_some(Crs::Epsg(WGS84))) {
        Some(crs) => Ok((place, System::Known(crs).georeference(middle, std::iter::empty())?)),
        None => Ok((place, None)),
    }
}
