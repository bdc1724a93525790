//! What a user looks for in a finished bake: its storeys, and its worst cells.

use std::cmp::Reverse;

use glam::DVec3;

use super::{Bake, BakeError};
use crate::geometry::Aabb;
use crate::scene::Scene;
use crate::view_space::Places;

const WORST_CELLS: usize = 8;
const MAX_STOREYS: usize = 12;
/// In metres: floors that are less far apart in height count as one storey.
const STOREY_HEIGHT: f64 = 2.5;
/// In metres: how far a standing player's eye is above the lowest place of the view space.
const EYE_ABOVE_FLOOR: f64 = 1.4;
/// A storey has at least this share of the area of all floors.
const MIN_STOREY_SHARE: f64 = 0.02;

/// The storeys and the worst cells of a bake.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    /// A place to stand on each storey, from the top down. Empty for a flat bake.
    pub storeys: Vec<DVec3>,
    /// The cells with the most objects in their PVS, the worst first. No two are neighbours.
    pub by_objects: Vec<WorstCell>,
    /// The same for the most triangles.
    pub by_triangles: Vec<WorstCell>,
}

/// A cell with a large PVS.
#[derive(Clone, Copy, Debug)]
pub struct WorstCell {
    /// A place in the cell where the camera can be.
    pub place: DVec3,
    /// The number of objects in the PVS.
    pub objects: usize,
    /// The number of triangles in those objects.
    pub triangles: usize,
}

#[doc(hidden)]
impl Bake {
    /// Fails unless the bake was made for this scene.
    pub fn check_scene(&self, scene: &Scene) -> Result<(), BakeError> {
        self.objects_of(scene).map(drop)
    }

    /// For a bake of a view space, the cells that reach into a box. Empty for a flat bake.
    pub fn view_cells_in(&self, area: Aabb) -> Vec<usize> {
        self.layout.space().map_or(Vec::new(), |layout| layout.intersecting(area))
    }

    /// For each cell that is baked, the number of objects in its PVS and of their triangles.
    pub fn loads(&self, scene: &Scene) -> Result<Vec<Option<[usize; 2]>>, BakeError> {
        let objects = self.objects_of(scene)?;
        let triangles = Vec::from_iter(objects.iter().map(|&it| scene[it].triangle_count()));
        let load = |set: &[u32]| [set.len(), set.iter().map(|&it| triangles[it as usize]).sum()];
        Ok(self.sets.iter().map(|set| set.as_deref().map(load)).collect())
    }

    /// Surveys the cells that are baked. The scene must have the bake's view space.
    pub fn survey(&self, scene: &Scene) -> Result<Survey, BakeError> {
        let loads = self.loads(scene)?.into_iter().enumerate();
        let mut cells = Vec::from_iter(loads.filter_map(|(cell, load)| Some((cell, load?))));
        let scene = &self.recipe().cells.baked_scene(scene);
        let places = Places::of(scene);
        let [by_objects, by_triangles] = [0, 1].map(|measure| {
            cells.sort_by_key(|&(cell, sizes)| (Reverse(sizes[measure]), cell));
            let mut worst = Vec::<WorstCell>::new();
            for &(cell, [objects, triangles]) in &cells {
                let bounds = self.layout.bounds(cell);
                let spacing = 2.0 * bounds.size().max_element().max(STOREY_HEIGHT);
                if worst.len() == WORST_CELLS {
                    break;
                } else if worst.iter().all(|other| bounds.distance_to(other.place) > spacing) {
                    let place = self.place_in(cell, &places);
                    worst.extend(place.map(|place| WorstCell { place, objects, triangles }));
                }
            }
            worst
        });
        Ok(Survey { storeys: self.storeys(&places), by_objects, by_triangles })
    }

    /// A place in a cell where the camera can be, if one is found.
    pub fn place_in(&self, cell: usize, places: &Places<'_>) -> Option<DVec3> {
        self.boxes(cell).into_iter().flat_map(|area| places.within(area)).next()
    }

    /// The heights at which the view space has the most floor, each as a place to stand.
    fn storeys(&self, places: &Places<'_>) -> Vec<DVec3> {
        let Some(layout) = self.layout.space() else { return Vec::new() };
        let below = |it: &Aabb| it.centre().with_z(it.min.z - layout.voxel / 2.0);
        let boxes = (0..self.cell_count()).flat_map(|cell| layout.boxes(cell));
        let mut floors = Vec::from_iter(boxes.filter(|it| layout.cell_at(below(it)).is_none()));
        floors.sort_by(|a, b| a.min.z.total_cmp(&b.min.z));
        let area_of =
            |floors: &[Aabb]| floors.iter().map(|it| it.size().x * it.size().y).sum::<f64>();
        let least_area = MIN_STOREY_SHARE * area_of(&floors);
        let mut storeys = Vec::new();
        while storeys.len() < MAX_STOREYS
            && let levels = floors.chunk_by(|a, b| a.min.z == b.min.z)
            && let Some(largest) = levels.max_by_key(|level| area_of(level).to_bits())
        {
            let height = largest[0].min.z;
            let mut eyes = largest.iter().map(|it| it.centre().with_z(height + EYE_ABOVE_FLOOR));
            let eye = eyes.find(|&eye| places.admits(eye));
            let own = Vec::from_iter(
                floors.extract_if(.., |it| (it.min.z - height).abs() < STOREY_HEIGHT),
            );
            storeys.extend(eye.filter(|_| area_of(&own) >= least_area));
        }
        storeys.sort_by(|a, b| b.z.total_cmp(&a.z));
        storeys
    }
}
