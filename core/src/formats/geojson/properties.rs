//! A feature's properties: kept as they came, but for what was edited.

use serde_json::{Map, Value};

use crate::formats::ReadOptions;
use crate::formats::heights::heights;
use crate::scene::{Object, Role};

const NAME: &str = "name";
const ROLE: &str = "sightline:role";

pub(super) fn name(properties: &Map<String, Value>) -> &str {
    properties.get(NAME).and_then(Value::as_str).unwrap_or_default()
}

pub(super) fn role(properties: &Map<String, Value>) -> Role {
    properties
        .get(ROLE)
        .and_then(|role| serde_json::from_value(role.clone()).ok())
        .unwrap_or_default()
}

/// As JSON text, from which reading gives this object again.
pub(super) fn of(object: &Object) -> serde_json::Result<String> {
    let details = object.details();
    let text = details.properties.as_deref().unwrap_or("{}");
    let imported: Map<String, Value> = serde_json::from_str(text)?;
    let mut edited = imported.clone();
    let stated =
        |properties: &Map<_, _>| heights(properties, ReadOptions::default().default_height);
    let set = |properties: &mut Map<String, Value>, key: &str, value: Value| {
        properties.retain(|other, _| other == key || !other.trim().eq_ignore_ascii_case(key));
        properties.insert(key.to_owned(), value);
    };
    if stated(&edited).base != object.base() {
        set(&mut edited, "min_height", object.base().into());
    }
    if stated(&edited).top != object.top() || details.properties.is_none() {
        set(&mut edited, "height", object.top().into());
    }
    if name(&edited) != &*details.name {
        edited.insert(NAME.to_owned(), (&*details.name).into());
    }
    if role(&edited) != details.role {
        edited.insert(ROLE.to_owned(), serde_json::to_value(details.role)?);
    }
    if edited == imported { Ok(text.to_owned()) } else { serde_json::to_string(&edited) }
}
