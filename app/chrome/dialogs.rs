//! Dialogs. At most one is open, and it reports what the user chose.

use std::path::{Path, PathBuf};

use egui::{Button, DragValue, Id, Key, Modal, TextEdit, Ui};
use sightline_visibility::formats::ExportFormat;

use super::shortcuts;
use crate::editor::{Document, Workspace};

#[derive(Clone, Copy, PartialEq)]
pub enum PathPurpose {
    Open,
    Export,
}

impl PathPurpose {
    pub fn title(self) -> &'static str {
        match self {
            Self::Open => "Open a scene",
            Self::Export => "Export occluders",
        }
    }

    /// Beside the document's file, or else in the current folder.
    pub fn suggestion(self, document: &Document) -> PathBuf {
        let source = document.path.as_deref().unwrap_or(Path::new("scene"));
        let source = std::path::absolute(source).unwrap_or_default();
        let stem = source.file_stem().unwrap_or_default().to_string_lossy();
        match self {
            Self::Open => source.clone(),
            Self::Export => source.with_file_name(format!("{stem}-occluders.glb")),
        }
    }
}

pub enum Dialog {
    Path { purpose: PathPurpose, text: String, note: &'static str, is_new: bool },
    Error(String),
    Shortcuts,
}

pub enum Choice {
    Close,
    Browse(PathPurpose),
    Path(PathPurpose, PathBuf),
}

impl Dialog {
    pub fn path(purpose: PathPurpose, document: &Document, note: &'static str) -> Self {
        let suggestion = (purpose != PathPurpose::Open).then(|| purpose.suggestion(document));
        Self::Path {
            purpose,
            text: suggestion.unwrap_or_default().display().to_string(),
            note,
            is_new: true,
        }
    }

    pub fn show(&mut self, ctx: &egui::Context, workspace: &mut Workspace) -> Option<Choice> {
        let frame = egui::Frame::popup(&ctx.global_style()).inner_margin(16);
        let modal =
            Modal::new(Id::unique(std::mem::discriminant(self))).frame(frame).show(ctx, |ui| {
                ui.spacing_mut().item_spacing.y = 8.0;
                match self {
                    Self::Path { purpose, text, note, is_new } => {
                        ui.set_width(520.0);
                        ui.heading(purpose.title());
                        if !note.is_empty() {
                            ui.label(*note);
                        }
                        if *purpose == PathPurpose::Export {
                            export_options(ui, text, &mut workspace.settings.epsilon);
                        }
                        path(ui, *purpose, text, std::mem::take(is_new))
                    }
                    Self::Error(cause) => {
                        ui.set_width(460.0);
                        ui.heading("That did not work");
                        ui.add(egui::Label::new(cause.as_str()).selectable(true));
                        close(ui)
                    }
                    Self::Shortcuts => {
                        ui.heading("Keys and gestures");
                        egui::ScrollArea::both()
                            .max_height(ctx.content_rect().height() - 140.0)
                            .show(ui, shortcuts::show);
                        close(ui)
                    }
                }
            });
        let is_dismissed = modal.should_close();
        modal.inner.or(is_dismissed.then_some(Choice::Close))
    }
}

fn close(ui: &mut Ui) -> Option<Choice> {
    (ui.button("Close").clicked() || ui.input(|input| input.key_pressed(Key::Enter)))
        .then_some(Choice::Close)
}

fn export_options(ui: &mut Ui, text: &mut String, epsilon: &mut f64) {
    ui.horizontal(|ui| {
        let label = ui.label("Shrink by");
        ui.add(DragValue::new(epsilon).range(0.0..=500.0).speed(0.02).suffix(" m"))
            .labelled_by(label.id);
        ui.separator();
        for &format in ExportFormat::ALL {
            let is_chosen = ExportFormat::of(Path::new(text)).is_ok_and(|chosen| chosen == format);
            if ui.selectable_label(is_chosen, format!(".{}", format.extension())).clicked() {
                *text = Path::new(text).with_extension(format.extension()).display().to_string();
            }
        }
    });
}

fn path(ui: &mut Ui, purpose: PathPurpose, text: &mut String, takes_focus: bool) -> Option<Choice> {
    let field =
        ui.add(TextEdit::singleline(text).desired_width(f32::INFINITY)).accessible_name("Path");
    let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
    if takes_focus || is_entered {
        field.request_focus();
    }
    let path = typed_path(text);
    let replaces = purpose != PathPurpose::Open && path.exists();
    let action = match purpose {
        _ if replaces => "Replace",
        PathPurpose::Open => "Open",
        PathPurpose::Export => "Export",
    };
    if replaces {
        ui.colored_label(ui.visuals().warn_fg_color, "A file of this name exists.");
    }
    let buttons = ui.horizontal(|ui| {
        let is_named = !text.trim().is_empty();
        let is_chosen = ui.add_enabled(is_named, Button::new(action)).clicked()
            || is_named && is_entered && !replaces;
        let (browse, cancel) = (ui.button("Browse…").clicked(), ui.button("Cancel").clicked());
        let others = browse.then_some(Choice::Browse(purpose)).or(cancel.then_some(Choice::Close));
        is_chosen.then_some(Choice::Path(purpose, path)).or(others)
    });
    buttons.inner
}

/// Takes a path as a shell would: with quotes around it, or `~` for the home folder.
fn typed_path(text: &str) -> PathBuf {
    let text = text.trim().trim_matches(['"', '\'']);
    text.strip_prefix("~/")
        .and_then(|rest| Some(std::env::home_dir()?.join(rest)))
        .unwrap_or_else(|| text.into())
}
