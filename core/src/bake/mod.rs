//! Bakes: the PVSs of many view cells, precomputed and stored in a file.

mod file;
mod fill;
mod incremental;
mod layout;
mod lookup;
mod sets;
mod space_block;
mod space_layout;
mod survey;

use std::sync::Arc;

use glam::DVec3;
use sha2::{Digest, Sha256};

pub use fill::{FillOrder, Shard};
use layout::Layout;
pub use layout::LayoutError;
pub use lookup::BakedScene;
pub use survey::{Survey, WorstCell};

use crate::geometry::Aabb;
use crate::query::{CullError, Method, QueryKind, Tuning};
use crate::scene::{Handle, ModelAxes, Role, Scene, SourceNode, ViewSpace};

/// Which cells to bake.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cells {
    /// Squares over the whole scene, with corners at multiples of their size.
    Grid {
        /// The side of a cell, in metres.
        size: f64,
        /// The cells reach from the ground up to this height.
        height: f64,
    },
    /// The scene's own view cells.
    Marked,
    /// Cubes over the scene's view space, which walls and floors divide.
    ViewSpace {
        /// The greatest width of a cell, in metres. With `None`, one is chosen that suits the scene.
        size: Option<f64>,
    },
}

impl Cells {
    /// Finds the errors that take no time to find.
    #[doc(hidden)]
    pub fn check(self, scene: &Scene) -> Result<(), BakeError> {
        let checked = match self {
            Self::ViewSpace { .. } => scene.view_space().map(drop).ok_or(LayoutError::NoViewSpace),
            _ => Layout::new(scene, self).map(drop),
        };
        checked.map_err(BakeError::Cells)
    }

    /// The scene as it is baked: at all times, and with a view space only if the cells follow it.
    fn baked_scene(self, scene: &Scene) -> Scene {
        match self {
            Self::ViewSpace { .. } => scene.time_invariant(),
            _ => scene.time_invariant().without_view_space(),
        }
    }
}

/// What to bake, and how.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Recipe {
    /// Where the viewer may be.
    pub cells: Cells,
    /// The method, which must be able to answer cell queries.
    pub method: Method,
    /// The method's settings.
    pub tuning: Tuning,
}

impl Recipe {
    /// A recipe that uses `auto` with its default settings.
    pub fn new(cells: Cells) -> Self {
        Self { cells, method: Method::AUTO, tuning: Tuning::default() }
    }
}

/// How two parts of a bake differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Mismatch {
    /// They were baked for different scenes.
    #[error("another scene")]
    Scene,
    /// They have different cells.
    #[error("other cells")]
    Cells,
    /// They were baked with different methods or settings.
    #[error("another method or other settings")]
    Method,
}

/// Why a bake cannot be made or used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BakeError {
    /// There are no cells or too many, or their size is invalid.
    #[error("{0}")]
    #[doc(hidden)]
    Cells(LayoutError),
    /// The bake was made for other geometry.
    #[error(
        "it was baked for another scene, or the scene has changed since; bake it again. A file also gives \
         another scene if it is read with other options, or by a version whose import was corrected"
    )]
    Stale,
    /// Two parts that were to be merged do not belong to the same bake.
    #[error("it was baked with {0}")]
    #[doc(hidden)]
    Mismatch(Mismatch),
    /// This many cells have no PVS.
    #[error("it lacks {0} of its cells; merge all its shards, or let the bake finish")]
    Incomplete(usize),
    /// A query failed, or was cancelled.
    #[error(transparent)]
    #[doc(hidden)]
    Cull(#[from] CullError),
}

/// View cells and their PVSs, some of which may still be missing. A clone shares the PVSs.
#[derive(Clone, Debug, PartialEq)]
pub struct Bake {
    /// The scene's fingerprint.
    scene: String,
    method: Method,
    tuning: Tuning,
    layout: Layout,
    /// Set if this is one shard of several.
    shard: Option<Shard>,
    /// The ids of the scene's objects, sorted.
    ids: Arc<[Arc<str>]>,
    /// Only a bake of a view space records its source.
    source: Option<Arc<Source>>,
    /// Each cell's PVS, as sorted indices into `ids`.
    sets: Vec<Option<Arc<[u32]>>>,
}

