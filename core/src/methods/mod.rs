//! The methods, one in each file or folder, and their list.
//!
//! A method is a [`Description`] and an [`Algorithm`]. To add one, write its file, and give it a
//! `mod` line, a constant and a place in [`Method::ALL`] here. An option of its own also needs a
//! field in [`Tuning`](crate::Tuning). The flags, the menus and the conformance tests follow from
//! the list.
//!
//! No method imports another. What two of them share is in `raster`, `planar`, `object_space` or `shafts`.

mod cull_map;
mod dual_ray;
mod extended_projections;
mod frustum;
mod horizon;
mod hzb;
mod line_space;
mod occlusion_queries;
mod occlusion_tree;
mod point_sampling;
mod portals;
mod sampled;
mod shafts;
mod silhouette;
mod strong_occlusion;
mod umbra_buffer;

pub use dual_ray::{RayShape, RaySpace};
pub(crate) use dual_ray::{add_seen_below_ground, may_see};
pub use line_space::{Funnel, LineSpace};
pub(crate) use portals::seen_in_mirrors;
pub use portals::{Link, Opening, links};

use crate::query::{
    Algorithm, CullError, Description, GpuUse, Job, Method, OccluderKind, Purpose, QueryKind,
};
use crate::raster::BUFFER_ROWS;
use crate::scene::Handle;

impl Method {
    /// The tightest fast method for each query.
    pub const AUTO: Self = Self { description: &AUTO, algorithm: None };
    /// Culls only what is outside the view.
    pub const FRUSTUM: Self = Self::new(&frustum::DESCRIPTION, &frustum::FrustumMethod);
    /// Culls what stays below the skyline of shrunk occluders.
    pub const HORIZON: Self = Self::new(&horizon::DESCRIPTION, &horizon::HorizonMethod);
    /// Culls what lies below the shadows of shrunk occluders.
    pub const CULL_MAP: Self = Self::new(&cull_map::DESCRIPTION, &cull_map::CullMapMethod);
    /// Culls where occluders cover a bitmap of all rays from the region to the object.
    pub const DUAL_RAY_SPACE: Self =
        Self::new(&dual_ray::BITMAP, &dual_ray::DualRayMethod::bitmap(POINT_METHOD));
    /// Culls where the exact union of the occluders covers all those rays.
    pub const DUAL_RAY_EXACT: Self =
        Self::new(&dual_ray::EXACT, &dual_ray::DualRayMethod::exact(POINT_METHOD));
    /// Culls what lies below the region's merged umbrae.
    pub const UMBRA_BUFFER: Self =
        Self::new(&umbra_buffer::DESCRIPTION, &umbra_buffer::UmbraBufferMethod);
    /// Culls what the cull maps of many samples all hide.
    pub const POINT_SAMPLING: Self =
        Self::new(&point_sampling::DESCRIPTION, &point_sampling::PointSamplingMethod);
    /// Culls what single convex occluders hide from the whole region.
    pub const STRONG_OCCLUSION: Self =
        Self::new(&strong_occlusion::DESCRIPTION, &strong_occlusion::StrongOcclusionMethod);
    /// Culls what is behind a z-pyramid of the visible objects.
    pub const HZB: Self = Self::new(&hzb::ONE_VIEW, &hzb::HzbMethod);
    /// Like `HZB`, but in all directions, on the faces of a cube.
    pub const DEPTH_CUBE: Self = Self::new(&hzb::CUBE, &hzb::HzbMethod);
    /// Culls what the silhouettes of chosen occluders cover, as dPVS does.
    pub const SILHOUETTE: Self = Self::new(&silhouette::DESCRIPTION, &silhouette::SilhouetteMethod);
    /// Culls what no sequence of portals leads to.
    pub const PORTALS: Self = Self::new(&portals::DESCRIPTION, &portals::PortalsMethod);
    /// Culls what lies in a BSP tree of shadow volumes.
    pub const OCCLUSION_TREE: Self =
        Self::new(&occlusion_tree::DESCRIPTION, &occlusion_tree::OcclusionTreeMethod);
    /// Culls the boxes of which no pixel passes a depth test.
    pub const OCCLUSION_QUERIES: Self =
        Self::new(&occlusion_queries::DESCRIPTION, &occlusion_queries::OcclusionQueriesMethod);
    /// Culls what is behind the occluders' projections from all of the region.
    pub const EXTENDED_PROJECTIONS: Self = Self::new(
        &extended_projections::DESCRIPTION,
        &extended_projections::ExtendedProjectionsMethod,
    );
    /// Culls what is below nearer walls in each part of a subdivided line space.
    pub const LINE_SPACE: Self = Self::new(&line_space::DESCRIPTION, &line_space::LineSpaceMethod);
    /// Culls where sheets of welded faces block every sightline. It suits game levels.
    pub const SHAFTS: Self = Self::new(&shafts::DESCRIPTION, &shafts::ShaftsMethod);
    /// Keeps what some rays hit. It can cull visible objects.
    pub const SAMPLED: Self = Self::new(&sampled::DESCRIPTION, &sampled::SampledMethod);

    /// Every method. Menus, the command line and the conformance tests read this list.
    pub const ALL: &[Self] = &[
        Self::AUTO,
        Self::HORIZON,
        Self::CULL_MAP,
        Self::HZB,
        Self::DEPTH_CUBE,
        Self::SHAFTS,
        Self::SILHOUETTE,
        Self::OCCLUSION_TREE,
        Self::OCCLUSION_QUERIES,
        Self::PORTALS,
        Self::DUAL_RAY_SPACE,
        Self::DUAL_RAY_EXACT,
        Self::LINE_SPACE,
        Self::EXTENDED_PROJECTIONS,
        Self::UMBRA_BUFFER,
        Self::POINT_SAMPLING,
        Self::STRONG_OCCLUSION,
        Self::FRUSTUM,
        Self::SAMPLED,
    ];
}

/// `culler/auto.rs` makes the choice.
const AUTO: Description = Description {
    name: "auto",
    title: "Automatic",
    purpose: Purpose::Anything,
    summary: "The tightest fast method for this scene and query.",
    kinds: QueryKind::ALL,
    occluders: OccluderKind::Meshes,
    gpu: GpuUse::Optional,
    gains_from_prepare: true,
    options: &[&BUFFER_ROWS],
    ..Description::DEFAULT
};

/// The fastest method from one point, for a from-region method that starts with samples.
const POINT_METHOD: &dyn Algorithm = &horizon::HorizonMethod;

/// What can be seen from a region that reaches below the ground, where 2.5D methods do not apply.
pub(crate) fn seen_from_below_ground(job: Job<'_>) -> Result<Vec<Handle>, CullError> {
    dual_ray::seen_from_below_ground(job, POINT_METHOD)
}

/// Makes the methods that choose their vector instructions use these.
#[cfg(test)]
pub(crate) fn set_simd_level(
    memory: &mut crate::query::MethodMemory,
    simd_level: fearless_simd::Level,
) {
    horizon::set_simd_level(memory, simd_level);
    hzb::set_simd_level(memory, simd_level);
}
