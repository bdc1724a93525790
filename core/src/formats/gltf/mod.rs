//! glTF 2.0, as text or binary.

mod accessors;
mod document;
mod meshopt;
mod output;
mod primitives;
mod read;
mod write;

pub(super) use read::read;
pub(super) use write::{of_occluders, of_scene};
