//! The Viewer: what the camera sees, drawn from the PVS alone.

use std::sync::Arc;

use egui::{PointerButton, Response, Ui};
use glam::DVec3;
use sightline_visibility::Scene;
use sightline_visibility::unstable::pipeline::Outcome;
use sightline_visibility::unstable::query::QueryKind;
use sightline_visibility::unstable::scene::Role;

use super::overview::{self, Overview};
use super::roof;
use crate::output::words::{counted, grouped};
use crate::render::{Canvas, Lighting, ViewerOptions};
use crate::session::analyses::visibility::PvsLookup;
use crate::session::{Command, Overlays, Session};
use crate::tokens;
use crate::ui::context::PaneContext;
use crate::ui::graphics::PaneGraphics;
use crate::ui::overlays::painter::{OverlayPainter, Projection};
use crate::ui::pane_view::{PaneView, Switch};
use crate::ui::projection::Perspective;
use crate::ui::widgets::figure::Figure;
use crate::ui::widgets::navigation::{self, RADIANS_PER_POINT};
use crate::ui::widgets::surfaces::pixels;
use crate::walkthrough::Camera;

/// The most objects that the Viewer draws. Only a very large city without culling has more in view.
const MAX_OBJECTS: usize = 120_000;
/// The most mirrors and shift portals that are rendered, since each needs its own picture.
const MAX_PANES: usize = 6;

const HINT: &str = "W A S D walk, Shift runs, E and Q rise and sink. Drag to look around, click to explain an object, double-click to stand there.";

#[derive(Default)]
pub struct Viewer {
    canvas: Canvas,
    pivot: DVec3,
    /// The figure that `read_input` allocates, for `show` to draw into in the same frame.
    figure: Option<Figure>,
    /// The Overview that replaces the Viewer while two methods are compared.
    overview: Option<Overview>,
}

impl PaneView for Viewer {
    fn read_input(&mut self, ui: &mut Ui, cx: &PaneContext) {
        if cx.debugging.compared_method.is_some() {
            return self
                .overview
                .get_or_insert_with(Overview::in_place_of_viewer)
                .read_input(ui, cx);
        }
        let figure = Figure::new(ui, "Viewer picture");
        cx.send(Command::ResizeViewer(pixels(&figure.response)));
        self.steer(&figure.response, cx);
        self.figure = Some(figure);
    }

