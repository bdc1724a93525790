//! What the session needs from the program around it: a way to ask for a frame, and graphics.
//!
//! Workers call [`Graphics`] on their own threads, so uploads never delay the interface thread.

use std::any::Any;
use std::sync::Arc;

use glam::DVec3;
use sightline_visibility::unstable::explain::SightingMap;
use sightline_visibility::unstable::methods::RaySpace;
use sightline_visibility::unstable::occluders::{Body, Occluder};
use sightline_visibility::unstable::query::hardware::Hardware;
use sightline_visibility::unstable::query::{HeightLevel, HeightMap};
use sightline_visibility::{Handle, Pvs};

use super::analyses::visibility::Visibility;
use super::worker::Waker;
use crate::walkthrough::Camera;

#[derive(Clone)]
pub struct Host {
    pub waker: Waker,
    pub graphics: Arc<dyn Graphics>,
}

impl Host {
    /// For a session that has no window, and whose owner polls it.
    pub fn without_window() -> Self {
        Self { waker: Waker::new(|| {}), graphics: Arc::new(NoGraphics) }
    }
}

/// A result of an analysis in a form that can be drawn.
pub enum Drawable<'a> {
    /// The prisms of shrunk occluders. Coordinates are uploaded relative to `origin`.
    Prisms { origin: DVec3, occluders: &'a [Arc<Occluder>] },
    /// The eroded bodies of meshes and terrain, down to the height `floor`.
    Bodies { origin: DVec3, floor: f64, bodies: &'a [Body] },
    /// The upper surface of an umbra, cut off at the height `ceiling`.
    UmbraSurface { map: &'a HeightMap, ceiling: f64 },
    /// One level of a cull map or an umbra buffer.
    Heights(&'a HeightLevel),
    /// A ray space, and the occluders of the current verdict.
    RaySpace { space: &'a RaySpace, blockers: &'a [Handle] },
    /// Lines for the Plan, in parts that can be drawn separately.
    Lines { origin: DVec3, parts: &'a [&'a [[DVec3; 2]]] },
    /// Where the selection is seen from.
    Sightings(&'a SightingMap),
    /// A reference picture, row by row from the top, in sRGB with straight alpha.
    Photo { size: [u32; 2], rgba: &'a [u8] },
    /// Which lights shine on which objects of a PVS.
    Lighting(&'a Pvs),
}

/// A GPU resource from [`Graphics::upload`]. Only the implementation of `Graphics` knows its type.
#[derive(Default)]
pub struct Upload(Option<Box<dyn Any + Send + Sync>>);

impl Upload {
    pub fn new(resource: impl Any + Send + Sync) -> Self {
        Self(Some(Box::new(resource)))
    }

    pub fn get<T: Any>(&self) -> Option<&T> {
        self.0.as_ref()?.downcast_ref()
    }

    /// False if there was nothing to draw, or no graphics adapter.
    pub fn exists(&self) -> bool {
        self.0.is_some()
    }
}

/// Draws a PVS from a camera at a size, with and without culling. Returns the column and row of
/// each pixel that differs.
pub type PixelCheck =
    Box<dyn FnMut(&Visibility, Camera, [u32; 2]) -> anyhow::Result<Vec<[u32; 2]>>>;

pub trait Graphics: Send + Sync {
    fn upload(&self, drawable: Drawable<'_>) -> Upload;

    /// The GPU backend for the methods that can use one.
    fn hardware(&self) -> Option<Arc<dyn Hardware>>;

    /// Creates a pixel check, which caches its meshes from one call to the next.
    fn pixel_check(&self) -> PixelCheck;
}

struct NoGraphics;

impl Graphics for NoGraphics {
    fn upload(&self, _: Drawable<'_>) -> Upload {
        Upload::default()
    }

    fn hardware(&self) -> Option<Arc<dyn Hardware>> {
        None
    }

    fn pixel_check(&self) -> PixelCheck {
        Box::new(|_, _, _| anyhow::bail!("verifying by pixels needs a graphics adapter"))
    }
}
