//! Follows a scene's [`ViewSpace`]: which places a camera can reach, where it can start, and how it
//! gets out.
//!
//! The places are cells of half a clearance. Conservative because every place that the camera can
//! reach lies in a flooded cell.

mod cells;
mod flood;
mod leak;
mod places;
mod starts;
mod tour;
mod voxels;

use std::sync::Arc;

use glam::DVec3;

pub(crate) use cells::{ViewCell, VoxelBox};
use flood::Flood;
pub use places::Places;
pub use starts::{find_starts, find_view_space, standing_place, start_behind_walls};
pub use tour::tour;
use voxels::{NO_BITS, Voxels, between, cell_at};

use crate::geometry::Aabb;
use crate::query::Region;
use crate::scene::{Object, Scene, ViewSpace};
use crate::surfaces::Surfaces;

/// A region that spans more bricks than this is not trimmed.
const MAX_REGION_BRICKS: f64 = 512.0;
/// With more changed objects than this, the cells are found afresh.
const MAX_CHANGES: usize = 256;

/// A start from which the camera cannot move. What is made for the view space would lack the part of
/// the level around it.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error(
    "the start {:.2},{:.2},{:.2} is in a wall, nearer to a face than the clearance, or higher above a \
     floor than the headroom; move it into the open", .0.x, .0.y, .0.z
)]
pub struct StuckStart(DVec3);

/// The places that a scene's view space reaches, and a few centimetres more.
pub struct ReachableSpace {
    scene: Scene,
    rules: ViewSpace,
    voxels: Voxels,
    flood: Flood,
}

impl ReachableSpace {
    /// `None` if the scene has no view space. All copies of a scene share the result.
    pub fn of(scene: &Scene) -> Option<Arc<Self>> {
        let (_, rules) = scene.view_space()?;
        let cache = scene.derived();
        let is_current =
            |known: &Self| known.rules == *rules && known.changes(scene).next().is_none();
        Some(cache.find(is_current).unwrap_or_else(|| {
            let voxels = Voxels::new(rules.clearance, rules.headroom);
            let earlier = cache.find(|known: &Self| known.voxels.has_rules_of(&voxels));
            cache.insert(Self::new(scene, rules, voxels, earlier.as_deref()))
        }))
    }

    /// Keeps the cells of the `earlier` space that no change is near, and its flood if it can.
    fn new(scene: &Scene, rules: &ViewSpace, mut voxels: Voxels, earlier: Option<&Self>) -> Self {
        let surfaces = &Surfaces::of(scene);
        let mut flood = Flood::new(&voxels, scene.bounds(), rules.headroom);
        let updated = earlier.and_then(|earlier| {
            let changes = Vec::from_iter(earlier.changes(scene).take(MAX_CHANGES));
            voxels = (changes.len() < MAX_CHANGES).then(|| earlier.voxels.clone())?;
            let changed = (!changes.is_empty()).then(|| voxels.forget(&changes))?;
            let is_alike = earlier.rules == *rules && earlier.flood.limits == flood.limits;
            is_alike
                .then(|| earlier.flood.updated(surfaces, &mut voxels, &rules.starts, changed))?
        });
        match updated {
            Some(updated) => flood = updated,
            None => flood.spread(surfaces, &mut voxels, &rules.starts),
        }
        Self { scene: scene.without_derived(), rules: rules.clone(), voxels, flood }
    }

    /// The old and the new boxes of the obstacles that differ in `scene`.
    fn changes<'a>(&'a self, scene: &'a Scene) -> impl Iterator<Item = Aabb> + 'a {
        let versions = |handle| [self.scene.stored(handle), scene.stored(handle)];
        let objects = scene.changes_since(&self.scene).flat_map(versions).flatten();
        objects.filter(|object| object.is_opaque() && object.motion().is_none()).map(Object::bounds)
    }

    pub(crate) fn rules(&self) -> &ViewSpace {
        &self.rules
    }

    /// False if the view space is too large to follow. Every place that keeps the clearance then
    /// counts as reachable.
    pub fn is_complete(&self) -> bool {
        self.flood.is_complete
    }

    /// Whether the camera cannot get around the outside of the scene.
    pub(crate) fn is_enclosed(&self) -> bool {
        self.is_complete() && !self.flood.is_endless()
    }

    /// The starts from which the camera cannot move, because they are too near to a face or too
    /// high above a floor.
    pub fn stuck_starts(&self) -> Vec<DVec3> {
        let is_stuck = |start: &DVec3| self.is_complete() && !self.may_contain(*start);
        self.rules.starts.iter().copied().filter(is_stuck).collect()
    }

    pub(crate) fn check_starts(&self) -> Result<(), StuckStart> {
        self.stuck_starts().first().map_or(Ok(()), |&start| Err(StuckStart(start)))
    }

