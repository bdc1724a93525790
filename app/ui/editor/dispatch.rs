//! Carries out actions, and what was chosen in dialogs.

use std::path::Path;

use egui::{Event, Key, Modifiers, ViewportCommand};
use glam::DVec2;
use sightline_visibility::unstable::formats::{ReadOptions, SceneFormat};

use super::Editor;
use super::files::{AfterClose, TaskOutput};
use crate::output::command_line::{QueryCommand, SceneArguments};
use crate::output::words::counted;
use crate::server::DEFAULT_ADDRESS;
use crate::session::shaping;
use crate::session::tools::ToolKind;
use crate::session::worker::{Task, TaskScope};
use crate::ui::actions::Action;
use crate::ui::bars::welcome::Welcome;
use crate::ui::context::waker;
use crate::ui::dialogs::path_dialog::PathPurpose;
use crate::ui::dialogs::{Choice, Dialog};
use crate::ui::layouts::Layout;
use crate::ui::panes::Pane;
use crate::ui::workspace::Workspace;

/// More buildings than this take longer than a frame to merge, and are merged in the background.
const MAX_MERGED_AT_ONCE: usize = 50;
/// The file that a copied command reads, if the scene has none.
const UNSAVED_FILE: &str = "scene.sightline";

/// How many nudges an arrow key asks for, toward the east and the north.
fn nudges(key: Key, modifiers: Modifiers) -> Option<DVec2> {
    let direction = match key {
        Key::ArrowRight => DVec2::X,
        Key::ArrowLeft => DVec2::NEG_X,
        Key::ArrowUp => DVec2::Y,
        Key::ArrowDown => DVec2::NEG_Y,
        _ => return None,
    };
    Some(
        direction
            * if modifiers.shift {
                10.0
            } else if modifiers.alt {
                0.1
            } else {
                1.0
            },
    )
}

impl Editor {
    /// Handles the keys of a frame in which no dialog or menu is open. Actions run at once, so that
    /// a click later in the same frame goes to the tool that a key has just chosen.
    pub(super) fn read_keys(&mut self, ctx: &egui::Context, has_all_keys: bool) {
        for event in ctx.input(|input| input.events.clone()) {
            let session = &mut self.session;
            match event {
                event if !has_all_keys => {
                    let action = Action::for_event(&event).filter(Action::works_while_typing);
                    action.into_iter().for_each(|action| self.run(ctx, action));
                }
                Event::Paste(text) => {
                    session.interrupt();
                    session.paste(&text, self.shared.plan_pointer.get());
                }
                Event::Key { key: Key::Escape, pressed: true, .. } => session.escape(),
                // The delete key of a Mac sends Backspace.
                Event::Key { key: Key::Backspace, pressed: true, repeat: false, .. }
                    if session.tools.kind == ToolKind::Select =>
                {
                    self.run(ctx, Action::Delete);
                }
                // A focused widget, such as a slider, has the arrow keys for itself.
                Event::Key { key, pressed: true, modifiers, .. }
                    if let Some(nudges) = nudges(key, modifiers)
                        && ctx.memory(|memory| memory.focused().is_none())
                        && !session.is_mid_gesture() =>
                {
                    session.nudge(nudges)
                }
                event => {
                    Action::for_event(&event).into_iter().for_each(|action| self.run(ctx, action))
                }
            }
        }
    }

