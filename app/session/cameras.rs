//! The viewer, and the cameras of the Overview and the Plan.

use glam::{DVec2, DVec3, Vec2, dvec2, vec2};
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::query::{QueryKind, Region};
use sightline_visibility::unstable::scene::Mark;
use sightline_visibility::{Query, Scene};

use super::analyses::visibility::ViewerQuery;
use super::hiding::USUAL_CUT;
use super::{Session, Settings, shaping};
use crate::walkthrough::{Camera, standing};

/// In metres: the margin around a box that is framed, in a city and in a level.
const MARGIN: f64 = 20.0;
const MARGIN_IN_LEVEL: f64 = 4.0;

pub struct Cameras {
    pub viewer: Camera,
    /// The Viewer's size in pixels.
    pub viewer_size: [u32; 2],
    /// The camera and size for which visibility is frozen.
    pub frozen: Option<(Camera, [u32; 2])>,
    pub overview: Camera,
    pub plan: PlanCamera,
    /// The view cell that is used as the region: its name, its box, and the region made from it.
    pub(super) active_view_cell: Option<(String, Aabb, Region)>,
}

impl Cameras {
    pub(super) fn new(viewer: Camera, overview: Camera, plan: PlanCamera) -> Self {
        Self {
            viewer,
            viewer_size: [1280, 720],
            frozen: None,
            overview,
            plan,
            active_view_cell: None,
        }
    }

    pub fn toggle_freeze(&mut self) {
        self.frozen = self.frozen.xor(Some((self.viewer, self.viewer_size)));
    }
}

/// A view from straight above, with north up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlanCamera {
    pub centre: DVec2,
    /// Screen points per metre.
    pub scale: f64,
    /// The pane's top left and bottom right corners, in screen points.
    pub viewport: [Vec2; 2],
    /// A box to frame as soon as the pane's size is known.
    pub pending_frame: Option<Aabb>,
}

impl PlanCamera {
    pub fn new(centre: DVec2, scale: f64) -> Self {
        Self { centre, scale, viewport: [Vec2::ZERO, vec2(500.0, 300.0)], pending_frame: None }
    }

    pub fn set_viewport(&mut self, viewport: [Vec2; 2]) {
        self.viewport = viewport;
        if let Some(bounds) = self.pending_frame.take() {
            self.frame(bounds, MARGIN);
        }
    }

    fn size(self) -> Vec2 {
        self.viewport[1] - self.viewport[0]
    }

    /// The position in the plan under a screen point.
    fn place_at(self, point: Vec2) -> DVec2 {
        let offset = point - (self.viewport[0] + self.viewport[1]) / 2.0;
        self.centre + dvec2(offset.x.into(), (-offset.y).into()) / self.scale
    }

    /// The part of the scene that is on screen.
    pub fn area(self) -> Aabb {
        Aabb::column(self.place_at(self.viewport[0]), self.place_at(self.viewport[1]))
    }

    fn frame(&mut self, bounds: Aabb, margin: f64) {
        let metres = bounds.size().truncate() * 1.3 + margin;
        self.centre = bounds.centre().truncate();
        self.scale = (self.size().as_dvec2() / metres).min_element().max(0.002);
    }

    /// Centres the camera on a position, unless the position is on screen already.
    pub(super) fn reveal(&mut self, place: DVec2) {
        if !self.area().intersects(Aabb::at(place.extend(0.0))) {
            self.centre = place;
        }
    }

    /// Pans to keep the viewer clear of the legends along the pane's edges, after the viewer has
    /// moved `by`. A Plan that was panned far from the viewer keeps its offset.
    fn follow(&mut self, eye: DVec2, by: DVec2) {
        let half = self.size().as_dvec2() / 2.0;
        let margin = (half * 0.3).max(DVec2::splat(50.0)).min(half * 0.9);
        let inner = half - margin;
        let on_screen = (eye - self.centre) * self.scale;
        if on_screen.abs().cmpgt(half + 150.0).any() {
            self.centre += by;
        } else {
            self.centre += (on_screen - on_screen.max(-inner).min(inner)) / self.scale;
        }
    }
}

