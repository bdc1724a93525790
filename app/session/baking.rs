//! A bake that runs in the background, and is updated after edits.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use glam::DVec3;
use sightline_visibility::unstable::bake::{Bake, BakeError, Cells, FillOrder, Recipe, Survey};
use sightline_visibility::unstable::query::{CullError, QueryKind};
use sightline_visibility::{Method, Scene};

use super::Session;
use super::analyses::{self, Analysis, Job, Snapshot};
use super::worker::{ByAddress, Stop, Waker};
use crate::output::export::{CELL_HEIGHT, PvsSizes, bake_warning};

const UPDATE_INTERVAL: Duration = Duration::from_millis(250);

/// A snapshot of a bake, which may be incomplete.
pub struct BakeProgress {
    pub bake: Bake,
    pub scene: Scene,
    pub sizes: PvsSizes,
    /// How many cells the last edit invalidated. `None` before any edit.
    pub invalidated: Option<usize>,
    /// The largest PVS of the last finished bake before that edit.
    pub largest_before: Option<usize>,
    /// A warning that the finished bake culls almost nothing.
    pub warning: Option<String>,
    /// Empty until the bake is finished.
    pub survey: Survey,
}

impl BakeProgress {
    fn new(bake: Bake, scene: Scene, invalidated: Option<usize>) -> Self {
        let sizes = PvsSizes::of(&bake);
        Self {
            bake,
            scene,
            sizes,
            invalidated,
            largest_before: None,
            warning: None,
            survey: Survey::default(),
        }
    }

    fn is_complete(&self) -> bool {
        self.sizes.cells == self.bake.cell_count()
    }
}

#[derive(Clone)]
pub struct BakeRequest {
    baker: ByAddress<Baker>,
    scene: Snapshot,
    recipe: Recipe,
    is_paused: bool,
    /// The cells nearest to this position are baked first. Moving it does not restart the bake.
    from: DVec3,
}

impl PartialEq for BakeRequest {
    fn eq(&self, other: &Self) -> bool {
        self.baker == other.baker && self.scene == other.scene && self.is_paused == other.is_paused
    }
}

type BakeUpdate = Result<Arc<BakeProgress>, BakeError>;

/// A bake that has been started.
struct BakeRun {
    recipe: Recipe,
    baker: ByAddress<Baker>,
    updates: Receiver<BakeUpdate>,
    latest: Option<BakeUpdate>,
    /// The bake that was last written to a file.
    exported: Option<Bake>,
    /// Whether `latest` equals `exported`. Bakes are too large to compare on every frame.
    is_exported: bool,
}

