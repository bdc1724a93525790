//! The Overview: a free camera on the same frame, with the culled buildings as ghosts.

use egui::{Color32, Response, Ui};
use glam::DVec3;
use sightline_visibility::unstable::geometry::Ray;
use sightline_visibility::unstable::query::TracePart;

use super::plan::NO_REGION;
use super::roof;
use super::styles::{State, Styles};
use crate::output::words::grouped;
use crate::render::{Canvas, Environment, Layer, Look, Picture, Renderer, Shading, with_alpha};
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

const HINT: &str = "Click a grey ghost to learn what hides it, double-click to stand there. Drag to orbit, right-drag to pan, scroll to zoom.";

#[derive(Default)]
pub struct Overview {
    canvas: Canvas,
    pivot: DVec3,
    /// The figure that `read_input` allocates, for `show` to draw into in the same frame.
    figure: Option<Figure>,
    /// Whether this Overview shows method A in the Viewer's place, during a comparison. The real
    /// Overview shows B.
    replaces_viewer: bool,
}

fn perspective(response: &Response, cx: &PaneContext) -> Perspective {
    Perspective {
        eye: cx.cameras.overview.eye,
        view: cx.cameras.overview.view(pixels(response)),
        rect: response.rect,
    }
}

impl PaneView for Overview {
    fn read_input(&mut self, ui: &mut Ui, cx: &PaneContext) {
        let name = if self.replaces_viewer { "Overview picture of A" } else { "Overview picture" };
        let figure = Figure::new(ui, name);
        let response = &figure.response;
        if !self.replaces_viewer {
            cx.shared.keys_fly_overview.set(response.contains_pointer());
        }
        cx.bind(cx.cameras.overview, Command::SetOverview, |overview| {
            self.steer(response, cx, overview)
        });
        self.figure = Some(figure);
    }

    fn show(&mut self, ui: &mut Ui, cx: &PaneContext, graphics: &mut PaneGraphics) {
        let Some(figure) = self.figure.take() else { return };
        let response = &figure.response;
        let camera = perspective(response, cx);
        let overlays = cx.preferences.overlays;
        let picture = self.picture(cx, &figure, &camera, &mut graphics.renderer);
        let is_cropped = picture.is_cropped;
        graphics.renderer.show(&mut self.canvas, picture, &figure.painter, response.rect);

        let overlay = OverlayPainter::new(&figure, Projection::Space(camera));
        let index = cx.visibility().filter(|_| overlays.index).map(|visibility| &visibility.trace);
        index.into_iter().for_each(|trace| overlay.index(trace));
        let tree = cx.visibility().filter(|visibility| {
            overlays.occluders
                && visibility.pvs.method().fills(TracePart::ShadowLeaves)
                && !visibility.pvs.method().fills(TracePart::Rooms)
        });
        tree.into_iter().for_each(|visibility| overlay.leaves(cx, &visibility.trace, 0.85));
        overlay.portals(cx);
        overlay.marks(cx);
        overlay.shaft(cx);
        overlay.selection_shadows(cx);
        overlay.findings(cx);
        overlay.covered_parts(cx);
        overlay.highlights(cx, false);
        let distance = camera.eye.distance(cx.viewer_query().camera.eye);
        overlay.region_and_frustum(cx, (distance * 0.14).clamp(2.0, 150.0));

        if let (Some(visibility), Some(other), Some((method, _))) =
            (cx.visibility(), cx.comparison(), cx.debugging.compared_method)
        {
            let (side, method, size) = match self.replaces_viewer {
                true => ("A", visibility.pvs.method(), visibility.pvs.objects().len()),
                false => ("B", method, other.size),
            };
            figure.note(ui, format!("{side}: {method} keeps {}", grouped(size)));
        } else if overlays.umbra_volumes && !cx.has_region() {
            figure.note(ui, NO_REGION);
        } else if index.is_some_and(|trace| trace.nodes.is_empty()) {
            figure.note(
                ui,
                "The Steps pane shows this method's index. Choose silhouette for its BSP",
            );
        } else if is_cropped {
            figure.note(ui, "Only the nearest buildings are drawn");
        }
        figure.finish(ui, cx);
        roof::knob(
            ui,
            cx,
            &camera,
            if self.replaces_viewer { "Roof in the Viewer" } else { "Roof in the Overview" },
        );

        let is_drawn = |object| {
            let is_kept = cx.visibility().is_some_and(|visibility| visibility.keeps(object));
            (overlays.ghosts || is_kept) && !cx.is_cut_away(object)
        };
        let cast = |ray: Ray| {
            let below = cx.below_cut(ray);
            let skipped = ray.origin.distance(below.origin) / ray.direction.length();
            cx.scene().cast_at_fronts(below, is_drawn).map(|(object, t)| (object, skipped + t))
        };
        navigation::pick(response, cx, &camera, cast, HINT);
    }

    fn switches<'a>(&self, session: &Session, overlays: &'a mut Overlays) -> Vec<Switch<'a>> {
        let mut switches = vec![
            (
                &mut overlays.ghosts,
                "Culled",
                "Show the objects that are not in the PVS, as ghosts.",
            ),
            (
                &mut overlays.occluders,
                "Occluders",
                "Show the shrunk occluders that were used, through their objects.",
            ),
            (&mut overlays.index, "Index", "The nodes and temporal volumes that the query tested."),
            (&mut overlays.follow, "Follow", "Move the Overview and the Plan as the viewer walks."),
        ];
        if session.has_region() || overlays.umbra_volumes {
            switches.push((
                &mut overlays.umbra_volumes,
                "Umbrae",
                "Show the umbra of a cell or disc as volumes.",
            ));
        }
        switches
    }
}

