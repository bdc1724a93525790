//! What the readers of meshes share: axes and units, ids, shared models and the report.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};
use rayon::prelude::*;

use super::ids::unique_ids;
use crate::formats::report::{Note, NothingUsable};
use crate::formats::{ReadOptions, Report, Topic};
use crate::geometry::{Aabb, Material, Mesh, Model, ShapeError, in_range};
use crate::scene::{
    Branch, Details, Instance, ModelAxes, Object, Reach, Role, Scene, SourceNode, SourceTree,
};

/// A mesh in the file's coordinates, with a material for each triangle.
#[derive(Default)]
pub(in crate::formats) struct FileMesh {
    pub mesh: Mesh,
    pub materials: Vec<Material>,
    /// The names of the materials, as far as they have any.
    pub material_names: Vec<String>,
    /// A box around the mesh's lines and points, and around every pose that it can be deformed
    /// into.
    pub reach: Option<Aabb>,
    /// Why some triangles count as not opaque, where the file leaves their opacity in doubt.
    pub note: Option<Note>,
}

impl FileMesh {
    pub fn extend_reach(&mut self, bounds: Aabb) {
        if !bounds.is_empty() {
            self.reach = Some(self.reach.unwrap_or(Aabb::EMPTY).union(bounds));
        }
    }

    /// The box around the triangles and the reach.
    pub fn extent(&self) -> Aabb {
        Aabb::around(self.mesh.vertices.iter().copied()).union(self.reach.unwrap_or(Aabb::EMPTY))
    }
}

/// One instance of a mesh in a file.
pub(in crate::formats) struct MeshInstance {
    pub id: Option<String>,
    pub name: Option<Arc<str>>,
    /// The text of a JSON object.
    pub properties: Option<Arc<str>>,
    pub mesh: usize,
    pub node: Option<SourceNode>,
    /// An index into the branches of the file's hierarchy.
    pub branch: Option<u32>,
    pub placement: DAffine3,
    /// A box in the file's coordinates around all that may be drawn of the instance, if that is
    /// more than its triangles at rest. The box is infinite if the file sets no bound.
    pub reach: Option<Box<Aabb>>,
    /// Why the instance hides nothing.
    pub note: Option<Box<Note>>,
}

/// Encodes a linear colour as sRGB.
pub(in crate::formats) fn srgb(colour: DVec3) -> [u8; 3] {
    let encoded =
        |c: f64| if c <= 0.003_130_8 { 12.92 * c } else { 1.055 * c.powf(1.0 / 2.4) - 0.055 };
    colour.to_array().map(|c| (encoded(c) * 255.0).round() as u8)
}

/// Decodes an sRGB colour to linear.
pub(in crate::formats) fn linear(colour: [u8; 3]) -> DVec3 {
    let decoded = |c: f64| if c <= 0.040_45 { c / 12.92 } else { ((c + 0.055) / 1.055).powf(2.4) };
    colour.map(|c| decoded(f64::from(c) / 255.0)).into()
}

