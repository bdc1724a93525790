//! The commands that write a scene: `generate` and `convert`.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Args;
use serde_json::json;
use sightline_visibility::Scene;
use sightline_visibility::unstable::formats::{ReadOptions, SceneFormat, read_scene, write_scene};
use sightline_visibility::unstable::generate;
use sightline_visibility::unstable::scene::RoleRule;

use super::args::SceneKind;
use super::{Common, print, print_diagnostic, usage, warn_of};
use crate::output::words::counted;
use crate::output::{export, overwriting};
use crate::session::samples;
use crate::session::sources::{Reload, SourceFile, rules};

pub fn generate(
    kind: SceneKind,
    count: Option<u32>,
    seed: u64,
    output: &Path,
    common: &Common,
) -> Result<()> {
    SceneFormat::of(output).map_err(usage)?;
    let scene = match kind {
        SceneKind::City => generate::city(count.unwrap_or(samples::CITY_SIZE) as usize, seed),
        SceneKind::Terrain => generate::terrain(count.unwrap_or(samples::TREES) as usize, seed),
        SceneKind::Rooms => generate::rooms(count.unwrap_or(samples::ROOMS) as usize, seed),
        SceneKind::Level => generate::level(count.unwrap_or(samples::LEVEL_ROOMS) as usize, seed),
        SceneKind::Traffic => {
            generate::traffic(count.unwrap_or(samples::JAMMED_BUILDINGS) as usize, seed)
        }
    };
    write(&scene, output, common)
}

#[derive(Args)]
pub struct ConvertFlags {
    /// A file of footprints, meshes or terrain
    input: PathBuf,
    #[arg(help = format!("A {} file", SceneFormat::extensions_in_words()))]
    output: PathBuf,
    /// Split each mesh into its connected parts, so that they are culled one by one
    #[arg(long)]
    split: bool,
    /// Add this terrain, and raise the objects onto it
    #[arg(long, value_name = "TERRAIN")]
    on: Option<PathBuf>,
    /// Make the .sightline file remember its sources and their options, for `reload`
    #[arg(long)]
    link: bool,
    /// Set roles by a rule, such as '*door*=occludee-only'. A condition is a name, or material:NAME,
    /// property:KEY=VALUE, size<METRES or size>METRES. Repeat it for more; the first that applies decides
    #[arg(long, value_name = "CONDITION=ROLE", value_parser = rules::parse)]
    rule: Vec<RoleRule>,
}

pub fn convert(flags: &ConvertFlags, common: &Common) -> Result<()> {
    let ConvertFlags { input, output, link, .. } = flags;
    let format = SceneFormat::of(output).map_err(usage)?;
    let is_scene_file = matches!(SceneFormat::of(input), Ok(SceneFormat::Native));
    if *link && (format != SceneFormat::Native || is_scene_file) {
        return Err(usage(
            "--link needs a .sightline file as the output, and another format as the input",
        ));
    }
    overwriting::protect_inputs([input].into_iter().chain(&flags.on), output).map_err(usage)?;
    let follows_a_file = |(scene, _): (Scene, _)| scene.sources().next().is_some();
    if *link && read_scene(output, &ReadOptions::default()).is_ok_and(follows_a_file) {
        return Err(usage(format!(
            "{} follows a file already. `sightline reload` updates it and keeps its roles and marks; \
             delete it to start afresh",
            output.display()
        )));
    }
    let read = |path: &Path, mut options: ReadOptions, place, splits| {
        options.reads_annotations = *link || !flags.rule.is_empty();
        let mut file = SourceFile::read(path, &options, place, splits)?;
        ensure!(file.is_linked || !link, "{}: a scene cannot refer to this path", path.display());
        overwriting::protect_sidecars(path, &file.scene, &file.report, output).map_err(usage)?;
        file.is_linked = *link;
        Ok(file)
    };

    let (mut scene, report) =
        read(input, common.read_options(), None, flags.split)?.into_scene()?;
    warn_of(input, &report);
    common.view_space.apply_to(&mut scene)?;
    if let Some(terrain) = &flags.on {
        // Only `--terrain-cell` applies to the terrain. The other read options describe the input
        // file.
        let mut options = ReadOptions::default();
        options.cell_size = common.read_options().cell_size;
        let land = read(terrain, options, scene.georeference(), false)?;
        ensure!(land.scene.has_terrain(), "{}: this is not a terrain", terrain.display());
        let joined = Reload::of_import(&scene, land, None)?;
        warn_of(terrain, &joined.report);
        scene = joined.after;
    }
    scene = rules::extended(&scene, &flags.rule)?;
    for (rule, _) in rules::of(&scene).iter().zip(rules::applied(&scene).1).filter(|it| it.1 == 0) {
        let condition = rules::condition_text(&rule.condition);
        print_diagnostic("warning", format!("the rule {condition} decides no object"));
    }
    let folder = |file| Some(std::path::absolute(file).ok()?.parent()?.to_owned());
    if scene.has_stand_ins() && folder(input) != folder(output) {
        print_diagnostic(
            "warning",
            "the paths of stand-ins' contents are relative to the scene's file, so copy those files to the output's folder too".into(),
        );
    }
    write(&scene, output, common)
}

fn write(scene: &Scene, output: &Path, common: &Common) -> Result<()> {
    write_scene(output, scene)?;
    export::warnings(scene, output)
        .into_iter()
        .for_each(|warning| print_diagnostic("warning", warning));
    let line = format!("Wrote {} to {}.", counted(scene.len(), "object"), output.display());
    print(common, &json!({"objects": scene.len()}), [line])
}
