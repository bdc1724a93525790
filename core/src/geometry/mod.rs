//! Shapes and the operations on them. Nothing here knows of scenes.

mod aabb;
mod boolean;
pub(crate) mod clip;
mod components;
pub(crate) mod convex;
mod footprint;
pub(crate) mod height_grid;
pub(crate) mod model;
pub(crate) mod offset;
pub(crate) mod polygon;
mod prism;
mod proxy;
pub(crate) mod segment;
pub(crate) mod simple;
pub(crate) mod simplify;
mod sweep;
mod triangulator;

pub use aabb::Aabb;
pub use components::connected_components;
pub use footprint::{Footprint, Rings, ShapeError};
pub use height_grid::Tile;
pub use model::{Material, Model};
pub use prism::{Mesh, Prism, Ray};

/// The contact tolerance, in metres. Surfaces this close count as touching: the gap between them is
/// closed, and wherever one is visible so is the other.
pub const CONTACT_TOLERANCE: f64 = 0.002;

/// The largest coordinate, in metres. An `f64` still resolves 15 nm here.
pub const MAX_COORDINATE: f64 = 1e8;

/// Whether a number is valid as a coordinate or a length. NaN is not.
pub(crate) fn in_range(metres: f64) -> bool {
    metres.abs() <= MAX_COORDINATE
}

/// Whether all three coordinates are [`in_range`].
pub(crate) fn point_in_range(point: glam::DVec3) -> bool {
    point.to_array().into_iter().all(in_range)
}
