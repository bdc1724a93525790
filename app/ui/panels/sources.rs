//! The Sources pane: the files that the scene follows, and what the last reload did.

use egui::{Label, RichText, Ui};
use sightline_visibility::Edit;
use sightline_visibility::unstable::scene::Source;

use crate::output::words::{counted, sentence};
use crate::session::Command;
use crate::session::sources::{Changes, Freshness};
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::ui::widgets::action_buttons;
use crate::ui::widgets::table::{Cell, Column, Rows, Table};

pub const TITLE: &str = "Sources";

const COLUMNS: [Column; 3] = [
    Column::text("Last reload", "What happened."),
    Column::text("To", "The object, the mark or the rule."),
    Column::text("Detail", "Point at a row to read all of it."),
];

pub fn show(ui: &mut Ui, cx: &PaneContext, table: &mut Table) {
    if cx.scene().sources().next().is_none() {
        ui.weak("The scene follows no file. It remembers each file that you open or import, other than a scene file, and offers to reload it when it changes.");
        return;
    }
    for (name, source) in cx.scene().sources() {
        ui.push_id(name, |ui| source_row(ui, cx, name, source));
    }
    ui.horizontal_wrapped(|ui| {
        let tip = "Read the files again, as one undoable step. Your roles, marks, groups and own objects stay.";
        action_buttons::button_for(ui, cx, &Action::Reload, egui::Button::new("Reload"))
            .on_hover_text(action_buttons::tooltip(ui, &Action::Reload, tip));
        cx.sources.last_changes.iter().for_each(|changes| drop(ui.weak(changes.to_string())));
    });
    cx.sources.last_changes.iter().for_each(|changes| list(ui, cx, changes, table));
}

fn source_row(ui: &mut Ui, cx: &PaneContext, name: &str, source: &std::sync::Arc<Source>) {
    let file = source.file.name();
    ui.horizontal_wrapped(|ui| {
        ui.add(Label::new(RichText::new(file).strong()).truncate())
            .on_hover_text(source.file.as_str());
        let warning = ui.visuals().warn_fg_color;
        match cx.sources.watch.freshness(source) {
            Freshness::Current => {
                let present = source.objects.len();
                ui.weak(counted(present, "object"))
            }
            Freshness::Changed(_) => ui.colored_label(warning, "has changed"),
            Freshness::Missing => ui.colored_label(warning, "is missing"),
        };
        let change = ui.small_button("Change…").accessible_name(format!("Change {file}"));
        if change.on_hover_text("Reload from another path, or with other options.").clicked() {
            cx.run(Action::ChangeSource(name.to_owned()));
        }
        let forget = ui.small_button("Forget").accessible_name(format!("Forget {file}"));
        if forget.on_hover_text("Stop following the file. Its objects stay.").clicked() {
            cx.send(Command::Edit(
                format!("forget {file}"),
                vec![Edit::Mark(name.to_owned(), None)],
            ));
        }
    });
}

fn list(ui: &mut Ui, cx: &PaneContext, changes: &Changes, table: &mut Table) {
    let all = changes.all();
    let object = |row: usize| cx.scene().find(&all[row].subject);
    let cells = |row: usize| {
        let change = &all[row];
        [change.kind.title(), &change.subject, &change.detail].map(Cell::text)
    };
    let is_selected = |row| object(row).is_some_and(|it| cx.selection.objects.contains(&it));
    let revision = all.as_ptr().addr() as u64;
    if all.is_empty() {
        return;
    }
    let rows = Rows { count: all.len(), revision, cells: &cells, is_selected: &is_selected };
    table.show(ui, &COLUMNS, rows, |_, row, mut response, _| {
        let change = &all[row];
        if !change.detail.is_empty() {
            response = response.on_hover_text(sentence(&change.detail));
        }
        if response.hovered() {
            cx.set_hover(|hover| hover.object = object(row));
        }
        if response.clicked() && object(row).is_some() {
            cx.send(Command::Select { object: object(row), toggles: false });
            cx.run(Action::FrameSelection);
        } else if response.clicked() {
            cx.send(Command::SelectMark(change.subject.clone()));
        }
    });
}
