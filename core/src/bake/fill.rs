//! Computes a bake's cells in parallel. The PVS of each coarse cell comes first, and limits the
//! candidates for the fine cells in it.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::space_block::SpaceBaker;
use super::{Bake, BakeError, Mismatch};
use crate::culler::{Candidates, Culler};
use crate::geometry::Aabb;
use crate::planar::ViewRegion;
use crate::query::{CullError, Method, Query, Region};
use crate::scene::{Handle, Scene};
use crate::surfaces::Surfaces;

/// A coarse cell's query costs about as much as this many fine cells save by starting from its PVS.
const MIN_CELLS_FOR_PARENT: usize = 4;
/// The longest time between two calls of the progress callback.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// One of several parts of a bake, written `I/N`. I may count from 0 or from 1, since N/N equals
/// 0/N.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[allow(unnameable_types, reason = "only its conversion to a string makes it reachable")]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// All shards of the same bake, from 1/N to N/N.
    pub fn siblings(self) -> impl Iterator<Item = Self> {
        (1..=self.count).map(move |number| Self { index: number % self.count, ..self })
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text
            .split_once('/')
            .and_then(|(i, n)| Some((i.parse::<usize>().ok()?, n.parse().ok()?)));
        let valid = numbers.filter(|&(number, count)| count > 0 && number <= count);
        let shard = valid.map(|(number, count)| Self { index: number % count, count });
        shard.ok_or("expected I/N, such as 3/8, with I from 0 or 1 up to N")
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", if self.index == 0 { self.count } else { self.index }, self.count)
    }
}

impl TryFrom<String> for Shard {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

/// Which cells to compute, and which of them first. Neither changes any cell's PVS.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct FillOrder {
    /// Compute only the cells of this shard.
    #[doc(hidden)]
    pub shard: Option<Shard>,
    /// Work outward from this position.
    pub from: Option<DVec3>,
}

impl Bake {
    /// How many cells [`Bake::fill`] would compute.
    pub fn cells_to_do(&self, order: FillOrder) -> usize {
        self.blocks_to_do(order).iter().map(Vec::len).sum()
    }

    /// Computes the missing cells. `on_progress` is shown the growing bake at least ten times a second,
    /// and returns `false` to stop. Finished cells then stay, and a later call resumes.
    pub fn fill(
        &mut self,
        scene: &Scene,
        order: FillOrder,
        on_progress: &mut dyn FnMut(&Self) -> bool,
    ) -> Result<(), BakeError> {
        let scene = &self.recipe().cells.baked_scene(scene);
        if scene.view_space().map(|(_, space)| space) != self.view_space().as_ref() {
            return Err(BakeError::Mismatch(Mismatch::Cells));
        }
        let objects = self.objects_of(scene)?;
        let mut indices = vec![0; objects.iter().max().map_or(0, |last| last.index() + 1)];
        (0..).zip(&objects).for_each(|(index, object)| indices[object.index()] = index);
        self.shard = order.shard.filter(|shard| shard.count > 1);

        // Each worker takes the next block of cells, until none is left.
        let blocks = self.blocks_to_do(order);
        if blocks.is_empty() {
            return Ok(());
        }
        let layout = self.layout.clone();
        let surfaces = layout.space().map(|_| Surfaces::of(scene));
        let space_baker = layout
            .space()
            .zip(surfaces.as_deref())
            .and_then(|(layout, surfaces)| SpaceBaker::new(scene, surfaces, layout, self.method));
        let helpers = scene.helpers();
        let method = self.method;
        let tuning = self.tuning;
        let next = AtomicUsize::new(0);
        let is_stopped = AtomicBool::new(false);
        let (done, results) = channel();
        let work = |done: std::sync::mpsc::Sender<_>| {
            let mut culler = Culler::tuned(tuning);
            let should_stop = || is_stopped.load(Relaxed);
            while let Some(block) =
                blocks.get(next.fetch_add(1, Relaxed)).filter(|_| !should_stop())
            {
                let sets = match &space_baker {
                    Some(baker) => baker.bake(&mut culler, block, &should_stop),
                    None => {
                        let cells = Vec::from_iter(block.iter().map(|&cell| layout.bounds(cell)));
                        bake_flat_block(&mut culler, scene, &helpers, &cells, method, &should_stop)
                    }
                };
                // The receiver is gone once the bake has been stopped.
                let _ = done.send((block, sets));
            }
        };
        // Use dedicated threads: in rayon's pool, a block would hold up the short jobs of a running
        // editor.
        std::thread::scope(|threads| {
            for done in vec![done; rayon::current_num_threads()] {
                threads.spawn(|| work(done));
            }

            // This thread stores the results, and reports progress.
            let outcome = loop {
                match results.recv_timeout(PROGRESS_INTERVAL) {
                    Ok((block, Ok(sets))) => {
                        let mut shared = Vec::<Arc<[u32]>>::new();
                        for (&cell, set) in block.iter().zip(sets) {
                            let mut set: Vec<_> =
                                set.iter().map(|object| indices[object.index()]).collect();
                            set.sort_unstable();
                            let known = shared.iter().find(|known| ***known == *set).cloned();
                            self.sets[cell] =
                                Some(known.unwrap_or_else(|| shared.push_mut(set.into()).clone()));
                        }
                    }
                    Ok((_, Err(error))) => break Err(error),
                    Err(RecvTimeoutError::Disconnected) => break Ok(()),
                    Err(RecvTimeoutError::Timeout) => {}
                }
                if !on_progress(self) {
                    break Err(CullError::Cancelled);
                }
            };
            is_stopped.store(true, Relaxed);
            Ok(outcome?)
        })
    }

