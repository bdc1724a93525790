//! The question: a region that the viewer is in, and perhaps a camera.

use std::fmt;

use glam::{DVec2, DVec3};

use crate::geometry::{Aabb, MAX_COORDINATE, point_in_range};
use crate::scene::ground::Sightlines;

/// Where the viewer may be.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Region {
    /// Within `epsilon` of the eye horizontally, and up to `rise` above it.
    Cylinder {
        /// The centre of the cylinder's floor.
        eye: DVec3,
        /// The radius in metres.
        epsilon: f64,
        /// The height in metres.
        rise: f64,
    },
    /// Anywhere in a box.
    Cell(Aabb),
}

#[doc(hidden)]
impl Region {
    /// The `eye`, `epsilon` and `rise` of the smallest cylinder around the region.
    pub fn cylinder(self) -> (DVec3, f64, f64) {
        match self {
            Self::Cylinder { eye, epsilon, rise } => (eye, epsilon, rise),
            Self::Cell(cell) => {
                let size = cell.size();
                (cell.centre().with_z(cell.min.z), size.truncate().length() / 2.0, size.z)
            }
        }
    }

    /// The smallest box around the region.
    pub fn bounds(self) -> Aabb {
        match self {
            Self::Cylinder { eye, epsilon, rise } => {
                let reach = DVec3::new(epsilon, epsilon, 0.0);
                Aabb { min: eye - reach, max: eye + reach.with_z(rise) }
            }
            Self::Cell(cell) => cell,
        }
    }

    /// A point of the region. `toward` is its offset in the plan, scaled so that the rim is at
    /// length 1, and `up` is its fraction of the region's height.
    pub(crate) fn point(self, toward: DVec2, up: f64) -> DVec3 {
        let (eye, epsilon, rise) = self.cylinder();
        let point = eye + (toward * epsilon).extend(up * rise);
        match self {
            Self::Cylinder { .. } => point,
            Self::Cell(cell) => point.clamp(cell.min, cell.max),
        }
    }
}

/// How a camera projects.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Lens {
    /// The vertical field of view, in degrees.
    Perspective(f64),
    /// The height of the image, in metres.
    Orthographic(f64),
}

/// What a camera has on screen. Up is z, or north when it looks straight up or down.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct View {
    /// A direction, of any length.
    pub look: DVec3,
    /// The projection.
    pub lens: Lens,
    /// The distance of the near plane.
    pub near: f64,
    /// The distance of the far plane, which is infinite by default.
    pub far: f64,
    /// The part of the image that a [`Camera`](crate::Camera) has on screen: a convex quadrilateral,
    /// counter-clockwise, in the units of [`View::half_extent`].
    #[doc(hidden)]
    pub crop: Option<[DVec2; 4]>,
    /// The image's width and height in pixels.
    pub size: [u32; 2],
    /// By how many degrees the camera may turn, in any direction.
    pub turn: f64,
}

impl View {
    /// A camera of 60° and 1280×720 that does not turn, with its near plane at 0.1 m.
    pub fn new(look: DVec3) -> Self {
        let lens = Lens::Perspective(60.0);
        Self { look, lens, near: 0.1, far: f64::INFINITY, crop: None, size: [1280, 720], turn: 0.0 }
    }

    /// The whole image, without a far plane. That is all that a method is asked about.
    pub(crate) fn uncropped(self) -> Self {
        Self { far: f64::INFINITY, crop: None, ..self }
    }

    pub(crate) fn is_orthographic(self) -> bool {
        matches!(self.lens, Lens::Orthographic(_))
    }

    /// How far below the eye a rising ray can start. Only orthographic rays start elsewhere than at
    /// the eye, and a ray that does not rise reaches nothing above its start.
    pub(crate) fn climbing_rays_start_below(self) -> f64 {
        let may_climb = self.is_orthographic() && (self.look.z > 0.0 || self.turn > 0.0);
        if may_climb { self.half_extent().y } else { 0.0 }
    }
}

#[doc(hidden)]
impl View {
    /// Unit vectors to the right, upward and ahead.
    pub fn axes(&self) -> [DVec3; 3] {
        let ahead = self.look.normalize();
        let right = ahead.cross(DVec3::Z).try_normalize().unwrap_or(DVec3::X * -ahead.z.signum());
        [right, right.cross(ahead), ahead]
    }

