//! The promise: every conservative method keeps all that a brute-force ray caster sees. A method
//! joins this suite by being in `Method::ALL`.

mod below_ground;
mod contact;
mod engines;
mod hard_cases;
mod hard_shapes;
mod levels;
mod meshes;
mod prisms;
mod real_cities;

use std::cell::Cell;

use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::query::{QueryKind, ViewVolume};
use sightline_visibility::{Method, Pvs, Query, Scene};

/// Counts the objects in view that are culled, to show that a test is not passed by keeping
/// everything. Objects outside the view say nothing about occlusion, and are not counted.
#[derive(Default)]
struct CullRate {
    in_view: Cell<usize>,
    culled: Cell<usize>,
}

impl CullRate {
    fn record(&self, scene: &Scene, query: &Query, pvs: &Pvs) {
        let volume = ViewVolume::of(query);
        // Methods differ on an object at the edge of the view, so its centre must be in view.
        let in_view = scene
            .objects()
            .filter(|(_, object)| volume.intersects(Aabb::at(object.bounds().centre())));
        for (object, _) in in_view.filter(|(_, object)| volume.intersects_object(object)) {
            self.in_view.update(|count| count + 1);
            self.culled.update(|count| count + usize::from(!pvs.contains(object)));
        }
    }

    /// The share of the objects in view that were culled.
    fn share(&self) -> f64 {
        self.culled.get() as f64 / self.in_view.get() as f64
    }
}

/// Whether a method is meant to cull by occlusion in a scene without rooms. From a cell, `portals`
/// treats the outdoors as one room in which everything is visible. `methods/portals.rs` tests that
/// method in scenes with rooms.
fn uses_occluders(method: Method, kind: QueryKind) -> bool {
    method != Method::FRUSTUM && (method, kind) != (Method::PORTALS, QueryKind::Cell)
}
