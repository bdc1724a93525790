//! The preview of an occluder set: the set in 3D, its score, and the scores of other budgets.

use std::sync::Arc;

use egui::{Label, Sense, Ui, Vec2};
use glam::dvec3;
use sightline_visibility::unstable::export::{ExportError, OcclusionTrial, Ranking, Sides};
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::scene::OccluderSet;

use super::options::OccluderChoices;
use super::plot;
use crate::output::export;
use crate::output::words::{counted, sentence};
use crate::render::{Canvas, Environment, Layer, Look, Picture, Renderer, Shading, with_alpha};
use crate::session::analyses::Snapshot;
use crate::session::host::{Drawable, Graphics, Upload};
use crate::session::worker::{ByAddress, Poll, Stop, Worker};
use crate::tokens;
use crate::ui::context::{PaneContext, waker};
use crate::ui::widgets::navigation::{self, RADIANS_PER_POINT};
use crate::ui::widgets::segmented;
use crate::ui::widgets::surfaces::pixels;
use crate::walkthrough::Camera;

/// A ranking, with the set that it was made for.
type Ranked = ByAddress<(Ranking, OccluderSet, Sides)>;

/// The slow ranking does not depend on the budget, so the user can try budgets quickly.
struct Workers {
    ranking: Worker<(Snapshot, OccluderSet, Sides), Result<Ranked, ExportError>>,
    chosen: Worker<(Ranked, Option<usize>), Chosen>,
    curve: Worker<Ranked, Vec<(usize, OcclusionTrial)>>,
}

/// The set within the chosen budget.
struct Chosen {
    mesh: Upload,
    bounds: Aabb,
    has_guesses: bool,
    facts: Vec<String>,
    warning: Option<String>,
}

#[derive(Default)]
pub struct OccluderPreview {
    workers: Option<Workers>,
    canvas: Canvas,
    is_from_viewer: bool,
    /// How far the user has turned the camera, left and up, in radians.
    turn: [f64; 2],
    /// The logarithm of how far the user has zoomed in.
    zoom: f64,
}

impl Workers {
    fn spawn(ctx: &egui::Context, graphics: Arc<dyn Graphics>) -> Self {
        let waker = &waker(ctx);
        Self {
            ranking: Worker::spawn(
                waker,
                "Choosing occluders",
                |(): &mut (), (Snapshot(scene), set, sides), should_stop| match Ranking::new(
                    &scene,
                    &set,
                    sides,
                    &|_| !should_stop(),
                ) {
                    Err(ExportError::Cancelled) => Err(Stop::Abandoned),
                    ranking => Ok(ranking.map(|it| ByAddress(Arc::new((it, set, sides))))),
                },
            ),
            chosen: Worker::spawn(
                waker,
                "Trying the occluders",
                move |(): &mut (), (ranked, budget), should_stop| {
                    let chosen = Chosen::new(&ranked, budget, &*graphics, should_stop);
                    (!should_stop()).then_some(chosen).ok_or(Stop::Abandoned)
                },
            ),
            curve: Worker::spawn(
                waker,
                "Trying other budgets",
                |(): &mut (), ranked: Ranked, should_stop| {
                    let curve = ranked.0.0.curve(should_stop).unwrap_or_default();
                    (!should_stop()).then_some(curve).ok_or(Stop::Abandoned)
                },
            ),
        }
    }
}

impl Chosen {
    fn new(
        ranked: &Ranked,
        budget: Option<usize>,
        graphics: &dyn Graphics,
        should_stop: &dyn Fn() -> bool,
    ) -> Self {
        let (ranking, set, sides) = &*ranked.0;
        let occluders = ranking.best(budget);
        let summary = occluders.summary();
        let bodies = &occluders.bodies();
        let placed = bodies.iter().map(|it| it.model.bounds().transformed(it.placement));
        let bounds = placed.reduce(Aabb::union).unwrap_or(Aabb::at(glam::DVec3::ZERO));
        let count = counted(summary.occluders, "occluder");
        let triangles = counted(summary.triangles, "triangle");
        let all: usize = ranking.scene().objects().map(|(_, it)| it.triangle_count()).sum();
        let share = 100.0 * summary.triangles as f64 / all.max(1) as f64;
        let mut facts =
            vec![format!("{count} with {triangles}, which is {share:.0}% of the scene's.")];
        let assessment = export::Assessment::of(summary, set, occluders.trial(should_stop));
        facts.extend(assessment.facts);
        facts.extend(export::view_space_note(&occluders, *sides).map(|note| sentence(&note)));
        let mesh =
            graphics.upload(Drawable::Bodies { origin: bounds.centre(), floor: f64::MIN, bodies });
        Self { mesh, bounds, has_guesses: summary.guessed > 0, facts, warning: assessment.warning }
    }
}

impl OccluderPreview {
    pub fn is_busy(&self) -> bool {
        self.workers.as_ref().is_some_and(|Workers { ranking, chosen, curve }| {
            ranking.waiting().or(chosen.waiting()).or(curve.waiting()).is_some()
        })
    }

