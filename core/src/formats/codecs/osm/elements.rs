//! The nodes, ways and relations of a file, reduced to what buildings and streets need.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DVec2, IVec2};
use rayon::prelude::*;

use crate::formats::common::json::is_keyword;

/// Longitude and latitude in ten-millionths of a degree, as OpenStreetMap keeps them.
pub(super) type Position = IVec2;
/// The text of a JSON object, with its keys in order.
pub(super) type Tags = Arc<str>;

const PER_DEGREE: f64 = 1e7;
/// Ids below this are made up, for corners that come without a node.
const FIRST_REAL_ID: i64 = i64::MIN / 4;

/// `None` if the coordinates are out of range.
pub(super) fn position_at(longitude: f64, latitude: f64) -> Option<Position> {
    let is_on_globe = longitude.abs() <= 180.0 && latitude.abs() <= 90.0;
    is_on_globe.then(|| (DVec2::new(longitude, latitude) * PER_DEGREE).round().as_ivec2())
}

pub(super) fn degrees(position: Position) -> DVec2 {
    position.as_dvec2() / PER_DEGREE
}

pub(super) fn is_synthetic(node: i64) -> bool {
    node < FIRST_REAL_ID
}

/// Which version of an element a record is. A file with history has several of one id.
#[derive(Clone, Copy, Default)]
pub(super) struct Version {
    /// Zero if the file does not say.
    pub number: u32,
    pub is_deleted: bool,
}

pub(super) struct Node {
    id: i64,
    version: u32,
    /// `None` if the node is deleted, or out of range.
    position: Option<Position>,
}

pub(super) struct Way {
    pub id: i64,
    version: Version,
    pub nodes: Vec<i64>,
    /// `None` unless the way is a building.
    pub tags: Option<Tags>,
    /// The tags of a tunnel or a covered way that is not a building.
    pub roofed: Option<Tags>,
    /// For a highway: its name, and whether it is a minor one.
    pub street: Option<(Box<str>, bool)>,
}

pub(super) struct Member {
    pub way: i64,
    pub is_inner: bool,
}

/// A multipolygon.
pub(super) struct Relation {
    pub id: i64,
    version: u32,
    pub members: Vec<Member>,
    /// `None` unless the relation is a building.
    pub tags: Option<Tags>,
    /// Whether none of the relation's tags says what it is.
    pub is_untagged: bool,
}

#[derive(Default)]
pub(super) struct Elements {
    pub nodes: Vec<Node>,
    pub ways: Vec<Way>,
    pub relations: Vec<Relation>,
    /// The ids and versions of the nodes that are tagged as buildings.
    pub buildings_as_nodes: Vec<(i64, u32)>,
    /// What an Overpass server said, such as that it timed out.
    pub remarks: Vec<String>,
}

fn is_building((key, value): (&str, &str)) -> bool {
    (is_keyword(key, "building") || is_keyword(key, "building:part")) && !is_keyword(value, "no")
}

fn is_roofed((key, value): (&str, &str)) -> bool {
    (is_keyword(key, "tunnel") || is_keyword(key, "covered")) && !is_keyword(value, "no")
}

/// The name of a street that is there and in the open, and whether it is a minor one.
fn street_of<'a>(
    tags: impl Iterator<Item = (&'a str, &'a str)> + Clone,
) -> Option<(Box<str>, bool)> {
    const ABSENT: [&str; 6] =
        ["proposed", "abandoned", "razed", "corridor", "elevator", "platform"];
    const MINOR: [&str; 7] =
        ["footway", "path", "cycleway", "steps", "service", "track", "bridleway"];
    let value = |wanted: &str| tags.clone().find(|tag| is_keyword(tag.0, wanted)).map(|tag| tag.1);
    let kind = value("highway").filter(|kind| !ABSENT.contains(kind))?;
    let is_inside = ["tunnel", "indoor"].into_iter().any(|key| value(key) == Some("yes"));
    (!is_inside).then(|| (value("name").unwrap_or_default().into(), MINOR.contains(&kind)))
}

/// All the tags, if one of them passes the test.
fn tags_if<'a>(
    test: fn((&str, &str)) -> bool,
    tags: impl Iterator<Item = (&'a str, &'a str)> + Clone,
) -> Option<Tags> {
    let text =
        || serde_json::to_string(&BTreeMap::from_iter(tags.clone().filter(|tag| tag.0 != "type")));
    tags.clone().any(test).then(|| text().ok().map(Tags::from))?
}

