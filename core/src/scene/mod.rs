//! Objects, edits, and the spatial index.

mod axes;
mod derived;
mod edit;
pub mod ground;
mod index;
mod instance;
mod marks;
mod motion;
mod object;
mod outliers;
mod portal;
mod provenance;
mod reach;
mod stats;
mod table;
mod terrain;

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;

pub use axes::{Axes, ModelAxes, UpAxis};
use derived::DerivedCache;
pub use edit::{Edit, EditError};
pub use index::{Entry, Node};
pub use instance::Instance;
pub use marks::{
    Checksum, Condition, Group, Light, LinkedFile, Mark, OccluderSet, OwnWork, ReferencePicture,
    RoleRule, Room, Ruling, Scope, Source, SourceObject, Spot, Street, ViewSpace,
};
use motion::PoseCache;
pub use motion::{Motion, Route};
pub use object::{Certainty, Details, Handle, Object, Role};
pub use portal::{MirrorFace, Portal};
pub use provenance::{Branch, Provenance, SourceNode, SourceTree};
pub(crate) use reach::Reach;
pub(crate) use stats::SceneStats;
use table::Table;

use crate::geometry::{Aabb, Footprint, MAX_COORDINATE, Ray};

/// For `skip_serializing_if`.
pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Where on Earth a scene lies, and in which system its file gave coordinates.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Georeference {
    /// The EPSG code of the file's coordinate system.
    pub epsg: u16,
    /// The longitude of the scene's origin, in degrees.
    pub longitude: f64,
    /// The latitude of the scene's origin, in degrees.
    pub latitude: f64,
}

/// A set of objects, in metres with x east, y north and z up.
///
/// Cloning takes constant time: the copies share all data until one of them changes it.
#[derive(Clone, Default)]
pub struct Scene {
    table: Table,
    index: Arc<Node>,
    marks: Arc<BTreeMap<String, Mark>>,
    georeference: Option<Georeference>,
    poses: Arc<PoseCache>,
    derived: Arc<DerivedCache>,
    provenance: Provenance,
    /// The foreign members of the scene's GeoJSON file, as the text of a JSON object. They are only
    /// kept to be written back.
    pub(crate) foreign_members: Option<Arc<str>>,
}

impl Scene {
    /// Builds a scene. Of several objects with the same id, the last one is kept.
    pub fn new(objects: impl IntoIterator<Item = Object>) -> Self {
        let mut table = Table::default();
        for object in objects {
            let handle = table.claim_handle(&object);
            table.replace(handle, Some(Arc::new(object)));
        }
        let entries = table.iter().map(|(handle, object)| Entry::of(handle, object));
        Self { index: Arc::new(Node::from_entries(entries.collect())), table, ..Self::default() }
    }

    pub(crate) fn placed(self, georeference: Option<Georeference>) -> Self {
        Self { georeference, ..self }
    }

    /// The view cells, viewpoints, camera paths, rooms, lights and occluder sets, by name.
    pub fn marks(&self) -> &BTreeMap<String, Mark> {
        &self.marks
    }

