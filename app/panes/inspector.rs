//! The Inspector: the selection's fields, and why it is hidden or visible.

use egui::{DragValue, Grid, RichText, ScrollArea, Ui};
use sightline_visibility::Handle;
use sightline_visibility::explain::Verdict;

use crate::editor::Workspace;
use crate::palette;
use crate::words::counted;

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| match workspace.single_selection() {
        Some(object) if workspace.scene().get(object).is_some() => {
            fields(ui, workspace, object);
            ui.separator();
            why(ui, workspace);
        }
        _ => {
            ui.heading(&workspace.document.name);
            ui.label(counted(workspace.scene().len(), "object"));
            ui.label("Click a building in any pane to learn why it is hidden or visible.");
        }
    });
}

fn fields(ui: &mut Ui, workspace: &mut Workspace, handle: Handle) {
    let object = workspace.scene()[handle].clone();
    ui.heading(object.id());
    let (mut base, mut top) = (object.base(), object.top());
    Grid::new("fields").show(ui, |ui| {
        let label = ui.label("Height");
        let a = ui.add(DragValue::new(&mut top).speed(0.2).suffix(" m")).labelled_by(label.id);
        ui.end_row();
        let label = ui.label("Base");
        let b = ui.add(DragValue::new(&mut base).speed(0.2).suffix(" m")).labelled_by(label.id);
        let both = a | b;
        if both.changed()
            && let Ok(new) = object.with_heights(base, top)
        {
            let _ = workspace.document.preview("change height", [new.into()]);
        }
        if both.drag_stopped() || both.lost_focus() {
            workspace.document.commit();
        }
    });
}

fn why(ui: &mut Ui, workspace: &mut Workspace) {
    let Some(explanation) = workspace.explanation().cloned() else { return };
    let (verdict, colour) = match explanation.verdict {
        Verdict::Visible { .. } => ("visible", palette::VISIBLE),
        Verdict::Hidden(_) | Verdict::HiddenFromCentre(_) => ("hidden", palette::OCCLUDED),
        Verdict::OutsideView => ("outside the view", palette::OUTSIDE_VIEW),
        _ => ("undecided", palette::OUTSIDE_VIEW),
    };
    ui.horizontal(|ui| {
        ui.heading("Why");
        ui.label(
            RichText::new(format!(" {verdict} ")).background_color(colour).color(palette::INK),
        );
        if workspace.analysis.why.is_overdue() {
            ui.weak("out of date");
        }
    });
    ui.add(egui::Label::new(&explanation.reason).selectable(true));
    ui.horizontal_wrapped(|ui| {
        for &blocker in explanation.verdict.occluders() {
            let Some(object) = workspace.scene().get(blocker) else { continue };
            let button = egui::Button::new(object.id()).stroke((1.0, palette::BLOCKER));
            let response = ui
                .add(button)
                .on_hover_text(format!("{:.1} m high. Click to select it.", object.top()));
            super::navigation::point_and_select(&response, workspace, Some(blocker));
        }
    });
}
