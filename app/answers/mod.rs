//! The answer to a query or an edit, the same on the command line and from the server.

mod found;

use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail};
use serde_json::{Value, json};
use sightline_visibility::bake::BakedScene;
use sightline_visibility::explain::{self, Explanation, Verdict};
use sightline_visibility::formats::ContentsFiles;
use sightline_visibility::formats::lines::Request;
use sightline_visibility::visibility::Watch;
use sightline_visibility::{Culler, Handle, Method, Query, Scene};

use crate::words;

pub use found::{Extras, Found};

/// What a query is answered with, unless its line names an object.
#[derive(Clone)]
pub enum Subject {
    Pvs(Extras),
    Why(Option<String>),
}

pub enum Answer {
    Pvs(Box<Found>),
    Why(Box<Explanation>),
    Edited,
}

pub struct Answerer {
    pub scene: Scene,
    pub baked: Option<BakedScene>,
    pub culler: Culler,
    pub method: Method,
    pub subject: Subject,
    /// Without it, stand-ins stay as they are.
    pub contents: Option<ContentsFiles>,
}

impl Answerer {
    pub fn timed(
        &mut self,
        request: Request,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<(Answer, Duration)> {
        let start = Instant::now();
        Ok((self.answer(request, should_stop)?, start.elapsed()))
    }

    fn answer(&mut self, request: Request, should_stop: &dyn Fn() -> bool) -> Result<Answer> {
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
        let found = self.find(&query, should_stop)?;
        let Some(id) = id else { return Ok(Answer::Pvs(found.into())) };
        let why = explain::why(&self.scene, &query, &found.pvs, self.scene.require(&id)?);
        Ok(Answer::Why(Box::new(why.elaborated(&self.scene, &query, &self.culler, should_stop)?)))
    }

    fn find(&mut self, query: &Query, should_stop: &dyn Fn() -> bool) -> Result<Found> {
        let Self { scene, culler, method, .. } = self;
        let baked =
            self.baked.as_mut().map(|baked| baked.pvs(culler, query, *method)).transpose()?;
        let is_baked = baked.as_ref().map(Option::is_some);
        let pvs = match (baked.flatten(), self.contents.as_mut().filter(|_| is_baked.is_none())) {
            (Some(pvs), _) => pvs,
            (None, Some(files)) => culler.pvs_unfolding(
                scene,
                query,
                *method,
                &mut |stand_in| files.load(stand_in),
                should_stop,
            )?,
            (None, None) => culler.pvs_unless(scene, query, *method, should_stop)?,
        };
        let mut found = Found { is_baked, ..Found::of(pvs) };
        let Subject::Pvs(Extras { sizes, stages }) = self.subject else { return Ok(found) };
        if stages {
            let mut watch = Watch::default();
            watch.sieve = true;
            let (pvs, trace) = culler.trace(scene, query, *method, watch, should_stop)?;
            (found.pvs, found.stages) = (pvs, trace.sieve.map(|sieve| (sieve, trace.stages)));
        }
        if sizes {
            let all = found
                .pvs
                .objects()
                .iter()
                .map(|&object| query.size_on_screen(scene[object].bounds()));
            found.sizes = Some(
                all.collect::<Option<_>>()
                    .ok_or_else(|| anyhow!("--sizes needs a view: give the query a look"))?,
            );
        }
        Ok(found)
    }
}

impl Answer {
    pub fn json(&self, scene: &Scene) -> Value {
        match self {
            Self::Edited => json!({}),
            Self::Pvs(found) => found.json(scene),
            Self::Why(why) => why_json(scene, why),
        }
    }

    pub fn timed_json(&self, scene: &Scene, took: Duration) -> Value {
        let mut json = self.json(scene);
        json["micros"] = (took.as_micros() as u64).into();
        json
    }

    pub fn lines(&self, scene: &Scene, took: Duration) -> Vec<String> {
        let took = words::milliseconds(took) + " ms";
        match self {
            Self::Edited => vec![format!("edited in {took}")],
            Self::Pvs(found) => found.lines(scene, &took),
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

pub fn ray_json([from, to]: [glam::DVec3; 2]) -> Value {
    json!({"from": from, "to": to})
}
