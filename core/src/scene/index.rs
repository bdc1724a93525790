//! The spatial index: a quadtree on the objects' centres, whose nodes keep tight boxes. Objects at
//! the same position in the plan, such as the floors of a tower, are split by height.
//!
//! The tree needs no balancing, and an edit copies only the path to one leaf. Every other node
//! stays shared with earlier copies of the scene, so a node's address identifies its contents.

use std::sync::Arc;

use arrayvec::ArrayVec;
use glam::DVec3;
use prefetch_index::prefetch_index;

use super::{Handle, Object};
use crate::geometry::{Aabb, MAX_COORDINATE, Ray};

const LEAF_SIZE: usize = 16;
/// In metres. Objects with the same centre cannot be separated, so cells stop halving at this
/// half-size.
const MIN_HALF_SIZE: f64 = 0.25;

/// An object in a leaf of the index.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    /// The object's handle.
    pub handle: Handle,
    /// The object's box. For a moving object, the box covers the whole route.
    pub bounds: Aabb,
}

impl Entry {
    pub(crate) fn of(handle: Handle, object: &Object) -> Self {
        Self { handle, bounds: object.swept(0.0, f64::INFINITY) }
    }
}

/// A node of a scene's spatial index. It has children or entries, never both.
// In a large scene a query mostly waits for memory, so the fields that it reads come first,
// together.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Node {
    bounds: Aabb,
    count: usize,
    children: ArrayVec<Arc<Node>, 4>,
    entries: Vec<Entry>,
    cell: NodeCell,
    /// The lowest handle in this subtree.
    min_handle: Option<Handle>,
}

/// The part of space in which the centres of a node's objects lie.
#[derive(Clone, Copy, Debug, PartialEq)]
struct NodeCell {
    centre: DVec3,
    half_width: f64,
    half_height: f64,
}

impl NodeCell {
    fn can_be_halved(self) -> bool {
        self.half_height > MIN_HALF_SIZE
    }

    /// The child cell that contains the entry's centre: a quarter of the plan, or half of the
    /// height once the plan cannot be divided further.
    fn child_cell_for(self, entry: &Entry) -> Self {
        self.child_cell_at(entry.bounds.centre())
    }

    /// Whether the descent from the root to a point passes this cell.
    fn contains(self, point: DVec3) -> bool {
        let half = DVec3::splat(self.half_width).with_z(self.half_height);
        point.cmpge(self.centre - half).all() && point.cmplt(self.centre + half).all()
    }

    fn child_cell_at(self, point: DVec3) -> Self {
        let is_before = point.cmplt(self.centre);
        let toward = DVec3::select(is_before, DVec3::NEG_ONE, DVec3::ONE);
        if self.half_width > MIN_HALF_SIZE {
            let half_width = self.half_width / 2.0;
            Self { centre: self.centre + toward.with_z(0.0) * half_width, half_width, ..self }
        } else {
            let half_height = self.half_height / 2.0;
            Self { centre: self.centre + toward * DVec3::Z * half_height, half_height, ..self }
        }
    }
}

impl Default for Node {
    fn default() -> Self {
        Self::empty(NodeCell {
            centre: DVec3::ZERO,
            half_width: MAX_COORDINATE,
            half_height: MAX_COORDINATE,
        })
    }
}

impl Node {
    fn empty(cell: NodeCell) -> Self {
        Self {
            cell,
            min_handle: None,
            bounds: Aabb::EMPTY,
            count: 0,
            children: ArrayVec::new(),
            entries: Vec::new(),
        }
    }

    pub(crate) fn from_entries(mut entries: Vec<Entry>) -> Self {
        Self::build(Self::default().cell, &mut entries)
    }

