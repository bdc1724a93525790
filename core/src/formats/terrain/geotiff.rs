//! GeoTIFF 1.1: a picture of one channel, with tags that say where it lies.

use std::io::Cursor;

use glam::{DVec2, dvec2};
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;

use super::{Grid, check_size};
use crate::formats::Crs;

const RASTER_TYPE: u16 = 1025;
const PIXEL_IS_POINT: u16 = 2;
const GEODETIC_CRS: u16 = 2048;
const PROJECTED_CRS: u16 = 3072;
const USER_DEFINED: u16 = 32767;

pub(super) fn read(bytes: &[u8]) -> Result<Grid, String> {
    let damaged = |error| format!("this TIFF file cannot be read: {error}");
    let mut tiff = Decoder::new(Cursor::new(bytes)).map_err(damaged)?;
    let (columns, rows) =
        tiff.dimensions().map(|(x, y)| (x as usize, y as usize)).map_err(damaged)?;
    check_size(columns, rows)?;
    let keys = tiff.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
    // Each key is an id, a tag that holds its value or else zero, a count, and the value.
    let key = |id| {
        keys.as_chunks::<4>().0.iter().skip(1).find(|key| key[..2] == [id, 0]).map(|key| key[3])
    };
    let crs = key(PROJECTED_CRS)
        .or(key(GEODETIC_CRS))
        .filter(|&code| code != USER_DEFINED)
        .map(Crs::Epsg);

    let [scale, ties, matrix] =
        [Tag::ModelPixelScaleTag, Tag::ModelTiepointTag, Tag::ModelTransformationTag]
            .map(|tag| tiff.get_tag_f64_vec(tag).unwrap_or_default());
    // The place of the picture's first corner, and the step to the next column and row.
    let mapping = match (&scale[..], &ties[..], &matrix[..]) {
        (&[dx, dy, ..], &[column, row, _, x, y, ..], _) => {
            Some([dvec2(x - column * dx, y + row * dy), dvec2(dx, -dy)])
        }
        (_, _, &[dx, 0.0, _, x, 0.0, dy, _, y, ..]) => Some([dvec2(x, y), dvec2(dx, dy)]),
        (_, _, []) => None,
        _ => {
            return Err("its grid is rotated; turn it north up first, with gdalwarp for instance"
                .to_owned());
        }
    };

    let void = tiff
        .get_tag_ascii_string(Tag::GdalNodata)
        .ok()
        .and_then(|text| text.trim().parse::<f64>().ok());
    let mut heights = as_heights(tiff.read_image().map_err(damaged)?, void.map(|void| void as f32));
    if heights.len() != columns * rows {
        return Err("this picture has several channels, and a height map has one".to_owned());
    }
    let place = mapping.map(|[corner, step]| {
        let first = corner
            + if key(RASTER_TYPE) == Some(PIXEL_IS_POINT) { DVec2::ZERO } else { step / 2.0 };
        if step.y > 0.0 {
            heights = heights.rchunks(columns).flatten().copied().collect();
        }
        [first.with_y(first.y.min(first.y + step.y * (rows - 1) as f64)), step.with_y(step.y.abs())]
    });
    Ok(Grid { columns, heights, place, crs })
}

fn as_heights(picture: DecodingResult, void: Option<f32>) -> Vec<f32> {
    macro_rules! each_type {
        ($($kind:ident)*) => {
            match picture {
                $(DecodingResult::$kind(values) => values.into_iter().map(|value| value as f32).collect(),)*
                DecodingResult::F16(values) => values.into_iter().map(f32::from).collect(),
                DecodingResult::F32(values) => values,
            }
        };
    }
    let heights: Vec<f32> = each_type!(U8 U16 U32 U64 I8 I16 I32 I64 F64);
    heights.into_iter().map(|height| if Some(height) == void { f32::NAN } else { height }).collect()
}
