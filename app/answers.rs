//! The answer to a query or an edit, the same on the command line and from the server.

use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail};
use serde_json::{Value, json};
use sightline_visibility::bake::BakedScene;
use sightline_visibility::explain::{self, Explanation, Verdict};
use sightline_visibility::formats::lines::Request;
use sightline_visibility::{Culler, Handle, Method, Pvs, Scene};

use crate::words::{counted, grouped};

/// What a query is answered with, unless its line names an object.
pub enum Subject {
    Pvs,
    Why(Option<String>),
}

pub enum Answer {
    /// If a bake was given, with whether that held for the query.
    Pvs(Pvs, Option<bool>),
    Why(Box<Explanation>),
    Edited,
}

pub struct Answerer {
    pub scene: Scene,
    pub baked: Option<BakedScene>,
    pub culler: Culler,
    pub method: Method,
    pub subject: Subject,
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
        let object = id.map(|id| self.scene.require(&id)).transpose()?;
        let baked = self
            .baked
            .as_mut()
            .map(|baked| baked.pvs(&mut self.culler, &query, self.method))
            .transpose()?;
        let is_baked = baked.as_ref().map(Option::is_some);
        let pvs = baked.flatten().map_or_else(
            || self.culler.pvs_unless(&self.scene, &query, self.method, should_stop),
            Ok,
        )?;
        Ok(match object {
            Some(object) => {
                let why = explain::why(&self.scene, &query, &pvs, object);
                Answer::Why(Box::new(why.elaborated(
                    &self.scene,
                    &query,
                    &self.culler,
                    should_stop,
                )?))
            }
            None => Answer::Pvs(pvs, is_baked),
        })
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

    pub fn timed_json(&self, scene: &Scene, took: Duration) -> Value {
        let mut json = self.json(scene);
        json["micros"] = (took.as_micros() as u64).into();
        json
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

pub fn ray_json([from, to]: [glam::DVec3; 2]) -> Value {
    json!({"from": from, "to": to})
}