    /// Builds a subtree. Sorts the entries in place, since copying millions of them would double a
    /// scene's peak memory.
    fn build(cell: NodeCell, entries: &mut [Entry]) -> Self {
        let mut node = Self::empty(cell);
        if entries.len() > LEAF_SIZE && cell.can_be_halved() {
            let quarter =
                |entry: &Entry| cell.child_cell_for(entry).centre.cmplt(cell.centre).bitmask();
            entries.sort_unstable_by_key(quarter);
            let quarters = entries.chunk_by_mut(|a, b| quarter(a) == quarter(b));
            let child =
                |part: &mut [Entry]| Arc::new(Self::build(cell.child_cell_for(&part[0]), part));
            node.children = quarters.map(child).collect();
        } else {
            entries.sort_unstable_by_key(|entry| entry.handle);
            node.entries = entries.to_vec();
        }
        node.refit();
        node
    }

    /// The smallest box around all objects in this subtree.
    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    /// The number of objects in this subtree.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The child nodes, of which there are at most four.
    pub fn children(&self) -> &[Arc<Node>] {
        &self.children
    }

    /// The objects of a leaf.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// Starts loading the node's children or entries into the CPU cache.
    #[inline(always)]
    pub(crate) fn prefetch_contents(&self) {
        use std::slice::from_ref;
        for child in &self.children {
            prefetch_index(from_ref(&child.bounds), 0);
            prefetch_index(from_ref(&child.children), 0);
            prefetch_index(from_ref(&child.cell), 0);
        }
        (0..self.entries.len()).for_each(|slot| prefetch_index(&self.entries, slot));
    }

    /// Visits each object whose box passes the test, and whose ancestors' boxes all do.
    pub fn search(&self, test: &impl Fn(Aabb) -> bool, visit: &mut impl FnMut(Handle)) {
        if self.count > 0 && test(self.bounds) {
            self.prefetch_contents();
            self.entries.iter().filter(|e| test(e.bounds)).for_each(|entry| visit(entry.handle));
            self.children.iter().for_each(|child| child.search(test, visit));
        }
    }

    /// Like [`Node::search`], but stops and returns true as soon as `accept` does. With `before`,
    /// only objects with lower handles are offered.
    pub(crate) fn any(
        &self,
        before: Option<Handle>,
        test: &impl Fn(Aabb) -> bool,
        accept: &mut impl FnMut(Handle) -> bool,
    ) -> bool {
        let is_early = |handle: Handle| before.is_none_or(|limit| handle < limit);
        let mut offered = self.entries.iter().filter(|it| is_early(it.handle) && test(it.bounds));
        self.min_handle.is_some_and(is_early)
            && test(self.bounds)
            && (offered.any(|entry| accept(entry.handle))
                || self.children.iter().any(|child| child.any(before, test, accept)))
    }

    /// Lowers `nearest` to the smallest parameter that `hit` reports along the ray.
    pub(super) fn cast(
        &self,
        ray: Ray,
        hit: &impl Fn(Handle) -> Option<f64>,
        nearest: &mut (f64, Option<Handle>),
    ) {
        for entry in &self.entries {
            if entry.bounds.ray_entry(ray, nearest.0).is_some()
                && let Some(t) = hit(entry.handle).filter(|&t| t < nearest.0)
            {
                *nearest = (t, Some(entry.handle));
            }
        }

        // Visit the children front to back.
        let mut order = [(f64::INFINITY, 0); 4];
        for (i, child) in self.children.iter().enumerate() {
            order[i] = (child.bounds.ray_entry(ray, nearest.0).unwrap_or(f64::INFINITY), i);
        }
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for (enter, i) in order {
            if enter < nearest.0 {
                self.children[i].cast(ray, hit, nearest);
            }
        }
    }

    pub(super) fn insert(&mut self, entry: Entry) {
        if self.children.is_empty() {
            self.entries.push(entry);
        } else {
            self.child_for(&entry).insert(entry);
        }
        self.refit();
    }

    pub(super) fn remove(&mut self, entry: Entry) {
        if self.children.is_empty() {
            self.entries.retain(|other| other.handle != entry.handle);
        } else {
            self.child_for(&entry).remove(entry);
            self.children.retain(|child| child.count > 0);
        }
        self.refit();
    }

