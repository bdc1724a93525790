//! Edits: the only way to change a scene. Applying one returns its inverse.

use std::sync::Arc;

use glam::DVec3;

use super::{Entry, Handle, Mark, Object, PoseCache, Provenance, Scene};
use crate::geometry::ShapeError;

/// A change to a scene. There is no other way to change one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Edit {
    /// Adds an object, or replaces the one with its id.
    Put(Arc<Object>),
    /// Removes the object with this id.
    Remove(String),
    /// Shifts an object.
    Move {
        /// The id of the object.
        id: String,
        /// The translation, in metres.
        by: DVec3,
    },
    /// Sets the mark with this name, or removes it.
    Mark(String, Option<Mark>),
    /// Replaces what the scene knows of where its objects were in their files.
    #[doc(hidden)]
    Provenance(Provenance),
}

#[doc(hidden)]
impl Edit {
    /// The id of the object that the edit changes. `None` if it changes no object.
    pub fn object_id(&self) -> Option<&str> {
        match self {
            Self::Put(object) => Some(object.id()),
            Self::Remove(id) | Self::Move { id, .. } => Some(id),
            Self::Mark(..) | Self::Provenance(_) => None,
        }
    }
}

impl From<Object> for Edit {
    fn from(object: Object) -> Self {
        Self::Put(Arc::new(object))
    }
}

/// Why an edit was refused. The scene is then unchanged.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum EditError {
    /// The id is unknown.
    #[error("the scene has no object with the id {0:?}")]
    NoSuchObject(String),
    /// A mark is invalid: its name, and the reason.
    #[error("the mark {0:?} {1}")]
    BadMark(String, &'static str),
    /// The result would not be a valid shape.
    #[error(transparent)]
    Shape(#[from] ShapeError),
}

impl Scene {
    /// Makes the change, and returns the edit that undoes it exactly.
    pub fn apply(&mut self, edit: Edit) -> Result<Edit, EditError> {
        match edit {
            Edit::Put(object) => {
                let handle = self.table.claim_handle(&object);
                let id = object.id().to_owned();
                Ok(self.replace(handle, Some(object)).map_or(Edit::Remove(id), Edit::Put))
            }
            Edit::Remove(id) => {
                let removed = self.replace(self.require(&id)?, None);
                removed.map(Edit::Put).ok_or(EditError::NoSuchObject(id))
            }
            Edit::Move { id, by } => {
                let moved = self[self.require(&id)?].moved(by)?;
                self.apply(moved.into())
            }
            Edit::Mark(name, mark) => {
                if let Some(reason) = mark.as_ref().and_then(Mark::validation_error) {
                    return Err(EditError::BadMark(name, reason));
                }
                let has_another = || self.view_space().is_some_and(|(other, _)| other != name);
                if matches!(mark, Some(Mark::ViewSpace(_))) && has_another() {
                    return Err(EditError::BadMark(name, "would be a second view space"));
                }
                let has_other_rules = || self.role_rules().is_some_and(|(other, _)| other != name);
                if matches!(mark, Some(Mark::Rules(_))) && has_other_rules() {
                    return Err(EditError::BadMark(name, "would be a second list of rules"));
                }
                let marks = Arc::make_mut(&mut self.marks);
                let old = marks.remove(&name);
                marks.extend(mark.map(|mark| (name.clone(), mark)));
                Ok(Edit::Mark(name, old))
            }
            Edit::Provenance(new) => {
                Ok(Edit::Provenance(std::mem::replace(&mut self.provenance, new)))
            }
        }
    }

    /// Like applying [`Edit::Put`]. Returns the object's handle.
    pub(crate) fn put(&mut self, object: Object) -> Handle {
        let handle = self.table.claim_handle(&object);
        self.replace(handle, Some(Arc::new(object)));
        handle
    }

    /// Exchanges objects for the same objects elsewhere, and visits each node of the index at most
    /// twice. Of several for one handle, the last stays.
    pub(crate) fn swap_moved(&mut self, objects: &mut Vec<(Handle, Arc<Object>)>) {
        if !objects.is_sorted_by(|a, b| a.0 < b.0) {
            objects.reverse();
            objects.sort_by_key(|(handle, _)| *handle);
            objects.dedup_by_key(|(handle, _)| *handle);
        }
        let mut moves = Vec::with_capacity(objects.len());
        self.table.swap_sorted(objects, |handle, old, new| {
            moves.push((Entry::of(handle, old).bounds.centre(), Entry::of(handle, new)));
        });
        Arc::make_mut(&mut self.index).move_all(&moves);
        self.poses = Arc::new(PoseCache::new(self.time()));
    }

    fn replace(&mut self, handle: Handle, new: Option<Arc<Object>>) -> Option<Arc<Object>> {
        let index = Arc::make_mut(&mut self.index);
        if let Some(old) = self.table.get(handle) {
            index.remove(Entry::of(handle, old));
        }
        if let Some(new) = &new {
            index.insert(Entry::of(handle, new));
        }
        self.poses = Arc::new(PoseCache::new(self.time()));
        self.table.replace(handle, new)
    }
}

#[doc(hidden)]
impl Scene {
    /// Like [`Scene::find`], but an unknown id is an error that can be shown to a user.
    pub fn require(&self, id: &str) -> Result<Handle, EditError> {
        self.find(id).ok_or_else(|| EditError::NoSuchObject(id.to_owned()))
    }
}
