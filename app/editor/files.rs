//! Opening and exporting, each as a task in the background.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use sightline_visibility::formats::{ExportFormat, ReadOptions, export_occluders};

use super::worker::Task;
use super::{Editor, Opened, Workspace};
use crate::chrome::dialogs::{Dialog, PathPurpose};
use crate::export;

/// Without a desktop portal, rfd answers at once as if cancelled. No person is that quick.
const QUICKEST_CANCEL: Duration = Duration::from_millis(400);

pub(super) enum Done {
    Opened(Box<Opened>),
    Picked(PathPurpose, PathBuf),
    NoPicker(PathPurpose),
    Said(String),
    Nothing,
}

impl Editor {
    pub(super) fn open(&mut self, ctx: &egui::Context, path: PathBuf, options: ReadOptions) {
        self.tasks.push(Task::spawn(ctx, format!("Opening {}", path.display()), move |_| {
            let opened = Opened::read(&path, options).map_err(|error| error.to_string())?;
            Ok(Done::Opened(Box::new(opened)))
        }));
    }

    pub(super) fn export(&mut self, ctx: &egui::Context, path: PathBuf) {
        let document = &self.workspace.document;
        let (scene, source) = (document.settled().clone(), document.path.clone());
        let epsilon = self.workspace.settings.epsilon;
        self.tasks.push(Task::spawn(ctx, "Exporting occluders".to_owned(), move |progress| {
            export::spare_the_source(source.as_deref(), &path)?;
            let written = export_occluders(&scene, epsilon, &path, &|share| progress.report(share));
            Ok(Done::Said(export::summary(
                written.map_err(|error| error.to_string())?,
                epsilon,
                &path,
            )))
        }));
    }

    /// Shows the system's file dialog.
    pub(super) fn pick(&mut self, ctx: &egui::Context, purpose: PathPurpose) {
        let suggestion = purpose.suggestion(&self.workspace.document);
        let mut picker = rfd::AsyncFileDialog::new().set_title(purpose.title());
        if let Some(folder) = suggestion.parent() {
            picker = picker.set_directory(folder);
        }
        let picked: std::pin::Pin<Box<dyn Future<Output = _> + Send>> = match purpose {
            PathPurpose::Open => Box::pin(
                picker
                    .add_filter("Scenes", &["geojson", "json"])
                    .add_filter("All files", &["*"])
                    .pick_file(),
            ),
            PathPurpose::Export => {
                let extensions = ExportFormat::ALL.iter().map(|format| format.extension());
                let picker = extensions
                    .fold(picker, |picker, extension| picker.add_filter(extension, &[extension]));
                Box::pin(
                    picker
                        .set_file_name(suggestion.file_name().unwrap_or_default().to_string_lossy())
                        .save_file(),
                )
            }
        };
        self.tasks.push(Task::spawn(ctx, "Choosing a file".to_owned(), move |_| {
            let start = Instant::now();
            Ok(match pollster::block_on(picked) {
                Some(file) => Done::Picked(purpose, file.path().to_owned()),
                None if start.elapsed() < QUICKEST_CANCEL => Done::NoPicker(purpose),
                None => Done::Nothing,
            })
        }));
    }

    pub(super) fn use_path(&mut self, ctx: &egui::Context, purpose: PathPurpose, path: PathBuf) {
        match purpose {
            PathPurpose::Open => self.open(ctx, path, self.read_options),
            PathPurpose::Export => self.export(ctx, path),
        }
    }

    pub(super) fn finish_tasks(&mut self, ctx: &egui::Context) {
        let mut finished = Vec::new();
        self.tasks.retain(|task| task.poll().map(|done| finished.push(done)).is_none());
        for done in finished {
            match done {
                Ok(Done::Opened(opened)) => self.replace(ctx, *opened),
                Ok(Done::Picked(purpose, path)) => self.use_path(ctx, purpose, path),
                Ok(Done::NoPicker(purpose)) => {
                    let note = "This desktop has no file dialog, so type the path.";
                    self.dialog = Some(Dialog::path(purpose, &self.workspace.document, note));
                }
                Ok(Done::Said(notice)) => self.workspace.notice = notice,
                Ok(Done::Nothing) => {}
                Err(error) => self.dialog = Some(Dialog::Error(error)),
            }
        }
    }

    pub(super) fn replace(&mut self, ctx: &egui::Context, opened: Opened) {
        self.workspace = Workspace::new(ctx, opened, self.workspace.overlays);
    }
}
