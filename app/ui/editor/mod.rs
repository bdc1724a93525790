//! The editor: its state, and what one frame does with it.

mod device_loss;
mod dispatch;
mod exports;
mod files;
mod linked_files;

use std::path::PathBuf;
use std::sync::Arc;

use egui::{Panel, ViewportCommand};
use egui_wgpu::RenderState;
use sightline_visibility::unstable::formats::ReadOptions;

use super::bars::welcome::{self, Welcome};
use super::bars::{status, toolbar};
use super::context::{Hover, SharedState, ShownLegend, waker};
use super::dialogs::Dialog;
use super::dialogs::path_dialog::FileOptions;
use super::dock::Dock;
use super::graphics::uploads::Uploader;
use super::layouts::Layout;
use super::panes::Pane;
use super::projection::MapView;
use super::workspace::Workspace;
use super::{panels, theme};
use crate::device::Health;
use crate::output::words::sentence;
use crate::session::document::autosave::{Autosave, RecoverableWork};
use crate::session::host::Host;
use crate::session::worker::Task;
use crate::session::{FieldId, FrameTime, LoadedScene, Preferences, Session};

pub struct Editor {
    pub session: Session,
    gpu: RenderState,
    pub(crate) health: Health,
    /// Whether device errors go to the status line. Otherwise they stay in `health`, and fail a
    /// command.
    pub(crate) shows_device_errors: bool,
    loss_report: device_loss::LossReport,
    dock: Dock,
    /// The one layout of a version without workspaces.
    earlier_layout: Option<Layout>,
    welcome: Option<Welcome>,
    shared: SharedState,
    dialog: Option<Dialog>,
    tasks: Vec<Task<files::TaskOutput>>,
    after_close: Option<files::AfterClose>,
    autosave: Option<Autosave>,
    /// Work from crashed editors. A dialog offers to recover the first entry.
    recoverable: Vec<RecoverableWork>,
    file_options: FileOptions,
    /// The options with which the document's file was read.
    opened_with: ReadOptions,
    picture: Option<exports::PendingScreenshot>,
    title: String,
    /// Whether a menu was open at the end of the last frame. With `had_text_focus`, this stops the
    /// Esc that closes a menu or leaves a field from doing anything else.
    had_menu: bool,
    had_text_focus: bool,
    /// Whether the window has had the focus ever since a file dialog was asked for.
    has_kept_focus: bool,
    /// Whether the command line has placed the viewer, who then does not return to the last view.
    has_given_view: bool,
    /// False once the system's file dialog has failed to show.
    has_picker: bool,
}

fn host(ctx: &egui::Context, gpu: &RenderState) -> Host {
    Host { waker: waker(ctx), graphics: Arc::new(Uploader::new(gpu)) }
}

impl Editor {
    pub fn new(
        ctx: &egui::Context,
        gpu: RenderState,
        loaded: LoadedScene,
        read_options: ReadOptions,
    ) -> Self {
        theme::install(ctx);
        let has_given_view = loaded.is_view_given;
        let to_wake = ctx.clone();
        let mut dock = Dock::new(gpu.clone());
        let in_front = has_given_view.then_some(Pane::Gaps).or(loaded.initial_pane.map(Pane::from));
        in_front.into_iter().for_each(|pane| dock.bring_forward(pane));
        Self {
            health: Health::watch(&gpu.device, move || to_wake.request_repaint()),
            shows_device_errors: true,
            loss_report: Default::default(),
            dock,
            earlier_layout: None,
            welcome: None,
            shared: SharedState::default(),
            session: Session::new(host(ctx, &gpu), loaded, Preferences::default()),
            gpu,
            dialog: None,
            tasks: Vec::new(),
            after_close: None,
            autosave: None,
            recoverable: Vec::new(),
            file_options: FileOptions::after(&read_options),
            opened_with: read_options,
            picture: None,
            title: String::new(),
            had_menu: false,
            had_text_focus: false,
            has_kept_focus: false,
            has_given_view,
            has_picker: true,
        }
    }

