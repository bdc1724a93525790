//! A feature's properties: which of them mean something here, under whichever name.

use std::sync::Arc;

use serde_json::{Map, Value};

use super::lengths::{self, FOOT};
use super::{Feature, heights};
use crate::formats::json::parse_text;
use crate::formats::report::Note;
use crate::formats::{Field, HeightUnit, ReadOptions, Topic};
use crate::scene::{Certainty, Object, Role};

const SAMPLE: usize = 2000;
const EXAMPLES: usize = 3;

/// Kinds of building that one sees through or beneath.
const SEE_THROUGH: [&str; 9] = [
    "roof",
    "canopy",
    "carport",
    "shelter",
    "greenhouse",
    "glasshouse",
    "conservatory",
    "ruins",
    "construction",
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Key {
    Id,
    Name,
    Role,
    Roof,
    Height,
    Levels,
    MinHeight,
    MinLevel,
    RoofHeight,
    RoofLevels,
    RoofShape,
    Building,
    Part,
    Wall,
    ManMade,
    Location,
    Layer,
}

/// What a name means, and how far down the list of choices it is. Case and punctuation do not
/// count. The names that end abruptly are as a Shapefile's ten letters leave them.
fn meaning(name: &str) -> Option<(Key, u8)> {
    let plain: String =
        name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    Some(match &*plain {
        "id" => (Key::Id, 0),
        "osmid" | "osmwayid" | "gmlid" => (Key::Id, 1),
        "name" => (Key::Name, 0),
        "sightlinerole" => (Key::Role, 0),
        "sightlineroof" => (Key::Roof, 0),
        "height" => (Key::Height, 1),
        "buildingheight" | "buildingh" | "measuredheight" | "measuredhe" | "heightm"
        | "heightft" => (Key::Height, 2),
        "hauteur" | "hoehe" | "höhe" | "hoogte" | "altura" | "altezza" | "renderheight"
        | "estheight" => (Key::Height, 3),
        "buildinglevels" | "buildingl" => (Key::Levels, 0),
        "levels" | "numfloors" | "floors" | "storeys" | "stories" | "storeysaboveground"
        | "storeysabo" => (Key::Levels, 1),
        "minheight" => (Key::MinHeight, 0),
        "buildingminheight" | "renderminheight" => (Key::MinHeight, 1),
        "buildingminlevel" | "minlevel" | "minfloor" => (Key::MinLevel, 0),
        "roofheight" | "roofheigh" => (Key::RoofHeight, 0),
        "rooflevels" | "rooflevel" => (Key::RoofLevels, 0),
        "roofshape" => (Key::RoofShape, 0),
        "building" => (Key::Building, 0),
        "buildingpart" | "buildingp" => (Key::Part, 0),
        "wall" => (Key::Wall, 0),
        "manmade" => (Key::ManMade, 0),
        "location" | "parking" => (Key::Location, 0),
        "layer" => (Key::Layer, 0),
        _ => return None,
    })
}

pub(super) struct Property {
    pub key: Key,
    rank: u8,
    name: String,
    pub value: Value,
}

impl Property {
    fn text(&self) -> String {
        text_of(&self.value)
    }
}

impl std::fmt::Display for Property {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}", self.name, self.value)
    }
}

fn text_of(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

fn is_blank(value: &Value) -> bool {
    value.is_null() || value.as_str().is_some_and(|text| text.trim().is_empty())
}

fn is_same_name(a: &str, b: &str) -> bool {
    a.trim().to_lowercase() == b.trim().to_lowercase()
}

/// Those that mean something, the first choice first.
pub(super) struct Properties<'a> {
    known: Vec<Property>,
    pub options: &'a ReadOptions,
}

impl<'a> Properties<'a> {
    pub fn parse(text: Option<&str>, options: &'a ReadOptions) -> Result<Self, Note> {
        Ok(Self::new(map_of(text)?, options))
    }

