//! Exports, each as a task in the background.

use std::path::PathBuf;
use std::sync::mpsc::channel;
use std::time::Duration;

use anyhow::{Context, Result};
use egui::{ScreenshotCallback, ViewportCommand};
use sightline_visibility::unstable::export::Occluders;
use sightline_visibility::unstable::formats::{write_atomically, write_occluders, write_scene};

use super::Editor;
use super::files::TaskOutput;
use crate::output::{export, overwriting, pvs_file, words};
use crate::session::worker::{Progress, Task};
use crate::ui::buffers::images;
use crate::ui::context::waker;
use crate::ui::dialogs::Dialog;
use crate::ui::dialogs::path_dialog::PathPurpose;
use crate::ui::dialogs::picture_options::PictureSubject;
use crate::ui::panes::Pane;

/// How many frames pass before a picture is taken, for the dialog to fade and the pane to be drawn.
const FRAMES_AT_REST: u32 = 20;
/// The longest wait for a picture, in frames. During a walk the analyses never come to rest.
const MAX_FRAMES: u32 = 300;

/// A picture that will be taken once the window is at rest.
pub(super) struct PendingScreenshot {
    path: PathBuf,
    /// The title of the pane to crop the picture to.
    only: Option<&'static str>,
    frames: u32,
}

impl Editor {
    pub(super) fn export(&mut self, ctx: &egui::Context, purpose: PathPurpose, path: PathBuf) {
        if let Err(error) = self.start_export(ctx, purpose, path) {
            self.dialog = Some(Dialog::Error(format!("{error:#}")));
        }
    }

    fn start_export(
        &mut self,
        ctx: &egui::Context,
        purpose: PathPurpose,
        path: PathBuf,
    ) -> Result<()> {
        let session = &self.session;
        let document = &self.session.document;
        let inputs = document.origin.path.iter().chain(&document.source).chain(&document.imports);
        overwriting::protect_inputs(inputs, &path)?;
        document.protect_sidecars(&path)?;
        if matches!(purpose, PathPurpose::ExportBake | PathPurpose::ExportTimeline) {
            overwriting::protect_scenes(&path)?;
        }
        let scene = document.at_start();
        let file = path.clone();
        match purpose {
            PathPurpose::ExportOccluders => {
                let set = self.file_options.occluders.set.clone();
                let format = self.file_options.occluders.format_of(&path)?;
                self.write(ctx, path, move |progress| {
                    let occluders = Occluders::new(&scene, &set, format.sides(), &|share| {
                        progress.report(share)
                    })?;
                    let written = write_occluders(&file, &occluders, format)?;
                    let export::Assessment { facts, warning } =
                        export::Assessment::of(written, &set, None);
                    let wrote = export::written_message(written, &set, &file);
                    Ok(Some(match warning {
                        Some(warning) => {
                            TaskOutput::Notice(format!("{wrote} {}", words::sentence(&warning)))
                        }
                        None => TaskOutput::Done(format!("{wrote} {}", facts.join(" "))),
                    }))
                });
            }
            PathPurpose::ExportBake => {
                let bake = session.baking.finished(&scene).cloned();
                let bake =
                    bake.context("The scene has changed, and the bake has not caught up yet.")?;
                self.tasks.push(Task::spawn(
                    &waker(ctx),
                    format!("Writing {}", path.display()),
                    move |_| {
                        Ok(bake
                            .write(&file)
                            .map(|()| TaskOutput::BakeExported(file, Box::new(bake)))?)
                    },
                ));
            }
            PathPurpose::ExportTimeline => {
                let culled_walk = session.culled_walk().cloned();
                let object = session.single_selection();
                let culled_walk = culled_walk.context("There is no walk to export.")?;
                self.write(ctx, path, move |_| {
                    Ok(write_atomically(&file, |out| culled_walk.timeline.write_csv(out, object))
                        .map(|()| None)?)
                });
            }
            PathPurpose::ExportPvs => {
                let visibility = session.visibility().context("There is no PVS yet.")?;
                let entries = [pvs_file::Entry::pvs(
                    &visibility.scene,
                    *visibility.query(),
                    visibility.pvs.clone(),
                )];
                self.write(
                    ctx,
                    path,
                    move |_| Ok(pvs_file::write(&file, &entries).map(|()| None)?),
                );
            }
            PathPurpose::ExportPicture => self.export_picture(ctx, path)?,
            _ => self.write(ctx, path, move |_| {
                write_scene(&file, &scene)?;
                let warnings = export::warnings(&scene, &file).join(" ");
                Ok((!warnings.is_empty())
                    .then(|| TaskOutput::Notice(format!("Wrote {}. {warnings}", file.display()))))
            }),
        }
        Ok(())
    }

    /// Runs `job` as a task. The job may return a message to replace the default "Wrote PATH."
    fn write(
        &mut self,
        ctx: &egui::Context,
        path: PathBuf,
        job: impl FnOnce(&Progress) -> Result<Option<TaskOutput>> + Send + 'static,
    ) {
        self.tasks.push(Task::spawn(
            &waker(ctx),
            format!("Writing {}", path.display()),
            move |progress| {
                Ok(job(progress)?.unwrap_or(TaskOutput::Done(format!("Wrote {}.", path.display()))))
            },
        ));
    }

    fn export_picture(&mut self, ctx: &egui::Context, path: PathBuf) -> Result<()> {
        let only = match &self.file_options.picture {
            PictureSubject::Buffer(wanted) => {
                let found = images::all(&self.session).into_iter().find(|(name, _)| name == wanted);
                let image = found.context("The method has no such buffer now.")?.1();
                let file = path.clone();
                self.write(ctx, path, move |_| images::write_png(&file, &image).map(|()| None));
                return Ok(());
            }
            PictureSubject::Pane(title) => Some(*title),
            PictureSubject::Window => None,
        };
        only.and_then(Pane::titled).into_iter().for_each(|pane| self.dock.bring_forward(pane));
        self.picture = Some(PendingScreenshot { path, only, frames: 0 });
        Ok(())
    }

    pub(super) fn take_picture(&mut self, ctx: &egui::Context) {
        let is_at_rest = self.session.analyses.longest_wait().is_none() && !self.dock.is_behind();
        let due = self.picture.take_if(|wanted| {
            ctx.request_repaint();
            wanted.frames += 1;
            wanted.frames >= if is_at_rest { FRAMES_AT_REST } else { MAX_FRAMES }
        });
        let Some(PendingScreenshot { path, only, .. }) = due else { return };
        let rect = only.and_then(|title| self.rect_of(title));
        let scale = ctx.pixels_per_point();
        let (sender, taken) = channel();
        let file = path.clone();
        ctx.send_viewport_cmd(ViewportCommand::Screenshot(ScreenshotCallback::new(move |image| {
            drop(sender.send(image))
        })));
        self.write(ctx, path, move |_| {
            let window = taken
                .recv_timeout(Duration::from_secs(30))
                .context("The window could not be captured")?;
            let pane = rect.map(|rect| images::cropped(&window, rect, scale));
            images::write_png(&file, pane.as_ref().unwrap_or(&window)).map(|()| None)
        });
    }
}