impl Elements {
    pub fn add_node<'a>(
        &mut self,
        id: i64,
        version: Version,
        position: Option<Position>,
        mut tags: impl Iterator<Item = (&'a str, &'a str)>,
    ) {
        let position = position.filter(|_| !version.is_deleted);
        if position.is_some() || version.is_deleted {
            self.nodes.push(Node { id, version: version.number, position });
        }
        // `building=entrance` is an old way to mark a door.
        if !version.is_deleted && tags.any(|tag| is_building(tag) && tag.1 != "entrance") {
            self.buildings_as_nodes.push((id, version.number));
        }
    }

    /// Adds a corner of a way, which may carry its own position and may lack a node. Returns the
    /// node id to use.
    pub fn add_corner(&mut self, node: Option<i64>, position: Option<Position>) -> i64 {
        let synthetic_id = |position: Position| {
            i64::MIN
                + 1
                + (i64::from(position.x) + 1_800_000_000) * 1_800_000_001
                + i64::from(position.y)
                + 900_000_000
        };
        let id = node.or(position.map(synthetic_id)).unwrap_or(i64::MIN);
        self.nodes.extend(position.map(|_| Node { id, version: 0, position }));
        id
    }

    pub fn add_way<'a>(
        &mut self,
        id: i64,
        version: Version,
        nodes: Vec<i64>,
        tags: impl Iterator<Item = (&'a str, &'a str)> + Clone,
    ) {
        let mut way =
            Way { id, version, nodes: Vec::new(), tags: None, roofed: None, street: None };
        if !version.is_deleted {
            way.nodes = nodes;
            way.tags = tags_if(is_building, tags.clone());
            way.street = street_of(tags.clone());
            way.roofed = way.tags.is_none().then(|| tags_if(is_roofed, tags)).flatten();
        }
        // A way that gives nothing itself may still replace an older version.
        if way.nodes.len() > 1 || way.tags.is_some() || version.number > 1 {
            self.ways.push(way);
        }
    }

    pub fn add_relation<'a>(
        &mut self,
        id: i64,
        version: Version,
        members: Vec<Member>,
        tags: impl Iterator<Item = (&'a str, &'a str)> + Clone,
    ) {
        let is_area = tags.clone().any(|(key, value)| {
            is_keyword(key, "type")
                && (is_keyword(value, "multipolygon") || is_keyword(value, "boundary"))
        });
        let Version { number: version, is_deleted } = version;
        if is_area && !is_deleted {
            let is_descriptive = |key: &str| {
                key.contains(':')
                    || matches!(key, "type" | "name" | "source" | "note" | "created_by")
            };
            let is_untagged = tags.clone().all(|(key, _)| is_descriptive(key));
            let tags = tags_if(is_building, tags);
            self.relations.push(Relation { id, version, members, tags, is_untagged });
        } else if version > 1 {
            // The empty relation replaces any older version, which may have been a building.
            let members = Vec::new();
            self.relations.push(Relation { id, version, members, tags: None, is_untagged: false });
        }
    }

    pub fn append(&mut self, mut other: Self) {
        self.nodes.append(&mut other.nodes);
        self.ways.append(&mut other.ways);
        self.relations.append(&mut other.relations);
        self.buildings_as_nodes.append(&mut other.buildings_as_nodes);
    }

    /// Keeps the newest version of each element. Overpass may print one twice, once without its
    /// tags or its nodes, and then the fuller one stays.
    pub fn sort(&mut self) {
        self.nodes.par_sort_unstable_by_key(|node| {
            (node.id, Reverse(node.version), node.position.map(Into::<[i32; 2]>::into))
        });
        self.nodes.dedup_by_key(|node| node.id);
        self.ways.par_sort_by_key(|way| {
            (
                way.id,
                Reverse(way.version.number),
                way.tags.is_none() && way.roofed.is_none(),
                way.street.is_none(),
            )
        });
        self.ways.dedup_by(|later, kept| {
            let is_same = later.id == kept.id;
            let is_as_new = [0, kept.version.number].contains(&later.version.number);
            if is_same && is_as_new && kept.nodes.is_empty() {
                kept.nodes = std::mem::take(&mut later.nodes);
            }
            is_same
        });
        self.ways.retain(|way| !way.version.is_deleted);
        self.relations.sort_by_key(|it| (it.id, Reverse(it.version), it.tags.is_none()));
        self.relations.dedup_by_key(|relation| relation.id);
        self.relations.retain(|relation| relation.tags.is_some() || !relation.members.is_empty());

        let mut buildings = std::mem::take(&mut self.buildings_as_nodes);
        buildings.retain(|&(id, version)| self.node(id).is_none_or(|it| it.version <= version));
        buildings.sort_unstable();
        buildings.dedup_by_key(|building| building.0);
        self.buildings_as_nodes = buildings;
    }

    fn node(&self, id: i64) -> Option<&Node> {
        Some(&self.nodes[self.nodes.binary_search_by_key(&id, |node| node.id).ok()?])
    }

    pub fn position(&self, node: i64) -> Option<Position> {
        self.node(node)?.position
    }

    pub fn way(&self, id: i64) -> Option<&Way> {
        Some(&self.ways[self.ways.binary_search_by_key(&id, |way| way.id).ok()?])
    }
}
