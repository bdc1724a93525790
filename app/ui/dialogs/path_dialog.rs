//! The dialog in which the user types a path.

use std::path::{Path, PathBuf};

use egui::text::{CCursor, CCursorRange};
use egui::{Button, Key, TextEdit, Ui};
use sightline_visibility::unstable::formats::{
    ExportFormat, READ_EXTENSIONS, ReadOptions, SceneFormat,
};

use super::Choice;
use super::import_options::ImportOptions;
use super::picture_options::{self, PictureSubject};
use crate::output::pvs_file;
use crate::render::Renderer;
use crate::session::{Origin, pictures};
use crate::ui::context::PaneContext;
use crate::ui::panels::occluders::{self, OccluderChoices, OccluderPreview};

/// The options beside the path. They outlive the dialog, which closes when the system's file dialog
/// opens.
#[derive(Default)]
pub struct FileOptions {
    pub reading: ReadOptions,
    pub occluders: OccluderChoices,
    pub picture: PictureSubject,
    /// The name of the source that is being changed.
    pub source: String,
}

impl FileOptions {
    /// The options for the next file. Only the default height carries over, since the rest suit
    /// only one file.
    pub fn after(earlier: &ReadOptions) -> Self {
        let mut next = Self::default();
        next.reading.default_height = earlier.default_height;
        next
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum PathPurpose {
    Open,
    Import,
    Save,
    ExportScene,
    ExportOccluders,
    ExportPvs,
    ExportPicture,
    ExportBake,
    OpenBake,
    ExportTimeline,
    AuditList,
    ChangeSource,
    AddPicture,
}

impl PathPurpose {
    pub fn title(self) -> &'static str {
        match self {
            Self::Open => "Open a scene",
            Self::Import => "Add a mesh, a terrain or buildings to the scene",
            Self::ChangeSource => "Reload from another path, or with other options",
            Self::AddPicture => "Add a picture to trace over",
            Self::Save => "Save the scene",
            Self::ExportScene => "Export the scene",
            Self::ExportPvs => "Export the PVS",
            Self::ExportPicture => "Export a picture",
            Self::ExportOccluders => "Export occluders",
            Self::ExportTimeline => "Export the timeline",
            Self::AuditList => "Open the ids that another engine kept",
            Self::ExportBake => "Export the bake",
            Self::OpenBake => "Open a bake of this scene",
        }
    }

    pub fn reads(self) -> bool {
        matches!(
            self,
            Self::Open
                | Self::Import
                | Self::AuditList
                | Self::OpenBake
                | Self::ChangeSource
                | Self::AddPicture
        )
    }

    /// The name of the file dialog's filter.
    pub fn filter_name(self) -> String {
        match self {
            Self::Open | Self::Import | Self::ChangeSource => {
                "Scenes, buildings, meshes and terrain".into()
            }
            _ => format!(".{}", self.extensions().join(", .")),
        }
    }

    /// The file extensions for this purpose, the default first.
    pub fn extensions(self) -> Vec<&'static str> {
        match self {
            Self::Open | Self::Import | Self::ChangeSource => READ_EXTENSIONS.to_vec(),
            Self::AddPicture => pictures::EXTENSIONS.to_vec(),
            Self::Save => vec!["sightline"],
            Self::ExportTimeline => vec!["csv"],
            Self::AuditList => vec!["txt", "json", "jsonl"],
            Self::ExportBake | Self::OpenBake => vec!["bake", "json"],
            Self::ExportScene => {
                SceneFormat::extensions().into_iter().filter(|it| *it != "sightline").collect()
            }
            Self::ExportOccluders => ExportFormat::extensions(false),
            Self::ExportPvs => pvs_file::EXTENSIONS.to_vec(),
            Self::ExportPicture => vec!["png"],
        }
    }

    /// A suggested path: beside the document's file, or else in the current folder.
    pub fn suggestion(self, origin: &Origin) -> PathBuf {
        let source = origin
            .path
            .clone()
            .unwrap_or_else(|| origin.name.to_lowercase().replace(' ', "-").into());
        let source = std::path::absolute(source).unwrap_or_default();
        let suffix = match self {
            Self::ExportTimeline => "-walk",
            Self::ExportScene => "-edited",
            Self::ExportOccluders => "-occluders",
            Self::ExportPvs => "-pvs",
            Self::ExportPicture => "-picture",
            _ => "",
        };
        let stem = source.file_stem().unwrap_or_default().to_string_lossy();
        let stem = stem.trim_end_matches(".osm");
        source.with_file_name(format!("{stem}{suffix}.{}", self.extensions()[0]))
    }

