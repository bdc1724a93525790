//! `sightline pvs` and `sightline why`: one answer for each query or edit.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, bail};
use serde_json::{Value, json};
use sightline_visibility::Query;
use sightline_visibility::bake::{Bake, BakedScene};
use sightline_visibility::formats::ContentsFiles;
use sightline_visibility::formats::lines::{Request, lines, parse_request};

use super::args::{QueryFlags, Questions};
use super::{Common, load, print, usage};
use crate::answers::{Answer, Answerer, Subject};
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
    let (culler, contents) =
        (flags.method.culler(flags.gpu)?, Some(ContentsFiles::beside(&questions.file)));
    let mut answerer = Answerer { scene, baked, culler, method, subject, contents };
    let mut for_file = Vec::new();
    let mut answer = |answerer: &mut Answerer, request: Request| {
        let asked = if let Request::Query(query, _) = request { Some(query) } else { None };
        let (answer, took) = answerer.timed(request, &|| false)?;
        let scene = &answerer.scene;
        Ok(match (answer, asked) {
            (Answer::Pvs(found), Some(query)) if output.is_some() => {
                for_file.push((scene.clone(), query, found.pvs));
                None
            }
            (Answer::Edited, _) if output.is_some() => None,
            (answer, _) => Some((answer.timed_json(scene, took), answer.lines(scene, took))),
        })
    };
    if let Some(query) = single {
        answer(&mut answerer, Request::Query(query, None))?
            .map_or(Ok(()), |(json, lines)| print(common, &json, lines))?;
    }
    stream.map_or(Ok(()), |stream| answer_lines(answerer, stream, answer, common))?;
    let Some(output) = output else { return Ok(()) };
    pvs_file::write(output, &for_file)?;
    let line = format!("Wrote {} to {}.", counted(for_file.len(), "PVS"), output.display());
    print(common, &json!({"queries": for_file.len()}), [line])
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

/// `answer` gives what is to be printed, if anything, as JSON and as text.
fn answer_lines(
    mut answerer: Answerer,
    stream: impl Read,
    mut answer: impl FnMut(&mut Answerer, Request) -> Result<Option<(Value, Vec<String>)>>,
    common: &Common,
) -> Result<()> {
    let options = common.read_options();
    let mut failures = 0;
    for line in numbered_lines(stream)? {
        let (number, line) = line?;
        let request = parse_request(&line, &answerer.scene, &options);
        match request.map_err(anyhow::Error::msg).and_then(|request| answer(&mut answerer, request))
        {
            Ok(Some((json, lines))) => print(common, &json, lines)?,
            Ok(None) => {}
            Err(error) => {
                failures += 1;
                let error = format!("line {number}: {error}");
                print(common, &json!({"error": error}), [format!("error: {error}")])?;
            }
        }
    }
    if failures > 0 {
        bail!("{} could not be answered", counted(failures, "line"));
    }
    Ok(())
}
