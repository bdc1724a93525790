//! Occluder shrinking (Wonka, Wimmer and Sillion, "Instant Visibility", 2001, section 5.3).
//!
//! What an occluder eroded by ε hides from a point, the whole occluder hides from everywhere
//! within ε of that point. Eroding each house alone would open a crack of 2ε at every party
//! wall, so a house is first fused with the neighbours that are at least as tall.

use glam::DVec2;

use super::Occluder;
use crate::geometry::offset::{self, Welded};
use crate::geometry::{Aabb, Footprint, Prism, TOUCH};
use crate::scene::{Handle, Object, Scene};

/// Pieces of one block overlap by this much more than they must, so that rounding leaves no seam.
const OVERLAP: f64 = 0.05;

/// How far beyond an object's box another object can change its occluder.
pub(super) fn reach(epsilon: f64) -> f64 {
    2.0 * (epsilon + TOUCH) + OVERLAP
}

pub(super) fn occluder_of(scene: &Scene, object: Handle, epsilon: f64) -> Occluder {
    let (mut sources, core) = (vec![object], scene[object].core());
    let column = core.map(|core| solid_from_ground(scene, object, core, &mut sources));
    let outline = match (core, column.unwrap_or_default()) {
        (Some(core), column) if epsilon > 0.0 && !column.is_empty() => {
            let neighbours = block_around(scene, object, core, epsilon);
            sources.extend(neighbours.iter().map(|&(neighbour, _)| neighbour));
            erode_with_block(&column, &neighbours, epsilon)
        }
        (_, column) => column,
    };
    sources.sort_unstable();
    let top = core.map_or(scene[object].top(), |core| core.top);
    Occluder {
        object,
        outline,
        top,
        sources,
        convex_parts: Default::default(),
        simplified: Default::default(),
    }
}

/// An object, and the prism that it is known to fill.
type Core<'a> = (Handle, Prism<'a>);

/// Those that meet a box and stand still, in an order that does not depend on the edits that led
/// to the scene, so that rounding does not either.
fn cores_meeting(scene: &Scene, area: Aabb) -> Vec<Core<'_>> {
    let mut found = Vec::new();
    scene.index().search(&|bounds| bounds.meets(area), &mut |handle| {
        let still = scene.stored(handle).filter(|object| object.motion().is_none());
        found.extend(still.and_then(Object::core).map(|core| (handle, core)));
    });
    found.sort_unstable_by_key(|&(handle, _)| scene[handle].id());
    found
}

/// The part of the object's core that is solid all the way from the ground to its roof.
/// That is all of a tower on its podium, and none of an arch.
fn solid_from_ground(
    scene: &Scene,
    object: Handle,
    core: Prism<'_>,
    sources: &mut Vec<Handle>,
) -> Footprint {
    let mut column = core.footprint.untangled().into_owned();
    if core.base <= TOUCH {
        return column;
    }
    let beneath = cores_meeting(scene, scene[object].bounds().column_within(0.0));

    // The column is solid above `floor`. Each step finds what carries it there, and moves down
    // to the highest base among those carriers: the next height at which one of them stops.
    let mut floor = core.base;
    while floor > TOUCH && !column.is_empty() {
        let carries = |(_, other): &&Core<'_>| {
            other.base < floor
                && other.top >= floor - TOUCH
                && other.footprint.is_within(0.0, &column)
        };
        let carriers: Vec<_> = beneath.iter().filter(carries).collect();
        if !carriers.iter().any(|(_, core)| core.footprint.surrounds(&column)) {
            let outlines: Vec<_> =
                carriers.iter().map(|(_, core)| core.footprint.untangled()).collect();
            let support = Welded::new(outlines.iter().map(AsRef::as_ref)).eroded(0.0);
            column = offset::intersection(&column, &support);
        }
        floor = carriers.iter().map(|(_, core)| core.base).fold(0.0, f64::max);
        for (carrier, _) in carriers {
            if !sources.contains(carrier) {
                sources.push(*carrier);
            }
        }
    }
    column
}

/// The grounded objects within reach that are at least as tall, and joined to this one by a chain of such.
fn block_around<'a>(
    scene: &'a Scene,
    object: Handle,
    core: Prism<'a>,
    epsilon: f64,
) -> Vec<Core<'a>> {
    let within_reach = scene[object].bounds().column_within(reach(epsilon));
    let mut block = vec![(object, core)];
    let mut next = 0;
    while let Some(&(member, theirs)) = block.get(next) {
        for (handle, other) in cores_meeting(scene, scene[member].bounds().column_within(TOUCH)) {
            if other.base <= TOUCH
                && other.top >= core.top
                && scene[handle].bounds().meets(within_reach)
                && block.iter().all(|&(known, _)| known != handle)
                && other.footprint.is_within(TOUCH, theirs.footprint)
                && other.footprint.is_within(reach(epsilon), core.footprint)
            {
                block.push((handle, other));
            }
        }
        next += 1;
    }
    block.split_off(1)
}

pub(super) fn erode_with_block(column: &Footprint, block: &[Core<'_>], epsilon: f64) -> Footprint {
    let own = Aabb::around(column.corners().iter().map(|corner| corner.extend(0.0)));
    let extent = block.iter().fold(own, |all, (_, other)| all.union(other.bounds())).size();
    if extent.truncate().cmple(DVec2::splat(2.0 * epsilon)).any() {
        return Footprint::default();
    }
    let outlines: Vec<_> = block.iter().map(|(_, other)| other.footprint.untangled()).collect();
    let eroded = Welded::new(outlines.iter().map(AsRef::as_ref).chain([column])).eroded(epsilon);
    if block.is_empty() || eroded.is_empty() {
        return eroded;
    }
    offset::intersection(&eroded, &offset::dilate(column, epsilon + OVERLAP))
}
