//! The places that a budget is checked at, each with the size of its PVS.

use anyhow::{Result, ensure};
use glam::{DVec2, DVec3};
use rayon::prelude::*;
use sightline_visibility::unstable::bake::{Bake, Cells, FillOrder, Recipe};
use sightline_visibility::unstable::view_space::Places;
use sightline_visibility::{Aabb, Culler, Mark, Method, Query, Scene};

use crate::cli::printing::percent_bar;
use crate::cli::usage;
use crate::output::export::CELL_HEIGHT;
use crate::output::words::grouped;

/// In metres: the usual side of a cell over the streets, and the longest step along a path in a city and
/// in a level.
const STREET_CELL: f64 = 25.0;
const PATH_STEP: f64 = 5.0;
const PATH_STEP_IN_LEVEL: f64 = 1.0;
const EYE_HEIGHT: f64 = 1.7;
const MAX_PLACES: f64 = 4e6;

/// A region in which the camera can be.
pub struct Place {
    /// What the region belongs to, such as `the view space` or `the path tour`.
    pub part_of: String,
    /// Boxes that together hold the region.
    pub boxes: Vec<Aabb>,
    /// A position in the region.
    pub eye: DVec3,
    pub objects: usize,
    pub triangles: usize,
    /// The number of objects that an earlier bake has here.
    pub earlier: Option<usize>,
}

impl Place {
    pub fn bounds(&self) -> Aabb {
        self.boxes.iter().copied().fold(self.boxes[0], Aabb::union)
    }
}

/// A query, with what it belongs to and a position in its region.
type Question = (String, Query, DVec3);

/// The number of objects in each query's PVS, and of their triangles.
pub fn loads(scene: &Scene, queries: &[Query]) -> Result<Vec<[usize; 2]>> {
    let bar = percent_bar("checking")?;
    bar.set_length(queries.len() as u64);
    let load = |culler: &mut Culler, query: &Query| {
        let pvs = culler.pvs(scene, query, Method::AUTO)?;
        bar.inc(1);
        Ok([pvs.objects().len(), pvs.objects().iter().map(|&it| scene[it].triangle_count()).sum()])
    };
    let loads = queries.par_iter().map_init(Culler::default, load).collect();
    bar.finish_and_clear();
    loads
}

fn answered(scene: &Scene, questions: Vec<Question>) -> Result<Vec<Place>> {
    let loads = loads(scene, &Vec::from_iter(questions.iter().map(|question| question.1)))?;
    let place = |((part_of, query, eye), [objects, triangles]): (Question, [usize; 2])| Place {
        part_of,
        boxes: vec![query.region.bounds()],
        eye,
        objects,
        triangles,
        earlier: None,
    };
    Ok(questions.into_iter().zip(loads).map(place).collect())
}

/// A position at eye height in a cell on the ground, if the cell is in a street: it has open air, and a
/// building stands within its own width. In a scene of nothing but terrain, every cell counts.
fn street_eye(scene: &Scene, places: &Places<'_>, cell: Aabb) -> Option<DVec3> {
    let near = scene.intersecting(cell.column_within(cell.size().x));
    let has_building = near.into_iter().any(|it| !scene[it].is_terrain());
    let is_bare_land = || scene.objects().all(|(_, object)| object.is_terrain());
    (has_building || is_bare_land()).then_some(())?;
    // The middle comes first, and then a lattice fine enough to find an alley.
    let lattice = (0..64).map(|i| (DVec2::new(f64::from(i % 8), f64::from(i / 8)) + 0.5) / 8.0);
    let shares = [DVec2::splat(0.5)].into_iter().chain(lattice);
    let positions = shares.map(|share| cell.min.truncate() + share * cell.size().truncate());
    let mut eyes =
        positions.map(|at| at.extend((scene.ground_at(at) + EYE_HEIGHT).min(cell.max.z)));
    eyes.find(|&eye| places.admits(eye))
}

