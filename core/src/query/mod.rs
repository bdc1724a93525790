//! What a method is asked, what it is given to work with, and what it reports.
//!
//! Every method depends on this module, and this module knows no particular method.

mod camera;
mod cause;
mod description;
mod enclosing;
mod error;
pub mod hardware;
mod job;
mod lit;
mod memory;
mod method;
mod options;
mod pvs;
mod request;
mod trace;
mod tuning;
mod view_volume;
mod walk;

pub use camera::{Camera, DepthRange};
pub use cause::Cause;
pub(crate) use cause::{Diagnosis, Evidence, MIN_EPSILON};
pub use description::{Description, GpuUse, OccluderKind, Purpose, TracePart};
pub(crate) use enclosing::{
    find_solids_around_eye, find_transparent_solids, solids_around_eye, transparent_solids,
};
pub use error::CullError;
pub(crate) use job::{Job, OccluderBudget};
pub use lit::Lit;
pub(crate) use lit::pair_lights;
pub(crate) use memory::{MethodMemory, recycled};
pub(crate) use method::Algorithm;
pub use method::Method;
pub use options::{Count, InvalidOptionValue, MethodOption, OptionValue};
pub use pvs::{Passage, Pvs};
pub(crate) use request::InvalidField;
pub use request::{InvalidQuery, Lens, Query, QueryKind, Region, View};
pub use trace::{
    Amount, DepthImage, HeightLevel, HeightMap, Screen, Stage, StageCounts, Trace, TraceStep, Watch,
};
pub(crate) use trace::{StageClock, StepLog};
pub use tuning::Tuning;
pub use view_volume::ViewVolume;
pub(crate) use view_volume::{far_side, frustum_sides, turn_with_roll};
pub(crate) use walk::{FrontToBack, WalkBuffer, WalkItem, objects_in_view, objects_passing};

use crate::geometry::CONTACT_TOLERANCE;

/// In metres. Objects are tested this much larger than they are: a wall that touches a visible wall
/// is visible too, and the last millimetre outweighs all rounding.
pub(crate) const MARGIN: f64 = CONTACT_TOLERANCE + 0.001;

/// In metres. What comes nearer to the eye than this is not projected: it is visible, and hides
/// nothing.
pub(crate) const NEAR_LIMIT: f64 = 0.01;

/// The SIMD levels to test: scalar, AVX2 if the processor has it, and the widest available.
#[cfg(test)]
pub(crate) fn simd_levels() -> [fearless_simd::Level; 3] {
    use fearless_simd::Level;
    let widest = Level::new();
    #[cfg(target_arch = "x86_64")]
    let narrow = widest.as_avx2().map_or(widest, Level::Avx2);
    #[cfg(not(target_arch = "x86_64"))]
    let narrow = widest;
    [Level::fallback(), narrow, widest]
}
