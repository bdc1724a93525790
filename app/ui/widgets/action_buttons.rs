//! Buttons and menu items that run an action.

use egui::{Button, Response, Ui};

use super::icons::{self, Icon};
use crate::ui::actions::Action::{self, *};
use crate::ui::context::PaneContext;

/// The menu of a right click in a pane.
pub fn context_menu(ui: &mut Ui, cx: &PaneContext) {
    let groups: &[&[Action]] = match cx.selection.objects.is_empty() && cx.selection.mark.is_none()
    {
        true => &[&[Undo, Paste, SelectAll, ShowAll], &[SaveViewpoint, FrameScene]],
        false => &[
            &[StandBeside, LookAtSelection, FrameSelection, ToggleSeenFrom],
            &[Hide, Isolate, ShowAll, ToggleLock, Group, SelectBlock],
            &[Cut, Copy, Paste, Duplicate, Delete],
            &[Merge, SquareUp, SplitMesh, StandOnGround],
        ],
    };
    let possible =
        |group: &&[Action]| Vec::from_iter(group.iter().filter(|it| it.is_enabled(cx)).cloned());
    let groups = Vec::from_iter(groups.iter().map(possible).filter(|group| !group.is_empty()));
    items(ui, cx, &Vec::from_iter(groups.iter().map(Vec::as_slice)));
}

/// Menu items, with a rule between the groups.
pub fn items(ui: &mut Ui, cx: &PaneContext, groups: &[&[Action]]) {
    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
    for (i, group) in groups.iter().enumerate() {
        if i > 0 {
            ui.separator();
        }
        for action in *group {
            let button = Button::new(action.title(cx)).shortcut_text(keys(ui, action));
            button_for(ui, cx, action, button);
        }
    }
}

/// The action's shortcut in this system's notation. Empty if the action has none.
pub fn keys(ui: &Ui, action: &Action) -> String {
    action.shortcut().map(|keys| ui.ctx().format_shortcut(&keys)).unwrap_or_default()
}

/// The action's name and key, and on a second line what it does.
pub fn tooltip(ui: &Ui, action: &Action, tip: &str) -> String {
    match keys(ui, action) {
        keys if keys.is_empty() => format!("{}\n{tip}", action.label()),
        keys => format!("{} ({keys})\n{tip}", action.label()),
    }
}

/// An icon that runs an action. It is left out while the action is impossible.
pub fn icon(ui: &mut Ui, cx: &PaneContext, action: &Action, icon: Icon, tip: &str) {
    if action.is_enabled(cx) {
        let button =
            icons::bare(ui, icon, action.label(), action.is_on(ui.ctx(), cx) == Some(true));
        if button.on_hover_ui(|ui| drop(ui.label(tooltip(ui, action, tip)))).clicked() {
            cx.run(action.clone());
        }
    }
}

pub fn button_for(
    ui: &mut Ui,
    cx: &PaneContext,
    action: &Action,
    mut button: Button<'_>,
) -> Response {
    if let Some(is_on) = action.is_on(ui.ctx(), cx) {
        button = button.selected(is_on);
    }
    let response = ui.add_enabled(action.is_enabled(cx), button);
    if response.clicked() {
        cx.run(action.clone());
    }
    response
}
