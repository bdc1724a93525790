//! Occluder shrinking (Wonka, Wimmer and Sillion, "Instant Visibility", 2001, section 5.3).
//!
//! What an occluder eroded by ε hides from a point, the whole occluder hides from everywhere
//! within ε of that point. Eroding each house alone would open a crack of 2ε at every party
//! wall, so a house is first fused with the neighbours that are at least as tall.

use glam::DVec2;

use super::Occluder;
use crate::geometry::offset::{self, Welded};
use crate::geometry::{Aabb, Footprint, TOUCH};
use crate::scene::{Handle, Scene};

/// Pieces of one block overlap by this much more than they must, so that rounding leaves no seam.
const OVERLAP: f64 = 0.05;

/// How far beyond an object's box another object can change its occluder.
pub(super) fn reach(epsilon: f64) -> f64 {
    2.0 * (epsilon + TOUCH) + OVERLAP
}

pub(super) fn occluder_of(scene: &Scene, object: Handle, epsilon: f64) -> Occluder {
    let mut sources = vec![object];
    let column = solid_from_ground(scene, object, &mut sources);
    let outline = if epsilon == 0.0 || column.is_empty() {
        column
    } else {
        let neighbours = block_around(scene, object, epsilon);
        sources.extend(&neighbours);
        erode_with_block(scene, &column, &neighbours, epsilon)
    };
    sources.sort_unstable();
    Occluder {
        object,
        outline,
        top: scene[object].top(),
        sources,
        convex_parts: Default::default(),
    }
}

/// The part of the object's footprint that is solid all the way from the ground to its roof.
/// That is all of a tower on its podium, and none of an arch.
fn solid_from_ground(scene: &Scene, object: Handle, sources: &mut Vec<Handle>) -> Footprint {
    if !scene[object].is_opaque() {
        return Footprint::default();
    }
    let mut column = scene[object].footprint().untangled().into_owned();
    if scene[object].is_grounded() {
        return column;
    }
    let mut beneath = by_id(scene, scene.meeting(scene[object].bounds().column_within(0.0)));
    beneath.retain(|&other| scene[other].is_opaque());
    // The column is solid above `floor`. Each step finds what carries it there, and moves down
    // to the highest base among those carriers: the next height at which one of them stops.
    let mut floor = scene[object].base();
    while floor > TOUCH && !column.is_empty() {
        let carries =
            |&other: &Handle| scene[other].base() < floor && scene[other].top() >= floor - TOUCH;
        let is_under = |&other: &Handle| scene[other].footprint().is_within(0.0, &column);
        let carriers: Vec<_> = beneath.iter().copied().filter(carries).filter(is_under).collect();
        let outlines: Vec<_> = carriers.iter().map(|&c| scene[c].footprint().untangled()).collect();
        let support = Welded::new(outlines.iter().map(AsRef::as_ref)).eroded(0.0);
        column = offset::intersection(&column, &support);
        floor = carriers.iter().map(|&carrier| scene[carrier].base()).fold(0.0, f64::max);
        for carrier in carriers {
            if !sources.contains(&carrier) {
                sources.push(carrier);
            }
        }
    }
    column
}

/// The grounded objects within reach that are at least as tall, and joined to this one by a chain of such.
fn block_around(scene: &Scene, object: Handle, epsilon: f64) -> Vec<Handle> {
    let within_reach = scene[object].bounds().column_within(reach(epsilon));
    let mut block = vec![object];
    let mut next = 0;
    while let Some(&member) = block.get(next) {
        for handle in scene.meeting(scene[member].bounds().column_within(TOUCH)) {
            let other = &scene[handle];
            if other.is_opaque()
                && other.is_grounded()
                && other.top() >= scene[object].top()
                && other.bounds().meets(within_reach)
                && !block.contains(&handle)
                && other.footprint().is_within(TOUCH, scene[member].footprint())
                && other.footprint().is_within(reach(epsilon), scene[object].footprint())
            {
                block.push(handle);
            }
        }
        next += 1;
    }
    by_id(scene, block.split_off(1))
}

/// An order that does not depend on the edits that led to the scene, and so nor does rounding.
fn by_id(scene: &Scene, mut handles: Vec<Handle>) -> Vec<Handle> {
    handles.sort_unstable_by_key(|&handle| scene[handle].id());
    handles
}

fn erode_with_block(
    scene: &Scene,
    column: &Footprint,
    block: &[Handle],
    epsilon: f64,
) -> Footprint {
    let own = Aabb::around(column.corners().iter().map(|corner| corner.extend(0.0)));
    let extent = block.iter().fold(own, |all, &other| all.union(scene[other].bounds())).size();
    if extent.truncate().cmple(DVec2::splat(2.0 * epsilon)).any() {
        return Footprint::default();
    }
    let outlines: Vec<_> =
        block.iter().map(|&other| scene[other].footprint().untangled()).collect();
    let eroded = Welded::new(outlines.iter().map(AsRef::as_ref).chain([column])).eroded(epsilon);
    if block.is_empty() || eroded.is_empty() {
        return eroded;
    }
    offset::intersection(&eroded, &offset::dilate(column, epsilon + OVERLAP))
}
