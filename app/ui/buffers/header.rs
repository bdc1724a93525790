//! The top of a buffer's pane: what the buffer shows, and whether it belongs to the method that
//! decided.

use egui::{Frame, RichText, Ui, vec2};
use sightline_visibility::Method;
use sightline_visibility::unstable::query::{OccluderKind, TracePart};

use crate::session::Command;
use crate::tokens::{GAP, SMALL_GAP};
use crate::ui::context::PaneContext;
use crate::ui::theme;
use crate::ui::widgets::rows;
use crate::ui::widgets::surfaces::message;

/// The first method with this part of a trace, and without `excluded`.
pub fn method_with(part: TracePart, excluded: Option<TracePart>) -> Method {
    let suits = |it: &Method| it.fills(part) && excluded.is_none_or(|other| !it.fills(other));
    Method::ALL.iter().copied().find(suits).unwrap_or(Method::AUTO)
}

/// What hides things in the scene, and yet is missing from the method's buffer.
fn ignored_by(method: Method) -> &'static str {
    match method.description().occluders {
        OccluderKind::GroundedPrisms => "It ignores arches, overhangs and open meshes.",
        OccluderKind::Prisms => "It ignores open meshes, and uses only upright prisms.",
        OccluderKind::Meshes => {
            "It ignores glass, and from a region whatever is too thin to shrink."
        }
        OccluderKind::Surfaces | OccluderKind::None => "",
    }
}

/// `owner` is the method whose buffer this is, if it is any method's. `controls` share a row with the
/// badge.
pub fn show(
    ui: &mut Ui,
    cx: &PaneContext,
    owner: Option<Method>,
    caption: &str,
    controls: impl FnOnce(&mut Ui),
) {
    let chrome = theme::chrome(ui.ctx());
    ui.painter().rect_filled(ui.max_rect(), 0.0, chrome.panel);
    ui.spacing_mut().item_spacing.y = 0.0;
    Frame::NONE.inner_margin(vec2(GAP, 3.0)).show(ui, |ui| {
        ui.spacing_mut().item_spacing = vec2(SMALL_GAP, 2.0);
        ui.style_mut().override_text_style = Some(egui::TextStyle::Small);
        ui.horizontal_wrapped(|ui| {
            controls(ui);
            let decider = cx.deciding_method();
            match owner {
                Some(owner) if owner == decider => {
                    rows::badge(ui, &format!("{owner} decides by this"), chrome.link)
                }
                Some(owner) => rows::badge(
                    ui,
                    &format!("Only an illustration: the method is {decider}"),
                    chrome.weak,
                )
                .on_hover_text(format!(
                    "This is the buffer of {owner}, which may answer differently."
                )),
                None => return,
            };
        });
        let ignored = owner.map_or("", ignored_by);
        ui.label(RichText::new(format!("{caption} {ignored}")).weak());
    });
}

/// Says why a pane is empty, and offers the method that fills it.
pub fn offer(ui: &mut Ui, cx: &PaneContext, why: &str, method: Method) {
    let pane = ui.available_rect_before_wrap();
    ui.painter().rect_filled(pane, 0.0, theme::chrome(ui.ctx()).ground());
    if message(ui, pane, why, Some(&format!("Use {method}"))) {
        cx.bind(cx.settings, Command::SetSettings, |settings| settings.choose_method(method));
    }
}
