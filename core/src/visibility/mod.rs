//! Queries, the methods that answer them, and what those report.

mod cull_map;
mod frustum;
mod method;
mod query;
mod sampled;
pub(crate) mod view_volume;

use std::sync::Arc;

pub use cull_map::{CullMap, CullMapLevel};
use method::Job;
pub use method::{Method, UnknownMethod};
pub use query::{InvalidQuery, Lens, Query, QueryKind, Region, View};
pub use view_volume::ViewVolume;

use crate::occluders::{Occluder, OccluderCache};
use crate::scene::{Handle, Role, Scene};

/// A potentially visible set: the objects that a method kept.
#[derive(Clone, Debug, PartialEq)]
pub struct Pvs {
    objects: Vec<Handle>,
    method: Method,
}

impl Pvs {
    /// In the order of their handles.
    pub fn objects(&self) -> &[Handle] {
        &self.objects
    }

    /// Whether the object was kept.
    pub fn contains(&self, object: Handle) -> bool {
        self.objects.binary_search(&object).is_ok()
    }

    /// The method that answered: for `auto`, the one it chose.
    pub fn method(&self) -> Method {
        self.method
    }
}

/// What a method used on the way to its answer.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Trace {
    /// The occluders that it drew, front to back.
    pub occluders: Vec<Arc<Occluder>>,
    /// Its cull map, if it has one.
    pub cull_map: Option<CullMap>,
}

/// Why a query got no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum CullError {
    /// One of its numbers makes no sense.
    #[error(transparent)]
    Invalid(#[from] InvalidQuery),
    /// The method is for other kinds of query.
    #[error(
        "{method} does not answer {kind} queries; these do: {}",
        Method::names(Method::ALL.iter().copied().filter(|other| other.takes(*kind)))
    )]
    Unsupported {
        /// The method asked.
        method: Method,
        /// What it was asked.
        kind: QueryKind,
    },
    /// The caller asked it to stop.
    #[error("the query was cancelled")]
    Cancelled,
}

struct Cancelled;

/// Answers queries. Keep one for each thread that asks: it holds the occluders shrunk so far.
#[derive(Default)]
pub struct Culler {
    occluders: OccluderCache,
}

impl Culler {
    /// What may be seen in this scene, which may have been edited since the last query.
    pub fn pvs(&mut self, scene: &Scene, query: &Query, method: Method) -> Result<Pvs, CullError> {
        self.run(scene, query, method, None, &|| false)
    }

    /// The same answer, with what led to it. `should_stop` is polled as the work goes on.
    pub fn trace(
        &mut self,
        scene: &Scene,
        query: &Query,
        method: Method,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<(Pvs, Trace), CullError> {
        let mut trace = Trace::default();
        let pvs = self.run(scene, query, method, Some(&mut trace), should_stop)?;
        Ok((pvs, trace))
    }

    fn run(
        &mut self,
        scene: &Scene,
        query: &Query,
        method: Method,
        trace: Option<&mut Trace>,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Pvs, CullError> {
        query.validate()?;
        if !method.takes(query.kind()) {
            return Err(CullError::Unsupported { method, kind: query.kind() });
        }
        let job = Job { scene, query, occluders: &mut self.occluders, trace, should_stop };
        let mut objects = method.algorithm().cull(job).map_err(|Cancelled| CullError::Cancelled)?;
        objects.retain(|&object| scene[object].details().role != Role::Ignored);
        objects.sort_unstable();
        Ok(Pvs { objects, method: method.resolved() })
    }
}
