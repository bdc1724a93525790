#![doc = include_str!("../README.md")]
#![warn(missing_docs, unnameable_types)]
#![cfg_attr(not(feature = "internals"), allow(dead_code, unused_imports))]

#[cfg(feature = "internals")]
pub mod bake;
#[cfg(feature = "internals")]
pub mod explain;
#[cfg(feature = "internals")]
pub mod export;
#[cfg(feature = "internals")]
pub mod formats;
#[cfg(feature = "internals")]
pub mod generate;
#[cfg(feature = "internals")]
pub mod geometry;
#[cfg(feature = "internals")]
pub mod instant;
#[cfg(feature = "internals")]
pub mod occluders;
#[cfg(feature = "internals")]
pub mod scene;
#[cfg(feature = "internals")]
pub mod visibility;

#[cfg(not(feature = "internals"))]
mod bake;
#[cfg(not(feature = "internals"))]
mod explain;
#[cfg(not(feature = "internals"))]
mod export;
mod file;
#[cfg(all(feature = "formats", not(feature = "internals")))]
mod formats;
#[cfg(not(feature = "internals"))]
mod generate;
#[cfg(not(feature = "internals"))]
mod geometry;
#[cfg(not(feature = "internals"))]
mod instant;
#[cfg(not(feature = "internals"))]
mod occluders;
#[cfg(not(feature = "internals"))]
mod scene;
#[cfg(not(feature = "internals"))]
mod visibility;

pub use bake::{Bake, BakeError, BakedScene};
pub use file::FileError;
#[cfg(feature = "formats")]
pub use formats::{Crs, HeightUnit, ReadOptions, Report, read_scene};
pub use geometry::{Aabb, Footprint, Material, Mesh, Model, ShapeError};
pub use glam;
pub use instant::{
    Frame, InvalidSettings, Outcome, Pipeline, Pose, RegionPvs, Selection, Settings, Strategy,
};
// A mark of the editor's holds them.
pub use scene::{
    Certainty, Details, Edit, EditError, Handle, Light, Mark, Motion, Object, Portal, Role, Room,
    Route, Scene, Spot, UpAxis,
};
#[doc(hidden)]
pub use scene::{OccluderSet, Scope};
pub use visibility::{
    CullError, Culler, InvalidQuery, Lens, Lit, Method, Passage, Pvs, Query, QueryKind, Region,
    Tuning, UnknownMethod, View,
};
