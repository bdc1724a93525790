//! The C interface of `sightline-visibility`. `include/sightline.h` is generated from these items, and
//! its opening comment states what all functions require of their callers.
#![expect(clippy::missing_safety_doc, reason = "the header states one rule for all pointers")]

mod bakes;
mod culling;
mod handles;
mod pipeline;
mod pointers;
mod scenes;
mod status;

pub use bakes::*;
pub use culling::*;
pub use pipeline::*;
pub use scenes::*;
pub use status::*;
