//! The Plan: the scene from above, where footprints are edited.

use egui::{Color32, CursorIcon, Ui, UiBuilder};
use glam::DVec3;
use sightline_visibility::unstable::query::Lens;
use sightline_visibility::unstable::scene::ground;
use sightline_visibility::{Mark, View};

use super::plan_input::ToolInput;
use super::plan_layers::{self, Layers};
use super::styles::{State, Styles};
use super::{plan_guides, plan_labels, storeys, tool_strip};
use crate::output::words::grouped;
use crate::render::{Canvas, Environment, Layer, Look, Picture, Renderer, Shading, with_alpha};
use crate::session::analyses::visibility::OCCLUDERS_SHOWN;
use crate::session::tools::{Cursor, Pointer};
use crate::session::{Command, Overlays, Session};
use crate::tokens;
use crate::ui::context::PaneContext;
use crate::ui::graphics::PaneGraphics;
use crate::ui::overlays::painter::{OverlayPainter, Projection};
use crate::ui::pane_view::{PaneView, Switch};
use crate::ui::panels::{bake, pipeline};
use crate::ui::projection::{self, MapView};
use crate::ui::widgets::figure::Figure;
use crate::ui::widgets::navigation;
use crate::ui::widgets::surfaces::pixels;

pub const NO_REGION: &str = "An umbra needs a cell or a disc as the region";

#[derive(Default)]
pub struct Plan {
    canvas: Canvas,
    input: ToolInput,
    layers: Layers,
    /// The figure that `read_input` allocates and the tool's pointer, for `show` to use in the same
    /// frame.
    figure: Option<(Figure, Option<Pointer>)>,
}

impl PaneView for Plan {
    fn read_input(&mut self, ui: &mut Ui, cx: &PaneContext) {
        let beside_tools = tool_strip::show(ui, cx);
        let place =
            UiBuilder::new().id_salt("picture").max_rect(storeys::show(ui, cx, beside_tools));
        let figure = Figure::new(&mut ui.new_child(place), "Plan picture");
        let response = &figure.response;
        let mut camera = cx.cameras.plan;
        camera.set_viewport(projection::corners(response.rect));
        let mut map = MapView::from(camera);
        navigation::pan_and_zoom(&mut map, response, navigation::is_panning(response));
        cx.send(Command::SetPlan(map.into()));

        let pointer = self.input.feed(response, cx, map);
        if cx.shared.has_pointer {
            cx.shared.plan_pointer.set(pointer.map(|pointer| pointer.at));
        }
        self.figure = Some((figure, pointer));
    }