/// How a bake relates to the mesh file that its scene was read from.
#[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
struct Source {
    axes: ModelAxes,
    /// In the order of the bake's ids.
    nodes: Vec<Option<SourceNode>>,
}

impl Bake {
    /// The number of cells. They are numbered from zero, in a flat grid row by row from the
    /// south-west.
    pub fn cell_count(&self) -> usize {
        self.sets.len()
    }

    /// A cell that contains the point. A bake of a view space may also give a cell for a point
    /// just outside that space, for which the cell's PVS does not hold.
    pub fn cell_at(&self, point: DVec3) -> Option<usize> {
        match &self.layout {
            Layout::Space(layout) => layout.cell_at(point),
            flat => flat.covering(Aabb::at(point))?.first().copied(),
        }
    }

    /// The box of a cell. `None` if there is no such cell.
    pub fn bounds(&self, cell: usize) -> Option<Aabb> {
        (cell < self.cell_count()).then(|| self.layout.bounds(cell))
    }

    /// The ids of the objects that may be visible from the open air in a cell. For a cell without a
    /// PVS, that is all objects.
    pub fn visible(&self, cell: usize) -> impl Iterator<Item = &str> {
        let set = self.sets.get(cell).and_then(Option::as_deref);
        let all = if set.is_none() { &self.ids[..] } else { &[] };
        let kept = set.into_iter().flatten().map(|&index| &self.ids[index as usize]);
        kept.chain(all).map(AsRef::as_ref)
    }

    /// The scene's objects in the order of `ids`. Fails unless the bake was made for this scene.
    fn objects_of(&self, scene: &Scene) -> Result<Vec<Handle>, BakeError> {
        let objects = by_id(scene);
        let is_same = objects.len() == self.ids.len() && fingerprint(scene, &objects) == self.scene;
        if is_same { Ok(objects) } else { Err(BakeError::Stale) }
    }
}

impl Bake {
    /// An empty bake: its cells are laid out, but have no PVSs until [`Bake::fill`].
    pub fn plan(scene: &Scene, recipe: Recipe) -> Result<Self, BakeError> {
        recipe.method.check(Some(QueryKind::Cell), false)?;
        let scene = &recipe.cells.baked_scene(scene);
        let layout = Layout::new(scene, recipe.cells).map_err(BakeError::Cells)?;
        let objects = by_id(scene);
        let method = recipe.method.for_cells(scene);
        let nodes = objects.iter().map(|&object| scene.source_node(object));
        let source =
            scene.view_space().map(|_| Source { axes: scene.axes(), nodes: nodes.collect() });
        Ok(Self {
            scene: fingerprint(scene, &objects),
            source: source.map(Arc::new),
            method,
            tuning: recipe.tuning.for_method(method),
            sets: vec![None; layout.count()],
            layout,
            shard: None,
            ids: objects.iter().map(|&object| scene[object].shared_id()).collect(),
        })
    }
}

#[doc(hidden)]
impl Bake {
    /// The recipe that the bake was made from, with `auto` resolved.
    pub fn recipe(&self) -> Recipe {
        Recipe { cells: self.layout.cells(), method: self.method, tuning: self.tuning }
    }

    /// The view space that the bake holds for. `None` if it holds for every place in its cells.
    pub fn view_space(&self) -> Option<ViewSpace> {
        self.layout.space().map(|layout| layout.view_space())
    }

    /// Boxes that together hold a cell, and overlap no other cell of a view space.
    pub fn boxes(&self, cell: usize) -> Vec<Aabb> {
        match self.layout.space() {
            Some(layout) if cell < self.cell_count() => layout.boxes(cell).collect(),
            _ => Vec::from_iter(self.bounds(cell)),
        }
    }

