//! `sightline occluders`.

use std::path::PathBuf;

use anyhow::{Result, anyhow};
use clap::Args;
use glam::dvec2;
use serde_json::json;
use sightline_visibility::unstable::formats::ExportFormat;
use sightline_visibility::{Mark, OccluderSet, Occluders, Scene, Scope};

use super::printing::percent_bar;
use super::values::{length, numbers};
use super::{Common, load_as_stored, print, print_diagnostic, usage};
use crate::output::{export, overwriting};

#[derive(Args)]
pub struct OccluderFlags {
    /// A file of footprints, meshes or terrain
    file: PathBuf,
    /// How far the viewer may be from the place where visibility is computed
    #[arg(long, value_name = "METRES", value_parser = length, allow_hyphen_values = true, required_unless_present = "set")]
    epsilon: Option<f64>,
    /// How far the viewer may be above the place where visibility is computed [default: 0]
    #[arg(long, value_name = "METRES", value_parser = length, allow_hyphen_values = true)]
    rise: Option<f64>,
    /// How far an outline may move inward to save triangles [default: 1.5 epsilon, within 0.25 to 3]
    #[arg(long, value_name = "METRES", value_parser = length, allow_hyphen_values = true)]
    simplify: Option<f64>,
    /// Write only the best occluders, up to this many triangles
    #[arg(long, value_name = "N")]
    max_triangles: Option<usize>,
    /// Leave out the buildings whose height was guessed, or taken from their storeys
    #[arg(long)]
    no_guessed: bool,
    /// Write this occluder set, which is saved in the scene. Other flags override its settings
    #[arg(long, value_name = "NAME")]
    set: Option<String>,
    /// Only the occluders of these objects
    #[arg(long, value_name = "ID,ID", value_delimiter = ',', group = "scope")]
    objects: Option<Vec<String>>,
    /// Only the occluders seen from this camera path, view cell or viewpoint of the scene
    #[arg(long, value_name = "NAME", group = "scope")]
    path: Option<String>,
    /// Only the occluders seen on foot in the rectangle between these two corners
    #[arg(long, value_name = "X,Y,X,Y", value_parser = numbers::<4>, allow_hyphen_values = true, group = "scope")]
    area: Option<[f64; 4]>,
    /// For Godot: write only what is safe from both sides, in glTF nodes whose names end in -occonly
    #[arg(long)]
    godot: bool,
    #[arg(help = format!("A {} file", ExportFormat::extensions_in_words(false)))]
    #[arg(short, long)]
    output: PathBuf,
}

impl OccluderFlags {
    fn set_in(&self, scene: &Scene) -> Result<OccluderSet> {
        let mut set = match self.set.as_ref().map(|name| (name, scene.marks().get(name))) {
            None => OccluderSet::default(),
            Some((_, Some(Mark::Occluders(kept)))) => kept.clone(),
            Some((name, _)) => {
                let names =
                    Vec::from_iter(export::sets(scene).map(|(name, _)| format!("{name:?}")));
                let others = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
                return Err(anyhow!("the scene has no occluder set {name:?}; it has {others}"));
            }
        };
        self.objects.iter().flatten().try_for_each(|id| scene.require(id).map(drop))?;
        let area =
            self.area.map(|[x, y, to_x, to_y]| Scope::Area([dvec2(x, y), dvec2(to_x, to_y)]));
        let scope = self
            .objects
            .clone()
            .map(Scope::Objects)
            .or(self.path.clone().map(Scope::Mark))
            .or(area);
        set.scope = scope.unwrap_or(set.scope);
        set.epsilon = self.epsilon.unwrap_or(set.epsilon);
        set.rise = self.rise.unwrap_or(set.rise);
        set.simplify = self.simplify.or(set.simplify);
        set.max_triangles = self.max_triangles.or(set.max_triangles);
        set.skips_guessed |= self.no_guessed;
        Ok(set)
    }
}

pub fn run(flags: &OccluderFlags, common: &Common) -> Result<()> {
    let format = ExportFormat::of(&flags.output, flags.godot).map_err(usage)?;
    overwriting::protect_inputs([&flags.file], &flags.output).map_err(usage)?;
    let mut scene = load_as_stored(&flags.file, Some(&flags.output), common)?;
    if common.view_space.is_any_given() {
        common.view_space.apply_or_find(&mut scene)?;
    }
    let set = flags.set_in(&scene)?;
    let bar = percent_bar("choosing occluders")?;
    let occluders = Occluders::new(&scene, &set, format.sides(), &|share| {
        bar.set_position((share * 100.0) as u64);
        true
    });
    let trial = occluders.as_ref().ok().and_then(|occluders| match format {
        ExportFormat::GeoJson => occluders.trial_of_prisms(&|| false),
        _ => occluders.trial(&|| false),
    });
    bar.finish_and_clear();
    let occluders = occluders?;
    let written = occluders.write(&flags.output)?;
    let export::Assessment { facts, warning } = export::Assessment::of(written, &set, trial);
    let mut json = json!(written);
    if let Some(note) = export::view_space_note(&occluders, format.sides()) {
        print_diagnostic("note", note);
    }
    json["trial"] = json!(trial);
    json["warnings"] = json!(warning.as_slice());
    warning.into_iter().for_each(|warning| print_diagnostic("warning", warning));
    print(
        common,
        &json,
        std::iter::once(export::written_message(written, &set, &flags.output)).chain(facts),
    )
}
