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

/// The part that an object takes in visibility.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Role {
    /// It is opaque: it hides others, and can be hidden.
    #[default]
    Occluder,
    /// It can be hidden, and hides nothing. For glass and trees.
    OccludeeOnly,
    /// It hides nothing, and is in no PVS.
    Ignored,
}

/// All about an object that is not its shape.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Details {
    /// What people call it. It may be empty, and need not be unique.
    pub name: Arc<str>,
    /// The part that it takes in visibility.
    pub role: Role,
    pub(crate) properties: Option<Arc<str>>,
    /// Its file wrote the id as a number, and gets it back as one.
    pub(crate) id_is_number: bool,
}

impl Details {
    /// The properties that its file gave it, as the text of a JSON object.
    pub fn properties(&self) -> Option<&str> {
        self.properties.as_deref()
    }
}

/// A building, or a part of one: a footprint that reaches from a base up to a top.
#[derive(Clone, Debug, PartialEq)]
pub struct Object {
    id: Arc<str>,
    footprint: Footprint,
    bounds: Aabb,
    details: Details,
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
            Ok(Self { id: id.into(), footprint, bounds, details: Details::default() })
        }
    }

    /// The name by which files and queries know it.
    pub fn id(&self) -> &str {
        &self.id
    }

    pub(crate) fn shared_id(&self) -> Arc<str> {
        self.id.clone()
    }

    /// Its name and id, or its id alone if it has no name.
    pub fn label(&self) -> String {
        match &*self.details.name {
            "" => self.id().to_owned(),
            name => format!("{name} ({})", self.id),
        }
    }

    /// Its name, role and properties.
    pub fn details(&self) -> &Details {
        &self.details
    }

    /// Whether it hides what is behind it.
    pub fn is_opaque(&self) -> bool {
        self.details.role == Role::Occluder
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
        let details = Details { id_is_number: false, ..self.details.clone() };
        Self { id: id.into(), details, ..self.clone() }
    }

    /// The same shape with other details.
    pub fn with_details(self, details: Details) -> Self {
        Self { details, ..self }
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
        Ok(Self::new(self.id.clone(), footprint, base, top)?.with_details(self.details.clone()))
    }
}
