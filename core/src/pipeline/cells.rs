//! Prefetching of the view cells around the viewer (Koltun, Chrysanthou and Cohen-Or, 2001, section
//! 6).

use glam::{DVec2, DVec3};

use crate::geometry::Aabb;
use crate::scene::ground;

/// A cell reaches as far up and down as the viewer can climb in this many seconds.
const SECONDS_OF_CLIMBING: f64 = 1.0;
/// In metres. A cell is at least 2 m high, as in the paper, so that a kerb or a step stays inside it.
const MIN_HEADROOM: f64 = 1.0;

/// The viewer's cell and its eight neighbours.
pub(super) struct Neighbourhood {
    /// The cells as flat squares at the eye's height, the nearest first.
    squares: [Aabb; 9],
    headroom: f64,
}

impl Neighbourhood {
    pub fn new(eye: DVec3, size: f64, climb_speed: f64) -> Self {
        let own = (eye.truncate() / size).floor();
        let mut squares = [4, 1, 3, 5, 7, 0, 2, 6, 8].map(|i: u8| {
            let place = own + DVec2::new((i % 3).into(), (i / 3).into()) - 1.0;
            Aabb { min: (place * size).extend(eye.z), max: ((place + 1.0) * size).extend(eye.z) }
        });
        squares[1..].sort_by_key(|square| square.distance_to(eye).to_bits());
        Self { squares, headroom: (climb_speed * SECONDS_OF_CLIMBING).max(MIN_HEADROOM) }
    }

    pub fn includes(&self, cell: Aabb) -> bool {
        self.squares.iter().any(|&square| cell.contains(square))
    }

    /// The cells to request. A cell is replaced once the viewer has climbed halfway out of it.
    pub fn missing(&self, known: &[Aabb]) -> Vec<Aabb> {
        // Sightlines from below the ground would pass beneath the buildings.
        let lowest =
            |z: f64, by: f64| if z < ground::LEVEL { z - by } else { (z - by).max(ground::LEVEL) };
        let raised = |square: Aabb, by: f64| Aabb {
            min: square.min.with_z(lowest(square.min.z, by)),
            max: square.max + DVec3::Z * by,
        };
        let is_known = |square: Aabb| {
            known.iter().any(|cell| cell.contains(raised(square, self.headroom / 2.0)))
        };
        self.squares
            .into_iter()
            .filter(|&square| !is_known(square))
            .map(|square| raised(square, self.headroom))
            .collect()
    }
}
