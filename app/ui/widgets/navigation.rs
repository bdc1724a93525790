//! Moving cameras with keys and the mouse.

use egui::{Key, PointerButton, Response};
use glam::{DVec2, DVec3};
use sightline_visibility::unstable::geometry::{CONTACT_TOLERANCE, Ray};
use sightline_visibility::{Handle, Scene};

use crate::session::Command;
use crate::ui::context::PaneContext;
use crate::ui::projection::{MapView, Perspective};
use crate::ui::widgets::action_buttons;
use crate::walkthrough::standing;

/// In metres per second. A city is large, so this is a cyclist's pace.
const WALKING_SPEED: f64 = 10.0;
const RUNNING: f64 = 5.0;
pub const RADIANS_PER_POINT: f64 = 0.005;

pub fn walk_or_fly(ctx: &egui::Context, cx: &PaneContext) {
    let seconds = f64::from(ctx.input(|input| input.stable_dt.min(0.25)));
    let (step, is_shortcut) = ctx.input(|input| {
        let axis = |more, less| f64::from(input.key_down(more)) - f64::from(input.key_down(less));
        let keys = DVec3::new(axis(Key::W, Key::S), axis(Key::A, Key::D), axis(Key::E, Key::Q));
        let pace = if input.modifiers.shift { RUNNING } else { 1.0 };
        (keys.normalize_or_zero() * pace * seconds, input.modifiers.command)
    });
    if step == DVec3::ZERO || is_shortcut {
        return;
    }
    let flies_overview = cx.shared.keys_fly_overview.get();
    let mut camera = if flies_overview { cx.cameras.overview } else { cx.cameras.viewer };
    let speed =
        WALKING_SPEED.max((camera.eye.z - cx.scene().ground_at(camera.eye.truncate())) * 0.7);
    let by = camera.forward().rotate(step.truncate()).extend(step.z) * speed;
    if flies_overview {
        camera.shift(by);
        cx.send(Command::SetOverview(camera));
    } else {
        cx.send(Command::Walk(cx.pipeline.limit_movement(by, seconds)));
    }
    ctx.request_repaint();
}

/// The factor by which the wheel or a pinch zooms in, over this pane.
pub fn zoom(response: &Response) -> f64 {
    let factor = response
        .ctx
        .input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y * 0.004).exp());
    if response.contains_pointer() { f64::from(factor) } else { 1.0 }
}

pub fn is_panning(response: &Response) -> bool {
    response.dragged_by(PointerButton::Secondary) || response.dragged_by(PointerButton::Middle)
}

pub fn pan_and_zoom(map: &mut MapView, response: &Response, is_panning: bool) {
    map.rect = response.rect;

    if is_panning {
        map.pan(response.drag_delta());
    }
    if let Some(at) = response.hover_pos().filter(|_| zoom(response) != 1.0) {
        map.zoom(at, zoom(response));
    }
}

/// The first hit of a ray on an object or the ground, or else a distant point along the ray.
pub fn point_on(scene: &Scene, ray: Ray) -> DVec3 {
    let far = 8.0 * ray.origin.z.abs() + 200.0;
    let ground =
        Some(-ray.origin.z / ray.direction.z).filter(|&t| t > 0.0).map_or(far, |t| t.min(far));
    ray.at(scene.cast(ray, |_| true).map_or(ground, |(_, t)| t))
}

/// The ray under the press, if a drag starts in this frame.
pub fn pressed_ray(response: &Response, camera: &Perspective) -> Option<Ray> {
    let pressed = response
        .ctx
        .input(|input| input.pointer.press_origin())
        .filter(|_| response.drag_started())?;
    Some(camera.ray(pressed))
}

/// The object's wall that passes through a position in the plan.
pub fn wall_at(scene: &Scene, object: Handle, place: DVec2) -> Option<(Handle, [DVec2; 2])> {
    let footprint = scene.get(object)?.footprint();
    let (wall, _) = footprint
        .nearest_wall(place)
        .filter(|(_, foot)| foot.distance(place) <= CONTACT_TOLERANCE)?;
    Some((object, wall))
}

/// Reports the object under the pointer, and selects it on a click.
pub fn point_and_select(response: &Response, cx: &PaneContext, object: Option<Handle>) {
    if response.hovered() && !response.dragged() {
        cx.set_hover(|hover| hover.object = object);
    }
    if response.clicked() {
        cx.send(Command::Interrupt);
        let toggles = response.ctx.input(|input| input.modifiers.shift);
        cx.send(Command::Select { object, toggles });
    }
}

/// Shows the context menu. A right click first selects the object under the pointer, if it is not
/// selected yet.
pub fn context_menu(response: &Response, cx: &PaneContext, object: Option<Handle>) {
    if response.secondary_clicked() {
        cx.send(Command::Interrupt);
        if object.is_some_and(|object| !cx.selection.objects.contains(&object)) {
            cx.send(Command::Select { object, toggles: false });
        }
    }
    response.context_menu(|ui| action_buttons::context_menu(ui, cx));
}

/// Handles hovering, selecting and the context menu of a 3D pane. `cast` finds the objects that the
/// pane draws.
pub fn pick(
    response: &Response,
    cx: &PaneContext,
    camera: &Perspective,
    cast: impl FnOnce(Ray) -> Option<(Handle, f64)>,
    hint: &'static str,
) {
    let ray = response.hover_pos().map(|at| camera.ray(at));
    let hit = ray.and_then(|ray| cast(ray).map(|(object, t)| (object, ray.at(t))));
    let object = hit.map(|(object, _)| object);
    if let Some((object, at)) =
        hit.filter(|_| cx.analyses.subscriptions.ray_space && !response.dragged())
    {
        cx.set_hover(|hover| hover.wall = wall_at(cx.scene(), object, at.truncate()));
    }
    if let Some(ray) = ray.filter(|_| response.double_clicked())
        && let Some(eye) = standing::eye_at_click(cx.scene(), ray, hit.map(|(_, at)| at))
    {
        cx.send(Command::StandAt(eye));
    }
    point_and_select(response, cx, object);
    context_menu(response, cx, object);
    if response.hovered() {
        cx.set_hint(hint);
    }
}