    fn show(&mut self, ui: &mut Ui, cx: &PaneContext, graphics: &mut PaneGraphics) {
        let Some((figure, pointer)) = self.figure.take() else { return };
        let Figure { response, painter, legend, .. } = &figure;
        let PaneGraphics { renderer, cull_map: of_cull_map, umbra: of_umbra } = graphics;
        let map = MapView::from(cx.cameras.plan);
        let object = response.hover_pos().and_then(|at| cx.object_at(map.to_plan(at)));
        navigation::context_menu(response, cx, object);
        if pointer.is_some() && !cx.is_mid_gesture() {
            cx.set_hover(|hover| hover.object = object);
            let near = pointer
                .filter(|_| cx.analyses.subscriptions.ray_space)
                .and_then(|pointer| cx.wall_near(pointer));
            cx.set_hover(|hover| {
                hover.wall =
                    near.and_then(|(object, _, foot)| navigation::wall_at(cx.scene(), object, foot))
            });
        }

        let overlays = cx.preferences.overlays;
        let mut picture = buildings(cx, renderer, &figure, map, overlays.pvs);
        add_outlines(cx, &figure, &mut picture);
        let is_cropped = picture.is_cropped;
        renderer.show(&mut self.canvas, picture, painter, response.rect);
        self.layers.pictures(&figure, cx, renderer, map);
        self.layers.sightings(&figure, cx, renderer, map);
        plan_layers::streets(&figure, cx, map);

        cx.subscribe(|subscriptions| subscriptions.umbra |= overlays.umbra);
        let baked = cx.baking.baked().filter(|_| overlays.heat_map && cx.seen_from().is_none());
        baked.iter().for_each(|baked| bake::heat_map(painter, map, baked, cx.cameras.viewer.eye.z));
        let cull_map =
            cx.visibility().filter(|_| overlays.cull_map).and_then(|it| it.cull_map.as_ref());
        let umbra = cx.umbra().filter(|_| overlays.umbra).map(|umbra| &umbra.heights);
        for (textures, heights) in [(of_cull_map, cull_map), (of_umbra, umbra)] {
            heights
                .into_iter()
                .for_each(|heights| textures.paint(painter, renderer, map, heights, 0.38));
        }
        if let Some(name) = umbra.map(|_| "umbra, m").or(cull_map.map(|_| "shadow, m")) {
            cx.set_hover(|hover| hover.place = hover.place.or(cx.shared.plan_pointer.get()));
            legend.shadow_heights(name);
        }
        if cx.preferences.snapping.is_on {
            plan_guides::grid(painter, map, cx.preferences.snapping.grid);
        }

        let overlay = OverlayPainter::new(&figure, Projection::Plan(map));
        overlay.marks(cx);
        overlay.portals(cx);
        overlay.shaft(cx);
        overlay.selection_shadows(cx);
        overlay.findings(cx);
        overlay.highlights(cx, false);
        pipeline::draw_regions(&overlay, cx);
        overlay.region_and_frustum(cx, 110.0 / map.scale);
        plan_labels::names(&figure, cx, map);
        plan_guides::self_crossings(&overlay, cx);
        let guides = cx.tool_guides(pointer);
        if let Some(pointer) = pointer {
            ui.ctx().set_cursor_icon(cursor_icon(guides.cursor));
            plan_labels::coordinates(&figure, pointer.at, map);
        }
        plan_guides::guides(&overlay, cx, guides);
        figure.scale_and_north(map);

        if let Some(cell) = baked.and_then(|baked| bake::explain(&figure, cx, baked)) {
            figure.note(ui, cell);
        } else if overlays.umbra && !cx.has_region() {
            figure.note(ui, NO_REGION);
        } else if is_cropped {
            figure.note(ui, "Zoom in to see every building");
        } else if cx.shows_outlines() && cx.analyses.outlines.latest().is_some_and(|o| o.is_cropped)
        {
            figure.note(ui, format!("Shrunk outlines of the nearest {}", grouped(OCCLUDERS_SHOWN)));
        }
        figure.finish(ui, cx);
    }

    fn switches<'a>(&self, session: &Session, overlays: &'a mut Overlays) -> Vec<Switch<'a>> {
        let mut switches = vec![
            (&mut overlays.pvs, "PVS", "Colour each object by whether it is kept."),
            (&mut overlays.names, "Names", "Name the objects that are large enough on screen."),
            (
                &mut overlays.effect,
                "Edit's effect",
                "Colour the objects that an edit brings into the PVS or takes out of it.",
            ),
        ];
        if session.scene().marks().values().any(|mark| matches!(mark, Mark::Streets(_))) {
            switches.push((
                &mut overlays.streets,
                "Streets",
                "Show the map's streets and their names.",
            ));
        }
        if session.scene().pictures().next().is_some() {
            switches.push((
                &mut overlays.pictures,
                "Reference pictures",
                "Show the pictures to trace over.",
            ));
        }
        if !session.scene().is_game_level() {
            switches.push((
                &mut overlays.shrunk_outlines,
                "Shrunk outlines",
                "Show what is left of each block when it is shrunk by ε.",
            ));
        }
        if session.visibility().is_some_and(|visibility| visibility.cull_map.is_some()) {
            switches.push((
                &mut overlays.cull_map,
                "Cull map overlay",
                "Show how high the occluders' shadows reach.",
            ));
        }
        if session.has_region() || overlays.umbra {
            switches.push((
                &mut overlays.umbra,
                "Umbra overlay",
                "Show how high the umbra of a cell or disc reaches.",
            ));
        }
        if session.scene().rooms().next().is_some() {
            switches.push((
                &mut overlays.ceilings,
                "Ceilings",
                "Show the ceilings and lintels of rooms, here and in the Overview.",
            ));
        }
        switches
    }
}

