//! What the readers of meshes share: axes and units, ids, shared models and the report.

use std::str::FromStr;
use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};
use rayon::prelude::*;

use super::ids::unique_ids;
use super::{ReadOptions, Report, Skipped};
use crate::geometry::{Material, Mesh, Model};
use crate::scene::{Instance, Object, Scene};

/// Which of a mesh file's axes points up. It parses from `x`, `y` and `z`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum UpAxis {
    /// With y east and z north.
    X,
    /// With x east and z south, as glTF prescribes.
    #[default]
    Y,
    /// With x east and y north, as in a scene.
    Z,
}

impl FromStr for UpAxis {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name.to_lowercase().as_str() {
            "x" => Ok(Self::X),
            "y" => Ok(Self::Y),
            "z" => Ok(Self::Z),
            _ => Err("the up axis is x, y or z"),
        }
    }
}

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

pub(super) fn assemble(
    meshes: Vec<Result<Painted, String>>,
    uses: Vec<Use>,
    options: ReadOptions,
    report: &mut Report,
) -> Result<Scene, String> {
    let axes = match options.up_axis {
        UpAxis::X => DMat3::from_cols(DVec3::Z, DVec3::X, DVec3::Y),
        UpAxis::Y => DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y),
        UpAxis::Z => DMat3::IDENTITY,
    };
    let unit = options.unit.unwrap_or(1.0);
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

    let ids =
        unique_ids(uses.iter().map(|one| one.id.clone()).collect(), "mesh", &mut report.warnings);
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
        object.map_err(|reason| Skipped { id, reason })
    };
    let (objects, skipped): (Vec<_>, Vec<_>) =
        ids.into_par_iter().zip(&uses).map(object).partition_map(|made| match made {
            Ok(object) => rayon::iter::Either::Left(object),
            Err(skipped) => rayon::iter::Either::Right(skipped),
        });
    report.skipped = skipped;
    match report.skipped.first().filter(|_| objects.is_empty()) {
        Some(Skipped { id, reason }) => {
            return Err(format!(
                "no usable mesh among {}. The first is {id}: {reason}",
                uses.len()
            ));
        }
        None if objects.is_empty() => return Err("it holds no mesh".to_owned()),
        None => {}
    }
    report.warnings.extend(open_meshes(&objects).into_iter().chain(inside_out(&objects)));
    Ok(Scene::new(objects))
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