    /// Restores the layout and the preferences of the last run.
    pub fn restore(&mut self, ctx: &egui::Context, storage: &dyn eframe::Storage) {
        eframe::get_value(storage, "workspaces").into_iter().for_each(|it| self.dock.restore(it));
        if self.has_given_view {
            self.dock.switch_to(Workspace::Debug);
            self.dock.bring_forward(Pane::Gaps);
        }
        self.earlier_layout = eframe::get_value(storage, "layout");
        self.session.preferences = eframe::get_value(storage, "preferences").unwrap_or_default();
        self.session.preferences.remember(&self.session.document.origin);
        if !self.has_given_view {
            self.session.restore_view();
        }
        let has_own_scene =
            self.session.document.source.is_some() || self.session.pipeline.stream.is_some();
        self.welcome =
            (self.session.preferences.shows_welcome && !has_own_scene).then(|| Welcome::new(ctx));
    }

    /// Autosaves into this folder from now on, and offers to recover any work that was left there.
    pub fn enable_autosave(&mut self, ctx: &egui::Context, folder: PathBuf) {
        self.recoverable = RecoverableWork::find(&folder);
        self.autosave = Some(Autosave::new(&waker(ctx), folder));
        self.offer_recovery();
    }

    /// Whether later frames will differ from this one without any input.
    pub fn is_busy(&self) -> bool {
        let has_tasks = self.dialog.as_ref().map_or(!self.tasks.is_empty(), Dialog::is_busy);
        has_tasks
            || self.dock.is_busy(&self.shared)
            || self.picture.is_some()
            || self.session.is_busy()
            || self.dock.is_behind()
    }

    /// Runs one frame. [`Editor::submit`] then sends the frame's pictures to the GPU.
    pub fn show(&mut self, ui: &mut egui::Ui) {
        let ctx = &ui.ctx().clone();
        if self.keep_work_if_device_is_lost() {
            return ctx.send_viewport_cmd(ViewportCommand::Close);
        }
        self.finish_a_task(ctx);
        self.has_kept_focus &= ctx.input(|input| input.focused);
        self.begin_frame(ctx);
        if let Some(error) = self.shows_device_errors.then(|| self.health.take_error()).flatten() {
            self.session.messages.notice = sentence(&error);
        }
        let has_input = self.dialog.is_none() && !self.had_menu;
        let has_keyboard = has_input && !self.had_text_focus;
        if has_input {
            self.read_keys(ctx, has_keyboard);
        }
        if let Some(path) =
            ctx.input(|input| Some(input.raw.dropped_files.first()?.path().to_owned()))
        {
            self.open(ctx, path);
        }

        self.shared.workspace = self.dock.workspace();
        self.shared.has_earlier_layout = self.earlier_layout.is_some();
        self.shared.has_pointer = has_input;
        self.shared.has_keyboard = has_keyboard;
        self.show_panes(ui);
        let choice = self.dialog.as_mut().and_then(|dialog| {
            self.shared.draw(ctx, &mut self.session, |cx| {
                dialog.show(ctx, cx, &mut self.file_options, &mut self.dock.graphics.renderer)
            })
        });
        if let Some(choice) = choice {
            self.choose(ctx, choice);
        }
        for action in self.shared.actions.take() {
            self.run(ctx, action);
            ctx.request_repaint();
        }

        self.update_session(ctx);
        self.take_picture(ctx);
        let autosave = self.autosave.as_mut();
        if let Some(cause) =
            autosave.and_then(|autosave| autosave.follow(&self.session.document, None))
        {
            self.session.messages.notice =
                format!("Unsaved work is not protected against a crash: {cause:#}");
        }
        // Forget what was to follow a cancelled save, or a later save would quit.
        if self.dialog.is_none() && self.tasks.is_empty() && self.shared.actions.borrow().is_empty()
        {
            self.after_close = None;
        }
        self.had_menu = ctx.any_popup_open();
        self.had_text_focus = ctx.text_edit_focused();
        self.retitle(ctx);
        if self.dock.is_behind() {
            ctx.request_repaint();
        }
    }

    fn begin_frame(&mut self, ctx: &egui::Context) {
        if ctx.input(|input| input.key_pressed(egui::Key::Escape)) {
            self.session.cancel_field();
        }
        if ctx.input(|input| input.pointer.any_pressed()) {
            self.session.messages.clear();
        }
        self.session.receive();
    }

