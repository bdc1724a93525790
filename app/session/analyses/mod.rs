//! The analyses: results that workers compute from the session in the background.
//!
//! Each [`Analysis`] declares its input, and [`schedule`] runs the analysis again when the input
//! changes. Each has its own thread, so a long proof never delays the PVS. To add an analysis,
//! implement the trait and add a row to the table below.

pub mod comparisons;
pub mod effect;
mod explanations;
pub mod heights;
mod helpers;
pub mod listing;
pub mod outlines;
pub mod problems;
pub mod profiles;
pub mod ray_spaces;
pub mod replay;
pub mod rooms;
pub mod search;
pub mod seen_from;
pub mod storey;
pub mod umbra;
mod unfolding;
pub mod view_space;
pub mod visibility;

use std::time::Duration;

use sightline_visibility::Scene;

use super::host::{Graphics, Host};
use super::worker::{Poll, Stop, Worker};
use super::{Session, baking, pictures, playback};

pub trait Analysis {
    /// What the analysis does, such as `Finding the PVS`. Failure messages begin with the title.
    const TITLE: &'static str;
    /// A background analysis does not count in [`Analyses::longest_wait`], and Cancel does not stop
    /// it.
    const IS_BACKGROUND: bool = false;

    /// Everything that the output depends on.
    type Input: PartialEq + Clone + Send + 'static;
    type Output: Send + 'static;
    /// State that lasts from one run to the next. It is reset after a failure.
    type Cache: Default;

    /// The current input, or `None` while nobody needs the output. Called in every frame, so it
    /// must be cheap.
    fn input(session: &Session) -> Option<Self::Input>;

    /// Runs on the analysis's own thread.
    fn run(cache: &mut Self::Cache, input: Self::Input, job: Job<'_>)
    -> Result<Self::Output, Stop>;
}

/// What an analysis may use while it runs.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub graphics: &'a dyn Graphics,
    /// Returns true once a newer input has waited long enough, and this run should be abandoned.
    pub should_stop: &'a (dyn Fn() -> bool + Sync),
}

/// A copy of the scene. Two snapshots are equal only if no edit lies between them.
#[derive(Clone)]
pub struct Snapshot(pub Scene);

impl PartialEq for Snapshot {
    fn eq(&self, other: &Self) -> bool {
        self.0.is_copy_of(&other.0)
    }
}

/// Which expensive results some pane shows. The panes subscribe again in every frame.
#[derive(Clone, Default, PartialEq)]
pub struct Subscriptions {
    pub ray_space: bool,
    pub umbra: bool,
    pub profiles: bool,
    pub view_space: bool,
    pub gaps: bool,
    pub steps: bool,
    pub table: bool,
    pub audit: bool,
    pub stages: bool,
    pub import_report: bool,
    /// What the Outliner lists.
    pub search: Option<search::Search>,
}

macro_rules! analyses {
    ($($name:ident: $analysis:ty,)*) => {
        /// The worker of each analysis, which holds its latest output.
        pub struct Analyses {
            $(pub $name: WorkerOf<$analysis>,)*
            /// The subscriptions at the last [`Session::update`].
            pub subscriptions: Subscriptions,
            pub(super) host: Host,
        }

        impl Analyses {
            pub(super) fn new(host: Host) -> Self {
                Self { $($name: spawn::<$analysis>(&host),)* subscriptions: Subscriptions::default(), host }
            }

            /// How long each analysis has been running, and whether it is a background analysis.
            fn waits(&self) -> impl Iterator<Item = (Option<Duration>, bool)> {
                [$((self.$name.waiting(), <$analysis>::IS_BACKGROUND),)*].into_iter()
            }

            /// Each worker, and whether its analysis is a background analysis.
            fn workers(&mut self) -> impl Iterator<Item = (&mut dyn Poll, bool)> {
                [$((&mut self.$name as &mut dyn Poll, <$analysis>::IS_BACKGROUND),)*].into_iter()
            }
        }

        /// Starts each analysis whose input has changed.
        pub(super) fn schedule(session: &mut Session) {
            $(if let Some(input) = <$analysis>::input(session) {
                session.analyses.$name.submit(input);
            })*
        }
    };
}

// List each analysis after the analyses whose output it reads.
analyses! {
    visibility: visibility::FindPvs,
    rooms: rooms::LinkRooms,
    umbra: umbra::TraceUmbra,
    why: explanations::Explain,
    ray_spaces: ray_spaces::TraceRaySpaces,
    storey: storey::CutStorey,
    outlines: outlines::ShrinkOutlines,
    details: explanations::Elaborate,
    profiles: profiles::DrawProfiles,
    revealed: explanations::FindRevealed,
    leaks: explanations::FindGaps,
    steps: replay::TraceSteps,
    comparison: comparisons::CompareMethods,
    table: comparisons::TabulateMethods,
    verified: comparisons::VerifyPixels,
    audit: explanations::AuditList,
    walk: playback::CullWalk,
    problems: problems::FindProblems,
    view_space: view_space::FollowViewSpace,
    starts: view_space::FindStarts,
    search: search::SearchObjects,
    helpers: helpers::AuditHelpers,
    effect: effect::CompareWithBefore,
    seen_from: seen_from::MapSightings,
    pictures: pictures::LoadPictures,
    bake: baking::BakeCells,
}

type WorkerOf<A> = Worker<<A as Analysis>::Input, <A as Analysis>::Output>;

pub(super) fn spawn<A: Analysis + 'static>(host: &Host) -> WorkerOf<A> {
    let graphics = host.graphics.clone();
    Worker::spawn(&host.waker, A::TITLE, move |cache: &mut A::Cache, input, should_stop| {
        A::run(cache, input, Job { graphics: &*graphics, should_stop })
    })
}

impl Analyses {
    /// Receives the finished outputs. Returns the first new failure.
    pub(super) fn receive(&mut self) -> Option<String> {
        self.workers().map(|(worker, _)| worker.receive()).reduce(Option::or).flatten()
    }

    pub(super) fn is_busy(&self) -> bool {
        self.waits().any(|(wait, _)| wait.is_some())
    }

    /// The longest current wait for an analysis that is not a background analysis.
    pub fn longest_wait(&self) -> Option<Duration> {
        self.waits().filter(|(_, is_background)| !is_background).filter_map(|(wait, _)| wait).max()
    }

    /// Cancels all but the background analyses. Each starts again when its input changes.
    pub(super) fn cancel(&mut self) {
        self.workers()
            .filter(|(_, is_background)| !is_background)
            .for_each(|(worker, _)| worker.cancel());
    }
}
