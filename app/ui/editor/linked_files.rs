//! Importing, reloading and adding reference pictures, each as a task in the background.

use std::path::PathBuf;

use anyhow::Context;
use sightline_visibility::unstable::formats::ReadOptions;

use super::Editor;
use super::files::TaskOutput;
use crate::session::pictures::NewPicture;
use crate::session::sources::{Reload, SourceFile};
use crate::session::worker::{Task, TaskScope};
use crate::ui::context::waker;
use crate::ui::dialogs::Dialog;
use crate::ui::dialogs::path_dialog::PathPurpose;
use crate::ui::panes::Pane;

const RELOADING: &str = "Reloading";

/// A source's name, with the path and the options that it is to have from now on.
pub(super) type NewLink = (String, PathBuf, ReadOptions);

impl Editor {
    pub(super) fn start_for_scene(
        &mut self,
        ctx: &egui::Context,
        title: String,
        job: impl FnOnce() -> anyhow::Result<TaskOutput> + Send + 'static,
    ) {
        self.tasks
            .push(Task::spawn(&waker(ctx), title, |_| job()).with_scope(TaskScope::ThisScene));
    }

    pub(super) fn import(&mut self, ctx: &egui::Context, path: PathBuf) {
        let place = self.session.scene().georeference();
        let options = SourceFile::options_for_linking(&self.take_read_options());
        self.start_for_scene(ctx, format!("Importing {}", path.display()), move || {
            let file = SourceFile::read(&path, &options, place, false)?;
            Ok(TaskOutput::Imported(path, Box::new(file)))
        });
    }

    pub(super) fn add_picture(&mut self, ctx: &egui::Context, path: PathBuf) {
        let scene = self.session.scene().clone();
        let area = self.session.cameras.plan.area();
        self.start_for_scene(ctx, format!("Reading {}", path.display()), move || {
            Ok(TaskOutput::Picture(NewPicture::read(&path, &scene, area)?))
        });
    }

    /// Asks for another path or other options for the source with this name.
    pub(super) fn ask_for_source(&mut self, name: String) {
        let Some((_, source)) = self.session.scene().sources().find(|it| it.0 == name) else {
            return;
        };
        self.file_options.reading = ReadOptions::from_json(&source.options).unwrap_or_default();
        self.file_options.source = name;
        let path = source.file.existing().unwrap_or(source.file.name().as_ref());
        self.dialog = Some(Dialog::path(PathPurpose::ChangeSource, path, self.has_picker));
    }

    /// Reloads all sources, or just one from a new link.
    pub(super) fn reload(&mut self, ctx: &egui::Context, link: Option<NewLink>) {
        self.tasks.retain(|task| task.title != RELOADING);
        let scene = self.session.document.at_start();
        self.start_for_scene(ctx, RELOADING.to_owned(), move || {
            let reload = || match &link {
                None => Reload::of_all(&scene),
                Some((name, path, options)) => {
                    let found = scene.sources().find(|it| it.0 == name);
                    let (_, source) = found.context("the scene no longer has that source")?;
                    Reload::of(
                        &scene,
                        vec![(name.clone(), SourceFile::in_place_of(source, path, options)?)],
                    )
                }
            };
            let reload = reload().map_err(|cause| {
                anyhow::anyhow!("{cause:#}.\n\nNothing was reloaded, and the scene is as it was.")
            })?;
            Ok(TaskOutput::Reloaded(Box::new(reload), link))
        });
    }

    /// Applies a reload, or starts it again if the scene has been edited meanwhile.
    pub(super) fn finish_reload(
        &mut self,
        ctx: &egui::Context,
        reload: Reload,
        link: Option<NewLink>,
    ) {
        self.session.interrupt();
        if !reload.before.is_copy_of(&self.session.document.at_start()) {
            return self.reload(ctx, link);
        } else if !reload.changes.all().is_empty() {
            self.dock.bring_forward(Pane::Sources);
        }
        self.session.finish_reload(reload);
    }
}
