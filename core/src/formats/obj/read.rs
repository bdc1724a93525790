//! One object for each `o` or `g` of the file.

use std::cell::RefCell;
use std::path::Path;

use glam::{DAffine3, DVec3};

use crate::formats::meshes::{self, Painted, Use};
use crate::formats::{ReadOptions, Report, file, text};
use crate::geometry::{Aabb, Material, Mesh, convex};
use crate::scene::Scene;

/// What the crate calls an object that has no name.
const UNNAMED: &str = "unnamed_object";

pub(in crate::formats) fn read(
    bytes: &[u8],
    path: &Path,
    options: ReadOptions,
    report: &mut Report,
) -> Result<Scene, String> {
    let source = text::decode(bytes, &mut report.warnings)?;
    // A backslash joins two lines, and the crate knows no comment after a statement.
    let source = source.replace("\r\n", "\n").replace('\r', "\n").replace("\\\n", " ");
    let source: Vec<_> = source
        .lines()
        .map(|line| line.split_once(" #").map_or(line, |(statement, _)| statement))
        .collect();
    let warnings = RefCell::new(&mut report.warnings);
    let library = |name: &Path| {
        let bytes = file::read_beside(path, &name.to_string_lossy());
        let text = bytes.and_then(|bytes| Ok(text::decode(&bytes, &mut Vec::new())?.into_owned()));
        let library = text.and_then(|text| {
            tobj::load_mtl_buf(&mut text.as_bytes())
                .map_err(|error| format!("{}: {error}", name.display()))
        });
        library.or_else(|why| {
            warnings
                .borrow_mut()
                .push(format!("its materials count as opaque and grey, since {why}"));
            Ok(Default::default())
        })
    };
    let settings =
        tobj::LoadOptions { ignore_points: true, ignore_lines: true, ..Default::default() };
    let (parts, materials) =
        tobj::load_obj_buf(&mut source.join("\n").as_bytes(), &settings, library)
            .map_err(|error| format!("this is not a sound OBJ file: {error}"))?;
    let materials = materials.unwrap_or_default();

    let (mut meshes, mut uses) = (Vec::new(), Vec::new());
    // The crate starts a part at each change of material.
    for group in parts.chunk_by(|a, b| a.name == b.name) {
        let mut painted = Painted::default();
        for tobj::Model { mesh, .. } in group {
            painted.mesh.append(&triangulated(mesh), DAffine3::IDENTITY);
            let material = mesh.material_id.and_then(|id| materials.get(id)).map(material_of);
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

/// The format has no word on sides, and one side hides less than two.
fn material_of(stated: &tobj::Material) -> Material {
    let transparency = stated.unknown_param.get("Tr").and_then(|text| text.trim().parse().ok());
    let opacity = stated.dissolve.or(transparency.map(|share: f64| 1.0 - share)).unwrap_or(1.0);
    let colour = stated.diffuse.map(|colour| colour.map(|share| (share * 255.0).round() as u8));
    Material {
        colour: colour.unwrap_or(Material::default().colour),
        is_opaque: opacity >= 1.0 && stated.dissolve_texture.is_none(),
        is_two_sided: false,
    }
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
