//! The parts that lists and tables are painted from.

use egui::text::{LayoutJob, TextFormat, TextWrapping};
use egui::{Align, Align2, Color32, Rect, Response, Role, Sense, Ui, WidgetInfo, vec2};

use crate::tokens::{RADIUS, ROW_HEIGHT};
use crate::ui::theme;

/// A row as wide as the list, which takes clicks. `name` is for screen readers.
pub fn row(ui: &mut Ui, name: &str, is_selected: bool) -> Response {
    let (rect, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, is_selected, name));
    let chrome = theme::chrome(ui.ctx());
    if is_selected || response.contains_pointer() || response.has_focus() {
        ui.painter().rect_filled(
            rect,
            RADIUS,
            if is_selected { chrome.chosen } else { chrome.raised },
        );
    }
    response
}

/// Paints a text and a quieter note after it, cut off to fit.
pub fn text(ui: &Ui, rect: Rect, align: Align, text: &str, note: &str) {
    let chrome = theme::chrome(ui.ctx());
    let mut job = LayoutJob {
        wrap: TextWrapping::truncate_at_width(rect.width()),
        break_on_newline: false,
        ..Default::default()
    };
    let format =
        |font, colour| TextFormat { valign: Align::Center, ..TextFormat::simple(font, colour) };
    job.append(text, 0.0, format(theme::body_font(), chrome.text));
    if !note.is_empty() {
        job.append(
            note,
            if text.is_empty() { 0.0 } else { 6.0 },
            format(theme::small_font(), chrome.weak),
        );
    }
    let galley = ui.painter().layout_job(job);
    let place = Align2([align, Align::Center]).align_size_within_rect(galley.size(), rect);
    ui.painter().galley(place.min, galley, chrome.text);
}

/// A word or two on a plate that is tinted and rimmed by a colour.
pub fn badge(ui: &mut Ui, text: &str, tint: Color32) -> Response {
    let chrome = theme::chrome(ui.ctx());
    let colour = chrome.strong;
    let galley = ui.painter().layout_no_wrap(text.to_owned(), theme::small_font(), colour);
    let (rect, response) =
        ui.allocate_exact_size(vec2(galley.size().x + 12.0, 18.0), Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, text));
    ui.painter().rect(rect, RADIUS, chrome.badge(tint), (1.0, tint), egui::StrokeKind::Inside);
    ui.painter().galley(rect.center() - galley.size() / 2.0, galley, colour);
    response
}
