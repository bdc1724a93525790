//! Fragments of JSON that are parsed late, or never.

use std::sync::Arc;

use serde::Deserialize;
use serde_json::value::RawValue;

pub(super) fn parse<'a, T: Deserialize<'a>>(
    fragment: &'a RawValue,
    what: &str,
) -> Result<T, String> {
    parse_text(fragment.get(), what)
}

/// serde counts lines from the start of the fragment, which would mislead, so they are left out.
pub(super) fn parse_text<'a, T: Deserialize<'a>>(
    fragment: &'a str,
    what: &str,
) -> Result<T, String> {
    serde_json::from_str(fragment).map_err(|error| {
        let message = error.to_string();
        format!(
            "bad {what}: {}",
            message.rsplit_once(" at line ").map_or(&*message, |split| split.0)
        )
    })
}

/// The fragment on one line. Parsing and writing it again would round its long numbers.
pub(super) fn compact(fragment: &RawValue) -> Arc<str> {
    let (mut in_string, mut is_escaped) = (false, false);
    let is_kept = |&c: &char| {
        in_string ^= c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        in_string || !c.is_ascii_whitespace()
    };
    fragment.get().chars().filter(is_kept).collect::<String>().into()
}

/// The JSON values of a text that has one, or one on each line, or one after each record separator.
pub(super) fn documents(text: &str) -> impl Iterator<Item = serde_json::Result<&RawValue>> {
    text.split('\x1e').flat_map(|record| serde_json::Deserializer::from_str(record).into_iter())
}
