//! One object for each node that has a mesh, and for each of such a node's instances.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use glam::DAffine3;
use gltf::binary::Glb;
use rayon::prelude::*;

use super::accessors::Buffers;
use super::animation::Animations;
use super::deformation::Deformation;
use super::document::{self, Attributes, Document, composed, item};
use super::error::GltfError;
use super::hierarchy::{Hierarchy, PlacedNode};
use super::materials::MaterialTable;
use super::primitives;
use crate::file;
use crate::formats::common::json::JsonProbe;
use crate::formats::common::meshes::{self, FileMesh, MeshInstance};
use crate::formats::common::text;
use crate::formats::report::Note;
use crate::formats::{ReadOptions, Report, Topic};
use crate::geometry::Aabb;
use crate::scene::{Scene, SourceNode};

/// A file may require an extension whose name, after its vendor's prefix, begins with one of these.
/// Each is either read, or changes nothing about what is visible.
const KNOWN_EXTENSIONS: [&str; 24] = [
    "mesh_quantization",
    "draco_mesh_compression",
    "meshopt_compression",
    "mesh_gpu_instancing",
    "node_",
    "animation_pointer",
    "lod",
    "physics_",
    "rigid_bodies",
    "implicit_shapes",
    "collider",
    "collision_",
    "materials_",
    "texture",
    "packing_",
    "lights_",
    "lightmap",
    "audio",
    "xmp",
    "mesh_features",
    "mesh_manifold",
    "instance_features",
    "structural_metadata",
    "primitive_outline",
];

pub(in crate::formats) fn is_glb(bytes: &[u8]) -> bool {
    bytes.starts_with(b"glTF")
}

/// A tileset of 3D Tiles has an `asset` too, and a `root` beside it.
pub(in crate::formats) fn is_gltf_json(json: &JsonProbe<'_>) -> bool {
    json.mentions("\"asset\"") && json.is_untyped_with("asset") && !json.has("root")
}

pub(in crate::formats) fn read(
    bytes: &[u8],
    path: &Path,
    options: &ReadOptions,
    report: &mut Report,
) -> Result<Scene, GltfError> {
    let (json, chunk) = unpack(bytes, &mut report.warnings)?;
    let document = Document::parse(&json).map_err(|error| GltfError::Json(Arc::new(error)))?;
    drop(json);
    check(&document, report)?;
    report.files.extend(document.named_files().filter_map(|name| file::named_by(path, &name).ok()));

    // Resolve the animations, the node hierarchy and the materials.
    let data = Buffers::new(&document, path, chunk.as_deref());
    let animations = Animations::of(&data);
    let hierarchy = Hierarchy::of(&document, &animations, options)?;
    let materials = MaterialTable::of(&document, &animations, options);

    // Decode each distinct pose of a mesh once.
    let (poses, pose_of_node) = poses(&document, &hierarchy, &animations)?;
    let meshes: Vec<_> = poses
        .par_iter()
        .map(|(mesh, pose)| {
            let decoded = primitives::decode_mesh(&data, &hierarchy, &materials, mesh, pose);
            let material_names = document.material_names(mesh);
            Ok(FileMesh { material_names, ..decoded.map_err(Note::unreadable)? })
        })
        .collect();

    // Place the meshes.
    let (branches, branch_of) = hierarchy.branches(&document);
    let mut uses = Vec::new();
    for (node, pose) in pose_of_node {
        let (mesh, deformation) = &poses[pose];
        let node = MeshNode::new(&document, &hierarchy, node, branch_of[node], mesh, deformation);
        node.add_instances(&data, pose, meshes[pose].as_ref().ok(), &mut uses)?;
    }
    meshes::assemble(meshes, uses, branches, options, report)
        .map_err(|error| GltfError::NothingUsable(Arc::new(error)))
}

/// A file's JSON, and its binary chunk if it is a GLB with one.
type Unpacked<'a> = (Cow<'a, str>, Option<Cow<'a, [u8]>>);

