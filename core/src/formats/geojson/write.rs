use std::io::{self, Write};

use serde_json::{Value, json};

use crate::export::Occluders;
use crate::formats::buildings::properties;
use crate::formats::crs::{Projection, WGS84};
use crate::geometry::Footprint;
use crate::scene::Scene;

/// Writes the objects as GeoJSON, in the coordinate system that the scene was read from.
pub fn scene_to_geojson(out: &mut dyn Write, scene: &Scene) -> io::Result<()> {
    if let Some((_, mesh)) =
        scene.objects().find(|(_, object)| !object.is_prism() || object.motion().is_some())
    {
        let id = mesh.id();
        return Err(io::Error::other(format!(
            "GeoJSON holds prisms that stand still, and {id} is none; write .sightline instead"
        )));
    }
    let features = scene.objects().map(|(_, object)| {
        let number = object.id().parse().ok().filter(|_| object.details().id_is_number);
        (
            number.map_or_else(|| object.id().into(), Value::Number),
            object.footprint(),
            properties::to_write(object, scene.georeference().is_some()),
        )
    });
    write_collection(out, scene, features)
}

pub(in crate::formats) fn write_occluders(
    out: &mut dyn Write,
    occluders: &Occluders,
) -> io::Result<()> {
    let features = occluders.pieces.iter().filter_map(|piece| {
        let (prism, sources) = (piece.prism()?, occluders.sources(piece));
        let properties = json!({"min_height": prism.base, "height": prism.top, "epsilon": occluders.set.epsilon, "sources": sources});
        Some((sources[0].into(), prism.footprint, Ok(properties.to_string())))
    });
    write_collection(out, &occluders.scene, features)
}

/// One feature on each line, so that the file can be searched and compared.
fn write_collection<'a>(
    out: &mut dyn Write,
    scene: &Scene,
    features: impl Iterator<Item = (Value, &'a Footprint, serde_json::Result<String>)>,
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
    write!(out, r#""features":["#)?;
    for (i, (id, footprint, properties)) in features.enumerate() {
        let mut parts = footprint.to_parts();
        for ring in parts.iter_mut().flatten() {
            ring.push(ring[0]);
            ring.iter_mut().for_each(|corner| *corner = projection.to_file(*corner));
            if ring.iter().any(|corner| corner.is_nan()) {
                return Err(io::Error::other(format!(
                    "{id} lies outside the file's coordinate system"
                )));
            }
        }
        let (kind, coordinates) = match parts.as_slice() {
            [only] => ("Polygon", serde_json::to_string(only)?),
            _ => ("MultiPolygon", serde_json::to_string(&parts)?),
        };
        let (separator, properties) = (if i == 0 { "\n" } else { ",\n" }, properties?);
        write!(out, r#"{separator}{{"type":"Feature","id":{id},"properties":{properties},"#)?;
        write!(out, r#""geometry":{{"type":"{kind}","coordinates":{coordinates}}}}}"#)?;
    }
    writeln!(out, "\n]}}")
}
