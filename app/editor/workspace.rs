//! What all panes share: the document, the selection, the cameras and the answers.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::{DVec2, DVec3};
use sightline_visibility::explain::Explanation;
use sightline_visibility::geometry::Aabb;
use sightline_visibility::{Handle, Scene};

use super::analysis::{Analysis, Snapshot, Stance, Visibility, WhyQuestion};
use super::camera::{Camera, Map};
use super::{Command, Document, Opened, Overlays, Settings};

/// What the pointer is over. One pane reports it, and all show it in the next frame.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Pointing {
    pub object: Option<Handle>,
    pub place: Option<DVec2>,
}

pub struct Workspace {
    pub document: Document,
    pub selection: BTreeSet<Handle>,
    pub pointing: Pointing,
    pub next_pointing: Pointing,
    /// For the status line: what the thing under the pointer does.
    pub hint: String,
    /// For the status line: the outcome of the last command.
    pub notice: String,
    /// To be run at the end of the frame.
    pub commands: Vec<Command>,

    pub viewer: Camera,
    /// The Viewer's size in pixels.
    pub viewer_size: [u32; 2],
    /// The camera and size for which visibility is frozen.
    pub frozen: Option<(Camera, [u32; 2])>,
    pub overview: Camera,
    pub plan: Map,

    pub settings: Settings,
    pub overlays: Overlays,
    pub is_culling: bool,
    pub analysis: Analysis,
}

impl Workspace {
    pub fn new(ctx: &egui::Context, opened: Opened, overlays: Overlays) -> Self {
        let Opened { name, path, scene, report, viewer, settings, selected } = opened;
        // From above the rooftops, behind the viewer and a little to their right.
        let tallest = scene
            .meeting(Aabb::at(viewer.eye).column_within(120.0))
            .into_iter()
            .map(|o| scene[o].top());
        let height = (1.3 * tallest.fold(viewer.eye.z, f64::max))
            .clamp(130.0, 420.0)
            .max(viewer.eye.z + 60.0);
        let focus = viewer.eye.truncate() + viewer.forward() * height * 0.45;
        let perch = focus - (viewer.forward() * 0.85 + viewer.forward().perp() * 0.3) * height;
        Self {
            document: Document::new(name, path, scene, report),
            selection: selected.into_iter().collect(),
            pointing: Pointing::default(),
            next_pointing: Pointing::default(),
            hint: String::new(),
            notice: String::new(),
            commands: Vec::new(),
            viewer,
            viewer_size: [1280, 720],
            frozen: None,
            overview: Camera {
                fov: 50.0,
                ..Camera::looking(perch.extend(height), (focus - perch).extend(-height))
            },
            plan: Map::new(viewer.eye.truncate() + viewer.forward() * 62.0, 1.6),
            settings,
            overlays,
            is_culling: true,
            analysis: Analysis::new(ctx),
        }
    }

    pub fn scene(&self) -> &Scene {
        self.document.scene()
    }

    pub fn visibility(&self) -> Option<&Arc<Visibility>> {
        self.analysis.visibility.latest()
    }

    /// The selected object, if there is exactly one.
    pub fn single_selection(&self) -> Option<Handle> {
        self.selection.first().copied().filter(|_| self.selection.len() == 1)
    }

    /// Of the selected object.
    pub fn explanation(&self) -> Option<&Explanation> {
        let (object, explanation) = self.analysis.why.latest()?;
        (Some(*object) == self.single_selection()).then_some(explanation)
    }

    /// The buildings that hide the selected one.
    pub fn blockers(&self) -> &[Handle] {
        self.explanation().map_or(&[], |explanation| explanation.verdict.occluders())
    }

    /// A click on an object, or on nothing. With `toggles` it adds or removes.
    pub fn click(&mut self, object: Option<Handle>, toggles: bool) {
        if !toggles {
            self.selection.clear();
        }
        if let Some(object) = object.filter(|object| !self.selection.remove(object)) {
            self.selection.insert(object);
        }
    }

    /// Where visibility is computed.
    pub fn stance(&self) -> Stance {
        let (camera, size) = self.frozen.unwrap_or((self.viewer, self.viewer_size));
        Stance { query: self.settings.query(camera, size), camera, size }
    }

    /// Moves the viewer, and the panes that follow them.
    pub fn walk(&mut self, by: DVec3) {
        self.viewer.shift(by);
        if self.overlays.follow && self.frozen.is_none() {
            self.overview.shift(by.with_z(0.0));
            let is_in_sight = self
                .plan
                .rect
                .shrink2(self.plan.rect.size() * 0.2)
                .contains(self.plan.to_screen(self.viewer.eye.truncate()));
            self.plan.centre += if is_in_sight { DVec2::ZERO } else { by.truncate() };
        }
    }

    /// Brings the Plan and the Overview to a box.
    pub fn frame(&mut self, bounds: Aabb) {
        self.plan.frame(bounds);
        self.overview.eye = bounds.centre();
        self.overview.shift(-self.overview.look() * (1.3 * bounds.size().length() + 40.0));
    }

    pub fn begin_frame(&mut self) {
        self.analysis.receive();
        self.pointing = std::mem::take(&mut self.next_pointing);
        self.hint.clear();
    }

    /// Asks for what the next frames need.
    pub fn end_frame(&mut self) {
        let scene = self.document.scene();
        self.selection.retain(|&object| scene.get(object).is_some());
        self.analysis.visibility.ask((
            Snapshot(scene.clone()),
            self.stance(),
            self.settings.method,
        ));
        if let (Some(found), Some(object)) = (self.visibility(), self.single_selection()) {
            self.analysis.why.ask(WhyQuestion(found.clone(), object));
        }
        if self.overlays.shrunk_outlines {
            let (_, epsilon, _) = self.stance().query.region.cylinder();
            self.analysis.outlines.ask((Snapshot(self.scene().clone()), epsilon, self.plan.area()));
        }
    }
}
