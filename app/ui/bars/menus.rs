//! The menu bar.

use egui::Ui;

use crate::session::tools::ToolKind;
use crate::ui::actions::Action::{self, *};
use crate::ui::context::PaneContext;
use crate::ui::panels::rules;
use crate::ui::panes::Pane;
use crate::ui::widgets::action_buttons::items;
use crate::ui::workspace::Workspace;

pub fn show(ui: &mut Ui, cx: &PaneContext) {
    ui.menu_button("File", |ui| {
        items(ui, cx, &[&[New, Open, OpenPath, Import, Reimport, Reload, AddPicture, Connect]]);
        let recent: Vec<_> = cx.preferences.recent.iter().cloned().map(OpenRecent).collect();
        ui.add_enabled_ui(!recent.is_empty(), |ui| {
            ui.menu_button("Recent files", |ui| items(ui, cx, &[&recent]))
        });
        ui.menu_button("Samples", |ui| items(ui, cx, &[&Action::samples()]));
        ui.separator();
        items(
            ui,
            cx,
            &[
                &[Save, SaveAs],
                &[ExportOccluders, ExportScene, ExportPvs, ExportPicture],
                &[Bake, OpenBake, ExportBake],
                &[ExportTimeline, AuditList],
                &[Quit],
            ],
        );
    });
    let mut menu = |title: &str, groups: &[&[Action]]| {
        ui.menu_button(title, |ui| items(ui, cx, groups));
    };
    menu(
        "Edit",
        &[
            &[Undo, Redo],
            &[Cut, Copy, Paste, Duplicate, Delete],
            &[SelectAll, SelectBlock, SelectGuessed, FindObject, Group, ToggleLock],
            &[Tool(ToolKind::Reflect), Tool(ToolKind::Repeat), Tool(ToolKind::Measure)],
            &[Merge, SquareUp, SplitMesh, StandOnGround, SaveViewpoint],
            &[FindViewSpace, AddStart, ShowPane(rules::TITLE)],
            &[CopyCommand],
        ],
    );
    ui.menu_button("View", |ui| {
        ui.menu_button("Workspace", |ui| items(ui, cx, &[&Workspace::ALL.map(SwitchTo)]));
        let panes = Vec::from_iter(Pane::titles().into_iter().map(AddPane));
        ui.menu_button("Panes", |ui| items(ui, cx, &[&panes, &[ToggleTimeline, TogglePipeline]]));
        ui.menu_button("Theme", |ui| items(ui, cx, &[&Action::themes()]));
        let layouts = [ResetLayout, UseEarlierLayout];
        items(
            ui,
            cx,
            &[
                &layouts[..1 + usize::from(cx.shared.has_earlier_layout)],
                &[ToggleCulling, ToggleFreeze, ToggleVerify, ToggleSeenFrom],
                &[FrameSelection, FrameScene, LookAtSelection, StandBeside],
                &[StoreyUp, StoreyDown, ToggleCut],
                &[Hide, Isolate, ShowAll],
            ],
        );
    });
    ui.menu_button("Help", |ui| {
        items(ui, cx, &[&[ToggleWelcome, ShowPalette, ShowShortcuts]]);
        ui.separator();
        ui.weak(concat!(
            "Sightline ",
            env!("CARGO_PKG_VERSION"),
            ". Its manual starts at docs/tutorial.md."
        ));
    });
}
