use egui::{Button, Response, Ui};

use crate::editor::{Command, Workspace};

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    use Command::*;
    let mut menu = |title: &str, groups: &[&[Command]]| {
        ui.menu_button(title, |ui| items(ui, workspace, groups));
    };
    menu("File", &[&[Open, OpenPath, OpenCity], &[ExportOccluders], &[Quit]]);
    menu("Edit", &[&[Undo, Redo]]);
    menu("View", &[&[ToggleCulling, ToggleFreeze], &[FrameSelection, ResetLayout]]);
    menu("Help", &[&[ShowShortcuts]]);
}

/// With a rule between the groups.
pub fn items(ui: &mut Ui, workspace: &mut Workspace, groups: &[&[Command]]) {
    for (i, group) in groups.iter().enumerate() {
        if i > 0 {
            ui.separator();
        }
        for &command in *group {
            let keys =
                command.shortcut().map(|keys| ui.ctx().format_shortcut(&keys)).unwrap_or_default();
            let button = Button::new(command.title(workspace)).shortcut_text(keys);
            button_for(ui, workspace, command, button);
        }
    }
}

pub fn button_for(
    ui: &mut Ui,
    workspace: &mut Workspace,
    command: Command,
    mut button: Button<'_>,
) -> Response {
    if let Some(is_on) = command.is_on(workspace) {
        button = button.selected(is_on);
    }
    let response = ui.add_enabled(command.is_enabled(workspace), button);
    workspace.commands.extend(response.clicked().then_some(command));
    response
}