    /// Adds the default extension to an output path that has no suitable extension.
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
    purpose: PathPurpose,
    text: String,
    /// False once the system's dialog has failed to show.
    can_browse: bool,
    is_new: bool,
    import: ImportOptions,
    occluders: OccluderPreview,
}

impl PathDialog {
    pub fn new(purpose: PathPurpose, suggestion: &Path, can_browse: bool) -> Self {
        Self {
            purpose,
            text: suggestion.display().to_string(),
            can_browse,
            is_new: true,
            import: ImportOptions::default(),
            occluders: OccluderPreview::default(),
        }
    }

    pub fn is_busy(&self) -> bool {
        self.import.is_busy() || self.occluders.is_busy()
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        cx: &PaneContext,
        file_options: &mut FileOptions,
        renderer: &mut Renderer,
    ) -> Option<Choice> {
        let purpose = self.purpose;
        ui.set_width(640.0);
        ui.heading(purpose.title());
        if !self.can_browse {
            ui.label("This desktop has no file dialog, so type the path.");
        }
        match purpose {
            PathPurpose::ExportOccluders => {
                let choices = &mut file_options.occluders;
                choices.follow(&purpose.completed(typed_path(&self.text)));
                occluders::show_in_dialog(ui, cx, choices, (&mut self.occluders, renderer));
            }
            PathPurpose::ExportPicture => picture_options::show(ui, cx, &mut file_options.picture),
            _ => {}
        }
        if !purpose.reads() && purpose.extensions().len() > 1 {
            ui.horizontal(|ui| self.formats(ui, file_options));
        }
        let is_entered = self.field(ui);
        let path = purpose.completed(typed_path(&self.text));
        if matches!(purpose, PathPurpose::Open | PathPurpose::Import | PathPurpose::ChangeSource) {
            self.import.show(ui, &path, &mut file_options.reading);
        }
        let replaces = !purpose.reads() && path.exists();
        let action = match purpose {
            _ if replaces => "Replace",
            PathPurpose::Import => "Import",
            PathPurpose::ChangeSource => "Reload",
            PathPurpose::AddPicture => "Add",
            _ if purpose.reads() => "Open",
            PathPurpose::Save => "Save",
            _ => "Export",
        };
        if replaces {
            ui.colored_label(ui.visuals().warn_fg_color, "A file of this name exists.");
        }
        let error =
            match path.parent().filter(|folder| *folder != Path::new("") && !folder.is_dir()) {
                Some(folder) => Some(format!("There is no folder {}.", folder.display())),
                None => {
                    (purpose.reads() && !path.exists()).then(|| "There is no such file.".to_owned())
                }
            };
        if let Some(error) = error.as_ref().filter(|_| !self.text.trim().is_empty()) {
            ui.colored_label(ui.visuals().warn_fg_color, error);
        }
        let buttons = ui.horizontal(|ui| {
            let is_named = !self.text.trim().is_empty() && error.is_none();
            let is_chosen = ui.add_enabled(is_named, Button::new(action)).clicked()
                || is_named && is_entered && !replaces;
            let browse = self.can_browse && ui.button("Browse…").clicked();
            let cancel = ui.button("Cancel").clicked();
            let others =
                browse.then_some(Choice::Browse(purpose)).or(cancel.then_some(Choice::Close));
            is_chosen.then_some(Choice::Path(purpose, path)).or(others)
        });
        buttons.inner
    }

    /// The path field, which starts with all its text selected. Returns whether Enter was pressed.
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

    fn formats(&mut self, ui: &mut Ui, file_options: &mut FileOptions) {
        let path = self.purpose.completed(typed_path(&self.text));
        ui.label("Format");
        for extension in self.purpose.extensions() {
            let is_chosen =
                path.extension().is_some_and(|chosen| chosen.eq_ignore_ascii_case(extension));
            // A scene's `.json` is GeoJSON too, so it needs no button of its own.
            let is_offered =
                is_chosen || (self.purpose, extension) != (PathPurpose::ExportScene, "json");
            if is_offered && ui.selectable_label(is_chosen, format!(".{extension}")).clicked() {
                self.text = path.with_extension(extension).display().to_string();
            }
        }
        if self.purpose == PathPurpose::ExportOccluders {
            occluders::godot_switch(ui, &path, &mut file_options.occluders);
        }
    }
}

/// Parses a path as a shell would: it may be in quotes, or start with `~` for the home folder.
fn typed_path(text: &str) -> PathBuf {
    let path = Path::new(text.trim().trim_matches(['"', '\'']));
    path.strip_prefix("~")
        .ok()
        .and_then(|rest| Some(std::env::home_dir()?.join(rest)))
        .unwrap_or_else(|| path.into())
}
