//! A scene that is ready to be shown, with its initial cameras, settings and selection.

use sightline_visibility::unstable::query::TracePart;
use std::path::Path;

use sightline_visibility::unstable::explain;
use sightline_visibility::unstable::formats::{ReadOptions, Report, SceneFormat, read_scene};
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::query::{QueryKind, ViewVolume};
use sightline_visibility::{Culler, Handle, Object, Query, Scene};

use super::cameras::PlanCamera;
use super::sources::SourceFile;
use super::{Origin, Settings, shaping};
use crate::remote::Remote;
use crate::walkthrough::start::{self, MIN_TOWN_OBJECTS, scale};
use crate::walkthrough::{Camera, standing, timeline};

/// How many hidden objects are tried as the example. Each needs a proof, which is slow among
/// meshes.
const MAX_EXAMPLES_TRIED: usize = 100;

/// The import report comes to the front if more than one object in this many was skipped.
const MAX_QUIET_LOSS: usize = 10;

/// The default ε on a terrain, in metres, as in the flyover of "Instant Visibility".
const TERRAIN_EPSILON: f64 = 10.0;

/// The default ε in a game level, in metres. A region this small seldom reaches behind a wall.
const LEVEL_EPSILON: f64 = 0.2;

pub(super) const VIEW_SPACE_TIP: &str = "A region that reaches behind a wall sees the whole level. \"Find view space\" in the Edit menu keeps it to where a player can be.";

/// The pane to bring to the front when a scene has just been opened.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InitialPane {
    ImportReport,
    CullMap,
    /// The Ray space pane, with the selected object pinned.
    RaySpace,
    /// The Umbra pane, which shows depth buffers if the method draws any.
    Umbra,
}

pub struct LoadedScene {
    pub origin: Origin,
    pub scene: Scene,
    pub report: Report,
    pub viewer: Camera,
    pub settings: Settings,
    pub selected: Option<Handle>,
    /// A one-line suggestion of what to try. May be empty.
    pub tip: &'static str,
    pub initial_pane: Option<InitialPane>,
    /// Whether the editor is to find a view space as soon as the scene shows.
    pub wants_view_space: bool,
    /// Whether the user has asked for this viewer, to see what is visible from there.
    pub is_view_given: bool,
    /// The server from which the scene will arrive.
    pub remote: Option<Remote>,
}

impl LoadedScene {
    /// Without a `viewer`, the camera starts at the scene's first viewpoint, or else at a free
    /// position.
    pub fn new(name: &str, scene: Scene, viewer: Option<Camera>) -> Self {
        let viewer = viewer.unwrap_or_else(|| start::camera(&scene));
        let mut settings = Settings::default();
        if scene.has_terrain() {
            settings.epsilon = TERRAIN_EPSILON;
        } else if scene.rooms().next().is_some() {
            settings.kind = QueryKind::View;
            settings.epsilon = 0.01;
            settings.cell_size = glam::dvec3(2.0, 2.0, 1.7);
        } else if scene.is_game_level() {
            settings.epsilon = LEVEL_EPSILON;
            settings.cell_size = glam::dvec3(1.0, 1.0, 1.0);
        } else if !scene.is_empty() && scale(&scene) < 0.3 {
            settings.kind = QueryKind::View;
        }
        let chosen = settings.method.chosen_for(&scene, &settings.query(viewer, [1, 1]));
        let draws_screens = chosen.draws_screens() || chosen.fills(TracePart::Rooms);
        let origin = Origin { name: name.to_owned(), ..Origin::default() };
        let tip = match scene.is_game_level() && scene.view_space().is_none() {
            true => VIEW_SPACE_TIP,
            false => "",
        };
        Self {
            origin,
            scene,
            report: Report::default(),
            viewer,
            settings,
            selected: None,
            tip,
            initial_pane: draws_screens.then_some(InitialPane::Umbra),
            wants_view_space: false,
            is_view_given: false,
            remote: None,
        }
    }

    pub fn empty() -> Self {
        let tip = "Choose Rectangle (B) and click three times in the Plan. Corners snap to those of the last house.";
        Self { tip, ..Self::new("Untitled", Scene::default(), None) }
    }

    pub fn read(path: &Path, options: &ReadOptions) -> anyhow::Result<Self> {
        // Take the checksum first, so that a change to the file during the reading is detected.
        let origin = Origin::of_file(path);
        let is_scene_file = matches!(SceneFormat::of(path), Ok(SceneFormat::Native));
        let (scene, report) = match is_scene_file {
            true => read_scene(path, options)?,
            false => {
                SourceFile::read(path, &SourceFile::options_for_linking(options), None, false)?
                    .into_scene()?
            }
        };
        let loaded = Self::new("", scene, None);
        let initial_pane = (report.skipped_count() * MAX_QUIET_LOSS > loaded.scene.len())
            .then_some(InitialPane::ImportReport)
            .or(loaded.initial_pane);
        // A scene file is as its author left it, and a view space would raise its version.
        let wants_view_space =
            loaded.is_in_a_level() && loaded.scene.view_space().is_none() && !is_scene_file;
        let tip = if wants_view_space { "" } else { loaded.tip };
        Ok(Self { origin, report, initial_pane, wants_view_space, tip, ..loaded })
    }

    /// Connects to a server, and starts with an empty scene.
    pub fn streamed(url: &str) -> anyhow::Result<Self> {
        let remote = Remote::connect(url)?;
        let name = format!("{} (streamed)", remote.about.name);
        let viewer = Camera::looking(remote.about.eye, remote.about.look);
        let initial_pane = remote.about.terrain.then_some(InitialPane::Umbra);
        Ok(Self {
            remote: Some(remote),
            initial_pane,
            ..Self::new(&name, Scene::default(), Some(viewer))
        })
    }

