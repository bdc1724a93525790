//! Buttons that show an icon. Each has a name, for its tooltip and for screen readers.

use egui::{Align2, Popup, PopupCloseBehavior, Rect, Response, Role, Sense, Ui, Vec2, WidgetInfo};
pub use lucide_icons::Icon;

use crate::tokens::{self, ICON_BUTTON, RADIUS};
use crate::ui::theme;

/// In points.
const ICON_SIZE: f32 = 15.0;

pub fn paint(painter: &egui::Painter, centre: egui::Pos2, icon: Icon, colour: egui::Color32) {
    painter.text(
        centre,
        Align2::CENTER_CENTER,
        icon.unicode(),
        theme::icon_font(ICON_SIZE),
        colour,
    );
}

/// A button without a tooltip, for a caller that adds a longer one.
pub fn bare(ui: &mut Ui, icon: Icon, name: &str, is_on: bool) -> Response {
    let size =
        Vec2::new(ICON_BUTTON, ICON_BUTTON.min(ui.available_height()).max(tokens::ROW_HEIGHT));
    let (id, rect) = ui.allocate_space(size);
    bare_at(ui, (id, rect), icon, name, is_on)
}

/// Like [`bare`], in a place that is allocated already.
pub fn bare_at(
    ui: &Ui,
    (id, rect): (egui::Id, Rect),
    icon: Icon,
    name: &str,
    is_on: bool,
) -> Response {
    let response = ui.interact(rect, id, Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Button, ui.is_enabled(), is_on, name));
    let chrome = theme::chrome(ui.ctx());
    let (fill, colour) = match (is_on, response.hovered() || response.has_focus()) {
        (true, _) => (chrome.chosen, chrome.on_chosen),
        (false, true) => (chrome.hovered, chrome.strong),
        (false, false) => (tokens::CLEAR, chrome.weak),
    };
    ui.painter().rect_filled(rect, RADIUS, fill);
    paint(ui.painter(), rect.center(), icon, colour);
    response
}

/// A button whose tooltip is its name.
pub fn button(ui: &mut Ui, icon: Icon, name: &str) -> Response {
    bare(ui, icon, name, false).on_hover_text(name)
}

/// A button that opens a panel of controls, which stays open until a click outside it.
pub fn popover(ui: &mut Ui, icon: Icon, name: &str, contents: impl FnOnce(&mut Ui)) {
    let button = button(ui, icon, name);
    Popup::menu(&button)
        .close_behavior(PopupCloseBehavior::CloseOnClickOutside)
        .style(egui::style::StyleModifier::default())
        .show(contents);
}
