//! The rays that are still open. What is blocked on its way to a box is blocked on its way to all
//! that the box holds, so each test starts from what the one above it left.

use glam::DVec2;

use super::exact::SQUARE;
use super::shaft::Shaft;
use crate::geometry::polygon;
use crate::geometry::segment::{self, Segment};
use crate::visibility::height_map::grid::Extent;
use crate::visibility::patch::Patch;

#[derive(Clone)]
pub(super) struct Beams {
    pub shaft: Shaft,
    /// Convex polygons in its ray space.
    pub rays: Vec<Vec<DVec2>>,
}

impl Beams {
    /// The line of the plan in the middle of each beam, from the widest down.
    pub fn middles(&self) -> impl Iterator<Item = Segment> {
        let mut beams: Vec<_> =
            self.rays.iter().map(|ring| (segment::signed_area(ring), ring)).collect();
        beams.sort_by(|a, b| b.0.total_cmp(&a.0));
        beams
            .into_iter()
            .map(|(_, ring)| self.shaft.ray(ring.iter().sum::<DVec2>() / ring.len() as f64))
    }

    /// Those that run in another shaft of the same face, which is cropped to them.
    fn within(&self, shaft: Shaft) -> Self {
        let (moved, mut scratch) = (shaft.rays_from(&self.shaft), Vec::new());
        let inside = |ring: &Vec<DVec2>| {
            let extent = Extent::around(ring.iter().map(|&ray| moved(ray)));
            if !extent.meets(Extent::around(SQUARE)) {
                return None;
            }
            let mut rest: Vec<_> = ring.iter().map(|&ray| moved(ray)).collect();
            for [a, b] in segment::sides(&SQUARE) {
                scratch.clear();
                polygon::clip_into(&mut scratch, &rest, |ray| (b - a).perp_dot(ray - a));
                std::mem::swap(&mut rest, &mut scratch);
            }
            (!rest.is_empty()).then_some(rest)
        };
        let mut rays: Vec<_> = self.rays.iter().filter_map(inside).collect();
        let cropped = shaft.cropped(Extent::around(rays.iter().flatten().copied()));
        let moved = cropped.rays_from(&shaft);
        rays.iter_mut().flatten().for_each(|ray| *ray = moved(*ray));
        Self { shaft: cropped, rays }
    }
}

/// What is known of the rays from a part of the region to a target.
#[derive(Clone)]
pub(super) enum Passage {
    Open(Beams),
    Closed,
    /// There is no shaft: no gap parts the two, or none is needed.
    Untested,
}

impl Passage {
    /// `tops` are the heights of the two. `inherited` is what is open between two that hold them.
    pub fn between(
        source: &Patch,
        target: &Patch,
        tops: [f64; 2],
        inherited: Option<&Beams>,
    ) -> Self {
        let Some(shaft) = Shaft::between(source, target, tops) else { return Self::Untested };
        let mut passage =
            Self::Open(match inherited.filter(|beams| beams.shaft.face == shaft.face) {
                Some(beams) => beams.within(shaft),
                None => Beams { shaft, rays: vec![SQUARE.to_vec()] },
            });
        passage.close_if_covered();
        passage
    }

    pub fn beams(&mut self) -> Option<&mut Beams> {
        if let Self::Open(beams) = self { Some(beams) } else { None }
    }

    pub fn close_if_covered(&mut self) {
        if self.beams().is_some_and(|beams| beams.rays.is_empty()) {
            *self = Self::Closed;
        }
    }
}
