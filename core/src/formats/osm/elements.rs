//! The nodes, ways and relations of a file, without what no building needs.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DVec2, IVec2};
use rayon::prelude::*;

/// Longitude and latitude in ten-millionths of a degree, as OpenStreetMap keeps them.
pub(super) type Place = IVec2;
/// The text of a JSON object, with its keys in order.
pub(super) type Tags = Arc<str>;

const PER_DEGREE: f64 = 1e7;
/// Ids below this are made up, for corners that come without a node.
const NAMELESS: i64 = i64::MIN / 4;

/// `None` if it is off the globe.
pub(super) fn place_at(longitude: f64, latitude: f64) -> Option<Place> {
    let is_on_globe = longitude.abs() <= 180.0 && latitude.abs() <= 90.0;
    is_on_globe.then(|| (DVec2::new(longitude, latitude) * PER_DEGREE).round().as_ivec2())
}

pub(super) fn degrees(place: Place) -> DVec2 {
    place.as_dvec2() / PER_DEGREE
}

pub(super) fn is_nameless(node: i64) -> bool {
    node < NAMELESS
}

pub(super) struct Way {
    pub id: i64,
    pub nodes: Vec<i64>,
    /// Only a building has any.
    pub tags: Option<Tags>,
}

pub(super) struct Member {
    pub way: i64,
    pub is_inner: bool,
}

/// A multipolygon.
pub(super) struct Relation {
    pub id: i64,
    pub members: Vec<Member>,
    /// Only a building has any.
    pub tags: Option<Tags>,
    /// Whether none of its tags says what it is.
    pub is_untagged: bool,
}

#[derive(Default)]
pub(super) struct Elements {
    pub nodes: Vec<(i64, Place)>,
    pub ways: Vec<Way>,
    pub relations: Vec<Relation>,
    pub buildings_as_nodes: Vec<i64>,
    /// What an Overpass server said, such as that it timed out.
    pub remarks: Vec<String>,
}

fn is_building((key, value): (&str, &str)) -> bool {
    matches!(key, "building" | "building:part") && value != "no"
}

fn of_building<'a>(tags: impl Iterator<Item = (&'a str, &'a str)> + Clone) -> Option<Tags> {
    let text =
        || serde_json::to_string(&BTreeMap::from_iter(tags.clone().filter(|tag| tag.0 != "type")));
    tags.clone().any(is_building).then(|| text().ok().map(Tags::from))?
}

impl Elements {
    pub fn add_node<'a>(
        &mut self,
        id: i64,
        place: Option<Place>,
        mut tags: impl Iterator<Item = (&'a str, &'a str)>,
    ) {
        self.nodes.extend(place.map(|place| (id, place)));
        // `building=entrance` is an old way to mark a door.
        if tags.any(|tag| is_building(tag) && tag.1 != "entrance") {
            self.buildings_as_nodes.push(id);
        }
    }

    /// A corner of a way that may carry its own place, and may lack a node. Gives the id to use.
    pub fn add_corner(&mut self, node: Option<i64>, place: Option<Place>) -> i64 {
        let made_up = |place: Place| {
            i64::MIN
                + 1
                + (i64::from(place.x) + 1_800_000_000) * 1_800_000_001
                + i64::from(place.y)
                + 900_000_000
        };
        let id = node.or(place.map(made_up)).unwrap_or(i64::MIN);
        self.nodes.extend(place.map(|place| (id, place)));
        id
    }

    pub fn add_way<'a>(
        &mut self,
        id: i64,
        nodes: Vec<i64>,
        tags: impl Iterator<Item = (&'a str, &'a str)> + Clone,
    ) {
        self.ways.push(Way { id, nodes, tags: of_building(tags) });
    }

    pub fn add_relation<'a>(
        &mut self,
        id: i64,
        members: Vec<Member>,
        tags: impl Iterator<Item = (&'a str, &'a str)> + Clone,
    ) {
        if tags.clone().any(|tag| matches!(tag, ("type", "multipolygon" | "boundary"))) {
            let is_aside = |key: &str| {
                key.contains(':')
                    || matches!(key, "type" | "name" | "source" | "note" | "created_by")
            };
            let is_untagged = tags.clone().all(|(key, _)| is_aside(key));
            self.relations.push(Relation { id, members, tags: of_building(tags), is_untagged });
        }
    }

    pub fn append(&mut self, mut other: Self) {
        self.nodes.append(&mut other.nodes);
        self.ways.append(&mut other.ways);
        self.relations.append(&mut other.relations);
        self.buildings_as_nodes.append(&mut other.buildings_as_nodes);
    }

    /// Overpass may print an element twice, once without its tags or its nodes. The fuller one stays.
    pub fn sort(&mut self) {
        self.nodes.par_sort_by_key(|node| node.0);
        self.nodes.dedup_by_key(|node| node.0);
        self.ways.par_sort_by_key(|way| (way.id, way.tags.is_none()));
        self.ways.dedup_by(|later, kept| {
            if later.id == kept.id && kept.nodes.is_empty() {
                kept.nodes = std::mem::take(&mut later.nodes);
            }
            later.id == kept.id
        });
        self.relations.sort_by_key(|relation| (relation.id, relation.tags.is_none()));
        self.relations.dedup_by_key(|relation| relation.id);
        self.buildings_as_nodes.sort_unstable();
        self.buildings_as_nodes.dedup();
    }

    pub fn place(&self, node: i64) -> Option<Place> {
        Some(self.nodes[self.nodes.binary_search_by_key(&node, |node| node.0).ok()?].1)
    }

    pub fn way(&self, id: i64) -> Option<&Way> {
        Some(&self.ways[self.ways.binary_search_by_key(&id, |way| way.id).ok()?])
    }
}