    /// For a perspective lens: the distance from the eye to a corner of the near plane.
    pub(crate) fn near_reach(self) -> f64 {
        self.near * self.half_extent().extend(1.0).length()
    }

    /// Half the image's width and height: in metres, or as tangents for a perspective lens.
    pub fn half_extent(&self) -> DVec2 {
        let height = match self.lens {
            Lens::Perspective(fov) => (fov.to_radians() / 2.0).tan(),
            Lens::Orthographic(height) => height / 2.0,
        };
        glam::dvec2(height * f64::from(self.size[0]) / f64::from(self.size[1]), height)
    }
}

/// The question "what can be seen from here?".
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Query {
    /// Where the viewer may be.
    pub region: Region,
    /// `None` looks in all directions.
    pub view: Option<View>,
}

/// The kinds of query. Each method answers some of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum QueryKind {
    /// All directions from one place.
    Point,
    /// All directions from a disc or a cylinder.
    Disc,
    /// All directions from a box.
    Cell,
    /// One camera.
    View,
    /// A camera that may move and turn.
    MovingView,
}

impl QueryKind {
    pub(crate) const ALL: &[Self] =
        &[Self::Point, Self::Disc, Self::Cell, Self::View, Self::MovingView];
}

impl fmt::Display for QueryKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Point => "point",
            Self::Disc => "disc",
            Self::Cell => "cell",
            Self::View => "view",
            Self::MovingView => "moving view",
        })
    }
}

/// A query with a number that is out of range.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error(transparent)]
pub struct InvalidQuery(InvalidField);

impl InvalidQuery {
    pub(crate) fn of(field: InvalidField) -> Self {
        Self(field)
    }
}

/// The field of a query that is out of range.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum InvalidField {
    #[error("eye must be three numbers within ±100,000 km")]
    Eye,
    #[error("epsilon must be from 0 to 100,000 km")]
    Epsilon,
    #[error("rise must be from 0 to 100,000 km")]
    Rise,
    #[error("a cell's corners must be within ±100,000 km")]
    CellCorners,
    #[error("a cell's min must not be above its max on any axis")]
    CellOrder,
    #[error("a cell looks in all directions, and takes no look")]
    CellView,
    #[error("look must be a direction: not zero, and of a finite length")]
    Look,
    #[error("size must be at least 1 by 1")]
    Size,
    #[error("near must be from 0 to 100,000 km")]
    Near,
    #[error("turn must be from 0 to 360 degrees")]
    Turn,
    #[error("fov must be between 0 and 180 degrees")]
    Fov,
    #[error("ortho must be a height above 0")]
    Ortho,
    #[error("far must be beyond near")]
    Far,
    #[error("crop must be four corners, counter-clockwise and within the image")]
    Crop,
    #[error(
        "the matrices describe no camera. They must be finite, with the near plane in front of the eye, \
         and have their translations in the last four numbers. Is one transposed?"
    )]
    Matrices,
    #[error(
        "a sun needs a direction, a lamp a position, a range and an angle from 1 to 90 degrees, and the \
         blur must not be negative"
    )]
    Light,
}

impl Query {
    /// All directions from one place.
    pub fn point(eye: DVec3) -> Self {
        Self::disc(eye, 0.0)
    }

    /// All directions from anywhere within `epsilon` of the eye, horizontally.
    pub fn disc(eye: DVec3, epsilon: f64) -> Self {
        Self::cylinder(eye, epsilon, 0.0)
    }

    /// A disc that also reaches `rise` metres above the eye.
    pub fn cylinder(eye: DVec3, epsilon: f64, rise: f64) -> Self {
        Self { region: Region::Cylinder { eye, epsilon, rise }, view: None }
    }

    /// All directions from anywhere in a box.
    pub fn cell(cell: Aabb) -> Self {
        Self { region: Region::Cell(cell), view: None }
    }

    /// Narrows the query to what this camera has on screen.
    pub fn looking(self, view: View) -> Self {
        Self { view: Some(view), ..self }
    }

