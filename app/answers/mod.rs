//! The answer to a query or an edit, the same on the command line and from the server.

mod pvs_answer;

use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail};
use serde_json::{Value, json};
use sightline_visibility::unstable::formats::ContentsFiles;
use sightline_visibility::unstable::formats::lines::Request;
use sightline_visibility::unstable::query::Watch;
use sightline_visibility::{
    BakedScene, Culler, Edit, Explanation, Handle, Method, Pvs, Query, Scene, Verdict,
};

use crate::output::words;

pub use pvs_answer::{ExtraFlags, PvsAnswer};

/// The kind of answer that a query gets. A line that names an object always gets an explanation.
#[derive(Clone)]
pub enum AnswerKind {
    Pvs(ExtraFlags),
    Why(Option<String>),
}

pub enum Answer {
    Pvs(Box<PvsAnswer>),
    /// An explanation, and the scene that its handles refer to. If the explained object is a
    /// stand-in, that scene has the stand-in in place of its contents.
    Why(Box<(Explanation, Scene)>),
    Edited,
}

pub struct Answerer {
    pub scene: Scene,
    pub baked: Option<BakedScene>,
    pub culler: Culler,
    pub method: Method,
    pub kind: AnswerKind,
    pub contents: ContentsFiles,
}

impl Answerer {
    pub fn answer_timed(
        &mut self,
        request: Request,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<(Answer, Duration)> {
        let start = Instant::now();
        Ok((self.answer(request, should_stop)?, start.elapsed()))
    }

    fn answer(&mut self, request: Request, should_stop: &dyn Fn() -> bool) -> Result<Answer> {
        let (query, line_id) = match request {
            Request::Query(query, line_id) => (query, line_id),
            Request::Edit(_) if self.baked.is_some() => {
                bail!("an edit would make the bake stale; leave out --baked")
            }
            Request::Edit(edit) => {
                apply_edit(&mut self.scene, &mut self.contents, edit)?;
                return Ok(Answer::Edited);
            }
            _ => bail!("this command accepts only queries and edits"),
        };
        let id = match (&self.kind, line_id) {
            (AnswerKind::Why(default_id), None) => Some(default_id.clone().ok_or_else(|| {
                anyhow!("name the object to explain, with \"object\" in the line or with --object")
            })?),
            (_, line_id) => line_id,
        };
        let Some(id) = id else {
            return Ok(Answer::Pvs(self.pvs_answer(&query, should_stop)?.into()));
        };
        self.contents.reveal(&mut self.scene, &id)?;
        let mut pvs = self.pvs_answer(&query, should_stop)?.pvs;
        let mut scene = self.scene.clone();
        if let Some(refolded) = self.contents.refolded(&scene, &id) {
            scene = refolded;
            pvs = self.culler.pvs_unless(&scene, &query, self.method, should_stop)?;
        }
        let why = self.culler.why(&scene, &query, &pvs, scene.require(&id)?, should_stop)?;
        Ok(Answer::Why(Box::new((why, scene))))
    }

    /// Computes the PVS, replacing each potentially visible stand-in by its contents.
    pub fn pvs(&mut self, query: &Query, should_stop: &dyn Fn() -> bool) -> Result<Pvs> {
        let Self { scene, culler, method, contents, .. } = self;
        let load = &mut |stand_in: &_| contents.load(stand_in).map_err(|error| error.to_string());
        Ok(culler.pvs_unfolding(scene, query, *method, load, should_stop)?)
    }

    /// Looks the PVS up in the bake. `None` if there is no bake, or the bake does not cover the
    /// query.
    fn baked_pvs(&mut self, query: &Query) -> Result<Option<Pvs>> {
        let Self { scene, culler, method, contents, baked: Some(baked), .. } = self else {
            return Ok(None);
        };
        let Some(pvs) = baked.pvs(culler, query, *method)? else { return Ok(None) };
        // A bake lists stand-ins, not their contents, so each stand-in is expanded to all of its
        // contents.
        let folded = baked.scene();
        if !pvs.objects().iter().any(|&object| folded[object].details().contents.is_some()) {
            return Ok(Some(pvs));
        }
        let mut objects = Vec::new();
        for id in pvs.objects().iter().map(|&object| folded[object].id()) {
            let loaded = contents.contents_of(scene, id).unwrap_or_default();
            let ids = loaded.iter().map(String::as_str).chain([id]);
            objects.extend(ids.filter_map(|id| scene.find(id)));
        }
        let objects = contents.load_all(scene, objects)?;
        Ok(Some(pvs.with_objects(scene, objects)))
    }

    fn pvs_answer(&mut self, query: &Query, should_stop: &dyn Fn() -> bool) -> Result<PvsAnswer> {
        let baked = self.baked_pvs(query)?;
        let is_baked = self.baked.is_some().then_some(baked.is_some());
        let pvs = baked.map_or_else(|| self.pvs(query, should_stop), Ok)?;
        let Self { scene, culler, method, .. } = self;
        let mut answer = PvsAnswer { is_baked, ..PvsAnswer::of(pvs) };
        let AnswerKind::Pvs(ExtraFlags { sizes, stages }) = self.kind else { return Ok(answer) };
        if stages {
            let mut watch = Watch::default();
            watch.stage_counts = true;
            let (pvs, trace) = culler.trace(scene, query, *method, watch, should_stop)?;
            answer.pvs = pvs;
            answer.stages = trace.stage_counts.map(|counts| (counts, trace.stages));
        }
        if sizes {
            let all = answer
                .pvs
                .objects()
                .iter()
                .map(|&object| query.size_on_screen(scene[object].bounds()));
            answer.sizes = Some(all.collect::<Option<_>>().ok_or_else(|| {
                anyhow!("--sizes needs a view: give the query a \"look\" direction")
            })?);
        }
        Ok(answer)
    }
}

impl Answer {
    pub fn json(&self, scene: &Scene) -> Value {
        match self {
            Self::Edited => json!({}),
            Self::Pvs(answer) => answer.json(scene),
            Self::Why(why) => why_json(&why.1, &why.0),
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
            Self::Pvs(answer) => answer.lines(scene, &took),
            Self::Why(why) => {
                let (Explanation { verdict, reason, .. }, scene) = &**why;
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

/// Applies an edit. The edit may name a stand-in or its contents, whether or not they are loaded
/// yet.
pub fn apply_edit(scene: &mut Scene, contents: &mut ContentsFiles, edit: Edit) -> Result<()> {
    contents.reveal(scene, edit.object_id().unwrap_or_default())?;
    Ok(contents.apply(scene, edit)?)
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
        json["taller_by"] = margins.taller_by.into();
        json["enters_at"] = margins.enters_at.into();
    }
    json["culled"] = why.culled.into();
    json["reason"] = why.reason.as_str().into();
    json
}

pub fn ray_json([from, to]: [glam::DVec3; 2]) -> Value {
    json!({"from": from, "to": to})
}