    /// Whether both scenes share the very same marks, because neither changed them since a clone.
    pub(crate) fn has_marks_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.marks, &other.marks)
    }

    /// Whether both scenes share the very same objects, with the moving ones in the same positions.
    pub(crate) fn has_objects_of(&self, other: &Self) -> bool {
        self.table.is_copy_of(&other.table) && (self.movers() == 0 || self.time() == other.time())
    }

    /// What has been derived from this scene, and from its copies before and after edits.
    pub(crate) fn derived(&self) -> &DerivedCache {
        &self.derived
    }

    /// A copy that shares nothing derived with this scene.
    pub(crate) fn without_derived(&self) -> Self {
        Self { derived: Arc::default(), ..self.clone() }
    }

    /// The scene at a time in seconds, with each moving object at its position then. This takes no
    /// longer than a clone. A time that is not finite counts as zero.
    pub fn at(&self, time: f64) -> Self {
        let time = if time.is_finite() { time.clamp(-MAX_COORDINATE, MAX_COORDINATE) } else { 0.0 };
        Self { poses: Arc::new(PoseCache::new(time)), ..self.clone() }
    }

    /// The scene's time, in seconds.
    pub fn time(&self) -> f64 {
        self.poses.time
    }

    /// One more than the greatest index of any handle that the scene has given out.
    pub(crate) fn handle_count(&self) -> usize {
        self.table.handle_count()
    }

    pub(crate) fn stats(&self) -> SceneStats {
        self.table.stats
    }

    /// The object as it was inserted. A moving object is not posed for the scene's time.
    pub(crate) fn stored(&self, handle: Handle) -> Option<&Object> {
        self.table.get(handle).map(Arc::as_ref)
    }

    pub(crate) fn all_stored(&self) -> impl Iterator<Item = (Handle, &Object)> {
        self.table.iter().map(|(handle, object)| (handle, object.as_ref()))
    }

    /// A scene that is conservative at all times: each moving object is replaced by the box around
    /// its route, which hides nothing.
    pub(crate) fn time_invariant(&self) -> Self {
        let mut still = self.clone();
        for (_, object) in self
            .all_stored()
            .take_while(|_| self.movers() > 0)
            .filter(|(_, object)| object.motion().is_some())
        {
            let is_drawn = object.details().role.is_drawn();
            let role = if is_drawn { Role::OccludeeOnly } else { Role::Ignored };
            // Rounding to whole metres gives the same box whichever time the object was stored for.
            let Aabb { min, max } = object.extent().grown(-1e-4);
            let footprint =
                Footprint::rectangle(min.truncate().floor() - 1.0, max.truncate().ceil() + 1.0);
            let boxed = footprint.and_then(|footprint| {
                Object::new(object.shared_id(), footprint, min.z.floor(), max.z.ceil() + 1.0)
            });
            let details = Details::of_volume(role);
            drop(
                still.apply(boxed.as_ref().unwrap_or(object).clone().with_details(details).into()),
            );
        }
        still
    }

    /// The stored object, or its cached copy at the scene's time if it moves.
    fn posed<'a>(&'a self, handle: Handle, stored: &'a Object) -> &'a Object {
        match self.movers() > 0 && stored.motion().is_some_and(|motion| motion.time != self.time())
        {
            true => self.poses.posed(handle, stored, self.movers()),
            false => stored,
        }
    }

    /// How many objects there are.
    pub fn len(&self) -> usize {
        self.index.count()
    }

    /// Whether there are no objects.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The smallest box around all objects, including the routes of moving ones.
    pub fn bounds(&self) -> Aabb {
        self.index.bounds()
    }

    /// The object, unless it has been removed.
    pub fn get(&self, handle: Handle) -> Option<&Object> {
        Some(self.posed(handle, self.stored(handle)?))
    }

    /// The handle of the object with this id.
    pub fn find(&self, id: &str) -> Option<Handle> {
        self.table.handle_of(id).filter(|&handle| self.get(handle).is_some())
    }

    /// All objects, in the order in which they were first added.
    pub fn objects(&self) -> impl Iterator<Item = (Handle, &Object)> {
        self.all_stored().map(|(handle, object)| (handle, self.posed(handle, object)))
    }

    /// Like [`Scene::solids_at`], into a reused buffer.
    pub(crate) fn find_solids_at(&self, point: DVec3, clearance: f64, found: &mut Vec<Handle>) {
        found.clear();
        self.visit_solids_at(point, clearance, |solid| found.push(solid));
        found.sort_unstable();
    }

    pub(crate) fn visit_solids_at(
        &self,
        point: DVec3,
        clearance: f64,
        mut visit: impl FnMut(Handle),
    ) {
        let area = Aabb::at(point).grown(clearance);
        self.index.search(&|bounds| bounds.intersects(area), &mut |handle| {
            let object = &self[handle];
            if object.is_opaque()
                && object.bounds().intersects(area)
                && object.contains(point, clearance)
            {
                visit(handle);
            }
        });
    }

    /// The first accepted object that occludes the ray, and the parameter of the hit.
    pub(crate) fn first_occluder_hit(
        &self,
        ray: Ray,
        accept: impl Fn(Handle) -> bool,
    ) -> Option<(Handle, f64)> {
        self.nearest(
            ray,
            |handle| if accept(handle) { self[handle].occluder_hit(ray) } else { None },
        )
    }

    fn nearest(&self, ray: Ray, hit: impl Fn(Handle) -> Option<f64>) -> Option<(Handle, f64)> {
        let mut nearest = (f64::INFINITY, None);
        self.index.cast(ray, &hit, &mut nearest);
        Some((nearest.1?, nearest.0))
    }
}

#[doc(hidden)]
impl Scene {
    /// Where on Earth the scene lies. `None` for a scene in local metres.
    pub fn georeference(&self) -> Option<Georeference> {
        self.georeference
    }

    /// The marks that are rooms.
    pub fn rooms(&self) -> impl Iterator<Item = (&str, &Room)> {
        self.marks.iter().filter_map(|(name, mark)| {
            if let Mark::Room(room) = mark { Some((&**name, room)) } else { None }
        })
    }

