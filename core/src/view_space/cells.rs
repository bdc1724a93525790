//! Divides the view space into view cells: the connected parts of the cubes of a grid.

use glam::{DVec3, I64Vec3};
use hashbrown::HashSet;
use serde::{Deserialize, Serialize};

use super::ReachableSpace;
use super::voxels::{Bits, SIDE, Voxels, between};
use crate::geometry::{Aabb, connected_components};
use crate::surfaces::Surfaces;

const BRICK: i64 = SIDE as i64;

/// The voxels from `min` up to, but not including, `max`. In a file it is a list of six integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "[i64; 6]", into = "[i64; 6]")]
pub(crate) struct VoxelBox {
    pub min: I64Vec3,
    pub max: I64Vec3,
}

impl From<[i64; 6]> for VoxelBox {
    fn from(numbers: [i64; 6]) -> Self {
        Self { min: I64Vec3::from_slice(&numbers[..3]), max: I64Vec3::from_slice(&numbers[3..]) }
    }
}

impl From<VoxelBox> for [i64; 6] {
    fn from(VoxelBox { min, max }: VoxelBox) -> Self {
        [min.x, min.y, min.z, max.x, max.y, max.z]
    }
}

impl VoxelBox {
    /// The cube at this position in a grid of cubes with `side` voxels along each side.
    pub fn cube(position: I64Vec3, side: i64) -> Self {
        Self { min: position * side, max: (position + 1) * side }
    }

    /// Panics if there are no boxes.
    pub fn around(boxes: impl IntoIterator<Item = Self>) -> Self {
        let union = |a: Self, b: Self| Self { min: a.min.min(b.min), max: a.max.max(b.max) };
        boxes.into_iter().reduce(union).expect("a view cell has voxels")
    }

    pub fn contains(self, voxel: I64Vec3) -> bool {
        (self.min.cmple(voxel) & voxel.cmplt(self.max)).all()
    }

    pub fn intersection(self, other: Self) -> Option<Self> {
        let common = Self { min: self.min.max(other.min), max: self.max.min(other.max) };
        common.min.cmplt(common.max).all().then_some(common)
    }

    /// Whether the boxes share a part of a face, or overlap.
    pub fn adjoins(self, other: Self) -> bool {
        let overlap = self.max.min(other.max) - self.min.max(other.min);
        overlap.min_element() >= 0 && overlap.cmpeq(I64Vec3::ZERO).bitmask().count_ones() <= 1
    }

    /// The positions of the cubes that the box reaches into, in a grid of this side.
    pub fn cubes(self, side: i64) -> impl Iterator<Item = I64Vec3> {
        let [first, last] = [self.min, self.max - 1].map(|it| it.div_euclid(I64Vec3::splat(side)));
        between(first, last)
    }

    pub fn in_metres(self, voxel_size: f64) -> Aabb {
        Aabb { min: self.min.as_dvec3() * voxel_size, max: self.max.as_dvec3() * voxel_size }
    }
}

/// The voxels of one cube that the camera can move among without leaving the cube.
#[derive(Clone, PartialEq)]
pub(crate) struct ViewCell {
    /// The cube's position in its grid.
    pub cube: I64Vec3,
    pub parts: Vec<VoxelBox>,
    pub bounds: VoxelBox,
}

impl ViewCell {
    /// The pairs of indices of the cells between which the camera can move directly.
    pub fn neighbours(cells: &[Self]) -> impl Iterator<Item = [usize; 2]> {
        let pairs = (1..cells.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
        pairs.filter(|&[a, b]| cells[a].adjoins(&cells[b]))
    }

    fn adjoins(&self, other: &Self) -> bool {
        let mut at_border = self.parts.iter().filter(|part| part.adjoins(other.bounds));
        self.bounds.adjoins(other.bounds)
            && at_border.any(|part| other.parts.iter().any(|theirs| part.adjoins(*theirs)))
    }
}

impl ReachableSpace {
    /// The side of a voxel, in metres.
    pub(crate) fn voxel_size(&self) -> f64 {
        self.voxels.cell_size()
    }