    /// Whether the viewer stands inside a game level, and not among a few meshes in the open.
    pub(super) fn is_in_a_level(&self) -> bool {
        self.scene.view_space().is_some() || start::is_in_a_level(&self.scene, self.viewer.eye)
    }

    fn is_indoors(&self) -> bool {
        let eye = Aabb::at(self.viewer.eye);
        self.scene.is_game_level() && self.scene.bounds().contains(eye)
            || self.scene.rooms().any(|(_, room)| room.bounds().contains(eye))
    }

    fn is_a_town(&self) -> bool {
        self.scene.len() >= MIN_TOWN_OBJECTS
    }

    /// The Overview's initial camera: above the rooftops, behind the viewer and a little to the
    /// right.
    pub fn overview(&self) -> Camera {
        let scene = &self.scene;
        let viewer = self.viewer;
        let ground = match scene.has_terrain() || timeline::is_level(scene) {
            // A level's floors may be at any height.
            _ if self.is_indoors() => viewer.eye.z - standing::EYE_HEIGHT,
            true => scene.ground_at(viewer.eye.truncate()),
            false => scene.bounds().centre().z.min(viewer.eye.z),
        };
        let tallest = shaping::tallest_near(scene, viewer.eye, 120.0, viewer.eye.z) - ground;
        let least = match self.is_a_town() {
            _ if scene.has_terrain() => {
                0.2 * scene.bounds().size().truncate().length().min(80_000.0)
            }
            true => 120.0,
            false if self.remote.as_ref().is_some_and(|remote| remote.about.terrain) => {
                viewer.eye.z + 1000.0
            }
            false if self.remote.is_some() => 250.0,
            false => 75.0 * scale(scene),
        };
        let height = (1.3 * tallest)
            .min(420.0)
            .max(least)
            .max(2.5 * (viewer.eye.z - ground) + 60.0 * scale(scene));
        let height = if self.is_indoors() { viewer.eye.z - ground + 14.0 } else { height };
        let focus = viewer.eye.truncate() + viewer.forward() * height * 0.55;
        let position = focus - (viewer.forward() * 1.2 + viewer.forward().perp() * 0.35) * height;
        Camera {
            fov: 48.0,
            ..Camera::looking(position.extend(ground + height), (focus - position).extend(-height))
        }
    }

    pub fn plan(&self) -> PlanCamera {
        let eye = self.viewer.eye;
        let forward = self.viewer.forward();
        if let Some(remote) = &self.remote {
            return PlanCamera::new(eye.truncate(), if remote.about.terrain { 0.08 } else { 0.8 });
        } else if self.scene.is_empty() {
            return PlanCamera::new(eye.truncate() + forward * 25.0, 4.0);
        } else if self.is_indoors() {
            return PlanCamera::new(eye.truncate() + forward * 5.0, 16.0);
        }
        let ahead = Aabb::at(eye + forward.extend(0.0) * 60.0).grown(50.0);
        let is_about_all = self.settings.kind == QueryKind::Cell && !self.is_a_town();
        let selected =
            self.selected.filter(|_| !is_about_all).map(|object| self.scene[object].bounds());
        let subject = selected.unwrap_or(if self.is_a_town() && timeline::is_level(&self.scene) {
            ahead
        } else {
            self.scene.framing_bounds()
        });
        PlanCamera {
            pending_frame: Some(subject.union(Aabb::at(eye))),
            ..PlanCamera::new(eye.truncate(), 1.0)
        }
    }

    /// Selects an example to explain: a tall building ahead that two or three others hide together.
    /// The fallbacks are the tallest hidden building ahead, the nearest culled object, and any
    /// object.
    pub fn with_example_selected(self) -> Self {
        let scene = &self.scene;
        let size = [720, 720];
        let query = self.settings.query(self.viewer, size);
        let Ok(pvs) = Culler::default().pvs(scene, &query, self.settings.method) else {
            return self;
        };
        let ahead = ViewVolume::of(&Query::point(self.viewer.eye).looking(self.viewer.view(size)));
        let mut hidden = scene.intersecting(Aabb::at(self.viewer.eye).grown(170.0));
        hidden.retain(|&object| !pvs.contains(object) && ahead.contains(scene[object].bounds()));
        hidden.sort_by(|&a, &b| scene[b].top().total_cmp(&scene[a].top()));
        // In a level, the Plan shows only what reaches the viewer's storey.
        let is_level = self.is_in_a_level();
        hidden.sort_by_key(|&it| {
            is_level && !(scene[it].base()..scene[it].top()).contains(&self.viewer.eye.z)
        });
        let needs_fusion = |&object: &Handle| {
            (2..=3).contains(&explain::why(scene, &query, &pvs, object).verdict.occluders().len())
        };
        let nearest = || {
            let rank = |&(handle, object): &(Handle, &Object)| {
                let distance = object.bounds().distance_to(self.viewer.eye);
                (pvs.contains(handle), !ahead.intersects(object.bounds()), distance.to_bits())
            };
            scene.objects().min_by_key(rank).map(|(handle, _)| handle)
        };
        let example = hidden.iter().copied().take(MAX_EXAMPLES_TRIED).find(needs_fusion);
        Self { selected: example.or(hidden.first().copied()).or_else(nearest), ..self }
    }
}
