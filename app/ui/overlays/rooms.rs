//! Rooms and lights, the graph of portals with its frusta, and the leaves of an occlusion tree.

use egui::Stroke;
use glam::{DVec2, DVec3};
use sightline_visibility::Scene;
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::query::Trace;
use sightline_visibility::unstable::query::TracePart;
use sightline_visibility::unstable::scene::{Light, Mark, Room};

use super::painter::{OverlayPainter, Projection};
use crate::tokens::{self, Meaning};
use crate::ui::context::PaneContext;

pub const PORTAL: Meaning = tokens::SHAFT
    .named("portal", "A portal that sightlines pass through, with the frustum beyond it.");
const GRAPH: Meaning =
    tokens::MARK.named("rooms", "The rooms, and lines from each to its open doors and its leaks.");
const LEAK: Meaning = tokens::ERROR.named("no door", "An opening in a room that has no door.");
const CULLED_LIGHT: Meaning =
    tokens::CULLED.named("culled light", "None of this light's volume is visible.");

/// More leaves than this would bury the picture, and take long to draw.
const MAX_LEAVES: usize = 20_000;
/// The Overview shows rooms and lights only within this many metres of the viewer.
const NEAR: f64 = 40.0;

impl OverlayPainter<'_> {
    /// Whether a room or a light with these bounds is near or large enough to draw.
    pub fn is_worth_drawing(&self, cx: &PaneContext, bounds: Aabb) -> bool {
        match self.projection {
            Projection::Plan(map) => map.scale > 1.0 && map.area().intersects(bounds),
            Projection::Space(_) => bounds.distance_to(cx.cameras.viewer.eye) < NEAR,
        }
    }

    pub fn room(&self, room: &Room, is_selected: bool) {
        let stroke = if is_selected {
            Stroke::new(2.0, self.colour(tokens::SELECTED))
        } else {
            Stroke::new(0.6, self.colour(GRAPH))
        };
        if is_selected || matches!(self.projection, Projection::Plan(_)) {
            self.ring(
                &Vec::from_iter(room.outline.iter().map(|corner| corner.extend(room.floor))),
                stroke,
            );
        }
    }

    /// Draws a light, in grey if it is culled. The selected light also shows its range and the
    /// objects that it lights.
    pub fn light(&self, cx: &PaneContext, name: &str, light: &Light) {
        let lights = cx.visibility().map_or(&[][..], |visibility| visibility.pvs.lights());
        let lit =
            lights.binary_search_by(|lit| (*lit.name).cmp(name)).ok().map(|place| &lights[place]);
        let own = || {
            self.legend.add(
                "light",
                "A light that is kept, in its own colour.",
                tokens::of_light(light.colour),
            )
        };
        self.dot(
            light.at,
            if lit.is_some() { 4.0 } else { 2.5 },
            if lit.is_some() { own() } else { self.colour(CULLED_LIGHT) },
        );
        if cx.selection.mark.as_deref() != Some(name) {
            return;
        }
        let (axis, angle) =
            light.spot.map_or((DVec3::Z, 90.0), |spot| (spot.toward.normalize(), spot.angle));
        let (right, up) = axis.any_orthonormal_pair();
        let cone = DVec2::from_angle(angle.to_radians()) * light.range;
        let around = (0..48)
            .map(|i| DVec2::from_angle(f64::from(i) * std::f64::consts::TAU / 48.0) * cone.y);
        let rim = Vec::from_iter(
            around.map(|across| light.at + axis * cone.x + right * across.x + up * across.y),
        );
        self.ring(&rim, Stroke::new(1.5, self.colour(tokens::SELECTED)));
        rim.iter()
            .step_by(12)
            .filter(|_| light.spot.is_some())
            .for_each(|&edge| self.line([light.at, edge], (1.0, self.colour(tokens::SELECTED))));
        for object in
            lit.iter().flat_map(|lit| &lit.objects).filter_map(|&object| cx.scene().get(object))
        {
            self.dashes([light.at, object.bounds().centre()], (1.0, own()));
        }
    }

    /// Draws the leaks, the portals that the query passed through and, for a method that uses
    /// rooms, the room graph.
    pub fn portals(&self, cx: &PaneContext) {
        let visibility =
            cx.visibility().filter(|visibility| visibility.pvs.method().fills(TracePart::Rooms));
        for link in cx.room_graph().iter().flat_map(|graph| &graph.links) {
            let hole = Aabb::around(link.opening.corners.iter().copied());
            if !self.is_worth_drawing(cx, hole) {
                continue;
            } else if link.opening.door.is_none() {
                self.ring(&link.opening.corners, Stroke::new(2.5, self.colour(LEAK)));
            }
            if let Some(middle) = visibility.and_then(|_| middle_of(cx.scene(), &link.room)) {
                self.line(
                    [middle, hole.centre().with_z(hole.min.z)],
                    (1.0, self.colour(GRAPH).gamma_multiply(0.7)),
                );
            }
        }
        let Some(visibility) = cx.visibility() else { return };
        for passage in visibility.pvs.passages().iter().filter(|passage| !passage.window.is_empty())
        {
            self.ring(&passage.window, Stroke::new(2.5, self.colour(PORTAL)));
            if passage.scissor.is_some() {
                self.portal_frustum(
                    &visibility.scene,
                    passage.warp.transform_point3(visibility.viewer_query.camera.eye),
                    &passage.window,
                    passage.room.as_deref(),
                );
            }
        }
        visibility.trace.sightlines.iter().for_each(|&(_, ends)| {
            self.line(ends, (0.7, self.colour(PORTAL).gamma_multiply(0.45)))
        });
    }

    /// Draws the frustum through a portal's window, as far as the next room reaches.
    fn portal_frustum(&self, scene: &Scene, eye: DVec3, window: &[DVec3], room: Option<&str>) {
        let walls = if let Some(Mark::Room(room)) = room.and_then(|name| scene.marks().get(name)) {
            room.bounds()
        } else {
            Aabb::at(eye).grown(NEAR)
        };
        let end = |corner: DVec3| {
            let exits =
                ((walls.min - eye) / (corner - eye)).max((walls.max - eye) / (corner - eye));
            eye + (corner - eye) * exits.truncate().min_element().max(1.0)
        };
        let ahead = (Aabb::around(window.iter().copied()).centre() - eye).truncate();
        let angle = |corner: &&DVec3| ahead.angle_to((**corner - eye).truncate());
        let by_angle = |a: &&DVec3, b: &&DVec3| angle(a).total_cmp(&angle(b));
        let (Some(&right), Some(&left)) =
            (window.iter().min_by(by_angle), window.iter().max_by(by_angle))
        else {
            return;
        };
        let [right, left] = [right, left].map(|corner| corner.with_z(eye.z));
        let far =
            Vec::from_iter((0..=16).map(|step| end(right.lerp(left, f64::from(step) / 16.0))));
        self.face(
            &[&[right][..], &far, &[left]].concat(),
            self.colour(PORTAL).gamma_multiply(0.22),
        );
        [right, left]
            .into_iter()
            .for_each(|corner| self.line([corner, end(corner)], (1.0, self.colour(PORTAL))));
    }

    pub fn leaves(&self, cx: &PaneContext, trace: &Trace, opacity: f32) {
        for (object, corners) in trace.leaves.iter().take(MAX_LEAVES) {
            self.face(corners, self.occluder(cx, *object).gamma_multiply(opacity));
            self.ring(corners, Stroke::new(0.6, tokens::INK.gamma_multiply(opacity)));
        }
    }
}

fn middle_of(scene: &Scene, room: &str) -> Option<DVec3> {
    if let Mark::Room(room) = scene.marks().get(room)? {
        Some(room.bounds().centre().with_z(room.floor))
    } else {
        None
    }
}
