//! The members of a glTF file that visibility depends on.
//!
//! The `gltf` crate's own types round a node's place to single precision, and know nothing of the
//! extensions for compression and instancing.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::LazyLock;

use glam::{DAffine3, DMat4, DQuat, DVec3, DVec4};
use serde::Deserialize;
use serde_json::Value;

use super::error::GltfError;
use super::parse::or_default;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Document {
    pub asset: Asset,
    pub extensions_required: Vec<String>,
    pub scene: Option<usize>,
    pub scenes: Vec<SceneRoots>,
    pub nodes: Vec<Node>,
    pub meshes: Vec<Mesh>,
    pub materials: Vec<Material>,
    pub accessors: Vec<Accessor>,
    pub buffer_views: Vec<BufferView>,
    pub buffers: Vec<Buffer>,
    pub skins: Vec<Skin>,
    pub animations: Vec<Animation>,
    #[serde(deserialize_with = "or_default")]
    textures: Vec<Texture>,
    #[serde(deserialize_with = "or_default")]
    images: Vec<Image>,
}

impl Document {
    /// The node's own name, and then the name of its mesh, as far as they have any.
    pub fn names_of<'a>(&'a self, node: &'a Node) -> impl Iterator<Item = &'a str> {
        let of_mesh = node.mesh.and_then(|mesh| self.meshes.get(mesh)?.name.as_deref());
        node.name().into_iter().chain(of_mesh.filter(|name| !name.is_empty()))
    }

    /// The names of the mesh's materials, sorted.
    pub fn material_names(&self, mesh: &Mesh) -> Vec<String> {
        let materials = mesh.primitives.iter().filter_map(|it| self.materials.get(it.material?));
        let names =
            std::collections::BTreeSet::from_iter(materials.filter_map(|it| it.name.clone()));
        names.into_iter().collect()
    }

    /// The name and the file of the material's base colour texture, as far as it has any.
    pub fn texture_names(&self, material: &Material) -> impl Iterator<Item = &str> {
        let texture = material.pbr_metallic_roughness.base_color_texture.as_ref();
        let image = texture.and_then(|it| self.images.get(self.textures.get(it.index)?.source?));
        let names = image.into_iter().flat_map(|image| [&image.name, &image.uri]).flatten();
        names.map(String::as_str).filter(|name| !name.starts_with("data:"))
    }

    /// The files of the document's buffers and images.
    pub fn named_files(&self) -> impl Iterator<Item = Cow<'_, str>> {
        let buffers = self.buffers.iter().map(|buffer| &buffer.uri);
        let uris = buffers.chain(self.images.iter().map(|image| &image.uri)).flatten();
        uris.filter(|uri| !uri.starts_with("data:")).map(|uri| decoded(uri))
    }
}

/// The path that a URI stands for.
pub(super) fn decoded(uri: &str) -> Cow<'_, str> {
    percent_encoding::percent_decode_str(uri).decode_utf8_lossy()
}

