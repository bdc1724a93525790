//! Writes a scene or its occluders as GeoJSON.

use std::io::{self, Write};

use serde_json::json;

use super::antimeridian;
use crate::export::Occluders;
use crate::formats::common::buildings::properties;
use crate::formats::common::crs::{Projection, WGS84};
use crate::geometry::{Footprint, Rings};
use crate::scene::Scene;

/// Writes the objects as GeoJSON, in the coordinate system that the scene was read from.
pub fn scene_to_geojson(out: &mut dyn Write, scene: &Scene) -> io::Result<()> {
    if let Some((_, mesh)) =
        scene.objects().find(|(_, object)| !object.is_prism() || object.motion().is_some())
    {
        let id = mesh.id();
        return Err(io::Error::other(format!(
            "GeoJSON holds only prisms that do not move, and {id} is not one; write .sightline instead"
        )));
    }
    let features = scene.objects().map(|(_, object)| {
        let details = object.details();
        // A number is written as it was read, since a long one would not survive parsing.
        let is_a_number = details.id_is_number && object.id().parse::<serde_json::Number>().is_ok();
        Ok(OutputFeature {
            id: if is_a_number { object.id().to_owned() } else { json!(object.id()).to_string() },
            footprint: object.footprint(),
            properties: properties::to_write(object, scene.georeference().is_some())?,
            foreign_members: details.foreign_members.as_deref(),
        })
    });
    write_collection(out, scene, scene.foreign_members.as_deref(), features)
}

/// Writes areas of a scene as GeoJSON, each with its id and its properties, in the coordinate system
/// that the scene was read from.
pub fn areas_to_geojson(
    out: &mut dyn Write,
    scene: &Scene,
    areas: &[(&str, Footprint, serde_json::Value)],
) -> io::Result<()> {
    let features = areas.iter().map(|(id, footprint, properties)| {
        Ok(OutputFeature {
            id: json!(id).to_string(),
            footprint,
            properties: properties.to_string(),
            foreign_members: None,
        })
    });
    write_collection(out, scene, None, features)
}

/// A feature to write. All fields but the footprint are JSON text.
struct OutputFeature<'a> {
    id: String,
    footprint: &'a Footprint,
    properties: String,
    foreign_members: Option<&'a str>,
}

pub(in crate::formats) fn write_occluders(
    out: &mut dyn Write,
    occluders: &Occluders,
) -> io::Result<()> {
    let features = occluders.pieces.iter().filter_map(|piece| {
        let prism = piece.prism()?;
        let sources = occluders.sources(piece);
        let properties = json!({"min_height": prism.base, "height": prism.top, "epsilon": occluders.set.epsilon, "sources": sources});
        Some(Ok(OutputFeature {
            id: json!(sources[0]).to_string(),
            footprint: prism.footprint,
            properties: properties.to_string(),
            foreign_members: None,
        }))
    });
    // The foreign members may hold a licence, which applies to the occluders too.
    let foreign_members = occluders.scene.foreign_members.as_deref();
    write_collection(out, &occluders.scene, foreign_members, features)
}

/// One feature on each line, so that the file can be searched and compared.
fn write_collection<'a>(
    out: &mut dyn Write,
    scene: &Scene,
    foreign_members: Option<&str>,
    features: impl Iterator<Item = serde_json::Result<OutputFeature<'a>>>,
) -> io::Result<()> {
    let projection = Projection::new(scene.georeference()).map_err(io::Error::other)?;
    let system = match scene.georeference().map(|place| place.epsg) {
        Some(WGS84) => None,
        Some(code) => Some(format!("urn:ogc:def:crs:EPSG::{code}")),
        None => Some("local".to_owned()),
    };
    write!(out, r#"{{"type":"FeatureCollection","#)?;
    if let Some(name) = system {
        write!(out, r#""crs":{},"#, json!({"type": "name", "properties": {"name": name}}))?;
    }
    write_members(out, foreign_members)?;
    write!(out, r#""features":["#)?;
    for (i, feature) in features.enumerate() {
        let OutputFeature { id, footprint, properties, foreign_members } = feature?;
        let polygons = file_polygons(footprint, &projection).ok_or_else(|| {
            io::Error::other(format!("{id} lies outside the file's coordinate system"))
        })?;
        let (kind, coordinates) = match polygons.as_slice() {
            [only] => ("Polygon", serde_json::to_string(only)?),
            _ => ("MultiPolygon", serde_json::to_string(&polygons)?),
        };
        let separator = if i == 0 { "\n" } else { ",\n" };
        write!(out, r#"{separator}{{"type":"Feature","id":{id},"#)?;
        write_members(out, foreign_members)?;
        write!(out, r#""properties":{properties},"#)?;
        write!(out, r#""geometry":{{"type":"{kind}","coordinates":{coordinates}}}}}"#)?;
    }
    writeln!(out, "\n]}}")
}

/// Writes the members of a JSON object without its braces, and a comma after them.
fn write_members(out: &mut dyn Write, object: Option<&str>) -> io::Result<()> {
    let members = object.and_then(|text| text.strip_prefix('{')?.strip_suffix('}'));
    members
        .filter(|members| !members.is_empty())
        .map_or(Ok(()), |members| write!(out, "{members},"))
}

/// The footprint's polygons in the file's coordinates, with closed rings.
fn file_polygons(footprint: &Footprint, projection: &Projection) -> Option<Vec<Rings>> {
    let mut polygons = footprint.to_parts();
    for corner in polygons.iter_mut().flatten().flatten() {
        *corner = Some(projection.to_file(*corner)).filter(|corner| !corner.is_nan())?;
    }
    if let Some(circumference) = projection.circumference() {
        let cut = polygons.into_iter().map(|polygon| antimeridian::cut(polygon, circumference));
        polygons = cut.collect::<Result<Vec<_>, _>>().ok()?.concat();
    }
    polygons.iter_mut().flatten().for_each(|ring| ring.push(ring[0]));
    Some(polygons)
}
