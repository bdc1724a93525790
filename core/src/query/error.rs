//! The ways in which a query fails.

use super::hardware::GpuError;
use super::{InvalidQuery, Method, QueryKind};

/// Why a query got no answer.
// `culler/lookup.rs` has the messages, because two of them list methods.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum CullError {
    /// A number in the query is out of range.
    Invalid(InvalidQuery),
    /// The method is for other kinds of query.
    Unsupported {
        /// The method asked.
        method: Method,
        /// The kind of the query.
        kind: QueryKind,
    },
    /// The method cannot run on a graphics adapter.
    #[doc(hidden)]
    NotOnGpu(Method),
    /// The graphics adapter failed.
    #[doc(hidden)]
    Gpu(GpuError),
    /// The contents of a stand-in could not be loaded.
    Contents(String),
    /// A handle belongs to no object of the scene.
    StaleHandle,
    /// The caller's `should_stop` returned true.
    Cancelled,
}

impl From<InvalidQuery> for CullError {
    fn from(invalid: InvalidQuery) -> Self {
        Self::Invalid(invalid)
    }
}