    /// Replaces many entries. Each new entry comes with the centre of the old one.
    pub(super) fn move_all(&mut self, moves: &[(DVec3, Entry)]) {
        let mut strays = Vec::new();
        let mut olds = Vec::from_iter(moves.iter().map(|it| it.0).zip(0..));
        self.edit_leaves(&mut olds, &mut |leaf, olds| {
            for &(_, index) in olds {
                let entry = moves[index].1;
                let Some(slot) = leaf.entries.iter().position(|it| it.handle == entry.handle)
                else {
                    continue;
                };
                leaf.entries[slot] = entry;
                if !leaf.cell.contains(entry.bounds.centre()) {
                    leaf.entries.remove(slot);
                    strays.push((entry.bounds.centre(), index));
                }
            }
        });
        self.edit_leaves(&mut strays, &mut |leaf, strays| {
            leaf.entries.extend(strays.iter().map(|&(_, index)| moves[index].1));
        });
    }

    /// Gives each leaf the points that lie in it, each with a number of the caller's, and then refits.
    fn edit_leaves(
        &mut self,
        points: &mut [(DVec3, usize)],
        edit: &mut impl FnMut(&mut Self, &[(DVec3, usize)]),
    ) {
        if points.is_empty() {
            return;
        } else if self.children.is_empty() {
            edit(self, points);
            return self.refit();
        }
        let cell = self.cell;
        let axes = if cell.half_width > MIN_HALF_SIZE { [0, 1] } else { [2, 2] };
        for half in split(points, axes[0], cell.centre) {
            for quarter in split(half, axes[1], cell.centre).into_iter().filter(|it| !it.is_empty())
            {
                self.child_in(cell.child_cell_at(quarter[0].0)).edit_leaves(quarter, edit);
            }
        }
        self.children.retain(|child| child.count > 0);
        self.refit();
    }

    fn child_for(&mut self, entry: &Entry) -> &mut Self {
        self.child_in(self.cell.child_cell_for(entry))
    }

    fn child_in(&mut self, cell: NodeCell) -> &mut Self {
        let slot = self.children.iter().position(|child| child.cell == cell).unwrap_or_else(|| {
            self.children.push(Arc::new(Self::empty(cell)));
            self.children.len() - 1
        });
        Arc::make_mut(&mut self.children[slot])
    }

    /// Splits a leaf that is too full, and updates the box, the count and the lowest handle.
    fn refit(&mut self) {
        if self.entries.len() > LEAF_SIZE && self.cell.can_be_halved() {
            *self = Self::build(self.cell, &mut self.entries);
        }
        self.entries.shrink_to_fit();
        let of_children = self.children.iter().filter_map(|child| child.min_handle);
        self.min_handle = self.entries.iter().map(|entry| entry.handle).chain(of_children).min();
        let below = self.children.iter().map(|child| (child.bounds, child.count));
        let here = self.entries.iter().map(|entry| (entry.bounds, 1));
        (self.bounds, self.count) = below
            .chain(here)
            .fold((Aabb::EMPTY, 0), |all, one| (all.0.union(one.0), all.1 + one.1));
    }
}

/// Reorders the points into those before `centre` along an axis, and the others.
fn split(points: &mut [(DVec3, usize)], axis: usize, centre: DVec3) -> [&mut [(DVec3, usize)]; 2] {
    let is_before = |point: &(DVec3, usize)| point.0[axis] < centre[axis];
    let mut count = points.iter().take_while(|it| is_before(it)).count();
    let Some(first) = points[count..].iter().position(is_before) else {
        return points.split_at_mut(count).into();
    };
    // Swapping every point needs no branch, which would be hard to predict.
    for index in count + first..points.len() {
        let goes_first = is_before(&points[index]);
        points.swap(count, index);
        count += usize::from(goes_first);
    }
    points.split_at_mut(count).into()
}
