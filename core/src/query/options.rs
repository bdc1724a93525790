//! How a method describes one of its options, so that a flag and a control can be made from that.

use super::{Cause, Method, QueryKind, Tuning};
use crate::geometry::MAX_COORDINATE;

/// One field of [`Tuning`], as people set it.
pub struct MethodOption {
    /// The flag on the command line, without its dashes. No two options have the same.
    pub flag: &'static str,
    /// The flag's line in `--help`.
    pub flag_help: &'static str,
    /// The label of the control in the window.
    pub label: &'static str,
    /// The control's tooltip.
    pub tooltip: &'static str,
    /// The field, and the values that it takes.
    pub value: OptionValue,
    /// Whether any value but the default can cull a visible object.
    pub is_aggressive: bool,
    /// Whether the option affects queries from a cell, so that a bake must store it.
    pub(crate) is_baked: bool,
    /// The settings of this option that may remove a cause of looseness, in the order to try them.
    pub(crate) remedies: fn(&Cause, Tuning) -> Vec<Adjustment>,
}

/// Changed settings, with the words that `why` prints for the change, such as "a resolution of 256".
type Adjustment = (String, Tuning);

/// The type of an option, and the way to its field of [`Tuning`].
#[derive(Clone, Copy)]
pub enum OptionValue {
    /// A checkbox. The flag takes no value, and sets the opposite of the default.
    Switch {
        /// The field.
        field: fn(&mut Tuning) -> &mut bool,
    },
    /// A whole number.
    Count(Count),
    /// The side of a square bitmap in pixels, chosen by radio buttons.
    SquareSide {
        /// The field.
        field: fn(&mut Tuning) -> &mut usize,
        /// The choices, from the smallest up.
        sides: &'static [usize],
    },
    /// A length in metres, which the method chooses itself unless it is set.
    OptionalLength {
        /// The field.
        field: fn(&mut Tuning) -> &mut Option<f64>,
        /// The least and the greatest value that the window offers.
        slider: [f64; 2],
        /// The value that the window starts from.
        initial: f64,
    },
}

/// An option that is a whole number.
#[derive(Clone, Copy)]
pub struct Count {
    /// Reads the field.
    pub get: fn(&Tuning) -> usize,
    /// Writes the field.
    pub set: fn(&mut Tuning, usize),
    /// What `--help` calls the value.
    pub value_name: &'static str,
    /// The least and the greatest valid value.
    pub accepted: [usize; 2],
    /// The least and the greatest value that the window offers.
    pub slider: [usize; 2],
    /// How much the value changes for each point that the pointer drags.
    pub slider_speed: f64,
    /// The unit after the number in the window, with its space.
    pub suffix: &'static str,
}

/// Text that is no value of an option.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum InvalidOptionValue {
    /// A switch was given a value.
    #[error("expected no value")]
    Switch,
    /// The text is not a whole number within these two limits.
    #[error("expected a number from {0} to {1}")]
    Count(usize, usize),
    /// The text is none of these choices.
    #[error("expected {}", alternatives(.0))]
    Choice(&'static [usize]),
    /// The text is not a length.
    #[error("expected a number of metres above 0, up to 100,000 km")]
    Length,
}

/// As in "16, 32 or 64".
fn alternatives(choices: &[usize]) -> String {
    let choices = Vec::from_iter(choices.iter().map(usize::to_string));
    match &choices[..] {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => choices.concat(),
    }
}

