//! Opening and saving, each as a task in the background.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Context;
use sightline_visibility::unstable::formats::{
    KeptList, ReadOptions, SceneFormat, read_kept, write_scene,
};
use sightline_visibility::{Bake, Edit, Scene};

use super::linked_files::NewLink;
use super::{Editor, host};
use crate::session::document::autosave::RecoveryFolder;
use crate::session::document::{Origin, fingerprint};
use crate::session::pictures::NewPicture;
use crate::session::samples::Sample;
use crate::session::sources::{Reload, SourceFile};
use crate::session::worker::{Task, TaskScope};
use crate::session::{LoadedScene, Session};
use crate::ui::context::{SharedState, waker};
use crate::ui::dialogs::Dialog;
use crate::ui::dialogs::path_dialog::{FileOptions, PathPurpose};
use crate::ui::panes::Pane;

/// Without a desktop portal, rfd returns at once as if cancelled. No person cancels faster than
/// this.
const QUICKEST_CANCEL: Duration = Duration::from_millis(400);

const PICKING: &str = "Choosing a file";

pub(super) enum TaskOutput {
    Opened(AfterClose),
    Picked(PathPurpose, Option<PathBuf>),
    NoPicker(PathPurpose),
    /// This state of this document is now on disk.
    Saved {
        document: u64,
        state: u64,
        origin: Origin,
    },
    /// The document was not saved, because another program has changed its file.
    ChangedOnDisk {
        document: u64,
        path: PathBuf,
    },
    /// Another engine's list, with its file's name.
    List(String, KeptList),
    Imported(PathBuf, Box<SourceFile>),
    Reloaded(Box<Reload>, Option<NewLink>),
    Picture(NewPicture),
    Notice(String),
    Done(String),
    /// The edits of a merge, and the state of the document that they were made for.
    Merged(u64, Option<Vec<Edit>>),
    BakeExported(PathBuf, Box<Bake>),
    /// A bake, and the scene that it was checked against.
    BakeOpened(Box<(Bake, Scene)>),
}

/// What to do once the current document has been saved or discarded.
pub(super) enum AfterClose {
    /// Show a scene. Recovered work comes with its recovery folder.
    Show(Box<LoadedScene>, Option<RecoveryFolder>),
    /// Show a file's scene, which was read with these options.
    ShowFile(Box<LoadedScene>, ReadOptions),
    Quit,
}

impl Editor {
    /// Returns the read options and resets them, since they were chosen for one file.
    pub(super) fn take_read_options(&mut self) -> ReadOptions {
        let next = FileOptions::after(&self.file_options.reading).reading;
        std::mem::replace(&mut self.file_options.reading, next)
    }

    pub(super) fn open(&mut self, ctx: &egui::Context, path: PathBuf) {
        let options = self.take_read_options();
        self.start_opening(ctx, format!("Opening {}", path.display()), move || {
            Ok(AfterClose::ShowFile(Box::new(LoadedScene::read(&path, &options)?), options))
        });
    }

    pub(super) fn open_sample(&mut self, ctx: &egui::Context, sample: &'static Sample) {
        self.start_opening(ctx, format!("Opening {}", sample.name), move || {
            Ok(AfterClose::Show(Box::new(sample.open()), None))
        });
    }

    pub(super) fn connect(&mut self, ctx: &egui::Context, url: String) {
        self.start_opening(ctx, "Connecting".to_owned(), move || {
            Ok(AfterClose::Show(Box::new(LoadedScene::streamed(&url)?), None))
        });
    }

    pub(super) fn open_empty(&mut self, ctx: &egui::Context) {
        self.cancel_opening();
        self.confirm_and_proceed(ctx, AfterClose::Show(Box::new(LoadedScene::empty()), None));
    }

    fn start_opening(
        &mut self,
        ctx: &egui::Context,
        title: String,
        job: impl FnOnce() -> anyhow::Result<AfterClose> + Send + 'static,
    ) {
        self.cancel_opening();
        let task = Task::spawn(&waker(ctx), title, |_| job().map(TaskOutput::Opened));
        self.tasks.push(task.with_scope(TaskScope::NextScene));
    }

