//! Lengths as people type them.

pub(super) const FOOT: f64 = 0.3048;

/// In metres. No building is taller.
pub(super) const TALLEST: f64 = 1000.0;

/// Every length that the text may mean, in metres: one for `12,5`, two for `5;5.5`, none for `tall`.
/// A number without a unit counts `unit` metres.
pub(super) fn readings(text: &str, unit: f64) -> Vec<f64> {
    let text = text.trim().to_lowercase().replace(['′', '’'], "'").replace(['″', '”'], "\"");
    let single = alone(&text, unit);
    if !single.is_empty() {
        return single;
    }
    // The unit of `10-12 ft` is that of both.
    let unit = split_unit(&text).1.unwrap_or(unit);
    let each: Vec<_> = text.split([';', '-', '–']).map(|one| alone(one.trim(), unit)).collect();
    if each.iter().any(Vec::is_empty) { Vec::new() } else { each.concat() }
}

fn alone(text: &str, unit: f64) -> Vec<f64> {
    if let Some((feet, inches)) = text.split_once('\'').filter(|(_, inches)| !inches.is_empty()) {
        let both = number(feet).zip(number(inches.trim_end_matches(['"', '\''])));
        return Vec::from_iter(both.map(|(feet, inches)| (feet + inches / 12.0) * FOOT));
    }
    let (digits, own_unit) = split_unit(text);
    let unit = own_unit.unwrap_or(unit);
    // The comma of 1,250 ft may part thousands. That of 12,500 m does not.
    let has_thousands = digits
        .split_once(',')
        .is_some_and(|(whole, rest)| rest.len() == 3 && !whole.starts_with('0'));
    let decimal = number(digits).map(|number| number * unit);
    let larger = decimal
        .map(|metres| metres * 1000.0)
        .filter(|&metres| has_thousands && metres < 2.0 * TALLEST);
    decimal.into_iter().chain(larger).collect()
}

fn split_unit(text: &str) -> (&str, Option<f64>) {
    let digits = text.trim_end_matches(|c: char| c.is_alphabetic() || c == '\'');
    let unit = match &text[digits.len()..] {
        "m" | "metre" | "metres" | "meter" | "meters" => 1.0,
        "cm" => 0.01,
        "ft" | "feet" | "foot" | "'" => FOOT,
        _ => return (text, None),
    };
    (digits.trim_end(), Some(unit))
}

fn number(text: &str) -> Option<f64> {
    text.trim().replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rounded(text: &str) -> Vec<f64> {
        readings(text, 1.0).into_iter().map(|metres| (metres * 1e4).round() / 1e4).collect()
    }

    #[test]
    fn lengths_are_read_as_people_type_them() {
        let plain = [
            ("12", 12.0),
            (" 86M", 86.0),
            ("12 m", 12.0),
            ("12,5", 12.5),
            (".5", 0.5),
            ("12,500", 12.5),
            ("-3", -3.0),
        ];
        let feet = [("40 ft", 12.192), ("574'", 174.9552), ("7'4\"", 2.2352), ("7′ 4″", 2.2352)];
        for (text, metres) in plain.into_iter().chain(feet) {
            assert_eq!(rounded(text), [metres], "{text}");
        }
    }

    #[test]
    fn what_is_ambiguous_has_several_readings_and_nonsense_has_none() {
        assert_eq!(rounded("5;5.5"), [5.0, 5.5]);
        assert_eq!(rounded("7-7"), [7.0, 7.0]);
        assert_eq!(rounded("10-20 ft"), [3.048, 6.096]);
        assert_eq!(rounded("1,250 ft"), [0.381, 381.0]);
        assert_eq!(rounded("1,200"), [1.2, 1200.0]);
        for text in ["concrete", "inf", "NaN", "3 km", "5;tall", "", "'"] {
            assert!(rounded(text).is_empty(), "{text}");
        }
    }
}
