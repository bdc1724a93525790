//! dPVS (Aila and Miettinen, 2004): silhouettes filled into a coverage buffer, over a dynamic
//! database. It learns from each query, so along a walk it is quicker than from scratch.
//!
//! Conservative because only whole pixels count as covered, each block's depth is behind all its
//! occluders, and all that is remembered can only keep an object or pass over an occluder.
//! Contribution culling is the exception, and is off unless it is asked for.

mod coverage;
mod database;
mod edges;
mod selection;
mod traversal;

use coverage::Coverage;
use database::Database;
use edges::EdgeCache;
use selection::Selection;
use traversal::Traversal;

use super::clock::Clock;
use super::method::{About, Algorithm, Job};
use super::screen::Outliner;
use super::{CullError, QueryKind};
use crate::scene::Handle;

const MOVES: &str = "moves";
const TOUCHES: &str = "changes to the tree for moves";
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
    TOUCHES,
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
pub(super) struct Memory {
    pub database: Database,
    coverage: Coverage,
    outliner: Outliner,
    edges: EdgeCache,
    selection: Selection,
    /// How many objects the last query kept.
    kept: usize,
}

pub(super) struct SilhouetteMethod;

impl Algorithm for SilhouetteMethod {
    fn about(&self) -> &'static About {
        &About {
            name: "silhouette",
            summary: "Fills the silhouettes of chosen occluders, and learns from frame to frame.",
            kinds: &[QueryKind::View],
            is_conservative: true,
            why_culled: "the silhouettes of nearer occluders cover it",
            why_kept: "it touches a pixel that no silhouette covers, or is nearer than a block's depth",
        }
    }

    fn is_flat(&self) -> bool {
        false
    }

    fn cull(&self, mut job: Job<'_>) -> Result<Vec<Handle>, CullError> {
        let mut clock = Clock::new(job.trace.is_some(), &STAGES);
        let (start, memory) = (clock.start(), &mut job.memory.silhouette);
        let followed = memory.database.follow(job.scene);
        if followed.is_fresh {
            memory.selection.histories.clear();
        }
        for object in followed.reshaped {
            memory.selection.histories.remove(&object);
        }
        clock.count(MOVES, followed.moves, start);
        clock.count(TOUCHES, followed.touches, None);

        let (mut visible, passed_over) = Traversal::run(&mut job, &mut clock, true)?;
        // A sudden rise says that an occluder which was passed over has come to matter.
        if passed_over && visible.len() > job.memory.silhouette.kept * 9 / 8 + 4 {
            clock.count(FALL_BACKS, 1, None);
            job.log.clear();
            (visible, _) = Traversal::run(&mut job, &mut clock, false)?;
        }

        let (start, memory) = (clock.start(), &mut job.memory.silhouette);
        memory.kept = visible.len();
        memory.selection.settle(memory.database.now);
        memory.edges.trim();
        clock.count(UPKEEP, memory.database.tend(), start);
        if let Some(trace) = job.trace {
            memory
                .database
                .visit_dormant(DORMANT_AFTER, |items| clock.count(DORMANT, items.len(), None));
            trace.stages = clock.into_stages();
        }
        Ok(visible)
    }
}
