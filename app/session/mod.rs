//! The editor without its window: the document, the selection, the tools, the cameras and the
//! analyses. Nothing here needs a display or a graphics adapter.
//!
//! In each frame the window calls [`Session::receive`], lets its panes read the session and
//! applies their [`Command`]s, and then calls [`Session::update`].

mod actions;
pub mod analyses;
pub mod baking;
mod cameras;
mod command;
mod debugging;
pub mod document;
mod editing;
mod entry;
mod hiding;
pub mod host;
mod last_view;
mod loaded_scene;
pub mod pictures;
pub mod pipeline;
mod playback;
pub mod samples;
mod selection;
mod settings;
pub mod shaping;
pub mod sources;
pub mod tools;
pub mod worker;

pub use cameras::{Cameras, PlanCamera};
pub use command::Command;
pub use document::{Document, Origin};
pub use editing::{EditBase, EditRefusal, FieldId};
pub use entry::Entry;
pub use hiding::STOREY_DEPTH;
pub use loaded_scene::{InitialPane, LoadedScene};
pub use selection::Selection;
pub use settings::{Overlays, Preferences, Settings};

use sightline_visibility::Scene;

use crate::output::words::counted;
use analyses::{Analyses, Subscriptions};
use baking::Baking;
use debugging::Debugging;
use hiding::Hiding;
use host::Host;
use pipeline::PipelineState;
use playback::Playback;
use sources::{SourceWatch, Sources};
use tools::Tools;

pub struct Session {
    pub document: Document,
    pub selection: Selection,
    pub hiding: Hiding,
    pub tools: Tools,
    pub cameras: Cameras,
    pub settings: Settings,
    pub preferences: Preferences,
    pub debugging: Debugging,
    pub playback: Playback,
    pub pipeline: PipelineState,
    pub baking: Baking,
    pub sources: Sources,
    pub analyses: Analyses,
    pub messages: Messages,
}

/// What the session has to tell the user.
pub struct Messages {
    /// What went wrong with the last command, or needs attention, for the status line.
    pub notice: String,
    /// What the last command did. It shows unless there is a notice.
    pub confirmation: String,
    /// What to try in this scene.
    pub tip: &'static str,
}

impl Messages {
    pub fn confirm(&mut self, text: String) {
        self.notice.clear();
        self.confirmation = text;
    }

    /// Clears the status line.
    pub fn clear(&mut self) {
        self.confirm(String::new());
    }
}

/// The time since the last frame, in seconds.
#[derive(Clone, Copy, Default)]
pub struct FrameTime {
    /// The wall-clock time, including any time that the window was idle.
    pub measured: f32,
    /// The time step for animations. After the window was idle, it is the length of a usual frame.
    pub stable: f32,
}

impl Session {
    pub fn new(host: Host, loaded: LoadedScene, mut preferences: Preferences) -> Self {
        let cameras = Cameras::new(loaded.viewer, loaded.overview(), loaded.plan());
        let hiding = Hiding::new(loaded.is_in_a_level());
        let LoadedScene {
            wants_view_space,
            origin,
            scene,
            report,
            settings,
            selected,
            tip,
            initial_pane,
            remote,
            ..
        } = loaded;
        let pipeline = remote.map_or_else(
            || PipelineState::new(scene.has_terrain()),
            |remote| PipelineState::streaming(remote, settings),
        );
        let pinned = selected.filter(|_| initial_pane == Some(InitialPane::RaySpace));
        preferences.remember(&origin);
        let notice = match report.skipped_count() {
            0 => String::new(),
            count => format!(
                "Skipped {}. The import report in the Inspector says why.",
                counted(count, "object")
            ),
        };
        let mut session = Self {
            hiding,
            selection: Selection::new(&scene, selected),
            document: Document::new(origin, scene, report),
            tools: Tools::default(),
            cameras,
            settings,
            preferences,
            debugging: Debugging::new(pinned),
            playback: Playback::default(),
            pipeline,
            baking: Baking::default(),
            sources: Sources { watch: SourceWatch::new(host.waker.clone()), last_changes: None },
            analyses: Analyses::new(host),
            messages: Messages { notice, confirmation: String::new(), tip },
        };
        session.hiding.follow_groups(session.document.scene());
        if wants_view_space {
            session.find_view_space_unasked();
        }
        session
    }

    pub fn scene(&self) -> &Scene {
        self.document.scene()
    }

    /// For a worker outside the session that uploads what it has made.
    pub fn graphics(&self) -> std::sync::Arc<dyn host::Graphics> {
        self.analyses.host.graphics.clone()
    }

    /// Whether later frames will differ from this one without any input.
    pub fn is_busy(&self) -> bool {
        self.analyses.is_busy() || self.playback.is_playing || self.pipeline.is_busy()
    }

    /// Receives the workers' finished results. A failure becomes the notice.
    pub fn receive(&mut self) {
        if let Some(failure) = self.analyses.receive() {
            self.messages.notice = format!("{failure}.");
        }
        self.baking.receive();
        self.sources.watch.follow(self.document.committed());
        self.receive_starts();
        if let Some(steps) = self.analyses.steps.latest() {
            self.debugging.replay.follow(steps);
        }
    }

    /// Advances the clocks, and starts each analysis whose input has changed.
    pub fn update(&mut self, time: FrameTime, subscriptions: Subscriptions) {
        self.analyses.subscriptions = subscriptions;
        self.run_pipeline(time);
        self.prune_selection();
        self.follow_cell();
        self.play_or_record(time);
        self.document.set_time(self.playback.time() + self.pipeline.time());
        self.refresh_debugging();
        analyses::schedule(self);
    }
}
