//! Bakes one block of a view space.
//!
//! Rays first find most of what each cell sees. Neighbours that see nearly the same are joined, and
//! each group then gets one PVS, for which only the objects that no ray has reached need a proof.
//!
//! Conservative because rays only add objects, and each cell's PVS is a proved one for a region that
//! contains the cell.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::DVec3;

use super::space_layout::SpaceLayout;
use crate::culler::{Candidates, Culler};
use crate::geometry::convex::even_directions;
use crate::geometry::{Aabb, CONTACT_TOLERANCE, Ray};
use crate::query::{CullError, Method};
use crate::scene::{Handle, Scene};
use crate::surfaces::{SurfaceSampler, Surfaces};
use crate::view_space::{ReachableSpace, ViewCell};

/// The rays from each cell in all directions.
const RAYS_AROUND: usize = 800;
/// The rays from each cell at each object that only other cells of its block have seen.
const RAYS_PER_OBJECT: usize = 3;
/// Cells are joined while that makes the mean PVS over their volume at most this many times as large.
const MEAN_GROWTH: f64 = 1.12;
/// The same for the PVS of any one cell, however small that cell is.
const MAX_GROWTH: f64 = 2.0;

/// What all blocks of a bake share.
pub(super) struct SpaceBaker<'a> {
    scene: &'a Scene,
    surfaces: &'a Surfaces,
    space: Arc<ReachableSpace>,
    layout: &'a SpaceLayout,
    sampler: SurfaceSampler<'a>,
    method: Method,
}

/// Cells that will share a PVS.
#[derive(Clone, Default)]
struct Group {
    cells: Vec<usize>,
    /// The objects that rays from the cells have reached.
    seen: BTreeSet<Handle>,
    /// In cubic metres.
    volume: f64,
    /// The sum over the cells of each one's volume times the objects that it has seen itself.
    own_cost: f64,
    /// The fewest objects that any of the cells has seen.
    fewest: usize,
}

impl<'a> SpaceBaker<'a> {
    /// The layout must have been made for this scene. `None` if the scene has no view space.
    pub fn new(
        scene: &'a Scene,
        surfaces: &'a Surfaces,
        layout: &'a SpaceLayout,
        method: Method,
    ) -> Option<Self> {
        let space = ReachableSpace::of(scene)?;
        surfaces.prepare();
        Some(Self {
            scene,
            surfaces,
            space,
            layout,
            sampler: SurfaceSampler::new(surfaces),
            method,
        })
    }

