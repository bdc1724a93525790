//! Objects: extruded footprints and mesh instances, with their ids and details.

mod checksum;
mod copies;
mod section;

use std::sync::{Arc, LazyLock};

use glam::{DAffine3, DVec3};

use super::{Instance, Motion, Portal, Ruling};
use crate::geometry::{
    Aabb, CONTACT_TOLERANCE, Footprint, Model, Prism, Ray, ShapeError, in_range,
};

/// A small number that identifies an object in one scene. It lasts through edits, removal and undo.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Handle(pub(crate) u32);

impl Handle {
    /// Handles count up from zero, so the result can index an array of per-object data.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The part that an object plays in visibility.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Role {
    /// The object is opaque: it hides others, and can be hidden.
    #[default]
    Occluder,
    /// The object can be hidden, but hides nothing. For glass and trees.
    OccludeeOnly,
    /// The object hides nothing, and is in no PVS.
    Ignored,
    /// The object hides others, but is not drawn and is in no PVS. For helpers that stand where
    /// something opaque is known to be. A helper that stands elsewhere makes visible objects be culled.
    OccluderOnly,
}

#[doc(hidden)]
impl Role {
    /// Whether an object with this role is drawn, and so can be in a PVS.
    pub fn is_drawn(self) -> bool {
        matches!(self, Self::Occluder | Self::OccludeeOnly)
    }

    /// Whether an object with this role can hide others.
    pub fn occludes(self) -> bool {
        matches!(self, Self::Occluder | Self::OccluderOnly)
    }
}

/// How well an object's height is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Certainty {
    /// The file or a user gave the height.
    #[default]
    Stated,
    /// The file gave a number of storeys.
    FromLevels,
    /// The file gave no usable height, or several.
    Guessed,
}

/// Everything about an object other than its id and its outer shape.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Details {
    /// The display name. It may be empty, and need not be unique.
    pub name: Arc<str>,
    /// The part that the object plays in visibility.
    pub role: Role,
    /// How many metres at the top of a footprint hide nothing, such as a pitched roof that does not
    /// fill the prism.
    pub roof: f64,
    /// How well the object's height is known.
    pub certainty: Certainty,
    /// Set if the object is a door, a mirror or a shift portal.
    pub portal: Option<Portal>,
    /// Makes the object a stand-in for the named contents, such as a file. A stand-in hides
    /// nothing, and `Culler::pvs_unfolding` replaces it with its contents once it is visible.
    pub contents: Option<Arc<str>>,
    /// What a rule has done to the role, if one applied to the object.
    #[doc(hidden)]
    pub ruling: Option<Arc<Ruling>>,
    pub(crate) properties: Option<Arc<str>>,
    /// Whether the file gave the id as a number, so that it is written back as one.
    pub(crate) id_is_number: bool,
    /// The foreign members of the object's GeoJSON feature, as the text of a JSON object.
    pub(crate) foreign_members: Option<Arc<str>>,
    /// Whether the object was made to be culled in place of something inside it. Files never hold
    /// such proxies.
    pub(crate) is_proxy: bool,
}

impl Details {
    /// The details of a proxy, which is kept if any point inside it may be visible.
    pub(crate) fn of_volume(role: Role) -> Self {
        Self { role, is_proxy: true, ..Self::default() }
    }

    /// The properties that the object's file gave it, as the text of a JSON object.
    pub fn properties(&self) -> Option<&str> {
        self.properties.as_deref()
    }
}

/// A thing in a scene: a footprint extruded from a base up to a top, or an instance of a mesh.
#[derive(Clone, Debug, PartialEq)]
pub struct Object {
    id: Arc<str>,
    shape: Shape,
    bounds: Aabb,
    /// `None` stands for the default details, which saves memory on the many instances that have no
    /// others.
    details: Option<Arc<Details>>,
}

#[derive(Clone, Debug, PartialEq)]
enum Shape {
    Prism(Footprint),
    Mesh(Box<Instance>),
}

