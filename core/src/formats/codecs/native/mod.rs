//! The `.sightline` file: JSON with one object on each line. `docs/scene-file.md` describes it.

mod error;
mod marks;
pub mod parcel;
mod shared;

use std::borrow::Cow;
use std::io::{self, Write};
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use error::SceneFileCause;
pub use error::SceneFileError;
use marks::MarkLine;
use shared::{MeshLine, ModelLine, Numbering, SharedAssets, TerrainLine};

use crate::formats::common::crs::Projection;
use crate::formats::common::json::{compact, parse};
use crate::geometry::{Footprint, MAX_COORDINATE, Rings};
use crate::scene::{
    Certainty, Details, Edit, Georeference, ModelAxes, Object, Portal, Role, Ruling, Scene,
    SourceNode, SourceTree, is_default,
};

const FORMAT: &str = "sightline";
/// The newest version. A scene that needs nothing of it is written in version 1.
const VERSION: u64 = 2;

/// The header is parsed first and by itself, since a later version may have changed all the rest.
#[derive(Deserialize)]
struct Header {
    format: String,
    version: u64,
}

/// Unknown fields are refused, because saving would drop them.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File<'a> {
    #[serde(rename = "format")]
    _format: String,
    #[serde(rename = "version")]
    _version: u64,
    place: Option<Georeference>,
    #[serde(default)]
    axes: ModelAxes,
    /// Since version 2.
    #[serde(borrow)]
    foreign_members: Option<&'a RawValue>,
    #[serde(default)]
    models: Vec<ModelLine<'a>>,
    #[serde(default)]
    terrains: Vec<TerrainLine<'a>>,
    #[serde(default)]
    routes: Vec<Vec<DVec3>>,
    #[serde(borrow)]
    objects: Vec<&'a RawValue>,
    /// Since version 2.
    #[serde(default)]
    nodes: Vec<Option<SourceNode>>,
    /// Since version 2.
    #[serde(default)]
    hierarchy: SourceTree,
    #[serde(default)]
    marks: Vec<MarkLine>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ObjectLine<'a> {
    id: Cow<'a, str>,
    #[serde(default, skip_serializing_if = "is_default")]
    id_is_number: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    name: Cow<'a, str>,
    #[serde(default, skip_serializing_if = "is_default")]
    role: Role,
    /// Since version 2.
    #[serde(skip_serializing_if = "Option::is_none")]
    rule: Option<Arc<Ruling>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    base: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    top: Option<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    roof: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    certainty: Certainty,
    #[serde(skip_serializing_if = "Option::is_none")]
    portal: Option<Portal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    contents: Option<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    parts: Option<Vec<Rings>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mesh: Option<MeshLine>,
    #[serde(borrow, skip_serializing_if = "Option::is_none")]
    properties: Option<&'a RawValue>,
    /// Since version 2.
    #[serde(borrow, skip_serializing_if = "Option::is_none")]
    foreign_members: Option<&'a RawValue>,
}

impl<'a> ObjectLine<'a> {
    /// The line of an object, without its rule, its properties and its foreign members.
    fn of(object: &'a Object, mesh: Option<MeshLine>) -> Self {
        let details = object.details();
        let prism = mesh.is_none().then(|| object.prism());
        Self {
            id: object.id().into(),
            id_is_number: details.id_is_number,
            name: (&*details.name).into(),
            role: details.role,
            rule: None,
            base: prism.map(|prism| prism.base),
            top: prism.map(|prism| prism.top),
            roof: details.roof,
            certainty: details.certainty,
            portal: details.portal,
            contents: details.contents.as_deref().map(Cow::from),
            parts: prism.map(|prism| prism.footprint.to_parts()),
            mesh,
            properties: None,
            foreign_members: None,
        }
    }
}

