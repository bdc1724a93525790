//! Tells ordinary outlines from those that cross or touch themselves.

use glam::DVec2;

use super::Footprint;
use super::segment::{Segment, encloses, meet, sides, turn};

/// Whether no ring meets itself or another, and each hole lies in the first ring and no other.
pub(super) fn is_simple(rings: &[&[DVec2]]) -> bool {
    let nested_rightly = |hole: usize| {
        let inside = |ring: usize| encloses(sides(rings[ring]), rings[hole][0]);
        inside(0) && !(1..rings.len()).any(|other| other != hole && inside(other))
    };
    matches!(rings, [ring] if is_convex(ring))
        || count_pairs(rings, 1, clash) == 0 && (1..rings.len()).all(nested_rightly)
}

/// Whether it turns left at every corner, and goes round once.
fn is_convex(ring: &[DVec2]) -> bool {
    let [.., mut a, mut b] = *ring else { return false };
    let mut rounds = 0;
    ring.iter().all(|&c| {
        rounds += usize::from(b.y < a.y && c.y >= b.y);
        let turns_left = turn(a, b, c) > 0.0;
        (a, b) = (b, c);
        turns_left
    }) && rounds == 1
}

/// Whether it is simple, and no part meets or holds another.
pub(crate) fn is_plain(footprint: &Footprint) -> bool {
    let are_apart = || {
        let parts: Vec<Vec<_>> = footprint.parts().map(Iterator::collect).collect();
        let holds = |outer: usize, inner: usize| {
            outer != inner
                && encloses(parts[outer].iter().copied().flat_map(sides), parts[inner][0][0])
        };
        count_pairs(&parts.concat(), 1, clash) == 0
            && !(0..parts.len()).any(|outer| (0..parts.len()).any(|inner| holds(outer, inner)))
    };
    footprint.is_simple() && (footprint.parts().nth(1).is_none() || are_apart())
}

/// How many pairs of walls meet elsewhere than in a corner of both, counted up to `most`.
pub(crate) fn clashes(footprint: &Footprint, most: usize) -> usize {
    count_pairs(&Vec::from_iter(footprint.rings()), most, |a, b| {
        let ([p, q], [r, s]) = (a.ends, b.ends);
        let ways = [([q, p], [r, s]), ([q, p], [s, r]), ([p, q], [r, s]), ([p, q], [s, r])];
        let at_a_corner = ways.into_iter().find(|(into, out)| into[1] == out[0]);
        at_a_corner.map_or_else(|| meet(a.ends, b.ends), |(into, out)| folds_back(into, out))
    })
}

struct Side {
    ends: Segment,
    number: usize,
    next: usize,
}

fn count_pairs(rings: &[&[DVec2]], most: usize, counts: impl Fn(&Side, &Side) -> bool) -> usize {
    let mut all = Vec::new();
    for ring in rings {
        let first = all.len();
        let side = |(i, ends)| Side { ends, number: first + i, next: first + (i + 1) % ring.len() };
        all.extend(sides(ring).enumerate().map(side));
    }
    let west = |side: &Side| side.ends[0].x.min(side.ends[1].x);
    all.sort_unstable_by(|a, b| west(a).total_cmp(&west(b)));
    let pairs = all.iter().enumerate().flat_map(|(i, side)| {
        let east = side.ends[0].x.max(side.ends[1].x);
        all[i + 1..]
            .iter()
            .take_while(move |other| west(other) <= east)
            .map(move |other| (side, other))
    });
    pairs.filter(|(a, b)| counts(a, b)).take(most).count()
}

fn folds_back([p, corner]: Segment, [_, q]: Segment) -> bool {
    turn(p, corner, q) == 0.0 && (p - corner).dot(q - corner) > 0.0
}

fn clash(a: &Side, b: &Side) -> bool {
    if a.next == b.number {
        folds_back(a.ends, b.ends)
    } else if b.next == a.number {
        folds_back(b.ends, a.ends)
    } else {
        meet(a.ends, b.ends)
    }
}