impl Object {
    /// A footprint extruded from `base` to `top`. Both heights are measured from the ground.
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
            Ok(Self { id: id.into(), shape: Shape::Prism(footprint), bounds, details: None })
        }
    }

    /// An instance of a model. `placement` takes the model's coordinates to the scene's.
    pub fn of_model(
        id: impl Into<Arc<str>>,
        model: Arc<Model>,
        placement: DAffine3,
    ) -> Result<Self, ShapeError> {
        let (instance, bounds) = Instance::new(model, placement)?;
        Ok(Self { id: id.into(), shape: Shape::Mesh(Box::new(instance)), bounds, details: None })
    }

    /// The objects for a terrain's tiles, named for their columns and rows. `centre` is the origin
    /// of the terrain's frame.
    pub(crate) fn of_tiles(
        tiles: Vec<([usize; 2], Model)>,
        centre: glam::DVec2,
    ) -> Result<Vec<Self>, ShapeError> {
        let placement = DAffine3::from_translation(centre.extend(0.0));
        tiles
            .into_iter()
            .map(|([column, row], tile)| {
                Self::of_model(format!("land-{column}-{row}"), Arc::new(tile), placement)
            })
            .collect()
    }

    /// The unique name by which files and queries refer to the object.
    pub fn id(&self) -> &str {
        &self.id
    }

    pub(crate) fn shared_id(&self) -> Arc<str> {
        self.id.clone()
    }

    /// The object's name, role and properties.
    pub fn details(&self) -> &Details {
        static PLAIN: LazyLock<Details> = LazyLock::new(Details::default);
        self.details.as_deref().unwrap_or_else(|| &PLAIN)
    }

    /// Whether the object stands for things inside it, and so is visible whenever any of its inside
    /// is.
    pub(crate) fn is_volume(&self) -> bool {
        self.details.as_deref().is_some_and(|own| own.is_proxy || own.contents.is_some())
    }

    /// The role to write in a format without stand-ins, where a stand-in must still hide nothing.
    pub(crate) fn role_without_contents(&self) -> Role {
        match self.details().role {
            Role::Occluder if self.details().contents.is_some() => Role::OccludeeOnly,
            Role::OccluderOnly if self.details().contents.is_some() => Role::Ignored,
            role => role,
        }
    }

    /// The object's model, and its placement at the scene's time. `None` for a footprint.
    pub fn model(&self) -> Option<(&Arc<Model>, DAffine3)> {
        self.instance().map(|mesh| (mesh.model(), mesh.placement()))
    }

    /// The outline in the plan. For a mesh that is not a prism, this is its convex hull.
    pub fn footprint(&self) -> &Footprint {
        match &self.shape {
            Shape::Prism(footprint) => footprint,
            Shape::Mesh(instance) => instance.outline(),
        }
    }

    /// The height of the lowest point.
    pub fn base(&self) -> f64 {
        self.bounds.min.z
    }

    /// The height of the highest point.
    pub fn top(&self) -> f64 {
        self.bounds.max.z
    }

    /// [`Object::prism`] without the roof, which hides nothing.
    pub(crate) fn below_eaves(&self) -> Prism<'_> {
        Prism { top: self.eaves(), ..self.prism() }
    }

    /// The bounding box.
    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    /// The box that the object sweeps in `seconds`, starting at the time `from`.
    pub(crate) fn swept(&self, from: f64, seconds: f64) -> Aabb {
        self.motion().map_or(self.bounds, |motion| motion.swept(self.bounds, from, seconds))
    }

    /// Reads a little of each of the object's allocations, to bring them into the CPU cache.
    pub(crate) fn prefetch(&self) -> (Option<glam::DVec2>, Option<Role>) {
        let corner = if let Shape::Prism(own) = &self.shape { own.corners().first() } else { None };
        (corner.copied(), self.details.as_ref().map(|details| details.role))
    }

    /// Whether the point is inside the object, or within `clearance` of a prism. For any other
    /// closed mesh, the clearance is capped at the contact tolerance. A prism's base is not tested:
    /// callers check the object's box.
    pub(crate) fn contains(&self, point: DVec3, clearance: f64) -> bool {
        match self.instance() {
            Some(mesh) if !mesh.is_prism() => {
                mesh.contains(point)
                    || mesh.solid_is_within(clearance.min(CONTACT_TOLERANCE), point)
            }
            _ => {
                point.z - clearance <= self.eaves()
                    && self.footprint().distance_to(point.truncate()) <= clearance
            }
        }
    }
}

#[doc(hidden)]
impl Object {
    /// The name and the id, or the id alone if the object has no name.
    pub fn label(&self) -> String {
        match &*self.details().name {
            "" => self.id().to_owned(),
            name => format!("{name} ({})", self.id),
        }
    }