    /// The bars, the panels along the bottom, and the dock.
    fn show_panes(&mut self, ui: &mut egui::Ui) {
        let ctx = &ui.ctx().clone();
        let Self { session, shared, dock, tasks, welcome, .. } = self;
        shared.draw(ctx, session, |cx| {
            Panel::top("toolbar").show(ui, |ui| toolbar::show(ui, cx, welcome.is_none()))
        });
        // The status line is filled last, when the panes have said what the pointer is over.
        let status = Panel::bottom("status").exact_size(26.0);
        let mut status_line = status.show(ui, |ui| ui.new_child(Default::default())).inner;
        if let Some(welcome) = welcome {
            let frame = egui::Frame::side_top_panel(ui.style()).fill(theme::chrome(ctx).raised);
            let panel = Panel::bottom("welcome").exact_size(welcome::HEIGHT).frame(frame);
            shared.draw(ctx, session, |cx| panel.show(ui, |ui| welcome.show(ui, cx)));
        }
        if session.playback.is_shown {
            let panel =
                Panel::bottom("timeline").resizable(true).default_size(130.0).min_size(90.0);
            let shown =
                shared.draw(ctx, session, |cx| panel.show(ui, |ui| panels::timeline::show(ui, cx)));
            shared.set_rect("Timeline", shown.response.rect);
        }
        if session.pipeline.running.is_some() {
            let panel =
                Panel::bottom("pipeline").resizable(true).default_size(190.0).min_size(150.0);
            let shown =
                shared.draw(ctx, session, |cx| panel.show(ui, |ui| panels::pipeline::show(ui, cx)));
            shared.set_rect("Pipeline", shown.response.rect);
        }
        egui::CentralPanel::no_frame().show(ui, |ui| dock.show(ui, session, shared));
        shared.draw(ctx, session, |cx| status::show(&mut status_line, cx, tasks));
    }

    fn update_session(&mut self, ctx: &egui::Context) {
        // A field's gesture ends when the field is neither dragged nor focused.
        let active = [ctx.dragged_id(), ctx.memory(|memory| memory.focused())];
        let field = self.session.tools.field;
        if !active.into_iter().flatten().any(|id| Some(FieldId(id.value())) == field) {
            self.session.commit_field();
        }
        let time =
            ctx.input(|input| FrameTime { measured: input.unstable_dt, stable: input.stable_dt });
        self.session.update(time, self.shared.end_frame(ctx));
        if self.session.pipeline.stream.is_some() {
            // Repaint regularly, to report a connection that drops while the viewer stands still.
            ctx.request_repaint_after_secs(1.0);
        }
    }

    pub fn submit(&mut self) {
        self.dock.graphics.renderer.submit();
    }

    pub(crate) fn bring_forward(&mut self, pane: Pane) {
        self.dock.bring_forward(pane);
    }

    pub(crate) fn switch_to(&mut self, workspace: Workspace) {
        self.dock.switch_to(workspace);
    }

    /// The legend of each picture on show.
    pub fn legends(&self) -> &[ShownLegend] {
        self.shared.legends()
    }

    /// Where the pane or panel with this title is, if it shows.
    pub fn rect_of(&self, title: &str) -> Option<egui::Rect> {
        self.shared.rect_of(title)
    }

    pub fn hover(&self) -> Hover {
        self.shared.hover()
    }

    /// The mapping between the Plan's points and the scene.
    pub fn plan(&self) -> MapView {
        self.session.cameras.plan.into()
    }

    fn retitle(&mut self, ctx: &egui::Context) {
        let document = &self.session.document;
        let title = format!(
            "{}{} - Sightline",
            if document.is_modified() { "*" } else { "" },
            document.origin.name
        );
        if title != self.title {
            ctx.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }
}

impl eframe::App for Editor {
    /// Unlike `ui`, this runs while the window is minimised too.
    fn logic(&mut self, ctx: &egui::Context, _: &mut eframe::Frame) {
        if self.keep_work_if_device_is_lost() {
            ctx.send_viewport_cmd(ViewportCommand::Close);
        } else if ctx.input(|input| input.viewport().close_requested())
            && (self.session.document.is_modified() || self.session.baking.has_unexported_cells())
        {
            ctx.send_viewport_cmd(ViewportCommand::CancelClose);
            ctx.send_viewport_cmd(ViewportCommand::Minimized(false));
            self.confirm_and_proceed(ctx, files::AfterClose::Quit);
        }
    }

    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        self.show(ui);
        self.submit();
    }

    fn save(&mut self, storage: &mut dyn eframe::Storage) {
        self.session.remember_view();
        eframe::set_value(storage, "workspaces", &self.dock.layouts());
        eframe::set_value(storage, "preferences", &self.session.preferences);
    }

    fn on_exit(&mut self) {
        self.keep_work_if_device_is_lost();
        self.autosave = None;
    }
}
