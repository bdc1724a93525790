//! Proves that nobody in the view space can see a triangle's back.
//!
//! A copy of the triangle is placed just behind it, facing backward, and is proved hidden from each
//! view cell: by the level's [`Shell`], or else by the [shaft search](crate::shafts). It keeps clear of the
//! faces around it, since a sheet must not touch its target. So a rim of a few millimetres is not
//! proved, which is as wide as the contact tolerance on both sides of an edge.

use std::rc::Rc;

use glam::DVec3;
use hashbrown::HashSet;
use rayon::prelude::*;

use crate::export::ExportError;
use crate::geometry::{Aabb, connected_components};
use crate::query::{MARGIN, Query};
use crate::scene::{Handle, Scene};
use crate::shafts::{End, Goal, ShaftSearch, Shell, Source, Thoroughness, Viewer};
use crate::surfaces::{Face, Surfaces, WideBvh};
use crate::view_space::{ReachableSpace, ViewCell, VoxelBox};

/// In metres: how far the copy lies behind its triangle, and inside that triangle's edges.
const GAP: f64 = 1.5 * MARGIN;
/// In metres: the side of the view cells.
const CELL_SIZE: f64 = 4.0;
const THOROUGHNESS: Thoroughness = Thoroughness {
    seeds: 4,
    seeds_per_box: 2,
    faces_per_sheet: 128,
    backs_per_sheet: 64,
    shortest_cut: 0.1,
};
/// A back counts as seen once this many shafts to it from one piece of a cell have failed.
const MAX_FAILURES: usize = 600;
/// The shell is first tried for groups of cells that span this many in each direction.
const GROUP_SPAN: i64 = 4;
/// The groups of one batch start from the same knowledge, so that threads cannot change the result.
const GROUPS_PER_BATCH: usize = 4;

/// Proves backs hidden from one view space.
pub(super) struct BackProver<'a> {
    scene: &'a Scene,
    surfaces: &'a Surfaces,
    pub shell: Shell,
    /// Connected groups of cells, each cell as its boxes.
    groups: Vec<Vec<Vec<Aabb>>>,
    pub shafts_tested: usize,
}

impl<'a> BackProver<'a> {
    /// `None` unless the scene has a view space that was followed to its end.
    pub fn new(scene: &'a Scene, surfaces: &'a Surfaces) -> Option<Self> {
        let space = ReachableSpace::of(scene).filter(|space| space.is_complete())?;
        let side = ((CELL_SIZE / space.voxel_size()) as i64).max(1);
        let of_block = |block| {
            let cells = space.view_cells(surfaces, VoxelBox::cube(block, side * GROUP_SPAN), side);
            let boxes = |cell: usize| {
                Vec::from_iter(cells[cell].parts.iter().map(|it| it.in_metres(space.voxel_size())))
            };
            let groups = connected_components(cells.len(), ViewCell::neighbours(&cells));
            Vec::from_iter(groups.into_iter().map(|group| group.into_iter().map(boxes).collect()))
        };
        let groups =
            space.cubes(side * GROUP_SPAN).into_par_iter().flat_map_iter(of_block).collect();
        Some(Self { scene, surfaces, shell: Shell::of(surfaces), groups, shafts_tested: 0 })
    }

    /// For each triangle, whether its back is surely hidden.
    pub fn are_hidden(
        &mut self,
        triangles: &[[DVec3; 3]],
        check_cancelled: &dyn Fn() -> Result<(), ExportError>,
    ) -> Result<Vec<bool>, ExportError> {
        // The copies get handles beyond those of the scene.
        let first = self.scene.handle_count();
        let copy = |(i, &triangle): (usize, _)| {
            let face = Face::target(&copy_behind(triangle)?, Handle((first + i) as u32));
            Some((self.shell.is_clear_of(self.surfaces, &face), face))
        };
        let mut copies = Vec::from_iter(triangles.iter().enumerate().filter_map(copy));
        for batch in self.groups.chunks(GROUPS_PER_BATCH) {
            check_cancelled()?;
            let from_group = |group: &Vec<Vec<Aabb>>| {
                let left = self.not_behind_shell(&group.concat(), &Vec::from_iter(&copies));
                group.par_iter().map(|cell| self.maybe_seen(cell, &left)).collect::<Vec<_>>()
            };
            for (seen, shafts) in batch.par_iter().flat_map_iter(from_group).collect::<Vec<_>>() {
                copies.retain(|(_, copy)| !seen.contains(&copy.object));
                self.shafts_tested += shafts;
            }
        }
        let mut are_hidden = vec![false; triangles.len()];
        copies.iter().for_each(|(_, copy)| are_hidden[copy.object.index() - first] = true);
        Ok(are_hidden)
    }

