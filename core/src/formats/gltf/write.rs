//! One node and one mesh for each occluder.

use std::io::{self, Write};

use base64::Engine;
use glam::Vec3;
use gltf::binary::{Glb, Header};
use serde_json::{Value, json};

use crate::formats::export::{Piece, y_up};
use crate::geometry::Aabb;

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

pub(in crate::formats) fn write_glb(
    out: &mut dyn Write,
    pieces: &[Piece<'_>],
    epsilon: f64,
) -> io::Result<()> {
    let (document, buffer) = build(pieces, epsilon);
    let json = serde_json::to_vec(&document)?;
    if json.len() + buffer.len() > u32::MAX as usize - 64 {
        return Err(io::Error::other("a .glb holds at most 4 GiB; write .obj instead"));
    }
    // The crate works out the length itself.
    let header = Header { magic: *b"glTF", version: 2, length: 0 };
    let glb = Glb { header, json: json.into(), bin: (!buffer.is_empty()).then(|| buffer.into()) };
    glb.to_writer(out).map_err(io::Error::other)
}

pub(in crate::formats) fn write_text(
    out: &mut dyn Write,
    pieces: &[Piece<'_>],
    epsilon: f64,
) -> io::Result<()> {
    let (mut document, buffer) = build(pieces, epsilon);
    if !buffer.is_empty() {
        let data = base64::engine::general_purpose::STANDARD.encode(buffer);
        document["buffers"][0]["uri"] =
            format!("data:application/octet-stream;base64,{data}").into();
    }
    Ok(serde_json::to_writer(out, &document)?)
}

fn build(pieces: &[Piece<'_>], epsilon: f64) -> (Value, Vec<u8>) {
    let asset = json!({"version": "2.0", "generator": "Sightline", "extras": {"epsilon": epsilon}});
    // glTF forbids empty lists.
    if pieces.is_empty() {
        return (json!({"asset": asset, "scene": 0, "scenes": [{}]}), Vec::new());
    }
    let (mut positions, mut indices) = (Vec::new(), Vec::new());
    let (mut nodes, mut meshes, mut accessors) = (Vec::new(), Vec::new(), Vec::new());
    for (i, piece) in pieces.iter().enumerate() {
        let mesh = piece.mesh();
        // Vertices are f32, so they are kept small, about an origin that an f32 holds exactly.
        let origin = y_up(Aabb::around(mesh.vertices.iter().copied()).centre().with_z(0.0).round())
            .as_vec3()
            .as_dvec3();
        let vertices: Vec<_> =
            mesh.vertices.iter().map(|&v| (y_up(v) - origin).as_vec3()).collect();
        accessors.push(json!({
            "bufferView": 0, "byteOffset": positions.len(), "count": vertices.len(),
            "type": "VEC3", "componentType": FLOAT,
            "min": vertices.iter().copied().fold(Vec3::MAX, Vec3::min),
            "max": vertices.iter().copied().fold(Vec3::MIN, Vec3::max),
        }));
        accessors.push(json!({
            "bufferView": 1, "byteOffset": indices.len(), "count": 3 * mesh.triangles.len(),
            "type": "SCALAR", "componentType": UNSIGNED_INT,
        }));
        positions.extend(vertices.iter().flat_map(Vec3::to_array).flat_map(f32::to_le_bytes));
        indices.extend(mesh.triangles.into_iter().flatten().flat_map(u32::to_le_bytes));
        meshes.push(
            json!({"primitives": [{"attributes": {"POSITION": 2 * i}, "indices": 2 * i + 1}]}),
        );
        nodes.push(json!({
            "name": piece.id, "mesh": i, "translation": origin, "extras": {"sources": piece.sources},
        }));
    }
    let mut document = json!({
        "asset": asset,
        "scene": 0,
        "scenes": [{"nodes": (0..nodes.len()).collect::<Vec<_>>()}],
        "buffers": [{"byteLength": positions.len() + indices.len()}],
        "bufferViews": [
            {"buffer": 0, "byteLength": positions.len(), "byteStride": 12, "target": ARRAY_BUFFER},
            {"buffer": 0, "byteOffset": positions.len(), "byteLength": indices.len(),
             "target": ELEMENT_ARRAY_BUFFER},
        ],
    });
    for (name, list) in [("nodes", nodes), ("meshes", meshes), ("accessors", accessors)] {
        document[name] = Value::Array(list);
    }
    positions.append(&mut indices);
    (document, positions)
}
