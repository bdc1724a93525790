//! What the window and the command line both check and say when they export.

use std::path::Path;

use sightline_visibility::Scene;
use sightline_visibility::bake::Bake;
use sightline_visibility::formats::{
    ExportFormat, ExportSummary, ReadOptions, SceneFormat, read_scene,
};

use crate::words::{counted, grouped};

/// In metres, for a grid of cells whose height is not given.
pub const CELL_HEIGHT: f64 = 2.0;

/// Occluders can be GeoJSON too, so a slip of the hand could replace a city with them.
pub fn spare_the_source(source: Option<&Path>, output: &Path) -> Result<(), String> {
    let source = source.and_then(|source| source.canonicalize().ok());
    if source.is_some() && source == output.canonicalize().ok() {
        return Err(format!(
            "{}: this is the scene's own file; choose another name",
            output.display()
        ));
    }
    Ok(())
}

/// For what is no scene, and so must not replace one.
pub fn spare_scenes(output: &Path) -> Result<(), String> {
    let is_json =
        output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
    let is_a_scene = if is_json {
        read_scene(output, ReadOptions::default()).is_ok()
    } else {
        SceneFormat::of(output).is_ok()
    };
    if is_a_scene {
        return Err(format!("{}: this is a scene's name; choose another", output.display()));
    }
    Ok(())
}

pub fn summary(written: ExportSummary, epsilon: f64, output: &Path) -> String {
    let (occluders, triangles) =
        (counted(written.occluders, "occluder"), counted(written.triangles, "triangle"));
    let wrote =
        format!("Wrote {occluders} ({triangles}, ε = {epsilon} m) to {}.", output.display());
    let is_flat = ExportFormat::of(output).is_ok_and(|format| format == ExportFormat::GeoJson);
    let vanished = format!(
        " {} gave none: too thin, not opaque, not closed, open beneath or in motion.{}",
        counted(written.vanished, "object"),
        if is_flat { " GeoJSON holds only prisms on the ground." } else { "" }
    );
    let left_out = format!(" {} did not fit the limit.", counted(written.left_out, "occluder"));
    let remarks = [(written.vanished, vanished), (written.left_out, left_out)].into_iter();
    remarks.filter(|&(count, _)| count > 0).fold(wrote, |text, (_, remark)| text + &remark)
}

pub fn marks_left_out(scene: &Scene) -> Option<String> {
    let marks = counted(scene.marks().len(), "mark");
    (!scene.marks().is_empty()).then(|| {
        format!("GeoJSON has no place for view cells, viewpoints and paths: {marks} left out.")
    })
}

/// Of the cells of a bake that have a PVS.
#[derive(Clone, Copy)]
pub struct PvsSizes {
    pub cells: usize,
    pub mean: f64,
    pub smallest: usize,
    pub largest: usize,
}

impl PvsSizes {
    pub fn of(bake: &Bake) -> Self {
        let sizes = || (0..bake.cell_count()).filter_map(|cell| bake.visible_count(cell));
        let (cells, smallest, largest) =
            (sizes().count(), sizes().min().unwrap_or(0), sizes().max().unwrap_or(0));
        Self { cells, mean: sizes().sum::<usize>() as f64 / cells.max(1) as f64, smallest, largest }
    }
}

impl std::fmt::Display for PvsSizes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mean = counted(self.mean.round() as usize, "object");
        write!(f, "A PVS holds {mean} on average, and {} at most.", grouped(self.largest))
    }
}
