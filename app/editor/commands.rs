//! Everything that a menu or a shortcut can do.

use egui::{Key, KeyboardShortcut, Modifiers};

use super::Workspace;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    Open,
    OpenPath,
    OpenCity,
    ExportOccluders,
    Quit,
    Undo,
    Redo,
    ToggleCulling,
    ToggleFreeze,
    FrameSelection,
    ResetLayout,
    ShowShortcuts,
}

impl Command {
    /// A shortcut with Shift comes before the same one without, which would match it too.
    pub const ALL: &[Self] = &[
        Self::Open,
        Self::OpenPath,
        Self::OpenCity,
        Self::ExportOccluders,
        Self::Quit,
        Self::Redo,
        Self::Undo,
        Self::ToggleCulling,
        Self::ToggleFreeze,
        Self::FrameSelection,
        Self::ResetLayout,
        Self::ShowShortcuts,
    ];

    pub fn label(self) -> &'static str {
        match self {
            Self::Open => "Open…",
            Self::OpenPath => "Open path…",
            Self::OpenCity => "The built-in city",
            Self::ExportOccluders => "Export occluders…",
            Self::Quit => "Quit",
            Self::Undo => "Undo",
            Self::Redo => "Redo",
            Self::ToggleCulling => "Culling",
            Self::ToggleFreeze => "Freeze",
            Self::FrameSelection => "Frame selection",
            Self::ResetLayout => "Reset layout",
            Self::ShowShortcuts => "Shortcuts",
        }
    }

    pub fn shortcut(self) -> Option<KeyboardShortcut> {
        let (modifiers, key) = match self {
            Self::Open => (Modifiers::COMMAND, Key::O),
            Self::OpenPath => (Modifiers::COMMAND, Key::L),
            Self::ExportOccluders => (Modifiers::COMMAND, Key::E),
            Self::Quit => (Modifiers::COMMAND, Key::Q),
            Self::Undo => (Modifiers::COMMAND, Key::Z),
            Self::Redo => (Modifiers::COMMAND | Modifiers::SHIFT, Key::Z),
            Self::ToggleCulling => (Modifiers::NONE, Key::C),
            Self::ToggleFreeze => (Modifiers::NONE, Key::V),
            Self::FrameSelection => (Modifiers::NONE, Key::F),
            Self::ShowShortcuts => (Modifiers::NONE, Key::F1),
            Self::OpenCity | Self::ResetLayout => return None,
        };
        Some(KeyboardShortcut::new(modifiers, key))
    }

    /// With the name of the step, for Undo and Redo.
    pub fn title(self, workspace: &Workspace) -> String {
        let step = match self {
            Self::Undo => workspace.document.undo_name(),
            Self::Redo => workspace.document.redo_name(),
            _ => None,
        };
        step.map_or_else(|| self.label().to_owned(), |step| format!("{} {step}", self.label()))
    }

    pub fn is_enabled(self, workspace: &Workspace) -> bool {
        match self {
            Self::Undo => workspace.document.undo_name().is_some(),
            Self::Redo => workspace.document.redo_name().is_some(),
            _ => true,
        }
    }

    /// `None` unless it is a switch.
    pub fn is_on(self, workspace: &Workspace) -> Option<bool> {
        match self {
            Self::ToggleCulling => Some(workspace.is_culling),
            Self::ToggleFreeze => Some(workspace.frozen.is_some()),
            _ => None,
        }
    }

    pub fn pressed(ctx: &egui::Context) -> Option<Self> {
        let is_pressed = |command: &Self| {
            command.shortcut().is_some_and(|keys| ctx.input_mut(|i| i.consume_shortcut(&keys)))
        };
        Self::ALL.iter().copied().find(is_pressed)
    }
}