impl Overview {
    pub(super) fn in_place_of_viewer() -> Self {
        Self { replaces_viewer: true, ..Self::default() }
    }

    fn picture(
        &self,
        cx: &PaneContext,
        figure: &Figure,
        camera: &Perspective,
        renderer: &mut Renderer,
    ) -> Picture {
        let overlays = cx.preferences.overlays;
        let chrome = tokens::chrome(figure.legend.is_dark());
        let haze_distance = 900.0 + 6.0 * camera.eye.z.abs() as f32;
        let mut picture =
            Picture::new(camera.eye, camera.view, Environment::new(chrome.backdrop, haze_distance));
        picture.has_ambient_occlusion = true;
        cx.cut_height().into_iter().for_each(|height| picture.cut_at(height));
        // Under a cut nothing needs seeing through, and ghosts would take the colour of the floor.
        let is_cut = cx.cut_height().is_some();
        let look_of = |state, colour: Color32, stands_out| match state {
            State::Kept if stands_out => Some(lit(Layer::Solid, colour, 1.0)),
            State::Kept => {
                Some(lit(Layer::Solid, colour.lerp_to_gamma(chrome.ground(), 0.22), 1.0))
            }
            _ if stands_out => {
                Some(lit(if is_cut { Layer::Solid } else { Layer::Ghost }, colour, 0.65))
            }
            _ if !overlays.ghosts => None,
            State::Culled | State::OutsideView if is_cut => {
                Some(lit(Layer::Solid, colour.lerp_to_gamma(chrome.ground(), 0.3), 1.0))
            }
            State::Ignored => Some(lit(Layer::Ghost, colour, 0.1)),
            _ => Some(lit(Layer::Ghost, colour, 0.3)),
        };
        let mut styles = Styles::new(cx, &figure.legend, &look_of);
        styles.shows_compared = !self.replaces_viewer;
        styles.add_scene(renderer, &mut picture);
        cx.subscribe(|subscriptions| subscriptions.umbra |= overlays.umbra_volumes);
        if let Some(volume) =
            cx.umbra().filter(|_| overlays.umbra_volumes).and_then(|it| it.volume.get())
        {
            picture.add_mesh(
                Some(volume),
                lit(Layer::Volume, figure.legend.colour(tokens::UMBRA), 0.5),
                0.0,
            );
        }
        if overlays.occluders && cx.comparison().is_none() {
            add_occluders(cx, figure, &mut picture, 0.08);
        }
        picture
    }

    fn steer(&mut self, response: &Response, cx: &PaneContext, overview: &mut Camera) {
        let camera = perspective(response, cx);
        let point_on = |ray| navigation::point_on(cx.scene(), cx.below_cut(ray));
        self.pivot = navigation::pressed_ray(response, &camera).map_or(self.pivot, point_on);
        let (x, y) = (f64::from(response.drag_delta().x), f64::from(response.drag_delta().y));
        if navigation::is_panning(response) {
            let [right, up, ahead] = camera.view.axes();
            let height =
                2.0 * camera.view.half_extent().y * (self.pivot - camera.eye).dot(ahead).abs();
            overview.shift((up * y - right * x) * height / f64::from(response.rect.height()));
        } else if response.dragged() {
            overview.orbit(self.pivot, -x * RADIANS_PER_POINT, -y * RADIANS_PER_POINT);
        }
        if let Some(at) = response.hover_pos().filter(|_| navigation::zoom(response) != 1.0) {
            let toward = point_on(camera.ray(at)) - camera.eye;
            // A minimum step carries the camera through a wall, which it would otherwise approach
            // ever more slowly.
            overview.shift(toward.clamp_length_min(8.0) * (1.0 - 1.0 / navigation::zoom(response)));
        }
    }
}

/// Lays the shrunk occluders over a picture, as lines around a fill of this opacity.
pub(super) fn add_occluders(
    cx: &PaneContext,
    figure: &Figure,
    picture: &mut Picture,
    opacity: f32,
) {
    let Some(visibility) = cx.visibility() else { return };
    if let Some(mesh) = visibility.occluders.get() {
        let look = lit(Layer::XRay, figure.legend.colour(tokens::OCCLUDER), opacity);
        let objects = &visibility.occluder_objects;
        let is_hidden = |part| objects.get(part).is_some_and(|&it| cx.hiding.is_hidden(it));
        picture.add_parts(mesh, 0.0, |part| (!is_hidden(part)).then_some(look));
    }
}

fn lit(layer: Layer, colour: Color32, opacity: f32) -> Look {
    let edge = match layer {
        Layer::Solid => with_alpha(tokens::INK, 0.45),
        Layer::Glass | Layer::XRay => with_alpha(colour, 0.7),
        Layer::Ghost => with_alpha(colour, opacity + 0.12),
        Layer::Volume => with_alpha(colour, 0.0),
    };
    let opacity = if layer == Layer::Solid { 1.0 } else { opacity };
    Look::new(layer, Shading::Lit, with_alpha(colour, opacity), edge)
}
