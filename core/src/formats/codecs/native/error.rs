//! Why a `.sightline` file or a parcel cannot be read.

use super::VERSION;
use crate::formats::common::crs::CrsError;
use crate::formats::common::json::BadFragment;
use crate::geometry::ShapeError;
use crate::scene::EditError;

/// Why the text of a `.sightline` file, or a parcel, cannot be read.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct SceneFileError(pub(super) SceneFileCause);

#[derive(Debug, thiserror::Error)]
pub(super) enum SceneFileCause {
    // The file as a whole.
    #[error("this is not a whole Sightline scene: {0}")]
    Json(serde_json::Error),
    #[error(transparent)]
    Parcel(serde_json::Error),
    #[error("this is not a Sightline scene: it has format {format:?}, version {version}")]
    NotAScene { format: String, version: u64 },
    #[error(
        "this scene has format version {0}, and this Sightline reads up to {VERSION}; use a newer one"
    )]
    NewerVersion(u64),
    #[error("two objects have the id {0:?}")]
    RepeatedId(String),
    #[error("two marks have the name {0:?}")]
    RepeatedMark(String),
    #[error("the options of the source {name:?} are unusable: {cause}")]
    SourceOptions { name: String, cause: serde_json::Error },
    #[error("its place on Earth is unusable: {0}")]
    Georeference(CrsError),
    #[error("the unit of its axes is out of range")]
    UnitOutOfRange,
    #[error("its list of nodes does not have one entry for each object")]
    NodeCount,
    #[error(
        "its hierarchy lacks an entry for an object, has an index out of range, or lists a branch \
         before its parent"
    )]
    Hierarchy,

    // Where another cause was found.
    #[error("{kind} {number}: {cause}")]
    InItem { kind: &'static str, number: usize, cause: Box<Self> },
    #[error("{id}: {cause}")]
    InObject { id: String, cause: Box<Self> },

    // One object, model or route.
    #[error("the roof of {id} is not a height from 0 to 100,000 km")]
    RoofOutOfRange { id: String },
    #[error("the portal of {id} leads out of range")]
    PortalOutOfRange { id: String },
    #[error("the {what} of {owner} are not a JSON object")]
    NotAnObject { what: &'static str, owner: String },
    #[error("it needs either `parts` and `top`, or `mesh`")]
    NoShape,
    #[error("a mesh needs either `model` or `tile`")]
    NoModel,
    #[error("there is no {kind} {number}")]
    NoSuch { kind: &'static str, number: usize },
    #[error("its cells are not within its terrain")]
    TileOutOfBounds,
    #[error("its speed is not above zero, or its motion is out of range")]
    BadMotion,
    #[error("its reach is out of range")]
    ReachOutOfRange,
    #[error("its paint must name one of its materials for each triangle")]
    BadPaint,
    #[error("it has no length, or lies out of range")]
    BadRoute,
    #[error(transparent)]
    Fragment(#[from] BadFragment),
    #[error(transparent)]
    Shape(#[from] ShapeError),
    #[error(transparent)]
    Edit(#[from] EditError),
}

impl SceneFileCause {
    /// Says which item of which list has this error.
    pub fn in_item(self, kind: &'static str, number: usize) -> Self {
        Self::InItem { kind, number, cause: Box::new(self) }
    }
}
