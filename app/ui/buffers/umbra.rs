//! The Umbra pane: how high the region's umbra reaches, over the buildings that it hides. For a
//! method that draws depth buffers, the pane shows the buffers instead.

use egui::{Stroke, Ui};
use sightline_visibility::Method;
use sightline_visibility::unstable::query::TracePart;
use sightline_visibility::unstable::scene::ground;

use super::header;
use super::height_map::{self, FollowCamera};
use super::screens::Screens;
use crate::output::words::grouped;
use crate::session::analyses::umbra::{Umbra, UmbraStep};
use crate::session::{Command, Settings};
use crate::tokens;
use crate::ui::context::PaneContext;
use crate::ui::graphics::PaneGraphics;
use crate::ui::overlays::painter::{OverlayPainter, Projection};
use crate::ui::overlays::tints::FIRST_HIDDEN;
use crate::ui::pane_view::PaneView;
use crate::ui::widgets::figure::Figure;
use crate::ui::widgets::segmented;
use crate::ui::widgets::surfaces::{has_region, message};

const CAPTION: &str =
    "From above: how high the space reaches that is hidden from the whole region, its umbra.";

/// If a step is the first to hide more buildings than this, they are coloured but not outlined.
const MAX_OUTLINED: usize = 400;

#[derive(Default)]
pub struct UmbraPane {
    camera: FollowCamera,
    screens: Screens,
}

impl PaneView for UmbraPane {
    fn show(&mut self, ui: &mut Ui, cx: &PaneContext, graphics: &mut PaneGraphics) {
        if let Some(visibility) =
            cx.visibility().filter(|visibility| !visibility.trace.screens.is_empty())
        {
            return self.screens.show(ui, cx, visibility);
        }
        match cx.visibility() {
            Some(visibility) if !visibility.trace.leaves.is_empty() => {
                return super::leaves::show(ui, cx, visibility);
            }
            Some(visibility) if visibility.pvs.method().wants_gpu() => {
                let caption = "The graphics adapter keeps this method's depth buffer, so here are its counts.";
                header::show(ui, cx, Some(visibility.pvs.method()), caption, |_| ());
                return crate::ui::widgets::surfaces::form(ui, |ui| {
                    crate::ui::panels::stages::method_counters(ui, &visibility.trace.stages)
                });
            }
            _ => {}
        }
        cx.subscribe(|subscriptions| subscriptions.umbra = true);
        let owner =
            cx.has_region().then(|| UmbraStep::of(cx.settings).method(cx.settings.tuning).0);
        header::show(ui, cx, owner, CAPTION, |ui| steps(ui, cx));
        let figure = Figure::new(ui, "Umbra picture");
        let painter = &figure.painter;
        if !has_region(ui, figure.rect(), cx, "An umbra needs a disc or a cell to be seen from.") {
            return;
        }
        let Some(umbra) = cx.umbra() else {
            let is_underground = ground::is_below(cx.cameras.viewer.eye.z);
            let text = if is_underground {
                "Nothing is hidden from underground."
            } else {
                "Finding the umbra…"
            };
            message(ui, figure.rect(), text, None);
            return;
        };
        let renderer = &mut graphics.renderer;
        let map = self.camera.show_footprints(&figure, cx, &umbra.heights.map, renderer);
        let is_overdue = cx.analyses.umbra.is_overdue();
        graphics.umbra.paint(
            painter,
            renderer,
            map,
            &umbra.heights,
            if is_overdue { 0.25 } else { height_map::OPACITY },
        );
        height_map::mask(
            painter,
            cx,
            &umbra.heights.map,
            map,
            Method::AUTO.or_one_that_fills(TracePart::Umbra),
        );

        let overlay = OverlayPainter::new(&figure, Projection::Plan(map));
        if umbra.hidden[1] <= MAX_OUTLINED {
            let first_hidden =
                umbra.first_hidden.iter().filter_map(|&object| cx.scene().get(object));
            first_hidden.for_each(|object| {
                overlay.object(object, Stroke::new(1.5, overlay.colour(FIRST_HIDDEN)))
            });
        }
        for at in umbra
            .samples
            .iter()
            .filter(|_| map.scale > 2.0)
            .filter_map(|&sample| overlay.point(sample))
        {
            painter.circle_filled(at, 1.5, overlay.colour(tokens::VIEWER));
        }
        overlay.selection_shadows(cx);
        overlay.highlights(cx, true);
        overlay.region_and_frustum(cx, 40.0 / map.scale);

        let value = height_map::point(&figure, cx, map, (&umbra.heights.map, "Umbra"));
        figure.note(ui, value.unwrap_or_else(|| summary(umbra, is_overdue)));
        figure.legend.shadow_heights("umbra, m");
        figure.scale_and_north(map);
        figure.finish(ui, cx);
    }
}

/// The switch between the steps of fusion. Choosing a step chooses its method, so that all panes
/// show the same PVS.
fn steps(ui: &mut Ui, cx: &PaneContext) {
    let settings = cx.settings;
    let segments =
        UmbraStep::ALL.map(|step| (step, step.name_and_tooltip().0, step.name_and_tooltip().1));
    if let Some(step) =
        cx.has_region().then(|| segmented::show(ui, UmbraStep::of(settings), &segments)).flatten()
    {
        let (method, tuning) = step.method(settings.tuning);
        cx.send(Command::SetSettings(Settings { method, tuning, ..settings }));
    }
}

fn summary(umbra: &Umbra, is_overdue: bool) -> String {
    let [all, first] = umbra.hidden.map(grouped);
    let (method, _) = umbra.step.method(Default::default());
    match umbra.step {
        _ if is_overdue => "Out of date".to_owned(),
        UmbraStep::Alone => format!("{method} hides {all}"),
        _ => format!("{method} hides {all}, {first} of them only at this step"),
    }
}