    /// The PVS of each of these cells, which are in one block.
    pub fn bake(
        &self,
        culler: &mut Culler,
        numbers: &[usize],
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Vec<Vec<Handle>>, CullError> {
        let cells = self.layout.view_cells(&self.space, self.surfaces, numbers);
        let mut sets = vec![Vec::new(); cells.len()];
        let groups = joined(self.sampled(&cells), &cells);
        for Group { cells: members, mut seen, .. } in groups {
            // A mirror is tested even if it was seen, since the test adds what the mirror shows.
            let needs_test =
                |object: &Handle| !seen.contains(object) || self.scene[*object].warps();
            let unseen = self.scene.objects().map(|(handle, _)| handle).filter(needs_test);
            // Only a query among all objects culls the reach of an animated one.
            let candidates =
                (self.scene.stats().reaches == 0).then(|| Candidates::new(self.scene, unseen));
            let parts = self.layout.parts_of(members.iter().map(|&cell| &cells[cell]));
            let pvs = culler.pvs_of_parts(
                self.scene,
                candidates.as_ref(),
                &parts,
                self.method,
                should_stop,
            )?;
            seen.extend(pvs.objects());
            members.into_iter().for_each(|cell| sets[cell].extend(&seen));
        }
        Ok(sets)
    }

    /// A group for each cell, with what rays from that cell reach.
    fn sampled(&self, cells: &[ViewCell]) -> Vec<Group> {
        let mut random = fastrand::Rng::with_seed(0);
        let parts = Vec::from_iter(cells.iter().map(|cell| self.layout.parts_of([cell])));
        let mut seen = vec![BTreeSet::new(); cells.len()];

        // A point of each object that any cell has seen, which the other cells are likely to see too.
        let mut witnesses = std::collections::BTreeMap::new();
        for (parts, seen) in parts.iter().zip(&mut seen) {
            for direction in even_directions(RAYS_AROUND) {
                let ray = Ray { origin: Aabb::random_point_in(parts, &mut random), direction };
                self.follow(ray, f64::INFINITY, |object, at| {
                    if seen.insert(object) {
                        witnesses.insert(object, at);
                    }
                });
            }
        }
        for (parts, seen) in parts.iter().zip(&mut seen) {
            for (&object, &witness) in &witnesses {
                for attempt in 0..RAYS_PER_OBJECT {
                    if seen.contains(&object) {
                        break;
                    }
                    let any =
                        (attempt > 0).then(|| self.sampler.point_on(object, &mut random)).flatten();
                    let ray = Ray::through(
                        Aabb::random_point_in(parts, &mut random),
                        any.map_or(witness, |it| it.1),
                    );
                    let end = 1.0 + CONTACT_TOLERANCE / ray.direction.length();
                    self.follow(ray, end, |object, _| _ = seen.insert(object));
                }
            }
        }
        let group = |(cell, seen): (usize, BTreeSet<Handle>)| {
            let volume: f64 = parts[cell].iter().map(|it| it.size().element_product()).sum();
            let fewest = seen.len();
            Group { cells: vec![cell], seen, volume, own_cost: volume * fewest as f64, fewest }
        };
        seen.into_iter().enumerate().map(group).collect()
    }

    /// Visits the objects that a ray reaches before the parameter `end`, through any glass.
    fn follow(&self, ray: Ray, end: f64, mut visit: impl FnMut(Handle, DVec3)) {
        let mut start = 0.0;
        while let Some((face, t)) =
            self.surfaces.cast(ray, [start, end], |it| it.is_drawn_for(ray.direction))
        {
            if self.scene[face.object].details().role.is_drawn() {
                visit(face.object, ray.at(t));
            }
            if face.is_opaque {
                break;
            }
            start = t;
        }
    }
}

impl Group {
    /// How many times as large the mean PVS would be if the groups were joined. `None` if that is too
    /// much.
    fn growth_with(&self, other: &Self) -> Option<f64> {
        let both = self.seen.union(&other.seen).count() as f64;
        let growth = both * (self.volume + other.volume)
            / (self.own_cost + other.own_cost).max(f64::MIN_POSITIVE);
        (growth <= MEAN_GROWTH && both <= MAX_GROWTH * self.fewest.min(other.fewest) as f64)
            .then_some(growth)
    }

    fn absorb(&mut self, other: Self) {
        self.cells.extend(other.cells);
        self.seen.extend(other.seen);
        self.volume += other.volume;
        self.own_cost += other.own_cost;
        self.fewest = self.fewest.min(other.fewest);
    }
}

/// Joins the groups of neighbouring cells, the most alike first. Each cell starts as a group.
fn joined(mut groups: Vec<Group>, cells: &[ViewCell]) -> Vec<Group> {
    let neighbours = ViewCell::neighbours(cells);
    let mut pairs =
        Vec::from_iter(neighbours.map(|[a, b]| (groups[a].growth_with(&groups[b]), [a, b])));
    let by_growth = |&(growth, pair): &(Option<f64>, [usize; 2])| Some((growth?.to_bits(), pair));
    while let Some((_, [kept, absorbed])) = pairs.iter().filter_map(by_growth).min() {
        let other = std::mem::take(&mut groups[absorbed]);
        groups[kept].absorb(other);
        for (_, pair) in &mut pairs {
            *pair = pair.map(|group| if group == absorbed { kept } else { group });
            pair.sort_unstable();
        }
        pairs.sort_unstable_by_key(|it| it.1);
        pairs.dedup_by_key(|it| it.1);
        pairs.retain(|(_, [a, b])| a != b);
        for (growth, [a, b]) in pairs.iter_mut().filter(|(_, pair)| pair.contains(&kept)) {
            *growth = groups[*a].growth_with(&groups[*b]);
        }
    }
    groups.retain(|group| !group.cells.is_empty());
    groups
}
