//! The tree of nodes: where each is at rest, where it can go, and what it inherits from above.

use std::collections::HashSet;

use glam::DAffine3;

use super::animation::Animations;
use super::document::{Document, Node, item};
use super::error::GltfError;
use super::sweep::TransformBounds;
use crate::formats::common::naming::{self, LodFamilies};
use crate::formats::report::Note;
use crate::formats::{ReadOptions, Topic};
use crate::geometry::Aabb;
use crate::scene::Branch;

/// How a node moves in the scene.
#[derive(Clone, Default)]
pub(super) enum NodeMovement {
    #[default]
    Still,
    Within(Box<TransformBounds>),
    /// The keyframes of the node, or of one above it, cannot be read.
    Anywhere,
}

/// A node with its world transform, and all else that it inherits.
#[derive(Clone, Default)]
pub(super) struct PlacedNode<'a> {
    /// From the node's coordinates to the file's, at rest.
    pub placement: DAffine3,
    pub movement: NodeMovement,
    /// The name of the nearest named ancestor, if the node has no name itself.
    pub inherited_name: Option<&'a str>,
    /// Why the node hides nothing.
    pub note: Option<Note>,
    /// Why the node's descendants hide nothing.
    note_for_children: Option<Note>,
}

impl PlacedNode<'_> {
    /// A box in the file's coordinates around every place that the node can take `bounds` to.
    pub fn reach_of(&self, bounds: Aabb) -> Aabb {
        match &self.movement {
            _ if !bounds.size().is_finite() => Aabb::EVERYWHERE,
            NodeMovement::Still => bounds.transformed(self.placement),
            NodeMovement::Within(sweep) => sweep.of_points(bounds),
            NodeMovement::Anywhere => Aabb::EVERYWHERE,
        }
    }

    pub fn moves(&self) -> bool {
        !matches!(self.movement, NodeMovement::Still)
    }
}

pub(super) struct Hierarchy<'a> {
    /// One entry for each node. A joint need not be in the scene, so all nodes are placed.
    pub nodes: Vec<PlacedNode<'a>>,
    /// The nodes of the default scene, depth first.
    pub in_scene: Vec<usize>,
}

impl<'a> Hierarchy<'a> {
    pub fn of(
        document: &'a Document,
        animations: &Animations,
        options: &ReadOptions,
    ) -> Result<Self, GltfError> {
        let Document { scene, scenes, nodes, .. } = document;
        let mut parents = vec![None; nodes.len()];
        for (parent, node) in nodes.iter().enumerate() {
            for &child in node.children.iter().filter(|&&child| child < nodes.len()) {
                parents[child] = Some(parent);
            }
        }
        let all_roots = Vec::from_iter((0..nodes.len()).filter(|&node| parents[node].is_none()));
        let roots = match scenes.is_empty() {
            true => &all_roots,
            false => &item(scenes, scene.unwrap_or(0), "scene")?.nodes,
        };
        let rules = NodeRules::of(document, &parents, animations, options);

        let mut placed = vec![None; nodes.len()];
        let in_scene = rules.descend(roots, &mut placed)?;
        for root in all_roots {
            // An error outside the default scene concerns only a skin that has its joints there.
            drop(placed[root].is_none().then(|| rules.descend(&[root], &mut placed)));
        }
        let unplaced = PlacedNode { movement: NodeMovement::Anywhere, ..PlacedNode::default() };
        let nodes =
            placed.into_iter().map(|node| node.unwrap_or_else(|| unplaced.clone())).collect();
        Ok(Self { nodes, in_scene })
    }

    /// A branch for each node of the scene that has children, and the branch of each node's own
    /// mesh.
    pub fn branches(&self, document: &Document) -> (Vec<Branch>, Vec<Option<u32>>) {
        let mut branches = Vec::new();
        let mut branch_of = vec![None; self.nodes.len()];
        for &index in &self.in_scene {
            let node = &document.nodes[index];
            if !node.children.is_empty() {
                let name = node.name().map_or_else(|| format!("node-{index}"), str::to_owned);
                let own = Some(branches.len() as u32);
                branches.push(Branch { name, parent: branch_of[index] });
                node.children.iter().chain([&index]).for_each(|&member| branch_of[member] = own);
            }
        }
        (branches, branch_of)
    }
}

/// All that decides whether a node hides anything.
struct NodeRules<'a, 'b> {
    document: &'a Document,
    animations: &'b Animations,
    /// `None` if names are ignored.
    families: Option<LodFamilies>,
    /// The nodes that `MSFT_lod` lists as coarser levels of another.
    coarser: HashSet<usize>,
}

