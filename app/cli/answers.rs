//! `sightline pvs` and `sightline why`: one answer for each query or edit.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::json;
use sightline_visibility::bake::{Bake, BakedScene};
use sightline_visibility::formats::ContentsFiles;
use sightline_visibility::formats::lines::{Request, lines, parse_request};
use sightline_visibility::{Method, Query};

use super::args::{QueryFlags, Questions};
use super::crew::{Crew, Form, Reply};
use super::{Common, load, print, usage};
use crate::answers::{Answerer, Subject};
use crate::words::counted;
use crate::{export, pvs_file};

pub fn run(
    questions: &Questions,
    subject: Subject,
    bake: Option<&Path>,
    output: Option<&Path>,
    common: &Common,
) -> Result<()> {
    let (flags, method) = (&questions.query, questions.query.method.method);
    check(flags.region.query().as_ref(), flags)?;
    let wants_sizes = matches!(subject, Subject::Pvs(extras) if extras.sizes);
    if wants_sizes && flags.region.query().is_some_and(|query| query.view.is_none()) {
        return Err(usage("--sizes needs a view: give the query a --look"));
    }
    if let Some(output) = output {
        let inputs = [Some(&*questions.file), flags.region.queries.as_deref(), bake];
        export::spare_inputs(inputs.into_iter().flatten(), output)
            .and(pvs_file::check_name(output))
            .map_err(usage)?;
    }
    let (single, stream) =
        (flags.region.query(), flags.region.queries.as_deref().map(open).transpose()?);
    let scene = load(&questions.file, common)?;
    let with_scene = |path: &Path| {
        BakedScene::new(scene.clone(), Bake::read(path)?)
            .with_context(|| path.display().to_string())
    };
    let baked = bake.map(with_scene).transpose()?;
    let contents = Some(ContentsFiles::beside(&questions.file));
    let answerer = |baked, contents| -> Result<_> {
        let (mut culler, subject) = (flags.method.culler(flags.gpu)?, subject.clone());
        if flags.region.queries.is_some() && [Method::AUTO, Method::HORIZON].contains(&method) {
            culler.prepare(&scene, 0.0);
        }
        Ok(Answerer { scene: scene.clone(), baked, culler, method, subject, contents })
    };
    // Nobody waits for each answer to a file, and those of these methods owe nothing to earlier ones.
    let is_a_batch = flags.region.queries.as_deref().is_some_and(Path::is_file)
        && !(flags.gpu || method.wants_gpu() || method == Method::SILHOUETTE)
        && !(baked.is_some() || scene.has_stand_ins());
    let helper = || answerer(None, None);
    let mut crew = Crew::new(answerer(baked, contents)?, is_a_batch.then_some(&helper));
    let mut replies = Replies { common, for_file: output.map(|_| Vec::new()), failures: 0 };
    let form = replies.form();
    if let Some(query) = single {
        replies.take(form.reply(&mut crew.leader, Request::Query(query, None))?)?;
    }
    if let Some(stream) = stream {
        answer_lines(crew, stream, &mut replies)?;
    }
    if let Some((output, found)) = output.zip(replies.for_file) {
        pvs_file::write(output, &found)?;
        let line = format!("Wrote {} to {}.", counted(found.len(), "PVS"), output.display());
        print(common, &json!({"queries": found.len()}), [line])?;
    }
    ensure!(replies.failures == 0, "{} could not be answered", counted(replies.failures, "line"));
    Ok(())
}

/// Finds wrong usage before a large file is read.
pub fn check(query: Option<&Query>, flags: &QueryFlags) -> Result<()> {
    query.map(Query::validate).transpose().map_err(usage)?;
    flags.method.method.check(query.map(Query::kind), flags.gpu).map_err(usage)
}

pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path).with_context(|| format!("{}: cannot be read", path.display()))?))
}

/// Those that are not blank, counted from one.
pub fn numbered_lines(stream: impl Read) -> Result<impl Iterator<Item = Result<(usize, String)>>> {
    let unreadable = "the queries cannot be read";
    let all = (1..).zip(lines(stream).context(unreadable)?);
    let all = all.map(move |(number, line)| Ok((number, line.context(unreadable)?)));
    Ok(all.filter(|line| !line.as_ref().is_ok_and(|(_, text)| text.trim().is_empty())))
}

fn answer_lines(mut crew: Crew<'_>, stream: impl Read, replies: &mut Replies<'_>) -> Result<()> {
    let (options, form) = (replies.common.read_options(), replies.form());
    let mut waiting = Vec::new();
    let mut lines = numbered_lines(stream)?;
    loop {
        let line = lines.next();
        let mut is_due = true;
        if let Some(Ok((number, line))) = &line {
            let request = parse_request(line, &crew.leader.scene, &options);
            is_due =
                !matches!(request, Ok(Request::Query(..))) || waiting.len() >= crew.room(*number);
            waiting.push((*number, request));
        }
        if is_due {
            for (number, reply) in crew.answer(std::mem::take(&mut waiting), form)? {
                replies.take_line(number, reply)?;
            }
        }
        if line.transpose()?.is_none() {
            break;
        }
    }
    Ok(())
}

/// Where the answers go.
struct Replies<'a> {
    common: &'a Common,
    for_file: Option<Vec<pvs_file::Entry>>,
    failures: usize,
}

impl Replies<'_> {
    fn form(&self) -> Form {
        Form { is_json: self.common.json, is_for_file: self.for_file.is_some() }
    }

    fn take(&mut self, reply: Reply) -> Result<()> {
        match reply {
            Reply::Said(json, lines) => print(self.common, &json, lines)?,
            Reply::ForFile(found) => {
                self.for_file.get_or_insert_default().extend(found.map(|found| *found))
            }
        }
        Ok(())
    }

    fn take_line(&mut self, number: usize, reply: Result<Reply>) -> Result<()> {
        self.failures += usize::from(reply.is_err());
        self.take(reply.unwrap_or_else(|error| {
            let error = format!("line {number}: {error}");
            Reply::Said(json!({"error": error}), vec![format!("error: {error}")])
        }))
    }
}