    pub(super) fn run(&mut self, ctx: &egui::Context, action: Action) {
        use Action::*;
        self.session.commit_field();
        if matches!(action, Save | SaveAs) && self.is_saving() {
            return self.shared.actions.get_mut().push(action);
        }
        let session = &mut self.session;
        if matches!(
            action,
            Cut | Copy
                | Duplicate
                | Delete
                | SelectAll
                | SelectBlock
                | SelectGuessed
                | Group
                | Merge
                | SquareUp
                | SplitMesh
                | StandOnGround
                | SaveViewpoint
                | FindViewSpace
                | AddStart
                | Redo
        ) {
            session.interrupt();
        }
        if !action.is_enabled(session) {
            session.messages.notice = match action {
                Undo | Redo => format!("There is nothing to {}.", action.label().to_lowercase()),
                ExportBake => "Start a bake first, and let it finish.".to_owned(),
                OpenBake if session.baking.has_unexported_cells() => {
                    "Export or clear the current bake first.".to_owned()
                }
                ExportTimeline => {
                    "Record a walk or play a path, and let its plots fill.".to_owned()
                }
                ShowAll => "Nothing is hidden.".to_owned(),
                StandBeside => "Select one object to stand beside.".to_owned(),
                Reimport => "The scene was not read from a file.".to_owned(),
                Reload => "The scene follows no file.".to_owned(),
                Tool(ToolKind::PlacePicture) => {
                    "Add a reference picture from the File menu first.".to_owned()
                }
                ExportPvs => "There is no PVS yet.".to_owned(),
                Merge => "Select two or more buildings to merge.".to_owned(),
                TogglePipeline => "A streamed scene needs the pipeline.".to_owned(),
                Import | Save | SaveAs | ExportScene | ExportOccluders | Bake | OpenBake
                | AuditList | AddPicture | ToggleSeenFrom | Tool(_) | CopyCommand => {
                    "The scene is streamed from a server, and only part of it is here.".to_owned()
                }
                ToggleFreeze | UseMethod(_) => "Turn the pipeline off first.".to_owned(),
                _ => format!("{} needs a selection.", action.label()),
            };
            return;
        }
        session.messages.clear();
        match action {
            New => self.open_empty(ctx),
            Open => self.pick(ctx, PathPurpose::Open),
            OpenPath => self.ask_for_path(PathPurpose::Open),
            Import => self.ask_for_path(PathPurpose::Import),
            OpenRecent(path) => self.open(ctx, path),
            OpenSample(sample) => self.open_sample(ctx, sample),
            Save => self.save(ctx),
            SaveAs => self.pick(ctx, PathPurpose::Save),
            ExportScene => self.ask_for_path(PathPurpose::ExportScene),
            ExportOccluders => {
                self.file_options.occluders.start(session);
                self.ask_for_path(PathPurpose::ExportOccluders);
            }
            ExportOccluderSet(set) => {
                self.file_options.occluders.start(session);
                self.file_options.occluders.set = *set;
                self.ask_for_path(PathPurpose::ExportOccluders);
            }
            ExportPvs => self.ask_for_path(PathPurpose::ExportPvs),
            ExportPicture => self.ask_for_path(PathPurpose::ExportPicture),
            Reimport => {
                let path = session.document.source.clone().unwrap_or_default();
                self.file_options.reading = self.opened_with.clone();
                self.dialog = Some(Dialog::path(PathPurpose::Open, &path, self.has_picker));
            }
            Reload => self.reload(ctx, None),
            ChangeSource(name) => self.ask_for_source(name),
            AddPicture => self.ask_for_path(PathPurpose::AddPicture),
            ExportBake => self.ask_for_path(PathPurpose::ExportBake),
            OpenBake => self.ask_for_path(PathPurpose::OpenBake),
            Bake => {
                if let Err(cause) = session.start_bake() {
                    session.messages.notice = format!("Cannot bake: {cause}.");
                }
                session.preferences.overlays.heat_map = true;
                self.show_bake();
            }
            ExportTimeline => self.ask_for_path(PathPurpose::ExportTimeline),
            AuditList => self.ask_for_path(PathPurpose::AuditList),
            ToggleTimeline => session.playback.is_shown ^= true,
            TogglePipeline => session.toggle_pipeline(),
            Connect => self.dialog = Some(Dialog::Connect(format!("ws://{DEFAULT_ADDRESS}"))),
            Quit => self.confirm_and_proceed(ctx, AfterClose::Quit),
            Undo => session.undo(),
            Redo => session.redo(),
            Cut | Copy => {
                if let Some(text) = session.copy() {
                    ctx.copy_text(text);
                    if action == Cut {
                        session.selection.corner = None;
                        session.delete();
                    }
                }
            }
            Paste => ctx.send_viewport_cmd(ViewportCommand::RequestPaste),
            Duplicate => session.duplicate(),
            Delete => session.delete(),
            SelectAll => session.select_all(),
            Group => session.group(),
            SelectBlock => session.select_blocks(),
            SelectGuessed => session.select_guessed(),
            Hide => session.hide_selection(),
            Isolate => session.isolate_selection(),
            ShowAll => session.show_all(),
            ToggleLock => session.toggle_lock(),
            CopyCommand => self.copy_command(ctx),
            Merge if session.selection.objects.len() > MAX_MERGED_AT_ONCE => self.start_merge(ctx),
            Merge => session.merge(),
            SquareUp => session.square_up(),
            SplitMesh => session.split_meshes(),
            StandOnGround => session.stand_on_ground(),
            FindViewSpace => session.find_view_space(),
            AddStart => session.add_start_at_viewer(),
            SaveViewpoint => session.save_viewpoint(),
            Tool(kind) => session.choose_tool(kind),
            UseMethod(method) => session.settings.choose_method(method),
            ShowPane(title) => {
                Pane::titled(title).into_iter().for_each(|it| self.dock.bring_forward(it))
            }
            AddPane(title) => Pane::titled(title).into_iter().for_each(|it| self.dock.keep(it)),
            DismissVisitor => self.dock.dismiss_visitor(),
            SwitchTo(workspace) => self.dock.switch_to(workspace),
            ToggleSnapping => session.preferences.snapping.is_on ^= true,
            ToggleVerify => {
                session.debugging.verifies ^= true;
                self.dock.bring_forward(Pane::Compare);
            }
            ToggleSeenFrom => {
                session.debugging.shows_seen_from ^= true;
                if session.debugging.shows_seen_from && !session.has_selected_objects() {
                    session
                        .messages
                        .confirm("Select an object to see where it is seen from.".into());
                }
                self.dock.bring_forward(Pane::Plan);
            }
            ToggleCulling => session.debugging.is_culling ^= true,
            ToggleFreeze => session.cameras.toggle_freeze(),
            FrameSelection => session.frame_selection(),
            FrameScene => session.frame_scene(),
            LookAtSelection => session.look_at_selection(),
            StandBeside => session.stand_beside_selection(),
            StoreyUp | StoreyDown => session.change_storey(action == StoreyUp),
            ToggleCut => session.toggle_cut(),
            FindObject => self.run(ctx, Find(String::new())),
            Find(text) => {
                self.dock.bring_forward(Pane::Objects);
                self.shared.wanted_search.set(Some(text));
            }
            ResetLayout => self.dock.replace_layout(Layout::of(self.dock.workspace())),
            UseEarlierLayout => {
                self.earlier_layout.clone().into_iter().for_each(|it| self.dock.replace_layout(it))
            }
            ToggleWelcome => {
                self.welcome = self.welcome.is_none().then(|| Welcome::new(ctx));
                session.preferences.shows_welcome = self.welcome.is_some();
            }
            Theme(theme) => ctx.set_theme(theme),
            ShowPalette => self.dialog = Some(Dialog::Palette(Default::default())),
            ShowShortcuts => self.dialog = Some(Dialog::Shortcuts),
        }
        self.session.prune_selection();
    }

