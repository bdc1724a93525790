//! CityJSON 1.0 to 2.0, and CityJSONSeq. Each building and part becomes a footprint.

mod solid;

use std::collections::HashMap;

use glam::DVec3;
use rayon::prelude::*;
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use solid::{Geometry, Solid};

use super::Topic;
use super::buildings::{Feature, Layer, properties};
use super::json::{documents, parse};
use super::limits::NESTING;
use super::report::Note;

/// A whole file, or one line of a sequence.
#[derive(Deserialize)]
struct Document<'a> {
    #[serde(rename = "type")]
    kind: String,
    transform: Option<Transform>,
    #[serde(default)]
    metadata: Value,
    #[serde(default)]
    vertices: Vec<DVec3>,
    #[serde(rename = "CityObjects", borrow, default)]
    objects: std::collections::BTreeMap<String, &'a RawValue>,
}

#[derive(Clone, Copy, Deserialize)]
struct Transform {
    scale: DVec3,
    translate: DVec3,
}

#[derive(Deserialize)]
struct CityObject<'a> {
    #[serde(rename = "type")]
    kind: String,
    attributes: Option<Map<String, Value>>,
    #[serde(borrow, default)]
    geometry: Vec<Geometry<'a>>,
    #[serde(default)]
    parents: Vec<String>,
}

/// A city object with its geometry read.
struct Read {
    id: String,
    parent: Option<String>,
    attributes: Map<String, Value>,
    /// `None` if it has no geometry.
    solid: Result<Option<Solid>, Note>,
}

pub(super) fn read(text: &str) -> Result<Layer, String> {
    let all: Vec<_> = documents(text)
        .collect::<Result<_, _>>()
        .map_err(|error| format!("this is not valid JSON: {error}"))?;
    let all: Vec<Document<'_>> = all
        .into_par_iter()
        .map(|document| parse(document, "CityJSON"))
        .collect::<Result<_, _>>()?;
    let head = all.first().filter(|head| head.kind == "CityJSON");
    let head = head
        .ok_or("this CityJSONSeq lacks its first line, without which its vertices mean nothing")?;
    let (transform, system) =
        (head.transform, head.metadata["referenceSystem"].as_str().map(str::to_owned));
    let format = if all.len() > 1 { "CityJSONSeq" } else { "CityJSON" };
    let features = all.into_par_iter().flat_map(|mut document| {
        if let Some(Transform { scale, translate }) = transform {
            document.vertices.iter_mut().for_each(|vertex| *vertex = *vertex * scale + translate);
        }
        features(
            document
                .objects
                .into_par_iter()
                .map(|(id, object)| read_object(id, object, &document.vertices))
                .collect(),
        )
    });
    Ok(Layer { format, features: features.collect(), system, ..Layer::default() })
}

fn read_object(id: String, object: &RawValue, vertices: &[DVec3]) -> Read {
    match parse::<CityObject<'_>>(object, "city object") {
        Ok(CityObject { kind, attributes, geometry, parents }) => {
            let solid = match &*kind {
                "Building" | "BuildingPart" => Solid::most_detailed(&geometry, vertices),
                _ => Err(Note::new(Topic::NoBuilding, format!("its type is {kind}"))),
            };
            Read {
                id,
                parent: parents.into_iter().next(),
                attributes: attributes.unwrap_or_default(),
                solid,
            }
        }
        Err(reason) => Read { id, parent: None, attributes: Map::new(), solid: Err(reason.into()) },
    }
}

fn features(objects: Vec<Read>) -> Vec<Feature> {
    let by_id: HashMap<_, _> = objects.iter().map(|object| (&*object.id, object)).collect();
    let line = |object| {
        std::iter::successors(Some(object), |child: &&Read| {
            by_id.get(child.parent.as_deref()?).copied()
        })
        .take(NESTING)
    };
    // Heights are altitudes, and a scene's ground is level: each building stands on its lowest floor.
    let (mut grounds, mut parts) = (HashMap::<&str, f64>::new(), HashMap::<&str, usize>::new());
    for object in &objects {
        let Ok(Some(solid)) = &object.solid else { continue };
        line(object).skip(1).for_each(|whole| *parts.entry(&whole.id).or_default() += 1);
        if let Some(building) = line(object).last().filter(|_| !solid.is_flat()) {
            let ground = grounds.entry(&building.id).or_insert(f64::INFINITY);
            *ground = ground.min(solid.floor);
        }
    }
    let feature = |object| {
        let Read { id, solid, .. }: &Read = object;
        // Its own attributes come last, and so prevail.
        let inherited =
            Vec::from_iter(line(object)).into_iter().rev().flat_map(|one| &one.attributes);
        let properties =
            properties::from_pairs(inherited.map(|(name, value)| (&**name, value.clone())));
        let solid = match (solid, parts.get(&**id)) {
            // Such a building only holds its parts together.
            (Ok(None), Some(_)) => return None,
            (Ok(Some(solid)), Some(parts)) if solid.is_flat() => Err(Note::new(
                Topic::CoveredByParts,
                format!("it is the outline of {parts} part(s)"),
            )),
            (Ok(Some(solid)), _) => Ok(solid),
            (Ok(None), None) => {
                Err(Note::new(Topic::NoPolygon, "it has no surfaces, and no parts that have"))
            }
            (Err(note), _) => Err(note.clone()),
        };
        let ground = line(object).last().and_then(|building| grounds.get(&*building.id));
        let measured = solid
            .as_ref()
            .ok()
            .zip(ground)
            .and_then(|(solid, &ground)| solid.measured(ground))
            .map(Box::new);
        Some(Feature {
            measured,
            ..Feature::new(Some(id.clone()), solid.map(Solid::outline), properties)
        })
    };
    objects.iter().filter_map(feature).collect()
}