impl MethodOption {
    /// What `--help` calls the flag's value. `None` for a switch.
    pub fn value_name(&self) -> Option<&'static str> {
        match self.value {
            OptionValue::Switch { .. } => None,
            OptionValue::Count(count) => Some(count.value_name),
            OptionValue::SquareSide { .. } => Some("PIXELS"),
            OptionValue::OptionalLength { .. } => Some("METRES"),
        }
    }

    /// The default for `--help` to show, if it is a number.
    pub fn default_text(&self) -> Option<String> {
        self.text_of(Tuning::default())
    }

    /// The flag with its value that gives this setting. `None` for the default setting.
    pub fn flag_for(&self, mut tuning: Tuning) -> Option<String> {
        if let OptionValue::Switch { field } = self.value {
            let is_default = field(&mut tuning) == field(&mut Tuning::default());
            return (!is_default).then(|| format!("--{}", self.flag));
        }
        let text = self.text_of(tuning).filter(|it| Some(it) != self.default_text().as_ref())?;
        Some(format!("--{} {text}", self.flag))
    }

    fn text_of(&self, mut tuning: Tuning) -> Option<String> {
        match self.value {
            OptionValue::Switch { .. } => None,
            OptionValue::Count(count) => Some((count.get)(&tuning).to_string()),
            OptionValue::SquareSide { field, .. } => Some(field(&mut tuning).to_string()),
            OptionValue::OptionalLength { field, .. } => {
                field(&mut tuning).map(|it| it.to_string())
            }
        }
    }

    /// Sets the option as its flag does. `text` is the flag's value, and is empty for a switch.
    pub fn apply_flag(&self, tuning: &mut Tuning, text: &str) -> Result<(), InvalidOptionValue> {
        match self.value {
            OptionValue::Switch { .. } if !text.is_empty() => {
                return Err(InvalidOptionValue::Switch);
            }
            OptionValue::Switch { field } => *field(tuning) = !*field(&mut Tuning::default()),
            OptionValue::Count(Count { set, accepted: [min, max], .. }) => {
                let count = text.parse().ok().filter(|count| (min..=max).contains(count));
                set(tuning, count.ok_or(InvalidOptionValue::Count(min, max))?);
            }
            OptionValue::SquareSide { field, sides } => {
                let side = text.parse().ok().filter(|side| sides.contains(side));
                *field(tuning) = side.ok_or(InvalidOptionValue::Choice(sides))?;
            }
            OptionValue::OptionalLength { field, .. } => {
                let is_length = |&metres: &f64| metres > 0.0 && metres <= MAX_COORDINATE;
                let metres = text.parse().ok().filter(is_length);
                *field(tuning) = Some(metres.ok_or(InvalidOptionValue::Length)?);
            }
        }
        Ok(())
    }

    /// Copies the option's value. One that is not valid becomes the value that the method would
    /// use.
    fn copy(&self, mut from: Tuning, to: &mut Tuning) {
        match self.value {
            OptionValue::Switch { field } => *field(to) = *field(&mut from),
            OptionValue::Count(Count { get, set, accepted: [min, max], .. }) => {
                set(to, get(&from).clamp(min, max));
            }
            OptionValue::SquareSide { field, sides } => {
                let wanted = *field(&mut from);
                let next_up = sides.iter().find(|&&side| side >= wanted).or(sides.last());
                *field(to) = next_up.copied().unwrap_or(wanted);
            }
            OptionValue::OptionalLength { field, .. } => *field(to) = *field(&mut from),
        }
    }

    fn is_default_in(&self, tuning: Tuning) -> bool {
        let mut only_this = Tuning::default();
        self.copy(tuning, &mut only_this);
        only_this == Tuning::default()
    }
}

impl Tuning {
    /// Whether the method keeps the promise with these settings.
    pub(crate) fn is_conservative(self, method: Method) -> bool {
        let is_safe = |option: &&MethodOption| !option.is_aggressive || option.is_default_in(self);
        method.is_conservative() && method.description().options.iter().all(is_safe)
    }

    /// The settings that a bake by this method stores: the defaults, but for the options that it
    /// uses.
    pub(crate) fn for_method(self, method: Method) -> Self {
        let mut stored = Self::default();
        for option in method.description().options {
            if option.is_baked && method.takes(QueryKind::Cell) {
                option.copy(self, &mut stored);
            }
        }
        stored
    }
}