impl BakeRun {
    fn compare_with_export(&mut self) {
        let baked = self.latest.as_ref().and_then(|update| update.as_ref().ok());
        self.is_exported = baked.is_some_and(|baked| self.exported.as_ref() == Some(&baked.bake));
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum CellKind {
    Grid,
    /// The scene's own view cells.
    Marked,
    ViewSpace,
}

/// Which cells the next bake has.
#[derive(Clone, Copy, PartialEq)]
pub struct BakeOptions {
    /// `None` chooses the view space for a level, and otherwise a grid.
    pub kind: Option<CellKind>,
    /// The width and depth of a cell of the grid, in metres.
    pub size: f64,
    pub height: f64,
    /// The side of a cell of the view space. With `None`, the bake chooses it.
    pub cube_size: Option<f64>,
}

impl Default for BakeOptions {
    fn default() -> Self {
        Self { kind: None, size: 50.0, height: CELL_HEIGHT, cube_size: None }
    }
}

impl BakeOptions {
    pub fn kind_for(self, scene: &Scene) -> CellKind {
        self.kind.unwrap_or(if scene.is_game_level() {
            CellKind::ViewSpace
        } else {
            CellKind::Grid
        })
    }
}

#[derive(Default)]
pub struct Baking {
    pub options: BakeOptions,
    pub is_paused: bool,
    /// Whether a bake starts as soon as the view space has been found.
    pub(super) awaits_view_space: bool,
    run: Option<BakeRun>,
}

impl Session {
    /// Starts a bake, or resumes the current bake if the recipe is the same. An error leaves the
    /// current bake unchanged.
    pub fn start_bake(&mut self) -> Result<(), BakeError> {
        let recipe = self.bake_recipe();
        if matches!(recipe.cells, Cells::ViewSpace { .. }) && self.scene().view_space().is_none() {
            self.find_view_space();
            self.baking.awaits_view_space = true;
            return Ok(());
        }
        recipe.cells.check(&self.document.at_start())?;
        if !self.would_resume_bake() {
            self.replace_bake(recipe, None);
        }
        self.baking.is_paused = false;
        Ok(())
    }

    /// Shows a bake that was read from a file, and was checked against the scene `checked`. The
    /// scene takes the bake's view space, and the bake then follows edits.
    pub fn load_bake(&mut self, bake: Bake, mut checked: Scene) {
        self.interrupt();
        if let Some(space) = bake.view_space()
            && checked.view_space().map(|(_, own)| own) != Some(&space)
        {
            let is_unedited = checked.is_copy_of(&self.document.at_start());
            let edit = self.scene().setting_view_space(space);
            drop(checked.apply(edit.clone()));
            self.edit("use the bake's view space", vec![edit]);
            checked = if is_unedited { self.document.at_start() } else { checked };
        }
        let recipe = bake.recipe();
        let options = &mut self.baking.options;
        match recipe.cells {
            Cells::Grid { size, height } => {
                *options = BakeOptions { kind: Some(CellKind::Grid), size, height, ..*options }
            }
            Cells::ViewSpace { size } => {
                *options =
                    BakeOptions { kind: Some(CellKind::ViewSpace), cube_size: size, ..*options }
            }
            _ => options.kind = Some(CellKind::Marked),
        }
        self.baking.is_paused = bake.missing() > 0;
        self.preferences.overlays.heat_map = true;
        self.replace_bake(recipe, Some(BakeProgress::new(bake, checked, None)));
    }

    /// `stored` is a bake that is on disk already, to go on from.
    fn replace_bake(&mut self, recipe: Recipe, stored: Option<BakeProgress>) {
        self.clear_bake();
        let (publish, updates) = channel();
        let waker = self.analyses.host.waker.clone();
        let exported = stored.as_ref().map(|stored| stored.bake.clone());
        let last = Mutex::new(stored.map(Arc::new));
        let baker = ByAddress(Arc::new(Baker { waker, publish, last }));
        self.baking.run =
            Some(BakeRun { recipe, baker, updates, latest: None, exported, is_exported: false });
    }

    /// The recipe of the next bake. It uses the chosen method, if the method supports cells.
    pub fn bake_recipe(&self) -> Recipe {
        let options @ BakeOptions { size, height, cube_size, .. } = self.baking.options;
        let mut recipe = Recipe::new(match options.kind_for(self.scene()) {
            CellKind::Grid => Cells::Grid { size, height },
            CellKind::Marked => Cells::Marked,
            CellKind::ViewSpace => Cells::ViewSpace { size: cube_size },
        });
        if self.settings.method.takes(QueryKind::Cell) {
            recipe.method = self.settings.method;
            recipe.tuning = self.settings.tuning;
        }
        recipe
    }

    /// Whether starting a bake now would resume the current one. A loaded bake names the method
    /// that `auto` chose.
    pub fn would_resume_bake(&self) -> bool {
        let next = self.bake_recipe();
        self.baking.run.as_ref().is_some_and(|run| {
            let is_loaded_alike =
                next.method == Method::AUTO && next.cells == run.recipe.cells && run.is_exported;
            run.recipe == next || is_loaded_alike
        })
    }

    pub fn clear_bake(&mut self) {
        if self.baking.run.take().is_some() {
            // Dropping the worker stops its job, and forgets any failure.
            self.analyses.bake = analyses::spawn::<BakeCells>(&self.analyses.host);
        }
    }
}

impl Baking {
    /// Receives the progress that the worker has published.
    pub(super) fn receive(&mut self) {
        if let Some(run) = &mut self.run
            && let Some(update) = run.updates.try_iter().last()
        {
            run.latest = Some(update);
            run.compare_with_export();
        }
    }

    pub fn latest(&self) -> Option<Result<&Arc<BakeProgress>, &BakeError>> {
        self.run.as_ref()?.latest.as_ref().map(Result::as_ref)
    }

    pub fn baked(&self) -> Option<&Arc<BakeProgress>> {
        self.latest()?.ok()
    }

    /// The bake, if it is complete and was made for this scene.
    pub fn finished(&self, scene: &Scene) -> Option<&Bake> {
        self.baked()
            .filter(|baked| baked.is_complete())
            .filter(|baked| baked.scene.is_copy_of(scene))
            .map(|baked| &baked.bake)
    }

    /// Whether closing the scene would lose cells that were never exported.
    pub fn has_unexported_cells(&self) -> bool {
        self.run.as_ref().is_some_and(|run| !run.is_exported)
            && self.baked().is_some_and(|baked| baked.sizes.cells > 0)
    }

    /// Records an export. The current bake counts as exported only while it equals `written`.
    pub fn set_exported(&mut self, written: Bake) {
        if let Some(run) = &mut self.run {
            run.exported = Some(written);
            run.compare_with_export();
        }
    }

    pub fn fraction_done(&self) -> Option<f32> {
        self.baked().map(|baked| baked.sizes.cells as f32 / baked.bake.cell_count() as f32)
    }
}

/// Bakes the missing cells. Progress arrives through [`Baking::receive`] during the run.
pub struct BakeCells;

impl Analysis for BakeCells {
    const TITLE: &'static str = "Baking";
    const IS_BACKGROUND: bool = true;
    type Input = BakeRequest;
    type Output = ();
    type Cache = ();

    fn input(session: &Session) -> Option<Self::Input> {
        let run = session.baking.run.as_ref()?;
        Some(BakeRequest {
            baker: run.baker.clone(),
            scene: Snapshot(session.document.at_start()),
            recipe: run.recipe,
            is_paused: session.baking.is_paused,
            from: session.cameras.viewer.eye,
        })
    }

    fn run((): &mut Self::Cache, request: Self::Input, job: Job<'_>) -> Result<Self::Output, Stop> {
        let baker = &request.baker.0;
        match baker.bake(&request, job.should_stop) {
            Err(BakeError::Cull(CullError::Cancelled)) => return Err(Stop::Abandoned),
            Err(error) => drop(baker.publish.send(Err(error))),
            Ok(()) => {}
        }
        Ok(())
    }
}

/// The worker's side of one bake.
struct Baker {
    waker: Waker,
    publish: Sender<BakeUpdate>,
    /// The latest snapshot. It is only ever replaced whole, so unlike a cache it stays valid after
    /// a failure.
    last: Mutex<Option<Arc<BakeProgress>>>,
}

impl Baker {
    fn bake(&self, request: &BakeRequest, should_stop: &dyn Fn() -> bool) -> Result<(), BakeError> {
        let Snapshot(scene) = &request.scene;
        let mut last = self.last.lock().unwrap_or_else(PoisonError::into_inner);
        let mut order = FillOrder::default();
        order.from = Some(request.from);
        let (mut bake, invalidated) = match &*last {
            None => (Bake::plan(scene, request.recipe)?, None),
            Some(last) if last.scene.is_copy_of(scene) => (last.bake.clone(), last.invalidated),
            Some(last) => {
                let bake = last.bake.after_edits(&last.scene, scene)?;
                let invalidated = bake.missing().saturating_sub(last.bake.missing());
                (bake, Some(invalidated))
            }
        };
        let largest_before = last.as_ref().and_then(|last| {
            let is_outdated = last.is_complete() && !last.scene.is_copy_of(scene);
            if is_outdated { Some(last.sizes.largest) } else { last.largest_before }
        });
        let mut report = |bake: &Bake| {
            let mut baked = BakeProgress::new(bake.clone(), scene.clone(), invalidated);
            baked.largest_before = largest_before;
            if baked.is_complete() {
                baked.warning = bake_warning(bake, baked.sizes, Some(scene));
                baked.survey = bake.survey(scene).unwrap_or_default();
            }
            // Sending fails once the bake has been cleared, and then nobody needs the update.
            let _ = self.publish.send(Ok(last.insert(Arc::new(baked)).clone()));
            self.waker.wake();
            Instant::now()
        };
        let mut reported = report(&bake);
        if request.is_paused || bake.missing() == 0 {
            return Ok(());
        }
        let outcome = bake.fill(scene, order, &mut |bake| {
            if reported.elapsed() > UPDATE_INTERVAL {
                reported = report(bake);
            }
            !should_stop()
        });
        report(&bake);
        outcome
    }
}