    /// The box that is divided into view cells: the level's bounds and a margin.
    pub(crate) fn limits(&self) -> VoxelBox {
        let [first, last] = self.flood.limits;
        VoxelBox { min: first * BRICK, max: (last + 1) * BRICK }
    }

    /// The volume in cubic metres. If the flood is not complete, that of the limits.
    pub(crate) fn volume(&self) -> f64 {
        let count = |bits: &Bits| bits.iter().map(|column| f64::from(column.count_ones())).sum();
        let VoxelBox { min, max } = self.limits();
        let voxels = match self.is_complete() {
            true => self.flood.bricks.values().map(|brick| -> f64 { count(&brick.reached) }).sum(),
            false => (max - min).as_dvec3().element_product(),
        };
        voxels * self.voxel_size().powi(3)
    }

    /// The positions of the cubes of this side that may hold a view cell, from the bottom up and
    /// row by row.
    pub(crate) fn cubes(&self, side: i64) -> Vec<I64Vec3> {
        if !self.is_complete() {
            return self.limits().cubes(side).collect();
        }
        let bricks = self.flood.bricks.keys().map(|&brick| VoxelBox::cube(brick, BRICK));
        let cubes: HashSet<_> = bricks.flat_map(|brick| brick.cubes(side)).collect();
        let mut cubes = Vec::from_iter(cubes);
        cubes.sort_unstable_by_key(|cube| [cube.z, cube.y, cube.x]);
        cubes
    }

    /// The view cells of the cubes that make up `area`, ordered as [`Self::cubes`] orders them.
    pub(crate) fn view_cells(
        &self,
        surfaces: &Surfaces,
        area: VoxelBox,
        side: i64,
    ) -> Vec<ViewCell> {
        let mut parts = Vec::new();
        for whole in self.boxes_in(surfaces, area) {
            let clipped = |cube| Some((cube, whole.intersection(VoxelBox::cube(cube, side))?));
            parts.extend(whole.cubes(side).filter_map(clipped));
        }
        parts.sort_by_key(|(cube, part)| [cube.z, cube.y, cube.x, part.min.x]);
        let mut cells = Vec::new();
        for in_cube in parts.chunk_by(|a, b| a.0 == b.0) {
            // The parts are sorted by x, so only the next few can adjoin each one.
            let pairs = in_cube.iter().enumerate().flat_map(|(i, &(_, part))| {
                let near =
                    (i + 1..in_cube.len()).take_while(move |&j| in_cube[j].1.min.x <= part.max.x);
                near.filter(move |&j| part.adjoins(in_cube[j].1)).map(move |j| [i, j])
            });
            for members in connected_components(in_cube.len(), pairs) {
                let parts = Vec::from_iter(members.into_iter().map(|i| in_cube[i].1));
                let bounds = VoxelBox::around(parts.iter().copied());
                cells.push(ViewCell { cube: in_cube[0].0, parts, bounds });
            }
        }
        cells
    }

    /// Up to `count` places where the camera can be, spread evenly over the view space. The same
    /// seed gives the same places.
    pub(crate) fn random_places(&self, surfaces: &Surfaces, count: usize, seed: u64) -> Vec<DVec3> {
        const TRIES_PER_PLACE: usize = 100;
        let mut random = fastrand::Rng::with_seed(seed);
        let areas = match self.is_complete() {
            true => {
                Vec::from_iter(self.cubes(BRICK).into_iter().map(|it| VoxelBox::cube(it, BRICK)))
            }
            false => vec![self.limits()],
        };
        let any_place = |_| {
            let area = random.choice(&areas)?.in_metres(self.voxel_size());
            Some(area.min + area.size() * DVec3::from([0; 3].map(|_| random.f64())))
        };
        let is_inside =
            |&it: &DVec3| self.is_in_view_cell(surfaces, it) && self.admits(surfaces, it);
        (0..count * TRIES_PER_PLACE).filter_map(any_place).filter(is_inside).take(count).collect()
    }

