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
mod world;

pub use bake::{Bake, BakeError, BakedScene, Cells, FillOrder, Recipe};
pub use culler::{Culler, ShadowLight, UnknownMethod};
pub use explain::{Explanation, Verdict};
pub use export::{ExportError, ExportSummary, Occluders, Sides};
pub use file::FileError;
#[cfg(feature = "formats")]
pub use formats::{Crs, HeightUnit, ReadOptions, Report, read_scene};
pub use geometry::{Aabb, Footprint, Material, Mesh, Model, ShapeError};
pub use glam;
pub use pipeline::{
    Frame, InvalidSettings, Outcome, Pipeline, Pose, RegionPvs, Selection, Settings, Strategy,
};
pub use query::{
    Camera, CullError, DepthRange, InvalidQuery, Lens, Lit, Method, Passage, Pvs, Query, QueryKind,
    Region, Tuning, View,
};
pub use scene::{
    Axes, Certainty, Details, Edit, EditError, Handle, Light, Mark, Motion, Object, OccluderSet,
    Portal, Role, Room, Route, Scene, Scope, Spot, UpAxis, ViewSpace,
};
pub use world::{Key, World, WorldError};
// Public only because `Mark`, `Edit` or `Details` contains them.
#[doc(hidden)]
pub use scene::{
    Checksum, Condition, Georeference, Group, LinkedFile, OwnWork, Provenance, ReferencePicture,
    RoleRule, Ruling, Source, SourceObject, Street,
};
