//! Lines over a picture: outlines, the viewer's region and frustum, and rays.

use std::f64::consts::TAU;

use egui::{Color32, Mesh, Painter, Pos2, Shape, Stroke};
use glam::{DVec2, DVec3};
use sightline_visibility::unstable::geometry::{Aabb, Prism};
use sightline_visibility::unstable::query::Region;
use sightline_visibility::unstable::scene::Mark;
use sightline_visibility::unstable::scene::ground;
use sightline_visibility::{Handle, Object};

use crate::session::STOREY_DEPTH;
use crate::tokens::{self, MARK, Meaning, SELECTED, VIEWER};
use crate::ui::context::PaneContext;
use crate::ui::projection::{MapView, Perspective};
use crate::ui::theme;
use crate::ui::widgets::figure::{self, Figure};
use crate::ui::widgets::legend::Legend;

/// At most this many objects get an outline. A larger selection is shown by its colour alone.
pub const MAX_OUTLINED: usize = 200;

#[derive(Clone, Copy)]
pub enum Projection {
    Plan(MapView),
    Space(Perspective),
}

/// Draws in scene coordinates, in any pane.
pub struct OverlayPainter<'a> {
    pub painter: &'a Painter,
    pub legend: &'a Legend,
    pub projection: Projection,
}

impl<'a> OverlayPainter<'a> {
    pub fn new(figure: &'a Figure, projection: Projection) -> Self {
        Self { painter: &figure.painter, legend: &figure.legend, projection }
    }

    /// The colour of a meaning, which the legend then lists.
    pub fn colour(&self, meaning: Meaning) -> Color32 {
        self.legend.colour(meaning)
    }

    /// The colour of an occluder, which the legend then lists.
    pub fn occluder(&self, cx: &PaneContext, object: Handle) -> Color32 {
        self.legend.occluder(object, cx.blockers())
    }

    /// The neutral colour of what is under the pointer.
    pub fn ink(&self) -> Color32 {
        theme::chrome(self.painter.ctx()).strong
    }

    pub fn point(&self, point: DVec3) -> Option<Pos2> {
        match self.projection {
            Projection::Plan(map) => Some(map.to_screen(point.truncate())),
            Projection::Space(camera) => camera.project(point),
        }
    }

    fn segment(&self, ends: [DVec3; 2]) -> Option<[Pos2; 2]> {
        match self.projection {
            Projection::Plan(map) => Some(ends.map(|end| map.to_screen(end.truncate()))),
            Projection::Space(camera) => camera.project_segment(ends),
        }
    }

    pub fn line(&self, ends: [DVec3; 2], stroke: impl Into<Stroke>) {
        if let Some(ends) = self.segment(ends) {
            self.painter.line_segment(ends, stroke);
        }
    }

    pub fn dashes(&self, ends: [DVec3; 2], stroke: impl Into<Stroke>) {
        if let Some(ends) = self.segment(ends) {
            // A line that runs far off screen would need millions of dashes.
            let dash = (ends[0].distance(ends[1]) / 500.0).max(5.0);
            self.painter.extend(Shape::dashed_line(&ends, stroke, dash, dash * 0.8));
        }
    }

    pub fn ring(&self, corners: &[DVec3], stroke: Stroke) {
        for (i, &corner) in corners.iter().enumerate() {
            self.line([corner, corners[(i + 1) % corners.len()]], stroke);
        }
    }

    /// Fills a convex polygon, clipped to the near plane.
    pub fn face(&self, corners: &[DVec3], colour: Color32) {
        let sides = (0..corners.len()).map(|i| [corners[i], corners[(i + 1) % corners.len()]]);
        self.painter.add(fan(sides.filter_map(|side| self.segment(side)).flatten(), colour));
    }

    pub fn dot(&self, point: DVec3, radius: f32, colour: Color32) {
        if let Some(at) = self.point(point) {
            self.painter.circle(at, radius, colour, Stroke::new(1.0, tokens::INK));
        }
    }

    /// Outlines a prism, without its back-facing edges.
    pub fn prism(&self, prism: Prism<'_>, stroke: Stroke) {
        let eye =
            if let Projection::Space(camera) = self.projection { Some(camera.eye) } else { None };
        for [a, b] in prism.footprint.walls() {
            let faces_eye = eye.is_some_and(|eye| (b - a).perp_dot(eye.truncate() - a) < 0.0);
            if faces_eye {
                self.ring(
                    &[
                        a.extend(prism.base),
                        b.extend(prism.base),
                        b.extend(prism.top),
                        a.extend(prism.top),
                    ],
                    stroke,
                );
            } else if eye.is_none_or(|eye| eye.z > prism.top) {
                self.line([a.extend(prism.top), b.extend(prism.top)], stroke);
            }
        }
    }