/// An item of a list, or an error that says which item is missing.
pub(super) fn item<'a, T>(
    list: &'a [T],
    index: usize,
    what: &'static str,
) -> Result<&'a T, GltfError> {
    list.get(index).ok_or(GltfError::NoSuch { what, index })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Asset {
    pub version: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct SceneRoots {
    pub nodes: Vec<usize>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Node {
    #[serde(deserialize_with = "or_default")]
    name: Option<String>,
    pub children: Vec<usize>,
    pub mesh: Option<usize>,
    pub skin: Option<usize>,
    pub weights: Vec<f64>,
    matrix: Option<Box<[f64; 16]>>,
    translation: [f64; 3],
    rotation: Option<[f64; 4]>,
    scale: Option<[f64; 3]>,
    extensions: Option<Box<Extensions>>,
    #[serde(deserialize_with = "or_default")]
    pub extras: Extras,
}

impl Node {
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref().filter(|name| !name.is_empty())
    }

    pub fn extensions(&self) -> &Extensions {
        static NONE: LazyLock<Extensions> = LazyLock::new(Extensions::default);
        self.extensions.as_deref().unwrap_or(&NONE)
    }

    /// The transform from the node's coordinates to its parent's, at rest.
    pub fn placement(&self) -> DAffine3 {
        if let Some(matrix) = &self.matrix {
            return DAffine3::from_mat4(DMat4::from_cols_array(matrix));
        }
        let (scale, rotation, translation) = self.scale_rotation_translation();
        DAffine3::from_scale_rotation_translation(scale, rotation, translation)
    }

    pub fn scale_rotation_translation(&self) -> (DVec3, DQuat, DVec3) {
        match self.matrix {
            Some(_) => self.placement().to_scale_rotation_translation(),
            None => composed(self.translation, self.rotation, self.scale),
        }
    }
}

/// A scale, a rotation and a translation, with the defaults for those that a file leaves out.
pub(super) fn composed(
    translation: [f64; 3],
    rotation: Option<[f64; 4]>,
    scale: Option<[f64; 3]>,
) -> (DVec3, DQuat, DVec3) {
    let rotation = rotation.and_then(|rotation| DVec4::from(rotation).try_normalize());
    let rotation = rotation.map_or(DQuat::IDENTITY, DQuat::from_vec4);
    (scale.map_or(DVec3::ONE, DVec3::from), rotation, translation.into())
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Extras {
    /// Where Sightline writes an object's name, since the node's own is its id.
    pub name: Option<String>,
    /// Where modelling tools write an object's custom properties.
    #[serde(flatten)]
    pub properties: serde_json::Map<String, serde_json::Value>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Mesh {
    #[serde(deserialize_with = "or_default")]
    name: Option<String>,
    pub weights: Vec<f64>,
    pub primitives: Vec<Primitive>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Primitive {
    pub attributes: HashMap<String, usize>,
    pub indices: Option<usize>,
    pub material: Option<usize>,
    pub mode: Option<u32>,
    pub targets: Vec<HashMap<String, usize>>,
    pub extensions: Extensions,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Material {
    #[serde(deserialize_with = "or_default")]
    pub name: Option<String>,
    #[serde(deserialize_with = "or_default")]
    pub pbr_metallic_roughness: Pbr,
    pub alpha_mode: Option<String>,
    pub double_sided: bool,
    pub extensions: Extensions,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Pbr {
    pub base_color_factor: Vec<f64>,
    base_color_texture: Option<TextureInfo>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct TextureInfo {
    index: usize,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Texture {
    source: Option<usize>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Image {
    name: Option<String>,
    uri: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Skin {
    pub joints: Vec<usize>,
    pub inverse_bind_matrices: Option<usize>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Animation {
    pub channels: Vec<Channel>,
    pub samplers: Vec<Sampler>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Channel {
    pub sampler: usize,
    pub target: Target,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Target {
    pub node: Option<usize>,
    pub path: String,
    pub extensions: Extensions,
}

#[derive(Default, Deserialize, PartialEq, Eq, Hash)]
#[serde(default)]
pub(super) struct Sampler {
    pub input: usize,
    pub output: usize,
    interpolation: String,
}

impl Sampler {
    pub fn is_cubic(&self) -> bool {
        self.interpolation == "CUBICSPLINE"
    }
}

/// The extensions that are read, for all kinds of glTF object.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Extensions {
    #[serde(rename = "EXT_mesh_gpu_instancing")]
    pub instancing: Option<Attributes>,
    #[serde(rename = "KHR_draco_mesh_compression")]
    pub draco: Option<Attributes>,
    #[serde(rename = "KHR_meshopt_compression", alias = "EXT_meshopt_compression")]
    pub meshopt: Option<Box<Meshopt>>,
    #[serde(rename = "KHR_materials_transmission")]
    pub transmission: Option<Transmission>,
    #[serde(rename = "KHR_materials_diffuse_transmission")]
    pub diffuse_transmission: Option<Transmission>,
    #[serde(rename = "KHR_materials_variants")]
    pub variants: Option<Variants>,
    #[serde(rename = "KHR_node_visibility")]
    pub visibility: Option<Visibility>,
    #[serde(rename = "KHR_animation_pointer")]
    pub pointer: Option<Pointer>,
    #[serde(rename = "MSFT_lod")]
    pub levels_of_detail: Option<LevelsOfDetail>,
    #[serde(rename = "KHR_physics_rigid_bodies", alias = "MSFT_rigid_bodies")]
    khronos_body: Option<Box<Value>>,
    #[serde(rename = "OMI_physics_body")]
    omi_body: Option<Box<Value>>,
}

impl Extensions {
    /// Whether physics or a program moves the node. A node that is only a collider stands still.
    pub fn is_a_moving_body(&self) -> bool {
        [&self.khronos_body, &self.omi_body].into_iter().flatten().any(|body| {
            // The first drafts have `rigidBody`, or a `type` of their own, in place of `motion`.
            let motion = body.get("motion").or(body.get("rigidBody"));
            match motion.unwrap_or(body).get("type").and_then(Value::as_str) {
                Some(kind) => !["static", "trigger"].contains(&kind),
                None => motion.is_some(),
            }
        })
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Variants {
    pub mappings: Vec<Mapping>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Mapping {
    pub material: usize,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Visibility {
    pub visible: Option<bool>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Pointer {
    pub pointer: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct LevelsOfDetail {
    pub ids: Vec<usize>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Attributes {
    pub buffer_view: usize,
    pub attributes: HashMap<String, usize>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Transmission {
    #[serde(rename = "transmissionFactor", alias = "diffuseTransmissionFactor")]
    pub factor: f64,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Meshopt {
    pub buffer: usize,
    pub byte_offset: usize,
    pub byte_length: usize,
    pub byte_stride: usize,
    pub count: usize,
    pub mode: String,
    pub filter: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Accessor {
    #[serde(flatten)]
    pub elements: Elements,
    pub count: usize,
    #[serde(rename = "type")]
    pub kind: String,
    pub normalized: bool,
    pub sparse: Option<Sparse>,
}

/// Where a run of numbers begins, and of which type they are.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Elements {
    pub buffer_view: Option<usize>,
    pub byte_offset: usize,
    pub component_type: u32,
}

#[derive(Deserialize)]
pub(super) struct Sparse {
    pub count: usize,
    pub indices: Elements,
    pub values: Elements,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct BufferView {
    pub buffer: usize,
    pub byte_offset: usize,
    pub byte_length: usize,
    pub byte_stride: Option<usize>,
    pub extensions: Extensions,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Buffer {
    pub uri: Option<String>,
}