    /// Whether the point lies in a view cell.
    pub(crate) fn is_in_view_cell(&self, surfaces: &Surfaces, point: DVec3) -> bool {
        let voxel = self.voxels.cell_of(point);
        match self.is_complete() {
            true => self.flood.contains(voxel),
            false => {
                self.limits().contains(voxel)
                    && !self.boxes_in(surfaces, VoxelBox::cube(voxel, 1)).is_empty()
            }
        }
    }

    /// Whether the view cells hold all of the view space that lies in this box.
    pub(crate) fn has_view_cells_for(&self, area: Aabb) -> bool {
        !self.is_beyond_limits(area) || self.is_enclosed()
    }

    /// Boxes that make up the flooded part of `area`. If the flood is not complete, every open voxel
    /// counts.
    pub(super) fn boxes_in(&self, surfaces: &Surfaces, area: VoxelBox) -> Vec<VoxelBox> {
        let Some(area) = area.intersection(self.limits()) else { return Vec::new() };
        let mut own = Voxels::new(self.rules.clearance, self.rules.headroom);
        if !self.is_complete() {
            own.prepare(surfaces, area.cubes(BRICK));
        }
        let bits_of = |brick| match self.is_complete() {
            true => self.flood.bricks.get(&brick).map(|known| *known.reached),
            false => Some(*own.open(brick)),
        };
        let bricks = area.cubes(BRICK).filter_map(|brick| Some(boxes_of(brick, bits_of(brick)?)));
        bricks.flatten().filter_map(|found| found.intersection(area)).collect()
    }
}

/// Covers the voxels of a brick with few boxes: each run of a column grows along x, and then y.
fn boxes_of(brick: I64Vec3, mut bits: Bits) -> Vec<VoxelBox> {
    let rows = bits.as_chunks_mut::<SIDE>().0;
    let mut boxes = Vec::new();
    for (y, x) in (0..SIDE).flat_map(|y| (0..SIDE).map(move |x| (y, x))) {
        while rows[y][x] != 0 {
            let bottom = rows[y][x].trailing_zeros();
            let top = bottom + (rows[y][x] >> bottom).trailing_ones();
            let run = ((1_u32 << top) - (1 << bottom)) as u16;
            let has_run = |column: &u16| column & run == run;
            let east = x + rows[y][x..].iter().take_while(|it| has_run(it)).count();
            let north =
                y + rows[y..].iter().take_while(|it| it[x..east].iter().all(has_run)).count();
            rows[y..north].iter_mut().flat_map(|row| &mut row[x..east]).for_each(|it| *it &= !run);
            let corner = |x, y, z: u32| brick * BRICK + I64Vec3::new(x as i64, y as i64, z.into());
            boxes.push(VoxelBox { min: corner(x, y, bottom), max: corner(east, north, top) });
        }
    }
    boxes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_boxes_of_a_brick_hold_each_of_its_voxels_once() {
        let mut random = fastrand::Rng::with_seed(1);
        let bits: Bits = std::array::from_fn(|_| random.u16(..) | 0x0ff0);
        let boxes = boxes_of(I64Vec3::ZERO, bits);
        for voxel in between(I64Vec3::ZERO, I64Vec3::splat(BRICK - 1)) {
            let bit = bits[(voxel.y * BRICK + voxel.x) as usize] >> voxel.z & 1;
            assert_eq!(boxes.iter().filter(|it| it.contains(voxel)).count(), usize::from(bit));
        }
        assert_eq!(boxes_of(I64Vec3::ZERO, [u16::MAX; SIDE * SIDE]).len(), 1);
    }
}