fn cursor_icon(cursor: Cursor) -> CursorIcon {
    match cursor {
        Cursor::Arrow => CursorIcon::Default,
        Cursor::Crosshair => CursorIcon::Crosshair,
        Cursor::Grab => CursorIcon::Grab,
        Cursor::Grabbing => CursorIcon::Grabbing,
    }
}

/// A height above every roof. The shrunk outlines are raised by this much, and the camera is higher
/// still.
fn ceiling(cx: &PaneContext) -> f64 {
    (ground::at_or_above(cx.scene().bounds().max.z) / 500.0).floor() * 500.0 + 500.0
}

/// The objects from straight above. Under a cut, their sections are drawn boldly.
pub fn buildings(
    cx: &PaneContext,
    renderer: &mut Renderer,
    figure: &Figure,
    map: MapView,
    shows_states: bool,
) -> Picture {
    let mut view = View::new(DVec3::NEG_Z);
    view.lens = Lens::Orthographic(f64::from(map.rect.height()) / map.scale);
    view.size = pixels(&figure.response);
    let chrome = tokens::chrome(figure.legend.is_dark());
    let mut picture = Picture::new(
        map.centre.extend(3.0 * ceiling(cx)),
        view,
        Environment::new(chrome.backdrop, 0.0),
    );
    let cut = cx.cut_height();
    // Floors fill a level's whole plan, and must leave the walls the stronger colour.
    let dimming = if cut.is_some() { 0.45 } else { 1.0 };
    let flat = |state, colour: Color32, stands_out| {
        let strength = match state {
            _ if stands_out => 0.55,
            State::Kept | State::Helper => 0.5,
            State::Culled | State::OutsideView => 0.26,
            State::Ignored => 0.0,
        };
        let fill = with_alpha(chrome.ground().lerp_to_gamma(colour, strength * dimming), 1.0);
        Some(Look::new(
            Layer::Solid,
            Shading::Flat,
            fill,
            with_alpha(colour, (strength + 0.4) * dimming),
        ))
    };
    let mut styles = Styles::new(cx, &figure.legend, &flat);
    styles.shows_states = shows_states;
    styles.add_scene(renderer, &mut picture);
    if let Some(cut) = cut {
        picture.cut_at(cut);
        add_sections(cx, figure, &mut picture, cut, shows_states);
    }
    picture
}

fn add_sections(
    cx: &PaneContext,
    figure: &Figure,
    picture: &mut Picture,
    cut: f64,
    shows_states: bool,
) {
    let Some((storey, mesh)) =
        cx.analyses.storey.latest().and_then(|it| Some((it, it.mesh.get()?)))
    else {
        return;
    };
    let line = |_, colour, _| {
        Some(Look::new(
            Layer::Solid,
            Shading::Flat,
            with_alpha(colour, 1.0),
            with_alpha(colour, 1.0),
        ))
    };
    let mut styles = Styles::new(cx, &figure.legend, &line);
    styles.shows_states = shows_states;
    // The shader lifts a line by 2 cm, and the line must stay under the cut.
    picture.add_parts(mesh, cut - 0.03, |part| {
        let handle = storey.objects[part];
        styles.look(handle, cx.scene().get(handle)?.details().role, true)
    });
    styles.list_colours();
}

fn add_outlines(cx: &PaneContext, figure: &Figure, picture: &mut Picture) {
    let outlines = cx.analyses.outlines.latest().filter(|_| cx.shows_outlines());
    if let Some((outlines, mesh)) = outlines.and_then(|it| Some((it, it.mesh.get()?))) {
        let strength = if cx.analyses.outlines.is_overdue() { 0.3 } else { 0.75 };
        let colour = figure.legend.colour(tokens::OCCLUDER);
        let look = Look::new(
            Layer::Glass,
            Shading::Outline,
            with_alpha(colour, 0.0),
            with_alpha(colour, strength),
        );
        let is_shown = |part: usize| !cx.hiding.is_hidden(outlines.occluders[part].object);
        picture.add_parts(mesh, ceiling(cx), |part| is_shown(part).then_some(look));
    }
}
