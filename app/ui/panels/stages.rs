//! The Stages pane: what each stage of culling removes, with its switch, and the method's own counts.

use egui::{DragValue, Grid, ScrollArea, Ui, vec2};
use sightline_visibility::unstable::query::Stage;

use crate::output::words::{self, grouped};
use crate::session::Command;
use crate::ui::context::PaneContext;
use crate::ui::widgets::surfaces::pending;

const TIPS: [&str; 4] = [
    "",
    "Walks the index, and culls whole nodes by their boxes. If this stage is off, objects outside the view are kept.",
    "What remains after the toolbar's method. Choose the method frustum to skip this stage.",
    "Leaves out the triangles that face away. This stage needs a view or a point.",
];

pub fn show(ui: &mut Ui, cx: &PaneContext) {
    cx.subscribe(|subscriptions| subscriptions.stages = true);
    let Some(visibility) = cx.visibility() else { return };
    let Some(counts) = &visibility.trace.stage_counts else {
        return pending(ui, cx.analyses.visibility.failure(), "Counting…");
    };
    let mut settings = cx.settings;
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 3.0;
        Grid::new("sieve").striped(true).spacing(vec2(10.0, 2.0)).show(ui, |ui| {
            ["Left after", "Objects", "Triangles"].into_iter().for_each(|title| drop(ui.weak(title)));
            ui.end_row();
            let switches = [None, Some(&mut settings.tuning.culls_frustum), None, Some(&mut settings.tuning.culls_back_faces)];
            for (([name, objects, triangles], switch), tip) in words::stage_rows(counts).into_iter().zip(switches).zip(TIPS) {
                let response = match switch {
                    Some(is_on) => ui.checkbox(is_on, name),
                    None => ui.label(name),
                };
                if !tip.is_empty() {
                    response.on_hover_text(tip);
                }
                ui.label(objects);
                ui.label(triangles);
                ui.end_row();
            }
        });
        Grid::new("limits").show(ui, |ui| {
            let label = ui.label("Min. solid angle").on_hover_text("An object that fills a smaller solid angle is not used as an occluder.");
            ui.add(DragValue::new(&mut settings.tuning.least_solid_angle).range(0.0..=6.0).speed(0.001).max_decimals(4).suffix(" sr")).labelled_by(label.id);
            ui.end_row();
            let label = ui.label("Box LOD below").on_hover_text("The Viewer draws an object that is smaller on screen as its box. That changes the picture.");
            ui.add(DragValue::new(&mut settings.least_detail).range(0.0..=1000.0).max_decimals(0).suffix(" px")).labelled_by(label.id);
        });
        ui.weak(Vec::from_iter(words::stage_notes(counts)).join(" "));
        ui.separator();
        method_counters(ui, &visibility.trace.stages);
    });
    if settings != cx.settings {
        cx.send(Command::SetSettings(settings));
    }
}

pub fn method_counters(ui: &mut Ui, stages: &[Stage]) {
    Grid::new("stages").num_columns(3).striped(true).spacing(vec2(10.0, 3.0)).show(ui, |ui| {
        for Stage { name, count, took, .. } in stages {
            ui.label(grouped(*count));
            ui.weak(took.map(|took| words::milliseconds(took) + " ms").unwrap_or_default());
            ui.add(egui::Label::new(*name).wrap());
            ui.end_row();
        }
    });
}