    /// Whether the point lies in a flooded cell, or may do so for all that is known.
    pub fn may_contain(&self, point: DVec3) -> bool {
        !self.is_complete()
            || self.flood.contains(self.voxels.cell_of(point))
            || self.is_beyond_limits(Aabb::at(point)) && self.flood.is_endless()
    }

    fn is_beyond_limits(&self, area: Aabb) -> bool {
        let [first, last] = self.flood.limits;
        self.voxels.bricks_of(area).into_iter().any(|brick| brick.clamp(first, last) != brick)
    }

    /// Whether the point lies in a flooded cell, and really keeps the clearance.
    pub(crate) fn admits(&self, surfaces: &Surfaces, point: DVec3) -> bool {
        self.may_contain(point) && !surfaces.is_obstructed(point, self.rules.clearance - 1e-6)
    }

    /// Boxes that cover a region's part in the view space. `None` unless the eye, or some of a cell,
    /// is surely inside.
    pub(crate) fn parts_of_region(&self, surfaces: &Surfaces, region: Region) -> Option<Vec<Aabb>> {
        let parts = self.parts_of(surfaces, region.bounds())?;
        let is_inside = match region {
            Region::Cylinder { eye, .. } => self.admits(surfaces, eye),
            Region::Cell(cell) => {
                let mut places =
                    [cell.centre()].into_iter().chain(parts.iter().map(|it| it.centre()));
                places.any(|place| self.admits(surfaces, place))
            }
        };
        is_inside.then_some(parts)
    }

    /// Boxes that cover the reachable part of `area`, and lie within it. `None` if the area is too
    /// large, or reaches so far out that nothing is known of it.
    pub(crate) fn parts_of(&self, surfaces: &Surfaces, area: Aabb) -> Option<Vec<Aabb>> {
        let [first, last] = self.voxels.bricks_of(area);
        let is_unknown = self.is_beyond_limits(area) && self.flood.is_endless();
        if (last - first + 1).as_dvec3().element_product() > MAX_REGION_BRICKS || is_unknown {
            return None;
        }
        let half = self.voxels.cell_size() / 2.0;
        let [low, high] = [area.min, area.max].map(|corner| self.voxels.cell_of(corner));
        let mut parts = Vec::new();
        let mut stacked = hashbrown::HashMap::<_, usize>::new();
        for brick in between(first, last) {
            let cells = match self.is_complete() {
                true => self.flood.bricks.get(&brick).map_or(NO_BITS, |brick| *brick.reached),
                false => self.voxels.unblocked(surfaces, brick),
            };
            // Each unbroken run of a column makes one box, which may go on in the brick above.
            for (column, mut bits) in cells.into_iter().map(u32::from).enumerate() {
                while bits != 0 {
                    let start = bits.trailing_zeros();
                    let end = start + (bits >> start).trailing_ones();
                    bits &= u32::MAX << end;
                    let bottom = cell_at(brick, column, start).max(low);
                    let top = cell_at(brick, column, end - 1).min(high);
                    if bottom.cmpgt(top).any() {
                        continue;
                    }
                    let min = (self.voxels.centre_of(bottom) - half).clamp(area.min, area.max);
                    let max = (self.voxels.centre_of(top) + half).clamp(area.min, area.max);
                    let index = stacked.remove(&bottom).unwrap_or_else(|| {
                        parts.push(Aabb { min, max });
                        parts.len() - 1
                    });
                    parts[index].max = max;
                    if top.z < high.z {
                        stacked.insert(top + glam::I64Vec3::Z, index);
                    }
                }
            }
        }
        Some(parts)
    }

    /// Rectangles that cover the flooded cells at one height, for a picture.
    pub fn slice(&self, height: f64) -> Vec<Aabb> {
        let (level, _, bit) = voxels::locate(self.voxels.cell_of(DVec3::Z * height));
        let half = self.voxels.cell_size() / 2.0;
        let mut rectangles = Vec::new();
        for (&brick, cells) in self.flood.bricks.iter().filter(|(brick, _)| brick.z == level.z) {
            // A row as one word. Each run of equal rows makes one rectangle for each run of cells.
            let rows = cells.reached.as_chunks::<{ voxels::SIDE }>().0.iter().map(|row| {
                row.iter()
                    .rev()
                    .fold(0_u32, |word, column| word << 1 | u32::from(column & bit != 0))
            });
            let mut y = 0;
            for equal in Vec::from_iter(rows).chunk_by(|a, b| a == b) {
                let mut word = equal[0];
                while word != 0 {
                    let start = word.trailing_zeros();
                    let end = start + (word >> start).trailing_ones();
                    word &= u32::MAX << end;
                    let centre = |x: u32, y: usize| {
                        self.voxels.centre_of(cell_at(brick, y * voxels::SIDE + x as usize, 0))
                    };
                    let min = (centre(start, y) - half).with_z(height);
                    let max = (centre(end - 1, y + equal.len() - 1) + half).with_z(height);
                    rectangles.push(Aabb { min, max });
                }
                y += equal.len();
            }
        }
        rectangles
    }
}
