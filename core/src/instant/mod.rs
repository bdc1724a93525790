//! The parallel pipeline of "Instant Visibility" (Wonka, Wimmer and Sillion, 2001).
//!
//! Frames are drawn from a PVS that holds for a small region around the viewer, while the next one
//! is found on another thread. The region is as large as the viewer can travel in the meantime.
//!
//! Conservative because each frame checks that its camera is in the region of its PVS. Timing only
//! decides how often the viewer has to wait. `core/examples/engine_loop.rs` shows the use.

mod cells;
mod local;
mod pipeline;
mod rationing;
mod region_pvs;
mod settings;
pub mod source;
mod stepper;

pub use pipeline::{Frame, Outcome, Pipeline, Step};
pub use region_pvs::{Pose, RegionPvs};
pub use settings::{InvalidSettings, Selection, Settings, Strategy};
