//! The changes that a pane can ask of the session.

use glam::{DVec2, DVec3};
use sightline_visibility::unstable::explain::Remedy;
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::pipeline;
use sightline_visibility::unstable::query::Tuning;
use sightline_visibility::unstable::scene::{Group, RoleRule};
use sightline_visibility::{Edit, Handle, Method};

use super::baking::BakeOptions;
use super::tools::{Snapping, ToolEvent};
use super::{EditRefusal, Entry, FieldId, Overlays, PlanCamera, Session, Settings};
use crate::walkthrough::Camera;

pub enum Command {
    // Selecting
    /// A click on an object or on nothing. With `toggles`, the rest of the selection is unchanged.
    Select {
        object: Option<Handle>,
        toggles: bool,
    },
    /// Selects just these objects.
    SelectMany(Vec<Handle>),
    SelectMark(String),
    /// Keeps a mark selected under its new name, without ending the gesture that renames it.
    FollowRenamedMark(String),

    // Hiding and locking
    SetHidden(Vec<Handle>, bool),
    SetLocked(Vec<Handle>, bool),
    /// Replaces the group of this name, as an undo step of that name.
    SetGroup {
        name: String,
        group: Group,
        step: &'static str,
    },
    /// Cuts the Plan and the Overview at this height.
    CutAt(f64),

    // Editing
    Tool(ToolEvent),
    /// Applies edits as one named undo step.
    Edit(String, Vec<Edit>),
    /// Previews the current gesture. The edits apply to the scene from before the gesture.
    Preview(String, Vec<Edit>),
    /// Ends the current gesture as one undo step.
    Commit,
    /// Cancels a tool's gesture, and commits a field's.
    Interrupt,
    /// Previews the edits for a field's current value. The gesture lasts until the field loses the
    /// focus.
    EditField {
        field: FieldId,
        step: String,
        edits: Result<Vec<Edit>, EditRefusal>,
    },

    /// Like `EditField`, for the coordinate of the selected corner along an axis.
    MoveCorner {
        field: FieldId,
        axis: usize,
        entry: Entry,
    },

    // Sources
    SetRules(Vec<RoleRule>),
    /// Stops offering to reload the sources, until they change again.
    DismissReload,

    // Cameras
    SetViewer(Camera),
    /// Sets the Viewer's size in pixels.
    ResizeViewer([u32; 2]),
    SetOverview(Camera),
    SetPlan(PlanCamera),
    /// Moves the viewer by a vector, and the cameras that follow the viewer.
    Walk(DVec3),
    GoTo(Camera),
    /// Puts the viewer's eye at this place.
    StandAt(DVec3),
    /// Stands the viewer on the floor that the Plan shows at this position.
    StandInPlan(DVec2),
    /// Takes the viewer into the view cell of this name, and makes the cell the region.
    GoToCell(String),
    Unfreeze,
    /// Frames a box in the Plan and the Overview.
    Frame(Aabb),
    /// Centres the Plan on a position, unless the position is on screen already.
    RevealInPlan(DVec2),

    // Settings
    SetSettings(Settings),
    ApplyRemedy(Box<Remedy>),
    SetOverlays(Overlays),
    SetSnapping(Snapping),
    /// Sets the height of newly drawn buildings, in metres.
    SetNewHeight(f64),
    HideTip,
    /// Shows this in the status line.
    Confirm(String),

    // Debugging
    DisableOccluder(Handle),
    EnableAllOccluders,
    ShowWhatSelectionHides(bool),
    /// Chooses the gap between these two objects.
    ChooseGap([Handle; 2]),
    /// Replays this many steps of the query's trace.
    ReplayTo(usize),
    CompareWith(Option<(Method, Tuning)>),
    Verify(bool),
    PinRaySpace(Option<Handle>),
    ShowShaft(Handle, usize),
    ReturnToAuditedQuery,
    CloseAudit,
    /// Cancels the overdue analyses. Each starts again when its input changes.
    CancelAnalyses,

    // The timeline
    Record(bool),
    Play(bool),
    PlayPath(Vec<DVec3>),
    /// Stops playing and recording, and goes to this frame.
    Scrub(f32),
    ColourOccluderScores(bool),

