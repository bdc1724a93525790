//! The lines and tints that several panes draw over their pictures of the scene.

mod debugger;
mod levels;
pub mod painter;
pub mod rooms;
mod shadows;
pub mod tints;
