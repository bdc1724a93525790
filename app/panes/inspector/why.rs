//! Why the selected object is hidden or visible.

use egui::{Button, Label, RichText, Ui};
use sightline_visibility::explain::Verdict;

use crate::editor::Workspace;
use crate::palette;
use crate::panes::navigation;

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    let Some(explanation) = workspace.explanation().cloned() else { return };
    let (verdict, colour) = match explanation.verdict {
        Verdict::Visible { .. } => ("visible", palette::VISIBLE),
        Verdict::Hidden(_) => ("hidden", palette::OCCLUDED),
        Verdict::HiddenFromCentre(_) => ("hidden from the eye", palette::OCCLUDED),
        Verdict::OutsideView => ("outside the view", palette::OUTSIDE_VIEW),
        Verdict::Ignored => ("ignored", palette::OUTSIDE_VIEW),
        _ => ("undecided", palette::OUTSIDE_VIEW),
    };
    ui.horizontal(|ui| {
        ui.heading("Why");
        ui.label(
            RichText::new(format!(" {verdict} "))
                .background_color(colour.lerp_to_gamma(egui::Color32::WHITE, 0.35))
                .color(palette::INK),
        );
        if workspace.analysis.why.is_overdue() || workspace.analysis.visibility.is_overdue() {
            ui.weak("out of date");
        }
    });
    ui.add(Label::new(&explanation.reason).selectable(true));
    ui.horizontal_wrapped(|ui| {
        for &blocker in explanation.verdict.occluders() {
            let Some(object) = workspace.scene().get(blocker) else { continue };
            let tip = format!("{:.1} m high. Click to select it.", object.top());
            let response =
                ui.add(Button::new(object.id()).stroke((1.0, palette::BLOCKER))).on_hover_text(tip);
            navigation::point_and_select(&response, workspace, Some(blocker));
        }
    });
}
