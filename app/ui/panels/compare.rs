//! The Compare pane: two methods side by side, a table of all, and the check by pixels.

use egui::Ui;
use sightline_visibility::Method;

use crate::output::words::{self, counted, grouped};
use crate::session::Command;
use crate::session::analyses::comparisons::MethodRow;
use crate::ui::context::PaneContext;
use crate::ui::widgets::surfaces::pending;
use crate::ui::widgets::table::{Cell, Column, Rows, Table};
use crate::ui::widgets::{method_list, method_options};

const COLUMNS: [Column; 4] = [
    Column::text(
        "Method",
        "Each method that takes this query, with the toolbar's options. Click one to compare with it.",
    ),
    Column::number("PVS", "How many objects the method keeps.", 56.0),
    Column::number(
        "Ratio",
        "The PVS's size divided by that of sampled, which is a lower bound.",
        56.0,
    ),
    Column::number("ms", "The query's time, with the occluders already cached.", 56.0),
];

pub fn show(ui: &mut Ui, cx: &PaneContext, table: &mut Table) {
    cx.subscribe(|subscriptions| subscriptions.table = true);
    side_by_side(ui, cx);
    ui.horizontal_wrapped(|ui| verify(ui, cx));
    methods(ui, cx, table);
}

fn side_by_side(ui: &mut Ui, cx: &PaneContext) {
    let kind = cx.query().kind();
    let other = cx.debugging.compared_method;
    let mut is_on = other.is_some();
    let (mut method, mut tuning) = other.unwrap_or((Method::LOWER_BOUND, cx.settings.tuning));
    ui.horizontal_wrapped(|ui| {
        let label = ui.checkbox(&mut is_on, "Compare with").on_hover_text(
            "The toolbar's method A replaces the Viewer, and this method B replaces the Overview.",
        );
        let before = (method, tuning);
        let (list, chosen) = method_list::show(ui, method, |choice| choice.takes(kind));
        list.labelled_by(label.id);
        method = chosen.unwrap_or(method);
        method_options::button(ui, "B's options", method, &mut tuning, None);
        is_on |= before != (method, tuning);
    });
    let chosen = is_on.then_some((method, tuning));
    if chosen != other {
        cx.send(Command::CompareWith(chosen));
    }
    if let Some(comparison) = cx.comparison() {
        let [a, b] = comparison.only.map(grouped);
        ui.label(format!("{a} kept by A alone, {b} by B alone."));
    }
}

fn methods(ui: &mut Ui, cx: &PaneContext, table: &mut Table) {
    let worker = &cx.analyses.table;
    let Some(all) = worker.latest().filter(|_| !worker.is_overdue()) else {
        return pending(ui, worker.failure(), "Timing every method…");
    };
    let sampled =
        all.iter().find(|row| row.method == Method::LOWER_BOUND).map_or(0, |row| row.size);
    let cells = |row: usize| {
        let MethodRow { method, size, took } = all[row];
        let ratio = size as f64 / sampled.max(1) as f64;
        [
            Cell::text(method.name()).noted(method.description().title),
            Cell::count(size),
            Cell::number(ratio, if sampled == 0 { "-".to_owned() } else { format!("{ratio:.2}") }),
            Cell::number(took.as_secs_f64(), words::milliseconds(took)),
        ]
    };
    let is_selected =
        |row: usize| cx.debugging.compared_method.is_some_and(|(it, _)| it == all[row].method);
    let rows = Rows {
        count: all.len(),
        revision: worker.revision(),
        cells: &cells,
        is_selected: &is_selected,
    };
    table.show(ui, &COLUMNS, rows, |_, row, response, _| {
        if response.on_hover_text(all[row].method.summary()).clicked() {
            cx.send(Command::CompareWith(
                (!is_selected(row)).then_some((all[row].method, cx.settings.tuning)),
            ));
        }
    });
}

fn verify(ui: &mut Ui, cx: &PaneContext) {
    cx.bind(cx.debugging.verifies, Command::Verify, |is_on| ui.checkbox(is_on, "Verify")).on_hover_text(
        "Draw each frame with and without culling, and mark the pixels that differ in the Viewer.",
    );
    match cx.analyses.verified.latest().filter(|_| cx.debugging.verifies) {
        Some((Ok(wrong), _)) if wrong.is_empty() => drop(ui.label("Culling changes no pixel.")),
        Some((Ok(wrong), _)) => drop(ui.colored_label(
            ui.visuals().warn_fg_color,
            format!("Culling changes {}.", counted(wrong.len(), "pixel")),
        )),
        Some((Err(cause), _)) => {
            drop(ui.colored_label(ui.visuals().warn_fg_color, format!("{cause:#}")))
        }
        None => {}
    }
}
