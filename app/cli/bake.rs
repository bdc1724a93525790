//! `sightline bake` and `sightline merge`.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;
use sightline_visibility::bake::{Bake, BakeError, Cells, Order, Recipe};

use super::args::BakeFlags;
use super::{Common, load, print, remark, usage};
use crate::export;
use crate::words::{counted, grouped};

/// The work so far is saved this often, or more rarely where that would take over 5% of the time.
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(2);

pub fn run(flags: &BakeFlags, common: &Common) -> Result<()> {
    let BakeFlags { file, output, .. } = flags;
    export::spare_inputs([file], output).map_err(usage)?;
    export::spare_scenes(output).map_err(usage)?;
    let height = flags.height.unwrap_or(export::CELL_HEIGHT);
    let mut recipe =
        Recipe::new(flags.cell_size.map_or(Cells::Marked, |size| Cells::Grid { size, height }));
    (recipe.method, recipe.tuning) = (flags.method.method, flags.method.tuning());
    let scene = load(file, common)?;
    let mut bake = Bake::plan(&scene, recipe).map_err(usage)?;
    let mut order = Order::default();
    order.shard = flags.shard;

    let (all, checkpoint) = (bake.left_to_do(order), output.with_added_extension("partial"));
    resume(&mut bake, &checkpoint, order);
    let (resumed, missing) = (all - bake.left_to_do(order), bake.missing());
    // This also finds out, before the work, whether the folder can be written to.
    bake.write(&checkpoint)?;

    let style = ProgressStyle::with_template(
        "baking {wide_bar} {human_pos} of {human_len} cells, {eta} left",
    )?;
    let bar = ProgressBar::new(all as u64).with_style(style).with_position(resumed as u64);
    bar.reset_eta();
    let (mut next_save, mut failure) = (Instant::now() + CHECKPOINT_INTERVAL, None);
    let filled = bake.fill(&scene, order, &mut |bake| {
        bar.set_position((resumed + missing - bake.missing()) as u64);
        let start = Instant::now();
        if start >= next_save {
            failure = bake.write(&checkpoint).err();
            next_save = Instant::now() + CHECKPOINT_INTERVAL.max(20 * start.elapsed());
        }
        failure.is_none()
    });
    bar.finish_and_clear();
    failure.map_or(Ok(()), Err)?;
    filled?;
    if let Err(error) = bake.write(output) {
        bake.write(&checkpoint)?;
        bail!(
            "{error}. The work is kept in {}, and the same command goes on from there",
            checkpoint.display()
        );
    }
    // One that stays is only taken up again by the same bake.
    let _ = std::fs::remove_file(&checkpoint);
    report(&bake, resumed, output, common)
}

fn resume(bake: &mut Bake, checkpoint: &Path, order: Order) {
    if !checkpoint.exists() {
        return;
    }
    let name = checkpoint.display();
    let taken_up = Bake::read(checkpoint).map_err(|error| error.to_string()).and_then(|earlier| {
        if earlier.shard().is_some_and(|shard| Some(shard) != order.shard) {
            return Err(format!("{name}: it is of another shard"));
        }
        bake.absorb(earlier).map_err(|error| format!("{name}: {error}"))
    });
    if let Err(cause) = taken_up {
        remark("warning", format!("{cause}; starting afresh"));
    }
}

pub fn merge(shards: &[PathBuf], output: &Path, common: &Common) -> Result<()> {
    export::spare_scenes(output).map_err(usage)?;
    let (mut merged, mut given) = (None::<Bake>, Vec::new());
    for path in shards {
        let shard = Bake::read(path)?;
        given.extend(shard.shard());
        let whole = merged.get_or_insert_with(|| shard.clone());
        whole.absorb(shard).with_context(|| {
            format!("{} does not belong with {}", path.display(), shards[0].display())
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
            bail!("the result is not whole: {}", BakeError::Incomplete(merged.missing()));
        }
        bail!(
            "{} are in none of these files; shards missing: {}",
            counted(merged.missing(), "cell"),
            absent.join(", ")
        );
    }
    merged.write(output)?;
    report(&merged, 0, output, common)
}

fn report(bake: &Bake, resumed: usize, output: &Path, common: &Common) -> Result<()> {
    let sizes = export::PvsSizes::of(bake);
    let of_shard =
        bake.shard().map(|shard| format!(" of {}, shard {shard},", grouped(bake.cell_count())));
    let mut line = format!(
        "Wrote {}{} to {}. {sizes}",
        counted(sizes.cells, "cell"),
        of_shard.unwrap_or_default(),
        output.display()
    );
    if resumed > 0 {
        line += &format!(" An interrupted run had done {}.", counted(resumed, "cell"));
    }
    if !bake.recipe().method.is_conservative() {
        line += " The method is aggressive: it can cull visible objects.";
    }
    let json = json!({"cells": sizes.cells, "resumed": resumed, "mean": sizes.mean, "largest": sizes.largest});
    print(common, &json, [line])
}
