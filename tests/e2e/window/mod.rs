//! The window, found by its labels and driven by the pointer and keys.

mod consequences;
mod debugging;
mod drawing;
mod exact;
mod exchange;
mod failures;
mod files;
mod harness;
mod looking;
mod meshes;
mod navigation;
mod panels;
mod pipeline;
mod references;
mod regions;
mod reshaping;
mod rooms;
mod sources;
mod workspaces;

pub use harness::{TIMEOUT, Window};

impl Window {
    #[track_caller]
    fn assert_corners(&self, id: &str, expected: &[(f64, f64)]) {
        crate::scenes::assert_corners(self.object(id), expected);
    }
}