    // The pipeline
    SetPipeline(pipeline::Settings),
    /// Drives the viewer along a path.
    Drive(Vec<DVec3>),
    StopDriving,
    /// Limits the connection to a server: bytes per second, and bytes of geometry in memory.
    LimitStream {
        bandwidth: Option<f64>,
        budget: usize,
    },

    // Baking
    SetBakeOptions(BakeOptions),
    PauseBake,
    ClearBake,
}

impl Session {
    pub fn apply(&mut self, command: Command) {
        use Command::*;
        match command {
            Select { object, toggles } => self.select(object, toggles),
            SelectMany(objects) => self.select_many(objects),
            SelectMark(name) => self.select_mark(&name),
            FollowRenamedMark(name) => self.selection.mark = Some(name),

            SetHidden(objects, is_hidden) => self.set_hidden(&objects, is_hidden),
            SetLocked(objects, is_locked) => self.set_locked(&objects, is_locked),
            SetGroup { name, group, step } => self.set_group(name, group, step),
            CutAt(height) => self.hiding.cut_above_eye = Some(height - self.cameras.viewer.eye.z),

            Tool(event) => self.feed_tool(event),
            Edit(name, edits) => self.edit(&name, edits),
            Preview(name, edits) => self.preview(&name, edits),
            Commit => self.document.commit(),
            Interrupt => self.interrupt(),
            EditField { field, step, edits } => self.edit_field(field, &step, edits),

            MoveCorner { field, axis, entry } => self.move_corner(field, axis, entry),

            SetRules(rules) => self.set_rules(rules),
            DismissReload => self.sources.watch.dismiss(),

            SetViewer(camera) => self.cameras.viewer = camera,
            ResizeViewer(size) => self.cameras.viewer_size = size,
            SetOverview(camera) => self.cameras.overview = camera,
            SetPlan(camera) => self.cameras.plan = camera,
            Walk(by) => self.walk(by),
            GoTo(camera) => self.go_to(camera),
            StandAt(eye) => self.stand_at(eye),
            StandInPlan(place) => self.stand_in_plan(place),
            GoToCell(name) => self.go_to_cell(&name),
            Unfreeze => self.cameras.frozen = None,
            Frame(bounds) => self.frame(bounds),
            RevealInPlan(place) => self.cameras.plan.reveal(place),

            SetSettings(settings) => self.settings = settings,
            ApplyRemedy(remedy) => self.apply_remedy(&remedy),
            SetOverlays(overlays) => self.preferences.overlays = overlays,
            SetSnapping(snapping) => self.preferences.snapping = snapping,
            SetNewHeight(metres) => self.preferences.new_height = metres,
            Confirm(text) => self.messages.confirm(text),
            HideTip => self.messages.tip = "",

            DisableOccluder(object) => self.debugging.disabled_occluders.extend([object]),
            EnableAllOccluders => self.debugging.disabled_occluders.clear(),
            ShowWhatSelectionHides(is_on) => self.debugging.shows_hidden = is_on,
            ChooseGap(sides) => self.debugging.gap = Some(sides),
            ReplayTo(taken) => self.debugging.replay.go_to(taken),
            CompareWith(other) => self.debugging.compared_method = other,
            Verify(is_on) => self.debugging.verifies = is_on,
            PinRaySpace(object) => self.debugging.pinned = object,
            ShowShaft(object, shaft) => self.debugging.shown_shaft = Some((object, shaft)),
            ReturnToAuditedQuery => self.return_to_audited(),
            CloseAudit => self.close_audit(),
            CancelAnalyses => self.analyses.cancel(),

            Record(true) => self.playback.record(),
            Record(false) => self.playback.is_recording = false,
            Play(true) => self.playback.play(),
            Play(false) => self.playback.is_playing = false,
            PlayPath(path) => self.playback.play_path(self.document.scene(), &path),
            Scrub(frame) => {
                self.playback.is_playing = false;
                self.playback.is_recording = false;
                self.scrub_to(frame);
            }
            ColourOccluderScores(is_on) => self.playback.colours_scores = is_on,

            SetPipeline(settings) => self.pipeline.settings = settings,
            Drive(path) => self.drive(path),
            StopDriving => self.pipeline.stop_driving(),
            LimitStream { bandwidth, budget } => self.pipeline.limit_stream(bandwidth, budget),

            SetBakeOptions(options) => self.baking.options = options,
            PauseBake => self.baking.is_paused = true,
            ClearBake => self.clear_bake(),
        }
    }
}
