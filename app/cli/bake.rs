//! `sightline bake` and `sightline merge`.

use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;
use sightline_visibility::unstable::formats::write_atomically;
use sightline_visibility::{Bake, BakeError, Cells, FillOrder, Mark, Recipe, Scene, ViewSpace};

use super::args::BakeFlags;
use super::{Common, load_as_stored, print, print_diagnostic, usage};
use crate::output::words::{READ_DIFFERENTLY, counted, grouped};
use crate::output::{export, overwriting};

/// A checkpoint is saved this often, or less often if saving would take over 5% of the time.
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(2);

pub fn run(flags: &BakeFlags, common: &Common) -> Result<()> {
    let BakeFlags { file, output, .. } = flags;
    overwriting::protect_inputs([file], output).map_err(usage)?;
    overwriting::protect_scenes(output).map_err(usage)?;
    check_writable(output)?;
    let mut scene = load_as_stored(file, Some(output), common)?;
    let has_view_space = scene.view_space().is_some() || common.view_space.is_any_given();
    let mut recipe = Recipe::new(choose_cells(flags, common, &mut scene)?);
    recipe.method = flags.method.method;
    recipe.tuning = flags.method.tuning();
    let mut bake = Bake::plan(&scene, recipe).map_err(usage)?;
    let mut order = FillOrder::default();
    order.shard = flags.shard;

    if let Cells::ViewSpace { size: Some(size) } = bake.recipe().cells
        && flags.cell_size.is_none()
    {
        let cells = counted(bake.cell_count(), "cell");
        let needed = if has_view_space { "" } else { " with --start auto --headroom 2.5" };
        print_diagnostic(
            "note",
            format!("chose {cells} of {size} m; --cell-size{needed} sets another size"),
        );
    }
    let all = bake.cells_to_do(order);
    let mut checkpoint = Checkpoint::beside(output);
    resume(&mut bake, &checkpoint.path, order);
    let resumed = all - bake.cells_to_do(order);
    let missing = bake.missing();
    checkpoint.save(&bake).into_iter().for_each(|warning| print_diagnostic("warning", warning));

    let style = ProgressStyle::with_template(
        "baking {wide_bar} {human_pos} of {human_len} cells, {eta} left",
    )?;
    let bar = ProgressBar::new(all as u64).with_style(style).with_position(resumed as u64);
    bar.reset_eta();
    let filled = bake.fill(&scene, order, &mut |bake| {
        bar.set_position((resumed + missing - bake.missing()) as u64);
        if let Some(warning) = checkpoint.is_due().then(|| checkpoint.save(bake)).flatten() {
            bar.suspend(|| print_diagnostic("warning", warning));
        }
        true
    });
    bar.finish_and_clear();
    filled?;
    if let Err(error) = bake.write(output) {
        match bake.write(&checkpoint.path) {
            Ok(()) => bail!(
                "{error}. The work is kept in {}, and the same command resumes from there",
                checkpoint.path.display()
            ),
            Err(second) => bail!("{error}. The work could not be kept either: {second}"),
        }
    }
    // A checkpoint that cannot be removed is harmless, since only the same bake resumes from it.
    let _ = std::fs::remove_file(&checkpoint.path);
    report(&bake, Some(&scene), resumed, output, common)
}

/// Which cells the flags ask for in this scene. A level gets a view space if it needs one.
fn choose_cells(flags: &BakeFlags, common: &Common, scene: &mut Scene) -> Result<Cells> {
    let has_marked_cells = scene.marks().values().any(|mark| matches!(mark, Mark::Cell(_)));
    let is_unspecified = flags.cell_size.is_none() && !has_marked_cells;
    let has_flags = common.view_space.is_any_given();
    if has_flags || is_unspecified && scene.is_game_level() {
        common.view_space.apply_or_find(scene)?;
    }
    Ok(match (flags.cell_size, scene.view_space()) {
        (_, Some(_)) if flags.height.is_some() => {
            return Err(usage("--height is for a flat grid; a view space takes --headroom"));
        }
        (None, Some(_)) if has_marked_cells && !has_flags => Cells::Marked,
        (size, Some(_)) => Cells::ViewSpace { size },
        (None, None) => Cells::Marked,
        (Some(size), None) => {
            if scene.is_game_level() {
                let note = "this is a flat grid at z = 0. To bake every storey of a level, add --start auto \
                            --headroom 2.5";
                print_diagnostic("note", note.to_owned());
            }
            Cells::Grid { size, height: flags.height.unwrap_or(export::CELL_HEIGHT) }
        }
    })
}

/// Checks that the output can be written, before baking starts. An existing file is left unchanged.
fn check_writable(output: &Path) -> Result<()> {
    let mut was_opened = false;
    let trial = write_atomically(output, |_| {
        was_opened = true;
        Err(io::Error::other("this was only a trial"))
    });
    if was_opened { Ok(()) } else { Ok(trial?) }
}

/// The file that holds the cells baked so far. A checkpoint only saves time, so a failure to write
/// one does not stop the bake.
struct Checkpoint {
    path: PathBuf,
    due: Instant,
    has_failed: bool,
}

