//! Polygons in the plan, as rings of corners. Convex ones run counter-clockwise.

use glam::DVec2;

use super::Footprint;
use super::clip::{ClosingCut, clip_polygon};
use super::segment::{self, Segment, sides};

/// Appends the part of the ring where `depth`, which is linear, is not negative.
pub(crate) fn clip_into(kept: &mut Vec<DVec2>, ring: &[DVec2], depth: impl Fn(DVec2) -> f64) {
    let lerp = |a: DVec2, b: DVec2, t: f64| a + (b - a) * t;
    clip_polygon(ring, ClosingCut::First, depth, lerp, |corner| kept.push(corner));
}

pub(crate) fn clipped(ring: &[DVec2], depth: impl Fn(DVec2) -> f64) -> Vec<DVec2> {
    let mut kept = Vec::with_capacity(ring.len() + 2);
    clip_into(&mut kept, ring, depth);
    kept
}

/// Clips one ring after another, reusing its two buffers.
#[derive(Default)]
pub(crate) struct Clipper([Vec<DVec2>; 2]);

impl Clipper {
    /// The part of the ring where none of the depths is negative, if there is any.
    pub fn clip(
        &mut self,
        ring: impl IntoIterator<Item = DVec2>,
        depths: impl IntoIterator<Item = impl Fn(DVec2) -> f64>,
    ) -> Option<&[DVec2]> {
        let [mut rest, mut next] = self.0.each_mut();
        rest.clear();
        rest.extend(ring);
        for depth in depths {
            next.clear();
            clip_into(next, rest, depth);
            (rest, next) = (next, rest);
        }
        (!rest.is_empty()).then_some(rest)
    }
}

/// Visits the corners of the ring clipped to the slab from x = `near` to x = `far`, in no
/// particular order. A corner on a cut has exactly the cut's x.
pub(crate) fn corners_between(
    ring: impl DoubleEndedIterator<Item = DVec2> + Clone,
    [near, far]: [f64; 2],
    mut visit: impl FnMut(DVec2),
) {
    let Some(mut a) = ring.clone().next_back() else { return };
    for b in ring {
        for x in [near, far] {
            if (a.x - x) * (b.x - x) < 0.0 {
                visit(DVec2::new(x, a.y + (b.y - a.y) * ((x - a.x) / (b.x - a.x))));
            }
        }
        if near <= b.x && b.x <= far {
            visit(b);
        }
        a = b;
    }
}

/// The range of `t` in which `a + t (b − a)` is at least `inset` deep inside a convex ring.
pub(crate) fn chord(ring: &[DVec2], [a, b]: Segment, inset: f64) -> Option<[f64; 2]> {
    let (mut enter, mut leave) = (f64::NEG_INFINITY, f64::INFINITY);
    for [from, to] in sides(ring) {
        let side = to - from;
        let inset = if inset == 0.0 { 0.0 } else { inset * side.length() };
        let depth = side.perp_dot(a - from) - inset;
        let gain = side.perp_dot(b - a);
        if gain > 0.0 {
            enter = enter.max(-depth / gain);
        } else if gain < 0.0 {
            leave = leave.min(-depth / gain);
        } else if depth < 0.0 {
            return None;
        }
    }
    (enter <= leave).then_some([enter, leave])
}

/// Visits the extreme points of the contact area in which two convex rings overlap or come within
/// `gap`.
pub(crate) fn contact(a: &[DVec2], b: &[DVec2], gap: f64, mut visit: impl FnMut(DVec2)) {
    let is_far = |[p, q]: Segment, corner: DVec2| {
        let depth = (q - p).perp_dot(corner - p);
        depth * depth.abs() < -gap * gap * p.distance_squared(q)
    };

    // Leave early if a side of either ring is a separating axis.
    let separates = |own, other: &[DVec2]| {
        sides(own).any(|side| other.iter().all(|&corner| is_far(side, corner)))
    };
    if separates(a, b) || separates(b, a) {
        return;
    }

    // Visit the corners of each ring that lie inside or next to the other.
    for (own, other) in [(a, b), (b, a)] {
        for &corner in own.iter().filter(|&&corner| !sides(other).any(|side| is_far(side, corner)))
        {
            let is_inside = || sides(other).all(|[p, q]| (q - p).perp_dot(corner - p) > 0.0);
            let is_beside = |side| segment::closest_point(side, corner).distance(corner) <= gap;
            if is_inside() || sides(other).any(is_beside) {
                visit(corner);
            }
        }
    }

    // Visit the points at which the sides cross.
    for side in sides(a) {
        let crossings = chord(b, side, 0.0).into_iter().flatten();
        crossings.filter(|t| (0.0..=1.0).contains(t)).for_each(|t| visit(side[0].lerp(side[1], t)));
    }
}

