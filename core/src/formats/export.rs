//! Occluders for an engine: which go out, and in which format.

use std::path::Path;

use super::{FileError, file, geojson, gltf, obj, write_atomically};
use crate::geometry::{Prism, TOUCH, in_range};
use crate::occluders::OccluderCache;
use crate::scene::Scene;

/// Exported surfaces lie at least this far inside the real ones. An engine's depth test would
/// otherwise let an occluder hide its own building, or a wall that touches it.
const CLEARANCE: f64 = 2.0 * TOUCH;

/// The formats in which occluders can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// Binary glTF 2.0, y up.
    Glb,
    /// glTF 2.0 in one text file, y up.
    Gltf,
    /// Wavefront OBJ, y up.
    Obj,
    /// Outlines with heights, in the scene's own coordinate system.
    GeoJson,
}

impl ExportFormat {
    /// Every format, the most widely read first.
    pub const ALL: &[Self] = &[Self::Glb, Self::Gltf, Self::Obj, Self::GeoJson];

    /// Without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Glb => "glb",
            Self::Gltf => "gltf",
            Self::Obj => "obj",
            Self::GeoJson => "geojson",
        }
    }

    /// The format that the file's name asks for.
    pub fn of(path: &Path) -> Result<Self, FileError> {
        let known = Self::ALL.iter().find(|format| format.extension() == file::extension(path));
        let unknown = || FileError::new(path, "end the name in .glb, .gltf, .obj or .geojson");
        known.copied().ok_or_else(unknown)
    }
}

/// Which occluders to write.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ExportOptions {
    /// How far to shrink them, in metres.
    pub epsilon: f64,
    /// Past this, only those with the most wall area for each triangle are written.
    pub max_triangles: Option<usize>,
}

impl ExportOptions {
    /// All occluders, shrunk by this many metres.
    pub fn shrunk_by(epsilon: f64) -> Self {
        Self { epsilon, max_triangles: None }
    }
}

/// What an export wrote.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct ExportSummary {
    /// One for each object that has any occluder left.
    pub occluders: usize,
    /// In all of them, as closed meshes.
    pub triangles: usize,
    /// Objects that are too thin for this ε, not opaque, or open beneath.
    pub vanished: usize,
    /// Occluders for which the limit on triangles had no room.
    pub left_out: usize,
}

/// One occluder, as the writers need it.
pub(super) struct Piece<'a> {
    pub id: &'a str,
    pub sources: Vec<&'a str>,
    pub prism: Prism<'a>,
}

/// Shrinks the occluders and writes them, in the format of the file's name.
///
/// `progress` hears the share done, and returns `false` to cancel; no file is then touched.
pub fn export_occluders(
    scene: &Scene,
    ExportOptions { epsilon, max_triangles }: ExportOptions,
    path: &Path,
    progress: &dyn Fn(f32) -> bool,
) -> Result<ExportSummary, FileError> {
    let format = ExportFormat::of(path)?;
    if !in_range(epsilon) || epsilon < 0.0 {
        return Err(FileError::new(path, "epsilon must be from 0 to 100,000 km"));
    }
    let handles: Vec<_> = scene.objects().map(|(handle, _)| handle).collect();
    let (mut cache, mut occluders) = (OccluderCache::default(), Vec::new());
    for batch in handles.chunks(1024) {
        occluders.extend(cache.get(scene, epsilon.max(CLEARANCE), batch));
        if !progress(occluders.len() as f32 / handles.len() as f32) {
            return Err(FileError::new(path, "the export was cancelled"));
        }
    }
    let mut pieces: Vec<_> = occluders
        .iter()
        .filter(|occluder| !occluder.outline.is_empty() && occluder.top > CLEARANCE)
        .map(|occluder| Piece {
            id: scene[occluder.object].id(),
            sources: occluder.sources.iter().map(|&source| scene[source].id()).collect(),
            prism: Prism { top: occluder.top - CLEARANCE, ..occluder.prism() },
        })
        .collect();
    let candidates = pieces.len();
    if let Some(budget) = max_triangles {
        keep_the_best(&mut pieces, budget);
    }
    write_atomically(path, |out| match format {
        ExportFormat::Glb => gltf::write_glb(out, &pieces, epsilon),
        ExportFormat::Gltf => gltf::write_text(out, &pieces, epsilon),
        ExportFormat::Obj => obj::write(out, &pieces, epsilon),
        ExportFormat::GeoJson => geojson::write_occluders(out, scene, &pieces, epsilon),
    })?;
    Ok(ExportSummary {
        occluders: pieces.len(),
        triangles: pieces.iter().map(|piece| piece.prism.triangle_count()).sum(),
        vanished: scene.len() - candidates,
        left_out: candidates - pieces.len(),
    })
}

fn keep_the_best(pieces: &mut Vec<Piece<'_>>, mut budget: usize) {
    let worth = |piece: &Piece<'_>| {
        let perimeter: f64 = piece.prism.footprint.walls().map(|[a, b]| a.distance(b)).sum();
        perimeter * piece.prism.top / piece.prism.triangle_count() as f64
    };
    // The bits of positive numbers sort as the numbers do.
    pieces.sort_by_cached_key(|piece| std::cmp::Reverse(worth(piece).to_bits()));
    pieces.retain(|piece| {
        budget.checked_sub(piece.prism.triangle_count()).map(|rest| budget = rest).is_some()
    });
}

/// glTF and OBJ have y up.
pub(super) fn y_up(point: glam::DVec3) -> glam::DVec3 {
    glam::dvec3(point.x, point.z, -point.y)
}
