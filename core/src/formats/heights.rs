//! Heights from a feature's properties.

use serde_json::{Map, Value};

const STOREY: f64 = 3.0;
const FOOT: f64 = 0.3048;

const TOP: [&str; 2] = ["height", "building:height"];
const TOP_IN_STOREYS: [&str; 2] = ["building:levels", "levels"];
const BASE: [&str; 2] = ["min_height", "building:min_height"];
const BASE_IN_STOREYS: [&str; 2] = ["building:min_level", "min_level"];

pub(super) struct Heights {
    pub base: f64,
    pub top: f64,
    /// The feature says nothing of its height, so `top` is the default.
    pub is_missing: bool,
    /// Values that could not be used, each with what was done instead.
    pub complaints: Vec<String>,
}

pub(super) fn heights(properties: &Map<String, Value>, default_height: f64) -> Heights {
    let (base, bad_base) = stated(properties, &BASE, &BASE_IN_STOREYS, |_| true);
    let base = base.unwrap_or(0.0);
    let (top, bad_top) = stated(properties, &TOP, &TOP_IN_STOREYS, |top| top > base.min(0.0));
    let is_missing = top.is_none() && bad_top.is_none();
    let top = top.unwrap_or(base.max(0.0) + default_height);
    let complaints = [(bad_base, base), (bad_top, top)]
        .into_iter()
        .filter_map(|(bad, used)| Some(format!("{} is not a usable length; used {used} m", bad?)))
        .collect();
    Heights { base, top, is_missing, complaints }
}

/// The first usable value among the keys, and the first unusable one before it.
fn stated(
    properties: &Map<String, Value>,
    in_metres: &[&str],
    in_storeys: &[&str],
    is_usable: impl Fn(f64) -> bool,
) -> (Option<f64>, Option<String>) {
    let keys =
        in_metres.iter().map(|key| (key, 1.0)).chain(in_storeys.iter().map(|key| (key, STOREY)));
    let mut unusable = None;
    for (wanted, scale) in keys {
        let found = properties.iter().find(|(key, value)| {
            let is_blank =
                value.is_null() || value.as_str().is_some_and(|text| text.trim().is_empty());
            key.trim().eq_ignore_ascii_case(wanted) && !is_blank
        });
        let Some((key, value)) = found else { continue };
        match value.as_f64().or_else(|| length(value.as_str()?)).map(|number| number * scale) {
            Some(metres) if is_usable(metres) => return (Some(metres), unusable),
            _ => unusable = unusable.or_else(|| Some(format!("{key} {value}"))),
        }
    }
    (None, unusable)
}

/// In metres, from `12`, `12.5 m`, `12,5`, `40 ft` or `7'4"`.
fn length(text: &str) -> Option<f64> {
    let text = text.trim().to_lowercase();
    if let Some((feet, inches)) = text.split_once('\'') {
        let inches = inches.trim_end_matches('"').trim();
        let inches = if inches.is_empty() { 0.0 } else { number(inches)? };
        return Some((number(feet)? + inches / 12.0) * FOOT);
    }
    let digits = text.trim_end_matches(char::is_alphabetic);
    let unit = match &text[digits.len()..] {
        "" | "m" | "metre" | "metres" | "meter" | "meters" => 1.0,
        "ft" | "feet" => FOOT,
        _ => return None,
    };
    Some(number(digits)? * unit)
}

fn number(text: &str) -> Option<f64> {
    // 1,234 may be a thousand times more than it seems, so it is not guessed at.
    if text.trim().split_once(',').is_some_and(|(_, fraction)| fraction.len() == 3) {
        return None;
    }
    text.trim().replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn lengths_are_read_as_people_type_them() {
        for (text, metres) in
            [("12", 12.0), (" 86M", 86.0), ("12,5", 12.5), ("10 ft", 3.048), ("7'6\"", 2.286)]
        {
            assert!((length(text).unwrap() - metres).abs() < 1e-9, "{text}");
        }
        for text in ["tall", "5;5.5", "7-7", "inf", "1,234", "3 km"] {
            assert_eq!(length(text), None, "{text}");
        }
    }

    #[test]
    fn an_unusable_height_falls_back_on_storeys_and_says_so() {
        let properties = json!({"Height": "tall", "building:levels": "4"});
        let found = heights(properties.as_object().unwrap(), 9.0);
        assert_eq!((found.base, found.top), (0.0, 12.0));
        assert_eq!(found.complaints, ["Height \"tall\" is not a usable length; used 12 m"]);
    }
}
