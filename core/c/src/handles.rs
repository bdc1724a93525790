//! What C's handles stand for. A pointer could not be checked after its value was freed.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::status::{Error, Result, SL_ERROR_INTERNAL, SL_ERROR_STALE};

/// The values of one kind, by handle. No number is given out twice, even to different kinds.
pub(crate) struct Registry<T> {
    kind: &'static str,
    values: Mutex<BTreeMap<u64, Arc<T>>>,
}

impl<T> Registry<T> {
    pub const fn of(kind: &'static str) -> Self {
        Self { kind, values: Mutex::new(BTreeMap::new()) }
    }

    fn values(&self) -> MutexGuard<'_, BTreeMap<u64, Arc<T>>> {
        self.values.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn stale(&self) -> Error {
        Error(SL_ERROR_STALE, format!("the {} has been freed, or never existed", self.kind))
    }

    pub fn insert(&self, value: T) -> u64 {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        let id = NEXT.fetch_add(1, Ordering::Relaxed);
        self.values().insert(id, Arc::new(value));
        id
    }

    pub fn get(&self, id: u64) -> Result<Arc<T>> {
        self.values().get(&id).cloned().ok_or_else(|| self.stale())
    }

    /// A call that is using the value on another thread keeps it until that call ends.
    pub fn remove(&self, id: u64) -> Result {
        let removed = self.values().remove(&id);
        removed.map(drop).ok_or_else(|| self.stale())
    }
}

impl<T> From<PoisonError<T>> for Error {
    fn from(_: PoisonError<T>) -> Self {
        Self(SL_ERROR_INTERNAL, "an earlier call with this handle met a bug; free it".to_owned())
    }
}
