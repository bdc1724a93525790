//! Counting what each stage of culling removes.

use std::f64::consts::TAU;

use glam::DVec3;

use crate::geometry::Aabb;
use crate::geometry::convex::area_vector;
use crate::object_space::{any_face, triangle};
use crate::query::{Amount, Query, QueryKind, Region, StageCounts, Tuning, ViewVolume};
use crate::scene::{Handle, Node, Object, Scene};

impl Amount {
    fn of<'a>(objects: impl Iterator<Item = &'a Object>) -> Self {
        let counted = objects.filter(|object| object.details().role.is_drawn());
        counted.fold(Self::default(), |sum, object| Self {
            objects: sum.objects + 1,
            triangles: sum.triangles + object.triangle_count(),
        })
    }
}

impl StageCounts {
    /// `choices` has each object that was offered as an occluder, and whether it was taken.
    pub(super) fn of(
        scene: &Scene,
        query: &Query,
        tuning: Tuning,
        kept: &[Handle],
        mut choices: Vec<(Handle, bool)>,
    ) -> Self {
        let all = Amount::of(scene.objects().map(|(_, object)| object));
        let (mut inside, frustum_tests) = in_frustum(scene, scene.index(), query);
        // A mirror shows what is not in the frustum.
        inside.extend(kept);
        inside.sort_unstable();
        inside.dedup();
        let occlusion = Amount::of(kept.iter().map(|&object| &scene[object]));
        let has_one_eye = matches!(query.kind(), QueryKind::Point | QueryKind::View);
        let facing_away = kept
            .iter()
            .filter(|_| has_one_eye && tuning.culls_back_faces)
            .map(|&object| back_faces(&scene[object], query));
        choices.retain(|&(object, _)| scene.get(object).is_some_and(Object::is_opaque));
        choices.sort_unstable();
        choices.dedup();
        Self {
            scene: all,
            frustum: if tuning.culls_frustum {
                Amount::of(inside.iter().map(|&object| &scene[object]))
            } else {
                all
            },
            frustum_tests: if tuning.culls_frustum && query.view.is_some() {
                frustum_tests
            } else {
                0
            },
            occlusion,
            back_faces: Amount {
                triangles: occlusion.triangles.saturating_sub(facing_away.sum()),
                ..occlusion
            },
            candidates: choices.len(),
            occluders: choices.iter().filter(|(_, is_taken)| *is_taken).count(),
        }
    }
}

/// Hierarchical frustum culling: the objects in view, and the number of boxes tested. A node that
/// is wholly inside or outside decides its whole subtree.
pub(super) fn in_frustum(scene: &Scene, root: &Node, query: &Query) -> (Vec<Handle>, usize) {
    let volume = ViewVolume::of(query);
    let mut stack = vec![root];
    let mut inside = Vec::new();
    let mut tests = 0;
    while let Some(node) = stack.pop() {
        tests += 1;
        if volume.contains(node.bounds()) {
            node.search(&|_| true, &mut |object| inside.push(object));
        } else if node.count() > 0 && volume.intersects(node.bounds()) {
            stack.extend(node.children().iter().map(|child| &**child));
            tests += node.entries().len();
            inside.extend(
                node.entries()
                    .iter()
                    .map(|entry| entry.handle)
                    .filter(|&object| volume.intersects_object(&scene[object])),
            );
        }
    }
    (inside, tests)
}

/// How many of the object's one-sided triangles face away from the viewer.
fn back_faces(object: &Object, query: &Query) -> usize {
    let (eye, ..) = query.region.cylinder();
    let along = query.view.filter(|view| view.is_orthographic()).map(|view| view.look);
    let faces_away = |face: &[DVec3]| area_vector(face).dot(along.unwrap_or(face[0] - eye)) > 0.0;
    let Some(mesh) = object.instance() else {
        let mut count = 0;
        any_face(
            object,
            [true; 2],
            |_| true,
            |face| {
                count += usize::from(faces_away(face)) * (face.len() - 2);
                false
            },
        );
        return count;
    };
    let one_sided =
        (0..object.triangle_count()).filter(|&index| !mesh.model().material(index).is_two_sided);
    one_sided.filter(|&index| faces_away(&triangle(mesh, index))).count()
}

/// Roughly the solid angle of a box from the nearest point of a region, in steradians: the box's
/// projected area over the square of its distance.
pub(super) fn solid_angle(bounds: Aabb, region: Region) -> f64 {
    let size = bounds.size();
    let nearest = bounds.centre().clamp(region.bounds().min, region.bounds().max);
    let (toward, distance) = (bounds.centre() - nearest).normalize_and_length();
    let area = toward.abs().dot(DVec3::new(size.y * size.z, size.x * size.z, size.x * size.y));
    (area / (distance * distance)).min(TAU)
}
