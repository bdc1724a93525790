#![doc = include_str!("../README.md")]
#![warn(missing_docs, unnameable_types)]
// Much of the crate serves only `unstable`.
#![cfg_attr(not(feature = "internals"), allow(dead_code, unused_imports, unnameable_types))]

mod bake;
mod culler;
mod explain;
mod export;
mod file;
#[cfg(feature = "formats")]
mod formats;
mod generate;
mod geometry;
mod methods;
mod object_space;
mod occluders;
mod pipeline;
mod planar;
mod query;
mod raster;
mod scene;
mod shafts;
mod surfaces;
#[cfg(feature = "internals")]
pub mod unstable;
mod view_space;

pub use bake::{Bake, BakeError, BakedScene};
pub use culler::{Culler, UnknownMethod};
pub use file::FileError;
#[cfg(feature = "formats")]
pub use formats::{Crs, HeightUnit, ReadOptions, Report, read_scene};
pub use geometry::{Aabb, Footprint, Material, Mesh, Model, ShapeError};
pub use glam;
pub use pipeline::{
    Frame, InvalidSettings, Outcome, Pipeline, Pose, RegionPvs, Selection, Settings, Strategy,
};
pub use query::{
    CullError, InvalidQuery, Lens, Lit, Method, Passage, Pvs, Query, QueryKind, Region, Tuning,
    View,
};
pub use scene::{
    Certainty, Details, Edit, EditError, Handle, Light, Mark, Motion, Object, Portal, Role, Room,
    Route, Scene, Spot, UpAxis, ViewSpace,
};
// Public only because `Mark`, `Edit` or `Details` contains them.
#[doc(hidden)]
pub use scene::{
    Checksum, Condition, Georeference, Group, LinkedFile, OccluderSet, OwnWork, Provenance,
    ReferencePicture, RoleRule, Ruling, Scope, Source, SourceObject, Street,
};