    /// The copies that face these connected boxes, and that the shell does not hide from them.
    fn not_behind_shell<'c>(&self, parts: &[Aabb], copies: &[&'c Target]) -> Vec<&'c Target> {
        let bounds = parts.iter().copied().fold(Aabb::EMPTY, Aabb::union);
        let start = parts[0].min + parts[0].size() * DVec3::new(0.513, 0.479, 0.531);
        let may_show = |(is_clear, copy): &&Target| {
            copy.front.range_over(&bounds.corners())[1] > 0.0
                && !(*is_clear
                    && self.shell.blocks(
                        self.surfaces,
                        (bounds, start),
                        End::polygon(&copy.corners, copy.front.normal),
                    ))
        };
        copies.iter().copied().filter(may_show).collect()
    }

    /// The copies that are not proved hidden from one cell, and the number of shafts tested.
    fn maybe_seen(&self, parts: &[Aabb], copies: &[&Target]) -> (HashSet<Handle>, usize) {
        let copies = self.not_behind_shell(parts, copies);
        let targets = Vec::from_iter(copies.iter().map(|it| it.1.clone()));
        let touching_shell = copies.iter().filter(|it| !it.0).map(|it| it.1.object).collect();
        let tree = WideBvh::new((0..).zip(targets.iter().map(Face::bounds)));
        let query = Query::cell(parts.iter().copied().fold(Aabb::EMPTY, Aabb::union));
        let viewer = &Viewer::within(self.scene, self.surfaces, &query, Some(parts));
        let first = self.scene.handle_count();
        let mut goal = BackProof {
            surfaces: self.surfaces,
            shell: &self.shell,
            touching_shell,
            viewer,
            first,
            seen: HashSet::new(),
        };
        let mut search = ShaftSearch::new(self.surfaces, viewer, THOROUGHNESS);
        search.run_over(&mut goal, &tree, &targets);
        (goal.seen, search.shafts_tested)
    }
}

/// A triangle's copy, after whether the shell keeps clear of it.
type Target = (bool, Face);

/// `None` if the triangle is too thin to have a copy.
fn copy_behind([a, b, c]: [DVec3; 3]) -> Option<[DVec3; 3]> {
    let doubled_area = (b - a).cross(c - a);
    let sides = [b.distance(c), c.distance(a), a.distance(b)];
    let perimeter: f64 = sides.iter().sum();
    let incentre = a + ((b - a) * sides[1] + (c - a) * sides[2]) / perimeter;
    let inradius = doubled_area.length() / perimeter;
    let moved =
        |corner: DVec3| corner.lerp(incentre, GAP / inradius) - doubled_area.normalize() * GAP;
    (inradius > 2.0 * GAP).then(|| [a, c, b].map(moved))
}

struct BackProof<'v> {
    surfaces: &'v Surfaces,
    shell: &'v Shell,
    /// The copies that the shell does not keep clear of.
    touching_shell: HashSet<Handle>,
    viewer: &'v Viewer<'v>,
    /// The index of the first copy's handle.
    first: usize,
    seen: HashSet<Handle>,
}

impl<'a> Goal<'a> for BackProof<'_> {
    fn is_wanted(&self, object: Handle) -> bool {
        object.index() >= self.first && !self.seen.contains(&object)
    }

    fn may_block(&self, _: &Face) -> bool {
        true
    }

    fn is_known_blocked(&self, source: &Source, face: &Face, part: &[DVec3]) -> bool {
        let target = End::polygon(part, face.front.normal);
        !self.touching_shell.contains(&face.object)
            && self.shell.blocks(self.surfaces, (source.bounds, source.middle), target)
    }

    fn reach(&mut self, object: Handle, [from, _]: [DVec3; 2]) {
        // A cell is a few centimetres larger than the view space.
        if self.viewer.can_be_at(self.surfaces, from) {
            self.seen.insert(object);
        }
    }

    fn goes_on(&mut self, face: &'a Face, _: &Rc<Source>, failures: usize) -> bool {
        if failures >= MAX_FAILURES {
            self.leave_open(face);
        }
        failures < MAX_FAILURES
    }

    fn leave_open(&mut self, face: &'a Face) {
        self.seen.insert(face.object);
    }

    fn is_empty(&self, source: &Source) -> bool {
        self.viewer.is_barred_from(self.surfaces, source)
    }

    fn should_stop(&self) -> bool {
        false
    }
}
