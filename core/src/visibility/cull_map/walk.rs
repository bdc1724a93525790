//! Walks the index in the order in which the rings reach its boxes.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use glam::DVec2;

use super::grid::Extent;
use crate::geometry::Aabb;
use crate::scene::{Entry, Handle, Node};

pub(super) struct FrontToBack<'a> {
    eye: DVec2,
    margin: f64,
    waiting: BinaryHeap<Waiting<'a>>,
}

#[derive(Clone, Copy)]
enum Item<'a> {
    Node(&'a Node),
    Object(&'a Entry),
}

impl Item<'_> {
    fn bounds(self) -> Aabb {
        match self {
            Self::Node(node) => node.bounds(),
            Self::Object(entry) => entry.bounds,
        }
    }
}

impl<'a> FrontToBack<'a> {
    /// Every box is taken to be `margin` larger than it is.
    pub fn new(root: &'a Node, eye: DVec2, margin: f64) -> Self {
        let mut walk = Self { eye, margin, waiting: BinaryHeap::new() };
        if root.count() > 0 {
            walk.push(Item::Node(root));
        }
        walk
    }

    pub fn next_depth(&self) -> Option<f64> {
        self.waiting.peek().map(|next| next.depth)
    }

    /// Opens the boxes nearer than `depth` that pass the test, and adds their objects to `reached`.
    pub fn advance(
        &mut self,
        depth: f64,
        test: impl Fn(Aabb, Extent) -> bool,
        reached: &mut Vec<(Handle, Extent)>,
    ) {
        while let Some(item) = self.pop_before(depth) {
            let extent = self.extent(item);
            match item {
                _ if !test(item.bounds(), extent) => {}
                Item::Object(entry) => reached.push((entry.handle, extent)),
                Item::Node(node) => {
                    node.children().iter().for_each(|child| self.push(Item::Node(child)));
                    node.entries().iter().for_each(|entry| self.push(Item::Object(entry)));
                }
            }
        }
    }

    fn extent(&self, item: Item<'_>) -> Extent {
        Extent::of(item.bounds().grown(self.margin), self.eye)
    }

    fn push(&mut self, item: Item<'a>) {
        self.waiting.push(Waiting { depth: self.extent(item).nearest(), item });
    }

    fn pop_before(&mut self, depth: f64) -> Option<Item<'a>> {
        self.waiting
            .peek_mut()
            .filter(|next| next.depth < depth)
            .map(|next| PeekMut::pop(next).item)
    }
}

/// Ordered so that the nearest is the greatest.
struct Waiting<'a> {
    depth: f64,
    item: Item<'a>,
}

impl Ord for Waiting<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.depth.total_cmp(&self.depth)
    }
}

impl PartialOrd for Waiting<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Waiting<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.depth == other.depth
    }
}

impl Eq for Waiting<'_> {}
