//! Marks: the named things in a scene that are not objects.

use glam::DVec3;

use super::{Light, OccluderSet, Room, ViewSpace};
use crate::geometry::{Aabb, point_in_range};

/// Something that a user placed in a scene, which is never visible and hides nothing.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Mark {
    /// A view cell: a box in which a viewer may be.
    Cell(Aabb),
    /// A camera to return to.
    Viewpoint {
        /// The camera's position.
        eye: DVec3,
        /// The camera's viewing direction.
        look: DVec3,
    },
    /// A camera path: the points that a camera passes, in order.
    Path(Vec<DVec3>),
    /// An occluder set to export.
    #[doc(hidden)]
    Occluders(OccluderSet),
    /// A room, which the method `portals` uses as a cell.
    Room(Room),
    /// A light.
    Light(Light),
    /// Where a camera can be. A scene has at most one such mark.
    ViewSpace(ViewSpace),
    /// The ids of objects that the user keeps together. An id may belong to no object.
    #[doc(hidden)]
    Group(Vec<String>),
}

#[doc(hidden)]
impl Mark {
    /// The points that define the mark: its corners, its position or its path. An occluder set and
    /// a group have none.
    pub fn points(&self) -> Vec<DVec3> {
        match self {
            Self::Cell(cell) => vec![cell.min, cell.max],
            Self::Viewpoint { eye, .. } => vec![*eye],
            Self::Path(points) => points.clone(),
            Self::Occluders(_) | Self::Group(_) => Vec::new(),
            Self::Room(room) => {
                room.outline.iter().map(|corner| corner.extend(room.floor)).collect()
            }
            Self::Light(light) => vec![light.at],
            Self::ViewSpace(space) => space.starts.clone(),
        }
    }

    /// Why the mark is invalid, if it is.
    pub(super) fn validation_error(&self) -> Option<&'static str> {
        match self {
            _ if !self.points().into_iter().all(point_in_range) => Some("lies out of range"),
            Self::Cell(cell) if cell.is_empty() => Some("has its min above its max"),
            Self::Viewpoint { look, .. } if look.try_normalize().is_none() => {
                Some("looks in no direction")
            }
            Self::Path(points) if points.len() < 2 => Some("needs at least two points"),
            Self::Occluders(set) => set.validation_error(),
            Self::Room(room) => room.validation_error(),
            Self::Light(light) => light.validation_error(),
            Self::ViewSpace(space) => space.validation_error(),
            _ => None,
        }
    }
}
