//! The syntax of one feature. Each is parsed by itself, so that a bad one spoils no other.

use std::fmt;

use glam::{DVec2, dvec2};
use serde::de::{self, IgnoredAny, SeqAccess};
use serde::{Deserialize, Deserializer};
use serde_json::Value;
use serde_json::value::RawValue;

use crate::formats::buildings::{Feature, Outline};
use crate::formats::json::{compact, parse};
use crate::formats::report::Note;
use crate::formats::{Topic, limits};
use crate::geometry::{Rings, segment};

const TYPES: [&str; 9] = [
    "FeatureCollection",
    "Feature",
    "GeometryCollection",
    "Polygon",
    "MultiPolygon",
    "Point",
    "MultiPoint",
    "LineString",
    "MultiLineString",
];

/// Any GeoJSON object, with its members left unparsed.
#[derive(Deserialize)]
#[serde(expecting = "a GeoJSON object")]
pub(super) struct Members<'a> {
    #[serde(rename = "type")]
    kind: Option<String>,
    id: Option<Value>,
    pub crs: Option<Value>,
    bbox: Option<Value>,
    #[serde(borrow)]
    pub features: Option<Vec<&'a RawValue>>,
    /// Unlike the others, this tells null from absent.
    #[serde(default, deserialize_with = "present")]
    properties: Option<&'a RawValue>,
    geometry: Option<&'a RawValue>,
    geometries: Option<Vec<&'a RawValue>>,
    coordinates: Option<&'a RawValue>,
}

fn present<'de, D: Deserializer<'de>>(member: D) -> Result<Option<&'de RawValue>, D::Error> {
    Deserialize::deserialize(member).map(Some)
}

/// A feature or a bare geometry.
pub(super) fn feature(fragment: &RawValue) -> Feature {
    let members = match Members::of(fragment) {
        Ok(members) => members,
        Err(reason) => return Feature::new(None, Err(reason.into()), None),
    };
    let mut notes = Vec::new();
    let outline = members.polygons(limits::NESTING, &mut notes).map(Outline::Polygons);
    let mut irregular = |what: &str| notes.push(Note::new(Topic::Irregular, what));
    let properties = match members.properties.map(RawValue::get) {
        Some(text) if text.starts_with('{') => members.properties.map(compact),
        Some("null") => None,
        None if members.kind() != Some("Feature") => None,
        _ => {
            irregular("its \"properties\" are missing, or no object");
            None
        }
    };
    let id = match &members.id {
        Some(Value::String(id)) => Some(id.clone()).filter(|id| !id.is_empty()),
        Some(Value::Number(id)) => Some(id.to_string()),
        Some(_) => {
            irregular("its \"id\" is neither text nor a number");
            None
        }
        None => None,
    };
    notes.dedup();
    let id_is_number = members.id.as_ref().is_some_and(Value::is_number);
    Feature { id_is_number, notes, ..Feature::new(id, outline, properties) }
}

impl<'a> Members<'a> {
    pub fn of(fragment: &'a RawValue) -> Result<Self, String> {
        if !fragment.get().starts_with('{') {
            return Err("it is not a JSON object".to_owned());
        }
        parse(fragment, "GeoJSON")
    }

    /// Its type as the standard spells it, if it is one of the standard's.
    pub fn kind(&self) -> Option<&'static str> {
        let written = self.kind.as_ref()?.trim();
        TYPES.into_iter().find(|kind| kind.eq_ignore_ascii_case(written))
    }

    /// How it breaks the standard without hiding its meaning, if it does.
    pub fn irregularity(&self, expected: &str) -> Option<String> {
        let is_box = |bbox: &Value| {
            bbox.as_array()
                .is_some_and(|all| matches!(all.len(), 4 | 6) && all.iter().all(Value::is_number))
        };
        if self.kind.as_deref() != Some(expected) {
            Some(format!(
                "its \"type\" is {}, and was read as {expected}",
                Value::from(self.kind.clone())
            ))
        } else {
            self.bbox
                .as_ref()
                .filter(|bbox| !is_box(bbox))
                .map(|_| "its \"bbox\" is not 4 or 6 numbers".to_owned())
        }
    }

    pub fn unknown_type(&self) -> String {
        self.kind.as_ref().map_or("it has no \"type\"".to_owned(), |kind| {
            format!("it has the unknown type {kind:?}")
        })
    }

    /// In the file's coordinates.
    fn polygons(&self, depth: usize, notes: &mut Vec<Note>) -> Result<Vec<Rings>, Note> {
        let kind = self.kind().ok_or_else(|| self.unknown_type())?;
        notes.extend(self.irregularity(kind).map(|what| Note(Topic::Irregular, what)));
        let mut inner = |member| {
            Members::of(member)?.polygons(depth.checked_sub(1).ok_or_else(limits::too_deep)?, notes)
        };
        let no_polygon = |reason: &str| Note::new(Topic::NoPolygon, reason);
        let coordinates = self.coordinates.ok_or("its geometry has no coordinates");
        let parts: Vec<Vec<Vec<Position>>> = match kind {
            "Polygon" => vec![parse(coordinates?, "coordinates")?],
            "MultiPolygon" => parse(coordinates?, "coordinates")?,
            "Feature" => {
                return inner(self.geometry.ok_or_else(|| no_polygon("it has no geometry"))?);
            }
            "GeometryCollection" => {
                let members = self.geometries.iter().flatten().map(|&member| inner(member));
                return Outline::collected(members.collect(), notes);
            }
            _ => return Err(no_polygon(&format!("it is a {kind}, not a polygon"))),
        };
        let ring = |ring: Vec<Position>| ring.into_iter().map(|position| position.0).collect();
        let parts: Vec<Rings> =
            parts.into_iter().map(|part| part.into_iter().map(ring).collect()).collect();
        let mut rings = parts.iter().flat_map(|part| part.iter().enumerate());
        notes.extend(Outline::closing_note(&parts));
        if rings.any(|(i, ring)| !ring.is_empty() && (segment::signed_area(ring) < 0.0) == (i == 0))
        {
            notes.push(Note::new(
                Topic::Rewound,
                "an outline runs clockwise, or a hole the other way",
            ));
        }
        Ok(parts)
    }
}

/// The first two of two or more numbers.
struct Position(DVec2);

impl<'de> Deserialize<'de> for Position {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(PositionVisitor)
    }
}

struct PositionVisitor;

impl<'de> de::Visitor<'de> for PositionVisitor {
    type Value = Position;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a position of two or more numbers")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut numbers: A) -> Result<Position, A::Error> {
        let x = numbers.next_element()?.ok_or_else(|| de::Error::invalid_length(0, &self))?;
        let y = numbers.next_element()?.ok_or_else(|| de::Error::invalid_length(1, &self))?;
        while numbers.next_element::<IgnoredAny>()?.is_some() {}
        Ok(Position(dvec2(x, y)))
    }
}
