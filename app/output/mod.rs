//! What the window and the command line both write: the wording of numbers, the warnings on
//! exports, PVS files, and the rules on which files an output must not replace.

pub mod command_line;
pub mod export;
pub mod overwriting;
pub mod pvs_file;
pub mod words;
