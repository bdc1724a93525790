//! Incremental baking: finds the cells that an edit can affect.
//!
//! Removing an object changes nothing for a cell that could not see the object. Adding one changes
//! nothing for a cell from which the object is hidden. In a flat layout, one query from the object
//! finds all such cells.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Bake, BakeError};
use crate::culler::{Candidates, Culler};
use crate::geometry::{Aabb, CONTACT_TOLERANCE, connected_components};
use crate::methods::may_see;
use crate::occluders::OccluderCache;
use crate::query::CullError;
use crate::scene::{Handle, Object, Role, Scene};
use crate::surfaces::Surfaces;
use crate::view_space::{ReachableSpace, ViewCell};

/// With more changes than this, few cells would stay valid, and finding them would take long.
const MAX_CHANGES: usize = 100;

#[doc(hidden)]
impl Bake {
    /// Carries this bake of `earlier` over to `scene`, an edited copy. The cells that the edits can
    /// affect are left without a PVS.
    pub fn after_edits(&self, earlier: &Scene, scene: &Scene) -> Result<Self, BakeError> {
        let recipe = self.recipe();
        let earlier = &recipe.cells.baked_scene(earlier);
        let scene = &recipe.cells.baked_scene(scene);
        self.objects_of(earlier)?;
        let mut next = Self::plan(scene, recipe)?;
        fn shape(object: &Object) -> impl PartialEq {
            let outline = object.instance().ok_or_else(|| object.footprint());
            (
                object.id(),
                outline,
                object.bounds(),
                object.details().role,
                object.eaves(),
                object.is_opaque(),
            )
        }

        // Find the objects whose shape or role changed.
        let changes =
            scene.changes_since(earlier).map(|object| [earlier.get(object), scene.get(object)]);
        let changes: Vec<_> = changes
            .filter(|[old, new]| old.map(shape) != new.map(shape))
            .take(MAX_CHANGES + 1)
            .collect();
        // Give up on many changes, or if there are mirrors, through which a cell sees objects that
        // it cannot see directly. A helper is in no PVS, so the cells that it affects are unknown.
        let is_helper = |object: &&Object| object.details().role == Role::OccluderOnly;
        let has_helper = changes.iter().flatten().flatten().any(is_helper);
        let has_warps = scene.stats().warps + earlier.stats().warps > 0;
        if changes.len() > MAX_CHANGES
            || has_helper
            || has_warps && scene.changes_since(earlier).next().is_some()
        {
            return Ok(next);
        }

        // Keep the cells whose PVS has no changed or removed object, with their indices renumbered.
        let index =
            |id: &str| next.ids.binary_search_by(|other| (**other).cmp(id)).ok().map(|i| i as u32);
        let has_changed =
            |id: &str| changes.iter().any(|[old, _]| old.is_some_and(|old| old.id() == id));
        let new_indices: Vec<_> =
            self.ids.iter().map(|id| index(id).filter(|_| !has_changed(id))).collect();
        let pairs = match next.layout.space() {
            Some(_) => same_view_cells(self, earlier, &next, scene),
            None => same_flat_cells(self, &next),
        };
        let carried = |[old, cell]: [usize; 2]| {
            let set = self.sets[old].as_ref()?.iter().map(|&index| new_indices[index as usize]);
            Some((cell, set.collect::<Option<Arc<[u32]>>>()?))
        };
        let mut kept: Vec<_> = pairs.into_iter().filter_map(carried).collect();

        // Of those cells, drop each that may see a new or changed object.
        let added = Vec::from_iter(changes.iter().filter_map(|&[_, new]| scene.find(new?.id())));
        let cells = Vec::from_iter(kept.iter().map(|&(cell, _)| cell));
        let mut sees_any = match next.layout.space() {
            Some(_) => view_cells_that_see(&next, scene, &cells, &added)?,
            None => flat_cells_that_see(&next, scene, &cells, &added),
        }
        .into_iter();
        kept.retain(|_| sees_any.next() == Some(false));
        kept.into_iter().for_each(|(cell, set)| next.sets[cell] = Some(set));
        Ok(next)
    }
}

/// The old and the new number of each flat cell that both bakes have.
fn same_flat_cells(old: &Bake, new: &Bake) -> Vec<[usize; 2]> {
    let pair = |cell: usize| {
        let bounds = new.layout.bounds(cell);
        Some([old.cell_at(bounds.centre()).filter(|&it| old.layout.bounds(it) == bounds)?, cell])
    };
    (0..new.cell_count()).filter_map(pair).collect()
}

