//! The strip at the Plan's right edge that changes the storey and moves the cut.

use egui::{Align, Layout, Rect, Slider, Ui, UiBuilder};

use crate::session::Command;
use crate::tokens::ICON_BUTTON;
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::ui::theme;
use crate::ui::widgets::action_buttons;
use crate::ui::widgets::icons::Icon;

/// In points.
const WIDTH: f32 = 44.0;

/// Draws the strip in a game level, and returns the rest of `pane`.
pub fn show(ui: &mut Ui, cx: &PaneContext, pane: Rect) -> Rect {
    if !cx.scene().is_game_level() && cx.cut_height().is_none() || pane.width() < 3.0 * WIDTH {
        return pane;
    }
    let strip = pane.with_min_x(pane.right() - WIDTH);
    ui.painter().rect_filled(strip, 0.0, theme::chrome(ui.ctx()).panel);
    let layout = Layout::top_down(Align::Center);
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(strip.shrink(2.0)).layout(layout));
    ui.spacing_mut().item_spacing.y = 2.0;
    action_buttons::icon(
        ui,
        cx,
        &Action::StoreyUp,
        Icon::ArrowUp,
        "Stand on the next floor above.",
    );
    action_buttons::icon(
        ui,
        cx,
        &Action::StoreyDown,
        Icon::ArrowDown,
        "Stand on the next floor below.",
    );
    let tip = "Leave out what is above the viewer, here and in the Overview.";
    action_buttons::icon(ui, cx, &Action::ToggleCut, Icon::Scissors, tip);
    if let Some(height) = cx.cut_height().filter(|_| !cx.scene().is_empty()) {
        let bounds = cx.scene().framing_bounds();
        ui.label(egui::RichText::new(format!("{height:.1} m")).small().weak());
        ui.spacing_mut().slider_width = (ui.available_height() - ICON_BUTTON / 4.0).max(10.0);
        cx.bind(height, Command::CutAt, |height| {
            let slider = Slider::new(height, bounds.min.z..=bounds.max.z + 0.5).vertical();
            ui.horizontal_top(|ui| {
                ui.add_space((ui.available_width() - ui.spacing().interact_size.y) / 2.0);
                ui.add(
                    slider.clamping(egui::SliderClamping::Never).show_value(false).smart_aim(false),
                )
                .accessible_name("Height of the cut")
                .on_hover_text("The height of the cut. Double-click a floor to stand on it.");
            });
        });
    }
    pane.with_max_x(strip.left())
}
