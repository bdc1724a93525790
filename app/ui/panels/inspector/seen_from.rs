//! The switch for "Where is it seen from?", and the figures of its map.

use egui::Ui;
use sightline_visibility::unstable::explain::length;

use crate::output::words::{self, sentence};
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::ui::widgets::action_buttons;

pub fn show(ui: &mut Ui, cx: &PaneContext) {
    let action = Action::ToggleSeenFrom;
    let tip =
        "Paint the places in the Plan from which the selection is visible, at the viewer's height.";
    let mut is_on = cx.debugging.shows_seen_from;
    let checkbox = ui.checkbox(&mut is_on, action.label());
    if checkbox.on_hover_text(action_buttons::tooltip(ui, &action, tip)).clicked() {
        cx.run(action);
    }
    if !cx.debugging.shows_seen_from {
        return;
    } else if let Some(failure) = cx.analyses.seen_from.failure() {
        return drop(ui.colored_label(ui.visuals().warn_fg_color, sentence(failure)));
    }
    let Some(picture) = cx.seen_from() else { return drop(ui.weak("Looking…")) };
    let height = words::eye_level(picture.question.level);
    ui.label(words::sightings(picture.areas));
    ui.weak(match picture.block_size {
        Some(size) => format!("Refining to {}, {height}…", length(size)),
        None => format!("In tiles of {}, {height}.", length(picture.map.tile_size)),
    });
}
