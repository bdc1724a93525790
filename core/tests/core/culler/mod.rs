//! What the culler adds to every method.

mod allocation;
mod helpers;
mod lights;
mod stages;
mod stand_ins;
mod trace;
