//! Mirroring and repeating objects, and finding the blocks that they belong to.

use std::collections::BTreeSet;

use glam::{DAffine3, DVec2, DVec3};
use sightline_visibility::unstable::geometry::CONTACT_TOLERANCE;
use sightline_visibility::{Edit, Footprint, Handle, Object, Scene};

use super::{FreshIds, grounded_like};

/// One repeat adds at most this many objects.
pub const MAX_COPIES: usize = 10_000;
/// In metres. Buildings that come this near to each other belong to one block.
const BLOCK_GAP: f64 = 0.1;

/// Mirrors objects across the line through two points. With `keeps_originals`, the mirror images are
/// new objects.
pub fn mirrored(
    scene: &Scene,
    objects: &[Handle],
    [a, b]: [DVec2; 2],
    keeps_originals: bool,
) -> Option<Vec<Edit>> {
    let normal = (b - a).perp().try_normalize()?.extend(0.0);
    let [x, y, z] = DVec3::AXES.map(|axis| axis.reflect(normal));
    let reflection = DAffine3::from_cols(x, y, z, 2.0 * normal * normal.dot(a.extend(0.0)));
    let mut ids = FreshIds::new(scene);
    let image = |object: &Object| {
        let image = match object.model() {
            Some(_) => object.transformed(reflection),
            None => object.with_footprint(reflected(object.footprint(), reflection)?),
        };
        let image = grounded_like(scene, object, image.ok()?)?;
        Some(if keeps_originals { image.with_id(ids.like(object.id())) } else { image }.into())
    };
    objects.iter().filter_map(|&object| scene.get(object)).map(image).collect()
}

/// The mirror image of a footprint. Each ring keeps its winding and its first wall, which is the front.
fn reflected(footprint: &Footprint, reflection: DAffine3) -> Option<Footprint> {
    let mut parts = footprint.to_parts();
    for ring in parts.iter_mut().flatten() {
        ring.iter_mut().for_each(|at| *at = reflection.transform_point3(at.extend(0.0)).truncate());
        ring.reverse();
        ring.rotate_right(2);
    }
    Footprint::new(parts).ok()
}

/// Adds `count` copies of the objects, each one `step` beyond the last.
pub fn repeated(scene: &Scene, objects: &[Handle], step: DVec2, count: usize) -> Option<Vec<Edit>> {
    let mut ids = FreshIds::new(scene);
    let originals = || objects.iter().filter_map(|&object| scene.get(object));
    let all = (1..=count).flat_map(|i| originals().map(move |object| (object, step * i as f64)));
    let copy = |(object, by): (&Object, DVec2)| {
        let copy = grounded_like(scene, object, object.moved(by.extend(0.0)).ok()?)?;
        Some(copy.with_id(ids.like(object.id())).into())
    };
    all.map(copy).collect()
}

/// These objects, and all that are joined to them by touching. Terrain joins nothing, and neither does
/// an object that `counts` refuses.
pub fn blocks_of(
    scene: &Scene,
    objects: &[Handle],
    counts: impl Fn(Handle) -> bool,
) -> Vec<Handle> {
    let mut found: BTreeSet<_> = objects.iter().copied().collect();
    let mut waiting = objects.to_vec();
    while let Some(member) = waiting.pop().map(|it| &scene[it]) {
        let gap = if member.is_prism() { BLOCK_GAP } else { CONTACT_TOLERANCE };
        for other in scene.intersecting(member.bounds().grown(gap)) {
            let is_candidate =
                !found.contains(&other) && !scene[other].is_terrain() && counts(other);
            if is_candidate && member.footprint().is_within(gap, scene[other].footprint()) {
                found.insert(other);
                waiting.push(other);
            }
        }
    }
    found.into_iter().collect()
}
