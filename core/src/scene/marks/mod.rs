//! Marks: the named things in a scene that are not objects.

mod light;
mod occluder_set;
mod reference;
mod room;
mod rules;
mod source;
mod view_space;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::DVec3;

pub use light::{Light, Spot};
pub use occluder_set::{OccluderSet, Scope};
pub use reference::{ReferencePicture, Street};
pub use room::Room;
pub use rules::{Condition, RoleRule, Ruling};
pub use source::{Checksum, LinkedFile, OwnWork, Source, SourceObject};
pub use view_space::ViewSpace;

use super::Scene;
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
    /// Objects that the user keeps together.
    #[doc(hidden)]
    Group(Group),
    /// A file that objects were imported from.
    #[doc(hidden)]
    Source(Arc<Source>),
    /// The rules that set roles, of which the first that applies decides. A scene has at most one
    /// such mark.
    #[doc(hidden)]
    Rules(Vec<RoleRule>),
    /// A picture to trace over.
    #[doc(hidden)]
    Picture(ReferencePicture),
    /// The streets of a map.
    #[doc(hidden)]
    Streets(Arc<[Street]>),
}

/// Objects that the user keeps together. Hiding and locking concern only the editor.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Group {
    /// The ids of the members. An id may belong to no object.
    pub objects: Vec<String>,
    /// Whether the Plan and the Overview leave the members out.
    pub is_hidden: bool,
    /// Whether the editor refuses to change the members.
    pub is_locked: bool,
}

#[doc(hidden)]
impl Mark {
    /// The points that define the mark: its corners, its position or its path. Some kinds have
    /// none.
    pub fn points(&self) -> Vec<DVec3> {
        match self {
            Self::Cell(cell) => vec![cell.min, cell.max],
            Self::Viewpoint { eye, .. } => vec![*eye],
            Self::Path(points) => points.clone(),
            Self::Occluders(_)
            | Self::Group(_)
            | Self::Source(_)
            | Self::Rules(_)
            | Self::Streets(_) => Vec::new(),
            Self::Picture(picture) => picture.outline().map(|corner| corner.extend(0.0)).to_vec(),
            Self::Room(room) => {
                room.outline.iter().map(|corner| corner.extend(room.floor)).collect()
            }
            Self::Light(light) => vec![light.at],
            Self::ViewSpace(space) => space.starts.clone(),
        }
    }

    /// Whether the mark only says how the scene was imported, and is nothing that the user placed.
    pub fn is_about_import(&self) -> bool {
        matches!(self, Self::Source(_) | Self::Rules(_) | Self::Streets(_))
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
            Self::Source(source) => source.validation_error(),
            Self::Rules(rules) => rules.iter().find_map(RoleRule::validation_error),
            Self::Picture(picture) => picture.validation_error(),
            Self::Streets(streets) => {
                let mut points = streets.iter().flat_map(|street| &street.points);
                (!points.all(|at| point_in_range(at.extend(0.0)))).then_some("lies out of range")
            }
            _ => None,
        }
    }
}

#[doc(hidden)]
impl Scene {
    /// The marks that are source files.
    pub fn sources(&self) -> impl Iterator<Item = (&str, &Arc<Source>)> {
        self.marks.iter().filter_map(|(name, mark)| {
            if let Mark::Source(source) = mark { Some((&**name, source)) } else { None }
        })
    }

    /// The marks that are groups.
    pub fn groups(&self) -> impl Iterator<Item = (&str, &Group)> {
        self.marks.iter().filter_map(|(name, mark)| {
            if let Mark::Group(group) = mark { Some((&**name, group)) } else { None }
        })
    }

    /// The marks that are reference pictures.
    pub fn pictures(&self) -> impl Iterator<Item = (&str, &ReferencePicture)> {
        self.marks.iter().filter_map(|(name, mark)| {
            if let Mark::Picture(picture) = mark { Some((&**name, picture)) } else { None }
        })
    }

    /// The mark that holds the rules for roles, if there is one.
    pub fn role_rules(&self) -> Option<(&str, &[RoleRule])> {
        self.marks.iter().find_map(|(name, mark)| {
            if let Mark::Rules(rules) = mark { Some((&**name, &rules[..])) } else { None }
        })
    }

    /// The name, with as many primes after it as make it differ from every mark's.
    pub fn free_mark_name(&self, name: &str) -> String {
        let mut free = name.to_owned();
        while self.marks.contains_key(&free) {
            free.push('\'');
        }
        free
    }

    /// The same scene with only the marks that pass the test.
    pub fn with_marks_if(&self, keeps: impl Fn(&str, &Mark) -> bool) -> Self {
        let mut scene = self.clone();
        Arc::make_mut(&mut scene.marks).retain(|name, mark| keeps(name, mark));
        scene
    }

    /// The same scene with other paths to the files that it refers to.
    pub(crate) fn with_linked_paths(&self, change: impl Fn(&Path) -> Option<PathBuf>) -> Self {
        let mut scene = self.clone();
        for mark in Arc::make_mut(&mut scene.marks).values_mut() {
            match mark {
                Mark::Source(source) => {
                    let Source { file, sidecars, .. } = Arc::make_mut(source);
                    sidecars.iter_mut().chain([file]).for_each(|file| file.change_path(&change));
                }
                Mark::Picture(picture) => picture.file.change_path(&change),
                _ => {}
            }
        }
        scene
    }
}
