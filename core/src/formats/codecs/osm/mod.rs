//! OpenStreetMap: XML, PBF and Overpass JSON. Each gives the same [`Elements`].

mod elements;
mod messages;
mod overpass;
mod pbf;
mod rings;
mod xml;

use std::collections::HashMap;

use elements::{Elements, Relation, Way};
pub(in crate::formats) use overpass::is_overpass;
pub(in crate::formats) use pbf::is_pbf;

use crate::formats::common::buildings::{Feature, Features, Layer, Outline};
use crate::formats::report::Note;
use crate::formats::{Report, Topic};
use crate::scene::Street;

#[derive(Debug, thiserror::Error)]
pub(in crate::formats) enum OsmError {
    #[error("this is not whole OpenStreetMap XML: {cause}, at line {line}")]
    Xml { cause: xml::XmlError, line: usize },
    #[error("this is not a usable PBF file: {0}")]
    Pbf(pbf::PbfError),
    #[error("this is not Overpass JSON: {0}")]
    Overpass(overpass::OverpassError),
    #[error(
        "none of its {nodes} node(s), {ways} way(s) and {relations} multipolygon(s) is tagged as a building{}",
        String::from_iter(.remark.iter().map(|remark| format!(". The server remarked: {remark}")))
    )]
    NoBuildings { nodes: usize, ways: usize, relations: usize, remark: Option<String> },
}

pub(in crate::formats) fn read_xml(text: &str, report: &mut Report) -> Result<Layer, OsmError> {
    layer_of(xml::read(text)?, report)
}

pub(in crate::formats) fn read_pbf(bytes: &[u8], report: &mut Report) -> Result<Layer, OsmError> {
    let elements = pbf::read(bytes).map_err(OsmError::Pbf)?;
    layer_of(elements, report)
}

pub(in crate::formats) fn read_overpass(
    text: &str,
    report: &mut Report,
) -> Result<Layer, OsmError> {
    layer_of(overpass::read(text).map_err(OsmError::Overpass)?, report)
}

fn layer_of(mut elements: Elements, report: &mut Report) -> Result<Layer, OsmError> {
    elements.sort();
    let elements = &elements;
    report
        .warnings
        .extend(elements.remarks.iter().map(|remark| format!("the server remarked: {remark}")));
    let buildings: Vec<_> = elements
        .relations
        .iter()
        .filter_map(|relation| Some((relation, tags_of(relation, elements)?)))
        .collect();
    let mut relation_of_ring = HashMap::new();
    for &(relation, tags) in &buildings {
        // A way with a multipolygon's tags is its outline or its courtyard, and no solid of its own.
        let ways = relation.members.iter().filter_map(|member| elements.way(member.way));
        relation_of_ring.extend(
            ways.filter(|way| way.tags.as_ref() == Some(tags)).map(|way| (way.id, relation.id)),
        );
    }

    let feature = |kind: char,
                   id: i64,
                   tags: &elements::Tags,
                   shape,
                   ways: &mut dyn Iterator<Item = &Way>| {
        let id = Some(format!("{kind}{id}"));
        let tags = Some(tags.clone());
        match shape {
            Ok((outline, notes)) => Feature { notes, ..Feature::new(id, Ok(outline), tags) },
            Err(note) => {
                let near =
                    ways.flat_map(|way| &way.nodes).find_map(|&node| elements.position(node));
                let near = near.map(|position| Box::new(elements::degrees(position)));
                Feature { near, ..Feature::new(id, Err(note), tags) }
            }
        }
    };
    let of_way = |way: &Way| {
        let shape = || match relation_of_ring.get(&way.id) {
            Some(relation) => Err(Note::new(
                Topic::Duplicate,
                format!("it is a ring of r{relation}, with the same tags"),
            )),
            None => rings::of_way(way, elements),
        };
        Some(feature('w', way.id, way.tags.as_ref()?, shape(), &mut [way].into_iter()))
    };
    let mut features = Features::default();
    features.read(elements.ways.iter().filter(|way| way.tags.is_some()), of_way);
    features.read(&buildings, |&(relation, tags)| {
        let ways = &mut relation.members.iter().filter_map(|member| elements.way(member.way));
        Some(feature('r', relation.id, tags, rings::of_relation(relation, elements), ways))
    });
    features.read(&elements.buildings_as_nodes, |(id, _)| {
        let point = Note::new(Topic::NoPolygon, "it is a single node");
        Some(Feature::new(Some(format!("n{id}")), Err(point), None))
    });
    for way in elements.ways.iter().filter(|way| way.roofed.is_some()) {
        let line =
            way.nodes.iter().filter_map(|&node| elements.position(node)).map(elements::degrees);
        let line = Outline::Lines(vec![line.collect()], "way");
        features.add_way(Feature::new(None, Ok(line), way.roofed.clone()));
    }
    if features.is_empty() {
        return Err(OsmError::NoBuildings {
            nodes: elements.nodes.len(),
            ways: elements.ways.len(),
            relations: elements.relations.len(),
            remark: elements.remarks.first().cloned(),
        });
    }
    let street = |way: &Way| {
        let (name, is_minor) = way.street.as_ref()?;
        let positions = way.nodes.iter().filter_map(|&node| elements.position(node));
        let points = positions.map(elements::degrees).collect();
        Some(Street { name: name.to_string(), is_minor: *is_minor, points })
    };
    let streets = elements.ways.iter().filter_map(street).collect();
    Ok(Layer { features, streets, system: Some("EPSG:4326".to_owned()), ..Layer::default() })
}

/// The relation's tags, if it is a building. Until 2017 a multipolygon could leave its tags to its
/// outer ways.
fn tags_of<'a>(relation: &'a Relation, elements: &'a Elements) -> Option<&'a elements::Tags> {
    let of_outer_ways = || {
        let mut outer = relation
            .members
            .iter()
            .filter(|member| !member.is_inner)
            .map(|member| elements.way(member.way)?.tags.as_ref());
        let first = outer.next()??;
        outer.all(|tags| tags == Some(first)).then_some(first)
    };
    relation.tags.as_ref().or_else(|| relation.is_untagged.then(of_outer_ways)?)
}
