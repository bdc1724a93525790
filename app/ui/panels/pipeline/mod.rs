//! The pipeline's timeline: its settings, and a lane each for drawing, visibility and bytes.

mod controls;
mod lanes;

use egui::{Stroke, Ui};

use crate::tokens;
use crate::ui::context::PaneContext;
use crate::ui::overlays::painter::OverlayPainter;
use crate::ui::widgets::surfaces::surface;

const PENDING: tokens::Meaning = tokens::SHAFT.named(
    "pending",
    "A region whose PVS has been requested, or an object in transit from the server.",
);

/// At most this many objects in transit from the server are outlined.
const MAX_OUTLINED: usize = 3000;

pub fn show(ui: &mut Ui, cx: &PaneContext) {
    ui.add_space(3.0);
    for (i, row) in [controls::times, controls::experiments].into_iter().enumerate() {
        egui::ScrollArea::horizontal().id_salt(i).show(ui, |ui| ui.horizontal(|ui| row(ui, cx)));
    }
    let (response, painter) = surface(ui, "Pipeline lanes");
    if response.hovered() {
        cx.set_hint("Each arrow goes from a step to a frame that was drawn from its PVS. The lanes stand still when the viewer does.");
    }
    lanes::show(ui, &painter, response.rect, &cx.pipeline);
}

/// Outlines the regions whose PVSs are ready or requested, and the objects in transit from the
/// server.
pub fn draw_regions(overlay: &OverlayPainter<'_>, cx: &PaneContext) {
    let Some(running) = &cx.pipeline.running else { return };
    let [held, ordered] =
        [overlay.colour(tokens::VIEWER).gamma_multiply(0.6), overlay.colour(PENDING)]
            .map(|colour| Stroke::new(1.0, colour));
    running.pipeline.held().for_each(|pvs| overlay.region(pvs.query().region, held));
    running.pipeline.pending().for_each(|step| overlay.region(step.query.region, ordered));
    if let Some(stream) = &cx.pipeline.stream {
        for bounds in stream.link.state().expected().take(MAX_OUTLINED) {
            overlay.floor(bounds, ordered);
        }
    }
}
