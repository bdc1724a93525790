//! Occluder export: occluders with few triangles, for an engine.
//!
//! They are made from [shrunk solids](solids), or for a game level at ε = 0 from
//! [its own surfaces](surfaces). Either way they are ranked, and the best ones that fit the budget
//! are taken.

mod blocks;
mod budget;
mod cut;
mod eyes;
mod hollow;
mod piece;
mod ranking;
mod solids;
mod summary;
mod surfaces;
mod trial;

pub use cut::Drawn;
pub(crate) use cut::{Batch, cut_into_pieces, drawn};
pub(crate) use piece::Piece;
pub use ranking::Ranking;
pub use solids::is_too_thin;
pub use summary::ExportSummary;
pub use trial::OcclusionTrial;

use crate::occluders::Body;
use crate::query::CullError;
use crate::scene::{OccluderSet, Scene, ViewSpace};

/// From which sides an engine's occluders block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sides {
    /// From the front, and from behind only if the occluder is marked as two-sided.
    #[default]
    Front,
    /// Always from both sides, as in Godot. Only what is safe from both sides is exported.
    Both,
}

/// The caller's callback, which is given the fraction done and returns `false` to cancel.
struct Progress<'a>(&'a dyn Fn(f32) -> bool);

impl Progress<'_> {
    fn report(&self, share: f32) -> Result<(), ExportError> {
        if (self.0)(share) { Ok(()) } else { Err(ExportError::Cancelled) }
    }
}

/// Why an occluder set could not be built.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ExportError {
    /// One of the set's numbers is out of range, as this text explains.
    #[error("the occluder set {0}")]
    InvalidSet(&'static str),
    /// The set's scope names a mark that the scene lacks, or one of the wrong kind.
    #[error(
        "the occluder set is for {0:?}, and the scene has no camera path, view cell or viewpoint of that name"
    )]
    NoSuchMark(String),
    /// Every sample point of the set's scope is inside a solid.
    #[error(
        "the occluder set is for a place that lies wholly inside buildings, or outside the view space"
    )]
    NoOpenAir,
    /// None of the ids in the set's scope is in the scene.
    #[error("the occluder set names no object of the scene")]
    NoObjects,
    /// The camera cannot move from this start of the view space.
    #[error("{0}")]
    #[doc(hidden)]
    StuckStart(crate::view_space::StuckStart),
    /// The query from a sample point failed.
    #[error("visibility could not be computed for the occluder set's scope: {0}")]
    Query(CullError),
    /// The `progress` callback cancelled the export.
    #[error("the export was cancelled")]
    Cancelled,
}

/// The geometry of an [`OccluderSet`]: meshes of few triangles, for an engine's own occlusion culler.
pub struct Occluders {
    pub(crate) scene: Scene,
    pub(crate) set: OccluderSet,
    pub(crate) pieces: Vec<Piece>,
    pub(crate) sides: Sides,
    summary: ExportSummary,
    /// The view space that was found for a level that has none.
    found_space: Option<ViewSpace>,
}

impl Occluders {
    /// Builds the occluders. `progress` is given the fraction done, and returns `false` to cancel.
    pub fn new(
        scene: &Scene,
        set: &OccluderSet,
        sides: Sides,
        progress: &dyn Fn(f32) -> bool,
    ) -> Result<Self, ExportError> {
        Ok(Ranking::new(scene, set, sides, progress)?.best(set.max_triangles))
    }

    /// For a level without a view space: the one that the occluders were chosen for.
    pub fn found_view_space(&self) -> Option<&ViewSpace> {
        self.found_space.as_ref()
    }

    /// Counts of what the set contains and leaves out.
    pub fn summary(&self) -> ExportSummary {
        self.summary
    }

    /// A scene with one object for each occluder.
    pub fn to_scene(&self) -> Scene {
        piece::scene_of(&self.pieces)
    }

    /// The occluders as meshes, for previewing.
    #[doc(hidden)]
    pub fn bodies(&self) -> Vec<Body> {
        let body = |piece: &Piece| {
            let (model, placement) = piece.model()?;
            Some(Body { object: piece.object, model, placement, sources: Vec::new() })
        };
        self.pieces.iter().filter_map(body).collect()
    }

    /// The ids of the objects that a piece was made from. The piece is named after the first.
    pub(crate) fn sources(&self, piece: &Piece) -> Vec<&str> {
        let others = piece.sources.iter().filter(|&&source| source != piece.object);
        std::iter::once(&piece.object)
            .chain(others)
            .map(|&source| self.scene[source].id())
            .collect()
    }
}