/// The old and the new number of each view cell that has the same voxels in both scenes.
fn same_view_cells(old: &Bake, earlier: &Scene, new: &Bake, scene: &Scene) -> Vec<[usize; 2]> {
    let voxels_by_cell = |bake: &Bake, scene: &Scene| {
        let layout = bake.layout.space()?;
        let space = ReachableSpace::of(scene)?;
        let surfaces = &Surfaces::of(scene);
        let blocks = bake.layout.blocks().into_par_iter();
        let cells = blocks.flat_map_iter(|block| layout.view_cells(&space, surfaces, &block));
        Some((layout.voxel, cells.collect::<Vec<_>>()))
    };
    let (Some(layout), Some(before), Some(after)) =
        (old.layout.space(), voxels_by_cell(old, earlier), voxels_by_cell(new, scene))
    else {
        return Vec::new();
    };
    let pair = |(cell, voxels): (usize, &ViewCell)| {
        let old = layout.cell_of_voxel(voxels.parts[0].min)?;
        (before.0 == after.0 && before.1.get(old) == Some(voxels)).then_some([old, cell])
    };
    after.1.iter().enumerate().filter_map(pair).collect()
}

/// For each of these flat cells, whether it may see any of the objects.
fn flat_cells_that_see(
    bake: &Bake,
    scene: &Scene,
    cells: &[usize],
    objects: &[Handle],
) -> Vec<bool> {
    let mut occluders = OccluderCache::default();
    let boxes = Vec::from_iter(cells.iter().map(|&it| viewing_box(scene, bake.layout.bounds(it))));
    let mut sees_any = vec![false; cells.len()];
    for &object in objects {
        let sees = may_see(scene, &mut occluders, scene[object].extent(), &boxes);
        sees_any.iter_mut().zip(sees).for_each(|(any, sees)| *any |= sees);
    }
    sees_any
}

/// For each of these view cells, which are in ascending order, whether it may see any of the objects.
fn view_cells_that_see(
    bake: &Bake,
    scene: &Scene,
    cells: &[usize],
    objects: &[Handle],
) -> Result<Vec<bool>, CullError> {
    let (Some(layout), Some(space), [_, ..]) =
        (bake.layout.space(), ReachableSpace::of(scene), objects)
    else {
        return Ok(vec![false; cells.len()]);
    };
    let surfaces = &Surfaces::of(scene);
    let candidates = Candidates::new(scene, objects.iter().copied());
    let of_block = |block: &[usize]| {
        let mut culler = Culler::tuned(bake.tuning);
        let mut sees = |cells: &[ViewCell], group: &[usize]| -> Result<bool, CullError> {
            let parts = layout.parts_of(group.iter().map(|&cell| &cells[cell]));
            let pvs =
                culler.pvs_of_parts(scene, Some(&candidates), &parts, bake.method, &|| false)?;
            Ok(pvs.objects().iter().any(|object| objects.contains(object)))
        };
        let cells = layout.view_cells(&space, surfaces, block);
        let mut sees_any = vec![false; cells.len()];
        for group in connected_components(cells.len(), ViewCell::neighbours(&cells)) {
            for &cell in if sees(&cells, &group)? { &group[..] } else { &[] } {
                sees_any[cell] = sees(&cells, &[cell])?;
            }
        }
        Ok(sees_any)
    };
    let blocks = cells.par_chunk_by(|&a, &b| layout.block_of(a) == layout.block_of(b));
    Ok(blocks.map(of_block).collect::<Result<Vec<_>, CullError>>()?.concat())
}

/// The box from which a cell sees. A cell that may be buried sees through the solids around it, so
/// their boxes are included.
fn viewing_box(scene: &Scene, cell: Aabb) -> Aabb {
    let top = [cell.min.with_z(cell.max.z), cell.max, cell.centre().with_z(cell.max.z)];
    if top.into_iter().any(|probe| scene.is_open_air(probe, CONTACT_TOLERANCE)) {
        return cell;
    }
    scene
        .intersecting(cell.grown(CONTACT_TOLERANCE))
        .into_iter()
        .fold(cell, |all, solid| all.union(scene[solid].bounds()))
}
