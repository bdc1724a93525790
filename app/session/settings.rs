//! The toolbar's query settings, and the preferences that are stored between runs.

use std::path::PathBuf;

use glam::{DVec3, dvec3};
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::query::{Lens, QueryKind, Region, Tuning};
use sightline_visibility::{Method, Query};

use super::Origin;
use super::last_view::LastView;
use super::tools::Snapping;
use crate::walkthrough::Camera;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub method: Method,
    pub tuning: Tuning,
    /// Whether to run on the GPU. Methods that cannot use the GPU ignore this.
    pub on_gpu: bool,
    pub kind: QueryKind,
    pub epsilon: f64,
    pub rise: f64,
    /// How far the camera may turn, in degrees.
    pub turn: f64,
    /// The size of the cell. The viewer's eye is at the centre of the cell's top face.
    pub cell_size: DVec3,
    /// The Viewer draws an object as its box if the object is fewer than this many pixels high.
    pub least_detail: f64,
}

impl Default for Settings {
    fn default() -> Self {
        let method = Method::AUTO;
        let kind = QueryKind::MovingView;
        Self {
            method,
            tuning: Tuning::default(),
            on_gpu: false,
            kind,
            epsilon: 1.5,
            rise: 0.0,
            turn: 15.0,
            cell_size: dvec3(20.0, 20.0, 1.7),
            least_detail: 0.0,
        }
    }
}

impl Settings {
    /// The settings and the camera that reproduce a query. `usual` supplies the parts of the camera
    /// that the query does not specify.
    pub fn for_query(query: &Query, method: Method, usual: Camera) -> (Self, Camera) {
        let (mut eye, epsilon, rise) = query.region.cylinder();
        let mut settings = Self { method, kind: query.kind(), ..Self::default() };
        if let Region::Cell(cell) = query.region {
            settings.cell_size = cell.size();
            eye.z = cell.max.z;
        } else if settings.has_epsilon() {
            settings.epsilon = epsilon;
            settings.rise = rise;
        }
        let Some(view) = query.view else { return (settings, Camera { eye, ..usual }) };
        let fov = if let Lens::Perspective(fov) = view.lens { fov } else { usual.fov };
        (Self { turn: view.turn, ..settings }, Camera { fov, ..Camera::looking(eye, view.look) })
    }

    /// Sets the method. The region changes too, if the method does not support the current region.
    pub fn choose_method(&mut self, method: Method) {
        use QueryKind::{Cell, MovingView, View};
        self.method = method;
        let taken =
            [self.kind, MovingView, View, Cell].into_iter().find(|&kind| method.takes(kind));
        self.kind = taken.unwrap_or(self.kind);
    }

    /// Sets the kind of region. The method becomes `auto` if it does not support the new region.
    pub fn choose_kind(&mut self, kind: QueryKind) {
        self.kind = kind;
        if !self.method.takes(kind) {
            self.method = Method::AUTO;
        }
    }

    pub fn has_epsilon(self) -> bool {
        matches!(self.kind, QueryKind::Disc | QueryKind::MovingView)
    }

    pub fn query(self, viewer: Camera, size: [u32; 2]) -> Query {
        let around = Query::cylinder(viewer.eye, self.epsilon, self.rise);
        let mut view = viewer.view(size);
        match self.kind {
            QueryKind::Disc => around,
            QueryKind::Cell => {
                let max = viewer.eye + self.cell_size.with_z(0.0) / 2.0;
                Query::cell(Aabb { min: max - self.cell_size, max })
            }
            QueryKind::View => Query::point(viewer.eye).looking(view),
            QueryKind::MovingView => {
                view.turn = self.turn;
                around.looking(view)
            }
            _ => Query::point(viewer.eye),
        }
    }
}

/// Which overlays the panes show. The field names are stored in the user's preferences.
#[derive(Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(default)]
pub struct Overlays {
    pub shrunk_outlines: bool,
    pub pvs: bool,
    pub cull_map: bool,
    pub umbra: bool,
    pub umbra_volumes: bool,
    pub heat_map: bool,
    pub occluders: bool,
    pub occluders_in_viewer: bool,
    pub names: bool,
    pub ghosts: bool,
    pub index: bool,
    pub follow: bool,
    /// Whether to colour objects with guessed heights while the Report pane shows.
    pub guesses: bool,
    pub ceilings: bool,
    /// Whether to show what an edit has done to the PVS.
    pub effect: bool,
    pub streets: bool,
    pub pictures: bool,
}

impl Default for Overlays {
    fn default() -> Self {
        Self {
            shrunk_outlines: true,
            pvs: true,
            cull_map: false,
            umbra: false,
            umbra_volumes: false,
            heat_map: true,
            occluders: true,
            occluders_in_viewer: false,
            names: true,
            ghosts: true,
            index: false,
            follow: true,
            guesses: false,
            ceilings: false,
            effect: true,
            streets: true,
            pictures: true,
        }
    }
}

const RECENT_FILES: usize = 10;

/// The settings that persist across scenes and runs. The field names are stored on disk.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
#[serde(default)]
pub struct Preferences {
    pub overlays: Overlays,
    pub snapping: Snapping,
    /// The height of newly drawn buildings, in metres.
    pub new_height: f64,
    /// The recently opened files, the latest first.
    pub recent: Vec<PathBuf>,
    pub last_views: Vec<LastView>,
    /// Whether a start without a file shows the welcome.
    pub shows_welcome: bool,
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            overlays: Overlays::default(),
            snapping: Snapping::default(),
            new_height: 12.0,
            recent: Vec::new(),
            last_views: Vec::new(),
            shows_welcome: true,
        }
    }
}

impl Preferences {
    pub fn remember(&mut self, origin: &Origin) {
        // A path that is not UTF-8 cannot be serialized, and would stop all preferences from being
        // stored.
        if let Some(path) = origin.path.as_ref().filter(|path| path.to_str().is_some()) {
            self.recent.retain(|other| other != path);
            self.recent.insert(0, path.clone());
            self.recent.truncate(RECENT_FILES);
        }
    }
}
