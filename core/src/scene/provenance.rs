//! Where each object was in the mesh file that a scene was read from.

use std::sync::Arc;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::{Edit, Handle, ModelAxes, Scene};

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

    /// The same tree without the branches and the materials that no object has.
    fn compacted(self) -> Self {
        let mut is_used = vec![false; self.branches.len()];
        self.objects.iter().filter_map(|it| it[0]).for_each(|it| is_used[it as usize] = true);
        for (index, branch) in self.branches.iter().enumerate().rev() {
            if let Some(parent) = branch.parent.filter(|_| is_used[index]) {
                is_used[parent as usize] = true;
            }
        }
        let mut tree = Self::default();
        let mut new_indices = Vec::new();
        for (Branch { name, parent }, is_used) in self.branches.into_iter().zip(is_used) {
            new_indices.push(tree.branches.len() as u32);
            let parent = parent.map(|parent| new_indices[parent as usize]);
            tree.branches.extend(is_used.then_some(Branch { name, parent }));
        }
        let mut lists = HashMap::new();
        for [branch, materials] in self.objects {
            let materials = materials.map(|index| &self.materials[index as usize]).map(|names| {
                *lists.entry(names).or_insert_with(|| {
                    tree.materials.push(names.clone());
                    tree.materials.len() as u32 - 1
                })
            });
            tree.objects.push([branch.map(|index| new_indices[index as usize]), materials]);
        }
        if tree.is_empty() { Self::default() } else { tree }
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

/// All that a scene knows of its mesh files. A clone shares the data.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Provenance {
    axes: ModelAxes,
    /// By handle, as far as the objects came from the scene's own glTF file.
    nodes: Arc<[Option<SourceNode>]>,
    tree: Arc<SourceTree>,
}

#[doc(hidden)]
impl Scene {
    /// The up axis and unit of the mesh file that the scene was read from. Meshes are written with
    /// the same.
    pub fn axes(&self) -> ModelAxes {
        self.provenance.axes
    }

    pub(crate) fn with_axes(mut self, axes: ModelAxes) -> Self {
        self.provenance.axes = axes;
        self
    }

    /// `None` unless the object came with the glTF file that the scene was read from. A copy or a
    /// part of an object has no node.
    pub fn source_node(&self, object: Handle) -> Option<SourceNode> {
        *self.provenance.nodes.get(object.index())?
    }

    /// For a new scene: the node of each object, in the order of the objects.
    pub(crate) fn with_source_nodes(mut self, nodes: Vec<Option<SourceNode>>) -> Self {
        let has_any = nodes.iter().any(Option::is_some);
        self.provenance.nodes = if has_any { nodes } else { Vec::new() }.into();
        self
    }

    /// The hierarchy of the files that the scene was read from.
    pub fn source_tree(&self) -> &SourceTree {
        &self.provenance.tree
    }

    /// For a new scene, whose objects are in the order of the tree's.
    pub(crate) fn with_source_tree(mut self, tree: SourceTree) -> Self {
        self.provenance.tree = if tree.is_empty() { SourceTree::default() } else { tree }.into();
        self
    }

    /// Whether both scenes share the very same hierarchy, because neither changed it since a clone.
    pub fn has_hierarchy_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.provenance.tree, &other.provenance.tree)
    }

    /// The edit that gives objects their places in the hierarchy of `file`. Each pair has an object
    /// of this scene, and the same object in `file`. From its primary file, the scene also takes the
    /// axes and all nodes.
    pub fn adopting(&self, file: &Self, pairs: &[[Handle; 2]], is_primary: bool) -> Edit {
        let own = self.source_tree();
        let theirs = file.source_tree();
        let starts = [own.branches.len() as u32, own.materials.len() as u32];
        let mut tree = SourceTree::new(own.branches.clone(), own.materials.clone());
        tree.branches.extend(theirs.branches.iter().map(|branch| Branch {
            name: branch.name.clone(),
            parent: branch.parent.map(|parent| parent + starts[0]),
        }));
        tree.materials.extend(theirs.materials.iter().cloned());

        tree.objects = vec![[None; 2]; self.handle_count()];
        self.all_stored().for_each(|(it, _)| tree.objects[it.index()] = own.entry(it));
        let mut nodes = vec![None; self.handle_count()];
        for &[object, original] in pairs {
            let entry = theirs.entry(original);
            tree.objects[object.index()] = [0, 1].map(|i| entry[i].map(|index| index + starts[i]));
            nodes[object.index()] = file.source_node(original);
        }

        let mut scene = self.clone().with_source_tree(tree.compacted());
        if is_primary {
            scene = scene.with_axes(file.axes()).with_source_nodes(nodes);
        }
        Edit::Provenance(scene.provenance)
    }
}
