//! Tells ordinary outlines from those that cross or touch themselves.

use glam::DVec2;

use super::segment::{Segment, encloses, meet, sides, turn};

/// Whether no ring meets itself or another, and each hole lies in the first ring and no other.
pub(super) fn is_simple(rings: &[&[DVec2]]) -> bool {
    let nested_rightly = |hole: usize| {
        let inside = |ring: usize| encloses(sides(rings[ring]), rings[hole][0]);
        inside(0) && !(1..rings.len()).any(|other| other != hole && inside(other))
    };
    !any_sides_meet(rings) && (1..rings.len()).all(nested_rightly)
}

struct Side {
    ends: Segment,
    number: usize,
    next: usize,
}

fn any_sides_meet(rings: &[&[DVec2]]) -> bool {
    let mut all = Vec::new();
    for ring in rings {
        let first = all.len();
        let side = |(i, ends)| Side { ends, number: first + i, next: first + (i + 1) % ring.len() };
        all.extend(sides(ring).enumerate().map(side));
    }
    let west = |side: &Side| side.ends[0].x.min(side.ends[1].x);
    all.sort_unstable_by(|a, b| west(a).total_cmp(&west(b)));
    all.iter().enumerate().any(|(i, side)| {
        let east = side.ends[0].x.max(side.ends[1].x);
        all[i + 1..].iter().take_while(|other| west(other) <= east).any(|other| clash(side, other))
    })
}

fn clash(a: &Side, b: &Side) -> bool {
    let folds_back = |[p, corner]: Segment, [_, q]: Segment| {
        turn(p, corner, q) == 0.0 && (p - corner).dot(q - corner) > 0.0
    };
    if a.next == b.number {
        folds_back(a.ends, b.ends)
    } else if b.next == a.number {
        folds_back(b.ends, a.ends)
    } else {
        meet(a.ends, b.ends)
    }
}
