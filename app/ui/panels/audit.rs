//! The Audit pane: the visible objects that another engine culled, and the hidden objects that it
//! kept.

use egui::{Button, Ui};

use crate::output::words::{self, counted};
use crate::session::Command;
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::ui::widgets::action_buttons;
use crate::ui::widgets::navigation;
use crate::ui::widgets::surfaces::pending;
use crate::ui::widgets::table::{Cell, Column, Rows, Table};

const COLUMNS: [Column; 3] = [
    Column::text("Object", "An object that the other engine got wrong."),
    Column::text("Finding", "A false cull leaves a hole in the picture. Waste only costs time."),
    Column::number("Triangles", "The object's triangles.", 76.0),
];

pub fn show(ui: &mut Ui, cx: &PaneContext, table: &mut Table) {
    cx.subscribe(|subscriptions| subscriptions.audit = true);
    ui.horizontal_wrapped(|ui| {
        action_buttons::button_for(ui, cx, &Action::AuditList, Button::new("Load a list…"));
        if let Some(list) = &cx.debugging.audited {
            ui.label(&list.name);
            if ui.button("Go to the query").clicked() {
                cx.send(Command::ReturnToAuditedQuery);
            }
            if ui.button("Close").clicked() {
                cx.send(Command::CloseAudit);
            }
        }
    });
    let Some(audit) = cx.any_audit() else {
        if cx.debugging.audited.is_some() {
            return pending(
                ui,
                cx.analyses.audit.failure(),
                "Proving a verdict for each object in view…",
            );
        }
        return drop(ui.weak(
            "Load the ids that another engine kept for this query, to see the engine's errors. \
             The file has one id on each line, or is what \"Export PVS\" writes as JSON.",
        ));
    };
    if let Some(first) = audit.unknown.first() {
        let lacking = format!(
            "The scene lacks {} of the list, such as {first:?}.",
            counted(audit.unknown.len(), "id")
        );
        ui.colored_label(ui.visuals().warn_fg_color, lacking);
    }
    if cx.audit().is_none() {
        let own = cx
            .scene()
            .objects()
            .next()
            .map(|(_, object)| format!(" The scene's ids look like {:?}.", object.id()));
        return drop(
            ui.label(format!("No id matches, so there is no verdict.{}", own.unwrap_or_default())),
        );
    }
    ui.add_enabled(!cx.analyses.audit.is_overdue(), egui::Label::new(words::audit(audit)));
    let finding = |row: usize| match audit.false_culls.get(row) {
        Some(&(object, _)) => (object, "culled, but seen"),
        None => (audit.waste[row - audit.false_culls.len()], "kept, but hidden"),
    };
    let cells = |row| {
        let (object, text) = finding(row);
        let triangles = cx.scene().get(object).map_or(0, |it| it.triangle_count());
        [Cell::object(cx.scene(), object), Cell::text(text), Cell::count(triangles)]
    };
    let is_selected = |row| cx.selection.objects.contains(&finding(row).0);
    let count = audit.false_culls.len() + audit.waste.len();
    let rows = Rows {
        count,
        revision: cx.analyses.audit.revision(),
        cells: &cells,
        is_selected: &is_selected,
    };
    table.show(ui, &COLUMNS, rows, |_, row, response, _| {
        navigation::point_and_select(&response, cx, Some(finding(row).0))
    });
}
