//! Finds the problems in a scene's footprints and meshes, and updates them after edits.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::DVec2;
use sightline_visibility::unstable::export::is_too_thin;
use sightline_visibility::unstable::geometry::{CONTACT_TOLERANCE, Footprint};
use sightline_visibility::unstable::scene::Role;
use sightline_visibility::{Edit, Handle, Object, Scene};

use super::{Analysis, Job, Snapshot};
use crate::session::worker::Stop;
use crate::session::{Session, shaping};

/// In metres. A gap up to this wide is taken for a modelling error rather than an alley.
const HAIRLINE: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ProblemKind {
    SelfCrossing,
    Duplicate,
    Hairline,
    TooThin,
}

impl ProblemKind {
    pub const ALL: [Self; 4] = [Self::SelfCrossing, Self::Duplicate, Self::Hairline, Self::TooThin];

    /// The problem's name, its meaning, and the name of its fix, which is empty if there is no fix.
    pub fn description(self) -> [&'static str; 3] {
        match self {
            Self::SelfCrossing => {
                ["Self-crossing", "The outline crosses or touches itself.", "untangle outline"]
            }
            Self::Duplicate => [
                "Duplicate",
                "Another building has the same shape and position.",
                "delete duplicate",
            ],
            Self::Hairline => {
                ["Hairline gap", "Sightlines pass through a gap of under 10 cm.", "close gap"]
            }
            Self::TooThin => [
                "Too thin",
                "Shrinking by ε leaves nothing of the object, so it has no occluder. It may occlude at a smaller ε.",
                "",
            ],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Problem {
    pub kind: ProblemKind,
    pub object: Handle,
    /// The object that this one duplicates, or the building across the gap.
    pub other: Option<Handle>,
    pub place: DVec2,
    /// The width of a hairline gap, in metres.
    pub gap: f64,
}

impl Problem {
    /// The edits that fix the problem. `None` if there is no fix, or the scene has changed too
    /// much.
    pub fn fix(self, scene: &Scene) -> Option<Vec<Edit>> {
        let object = scene.get(self.object)?;
        Some(match self.kind {
            ProblemKind::SelfCrossing => vec![match Footprint::merged([object.footprint()]) {
                Some(footprint) => object.with_footprint(footprint).ok()?.into(),
                None => Edit::Remove(object.id().into()),
            }],
            ProblemKind::Duplicate => {
                let twin = scene.get(self.other?)?;
                let mut edits =
                    shaping::set_updates(scene, [(object.id(), twin.id())], &[object.id()]);
                edits.push(Edit::Remove(object.id().into()));
                edits
            }
            ProblemKind::Hairline => {
                let other = scene.get(self.other?)?;
                let closed = snapped_onto(object, other)?;
                vec![snapped_onto(other, &closed)?.into(), closed.into()]
            }
            ProblemKind::TooThin => return None,
        })
    }
}

/// The object, with each corner that is within a hairline of `other` moved onto the wall of
/// `other`.
fn snapped_onto(object: &Object, other: &Object) -> Option<Object> {
    let onto = |corner: DVec2| {
        let foot = other.footprint().nearest_wall(corner).map(|(_, foot)| foot);
        foot.filter(|foot| (CONTACT_TOLERANCE..=HAIRLINE).contains(&foot.distance(corner)))
            .unwrap_or(corner)
    };
    object.with_footprint(object.footprint().map(onto).ok()?).ok()
}

/// Lists the scene's problems, sorted by kind.
pub struct FindProblems;

impl Analysis for FindProblems {
    const TITLE: &'static str = "Looking for problems";
    const IS_BACKGROUND: bool = true;
    /// The scene, ε and the rise.
    type Input = (Snapshot, f64, f64);
    type Output = Arc<[Problem]>;
    type Cache = ProblemFinder;

    fn input(session: &Session) -> Option<Self::Input> {
        Some((Snapshot(session.scene().at(0.0)), session.settings.epsilon, session.settings.rise))
    }

    fn run(
        finder: &mut Self::Cache,
        (Snapshot(scene), epsilon, rise): Self::Input,
        job: Job<'_>,
    ) -> Result<Self::Output, Stop> {
        finder.find(scene, epsilon, rise, job.should_stop).map(Arc::from).ok_or(Stop::Abandoned)
    }
}

/// Caches each object's problems, and rechecks only the objects near an edit.
#[derive(Default)]
pub struct ProblemFinder {
    scene: Scene,
    epsilon: f64,
    rise: f64,
    unchecked: BTreeSet<Handle>,
    by_object: BTreeMap<Handle, Vec<Problem>>,
}

impl ProblemFinder {
    /// The problems, sorted by kind. `None` if the search was stopped; the next call resumes it.
    pub fn find(
        &mut self,
        scene: Scene,
        epsilon: f64,
        rise: f64,
        should_stop: &dyn Fn() -> bool,
    ) -> Option<Vec<Problem>> {
        let is_other_kind = scene.is_game_level() != self.scene.is_game_level();
        if epsilon != self.epsilon || rise != self.rise || self.scene.is_empty() || is_other_kind {
            self.unchecked = scene.objects().map(|(handle, _)| handle).collect();
        }
        for changed in scene.changes_since(&self.scene).filter(|_| !self.scene.is_empty()) {
            self.unchecked.insert(changed);
            for object in [self.scene.get(changed), scene.get(changed)].into_iter().flatten() {
                self.unchecked.extend(
                    scene.intersecting(object.bounds().column_within(2.0 * (epsilon + HAIRLINE))),
                );
            }
        }
        self.scene = scene;
        self.epsilon = epsilon;
        self.rise = rise;
        while let Some(object) = self.unchecked.pop_first() {
            match self.check(object) {
                problems if problems.is_empty() => self.by_object.remove(&object),
                problems => self.by_object.insert(object, problems),
            };
            if should_stop() {
                return None;
            }
        }
        let mut all: Vec<_> = self.by_object.values().flatten().copied().collect();
        all.sort_by_key(|problem| problem.kind);
        Some(all)
    }

    /// The problems of one object. A problem between two objects is listed under the later one.
    fn check(&self, handle: Handle) -> Vec<Problem> {
        let scene = &self.scene;
        let Some(object) =
            scene.get(handle).filter(|object| object.details().role != Role::Ignored)
        else {
            return Vec::new();
        };
        let problem = |kind, other, place| Problem { kind, object: handle, other, place, gap: 0.0 };
        let middle = object.bounds().centre().truncate();
        let mut problems = Vec::new();
        // Nothing is shrunk in a game level.
        if !scene.is_game_level() && is_too_thin(scene, handle, self.epsilon, self.rise) {
            problems.push(problem(ProblemKind::TooThin, None, middle));
        }
        if object.instance().is_some() {
            return problems;
        }
        if !object.footprint().is_simple() {
            problems.push(problem(ProblemKind::SelfCrossing, None, middle));
        }
        let mut earlier = scene.intersecting(object.bounds().grown(HAIRLINE));
        earlier.retain(|&other| {
            other < handle
                && scene[other].instance().is_none()
                && scene[other].details().role.is_drawn()
                && object.details().role.is_drawn()
        });
        let twin = earlier.iter().find(|&&other| are_duplicates(object, &scene[other]));
        problems.extend(twin.map(|&twin| problem(ProblemKind::Duplicate, Some(twin), middle)));
        let gaps =
            earlier.iter().filter_map(|&other| Some((other, gap_between(object, &scene[other])?)));
        problems.extend(gaps.map(|(other, (gap, place))| Problem {
            gap,
            ..problem(ProblemKind::Hairline, Some(other), place)
        }));
        problems
    }
}

fn are_duplicates(a: &Object, b: &Object) -> bool {
    let lies_on = |a: &Object, b: &Object| {
        a.footprint()
            .corners()
            .iter()
            .all(|&c| b.footprint().distance_to_walls(c) <= CONTACT_TOLERANCE)
    };
    let own = a.bounds();
    let other = b.bounds();
    // The solid part of a partly open building may fill all of it.
    a.is_opaque() == b.is_opaque()
        && own.min.abs_diff_eq(other.min, CONTACT_TOLERANCE)
        && own.max.abs_diff_eq(other.max, CONTACT_TOLERANCE)
        && lies_on(a, b)
        && lies_on(b, a)
}

/// The least width and the position of a hairline gap between two objects. Objects that touch
/// anywhere have no gap, because no sightline passes between them.
fn gap_between(a: &Object, b: &Object) -> Option<(f64, DVec2)> {
    let stand_side_by_side =
        a.is_opaque() && b.is_opaque() && a.base().max(b.base()) < a.eaves().min(b.eaves());
    let (a, b) = (a.footprint(), b.footprint());
    if !stand_side_by_side || !a.is_within(HAIRLINE, b) || a.is_within(CONTACT_TOLERANCE, b) {
        return None;
    }
    let corners = [(a, b), (b, a)]
        .into_iter()
        .flat_map(|(own, other)| own.corners().iter().map(|&c| (other.distance_to_walls(c), c)));
    corners.min_by(|a, b| a.0.total_cmp(&b.0))
}
