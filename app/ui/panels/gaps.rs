//! The Gaps pane: the gaps that sightlines pass through, ranked by how many objects are seen
//! through each.

use egui::Ui;
use sightline_visibility::unstable::explain::length;

use crate::session::Command;
use crate::ui::context::PaneContext;
use crate::ui::widgets::surfaces::pending;
use crate::ui::widgets::table::{Cell, Column, Rows, Table};

pub const TITLE: &str = "Gaps";

const COLUMNS: [Column; 4] = [
    Column::number("Admits", "How many objects are seen through the gap.", 58.0),
    Column::number("Width", "The gap's width at its narrowest.", 60.0),
    Column::text("Between", "The solid on one side."),
    Column::text("And", "The solid on the other side."),
];

pub fn show(ui: &mut Ui, cx: &PaneContext, table: &mut Table) {
    cx.subscribe(|subscriptions| subscriptions.gaps = true);
    let Some(leaks) = cx.leaks() else {
        return pending(ui, cx.analyses.leaks.failure(), "Following the sightlines…");
    };
    ui.weak(match leaks.len() {
        _ if cx.analyses.leaks.is_overdue() => "Out of date",
        0 => "No sightline passes between two solids.",
        _ => {
            "The narrowest gap on the way to each visible object. Click one to see what it admits."
        }
    });
    let cells = |row: usize| {
        let gap = &leaks[row].gap;
        let [left, right] = gap.sides.map(|side| Cell::object(cx.scene(), side));
        [
            Cell::count(leaks[row].admitted.len()),
            Cell::number(gap.width(), length(gap.width())),
            left,
            right,
        ]
    };
    let is_selected =
        |row: usize| cx.leak().is_some_and(|chosen| std::ptr::eq(chosen, &leaks[row]));
    let rows = Rows {
        count: leaks.len(),
        revision: cx.analyses.leaks.revision(),
        cells: &cells,
        is_selected: &is_selected,
    };
    table.show(ui, &COLUMNS, rows, |_, row, response, _| {
        let gap = &leaks[row].gap;
        if response.hovered() {
            cx.set_hover(|hover| {
                hover.place = Some(gap.jambs[0].midpoint(gap.jambs[1]).truncate())
            });
        }
        if response.clicked() {
            cx.send(Command::ChooseGap(gap.sides));
            cx.send(Command::RevealInPlan(gap.jambs[0].truncate()));
        }
    });
}