    /// Starts what the choices have made stale, and receives what has finished.
    pub(super) fn update(
        &mut self,
        ctx: &egui::Context,
        cx: &PaneContext,
        choices: &OccluderChoices,
    ) {
        let workers = self.workers.get_or_insert_with(|| Workers::spawn(ctx, cx.graphics()));
        let mut unlimited = choices.set.clone();
        unlimited.max_triangles = Some(usize::MAX);
        workers.ranking.submit((Snapshot(cx.document.at_start()), unlimited, choices.sides));
        workers.ranking.receive();
        if let Some(Ok(ranked)) = workers.ranking.latest() {
            workers.chosen.submit((ranked.clone(), choices.set.max_triangles));
            workers.curve.submit(ranked.clone());
        }
        workers.chosen.receive();
        workers.curve.receive();
    }

    fn chosen(&self) -> Option<&Chosen> {
        self.workers.as_ref()?.chosen.latest()
    }

    fn is_current(&self) -> bool {
        self.workers
            .as_ref()
            .is_some_and(|it| it.ranking.is_current() && it.chosen.waiting().is_none())
    }

    pub(super) fn has_guesses(&self) -> bool {
        self.chosen().is_some_and(|chosen| chosen.has_guesses)
    }

    pub(super) fn picture(
        &mut self,
        ui: &mut Ui,
        cx: &PaneContext,
        renderer: &mut Renderer,
        size: Vec2,
    ) {
        let (response, painter) = ui.allocate_painter(size, Sense::DRAG);
        response
            .widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, "The occluders"));
        let drag = response.drag_delta();
        self.turn[0] -= f64::from(drag.x) * RADIANS_PER_POINT;
        self.turn[1] = (self.turn[1] - f64::from(drag.y) * RADIANS_PER_POINT).clamp(-0.9, 0.9);
        if response.hovered() {
            self.zoom = (self.zoom + navigation::zoom(&response).ln()).clamp(-1.0, 4.0);
        }
        let bounds = self.chosen().map_or(Aabb::at(cx.cameras.viewer.eye), |chosen| chosen.bounds);
        let distance = 0.9 * bounds.size().length().max(1.0) / self.zoom.exp();
        let mut camera = match self.is_from_viewer {
            true => cx.cameras.viewer,
            false => Camera::looking(bounds.centre(), dvec3(0.4, 1.0, -0.85)),
        };
        camera.turn(self.turn[0], self.turn[1]);
        if !self.is_from_viewer {
            camera.eye -= camera.look() * distance;
        }
        let backdrop = Environment::new(
            tokens::chrome(ui.visuals().dark_mode).backdrop,
            900.0 + 6.0 * distance as f32,
        );
        let mut picture = Picture::new(camera.eye, camera.view(pixels(&response)), backdrop);
        picture.has_ambient_occlusion = true;
        let look = Look::new(
            Layer::Solid,
            Shading::Lit,
            with_alpha(tokens::OCCLUDER.colour(true), 1.0),
            with_alpha(tokens::INK, 0.3),
        );
        picture.add_mesh(self.chosen().and_then(|chosen| chosen.mesh.get()), look, 0.0);
        renderer.show(&mut self.canvas, picture, &painter, response.rect);
        if !self.is_current() {
            let middle = egui::Rect::from_center_size(response.rect.center(), Vec2::splat(24.0));
            egui::Spinner::new().paint_at(ui, middle);
        }
        response.on_hover_text("Drag to turn, and scroll to zoom.");
        let cameras = [
            (false, "The whole set", "From outside."),
            (true, "From the viewer", "From where the viewer stands."),
        ];
        if let Some(is_from_viewer) = segmented::show(ui, self.is_from_viewer, &cameras) {
            self.is_from_viewer = is_from_viewer;
            self.turn = [0.0; 2];
        }
    }

    pub(super) fn plot(&self, ui: &mut Ui, budget: &mut Option<usize>) {
        let workers = self.workers.as_ref();
        let curve = workers.and_then(|it| it.curve.latest()).map_or(&[][..], Vec::as_slice);
        let is_stale =
            workers.is_some_and(|it| it.ranking.waiting().or(it.curve.waiting()).is_some());
        plot::show(ui, curve, is_stale, budget);
    }

    pub(super) fn facts(&self, ui: &mut Ui) {
        let Some(Workers { ranking, chosen, curve }) = &self.workers else { return };
        ui.vertical(|ui| {
            ui.set_min_height(58.0);
            ui.spacing_mut().item_spacing.y = 2.0;
            let refusal =
                ranking.latest().and_then(|it| it.as_ref().err()).map(ToString::to_string);
            if let Some(failure) =
                ranking.failure().or(chosen.failure()).or(curve.failure()).or(refusal.as_deref())
            {
                return drop(ui.colored_label(ui.visuals().error_fg_color, sentence(failure)));
            }
            ui.set_opacity(if self.is_current() { 1.0 } else { 0.4 });
            let Some(chosen) = chosen.latest() else {
                return drop(ui.label("Choosing the occluders…"));
            };
            chosen.facts.iter().for_each(|fact| drop(ui.add(Label::new(fact).wrap())));
            if let Some(warning) = &chosen.warning {
                ui.colored_label(ui.visuals().warn_fg_color, sentence(warning));
            }
        });
    }
}