    /// Outlines an object. In 3D, a mesh that is not a prism gets its oriented box. In the Plan, it
    /// gets its footprint.
    pub fn object(&self, object: &Object, stroke: Stroke) {
        match (object.instance(), self.projection) {
            (Some(mesh), Projection::Space(_)) if !mesh.is_prism() => {
                self.edges_of_box(mesh.box_corners(), stroke)
            }
            _ => self.prism(object.prism(), stroke),
        }
    }

    /// Draws the route of a moving object.
    fn route(&self, object: &Object) {
        let route = object.motion().map_or(&[][..], |motion| motion.route().points());
        route.windows(2).for_each(|ends| self.dashes([ends[0], ends[1]], (1.0, self.colour(MARK))));
    }

    pub fn cuboid(&self, bounds: Aabb, stroke: Stroke) {
        self.edges_of_box(bounds.corners(), stroke);
    }

    pub fn floor(&self, bounds: Aabb, stroke: Stroke) {
        self.ring(&[0, 1, 3, 2].map(|corner| bounds.corners()[corner]), stroke);
    }

    fn edges_of_box(&self, corners: [DVec3; 8], stroke: Stroke) {
        for (from, axis) in (0..8).flat_map(|from| [1, 2, 4].map(|axis| (from, axis))) {
            if from & axis == 0 {
                self.line([corners[from], corners[from | axis]], stroke);
            }
        }
    }

    /// Highlights the selection and whatever is hovered, and draws the clear ray to a visible
    /// selection.
    pub fn highlights(&self, cx: &PaneContext, outlines_blockers: bool) {
        let outline = |object: Handle, width: f32, colour: Color32| {
            if let Some(object) = cx.scene().get(object) {
                self.object(object, Stroke::new(width, colour));
            }
        };
        let blockers = cx.blockers().iter().filter(|_| outlines_blockers);
        blockers.for_each(|&object| outline(object, 1.5, self.occluder(cx, object)));
        if cx.selection.objects.len() <= MAX_OUTLINED {
            for object in cx.selected().into_iter().take(MAX_OUTLINED) {
                // A rim in the opposite tone keeps the outline clear on any surface.
                let colour = self.colour(SELECTED);
                outline(object, 3.5, tokens::text_on(colour).gamma_multiply(0.6));
                outline(object, 1.8, colour);
            }
        }
        let ink = self.ink();
        cx.hover().object.into_iter().for_each(|object| outline(object, 1.5, ink));
        let focused = cx.single_selection().into_iter().chain(cx.hover().object);
        focused.filter_map(|object| cx.scene().get(object)).for_each(|object| self.route(object));
        if let Some((object, [a, b])) = cx.hover().wall {
            let top = cx.scene().get(object).map_or(0.0, |object| object.top());
            self.ring(
                &[a.extend(0.0), b.extend(0.0), b.extend(top), a.extend(top)],
                Stroke::new(2.5, ink),
            );
        }
        if let Some(ray) = cx.hover().ray {
            self.line(ray, (2.0, ink));
            ray.into_iter().for_each(|end| self.dot(end, 3.0, ink));
        }
        if let Some(at) = cx.hover().place.and_then(|place| self.point(place.extend(0.0))) {
            self.painter.circle_stroke(at, 4.0, Stroke::new(1.5, ink));
        }
        if let Some(ray @ [_, to]) = cx.clear_ray() {
            if !self.starts_at_camera(cx) {
                self.line(ray, (1.5, self.colour(SELECTED)));
            }
            self.dot(to, 3.5, self.colour(SELECTED));
        }
    }

    /// Whether rays from the region start at this picture's camera. Such a ray would be a stray line
    /// across the picture.
    pub fn starts_at_camera(&self, cx: &PaneContext) -> bool {
        matches!(self.projection, Projection::Space(camera) if camera.eye == cx.viewer_query().camera.eye)
    }

