//! Asking for a path, where it is typed.

use std::path::{Path, PathBuf};

use egui::text::{CCursor, CCursorRange};
use egui::{Button, DragValue, Key, TextEdit, Ui};
use sightline_visibility::formats::{ExportFormat, READ_EXTENSIONS, ReadOptions, UpAxis};

use super::dialogs::Choice;
use crate::editor::Origin;
use crate::words::UNITS;

#[derive(Clone, Copy, PartialEq)]
pub enum PathPurpose {
    Open,
    Import,
    Save,
    ExportScene,
    ExportOccluders,
    ExportBake,
    ExportTimeline,
    AuditList,
}

impl PathPurpose {
    pub fn title(self) -> &'static str {
        match self {
            Self::Open => "Open a scene",
            Self::Import => "Add a mesh, a terrain or buildings to the scene",
            Self::Save => "Save the scene",
            Self::ExportScene => "Export the scene as GeoJSON",
            Self::ExportOccluders => "Export occluders",
            Self::ExportTimeline => "Export the timeline",
            Self::AuditList => "Open the ids that another engine kept",
            Self::ExportBake => "Export the bake (.bake, or .json for any engine)",
        }
    }

    pub fn reads(self) -> bool {
        matches!(self, Self::Open | Self::Import | Self::AuditList)
    }

    /// The usual one comes first.
    pub fn extensions(self) -> Vec<&'static str> {
        match self {
            Self::Open | Self::Import => READ_EXTENSIONS.to_vec(),
            Self::Save => vec!["sightline"],
            Self::ExportTimeline => vec!["csv"],
            Self::AuditList => vec!["txt", "json", "jsonl"],
            Self::ExportBake => vec!["bake", "json"],
            Self::ExportScene => vec!["geojson", "json"],
            Self::ExportOccluders => {
                ExportFormat::ALL.iter().map(|format| format.extension()).collect()
            }
        }
    }

    /// Beside the document's file, or else in the current folder.
    pub fn suggestion(self, origin: &Origin) -> PathBuf {
        let source = origin
            .path
            .clone()
            .unwrap_or_else(|| origin.name.to_lowercase().replace(' ', "-").into());
        let source = std::path::absolute(source).unwrap_or_default();
        let suffix = match self {
            Self::Open | Self::Import | Self::AuditList | Self::Save | Self::ExportBake => "",
            Self::ExportTimeline => "-walk",
            Self::ExportScene => "-edited",
            Self::ExportOccluders => "-occluders",
        };
        let stem = source.file_stem().unwrap_or_default().to_string_lossy();
        source.with_file_name(format!("{stem}{suffix}.{}", self.extensions()[0]))
    }

    /// A name to write to gets the usual extension, if it has none that fits.
    pub fn completed(self, path: PathBuf) -> PathBuf {
        let fits = |known: &&str| {
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(known))
        };
        if self.reads() || self.extensions().iter().any(fits) {
            path
        } else {
            path.with_added_extension(self.extensions()[0])
        }
    }
}

pub struct PathDialog {
    pub purpose: PathPurpose,
    pub text: String,
    /// False once the system's dialog has failed to show.
    pub can_browse: bool,
    pub is_new: bool,
}

