//! A choice among a few named values, side by side in one trough.

use egui::{Button, Frame, RichText, Ui};

use crate::tokens::RADIUS;
use crate::ui::theme;

/// A value, its label, and its tooltip.
pub type Segment<'a, T> = (T, &'a str, &'a str);

/// Returns the value that was clicked, if any. Screen readers add `suffix` to each label.
pub fn with_suffix<T: Copy + PartialEq>(
    ui: &mut Ui,
    current: T,
    segments: &[Segment<'_, T>],
    suffix: &str,
) -> Option<T> {
    let chrome = theme::chrome(ui.ctx());
    let mut clicked = None;
    Frame::NONE.fill(chrome.sunken).corner_radius(RADIUS + 1).inner_margin(1).show(ui, |ui| {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 1.0;
            for &(value, label, tip) in segments {
                let is_chosen = value == current;
                let text = RichText::new(label).color(if is_chosen {
                    chrome.on_chosen
                } else {
                    chrome.weak
                });
                let segment = ui
                    .add(Button::selectable(is_chosen, text).wrap_mode(egui::TextWrapMode::Extend));
                if segment.accessible_name(format!("{label}{suffix}")).on_hover_text(tip).clicked()
                {
                    clicked = Some(value);
                }
            }
        });
    });
    clicked
}

/// Returns the value that was clicked, if any.
pub fn show<T: Copy + PartialEq>(
    ui: &mut Ui,
    current: T,
    segments: &[Segment<'_, T>],
) -> Option<T> {
    with_suffix(ui, current, segments, "")
}