    fn new(all: Map<String, Value>, options: &'a ReadOptions) -> Self {
        let known =
            all.into_iter().filter(|(_, value)| !is_blank(value)).filter_map(|(name, value)| {
                let (key, rank) = match (&options.height_field, meaning(&name)) {
                    (Some(chosen), usual) if is_same_name(chosen, &name) => (
                        usual
                            .map(|usual| usual.0)
                            .filter(|&key| key == Key::Levels)
                            .unwrap_or(Key::Height),
                        0,
                    ),
                    (Some(_), Some((Key::Height, _))) => return None,
                    (_, usual) => usual.map(|(key, rank)| (key, rank + 1))?,
                };
                let counts_levels =
                    key == Key::Height && options.height_unit == Some(HeightUnit::Levels);
                Some(Property {
                    key: if counts_levels { Key::Levels } else { key },
                    rank,
                    name,
                    value,
                })
            });
        let mut known: Vec<_> = known.collect();
        known.sort_by_key(|property| property.rank);
        Self { known, options }
    }

    pub fn all(&self, key: Key) -> impl Iterator<Item = &Property> {
        self.known.iter().filter(move |property| property.key == key)
    }

    pub fn text(&self, key: Key) -> Option<String> {
        self.all(key).next().map(Property::text)
    }

    /// The first of this key that has one of these values.
    fn among(&self, key: Key, values: &[&str]) -> Option<&Property> {
        self.all(key).find(|property| values.contains(&&*property.text().trim().to_lowercase()))
    }

    /// The metres in one of a length that has no unit.
    pub fn unit_of(&self, property: &Property) -> f64 {
        match self.options.height_unit {
            Some(HeightUnit::Length(metres)) => metres,
            _ if property.name.to_lowercase().ends_with("ft") => FOOT,
            _ => 1.0,
        }
    }

    pub fn is_part(&self) -> bool {
        self.all(Key::Part).next().is_some() && self.among(Key::Part, &["no", "false"]).is_none()
    }

    pub fn has_pitched_roof(&self) -> bool {
        self.all(Key::RoofShape).next().is_some() && self.among(Key::RoofShape, &["flat"]).is_none()
    }

    pub fn check_is_above_ground(&self) -> Result<(), Note> {
        let is_forced = self.all(Key::Role).next().is_some();
        let below = self.among(Key::Location, &["underground"]).filter(|_| !is_forced);
        below.map_or(Ok(()), |property| {
            Err(Note::new(Topic::Underground, format!("it has {property}")))
        })
    }

    /// With the property that tells, unless the role was given outright.
    pub fn role(&self) -> (Role, Option<String>) {
        if let Some(role) =
            self.all(Key::Role).find_map(|role| serde_json::from_value(role.value.clone()).ok())
        {
            return (role, None);
        }
        let lacks = |keys: [Key; 2]| keys.iter().all(|&key| self.all(key).next().is_none());
        let is_building = !lacks([Key::Building, Key::Part]);
        // Mappers mark a station under the street so, and seldom give it a height.
        let sunken = || {
            self.all(Key::Layer).find(|layer| {
                is_building && layer.text().starts_with('-') && lacks([Key::Height, Key::Levels])
            })
        };
        let open = [Key::Building, Key::Part]
            .into_iter()
            .find_map(|key| self.among(key, &SEE_THROUGH))
            .or_else(|| self.among(Key::Wall, &["no"]))
            .or_else(|| self.among(Key::ManMade, &["canopy"]))
            .or_else(|| {
                self.among(Key::Building, &["bridge"])
                    .filter(|_| lacks([Key::MinHeight, Key::MinLevel]))
            })
            .or_else(sunken);
        open.map_or((Role::Occluder, None), |why| {
            (Role::OccludeeOnly, Some(format!("it has {why}")))
        })
    }
}

fn map_of(text: Option<&str>) -> Result<Map<String, Value>, String> {
    text.map_or(Ok(Map::new()), |text| parse_text(text, "properties"))
}

