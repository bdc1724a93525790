//! One object for each `o` or `g` of the file.

use std::io::Read;
use std::path::Path;

use glam::{DAffine3, DVec3};

use super::materials::{Materials, statement};
use crate::formats::meshes::{self, Painted, Use};
use crate::formats::{ReadOptions, Report, text};
use crate::geometry::{Aabb, Material, Mesh, convex};
use crate::scene::Scene;

/// What the crate calls an object that has no name.
const UNNAMED: &str = "unnamed_object";
/// For a backslash that joins two lines: a space that can be told from the others, to count lines by.
const JOINED: &str = "\u{c}";

pub(in crate::formats) fn read(
    bytes: &[u8],
    path: &Path,
    options: &ReadOptions,
    report: &mut Report,
) -> Result<Scene, String> {
    let source = text::decode(bytes, &mut report.warnings)?;
    let (parts, materials) = parse(&source, path, &mut report.warnings)?;
    let (mut meshes, mut uses) = (Vec::new(), Vec::new());
    // The crate starts a part at each change of material.
    for group in parts.chunk_by(|a, b| a.name == b.name) {
        let mut painted = Painted::default();
        for tobj::Model { mesh, .. } in group {
            painted.mesh.append(&triangulated(mesh), DAffine3::IDENTITY);
            let material = mesh.material_id.and_then(|id| materials.get(id)).copied();
            painted.materials.resize(painted.mesh.triangles.len(), material.unwrap_or_default());
        }
        if !painted.mesh.triangles.is_empty() {
            // Models are drawn in single precision, so one that is far away gets an origin of its own.
            let origin = (Aabb::around(painted.mesh.vertices.iter().copied()).centre() / 4096.0)
                .round()
                * 4096.0;
            painted.mesh.vertices.iter_mut().for_each(|vertex| *vertex -= origin);
            let id = Some(group[0].name.clone()).filter(|name| name != UNNAMED);
            uses.push(Use {
                id,
                mesh: meshes.len(),
                placement: DAffine3::from_translation(origin),
            });
            meshes.push(Ok(painted));
        }
    }
    meshes::assemble(meshes, uses, options, report)
}

/// The crate is given each material by its number.
fn parse(
    source: &str,
    path: &Path,
    warnings: &mut Vec<String>,
) -> Result<(Vec<tobj::Model>, Vec<Material>), String> {
    let (mut text, mut materials) = (String::with_capacity(source.len()), Materials::default());
    for line in source.replace("\r\n", "\n").replace('\r', "\n").replace("\\\n", JOINED).lines() {
        // The crate knows no comment after a statement.
        let line = line.split_once(" #").map_or(line, |(before, _)| before).trim();
        match statement(line) {
            ("mtllib", names) => materials.load(path, names, warnings),
            ("usemtl", name) => text += &format!("usemtl {}", materials.number_of(name)),
            _ => text += line,
        }
        text.push('\n');
    }
    let materials = materials.in_use(warnings);
    let numbers = |_: &Path| {
        let by_name = (0..materials.len()).map(|number| (number.to_string(), number));
        Ok((Vec::new(), by_name.collect()))
    };
    let (mut unread, settings) = (
        text.as_bytes(),
        tobj::LoadOptions { ignore_points: true, ignore_lines: true, ..Default::default() },
    );
    let parsed =
        tobj::load_obj_buf(&mut b"mtllib numbers\n".chain(&mut unread), &settings, numbers);
    let (parts, _) = parsed.map_err(|error| {
        let read = &text[..text.len() - unread.len()];
        let line = read.matches('\n').count() + read.matches(JOINED).count();
        format!("this is not a sound OBJ file: {error}, at or before line {line}")
    })?;
    Ok((parts, materials))
}

/// A fan would reach outside a concave face, and hide what the face does not.
fn triangulated(mesh: &tobj::Mesh) -> Mesh {
    let vertices: Vec<_> =
        mesh.positions.as_chunks::<3>().0.iter().copied().map(DVec3::from).collect();
    if mesh.face_arities.is_empty() {
        return Mesh { vertices, triangles: mesh.indices.as_chunks().0.to_vec() };
    }
    let (mut triangles, mut rest) = (Vec::new(), &mesh.indices[..]);
    let (mut earcut, mut ears) = (earcut::Earcut::new(), Vec::<u32>::new());
    for face in mesh.face_arities.iter().filter_map(|&corners| rest.split_off(..corners as usize)) {
        let corners: Vec<_> = face.iter().map(|&corner| vertices[corner as usize]).collect();
        let Some(normal) = convex::area_vector(&corners).try_normalize() else { continue };
        let (across, up) = normal.any_orthonormal_pair();
        earcut.earcut(
            corners.iter().map(|&corner| [across, up].map(|axis| axis.dot(corner - corners[0]))),
            &[],
            &mut ears,
        );
        triangles.extend(ears.as_chunks::<3>().0.iter().map(|ear| {
            let ([a, b, c], [p, q, r]) =
                (ear.map(|i| corners[i as usize]), ear.map(|i| face[i as usize]));
            if (b - a).cross(c - a).dot(normal) < 0.0 { [p, r, q] } else { [p, q, r] }
        }));
    }
    Mesh { vertices, triangles }
}
