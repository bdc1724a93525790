//! The knob in a 3D pane that drags the selected building's roof up and down.

use egui::{CursorIcon, Rect, Sense, Stroke, Ui, vec2};
use glam::DVec3;
use sightline_visibility::Object;
use sightline_visibility::unstable::geometry::Ray;

use super::plan_input::is_snapping_suspended;
use crate::session::Command;
use crate::tokens;
use crate::ui::context::PaneContext;
use crate::ui::projection::Perspective;
use crate::ui::widgets::figure::tag;

const MIN_HEIGHT: f64 = 0.1;
/// From the knob to the roof on screen. Above its roof, the knob does not cover a small building.
const TO_ROOF: egui::Vec2 = vec2(0.0, 14.0);

/// The height at which a ray passes closest to the vertical through a point.
fn height_beside(ray: Ray, point: DVec3) -> f64 {
    let heading = ray.direction.truncate();
    ray.at((point - ray.origin).truncate().dot(heading).max(0.0) / heading.length_squared()).z
}

pub fn knob(ui: &mut Ui, cx: &PaneContext, camera: &Perspective, name: &str) {
    let Some(handle) = cx.single_selection().filter(|&it| !cx.hiding.is_locked(it)) else { return };
    let Some(committed) = cx.document.committed().get(handle) else { return };
    // A piece of a level has no roof to raise.
    let has_roof = |object: &&Object| object.instance().is_none() || cx.cut_height().is_none();
    let Some(shown) = cx.scene().get(handle).filter(has_roof) else { return };
    let roof = shown.bounds().centre().with_z(shown.top());
    let on_screen = camera.project(roof).map(|at| at - TO_ROOF);
    let Some(at) = on_screen else { return };
    let at = camera.rect.shrink(10.0).clamp(at);
    let id = ui.make_persistent_id(name);
    if on_screen != Some(at)
        && !ui.ctx().is_being_dragged(id)
        && ui.ctx().drag_stopped_id() != Some(id)
    {
        return;
    }
    let response = ui
        .interact(Rect::from_center_size(at, vec2(18.0, 22.0)), id, Sense::DRAG)
        .on_hover_cursor(CursorIcon::ResizeVertical);
    response.widget_info(|| egui::WidgetInfo::slider(true, roof.z, name));

    let painter = ui.painter_at(camera.rect);
    let size = if response.hovered() || response.dragged() { 6.0 } else { 4.5 };
    for up in [-1.0, 1.0] {
        let arrow = vec![
            at + vec2(-size, 1.5 * up),
            at + vec2(0.0, (size + 3.0) * up),
            at + vec2(size, 1.5 * up),
        ];
        painter.add(egui::Shape::convex_polygon(
            arrow,
            tokens::PAPER,
            Stroke::new(1.0, tokens::INK),
        ));
    }
    if response.hovered() || response.dragged() {
        cx.set_hint("Drag the roof up or down. Ctrl suspends the steps of 10 cm.");
        tag(&painter, at + vec2(36.0, 0.0), &format!("{:.1} m", roof.z), tokens::INK);
    }
    let pressed = ui.input(|input| input.pointer.press_origin());
    let now = ui.input(|input| input.pointer.interact_pos());
    let suspends_snapping = ui.input(|input| is_snapping_suspended(input.modifiers));
    if response.drag_started() {
        cx.send(Command::Interrupt);
    }
    if let (true, Some(pressed), Some(now)) = (response.dragged() && pressed != now, pressed, now) {
        let top = committed.top() + height_beside(camera.ray(now + TO_ROOF), roof)
            - height_beside(camera.ray(pressed + TO_ROOF), roof);
        let top = if suspends_snapping { top } else { (top * 10.0).round() / 10.0 };
        if let Ok(raised) =
            committed.with_heights(committed.base(), top.max(committed.base() + MIN_HEIGHT))
            && raised.top() != roof.z
        {
            cx.send(Command::Preview("change height".into(), vec![raised.into()]));
        }
    }
    if response.drag_stopped() {
        cx.send(Command::Commit);
    }
}
