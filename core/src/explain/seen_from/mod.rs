//! The reverse question: from which places are some objects visible?
//!
//! The answer is a map of square tiles at eye height. It starts with large blocks of tiles, and halves
//! them. Conservative because a tile is called hidden only by a proof for a cell that contains it.

mod judge;

use glam::{DVec2, DVec3, UVec2};
use rayon::prelude::*;

use crate::culler::Culler;
use crate::geometry::{Aabb, Footprint, MAX_COORDINATE};
use crate::query::CullError;
use crate::scene::{Handle, Scene};
use judge::Judge;

/// A map has at most this many tiles along each side.
const MAX_TILES_ACROSS: u32 = 2048;
/// The first picture has at most this many blocks along each side.
const FIRST_BLOCKS_ACROSS: u32 = 48;
/// In metres: the usual side of a tile in a city, and in a level.
const CITY_TILE: f64 = 5.0;
const LEVEL_TILE: f64 = 0.5;
/// Unless a size is asked for, tiles grow until there are at most this many along each side.
const USUAL_TILES_ACROSS: f64 = 600.0;
/// In metres: how far the map of a city reaches beyond its objects.
const CITY_MARGIN: f64 = 20.0;
/// The blocks that one call of [`SeenFrom::refine`] judges.
const BLOCKS_PER_STEP: usize = 256;

/// What is known of the view from one tile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sighting {
    /// The camera cannot be in the tile.
    NoPlace,
    /// Proved: nothing of the objects is visible from anywhere in the tile.
    Hidden,
    /// A clear ray joins some place in the tile to one of the objects.
    Seen,
    /// Neither a proof nor a ray was found.
    Open,
}

/// How high the viewer's eye is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EyeLevel {
    /// This many metres above the terrain or the ground.
    AboveGround(f64),
    /// At this z, as on one storey of a level.
    At(f64),
}

/// A map would have too many tiles, or tiles of no size.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error(
    "a map has at most {MAX_TILES_ACROSS} tiles along a side, so its tiles must be at least {least} m \
     wide; choose larger tiles or a smaller area"
)]
pub struct TileSizeError {
    least: f64,
}

/// A grid of tiles, with what is known of each.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SightingMap {
    /// The south-west corner of the first tile.
    pub origin: DVec2,
    /// The side of a tile, in metres.
    pub tile_size: f64,
    /// The number of columns and rows.
    pub count: UVec2,
    /// Row by row from the south-west. While the map is coarse, a whole block has one value.
    pub tiles: Vec<Sighting>,
}

impl SightingMap {
    /// The value of the tile that contains a position. `None` outside the map.
    pub fn at(&self, position: DVec2) -> Option<Sighting> {
        Some(self.tiles[self.index_at(position)?])
    }

    fn index_at(&self, position: DVec2) -> Option<usize> {
        let tile = ((position - self.origin) / self.tile_size).floor();
        let is_inside = tile.cmpge(DVec2::ZERO).all() && tile.cmplt(self.count.as_dvec2()).all();
        is_inside.then(|| self.index_of(tile.as_uvec2()))
    }

    fn index_of(&self, tile: UVec2) -> usize {
        (tile.y * self.count.x + tile.x) as usize
    }

    /// The south-west corner of a tile. The corner of `count` is the map's north-east corner.
    pub fn corner(&self, tile: UVec2) -> DVec2 {
        self.origin + tile.as_dvec2() * self.tile_size
    }

    /// The area of the tiles that have this value, in square metres.
    pub fn area(&self, sighting: Sighting) -> f64 {
        self.tiles.iter().filter(|&&it| it == sighting).count() as f64 * self.tile_size.powi(2)
    }

