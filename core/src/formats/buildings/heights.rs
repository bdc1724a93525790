//! A building's base, top and roof. What is in doubt counts as seen, and hides nothing.

use super::lengths::{self, TALLEST};
use super::properties::{Key, Properties};
use crate::formats::Topic;
use crate::formats::report::Note;
use crate::geometry::{Footprint, in_range};
use crate::scene::Certainty;

const STOREY: f64 = 3.0;

/// Heights above the ground that a feature's geometry gives.
#[derive(Clone, Copy)]
pub(in crate::formats) struct Measured {
    pub base: f64,
    pub eaves: f64,
    pub top: f64,
}

pub(super) struct Heights {
    pub base: f64,
    pub top: f64,
    pub roof: f64,
    pub certainty: Certainty,
}

/// The least and the greatest metres that a property may mean.
#[derive(Clone, Copy)]
struct Stated {
    least: f64,
    greatest: f64,
    counts_levels: bool,
}

/// Heights are held to what buildings reach only if the scene `is_on_earth`.
pub(super) fn of(
    properties: &Properties<'_>,
    footprint: &Footprint,
    measured: Option<Measured>,
    is_on_earth: bool,
    notes: &mut Vec<Note>,
) -> Heights {
    let options = properties.options;
    if let Some(Measured { base, eaves, top }) = measured.filter(|_| options.height_field.is_none())
    {
        return Heights { base, top, roof: top - eaves, certainty: Certainty::Stated };
    }
    let mut doubts = Vec::new();
    let mut find =
        |keys, is_usable: &dyn Fn(f64) -> bool| stated(properties, keys, is_usable, &mut doubts);
    let floor = find([Key::MinHeight, Key::MinLevel], &in_range);
    let base = floor.map_or(0.0, |floor| floor.least);
    let is_height =
        |top: f64| top > base.min(0.0) && in_range(top) && (!is_on_earth || top <= base + TALLEST);
    let height = find([Key::Height, Key::Levels], &is_height);
    let roof =
        find([Key::RoofHeight, Key::RoofLevels], &|metres| (0.0..=TALLEST).contains(&metres));

    // A height includes the roof. Levels do not, and nor does the default.
    let default = base.max(0.0) + options.default_height;
    let includes_roof = height.is_some_and(|height| !height.counts_levels);
    let [least, greatest] = height.map_or([default; 2], |height| [height.least, height.greatest]);
    let pitch = roof.map(|roof| roof.greatest).or_else(|| {
        let guess = properties
            .has_pitched_roof()
            .then(|| if includes_roof { width(footprint) / 2.0 } else { STOREY })?;
        notes.push(Note::new(Topic::GuessedEaves, format!("used {guess:.1} m")));
        Some(guess)
    });
    let mut top = greatest + pitch.filter(|_| !includes_roof).unwrap_or(0.0);
    let mut roof = pitch.unwrap_or(0.0) + (greatest - least);
    let mut certainty = match height {
        Some(_) if least < greatest => Certainty::Guessed,
        Some(_) if includes_roof => Certainty::Stated,
        Some(_) => Certainty::FromLevels,
        None => Certainty::Guessed,
    };
    if top <= base {
        let (shown_top, shown_base) = (to_millimetres(top), to_millimetres(base));
        let doubt = format!("its top ({shown_top} m) is not above its base ({shown_base} m)");
        notes.push(Note::new(
            Topic::AbsurdHeight,
            doubt + "; counted it from the base, and it hides nothing",
        ));
        (top, certainty) = (base + top, Certainty::Guessed);
        roof = top - base;
    } else if floor.is_some_and(|floor| floor.least < floor.greatest) {
        // Only the top of a footprint can be marked as hiding nothing.
        roof = top - base;
    }
    let used = format!("{} m", to_millimetres(top));
    match height {
        None if doubts.is_empty() => notes.push(Note::new(Topic::NoHeight, format!("used {used}"))),
        Some(_) if !includes_roof => {
            notes.push(Note::new(Topic::FromLevels, format!("used {used}")))
        }
        _ => {}
    }
    let used = if base == 0.0 { used } else { format!("{} to {used}", to_millimetres(base)) };
    notes.extend(
        doubts.into_iter().map(|Note(topic, doubt)| Note(topic, format!("{doubt}; used {used}"))),
    );
    let own_roof = properties.all(Key::Roof).find_map(|roof| roof.value.as_f64());
    Heights {
        base,
        top,
        roof: own_roof.unwrap_or(roof).clamp(0.0, (top - base).max(0.0)),
        certainty,
    }
}

/// The first usable value: in metres, or else in levels.
fn stated(
    properties: &Properties<'_>,
    [in_metres, in_levels]: [Key; 2],
    is_usable: &dyn Fn(f64) -> bool,
    doubts: &mut Vec<Note>,
) -> Option<Stated> {
    properties.all(in_metres).chain(properties.all(in_levels)).find_map(|property| {
        let counts_levels = property.key == in_levels;
        let unit = if counts_levels { STOREY } else { properties.unit_of(property) };
        let readings = match property.value.as_str() {
            Some(text) => lengths::readings(text, unit),
            None => Vec::from_iter(property.value.as_f64().map(|number| number * unit)),
        };
        if readings.is_empty() || !readings.iter().all(|&metres| is_usable(metres)) {
            let what = if counts_levels { "number of levels" } else { "length" };
            doubts
                .push(Note::new(Topic::AbsurdHeight, format!("{property} is not a usable {what}")));
            return None;
        } else if readings.len() > 1 {
            doubts.push(Note::new(
                Topic::AmbiguousHeight,
                format!("{property} has several readings"),
            ));
        }
        let [least, greatest] =
            [f64::min, f64::max].map(|pick| readings.iter().copied().fold(readings[0], pick));
        Some(Stated { least, greatest, counts_levels })
    })
}

/// Across its longest wall, along which a ridge most often runs.
fn width(footprint: &Footprint) -> f64 {
    let along = footprint.longest_wall().normalize_or_zero();
    let across = || footprint.corners().iter().map(|&corner| along.perp_dot(corner));
    across().fold(f64::MIN, f64::max) - across().fold(f64::MAX, f64::min)
}

/// For a message. Feet leave many digits.
fn to_millimetres(metres: f64) -> f64 {
    (metres * 1e3).round() / 1e3
}