impl Session {
    /// The query that visibility is computed for, with its camera.
    pub fn viewer_query(&self) -> ViewerQuery {
        let (camera, size) =
            self.cameras.frozen.unwrap_or((self.cameras.viewer, self.cameras.viewer_size));
        let own = ViewerQuery { query: self.settings.query(camera, size), camera, size };
        self.pipeline.frame().map_or(own, |frame| frame.viewer_query)
    }

    /// The query that visibility is computed for.
    pub fn query(&self) -> Query {
        self.viewer_query().query
    }

    /// Moves the viewer, who stays above the ground and follows the ground when close to it.
    /// Returns the change in height.
    pub(super) fn move_viewer(&mut self, by: DVec3) -> f64 {
        const ON_FOOT: f64 = 5.0;
        let scene = self.document.scene();
        let from = self.cameras.viewer.eye;
        let floor = |at: DVec3| {
            if scene.has_terrain() { scene.ground_at(at.truncate()) } else { scene.lowest_level() }
        };
        let before = floor(from);
        let after = floor(from + by);
        let climb = if from.z - before < ON_FOOT { after - before } else { 0.0 };
        self.cameras.viewer.shift_above(by + DVec3::Z * climb, after);
        self.cameras.viewer.eye.z - from.z
    }

    /// Moves the viewer, and the cameras that follow the viewer.
    pub fn walk(&mut self, by: DVec3) {
        if self.move_with_overview(by) {
            self.cameras.plan.follow(self.cameras.viewer.eye.truncate(), by.truncate());
        }
    }

    /// Like [`Self::walk`], but the Plan stays, as it must under a drag. Returns whether the Overview
    /// followed.
    pub(super) fn move_with_overview(&mut self, by: DVec3) -> bool {
        let rise = self.move_viewer(by) - by.z;
        let follows = self.preferences.overlays.follow && self.cameras.frozen.is_none();
        if follows {
            let lift = if self.scene().has_terrain() { rise } else { 0.0 };
            self.cameras.overview.shift(by.with_z(lift));
        }
        follows
    }

    /// Stands the viewer at a place, with the heading unchanged.
    pub(super) fn stand_at(&mut self, eye: DVec3) {
        self.cameras.frozen = None;
        self.go_to(Camera { eye, ..self.cameras.viewer });
    }

    /// Stands the viewer on the floor that the Plan shows at a position.
    pub(super) fn stand_in_plan(&mut self, place: DVec2) {
        match standing::eye_below(self.scene(), self.ray_down_at(place).origin) {
            Some(eye) => self.stand_at(eye),
            None => self.messages.notice = "There is no floor to stand on there.".into(),
        }
    }

    pub fn change_storey(&mut self, is_up: bool) {
        match standing::on_next_storey(self.scene(), self.cameras.viewer.eye, is_up) {
            Some(eye) => self.stand_at(eye),
            None => {
                let side = if is_up { "above" } else { "below" };
                self.messages.notice = format!("There is no storey {side} this place.");
            }
        }
    }

    /// Stands the viewer in front of the selected object.
    pub fn stand_beside_selection(&mut self) {
        let Camera { eye, fov, .. } = self.cameras.viewer;
        match self.single_selection().and_then(|it| standing::beside(self.scene(), it, eye)) {
            Some(camera) => {
                self.cameras.frozen = None;
                self.go_to(Camera { fov, ..camera });
                self.cameras.plan.centre = camera.eye.truncate();
                self.centre_overview_on(camera.eye);
            }
            None => self.messages.notice = "There is no room to stand beside the object.".into(),
        }
    }

    /// Moves the Overview sideways until it looks at a point.
    fn centre_overview_on(&mut self, point: DVec3) {
        let overview = &mut self.cameras.overview;
        let depth = (point.z - overview.eye.z) / overview.look().z;
        if depth.is_finite() && depth > 0.0 {
            overview.shift(point - overview.look() * depth - overview.eye);
        }
    }

