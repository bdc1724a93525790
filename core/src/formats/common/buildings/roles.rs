//! What a feature is, by OpenStreetMap's tags and Overture's fields: whether it stands above the
//! ground at all, and whether it is solid. The answer is the same in every format.

use super::names::{self, Key};
use super::properties::{Properties, Property};
use crate::formats::Topic;
use crate::formats::report::Note;
use crate::scene::Role;

/// Kinds of building that can be seen through or beneath.
const SEE_THROUGH: &[&str] = &[
    "roof",
    "canopy",
    "carport",
    "shelter",
    "gazebo",
    "pergola",
    "bandstand",
    "porch",
    "balcony",
    "arcade",
    "colonnade",
    "passage",
    "building_passage",
    "tunnel",
    "greenhouse",
    "glasshouse",
    "conservatory",
    "ruins",
    "ruin",
    "collapsed",
    "destroyed",
    "construction",
];
/// Kinds of building that are not there yet, or not any more.
const NOT_STANDING: &[&str] = &["proposed", "planned", "demolished", "razed", "removed"];
/// No building has more levels, so a larger number is something else, such as an id.
const MAX_LEVELS: f64 = 200.0;

/// How a feature relates to those that overlap it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum PartRole {
    Outline,
    Part,
    /// The feature is neither replaced by parts, nor a part of an outline.
    Unrelated,
}

fn because(topic: Topic, property: &Property) -> Note {
    Note::new(topic, format!("it has {property}"))
}

