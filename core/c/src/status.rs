//! Errors as codes with messages, and the guard that keeps panics from C.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};

use sightline_visibility::{BakeError, CullError, FileError, WorldError};

/// What a call came to. After an error, sl_last_error gives the cause.
pub type SlStatus = u32;
pub const SL_OK: SlStatus = 0;
/// A pointer is null.
pub const SL_ERROR_NULL: SlStatus = 1;
/// A handle has been freed or removed, or never existed.
pub const SL_ERROR_STALE: SlStatus = 2;
/// An argument is NaN, is out of range, or makes no sense.
pub const SL_ERROR_INVALID: SlStatus = 3;
/// A file cannot be read or written, or a bake is of another scene.
pub const SL_ERROR_FILE: SlStatus = 4;
/// A bug in Sightline. Free the handles that the call was given.
pub const SL_ERROR_INTERNAL: SlStatus = 5;

pub(crate) struct Error(pub SlStatus, pub String);

pub(crate) type Result<T = ()> = std::result::Result<T, Error>;

pub(crate) fn invalid(cause: impl Display) -> Error {
    Error(SL_ERROR_INVALID, cause.to_string())
}

impl From<WorldError> for Error {
    fn from(error: WorldError) -> Self {
        let status = if error == WorldError::Stale { SL_ERROR_STALE } else { SL_ERROR_INVALID };
        Self(status, error.to_string())
    }
}

impl From<CullError> for Error {
    fn from(error: CullError) -> Self {
        invalid(error)
    }
}

impl From<FileError> for Error {
    fn from(error: FileError) -> Self {
        Self(SL_ERROR_FILE, error.to_string())
    }
}

impl From<BakeError> for Error {
    fn from(error: BakeError) -> Self {
        let is_of_file = matches!(error, BakeError::Stale | BakeError::Incomplete(_));
        Self(if is_of_file { SL_ERROR_FILE } else { SL_ERROR_INVALID }, error.to_string())
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// The text as C reads it, which would end at a NUL.
pub(crate) fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).unwrap_or_default()
}

/// Runs the body of a function, and turns its error or its panic into a status.
pub(crate) fn guarded(body: impl FnOnce() -> Result) -> SlStatus {
    let outcome = panic::catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let cause = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("unknown");
        Err(Error(SL_ERROR_INTERNAL, format!("Sightline has a bug: {cause}")))
    });
    let Err(Error(status, message)) = outcome else { return SL_OK };
    // A thread that is ending has no place for the message.
    let _ = LAST_ERROR.try_with(|last| last.replace(c_string(&message)));
    status
}

/// The message of this thread's last error, or "". It is valid until the thread's next error.
#[unsafe(no_mangle)]
pub extern "C" fn sl_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_with_its_message() {
        assert_eq!(guarded(|| panic!("no {}", 1 + 1)), SL_ERROR_INTERNAL);
        LAST_ERROR.with_borrow(|message| assert_eq!(**message, *c"Sightline has a bug: no 2"));
    }
}
