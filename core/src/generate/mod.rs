//! Scenes made from a seed.

mod buildings;
mod plot;
mod streets;

use buildings::Builder;

use crate::scene::Scene;

/// A city of exactly `count` buildings, growing outward from a square with an arch at the origin.
///
/// It has irregular streets, terraced blocks with courtyards and gateways, squares, and towers on
/// podiums. A larger city of the same seed contains the smaller one.
pub fn city(count: usize, seed: u64) -> Scene {
    let buildings = streets::districts().flat_map(|district| {
        let mut builder = Builder::new(streets::random_for(district, seed));
        if district == glam::IVec2::ZERO {
            builder.arch();
        }
        for block in streets::blocks(district, seed) {
            builder.block(&block);
        }
        builder.finish()
    });
    let named = buildings.take(count).enumerate();
    Scene::new(named.map(|(i, object)| object.with_id(format!("{}-{}", object.id(), i + 1))))
}