/// The file's JSON, and its binary chunk if it has one.
pub(super) fn unpack<'a>(
    bytes: &'a [u8],
    warnings: &mut Vec<String>,
) -> Result<Unpacked<'a>, GltfError> {
    if !is_glb(bytes) {
        return Ok((text::decode(bytes, warnings)?, None));
    }
    let Glb { json, bin, .. } = container(bytes)?;
    // Some writers pad the chunk with zeros in place of spaces.
    let padding = json.iter().rev().take_while(|&&byte| byte == 0).count();
    let length = json.len() - padding;
    let text = match json {
        Cow::Borrowed(json) => text::decode(&json[..length], warnings)?,
        Cow::Owned(json) => text::decode(&json[..length], warnings)?.into_owned().into(),
    };
    Ok((text, bin))
}

fn container(bytes: &[u8]) -> Result<Glb<'_>, GltfError> {
    // The `gltf` crate subtracts its header from the stated length unchecked.
    let stated =
        bytes.get(8..).and_then(<[u8]>::first_chunk).map(|length| u32::from_le_bytes(*length));
    if stated < Some(20) {
        return Err(GltfError::TruncatedGlb);
    }
    Glb::from_slice(bytes).map_err(|error| GltfError::DamagedGlb(Arc::new(error)))
}

fn check(document: &Document, report: &mut Report) -> Result<(), GltfError> {
    if !document.asset.version.starts_with("2.") {
        return Err(GltfError::Version(document.asset.version.clone()));
    }
    let is_known = |name: &str| {
        let (_, topic) = name.split_once('_').unwrap_or_default();
        KNOWN_EXTENSIONS.iter().any(|known| topic.starts_with(known))
    };
    if let Some(name) = document.extensions_required.iter().find(|name| !is_known(name)) {
        return Err(GltfError::UnknownExtension(name.clone()));
    }
    if document.scenes.len() > 1 {
        let count = document.scenes.len();
        report.warnings.push(format!("of its {count} scenes, only the default one was read"));
    }
    Ok(())
}

type MeshPose<'a> = (&'a document::Mesh, Deformation<'a>);

/// The distinct poses of meshes in the scene, and for each node with a mesh, the index of its pose.
#[allow(clippy::type_complexity)]
fn poses<'a>(
    document: &'a Document,
    hierarchy: &Hierarchy<'_>,
    animations: &Animations,
) -> Result<(Vec<MeshPose<'a>>, Vec<(usize, usize)>), GltfError> {
    let mut poses = Vec::new();
    let mut numbers = HashMap::new();
    let mut pose_of_node = Vec::new();
    for &index in &hierarchy.in_scene {
        let node = &document.nodes[index];
        let Some(mesh_number) = node.mesh else { continue };
        let mesh = item(&document.meshes, mesh_number, "mesh")?;
        let has_joints = mesh.primitives.iter().any(|it| it.attributes.contains_key("JOINTS_0"));
        let deformation = Deformation {
            weights: if node.weights.is_empty() { &mesh.weights } else { &node.weights },
            animated_weights: animations.nodes.get(&index).and_then(|animated| animated.weights),
            skin: node.skin.filter(|_| has_joints),
        };
        let weights =
            deformation.weights.iter().chain(deformation.animated_weights.iter().flatten());
        let key = (mesh_number, deformation.skin, Vec::from_iter(weights.map(|it| it.to_bits())));
        let number = *numbers.entry(key).or_insert_with(|| {
            poses.push((mesh, deformation));
            poses.len() - 1
        });
        pose_of_node.push((index, number));
    }
    Ok((poses, pose_of_node))
}

/// A node that has a mesh.
struct MeshNode<'a> {
    index: usize,
    branch: Option<u32>,
    node: &'a document::Node,
    placed: PlacedNode<'a>,
    id: Option<&'a str>,
}

