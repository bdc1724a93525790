//! The answer to a query.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::{Lit, Method};
use crate::scene::{Handle, Scene};

/// A potentially visible set: the objects that a method kept.
#[derive(Clone, Debug, PartialEq)]
pub struct Pvs {
    pub(crate) objects: Vec<Handle>,
    pub(crate) method: Method,
    /// The method that the caller named, which may be `auto`.
    pub(crate) asked: Method,
    pub(crate) is_conservative: bool,
    pub(crate) lights: Vec<Lit>,
    pub(crate) passages: Vec<Passage>,
}

impl Pvs {
    pub(crate) fn new(mut objects: Vec<Handle>, method: Method) -> Self {
        objects.sort_unstable();
        objects.dedup();
        Self {
            objects,
            method,
            asked: method,
            is_conservative: method.is_conservative(),
            lights: Vec::new(),
            passages: Vec::new(),
        }
    }

    /// The objects that were kept, sorted by handle.
    pub fn objects(&self) -> &[Handle] {
        &self.objects
    }

    /// Whether the object was kept.
    pub fn contains(&self, object: Handle) -> bool {
        self.objects.binary_search(&object).is_ok()
    }

    /// The lights that may brighten something visible, sorted by name.
    pub fn lights(&self) -> &[Lit] {
        &self.lights
    }

    /// The sequences of portals that were followed, each listed after the sequence that it
    /// continues. Methods other than `portals` give only the sequences that begin at a mirror or a
    /// shift.
    pub fn passages(&self) -> &[Passage] {
        &self.passages
    }

    /// The objects and lights of both sets, such as those for the two eyes of a headset. The result has
    /// no passages.
    pub fn union(self, other: Self) -> Self {
        let mut lights = [self.lights, other.lights].concat();
        lights.sort_by(|a, b| a.name.cmp(&b.name));
        lights.dedup_by(|later, kept| {
            let is_same = later.name == kept.name;
            if is_same {
                kept.objects.append(&mut later.objects);
                kept.objects.sort_unstable();
                kept.objects.dedup();
            }
            is_same
        });
        let is_conservative = self.is_conservative && other.is_conservative;
        let both = Self::new([self.objects, other.objects].concat(), self.method);
        Self { asked: self.asked, is_conservative, lights, ..both }
    }

    /// A mirror or a shift in which the object may be seen.
    pub(crate) fn shown_in(&self, object: Handle) -> Option<Handle> {
        let showing = self.passages.iter().filter(|passage| passage.through.is_some());
        showing
            .filter(|passage| passage.objects.contains(&object))
            .find_map(|passage| passage.through)
    }

    /// Whether every visible object is surely in the set. An aggressive method or setting may miss
    /// some.
    pub fn is_conservative(&self) -> bool {
        self.is_conservative
    }

    /// The method that answered: for `auto`, the one it chose.
    pub fn method(&self) -> Method {
        self.method
    }
}

#[doc(hidden)]
impl Pvs {
    /// This PVS with other objects of `scene`, as after stand-ins were replaced by their contents.
    pub fn with_objects(self, scene: &Scene, objects: Vec<Handle>) -> Self {
        let counts = |&object: &Handle| scene[object].details().role.is_drawn();
        let objects = Self::new(objects.into_iter().filter(counts).collect(), self.method).objects;
        let mut passages = self.passages;
        for passage in &mut passages {
            passage.objects.retain(|&object| scene.get(object).is_some());
        }
        Self { lights: Lit::all(scene, &objects), objects, passages, ..self }
    }
}

/// One sequence of portals, and what is seen at its end.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Passage {
    /// The name of the room that the sequence ends in. `None` for the outdoors.
    pub room: Option<Arc<str>>,
    /// The index in [`Pvs::passages`] of the sequence that this one continues.
    pub parent: Option<usize>,
    /// The part of the last portal through which rays enter. Empty for the viewer's own cell.
    pub window: Vec<DVec3>,
    /// The last mirror or shift on the way.
    pub through: Option<Handle>,
    /// Where the mirrors and shifts on the way put the viewer.
    pub warp: DAffine3,
    /// For one camera: the left, top, width and height in pixels of the rectangle around `window`.
    /// `None` for a [`Camera`](crate::Camera).
    pub scissor: Option<[u32; 4]>,
    /// The objects that may be visible through this sequence.
    pub objects: Vec<Handle>,
}