/// The text of a feature's properties, for a reader that has them as names and values.
pub(in crate::formats) fn from_pairs<'a>(
    pairs: impl Iterator<Item = (&'a str, Value)>,
) -> Option<Arc<str>> {
    let stated =
        pairs.filter(|(_, value)| !is_blank(value)).map(|(name, value)| (name.to_owned(), value));
    Some(Value::Object(stated.collect()).to_string().into())
}

/// The fields of a sample of the features. It is an error if none of them all has the chosen one.
pub(super) fn survey(features: &[Feature], options: &ReadOptions) -> Result<Vec<Field>, String> {
    let all_of = |feature: &Feature| map_of(feature.properties.as_deref()).unwrap_or_default();
    let has_chosen = |feature: &&Feature| {
        all_of(feature).keys().any(|name| {
            options.height_field.as_ref().is_none_or(|chosen| is_same_name(chosen, name))
        })
    };
    let with_chosen = options.height_field.as_ref().and_then(|_| features.iter().find(has_chosen));
    let mut fields = std::collections::BTreeMap::<String, Field>::new();
    for all in features.iter().step_by(features.len() / SAMPLE + 1).chain(with_chosen).map(all_of) {
        for (name, value) in all.iter().filter(|(_, value)| !is_blank(value)) {
            let new = || Field {
                name: name.clone(),
                examples: Vec::new(),
                could_be_height: false,
                gave_height: false,
            };
            let (field, text) = (fields.entry(name.clone()).or_insert_with(new), text_of(value));
            if field.examples.len() < EXAMPLES && !field.examples.contains(&text) {
                field.could_be_height |= !lengths::readings(&text, 1.0).is_empty();
                field.examples.push(text);
            }
        }
        let known = Properties::new(all, options);
        let used = known.all(Key::Height).chain(known.all(Key::Levels)).next();
        used.and_then(|used| fields.get_mut(&used.name))
            .into_iter()
            .for_each(|field| field.gave_height = true);
    }
    match &options.height_field {
        Some(chosen) if with_chosen.is_none() && !features.is_empty() => {
            let names =
                fields.values().filter(|field| field.could_be_height).map(|field| &*field.name);
            let names = Some(Vec::from_iter(names).join(", ")).filter(|names| !names.is_empty());
            Err(format!(
                "no feature has the field {chosen:?}; those with numbers are: {}",
                names.as_deref().unwrap_or("none")
            ))
        }
        _ => Ok(fields.into_values().collect()),
    }
}

/// The properties as they came, but for what reading must find in them to give this object again.
pub(in crate::formats) fn to_write(
    object: &Object,
    is_on_earth: bool,
) -> serde_json::Result<String> {
    let (details, options) = (object.details(), &ReadOptions::default());
    let text = details.properties.as_deref().unwrap_or("{}");
    let imported: Map<String, Value> = serde_json::from_str(text)?;
    let mut edited = imported.clone();
    let known = |all: &Map<_, _>| Properties::new(all.clone(), options);
    let read = |all: &Map<_, _>| {
        heights::of(&known(all), object.footprint(), None, is_on_earth, &mut Vec::new())
    };
    let set = |all: &mut Map<String, Value>, name: &str, value: Value| {
        all.retain(|other, _| other == name || meaning(other) != meaning(name));
        all.insert(name.to_owned(), value);
    };
    if read(&edited).base != object.base() {
        set(&mut edited, "min_height", object.base().into());
    }
    let found = read(&edited);
    if found.top != object.top()
        || details.certainty == Certainty::Stated && found.certainty != Certainty::Stated
    {
        set(&mut edited, "height", object.top().into());
    }
    // A roof that was guessed from the outline moves with the rounding of its corners.
    if (read(&edited).roof - details.roof).abs() > 1e-4 {
        set(&mut edited, "sightline:roof", details.roof.into());
    }
    if known(&edited).text(Key::Name).unwrap_or_default() != *details.name {
        set(&mut edited, "name", (&*details.name).into());
    }
    if known(&edited).role().0 != details.role {
        set(&mut edited, "sightline:role", serde_json::to_value(details.role)?);
    }
    if edited == imported { Ok(text.to_owned()) } else { serde_json::to_string(&edited) }
}
