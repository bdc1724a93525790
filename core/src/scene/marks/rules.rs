//! Rules that set the roles of objects.

use serde::{Deserialize, Serialize};

use crate::geometry::in_range;
use crate::scene::Role;

/// Which objects a rule applies to. A pattern ignores case; `*` stands for any text, and `?` for one
/// character.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub enum Condition {
    /// The id or the name matches the pattern.
    Name(String),
    /// The name of one of the materials matches the pattern.
    Material(String),
    /// The imported property with this key has a value that matches this pattern.
    Property(String, String),
    /// The longest side of the object's box is under this many metres.
    SmallerThan(f64),
    /// The longest side of the object's box is over this many metres.
    LargerThan(f64),
}

/// Gives a role to the objects that meet a condition.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RoleRule {
    /// Which objects get the role.
    #[serde(rename = "if")]
    pub condition: Condition,
    /// The role that they get.
    pub role: Role,
}

impl RoleRule {
    pub(super) fn validation_error(&self) -> Option<&'static str> {
        let (Condition::SmallerThan(size) | Condition::LargerThan(size)) = self.condition else {
            return None;
        };
        (size < 0.0 || !in_range(size)).then_some("has a size that is not from 0 to 100,000 km")
    }
}

/// What a rule did to one object. If the object's role differs from `gave`, the user has overruled it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Ruling {
    /// The rule's condition.
    #[serde(rename = "if")]
    pub condition: Condition,
    /// The rule's role.
    pub gave: Role,
    /// The role that the object has without the rule.
    pub instead_of: Role,
}
