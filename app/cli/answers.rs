//! `sightline pvs` and `sightline why`: one answer for each query or edit.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use sightline_visibility::Query;
use sightline_visibility::unstable::bake::{Bake, BakedScene};
use sightline_visibility::unstable::formats::ContentsFiles;
use sightline_visibility::unstable::formats::lines::{Request, lines, parse_request};

use super::args::{QueryFlags, SceneQueryArgs};
use super::batch::{AnswererPool, Reply, ReplyFormat};
use super::printing::{is_output_closed, print_error};
use super::{Common, load_for, print, usage};
use crate::answers::{AnswerKind, Answerer};
use crate::output::words::counted;
use crate::output::{overwriting, pvs_file};

/// A stream may never end, so at most this many lines are checked after standard output has closed.
const MAX_UNREAD_LINES: usize = 10_000;

pub fn run(
    args: &SceneQueryArgs,
    kind: AnswerKind,
    bake: Option<&Path>,
    output: Option<&Path>,
    common: &Common,
) -> Result<()> {
    let flags = &args.query;
    let method = args.query.method.method;
    // Usage errors come before the wait for the file. They do not depend on its axes.
    let asked = flags.region.query(&Default::default())?;
    check_usage(asked.as_ref(), flags)?;
    let wants_sizes = matches!(kind, AnswerKind::Pvs(extras) if extras.sizes);
    if wants_sizes && asked.is_some_and(|query| query.view.is_none()) {
        return Err(usage("--sizes needs a view: give the query a --look"));
    }
    if let Some(output) = output {
        let inputs = [Some(&*args.file), flags.region.queries.as_deref(), bake];
        overwriting::protect_inputs(inputs.into_iter().flatten(), output).map_err(usage)?;
        pvs_file::check_name(output).map_err(usage)?;
    }
    let stream = flags.region.queries.as_deref().map(open).transpose()?;
    let scene = load_for(&args.file, output, common)?;
    let single = flags.region.query(&scene)?;
    let with_scene = |path: &Path| {
        BakedScene::new(scene.clone(), Bake::read(path)?)
            .with_context(|| path.display().to_string())
    };
    let baked = bake.map(with_scene).transpose()?;
    let answerer = |baked| -> Result<_> {
        let contents = ContentsFiles::beside(&args.file);
        let mut culler = flags.method.culler(flags.gpu)?;
        let kind = kind.clone();
        let gains = method.description().gains_from_prepare || scene.is_game_level();
        if flags.region.queries.is_some() && gains {
            culler.prepare(&scene, 0.0);
        }
        Ok(Answerer { scene: scene.clone(), baked, culler, method, kind, contents })
    };
    // A file of queries can be answered in parallel, since no reader waits for one answer before
    // sending the next line. The answers must not depend on earlier queries.
    let is_from_file = flags.region.queries.as_deref().is_some_and(Path::is_file);
    let is_a_batch = is_from_file
        && !(flags.gpu || method.wants_gpu() || method.description().uses_history)
        && !(baked.is_some() || scene.has_stand_ins());
    let new_worker = || answerer(None);
    let mut pool = AnswererPool::new(answerer(baked)?, is_a_batch.then_some(&new_worker));
    let mut writer = ReplyWriter { common, file_entries: output.map(|_| Vec::new()), failures: 0 };
    let format = writer.format();
    if let Some(query) = single {
        writer.write(format.reply(&mut pool.primary, Request::Query(query, None))?)?;
    }
    if let Some(stream) = stream {
        let may_be_endless = !is_from_file && output.is_none();
        let max_unread = if may_be_endless { MAX_UNREAD_LINES } else { usize::MAX };
        answer_lines(pool, stream, max_unread, &mut writer)?;
    }
    if let Some((output, entries)) = output.zip(writer.file_entries) {
        pvs_file::write(output, &entries)?;
        let found = entries.iter().filter(|it| matches!(it, pvs_file::Entry::Pvs(_))).count();
        let line = format!("Wrote {} to {}.", counted(found, "PVS"), output.display());
        print(common, &json!({"queries": found}), [line])?;
    }
    ensure!(writer.failures == 0, "{} could not be answered", counted(writer.failures, "line"));
    Ok(())
}

