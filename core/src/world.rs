//! A scene as an engine keeps it: objects by key, in the engine's own axes.

use std::sync::Arc;

use glam::DAffine3;

use crate::geometry::{Model, ShapeError};
use crate::scene::{Axes, Details, Edit, EditError, Handle, Mark, Object, Role, Scene};

/// Names an object of a [`World`] until that object is removed. It never names another object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key(u64);

impl Key {
    /// The key as a number, which is never zero.
    pub fn to_bits(self) -> u64 {
        self.0
    }

    /// The inverse of [`Key::to_bits`]. Any other number gives a stale key.
    pub fn from_bits(bits: u64) -> Self {
        Self(bits)
    }
}

/// Why a world was left unchanged.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum WorldError {
    /// The key's object has been removed, or never existed.
    #[error("the object has been removed, or never existed")]
    Stale,
    /// Only an instance of a mesh has a placement.
    #[error("the object is an extruded footprint, which has no placement")]
    NoPlacement,
    /// The placement is not finite, is out of range, or flattens the mesh.
    #[error("the object cannot be placed so: {0}")]
    Shape(#[from] ShapeError),
    /// The mark is invalid.
    #[error(transparent)]
    Edit(#[from] EditError),
}

#[derive(Clone)]
struct Slot {
    /// Counts the objects that have had the handle, from one.
    generation: u32,
    value: u64,
    /// The object as it was before its last move. A culler still holds the present one during the next
    /// move, but has let go of this one, whose memory that move can use.
    spare: Option<Arc<Object>>,
}

impl Slot {
    fn new(value: u64) -> Self {
        Self { generation: 1, value, spare: None }
    }
}

/// A [`Scene`] whose objects are added, moved and removed by [`Key`], each with a value of the caller's.
///
/// A new object takes over the handle of a removed one, so memory follows the number of objects, however
/// many come and go. Placements are in the engine's [`Axes`], and everything about [`World::scene`] is in
/// the scene's.
#[derive(Clone)]
pub struct World {
    scene: Scene,
    axes: Axes,
    /// By handle.
    slots: Vec<Slot>,
    /// The handles below this one came with the scene. They are never reused, since their ids mean
    /// something.
    first_own: usize,
    /// The ids of removed objects. The scene gives an id its earlier handle again.
    free_ids: Vec<Arc<str>>,
}

impl World {
    /// An empty world.
    pub fn new(axes: Axes) -> Self {
        Self::of_scene(Scene::default(), axes)
    }

    /// A world with the objects of a scene. The value of each is its [`Handle::index`].
    pub fn of_scene(scene: Scene, axes: Axes) -> Self {
        let first_own = scene.handle_count();
        let slots = (0..first_own as u64).map(Slot::new).collect();
        Self { scene, axes, slots, first_own, free_ids: Vec::new() }
    }

    /// The scene, for queries.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// The engine's axes.
    pub fn axes(&self) -> Axes {
        self.axes
    }

    /// Adds an instance of a model. `placement` takes the model's coordinates to the engine's world.
    ///
    /// The front of a triangle (a, b, c) is the side that (b − a) × (c − a) points to. Seen from
    /// there, it runs counter-clockwise in right-handed axes, and clockwise in left-handed ones.
    pub fn add(
        &mut self,
        model: Arc<Model>,
        placement: DAffine3,
        role: Role,
        value: u64,
    ) -> Result<Key, WorldError> {
        let id = self.free_ids.last().cloned().unwrap_or_else(|| {
            let mut ids = (self.slots.len()..).map(|number| format!("#{number}"));
            ids.find(|id| self.scene.find(id).is_none()).unwrap_or_default().into()
        });
        let object = Object::of_model(id, model, self.axes.scene_from_engine() * placement)?;
        let handle = self.scene.put(object.with_details(Details { role, ..Details::default() }));
        self.free_ids.pop();
        self.slots.resize(self.scene.handle_count(), Slot::new(value));
        self.slots[handle.index()].value = value;
        self.key(handle).ok_or(WorldError::Stale)
    }

    /// Removes an object.
    pub fn remove(&mut self, key: Key) -> Result<(), WorldError> {
        let handle = self.handle(key)?;
        let id = self.scene[handle].shared_id();
        self.scene.apply(Edit::Remove(id.to_string()))?;
        let slot = &mut self.slots[handle.index()];
        slot.spare = None;
        // A handle is retired before its generation could repeat.
        if let Some(next) =
            slot.generation.checked_add(1).filter(|_| handle.index() >= self.first_own)
        {
            slot.generation = next;
            self.free_ids.push(id);
        }
        Ok(())
    }

    /// Gives objects new placements. The time does not depend on their triangles, and one call for all
    /// of a frame's moves is much quicker than a call for each. After an error, none has moved.
    pub fn place(
        &mut self,
        placements: impl IntoIterator<Item = (Key, DAffine3)>,
    ) -> Result<(), WorldError> {
        let scene_from_engine = self.axes.scene_from_engine();
        let placements = placements.into_iter();
        let mut placed = Vec::with_capacity(placements.size_hint().0);
        for (key, placement) in placements {
            let handle = self.handle(key)?;
            let spare = self.slots[handle.index()].spare.take();
            let mut moved = spare.unwrap_or_else(|| Arc::new(self.scene[handle].clone()));
            let outcome = Arc::make_mut(&mut moved).place_loosely(scene_from_engine * placement);
            outcome.ok_or(WorldError::NoPlacement)??;
            placed.push((handle, moved));
        }
        self.scene.swap_moved(&mut placed);
        for (handle, earlier) in placed {
            self.slots[handle.index()].spare = Some(earlier);
        }
        Ok(())
    }

    /// Changes an object's role, as when a door opens.
    pub fn set_role(&mut self, key: Key, role: Role) -> Result<(), WorldError> {
        let (handle, object) = self.object(key)?;
        let details = Details { role, ..object.details().clone() };
        self.scene.put(object.clone().with_details(details));
        self.slots[handle.index()].spare = None;
        Ok(())
    }

    /// Changes an object's value.
    pub fn set_value(&mut self, key: Key, value: u64) -> Result<(), WorldError> {
        let handle = self.handle(key)?;
        self.slots[handle.index()].value = value;
        Ok(())
    }

    /// Sets or removes a mark, such as the view space. A mark is in the scene's coordinates.
    pub fn set_mark(&mut self, name: &str, mark: Option<Mark>) -> Result<(), WorldError> {
        self.scene.apply(Edit::Mark(name.to_owned(), mark))?;
        Ok(())
    }

    /// The value of an object in an answer. `None` if no object has this handle now.
    pub fn value(&self, handle: Handle) -> Option<u64> {
        self.slot(handle).map(|slot| slot.value)
    }

    /// The key of the object that has this handle now.
    pub fn key(&self, handle: Handle) -> Option<Key> {
        self.slot(handle).map(|slot| Key(u64::from(slot.generation) << 32 | u64::from(handle.0)))
    }

    /// The handle that stands for an object in the scene and in answers.
    pub fn handle(&self, key: Key) -> Result<Handle, WorldError> {
        self.object(key).map(|(handle, _)| handle)
    }

    fn slot(&self, handle: Handle) -> Option<&Slot> {
        self.scene.stored(handle).map(|_| &self.slots[handle.index()])
    }

    fn object(&self, Key(bits): Key) -> Result<(Handle, &Object), WorldError> {
        let handle = Handle(bits as u32);
        let is_current =
            |_: &&Object| u64::from(self.slots[handle.index()].generation) == bits >> 32;
        Ok((handle, self.scene.stored(handle).filter(is_current).ok_or(WorldError::Stale)?))
    }
}
