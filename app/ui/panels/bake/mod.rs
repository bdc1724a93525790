//! The Bake pane.

mod heat_map;

use egui::{Button, DragValue, Grid, ProgressBar, Ui};
use sightline_visibility::unstable::bake::{Cells, Survey, WorstCell};
use sightline_visibility::unstable::query::QueryKind;

pub use heat_map::{explain, heat_map};

use crate::output::words::{counted, grouped, sentence};
use crate::session::Command;
use crate::session::baking::{BakeOptions, BakeProgress, CellKind};
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::ui::widgets::table::{Cell, Column, Rows, Table};
use crate::ui::widgets::{action_buttons, segmented};

/// In metres: a viewer this near to a storey's height is on that storey.
const ON_STOREY: f64 = 1.2;

pub fn show(ui: &mut Ui, cx: &PaneContext, table: &mut Table) {
    ui.horizontal_wrapped(|ui| buttons(ui, cx));
    cx.bind(cx.baking.options, Command::SetBakeOptions, |options| {
        // With a bake on show, its findings need the room.
        let header = egui::CollapsingHeader::new("Cells").id_salt(cx.baking.baked().is_some());
        header.default_open(cx.baking.baked().is_none()).show(ui, |ui| cells(ui, cx, options));
    });
    if let Some(failure) = cx.analyses.bake.failure() {
        ui.colored_label(ui.visuals().error_fg_color, sentence(failure));
    }
    match cx.baking.latest() {
        Some(Ok(baked)) => {
            progress(ui, baked, cx.baking.is_paused);
            cx.bind(cx.preferences.overlays, Command::SetOverlays, |overlays| {
                ui.checkbox(&mut overlays.heat_map, "Heat map")
                    .on_hover_text("Colour each cell in the Plan by the size of its PVS.");
            });
            storeys(ui, cx, baked);
            worst_cells(ui, cx, &baked.survey, table);
        }
        Some(Err(cause)) => {
            ui.colored_label(ui.visuals().warn_fg_color, format!("Cannot bake: {cause}."));
        }
        None if cx.analyses.bake.waiting().is_some() => drop(ui.weak("Laying out the cells…")),
        None => {
            ui.weak("A bake holds the PVS of every cell, for an engine to look up.");
        }
    }
}

fn buttons(ui: &mut Ui, cx: &PaneContext) {
    let baking = &cx.baking;
    let method = cx.bake_recipe().method;
    let resumes = cx.would_resume_bake();
    let start = Button::new(if resumes && baking.is_paused { "Resume" } else { "Start" });
    let tip = format!(
        "Find each cell's PVS in the background, by {method}. The bake then follows your edits."
    );
    if !resumes || baking.is_paused {
        action_buttons::button_for(
            ui,
            cx,
            &Action::Bake,
            start.fill(ui.visuals().selection.bg_fill),
        )
        .on_hover_text(tip);
    }
    if cx.analyses.bake.waiting().is_some() && ui.button("Pause").clicked() {
        cx.send(Command::PauseBake);
    }
    let is_cleared = if baking.has_unexported_cells() {
        let menu = ui.menu_button("Clear", |ui| ui.button("Discard without exporting").clicked());
        menu.inner == Some(true)
    } else {
        baking.latest().is_some() && ui.button("Clear").clicked()
    };
    if is_cleared {
        cx.send(Command::ClearBake);
    }
    for (action, name) in [(Action::OpenBake, "Open…"), (Action::ExportBake, "Export…")] {
        if action.is_enabled(cx) {
            action_buttons::button_for(ui, cx, &action, Button::new(name));
        }
    }
}

fn cells(ui: &mut Ui, cx: &PaneContext, options: &mut BakeOptions) {
    let current = options.kind_for(cx.scene());
    let kinds = [
        (CellKind::Grid, "Grid", "Flat cells on the ground, for a city."),
        (
            CellKind::ViewSpace,
            "View space",
            "Cubes wherever the camera can be, on every storey of a level.",
        ),
        (CellKind::Marked, "View cells", "The cells that are drawn in the scene."),
    ];
    options.kind = segmented::with_suffix(ui, current, &kinds, " to bake").or(options.kind);
    let length =
        |value, least: f64| DragValue::new(value).range(least..=10_000.0).speed(0.2).suffix(" m");
    Grid::new("bake").show(ui, |ui| match current {
        CellKind::Grid => {
            for (name, value, least) in
                [("Cell size", &mut options.size, 1.0), ("up to", &mut options.height, 0.0)]
            {
                let label = ui.label(name);
                ui.add(length(value, least)).labelled_by(label.id);
            }
        }
        CellKind::ViewSpace => {
            let mut is_set = options.cube_size.is_some();
            let mut size = options.cube_size.unwrap_or(2.0);
            ui.checkbox(&mut is_set, "Cell size")
                .on_hover_text("Otherwise the bake chooses one that suits the level.");
            if is_set {
                let field = DragValue::new(&mut size).range(0.25..=1000.0).speed(0.05).suffix(" m");
                ui.add(field).accessible_name("Size of a cube");
            }
            options.cube_size = is_set.then_some(size);
        }
        CellKind::Marked => {}
    });
}

