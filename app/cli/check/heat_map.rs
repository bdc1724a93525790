//! A picture of how much of the budget each place uses, with one map for each storey.

use std::path::Path;

use anyhow::Result;
use glam::DVec3;
use sightline_visibility::{Aabb, Scene};

use super::CheckFlags;
use super::places::Place;
use super::worst::WorstPlace;
use crate::cli::map_picture::MapPicture;
use crate::tokens;

/// The shares of the budget up to which each colour of the heat ramp is used. The last two fail.
const STEPS: [(f64, &str); 5] = [
    (0.5, "up to 50% of the budget"),
    (0.8, "to 80%"),
    (1.0, "to 100%"),
    (1.5, "over, to 150%"),
    (f64::INFINITY, "more"),
];

/// `places` are sorted from the worst, and `storeys` has a place to stand on each storey.
pub fn write(
    path: &Path,
    scene: &Scene,
    (places, storeys): (&[Place], &[DVec3]),
    worst: &[WorstPlace],
    flags: &CheckFlags,
) -> Result<()> {
    let heights = match storeys {
        [] => vec![places[0].eye.z],
        _ => storeys.iter().map(|place| place.z).collect(),
    };
    let storey_of =
        |eye: DVec3| (0..heights.len()).min_by_key(|&it| (heights[it] - eye.z).abs().to_bits());
    let covered = places.iter().map(Place::bounds).fold(places[0].bounds(), Aabb::union);
    let area = covered.grown(0.03 * covered.size().max_element() + 2.0);

    let mut picture = MapPicture::new(area, heights.len());
    for (storey, &height) in heights.iter().enumerate() {
        let where_at = if heights.len() > 1 {
            format!(", on the storey at z = {height:.1} m")
        } else {
            String::new()
        };
        picture.begin_map(&format!("The budget of {}{where_at}", flags.budget()));
        for place in places.iter().rev().filter(|place| storey_of(place.eye) == Some(storey)) {
            let step = STEPS.iter().position(|&(limit, _)| flags.strain(place) <= limit);
            for part in &place.boxes {
                let part =
                    part.grown(if part.size().truncate().min_element() > 0.0 { 0.0 } else { 0.5 });
                picture.fill(
                    [part.min.truncate(), part.max.truncate()],
                    tokens::HEAT[step.unwrap_or(0)],
                );
            }
        }
        picture.walls(scene, height);
        for (rank, place) in (1..).zip(worst).filter(|(_, it)| storey_of(it.eye) == Some(storey)) {
            picture.tag(place.eye.truncate(), &format!("{rank}"));
        }
    }
    let legend =
        STEPS.iter().zip(tokens::HEAT).map(|((_, name), colour)| (name.to_string(), colour));
    picture.write(path, &Vec::from_iter(legend))
}
