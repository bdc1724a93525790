//! The backgrounds of panes, and what a pane says while it has nothing to show.

use egui::{Painter, Rect, Response, Sense, Ui};
use sightline_visibility::unstable::query::QueryKind;

use crate::output::words::sentence;
use crate::session::Command;
use crate::ui::context::PaneContext;

/// The whole pane as one widget that takes clicks and drags.
pub fn surface(ui: &mut Ui, name: &str) -> (Response, Painter) {
    surface_of_size(ui, name, ui.available_size())
}

pub fn surface_of_size(ui: &mut Ui, name: &str, size: egui::Vec2) -> (Response, Painter) {
    let (response, painter) = ui.allocate_painter(size, Sense::CLICK | Sense::DRAG);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, name));
    (response, painter)
}

/// A message in the middle of a pane that has nothing to show. Returns whether its button was
/// clicked.
pub fn message(ui: &mut Ui, pane: Rect, text: &str, button: Option<&str>) -> bool {
    let area = pane.with_min_y(pane.center().y - 30.0).shrink2(egui::vec2(12.0, 0.0));
    let mut ui = ui.new_child(
        egui::UiBuilder::new().max_rect(area).layout(egui::Layout::top_down(egui::Align::Center)),
    );
    ui.label(text);
    button.is_some_and(|button| ui.button(button).clicked())
}

/// Returns whether the region is a cell or a disc. If not, says why the pane needs one, and offers
/// one.
pub fn has_region(ui: &mut Ui, pane: Rect, cx: &PaneContext, why: &str) -> bool {
    let has_region = cx.has_region();
    // A disc keeps the user's ε, and so stays closest to a moving view.
    let (kind, offer) = match cx.settings.has_epsilon() && cx.settings.epsilon > 0.0 {
        true => (QueryKind::Disc, "Use a disc"),
        false => (QueryKind::Cell, "Use a cell"),
    };
    if !has_region && message(ui, pane, why, Some(offer)) {
        cx.bind(cx.settings, Command::SetSettings, |settings| settings.choose_kind(kind));
    }
    has_region
}

pub fn pixels(response: &Response) -> [u32; 2] {
    let size = (response.rect.size() * response.ctx.pixels_per_point()).round();
    [size.x.max(1.0) as u32, size.y.max(1.0) as u32]
}

/// A pane of ordinary widgets.
pub fn form(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    ui.painter().rect_filled(ui.max_rect(), 0.0, ui.visuals().panel_fill);
    egui::Frame::NONE.inner_margin(crate::tokens::GAP).show(ui, contents);
}

/// Shows which work a pane is waiting for, or why the work failed.
pub fn pending(ui: &mut Ui, failure: Option<&str>, work: &str) {
    match failure {
        Some(failure) => ui.colored_label(ui.visuals().warn_fg_color, sentence(failure)),
        None => ui.weak(work),
    };
}