    /// The union of the tiles that have this value. `None` if there are none.
    pub fn outline(&self, sighting: Sighting) -> Option<Footprint> {
        let mut runs = Vec::new();
        for (y, row) in (0..).zip(self.tiles.chunks(self.count.x as usize)) {
            let mut x = 0;
            for run in row.chunk_by(|a, b| a == b) {
                let first = UVec2::new(x, y);
                x += run.len() as u32;
                if run[0] == sighting {
                    let last = self.corner(UVec2::new(x, y + 1));
                    runs.extend(Footprint::rectangle(self.corner(first), last));
                }
            }
        }
        Footprint::merged(&runs)
    }
}

/// A square of tiles.
#[derive(Clone, Copy)]
struct Block {
    first: UVec2,
    /// A place in the block from which a ray is known to be clear.
    witness: Option<DVec3>,
    /// Whether a larger block was proved hidden, which leaves only the question where the camera can be.
    is_hidden: bool,
}

/// The search for the places from which any of some objects is visible.
pub struct SeenFrom {
    scene: Scene,
    targets: Vec<Handle>,
    level: EyeLevel,
    map: SightingMap,
    /// For each finished tile that is seen, by its index: the start of the clear ray.
    witnesses: hashbrown::HashMap<usize, DVec3>,
    /// The side of the current blocks, in tiles.
    span: u32,
    waiting: Vec<Block>,
    /// The quarters of the blocks that have been judged.
    finer: Vec<Block>,
    is_first_round: bool,
}

impl SeenFrom {
    /// Starts a map of `area`, or of the whole scene. Without a `tile_size`, one is chosen that suits
    /// the scene.
    pub fn new(
        scene: &Scene,
        mut targets: Vec<Handle>,
        level: EyeLevel,
        area: Option<Aabb>,
        tile_size: Option<f64>,
    ) -> Result<Self, TileSizeError> {
        targets.retain(|&it| scene.get(it).is_some_and(|it| it.details().role.is_drawn()));
        let is_level = scene.is_game_level();
        let margin = if is_level || scene.has_terrain() { 0.0 } else { CITY_MARGIN };
        let whole =
            || if scene.is_empty() { Aabb::at(DVec3::ZERO) } else { scene.framing_bounds() };
        let area = area.unwrap_or_else(|| whole().grown(margin));
        let extent = area.size().truncate().max_element();
        let usual = if is_level { LEVEL_TILE } else { CITY_TILE };
        let tile_size =
            tile_size.unwrap_or(usual * (extent / usual / USUAL_TILES_ACROSS).ceil().max(1.0));

        let least = ((extent / f64::from(MAX_TILES_ACROSS - 2) * 100.0).ceil() / 100.0).max(0.01);
        if !(least..=MAX_COORDINATE).contains(&tile_size) {
            return Err(TileSizeError { least });
        }
        let origin = (area.min.truncate() / tile_size).floor() * tile_size;
        let count = ((area.max.truncate() - origin) / tile_size).ceil().as_uvec2().max(UVec2::ONE);
        let tiles = vec![Sighting::Open; count.element_product() as usize];

        let span = count.max_element().div_ceil(FIRST_BLOCKS_ACROSS).next_power_of_two();
        let steps = |end: u32| (0..end).step_by(span as usize);
        let firsts = steps(count.y).flat_map(|y| steps(count.x).map(move |x| UVec2::new(x, y)));
        Ok(Self {
            scene: scene.clone(),
            targets,
            level,
            map: SightingMap { origin, tile_size, count, tiles },
            witnesses: Default::default(),
            span,
            waiting: firsts.map(|first| Block { first, witness: None, is_hidden: false }).collect(),
            finer: Vec::new(),
            is_first_round: true,
        })
    }

    /// The map so far.
    pub fn map(&self) -> &SightingMap {
        &self.map
    }

    /// Whether every part of the map has a value, however coarse.
    pub fn has_picture(&self) -> bool {
        !self.is_first_round
    }

    /// Whether every tile has its final value.
    pub fn is_done(&self) -> bool {
        self.waiting.is_empty()
    }

    /// The side of the blocks that are being judged, in metres.
    pub fn block_size(&self) -> f64 {
        f64::from(self.span) * self.map.tile_size
    }