    fn show(&mut self, ui: &mut Ui, cx: &PaneContext, graphics: &mut PaneGraphics) {
        if let Some(overview) =
            self.overview.as_mut().filter(|_| cx.debugging.compared_method.is_some())
        {
            return overview.show(ui, cx, graphics);
        }
        let Some(figure) = self.figure.take() else { return };
        let response = &figure.response;
        let renderer = &mut graphics.renderer;

        let ViewerFrame { scene, camera, size, kept } = ViewerFrame::of(cx);
        let pvs = kept.filter(|_| cx.debugging.is_culling);
        let is_drawn =
            |object, role: Role| pvs.as_ref().map_or(role.is_drawn(), |pvs| pvs.contains(object));

        let camera = Perspective { eye: camera.eye, view: camera.view(size), rect: response.rect };
        let lighting = pvs.as_ref().and_then(|pvs| pvs.lighting.get::<Arc<Lighting>>());
        let blockers = cx.blockers();
        let tint =
            |object| blockers.contains(&object).then(|| figure.legend.occluder(object, blockers));
        let mut picture = {
            let staging = ViewerOptions {
                scene: &scene,
                is_drawn: &|item| is_drawn(item.object, item.role),
                among: pvs.as_ref().and_then(|pvs| pvs.short_list.as_deref()),
                tint: &tint,
                lighting: lighting.cloned().unwrap_or_else(|| Arc::new(Lighting::unculled(&scene))),
                // From inside a solid, only its back faces are visible, so they must be drawn.
                culls_back_faces: cx.settings.tuning.culls_back_faces
                    && scene
                        .solids_at(camera.eye, 0.0)
                        .iter()
                        .all(|&solid| !scene[solid].is_prism()),
                lod_pixels: cx.settings.least_detail,
                max_objects: MAX_OBJECTS,
                max_mirrors: MAX_PANES,
            };
            renderer.viewer_picture(camera.eye, camera.view, &staging)
        };
        picture.has_ambient_occlusion = true;
        if cx.preferences.overlays.occluders_in_viewer {
            overview::add_occluders(cx, &figure, &mut picture, 0.35);
        }
        let lights = lighting.map_or(0, |lighting| lighting.count());
        let mut caption = caption(cx, picture.objects, pvs.as_ref().map(|pvs| pvs.len));
        caption.extend((lights > 0).then(|| format!(" · {}", counted(lights, "light"))));
        caption
            .extend((picture.boxes > 0).then(|| format!(" · {} as boxes", grouped(picture.boxes))));
        renderer.show(&mut self.canvas, picture, &figure.painter, response.rect);

        let overlay = OverlayPainter::new(&figure, Projection::Space(camera));
        overlay.covered_parts(cx);
        overlay.highlights(cx, false);
        overlay.leak(cx);
        mark_wrong_pixels(&figure, cx);
        if cx.cameras.frozen.is_some_and(|(frozen, _)| frozen.eye.distance(camera.eye) > 1.0) {
            overlay.region_and_frustum(cx, 30.0);
        }
        figure.note(ui, caption);
        figure.finish(ui, cx);

        roof::knob(ui, cx, &camera, "Roof in the Viewer");

        let cast = |ray| {
            scene.cast_at_fronts(ray, |object| is_drawn(object, scene[object].details().role))
        };
        navigation::pick(response, cx, &camera, cast, HINT);
    }

    fn switches<'a>(&self, session: &Session, overlays: &'a mut Overlays) -> Vec<Switch<'a>> {
        let has_occluders = session.visibility().is_some_and(|it| it.occluders.exists());
        let tip = "Lay the shrunk occluders over the picture.";
        Vec::from_iter(has_occluders.then_some((
            &mut overlays.occluders_in_viewer,
            "Shrunk occluders",
            tip,
        )))
    }
}

impl Viewer {
    fn steer(&mut self, response: &Response, cx: &PaneContext) {
        let mut viewer = cx.cameras.viewer;
        let camera = Perspective {
            eye: viewer.eye,
            view: viewer.view(pixels(response)),
            rect: response.rect,
        };
        self.pivot = navigation::pressed_ray(response, &camera)
            .map_or(self.pivot, |ray| navigation::point_on(cx.scene(), ray));
        let (left, up) = (f64::from(-response.drag_delta().x), f64::from(-response.drag_delta().y));
        if response.dragged_by(PointerButton::Middle)
            || response.dragged() && response.ctx.input(|i| i.modifiers.alt)
        {
            viewer.orbit(self.pivot, left * RADIANS_PER_POINT, up * RADIANS_PER_POINT);
        } else if response.dragged() {
            viewer.turn(left * RADIANS_PER_POINT * 0.7, up * RADIANS_PER_POINT * 0.7);
        }
        cx.send(Command::SetViewer(viewer));
        let ahead = navigation::zoom(response).ln() * 20.0;
        if ahead != 0.0 {
            cx.send(Command::Walk(viewer.forward().extend(0.0) * ahead));
        }
    }
}

/// What the Viewer draws. A PVS is drawn with the scene and camera that it was computed for, so the
/// picture never has holes.
struct ViewerFrame {
    scene: Scene,
    camera: Camera,
    size: [u32; 2],
    /// `None` while the PVS is overdue, and the picture is then drawn without culling.
    kept: Option<Arc<PvsLookup>>,
}

