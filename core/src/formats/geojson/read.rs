use glam::DVec2;
use rayon::prelude::*;
use serde_json::value::RawValue;

use super::feature::Members;
use super::properties;
use crate::formats::crs::{self, Crs, Projection, WGS84};
use crate::formats::heights::{Heights, heights};
use crate::formats::ids::unique_ids;
use crate::formats::json::compact;
use crate::formats::{ReadOptions, Report, Skipped};
use crate::geometry::{Aabb, Footprint, Rings};
use crate::scene::{Details, Georeference, Object, Scene};
use serde_json::Value;

/// The features looked at to find a file's place on Earth.
const SAMPLE: usize = 1001;
/// No building spans this many degrees, which are 28 km, and nearly all span this many metres.
const WIDEST_IN_DEGREES: f64 = 0.25;

/// With an `origin`, a text that has a place on Earth is laid out around that.
pub(in crate::formats) fn read(
    text: &str,
    options: ReadOptions,
    origin: Option<Georeference>,
    report: &mut Report,
) -> Result<Scene, String> {
    let (features, declared) = features_of(text)?;
    let crs = match (options.crs, declared) {
        (None, Some(name)) => Some(name.parse().map_err(|error| format!("{error} with --crs"))?),
        (chosen, _) => chosen,
    };
    let place = locate(&features, crs, &mut report.warnings)?;
    let place = place.map(|own| Georeference { epsg: own.epsg, ..origin.unwrap_or(own) });
    let projection = Projection::new(place)?;
    let drafts: Vec<_> = features
        .par_iter()
        .map(|feature| match Members::of(feature) {
            Ok(members) => (members.id(), draft(&members, &projection, options)),
            Err(reason) => (None, Err(reason)),
        })
        .collect();
    let (ids, drafts): (Vec<_>, Vec<_>) = drafts.into_iter().unzip();

    let mut without_height = Vec::new();
    let mut objects = Vec::new();
    for (i, (id, draft)) in
        unique_ids(ids, "feature", &mut report.warnings).into_iter().zip(drafts).enumerate()
    {
        match draft.and_then(|draft| draft.finish(&id)) {
            Ok((object, notes)) => {
                let warn = |note| format!("feature {} ({id}): {note}", i + 1);
                report.warnings.extend(notes.complaints.iter().map(warn));
                without_height.extend(notes.is_missing.then_some(id));
                objects.push(object);
            }
            Err(reason) => report.skipped.push(Skipped { id, reason }),
        }
    }
    if let Some(first) = without_height.first() {
        report.warnings.push(format!(
            "no height on {} of the buildings (the first is {first}); used {} m. \
             Set --default-height to change that",
            without_height.len(),
            options.default_height,
        ));
    }
    if let (true, Some(Skipped { id, reason })) = (objects.is_empty(), report.skipped.first()) {
        let count = report.skipped.len();
        return Err(format!(
            "no usable building among {count} feature(s). The first is {id}: {reason}"
        ));
    }
    Ok(Scene::new(objects).placed(place))
}

/// One feature with an id, in the coordinates of the file that the scene came from.
pub(in crate::formats) fn read_feature(
    feature: &RawValue,
    scene: &Scene,
    options: ReadOptions,
) -> Result<Object, String> {
    let members = Members::of(feature)?;
    let id = members.id().ok_or("the feature needs an id")?;
    let (object, notes) =
        draft(&members, &Projection::new(scene.georeference())?, options)?.finish(&id)?;
    match notes.complaints.first().and_then(|complaint| complaint.split(';').next()) {
        Some(complaint) => Err(complaint.to_owned()),
        None => Ok(object),
    }
}

