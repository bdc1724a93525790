//! `sightline pvs` and `sightline why`: one answer for each query or edit.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use serde_json::{Value, json};
use sightline_visibility::explain::{self, Explanation, Verdict};
use sightline_visibility::formats::lines::{Request, lines, parse_request};
use sightline_visibility::visibility::CullError;
use sightline_visibility::{Culler, Method, Pvs, Query, Scene};

use super::args::Questions;
use super::{Common, load, print, usage};
use crate::words::{counted, grouped};

/// What a query is answered with, unless its line names an object.
pub enum Subject {
    Pvs,
    Why(Option<String>),
}

pub enum Answer {
    Pvs(Pvs),
    Why(Explanation),
    Edited,
}

pub fn run(questions: &Questions, subject: Subject, common: Common) -> Result<()> {
    let (flags, method) = (&questions.query, questions.query.method);
    let single = flags.query().map(|query| checked(query, method)).transpose()?;
    let stream = flags.queries.as_deref().map(open).transpose()?;
    let scene = load(&questions.file, common)?;
    let mut answerer = Answerer { scene, culler: Culler::default(), method, subject, common };
    if let Some(query) = single {
        let (answer, took) = answerer.timed(Request::Query(query, None))?;
        answerer.print(&answer, took)?;
    }
    stream.map_or(Ok(()), |stream| answerer.answer_lines(stream))
}

/// Finds wrong usage before a large file is read.
pub fn checked(query: Query, method: Method) -> Result<Query> {
    query.validate().map_err(usage)?;
    if !method.takes(query.kind()) {
        return Err(usage(CullError::Unsupported { method, kind: query.kind() }));
    }
    Ok(query)
}

pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path).with_context(|| format!("{}: cannot be read", path.display()))?))
}

struct Answerer {
    scene: Scene,
    culler: Culler,
    method: Method,
    subject: Subject,
    common: Common,
}

impl Answerer {
    fn answer_lines(&mut self, stream: impl Read) -> Result<()> {
        let mut failures = 0;
        for (i, line) in lines(stream).context("the queries cannot be read")?.enumerate() {
            let line = line.context("the queries cannot be read")?;
            if line.trim().is_empty() {
                continue;
            }
            let request = parse_request(&line, &self.scene, self.common.read_options());
            match request.map_err(anyhow::Error::msg).and_then(|request| self.timed(request)) {
                Ok((answer, took)) => self.print(&answer, took)?,
                Err(error) => {
                    failures += 1;
                    let error = format!("line {}: {error}", i + 1);
                    print(self.common, &json!({"error": error}), [format!("error: {error}")])?;
                }
            }
        }
        if failures > 0 {
            bail!("{} could not be answered", counted(failures, "line"));
        }
        Ok(())
    }

    fn timed(&mut self, request: Request) -> Result<(Answer, Duration)> {
        let start = Instant::now();
        Ok((self.answer(request)?, start.elapsed()))
    }

    fn answer(&mut self, request: Request) -> Result<Answer> {
        let (query, named) = match request {
            Request::Query(query, named) => (query, named),
            Request::Edit(edit) => {
                return Ok(self.scene.apply(edit).map(|_undo| Answer::Edited)?);
            }
            _ => bail!("this command does not take such a line"),
        };
        let id = match (&self.subject, named) {
            (Subject::Why(usual), None) => Some(usual.clone().ok_or_else(|| {
                anyhow!("name the object to explain, with \"object\" in the line or with --object")
            })?),
            (_, named) => named,
        };
        let object = id.map(|id| self.scene.require(&id)).transpose()?;
        let pvs = self.culler.pvs(&self.scene, &query, self.method)?;
        Ok(match object {
            Some(object) => Answer::Why(explain::why(&self.scene, &query, &pvs, object)),
            None => Answer::Pvs(pvs),
        })
    }

    fn print(&self, answer: &Answer, took: Duration) -> Result<()> {
        let mut json = answer.json(&self.scene);
        json["micros"] = (took.as_micros() as u64).into();
        print(self.common, &json, answer.lines(&self.scene, took))
    }
}

impl Answer {
    pub fn json(&self, scene: &Scene) -> Value {
        let ids =
            |objects: &[_]| objects.iter().map(|&object| scene[object].id()).collect::<Value>();
        match self {
            Self::Edited => json!({}),
            Self::Pvs(pvs) => json!({"visible": ids(pvs.objects())}),
            Self::Why(Explanation { verdict, culled, reason, .. }) => {
                let mut json = match verdict {
                    Verdict::Visible { from, to } => {
                        json!({"verdict": "visible", "ray": {"from": from, "to": to}})
                    }
                    Verdict::Hidden(occluders) => {
                        json!({"verdict": "hidden", "occluders": ids(occluders)})
                    }
                    Verdict::OutsideView => json!({"verdict": "outside-view"}),
                    _ => json!({"verdict": "undecided"}),
                };
                (json["culled"], json["reason"]) = ((*culled).into(), reason.as_str().into());
                json
            }
        }
    }

    pub fn lines(&self, scene: &Scene, took: Duration) -> Vec<String> {
        let took = format!("{:.2} ms", took.as_secs_f64() * 1e3);
        match self {
            Self::Edited => vec![format!("edited in {took}")],
            Self::Pvs(pvs) => {
                let (kept, all) = (grouped(pvs.objects().len()), counted(scene.len(), "object"));
                let caveat = if pvs.method().is_conservative() { "" } else { ", aggressive" };
                let summary =
                    format!("{kept} of {all} may be visible ({}{caveat}, {took})", pvs.method());
                let ids: Vec<_> = pvs.objects().iter().map(|&object| scene[object].id()).collect();
                std::iter::once(summary)
                    .chain(ids.chunks(6).map(|row| format!("  {}", row.join("  "))))
                    .collect()
            }
            Self::Why(Explanation { verdict, reason, .. }) => {
                let ids: Vec<_> =
                    verdict.occluders().iter().map(|&object| scene[object].id()).collect();
                let proof = match verdict {
                    Verdict::Visible { from, to } => Some(format!("  ray: {from:.3} to {to:.3}")),
                    _ => (!ids.is_empty()).then(|| format!("  occluders: {}", ids.join("  "))),
                };
                std::iter::once(reason.clone()).chain(proof).collect()
            }
        }
    }
}
