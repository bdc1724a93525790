//! What an export contains, and what it leaves out.

use crate::scene::Object;

/// What a set contains, and why the other objects in its scope gave no occluder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct ExportSummary {
    /// The number of occluders. A merged block counts as one.
    pub occluders: usize,
    /// The number of triangles in all occluders.
    pub triangles: usize,
    /// Objects of which nothing is left at this ε.
    pub too_thin: usize,
    /// Objects that hide nothing.
    pub see_through: usize,
    /// Meshes with holes, which enclose no solid.
    pub open: usize,
    /// Closed meshes that the camera may be inside, such as a room or a sky.
    pub hollow: usize,
    /// Objects in motion.
    pub moving: usize,
    /// Occluders that did not fit in the triangle budget.
    pub left_out: usize,
    /// Occluders that are not prisms, which GeoJSON cannot hold.
    pub no_prisms: usize,
    /// Triangles of a level that are left out because they would hide something from behind.
    pub seen_from_behind: usize,
    /// Objects whose height was guessed. They are part of the set, unless it skips them.
    pub guessed: usize,
    /// For a level: the share of its opaque area that is in objects which gave no occluder.
    pub percent_left_out: usize,
}

#[doc(hidden)]
impl ExportSummary {
    /// Counts the objects that give no occluder at any ε, by reason. All other objects count as
    /// `occluders`.
    pub fn before_shrinking<'a>(objects: impl IntoIterator<Item = &'a Object>) -> Self {
        let mut summary = Self::default();
        objects.into_iter().for_each(|object| *summary.reason_for(object) += 1);
        Self { occluders: summary.too_thin, too_thin: 0, ..summary }
    }

    /// The counter for an object that gives no occluder.
    pub(super) fn reason_for(&mut self, object: &Object) -> &mut usize {
        match object {
            _ if object.motion().is_some() => &mut self.moving,
            _ if !object.is_opaque() => &mut self.see_through,
            _ if object.is_open() => &mut self.open,
            _ => &mut self.too_thin,
        }
    }
}