/// Whether the text calls itself a scene, whatever its file is called.
pub(in crate::formats) fn is_native(text: &str) -> bool {
    text.contains(r#""sightline""#)
        && serde_json::from_str::<Header>(text).is_ok_and(|header| header.format == FORMAT)
}

/// Reads the text of a `.sightline` file. It is read whole or not at all.
pub fn scene_from_text(text: &str) -> Result<Scene, SceneFileError> {
    read(text).map_err(SceneFileError)
}

fn read(text: &str) -> Result<Scene, SceneFileCause> {
    let Header { format, version } = serde_json::from_str(text).map_err(SceneFileCause::Json)?;
    if format != FORMAT || version == 0 {
        return Err(SceneFileCause::NotAScene { format, version });
    }
    if version > VERSION {
        return Err(SceneFileCause::NewerVersion(version));
    }
    let file: File<'_> = serde_json::from_str(text).map_err(SceneFileCause::Json)?;
    let shared = SharedAssets::read(file.models, file.terrains, &file.routes)?;
    let numbered = file.objects.par_iter().enumerate();
    let objects: Vec<_> = numbered
        .map(|(i, line)| object(line, &shared).map_err(|cause| cause.in_item("object", i + 1)))
        .collect();
    let objects = objects.into_iter().collect::<Result<Vec<_>, _>>()?;
    let mut ids = std::collections::HashSet::new();
    if let Some(repeat) = objects.iter().find(|object| !ids.insert(object.id())) {
        return Err(SceneFileCause::RepeatedId(repeat.id().to_owned()));
    }
    let place = file.place;
    Projection::new(place).map_err(SceneFileCause::Georeference)?;
    if !(1e-9..=MAX_COORDINATE).contains(&file.axes.unit) {
        return Err(SceneFileCause::UnitOutOfRange);
    }
    if !file.nodes.is_empty() && file.nodes.len() != objects.len() {
        return Err(SceneFileCause::NodeCount);
    }
    if !file.hierarchy.is_valid_for(objects.len()) {
        return Err(SceneFileCause::Hierarchy);
    }
    let mut scene = Scene::new(objects)
        .placed(place)
        .with_axes(file.axes)
        .with_source_nodes(file.nodes)
        .with_source_tree(file.hierarchy);
    scene.foreign_members = json_object(file.foreign_members, "foreign members", "the scene")?;
    for line in file.marks {
        let (name, mark) = line.into_mark()?;
        if scene.marks().contains_key(&name) {
            return Err(SceneFileCause::RepeatedMark(name));
        }
        scene.apply(Edit::Mark(name, Some(mark)))?;
    }
    Ok(scene)
}

fn object(line: &RawValue, shared: &SharedAssets) -> Result<Object, SceneFileCause> {
    let line: ObjectLine<'_> = parse(line, "object")?;
    if !(0.0..=MAX_COORDINATE).contains(&line.roof) {
        return Err(SceneFileCause::RoofOutOfRange { id: line.id.into_owned() });
    }
    if line.portal.is_some_and(|portal| !portal.is_sound()) {
        return Err(SceneFileCause::PortalOutOfRange { id: line.id.into_owned() });
    }
    let details = Details {
        name: line.name.into(),
        role: line.role,
        ruling: line.rule,
        roof: line.roof,
        certainty: line.certainty,
        portal: line.portal,
        contents: line.contents.map(Into::into),
        properties: json_object(line.properties, "properties", &line.id)?,
        id_is_number: line.id_is_number,
        foreign_members: json_object(line.foreign_members, "foreign members", &line.id)?,
        is_proxy: false,
    };
    let object = match (line.parts, line.base, line.top, line.mesh) {
        (Some(parts), base, Some(top), None) => {
            let object = Footprint::new(parts).and_then(|footprint| {
                Object::new(&*line.id, footprint, base.unwrap_or(crate::scene::ground::LEVEL), top)
            });
            object.map_err(SceneFileCause::Shape)
        }
        (None, None, None, Some(mesh)) => shared.object(&line.id, mesh),
        _ => Err(SceneFileCause::NoShape),
    };
    Ok(object
        .map_err(|cause| SceneFileCause::InObject {
            id: line.id.to_string(),
            cause: Box::new(cause),
        })?
        .with_details(details))
}

fn json_object(
    member: Option<&RawValue>,
    what: &'static str,
    owner: &str,
) -> Result<Option<Arc<str>>, SceneFileCause> {
    match member {
        Some(text) if !text.get().starts_with('{') => {
            Err(SceneFileCause::NotAnObject { what, owner: owner.to_owned() })
        }
        _ => Ok(member.map(compact)),
    }
}

/// The oldest version that holds all of this scene, so that older programs can open it if possible.
fn version_for(scene: &Scene) -> u64 {
    let has_news = !scene.marks().values().all(marks::is_in_version_1)
        || scene.has_foreign_members()
        || scene.stats().reaches > 0
        || scene.has_helpers();
    if has_news { 2 } else { 1 }
}

/// Writes the text of a `.sightline` file. The same scene always gives the same bytes.
pub fn scene_to_text(out: &mut dyn Write, scene: &Scene) -> io::Result<()> {
    let version = version_for(scene);
    writeln!(out, r#"{{"format":"{FORMAT}","version":{version},"#)?;
    if let Some(place) = scene.georeference() {
        writeln!(out, r#""place":{},"#, serde_json::to_string(&place)?)?;
    }
    if !is_default(&scene.axes()) {
        writeln!(out, r#""axes":{},"#, serde_json::to_string(&scene.axes())?)?;
    }
    if let Some(members) = &scene.foreign_members {
        writeln!(out, r#""foreign_members":{members},"#)?;
    }
    let scene = &scene.at(0.0);
    let numbering = Numbering::of(scene);
    numbering.write(out)?;
    let has_rules = scene.role_rules().is_some();
    let objects = scene.objects().map(|(_, object)| {
        let Details { properties, foreign_members, ruling, .. } = object.details();
        Ok(ObjectLine {
            // An object that was pasted from another scene may name a rule that this scene lacks.
            rule: ruling.clone().filter(|_| has_rules),
            properties: properties.as_deref().map(serde_json::from_str).transpose()?,
            foreign_members: foreign_members.as_deref().map(serde_json::from_str).transpose()?,
            ..ObjectLine::of(object, object.instance().map(|mesh| numbering.line(mesh)))
        })
    });
    write_list(out, "objects", objects)?;
    writeln!(out, ",")?;
    // Only a bake of a view space needs the nodes, so they alone never call for version 2.
    let nodes = Vec::from_iter(scene.objects().map(|(handle, _)| scene.source_node(handle)));
    let may_need_nodes = scene.view_space().is_some() || scene.sources().next().is_some();
    if may_need_nodes && nodes.iter().any(Option::is_some) {
        writeln!(out, r#""nodes":{},"#, serde_json::to_string(&nodes)?)?;
    }
    // The hierarchy is only a help in the Outliner, so it alone never calls for version 2 either.
    if version >= 2 && !scene.source_tree().is_empty() {
        let tree = scene.source_tree().of_objects(scene.objects().map(|(handle, _)| handle));
        writeln!(out, r#""hierarchy":{},"#, serde_json::to_string(&tree)?)?;
    }
    let marks = scene.marks().clone().into_iter().map(|(name, mark)| Ok(MarkLine::of(name, mark)));
    write_list(out, "marks", marks)?;
    writeln!(out, "}}")
}

fn write_list<T: Serialize>(
    out: &mut dyn Write,
    key: &str,
    items: impl Iterator<Item = serde_json::Result<T>>,
) -> io::Result<()> {
    write!(out, r#""{key}":["#)?;
    for (i, item) in items.enumerate() {
        write!(out, "{}\n{}", if i == 0 { "" } else { "," }, serde_json::to_string(&item?)?)?;
    }
    write!(out, "\n]")
}
