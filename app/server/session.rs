//! What the server knows of one client, and its replies to that client's requests.

use std::collections::HashMap;
use std::fmt::Display;
use std::time::{Duration, Instant};

use anyhow::{Error, Result, anyhow, bail, ensure};
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::{Value, json};
use sightline_visibility::unstable::formats::ContentsFiles;
use sightline_visibility::unstable::formats::lines::{Request, parse_request};
use sightline_visibility::unstable::formats::parcel::Packer;
use sightline_visibility::unstable::pipeline::source::{StepResult, StepRunner};
use sightline_visibility::{Culler, Edit, Handle, Method, Query};
use tungstenite::Message;

use super::Shared;
use super::wire::{self, BinaryRequest, Encoder, Geometry};
use crate::answers::{AnswerKind, Answerer};

/// The maximum number of earlier PVSs whose objects a client may ask to keep.
const MAX_KEPT_PVSS: usize = 64;

/// The request keys that the server accepts and `pvs --queries` does not. They select the kind of
/// reply.
#[derive(Default, Deserialize)]
struct RequestKeys {
    about: Option<IgnoredAny>,
    binary: Option<IgnoredAny>,
}

pub(super) struct Session<'a> {
    shared: &'a Shared,
    is_version_2: bool,
    messages: usize,
    put_bytes: usize,
    answerer: Answerer,
    stepper: StepRunner,
    encoder: Encoder,
    packer: Packer,
    /// The PVSs that the client may still draw from, keyed by the numbers that the client gave
    /// them.
    kept: HashMap<u64, Vec<Handle>>,
}

impl<'a> Session<'a> {
    pub fn new(shared: &'a Shared, is_version_2: bool) -> Self {
        let service = &shared.service;
        let scene = service.scene.clone();
        let culler = Culler::tuned(service.tuning);
        Self {
            shared,
            is_version_2,
            messages: 0,
            put_bytes: 0,
            answerer: Answerer {
                scene,
                baked: None,
                culler,
                method: service.method,
                kind: AnswerKind::Pvs(Default::default()),
                contents: ContentsFiles::beside(&service.file),
            },
            stepper: StepRunner::default(),
            encoder: Encoder::default(),
            packer: Packer::default(),
            kept: HashMap::new(),
        }
    }

    /// Answers one request. The work is cancelled once `is_disconnected` returns true, or at the
    /// time limit.
    pub fn reply(&mut self, text: &str, is_disconnected: &dyn Fn() -> bool) -> Vec<Message> {
        let start = Instant::now();
        let seconds = self.shared.service.limits.seconds;
        let should_stop = || is_disconnected() || start.elapsed().as_secs_f64() > seconds;
        // serde would also deserialize the struct from an array, so require an object.
        let keys = serde_json::from_str(text).ok().filter(|_| text.trim_start().starts_with('{'));
        let replies = match keys.unwrap_or_default() {
            RequestKeys { binary: Some(_), .. } => self.binary_reply(text, &should_stop),
            RequestKeys { about: Some(_), .. } => self.about(text),
            _ => self.text_reply(text, &should_stop),
        };
        match replies {
            Ok(replies) => {
                self.messages += 1;
                replies
            }
            Err(_) if should_stop() => {
                self.refuse(format!("the limit of work for one answer is {seconds} s"))
            }
            Err(error) => self.refuse(error),
        }
    }

    pub fn refuse(&mut self, cause: impl Display) -> Vec<Message> {
        self.messages += 1;
        vec![Message::text(
            json!({"error": format!("line {}: {cause}", self.messages)}).to_string(),
        )]
    }

    fn about(&self, text: &str) -> Result<Vec<Message>> {
        let request: Value = serde_json::from_str(text)?;
        ensure!(request == json!({"about": true}), "\"about\" must be true, and stand alone");
        if !self.is_version_2 {
            return Ok(vec![Message::text(&self.shared.about)]);
        }
        let mut about: Value = serde_json::from_str(&self.shared.about)?;
        about["protocol"] = 2.into();
        Ok(vec![Message::text(about.to_string())])
    }