    /// A slow file must not replace the scene that the user asked for after it.
    fn cancel_opening(&mut self) {
        self.tasks.retain(|task| task.scope != TaskScope::NextScene);
    }

    /// Offers to recover the next piece of unsaved work, if there is any.
    pub(super) fn offer_recovery(&mut self) {
        self.dialog = self
            .recoverable
            .first()
            .map(|work| Dialog::Recover { name: work.name.clone(), age: work.age });
    }

    pub(super) fn recover(&mut self, ctx: &egui::Context) {
        // Other recoverable work stays on disk, and is offered at the next start.
        let Some(work) = std::mem::take(&mut self.recoverable).into_iter().next() else { return };
        self.tasks.push(Task::spawn(&waker(ctx), format!("Recovering {}", work.name), move |_| {
            let (origin, scene) =
                work.read().map_err(|error| error.context("the unsaved work cannot be read"))?;
            Ok(TaskOutput::Opened(AfterClose::Show(
                Box::new(LoadedScene { origin, ..LoadedScene::new("", scene, None) }),
                Some(work.folder),
            )))
        }));
    }

    /// Leaves the current document for `next`, asking first if work would be lost.
    pub(super) fn confirm_and_proceed(&mut self, ctx: &egui::Context, next: AfterClose) {
        self.session.interrupt();
        self.after_close = Some(next);
        if self.session.document.is_modified() {
            self.dialog = Some(Dialog::Unsaved(self.session.document.origin.name.clone()));
        } else if self.session.baking.has_unexported_cells() {
            self.dialog = Some(Dialog::Unexported);
        } else {
            self.proceed(ctx);
        }
    }

    pub(super) fn proceed(&mut self, ctx: &egui::Context) {
        match self.after_close.take() {
            Some(AfterClose::ShowFile(loaded, options)) => {
                self.replace_scene(ctx, *loaded);
                self.opened_with = options;
            }
            Some(AfterClose::Show(loaded, recovered)) => {
                self.replace_scene(ctx, *loaded);
                if let (Some(folder), Some(autosave)) = (recovered, &mut self.autosave) {
                    self.session.document.set_unsaved();
                    self.session.messages.notice = "Recovered. The work is not saved yet.".into();
                    autosave.follow(&self.session.document, Some(folder));
                }
            }
            Some(AfterClose::Quit) => {
                self.session.document.discard_changes();
                self.session.clear_bake();
                ctx.send_viewport_cmd(egui::ViewportCommand::Close);
            }
            None => {}
        }
    }

    /// Starts a new session, and cancels the old scene's tasks so that their results cannot reach
    /// the new scene.
    fn replace_scene(&mut self, ctx: &egui::Context, loaded: LoadedScene) {
        self.welcome = None;
        self.dock.dismiss_visitor();
        loaded.initial_pane.into_iter().for_each(|pane| self.dock.bring_forward(pane.into()));
        self.shared = SharedState::default();
        self.session.remember_view();
        let preferences = self.session.preferences.clone();
        self.session = Session::new(host(ctx, &self.gpu), loaded, preferences);
        self.session.restore_view();
        for task in self.tasks.extract_if(.., |task| task.scope == TaskScope::ThisScene) {
            self.session.messages.notice =
                format!("{} was cancelled, since it was for the previous scene.", task.title);
        }
    }

    /// Saves to the document's scene file, or asks for a path. A file in another format is never
    /// overwritten, since it may hold more than was read from it.
    pub(super) fn save(&mut self, ctx: &egui::Context) {
        let Origin { path, fingerprint, .. } = self.session.document.origin.clone();
        match path.filter(|path| matches!(SceneFormat::of(path), Ok(SceneFormat::Native))) {
            Some(path) => self.save_to(ctx, path, fingerprint),
            None => self.pick(ctx, PathPurpose::Save),
        }
    }

