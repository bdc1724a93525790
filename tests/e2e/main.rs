//! End to end: the command line, the window driven as a person drives it, and the real process.

mod baking;
mod command_line;
mod debugging;
mod exchange;
mod gpu;
mod meshes;
#[cfg(target_os = "linux")]
mod real_process;
mod rooms;
mod scenes;
mod served;
mod serving;
mod shell;
mod streaming;
mod window;