impl PathDialog {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        epsilon: &mut f64,
        reading: &mut ReadOptions,
    ) -> Option<Choice> {
        let purpose = self.purpose;
        ui.set_width(600.0);
        ui.heading(purpose.title());
        if !self.can_browse {
            ui.label("This desktop has no file dialog, so type the path.");
        }
        if purpose == PathPurpose::ExportOccluders {
            ui.horizontal(|ui| self.export_options(ui, epsilon));
        }
        let is_entered = self.field(ui);
        if matches!(purpose, PathPurpose::Open | PathPurpose::Import) {
            ui.horizontal(|ui| read_options(ui, reading));
        }
        let path = purpose.completed(typed_path(&self.text));
        let replaces = !purpose.reads() && path.exists();
        let action = match purpose {
            _ if replaces => "Replace",
            PathPurpose::Import => "Import",
            _ if purpose.reads() => "Open",
            PathPurpose::Save => "Save",
            _ => "Export",
        };
        if replaces {
            ui.colored_label(ui.visuals().warn_fg_color, "A file of this name exists.");
        }
        let missing = path
            .parent()
            .filter(|folder| *folder != Path::new("") && !folder.is_dir())
            .map(Path::to_owned);
        if let Some(folder) = &missing {
            ui.colored_label(
                ui.visuals().warn_fg_color,
                format!("There is no folder {}.", folder.display()),
            );
        }
        let buttons = ui.horizontal(|ui| {
            let is_named = !self.text.trim().is_empty() && missing.is_none();
            let is_chosen = ui.add_enabled(is_named, Button::new(action)).clicked()
                || is_named && is_entered && !replaces;
            let (browse, cancel) =
                (self.can_browse && ui.button("Browse…").clicked(), ui.button("Cancel").clicked());
            let others =
                browse.then_some(Choice::Browse(purpose)).or(cancel.then_some(Choice::Close));
            is_chosen.then_some(Choice::Path(purpose, path)).or(others)
        });
        buttons.inner
    }

    /// Returns whether Enter was pressed in it. It starts with all its text selected.
    fn field(&mut self, ui: &mut Ui) -> bool {
        let id = egui::Id::unique("path");
        let field = ui
            .add(TextEdit::singleline(&mut self.text).id(id).desired_width(f32::INFINITY))
            .accessible_name("Path");
        let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if self.is_new || ui.memory(|memory| memory.focused().is_none()) {
            field.request_focus();
        }
        if let Some(mut state) =
            TextEdit::load_state(ui.ctx(), id).filter(|_| std::mem::take(&mut self.is_new))
        {
            state.cursor.set_char_range(Some(CCursorRange::two(
                CCursor::new(0),
                CCursor::new(self.text.chars().count()),
            )));
            state.store(ui.ctx(), id);
        }
        is_entered
    }

    fn export_options(&mut self, ui: &mut Ui, epsilon: &mut f64) {
        let label = ui.label("Shrink by");
        ui.add(DragValue::new(epsilon).range(0.0..=500.0).speed(0.02).suffix(" m"))
            .labelled_by(label.id);
        ui.separator();
        for extension in self.purpose.extensions() {
            let path = self.purpose.completed(typed_path(&self.text));
            let is_chosen =
                path.extension().is_some_and(|chosen| chosen.eq_ignore_ascii_case(extension));
            if ui.selectable_label(is_chosen, format!(".{extension}")).clicked() {
                self.text = path.with_extension(extension).display().to_string();
            }
        }
    }
}

fn read_options(ui: &mut Ui, options: &mut ReadOptions) {
    ui.label("Up axis").on_hover_text("Of a glTF or OBJ file.");
    for (axis, name) in [(UpAxis::X, "x"), (UpAxis::Y, "y"), (UpAxis::Z, "z")] {
        ui.selectable_value(&mut options.up_axis, axis, name);
    }
    ui.separator();
    ui.label("Unit").on_hover_text("Of a mesh, or of a terrain's heights.");
    ui.selectable_value(&mut options.unit, None, "usual");
    for (name, metres) in UNITS {
        ui.selectable_value(&mut options.unit, Some(metres), name);
    }
    ui.separator();
    let (mut is_set, mut size) = (options.cell_size.is_some(), options.cell_size.unwrap_or(10.0));
    let label =
        ui.checkbox(&mut is_set, "Terrain cell").on_hover_text("Else it is what the file says.");
    ui.add_enabled(is_set, DragValue::new(&mut size).range(0.01..=10_000.0).suffix(" m"))
        .labelled_by(label.id);
    options.cell_size = is_set.then_some(size);
}

/// Takes a path as a shell would: with quotes around it, or `~` for the home folder.
fn typed_path(text: &str) -> PathBuf {
    let path = Path::new(text.trim().trim_matches(['"', '\'']));
    path.strip_prefix("~")
        .ok()
        .and_then(|rest| Some(std::env::home_dir()?.join(rest)))
        .unwrap_or_else(|| path.into())
}
