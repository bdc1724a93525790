//! Which pane is where in each workspace.

use egui_tiles::{Container, Linear, LinearDir, Tile, TileId, Tiles, Tree};
use serde::{Deserialize, Serialize};

use super::panes::Pane::{self, *};
use super::workspace::Workspace;

/// A part of a layout: a group of tabs, or two parts with the first one's share of the space.
enum Part {
    Tabs(&'static [Pane]),
    Beside(f32, &'static Part, &'static Part),
    Above(f32, &'static Part, &'static Part),
}

use Part::{Above, Beside, Tabs};

const SIDEBAR: Part = Above(0.33, &Tabs(&[Objects]), &Tabs(&[Inspector]));

/// A workspace's default layout, and the pane beside which a visiting pane opens.
fn default_of(workspace: Workspace) -> (&'static Part, Pane) {
    match workspace {
        Workspace::Edit => (
            &Beside(
                0.77,
                &Beside(
                    0.63,
                    &Tabs(&[Plan]),
                    &Above(0.58, &Tabs(&[Overview]), &Tabs(&[Problems, Rules, Sources])),
                ),
                &SIDEBAR,
            ),
            Problems,
        ),
        Workspace::Debug => (
            &Beside(
                0.77,
                &Above(
                    0.45,
                    &Beside(0.5, &Tabs(&[Viewer]), &Tabs(&[Overview])),
                    &Beside(0.54, &Tabs(&[Plan]), &Tabs(&[CullMap, RaySpace, Umbra])),
                ),
                &SIDEBAR,
            ),
            CullMap,
        ),
        Workspace::Study => (
            &Beside(
                0.77,
                &Beside(
                    0.42,
                    &Above(0.64, &Tabs(&[Plan]), &Tabs(&[Method])),
                    &Tabs(&[CullMap, Horizon, RaySpace, Umbra]),
                ),
                &Above(0.48, &Tabs(&[Steps]), &Tabs(&[Stages])),
            ),
            Steps,
        ),
        Workspace::Ship => (
            &Beside(
                0.74,
                &Beside(0.6, &Above(0.38, &Tabs(&[Viewer]), &Tabs(&[Plan])), &Tabs(&[Occluders])),
                &Above(0.58, &Tabs(&[Bake]), &Tabs(&[ViewSpace, Inspector])),
            ),
            ViewSpace,
        ),
    }
}

fn insert(tiles: &mut Tiles<Pane>, part: &Part) -> TileId {
    let (direction, share, halves) = match *part {
        Tabs(panes) => {
            let tabs = panes.iter().map(|&pane| tiles.insert_pane(pane)).collect();
            return tiles.insert_tab_tile(tabs);
        }
        Beside(share, left, right) => (LinearDir::Horizontal, share, [left, right]),
        Above(share, top, bottom) => (LinearDir::Vertical, share, [top, bottom]),
    };
    let halves = halves.map(|half| insert(tiles, half));
    tiles.insert_container(Container::Linear(Linear::new_binary(direction, halves, share)))
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Layout(pub Tree<Pane>);

impl Layout {
    pub fn of(workspace: Workspace) -> Self {
        let mut tiles = Tiles::default();
        let root = insert(&mut tiles, default_of(workspace).0);
        Self(Tree::new(egui::Id::unique(workspace.description()[1]), root, tiles))
    }

    pub fn has(&self, pane: Pane) -> bool {
        self.0.tiles.find_pane(&pane).is_some()
    }

    pub fn pane_count(&self) -> usize {
        self.0.tiles.tiles().filter(|tile| tile.is_pane()).count()
    }

    pub fn bring_forward(&mut self, pane: Pane) {
        self.0.make_active(|_, tile| matches!(tile, Tile::Pane(other) if *other == pane));
    }

    /// Adds a tab beside `neighbour`, or else where the workspace has room for visitors.
    pub fn add(&mut self, pane: Pane, neighbour: Option<Pane>, workspace: Workspace) {
        let tiles = &mut self.0.tiles;
        let neighbour = tiles.find_pane(&neighbour.unwrap_or(default_of(workspace).1));
        let any = || tiles.iter().find(|(_, tile)| tile.is_pane()).map(|(&id, _)| id);
        let group = neighbour.or_else(any).and_then(|tile| tiles.parent_of(tile));
        let tile = tiles.insert_pane(pane);
        match group.and_then(|group| tiles.get_mut(group)) {
            Some(Tile::Container(group)) => group.add_child(tile),
            _ => self.0 = Tree::new_tabs(self.0.id(), vec![pane]),
        }
    }

    pub fn remove(&mut self, pane: Pane) {
        self.0
            .tiles
            .find_pane(&pane)
            .into_iter()
            .for_each(|tile| drop(self.0.remove_recursively(tile)));
    }
}

/// The layouts of all workspaces, as they are stored between runs.
#[derive(Clone, Serialize, Deserialize)]
pub struct Layouts {
    pub workspace: Workspace,
    /// In the order of [`Workspace::ALL`].
    all: [Layout; 4],
}

impl Default for Layouts {
    fn default() -> Self {
        Self { workspace: Workspace::default(), all: Workspace::ALL.map(Layout::of) }
    }
}

impl Layouts {
    pub fn current(&mut self) -> &mut Layout {
        &mut self.all[self.workspace as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_workspace_has_at_most_eight_tabs_and_a_place_for_visitors() {
        for workspace in Workspace::ALL {
            let layout = Layout::of(workspace);
            assert!(layout.pane_count() <= 8 && layout.has(default_of(workspace).1));
        }
    }
}
