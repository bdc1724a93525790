//! Splits one large mesh into pieces that can be culled separately.

use glam::DVec3;

use super::Model;
use crate::geometry::{Aabb, Mesh, connected_components};

#[doc(hidden)]
impl Model {
    /// The connected components, with nested ones grouped together. An open piece of more than
    /// `max_triangles` is halved until it fits. A closed piece stays whole, because its halves
    /// would hide less.
    pub fn pieces(&self, max_triangles: usize) -> Vec<Self> {
        let mut pieces = Vec::new();
        let mut groups = self.group_nested(self.connected_components());
        while let Some(mut group) = groups.pop() {
            let Some(piece) = self.submesh(&group) else { continue };
            if group.len() <= max_triangles.max(1) || piece.surface().is_solid {
                pieces.push(piece);
            } else {
                let axis = piece.bounds.size().max_position();
                let half = group.len() / 2;
                let position =
                    |&triangle: &usize| self.mesh.corners(triangle).iter().sum::<DVec3>()[axis];
                group.select_nth_unstable_by(half, |a, b| position(a).total_cmp(&position(b)));
                groups.extend([group.split_off(half), group]);
            }
        }
        pieces.reverse();
        pieces
    }

    fn submesh(&self, triangles: &[usize]) -> Option<Self> {
        let vertices = triangles.iter().flat_map(|&triangle| self.mesh.corners(triangle)).collect();
        let corners = (0..triangles.len() as u32).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]).collect();
        Self::new(&Mesh { vertices, triangles: corners }, |i| self.material(triangles[i])).ok()
    }

    /// The triangles of each connected component, in the order of the components' first vertices.
    fn connected_components(&self) -> Vec<Vec<usize>> {
        // Number the triangles after the vertices, and link each triangle to its corners.
        let first = self.mesh.vertices.len();
        let triangles = (first..).zip(&self.mesh.triangles);
        let links = triangles.flat_map(|(i, corners)| corners.map(|corner| [corner as usize, i]));
        connected_components(first + self.mesh.triangles.len(), links)
            .into_iter()
            .map(|members| Vec::from_iter(members.into_iter().filter_map(|i| i.checked_sub(first))))
            .filter(|triangles| !triangles.is_empty())
            .collect()
    }

    /// Adds each component to a larger one whose box contains it, as a window to its house. A
    /// component that spans much of the model, such as the ground, takes in no others.
    fn group_nested(&self, parts: Vec<Vec<usize>>) -> Vec<Vec<usize>> {
        let boxed = |component: Vec<usize>| {
            (
                Aabb::around(component.iter().flat_map(|&triangle| self.mesh.corners(triangle))),
                component,
            )
        };
        let mut parts: Vec<_> = parts.into_iter().map(boxed).collect();
        parts.sort_by_key(|(bounds, _)| std::cmp::Reverse(bounds.size().length().to_bits()));
        let mut groups = Vec::<Vec<usize>>::new();
        let mut hosts = rstar::RTree::new();
        for (bounds, component) in parts {
            let contains_component = |host: &&Host| {
                Aabb { min: host.geom().lower().into(), max: host.geom().upper().into() }
                    .contains(bounds)
            };
            let host = hosts
                .locate_all_at_point(bounds.centre().to_array())
                .find(contains_component)
                .map(|host| host.data);
            match host {
                Some(host) => groups[host].extend(component),
                None => {
                    if bounds.size().length() < self.bounds.size().length() / 4.0 {
                        let host_box = bounds.grown(0.05 * bounds.size().length());
                        let host_box = rstar::primitives::Rectangle::from_corners(
                            host_box.min.into(),
                            host_box.max.into(),
                        );
                        hosts.insert(Host::new(host_box, groups.len()));
                    }
                    groups.push(component);
                }
            }
        }
        groups
    }
}

/// The box of a group that can take in smaller components, with the group's index.
type Host = rstar::primitives::GeomWithData<rstar::primitives::Rectangle<[f64; 3]>, usize>;