/// The features of a collection, or of a text with one on each line, and the name of its system.
fn features_of(text: &str) -> Result<(Vec<&RawValue>, Option<String>), String> {
    if text.trim().is_empty() {
        return Err("the file is empty".to_owned());
    }
    let (mut features, mut declared) = (Vec::new(), None);
    for document in serde_json::Deserializer::from_str(text).into_iter::<&RawValue>() {
        let document = document.map_err(|error| format!("this is not valid JSON: {error}"))?;
        let members = Members::of(document).map_err(|why| format!("this is not GeoJSON: {why}"))?;
        let name = members.crs.as_ref().and_then(|crs| crs["properties"]["name"].as_str());
        declared = declared.or(name.map(str::to_owned));
        match (members.kind().as_deref(), members.features) {
            (_, Some(collection)) => features.extend(collection),
            (Some("featurecollection"), None) => {
                return Err("the collection has no \"features\"".into());
            }
            (Some(_), None) => features.push(document),
            (None, None) => return Err("this is JSON but not GeoJSON: it has no \"type\"".into()),
        }
    }
    Ok((features, declared))
}

/// Goes by medians, so that a stray feature decides nothing.
fn locate(
    features: &[&RawValue],
    crs: Option<Crs>,
    warnings: &mut Vec<String>,
) -> Result<Option<Georeference>, String> {
    let bounds = |feature: &&RawValue| {
        let parts = Members::of(feature).ok()?.polygons().ok()?;
        Some(Aabb::around(parts.first()?.first()?.iter().map(|corner| corner.extend(0.0))))
    };
    let spread = features.iter().step_by(features.len() / SAMPLE + 1);
    let mut boxes: Vec<_> = spread.filter_map(bounds).filter(|b| !b.is_empty()).collect();
    if boxes.is_empty() {
        boxes.extend(features.iter().filter_map(bounds).filter(|b| !b.is_empty()).take(SAMPLE));
    }
    if boxes.is_empty() {
        return Ok(None);
    }
    let median = |measure: fn(&Aabb) -> f64| {
        let mut values: Vec<_> = boxes.iter().map(measure).collect();
        *values.select_nth_unstable_by((boxes.len() - 1) / 2, f64::total_cmp).1
    };
    let middle = DVec2::new(median(|b| b.min.x), median(|b| b.min.y));
    let fits_degrees =
        crs::could_be_degrees(middle) && median(|b| b.size().max_element()) < WIDEST_IN_DEGREES;
    match crs {
        Some(Crs::Local) => Ok(None),
        Some(Crs::Epsg(code)) => crs::georeference(code, middle).map(Some),
        None if fits_degrees => crs::georeference(WGS84, middle).map(Some),
        None => {
            warnings.push(
                "the coordinates cannot be degrees, so they were taken as metres. \
                 Set --crs local to confirm that, or --crs EPSG:N to name their system"
                    .to_owned(),
            );
            Ok(None)
        }
    }
}

struct Draft {
    footprint: Footprint,
    heights: Heights,
    details: Details,
}

impl Draft {
    fn finish(self, id: &str) -> Result<(Object, Heights), String> {
        let object = Object::new(id, self.footprint, self.heights.base, self.heights.top);
        Ok((object.map_err(|error| error.to_string())?.with_details(self.details), self.heights))
    }
}

fn draft(
    members: &Members<'_>,
    projection: &Projection,
    options: ReadOptions,
) -> Result<Draft, String> {
    let mut parts: Vec<Rings> = members.polygons()?;
    for corner in parts.iter_mut().flatten().flatten() {
        let projected = projection.to_scene(*corner);
        if projected.is_nan() {
            return Err(format!("{corner} is not a place near the rest of the scene"));
        }
        *corner = projected;
    }
    let footprint = Footprint::new(parts).map_err(|error| error.to_string())?;
    if footprint.area() <= 0.0 {
        return Err("its outline encloses no area".to_owned());
    }
    let stated = members.properties()?;
    let details = Details {
        name: properties::name(&stated).into(),
        role: properties::role(&stated),
        properties: members.properties.filter(|_| !stated.is_empty()).map(compact),
        id_is_number: members.id.as_ref().is_some_and(Value::is_number),
    };
    Ok(Draft { footprint, heights: heights(&stated, options.default_height), details })
}
