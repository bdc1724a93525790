//! Plots how many objects are drawn against an occluder set's triangles. Both axes are logarithmic.

use egui::{Align2, Pos2, Rect, Sense, Shape, Stroke, Ui, lerp, pos2, remap, vec2};
use sightline_visibility::unstable::export::OcclusionTrial;

use crate::output::words::abbreviated;
use crate::tokens;

/// In points.
const HEIGHT: f32 = 120.0;

/// `curve` has the trial of each budget, the largest first. A click or a drag sets the budget.
pub(super) fn show(
    ui: &mut Ui,
    curve: &[(usize, OcclusionTrial)],
    is_stale: bool,
    budget: &mut Option<usize>,
) {
    let (response, mut painter) =
        ui.allocate_painter(vec2(ui.available_width(), HEIGHT), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| {
        egui::WidgetInfo::labeled(egui::Role::Image, true, "Occlusion against triangles")
    });
    painter.rect_filled(response.rect, 3.0, ui.visuals().extreme_bg_color);
    painter.set_opacity(if is_stale { 0.4 } else { 1.0 });
    let weak = ui.visuals().weak_text_color();
    let text = |at: Pos2, anchor: Align2, text: String, colour| {
        painter.text(at, anchor, text, crate::ui::theme::small_font(), colour);
    };
    let [(most, best), .., (fewest, _)] = *curve else {
        let reason = if is_stale { "Trying budgets…" } else { "The set is too small to plot." };
        return text(response.rect.center(), Align2::CENTER_CENTER, reason.to_owned(), weak);
    };
    let title = "Objects drawn, by triangles. Click to choose a budget.";
    text(response.rect.left_top() + vec2(8.0, 4.0), Align2::LEFT_TOP, title.to_owned(), weak);

    let area = Rect::from_min_max(
        response.rect.min + vec2(30.0, 38.0),
        response.rect.max - vec2(30.0, 22.0),
    );
    let log = |value: f64| value.max(1.0).ln() as f32;
    let across = log(fewest as f64)..=log(most as f64).max(log(fewest as f64) + 0.1);
    let drawn = || curve.iter().map(|(_, trial)| log(trial.pvs_with_set));
    let lowest = drawn().fold(log(best.pvs_with_all), f32::min);
    let upward = lowest..=drawn().fold(lowest + 0.1, f32::max);
    let x = |triangles: usize| remap(log(triangles as f64), across.clone(), area.x_range());
    let y = |objects: f64| remap(log(objects), upward.clone(), area.bottom()..=area.top());
    let whole = |objects: f64| abbreviated(objects.round() as usize);

    let chosen = x(budget.unwrap_or(most).clamp(fewest, most));
    let band = Rect::from_x_y_ranges(
        chosen - 12.0..=chosen + 12.0,
        area.top() - 18.0..=response.rect.bottom(),
    );
    painter.rect_filled(band, tokens::RADIUS, ui.visuals().selection.bg_fill);

    let floor = y(best.pvs_with_all);
    let line = [pos2(area.left(), floor), pos2(area.right(), floor)];
    painter.extend(Shape::dashed_line(&line, Stroke::new(1.0, weak), 4.0, 3.0));
    let label = format!("{} with every occluder", whole(best.pvs_with_all));
    text(line[0] - vec2(0.0, 1.0), Align2::LEFT_BOTTOM, label, weak);

    let colour = tokens::OCCLUDER.colour(ui.visuals().dark_mode);
    let points =
        Vec::from_iter(curve.iter().map(|&(count, trial)| pos2(x(count), y(trial.pvs_with_set))));
    painter.line(points.clone(), Stroke::new(2.0, colour));
    for (&(triangles, trial), point) in curve.iter().zip(points) {
        painter.circle_filled(point, 3.0, colour);
        text(
            point - vec2(0.0, 5.0),
            Align2::CENTER_BOTTOM,
            whole(trial.pvs_with_set),
            ui.visuals().text_color(),
        );
        text(
            pos2(point.x, response.rect.bottom() - 3.0),
            Align2::CENTER_BOTTOM,
            abbreviated(triangles),
            weak,
        );
    }

    if let Some(pointer) = response.interact_pointer_pos() {
        let share = ((pointer.x - area.left()) / area.width()).clamp(0.0, 1.0);
        let triangles = lerp(across.clone(), share).exp();
        // Two significant digits are as fine as the eye can choose.
        let step = 10_f32.powf(triangles.log10().floor() - 1.0).max(1.0);
        *budget = Some(((triangles / step).round() * step) as usize);
    }
}
