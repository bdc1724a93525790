//! The top row: the menus, the workspaces, and the controls of the current workspace.

use egui::{Align, Button, DragValue, Layout, RichText, Ui};

use super::{menus, query};
use crate::session::Command;
use crate::tokens::SMALL_GAP;
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::ui::panes::Pane;
use crate::ui::theme;
use crate::ui::widgets::icons::{self, Icon};
use crate::ui::widgets::{action_buttons, arithmetic, metres, segmented};
use crate::ui::workspace::Workspace;

/// In points.
const MENU_WIDTH: f32 = 170.0;

pub fn show(ui: &mut Ui, cx: &PaneContext, shows_tip: bool) {
    ui.add_space(2.0);
    // A floating scroll bar would cover the controls.
    ui.spacing_mut().scroll = egui::style::ScrollStyle::thin();
    ui.horizontal(|ui| {
        ui.set_min_height(22.0);
        ui.allocate_ui(egui::vec2(MENU_WIDTH, 20.0), |ui| {
            egui::MenuBar::new().ui(ui, |ui| menus::show(ui, cx))
        });
        workspaces(ui, cx);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            search(ui, cx);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                egui::ScrollArea::horizontal().id_salt("controls").show(ui, |ui| controls(ui, cx));
            });
        });
    });
    egui::ScrollArea::horizontal()
        .id_salt("query")
        .show(ui, |ui| ui.horizontal(|ui| query::show(ui, cx)));
    reload_offer(ui, cx);
    if shows_tip && !cx.messages.tip.is_empty() {
        ui.horizontal(|ui| {
            if icons::button(ui, Icon::X, "Hide tip").clicked() {
                cx.send(Command::HideTip);
            }
            ui.add(
                egui::Label::new(
                    RichText::new(cx.messages.tip).color(ui.visuals().hyperlink_color),
                )
                .truncate(),
            );
        });
    }
    ui.add_space(1.0);
}

/// Offers to reload the sources that have changed.
fn reload_offer(ui: &mut Ui, cx: &PaneContext) {
    let names = Vec::from_iter(cx.sources.watch.to_offer().map(|source| source.file.name()));
    if names.is_empty() {
        return;
    }
    ui.horizontal(|ui| {
        let reload = Button::new("Reload now").fill(ui.visuals().selection.bg_fill);
        action_buttons::button_for(ui, cx, &Action::Reload, reload);
        if ui.button("Not now").clicked() {
            cx.send(Command::DismissReload);
        }
        let verb = if names.len() == 1 { "has" } else { "have" };
        let text = format!(
            "{} {verb} changed. Reloading keeps your own work, and can be undone.",
            names.join(" and ")
        );
        ui.add(egui::Label::new(RichText::new(text).color(ui.visuals().warn_fg_color)).truncate());
    });
}

fn workspaces(ui: &mut Ui, cx: &PaneContext) {
    let segments = Workspace::ALL.map(|workspace| {
        let [name, _, purpose] = workspace.description();
        (workspace, name, purpose)
    });
    ui.scope(|ui| {
        ui.spacing_mut().button_padding.x = 14.0;
        if let Some(chosen) =
            segmented::with_suffix(ui, cx.shared.workspace, &segments, " workspace")
        {
            cx.run(Action::SwitchTo(chosen));
        }
    });
}

fn search(ui: &mut Ui, cx: &PaneContext) {
    let chrome = theme::chrome(ui.ctx());
    let icon =
        RichText::new(Icon::Search.unicode()).font(theme::icon_font(crate::tokens::BODY_TEXT));
    let text = format!("Search  {}", action_buttons::keys(ui, &Action::ShowPalette));
    let button =
        Button::new((icon.color(chrome.weak), RichText::new(text).weak())).fill(chrome.sunken);
    action_buttons::button_for(ui, cx, &Action::ShowPalette, button)
        .accessible_name("Search everything")
        .on_hover_text("Find a command, a pane, a method or an object.");
}

fn controls(ui: &mut Ui, cx: &PaneContext) {
    ui.add_space(2.0 * SMALL_GAP);
    let plain = |ui: &mut Ui, action: &Action, tip: &str| {
        if action.is_enabled(cx) {
            let button = Button::new(action.label())
                .frame_when_inactive(action.is_on(ui.ctx(), cx) == Some(true));
            action_buttons::button_for(ui, cx, action, button)
                .on_hover_text(action_buttons::tooltip(ui, action, tip));
        }
    };
    let timeline = |ui: &mut Ui| {
        plain(
            ui,
            &Action::ToggleTimeline,
            "Record a walk or play a path, and plot each frame's PVS.",
        )
    };
    match cx.shared.workspace {
        Workspace::Edit if cx.pipeline.stream.is_none() => drawing_options(ui, cx),
        Workspace::Edit => {}
        Workspace::Debug => {
            ui.spacing_mut().item_spacing.x = SMALL_GAP;
            for (pane, tip) in [
                (Pane::Gaps, "The gaps and cracks through which the PVS is seen."),
                (Pane::Compare, "Every method on this query, and two of them side by side."),
                (Pane::Audit, "Check what another engine has culled."),
            ] {
                visiting_pane(ui, cx, pane, tip);
            }
            timeline(ui);
        }
        Workspace::Study => {
            plain(
                ui,
                &Action::TogglePipeline,
                "Draw from one PVS while another thread computes the next.",
            );
            timeline(ui);
        }
        Workspace::Ship => {
            plain(ui, &Action::ExportPvs, "Save this query's PVS as JSON or CSV.");
            plain(ui, &Action::ExportScene, "Save the scene as glTF, OBJ or GeoJSON.");
        }
    }
}

/// A button that shows a pane, or sends it away again.
fn visiting_pane(ui: &mut Ui, cx: &PaneContext, pane: Pane, tip: &str) {
    let is_shown = cx.shared.rect_of(pane.title()).is_some();
    if ui.add(Button::selectable(is_shown, pane.title())).on_hover_text(tip).clicked() {
        cx.run(if is_shown { Action::DismissVisitor } else { Action::ShowPane(pane.title()) });
    }
}

fn drawing_options(ui: &mut Ui, cx: &PaneContext) {
    if cx.preferences.snapping.is_on {
        let label = ui.label("Grid");
        cx.bind(cx.preferences.snapping, Command::SetSnapping, |snapping| {
            ui.add(metres(&mut snapping.grid))
        })
        .labelled_by(label.id)
        .on_hover_text("The spacing of the grid that the pointer snaps to; 0 for none.");
    }
    let label = ui.label("New height");
    let field = |height: &mut f64| {
        ui.add(
            DragValue::new(height)
                .range(0.1..=1000.0)
                .speed(0.2)
                .suffix(" m")
                .custom_parser(arithmetic),
        )
    };
    cx.bind(cx.preferences.new_height, Command::SetNewHeight, field)
        .labelled_by(label.id)
        .on_hover_text("The height of the buildings that you draw next.");
}
