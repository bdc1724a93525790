//! The panes that show a method's own buffers.

pub mod cull_map;
mod header;
pub mod height_map;
pub mod horizon;
pub mod images;
mod leaves;
mod line_space;
mod plot;
pub mod ray_space;
mod screens;
mod section;
pub mod umbra;
