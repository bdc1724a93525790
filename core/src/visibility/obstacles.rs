//! The occluders that a query has found so far, as convex prisms in an index of their own.

use glam::DVec2;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, ParentNode, RTree, RTreeNode};

use super::height_map::grid::Extent;
use crate::geometry::segment::Segment;
use crate::scene::Handle;

/// A convex part of an occluder, relative to the query's origin.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub object: Handle,
    pub ring: Vec<DVec2>,
    pub extent: Extent,
    /// Minus infinity if it stands on the ground.
    pub base: f64,
    pub top: f64,
}

impl Piece {
    pub fn new(object: Handle, part: &[DVec2], origin: DVec2, [base, top]: [f64; 2]) -> Self {
        let ring: Vec<_> = part.iter().map(|&corner| corner - origin).collect();
        Self { object, extent: Extent::around(ring.iter().copied()), ring, base, top }
    }
}

type Leaf = GeomWithData<Rectangle<[f64; 3]>, usize>;

#[derive(Clone, Default)]
pub(super) struct Obstacles {
    pub pieces: Vec<Piece>,
    tree: RTree<Leaf>,
}

impl Obstacles {
    pub fn add(&mut self, piece: Piece) {
        // With floors this deep, the tree groups its boxes by the plan alone.
        let (low, high) =
            (piece.extent.min.extend(piece.top - 1e4), piece.extent.max.extend(piece.top));
        self.tree
            .insert(Leaf::new(Rectangle::from_corners(low.into(), high.into()), self.pieces.len()));
        self.pieces.push(piece);
    }

    /// Visits the number of each piece whose extent and top pass the test, as all around it must.
    pub fn search(&self, test: impl Fn(Extent, f64) -> bool, mut visit: impl FnMut(usize)) {
        search(self.tree.root(), &test, &mut visit);
    }

    /// Visits the pieces higher than `lowest` whose extents the segment meets.
    pub fn along<'a>(&'a self, [a, b]: Segment, lowest: f64, mut visit: impl FnMut(&'a Piece)) {
        let (around, normal) = (Extent::around([a, b]), (b - a).perp());
        let is_met = |extent: Extent, top: f64| {
            let off_line = normal.dot(extent.min + extent.max - 2.0 * a).abs();
            top > lowest && extent.meets(around) && off_line <= normal.abs().dot(extent.size())
        };
        self.search(is_met, |number| visit(&self.pieces[number]));
    }
}

fn search(
    node: &ParentNode<Leaf>,
    test: &impl Fn(Extent, f64) -> bool,
    visit: &mut impl FnMut(usize),
) {
    let passes = |bounds: AABB<[f64; 3]>| {
        let ([west, south, _], [east, north, top]) = (bounds.lower(), bounds.upper());
        test(Extent { min: DVec2::new(west, south), max: DVec2::new(east, north) }, top)
    };
    for child in node.children() {
        match child {
            RTreeNode::Leaf(leaf) if passes(rstar::RTreeObject::envelope(leaf)) => visit(leaf.data),
            RTreeNode::Parent(parent) if passes(parent.envelope()) => search(parent, test, visit),
            _ => {}
        }
    }
}
