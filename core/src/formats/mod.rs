//! Reading and writing scenes, and exporting occluders.
//!
//! `codecs` has one module for each file format, and the table that lists them. Detection, reading,
//! writing and the lists of extensions all follow from that table. `common` holds what several
//! formats share.

mod codecs;
mod common;
mod contents;
mod detect;
mod format;
mod input;
mod kept;
pub mod lines;
mod links;
mod read;
mod report;
mod unsupported;
mod world_file;
mod write;

pub use codecs::geojson::{areas_to_geojson, scene_to_geojson};
pub use codecs::gltf::{CutSummary, cut_level};
pub use codecs::native::{SceneFileError, parcel, scene_from_text, scene_to_text};
pub use codecs::{ExportFormat, SceneFormat};
pub use common::crs::{Crs, InvalidCrs};
pub use contents::{ContentsError, ContentsFiles};
pub use format::READ_EXTENSIONS;
pub use kept::{KeptList, read_kept};
pub use read::{
    HeightUnit, ReadError, ReadOptions, read_scene, read_scene_about, read_scene_for, read_text_for,
};
pub use report::{Field, Reading, Remark, Report, Topic};
pub use world_file::picture_corners;
pub use write::{write_occluders, write_scene};

pub use crate::file::{FileError, write_atomically};
