//! Copies of an object with something changed.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::{Certainty, Details, Object, Shape};
use crate::geometry::{Footprint, Material, Mesh, Model, Prism, ShapeError};
use crate::scene::{Instance, Motion, Reach};

impl Object {
    /// The same object with other details.
    pub fn with_details(self, details: Details) -> Self {
        Self { details: (details != Details::default()).then(|| Arc::new(details)), ..self }
    }

    /// The same mesh, which may be drawn anywhere within `reach`. A footprint is returned
    /// unchanged.
    pub(crate) fn with_reach(mut self, reach: Option<Reach>) -> Self {
        if let Shape::Mesh(mesh) = &mut self.shape {
            mesh.reach = reach.map(Box::new);
        }
        self
    }

    /// A copy with another motion, or with none. The copy is at the object's current position at
    /// `time`, and keeps its offset from the route. A footprint that gets a motion becomes a mesh.
    pub fn with_motion(&self, motion: Option<Motion>, time: f64) -> Result<Self, ShapeError> {
        match self.instance() {
            Some(mesh) => {
                self.placed(mesh, mesh.placement(), motion.map(|motion| Motion { time, ..motion }))
            }
            None if motion.is_none() => Ok(self.clone()),
            None => self.as_mesh()?.with_motion(motion, time),
        }
    }

    /// A motionless copy at the current position, under another id, for use in a scene with another
    /// time.
    pub(crate) fn at_rest(&self, id: &str) -> Self {
        self.with_motion(None, 0.0).as_ref().unwrap_or(self).with_id(id)
    }

    /// The object posed at a time. An object that would leave the range of coordinates stays where
    /// it is.
    pub(crate) fn at(&self, time: f64) -> Self {
        let posed = self.instance().zip(self.motion()).and_then(|(mesh, motion)| {
            let step = motion.pose(time) * motion.pose(motion.time).inverse();
            self.placed(mesh, step * mesh.placement(), Some(Motion { time, ..motion.clone() })).ok()
        });
        posed.unwrap_or_else(|| self.clone())
    }

    /// Converts a footprint to a mesh, in which the part above the eaves is not opaque.
    pub(crate) fn as_mesh(&self) -> Result<Self, ShapeError> {
        let mut mesh = Mesh::default();
        let origin = self.bounds.centre().with_z(self.base());
        let mut add = |prism: Prism<'_>| {
            if prism.base < prism.top {
                mesh.append(&prism.mesh(), DAffine3::from_translation(-origin));
            }
            mesh.triangles.len()
        };
        let opaque = add(self.below_eaves());
        add(Prism { base: self.eaves(), ..self.prism() });
        let material = |triangle| Material { is_opaque: triangle < opaque, ..Material::default() };
        let model = Arc::new(Model::new(&mesh, material)?);
        let object = Self::of_model(self.id.clone(), model, DAffine3::from_translation(origin))?;
        Ok(object.with_details(Details { roof: 0.0, ..self.details().clone() }))
    }

    fn placed(
        &self,
        mesh: &Instance,
        placement: DAffine3,
        motion: Option<Motion>,
    ) -> Result<Self, ShapeError> {
        let (mut instance, bounds) = Instance::new(mesh.model().clone(), placement)?;
        instance.motion = motion.map(Box::new);
        instance.reach.clone_from(&mesh.reach);
        let shape = Shape::Mesh(Box::new(instance));
        Ok(Self { id: self.id.clone(), shape, bounds, details: self.details.clone() })
    }

    /// Gives a mesh another placement, off any route. Its box is around the model's turned box, so that
    /// no vertex is read. `None` for a footprint. After an error, the object must not be used.
    pub(crate) fn place_loosely(&mut self, placement: DAffine3) -> Option<Result<(), ShapeError>> {
        let Shape::Mesh(mesh) = &mut self.shape else { return None };
        let bounds = mesh.place(placement, |it| it.model().bounds().transformed(it.placement()));
        Some(bounds.map(|bounds| self.bounds = bounds))
    }

    fn reshaped(&self, footprint: Footprint, base: f64, top: f64) -> Result<Self, ShapeError> {
        Ok(Self {
            details: self.details.clone(),
            ..Self::new(self.id.clone(), footprint, base, top)?
        })
    }
}

#[doc(hidden)]
impl Object {
    /// A copy under another id.
    pub fn with_id(&self, id: impl Into<Arc<str>>) -> Self {
        let details = Details { id_is_number: false, ..self.details().clone() };
        Self { id: id.into(), ..self.clone() }.with_details(details)
    }

    /// A copy that shares `model`, if that equals its own model.
    pub fn sharing(mut self, model: &Arc<Model>) -> Self {
        if let Shape::Mesh(mesh) = &mut self.shape {
            mesh.share(model);
        }
        self
    }

    /// Gives this mesh the reach of `whole`, of which it is a part in the same coordinates.
    pub fn with_reach_of(self, whole: &Self) -> Self {
        self.with_reach(whole.instance().and_then(|mesh| mesh.reach.as_deref().copied()))
    }

    /// A copy with another outline. Fails for a mesh.
    pub fn with_footprint(&self, footprint: Footprint) -> Result<Self, ShapeError> {
        self.instance().map_or(Ok(()), |_| Err(ShapeError::IsMesh))?;
        self.reshaped(footprint, self.base(), self.top())
    }

    /// A copy with other floor and roof heights. A mesh is stretched to fit.
    pub fn with_heights(&self, base: f64, top: f64) -> Result<Self, ShapeError> {
        let height = self.top() - self.base();
        match &self.shape {
            Shape::Prism(footprint) => {
                let mut details = self.details().clone();
                if top != self.top() {
                    details.certainty = Certainty::Stated;
                }
                Ok(self.reshaped(footprint.clone(), base, top)?.with_details(details))
            }
            Shape::Mesh(_) if top <= base && height > 0.0 => Err(ShapeError::Flat { base, top }),
            Shape::Mesh(_) => {
                let stretch = if height > 0.0 { (top - base) / height } else { 1.0 };
                let lift = DAffine3::from_translation(DVec3::Z * (base - stretch * self.base()));
                self.transformed(lift * DAffine3::from_scale(DVec3::ONE.with_z(stretch)))
            }
        }
    }

    /// A translated copy.
    pub fn moved(&self, by: DVec3) -> Result<Self, ShapeError> {
        self.transformed(DAffine3::from_translation(by))
    }

    /// A transformed copy, route included. A footprint that is tilted becomes a mesh.
    pub fn transformed(&self, transform: DAffine3) -> Result<Self, ShapeError> {
        match &self.shape {
            Shape::Prism(footprint) if Instance::keeps_upright(transform) => {
                let footprint =
                    footprint.map(|at| transform.transform_point3(at.extend(0.0)).truncate())?;
                let [base, top] =
                    [self.base(), self.top()].map(|z| transform.transform_point3(DVec3::Z * z).z);
                self.reshaped(footprint, base, top)
            }
            Shape::Prism(_) => self.as_mesh()?.transformed(transform),
            Shape::Mesh(mesh) => {
                let motion = self
                    .motion()
                    .map(|motion| motion.transformed(transform).ok_or(ShapeError::OutOfRange));
                self.placed(mesh, transform * mesh.placement(), motion.transpose()?)
            }
        }
    }
}
