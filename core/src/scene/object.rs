use std::sync::Arc;

use glam::DVec3;

use crate::geometry::{Aabb, Footprint, Prism, ShapeError, TOUCH, in_range};

/// A small number for an object in one scene. It lasts through edits, removal and undo.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Handle(pub(super) u32);

impl Handle {
    /// Handles count up from zero, so this can index an array of one's own.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A building, or a part of one: a footprint that reaches from a base up to a top.
#[derive(Clone, Debug, PartialEq)]
pub struct Object {
    id: Arc<str>,
    footprint: Footprint,
    bounds: Aabb,
}

impl Object {
    /// Both heights are measured from the ground.
    pub fn new(
        id: impl Into<Arc<str>>,
        footprint: Footprint,
        base: f64,
        top: f64,
    ) -> Result<Self, ShapeError> {
        if footprint.is_empty() {
            Err(ShapeError::Empty)
        } else if !in_range(base) || !in_range(top) {
            Err(ShapeError::OutOfRange)
        } else if top <= base {
            Err(ShapeError::Flat { base, top })
        } else {
            let bounds = Prism { footprint: &footprint, base, top }.bounds();
            Ok(Self { id: id.into(), footprint, bounds })
        }
    }

    /// The name by which files and queries know it.
    pub fn id(&self) -> &str {
        &self.id
    }

    pub(super) fn shared_id(&self) -> Arc<str> {
        self.id.clone()
    }

    /// Its outline in the plan.
    pub fn footprint(&self) -> &Footprint {
        &self.footprint
    }

    /// The height of its floor.
    pub fn base(&self) -> f64 {
        self.bounds.min.z
    }

    /// The height of its roof.
    pub fn top(&self) -> f64 {
        self.bounds.max.z
    }

    /// The smallest box around it.
    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    /// The solid that it fills.
    pub fn prism(&self) -> Prism<'_> {
        Prism { footprint: &self.footprint, base: self.base(), top: self.top() }
    }

    /// Whether it touches the ground, so that nothing is seen beneath it.
    pub fn is_grounded(&self) -> bool {
        self.base() <= TOUCH
    }

    /// A copy under another id.
    pub fn with_id(&self, id: impl Into<Arc<str>>) -> Self {
        Self { id: id.into(), ..self.clone() }
    }

    /// A copy with another outline.
    pub fn with_footprint(&self, footprint: Footprint) -> Result<Self, ShapeError> {
        self.reshaped(footprint, self.base(), self.top())
    }

    /// A copy with another floor and roof.
    pub fn with_heights(&self, base: f64, top: f64) -> Result<Self, ShapeError> {
        self.reshaped(self.footprint.clone(), base, top)
    }

    /// A copy in another place.
    pub fn moved(&self, by: DVec3) -> Result<Self, ShapeError> {
        let footprint = self.footprint.map(|corner| corner + by.truncate())?;
        self.reshaped(footprint, self.base() + by.z, self.top() + by.z)
    }

    fn reshaped(&self, footprint: Footprint, base: f64, top: f64) -> Result<Self, ShapeError> {
        Self::new(self.id.clone(), footprint, base, top)
    }
}
