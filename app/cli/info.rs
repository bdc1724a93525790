//! `sightline info`.

use std::path::Path;

use anyhow::Result;
use serde_json::json;
use sightline_visibility::formats::read_scene;

use super::{Common, print};
use crate::words::{counted, grouped};

pub fn run(file: &Path, list_objects: bool, common: Common) -> Result<()> {
    let (scene, report) = read_scene(file, common.read_options())?;
    let triangles: usize = scene.objects().map(|(_, object)| object.triangle_count()).sum();
    let bounds = (!scene.is_empty()).then(|| scene.bounds());
    let mut json = json!({
        "objects": scene.len(),
        "triangles": triangles,
        "bounds": bounds.map(|bounds| json!({"min": bounds.min, "max": bounds.max})),
        "skipped": report.skipped,
        "warnings": report.warnings,
    });

    let mut lines =
        vec![format!("{}, {}", counted(scene.len(), "object"), counted(triangles, "triangle"))];
    lines.extend(bounds.map(|bounds| format!("bounds: {:.1} to {:.1} m", bounds.min, bounds.max)));
    if let Some(place) = scene.georeference() {
        let (longitude, latitude, epsg) = (place.longitude, place.latitude, place.epsg);
        json["origin"] = json!({"longitude": longitude, "latitude": latitude, "epsg": epsg});
        lines.push(format!(
            "origin: longitude {longitude}, latitude {latitude}, read as EPSG:{epsg}"
        ));
    }
    if scene.movers() > 0 {
        json["moving"] = scene.movers().into();
        lines.push(format!(
            "{} of them move; the bounds hold their routes",
            grouped(scene.movers())
        ));
    }
    if !report.skipped.is_empty() {
        lines.push(format!("skipped {}:", grouped(report.skipped.len())));
        lines.extend(report.skipped.iter().map(|skip| format!("  {}: {}", skip.id, skip.reason)));
    }
    lines.extend(report.warnings.iter().map(|warning| format!("warning: {warning}")));
    if list_objects {
        let rows =
            || scene.objects().map(|(_, o)| (o.id(), o.base(), o.top(), o.footprint().area()));
        if common.json {
            let row =
                |(id, base, top, area)| json!({"id": id, "base": base, "top": top, "area": area});
            json["list"] = rows().map(row).collect();
        } else {
            lines.push(format!("{:<24} {:>8} {:>8} {:>10}", "id", "base m", "top m", "area m²"));
            let row =
                |(id, base, top, area)| format!("{id:<24} {base:>8.1} {top:>8.1} {area:>10.1}");
            lines.extend(rows().map(row));
        }
    }
    print(common, &json, lines)
}