impl Checkpoint {
    fn beside(output: &Path) -> Self {
        Self {
            path: output.with_added_extension("partial"),
            due: Instant::now(),
            has_failed: false,
        }
    }

    fn is_due(&self) -> bool {
        Instant::now() >= self.due
    }

    /// Saves the bake. Returns a warning if saving failed, unless the previous save failed too.
    fn save(&mut self, bake: &Bake) -> Option<String> {
        let start = Instant::now();
        let failure = bake.write(&self.path).err();
        self.due = Instant::now() + CHECKPOINT_INTERVAL.max(20 * start.elapsed());
        let had_failed = std::mem::replace(&mut self.has_failed, failure.is_some());
        failure.filter(|_| !had_failed).map(|error| {
            format!("{error}. The bake goes on without this checkpoint, so an interruption would lose work")
        })
    }
}

/// A hint to append to a merge error. It is empty unless the two bakes are of different scenes.
fn possible_cause(error: &BakeError, advice: &str) -> String {
    match error {
        BakeError::Mismatch(sightline_visibility::unstable::bake::Mismatch::Scene) => {
            format!(". {READ_DIFFERENTLY}{advice}")
        }
        _ => String::new(),
    }
}

fn resume(bake: &mut Bake, checkpoint: &Path, order: FillOrder) {
    if !checkpoint.is_file() {
        return;
    }
    let name = checkpoint.display();
    let resumed = Bake::read(checkpoint).map_err(anyhow::Error::from).and_then(|earlier| {
        if earlier.shard().is_some_and(|shard| Some(shard) != order.shard) {
            bail!("{name}: it belongs to another shard");
        }
        bake.merge(earlier)
            .map_err(|error| anyhow!("{name}: {error}{}", possible_cause(&error, "")))
    });
    if let Err(cause) = resumed {
        print_diagnostic("warning", format!("{cause}; starting afresh"));
    }
}

pub fn merge(shards: &[PathBuf], output: &Path, common: &Common) -> Result<()> {
    overwriting::protect_scenes(output).map_err(usage)?;
    let mut merged = None::<Bake>;
    let mut given = Vec::new();
    for path in shards {
        let shard = Bake::read(path)?;
        given.extend(shard.shard());
        let whole = merged.get_or_insert_with(|| shard.clone());
        whole.merge(shard).map_err(|error| {
            let cause =
                possible_cause(&error, ". Bake all shards with one version and the same options");
            anyhow!(
                "{} does not belong with {}: {error}{cause}",
                path.display(),
                shards[0].display()
            )
        })?;
    }
    let merged = merged.context("there is nothing to merge")?;
    if merged.missing() > 0 {
        let absent = given
            .first()
            .into_iter()
            .flat_map(|shard| shard.siblings())
            .filter(|shard| !given.contains(shard));
        let absent: Vec<_> = absent.take(20).map(|shard| shard.to_string()).collect();
        if absent.is_empty() {
            bail!("the merged bake is incomplete: {}", BakeError::Incomplete(merged.missing()));
        }
        bail!(
            "{} are in none of these files; shards missing: {}",
            counted(merged.missing(), "cell"),
            absent.join(", ")
        );
    }
    merged.write(output)?;
    report(&merged, None, 0, output, common)
}

fn report(
    bake: &Bake,
    scene: Option<&Scene>,
    resumed: usize,
    output: &Path,
    common: &Common,
) -> Result<()> {
    let sizes = export::PvsSizes::of(bake);
    let of_shard =
        bake.shard().map(|shard| format!(" of {}, shard {shard},", grouped(bake.cell_count())));
    let mut line = format!(
        "Wrote {}{} to {}. {sizes}",
        counted(sizes.cells, "cell"),
        of_shard.unwrap_or_default(),
        output.display()
    );
    let sets = bake.view_space().map(|_| bake.set_count());
    if let Some(sets) = sets.filter(|&sets| sets < sizes.cells) {
        line +=
            &format!(" Cells that see nearly the same share one, which leaves {}.", grouped(sets));
    }
    if resumed > 0 {
        line += &format!(" An interrupted run had done {}.", counted(resumed, "cell"));
    }
    if !bake.recipe().method.is_conservative() {
        line += " The method is aggressive: it can cull visible objects.";
    }
    let warnings = Vec::from_iter(export::bake_warning(bake, sizes, scene));
    warnings.iter().for_each(|warning| print_diagnostic("warning", warning.clone()));
    let mut json = json!({
        "cells": sizes.cells,
        "resumed": resumed,
        "mean": sizes.mean,
        "largest": sizes.largest,
        "objects": bake.object_count(),
        "warnings": warnings,
    });
    if let (Some(space), Cells::ViewSpace { size }) = (bake.view_space(), bake.recipe().cells) {
        let ViewSpace { starts, clearance, headroom, .. } = space;
        json["sets"] = json!(sets);
        json["cell_size"] = json!(size);
        json["view_space"] =
            json!({"starts": starts, "clearance": clearance, "headroom": headroom});
    }
    print(common, &json, [line])
}
