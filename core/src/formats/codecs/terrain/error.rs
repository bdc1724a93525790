//! Why a grid of heights cannot be read.

use tiff::TiffError;

use super::MAX_POINTS;
use crate::formats::common::crs::CrsError;
use crate::formats::common::text::NotText;
use crate::formats::input::InputError;
use crate::formats::world_file::WorldFileError;
use crate::geometry::ShapeError;

#[derive(Debug, thiserror::Error)]
pub(in crate::formats) enum TerrainError {
    // Any grid.
    #[error(
        "a terrain has from 2 by 2 up to {MAX_POINTS} heights, and this one has {columns} by {rows}"
    )]
    BadSize { columns: usize, rows: usize },
    #[error(
        "its heights need up to {gigabytes:.1} GB of memory, which is not available; cut out a \
         part with `gdal_translate -srcwin`, or thin it with `-outsize 50% 50%`"
    )]
    OutOfMemory { gigabytes: f64 },
    #[error("all of its heights are void")]
    AllVoid,
    #[error("its grid is rotated; turn it north up first, with gdalwarp for instance")]
    Rotated,
    #[error("its heights have the scale or offset {0:.40?}, which is not a number")]
    BadScale(String),
    #[error(transparent)]
    WorldFile(#[from] WorldFileError),
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Crs(#[from] CrsError),
    #[error(transparent)]
    Shape(#[from] ShapeError),

    // ESRI ASCII grids.
    #[error("this is not an ESRI grid: no number follows {key:.40?}")]
    EsriNoValue { key: String },
    #[error("this is not an ESRI grid: it has no {key}")]
    EsriNoKey { key: String },
    #[error("its cellsize is not above zero")]
    BadCellSize,
    #[error("row {row}, column {column}: {word:.40?} is not a height")]
    NotAHeight { row: usize, column: usize, word: String },
    #[error("it has {count} heights, and its header asks for {columns} by {rows}")]
    WrongCount { count: usize, columns: usize, rows: usize },
    #[error(transparent)]
    NotText(#[from] NotText),

    // GeoTIFF.
    #[error("this TIFF file cannot be read: {0}")]
    DamagedTiff(TiffError),
    #[error(
        "this TIFF file cannot be read: {0}; convert it with `gdal_translate -co COMPRESS=DEFLATE`"
    )]
    UnsupportedTiff(TiffError),
    #[error("its mask is damaged")]
    BadMask,
    #[error(
        "this picture has several channels, and a height map has one; pick one with `gdal_translate -b 1`"
    )]
    SeveralChannels,
    #[error(
        "its samples are packed in a way that is not read; convert it with \
         `gdal_translate -ot Float32 -co INTERLEAVE=PIXEL`"
    )]
    UnknownPacking,

    // SRTM and PNG.
    #[error(
        "an SRTM tile is a square of 16-bit heights, and {bytes} bytes are not; is it cut short?"
    )]
    SrtmNotSquare { bytes: usize },
    #[error("this is not a whole PNG file: {0}")]
    Png(png::DecodingError),
    #[error("this picture has colours, and a height map is grey")]
    NotGrey,
}

impl From<TiffError> for TerrainError {
    fn from(error: TiffError) -> Self {
        match error {
            TiffError::UnsupportedError(_) => Self::UnsupportedTiff(error),
            _ => Self::DamagedTiff(error),
        }
    }
}

/// Why a grid's stated coordinate system cannot be used. The terrain is still read, with a warning.
#[derive(Debug, thiserror::Error)]
pub(super) enum GridCrsError {
    #[error("its own coordinate system names no projection")]
    NoProjection,
    #[error("its own coordinate system has the unknown projection {0}")]
    UnknownProjection(u16),
    #[error("its own coordinate system is not supported: {0}")]
    Unsupported(CrsError),
    #[error("its .prj names no system that is known")]
    UnknownPrj,
    #[error(transparent)]
    Crs(#[from] CrsError),
}
