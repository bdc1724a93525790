//! Occluders for an engine: which go out, and in which format.

use std::collections::BTreeSet;
use std::path::Path;

use rayon::prelude::*;

use super::{FileError, file, geojson, gltf, obj, write_atomically};
use crate::geometry::{Mesh, Prism, TOUCH, in_range};
use crate::occluders::{Body, Erosion, OccluderCache, apart_from_column};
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
    /// How far a viewer may be above the place from which an engine culls, in metres.
    pub rise: f64,
    /// Past this, only those with the most wall area for each triangle are written.
    pub max_triangles: Option<usize>,
}

impl ExportOptions {
    /// All occluders, shrunk by this many metres.
    pub fn shrunk_by(epsilon: f64) -> Self {
        Self { epsilon, rise: 0.0, max_triangles: None }
    }
}

/// What an export wrote.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct ExportSummary {
    /// One for each object that has any occluder left.
    pub occluders: usize,
    /// In all of them.
    pub triangles: usize,
    /// Objects that are too thin for this ε, not opaque, open or moving.
    pub vanished: usize,
    /// Occluders for which the limit on triangles had no room.
    pub left_out: usize,
}

/// One occluder, as the writers need it.
pub(super) struct Piece<'a> {
    pub id: &'a str,
    pub sources: Vec<&'a str>,
    /// The part that stands on the ground, if any.
    pub prism: Option<Prism<'a>>,
    /// The boxes inside a mesh, or lowered land.
    bodies: Vec<Body>,
}

impl Piece<'_> {
    pub fn mesh(&self) -> Mesh {
        let mut mesh = self.prism.map(Prism::mesh).unwrap_or_default();
        self.bodies.iter().for_each(|body| mesh.append(body.model.mesh(), body.placement));
        mesh
    }

    fn triangle_count(&self) -> usize {
        let bodies = self.bodies.iter().map(|body| body.model.mesh().triangles.len());
        bodies.chain(self.prism.map(Prism::triangle_count)).sum()
    }

    /// That of its walls.
    fn area(&self) -> f64 {
        let walls = |prism: Prism<'_>| {
            prism.footprint.walls().map(|[a, b]| a.distance(b)).sum::<f64>() * prism.top
        };
        let sizes =
            self.bodies.iter().map(|body| body.model.bounds().transformed(body.placement).size());
        sizes.map(|size| 2.0 * (size.x + size.y) * size.z).chain(self.prism.map(walls)).sum()
    }
}

/// Shrinks the occluders and writes them, in the format of the file's name.
///
/// `progress` hears the share done, and returns `false` to cancel; no file is then touched.
pub fn export_occluders(
    scene: &Scene,
    ExportOptions { epsilon, rise, max_triangles }: ExportOptions,
    path: &Path,
    progress: &dyn Fn(f32) -> bool,
) -> Result<ExportSummary, FileError> {
    let format = ExportFormat::of(path)?;
    if [epsilon, rise].into_iter().any(|metres| !in_range(metres) || metres < 0.0) {
        return Err(FileError::new(path, "epsilon and rise must be from 0 to 100,000 km"));
    }
    let still = scene.all_stored().filter(|(_, object)| object.motion().is_none());
    let handles: Vec<_> = still.map(|(handle, _)| handle).collect();
    let erosion = Erosion {
        radius: epsilon.max(CLEARANCE),
        drop: CLEARANCE,
        lift: rise + CLEARANCE,
        ..Erosion::default()
    };
    let (mut cache, mut occluders) = (OccluderCache::default(), Vec::new());
    for batch in handles.chunks(1024) {
        let columns = cache.get(scene, erosion.radius, batch).into_par_iter();
        occluders.par_extend(columns.map(|column| {
            // A mesh that is a prism on the ground is all in its column.
            let object = &scene[column.object];
            let has_more =
                object.instance().is_some() && !(object.is_prism() && object.base().abs() <= TOUCH);
            let bodies = (has_more && format != ExportFormat::GeoJson)
                .then(|| apart_from_column(scene, column.object, erosion));
            (column, bodies.unwrap_or_default())
        }));
        if !progress(occluders.len() as f32 / handles.len() as f32) {
            return Err(FileError::new(path, "the export was cancelled"));
        }
    }
    let mut pieces: Vec<_> = occluders
        .iter()
        .map(|(column, bodies)| {
            let prism = Some(Prism { top: column.top - erosion.lift, ..column.prism() });
            let sources: BTreeSet<_> =
                column.sources.iter().chain(bodies.iter().flat_map(|body| &body.sources)).collect();
            Piece {
                id: scene[column.object].id(),
                sources: sources.into_iter().map(|&source| scene[source].id()).collect(),
                prism: prism.filter(|prism| !prism.footprint.is_empty() && prism.top > 0.0),
                bodies: bodies.clone(),
            }
        })
        .filter(|piece| piece.triangle_count() > 0)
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
        triangles: pieces.iter().map(Piece::triangle_count).sum(),
        vanished: scene.len() - candidates,
        left_out: candidates - pieces.len(),
    })
}

fn keep_the_best(pieces: &mut Vec<Piece<'_>>, mut budget: usize) {
    let worth = |piece: &Piece<'_>| piece.area() / piece.triangle_count() as f64;
    // The bits of positive numbers sort as the numbers do.
    pieces.sort_by_cached_key(|piece| std::cmp::Reverse(worth(piece).to_bits()));
    pieces.retain(|piece| {
        budget.checked_sub(piece.triangle_count()).map(|rest| budget = rest).is_some()
    });
}

/// glTF and OBJ have y up.
pub(super) fn y_up(point: glam::DVec3) -> glam::DVec3 {
    glam::dvec3(point.x, point.z, -point.y)
}
