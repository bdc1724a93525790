//! GeoJSON (RFC 7946): polygons with `height` and `min_height` among their properties.

mod antimeridian;
mod feature;
mod read;
mod write;

pub(in crate::formats) use read::{read, read_feature};
pub(in crate::formats) use write::write_occluders;
pub use write::{areas_to_geojson, scene_to_geojson};

use crate::formats::common::json::BadFragment;

#[derive(Debug, thiserror::Error)]
pub(in crate::formats) enum GeoJsonError {
    #[error("this is not valid JSON: {0}")]
    Syntax(serde_json::Error),
    #[error("this is not GeoJSON: {}", .0.detail())]
    NotGeoJson(ObjectError),
    #[error("this is JSON but not GeoJSON: {0}")]
    OtherJson(ObjectError),
    #[error("the collection has no list of \"features\"")]
    NoFeatures,
    #[error("its \"crs\" names no system: {0}")]
    UnnamedCrs(serde_json::Value),
}

/// Why one GeoJSON object cannot be read.
#[derive(Debug, thiserror::Error)]
pub(in crate::formats) enum ObjectError {
    #[error("it is not a JSON object")]
    NotAnObject,
    #[error("it has no \"type\"")]
    NoType,
    #[error("it has the unknown type {0:?}")]
    UnknownType(String),
    #[error(transparent)]
    Fragment(#[from] BadFragment),
}

impl ObjectError {
    /// The message without the name of the format, for a sentence that has named it already.
    fn detail(&self) -> String {
        match self {
            Self::Fragment(fragment) => fragment.message.clone(),
            other => other.to_string(),
        }
    }
}
