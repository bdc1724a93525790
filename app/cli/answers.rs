//! `sightline pvs` and `sightline why`: one answer for each query or edit.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use serde_json::{Value, json};
use sightline_visibility::bake::{Bake, BakedScene};
use sightline_visibility::explain::{self, Explanation, Verdict};
use sightline_visibility::formats::lines::{Request, lines, parse_request};
use sightline_visibility::{Culler, Handle, Method, Pvs, Query, Scene};

use super::args::{QueryFlags, Questions};
use super::{Common, load, print, usage};
use crate::gpu::Gpu;
use crate::words::{counted, grouped};

/// What a query is answered with, unless its line names an object.
pub enum Subject {
    /// With the bake to answer from, if any.
    Pvs(Option<PathBuf>),
    Why(Option<String>),
}

pub enum Answer {
    /// If a bake was given, with whether that held for the query.
    Pvs(Pvs, Option<bool>),
    Why(Box<Explanation>),
    Edited,
}

pub fn run(questions: &Questions, subject: Subject, common: Common) -> Result<()> {
    let (flags, method) = (&questions.query, questions.query.method.method);
    check(flags.region.query().as_ref(), flags)?;
    let (single, stream) =
        (flags.region.query(), flags.region.queries.as_deref().map(open).transpose()?);
    let scene = load(&questions.file, common)?;
    let baked = match &subject {
        Subject::Pvs(Some(path)) => Some(
            BakedScene::new(scene.clone(), Bake::read(path)?)
                .with_context(|| path.display().to_string())?,
        ),
        _ => None,
    };
    let mut culler = Culler::tuned(flags.method.tuning());
    if flags.gpu {
        culler.hardware = Some(Gpu::open()?);
    }
    let mut answerer = Answerer { scene, baked, culler, method, subject, common };
    if let Some(query) = single {
        let (answer, took) = answerer.timed(Request::Query(query, None))?;
        answerer.print(&answer, took)?;
    }
    stream.map_or(Ok(()), |stream| answerer.answer_lines(stream))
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

pub fn ray_json([from, to]: [glam::DVec3; 2]) -> Value {
    json!({"from": from, "to": to})
}

struct Answerer {
    scene: Scene,
    baked: Option<BakedScene>,
    culler: Culler,
    method: Method,
    subject: Subject,
    common: Common,
}

impl Answerer {
    fn answer_lines(&mut self, stream: impl Read) -> Result<()> {
        let mut failures = 0;
        for line in numbered_lines(stream)? {
            let (number, line) = line?;
            let request = parse_request(&line, &self.scene, self.common.read_options());
            match request.map_err(anyhow::Error::msg).and_then(|request| self.timed(request)) {
                Ok((answer, took)) => self.print(&answer, took)?,
                Err(error) => {
                    failures += 1;
                    let error = format!("line {number}: {error}");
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
            Request::Edit(_) if self.baked.is_some() => {
                bail!("an edit would make the bake stale; leave out --baked")
            }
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
        let baked = self
            .baked
            .as_mut()
            .map(|baked| baked.pvs(&mut self.culler, &query, self.method))
            .transpose()?;
        let is_baked = baked.as_ref().map(Option::is_some);
        let pvs = baked
            .flatten()
            .map_or_else(|| self.culler.pvs(&self.scene, &query, self.method), Ok)?;
        Ok(match object {
            Some(object) => {
                let why = explain::why(&self.scene, &query, &pvs, object);
                Answer::Why(Box::new(why.elaborated(&self.scene, &query, &self.culler, &|| false)?))
            }
            None => Answer::Pvs(pvs, is_baked),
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
        let ids = |objects: &[_]| ids(scene, objects);
        match self {
            Self::Edited => json!({}),
            Self::Pvs(pvs, None) => json!({"visible": ids(pvs.objects())}),
            Self::Pvs(pvs, Some(baked)) => json!({"visible": ids(pvs.objects()), "baked": baked}),
            Self::Why(why) => why_json(scene, why),
        }
    }

    pub fn lines(&self, scene: &Scene, took: Duration) -> Vec<String> {
        let took = format!("{:.2} ms", took.as_secs_f64() * 1e3);
        match self {
            Self::Edited => vec![format!("edited in {took}")],
            Self::Pvs(pvs, is_baked) => {
                let (kept, all) = (grouped(pvs.objects().len()), counted(scene.len(), "object"));
                let caveat = if pvs.is_conservative() { "" } else { ", aggressive" };
                let origin = match is_baked {
                    Some(true) => "from the bake, ",
                    Some(false) => "the bake does not hold here, so by ",
                    None => "",
                };
                let summary = format!(
                    "{kept} of {all} may be visible ({origin}{}{caveat}, {took})",
                    pvs.method()
                );
                let ids: Vec<_> = pvs.objects().iter().map(|&object| scene[object].id()).collect();
                std::iter::once(summary)
                    .chain(ids.chunks(6).map(|row| format!("  {}", row.join("  "))))
                    .collect()
            }
            Self::Why(why) => {
                let Explanation { verdict, reason, .. } = &**why;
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

pub fn ids(scene: &Scene, objects: &[Handle]) -> Value {
    objects.iter().map(|&object| scene[object].id()).collect()
}

fn why_json(scene: &Scene, why: &Explanation) -> Value {
    let mut json = match &why.verdict {
        &Verdict::Visible { from, to } => {
            json!({"verdict": "visible", "ray": ray_json([from, to])})
        }
        Verdict::Hidden(occluders) => {
            json!({"verdict": "hidden", "occluders": ids(scene, occluders)})
        }
        Verdict::OutsideView => json!({"verdict": "outside-view", "plane": why.plane}),
        _ => json!({"verdict": "undecided"}),
    };
    if let Some(gap) = &why.gap {
        json["gap"] = json!({"between": ids(scene, &gap.sides), "width": gap.width()});
    }
    if let Some(margins) = &why.margins {
        json["appears"] = margins.appears.map(ray_json).into();
        (json["taller_by"], json["enters_at"]) =
            (margins.taller_by.into(), margins.enters_at.into());
    }
    (json["culled"], json["reason"]) = (why.culled.into(), why.reason.as_str().into());
    json
}