/// Builds a scene with one object for each instance. An instance of an unreadable mesh is skipped,
/// and reported.
pub(in crate::formats) fn assemble(
    meshes: Vec<Result<FileMesh, Note>>,
    uses: Vec<MeshInstance>,
    branches: Vec<Branch>,
    options: &ReadOptions,
    report: &mut Report,
) -> Result<Scene, NothingUsable> {
    let file_axes = ModelAxes { up: options.up_axis, unit: options.unit.unwrap_or(1.0) };
    let axes = file_axes.turn();
    let unit = file_axes.unit;
    let model = |mesh: usize, rotation: DMat3| {
        let painted = meshes[mesh].as_ref().map_err(Note::clone)?;
        let mut own = Mesh::default();
        own.append(&painted.mesh, DAffine3::from_mat3(rotation * axes * unit));
        Model::new(&own, |triangle| painted.materials[triangle]).map(Arc::new).map_err(skip_reason)
    };

    // Build one shared model for each mesh that has several instances.
    let mut counts = vec![0_usize; meshes.len()];
    uses.iter().for_each(|placed| counts[placed.mesh] += 1);
    let shared: Vec<_> = counts
        .par_iter()
        .enumerate()
        .map(|(mesh, &count)| (count > 1).then(|| model(mesh, DMat3::IDENTITY)))
        .collect();

    // Build the objects.
    let ids = unique_ids(uses.iter().map(|placed| placed.id.clone()).collect(), "mesh", report);
    let object = |(id, placed): (String, &MeshInstance)| {
        let linear = axes * placed.placement.matrix3 * axes.transpose();
        let origin = axes * placed.placement.translation * unit;
        let placement = Instance::snap_near_zeros(DAffine3::from_mat3_translation(linear, origin));
        // An unshared model gets its rotation baked in, so that upright prisms are found in it.
        let (model, placement) = match &shared[placed.mesh] {
            Some(shared) if Instance::is_invertible(placement) => (shared.clone(), placement),
            None if Instance::is_invertible(placement) && Instance::keeps_upright(placement) => {
                (model(placed.mesh, DMat3::IDENTITY), placement)
            }
            _ => (model(placed.mesh, placement.matrix3), DAffine3::from_translation(origin)),
        };
        let object =
            model.and_then(|model| Object::of_model(&*id, model, placement).map_err(skip_reason));
        let details = Details {
            name: placed.name.clone().unwrap_or_default(),
            role: if placed.note.is_some() { Role::OccludeeOnly } else { Role::Occluder },
            properties: placed.properties.clone().filter(|_| options.reads_annotations),
            ..Details::default()
        };
        object.map(|object| object.with_details(details)).map_err(|note| note.on(&id))
    };
    let built: Vec<_> = ids.into_par_iter().zip(&uses).map(object).collect();

    // Attach each object's reach, and collect the remarks.
    let scene_bounds = built.iter().flatten().map(Object::bounds).fold(Aabb::EMPTY, Aabb::union);
    let scene_from_file = DAffine3::from_mat3(axes * unit);
    let mut objects = Vec::with_capacity(built.len());
    let mut nodes = Vec::with_capacity(built.len());
    let names = |mesh: &Result<FileMesh, Note>| {
        mesh.as_ref().map_or(Vec::new(), |mesh| mesh.material_names.clone())
    };
    let mut tree = SourceTree::new(branches, meshes.iter().map(names).collect());
    let mut remarks = Vec::new();
    for (built, placed) in built.into_iter().zip(uses) {
        let Ok(mut object) = built.map_err(|skip_reason| remarks.push(skip_reason)) else {
            continue;
        };
        let on_materials = || meshes[placed.mesh].as_ref().ok()?.note.clone();
        remarks.extend(
            placed.note.map(|note| *note).or_else(on_materials).map(|it| it.on(object.id())),
        );
        if let Some((reach, (_, placement))) = placed.reach.zip(object.model()) {
            let mut reach = reach.transformed(scene_from_file);
            if ![reach.min, reach.max].iter().flat_map(DVec3::to_array).all(in_range) {
                reach = scene_bounds;
                let reason = "its keyframes, skin or lines cannot be read, or are out of range";
                remarks.push(Note::new(Topic::Unbounded, reason).on(object.id()));
            }
            object = object.with_reach(Some(Reach::of_box(reach, placement)));
        }
        objects.push(object);
        nodes.push(placed.node);
        tree.push_object(placed.branch, placed.mesh);
    }
    report.add(remarks);
    if objects.is_empty() {
        return Err(report.nothing_usable("mesh"));
    }
    let warnings = [open_mesh_warning(&objects), inside_out_warning(&objects)];
    let scene =
        Scene::new(objects).with_axes(file_axes).with_source_nodes(nodes).with_source_tree(tree);
    // In a game level, open meshes and rooms that face inward are usual, and occlude.
    report.warnings.extend(warnings.into_iter().flatten().filter(|_| !scene.is_game_level()));
    Ok(scene)
}

fn skip_reason(error: ShapeError) -> Note {
    let has_no_faces = error == ShapeError::NoTriangles;
    Note::new(if has_no_faces { Topic::NoPolygon } else { Topic::Unreadable }, error.to_string())
}

fn open_mesh_warning(objects: &[Object]) -> Option<String> {
    let hole =
        |object: &Object| Some((object.id().to_owned(), object.instance()?.holes().next()?[0]));
    let open: Vec<_> = objects.par_iter().filter(|it| it.is_opaque()).filter_map(hole).collect();
    let (first, place) = open.first()?;
    Some(match open.len() {
        1 => format!(
            "{first} is not closed, with a hole at {place:.2}. For a region it occludes only \
             with the method shafts"
        ),
        count => format!(
            "{count} meshes are not closed; the first is {first}, with a hole at {place:.2}. For a \
             region they occlude only with the method shafts"
        ),
    })
}

fn inside_out_warning(objects: &[Object]) -> Option<String> {
    let mut found = objects.iter().filter(|object| {
        object.is_opaque()
            && object.instance().is_some_and(|mesh| mesh.model().surface().is_inside_out)
    });
    let first = found.next()?.id();
    Some(match found.count() {
        0 => format!(
            "the triangles of {first} face inward. They enclose no solid, so they hide nothing from a region"
        ),
        others => format!(
            "{} meshes face inward; the first is {first}. They enclose no solid, so they hide nothing from a region",
            others + 1
        ),
    })
}
