//! Where a pipeline's PVSs come from. This is for Sightline's own server, and is not stable.
#![allow(missing_docs)]

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use super::stepper::{Stepped, Stepper};
use super::{RegionPvs, Selection, Strategy};
use crate::{Query, Scene};

/// How one step is to be done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Brief {
    pub strategy: Strategy,
    pub selection: Selection,
    /// How long it may take. Without it, every strategy draws all occluders.
    pub seconds: Option<f64>,
    /// In seconds, for each hundred occluders.
    pub delay: f64,
}

#[derive(Clone)]
pub struct Order {
    pub number: u64,
    pub query: Query,
    pub brief: Brief,
    /// In seconds, to be simulated.
    pub latency: f64,
    /// The numbers of the earlier PVSs that may yet be drawn from.
    pub keep: Vec<u64>,
    pub scene: Scene,
}

pub struct Delivery {
    pub number: u64,
    pub found: Result<Arc<RegionPvs>, String>,
    pub seconds: f64,
    pub occluders: usize,
}

impl Delivery {
    pub fn failed(number: u64, cause: String) -> Self {
        Self { number, found: Err(cause), seconds: 0.0, occluders: 0 }
    }
}

/// Each order gets one delivery. Neither call waits.
pub trait Source: Send {
    fn send(&mut self, now: f64, order: Order);

    fn receive(&mut self, now: f64) -> Option<Delivery>;

    /// Whether its PVSs come with a scene of their own, which the caller's edits do not touch.
    fn streams(&self) -> bool {
        false
    }
}
