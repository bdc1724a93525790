//! `sightline reload`.

use std::path::PathBuf;

use anyhow::{Result, anyhow, bail, ensure};
use clap::Args;
use serde_json::json;
use sightline_visibility::unstable::formats::{ReadOptions, SceneFormat, write_scene};
use sightline_visibility::unstable::scene::RoleRule;

use super::{Common, load_as_stored, print, usage, warn_of};
use crate::output::words::{counted, grouped};
use crate::session::sources::{ChangeKind, Reload, rules};

/// How many changes of each kind are printed as text. JSON has them all.
const CHANGES_SHOWN: usize = 20;

#[derive(Args)]
pub struct ReloadFlags {
    /// A .sightline file that was saved in the editor, or written by `convert --link`
    scene: PathBuf,
    /// Add a rule for roles, such as '*door*=occludee-only'. Repeat it for more
    #[arg(long, value_name = "CONDITION=ROLE", value_parser = rules::parse)]
    rule: Vec<RoleRule>,
    /// Report the changes, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Go on even if most objects are gone, which usually means that a source is half written
    #[arg(long)]
    force: bool,
    /// Write the scene to this .sightline file, and leave its own file as it is
    #[arg(short, long, conflicts_with = "dry_run")]
    output: Option<PathBuf>,
}

pub fn run(flags: &ReloadFlags, common: &Common) -> Result<()> {
    let output = flags.output.as_ref().unwrap_or(&flags.scene);
    for path in [&flags.scene, output] {
        let is_scene_file = matches!(SceneFormat::of(path), Ok(SceneFormat::Native));
        ensure!(is_scene_file, usage(format!("{}: this is not a .sightline file", path.display())));
    }
    ensure!(
        common.read_options().to_json() == ReadOptions::default().to_json(),
        usage(
            "a source is read with its own options; \"Change…\" in the editor's Sources pane sets others"
        )
    );
    let stored = load_as_stored(&flags.scene, Some(output), common)?;
    if stored.sources().next().is_none() {
        bail!(
            "{}: the scene follows no file; make one that does with `convert --link`",
            flags.scene.display()
        );
    }
    let scene = rules::extended(&stored, &flags.rule)?;
    let Reload { mut after, mut changes, report, .. } =
        Reload::of_all(&scene).map_err(|cause| anyhow!("{cause:#}. Nothing was written"))?;
    changes.add_new_roles(&stored, &scene);
    warn_of(&flags.scene, &report);
    common.view_space.apply_to(&mut after)?;

    let imported: usize = scene.sources().map(|(_, source)| source.objects.len()).sum();
    let lost = changes.count(ChangeKind::Removed).saturating_sub(changes.count(ChangeKind::Added));
    if 2 * lost > imported && !flags.force && !flags.dry_run {
        bail!(
            "{} of {} are gone, so a source may be half written. Nothing was written; --force goes on",
            grouped(lost),
            counted(imported, "object")
        );
    }

    let is_changed = !after.is_copy_of(&stored)
        && (after.changes_since(&stored).next().is_some() || after.marks() != stored.marks());
    let is_written = !flags.dry_run && (is_changed || flags.output.is_some());
    if is_written {
        write_scene(output, &after)?;
    }

    let mut lines = Vec::new();
    for group in changes.all().chunk_by(|a, b| a.kind == b.kind) {
        let title = group[0].kind.title();
        lines.extend(group.iter().take(CHANGES_SHOWN).map(|change| match &*change.detail {
            "" => format!("{title}: {}", change.subject),
            detail => format!("{title}: {}: {detail}", change.subject),
        }));
        let more = group.len().saturating_sub(CHANGES_SHOWN);
        lines.extend(
            (more > 0).then(|| format!("{title}: {} more; --json lists them", grouped(more))),
        );
    }
    lines.push(changes.to_string());
    lines.extend(
        is_written
            .then(|| format!("Wrote {} to {}.", counted(after.len(), "object"), output.display())),
    );
    print(
        common,
        &json!({"objects": after.len(), "written": is_written, "changes": changes.all()}),
        lines,
    )
}