    /// Whether the object can hide anything: its role allows that, and it is not all roof or all
    /// glass.
    pub fn is_opaque(&self) -> bool {
        let has_walls = |details: &Details| details.roof == 0.0 || self.eaves() > self.base();
        self.instance().is_none_or(|mesh| mesh.model().has_opaque_triangle())
            && self
                .details
                .as_deref()
                .is_none_or(|own| own.role.occludes() && has_walls(own) && own.contents.is_none())
    }

    /// The mesh instance. `None` for a footprint.
    pub fn instance(&self) -> Option<&Instance> {
        match &self.shape {
            Shape::Prism(_) => None,
            Shape::Mesh(instance) => Some(instance),
        }
    }

    /// Whether the object fills all of [`Object::prism`].
    pub fn is_prism(&self) -> bool {
        self.instance().is_none_or(Instance::is_prism)
    }

    /// Whether the object is a mesh with a hole. A terrain tile never counts as open.
    pub fn is_open(&self) -> bool {
        !self.is_terrain() && self.instance().is_some_and(|mesh| mesh.holes().next().is_some())
    }

    /// Whether the object is a prism, and opaque up to its eaves.
    pub fn is_solid(&self) -> bool {
        self.is_opaque() && self.is_prism()
    }

    /// The object's core: the largest upright prism that it is known to fill. `None` unless the
    /// object is opaque. An intricate outline is replaced by its inner proxy.
    pub fn core(&self) -> Option<Prism<'_>> {
        let whole = match self.instance() {
            _ if !self.is_opaque() => None,
            Some(instance) if !instance.is_prism() => instance.core(),
            _ => Some(self.below_eaves()),
        };
        whole.map(|prism| Prism { footprint: prism.footprint.inner(), ..prism })
    }

    /// Whether the object is a terrain tile.
    pub fn is_terrain(&self) -> bool {
        self.instance().is_some_and(|instance| instance.model().tile().is_some())
    }

    /// The object's motion, if it moves.
    pub fn motion(&self) -> Option<&Motion> {
        self.instance()?.motion()
    }

    /// The number of triangles that the object is drawn with.
    pub fn triangle_count(&self) -> usize {
        let own = |instance: &Instance| instance.model().mesh().triangles.len();
        self.instance().map_or_else(|| self.prism().triangle_count(), own)
    }

    /// The parameter of the ray's first hit on the object's surface, from either side.
    pub fn hit(&self, ray: Ray) -> Option<f64> {
        self.instance().map_or_else(|| self.prism().hit(ray), |mesh| mesh.hit(ray, |_, _| true))
    }

    /// Like [`Object::hit`], but the ray passes the backs of a mesh's one-sided faces.
    pub fn drawn_hit(&self, ray: Ray) -> Option<f64> {
        self.instance().map_or_else(
            || self.prism().hit(ray),
            |mesh| mesh.hit(ray, |material, is_front| is_front || material.is_two_sided),
        )
    }

    /// The parameter at which the object occludes the ray. Glass does not occlude, nor does the
    /// back of a one-sided face.
    pub fn occluder_hit(&self, ray: Ray) -> Option<f64> {
        match self.instance() {
            _ if !self.is_opaque() => None,
            None => self.below_eaves().hit(ray),
            Some(mesh) => mesh.hit(ray, |material, is_front| {
                material.is_opaque && (is_front || material.is_two_sided)
            }),
        }
    }

    /// The height above which the object hides nothing. That is its top, unless it has a
    /// [`Details::roof`].
    pub fn eaves(&self) -> f64 {
        match (&self.shape, &self.details) {
            (Shape::Prism(_), Some(details)) => {
                (self.top() - details.roof.max(0.0)).max(self.base())
            }
            _ => self.top(),
        }
    }

    /// A bounding box aligned with the longest wall, and the transform that places that box in the
    /// scene.
    pub fn upright_box(&self) -> (Aabb, DAffine3) {
        let placement = DAffine3::from_translation(self.bounds.centre())
            * DAffine3::from_rotation_z(self.footprint().longest_wall().to_angle());
        let box_from_scene = placement.inverse();
        (
            Aabb::around(
                self.prism().corners().map(|corner| box_from_scene.transform_point3(corner)),
            ),
            placement,
        )
    }

    /// The upright prism around the object. A footprint fills it exactly.
    pub fn prism(&self) -> Prism<'_> {
        Prism { footprint: self.footprint(), base: self.base(), top: self.top() }
    }
}
