//! From a mesh's primitives to triangles with materials.

use draco_core::{DecoderBuffer, MeshDecoder};
use glam::{DAffine3, DVec3};

use super::accessors::Data;
use super::document::{self, Attributes, Primitive, nth};
use crate::formats::meshes::{Painted, srgb};
use crate::geometry::{Material, Mesh};

const TRIANGLES: u32 = 4;
const STRIP: u32 = 5;
const FAN: u32 = 6;

struct Vertices {
    positions: Vec<[f64; 3]>,
    colours: Vec<[f64; 3]>,
    indices: Vec<u32>,
}

/// Points and lines are left out.
pub(super) fn triangles_of(data: &Data<'_>, mesh: &document::Mesh) -> Result<Painted, String> {
    let mut painted = Painted::default();
    for primitive in &mesh.primitives {
        let mode = primitive.mode.unwrap_or(TRIANGLES);
        if !(TRIANGLES..=FAN).contains(&mode) || !primitive.attributes.contains_key("POSITION") {
            continue;
        }
        let Vertices { positions, colours, indices } = match &primitive.extensions.draco {
            Some(packed) => from_draco(data, primitive, packed)?,
            None => from_accessors(data, primitive)?,
        };
        if indices.iter().any(|&index| index as usize >= positions.len()) {
            return Err(format!("an index is past its {} vertices", positions.len()));
        }
        let triangles: Vec<_> = match mode {
            _ if mode == TRIANGLES || primitive.extensions.draco.is_some() => {
                indices.as_chunks().0.to_vec()
            }
            STRIP => (2..indices.len())
                .map(|i| [i - 2, i - 1 + i % 2, i - i % 2].map(|i| indices[i]))
                .collect(),
            _ => (2..indices.len()).map(|i| [i - 1, i, 0].map(|i| indices[i])).collect(),
        };
        let stated =
            primitive.material.map(|index| nth(&data.document.materials, index, "material"));
        let (material, factor) = material_of(stated.transpose()?);
        painted.materials.extend(triangles.iter().map(|triangle| {
            let tints =
                triangle.map(|corner| colours.get(corner as usize).copied().map(DVec3::from));
            let tint = tints.into_iter().sum::<Option<DVec3>>().map(|sum| sum / 3.0);
            tint.map_or(material, |tint| Material { colour: srgb(factor * tint), ..material })
        }));
        let part = Mesh { vertices: positions.into_iter().map(DVec3::from).collect(), triangles };
        painted.mesh.append(&part, DAffine3::IDENTITY);
    }
    Ok(painted)
}

/// With its base colour in linear light.
fn material_of(stated: Option<&document::Material>) -> (Material, DVec3) {
    let Some(stated) = stated else { return (Material::default(), DVec3::ONE) };
    let factor =
        stated.pbr_metallic_roughness.base_color_factor.map(|rgba| DVec3::from_slice(&rgba));
    let mut transmissions =
        [&stated.extensions.transmission, &stated.extensions.diffuse_transmission]
            .into_iter()
            .flatten();
    let material = Material {
        colour: factor.map_or(Material::default().colour, srgb),
        is_opaque: stated.alpha_mode.as_ref().is_none_or(|mode| mode == "OPAQUE")
            && transmissions.all(|light| light.factor == 0.0),
        is_two_sided: stated.double_sided,
    };
    (material, factor.unwrap_or(DVec3::ONE))
}

fn from_accessors(data: &Data<'_>, primitive: &Primitive) -> Result<Vertices, String> {
    let attribute =
        |name| primitive.attributes.get(name).map_or(Ok(Vec::new()), |&index| data.read(index));
    let positions = attribute("POSITION")?;
    let indices = match primitive.indices {
        Some(index) => data.read(index)?.into_iter().map(|[index]| index as u32).collect(),
        None => (0..positions.len() as u32).collect(),
    };
    Ok(Vertices { positions, colours: attribute("COLOR_0")?, indices })
}

fn from_draco(
    data: &Data<'_>,
    primitive: &Primitive,
    packed: &Attributes,
) -> Result<Vertices, String> {
    let mut mesh = draco_core::Mesh::new();
    let decoded = MeshDecoder::new()
        .decode(&mut DecoderBuffer::new(data.view(packed.buffer_view)?), &mut mesh);
    decoded.map_err(|error| format!("its Draco data is damaged: {error}"))?;
    let attribute = |name| {
        let accessor = data.document.accessors.get(*primitive.attributes.get(name)?)?;
        let stored =
            mesh.attribute_by_unique_id(u32::try_from(*packed.attributes.get(name)?).ok()?)?;
        let numbers = stored.read_f32s(mesh.num_points(), 3);
        Some(
            numbers
                .as_chunks::<3>()
                .0
                .iter()
                .map(|vector| vector.map(|number| accessor.scaled(number.into())))
                .collect(),
        )
    };
    Ok(Vertices {
        positions: attribute("POSITION").ok_or("its Draco data has no positions")?,
        colours: attribute("COLOR_0").unwrap_or_default(),
        indices: mesh.faces().iter().flatten().map(|point| point.0).collect(),
    })
}
