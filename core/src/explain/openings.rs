//! Measures the opening that a ray passes among welded surfaces, in three dimensions.

use glam::DVec3;

use super::Gap;
use crate::geometry::convex::{edges, nearest_on_segment};
use crate::geometry::{Aabb, CONTACT_TOLERANCE, Ray};
use crate::scene::Handle;
use crate::surfaces::{Face, Side, Surfaces};

/// In metres: how far from the ray each round looks for an edge.
const REACHES: [f64; 3] = [0.1, 0.5, 2.0];
/// In metres. What the ray passes only this near to its end bounds no opening.
const END_LENGTH: f64 = 0.05;
const MAX_JAMBS: usize = 32;
const MAX_SEARCHES: f64 = 256.0;

/// A point of a silhouette edge that comes near the ray.
struct Jamb {
    object: Handle,
    at: DVec3,
    on_ray: DVec3,
}

/// The shortest line across the ray from a silhouette edge to a face on the ray's other side.
/// `None` if the ray passes no opening of at most 4 m.
pub(super) fn narrowest_opening(surfaces: &Surfaces, [from, to]: [DVec3; 2]) -> Option<Gap> {
    let ray = [from, to.move_towards(from, END_LENGTH)];
    let direction = (ray[1] - from).try_normalize()?;
    REACHES.into_iter().find_map(|reach| {
        let mut narrowest = None;
        let mut width = 2.0 * reach;
        for Jamb { object, at, on_ray } in jambs(surfaces, ray, reach) {
            if !is_clear(surfaces, [on_ray, at]) {
                continue;
            }
            let across = (on_ray - at).normalize();
            surfaces.search(Aabb::at(at).grown(width), |_, face| {
                let other = face.nearest_to(at);
                let span = other - at;
                let is_opposite = (other - on_ray).dot(across) > 0.0
                    && span.dot(across.cross(direction)).abs() <= 0.2 * span.length();
                if face.is_opaque
                    && is_opposite
                    && (CONTACT_TOLERANCE..width).contains(&span.length())
                    // A line that runs along a face spans no opening.
                    && !surfaces.is_obstructed(at.midpoint(other), 0.1 * span.length())
                    && is_clear(surfaces, [at, other])
                {
                    width = span.length();
                    narrowest = Some(Gap::in_space([object, face.object], [at, other]));
                }
                true
            });
        }
        narrowest
    })
}

/// Whether no opaque face lies between two points. What is beyond a wall or a floor bounds no opening.
fn is_clear(surfaces: &Surfaces, [from, to]: [DVec3; 2]) -> bool {
    let ray = Ray { origin: from, direction: (to - from).normalize() };
    let between = [2.0 * CONTACT_TOLERANCE, from.distance(to) - 2.0 * CONTACT_TOLERANCE];
    between[0] >= between[1] || surfaces.cast(ray, between, |face| face.is_opaque).is_none()
}

/// The nearest points of the silhouette edges within `reach` of the ray.
fn jambs(surfaces: &Surfaces, [from, to]: [DVec3; 2], reach: f64) -> Vec<Jamb> {
    let mut near = Vec::new();
    let searches = (from.distance(to) / (4.0 * reach)).ceil().clamp(1.0, MAX_SEARCHES);
    for step in 0..searches as u32 {
        let ends = [step, step + 1].map(|it| from.lerp(to, f64::from(it) / searches));
        surfaces.search(Aabb::around(ends).grown(reach), |_, face| {
            let side = Side::toward(face, from);
            let numbered = (0..).zip(edges(&face.corners));
            for (number, edge) in
                numbered.filter(|_| face.is_opaque && side.front().depth(from) > 0.0)
            {
                // Each point is found once, by the search whose piece of the ray it lies beside.
                let at = nearest_to_line(edge, ends);
                let share =
                    (at - ends[0]).dot(ends[1] - ends[0]) / ends[0].distance_squared(ends[1]);
                let on_ray = ends[0].lerp(ends[1], share);
                if (0.0..1.0).contains(&share) && (1e-9..=reach).contains(&at.distance(on_ray)) {
                    near.push((side, number, edge, Jamb { object: face.object, at, on_ray }));
                }
            }
            true
        });
    }
    near.sort_by(|a, b| a.3.at.distance(a.3.on_ray).total_cmp(&b.3.at.distance(b.3.on_ray)));
    let silhouettes = near.into_iter().filter(|&(side, number, [a, b], ref jamb)| {
        let edge = if side.is_back { [b, a] } else { [a, b] };
        let at = jamb.at.move_towards(a.midpoint(b), 2.0 * CONTACT_TOLERANCE);
        let next = surfaces.continuation(side, edge, Some(number), at, |_: &Face| true);
        next.is_none_or(|next| next.side.front().depth(from) <= 0.0)
    });
    silhouettes.map(|(.., jamb)| jamb).take(MAX_JAMBS).collect()
}

/// The point of a segment that is nearest to the line through two points.
fn nearest_to_line([a, b]: [DVec3; 2], [from, to]: [DVec3; 2]) -> DVec3 {
    let [flat_a, flat_b] = [a, b].map(|end| (end - from).reject_from(to - from));
    let nearest = nearest_on_segment([flat_a, flat_b], DVec3::ZERO);
    a.lerp(b, flat_a.distance(nearest) / flat_a.distance(flat_b).max(f64::MIN_POSITIVE))
}