    /// Saves in the background. If the file's fingerprint differs from `expected`, the file is left
    /// alone.
    pub(super) fn save_to(&mut self, ctx: &egui::Context, path: PathBuf, expected: Option<u64>) {
        let document = &self.session.document;
        let is_new_name = document.origin.path.as_ref() != Some(&path);
        if is_new_name && let Err(refusal) = document.protect_sidecars(&path) {
            self.after_close = None;
            self.dialog = Some(Dialog::Error(refusal.to_string()));
            return;
        }
        let scene = document.committed().clone();
        let state = document.state();
        let document = document.identity();
        let task = Task::spawn(&waker(ctx), format!("Saving {}", path.display()), move |_| {
            if expected.zip(fingerprint(&path)).is_some_and(|(expected, found)| expected != found) {
                return Ok(TaskOutput::ChangedOnDisk { document, path });
            }
            write_scene(&path, &scene).map_err(|e| anyhow::anyhow!("{e}.\n\nNothing was saved. The scene is still open, and any earlier file is as it was."))?;
            Ok(TaskOutput::Saved { document, state, origin: Origin::of_file(&path) })
        });
        self.tasks.push(task.uninterruptible());
    }

    pub(super) fn is_saving(&self) -> bool {
        self.tasks.iter().any(|task| !task.can_cancel)
    }

    /// Shows the system's file dialog.
    pub(super) fn pick(&mut self, ctx: &egui::Context, purpose: PathPurpose) {
        if self.tasks.iter().any(|task| task.title == PICKING) {
            return;
        }
        let suggestion = purpose.suggestion(&self.session.document.origin);
        let picker = rfd::AsyncFileDialog::new()
            .set_title(purpose.title())
            .set_directory(suggestion.parent().unwrap_or(Path::new(".")))
            .add_filter(purpose.filter_name(), &purpose.extensions());
        self.has_kept_focus = true;
        // Some systems require the dialog to be created on this thread, so only the waiting is a
        // task.
        let picked: std::pin::Pin<Box<dyn Future<Output = _> + Send>> = match purpose {
            // macOS merges all filters into one list of extensions, in which `*` is no wildcard.
            _ if purpose.reads() && cfg!(target_os = "macos") => Box::pin(picker.pick_file()),
            _ if purpose.reads() => Box::pin(picker.add_filter("All files", &["*"]).pick_file()),
            _ => Box::pin(
                picker
                    .set_file_name(suggestion.file_name().unwrap_or_default().to_string_lossy())
                    .save_file(),
            ),
        };
        let task = Task::spawn(&waker(ctx), PICKING.to_owned(), move |_| {
            let start = Instant::now();
            Ok(match pollster::block_on(picked) {
                None if start.elapsed() < QUICKEST_CANCEL => TaskOutput::NoPicker(purpose),
                file => TaskOutput::Picked(purpose, file.map(|file| file.path().to_owned())),
            })
        });
        let is_for_this_scene = !matches!(purpose, PathPurpose::Open);
        self.tasks.push(task.with_scope(if is_for_this_scene {
            TaskScope::ThisScene
        } else {
            TaskScope::Nothing
        }));
    }

    /// Reads or writes a chosen path. The user has already agreed to replace any existing file.
    pub(super) fn use_path(&mut self, ctx: &egui::Context, purpose: PathPurpose, path: PathBuf) {
        match purpose {
            PathPurpose::Open => self.open(ctx, path),
            PathPurpose::Import => self.import(ctx, path),
            PathPurpose::ChangeSource => {
                let link = (self.file_options.source.clone(), path, self.take_read_options());
                self.reload(ctx, Some(link));
            }
            PathPurpose::AddPicture => self.add_picture(ctx, path),
            PathPurpose::Save => self.save_to(ctx, path, None),
            PathPurpose::AuditList => {
                let scene = self.session.scene().clone();
                self.start_for_scene(ctx, format!("Reading {}", path.display()), move || {
                    let mut lists = read_kept(&path, &scene)?;
                    let which = if lists.len() > 1 { ", its first list" } else { "" };
                    let name = format!("{}{which}", path.file_name().unwrap_or_default().display());
                    Ok(TaskOutput::List(name, lists.swap_remove(0)))
                });
            }
            PathPurpose::OpenBake => {
                let scene = self.session.document.at_start();
                self.start_for_scene(ctx, format!("Reading {}", path.display()), move || {
                    let bake = Bake::read(&path)?;
                    bake.check_scene(&scene).with_context(|| path.display().to_string())?;
                    Ok(TaskOutput::BakeOpened(Box::new((bake, scene))))
                });
            }
            _ => self.export(ctx, purpose, path),
        }
    }

