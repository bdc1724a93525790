//! The sources of shafts: convex pieces of a query's region, trimmed to the view space.

use std::rc::Rc;

use glam::{DVec2, DVec3};

use super::shaft::End;
use crate::geometry::segment::{self, sides};
use crate::geometry::{Aabb, polygon};
use crate::geometry::{connected_components, convex::HalfSpace};
use crate::query::Region;

/// How many sides of a piece follow the view space, beside those of its box.
const TRIMMED_SIDES: usize = 3;
/// In metres. A side that would cut off less is not worth its corners.
const LEAST_TRIM: f64 = 0.04;
/// A point of a piece, in fractions of its box, that no wall or seam of a tidy level lines up with.
const OFF_CENTRE: DVec3 = DVec3::new(0.5137, 0.4821, 0.5073);

/// An upright prism that covers a part of the region.
pub(crate) struct Source {
    floor: Vec<DVec3>,
    pub bounds: Aabb,
    /// A point of the prism near its middle.
    pub middle: DVec3,
    /// How many times the region was halved to make this piece.
    pub depth: u32,
    /// The boxes of the view space that the piece covers. `None` if they fill its box.
    parts: Option<Vec<Aabb>>,
    /// Whether the parts are known to be connected. No face at rest crosses them, so such a piece need
    /// not keep clear of the faces that pass between its parts.
    is_connected: bool,
    /// The region's centre and radius, if it is round.
    disc: Option<(DVec2, f64)>,
    /// For each axis, once needed.
    halves: [std::cell::OnceCell<Vec<Rc<Self>>>; 3],
}

impl Source {
    /// The whole region, or its part that `parts` cover. `None` if that is empty.
    pub fn new(region: Region, parts: Option<Vec<Aabb>>) -> Option<Self> {
        let disc = match region {
            Region::Cylinder { eye, epsilon, .. } if epsilon > 0.0 => {
                Some((eye.truncate(), epsilon))
            }
            _ => None,
        };
        Self::within(region.bounds(), parts.as_deref(), disc, 0)
    }

    /// The piece for connected boxes of the view space. `None` if there are none.
    pub fn connected(parts: &[Aabb], depth: u32) -> Option<Self> {
        let area = parts.iter().copied().reduce(Aabb::union)?;
        let mut piece = Self::within(area, Some(parts), None, depth)?;
        // The middle of a ragged piece may lie behind a wall.
        let inner = |part: &Aabb| {
            let margin = part.size() * OFF_CENTRE / 4.0;
            piece.middle.clamp(part.min + margin, part.max - margin)
        };
        let distance = |place: &DVec3| place.distance_squared(piece.middle).to_bits();
        piece.middle =
            piece.parts.iter().flatten().map(inner).min_by_key(distance).unwrap_or(piece.middle);
        Some(Self { is_connected: true, ..piece })
    }

    fn within(
        mut area: Aabb,
        parts: Option<&[Aabb]>,
        disc: Option<(DVec2, f64)>,
        depth: u32,
    ) -> Option<Self> {
        // Shrink the box to the parts in it.
        let is_in_disc = |it: &Aabb| {
            disc.is_none_or(|(centre, radius)| it.distance_to(centre.extend(it.min.z)) <= radius)
        };
        let clipped =
            |part: &Aabb| Aabb { min: part.min.max(area.min), max: part.max.min(area.max) };
        let mut parts =
            parts.map(|all| Vec::from_iter(all.iter().map(clipped).filter(|it| !it.is_empty())));
        let is_flat = area.size().cmpeq(DVec3::ZERO);
        let measure = |it: &Aabb| DVec3::select(is_flat, DVec3::ONE, it.size()).element_product();
        parts.take_if(|all| all.iter().map(measure).sum::<f64>() >= 0.999_999 * measure(&area));
        if let Some(parts) = &mut parts {
            parts.retain(|part| measure(part) > 0.0 && is_in_disc(part));
            area = parts.iter().copied().reduce(Aabb::union)?;
        }
        if !is_in_disc(&area) {
            return None;
        }

        // Cut off the corners that lie outside the disc, by its tangents.
        let [low, high] = [area.min, area.max].map(DVec3::truncate);
        let corners = [low, low.with_x(high.x), high, low.with_y(high.y)];
        let mut outline = corners.to_vec();
        if let Some((centre, radius)) = disc {
            for outward in corners.into_iter().filter_map(|it| (it - centre).try_normalize()) {
                outline = polygon::clipped(&outline, |at| radius - outward.dot(at - centre));
            }
        }
        if let Some(parts) = &parts {
            trim(&mut outline, parts);
        }
        outline.dedup();
        let floor = Vec::from_iter(outline.iter().map(|corner| corner.extend(area.min.z)));
        let bounds = Aabb::around(floor.iter().copied().chain([floor.first()?.with_z(area.max.z)]));

        // Uneven weights keep the middle off the lines of symmetry.
        let weights =
            || (0..outline.len()).map(|i| 1.0 + OFF_CENTRE[i % 3] * (i % 4) as f64 / 16.0);
        let offsets = outline.iter().zip(weights()).map(|(&at, weight)| (at - outline[0]) * weight);
        let middle = outline[0] + offsets.sum::<DVec2>() / weights().sum::<f64>();
        let middle = middle.extend(area.min.z + area.size().z * OFF_CENTRE.z);
        Some(Self {
            floor,
            bounds,
            middle,
            depth,
            parts,
            is_connected: false,
            disc,
            halves: Default::default(),
        })
    }