    /// Turns the viewer toward the selection.
    pub fn look_at_selection(&mut self) {
        let Some(bounds) = shaping::bounds_of(self.scene(), &self.selected()) else { return };
        let Camera { eye, fov, .. } = self.cameras.viewer;
        self.cameras.viewer = Camera { fov, ..Camera::looking(eye, bounds.centre() - eye) };
    }

    /// Teleports the viewer, and brings the Overview and the Plan along.
    pub fn go_to(&mut self, camera: Camera) {
        // A level has no ground, so there the Overview follows the viewer from storey to storey.
        let scene = self.document.scene();
        let ground = |Camera { eye, .. }| {
            if scene.is_game_level() { eye.z } else { scene.ground_at(eye.truncate()) }
        };
        self.cameras.overview.shift(
            (camera.eye - self.cameras.viewer.eye)
                .with_z(ground(camera) - ground(self.cameras.viewer)),
        );
        self.cameras.viewer = camera;
        self.hiding.cut_above_eye = self.hiding.cut_above_eye.and(Some(USUAL_CUT));
        self.cameras.plan.reveal(camera.eye.truncate());
    }

    /// Frames a box in the Plan and the Overview.
    pub fn frame(&mut self, bounds: Aabb) {
        let margin = if self.cut_height().is_some() { MARGIN_IN_LEVEL } else { MARGIN };
        self.cameras.plan.frame(bounds, margin);
        let tallest = shaping::tallest_near(self.scene(), bounds.centre(), 80.0, bounds.max.z);
        let tallest = self.cut_height().unwrap_or(tallest);
        // Move back far enough to see the whole box, and to clear the nearby roofs.
        let overview = &mut self.cameras.overview;
        overview.pitch = overview.pitch.min(-0.5);
        let clear = (tallest + 1.25 * margin - bounds.centre().z) / -overview.pitch.sin();
        overview.eye = bounds.centre();
        overview.shift(-overview.look() * clear.max(0.9 * bounds.size().length() + 2.5 * margin));
    }

    /// Frames the selected objects or mark, or else the viewer.
    pub fn frame_selection(&mut self) {
        let mark = self.selected_mark().map(|(_, mark)| Aabb::around(mark.points()));
        let objects = shaping::bounds_of(self.scene(), &self.selected());
        self.frame_or_viewer(objects.or(mark.filter(|bounds| !bounds.is_empty())));
    }

    pub fn frame_scene(&mut self) {
        self.frame_or_viewer(
            Some(self.scene()).filter(|scene| !scene.is_empty()).map(Scene::framing_bounds),
        );
    }

    fn frame_or_viewer(&mut self, bounds: Option<Aabb>) {
        self.frame(bounds.unwrap_or(Aabb::at(self.cameras.viewer.eye).grown(60.0)));
    }

    /// Makes a view cell the region, and moves all cameras to the cell.
    pub(super) fn go_to_cell(&mut self, name: &str) {
        let before = self.cameras.viewer;
        self.enter_view_cell(name);
        let inside = std::mem::replace(&mut self.cameras.viewer, before);
        self.go_to(inside);
    }

    /// Makes a view cell the region, and puts the viewer in the cell.
    fn enter_view_cell(&mut self, name: &str) {
        let Some(&Mark::Cell(cell)) = self.scene().marks().get(name) else { return };
        let (of_cell, viewer) =
            Settings::for_query(&Query::cell(cell), self.settings.method, self.cameras.viewer);
        self.settings.cell_size = of_cell.cell_size;
        self.settings.choose_kind(QueryKind::Cell);
        self.cameras.viewer = viewer;
        self.cameras.frozen = None;
        self.cameras.active_view_cell = Some((name.to_owned(), cell, self.query().region));
    }

    /// Moves the region along when its view cell is dragged, until the viewer leaves the cell.
    pub(super) fn follow_cell(&mut self) {
        let region = self.query().region;
        let Some((name, cell, _)) =
            self.cameras.active_view_cell.take().filter(|(.., last)| *last == region)
        else {
            return;
        };
        if self.scene().marks().get(&name) == Some(&Mark::Cell(cell)) {
            self.cameras.active_view_cell = Some((name, cell, region));
        } else {
            self.enter_view_cell(&name);
        }
    }
}