impl ViewerFrame {
    fn of(cx: &PaneContext) -> Self {
        let unculled = Self {
            scene: cx.scene().clone(),
            camera: cx.cameras.viewer,
            size: cx.cameras.viewer_size,
            kept: None,
        };
        let (scene, viewer_query, kept) = match (cx.pipeline.frame(), cx.visibility()) {
            (Some(frame), _) => (
                frame.region_pvs.scene().at(unculled.scene.time()),
                frame.viewer_query,
                &frame.kept,
            ),
            (None, Some(visibility))
                if cx.pipeline.running.is_none() && !cx.analyses.visibility.is_overdue() =>
            {
                (visibility.scene.clone(), visibility.viewer_query, &visibility.kept)
            }
            _ => return unculled,
        };
        match cx.cameras.frozen {
            Some(_) => Self { scene, kept: Some(kept.clone()), ..unculled },
            None => Self {
                scene,
                camera: viewer_query.camera,
                size: viewer_query.size,
                kept: Some(kept.clone()),
            },
        }
    }
}

fn mark_wrong_pixels(figure: &Figure, cx: &PaneContext) {
    const MAX_MARKS: usize = 30_000;
    const WRONG: tokens::Meaning =
        tokens::ERROR.named("wrong pixel", "Culling changes this pixel.");
    let pane = figure.rect();
    let Some((Ok(wrong), size)) = cx.analyses.verified.latest().filter(|_| cx.debugging.verifies)
    else {
        return;
    };
    let mut marks = egui::Mesh::default();
    let pixel = pane.size() / egui::vec2(size[0] as f32, size[1] as f32);
    for &[x, y] in wrong.iter().step_by(wrong.len().div_ceil(MAX_MARKS).max(1)) {
        // Draw each mark larger than its pixel, so that a single wrong pixel is noticed.
        let middle = pane.min + pixel * egui::vec2(x as f32 + 0.5, y as f32 + 0.5);
        marks.add_colored_rect(
            egui::Rect::from_center_size(middle, egui::Vec2::splat(3.0)),
            figure.legend.colour(WRONG),
        );
    }
    figure.painter.add(marks);
}

/// `kept` is the size of the PVS, if the picture is drawn from one.
fn caption(cx: &PaneContext, count: usize, kept: Option<usize>) -> String {
    let drawn = counted(count, "object");
    let outcome = cx.pipeline.frame().map(|frame| frame.outcome);
    let mut text = match (kept, cx.debugging.is_culling) {
        (Some(_), _) if outcome == Some(Outcome::Stalled) => {
            format!("Stalled at the edge of the region: drawing {drawn}")
        }
        (Some(_), _) if outcome == Some(Outcome::Late) => {
            format!("The PVS is late, and may lack objects: drawing {drawn}")
        }
        (Some(_), _) if cx.cameras.frozen.is_some() => {
            format!("Frozen: drawing {drawn} of the PVS")
        }
        (Some(kept), _) if count < kept => {
            format!("Drawing {drawn} of the PVS, with {} more off screen", grouped(kept - count))
        }
        (Some(_), _) => format!("Drawing {drawn} of the PVS"),
        (None, true) => match cx.analyses.visibility.failure() {
            Some(failure) => format!("{failure}. Drawing {drawn}, without culling"),
            None => format!("Waiting for the PVS: drawing {drawn}"),
        },
        (None, false) => format!("Culling is off: drawing {drawn}"),
    };
    text.extend(cx.pipeline.failure().map(|failure| format!(" · {failure}")));
    text.extend(
        cx.visibility()
            .and_then(|visibility| visibility.contents_error.as_ref())
            .map(|failure| format!(" · {failure}")),
    );
    if let Some(&solid) = cx.scene().solids_at(cx.cameras.viewer.eye, 0.0).first() {
        // A cell's PVS is computed from its open air, if it has any, so the solid may still
        // occlude.
        let remark = if cx.settings.kind == QueryKind::Cell { "" } else { ", which hides nothing" };
        text += &format!(" · inside {}{remark}", cx.scene()[solid].id());
    }
    text
}