    /// The missing cells, grouped by coarse cell. Shards take coarse cells in turn, which evens out
    /// their work.
    fn blocks_to_do(&self, order: FillOrder) -> Vec<Vec<usize>> {
        let Shard { index, count } = order.shard.unwrap_or(Shard { index: 0, count: 1 });
        let mut blocks: Vec<_> =
            self.layout.blocks().into_iter().skip(index).step_by(count).collect();
        blocks.iter_mut().for_each(|block| block.retain(|&cell| self.sets[cell].is_none()));
        blocks.retain(|block| !block.is_empty());
        if let Some(from) = order.from {
            let distance = |cell| self.layout.bounds(cell).distance_to(from).to_bits();
            blocks.sort_by_cached_key(|block| block.iter().map(|&cell| distance(cell)).min());
        }
        blocks
    }
}

/// The PVSs of the cells of one coarse cell of a flat layout.
fn bake_flat_block(
    culler: &mut Culler,
    scene: &Scene,
    helpers: &[Handle],
    cells: &[Aabb],
    method: Method,
    should_stop: &dyn Fn() -> bool,
) -> Result<Vec<Vec<Handle>>, CullError> {
    let mut pvs = |cell: Aabb, among: Option<&Candidates>| {
        Ok(culler
            .pvs_among(scene, among, &Query::cell(cell), method, should_stop)?
            .objects()
            .to_vec())
    };

    // Find the PVS of the coarse cell, which is the parent of the others.
    let parent = match cells.len() {
        MIN_CELLS_FOR_PARENT.. => {
            let kept = pvs(cells.iter().copied().fold(Aabb::EMPTY, Aabb::union), None)?;
            // Helpers are in no PVS, and must occlude all the same.
            Some(Candidates::new(scene, kept.into_iter().chain(helpers.iter().copied())))
        }
        _ => None,
    };
    // Cull each cell among the parent's PVS. The exception is a cell inside a solid, which may see
    // what no open air of the parent does.
    let has_open_air = |cell| ViewRegion::new(scene, Region::Cell(cell)).enclosing.is_empty();
    cells.iter().map(|&cell| pvs(cell, parent.as_ref().filter(|_| has_open_air(cell)))).collect()
}
