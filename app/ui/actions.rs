//! Everything that a menu, a shortcut or the palette can do.

use std::path::PathBuf;

use egui::{Event, Key, KeyboardShortcut, Modifiers, ThemePreference};
use sightline_visibility::Method;
use sightline_visibility::unstable::scene::OccluderSet;

use super::workspace::Workspace;
use crate::session::Session;
use crate::session::samples::{self, Sample};
use crate::session::tools::ToolKind;
use Action::*;

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    New,
    Open,
    OpenPath,
    Import,
    Reimport,
    Reload,
    /// Asks for another path or other options for the source with this name.
    ChangeSource(String),
    AddPicture,
    OpenRecent(PathBuf),
    OpenSample(&'static Sample),
    Save,
    SaveAs,
    ExportScene,
    ExportOccluders,
    ExportOccluderSet(Box<OccluderSet>),
    ExportPvs,
    ExportPicture,
    ExportBake,
    OpenBake,
    Bake,
    ExportTimeline,
    AuditList,
    ToggleTimeline,
    TogglePipeline,
    Connect,
    Quit,
    Undo,
    Redo,
    Cut,
    Copy,
    Paste,
    Duplicate,
    Delete,
    SelectAll,
    SelectBlock,
    SelectGuessed,
    Group,
    Hide,
    Isolate,
    ShowAll,
    ToggleLock,
    CopyCommand,
    Merge,
    SquareUp,
    SplitMesh,
    StandOnGround,
    SaveViewpoint,
    FindViewSpace,
    AddStart,
    Tool(ToolKind),
    UseMethod(Method),
    /// Brings the pane with this title to the front.
    ShowPane(&'static str),
    /// Shows a pane, and keeps it in the workspace.
    AddPane(&'static str),
    DismissVisitor,
    SwitchTo(Workspace),
    ToggleSnapping,
    ToggleCulling,
    ToggleFreeze,
    ToggleVerify,
    ToggleSeenFrom,
    FrameSelection,
    FrameScene,
    LookAtSelection,
    StandBeside,
    StoreyUp,
    StoreyDown,
    ToggleCut,
    FindObject,
    /// Searches the Outliner for this text.
    Find(String),
    ResetLayout,
    /// Replaces the workspace's layout by the one that a version without workspaces has stored.
    UseEarlierLayout,
    ToggleWelcome,
    Theme(ThemePreference),
    ShowPalette,
    ShowShortcuts,
}

impl Action {
    /// Every action that needs no data from elsewhere. `panes` has the titles of the panes to offer.
    pub fn all(panes: &[&'static str]) -> Vec<Self> {
        let files = [
            New,
            Open,
            OpenPath,
            Import,
            Reimport,
            Reload,
            AddPicture,
            Connect,
            Save,
            SaveAs,
            ExportScene,
            ExportOccluders,
            ExportPvs,
            ExportPicture,
            Bake,
            OpenBake,
            ExportBake,
            ExportTimeline,
            AuditList,
            Quit,
        ];
        let edits = [
            Undo,
            Redo,
            Cut,
            Copy,
            Paste,
            Duplicate,
            Delete,
            SelectAll,
            SelectBlock,
            SelectGuessed,
            Group,
            Hide,
            Isolate,
            ShowAll,
            ToggleLock,
            CopyCommand,
            Merge,
            SquareUp,
            SplitMesh,
            StandOnGround,
            SaveViewpoint,
            FindViewSpace,
            AddStart,
        ];
        let views = [
            ToggleSnapping,
            ToggleCulling,
            ToggleFreeze,
            ToggleVerify,
            ToggleSeenFrom,
            ToggleTimeline,
            TogglePipeline,
            FrameSelection,
            FrameScene,
            LookAtSelection,
            StandBeside,
            StoreyUp,
            StoreyDown,
            ToggleCut,
            FindObject,
            ResetLayout,
        ];
        [
            &files[..],
            &edits,
            &Self::tools(),
            &views,
            &Workspace::ALL.map(SwitchTo),
            &Self::themes(),
            &Self::samples(),
            &Vec::from_iter(panes.iter().copied().map(ShowPane)),
            &Vec::from_iter(Method::ALL.iter().copied().map(UseMethod)),
            &[ShowPalette, ShowShortcuts, ToggleWelcome],
        ]
        .concat()
    }

    pub fn tools() -> Vec<Self> {
        ToolKind::GROUPS.concat().into_iter().map(Tool).collect()
    }

    pub fn themes() -> [Self; 3] {
        [ThemePreference::Light, ThemePreference::Dark, ThemePreference::System].map(Theme)
    }

    pub fn samples() -> Vec<Self> {
        samples::ALL.iter().map(OpenSample).collect()
    }

    /// The action's label, and its shortcut if it has one.
    fn label_and_shortcut(&self) -> (&'static str, Option<(Modifiers, Key)>) {
        let plain = |key| Some((Modifiers::NONE, key));
        let command = |key| Some((Modifiers::COMMAND, key));
        let shifted = |key| Some((Modifiers::COMMAND | Modifiers::SHIFT, key));
        match self {
            New => ("New", command(Key::N)),
            Open => ("Open…", command(Key::O)),
            OpenPath => ("Open path…", command(Key::L)),
            Import => ("Import into the scene…", command(Key::I)),
            OpenRecent(_) => ("Open", None),
            OpenSample(sample) => (sample.name, None),
            Save => ("Save", command(Key::S)),
            SaveAs => ("Save as…", shifted(Key::S)),
            Reimport => ("Reimport with other options…", None),
            Reload => ("Reload sources", command(Key::R)),
            ChangeSource(_) => ("Change source…", None),
            AddPicture => ("Add reference picture…", None),
            SelectBlock => ("Select block", Some((Modifiers::SHIFT, Key::B))),
            SelectGuessed => ("Select guessed heights", None),
            ToggleSeenFrom => ("Where is it seen from?", Some((Modifiers::SHIFT, Key::Y))),
            ExportScene => ("Export scene…", None),
            ExportPvs => ("Export PVS…", None),
            ExportPicture => ("Export picture…", None),
            ExportOccluders => ("Export occluders…", command(Key::E)),
            ExportOccluderSet(_) => ("Export these occluders…", None),
            ExportBake => ("Export bake…", None),
            OpenBake => ("Open bake…", None),
            Bake => ("Bake cells", None),
            ExportTimeline => ("Export timeline as CSV…", None),
            AuditList => ("Audit another engine's list…", None),
            ToggleTimeline => ("Timeline", plain(Key::I)),
            TogglePipeline => ("Pipeline", plain(Key::Y)),
            Connect => ("Connect to a server…", None),
            Quit => ("Quit", command(Key::Q)),
            Undo => ("Undo", command(Key::Z)),
            Redo => ("Redo", shifted(Key::Z)),
            Cut => ("Cut", command(Key::X)),
            Copy => ("Copy", command(Key::C)),
            Paste => ("Paste", command(Key::V)),
            Duplicate => ("Duplicate", command(Key::D)),
            Delete => ("Delete", plain(Key::Delete)),
            SelectAll => ("Select all", command(Key::A)),
            Group => ("Group", command(Key::G)),
            Hide => ("Hide", Some((Modifiers::SHIFT, Key::H))),
            Isolate => ("Isolate", Some((Modifiers::SHIFT, Key::I))),
            ShowAll => ("Show all", Some((Modifiers::ALT, Key::H))),
            ToggleLock => ("Lock", Some((Modifiers::SHIFT, Key::L))),
            CopyCommand => ("Copy query as command", None),
            Merge => ("Merge", plain(Key::M)),
            SquareUp => ("Square up", plain(Key::U)),
            SplitMesh => ("Split mesh into parts", None),
            StandOnGround => ("Stand on the ground", plain(Key::End)),
            SaveViewpoint => ("Save viewpoint", plain(Key::N)),
            FindViewSpace => ("Find view space", None),
            AddStart => ("Add start here", None),
            Tool(kind) => (kind.name_and_tooltip().0, Some(tool_key(*kind))),
            UseMethod(method) => (method.name(), None),
            ShowPane(title) | AddPane(title) => (title, None),
            ToggleSnapping => ("Snap", plain(Key::G)),
            ToggleCulling => ("Culling", plain(Key::C)),
            ToggleFreeze => ("Freeze", plain(Key::Z)),
            ToggleVerify => ("Verify by pixels", None),
            FrameSelection => ("Frame selection", plain(Key::F)),
            FrameScene => ("Frame the whole scene", plain(Key::Home)),
            LookAtSelection => ("Look at", Some((Modifiers::SHIFT, Key::F))),
            StandBeside => ("Stand beside", None),
            StoreyUp => ("Go up a storey", plain(Key::PageUp)),
            StoreyDown => ("Go down a storey", plain(Key::PageDown)),
            ToggleCut => ("Cut at the viewer's storey", None),
            DismissVisitor => ("Close pane", None),
            SwitchTo(workspace) => {
                let digit = [Key::Num1, Key::Num2, Key::Num3, Key::Num4][*workspace as usize];
                (workspace.description()[1], command(digit))
            }
            UseEarlierLayout => ("Use the layout from before workspaces", None),
            ToggleWelcome => ("Welcome", None),
            Find(_) => ("Find", None),
            FindObject => ("Find object", command(Key::F)),
            ResetLayout => ("Reset layout", None),
            Theme(ThemePreference::Light) => ("Light theme", None),
            Theme(ThemePreference::Dark) => ("Dark theme", None),
            Theme(ThemePreference::System) => ("System theme", None),
            ShowPalette => ("Search everything…", command(Key::K)),
            ShowShortcuts => ("Shortcuts", plain(Key::F1)),
        }
    }

    pub fn label(&self) -> &'static str {
        self.label_and_shortcut().0
    }

    pub fn shortcut(&self) -> Option<KeyboardShortcut> {
        self.label_and_shortcut().1.map(|(modifiers, key)| KeyboardShortcut::new(modifiers, key))
    }

    /// The label, with the name of the undo step or the file where there is one.
    pub fn title(&self, session: &Session) -> String {
        let step = match self {
            OpenRecent(path) => return path.display().to_string(),
            Find(text) => return format!("Find the object “{text}”"),
            ToggleLock if session.is_selection_locked() => return "Unlock".to_owned(),
            Undo => session.document.undo_name(),
            Redo => session.document.redo_name(),
            _ => None,
        };
        step.map_or_else(|| self.label().to_owned(), |step| format!("{} {step}", self.label()))
    }

    pub fn is_enabled(&self, session: &Session) -> bool {
        match self {
            Undo => session.document.undo_name().is_some() || session.is_mid_gesture(),
            Redo => session.document.redo_name().is_some(),
            Cut | Copy | SquareUp | SplitMesh | StandOnGround | Group => {
                !session.selection.objects.is_empty()
            }
            Hide | Isolate | ToggleLock | LookAtSelection | SelectBlock | Duplicate => {
                session.has_selected_objects()
            }
            StandBeside => session.single_selection().is_some(),
            ShowAll => session.hiding.hides_any(),
            Delete => !session.selection.objects.is_empty() || session.selection.mark.is_some(),
            ExportBake => session.baking.finished(&session.document.at_start()).is_some(),
            OpenBake => !session.baking.has_unexported_cells() && session.pipeline.stream.is_none(),
            ExportTimeline => session.is_walk_complete(),
            Reimport => session.document.source.is_some(),
            Reload => session.scene().sources().next().is_some(),
            Tool(ToolKind::PlacePicture) => session.scene().pictures().next().is_some(),
            ExportPvs => session.visibility().is_some(),
            Merge => session.selection.objects.len() > 1,
            TogglePipeline | Import | Save | SaveAs | ExportScene | ExportOccluders | Bake
            | AuditList | AddPicture | ToggleSeenFrom | ExportOccluderSet(_) | CopyCommand => {
                session.pipeline.stream.is_none()
            }
            Tool(kind) => *kind == ToolKind::Select || session.pipeline.stream.is_none(),
            ToggleFreeze | UseMethod(_) => session.pipeline.running.is_none(),
            _ => true,
        }
    }

    /// Whether the shortcut works while a text field has the focus. The field consumes all other
    /// keys.
    pub fn works_while_typing(&self) -> bool {
        matches!(
            self,
            New | Open
                | OpenPath
                | Save
                | SaveAs
                | ExportOccluders
                | Quit
                | SwitchTo(_)
                | ShowPalette
                | ShowShortcuts
        )
    }

    /// The state of a toggle. `None` for any other action.
    pub fn is_on(&self, ctx: &egui::Context, session: &Session) -> Option<bool> {
        Some(match self {
            Tool(kind) => session.tools.kind == *kind,
            ToggleSnapping => session.preferences.snapping.is_on,
            ToggleCulling => session.debugging.is_culling,
            ToggleTimeline => session.playback.is_shown,
            TogglePipeline => session.pipeline.running.is_some(),
            ToggleFreeze => session.cameras.frozen.is_some(),
            ToggleVerify => session.debugging.verifies,
            ToggleSeenFrom => session.debugging.shows_seen_from,
            ToggleCut => session.cut_height().is_some(),
            Theme(theme) => ctx.options(|options| options.theme_preference) == *theme,
            _ => return None,
        })
    }

    /// The action that an event asks for. egui reports copying as an event of its own.
    pub fn for_event(event: &Event) -> Option<Self> {
        match *event {
            Event::Copy => Some(Copy),
            Event::Cut => Some(Cut),
            Event::Key { key: Key::Y, pressed: true, modifiers, .. } if modifiers.command => {
                Some(Redo)
            }
            Event::Key { key, pressed: true, modifiers, repeat, .. } => {
                let is_pressed = |keys: KeyboardShortcut| {
                    keys.logical_key == key && modifiers.matches_exact(keys.modifiers)
                };
                let found = Self::all(&[])
                    .into_iter()
                    .find(|action| action.shortcut().is_some_and(is_pressed));
                found.filter(|action| !repeat || matches!(action, Undo | Redo))
            }
            _ => None,
        }
    }
}

fn tool_key(kind: ToolKind) -> (Modifiers, Key) {
    let key = match kind {
        ToolKind::Lasso => return (Modifiers::SHIFT, Key::V),
        ToolKind::Measure => return (Modifiers::SHIFT, Key::T),
        ToolKind::Helper => return (Modifiers::SHIFT, Key::O),
        ToolKind::Reflect => return (Modifiers::SHIFT, Key::M),
        ToolKind::Repeat => return (Modifiers::SHIFT, Key::R),
        ToolKind::PlacePicture => return (Modifiers::SHIFT, Key::P),
        ToolKind::Select => Key::V,
        ToolKind::Polygon => Key::P,
        ToolKind::Rectangle => Key::B,
        ToolKind::Tower => Key::O,
        ToolKind::Courtyard => Key::H,
        ToolKind::Split => Key::K,
        ToolKind::Push => Key::X,
        ToolKind::Rotate => Key::R,
        ToolKind::Scale => Key::T,
        ToolKind::Cell => Key::L,
        ToolKind::Room => Key::F5,
        ToolKind::Door => Key::F6,
        ToolKind::Mirror => Key::F7,
        ToolKind::Light => Key::F8,
        ToolKind::Path => Key::J,
    };
    (Modifiers::NONE, key)
}
