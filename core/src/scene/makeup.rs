//! What kinds of object a scene has, kept up to date by each edit.

use super::{Object, Role};

/// Sums over a scene's objects.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Makeup {
    pub meshes: isize,
    pub movers: isize,
    pub tiles: isize,
    pub warps: isize,
    pub stand_ins: isize,
    pub ignored: isize,
    /// By how many square metres the sides of opaque meshes outweigh those of what the 2.5D
    /// methods can use whole: footprints, and meshes that are prisms on the ground.
    pub sculpted: i128,
    /// Above zero if meshes that are no prisms have more than a tenth of all sides' area.
    pub irregular: i128,
}

impl Makeup {
    /// `sign` is 1 for an object that comes, and −1 for one that goes.
    pub(super) fn count(&mut self, object: &Object, sign: isize) {
        let size = object.bounds().size();
        let is_flat = object.instance().is_none()
            || object.base().abs() <= crate::geometry::TOUCH && object.is_prism();
        let side = if object.is_opaque() { ((size.x + size.y) * size.z).ceil() as i128 } else { 0 };
        self.meshes += sign * isize::from(object.instance().is_some());
        self.movers += sign * isize::from(object.motion().is_some());
        self.tiles += sign * isize::from(object.is_terrain());
        self.warps += sign * isize::from(object.warps());
        self.stand_ins += sign * isize::from(object.details().contents.is_some());
        self.sculpted += sign as i128 * if is_flat { -side } else { side };
        self.irregular += sign as i128 * if object.is_prism() { -side } else { 9 * side };
        self.ignored += sign * isize::from(object.details().role == Role::Ignored);
    }
}
