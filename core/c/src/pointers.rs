//! Reading and writing what C points to.

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;

use sightline_visibility::glam::{DAffine3, DMat4, DVec4};

use crate::status::{Error, Result, SL_ERROR_NULL, invalid};

fn null(name: &str) -> Error {
    Error(SL_ERROR_NULL, format!("`{name}` is null"))
}

/// A pointer to one value, which arrives as an optional reference.
pub(crate) fn required<T>(pointer: Option<T>, name: &str) -> Result<T> {
    pointer.ok_or_else(|| null(name))
}

/// Where a function's result goes.
pub(crate) fn output<T>(pointer: Option<&mut MaybeUninit<T>>) -> Result<&mut MaybeUninit<T>> {
    required(pointer, "out")
}

/// # Safety
///
/// `first` must be null, or point to `count` values that stay unchanged during the call.
pub(crate) unsafe fn array<'a, T>(first: *const T, count: usize, name: &str) -> Result<&'a [T]> {
    match count {
        0 => Ok(&[]),
        _ if first.is_null() => Err(null(name)),
        _ if count > isize::MAX as usize / size_of::<T>() || !first.is_aligned() => {
            Err(invalid(format!("`{name}` is misaligned, or its count is impossible")))
        }
        // SAFETY: the pointer is neither null nor misaligned, and the caller vouches for the count.
        _ => Ok(unsafe { std::slice::from_raw_parts(first, count) }),
    }
}

/// # Safety
///
/// `first` must be null, or point to a string that ends with a NUL.
pub(crate) unsafe fn text<'a>(first: *const c_char, name: &str) -> Result<&'a str> {
    required((!first.is_null()).then_some(()), name)?;
    // SAFETY: the pointer is not null, and the caller vouches for the NUL.
    let bytes = unsafe { CStr::from_ptr(first) };
    bytes.to_str().map_err(|_| invalid(format!("`{name}` is not UTF-8")))
}

pub(crate) fn placement(numbers: &[f64; 16]) -> Result<DAffine3> {
    let matrix = DMat4::from_cols_array(numbers);
    match matrix.row(3).abs_diff_eq(DVec4::W, 1e-5) {
        true => Ok(DAffine3::from_mat4(matrix)),
        false => Err(invalid("a placement's last row must be 0, 0, 0, 1; is it transposed?")),
    }
}
