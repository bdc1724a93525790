//! From features to objects: what all formats of footprints share.
//!
//! A reader gives a [`Layer`] in its file's own terms. Coordinate systems, repairs, heights, parts
//! and ids are then the same whichever format a city came in.

mod draft;
mod features;
mod geometry;
mod georeference;
mod heights;
mod hstore;
pub(in crate::formats) mod lengths;
pub(in crate::formats) mod names;
mod outline;
mod parts;
mod passages;
pub(in crate::formats) mod properties;
mod roles;
pub(in crate::formats) mod solid;

use rayon::prelude::*;

use draft::{Draft, LayerContext};
pub(in crate::formats) use features::{Feature, Features};
pub(in crate::formats) use geometry::Geometry;
pub(in crate::formats) use outline::{Outline, in_plan};

use super::crs::{self, CrsError, Projection};
use super::ids::unique_ids_with;
use super::limits::MAX_OUTLINES;
use crate::formats::report::{Note, NothingUsable};
use crate::formats::{HeightUnit, ReadOptions, Reading, Remark, Report, Topic};
use crate::scene::{Georeference, Object, Scene, Street};

/// Why features could not become objects.
#[derive(Debug, thiserror::Error)]
pub(in crate::formats) enum ImportError {
    #[error(
        "it has {0} outlines, and the limit is {MAX_OUTLINES}; cut out a part first, with \
         `ogr2ogr -spat` or `osmium extract`"
    )]
    TooManyOutlines(usize),
    #[error(
        "no feature has the field {chosen:?}; those with numbers are: {}",
        .numeric.as_deref().unwrap_or("none")
    )]
    NoHeightField { chosen: String, numeric: Option<String> },
    #[error("{0}. Set --crs to read it anyway")]
    StatedCrs(CrsError),
    #[error("the feature needs an id")]
    NoId,
    #[error("the feature has no shape")]
    NoShape,
    /// A single feature that a file's reader would have skipped, or kept with a remark.
    #[error("{}", .0.reason)]
    Rejected(Note),
    #[error(transparent)]
    Crs(#[from] CrsError),
    #[error(transparent)]
    NothingUsable(#[from] NothingUsable),
}

/// The features of a file, in the file's own coordinates.
#[derive(Default)]
pub(in crate::formats) struct Layer {
    /// The name of a variant of the format, which the report gives in place of the format's own.
    pub dialect: Option<&'static str>,
    pub features: Features,
    /// The name or the WKT of the coordinate system, if the file gives one.
    pub system: Option<String>,
    /// The names of the file's layers, as in [`Reading::layers`].
    pub layers: Vec<String>,
    /// The foreign members of a GeoJSON collection, as the text of a JSON object.
    pub foreign_members: Option<std::sync::Arc<str>>,
    pub streets: Vec<Street>,
}

/// Turns a layer into a scene. If the layer has a place on Earth and `origin` is given, the scene
/// is laid out around `origin`.
pub(in crate::formats) fn scene_of(
    layer: Layer,
    format: &'static str,
    options: &ReadOptions,
    origin: Option<Georeference>,
    report: &mut Report,
) -> Result<Scene, ImportError> {
    layer.features.account(report)?;
    let mut reading = Reading {
        format: layer.dialect.unwrap_or(format),
        fields: properties::survey(&layer.features.kept, options)?,
        ..Reading::default()
    };

    // Choose the coordinate system and the scene's origin.
    let (system, own) = georeference::locate(&layer, options, &mut reading, &mut report.warnings)?;
    let georeference = own.map(|own| Georeference { epsg: own.epsg, ..origin.unwrap_or(own) });
    let projection = Projection::from_system(&system, georeference)?;
    let has_no_unit =
        |field: &crate::formats::Field| field.gave_height && names::unit_in(&field.name).is_none();
    if options.height_unit.is_none()
        && reading.fields.iter().any(has_no_unit)
        && system.is_in_feet()
    {
        report.warnings.push("the coordinates are feet, but heights without a unit were taken as metres. Set --height-unit ft if they are feet too".to_owned());
    }
    report.reading = Some(Reading {
        layers: Some(layer.layers).filter(|all| all.len() > 1).unwrap_or_default(),
        ..reading
    });

    if options.reads_annotations {
        report.streets =
            layer.streets.into_par_iter().filter_map(|it| projected(it, &projection)).collect();
    }

    // Choose the unit of z.
    let stated_system = layer.system.as_deref().filter(|_| options.crs.is_none());
    let z_unit = match options.height_unit {
        Some(HeightUnit::Length(metres)) => Some(metres),
        _ => stated_system.and_then(crs::vertical_unit).or(system.vertical_unit()),
    };
    let context = LayerContext {
        projection: &projection,
        options,
        z_unit: z_unit.unwrap_or_else(|| system.plan_unit()),
        has_building_tags: properties::has_building_tags(&layer.features.kept, options),
    };

    // Give each feature its footprint, heights and role. Then let parts and passages act on the
    // buildings that they overlap.
    let Features { kept, passages, .. } = layer.features;
    let mut drafts: Vec<_> =
        kept.into_par_iter().map(|feature| Draft::new(feature, &context)).collect();
    parts::replace_outlines_by_parts(&mut drafts);
    passages::cut(&mut drafts, &passages, &projection);

    let mut scene = Scene::new(objects_of(drafts, report)).placed(georeference);
    scene.foreign_members = layer.foreign_members;
    report.add(outliers(&scene));
    if scene.is_empty() { Err(report.nothing_usable("feature").into()) } else { Ok(scene) }
}

/// The street in the scene's coordinates, to a centimetre. `None` if it is no line on the map.
fn projected(mut street: Street, projection: &Projection) -> Option<Street> {
    street
        .points
        .iter_mut()
        .for_each(|at| *at = (projection.to_scene(*at) * 100.0).round() / 100.0);
    street.points.retain(|at| crate::geometry::point_in_range(at.extend(0.0)));
    (street.points.len() > 1).then_some(street)
}

/// Gives the drafts unique ids, and their notes to the report. Solid parts come last.
fn objects_of(mut drafts: Vec<Draft>, report: &mut Report) -> Vec<Object> {
    let stated = drafts.iter_mut().map(|draft| draft.id.take()).collect();
    let ids = unique_ids_with(stated, |i| format!("feature-{}", drafts[i].number), report);
    let mut solids =
        Vec::from_iter(drafts.iter().zip(&ids).filter_map(|(it, id)| it.solid_object(id)));
    if !solids.is_empty() {
        let taken: std::collections::HashSet<&str> = ids.iter().map(String::as_str).collect();
        // Leaving a solid part out only makes its building hide less.
        solids.retain(|solid| !taken.contains(solid.id()));
    }
    let mut objects = Vec::with_capacity(drafts.len() + solids.len());
    let mut remarks = Vec::new();
    for (id, draft) in ids.into_iter().zip(drafts) {
        if let Some(why) = draft.skipped {
            remarks.push(Remark { place: draft.place, ..why.on(&id) });
        } else if let Some(object) = draft.object {
            remarks.extend(draft.notes.into_iter().map(|note| note.on(&id)));
            objects.push(if object.id() == id { object } else { object.with_id(id) });
        }
    }
    report.add(remarks);
    objects.extend(solids);
    objects
}

/// Converts one feature that has an id and is in the coordinates of the file that the scene came
/// from. No report is returned, so a doubtful height is an error.
pub(in crate::formats) fn object_of(
    feature: Feature,
    scene: &Scene,
    options: &ReadOptions,
) -> Result<Object, ImportError> {
    let projection = &Projection::new(scene.georeference())?;
    let context = LayerContext { projection, options, z_unit: 1.0, has_building_tags: false };
    let Draft { id, object, skipped, notes, .. } = Draft::new(feature, &context);
    let doubt = notes
        .iter()
        .find(|note| matches!(note.topic, Topic::AbsurdHeight | Topic::AmbiguousHeight));
    match (skipped, doubt) {
        _ if id.is_none() => Err(ImportError::NoId),
        (Some(why), _) => Err(ImportError::Rejected(why)),
        (None, Some(Note { topic, reason })) => {
            // Drop the last clause, which says what height a file's reader would have used.
            let doubt = reason.rsplit_once("; ").map_or(&**reason, |split| split.0);
            Err(ImportError::Rejected(Note::new(*topic, doubt)))
        }
        (None, None) => object.ok_or(ImportError::NoShape),
    }
}

fn outliers(scene: &Scene) -> Vec<Remark> {
    let Some(is_stray) = scene.outlier_test() else { return Vec::new() };
    let centre = scene.framing_bounds().centre();
    let outliers = scene.objects().filter(|(_, object)| is_stray(object)).map(|(_, object)| {
        let kilometres = object.bounds().centre().distance(centre) / 1000.0;
        Note::new(Topic::Stray, format!("it lies {kilometres:.0} km from the rest")).on(object.id())
    });
    outliers.collect()
}
