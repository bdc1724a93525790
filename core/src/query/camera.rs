//! An engine's camera, given by its matrices.
//!
//! The methods take upright, symmetric views. So a camera becomes the smallest such view around its
//! frustum, with the same near plane, and that view's `crop` and `far` keep the true frustum.

use glam::{DMat3, DMat4, DVec2, DVec3, DVec4, Vec4Swizzles};
use serde::Deserialize;

use super::request::InvalidField;
use super::{InvalidQuery, Lens, Query, View};
use crate::scene::Axes;

/// The corners of the image in normalised device coordinates.
const CORNERS: [[f64; 2]; 4] = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
/// The enclosing image has at most this many pixels along a side, unless the camera's own has more.
const MAX_PIXELS: f64 = 8192.0;
/// The relative error of a depth that a graphics adapter computes in single precision.
const DEPTH_ROUNDING: f64 = 4e-7;

/// The depths that a projection gives to its near and its far plane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DepthRange {
    /// As in Direct3D, Vulkan, Metal and WebGPU.
    #[default]
    ZeroToOne,
    /// As in OpenGL and WebGL.
    MinusOneToOne,
    /// Reversed depth.
    OneToZero,
}

impl std::str::FromStr for DepthRange {
    type Err = serde::de::value::Error;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        Self::deserialize(serde::de::IntoDeserializer::into_deserializer(name))
    }
}

/// An engine's camera. It may be rolled, off-axis, mirrored or orthographic, with or without a far plane.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Camera {
    /// From the engine's world to its view space.
    pub view: DMat4,
    /// From view space to clip space.
    pub projection: DMat4,
    /// The projection's range of depths.
    pub depth: DepthRange,
    /// The image's height in pixels, for [`Query::size_on_screen`]. The default is 720.
    pub rows: u32,
}

/// A frustum in the scene's coordinates.
struct Frustum {
    eye: DVec3,
    ahead: DVec3,
    /// For each corner of the image: its ray at a depth of one metre, or for parallel rays, its
    /// offset from the eye.
    corners: [DVec3; 4],
    is_parallel: bool,
    near: f64,
    far: f64,
}

impl Camera {
    /// A camera with these matrices, which multiply column vectors.
    pub fn new(view: DMat4, projection: DMat4, depth: DepthRange) -> Self {
        Self { view, projection, depth, rows: 720 }
    }

    /// The query for what this camera has on screen, in an engine with these axes.
    pub fn query(&self, axes: Axes) -> Result<Query, InvalidQuery> {
        let engine_from_scene = DMat4::from(axes.engine_from_scene());
        let clip = self.projection * self.view * engine_from_scene;
        let [x, y, z, w] = [0, 1, 2, 3].map(|row| clip.row(row));
        // Each plane is positive inside the frustum.
        let planes = match self.depth {
            DepthRange::ZeroToOne => [z, w - z],
            DepthRange::MinusOneToOne => [w + z, w - z],
            DepthRange::OneToZero => [w - z, z],
        };
        let frustum = match w.xyz() {
            _ if !clip.is_finite() || self.is_transposed() => None,
            DVec3::ZERO => Frustum::parallel([x / w.w, y / w.w], planes),
            _ => Frustum::perspective([x, y, w], planes),
        };
        let query = frustum.ok_or(InvalidQuery::of(InvalidField::Matrices))?.query(self.rows);
        query.validate().map(|()| query)
    }

    /// A transposed matrix may still describe a frustum, but not the engine's. A view is affine, and so is
    /// a parallel projection. Any other projection has the depth itself as w.
    fn is_transposed(&self) -> bool {
        let is_affine = |matrix: DMat4| matrix.row(3).abs_diff_eq(DVec4::W, 1e-5);
        let w = self.projection.row(3);
        let is_perspective = (w.xyz().length() - 1.0).abs() < 1e-4;
        !is_affine(self.view) || !is_affine(self.projection) && !is_perspective
    }
}