    pub fn end(&self) -> End<'_> {
        End { is_clear: self.is_connected, ..End::prism(&self.floor, self.bounds) }
    }

    /// The corner of the piece that is farthest in front of a plane, and a place in the piece that
    /// can be reached from that corner in a straight line.
    pub fn foremost(&self, front: HalfSpace) -> Option<[DVec3; 2]> {
        let by_depth =
            |a: &[DVec3; 2], b: &[DVec3; 2]| front.depth(a[0]).total_cmp(&front.depth(b[0]));
        let Some(parts) = self.parts.as_ref().filter(|_| self.is_connected) else {
            return self.end().corners().map(|corner| [corner, self.middle]).max_by(by_depth);
        };
        let is_upper = front.normal.cmpgt(DVec3::ZERO);
        let of_part =
            |it: &Aabb| [DVec3::select(is_upper, it.max, it.min), it.min + it.size() * OFF_CENTRE];
        parts.iter().map(of_part).max_by(by_depth)
    }

    /// A random point of a piece that is not round.
    pub fn random_point(&self, random: &mut fastrand::Rng) -> DVec3 {
        Aabb::random_point_in(self.parts.as_deref().unwrap_or(&[self.bounds]), random)
    }

    /// Whether the view space leaves out some of the piece's box, so that smaller pieces may keep
    /// clear of a wall that this one touches.
    pub fn is_ragged(&self) -> bool {
        self.parts.is_some()
    }

    /// The point of the region that is nearest to a point of this piece.
    pub fn clamp_to_region(&self, point: DVec3) -> DVec3 {
        self.disc.map_or(point, |(centre, radius)| {
            (centre + (point.truncate() - centre).clamp_length_max(radius)).extend(point.z)
        })
    }

    /// The axis along which the piece looks widest from this direction, and that width.
    pub fn widest_axis(&self, direction: DVec3) -> (usize, f64) {
        let foreshortening = (1.0 - direction * direction).max(DVec3::splat(0.1)).map(f64::sqrt);
        let widths = self.bounds.size() * foreshortening;
        (widths.max_position(), widths.max_element())
    }

    /// The pieces on both sides of a plane, which together cover this one's part of the region.
    pub fn halves(&self, axis: usize) -> &[Rc<Self>] {
        self.halves[axis].get_or_init(|| {
            let mut halves = [self.bounds; 2];
            halves[0].max[axis] = self.bounds.centre()[axis];
            halves[1].min[axis] = self.bounds.centre()[axis];
            if self.is_connected {
                let whole = [self.bounds];
                let parts = self.parts.as_deref().unwrap_or(&whole);
                let pieces = halves.into_iter().flat_map(|half| connected_parts(parts, half));
                return pieces
                    .filter_map(|it| Self::connected(&it, self.depth + 1))
                    .map(Rc::new)
                    .collect();
            }
            let piece = |half| Self::within(half, self.parts.as_deref(), self.disc, self.depth + 1);
            halves.into_iter().filter_map(piece).map(Rc::new).collect()
        })
    }
}

/// The boxes' parts within `area`, in groups that touch.
fn connected_parts(boxes: &[Aabb], area: Aabb) -> Vec<Vec<Aabb>> {
    let clipped =
        boxes.iter().map(|it| Aabb { min: it.min.max(area.min), max: it.max.min(area.max) });
    let mut parts = Vec::from_iter(clipped.filter(|it| it.min.cmplt(it.max).all()));
    parts.sort_by(|a, b| a.min.x.total_cmp(&b.min.x));
    let parts = &parts;
    let pairs = (0..parts.len()).flat_map(|i| {
        let near = (i + 1..parts.len()).take_while(move |&j| parts[j].min.x <= parts[i].max.x);
        near.filter(move |&j| parts[i].intersects(parts[j])).map(move |j| [i, j])
    });
    let groups = connected_components(parts.len(), pairs).into_iter();
    groups.map(|group| group.into_iter().map(|part| parts[part]).collect()).collect()
}

/// Cuts the outline back by the sides of the parts' convex hull that take the most off it.
fn trim(outline: &mut Vec<DVec2>, parts: &[Aabb]) {
    let corners = parts.iter().flat_map(|part| {
        let [low, high] = [part.min, part.max].map(DVec3::truncate);
        [low, low.with_x(high.x), high, low.with_y(high.y)]
    });
    let hull = polygon::convex_hull(corners);
    let depth = |[a, b]: [DVec2; 2], at: DVec2| segment::orientation(a, b, at) / a.distance(b);
    for _ in (0..TRIMMED_SIDES).take_while(|_| hull.len() >= 3) {
        let trimmed_by = |side| outline.iter().map(|&at| -depth(side, at)).fold(0.0, f64::max);
        let best = sides(&hull).map(|side| (trimmed_by(side), side));
        match best.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((most, side)) if most >= LEAST_TRIM => {
                *outline = polygon::clipped(outline, |at| depth(side, at));
            }
            _ => break,
        }
    }
}
