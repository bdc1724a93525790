//! Objects, edits, and the spatial index.

mod edit;
mod index;
mod mark;
mod object;
mod table;

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;

pub use edit::{Edit, EditError};
pub use index::{Entry, Node};
pub use mark::Mark;
pub use object::{Details, Handle, Object, Role};
use table::Table;

use crate::geometry::{Aabb, Ray};

/// Where on Earth a scene lies, and in which system its file gave coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Georeference {
    /// The EPSG code of the file's coordinate system.
    pub epsg: u16,
    /// Of the scene's origin, in degrees.
    pub longitude: f64,
    /// Of the scene's origin, in degrees.
    pub latitude: f64,
}

/// A set of objects, in metres with x east, y north and z up.
///
/// A clone costs a few pointers, and shares all that neither copy goes on to change.
#[derive(Clone, Default)]
pub struct Scene {
    table: Table,
    index: Arc<Node>,
    marks: Arc<BTreeMap<String, Mark>>,
    georeference: Option<Georeference>,
}

impl Scene {
    /// Of objects with the same id, the last one stays.
    pub fn new(objects: impl IntoIterator<Item = Object>) -> Self {
        let mut table = Table::default();
        for object in objects {
            let handle = table.claim_handle(&object);
            table.replace(handle, Some(Arc::new(object)));
        }
        let entries =
            table.iter().map(|(handle, object)| Entry { handle, bounds: object.bounds() });
        Self { index: Arc::new(Node::from_entries(entries.collect())), table, ..Self::default() }
    }

    pub(crate) fn placed(self, georeference: Option<Georeference>) -> Self {
        Self { georeference, ..self }
    }

    /// `None` for a scene in local metres.
    pub fn georeference(&self) -> Option<Georeference> {
        self.georeference
    }

    /// The view cells, viewpoints and camera paths, by name.
    pub fn marks(&self) -> &BTreeMap<String, Mark> {
        &self.marks
    }

    /// A scene of only these objects, in the same place on Earth and with the same marks.
    pub fn subset(&self, objects: impl IntoIterator<Item = Handle>) -> Self {
        let chosen = Self::new(objects.into_iter().filter_map(|handle| self.get(handle).cloned()));
        Self { table: chosen.table, index: chosen.index, ..self.clone() }
    }

    /// How many objects there are.
    pub fn len(&self) -> usize {
        self.index.count()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The smallest box around all objects.
    pub fn bounds(&self) -> Aabb {
        self.index.bounds()
    }

    /// The root of the spatial index.
    pub fn index(&self) -> &Arc<Node> {
        &self.index
    }

    /// The object, unless it has been removed.
    pub fn get(&self, handle: Handle) -> Option<&Object> {
        self.table.get(handle).map(Arc::as_ref)
    }

    /// The handle of the object with this id.
    pub fn find(&self, id: &str) -> Option<Handle> {
        self.table.handle_of(id).filter(|&handle| self.get(handle).is_some())
    }

    /// All objects, in the order in which they were first added.
    pub fn objects(&self) -> impl Iterator<Item = (Handle, &Object)> {
        self.table.iter().map(|(handle, object)| (handle, object.as_ref()))
    }

    /// The objects whose boxes meet this one, in the order of their handles.
    pub fn meeting(&self, area: Aabb) -> Vec<Handle> {
        let mut found = Vec::new();
        self.index.search(&|bounds| bounds.meets(area), &mut |handle| found.push(handle));
        found.sort_unstable();
        found
    }

    /// The opaque objects that hold the point, or come within `clearance` of it in plan and in height.
    pub fn solids_at(&self, point: DVec3, clearance: f64) -> Vec<Handle> {
        let mut found = self.meeting(Aabb::at(point).grown(clearance));
        found.retain(|&handle| {
            self[handle].is_opaque()
                && self[handle].footprint().distance_to(point.truncate()) <= clearance
        });
        found
    }

    /// The first of the accepted objects that the ray meets, and the parameter there.
    pub fn cast(&self, ray: Ray, accept: impl Fn(Handle) -> bool) -> Option<(Handle, f64)> {
        let hit = |handle| if accept(handle) { self[handle].prism().hit(ray) } else { None };
        let mut nearest = (f64::INFINITY, None);
        self.index.cast(ray, &hit, &mut nearest);
        Some((nearest.1?, nearest.0))
    }

    /// Whether this is a clone of the other, and neither has been edited since.
    pub fn is_copy_of(&self, other: &Self) -> bool {
        self.table.is_copy_of(&other.table) && Arc::ptr_eq(&self.marks, &other.marks)
    }

    /// The objects that were added, changed or removed since `earlier` was cloned. The cost
    /// follows their number, so a cache keeps a clone and asks this to learn what to drop.
    pub fn changes_since<'a>(&'a self, earlier: &'a Self) -> impl Iterator<Item = Handle> + 'a {
        self.table.differences(&earlier.table)
    }
}

impl std::ops::Index<Handle> for Scene {
    type Output = Object;

    /// Panics if the object has been removed; [`Scene::get`] does not.
    fn index(&self, handle: Handle) -> &Object {
        self.get(handle).expect("the handle belongs to an object of this scene")
    }
}
