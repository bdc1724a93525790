//! Dialogs. At most one is open, and it reports what the user chose.

mod command_palette;
mod import_options;
pub mod path_dialog;
pub mod picture_options;
mod shortcuts;
mod thumbnail;

use std::path::{Path, PathBuf};
use std::time::Duration;

use egui::{Button, Id, Key, Modal, TextEdit, Ui};

use super::actions::Action;
use crate::output::words::counted;
use crate::render::Renderer;
use crate::ui::context::PaneContext;
use command_palette::Palette;
use path_dialog::{FileOptions, PathDialog, PathPurpose};

pub enum Dialog {
    Path(Box<PathDialog>),
    Palette(Palette),
    /// Asks for a server's URL, and holds the URL as typed.
    Connect(String),
    Shortcuts,
    Error(String),
    /// Asks whether to save the document with this name.
    Unsaved(String),
    /// Asks whether to discard a bake that was not exported.
    Unexported,
    ChangedOnDisk(PathBuf),
    Recover {
        name: String,
        age: Duration,
    },
}

#[derive(Clone)]
pub enum Choice {
    Close,
    Run(Action),
    Browse(PathPurpose),
    Path(PathPurpose, PathBuf),
    Connect(String),
    DiscardChanges,
    Recover,
    DiscardRecovered,
}

impl Dialog {
    pub fn path(purpose: PathPurpose, suggestion: &Path, can_browse: bool) -> Self {
        Self::Path(Box::new(PathDialog::new(purpose, suggestion, can_browse)))
    }

    /// Whether a preview is being computed.
    pub fn is_busy(&self) -> bool {
        matches!(self, Self::Path(dialog) if dialog.is_busy())
    }

    pub fn show(
        &mut self,
        ctx: &egui::Context,
        cx: &PaneContext,
        file_options: &mut FileOptions,
        renderer: &mut Renderer,
    ) -> Option<Choice> {
        let frame = egui::Frame::popup(&ctx.global_style()).inner_margin(16);
        let modal =
            Modal::new(Id::unique(std::mem::discriminant(self))).frame(frame).show(ctx, |ui| {
                ui.spacing_mut().item_spacing.y = 8.0;
                self.contents(ui, cx, file_options, renderer)
            });
        let is_dismissed = modal.should_close();
        modal.inner.or(is_dismissed.then_some(Choice::Close))
    }

    fn contents(
        &mut self,
        ui: &mut Ui,
        cx: &PaneContext,
        file_options: &mut FileOptions,
        renderer: &mut Renderer,
    ) -> Option<Choice> {
        match self {
            Self::Path(dialog) => dialog.show(ui, cx, file_options, renderer),
            Self::Palette(palette) => palette.show(ui, cx),
            Self::Connect(url) => connect(ui, url),
            Self::Shortcuts => {
                ui.heading("Shortcuts");
                shortcuts::show(ui);
                buttons(ui, &[("Close", Choice::Close)])
            }
            Self::Error(cause) => question(ui, "Error", cause, &[("Close", Choice::Close)]),
            Self::Unsaved(name) => question(
                ui,
                "Save the changes?",
                &format!("{name} has changes that are not saved."),
                &[
                    ("Save", Choice::Run(Action::Save)),
                    ("Don't save", Choice::DiscardChanges),
                    ("Cancel", Choice::Close),
                ],
            ),
            Self::Unexported => question(
                ui,
                "Discard the bake?",
                "The bake has not been exported, and is not saved with the scene.",
                &[("Cancel", Choice::Close), ("Discard bake", Choice::DiscardChanges)],
            ),
            Self::ChangedOnDisk(path) => question(
                ui,
                "The file has changed",
                &format!(
                    "Another program changed {} after it was opened here. Overwriting loses those changes.",
                    path.display()
                ),
                &[
                    ("Save as…", Choice::Run(Action::SaveAs)),
                    ("Overwrite", Choice::Path(PathPurpose::Save, path.clone())),
                    ("Cancel", Choice::Close),
                ],
            ),
            Self::Recover { name, age } => question(
                ui,
                "Recover unsaved work?",
                &format!("Sightline stopped with unsaved changes to {name}, made {}.", ago(*age)),
                &[
                    ("Recover", Choice::Recover),
                    ("Discard", Choice::DiscardRecovered),
                    ("Ask next time", Choice::Close),
                ],
            ),
        }
    }
}

fn connect(ui: &mut Ui, url: &mut String) -> Option<Choice> {
    ui.set_width(440.0);
    ui.heading("Connect to a server");
    ui.label(
        "Give the URL that \"sightline serve\" prints. The server sends each object when it becomes visible.",
    );
    let field =
        ui.add(TextEdit::singleline(url).desired_width(f32::INFINITY)).accessible_name("URL");
    if ui.memory(|memory| memory.focused().is_none()) {
        field.request_focus();
    }
    buttons(ui, &[("Connect", Choice::Connect(url.clone())), ("Cancel", Choice::Close)])
}

fn question(ui: &mut Ui, title: &str, text: &str, answers: &[(&str, Choice)]) -> Option<Choice> {
    ui.set_width(440.0);
    ui.heading(title);
    ui.add(egui::Label::new(text).selectable(true));
    buttons(ui, answers)
}

/// A row of buttons. Enter chooses the first, which never loses work, unless Tab has focused
/// another.
fn buttons(ui: &mut Ui, answers: &[(&str, Choice)]) -> Option<Choice> {
    let mut chosen = answers.first().filter(|_| ui.input(|input| input.key_pressed(Key::Enter)));
    ui.horizontal(|ui| {
        for (i, answer) in answers.iter().enumerate() {
            let fill = if i == 0 {
                ui.visuals().selection.bg_fill
            } else {
                ui.visuals().widgets.inactive.weak_bg_fill
            };
            if ui.add(Button::new(answer.0).fill(fill)).clicked() {
                chosen = Some(answer);
            }
        }
    });
    chosen.map(|(_, choice)| choice.clone())
}

fn ago(age: Duration) -> String {
    match age.as_secs() as usize / 60 {
        0 => "a moment ago".to_owned(),
        minutes @ ..120 => format!("{} ago", counted(minutes, "minute")),
        minutes @ ..2880 => format!("{} ago", counted(minutes / 60, "hour")),
        minutes => format!("{} ago", counted(minutes / 1440, "day")),
    }
}