    /// The same query from anywhere within `epsilon` of its eye, and up to `rise` above it. A cell is
    /// returned unchanged.
    pub fn within(self, epsilon: f64, rise: f64) -> Self {
        match self.region {
            Region::Cylinder { eye, .. } => {
                Self { region: Region::Cylinder { eye, epsilon, rise }, ..self }
            }
            Region::Cell(_) => self,
        }
    }

    /// The kind of this query.
    pub fn kind(&self) -> QueryKind {
        let Region::Cylinder { epsilon, rise, .. } = self.region else { return QueryKind::Cell };
        match (self.view, epsilon > 0.0 || rise > 0.0) {
            (None, false) => QueryKind::Point,
            (None, true) => QueryKind::Disc,
            (Some(view), false) if view.turn == 0.0 => QueryKind::View,
            (Some(_), _) => QueryKind::MovingView,
        }
    }

    /// Whether all sightlines start at one point, and the camera, if there is one, stands still.
    pub(crate) fn has_one_eye(&self) -> bool {
        matches!(self.kind(), QueryKind::Point | QueryKind::View)
            && !self.view.is_some_and(View::is_orthographic)
    }

    /// Where the query's sightlines may run, to objects that reach no lower than `lowest`.
    pub(crate) fn sightlines_to(&self, lowest: f64) -> Sightlines {
        let drop = self.view.map_or(0.0, View::climbing_rays_start_below);
        Sightlines::between(self.region.bounds().min.z - drop, lowest)
    }

    /// An upper bound on a box's height on screen in pixels, from its bounding sphere, for choosing
    /// a level of detail. The bound does not change as the camera turns. `None` without a view.
    pub fn size_on_screen(&self, bounds: Aabb) -> Option<f64> {
        let view = self.view?;
        let region = self.region.bounds();
        let distance = bounds.centre().distance(bounds.centre().clamp(region.min, region.max));
        let radius = bounds.size().length() / 2.0;
        let rows = f64::from(view.size[1]);
        let across = if view.is_orthographic() {
            radius
        } else {
            radius / (distance * distance - radius * radius).max(0.0).sqrt()
        };
        Some((rows * across / view.half_extent().y).min(rows.max(view.size[0].into())))
    }
}

#[doc(hidden)]
impl Query {
    /// Checks every number. [`Culler`](crate::Culler) does so too.
    pub fn validate(&self) -> Result<(), InvalidQuery> {
        let require = |is_valid: bool, field| is_valid.then_some(()).ok_or(InvalidQuery(field));
        let is_length = |metres: f64| (0.0..=MAX_COORDINATE).contains(&metres);
        match self.region {
            Region::Cylinder { eye, epsilon, rise } => {
                require(point_in_range(eye), InvalidField::Eye)?;
                require(is_length(epsilon), InvalidField::Epsilon)?;
                require(is_length(rise), InvalidField::Rise)?;
            }
            Region::Cell(cell) => {
                let is_near = point_in_range(cell.min) && point_in_range(cell.max);
                require(is_near, InvalidField::CellCorners)?;
                require(!cell.is_empty(), InvalidField::CellOrder)?;
                require(self.view.is_none(), InvalidField::CellView)?;
            }
        }
        let Some(view) = self.view else { return Ok(()) };
        require(view.look.try_normalize().is_some(), InvalidField::Look)?;
        require(!view.size.contains(&0), InvalidField::Size)?;
        require(is_length(view.near), InvalidField::Near)?;
        require((0.0..=360.0).contains(&view.turn), InvalidField::Turn)?;
        require(view.far > view.near, InvalidField::Far)?;
        if let Some(crop) = view.crop {
            let is_inside =
                |corner: &DVec2| corner.abs().cmple(view.half_extent() * (1.0 + 1e-9)).all();
            let turns_left = |i: usize| {
                (crop[(i + 1) % 4] - crop[i]).perp_dot(crop[(i + 2) % 4] - crop[i]) > 0.0
            };
            require(crop.iter().all(is_inside) && (0..4).all(turns_left), InvalidField::Crop)?;
        }
        match view.lens {
            Lens::Perspective(fov) => require(fov > 0.0 && fov < 180.0, InvalidField::Fov),
            Lens::Orthographic(height) => {
                require(height > 0.0 && is_length(height), InvalidField::Ortho)
            }
        }
    }
}
