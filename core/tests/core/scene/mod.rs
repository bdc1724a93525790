//! Edits to a scene, and objects that move.

mod editing;
mod motion;
mod world;
