//! The editor: its state, and what one frame does with it.

pub(crate) mod analysis;
pub(crate) mod camera;
mod commands;
mod document;
mod files;
mod opened;
mod settings;
pub(crate) mod worker;
mod workspace;

use egui::{Panel, ViewportCommand};
use egui_wgpu::RenderState;
use sightline_visibility::formats::ReadOptions;
use sightline_visibility::geometry::Aabb;

pub use camera::Camera;
pub use commands::Command;
pub use document::Document;
pub use opened::Opened;
pub use settings::{Overlays, Settings};
use worker::Task;
pub use workspace::{Pointing, Workspace};

use crate::chrome::dialogs::{Choice, Dialog, PathPurpose};
use crate::chrome::{status, style, toolbar};
use crate::panes::{Layout, Panes};
use crate::samples;

pub struct Editor {
    pub workspace: Workspace,
    panes: Panes,
    layout: Layout,
    dialog: Option<Dialog>,
    tasks: Vec<Task<files::Done>>,
    read_options: ReadOptions,
    title: String,
}

impl Editor {
    pub fn new(
        ctx: &egui::Context,
        gpu: RenderState,
        opened: Opened,
        read_options: ReadOptions,
    ) -> Self {
        style::install(ctx);
        Self {
            workspace: Workspace::new(ctx, opened, Overlays::default()),
            panes: Panes::new(gpu),
            layout: Layout::default(),
            dialog: None,
            tasks: Vec::new(),
            read_options,
            title: String::new(),
        }
    }

    /// Takes up the layout and the switches of the last run.
    pub fn restore(&mut self, storage: Option<&dyn eframe::Storage>) {
        let Some(storage) = storage else { return };
        self.layout =
            eframe::get_value(storage, "layout").filter(Layout::is_complete).unwrap_or_default();
        self.workspace.overlays = eframe::get_value(storage, "overlays").unwrap_or_default();
    }

    /// Whether later frames will differ from this one without any input.
    pub fn is_busy(&self) -> bool {
        !self.tasks.is_empty()
            || self.workspace.analysis.waiting().is_some()
            || self.panes.is_behind()
    }

    pub fn show(&mut self, ui: &mut egui::Ui) {
        let ctx = &ui.ctx().clone();
        self.finish_tasks(ctx);
        self.workspace.begin_frame();
        let has_keyboard = self.dialog.is_none() && !ctx.text_edit_focused();
        if has_keyboard {
            self.workspace.commands.extend(Command::pressed(ctx));
        }
        if let Some(path) =
            ctx.input(|input| Some(input.raw.dropped_files.first()?.path().to_owned()))
        {
            self.open(ctx, path, self.read_options);
        }

        Panel::top("toolbar").show(ui, |ui| toolbar::show(ui, &mut self.workspace));
        // The status line is filled last, when the panes have said what the pointer is over.
        let mut status_line = Panel::bottom("status")
            .exact_size(26.0)
            .show(ui, |ui| ui.new_child(Default::default()))
            .inner;
        egui::CentralPanel::no_frame().show(ui, |ui| {
            self.panes.show(ui, &mut self.layout, &mut self.workspace, has_keyboard)
        });
        status::show(&mut status_line, &mut self.workspace, &mut self.tasks);
        self.show_dialog(ctx);

        let commands = std::mem::take(&mut self.workspace.commands);
        let has_changed =
            !commands.is_empty() || self.workspace.next_pointing != self.workspace.pointing;
        commands.into_iter().for_each(|command| self.run(ctx, command));
        self.workspace.end_frame();
        self.retitle(ctx);
        if has_changed || self.panes.is_behind() {
            ctx.request_repaint();
        }
    }

    fn show_dialog(&mut self, ctx: &egui::Context) {
        let Some(choice) =
            self.dialog.as_mut().and_then(|dialog| dialog.show(ctx, &mut self.workspace))
        else {
            return;
        };
        self.dialog = None;
        match choice {
            Choice::Close => {}
            Choice::Browse(purpose) => self.pick(ctx, purpose),
            Choice::Path(purpose, path) => self.use_path(ctx, purpose, path),
        }
    }

    fn run(&mut self, ctx: &egui::Context, command: Command) {
        let workspace = &mut self.workspace;
        workspace.notice.clear();
        match command {
            Command::Open => self.pick(ctx, PathPurpose::Open),
            Command::OpenPath => {
                self.dialog = Some(Dialog::path(PathPurpose::Open, &workspace.document, ""))
            }
            Command::OpenCity => self.replace(ctx, samples::city()),
            Command::ExportOccluders => {
                self.dialog = Some(Dialog::path(PathPurpose::Export, &workspace.document, ""))
            }
            Command::Quit => ctx.send_viewport_cmd(ViewportCommand::Close),
            Command::Undo => workspace.document.undo(),
            Command::Redo => workspace.document.redo(),
            Command::ToggleCulling => workspace.is_culling ^= true,
            Command::ToggleFreeze => {
                workspace.frozen =
                    workspace.frozen.xor(Some((workspace.viewer, workspace.viewer_size)));
            }
            Command::FrameSelection => {
                let scene = workspace.scene();
                let selected = workspace
                    .selection
                    .iter()
                    .filter_map(|&object| scene.get(object))
                    .map(|o| o.bounds());
                workspace.frame(
                    selected
                        .reduce(Aabb::union)
                        .unwrap_or(Aabb::at(workspace.viewer.eye).grown(60.0)),
                );
            }
            Command::ResetLayout => self.layout = Layout::default(),
            Command::ShowShortcuts => self.dialog = Some(Dialog::Shortcuts),
        }
    }

    fn retitle(&mut self, ctx: &egui::Context) {
        let title = format!("{} - Sightline", self.workspace.document.name);
        if title != self.title {
            ctx.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }
}

impl eframe::App for Editor {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }

    fn save(&mut self, storage: &mut dyn eframe::Storage) {
        eframe::set_value(storage, "layout", &self.layout);
        eframe::set_value(storage, "overlays", &self.workspace.overlays);
    }
}
