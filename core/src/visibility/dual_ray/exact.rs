//! The exact union of the shapes, found as what they leave of the unit square.
//!
//! The rays that pass a shape on one side are a convex set, so what is left stays a list of convex
//! polygons, and each shape parts each of them in at most two.

use glam::DVec2;

use super::shaft::Line;
use super::shapes::Shapes;
use crate::geometry::polygon;

pub(super) const SQUARE: [DVec2; 4] = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y];

/// Which of the `open` rays no shape covers.
pub(super) fn uncovered(shapes: &Shapes, mut open: Vec<Vec<DVec2>>) -> Vec<Vec<DVec2>> {
    let mut scratch = Vec::new();
    for shape in shapes.iter() {
        for place in (0..open.len()).rev() {
            let passes = |lines: &[Line], side: f64| {
                lines
                    .iter()
                    .all(|&line| open[place].iter().all(|&ray| beyond(line, side, ray) >= 0.0))
            };
            if passes(shape.lower, -1.0) || passes(shape.upper, 1.0) {
                continue;
            }
            let whole = open.swap_remove(place);
            for (mut rest, lines, side) in
                [(whole.clone(), shape.lower, -1.0), (whole, shape.upper, 1.0)]
            {
                for &line in lines {
                    scratch.clear();
                    polygon::clip_into(&mut scratch, &rest, |ray| beyond(line, side, ray));
                    std::mem::swap(&mut rest, &mut scratch);
                }
                open.extend((!rest.is_empty()).then_some(rest));
            }
        }
        if open.is_empty() {
            break;
        }
    }
    open
}

fn beyond(line: Line, side: f64, ray: DVec2) -> f64 {
    side * (ray.y - line.at(ray.x))
}