    pub(super) fn show_bake(&mut self) {
        if self.shared.rect_of(Pane::Bake.title()).is_none() {
            self.dock.switch_to(Workspace::Ship);
            self.dock.bring_forward(Pane::Bake);
        }
    }

    fn start_merge(&mut self, ctx: &egui::Context) {
        let scene = self.session.scene().clone();
        let objects = self.session.selected();
        let state = self.session.document.state();
        let title = format!("Merging {}", counted(objects.len(), "building"));
        let task = Task::spawn(&waker(ctx), title, move |_| {
            Ok(TaskOutput::Merged(state, shaping::merged(&scene, &objects)))
        });
        self.tasks.push(task.with_scope(TaskScope::ThisScene));
    }

    fn copy_command(&mut self, ctx: &egui::Context) {
        let session = &mut self.session;
        let document = &session.document;
        let file = document.origin.path.as_deref();
        let is_scene_file =
            file.is_none_or(|it| matches!(SceneFormat::of(it), Ok(SceneFormat::Native)));
        let command = QueryCommand {
            scene: SceneArguments {
                file: file.unwrap_or(Path::new(UNSAVED_FILE)),
                reading: &if is_scene_file {
                    ReadOptions::default()
                } else {
                    self.opened_with.clone()
                },
                view_space: session
                    .scene()
                    .view_space()
                    .map(|(_, space)| space)
                    .filter(|_| !is_scene_file),
            },
            query: session.query(),
            method: session.settings.method,
            tuning: session.settings.tuning,
            object: session.single_selection().map(|object| session.scene()[object].id()),
        };
        ctx.copy_text(command.text());
        if file.is_none() {
            session.messages.notice =
                format!("Copied the command. Save the scene as {UNSAVED_FILE} to run it.");
        } else if document.is_modified() || !session.debugging.disabled_occluders.is_empty() {
            session.messages.notice = "Copied the command. It reads the file, which lacks your unsaved changes and disables no occluder.".into();
        } else {
            session.messages.confirm("Copied the command.".into());
        }
    }

    pub(super) fn choose(&mut self, ctx: &egui::Context, choice: Choice) {
        self.dialog = None;
        match choice {
            Choice::Close => {
                self.after_close = None;
                self.recoverable = Vec::new();
                self.take_read_options();
            }
            Choice::Run(action) => self.shared.actions.get_mut().push(action),
            Choice::Browse(purpose) => self.pick(ctx, purpose),
            Choice::Path(purpose, path) => self.use_path(ctx, purpose, path),
            Choice::DiscardChanges => self.proceed(ctx),
            Choice::Recover => self.recover(ctx),
            Choice::Connect(url) => self.connect(ctx, url),
            Choice::DiscardRecovered => {
                self.recoverable.drain(..1).for_each(|work| work.folder.discard());
                self.offer_recovery();
            }
        }
    }
}
