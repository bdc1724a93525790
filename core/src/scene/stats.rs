//! Counts of the kinds of object in a scene, which each edit keeps up to date.

use super::{Instance, Object, Role, Scene, ground};

/// A scene with more objects or triangles takes too long to weld.
const MAX_WELDED_OBJECTS: usize = 200_000;
const MAX_WELDED_TRIANGLES: i64 = 16_000_000;

/// Sums over a scene's objects.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SceneStats {
    pub meshes: isize,
    pub movers: isize,
    pub tiles: isize,
    /// Mirrors and shift portals.
    pub warps: isize,
    pub stand_ins: isize,
    /// Objects whose role keeps them out of every PVS.
    pub undrawn: isize,
    pub helpers: isize,
    /// Objects that stand for what is inside them.
    pub volumes: isize,
    /// Meshes that may be drawn beyond their triangles at rest.
    pub reaches: isize,
    /// The side area of opaque meshes, in square metres, minus that of the objects which the 2.5D
    /// methods can use whole: footprints, and meshes that are prisms on the ground.
    pub sculpted: i128,
    /// Positive if meshes that are not prisms have more than a tenth of the total side area.
    pub irregular: i128,
    /// Positive if footprints at an altitude of their own have more than a tenth of the side area
    /// of all footprints. The 2.5D methods cannot use such footprints.
    pub at_altitude: i128,
    /// Positive if meshes that are open or thin have more than a tenth of the total area, as in a
    /// game level. Shrinking leaves nothing of such meshes.
    pub unshrinkable: i128,
    /// The triangles of all instances, and about as many as the footprints are drawn with.
    pub triangles: i64,
}

#[doc(hidden)]
impl Object {
    /// The property that marks an object whose base is an altitude rather than a height above the
    /// ground. Such an object may have nothing beneath it, whereas a raised part has a podium.
    pub(crate) const AT_ALTITUDE: &str = "sightline:at_altitude";

    /// Whether the object's file gave its true altitude, so that it must not be raised onto a
    /// terrain.
    pub fn is_at_altitude(&self) -> bool {
        self.details().properties().is_some_and(|text| text.contains(Self::AT_ALTITUDE))
    }
}

#[doc(hidden)]
impl Scene {
    /// The triangles of all meshes, and about as many as the footprints are drawn with.
    pub fn triangle_count(&self) -> usize {
        self.stats().triangles as usize
    }

    /// Whether the scene's occluders are welded surfaces: it has a view space, or much of it is
    /// open or thin meshes.
    pub fn is_game_level(&self) -> bool {
        let stats = self.stats();
        let is_small = self.len() <= MAX_WELDED_OBJECTS && stats.triangles <= MAX_WELDED_TRIANGLES;
        is_small && (stats.unshrinkable > 0 || self.view_space().is_some())
    }
}

impl SceneStats {
    /// Whether the scene's buildings stand elsewhere than on the plane z = 0, as on a hillside.
    pub fn is_off_the_ground(self) -> bool {
        self.at_altitude > 0
    }

    /// Updates the sums. `sign` is 1 for an object that is added, and −1 for one that is removed.
    pub(super) fn count(&mut self, object: &Object, sign: isize) {
        let size = object.bounds().size();
        let is_extruded = object.instance().is_none()
            || ground::is_touched_by(object.base()) && object.is_prism();
        let side_area =
            if object.is_opaque() { ((size.x + size.y) * size.z).ceil() as i128 } else { 0 };
        self.meshes += sign * isize::from(object.instance().is_some());
        self.movers += sign * isize::from(object.motion().is_some());
        self.tiles += sign * isize::from(object.is_terrain());
        self.volumes += sign * isize::from(object.is_volume());
        self.reaches += sign * isize::from(object.reach().is_some());
        self.warps += sign * isize::from(object.warps());
        self.stand_ins += sign * isize::from(object.details().contents.is_some());
        self.sculpted += sign as i128 * if is_extruded { -side_area } else { side_area };
        self.irregular += sign as i128 * if object.is_prism() { -side_area } else { 9 * side_area };
        if object.instance().is_none() {
            let is_off_ground = !ground::is_touched_by(object.base()) && object.is_at_altitude();
            self.at_altitude +=
                sign as i128 * if is_off_ground { 9 * side_area } else { -side_area };
        }
        if object.is_opaque() {
            let area = side_area + (size.x * size.y).ceil() as i128;
            let is_sheet =
                !object.is_terrain() && object.instance().is_some_and(Instance::is_sheet);
            self.unshrinkable += sign as i128 * if is_sheet { 9 * area } else { -area };
        }
        let triangles = match object.instance() {
            Some(_) => object.triangle_count(),
            None => 4 * object.footprint().corners().len(),
        };
        self.triangles += sign as i64 * triangles as i64;
        self.undrawn += sign * isize::from(!object.details().role.is_drawn());
        self.helpers += sign * isize::from(object.details().role == Role::OccluderOnly);
    }
}
