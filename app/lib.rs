//! The internals of the `sightline` binary. Nothing here is stable: other programs use
//! `sightline-visibility` instead.

#![doc(hidden)]

mod answers;
pub mod cli;
mod device;
pub mod gpu;
mod output;
pub mod remote;
pub mod render;
pub mod server;
pub mod session;
mod tokens;
pub mod ui;
pub mod walkthrough;

/// mimalloc suits this load: workers hand over large buffers on every frame of a drag, and
/// shrinking occluders allocates many small ones.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
