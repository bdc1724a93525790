//! The workspaces. Each is a layout for one job; `layouts.rs` has their panes.

use serde::{Deserialize, Serialize};

/// The names are the values of `--workspace`, and are stored with the layouts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
pub enum Workspace {
    Edit,
    #[default]
    Debug,
    Study,
    Ship,
}

impl Workspace {
    pub const ALL: [Self; 4] = [Self::Edit, Self::Debug, Self::Study, Self::Ship];

    /// The short name, the name in menus, and what the workspace is for.
    pub fn description(self) -> [&'static str; 3] {
        match self {
            Self::Edit => ["Edit", "Edit workspace", "Draw and arrange the scene."],
            Self::Debug => ["Debug", "Debug workspace", "Learn why an object is culled or kept."],
            Self::Study => ["Study", "Study workspace", "See how a method works, step by step."],
            Self::Ship => ["Ship", "Ship workspace", "Make occluders and bakes for an engine."],
        }
    }
}
