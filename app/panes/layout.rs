//! Which pane is where.

use egui_tiles::{Container, Linear, LinearDir, Tiles, Tree};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Pane {
    Viewer,
    Overview,
    Plan,
    CullMap,
    Inspector,
}

impl Pane {
    const ALL: [Self; 5] =
        [Self::Viewer, Self::Overview, Self::Plan, Self::CullMap, Self::Inspector];

    pub fn title(self) -> &'static str {
        match self {
            Self::Viewer => "Viewer",
            Self::Overview => "Overview",
            Self::Plan => "Plan",
            Self::CullMap => "Cull map",
            Self::Inspector => "Inspector",
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Layout(pub(super) Tree<Pane>);

impl Default for Layout {
    fn default() -> Self {
        let mut tiles = Tiles::default();
        let [viewer, overview, plan, cull_map, inspector] =
            Pane::ALL.map(|pane| tiles.insert_pane(pane));
        let mut split = |direction, halves, share| {
            tiles.insert_container(Container::Linear(Linear::new_binary(direction, halves, share)))
        };
        let upper = split(LinearDir::Horizontal, [viewer, overview], 0.5);
        let lower = split(LinearDir::Horizontal, [plan, cull_map], 0.62);
        let pictures = split(LinearDir::Vertical, [upper, lower], 0.48);
        let root = split(LinearDir::Horizontal, [pictures, inspector], 0.79);
        Self(Tree::new(egui::Id::unique("panes"), root, tiles))
    }
}

impl Layout {
    /// A layout that an earlier version saved may lack a pane.
    pub fn is_complete(&self) -> bool {
        Pane::ALL.iter().all(|pane| self.0.tiles.find_pane(pane).is_some())
    }
}