impl<'a> MeshNode<'a> {
    fn new(
        document: &'a Document,
        hierarchy: &Hierarchy<'a>,
        index: usize,
        branch: Option<u32>,
        mesh: &document::Mesh,
        deformation: &Deformation<'_>,
    ) -> Self {
        let node = &document.nodes[index];
        let mut placed = hierarchy.nodes[index].clone();
        if deformation.skin.is_some() {
            // The joints alone place a skin.
            placed.placement = DAffine3::IDENTITY;
            placed.movement = Default::default();
        }
        let deforms_by = if node.skin.is_some() {
            Some("it has a skin")
        } else {
            let mut targets = mesh.primitives.iter().flat_map(|primitive| &primitive.targets);
            targets.any(|target| target.contains_key("POSITION")).then_some("it has morph targets")
        };
        placed.note = placed.note.or(deforms_by.map(|fact| Note::new(Topic::MayMove, fact)));
        Self { index, branch, node, placed, id: document.names_of(node).next() }
    }

    fn add_instances(
        &self,
        data: &Buffers<'_>,
        mesh: usize,
        decoded: Option<&FileMesh>,
        uses: &mut Vec<MeshInstance>,
    ) -> Result<(), GltfError> {
        let extent = decoded
            .filter(|decoded| decoded.reach.is_some() || self.placed.moves())
            .map(FileMesh::extent);
        let name = self.node.extras.name.as_deref().or(self.placed.inherited_name).map(Into::into);
        let properties = Some(&self.node.extras.properties).filter(|all| !all.is_empty());
        let properties = properties.and_then(|all| serde_json::to_string(all).ok()).map(Arc::from);
        let instance = |id: Option<String>, node: SourceNode, local: DAffine3| MeshInstance {
            id,
            node: Some(node),
            branch: self.branch,
            name: Option::clone(&name),
            properties: properties.clone(),
            mesh,
            placement: self.placed.placement * local,
            reach: extent
                .map(|extent| Box::new(self.placed.reach_of(transformed_if_finite(extent, local)))),
            note: self.placed.note.clone().map(Box::new),
        };
        let Some(instancing) = &self.node.extensions().instancing else {
            let node = SourceNode::Node(self.index as u32);
            uses.push(instance(self.id.map(str::to_owned), node, DAffine3::IDENTITY));
            return Ok(());
        };
        let stem = self.id.map_or_else(|| format!("node-{}", self.index), str::to_owned);
        let instances = instances(data, instancing)
            .map_err(|cause| GltfError::InNode { name: stem.clone(), cause: Box::new(cause) })?;
        uses.extend((0..).zip(instances).map(|(i, local)| {
            let node = SourceNode::Instance([self.index as u32, i]);
            instance(Some(format!("{stem}-{}", i + 1)), node, local)
        }));
        Ok(())
    }
}

fn transformed_if_finite(bounds: Aabb, transform: DAffine3) -> Aabb {
    if bounds.size().is_finite() { bounds.transformed(transform) } else { bounds }
}

fn instances(data: &Buffers<'_>, instancing: &Attributes) -> Result<Vec<DAffine3>, GltfError> {
    let accessor = |name| instancing.attributes.get(name).copied();
    let vectors = |name| accessor(name).map_or(Ok(Vec::new()), |index| data.read::<3>(index));
    let translations = vectors("TRANSLATION")?;
    let scales = vectors("SCALE")?;
    let rotations = accessor("ROTATION").map_or(Ok(Vec::new()), |index| data.read::<4>(index))?;
    let instance = |i: usize| {
        let (scale, rotation, translation) = composed(
            translations.get(i).copied().unwrap_or_default(),
            rotations.get(i).copied(),
            scales.get(i).copied(),
        );
        DAffine3::from_scale_rotation_translation(scale, rotation, translation)
    };
    Ok((0..translations.len().max(rotations.len()).max(scales.len())).map(instance).collect())
}
