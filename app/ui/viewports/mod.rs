//! The panes that show the scene through a camera.

pub mod overview;
pub mod plan;
mod plan_guides;
mod plan_input;
mod plan_labels;
mod plan_layers;
mod roof;
mod storeys;
mod styles;
mod tool_strip;
pub mod viewer;
