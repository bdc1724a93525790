//! World files, which say where the pixels of a picture or a grid lie.

use std::path::Path;

use glam::DVec2;

use super::common::crs::{Crs, CrsError, Projection, System, WGS84, could_be_degrees};
use super::input::{Input, InputError};
use super::{FileError, ReadOptions, Report};
use crate::file;
use crate::geometry::point_in_range;
use crate::scene::Scene;

#[derive(Debug, thiserror::Error)]
pub(super) enum WorldFileError {
    #[error("its .{extension} does not hold six numbers")]
    Malformed { extension: String },
    #[error(
        "its world file is not in {0}. Put a .prj with its coordinate system beside it, or move the \
         world file away and place the picture by two points"
    )]
    OtherSystem(System),
    #[error("its world file gives it no area")]
    NoArea,
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Crs(#[from] CrsError),
}

pub(super) fn six_numbers<'a>(words: impl Iterator<Item = &'a str>) -> Option<[f64; 6]> {
    let numbers = words.take(6).map(|word| word.trim().replace(',', ".").parse().ok());
    numbers.collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// The geotransform in a `.pgw`, `.pngw` or `.wld`, or the like for another extension.
pub(super) fn geotransform(input: &mut Input) -> Result<Option<[f64; 6]>, WorldFileError> {
    let extension = file::extension(&input.path);
    let letters = extension.chars();
    let short = String::from_iter(letters.clone().take(1).chain(letters.last()).chain(['w']));
    for candidate in [short, format!("{extension}w"), "wld".to_owned()] {
        if let Some(text) = input.sidecar_text(&candidate)? {
            let [dx, y_skew, x_skew, dy, x, y] = six_numbers(text.split_whitespace())
                .ok_or(WorldFileError::Malformed { extension: candidate })?;
            // A world file gives the centre of the first cell.
            let corner = [x - (dx + x_skew) / 2.0, y - (dy + y_skew) / 2.0];
            return Ok(Some([corner[0], dx, x_skew, corner[1], y_skew, dy]));
        }
    }
    Ok(None)
}

/// Where the top left, top right and bottom left corners of a picture of this many pixels lie in
/// the scene. `None` if the picture has no world file.
///
/// The world file is in the system of a `.prj` beside it, or else in the scene's own.
pub fn picture_corners(
    path: &Path,
    size: [u32; 2],
    scene: &Scene,
) -> Result<Option<[DVec2; 3]>, FileError> {
    corners(path, size.map(f64::from), scene).map_err(|cause| FileError::new(path, cause))
}

fn corners(
    path: &Path,
    [width, height]: [f64; 2],
    scene: &Scene,
) -> Result<Option<[DVec2; 3]>, WorldFileError> {
    let input = &mut Input::open(path, &ReadOptions::default(), &mut Report::default())?;
    let Some([x, dx, x_skew, y, y_skew, dy]) = geotransform(input)? else { return Ok(None) };
    let first = DVec2::new(x, y);
    let across = DVec2::new(dx, y_skew) * width;
    let down = DVec2::new(x_skew, dy) * height;
    if !across.perp_dot(down).is_normal() {
        return Err(WorldFileError::NoArea);
    }

    let place = scene.georeference();
    let looks_like_degrees = could_be_degrees(first) && across.length() < 1.0;
    let system = match (input.prj_text()?, place) {
        (_, None) => System::Known(Crs::Local),
        (Some(wkt), _) => System::parse(&wkt)?,
        _ if looks_like_degrees => System::Known(Crs::Epsg(WGS84)),
        (None, Some(place)) => System::Known(Crs::Epsg(place.epsg)),
    };
    let projection = Projection::from_system(&system, place)?;
    let corners = [first, first + across, first + down].map(|at| projection.to_scene(at));
    match corners.iter().all(|corner| point_in_range(corner.extend(0.0))) {
        true => Ok(Some(corners)),
        false => Err(WorldFileError::OtherSystem(system)),
    }
}
