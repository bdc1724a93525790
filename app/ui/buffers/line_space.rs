//! The subdivision that `line-space` made. A line's heading is on the x axis, and its offset to the
//! left is on the y axis.

use std::sync::{Arc, Weak};

use egui::{Align2, Color32, Mesh, Pos2, Rect, Shape, TextStyle, Ui, vec2};
use glam::{DVec2, dvec2};
use sightline_visibility::Handle;
use sightline_visibility::unstable::methods::{Funnel, LineSpace};

use super::{header, plot};
use crate::output::words::{self, counted};
use crate::session::analyses::visibility::Visibility;
use crate::tokens::{self, Meaning};
use crate::ui::context::PaneContext;
use crate::ui::overlays::painter::fan;
use crate::ui::projection::MapView;
use crate::ui::widgets::figure::Figure;
use crate::ui::widgets::navigation;

const HINT: &str = "Each point is a line from the region. Click to select the last occluder on the line. Drag to pan, scroll to zoom.";
const CAPTION: &str =
    "Each point is a line from the region, coloured by the last wall that it crosses.";
const OPEN: Meaning = tokens::OPEN_PIXEL.named("open", "These lines cross no wall.");
const POINTED_AT: Meaning = tokens::UNCOVERED
    .named("Plan's pointer", "The lines through the place under the pointer in the Plan.");
/// The width of line space: a full turn of headings, at two units to a quadrant.
const FULL_TURN: f64 = 8.0;

#[derive(Default)]
pub struct LineSpacePane {
    camera: Option<(egui::Vec2, MapView)>,
    painted: Option<Painted>,
}

/// The funnels as a mesh, with all that the mesh depends on.
struct Painted {
    of: Weak<Visibility>,
    frame: Rect,
    blockers: Vec<Handle>,
    mesh: Arc<Mesh>,
    /// One occluder for each colour in the mesh.
    examples: Vec<Handle>,
}

impl LineSpacePane {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        cx: &PaneContext,
        visibility: &Arc<Visibility>,
        space: &LineSpace,
    ) {
        header::show(ui, cx, Some(visibility.pvs.method()), CAPTION, |_| ());
        let figure = Figure::new(ui, "Line space picture");
        let Figure { response, painter, legend, .. } = &figure;
        let pane = response.rect;
        self.camera.take_if(|(size, _)| *size != pane.size() || response.double_clicked());
        let (_, map) = self.camera.get_or_insert_with(|| {
            (
                pane.size(),
                MapView::new(
                    dvec2(FULL_TURN / 2.0, 0.0),
                    f64::from(pane.width() - 44.0) / FULL_TURN,
                ),
            )
        });
        navigation::pan_and_zoom(map, response, response.dragged());
        // Stretch the offsets, which are in metres, so that the picture fills the pane.
        let widest = visibility.query().region.bounds().size().truncate().element_sum().max(0.02);
        let map = *map;
        let stretch = dvec2(
            1.0,
            FULL_TURN * f64::from((pane.height() - 64.0).max(8.0) / pane.width()) / widest,
        );
        let on_screen = |spot: DVec2| map.to_screen(spot * stretch);
        let corners = |funnel: &Funnel| {
            Vec::<Pos2>::from_iter(funnel.corners.iter().map(|&spot| on_screen(spot)))
        };

        let of = Arc::downgrade(visibility);
        let frame = Rect::from_two_pos(on_screen(DVec2::ZERO), on_screen(DVec2::ONE));
        let blockers = cx.blockers();
        self.painted
            .take_if(|old| !old.of.ptr_eq(&of) || old.frame != frame || old.blockers != blockers);
        let Painted { mesh, examples, .. } = self.painted.get_or_insert_with(|| {
            let mut mesh = Mesh::default();
            space.funnels.iter().for_each(|funnel| {
                mesh.append(fan(corners(funnel).into_iter(), colour(funnel, blockers)))
            });
            let mut examples =
                Vec::from_iter(space.funnels.iter().filter_map(|it| it.occluders.last().copied()));
            examples.sort_by_key(|&it| tokens::of_occluder(it, blockers).to_array());
            examples.dedup_by_key(|it| tokens::of_occluder(*it, blockers));
            Painted { of, frame, blockers: blockers.to_vec(), mesh: Arc::new(mesh), examples }
        });
        painter.add(Shape::Mesh(mesh.clone()));
        examples.iter().for_each(|&it| _ = legend.occluder(it, blockers));
        legend.colour(OPEN);
        let weak = ui.visuals().weak_text_color();
        plot::upright_text(
            painter,
            pane.left_center() + vec2(9.0, 0.0),
            "offset to the left",
            weak,
        );
        let font = TextStyle::Small.resolve(ui.style());
        painter.text(
            pane.center_bottom() - vec2(0.0, 1.0),
            Align2::CENTER_BOTTOM,
            "the line's heading",
            font,
            weak,
        );
        for (quarter, name) in ["north", "east", "south", "west"].into_iter().enumerate() {
            let at = on_screen(dvec2(2.0 * quarter as f64 + 1.0, -widest / 2.0)) + vec2(0.0, 1.0);
            painter.text(
                at,
                Align2::CENTER_TOP,
                name,
                TextStyle::Small.resolve(ui.style()),
                ui.visuals().text_color(),
            );
        }
        if let Some(object) = cx.hover().object.or(cx.single_selection()) {
            let behind = space.funnels.iter().filter(|funnel| funnel.occluders.contains(&object));
            painter.extend(behind.map(|funnel| {
                fan(corners(funnel).into_iter(), legend.colour(tokens::SELECTED)).into()
            }));
        }
        for ends in
            cx.shared.plan_pointer.get().into_iter().flat_map(|place| space.spots_through(place))
        {
            painter.line_segment(ends.map(on_screen), (1.5, legend.colour(POINTED_AT)));
        }
        figure.finish(ui, cx);

        let spot = response.hover_pos().map(|at| map.to_plan(at) / stretch);
        let Some((spot, funnel)) = spot.and_then(|spot| Some((spot, space.funnel_at(spot)?)))
        else {
            return figure.note(ui, counted(space.funnels.len(), "funnel"));
        };
        painter.add(Shape::closed_line(corners(funnel), (1.5, tokens::PAPER)));
        let last = funnel.occluders.last().copied().filter(|&last| cx.scene().get(last).is_some());
        let [start, along] = space.line_at(spot);
        let reach = last.map_or(2000.0, |last| {
            along.dot(cx.scene()[last].bounds().centre().truncate() - start).max(widest)
        });
        cx.set_hover(|hover| {
            hover.ray = Some(
                [start, start + along * reach]
                    .map(|end| end.extend(visibility.viewer_query.camera.eye.z)),
            )
        });
        navigation::point_and_select(response, cx, last);
        cx.set_hint(HINT);
        let ids = Vec::from_iter(
            funnel.occluders.iter().map(|&object| words::name_in(&visibility.scene, object)),
        );
        figure.note(
            ui,
            if ids.is_empty() {
                "Crosses no wall".to_owned()
            } else {
                format!("Crosses {}", ids.join(", "))
            },
        );
    }
}

/// Fewer walls make the colour brighter.
fn colour(funnel: &Funnel, blockers: &[Handle]) -> Color32 {
    let depth = funnel.occluders.len() as f32;
    funnel.occluders.last().map_or(OPEN.colour(true), |&last| {
        tokens::of_occluder(last, blockers).lerp_to_gamma(tokens::INK, 0.6 * depth / (depth + 6.0))
    })
}
