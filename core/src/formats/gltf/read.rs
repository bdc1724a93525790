//! One object for each node that has a mesh, and for each of such a node's instances.

use std::path::Path;

use glam::{DAffine3, DMat4, DQuat, DVec3, DVec4};
use gltf::binary::Glb;
use rayon::prelude::*;

use super::accessors::Data;
use super::document::{Document, Node, nth};
use super::primitives::triangles_of;
use crate::formats::meshes::{self, Use};
use crate::formats::{ReadOptions, Report, text};
use crate::scene::Scene;

/// The extensions that a file may require begin so. Those for looks change no geometry.
const KNOWN: [&str; 9] = [
    "KHR_mesh_quantization",
    "KHR_draco_mesh_compression",
    "KHR_meshopt_compression",
    "EXT_meshopt_compression",
    "EXT_mesh_gpu_instancing",
    "KHR_materials_",
    "KHR_texture_",
    "EXT_texture_",
    "KHR_lights_",
];

pub(in crate::formats) fn read(
    bytes: &[u8],
    path: &Path,
    options: &ReadOptions,
    report: &mut Report,
) -> Result<Scene, String> {
    let glb = bytes.starts_with(b"glTF").then(|| container(bytes)).transpose()?;
    let json = glb.as_ref().map_or(bytes, |glb| &glb.json);
    // Some writers pad the chunk with zeros in place of spaces.
    let padding = json.iter().rev().take_while(|&&byte| byte == 0 && glb.is_some()).count();
    let document: Document =
        serde_json::from_str(&text::decode(&json[..json.len() - padding], &mut report.warnings)?)
            .map_err(|error| format!("this is not glTF 2.0: {error}"))?;
    if !document.asset.version.starts_with("2.") {
        return Err(format!("this is not glTF 2.0: its version is {:?}", document.asset.version));
    }
    let is_unknown = |name: &&String| !KNOWN.iter().any(|known| name.starts_with(known));
    if let Some(name) = document.extensions_required.iter().find(is_unknown) {
        return Err(format!("it requires the extension {name}, which Sightline does not know"));
    }
    let data = Data::new(&document, path, glb.as_ref().and_then(|glb| glb.bin.as_deref()));
    let uses = uses(&data, report)?;
    let mut is_used = vec![false; document.meshes.len()];
    uses.iter().for_each(|one| is_used[one.mesh] = true);
    let read =
        |(mesh, is_used)| if is_used { triangles_of(&data, mesh) } else { Ok(Default::default()) };
    meshes::assemble(
        document.meshes.par_iter().zip(is_used).map(read).collect(),
        uses,
        options,
        report,
    )
}

fn container(bytes: &[u8]) -> Result<Glb<'_>, String> {
    // The crate subtracts its header from the stated length unchecked.
    let stated =
        bytes.get(8..).and_then(<[u8]>::first_chunk).map(|length| u32::from_le_bytes(*length));
    let glb =
        (stated >= Some(20)).then(|| Glb::from_slice(bytes).map_err(|error| error.to_string()));
    glb.unwrap_or(Err("it is cut short".to_owned()))
        .map_err(|why| format!("this is not a whole GLB file: {why}"))
}

fn uses(data: &Data<'_>, report: &mut Report) -> Result<Vec<Use>, String> {
    let Document { scene, scenes, nodes, meshes, .. } = data.document;
    let mut is_root = vec![true; nodes.len()];
    nodes
        .iter()
        .flat_map(|node| &node.children)
        .for_each(|&child| is_root.get_mut(child).into_iter().for_each(|root| *root = false));
    let roots = match scenes.is_empty() {
        true => (0..nodes.len()).filter(|&node| is_root[node]).collect(),
        false => nth(scenes, scene.unwrap_or(0), "scene")?.nodes.clone(),
    };
    if scenes.len() > 1 {
        report
            .warnings
            .push(format!("of its {} scenes, only the default one was read", scenes.len()));
    }
    let (mut uses, mut is_visited, mut deforming) = (Vec::new(), vec![false; nodes.len()], 0);
    let mut waiting: Vec<_> =
        roots.into_iter().rev().map(|root| (root, DAffine3::IDENTITY)).collect();
    while let Some((index, parent)) = waiting.pop() {
        let node = nth(nodes, index, "node")?;
        if std::mem::replace(&mut is_visited[index], true) {
            return Err(format!("node {index} has two parents, or is its own ancestor"));
        }
        let placement = parent * own_placement(node);
        waiting.extend(node.children.iter().rev().map(|&child| (child, placement)));
        let Some(mesh) = node.mesh else { continue };
        let stated = nth(meshes, mesh, "mesh")?;
        deforming += usize::from(
            node.skin.is_some() || stated.primitives.iter().any(|part| !part.targets.is_empty()),
        );
        let name = [&node.name, &stated.name].into_iter().flatten().find(|name| !name.is_empty());
        let Some(instancing) = &node.extensions.instancing else {
            uses.push(Use { id: name.cloned(), mesh, placement });
            continue;
        };
        let stem = name.cloned().unwrap_or_else(|| format!("node-{index}"));
        let instances = instances(data, |name| instancing.attributes.get(name).copied())
            .map_err(|why| format!("{stem}: {why}"))?;
        uses.extend((1..).zip(instances).map(|(i, own)| Use {
            id: Some(format!("{stem}-{i}")),
            mesh,
            placement: placement * own,
        }));
    }
    if deforming > 0 {
        report.warnings.push(format!(
            "{deforming} mesh(es) with a skin or morph targets were read undeformed"
        ));
    }
    Ok(uses)
}

fn composed(
    translation: [f64; 3],
    rotation: Option<[f64; 4]>,
    scale: Option<[f64; 3]>,
) -> DAffine3 {
    let rotation = rotation.and_then(|rotation| DVec4::from(rotation).try_normalize());
    let (scale, rotation) =
        (scale.map_or(DVec3::ONE, DVec3::from), rotation.map_or(DQuat::IDENTITY, DQuat::from_vec4));
    DAffine3::from_scale_rotation_translation(scale, rotation, translation.into())
}

fn own_placement(node: &Node) -> DAffine3 {
    let whole = node.matrix.map(|matrix| DAffine3::from_mat4(DMat4::from_cols_array(&matrix)));
    whole.unwrap_or_else(|| composed(node.translation, node.rotation, node.scale))
}

fn instances(
    data: &Data<'_>,
    accessor: impl Fn(&str) -> Option<usize>,
) -> Result<Vec<DAffine3>, String> {
    let vectors = |name| accessor(name).map_or(Ok(Vec::new()), |index| data.read::<3>(index));
    let (translations, scales) = (vectors("TRANSLATION")?, vectors("SCALE")?);
    let rotations = accessor("ROTATION").map_or(Ok(Vec::new()), |index| data.read::<4>(index))?;
    let instance = |i: usize| {
        composed(
            translations.get(i).copied().unwrap_or_default(),
            rotations.get(i).copied(),
            scales.get(i).copied(),
        )
    };
    Ok((0..translations.len().max(rotations.len()).max(scales.len())).map(instance).collect())
}
