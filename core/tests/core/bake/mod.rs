//! Bakes.

mod flat;
mod view_space;

use sightline_visibility::Scene;
use sightline_visibility::glam::DVec3;
use sightline_visibility::unstable::bake::{Bake, FillOrder};

pub fn filled(mut bake: Bake, scene: &Scene, shard: Option<&str>) -> Bake {
    let mut order = FillOrder::default();
    order.shard = shard.map(|shard| shard.parse().unwrap());
    bake.fill(scene, order, &mut |_| true).unwrap();
    bake
}

pub fn visible_at(bake: &Bake, point: DVec3) -> Vec<&str> {
    bake.visible(bake.cell_at(point).unwrap()).collect()
}