/// Checks the query and the method, so that a usage error is reported before a large file is read.
pub fn check_usage(query: Option<&Query>, flags: &QueryFlags) -> Result<()> {
    query.map(Query::validate).transpose().map_err(usage)?;
    flags.method.method.check(query.map(Query::kind), flags.gpu).map_err(usage)
}

pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path).with_context(|| format!("{}: cannot be read", path.display()))?))
}

/// The lines that are not blank, each with its line number, counted from 1.
pub fn numbered_lines(stream: impl Read) -> Result<impl Iterator<Item = Result<(usize, String)>>> {
    let unreadable = "the queries cannot be read";
    let all = (1..).zip(lines(stream).context(unreadable)?);
    let all = all.map(move |(number, line)| Ok((number, line.context(unreadable)?)));
    Ok(all.filter(|line| !line.as_ref().is_ok_and(|(_, text)| text.trim().is_empty())))
}

/// Whether a line is meant as an edit, even if it is faulty. All other lines count as queries.
pub fn is_an_edit(line: &str) -> bool {
    let fields = serde_json::from_str::<Value>(line).unwrap_or_default();
    ["remove", "move", "put"].into_iter().any(|key| fields.get(key).is_some())
}

fn answer_lines(
    mut pool: AnswererPool<'_>,
    stream: impl Read,
    max_unread: usize,
    writer: &mut ReplyWriter<'_>,
) -> Result<()> {
    let options = writer.common.read_options();
    let format = writer.format();
    let mut waiting = Vec::new();
    let mut edit_lines = HashSet::new();
    let mut unread = 0;
    let mut lines = numbered_lines(stream)?;
    loop {
        let line = lines.next();
        let mut should_flush = true;
        if let Some(Ok((number, line))) = &line {
            unread += usize::from(is_output_closed());
            ensure!(
                unread <= max_unread,
                "standard output is closed, so line {number} and those after it are not answered"
            );
            let request =
                parse_request(line, &pool.primary.scene, &options).map_err(anyhow::Error::from);
            if !matches!(request, Ok(Request::Query(..))) && is_an_edit(line) {
                edit_lines.insert(*number);
            }
            should_flush = !matches!(request, Ok(Request::Query(..)))
                || waiting.len() >= pool.batch_capacity(*number);
            waiting.push((*number, request));
        }
        if should_flush {
            for (number, reply) in pool.answer(std::mem::take(&mut waiting), format)? {
                writer.write_line(number, edit_lines.remove(&number), reply)?;
            }
        }
        if line.transpose()?.is_none() {
            break;
        }
    }
    Ok(())
}

/// Prints the answers, or collects them for the output file, and counts the lines that failed.
struct ReplyWriter<'a> {
    common: &'a Common,
    file_entries: Option<Vec<pvs_file::Entry>>,
    failures: usize,
}

impl ReplyWriter<'_> {
    fn format(&self) -> ReplyFormat {
        ReplyFormat { is_json: self.common.json, is_for_file: self.file_entries.is_some() }
    }

    fn write(&mut self, reply: Reply) -> Result<()> {
        match reply {
            Reply::Printed(json, lines) => print(self.common, &json, lines)?,
            Reply::ForFile(entry) => self.file_entries.get_or_insert_default().push(entry),
            Reply::Discarded => {}
        }
        Ok(())
    }

    fn write_line(&mut self, number: usize, is_edit: bool, reply: Result<Reply>) -> Result<()> {
        let error = match reply {
            Ok(reply) => return self.write(reply),
            Err(error) => format!("line {number}: {error}"),
        };
        self.failures += 1;
        print_error(self.common, &error)?;
        if let Some(entries) = self.file_entries.as_mut().filter(|_| !is_edit) {
            entries.push(pvs_file::Entry::Failed(error));
        }
        Ok(())
    }
}
