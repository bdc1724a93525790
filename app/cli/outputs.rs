//! The commands that write a file: `occluders` and `generate`.

use std::path::Path;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;
use sightline_visibility::formats::{ExportFormat, export_occluders, write_scene};
use sightline_visibility::generate;

use super::args::Generated;
use super::{Common, load, print, usage};
use crate::export;
use crate::words::counted;

pub fn occluders(file: &Path, epsilon: f64, output: &Path, common: Common) -> Result<()> {
    ExportFormat::of(output).map_err(usage)?;
    export::spare_the_source(Some(file), output).map_err(usage)?;
    let scene = load(file, common)?;
    let bar = ProgressBar::new(100)
        .with_style(ProgressStyle::with_template("shrinking {wide_bar} {percent}%")?);
    let written = export_occluders(&scene, epsilon, output, &|share| {
        bar.set_position((share * 100.0) as u64);
        true
    });
    bar.finish_and_clear();
    let written = written?;
    print(common, &json!(written), [export::summary(written, epsilon, output)])
}

pub fn generate(
    kind: Generated,
    count: u32,
    seed: u64,
    output: &Path,
    common: Common,
) -> Result<()> {
    require_extension(output, &["geojson", "json"])?;
    let scene = match kind {
        Generated::City => generate::city(count as usize, seed),
    };
    write_scene(output, &scene)?;
    let line = format!("Wrote {} to {}.", counted(scene.len(), "building"), output.display());
    print(common, &json!({"objects": scene.len()}), [line])
}

pub fn require_extension(output: &Path, allowed: &[&str]) -> Result<()> {
    let extension = output.extension().unwrap_or_default();
    match allowed.iter().any(|known| extension.eq_ignore_ascii_case(known)) {
        true => Ok(()),
        false => Err(usage(format!("{}: end the name in .{}", output.display(), allowed[0]))),
    }
}
