//! The interface between a pipeline and whatever computes its PVSs: a thread, a simulation or
//! Sightline's own server. It is not stable.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use super::stepper::{StepResult, StepRunner};
use super::{RegionPvs, Selection, Strategy};
use crate::query::{CullError, Method, Query, Tuning};
use crate::scene::Scene;

/// The options of one visibility step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct StepOptions {
    /// How the step keeps to its time.
    pub strategy: Strategy,
    /// Which objects may occlude.
    pub selection: Selection,
    /// How long the step may take. With `None`, every strategy draws all occluders.
    pub seconds: Option<f64>,
    /// The artificial delay for each hundred occluders, in seconds.
    pub delay: f64,
    /// The method and its settings. With `None`, as on a server, the step runs `auto`.
    #[serde(skip)]
    pub method: Option<(Method, Tuning)>,
}

/// A request for one visibility step.
#[derive(Clone)]
pub struct StepRequest {
    /// The step's number, which the reply repeats.
    pub number: u64,
    /// The region and the view to find the PVS of.
    pub query: Query,
    /// How to run the step.
    pub options: StepOptions,
    /// The latency to simulate, in seconds.
    pub latency: f64,
    /// The numbers of the earlier PVSs that frames may still be drawn from.
    pub keep: Vec<u64>,
    /// The scene at the time of the request.
    pub scene: Scene,
}

/// Why a step gave no PVS.
#[derive(Debug, thiserror::Error)]
pub enum StepError {
    /// The query failed.
    #[error(transparent)]
    Cull(CullError),
    /// The thread that ran the step panicked.
    #[error("the step met a bug")]
    Panicked,
    /// A server refused the request, with this message.
    #[error("{0}")]
    Refused(String),
}

/// The reply to one request.
pub struct StepReply {
    /// The number of the step.
    pub number: u64,
    /// The PVS, or why there is none.
    pub found: Result<Arc<RegionPvs>, StepError>,
    /// How long the step took to compute.
    pub seconds: f64,
    /// How many occluders the step drew.
    pub occluders: usize,
}

impl StepReply {
    pub(super) fn failed(number: u64, cause: StepError) -> Self {
        Self { number, found: Err(cause), seconds: 0.0, occluders: 0 }
    }

    /// The reply for a request that a server refused with this message.
    pub fn refused(number: u64, message: String) -> Self {
        Self::failed(number, StepError::Refused(message))
    }
}

/// Computes PVSs for a pipeline. Each request gets exactly one reply, and no call blocks.
pub trait PvsSource: Send {
    /// Starts a step. `now` is the time in seconds on the pipeline's clock.
    fn send(&mut self, now: f64, request: StepRequest);

    /// The next reply that has arrived by `now`, if any.
    fn receive(&mut self, now: f64) -> Option<StepReply>;

    /// Whether the source streams a scene of its own with the PVSs, which the caller's edits do not
    /// affect.
    fn streams(&self) -> bool {
        false
    }
}