impl<'a, 'b> NodeRules<'a, 'b> {
    fn of(
        document: &'a Document,
        parents: &[Option<usize>],
        animations: &'b Animations,
        options: &ReadOptions,
    ) -> Self {
        let names =
            document.nodes.iter().zip(parents).flat_map(|(node, &parent)| {
                document.names_of(node).map(move |name| (name, parent))
            });
        let levels = document.nodes.iter().flat_map(|node| &node.extensions().levels_of_detail);
        Self {
            document,
            animations,
            families: options.uses_names.then(|| LodFamilies::of(names)),
            coarser: levels.flat_map(|levels| levels.ids.iter().copied()).collect(),
        }
    }

    /// Places these nodes and all below them, and lists them depth first.
    fn descend(
        &self,
        roots: &[usize],
        placed: &mut [Option<PlacedNode<'a>>],
    ) -> Result<Vec<usize>, GltfError> {
        let mut order = Vec::new();
        let mut stack = Vec::from_iter(roots.iter().rev().map(|&root| (root, None)));
        while let Some((index, parent)) = stack.pop() {
            let node = item(&self.document.nodes, index, "node")?;
            if placed[index].is_some() {
                return Err(GltfError::NotATree { node: index });
            }
            let inherited =
                parent.and_then(|parent: usize| Some((parent, placed[parent].as_ref()?)));
            placed[index] = Some(self.place(index, inherited));
            order.push(index);
            stack.extend(node.children.iter().rev().map(|&child| (child, Some(index))));
        }
        Ok(order)
    }

    fn place(&self, index: usize, parent: Option<(usize, &PlacedNode<'a>)>) -> PlacedNode<'a> {
        let node = &self.document.nodes[index];
        let top = PlacedNode::default();
        let inherited = parent.map_or(&top, |(_, inherited)| inherited);
        let parent = parent.map(|(parent, _)| parent);

        let own_placement = node.placement();
        let animated = self.animations.nodes.get(&index).copied().unwrap_or_default();
        let movement = match (&inherited.movement, animated.sweep(node)) {
            (NodeMovement::Anywhere, _) => NodeMovement::Anywhere,
            _ if animated.is_unbounded => NodeMovement::Anywhere,
            (NodeMovement::Still, None) => NodeMovement::Still,
            (NodeMovement::Still, Some(own)) => {
                NodeMovement::Within(Box::new(TransformBounds::of(inherited.placement).after(&own)))
            }
            (NodeMovement::Within(sweep), own) => NodeMovement::Within(Box::new(
                sweep.after(&own.unwrap_or(TransformBounds::of(own_placement))),
            )),
        };

        let parent_name = parent.and_then(|parent| self.document.nodes[parent].name());
        let inherited_name =
            parent_name.or(inherited.inherited_name).filter(|_| node.name().is_none());
        let mut note_for_children = inherited.note_for_children.clone().or_else(|| {
            let moves = !matches!(movement, NodeMovement::Still);
            self.note_from_data(index, moves, animated.toggles_visibility)
        });
        let mut note = note_for_children.clone();
        if let Some(families) = self.families.as_ref().filter(|_| note.is_none()) {
            let names = || self.document.names_of(node);
            let marking = names().chain(inherited_name).find_map(naming::of_object);
            note_for_children = names().find_map(|name| families.note_if_coarser(name, parent));
            note = note_for_children.clone().or(marking.as_ref().map(|it| it.note.clone()));
            // Converters split one named object into an empty node and children that hold its mesh.
            if marking.is_some_and(|marking| marking.includes_children || node.mesh.is_none()) {
                note_for_children = note.clone();
            }
        }
        let placement = inherited.placement * own_placement;
        PlacedNode { placement, movement, inherited_name, note, note_for_children }
    }

    /// Why this node and its descendants hide nothing, by what the file states explicitly.
    fn note_from_data(&self, index: usize, moves: bool, toggles_visibility: bool) -> Option<Note> {
        let node: &Node = &self.document.nodes[index];
        let (topic, fact) = if moves {
            (Topic::MayMove, "is animated")
        } else if node.extensions().is_a_moving_body() {
            (Topic::MayMove, "is a rigid body")
        } else if node.extensions().visibility.as_ref().is_some_and(|it| it.visible == Some(false))
        {
            (Topic::NeverDrawn, "is hidden by KHR_node_visibility")
        } else if toggles_visibility {
            (Topic::NeverDrawn, "is switched on and off by an animation")
        } else if self.coarser.contains(&index) {
            (Topic::CoarseLevel, "is a coarser level by MSFT_lod")
        } else {
            return None;
        };
        let name = node.name().map_or_else(|| index.to_string(), |name| format!("{name:?}"));
        Some(Note::new(topic, format!("the node {name} {fact}")))
    }
}
