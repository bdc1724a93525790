//! The commands, run as a script runs them.

mod answer_files;
mod baking;
mod budgets;
mod cameras;
mod command_line;
mod converting;
mod debugging;
mod exchange;
mod keeping_files;
mod meshes;
mod rooms;
mod sources;
mod stand_ins;
