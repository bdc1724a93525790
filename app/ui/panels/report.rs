//! The import report: how the file was understood, and what was skipped, repaired or guessed.

use egui::{Button, Label, RichText, ScrollArea, Ui, vec2};
use sightline_visibility::unstable::formats::{Remark, Report, Topic};
use sightline_visibility::unstable::geometry::Aabb;

use crate::output::words::{self, grouped};
use crate::session::Command;
use crate::tokens::ROW_HEIGHT;
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::ui::graphics::PaneGraphics;
use crate::ui::pane_view::PaneView;
use crate::ui::widgets::surfaces::form;

pub const TITLE: &str = "Report";

/// The most rows that one group shows. `sightline info` lists all remarks.
const MAX_ROWS: usize = 100_000;

#[derive(Default)]
pub struct ReportPane {
    /// The group whose objects are listed. With `None`, the pane lists the groups.
    open: Option<Topic>,
}

impl PaneView for ReportPane {
    fn show(&mut self, ui: &mut Ui, cx: &PaneContext, _: &mut PaneGraphics) {
        form(ui, |ui| self.contents(ui, cx));
    }
}

impl ReportPane {
    fn contents(&mut self, ui: &mut Ui, cx: &PaneContext) {
        cx.subscribe(|subscriptions| subscriptions.import_report = true);
        let report = &cx.document.report;
        match report.groups().find(|&(topic, _)| Some(topic) == self.open) {
            Some((topic, group)) => self.group(ui, cx, topic, group),
            None => drop(
                ScrollArea::vertical()
                    .auto_shrink(false)
                    .show(ui, |ui| self.groups(ui, cx, report)),
            ),
        }
    }

    fn groups(&mut self, ui: &mut Ui, cx: &PaneContext, report: &Report) {
        if let Some(reading) = &report.reading {
            for [what, text] in words::reading(reading) {
                ui.add(Label::new(format!("{what}: {text}")).wrap());
            }
            ui.horizontal(|ui| {
                let again = ui.add_enabled(Action::Reimport.is_enabled(cx), Button::new("Change…"));
                let again = again.on_hover_text(
                    "Reads the file again, with another height field or coordinate system.",
                );
                if again.clicked() {
                    cx.run(Action::Reimport);
                }
                cx.bind(cx.preferences.overlays, Command::SetOverlays, |overlays| {
                    ui.checkbox(&mut overlays.guesses, "Colour guessed heights")
                        .on_hover_text("Colours the objects in the Plan and the Overview.");
                });
            });
            ui.separator();
        }
        for warning in &report.warnings {
            ui.colored_label(ui.visuals().warn_fg_color, words::sentence(warning));
        }
        if report.remarks.is_empty() && report.warnings.is_empty() {
            ui.label("Nothing was skipped, repaired or guessed.");
        }
        ui.spacing_mut().item_spacing.y = 1.0;
        for (topic, _) in report.groups() {
            let count = format!(
                "{}{}",
                grouped(report.count(topic)),
                if topic.skips() { " skipped" } else { "" }
            );
            let row = Button::selectable(false, topic.title())
                .shortcut_text(count)
                .min_size(vec2(ui.available_width(), ROW_HEIGHT));
            if ui.add(row).accessible_name(topic.title()).on_hover_text(topic.rule()).clicked() {
                self.open = Some(topic);
            }
        }
    }

    fn group(&mut self, ui: &mut Ui, cx: &PaneContext, topic: Topic, group: &[Remark]) {
        let count = cx.document.report.count(topic);
        ui.horizontal(|ui| {
            self.open.take_if(|_| ui.button("Back").clicked());
            ui.strong(format!("{} ({})", topic.title(), grouped(count)));
        });
        ui.label(RichText::new(words::sentence(topic.rule())).weak());
        ui.spacing_mut().item_spacing.y = 1.0;
        ScrollArea::vertical().id_salt(topic as u8).auto_shrink(false).show_rows(
            ui,
            ROW_HEIGHT,
            group.len().min(MAX_ROWS),
            |ui, rows| {
                group[rows].iter().for_each(|remark| row(ui, cx, remark));
            },
        );
    }
}

fn row(ui: &mut Ui, cx: &PaneContext, remark: &Remark) {
    let object = cx.scene().find(&remark.id).filter(|_| !remark.topic.skips());
    let place = remark.place.map(|place| Aabb::at(place.extend(0.0)).grown(20.0));
    let bounds = object.map(|object| cx.scene()[object].bounds()).or(place);
    let text = format!("{}: {}", remark.id, remark.reason);
    let is_selected = object.is_some_and(|object| cx.selection.objects.contains(&object));
    let entry = Button::selectable(is_selected, (&text, egui::Atom::grow())).truncate();
    let entry =
        ui.add_enabled(bounds.is_some(), entry.min_size(vec2(ui.available_width(), ROW_HEIGHT)));
    let entry = entry
        .on_hover_text(&text)
        .on_disabled_hover_text(format!("{text}. The position is unknown."));
    if entry.hovered() {
        cx.set_hover(|hover| {
            hover.object = object;
            hover.place = remark.place;
        });
    }
    if let Some(bounds) = bounds.filter(|_| entry.clicked()) {
        cx.send(Command::Select { object, toggles: false });
        cx.send(Command::Frame(bounds));
    }
}
