//! All occluders of a set, in the order in which a growing budget takes them.

use std::collections::BTreeSet;

use glam::DVec3;

use super::hollow::{hollow_meshes, is_sky};
use super::piece::{Piece, PieceShape, indexed};
use super::surfaces::{self, SurfaceExport};
use super::{ExportError, ExportSummary, Occluders, Progress, Sides, blocks, budget, eyes, solids};
use crate::culler::Culler;
use crate::geometry::convex::area_vector;
use crate::query::{Method, Query};
use crate::scene::{Certainty, Details, Handle, OccluderSet, Role, Scene, Scope, ViewSpace};
use crate::surfaces::Surfaces;
use crate::view_space::{ReachableSpace, find_view_space};

/// The number of sample points on a path or in an area, from which the visible occluders are
/// collected.
const EYE_SAMPLES: usize = 256;
/// The number of sample points in a level, from which the sightlines start.
const LEVEL_EYES: usize = 3000;

/// The slow part of an export. Sets for any smaller budget follow from it quickly.
pub struct Ranking {
    pub(super) scene: Scene,
    pub(super) set: OccluderSet,
    sides: Sides,
    pieces: Vec<Piece>,
    /// Indices into `pieces`, the best first. Empty for a set without a budget.
    order: Vec<usize>,
    summary: ExportSummary,
    found_space: Option<ViewSpace>,
}

impl Ranking {
    /// Ranks at least the occluders within the set's budget. `progress` is given the fraction done,
    /// and returns `false` to cancel.
    pub fn new(
        scene: &Scene,
        set: &OccluderSet,
        sides: Sides,
        progress: &dyn Fn(f32) -> bool,
    ) -> Result<Self, ExportError> {
        let progress = &Progress(progress);
        set.validation_error().map_or(Ok(()), |reason| Err(ExportError::InvalidSet(reason)))?;
        progress.report(0.0)?;
        let skies = Vec::from_iter(
            hollow_meshes(scene, Sides::Front).into_iter().filter(|&it| is_sky(scene, it)),
        );
        let under_the_sky = hiding_nothing(scene, &skies);
        let is_level = under_the_sky.is_game_level();
        let found_space = (is_level && scene.view_space().is_none())
            .then(|| assumed_view_space(&under_the_sky, sides))
            .flatten();
        let scene = &found_space.clone().map_or(scene.clone(), |it| scene.with_view_space(it));
        ReachableSpace::of(scene)
            .map_or(Ok(()), |it| it.check_starts())
            .map_err(ExportError::StuckStart)?;

        // Collect the objects in scope.
        let eyes = eyes::in_scope(scene, &set.scope, EYE_SAMPLES)?;
        let uses_surfaces = is_level && set.epsilon + set.rise == 0.0;
        let mut objects = match &eyes {
            Some(eyes) if !uses_surfaces => seen_from(scene, set, eyes, progress)?,
            _ => listed(scene, &set.scope)?,
        };
        let is_guessed = |&object: &Handle| {
            scene[object].is_opaque() && scene[object].details().certainty != Certainty::Stated
        };
        let guessed = Vec::from_iter(scene.objects().map(|it| it.0).filter(is_guessed));
        let guessed_in_scope = objects.iter().filter(|it| is_guessed(it)).count();
        let mut summary = ExportSummary { guessed: guessed_in_scope, ..ExportSummary::default() };
        objects.retain(|object| !(set.skips_guessed && is_guessed(object)));

        let hollow = hollow_meshes(scene, sides);
        let eyes = match (eyes, is_level) {
            (None, true) => Some(eyes::in_level(scene, LEVEL_EYES)),
            (eyes, _) => eyes,
        };
        let (pieces, order) = if uses_surfaces {
            let export = SurfaceExport {
                scene,
                objects: &objects,
                hollow: &hollow,
                eyes: eyes.as_deref().unwrap_or_default(),
                sides,
                trusts_view_space: sides == Sides::Both || found_space.is_none(),
                max_triangles: set.max_triangles,
            };
            let pieces;
            (pieces, summary.seen_from_behind) = export.ranked(progress)?;
            let others = objects.iter().map(|&it| &scene[it]);
            let others = others.filter(|it| !it.is_opaque() || it.motion().is_some());
            others.for_each(|object| *summary.reason_for(object) += 1);
            let order = Vec::from_iter(0..pieces.len());
            (pieces, order)
        } else {
            // What is left out must not lend its volume to its neighbours either.
            let unused = [&hollow[..], if set.skips_guessed { &guessed } else { &[] }].concat();
            let (mut pieces, barren) =
                solids::shrunk(&hiding_nothing(scene, &unused), &objects, set, progress)?;
            let mut left_out = Vec::new();
            for object in barren {
                let is_hollow = hollow.binary_search(&object).is_ok();
                let shell = (is_hollow && set.epsilon + set.rise == 0.0)
                    .then(|| shell(scene, object, sides));
                match shell.flatten() {
                    Some(shell) => pieces.push(shell),
                    None => left_out.push(object),
                }
            }
            for object in &left_out {
                let is_hollow = hollow.binary_search(object).is_ok();
                *if is_hollow {
                    &mut summary.hollow
                } else {
                    summary.reason_for(&scene[*object])
                } += 1;
            }
            if is_level {
                summary.percent_left_out = percent_of_area(scene, &objects, &left_out);
            }
            progress.report(0.9)?;
            let order = set.max_triangles.map(|_| budget::ranked(scene, &pieces, eyes.as_deref()));
            (pieces, order.unwrap_or_default())
        };
        Ok(Self {
            scene: scene.clone(),
            set: set.clone(),
            pieces,
            order,
            summary,
            sides,
            found_space,
        })
    }