    /// How many different PVSs there are. Cells that were joined share one.
    pub fn set_count(&self) -> usize {
        sets::numbered(&self.sets).0.len()
    }

    /// How many cells have no PVS yet.
    pub fn missing(&self) -> usize {
        self.sets.iter().filter(|set| set.is_none()).count()
    }

    /// The size of a cell's PVS. `None` if the cell has no PVS yet.
    pub fn visible_count(&self, cell: usize) -> Option<usize> {
        Some(self.sets.get(cell)?.as_ref()?.len())
    }

    /// Set if the bake is one shard of several.
    pub fn shard(&self) -> Option<Shard> {
        self.shard
    }

    /// Merges in the cells of another part of the same bake: a shard, or an interrupted run.
    pub fn merge(&mut self, part: Self) -> Result<(), BakeError> {
        if self.scene != part.scene || self.ids != part.ids {
            return Err(BakeError::Mismatch(Mismatch::Scene));
        } else if self.layout != part.layout {
            return Err(BakeError::Mismatch(Mismatch::Cells));
        } else if self.source != part.source {
            return Err(BakeError::Mismatch(Mismatch::Scene));
        } else if (self.method, self.tuning) != (part.method, part.tuning) {
            return Err(BakeError::Mismatch(Mismatch::Method));
        }
        for (own, theirs) in self.sets.iter_mut().zip(part.sets) {
            *own = own.take().or(theirs);
        }
        self.shard = None;
        Ok(())
    }
}

/// A hash that differs between any two scenes that differ in visibility.
pub fn fingerprint_of(scene: &Scene) -> String {
    fingerprint(scene, &by_id(scene))
}

fn by_id(scene: &Scene) -> Vec<Handle> {
    let mut objects: Vec<_> =
        scene.objects().map(|(handle, object)| (object.id(), handle)).collect();
    objects.sort_unstable();
    objects.into_iter().map(|(_, handle)| handle).collect()
}

/// SHA-256 of everything that visibility depends on. Stored bakes rely on exactly these bytes.
fn fingerprint(scene: &Scene, objects: &[Handle]) -> String {
    let scene = scene.time_invariant().without_view_space();
    let mut hash = Sha256::new();
    let count = |number: usize| (number as u64).to_le_bytes();
    // Adding zero turns −0 into 0.
    let metres = |number: f64| (number + 0.0).to_le_bytes();
    for object in objects.iter().map(|&object| &scene[object]) {
        hash.update(count(object.id().len()));
        hash.update(object.id());
        hash.update(match object.details().role {
            Role::Occluder => [0],
            Role::OccludeeOnly => [1],
            Role::Ignored => [2],
            Role::OccluderOnly => [3],
        });
        hash.update(object.details().contents.as_deref().unwrap_or_default());
        object
            .mirror_faces()
            .iter()
            .flat_map(|face| face.warp.to_cols_array())
            .for_each(|number| hash.update(metres(number)));
        hash.update([object.base(), object.top()].map(metres).as_flattened());
        if object.eaves() < object.top() {
            hash.update(metres(object.eaves()));
        }
        if let Some(mesh) = object.instance() {
            // A part count of zero marks a mesh, since every footprint has at least one part.
            hash.update(count(0));
            hash.update(mesh.placement().to_cols_array().map(metres).as_flattened());
            for corner in object.reach().into_iter().flatten() {
                hash.update(corner.to_array().map(metres).as_flattened());
            }
            hash.update(mesh.model().digest());
            continue;
        }
        hash.update(count(object.footprint().parts().count()));
        for rings in object.footprint().parts() {
            hash.update(count(rings.clone().count()));
            for ring in rings {
                hash.update(count(ring.len()));
                ring.iter().for_each(|at| hash.update(at.to_array().map(metres).as_flattened()));
            }
        }
    }
    format!("{:x}", hash.finalize())
}
