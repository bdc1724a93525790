//! The sheet of keys and mouse gestures.

use egui::{Grid, ScrollArea, Ui};

use crate::ui::actions::Action;
use crate::ui::widgets::action_buttons;

const GESTURES: &[(&str, &str)] = &[
    ("W A S D", "Walk; over the Overview, fly it"),
    ("E, Q", "Up, down"),
    ("Shift", "Run"),
    ("Drag the Viewer", "Look around"),
    ("Alt-drag the Viewer", "Orbit about the clicked point"),
    ("Drag the Overview", "Orbit about the clicked point"),
    ("Right or middle drag", "Pan"),
    ("Wheel", "Zoom toward the pointer"),
    ("Click", "Select, and explain"),
    ("Shift-click", "Add to the selection"),
    ("Shift-drag the Plan", "Add a box to the selection"),
    ("Shift-drag a corner", "Move it in one building only"),
    ("Double-click a floor", "Stand there"),
    ("Double-click a wall", "Insert a corner"),
    ("Hold Ctrl or Alt", "Suspend snapping"),
    ("12, then Enter", "A length, angle or factor"),
    ("12<90, then Enter", "A length, and a turn to the left"),
    ("Arrow keys", "Nudge; Shift ten times as far, Alt a tenth"),
    ("+=6 in a field", "Add 6 to the value of each object"),
    ("Backspace", "Take back the last point"),
    ("Esc", "Cancel; leave the tool; deselect"),
];

pub fn show(ui: &mut Ui) {
    let mut rows: Vec<_> =
        GESTURES.iter().map(|&(gesture, effect)| (gesture.to_owned(), effect)).collect();
    rows.extend(
        Action::all(&[])
            .iter()
            .map(|action| (action_buttons::keys(ui, action), action.label()))
            .filter(|row| !row.0.is_empty()),
    );
    let area = ui.ctx().content_rect().size() - egui::vec2(80.0, 140.0);
    ui.set_width(area.x.min(900.0));
    ScrollArea::both()
        .auto_shrink([false, true])
        .max_width(area.x)
        .max_height(area.y)
        .min_scrolled_height(area.y)
        .show(ui, |ui| {
            ui.horizontal_top(|ui| {
                let (gestures, commands) = rows.split_at(GESTURES.len());
                for (column, rows) in std::iter::once(gestures)
                    .chain(commands.chunks(commands.len().div_ceil(2)))
                    .enumerate()
                {
                    Grid::new(column).spacing([10.0, 4.0]).show(ui, |ui| {
                        for (keys, effect) in rows {
                            ui.strong(keys);
                            ui.label(*effect);
                            ui.end_row();
                        }
                    });
                    ui.add_space(16.0);
                }
            });
        });
}
