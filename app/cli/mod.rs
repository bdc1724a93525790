//! The command line: results to standard output, warnings and progress to standard error.

mod answers;
mod args;
mod audit;
mod bake;
mod batch;
mod check;
mod cut;
mod examples;
mod info;
mod map_picture;
mod occluders;
mod option_flags;
mod outputs;
mod printing;
mod reload;
mod screenshot;
mod seen_from;
mod serve;
mod values;
mod view_space;
mod walk;

use std::fmt::Display;
use std::path::Path;
use std::process::ExitCode;

use anyhow::Result;
use sightline_visibility::Scene;
use sightline_visibility::unstable::formats::{Report, read_scene};

use crate::answers::AnswerKind;
use crate::output::overwriting;
use crate::output::words::counted;
use crate::session::LoadedScene;
use crate::ui::desktop;
use args::{Cli, Command, Common};
use printing::{print, print_diagnostic};

/// How many import warnings a command prints. `sightline info` lists them all.
const WARNINGS_SHOWN: usize = 5;

/// A mistake in the command line rather than in a file. The exit status is 2.
#[derive(Debug)]
struct UsageError(String);

impl Display for UsageError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for UsageError {}

fn usage(cause: impl Display) -> anyhow::Error {
    UsageError(cause.to_string()).into()
}

/// Fails unless the path has this extension, in any letter case.
fn require_extension(path: &std::path::Path, extension: &str) -> Result<()> {
    match path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension)) {
        true => Ok(()),
        false => Err(usage(format!("{}: end the name in .{extension}", path.display()))),
    }
}

pub fn main() -> ExitCode {
    let Err(error) = run(Cli::read()) else { return ExitCode::SUCCESS };
    print_diagnostic("error", format!("{error:#}"));
    if desktop::is_detached() {
        desktop::show_error(&format!("{error:#}"));
    }
    ExitCode::from(if error.is::<UsageError>() { 2 } else { 1 })
}

fn run(Cli { file, server, place, command, common }: Cli) -> Result<()> {
    let common = &common;
    let uses_adapter = match &command {
        None | Some(Command::Screenshot(_)) => true,
        Some(Command::Pvs { args, .. } | Command::Why { args, .. }) => {
            args.query.gpu || args.query.method.method.wants_gpu()
        }
        Some(Command::Walk(flags)) => flags.uses_adapter(),
        Some(_) => false,
    };
    if uses_adapter {
        desktop::quiet_wayland_probe();
    }
    let Some(command) = command else {
        if desktop::restart_without_console() {
            return Ok(());
        }
        let opened = match (file, server) {
            (Some(file), _) => place.applied_to(load_for_window(&file, common)?)?,
            (None, Some(url)) => LoadedScene::streamed(&url)?,
            (None, None) => crate::session::samples::city(),
        };
        return crate::ui::window::open(opened, common.read_options());
    };
    if server.is_some() {
        return Err(usage("--server goes after the command, as in: sightline walk --server URL"));
    }
    if file.is_some() {
        return Err(usage("the file goes after the command, as in: sightline info city.geojson"));
    }
    match command {
        Command::Info { file, objects } => info::run(&file, objects, common),
        Command::Convert(flags) => outputs::convert(&flags, common),
        Command::Reload(flags) => reload::run(&flags, common),
        Command::SeenFrom(flags) => seen_from::run(&flags, common),
        Command::Check(flags) => check::run(&flags, common),
        Command::Pvs { args, baked, extras, output } => answers::run(
            &args,
            AnswerKind::Pvs(extras),
            baked.as_deref(),
            output.as_deref(),
            common,
        ),
        Command::Gaps { file, query } => audit::gaps(&file, &query, common),
        Command::Audit { file, kept, query } => audit::run(&file, &query, &kept, common),
        Command::Walk(flags) => walk::run(&flags, common),
        Command::Serve(flags) => serve::run(flags, common),
        Command::Bake(flags) => bake::run(&flags, common),
        Command::Merge { shards, output } => bake::merge(&shards, &output, common),
        Command::Why { args, object } => {
            answers::run(&args, AnswerKind::Why(object), None, None, common)
        }
        Command::Occluders(flags) => occluders::run(&flags, common),
        Command::Cut(flags) => cut::run(&flags, common),
        Command::Generate { kind, count, seed, output } => {
            outputs::generate(kind, count, seed, &output, common)
        }
        Command::Screenshot(screenshot) => screenshot::run(screenshot, common),
        Command::Completions { shell } => {
            // clap_complete panics if a write fails, so the script goes to memory first.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::grammar(), "sightline", &mut script);
            printing::write_output(|out| out.write_all(&script))
        }
    }
}

/// Reads a scene, and says briefly what was skipped or guessed.
fn load(file: &Path, common: &Common) -> Result<Scene> {
    load_for(file, None, common)
}

/// Like [`load`], but fails if `output` is one of the files that the scene is read from.
fn load_for(file: &Path, output: Option<&Path>, common: &Common) -> Result<Scene> {
    let mut scene = load_as_stored(file, output, common)?;
    common.view_space.apply_to(&mut scene)?;
    Ok(scene)
}

/// Like [`load_for`], but leaves the flags of the view space to the caller.
fn load_as_stored(file: &Path, output: Option<&Path>, common: &Common) -> Result<Scene> {
    let (scene, report) = read_scene(file, &common.read_options())?;
    if let Some(output) = output {
        overwriting::protect_sidecars(file, &scene, &report, output).map_err(usage)?;
    }
    warn_of(file, &report);
    Ok(scene)
}

/// Reads a scene for the window. The viewer stands at the first start that the flags give.
fn load_for_window(file: &Path, common: &Common) -> Result<LoadedScene> {
    let mut loaded = LoadedScene::read(file, &common.read_options())?;
    if common.view_space.is_any_given() {
        common.view_space.apply_to(&mut loaded.scene)?;
        let LoadedScene { origin, report, scene, initial_pane, .. } = loaded;
        loaded = LoadedScene { origin, report, initial_pane, ..LoadedScene::new("", scene, None) };
    }
    Ok(loaded)
}

fn warn_of(file: &Path, report: &Report) {
    let warn =
        |text: &dyn Display| print_diagnostic("warning", format!("{}: {text}", file.display()));
    let warnings = report.sentences();
    warnings.iter().take(WARNINGS_SHOWN).for_each(|warning| warn(warning));
    if warnings.len() > WARNINGS_SHOWN {
        let more = counted(warnings.len() - WARNINGS_SHOWN, "more warning");
        warn(&format_args!("{more}; `sightline info` lists them"));
    }
    if !report.skipped().is_empty() {
        let skipped = counted(report.skipped_count(), "object");
        warn(&format_args!("skipped {skipped}; `sightline info` says why"));
    }
}
