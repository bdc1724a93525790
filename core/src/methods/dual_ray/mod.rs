//! The dual ray space: the rays between two boxes as a unit square, which occluders must cover
//! (Koltun, Chrysanthou and Cohen-Or, "Hardware-Accelerated From-Region Visibility Using a Dual
//! Ray Space", 2001).
//!
//! - Section 3, `search.rs`: the walk goes down the index, front to back, and stops at boxes whose
//!   ray space is covered. The objects that it reaches are the occluders.
//! - Section 4, `shaft.rs`: the ceiling of the shaft between two boxes reduces the test to a plane.
//! - Section 5, `shapes.rs`: occluders map to shapes in the ray space. Their union is exact
//!   (5.1, `exact.rs`) or a bitmap (5.2, `bitmap.rs`).
//!
//! Beyond the paper, each object reached is then tested with tighter shafts (`refinement.rs`),
//! unless a point sample of the region has already seen it (`seed_samples.rs`).
//!
//! Conservative because every ray runs below the shaft's ceiling, an occluder counts only where it
//! is solid from the ground up to the ceiling, and a pixel is set only if it is wholly covered. A
//! shaft that reaches below the ground has a floor too, and an occluder must reach down to that
//! floor.

mod beams;
mod bitmap;
mod exact;
mod layer;
mod occluders;
mod refinement;
mod search;
mod seed_samples;
mod shaft;
mod shapes;
mod trace;

use layer::Layer;
pub(crate) use search::may_see;
pub use trace::{RayShape, RaySpace};

use crate::query::{
    Algorithm, Cause, CullError, Description, Diagnosis, GpuUse, Job, MethodOption, OccluderKind,
    OptionValue, Purpose, QueryKind, StepLog, TracePart, Tuning, Watch,
};
use crate::scene::Handle;

pub(super) const BITMAP: Description = Description {
    name: "dual-ray-space",
    title: "All rays, as a bitmap",
    purpose: Purpose::BuildingsFromRegion,
    summary: "Culls an object if occluders cover a bitmap of all rays from the region to it.",
    gpu: GpuUse::Optional,
    options: &[&RESOLUTION],
    why_culled: "occluders cover every pixel of its ray space",
    why_kept: "a pixel of its ray space stays uncovered",
    ..EXACT
};

pub(super) const EXACT: Description = Description {
    name: "dual-ray-exact",
    title: "All rays, exactly",
    purpose: Purpose::BuildingsFromRegion,
    summary: "Culls an object if the exact union of occluders covers all rays from the region to it.",
    kinds: &[QueryKind::Disc, QueryKind::Cell],
    occluders: OccluderKind::GroundedPrisms,
    trace: &[TracePart::RaySpaces],
    why_culled: "occluders cover all of its ray space",
    why_kept: "part of its ray space stays uncovered",
    diagnosis: Diagnosis::Own(|evidence| {
        // The exact union covers such a ray space, so only the pixels are to blame.
        let mut spaces = evidence.trace.ray_spaces().iter();
        let by_pixels = spaces.find(|space| !space.is_covered && space.uncovered.is_empty());
        by_pixels.map_or(Cause::BoxVisible, |space| Cause::CoarseBitmap(space.resolution))
    }),
    ..Description::DEFAULT
};

const RESOLUTION: MethodOption = MethodOption {
    flag: "resolution",
    flag_help: "For dual-ray-space: the side of the finest bitmap: 16, 32, 64, 128 or 256",
    label: "Resolution",
    tooltip: "The side of the finest ray-space bitmap, in pixels.",
    value: OptionValue::SquareSide {
        field: |tuning| &mut tuning.resolution,
        sides: &Tuning::RESOLUTIONS,
    },
    is_aggressive: false,
    is_baked: true,
    remedies: |cause, tuning| {
        let &Cause::CoarseBitmap(side) = cause else { return Vec::new() };
        let finer = Tuning::RESOLUTIONS.into_iter().filter(|&finer| finer > side);
        finer
            .map(|side| (format!("a resolution of {side}"), Tuning { resolution: side, ..tuning }))
            .collect()
    },
};

/// How a ray space is tested for being covered.
#[derive(Clone, Copy, PartialEq)]
enum CoverageTest {
    /// Section 5.2.
    Bitmap,
    /// Section 5.1.
    Exact,
}

pub(super) struct DualRayMethod {
    coverage: CoverageTest,
    /// Answers the point queries of the seed samples.
    point_method: &'static dyn Algorithm,
}

impl DualRayMethod {
    pub const fn bitmap(point_method: &'static dyn Algorithm) -> Self {
        Self { coverage: CoverageTest::Bitmap, point_method }
    }

    pub const fn exact(point_method: &'static dyn Algorithm) -> Self {
        Self { coverage: CoverageTest::Exact, point_method }
    }
}

impl Algorithm for DualRayMethod {
    fn cull(&self, job: Job<'_>) -> Result<Vec<Handle>, CullError> {
        search::search(self.coverage, Some(self.point_method), job, Layer::AboveGround, &[])
    }
}

/// What can be seen from a region that reaches below the ground. The query may be of any kind, but
/// must not be orthographic.
pub(super) fn seen_from_below_ground(
    job: Job<'_>,
    point_method: &dyn Algorithm,
) -> Result<Vec<Handle>, CullError> {
    let job = Job { hardware: None, ..job };
    search::search(CoverageTest::Exact, Some(point_method), job, Layer::Both, &[])
}

/// Adds the objects that can be seen below the ground to those that were `kept` above it.
pub(crate) fn add_seen_below_ground(
    mut job: Job<'_>,
    kept: &mut Vec<Handle>,
) -> Result<(), CullError> {
    kept.sort_unstable();
    kept.dedup();
    // The trace remains that of the method that was asked for.
    let log = &StepLog::default();
    let quiet = Job { hardware: None, trace: None, watch: Watch::default(), log, ..job.reborrow() };
    let found = search::search(CoverageTest::Exact, None, quiet, Layer::BelowGround, kept)?;
    kept.extend(found.into_iter().filter(|&object| job.log.tested(object, true)));
    Ok(())
}
