//! The Cull map pane: how high the shadows reach around the viewer, from above or from the side.

use egui::{Mesh, Rect, Ui};
use sightline_visibility::Method;
use sightline_visibility::unstable::explain::Verdict;
use sightline_visibility::unstable::query::TracePart;

use super::height_map::{self, FollowCamera};
use super::{header, horizon, section};
use crate::output::words;
use crate::tokens::{self, Meaning};
use crate::ui::context::PaneContext;
use crate::ui::graphics::PaneGraphics;
use crate::ui::overlays::painter::{OverlayPainter, Projection};
use crate::ui::pane_view::PaneView;
use crate::ui::projection::MapView;
use crate::ui::widgets::figure::Figure;
use crate::ui::widgets::segmented::{self, Segment};

const CAPTION: &str =
    "From above: how high the shrunk occluders' shadows reach. A lower building is culled.";
const ABOVE: Meaning =
    tokens::FINDING.named("above it", "Here the selection's roof rises above the shadow.");
/// In points. A pane at least this high has room for the section beneath the map.
const HEIGHT_FOR_BOTH: f32 = 480.0;
const SECTION_SHARE: f32 = 0.36;

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Map,
    Horizon,
    Section,
}

const SIDES: [Segment<'_, Side>; 3] = [
    (Side::Map, "Map", "The shadows from above."),
    (
        Side::Horizon,
        "Skyline",
        "The horizon as the viewer sees it, with the selection under or over it.",
    ),
    (Side::Section, "Section", "A slice from the eye to the selection."),
];

#[derive(Default)]
pub struct CullMapPane {
    camera: FollowCamera,
    /// Until the user chooses, the pane shows the map if there is one, and otherwise the section.
    chosen: Option<Side>,
}

impl PaneView for CullMapPane {
    fn show(&mut self, ui: &mut Ui, cx: &PaneContext, graphics: &mut PaneGraphics) {
        let decider = cx.deciding_method();
        let has_map = cx.visibility().is_none_or(|visibility| visibility.cull_map.is_some());
        let owner = match decider.fills(TracePart::Skyline) || !has_map {
            true => header::method_with(TracePart::CullMap, Some(TracePart::Skyline)),
            false => decider,
        };
        let side = self.chosen.unwrap_or(if has_map { Side::Map } else { Side::Section });
        let controls =
            |ui: &mut Ui| self.chosen = segmented::show(ui, side, &SIDES).or(self.chosen);
        match side {
            Side::Horizon => horizon::show(ui, cx, controls),
            Side::Section => {
                let caption =
                    if has_map { section::CAPTION_WITH_SHADOWS } else { section::CAPTION };
                header::show(ui, cx, has_map.then_some(owner), caption, controls);
                section::show(ui, cx);
            }
            Side::Map if !has_map => {
                header::show(ui, cx, None, CAPTION, controls);
                header::offer(ui, cx, &format!("The method {decider} draws no cull map."), owner);
            }
            Side::Map => {
                header::show(ui, cx, Some(owner), CAPTION, controls);
                let pane = ui.available_rect_before_wrap();
                let has_both = pane.height() >= HEIGHT_FOR_BOTH;
                let (upper, lower) = pane.split_top_bottom_at_fraction(if has_both {
                    1.0 - SECTION_SHARE
                } else {
                    1.0
                });
                self.map(
                    &mut ui.new_child(egui::UiBuilder::new().id_salt("map").max_rect(upper)),
                    cx,
                    graphics,
                    owner,
                );
                if has_both {
                    section::show(
                        &mut ui
                            .new_child(egui::UiBuilder::new().id_salt("section").max_rect(lower)),
                        cx,
                    );
                }
            }
        }
    }
}

impl CullMapPane {
    fn map(&mut self, ui: &mut Ui, cx: &PaneContext, graphics: &mut PaneGraphics, owner: Method) {
        let figure = Figure::new(ui, "Cull map picture");
        let Some((visibility, heights)) =
            cx.visibility().and_then(|it| Some((it, it.cull_map.as_ref()?)))
        else {
            return;
        };
        cx.subscribe(|subscriptions| subscriptions.profiles = true);
        let map = self.camera.show_footprints(&figure, cx, &heights.map, &mut graphics.renderer);
        let opacity = if cx.analyses.visibility.is_overdue() { 0.25 } else { height_map::OPACITY };
        graphics.cull_map.paint(&figure.painter, &graphics.renderer, map, heights, opacity);
        height_map::mask(&figure.painter, cx, &heights.map, map, visibility.pvs.method());
        let overlay = OverlayPainter::new(&figure, Projection::Plan(map));
        overlay.highlights(cx, true);
        overlay.leak(cx);
        let verdict = mark_exposure(&figure, cx, map, owner);
        overlay.region_and_frustum(cx, 40.0 / map.scale);
        let value = height_map::point(&figure, cx, map, (&heights.map, "Shadow"));
        value.or(verdict).into_iter().for_each(|note| figure.note(ui, note));
        figure.legend.shadow_heights("shadow, m");
        figure.scale_and_north(map);
        figure.finish(ui, cx);
    }
}

/// Marks where the selection rises above the shadow. Returns a note on what that means.
fn mark_exposure(figure: &Figure, cx: &PaneContext, map: MapView, owner: Method) -> Option<String> {
    let profiles = cx.profiles()?;
    let (object, exposure) = profiles.object.zip(profiles.exposure.as_ref())?;
    let side = egui::Vec2::splat(((exposure.spacing * map.scale) as f32).max(3.0));
    let mut marks = Mesh::default();
    for &place in &exposure.places {
        marks.add_colored_rect(
            Rect::from_center_size(map.to_screen(place), side),
            figure.legend.colour(ABOVE),
        );
    }
    figure.painter.add(marks);
    let name = words::name_in(cx.scene(), object);
    let decider = cx.deciding_method();
    Some(match (exposure.places.is_empty(), cx.visibility()?.keeps(object)) {
        (_, false) if cx.explanation().is_some_and(|why| why.verdict == Verdict::OutsideView) => {
            format!("{name} is out of view, and is culled")
        }
        (true, false) => format!("{name} stays in the shadow, and is culled"),
        (false, true) => format!("{name} rises above the shadow, and is kept"),
        (true, true) => format!("{name} is close to the shadow's top, and {decider} keeps it"),
        (false, false) if owner == decider => {
            format!("{name} is culled: what rises above the shadow is out of view")
        }
        (false, false) => format!("{name} rises above these texels, but {decider} culls it"),
    })
}