    /// The share of the tiles that need no more proofs or rays.
    pub fn fraction_done(&self) -> f64 {
        let count = |blocks: &[Block]| blocks.iter().filter(|it| !it.is_hidden).count() as f64;
        let open = (count(&self.waiting) + count(&self.finer) / 4.0) * f64::from(self.span).powi(2);
        (1.0 - open / self.map.tiles.len() as f64).max(0.0)
    }

    /// The start of the clear ray of the finished tile at a position, if that tile is seen.
    pub fn witness_at(&self, position: DVec2) -> Option<DVec3> {
        self.witnesses.get(&self.map.index_at(position)?).copied()
    }

    /// Judges some more blocks, on all cores. After an error, the same blocks are judged again.
    pub fn refine(&mut self, should_stop: &(dyn Fn() -> bool + Sync)) -> Result<(), CullError> {
        let judge = Judge::new(&self.scene, &self.targets, self.level, should_stop);
        let start = self.waiting.len().saturating_sub(BLOCKS_PER_STEP);
        let judged = self.waiting[start..].par_iter().map_init(Culler::default, |culler, block| {
            let is_final = self.span == 1;
            match *block {
                Block { witness: Some(_), .. } => Ok((Sighting::Seen, block.witness)),
                Block { is_hidden: true, .. }
                    if is_final && judge.lacks_place(self.cell_of(*block)) =>
                {
                    Ok((Sighting::NoPlace, None))
                }
                Block { is_hidden: true, .. } => Ok((Sighting::Hidden, None)),
                _ => judge.judge(culler, self.cell_of(*block), is_final),
            }
        });
        let judged = judged.collect::<Result<Vec<_>, _>>()?;
        drop(judge);
        if should_stop() {
            return Err(CullError::Cancelled);
        }

        for (block, (sighting, witness)) in self.waiting.split_off(start).into_iter().zip(judged) {
            self.record(Block { witness, ..block }, sighting);
        }
        if self.waiting.is_empty() {
            self.waiting = std::mem::take(&mut self.finer);
            self.span = (self.span / 2).max(1);
            self.is_first_round = false;
        }
        Ok(())
    }

    /// Paints a block, and queues its quarters if the camera may be in them.
    fn record(&mut self, Block { first, witness, .. }: Block, sighting: Sighting) {
        let map = &mut self.map;
        let end = (first + self.span).min(map.count);
        for y in first.y..end.y {
            let start = map.index_of(first.with_y(y));
            map.tiles[start..][..(end.x - first.x) as usize].fill(sighting);
        }
        if self.span == 1 {
            self.witnesses.extend(witness.map(|place| (map.index_of(first), place)));
        } else if sighting != Sighting::NoPlace {
            let is_hidden = sighting == Sighting::Hidden;
            let half = self.span / 2;
            let quarters =
                [UVec2::ZERO, UVec2::X, UVec2::Y, UVec2::ONE].map(|it| first + it * half);
            for first in quarters.into_iter().filter(|first| first.cmplt(end).all()) {
                let [min, max] = [first, first + half].map(|tile| map.corner(tile));
                let is_inside = |at: &DVec3| at.truncate().clamp(min, max) == at.truncate();
                self.finer.push(Block { first, witness: witness.filter(is_inside), is_hidden });
            }
        }
    }

    /// The box of the eyes in a block.
    fn cell_of(&self, block: Block) -> Aabb {
        let end = (block.first + self.span).min(self.map.count);
        let [min, max] = [block.first, end].map(|tile| self.map.corner(tile));
        match self.level {
            EyeLevel::AboveGround(height) => {
                let ground = self.scene.ground_between([min, max]);
                Aabb { min: ground.min + DVec3::Z * height, max: ground.max + DVec3::Z * height }
            }
            EyeLevel::At(z) => Aabb { min: min.extend(z), max: max.extend(z) },
        }
    }
}
