//! Where a camera can be, in a city as in a level.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::ReachableSpace;
use crate::geometry::{Aabb, CONTACT_TOLERANCE};
use crate::planar::ViewRegion;
use crate::query::Region;
use crate::scene::Scene;
use crate::surfaces::Surfaces;

/// The places of a scene's view space, or without one all of the open air.
pub struct Places<'a> {
    scene: &'a Scene,
    space: Option<(Arc<ReachableSpace>, Arc<Surfaces>)>,
}

impl<'a> Places<'a> {
    /// Follows the view space first, if that has not been done yet.
    pub fn of(scene: &'a Scene) -> Self {
        Self { scene, space: ReachableSpace::of(scene).map(|space| (space, Surfaces::of(scene))) }
    }

    /// Whether the camera can surely be at this point.
    pub fn admits(&self, point: DVec3) -> bool {
        match &self.space {
            Some((space, surfaces)) => space.admits(surfaces, point),
            None => self.scene.is_open_air(point, CONTACT_TOLERANCE),
        }
    }

    /// A few places in a box, as far as they are admitted.
    pub fn within(&self, area: Aabb) -> impl Iterator<Item = DVec3> {
        Self::samples(area).filter(|&place| self.admits(place))
    }

    /// The centre of a box, and a point toward each corner.
    pub(crate) fn samples(area: Aabb) -> impl Iterator<Item = DVec3> {
        let corners = area.corners().into_iter().take(if area.size().z > 0.0 { 8 } else { 4 });
        let outer = corners.map(move |corner| area.centre().lerp(corner, 0.7));
        std::iter::once(area.centre()).chain(outer)
    }

    /// Whether the camera can be nowhere in a box. In doubt about a view space, the answer is no.
    pub fn excludes(&self, area: Aabb) -> bool {
        match &self.space {
            Some((space, surfaces)) => {
                space.parts_of(surfaces, area).is_some_and(|parts| parts.is_empty())
            }
            None => {
                self.is_in_one_prism(area)
                    || !ViewRegion::new(self.scene, Region::Cell(area)).enclosing.is_empty()
            }
        }
    }

    /// A quick test for the most common way to be buried.
    fn is_in_one_prism(&self, area: Aabb) -> bool {
        let centre = area.centre();
        let radius = DVec2::length(area.size().truncate()) / 2.0;
        self.scene.solids_at(centre, 0.0).into_iter().map(|it| &self.scene[it]).any(|solid| {
            solid.is_prism()
                && solid.base() <= area.min.z
                && solid.eaves() >= area.max.z
                && solid.footprint().distance_to_walls(centre.truncate()) >= radius
        })
    }
}
