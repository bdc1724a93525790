//! The shell of a level: those parts of its welded surface that are closed, or nearly so, as one
//! large sheet. It proves at little cost that a place behind the walls is hidden from a whole room.
//!
//! Conservative for the reason that a [sheet](super::sheet) is. If the shell's rim lies outside a
//! shaft and the shell crosses neither end, all sightlines have the same count of fronts minus backs.

use std::cell::Cell;
use std::ptr::from_ref;

use glam::DVec3;
use hashbrown::{HashMap, HashSet};
use rayon::prelude::*;

use super::shaft::{End, Shaft};
use crate::geometry::connected_components;
use crate::geometry::convex::{self, edges, nearest_on_segment};
use crate::geometry::{Aabb, CONTACT_TOLERANCE, Ray};
use crate::query::MARGIN;
use crate::surfaces::{Face, Surfaces};

/// Each shaft is tested against every edge of the rim, so parts with longer rims are left out.
const MAX_RIM_EDGES: usize = 500;
/// In a larger scene, finding the contacts of all faces would take longer than it can save.
const MAX_FACES: usize = 200_000;

#[derive(Default)]
pub(crate) struct Shell {
    /// The addresses of the faces.
    faces: HashSet<usize>,
    rim: Vec<[DVec3; 2]>,
}

fn address(face: &Face) -> usize {
    from_ref(face).addr()
}

impl Shell {
    pub fn of(surfaces: &Surfaces) -> Self {
        let faces = Vec::from_iter(surfaces.faces().filter(|it| it.is_opaque && !it.is_moving));
        if faces.len() > MAX_FACES {
            return Self::default();
        }
        let numbers: HashMap<_, _> = faces.iter().map(|face| address(face)).zip(0..).collect();
        let seams: Vec<_> = faces.par_iter().map(|face| seams_of(surfaces, face)).collect();
        let pairs = seams.iter().enumerate().flat_map(|(own, (neighbours, _))| {
            let numbers = &numbers;
            neighbours.iter().filter_map(move |other| Some([own, *numbers.get(other)?]))
        });
        let mut parts = connected_components(faces.len(), pairs);
        parts.sort_by_key(|part| std::cmp::Reverse(part.len()));
        let mut shell = Self::default();
        for part in parts {
            let rim = Vec::from_iter(part.iter().flat_map(|&face| &seams[face].1));
            // A small open part would add many edges and little else.
            if shell.rim.len() + rim.len() <= MAX_RIM_EDGES && 10 * rim.len() < part.len() {
                shell.rim.extend(rim);
                shell.faces.extend(part.into_iter().map(|face| address(faces[face])));
            }
        }
        shell
    }

    pub fn contains(&self, face: &Face) -> bool {
        self.faces.contains(&address(face))
    }

    /// Whether the shell keeps clear of a target, as [`Self::blocks`] requires.
    pub fn is_clear_of(&self, surfaces: &Surfaces, target: &Face) -> bool {
        let end = End::polygon(&target.corners, target.front.normal);
        let mut is_clear = true;
        surfaces.search(end.bounds.grown(MARGIN), |_, face| {
            is_clear &= !(self.contains(face) && end.is_near(face.front, &face.corners, MARGIN));
            is_clear
        });
        is_clear
    }

    /// Whether every sightline from a region to the target meets a front. The region lies in
    /// `bounds`, and is all that can be reached from `start` without crossing an opaque face.
    pub fn blocks(
        &self,
        surfaces: &Surfaces,
        (bounds, start): (Aabb, DVec3),
        target: End<'_>,
    ) -> bool {
        let Aabb { min, max } = bounds;
        let floor = [min, min.with_x(max.x), max.with_z(min.z), min.with_y(max.y)];
        let middle = convex::middle(target.ring);
        let shaft = Shaft::new(End::prism(&floor, bounds), target, [start, middle]);
        let mut rays = target.ring.iter().map(|&it| Ray::through(start, middle.lerp(it, 0.37)));
        !self.faces.is_empty()
            && self.rim.iter().all(|&edge| shaft.meets(edge).is_none())
            && rays.find_map(|ray| self.crossings(surfaces, ray)).is_some_and(|count| count > 0)
    }

    /// The fronts minus the backs that a ray meets up to the parameter 1. `None` if it passes so near
    /// to a seam that it may meet both faces or neither.
    fn crossings(&self, surfaces: &Surfaces, ray: Ray) -> Option<i32> {
        let count = Cell::new(Some(0));
        surfaces.cast(ray, [0.0, 1.0], |face| {
            let approach = face.front.normal.dot(ray.direction);
            let t = -face.front.depth(ray.origin) / approach;
            if t > 0.0 && t < 1.0 && self.contains(face) {
                // Across the ray, a seam looks narrower by the cosine of the ray's angle.
                let margin = 2.0 * CONTACT_TOLERANCE * ray.direction.length() / approach.abs();
                let depth =
                    face.borders().map(|it| it.depth(ray.at(t))).fold(f64::INFINITY, f64::min);
                let crossing = if depth > 0.0 { -approach.signum() as i32 } else { 0 };
                count.set(count.get().filter(|_| depth.abs() > margin).map(|it| it + crossing));
            }
            false
        });
        count.get()
    }
}

/// The addresses of the faces that share an edge with this one, and the parts of its edges that are
/// not cancelled by as many edges in the opposite direction as there are in its own.
fn seams_of(surfaces: &Surfaces, face: &Face) -> (Vec<usize>, Vec<[DVec3; 2]>) {
    let mut neighbours = Vec::new();
    let mut rim = Vec::new();
    for (number, [a, b]) in (0..).zip(edges(&face.corners)) {
        let length = a.distance(b);
        let along = (b - a) / length;
        // Many short edges can still enclose a large hole, so none is ignored whole.
        let negligible = CONTACT_TOLERANCE.min(length / 2.0);
        // Positions along the edge, each with the change in the number of uncancelled edges there.
        let mut changes = vec![(0.0, 1), (length, -1)];
        // A sliver's edges run along each other.
        for other in surfaces.faces_along(face, number).chain([face]) {
            for [c, d] in
                edges(&other.corners).filter(|&it| it != [a, b] || address(other) != address(face))
            {
                let [at_c, at_d] = [c, d].map(|it| (it - a).dot(along).clamp(0.0, length));
                let is_on_other = |at: f64| {
                    let point = a + along * at;
                    nearest_on_segment([c, d], point).distance(point) <= CONTACT_TOLERANCE
                };
                if (at_c - at_d).abs() > negligible && is_on_other(at_c) && is_on_other(at_d) {
                    changes.extend([(at_c, 1), (at_d, -1)]);
                    neighbours.push(address(other));
                }
            }
        }
        changes.sort_by(|x, y| x.0.total_cmp(&y.0));
        let mut open = 0;
        for &[(from, change), (to, _)] in changes.array_windows() {
            open += change;
            if open != 0 && to - from > negligible {
                rim.push([a + along * from, a + along * to]);
            }
        }
    }
    (neighbours, rim)
}
