//! dPVS (Aila and Miettinen, 2004): silhouettes filled into a coverage buffer, over a dynamic
//! database. The method learns from each query, so along a walk it is faster than from scratch.
//!
//! Conservative because only whole pixels count as covered, each block's depth is behind all its
//! occluders, and whatever is remembered can only keep an object or skip an occluder.
//! Contribution culling is the exception, and is off unless it is asked for.

mod contribution;
mod coverage;
mod database;
mod edges;
mod selection;
mod traversal;

use coverage::Coverage;
use database::Database;
use edges::EdgeCache;
use selection::OccluderSelection;
use traversal::Traversal;

use crate::query::{
    Algorithm, Count, CullError, Description, Diagnosis, Job, MethodMemory, MethodOption,
    OccluderKind, OptionValue, Purpose, QueryKind, StageClock, TracePart,
};
use crate::raster::{BUFFER_ROWS, ContourFinder};
use crate::scene::Handle;

const MOVES: &str = "moves";
const TREE_UPDATES: &str = "changes to the tree for moves";
const NODES: &str = "nodes tested";
const RECTANGLES: &str = "objects tested by their rectangles";
const POINTS: &str = "objects settled by a visible point";
const BOXES: &str = "objects tested by their oriented boxes and triangles";
const VISIBLE: &str = "objects visible";
const TOO_SMALL: &str = "objects culled for their small size";
const PASSED_OVER: &str = "occluders passed over for their cost";
const QUEUED: &str = "occluders queued";
const DRAWN: &str = "occluders drawn";
const CACHED: &str = "silhouettes from the cache";
const FALL_BACKS: &str = "fall-backs to all occluders";
const UPKEEP: &str = "nodes tended";
const DORMANT: &str = "objects that may be swapped out";
const STAGES: [&str; 15] = [
    MOVES,
    TREE_UPDATES,
    NODES,
    RECTANGLES,
    POINTS,
    BOXES,
    VISIBLE,
    TOO_SMALL,
    PASSED_OVER,
    QUEUED,
    DRAWN,
    CACHED,
    FALL_BACKS,
    UPKEEP,
    DORMANT,
];

/// The trace counts the objects that have been out of sight for so many queries.
const DORMANT_AFTER: u64 = 100;

/// All that lasts from one query to the next.
#[derive(Default)]
struct Memory {
    database: Database,
    coverage: Coverage,
    contour_finder: ContourFinder,
    edges: EdgeCache,
    selection: OccluderSelection,
    /// How many objects the last query kept.
    kept: usize,
}

pub(super) const DESCRIPTION: Description = Description {
    name: "silhouette",
    title: "Silhouettes",
    purpose: Purpose::Meshes,
    summary: "Rasterises the silhouettes of selected occluders, and adapts the selection from frame to frame.",
    kinds: &[QueryKind::View],
    occluders: OccluderKind::Meshes,
    uses_history: true,
    options: &[&BUFFER_ROWS, &LEAST_PIXELS],
    trace: &[TracePart::Screens],
    why_culled: "the silhouettes of nearer occluders cover it",
    why_kept: "it touches a pixel that no silhouette covers, or is nearer than a block's depth",
    diagnosis: Diagnosis::BlockDepth,
    ..Description::DEFAULT
};

/// Contribution culling.
const LEAST_PIXELS: MethodOption = MethodOption {
    flag: "least-pixels",
    flag_help: "For silhouette: cull objects that are visible in fewer pixels. This is aggressive",
    label: "Cull below (aggressive)",
    tooltip: "Objects that are visible in fewer pixels are culled, which breaks the promise.",
    value: OptionValue::Count(Count {
        get: |tuning| tuning.least_pixels as usize,
        set: |tuning, pixels| tuning.least_pixels = pixels as u32,
        value_name: "PIXELS",
        accepted: [0, u32::MAX as usize],
        slider: [0, 10_000],
        slider_speed: 0.25,
        suffix: " px",
    }),
    is_aggressive: true,
    is_baked: false,
    remedies: |_, _| Vec::new(),
};

pub(super) struct SilhouetteMethod;

impl Algorithm for SilhouetteMethod {
    fn dormant(&self, memory: &MethodMemory, queries: u64) -> Vec<Handle> {
        memory.own.peek::<Memory>().map_or_else(Vec::new, |own| own.database.dormant(queries))
    }

    fn cull(&self, mut job: Job<'_>) -> Result<Vec<Handle>, CullError> {
        let mut clock = StageClock::new(job.trace.is_some(), &STAGES);
        let start = clock.start();
        let memory = job.memory.own.get::<Memory>();
        // Bring the spatial database up to date with edits and time.
        let report = memory.database.sync_with(job.scene);
        if report.is_fresh {
            memory.selection.histories.clear();
        }
        for object in report.reshaped {
            memory.selection.histories.remove(&object);
        }
        clock.count(MOVES, report.moves, start);
        clock.count(TREE_UPDATES, report.tree_updates, None);

        let (mut visible, passed_over) = Traversal::run(&mut job, &mut clock, true)?;
        // A sudden rise in the PVS suggests that a skipped occluder now matters, so traverse again
        // with all.
        if passed_over && visible.len() > job.memory.own.get::<Memory>().kept * 9 / 8 + 4 {
            clock.count(FALL_BACKS, 1, None);
            job.log.clear();
            (visible, _) = Traversal::run(&mut job, &mut clock, false)?;
        }

        // Update the occluders' benefits, and maintain the caches and the database.
        let start = clock.start();
        let memory = job.memory.own.get::<Memory>();
        memory.kept = visible.len();
        memory.selection.settle(memory.database.now);
        memory.edges.trim();
        clock.count(UPKEEP, memory.database.maintain(), start);
        if let Some(trace) = job.trace {
            memory
                .database
                .visit_dormant(DORMANT_AFTER, |items| clock.count(DORMANT, items.len(), None));
            trace.stages = clock.into_stages();
        }
        Ok(visible)
    }
}