/// A button for each storey. The heat map follows the viewer's height.
fn storeys(ui: &mut Ui, cx: &PaneContext, baked: &BakeProgress) {
    let viewer = cx.cameras.viewer.eye;
    if baked.survey.storeys.is_empty() {
        return;
    }
    ui.horizontal_wrapped(|ui| {
        ui.label("Storey at").on_hover_text(
            "Takes the viewer to a storey. The Plan shows the cells at the viewer's height.",
        );
        for &place in baked.survey.storeys.iter().rev() {
            let is_here = (viewer.z - place.z).abs() < ON_STOREY;
            if ui.add(Button::new(format!("{:.1} m", place.z)).selected(is_here)).clicked() {
                let straight = viewer.with_z(place.z);
                let is_inside = baked.bake.cell_at(straight).is_some();
                cx.send(Command::StandAt(if is_inside { straight } else { place }));
            }
        }
    });
}

fn worst_cells(ui: &mut Ui, cx: &PaneContext, survey: &Survey, table: &mut Table) {
    const COLUMNS: [Column; 3] = [
        Column::text(
            "Worst cells",
            "The cells with the most objects, and those with the most triangles.",
        ),
        Column::number("Objects", "The objects in the cell's PVS.", 64.0),
        Column::number("Triangles", "Their triangles.", 78.0),
    ];
    let is_new =
        |cell: &&WorstCell| survey.by_objects.iter().all(|other| other.place != cell.place);
    let worst =
        Vec::from_iter(survey.by_objects.iter().chain(survey.by_triangles.iter().filter(is_new)));
    if worst.is_empty() {
        return;
    }
    let cells = |row: usize| {
        let &WorstCell { place, objects, triangles } = worst[row];
        let [x, y, z] = place.round().as_i64vec3().to_array();
        [Cell::text(format!("at {x}, {y}, {z}")), Cell::count(objects), Cell::count(triangles)]
    };
    let is_selected = |row: usize| cx.cameras.viewer.eye == worst[row].place;
    // The list is short, so its contents can serve as its revision.
    let revision = worst.iter().fold(0_u64, |sum, it| {
        sum.wrapping_mul(31).wrapping_add((it.objects + it.triangles) as u64)
    });
    let rows = Rows { count: worst.len(), revision, cells: &cells, is_selected: &is_selected };
    table.show(ui, &COLUMNS, rows, |_, row, response, _| {
        if response
            .on_hover_text("Stands the viewer there, and shows the gaps that admit the most.")
            .clicked()
        {
            cx.send(Command::StandAt(worst[row].place));
            // A cell sees in all directions, so the gaps of all directions count.
            cx.bind(cx.settings, Command::SetSettings, |it| it.choose_kind(QueryKind::Point));
            cx.run(Action::ShowPane(super::gaps::TITLE));
        }
    });
}

fn progress(ui: &mut Ui, baked: &BakeProgress, is_paused: bool) {
    let done = baked.sizes.cells;
    let all = baked.bake.cell_count();
    if done < all {
        let text = format!(
            "{} of {}{}",
            grouped(done),
            counted(all, "cell"),
            if is_paused { ", paused" } else { "" }
        );
        ui.add(ProgressBar::new(done as f32 / all as f32).text(text));
    } else {
        let size = match baked.bake.recipe().cells {
            Cells::ViewSpace { size: Some(size) } => format!(" of {size} m"),
            _ => String::new(),
        };
        ui.label(format!(
            "{}{size} baked by {}. {}",
            counted(all, "cell"),
            baked.bake.recipe().method,
            baked.sizes
        ));
    }
    if let Some(warning) = &baked.warning {
        ui.colored_label(ui.visuals().warn_fg_color, sentence(warning));
    }
    if let Some(invalidated) = baked.invalidated {
        ui.label(format!("The last edit could affect {}.", counted(invalidated, "cell")));
    }
}