impl Properties<'_> {
    /// The feature's role, with the reason if it hides nothing. The error says why the feature is
    /// skipped. An explicit `sightline:role` decides. `has_building_tags` is whether other features
    /// of the layer are tagged as buildings.
    pub fn role(&self, has_building_tags: bool) -> Result<(Role, Option<Note>), Note> {
        if let Some(stated) = self.all(Key::Role).next() {
            return Ok(match &*names::normalised(&stated.text()) {
                "occluder" => (Role::Occluder, None),
                "occludeeonly" | "occludee" => (Role::OccludeeOnly, None),
                "occluderonly" => (Role::OccluderOnly, None),
                "ignored" | "ignore" => (Role::Ignored, None),
                _ => {
                    let reason = format!(
                        "{stated} is not occluder, occludee-only, occluder-only or ignored"
                    );
                    (Role::OccludeeOnly, Some(Note::new(Topic::Unclear, reason)))
                }
            });
        }
        self.skip_reason(has_building_tags).map_or(Ok(()), Err)?;
        let open = self.see_through_tag().map(|why| because(Topic::SeeThrough, why));
        let why = open.or_else(|| self.solidity_doubt(has_building_tags));
        Ok((if why.is_some() { Role::OccludeeOnly } else { Role::Occluder }, why))
    }

    pub fn is_tagged_as_building(&self) -> bool {
        self.building().or(self.affirmed(Key::Part)).is_some()
    }

    /// The `building` tag, unless it says no. A table may name its buildings by letters or numbers,
    /// so `n` and `0` do not count as no.
    fn building(&self) -> Option<&Property> {
        self.all(Key::Building).find(|tag| !tag.is_among(&["no", "none", "false"]))
    }

    pub fn part_role(&self) -> PartRole {
        let is_part = self.affirmed(Key::Part).or(self.among(Key::Class, &["building_part"]));
        if self.has(Key::SolidOf) || self.affirmed(Key::Indoor).is_some() && is_part.is_some() {
            PartRole::Unrelated
        } else if is_part.is_none() {
            PartRole::Outline
        } else if self.below_street_tag().is_some() {
            PartRole::Unrelated
        } else {
            PartRole::Part
        }
    }

    /// Whether the feature says that parts give its shape, and no `sightline:roof` says how high it
    /// occludes.
    pub fn needs_its_parts(&self) -> bool {
        self.affirmed(Key::HasParts).is_some() && !self.has(Key::Roof)
    }

    /// The property of this key, if every level that it lists is below the given one.
    pub fn below(&self, key: Key, level: f64) -> Option<&Property> {
        // In a range such as `-2--1` or `-1-0`, a minus after a digit separates the two ends.
        let is_below = |item: &str| {
            // Lifts call the first basement B1, and word processors replace the minus.
            let item = &item.trim().replace(['−', '–', 'B', 'b'], "-");
            let mut digits = item.match_indices(|c: char| c.is_ascii_digit());
            let dash = digits.find_map(|(at, _)| item[at + 1..].strip_prefix('-'));
            dash.unwrap_or(item).trim().parse::<f64>().is_ok_and(|last| last < level)
        };
        self.all(key).find(|property| property.text().split([';', ',']).all(is_below))
    }

    /// The tag that says explicitly that the feature is underground.
    pub fn underground(&self) -> Option<&Property> {
        let flag = self.among(Key::Underground, &["yes", "true", "t", "y", "1"]);
        flag.or(self.among(Key::Location, &["underground"]))
    }

    fn has_height(&self) -> bool {
        self.has(Key::Height) || self.has(Key::Levels)
    }

    /// Why the feature cannot be seen from the open air.
    fn skip_reason(&self, has_building_tags: bool) -> Option<Note> {
        let indoor = self.affirmed(Key::Indoor);
        let tunnel = self.affirmed(Key::Tunnel).filter(|tag| !tag.is_among(&["building_passage"]));
        let low_level = self.below(Key::Level, 0.0);
        let low = low_level.or(self.below(Key::Layer, 0.0));
        let underground = self
            .underground()
            .or(low.filter(|_| indoor.or(tunnel).is_some()))
            .or(low_level.filter(|_| !self.has_height()));
        // On a whole building, `indoor=yes` may only say that its rooms are mapped.
        let is_room = self.building().is_none() || self.has(Key::Level);
        let indoor = indoor.filter(|_| is_room && !self.has_height());
        let gone = self.affirmed(Key::Lifecycle).filter(|_| !self.is_tagged_as_building());
        let gone = self.of_kind(NOT_STANDING).or(gone.filter(|_| !self.has_height()));
        self.non_building_reason(has_building_tags)
            .or(gone.map(|why| because(Topic::NotStanding, why)))
            .or(underground.map(|why| because(Topic::Underground, why)))
            .or(indoor.map(|why| because(Topic::Indoor, why)))
    }

    /// Why the feature is not a building. Many tables of buildings have no `building` field, and
    /// some have a field such as `landuse`, so a missing tag counts only in data from
    /// OpenStreetMap.
    pub fn non_building_reason(&self, has_building_tags: bool) -> Option<Note> {
        if self.is_tagged_as_building() {
            return None;
        } else if let Some(denial) = self.all(Key::Building).next() {
            return Some(because(Topic::NoBuilding, denial));
        }
        let non_building_tag = self.non_building_tag();
        let is_export = self.has(Key::OtherTags)
            || self.all(Key::Id).any(|id| id.is_named(&["osm_way_id", "@id"]))
            || self.among(Key::Class, &["multipolygon", "boundary"]).is_some();
        let has_osm_id = self.all(Key::Id).any(|id| id.is_named(&["osm_id"]));
        let is_other = match non_building_tag {
            Some(_) => is_export || !self.has_height() && (has_osm_id || has_building_tags),
            None => is_export && has_building_tags && !self.has_height(),
        };
        is_other.then(|| {
            let reason = non_building_tag
                .map(|non_building_tag| format!("it has {non_building_tag}, and no building tag"));
            Note::new(
                Topic::NoBuilding,
                reason.unwrap_or_else(|| "it has no building tag".to_owned()),
            )
        })
    }

    fn non_building_tag(&self) -> Option<&Property> {
        self.all(Key::OtherThing).chain(self.all(Key::Way)).next()
    }

    fn of_kind(&self, kinds: &[&str]) -> Option<&Property> {
        [Key::Building, Key::Part, Key::Class].into_iter().find_map(|key| self.among(key, kinds))
    }

    /// A negative `layer` or `level`. Mappers tag a station under the street this way, and seldom
    /// give it a height. A house under a bridge has a layer of −1 too.
    fn below_street_tag(&self) -> Option<&Property> {
        let layer = self.below(Key::Layer, if self.has_height() { -1.0 } else { 0.0 });
        layer.filter(|_| self.is_tagged_as_building()).or(self.below(Key::Level, 0.0))
    }

    fn see_through_tag(&self) -> Option<&Property> {
        let has_base = self.has(Key::MinHeight) || self.has(Key::MinLevel);
        self.of_kind(SEE_THROUGH)
            .or_else(|| self.among(Key::Wall, &["no", "false"]))
            .or_else(|| self.among(Key::OtherThing, &["canopy", "shelter", "ruins", "bandstand"]))
            .or_else(|| self.among(Key::Location, &["underwater"]))
            .or_else(|| self.affirmed(Key::Ruins))
            .or_else(|| self.affirmed(Key::Tunnel))
            .or_else(|| self.among(Key::Covered, &["arcade", "colonnade"]))
            .or_else(|| self.of_kind(&["bridge", "bridge_structure"]).filter(|_| !has_base))
            .or_else(|| self.below_street_tag())
    }

    /// Why the feature may not be solid.
    fn solidity_doubt(&self, has_building_tags: bool) -> Option<Note> {
        let is_tagged = self.is_tagged_as_building();
        let could_be_a_base = |tag: &&Property| {
            is_tagged && tag.readings(1.0).iter().any(|&n| n > 0.0 && n <= MAX_LEVELS)
        };
        let reason = if let Some(field) = self.text(Key::TruncatedTags) {
            format!("its {field} are cut short, as a Shapefile does, so tags may be lost")
        } else if let Some(tag) = self.all(Key::NumberedTag).find(could_be_a_base) {
            format!("it has {tag}, which may be what a Shapefile left of building:min_level")
        } else {
            let tag = self
                .affirmed(Key::Indoor)
                .or(self.affirmed(Key::Underground))
                .or(self.affirmed(Key::Lifecycle))
                .or(self.non_building_tag().filter(|_| has_building_tags && !is_tagged))?;
            format!("it has {tag}")
        };
        Some(Note::new(Topic::Unclear, reason))
    }
}
