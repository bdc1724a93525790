//! The one place where bytes become text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The encoding that a byte-order mark declares, or that the zeros of UTF-16 give away. JSON
/// starts with an ASCII character, so one of its first two bytes is then zero.
pub(super) fn sniff(start: &[u8]) -> &'static Encoding {
    match (Encoding::for_bom(start), start) {
        (Some((encoding, _)), _) => encoding,
        (None, [0, 1..=127, ..]) => UTF_16BE,
        (None, [1..=127, 0, ..]) => UTF_16LE,
        _ => UTF_8,
    }
}

pub(super) fn decode<'a>(
    bytes: &'a [u8],
    warnings: &mut Vec<String>,
) -> Result<Cow<'a, str>, String> {
    let encoding = sniff(bytes);
    let (mut text, is_damaged) = encoding.decode_with_bom_removal(bytes);
    if text.contains('\0') {
        let known = super::READ_EXTENSIONS.join(", .");
        return Err(format!("this is not a text file; Sightline reads files that end in .{known}"));
    }
    if is_damaged && encoding == UTF_8 {
        warnings.push("the file is not UTF-8, so its text was read as Windows-1252".to_owned());
        let unmarked = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        text = WINDOWS_1252.decode_without_bom_handling(unmarked).0;
    }
    Ok(text)
}