/// The cells of a grid that are in a street. On a terrain they follow the ground.
pub fn of_streets(scene: &Scene, size: Option<f64>) -> Result<Vec<Place>> {
    let size = size.unwrap_or(STREET_CELL);
    let bounds = scene.framing_bounds().grown(size);
    let [first, last] = [bounds.min, bounds.max].map(|corner| (corner.truncate() / size).floor());
    let count = last - first + 1.0;
    let advice = format!(
        "the grid would have over {} cells; set a larger --cell-size",
        grouped(MAX_PLACES as usize)
    );
    ensure!(count.element_product() <= MAX_PLACES, usage(advice));

    let places = &Places::of(scene);
    let question = |index: usize| {
        let corner =
            (first + DVec2::new(index as f64 % count.x, (index as f64 / count.x).floor())) * size;
        let floor = scene.ground_between([corner, corner + size]);
        let cell = Aabb { max: floor.max + DVec3::Z * CELL_HEIGHT, ..floor };
        Some(("the streets".to_owned(), Query::cell(cell), street_eye(scene, places, cell)?))
    };
    answered(
        scene,
        (0..count.element_product() as usize).into_par_iter().filter_map(question).collect(),
    )
}

/// The scene's own view cells.
pub fn of_view_cells(scene: &Scene) -> Result<Vec<Place>> {
    let places = Places::of(scene);
    let question = |(name, mark): (&String, &Mark)| {
        let &Mark::Cell(cell) = mark else { return None };
        let eye = places.within(cell).next().unwrap_or(cell.centre());
        Some((format!("the cell {name}"), Query::cell(cell), eye))
    };
    answered(scene, scene.marks().iter().filter_map(question).collect())
}

/// Cells that together hold the scene's paths.
pub fn of_paths(scene: &Scene) -> Result<Vec<Place>> {
    let step = if scene.is_game_level() { PATH_STEP_IN_LEVEL } else { PATH_STEP };
    let mut questions = Vec::new();
    for (name, mark) in scene.marks() {
        let Mark::Path(points) = mark else { continue };
        for &[from, to] in points.array_windows() {
            let count = (from.distance(to) / step).ceil().max(1.0);
            ensure!(
                questions.len() as f64 + count <= MAX_PLACES,
                "the path {name:?} is too long to check"
            );
            let half = (to - from) / count / 2.0;
            questions.extend((0..count as usize).map(|index| {
                let middle = from + half * (2 * index + 1) as f64;
                let query = Query::cell(Aabb::around([middle - half, middle + half]));
                (format!("the path {name}"), query, middle)
            }));
        }
    }
    answered(scene, questions)
}

/// The cells of a fresh bake, and a place to stand on each of its storeys. Of a grid, only the cells in
/// a street count.
pub fn of_bake(scene: &Scene, recipe: Recipe) -> Result<(Vec<Place>, Vec<DVec3>)> {
    let mut bake = Bake::plan(scene, recipe).map_err(usage)?;
    let bar = percent_bar("checking")?;
    bake.fill(scene, FillOrder::default(), &mut |bake| {
        bar.set_position(100 - (100 * bake.missing() / bake.cell_count()) as u64);
        true
    })?;
    bar.finish_and_clear();

    let places = &Places::of(scene);
    let place = |(cell, load): (usize, Option<[usize; 2]>)| {
        let boxes = bake.boxes(cell);
        let inside = || bake.place_in(cell, places).unwrap_or(boxes[0].centre());
        let (part_of, eye) = match recipe.cells {
            Cells::Grid { .. } => ("the streets", street_eye(scene, places, boxes[0])?),
            Cells::Marked => ("the view cells", inside()),
            _ => ("the view space", inside()),
        };
        let [objects, triangles] = load?;
        Some(Place { part_of: part_of.to_owned(), boxes, eye, objects, triangles, earlier: None })
    };
    let all = bake.loads(scene)?.into_par_iter().enumerate().filter_map(place).collect();
    Ok((all, bake.survey(scene)?.storeys))
}