    pub(super) fn ask_for_path(&mut self, purpose: PathPurpose) {
        let suggestion =
            (!purpose.reads()).then(|| purpose.suggestion(&self.session.document.origin));
        self.dialog = Some(Dialog::path(purpose, &suggestion.unwrap_or_default(), self.has_picker));
    }

    fn do_without_picker(&mut self, purpose: PathPurpose) {
        self.has_picker = false;
        self.ask_for_path(purpose);
    }

    /// Handles one finished task. Results wait while a dialog is open, since they may need a dialog
    /// too.
    pub(super) fn finish_a_task(&mut self, ctx: &egui::Context) {
        let finished = self
            .tasks
            .iter()
            .enumerate()
            .filter(|_| self.dialog.is_none())
            .find_map(|(i, task)| Some((i, task.poll()?)));
        let Some((place, done)) = finished else { return };
        self.tasks.remove(place);
        match done {
            Ok(TaskOutput::Opened(next)) => self.confirm_and_proceed(ctx, next),
            // On a busy machine, a missing dialog can take longer than `QUICKEST_CANCEL`. But a
            // dialog that really showed would have taken the focus.
            Ok(TaskOutput::Picked(purpose, None))
                if cfg!(target_os = "linux") && self.has_kept_focus =>
            {
                self.do_without_picker(purpose);
            }
            Ok(TaskOutput::Picked(_, None)) => self.after_close = None,
            Ok(TaskOutput::Picked(purpose, Some(picked))) => {
                match purpose.completed(picked.clone()) {
                    // The system's dialog confirmed the name without its extension, so ask again before
                    // replacing.
                    path if path != picked && path.exists() => {
                        self.dialog = Some(Dialog::path(purpose, &path, self.has_picker))
                    }
                    path => self.use_path(ctx, purpose, path),
                }
            }
            Ok(TaskOutput::NoPicker(purpose)) => self.do_without_picker(purpose),
            Ok(TaskOutput::Saved { document, state, origin }) => {
                self.session.messages.confirm(format!("Saved {}.", origin.name));
                self.session.preferences.remember(&origin);
                if document == self.session.document.identity() {
                    self.session.document.set_saved(state, origin);
                }
                if let Some(next) = self.after_close.take() {
                    self.confirm_and_proceed(ctx, next);
                }
            }
            Ok(TaskOutput::ChangedOnDisk { document, path }) => {
                // "Overwrite" saves the open scene, so offer it only if the same document is still
                // open.
                self.dialog = Some(match document == self.session.document.identity() {
                    true => Dialog::ChangedOnDisk(path),
                    false => Dialog::Error(format!(
                        "{} was not saved, since another program had changed it.",
                        path.display()
                    )),
                });
            }
            Ok(TaskOutput::List(name, list)) => {
                self.session.load_list(name, list);
                self.dock.bring_forward(Pane::Audit);
            }
            Ok(TaskOutput::Imported(path, file)) => {
                self.session.document.imports.push(path);
                if self.session.import(*file) {
                    self.dock.bring_forward(Pane::Report);
                }
            }
            Ok(TaskOutput::Reloaded(reload, link)) => self.finish_reload(ctx, *reload, link),
            Ok(TaskOutput::Picture(picture)) => self.session.add_picture(picture),
            Ok(TaskOutput::BakeExported(path, bake)) => {
                self.session.messages.confirm(format!("Wrote {}.", path.display()));
                self.session.baking.set_exported(*bake);
            }
            Ok(TaskOutput::BakeOpened(opened)) => {
                self.session.load_bake(opened.0, opened.1);
                self.show_bake();
            }
            Ok(TaskOutput::Done(message)) => self.session.messages.confirm(message),
            Ok(TaskOutput::Merged(state, edits)) if state == self.session.document.state() => {
                self.session.finish_merge(edits)
            }
            Ok(TaskOutput::Merged(..)) => {
                self.session.messages.notice =
                    "Nothing was merged, since the scene has changed meanwhile.".into()
            }
            Ok(TaskOutput::Notice(notice)) => self.session.messages.notice = notice,
            Err(error) => self.dialog = Some(Dialog::Error(format!("{error:#}"))),
        }
    }
}
