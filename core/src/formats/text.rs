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
        return Err(format!("this is not a text file; {}", what_is_read()));
    }
    if is_damaged && let Some(declared) = declared_in_xml(&text).filter(|_| encoding == UTF_8) {
        text = declared.decode_without_bom_handling(bytes).0;
    } else if is_damaged && encoding == UTF_8 {
        warnings.push("the file is not UTF-8, so its text was read as Windows-1252".to_owned());
        let unmarked = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        text = WINDOWS_1252.decode_without_bom_handling(unmarked).0;
    }
    Ok(text)
}

/// A legacy code page. Programs that convert a file leave its declaration, so others are not trusted.
fn declared_in_xml(text: &str) -> Option<&'static Encoding> {
    let (declaration, _) = text.strip_prefix("<?xml")?.split_once("?>")?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.output_encoding() != UTF_8)
}

pub(super) fn what_is_read() -> String {
    format!("Sightline reads files that end in .{}", super::READ_EXTENSIONS.join(", ."))
}
