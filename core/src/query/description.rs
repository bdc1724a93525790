//! What a method says about itself.
//!
//! The culler, the explanations, the command line and the window read these descriptions, so that
//! none of them has to name a method.

use super::{Diagnosis, MethodOption, QueryKind};

/// A method's name, its options, and what it can do.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Description {
    /// The value of `--method`.
    pub name: &'static str,
    /// A few plain words, which the window shows beside the name.
    pub title: &'static str,
    /// What the method is for. Menus group the methods by purpose.
    pub purpose: Purpose,
    /// One sentence for menus and `--help`.
    pub summary: &'static str,
    /// The kinds of query that the method answers.
    pub kinds: &'static [QueryKind],
    /// Whether nothing visible is culled, unless an aggressive option is set.
    pub is_conservative: bool,
    /// The shapes that the method can use as occluders.
    pub occluders: OccluderKind,
    /// Whether the method draws on a graphics adapter.
    pub gpu: GpuUse,
    /// Whether the method itself finds what mirrors and shifts show. Otherwise the culler adds
    /// that.
    pub follows_mirrors: bool,
    /// Whether an answer depends on earlier queries, so that one culler must get them in order.
    pub uses_history: bool,
    /// Whether [`Culler::prepare`](crate::Culler::prepare) makes the occluders that the method
    /// needs.
    pub gains_from_prepare: bool,
    /// The method's options. Their flags and their controls in the window are made from this list.
    pub options: &'static [&'static MethodOption],
    /// The parts of the trace that the method fills, beside its steps, stages and occluders.
    pub trace: &'static [TracePart],
    /// Ends the sentence "The method culls it: …", for an object in view.
    pub why_culled: &'static str,
    /// Ends the sentence "The method keeps it: …", for an object not shown to be visible.
    pub why_kept: &'static str,
    /// How to find out why the method has kept a hidden object.
    pub(crate) diagnosis: Diagnosis,
}

impl Description {
    /// A conservative method on the CPU, without options. Each method overrides the texts, `kinds`
    /// and `occluders`, and whatever else differs.
    pub(crate) const DEFAULT: Self = Self {
        name: "",
        title: "",
        purpose: Purpose::Anything,
        summary: "",
        kinds: &[],
        is_conservative: true,
        occluders: OccluderKind::None,
        gpu: GpuUse::Never,
        follows_mirrors: false,
        uses_history: false,
        gains_from_prepare: false,
        options: &[],
        trace: &[],
        why_culled: "",
        why_kept: "",
        diagnosis: Diagnosis::Inherent,
    };
}

/// What a method is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    /// Every scene and query.
    Anything,
    /// Cities, from one place or close around it.
    BuildingsFromViewer,
    /// Cities, from a cell or a wide disc.
    BuildingsFromRegion,
    /// Meshes and terrain.
    Meshes,
    /// Game levels and rooms.
    Interiors,
    /// An upper or a lower bound to measure other methods against.
    Comparison,
}

/// The shapes that a method can use as occluders.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OccluderKind {
    /// The method does no occlusion culling.
    None,
    /// Upright prisms that are solid from the ground up.
    GroundedPrisms,
    /// Upright prisms, raised ones too.
    Prisms,
    /// Meshes and prisms, wherever they are.
    Meshes,
    /// The faces of all objects, welded across objects.
    Surfaces,
}

impl OccluderKind {
    /// Whether the method is 2.5D: it takes a grounded occluder for a wall that nothing can be seen
    /// under. The culler then answers for sightlines below the ground, and for orthographic views.
    pub(crate) fn is_flat(self) -> bool {
        matches!(self, Self::GroundedPrisms | Self::Prisms)
    }
}

/// Whether a method draws on a graphics adapter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GpuUse {
    /// The method runs only on the CPU.
    Never,
    /// The method uses an adapter when asked to.
    Optional,
    /// The method is meant for an adapter, and only emulates one on the CPU.
    Preferred,
}

/// A part of a [`Trace`](super::Trace) or of a PVS that only some methods fill.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TracePart {
    /// `cull_map`.
    CullMap,
    /// `occluders`, whose skyline is what the method tests against. `cull_map` only illustrates it.
    Skyline,
    /// `umbra`, if it is watched.
    Umbra,
    /// `samples`. With them, `umbra` is the complete umbra of the region.
    Samples,
    /// `screens`, as depth or coverage buffers seen from the eye.
    Screens,
    /// `screens`, as the planes of extended projections.
    ProjectionPlanes,
    /// `ray_spaces()`, for a watched object.
    RaySpaces,
    /// `line_space()`.
    LineSpace,
    /// `leaves`.
    ShadowLeaves,
    /// `sightlines`, and the PVS's passages from room to room.
    Rooms,
}