/// The inverse of the matrix that has the normals of these planes as its rows.
fn inverse_of(planes: [DVec4; 3]) -> Option<DMat3> {
    let [a, b, c] = planes.map(DVec4::xyz);
    let rows = DMat3::from_cols(a, b, c).transpose();
    let volume = rows.determinant() / (a.length() * b.length() * c.length());
    (volume.abs() > 1e-9).then(|| rows.inverse())
}

fn greatest(values: [f64; 4]) -> f64 {
    values.into_iter().fold(f64::NEG_INFINITY, f64::max)
}

impl Frustum {
    fn perspective([x, y, w]: [DVec4; 3], mut planes: [DVec4; 2]) -> Option<Self> {
        let inverse = inverse_of([x, y, w])?;
        let eye = inverse * -DVec3::new(x.w, y.w, w.w);
        let ahead = w.xyz().normalize();
        let corners =
            CORNERS.map(|corner| inverse * DVec2::from(corner).extend(1.0) * w.xyz().length());

        // The eye is outside the near plane alone, which tells whether the depth is reversed.
        planes.sort_by(|a, b| a.dot(eye.extend(1.0)).total_cmp(&b.dot(eye.extend(1.0))));
        // An oblique plane is at another depth in each corner. The greatest is the safe one.
        let [near, far] = planes.map(|plane| {
            greatest(corners.map(|ray| match -plane.dot(eye.extend(1.0)) / plane.xyz().dot(ray) {
                depth if depth > 0.0 => depth,
                _ => f64::INFINITY,
            }))
        });
        let far = far * (1.0 + DEPTH_ROUNDING * far / near);
        (near < far).then_some(Self { eye, ahead, corners, is_parallel: false, near, far })
    }

    /// The eye of a parallel projection is in the middle of its near plane.
    fn parallel([x, y]: [DVec4; 2], planes: [DVec4; 2]) -> Option<Self> {
        let corners_on = |plane: DVec4| {
            let inverse = inverse_of([x, y, plane])?;
            Some(CORNERS.map(|[u, v]| inverse * DVec3::new(u - x.w, v - y.w, -plane.w)))
        };
        let [first, last] = [corners_on(planes[0])?, corners_on(planes[1])?];
        let ahead = (last[0] - first[0]).try_normalize()?;
        let middle = first[0].midpoint(first[2]);
        let eye = middle - ahead * greatest(first.map(|corner| (middle - corner).dot(ahead)));
        let [near, far] = [first, last].map(|all| greatest(all.map(|it| (it - eye).dot(ahead))));
        let corners = first.map(|corner| corner - eye);
        Some(Self { eye, ahead, corners, is_parallel: true, near, far })
    }

    fn query(&self, rows: u32) -> Query {
        let mut view = View::new(self.ahead);
        let [right, up, _] = view.axes();
        let mut crop = self.corners.map(|corner| DVec2::new(corner.dot(right), corner.dot(up)));
        let pixel = crop[0].distance(crop[3]) / f64::from(rows.max(1));
        if (crop[1] - crop[0]).perp_dot(crop[3] - crop[0]) < 0.0 {
            crop.reverse();
        }

        // Whole pixels, and a near plane in tenths of a millimetre, keep the rounding of an engine's
        // matrices from giving another lens in every frame.
        let half = crop.into_iter().map(DVec2::abs).fold(DVec2::ZERO, DVec2::max);
        let pixel = pixel.max(2.0 * half.max_element() / MAX_PIXELS.max(rows.into()));
        let size = (2.0 * half / pixel - 1e-3).ceil().max(DVec2::ONE);
        let height = size.y * (2.0 * half / size).max_element();
        view.size = size.as_uvec2().into();
        view.lens = match self.is_parallel {
            true => Lens::Orthographic(height),
            false => Lens::Perspective((2.0 * (height / 2.0).atan()).to_degrees()),
        };
        view.near = (self.near * 1e4 - 0.01).ceil().max(0.0) / 1e4;
        view.far = self.far;
        view.crop = Some(crop);
        Query::point(self.eye).looking(view)
    }
}