    pub fn marks(&self, cx: &PaneContext) {
        for (name, mark) in cx.scene().marks() {
            let is_selected = cx.selection.mark.as_ref() == Some(name);
            let colour = || self.colour(if is_selected { SELECTED } else { MARK });
            let stroke = || Stroke::new(1.5, colour());
            let points = mark.points();
            let bounds = Aabb::around(points.iter().copied());
            match *mark {
                _ if points.is_empty() => continue,
                Mark::Picture(_) if is_selected => self.ring(&points, stroke()),
                Mark::Picture(_) => continue,
                Mark::ViewSpace(ref space) => {
                    self.view_space(cx, space, is_selected);
                    continue;
                }
                _ if !is_selected
                    && cx.cut_height().is_some_and(|cut| {
                        bounds.min.z > cut || bounds.max.z < cut - 2.0 * STOREY_DEPTH
                    }) =>
                {
                    continue;
                }
                Mark::Cell(cell) => self.cuboid(cell, stroke()),
                Mark::Room(_) | Mark::Light(_)
                    if !is_selected && !self.is_worth_drawing(cx, bounds) =>
                {
                    continue;
                }
                Mark::Room(ref room) => self.room(room, is_selected),
                Mark::Light(ref light) => self.light(cx, name, light),
                // Skip an unselected viewpoint that the viewer stands on.
                Mark::Viewpoint { eye, .. } if eye == cx.cameras.viewer.eye && !is_selected => {
                    continue;
                }
                Mark::Viewpoint { eye, look } => {
                    self.line([eye, eye + look.normalize() * 5.0], stroke());
                    self.dot(eye, 3.5, colour());
                }
                _ => points.windows(2).for_each(|ends| self.line([ends[0], ends[1]], stroke())),
            }
            let (place, least_scale) = match mark {
                Mark::Room(room) => (room.bounds().centre(), 14.0),
                Mark::Light(light) => (light.at, f64::INFINITY),
                _ => (points[0], 0.0),
            };
            if let (Projection::Plan(map), Some(at)) = (self.projection, self.point(place))
                && (is_selected || map.scale > least_scale)
            {
                // A light often hangs in the middle of its room, so its name goes above the point
                // and the room's below.
                let (drop, anchor) = match mark {
                    Mark::Light(_) => (-5.0, egui::Align2::LEFT_BOTTOM),
                    _ => (5.0, egui::Align2::LEFT_TOP),
                };
                figure::label(self.painter, at + egui::vec2(4.0, drop), anchor, name);
            }
        }
    }

    pub fn region(&self, region: Region, stroke: Stroke) {
        let (eye, epsilon, rise) = region.cylinder();
        if let Region::Cell(cell) = region {
            self.cuboid(cell, stroke);
        } else if epsilon > 0.0 {
            for height in [0.0, rise] {
                let rim = (0..48).map(|i| {
                    eye + (DVec2::from_angle(f64::from(i) * TAU / 48.0) * epsilon).extend(height)
                });
                self.ring(&rim.collect::<Vec<_>>(), stroke);
            }
        }
    }

    /// Draws the query's region, and the frustum out to `reach` metres.
    pub fn region_and_frustum(&self, cx: &PaneContext, reach: f64) {
        let viewer_query = cx.viewer_query();
        let stroke = Stroke::new(1.5, self.colour(VIEWER));
        self.region(viewer_query.query.region, stroke);
        let eye = viewer_query.camera.eye;
        let view = viewer_query.camera.view(viewer_query.size);
        let [right, up, ahead] = view.axes();
        let half = view.half_extent();
        let reach = if viewer_query.query.view.is_some() { reach } else { reach / 6.0 };
        let toward = |x: f64, y: f64| (ahead + right * half.x * x + up * half.y * y) * reach;
        if let Projection::Space(_) = self.projection {
            let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].map(|(x, y)| {
                let corner = eye + toward(x, y);
                corner.with_z(corner.z.max(ground::at_or_below(eye.z)))
            });
            corners.iter().for_each(|&corner| self.line([eye, corner], stroke));
            self.ring(&corners, stroke);
        } else {
            let turn = viewer_query.query.view.map_or(0.0, |view| view.turn.to_radians());
            for side in [-1.0, 1.0] {
                let edge = toward(side, 0.0).truncate();
                self.line([eye, eye + edge.extend(0.0)], stroke);
                if turn > 0.0 && turn < TAU / 3.0 {
                    self.dashes(
                        [eye, eye + DVec2::from_angle(-side * turn).rotate(edge).extend(0.0)],
                        (1.0, self.colour(VIEWER)),
                    );
                }
            }
        }
        self.dot(eye, 3.0, self.colour(VIEWER));
    }
}

/// A convex polygon as a triangle fan. egui's own polygons have a feathered edge, which spikes on
/// slivers.
pub fn fan(corners: impl Iterator<Item = Pos2>, colour: Color32) -> Mesh {
    let mut mesh = Mesh::default();
    corners.for_each(|corner| mesh.colored_vertex(corner, colour));
    (2..mesh.vertices.len() as u32).for_each(|i| mesh.add_triangle(0, i - 1, i));
    mesh
}
