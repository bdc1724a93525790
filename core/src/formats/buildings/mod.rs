//! From features to objects: what all formats of footprints share.
//!
//! A reader gives a [`Layer`] in its file's own terms. Coordinate systems, repairs, heights, parts
//! and ids are then the same whichever format a city came in.

mod heights;
mod lengths;
mod outline;
mod parts;
mod place;
pub(super) mod properties;

use std::sync::Arc;

use glam::DVec2;
use rayon::prelude::*;

pub(super) use heights::Measured;
pub(super) use outline::Outline;
use properties::{Key, Properties};

use super::crs::{Projection, System};
use super::ids::unique_ids;
use super::report::Note;
use super::{ReadOptions, Reading, Remark, Report, Topic};
use crate::scene::{Details, Georeference, Object, Role, Scene};

#[derive(Default)]
pub(super) struct Layer {
    pub format: &'static str,
    pub features: Vec<Feature>,
    /// The name or the WKT of the coordinate system, if the file gives one.
    pub system: Option<String>,
    /// As [`Reading::layers`].
    pub layers: Vec<String>,
}

pub(super) struct Feature {
    pub id: Option<String>,
    pub id_is_number: bool,
    pub outline: Result<Outline, Note>,
    /// The text of a JSON object.
    pub properties: Option<Arc<str>>,
    /// Heights that its geometry gives.
    pub measured: Option<Box<Measured>>,
    /// A place of one that has no outline, for the report.
    pub near: Option<Box<DVec2>>,
    pub notes: Vec<Note>,
}

impl Feature {
    pub fn new(
        id: Option<String>,
        outline: Result<Outline, Note>,
        properties: Option<Arc<str>>,
    ) -> Self {
        Self {
            id,
            id_is_number: false,
            outline,
            properties,
            measured: None,
            near: None,
            notes: Vec::new(),
        }
    }
}

/// A feature as an object, whose id may yet change.
struct Draft {
    /// Or why there is none, and where it would have been.
    object: Result<Object, (Note, Option<DVec2>)>,
    is_part: bool,
    notes: Vec<Note>,
}

/// With an `origin`, a layer that has a place on Earth is laid out around that.
pub(super) fn scene_of(
    layer: Layer,
    options: &ReadOptions,
    origin: Option<Georeference>,
    report: &mut Report,
) -> Result<Scene, String> {
    let mut reading = Reading {
        format: layer.format,
        fields: properties::survey(&layer.features, options)?,
        ..Reading::default()
    };
    let (system, own) = place::locate(&layer, options, &mut reading, &mut report.warnings)?;
    let place = own.map(|own| Georeference { epsg: own.epsg, ..origin.unwrap_or(own) });
    let projection = Projection::from_system(&system, place)?;
    let has_plain_heights =
        options.height_unit.is_none() && reading.fields.iter().any(|field| field.gave_height);
    if has_plain_heights && System::is_in_feet(&system) {
        report.warnings.push("the coordinates are feet, but heights without a unit were taken as metres. Set --height-unit ft if they are feet too".to_owned());
    }
    report.reading = Some(Reading {
        layers: Some(layer.layers).filter(|all| all.len() > 1).unwrap_or_default(),
        ..reading
    });

    let (ids, mut drafts): (Vec<_>, Vec<_>) =
        layer.features.into_par_iter().map(|feature| draft(feature, &projection, options)).unzip();
    parts::give_way_to_parts(&mut drafts);
    let (mut objects, mut remarks) = (Vec::with_capacity(drafts.len()), Vec::new());
    for (id, draft) in unique_ids(ids, "feature", report).into_iter().zip(drafts) {
        match draft.object {
            Ok(object) => {
                remarks.extend(draft.notes.into_iter().map(|note| note.on(&id)));
                objects.push(if object.id() == id { object } else { object.with_id(id) });
            }
            Err((note, place)) => remarks.push(Remark { place, ..note.on(&id) }),
        }
    }
    let scene = Scene::new(objects).placed(place);
    report.add(remarks.into_iter().chain(strays(&scene)));
    if scene.is_empty() { Err(report.nothing_usable("feature")) } else { Ok(scene) }
}

/// One feature with an id, in the coordinates of the file that the scene came from. Nobody reads
/// a report on it, so a doubtful height is refused.
pub(super) fn object_of(
    feature: Feature,
    scene: &Scene,
    options: &ReadOptions,
) -> Result<Object, String> {
    let (id, Draft { object, notes, .. }) =
        draft(feature, &Projection::new(scene.georeference())?, options);
    let doubt =
        notes.iter().find(|note| matches!(note.0, Topic::AbsurdHeight | Topic::AmbiguousHeight));
    match doubt {
        _ if id.is_none() => Err("the feature needs an id".to_owned()),
        Some(Note(_, doubt)) => {
            Err(doubt.rsplit_once("; ").map_or(&**doubt, |split| split.0).to_owned())
        }
        None => object.map_err(|(note, _)| note.1),
    }
}

fn draft(
    feature: Feature,
    projection: &Projection,
    options: &ReadOptions,
) -> (Option<String>, Draft) {
    let Feature { id, id_is_number, outline, properties: text, measured, near, mut notes } =
        feature;
    let properties = Properties::parse(text.as_deref(), options);
    let id = id.or_else(|| properties.as_ref().ok()?.text(Key::Id));
    let corner = outline.as_ref().ok().and_then(|outline| outline.first_ring().first());
    let place = corner.or(near.as_deref()).map(|&place| projection.to_scene(place));
    let is_part = properties.as_ref().is_ok_and(Properties::is_part);
    let object = || {
        let (footprint, properties) = (outline?.footprint(projection, &mut notes)?, properties?);
        properties.check_is_above_ground()?;
        let heights = heights::of(
            &properties,
            &footprint,
            measured.map(|measured| *measured),
            projection.is_on_earth(),
            &mut notes,
        );
        let (role, why) = properties.role();
        notes
            .extend(why.filter(|_| role != Role::Occluder).map(|why| Note(Topic::SeeThrough, why)));
        let details = Details {
            name: properties.text(Key::Name).unwrap_or_default().into(),
            role,
            roof: heights.roof,
            certainty: heights.certainty,
            properties: text.clone().filter(|text| &**text != "{}"),
            id_is_number,
            ..Details::default()
        };
        let object =
            Object::new(id.as_deref().unwrap_or_default(), footprint, heights.base, heights.top);
        Ok(object.map_err(|error| error.to_string())?.with_details(details))
    };
    let object = object().map_err(|note| (note, place.filter(|place| place.is_finite())));
    (id, Draft { object, is_part, notes })
}

fn strays(scene: &Scene) -> Vec<Remark> {
    let Some(is_stray) = scene.stray_test() else { return Vec::new() };
    let middle = scene.home().centre();
    let strays = scene.objects().filter(|(_, object)| is_stray(object)).map(|(_, object)| {
        let kilometres = object.bounds().centre().distance(middle) / 1000.0;
        Note::new(Topic::Stray, format!("it lies {kilometres:.0} km from the rest")).on(object.id())
    });
    strays.collect()
}
