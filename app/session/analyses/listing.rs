//! The rows of the Outliner: the user's groups, the file's hierarchy, and the objects in both.

use std::collections::BTreeSet;
use std::ops::Range;

use sightline_visibility::{Handle, Scene};

/// With more rows than this, a scroll position in `f32` could not resolve single pixels.
pub const MAX_ROWS: usize = 200_000;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Folder {
    /// The user's group of this name.
    Group(String),
    /// An index into the branches of the scene's source tree.
    Branch(u32),
}

pub enum Row {
    Object {
        object: Handle,
        depth: usize,
    },
    /// `members` is a range of [`Listing::members`].
    Folder {
        folder: Folder,
        name: String,
        depth: usize,
        members: Range<usize>,
        is_open: bool,
    },
}

#[derive(Default)]
pub struct Listing {
    /// The objects that the search has found.
    pub matches: Vec<Handle>,
    pub rows: Vec<Row>,
    /// The objects of the folders, at all depths.
    pub members: Vec<Handle>,
}

/// What is left to do in a walk through the branches.
enum Visit {
    /// A branch, with its depth if its row shows.
    Enter(u32, Option<usize>),
    /// A branch's own objects, with their depth if they show, and the index of the branch's row.
    Leave(Option<u32>, Option<usize>, Option<usize>),
}

impl Listing {
    /// One row for each match.
    pub fn flat(matches: Vec<Handle>) -> Self {
        let rows = matches.iter().take(MAX_ROWS).map(|&object| Row::Object { object, depth: 0 });
        Self { rows: rows.collect(), matches, members: Vec::new() }
    }

    /// The groups and the hierarchy. A branch without siblings is open unless it is `toggled`, and
    /// any other folder only if it is.
    pub fn tree(scene: &Scene, toggled: &BTreeSet<Folder>) -> Self {
        let matches = scene.objects().map(|(handle, _)| handle).collect();
        let mut listing = Self { matches, ..Self::default() };
        listing.add_groups(scene, toggled);
        listing.add_branches(scene, toggled);
        listing
    }

    fn add_objects(&mut self, objects: &[Handle], depth: Option<usize>) {
        self.members.extend(objects);
        let room = MAX_ROWS.saturating_sub(self.rows.len());
        let rows = objects.iter().map_while(|&object| Some(Row::Object { object, depth: depth? }));
        self.rows.extend(rows.take(room));
    }

    fn add_groups(&mut self, scene: &Scene, toggled: &BTreeSet<Folder>) {
        for (name, group) in scene.groups() {
            let name = name.to_owned();
            let objects = Vec::from_iter(group.objects.iter().filter_map(|id| scene.find(id)));
            let folder = Folder::Group(name.clone());
            let is_open = toggled.contains(&folder);
            let members = self.members.len()..self.members.len() + objects.len();
            self.rows.push(Row::Folder { folder, name, depth: 0, members, is_open });
            self.add_objects(&objects, is_open.then_some(1));
        }
    }

    /// Walks the branches without recursion, since a file may nest its nodes to any depth.
    fn add_branches(&mut self, scene: &Scene, toggled: &BTreeSet<Folder>) {
        let tree = scene.source_tree();
        let slot = |branch: Option<u32>| branch.map_or(0, |index| index as usize + 1);
        let mut objects = vec![Vec::new(); tree.branches().len() + 1];
        self.matches.iter().for_each(|&object| objects[slot(tree.branch_of(object))].push(object));
        // Leave out the branches without objects. Children come after their parents.
        let mut children = vec![Vec::new(); objects.len()];
        for (index, branch) in tree.branches().iter().enumerate().rev() {
            if !objects[index + 1].is_empty() || !children[index + 1].is_empty() {
                children[slot(branch.parent)].push(index as u32);
            }
        }

        let mut visits = vec![Visit::Leave(None, Some(0), None)];
        visits.extend(children[0].iter().map(|&child| Visit::Enter(child, Some(0))));
        while let Some(visit) = visits.pop() {
            match visit {
                Visit::Enter(index, depth) => {
                    let branch = &tree.branches()[index as usize];
                    let folder = Folder::Branch(index);
                    let is_alone = children[slot(branch.parent)].len() == 1;
                    let is_open = is_alone != toggled.contains(&folder);
                    let depth = depth.filter(|_| self.rows.len() < MAX_ROWS);
                    let row = depth.map(|depth| {
                        let members = self.members.len()..self.members.len();
                        let name = branch.name.clone();
                        self.rows.push(Row::Folder { folder, name, depth, members, is_open });
                        self.rows.len() - 1
                    });
                    let inner = depth.filter(|_| is_open).map(|depth| depth + 1);
                    visits.push(Visit::Leave(Some(index), inner, row));
                    let own = &children[slot(Some(index))];
                    visits.extend(own.iter().map(|&child| Visit::Enter(child, inner)));
                }
                Visit::Leave(branch, depth, row) => {
                    self.add_objects(&objects[slot(branch)], depth);
                    if let Some(Row::Folder { members, .. }) = row.map(|row| &mut self.rows[row]) {
                        members.end = self.members.len();
                    }
                }
            }
        }
    }
}
