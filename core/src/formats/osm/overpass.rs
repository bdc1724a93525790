//! Overpass JSON, with the nodes as elements or with `out geom`.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::elements::{Elements, Member, Place, place_at};

#[derive(Deserialize)]
struct Answer {
    elements: Vec<Element>,
    remark: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Node,
    Way,
    Relation,
    #[serde(other)]
    Other,
}

/// Also a relation's member.
#[derive(Deserialize)]
struct Element {
    #[serde(rename = "type")]
    kind: Kind,
    #[serde(alias = "ref")]
    id: i64,
    lon: Option<f64>,
    lat: Option<f64>,
    role: Option<String>,
    #[serde(default)]
    nodes: Vec<i64>,
    /// Corners outside the box that was asked for are null.
    #[serde(default)]
    geometry: Vec<Option<Corner>>,
    #[serde(default)]
    members: Vec<Element>,
    #[serde(default)]
    tags: BTreeMap<String, String>,
}

#[derive(Clone, Copy, Deserialize)]
struct Corner {
    lon: f64,
    lat: f64,
}

pub(super) fn read(text: &str) -> Result<Elements, String> {
    let answer: Answer = serde_json::from_str(text)
        .map_err(|error| format!("this is not Overpass JSON: {error}"))?;
    let mut elements = Elements { remarks: Vec::from_iter(answer.remark), ..Elements::default() };
    answer.elements.iter().for_each(|element| add(element, &mut elements));
    Ok(elements)
}

fn add(element: &Element, elements: &mut Elements) {
    let tags = element.tags.iter().map(|(key, value)| (&**key, &**value));
    match element.kind {
        Kind::Node => {
            let place = element.lon.zip(element.lat).and_then(|(lon, lat)| place_at(lon, lat));
            elements.add_node(element.id, place, tags);
        }
        Kind::Way => {
            let place = |i: usize| -> Option<Place> {
                element.geometry.get(i)?.and_then(|at| place_at(at.lon, at.lat))
            };
            let corners = 0..element.nodes.len().max(element.geometry.len());
            let nodes = corners
                .map(|i| elements.add_corner(element.nodes.get(i).copied(), place(i)))
                .collect();
            elements.add_way(element.id, nodes, tags);
        }
        Kind::Relation => {
            let ways = element.members.iter().filter(|member| matches!(member.kind, Kind::Way));
            ways.clone().filter(|way| !way.geometry.is_empty()).for_each(|way| add(way, elements));
            let member = |way: &Element| Member {
                way: way.id,
                is_inner: way.role.as_deref() == Some("inner"),
            };
            elements.add_relation(element.id, ways.map(member).collect(), tags);
        }
        Kind::Other => {}
    }
}
