//! The syntax of one feature. Each is parsed by itself, so that a bad one spoils no other.

use std::fmt;

use glam::{DVec2, dvec2};
use serde::de::{self, IgnoredAny, SeqAccess};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use crate::formats::json::parse;
use crate::geometry::Rings;

const MAX_NESTING: usize = 8;

/// Any GeoJSON object, with its members left unparsed.
#[derive(Deserialize)]
#[serde(expecting = "a GeoJSON object")]
pub(super) struct Members<'a> {
    #[serde(rename = "type")]
    kind: Option<String>,
    pub id: Option<Value>,
    pub crs: Option<Value>,
    #[serde(borrow)]
    pub features: Option<Vec<&'a RawValue>>,
    pub properties: Option<&'a RawValue>,
    geometry: Option<&'a RawValue>,
    geometries: Option<Vec<&'a RawValue>>,
    coordinates: Option<&'a RawValue>,
}

impl<'a> Members<'a> {
    pub fn of(fragment: &'a RawValue) -> Result<Self, String> {
        if !fragment.get().starts_with('{') {
            return Err("it is not a JSON object".to_owned());
        }
        parse(fragment, "GeoJSON")
    }

    /// Its type in lower case, however it was written.
    pub fn kind(&self) -> Option<String> {
        self.kind.as_ref().map(|kind| kind.trim().to_ascii_lowercase())
    }

    pub fn id(&self) -> Option<String> {
        match self.id.as_ref()? {
            Value::String(id) if !id.is_empty() => Some(id.clone()),
            Value::Number(id) => Some(id.to_string()),
            _ => None,
        }
    }

    pub fn properties(&self) -> Result<Map<String, Value>, String> {
        match self.properties {
            // Some writers cannot tell an empty object from an empty list.
            Some(properties) if properties.get() != "[]" => parse(properties, "properties"),
            _ => Ok(Map::new()),
        }
    }

    /// The polygons of a feature or a geometry, in the file's coordinates.
    pub fn polygons(&self) -> Result<Vec<Rings>, String> {
        self.polygons_within(MAX_NESTING)
    }

    fn polygons_within(&self, depth: usize) -> Result<Vec<Rings>, String> {
        let inner = |member| match depth {
            0 => Err(format!("its geometry is nested more than {MAX_NESTING} deep")),
            _ => Members::of(member)?.polygons_within(depth - 1),
        };
        let coordinates = self.coordinates.ok_or("its geometry has no coordinates");
        let parts: Vec<Vec<Vec<Position>>> = match self.kind().as_deref() {
            Some("polygon") => vec![parse(coordinates?, "coordinates")?],
            Some("multipolygon") => parse(coordinates?, "coordinates")?,
            Some("feature") => return inner(self.geometry.ok_or("it has no geometry")?),
            Some("geometrycollection") => {
                let members = self.geometries.iter().flatten().map(|&member| inner(member));
                let (good, mut bad): (Vec<_>, Vec<_>) = members.partition(Result::is_ok);
                let parts: Vec<_> = good.into_iter().flatten().flatten().collect();
                return if parts.is_empty() { bad.pop().unwrap_or(Ok(parts)) } else { Ok(parts) };
            }
            Some(_) => {
                return Err(format!(
                    "it is a {}, not a polygon",
                    self.kind.as_deref().unwrap_or_default()
                ));
            }
            None => return Err("it has no \"type\"".to_owned()),
        };
        let ring = |ring: Vec<Position>| ring.into_iter().map(|position| position.0).collect();
        Ok(parts.into_iter().map(|part| part.into_iter().map(ring).collect()).collect())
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