    /// The scene that the occluders are for.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// The best occluders within a budget, which must not be larger than that of the ranked set.
    pub fn best(&self, max_triangles: Option<usize>) -> Occluders {
        let mut pieces = match max_triangles {
            Some(limit) => budget::within(&self.pieces, &self.order, limit),
            None => blocks::without_inner_walls(self.pieces.clone()),
        };
        let left_out = self.pieces.len() - pieces.len();
        pieces.retain(|piece| piece.triangle_count() > 0);
        let pieces = surfaces::grouped(pieces);
        let triangles = pieces.iter().map(Piece::triangle_count).sum();
        Occluders {
            scene: self.scene.clone(),
            set: OccluderSet { max_triangles, ..self.set.clone() },
            summary: ExportSummary { occluders: pieces.len(), triangles, left_out, ..self.summary },
            pieces,
            sides: self.sides,
            found_space: self.found_space.clone(),
        }
    }
}

/// The scene in which these objects hide nothing.
fn hiding_nothing(scene: &Scene, objects: &[Handle]) -> Scene {
    let mut changed = scene.clone();
    for object in objects.iter().filter_map(|&object| scene.stored(object)) {
        let role =
            if object.details().role.is_drawn() { Role::OccludeeOnly } else { Role::Ignored };
        let details = Details { role, ..object.details().clone() };
        drop(changed.apply(object.clone().with_details(details).into()));
    }
    changed
}

/// The view space of a player on foot. Where the backs of faces depend on it, the camera may fly
/// too, unless it would then get around the level and see them all.
fn assumed_view_space(scene: &Scene, sides: Sides) -> Option<ViewSpace> {
    let on_foot = find_view_space(scene)?;
    let flying = ViewSpace { headroom: None, ..on_foot.clone() };
    let stays_in = || {
        ReachableSpace::of(&scene.with_view_space(flying.clone()))
            .is_some_and(|it| it.is_enclosed())
    };
    Some(if sides == Sides::Both && stays_in() { flying } else { on_foot })
}

/// The own surface of a hollow mesh, as far as that blocks from the sides that the engine needs.
fn shell(scene: &Scene, object: Handle, sides: Sides) -> Option<Piece> {
    let alone = Surfaces::of(&Scene::new([scene[object].clone()]));
    let mut polygons = surfaces::own_polygons(&alone, Handle(0));
    polygons.retain(|polygon| polygon.is_two_sided || sides == Sides::Front);
    let is_two_sided = polygons.iter().all(|polygon| polygon.is_two_sided);
    let mesh = indexed(polygons.iter().flat_map(|polygon| {
        let triangles = polygon.outline.verified_triangles().into_iter();
        triangles.map(|corners| corners.map(|corner| polygon.in_scene(corner)))
    }));
    let shape =
        (!mesh.triangles.is_empty()).then_some(PieceShape::Surface { mesh, is_two_sided })?;
    Some(Piece { object, sources: BTreeSet::from([object]), shape })
}

/// The share of the opaque area of `all` objects that `some` of them have. Both lists are sorted.
fn percent_of_area(scene: &Scene, all: &[Handle], some: &[Handle]) -> usize {
    let surfaces = Surfaces::of(scene);
    let area_of = |objects: &[Handle]| -> f64 {
        let own =
            surfaces.faces().filter(|it| it.is_opaque && objects.binary_search(&it.object).is_ok());
        own.map(|face| area_vector(&face.corners).length()).sum()
    };
    (100.0 * area_of(some) / area_of(all)).round() as usize
}

/// The objects that the scope lists by id, or all objects for any other scope.
pub(super) fn listed(scene: &Scene, scope: &Scope) -> Result<Vec<Handle>, ExportError> {
    let Scope::Objects(ids) = scope else {
        return Ok(scene.all_stored().map(|(handle, _)| handle).collect());
    };
    // Skip unknown ids: a set stays usable when some of its objects are deleted.
    let found = BTreeSet::from_iter(ids.iter().filter_map(|id| scene.find(id)));
    (!found.is_empty()).then(|| found.into_iter().collect()).ok_or(ExportError::NoObjects)
}

/// The union of the PVSs from all the eyes.
fn seen_from(
    scene: &Scene,
    set: &OccluderSet,
    eyes: &[DVec3],
    progress: &Progress<'_>,
) -> Result<Vec<Handle>, ExportError> {
    let mut culler = Culler::default();
    let mut seen = BTreeSet::new();
    for &eye in eyes {
        progress.report(0.0)?;
        let pvs = culler.pvs(scene, &Query::cylinder(eye, set.epsilon, set.rise), Method::AUTO);
        seen.extend(pvs.map_err(ExportError::Query)?.objects());
    }
    Ok(seen.into_iter().collect())
}
