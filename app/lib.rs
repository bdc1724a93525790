//! The insides of the `sightline` binary. Programs use `sightline-visibility` instead: nothing
//! here is stable.

#![doc(hidden)]

pub mod cli;
mod words;
mod export; mod samples;
mod window { pub fn open(_: Option<std::path::PathBuf>, _: sightline_visibility::formats::ReadOptions) -> anyhow::Result<()> { Ok(()) } }
