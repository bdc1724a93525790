//! Squaring up: walls that are nearly at right angles become exactly so.

use std::collections::HashMap;

use glam::{DVec2, I64Vec2};
use sightline_visibility::unstable::geometry::connected_components;
use sightline_visibility::{Edit, Handle, Scene};

use super::reshaped;

/// A wall that is further than this from a right angle is taken to be oblique on purpose.
const TOLERANCE_IN_DEGREES: f64 = 20.0;

/// Squares all the objects to one pair of axes. Shared corners stay shared. `None` if an outline
/// would collapse, or start to cross itself.
pub fn squared(scene: &Scene, objects: &[Handle]) -> Option<Vec<Edit>> {
    let walls: Vec<_> =
        objects.iter().flat_map(|&object| scene[object].footprint().walls()).collect();
    let origin = walls.first()?[0];
    // Average the walls' directions by length. Four times the angle is the same for all sides of a
    // rectangle.
    let vote = |&[a, b]: &[DVec2; 2]| DVec2::from_angle(4.0 * (b - a).to_angle()) * a.distance(b);
    let axis = DVec2::from_angle(walls.iter().map(vote).sum::<DVec2>().to_angle() / 4.0);
    let local = |point: DVec2| DVec2::new(axis.dot(point - origin), axis.perp_dot(point - origin));

    let key = |point: DVec2| (point * 1e3).round().as_i64vec2();
    let mut numbers = HashMap::<I64Vec2, usize>::new();
    let mut corners = Vec::new();
    let mut number = |point: DVec2| {
        *numbers.entry(key(point)).or_insert_with(|| {
            corners.push(local(point));
            corners.len() - 1
        })
    };
    let ends: Vec<_> = walls.iter().map(|wall| wall.map(&mut number)).collect();
    let [xs, ys] = [0, 1].map(|coordinate| {
        let is_axis_aligned = |&[a, b]: &[usize; 2]| {
            (corners[b] - corners[a]).normalize_or_zero()[coordinate].abs()
                < TOLERANCE_IN_DEGREES.to_radians().sin()
        };
        component_means(
            corners.iter().map(|corner| corner[coordinate]).collect(),
            ends.iter().copied().filter(is_axis_aligned),
        )
    });
    let place = |point| {
        let corner = numbers[&key(point)];
        origin + axis.rotate(DVec2::new(xs[corner], ys[corner]))
    };
    let square = |&object: &Handle| {
        let old = scene[object].footprint();
        let new = scene[object].footprint().map(place).ok()?;
        (new.is_simple() || !old.is_simple()).then(|| reshaped(&scene[object], new))?
    };
    objects.iter().map(square).collect()
}

/// Replaces each value by the mean of its connected component.
fn component_means(mut values: Vec<f64>, links: impl Iterator<Item = [usize; 2]>) -> Vec<f64> {
    for members in connected_components(values.len(), links) {
        let mean = members.iter().map(|&i| values[i]).sum::<f64>() / members.len() as f64;
        members.into_iter().for_each(|i| values[i] = mean);
    }
    values
}

#[cfg(test)]
mod tests {
    use sightline_visibility::{Footprint, Object};

    use super::*;

    #[test]
    fn a_notch_that_would_cut_through_the_opposite_wall_is_refused() {
        // The south wall slopes, and would be levelled to y = 2.
        let with_notch_down_to = |y: f64| {
            let corners = [
                (0.0, 0.0),
                (40.0, 4.0),
                (40.0, 9.0),
                (4.0, 9.0),
                (4.0, y),
                (2.0, y),
                (2.0, 9.0),
                (0.0, 9.0),
            ];
            let outline = Footprint::polygon(corners.map(DVec2::from)).unwrap();
            let scene = Scene::new([Object::new("hall", outline, 0.0, 5.0).unwrap()]);
            squared(&scene, &[scene.find("hall").unwrap()]).is_some()
        };
        assert_eq!([6.0, 0.6].map(with_notch_down_to), [true, false]);
    }
}
