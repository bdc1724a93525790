//! Where each object was in the mesh file that a scene was read from.

use serde::{Deserialize, Serialize};

use super::{Handle, Scene};

/// An object's place in its glTF file. It is written as the node's index, or as `[node, instance]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum SourceNode {
    /// An index into the file's `nodes`.
    Node(u32),
    /// Such an index, and one of the node's instances by `EXT_mesh_gpu_instancing`, from zero.
    Instance([u32; 2]),
}

/// A node of the file that has children.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Branch {
    /// The node's name.
    pub name: String,
    /// The index of an earlier branch. `None` at the top.
    pub parent: Option<u32>,
}

/// Where each object was in its file, for people to find it by. It has no part in visibility.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SourceTree {
    branches: Vec<Branch>,
    /// The names of the materials of each of the file's meshes.
    materials: Vec<Vec<String>>,
    /// By handle: an index into `branches`, and one into `materials`.
    objects: Vec<[Option<u32>; 2]>,
}

impl SourceTree {
    pub(crate) fn new(branches: Vec<Branch>, materials: Vec<Vec<String>>) -> Self {
        Self { branches, materials, objects: Vec::new() }
    }

    pub(crate) fn push_object(&mut self, branch: Option<u32>, mesh: usize) {
        self.objects.push([branch, Some(mesh as u32)]);
    }

    /// The same tree for a scene that has just these objects, in this order.
    pub(crate) fn of_objects(&self, objects: impl Iterator<Item = Handle>) -> Self {
        let objects = objects.map(|object| self.entry(object)).collect();
        Self { objects, ..Self::new(self.branches.clone(), self.materials.clone()) }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.branches.is_empty() && self.materials.iter().all(Vec::is_empty)
    }

    pub(crate) fn is_valid_for(&self, object_count: usize) -> bool {
        let is_below = |index: Option<u32>, end| index.is_none_or(|it| (it as usize) < end);
        let is_in_range = |&[branch, materials]: &[Option<u32>; 2]| {
            is_below(branch, self.branches.len()) && is_below(materials, self.materials.len())
        };
        (self.objects.len() == object_count || *self == Self::default())
            && self.objects.iter().all(is_in_range)
            && self.branches.iter().enumerate().all(|(i, branch)| is_below(branch.parent, i))
    }

    fn entry(&self, object: Handle) -> [Option<u32>; 2] {
        self.objects.get(object.index()).copied().unwrap_or_default()
    }

    /// Every branch, each after its parent.
    pub fn branches(&self) -> &[Branch] {
        &self.branches
    }

    /// The index of the object's branch. `None` at the top, and for an object that was added later.
    pub fn branch_of(&self, object: Handle) -> Option<u32> {
        self.entry(object)[0]
    }

    /// The names of the object's materials.
    pub fn materials_of(&self, object: Handle) -> &[String] {
        self.entry(object)[1].map_or(&[], |index| &self.materials[index as usize])
    }
}

#[doc(hidden)]
impl Scene {
    /// `None` unless the object came with the glTF file that the scene was read from. A copy or a
    /// part of an object has no node.
    pub fn source_node(&self, object: Handle) -> Option<SourceNode> {
        *self.source_nodes.get(object.index())?
    }

    /// For a new scene: the node of each object, in the order of the objects.
    pub(crate) fn with_source_nodes(self, nodes: Vec<Option<SourceNode>>) -> Self {
        let has_any = nodes.iter().any(Option::is_some);
        Self { source_nodes: if has_any { nodes } else { Vec::new() }.into(), ..self }
    }

    /// The hierarchy of the file that the scene was read from.
    pub fn source_tree(&self) -> &SourceTree {
        &self.source_tree
    }

    /// For a new scene, whose objects are in the order of the tree's.
    pub(crate) fn with_source_tree(self, tree: SourceTree) -> Self {
        let tree = if tree.is_empty() { SourceTree::default() } else { tree };
        Self { source_tree: tree.into(), ..self }
    }
}