    fn parse(&self, line: &str) -> Result<Request> {
        let request = parse_request(line, &self.answerer.scene, &self.shared.service.options)
            .map_err(Error::msg)?;
        if let Request::Query(Query { view: Some(view), .. }, _) = request {
            ensure!(
                self.is_version_2 || view.crop.is_none() && view.far.is_infinite(),
                "\"camera\", \"far\" and \"crop\" need the subprotocol {}",
                wire::SUBPROTOCOL_2
            );
        }
        Ok(request)
    }

    fn text_reply(&mut self, line: &str, should_stop: &dyn Fn() -> bool) -> Result<Vec<Message>> {
        let request = self.parse(line)?;
        let max_put_bytes = self.shared.service.limits.put_bytes;
        if let Request::Edit(Edit::Put(_)) = request {
            ensure!(
                self.put_bytes + line.len() <= max_put_bytes,
                "one client may send at most {max_put_bytes} bytes with \"put\""
            );
            self.put_bytes += line.len();
        }
        let (answer, took) = self.answerer.answer_timed(request, should_stop)?;
        Ok(vec![Message::text(answer.timed_json(&self.answerer.scene, took).to_string())])
    }

    fn binary_reply(&mut self, text: &str, should_stop: &dyn Fn() -> bool) -> Result<Vec<Message>> {
        let BinaryRequest { binary, step, geometry } = serde_json::from_str(text)?;
        let Request::Query(query, None) = self.parse(binary.get())? else {
            bail!("\"binary\" takes a query that names no object");
        };
        let start = Instant::now();
        let StepResult { pvs, seconds, occluders } = match step {
            Some(options) => {
                let mut times = options.seconds.into_iter().chain([options.delay]);
                ensure!(
                    times.all(|time| (0.0..=10.0).contains(&time)),
                    "a step's seconds and delay must be from 0 to 10"
                );
                if self.answerer.scene.has_stand_ins() {
                    // A step does not load stand-ins, so a separate query first loads those that
                    // the step may see.
                    let Answerer { scene, culler, contents, .. } = &mut self.answerer;
                    let load = &mut |stand_in: &_| {
                        contents.load(stand_in).map_err(|error| error.to_string())
                    };
                    culler.pvs_unfolding(scene, &query, Method::AUTO, load, should_stop)?;
                }
                self.stepper.step(&self.answerer.scene, &query, options, should_stop)?
            }
            None => {
                let pvs = self.answerer.pvs(&query, should_stop)?;
                StepResult { pvs, seconds: start.elapsed().as_secs_f64(), occluders: 0 }
            }
        };
        let parcels =
            geometry.map(|geometry| self.parcels(&query, pvs.objects(), geometry)).transpose()?;
        let mut replies: Vec<_> =
            parcels.iter().flatten().map(|parcel| wire::compress(wire::PARCEL, parcel)).collect();
        replies.push(self.encoder.encode(
            &self.answerer.scene,
            pvs.objects(),
            Duration::from_secs_f64(seconds),
            occluders,
        ));
        Ok(replies)
    }

    fn parcels(
        &mut self,
        query: &Query,
        wanted: &[Handle],
        geometry: Geometry,
    ) -> Result<Vec<Vec<u8>>> {
        let Geometry { budget, number, keep } = geometry;
        ensure!(keep.len() <= MAX_KEPT_PVSS, "\"keep\" may list at most {MAX_KEPT_PVSS} PVSs");
        self.kept.retain(|number, _| keep.contains(number));
        let kept: Vec<_> = self.kept.values().map(Vec::as_slice).collect();
        let eye = query.region.bounds().centre();
        let budget = budget.unwrap_or(usize::MAX);
        let parcels = self.packer.pack(&self.answerer.scene, wanted, &kept, eye, budget).map_err(
            |needed| {
                anyhow!(
                    "the potentially visible geometry needs a memory budget of {:.3} MB, but the budget is {:.3} MB",
                    needed as f64 / 1e6,
                    budget as f64 / 1e6
                )
            },
        )?;
        self.kept.insert(number, wanted.to_vec());
        Ok(parcels)
    }
}
