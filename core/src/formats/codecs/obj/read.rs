//! One object for each `o` or `g` of the file.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use super::materials::{Materials, ResolvedMaterial};
use super::parse::{ObjGroup, ParseError, ParsedObj, parse};
use crate::formats::common::meshes::{self, FileMesh, MeshInstance};
use crate::formats::common::naming::{self, LodFamilies};
use crate::formats::common::text;
use crate::formats::report::NothingUsable;
use crate::formats::{ReadOptions, Report};
use crate::geometry::{Aabb, Mesh, convex};
use crate::scene::{Branch, Scene};

#[derive(Debug, thiserror::Error)]
pub(in crate::formats) enum ObjError {
    #[error("this is not a valid OBJ file: {0}")]
    Parse(ParseError),
    #[error(transparent)]
    NotText(#[from] text::NotText),
    #[error(transparent)]
    NothingUsable(#[from] NothingUsable),
}

/// Whether the start of a file has a `v` statement with three numbers.
pub(in crate::formats) fn has_vertex(start: &str) -> bool {
    start.split(['\n', '\r']).any(|line| {
        let mut words = line.split_whitespace();
        words.next().is_some_and(|word| word.eq_ignore_ascii_case("v"))
            && words.take(3).filter(|word| word.parse::<f64>().is_ok()).count() == 3
    })
}

pub(in crate::formats) fn read(
    bytes: &[u8],
    path: &Path,
    options: &ReadOptions,
    report: &mut Report,
) -> Result<Scene, ObjError> {
    let source = text::decode(bytes, &mut report.warnings)?;
    let ParsedObj { positions, mut groups, libraries, materials } =
        parse(&source).map_err(ObjError::Parse)?;
    let resolved =
        Materials::load(path, &libraries, options, report).resolve_all(&materials, report);

    // Groups without faces come last, so that they take no id from one that becomes an object.
    groups.retain(|group| !group.runs.is_empty() || !group.line_corners.is_empty());
    groups.sort_by_key(|group| group.runs.is_empty());
    let families =
        LodFamilies::of(groups.iter().flat_map(ObjGroup::names).map(|name| (name, None)));
    let by_name = |name: &str| {
        naming::of_object(name)
            .map(|marking| marking.note)
            .or_else(|| families.note_if_coarser(name, None))
    };
    let mut branches = Vec::new();
    let mut branch_numbers = HashMap::new();
    for name in groups.iter().filter_map(ObjGroup::parent_name) {
        branch_numbers.entry(name).or_insert_with(|| {
            branches.push(Branch { name: name.to_owned(), parent: None });
            branches.len() as u32 - 1
        });
    }
    let read_group = |(mesh, group): (usize, &ObjGroup)| {
        let mut decoded = mesh_of(group, &positions, &resolved);
        let used = BTreeSet::from_iter(group.runs.iter().filter_map(|run| run.material));
        decoded.material_names = used.into_iter().map(|it| materials[it].clone()).collect();
        let reach = decoded.reach.map(|_| Box::new(decoded.extent()));
        // Models are drawn in single precision, so one that is far away gets an origin of its own.
        let centre = Aabb::around(decoded.mesh.vertices.iter().copied()).centre();
        let origin = (centre / 4096.0).round() * 4096.0;
        decoded.mesh.vertices.iter_mut().for_each(|vertex| *vertex -= origin);
        let instance = MeshInstance {
            properties: None,
            node: None,
            branch: group.parent_name().map(|name| branch_numbers[name]),
            id: group.name.clone(),
            name: None,
            mesh,
            placement: DAffine3::from_translation(origin),
            reach,
            note: group.names().filter(|_| options.uses_names).find_map(by_name).map(Box::new),
        };
        (Ok(decoded), instance)
    };
    let (meshes, uses) = groups.par_iter().enumerate().map(read_group).unzip();
    Ok(meshes::assemble(meshes, uses, branches, options, report)?)
}

fn mesh_of(group: &ObjGroup, positions: &[DVec3], resolved: &[ResolvedMaterial]) -> FileMesh {
    let mut decoded = FileMesh::default();
    for run in &group.runs {
        let vertices = run.corners.iter().map(|&corner| positions[corner as usize]).collect();
        decoded.mesh.append(&triangulated(vertices, &run.sizes), DAffine3::IDENTITY);
        let material = run.material.map(|number| resolved[number].clone()).unwrap_or_default();
        decoded.materials.resize(decoded.mesh.triangles.len(), material.material);
        decoded.note = decoded.note.or(material.note);
    }
    decoded.extend_reach(Aabb::around(group.line_corners.iter().map(|&at| positions[at as usize])));
    decoded
}

/// `vertices` are the corners of one face after another, and `sizes` says how many each face has.
fn triangulated(vertices: Vec<DVec3>, sizes: &[u32]) -> Mesh {
    if sizes.iter().all(|&size| size == 3) {
        let triangles = (0..sizes.len() as u32).map(|face| [0, 1, 2].map(|i| 3 * face + i));
        return Mesh { vertices, triangles: triangles.collect() };
    }
    // A fan would reach outside a concave face, and hide what the face does not.
    let mut earcut = earcut::Earcut::new();
    let mut ears = Vec::<u32>::new();
    let mut triangles = Vec::new();
    let mut end = 0;
    for &size in sizes {
        let first = end;
        end += size;
        let corners = &vertices[first as usize..end as usize];
        let Some(normal) = convex::area_vector(corners).try_normalize() else { continue };
        let (across, up) = normal.any_orthonormal_pair();
        earcut.earcut(
            corners.iter().map(|&corner| [across, up].map(|axis| axis.dot(corner - corners[0]))),
            &[],
            &mut ears,
        );
        triangles.extend(ears.as_chunks::<3>().0.iter().map(|ear| {
            let [a, b, c] = ear.map(|i| corners[i as usize]);
            let [p, q, r] = ear.map(|i| first + i);
            if (b - a).cross(c - a).dot(normal) < 0.0 { [p, r, q] } else { [p, q, r] }
        }));
    }
    Mesh { vertices, triangles }
}