    /// The marks that are lights.
    pub fn lights(&self) -> impl Iterator<Item = (&str, &Light)> {
        self.marks.iter().filter_map(|(name, mark)| {
            if let Mark::Light(light) = mark { Some((&**name, light)) } else { None }
        })
    }

    /// Whether any object is a stand-in for [contents](Details::contents).
    pub fn has_stand_ins(&self) -> bool {
        self.stats().stand_ins > 0
    }

    /// Whether the scene or any object keeps foreign members of a GeoJSON file.
    pub fn has_foreign_members(&self) -> bool {
        self.foreign_members.is_some()
            || self.all_stored().any(|(_, object)| object.details().foreign_members.is_some())
    }

    /// A scene of only these objects, in the same place on Earth and with the same marks.
    pub fn subset(&self, objects: impl IntoIterator<Item = Handle>) -> Self {
        let chosen = Self::new(objects.into_iter().filter_map(|handle| self.get(handle).cloned()));
        let Self { table, index, provenance, .. } = chosen.with_axes(self.axes());
        Self { table, index, provenance, ..self.without_derived() }.at(self.time())
    }

    /// The number of moving objects.
    pub fn movers(&self) -> usize {
        self.stats().movers as usize
    }

    /// Whether any object is a terrain tile.
    pub fn has_terrain(&self) -> bool {
        self.stats().tiles > 0
    }

    /// The number of objects that are in no PVS: those that are ignored, and the helpers.
    pub fn undrawn(&self) -> usize {
        self.stats().undrawn as usize
    }

    /// Whether any object is a helper, which has the role occluder only.
    pub fn has_helpers(&self) -> bool {
        self.stats().helpers > 0
    }

    /// The helpers, sorted by handle. If there are any, this looks at every object.
    pub fn helpers(&self) -> Vec<Handle> {
        let all = self.all_stored().take_while(|_| self.has_helpers());
        all.filter(|(_, it)| it.details().role == Role::OccluderOnly).map(|it| it.0).collect()
    }

    /// The root of the spatial index.
    pub fn index(&self) -> &Arc<Node> {
        &self.index
    }

    /// The objects whose boxes intersect `area`, sorted by handle.
    pub fn intersecting(&self, area: Aabb) -> Vec<Handle> {
        let mut found = Vec::new();
        self.index.search(&|bounds| bounds.intersects(area), &mut |handle| found.push(handle));
        if self.movers() > 0 {
            found.retain(|&handle| self[handle].bounds().intersects(area));
        }
        found.sort_unstable();
        found
    }

    /// The opaque objects that contain the point, and the prisms that come within `clearance` of it
    /// in plan and in height, sorted by handle. For any other closed mesh, the clearance is capped
    /// at [`CONTACT_TOLERANCE`](crate::geometry::CONTACT_TOLERANCE).
    pub fn solids_at(&self, point: DVec3, clearance: f64) -> Vec<Handle> {
        let mut found = Vec::new();
        self.find_solids_at(point, clearance, &mut found);
        found
    }

    /// Whether [`Scene::solids_at`] would find nothing.
    pub fn is_open_air(&self, point: DVec3, clearance: f64) -> bool {
        let mut is_open = true;
        self.visit_solids_at(point, clearance, |_| is_open = false);
        is_open
    }

    /// The first accepted object that the ray hits, opaque or not, and the parameter of the hit.
    pub fn cast(&self, ray: Ray, accept: impl Fn(Handle) -> bool) -> Option<(Handle, f64)> {
        self.nearest(ray, |handle| if accept(handle) { self[handle].hit(ray) } else { None })
    }

    /// Like [`Self::cast`], but the ray passes the backs of one-sided faces, which are not drawn.
    pub fn cast_at_fronts(
        &self,
        ray: Ray,
        accept: impl Fn(Handle) -> bool,
    ) -> Option<(Handle, f64)> {
        self.nearest(ray, |handle| if accept(handle) { self[handle].drawn_hit(ray) } else { None })
    }

    /// Whether one scene is an unedited clone of the other, with all moving objects in the same
    /// positions.
    pub fn is_copy_of(&self, other: &Self) -> bool {
        self.has_objects_of(other) && self.has_marks_of(other)
    }

    /// The objects that were added, changed or removed since `earlier` was cloned. The cost follows
    /// their number, so a cache keeps a clone and calls this to learn what to drop. Motion along a
    /// route is not a change.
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