/// The convex hull, counter-clockwise. It has fewer than three corners if the points are collinear.
pub(crate) fn convex_hull(points: impl Iterator<Item = DVec2>) -> Vec<DVec2> {
    let mut points: Vec<_> = points.map(|DVec2 { x, y }| geo::Coord { x, y }).collect();
    let hull = geo::convex_hull::quick_hull(&mut points);
    hull.coords().skip(1).map(|corner| DVec2::new(corner.x, corner.y)).collect()
}

/// A convex decomposition: the footprint's triangles, merged wherever the result stays convex
/// (Hertel and Mehlhorn, 1983). Empty if the triangulation cannot be verified.
pub(crate) fn convex_parts(footprint: &Footprint) -> Vec<Vec<DVec2>> {
    let triangles = footprint.verified_triangles();
    let area = segment::signed_area;
    let mut parts: Vec<_> = triangles.iter().map(|triangle| triangle.to_vec()).collect();

    // Find the diagonals: the sides that two triangles share.
    let key = |[a, b]: Segment| [a.x, a.y, b.x, b.y].map(f64::to_bits);
    let mut owners = hashbrown::HashMap::with_capacity(3 * parts.len());
    let mut diagonals = Vec::new();
    for (number, part) in parts.iter().enumerate() {
        for [a, b] in sides(part) {
            diagonals.extend(owners.contains_key(&key([b, a])).then_some([a, b]));
            owners.insert(key([a, b]), number);
        }
    }
    // Remove each diagonal that convexity does not need. Long ones go first, which leaves the parts
    // large.
    diagonals.sort_by(|p, q| q[0].distance_squared(q[1]).total_cmp(&p[0].distance_squared(p[1])));
    for [a, b] in diagonals {
        let (left, right) = (owners[&key([a, b])], owners[&key([b, a])]);
        if let Some(joined) = joined(&parts[left], &parts[right], [a, b]) {
            owners.extend(sides(&parts[right]).map(|side| (key(side), left)));
            parts[right].clear();
            parts[left] = joined;
        }
    }
    parts.retain(|part| part.len() > 2 && area(part) > 0.0);
    parts
}

/// The union of the rings left and right of a side that they share, if it is convex.
fn joined(left: &[DVec2], right: &[DVec2], [a, b]: Segment) -> Option<Vec<DVec2>> {
    let rest_after = |ring: &[DVec2], side: Segment| {
        let place = sides(ring).position(|other| other == side)?;
        Some(ring.iter().cycle().skip(place + 1).take(ring.len() - 1).copied().collect::<Vec<_>>())
    };
    let from_b = rest_after(left, [a, b])?;
    let from_a = rest_after(right, [b, a])?;
    let is_convex = segment::orientation(*from_b.last()?, a, from_a[1]) >= 0.0
        && segment::orientation(*from_a.last()?, b, from_b[1]) >= 0.0;
    is_convex.then(|| [from_b, from_a].concat())
}

#[cfg(test)]
mod tests {
    use glam::dvec2;

    use super::*;

    fn square(x: f64, y: f64) -> Vec<DVec2> {
        Footprint::rectangle(dvec2(x, y), dvec2(x + 4.0, y + 4.0)).unwrap().corners().to_vec()
    }

    #[test]
    fn an_l_is_two_convex_parts_and_a_square_is_one() {
        let l = [(0.0, 0.0), (9.0, 0.0), (9.0, 3.0), (3.0, 3.0), (3.0, 9.0), (0.0, 9.0)];
        let parts = convex_parts(&Footprint::polygon(l.map(DVec2::from)).unwrap());
        let areas: Vec<_> = parts.iter().map(|part| segment::signed_area(part)).collect();
        assert_eq!(areas, [22.5, 22.5]);
        assert_eq!(convex_parts(&Footprint::polygon(square(0.0, 0.0)).unwrap()).len(), 1);
    }

    #[test]
    fn squares_touch_across_a_hairline_and_not_across_a_centimetre() {
        let heights = |gap: f64| {
            let mut found = Vec::new();
            contact(&square(0.0, 0.0), &square(4.0 + gap, 1.0), 0.002, |at| found.push(at.y));
            found
        };
        assert_eq!(heights(0.001), [4.0, 1.0]);
        assert!(heights(0.01).is_empty());
    }
}
