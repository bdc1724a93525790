//! The panes of lists and fields, and the two strips along the bottom of the window.

pub mod audit;
pub mod bake;
pub mod compare;
pub mod gaps;
pub mod inspector;
pub mod method;
pub mod occluders;
pub mod outliner;
pub mod pipeline;
pub mod problems;
pub mod report;
pub mod rules;
pub mod sources;
pub mod stages;
pub mod steps;
pub mod timeline;
