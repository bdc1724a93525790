//! End to end: the command line, the window driven as a person drives it, and the real process.

mod command_line;
#[cfg(target_os = "linux")]
mod real_process;
mod scenes;
mod window;
