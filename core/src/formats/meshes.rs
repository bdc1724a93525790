//! What the readers of meshes share: axes and units, ids, shared models and the report.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};
use rayon::prelude::*;

use super::ids::unique_ids;
use super::report::Note;
use super::{ReadOptions, Report};
use crate::geometry::{Material, Mesh, Model};
use crate::scene::{Instance, ModelAxes, Object, Scene};

/// Triangles in a file's coordinates, with a material each.
#[derive(Default)]
pub(super) struct Painted {
    pub mesh: Mesh,
    pub materials: Vec<Material>,
}

/// One place at which a file puts one of its meshes.
pub(super) struct Use {
    pub id: Option<String>,
    pub mesh: usize,
    pub placement: DAffine3,
}

/// From linear light.
pub(super) fn srgb(colour: DVec3) -> [u8; 3] {
    let encoded =
        |c: f64| if c <= 0.003_130_8 { 12.92 * c } else { 1.055 * c.powf(1.0 / 2.4) - 0.055 };
    colour.to_array().map(|c| (encoded(c) * 255.0).round() as u8)
}

/// The reverse of [`srgb`].
pub(super) fn linear(colour: [u8; 3]) -> DVec3 {
    let decoded = |c: f64| if c <= 0.040_45 { c / 12.92 } else { ((c + 0.055) / 1.055).powf(2.4) };
    colour.map(|c| decoded(f64::from(c) / 255.0)).into()
}

pub(super) fn assemble(
    meshes: Vec<Result<Painted, String>>,
    uses: Vec<Use>,
    options: &ReadOptions,
    report: &mut Report,
) -> Result<Scene, String> {
    let own_axes = ModelAxes { up: options.up_axis, unit: options.unit.unwrap_or(1.0) };
    let (axes, unit) = (own_axes.turn(), own_axes.unit);
    let model = |mesh: usize, turn: DMat3| {
        let (painted, mut own) = (meshes[mesh].as_ref().map_err(String::clone)?, Mesh::default());
        own.append(&painted.mesh, DAffine3::from_mat3(turn * axes * unit));
        Model::new(&own, |triangle| painted.materials[triangle])
            .map(Arc::new)
            .map_err(|error| error.to_string())
    };
    let mut counts = vec![0_usize; meshes.len()];
    uses.iter().for_each(|one| counts[one.mesh] += 1);
    let shared: Vec<_> = counts
        .par_iter()
        .enumerate()
        .map(|(mesh, &count)| (count > 1).then(|| model(mesh, DMat3::IDENTITY)))
        .collect();

    let ids = unique_ids(uses.iter().map(|one| one.id.clone()).collect(), "mesh", report);
    let object = |(id, one): (String, &Use)| {
        let (linear, origin) = (
            axes * one.placement.matrix3 * axes.transpose(),
            axes * one.placement.translation * unit,
        );
        let placement = Instance::swept_clean(DAffine3::from_mat3_translation(linear, origin));
        // A model of its own is turned once and for all, so that upright prisms are found in it.
        let (model, placement) = match &shared[one.mesh] {
            Some(shared) if Instance::can_undo(placement) => (shared.clone(), placement),
            None if Instance::can_undo(placement) && Instance::keeps_upright(placement) => {
                (model(one.mesh, DMat3::IDENTITY), placement)
            }
            _ => (model(one.mesh, placement.matrix3), DAffine3::from_translation(origin)),
        };
        let object = model.and_then(|model| {
            Object::of_model(&*id, model, placement).map_err(|error| error.to_string())
        });
        object.map_err(|reason| Note::from(reason).on(&id))
    };
    let (objects, skipped): (Vec<_>, Vec<_>) =
        ids.into_par_iter().zip(&uses).map(object).partition_map(|made| match made {
            Ok(object) => rayon::iter::Either::Left(object),
            Err(skipped) => rayon::iter::Either::Right(skipped),
        });
    report.add(skipped);
    if objects.is_empty() {
        return Err(report.nothing_usable("mesh"));
    }
    report.warnings.extend(open_meshes(&objects).into_iter().chain(inside_out(&objects)));
    Ok(Scene::new(objects).with_axes(own_axes))
}

fn open_meshes(objects: &[Object]) -> Option<String> {
    let hole =
        |object: &Object| Some((object.id().to_owned(), object.instance()?.holes().next()?[0]));
    let open: Vec<_> = objects.par_iter().filter_map(hole).collect();
    let (first, place) = open.first()?;
    Some(format!(
        "{} mesh(es) are not closed; the first is {first}, with a hole at {place:.2}. They occlude from a point and in a view, \
         but not for a region",
        open.len()
    ))
}

fn inside_out(objects: &[Object]) -> Option<String> {
    let mut found = objects.iter().filter(|object| {
        object.instance().is_some_and(|mesh| mesh.model().surface().is_inside_out)
    });
    let first = found.next()?.id();
    Some(format!(
        "{} mesh(es) face inward; the first is {first}. They enclose no solid, so they hide nothing from a region",
        found.count() + 1
    ))
}
