//! The sheet of keys and mouse gestures.

use egui::{Grid, Ui};

use crate::editor::Command;

const GESTURES: &[(&str, &str)] = &[
    ("W A S D", "Walk; over the Overview, fly it"),
    ("E, Q", "Up, down"),
    ("Shift", "Run"),
    ("Drag in the Viewer", "Look around"),
    ("Drag in the Overview", "Orbit about the clicked point"),
    ("Alt-drag in the Viewer", "Orbit about the clicked point"),
    ("Right or middle drag", "Pan"),
    ("Wheel", "Zoom toward the pointer"),
    ("Click", "Select, and explain"),
    ("Esc", "Cancel the gesture"),
];

pub fn show(ui: &mut Ui) {
    let keys =
        |command: &Command| Some((ui.ctx().format_shortcut(&command.shortcut()?), command.label()));
    let commands: Vec<_> = Command::ALL.iter().filter_map(keys).collect();
    let gestures: Vec<_> =
        GESTURES.iter().map(|&(gesture, effect)| (gesture.to_owned(), effect)).collect();
    ui.horizontal_top(|ui| {
        for (column, rows) in [gestures, commands].iter().enumerate() {
            Grid::new(column).striped(true).show(ui, |ui| {
                for (keys, effect) in rows {
                    ui.strong(keys);
                    ui.label(*effect);
                    ui.end_row();
                }
            });
            ui.add_space(12.0);
        }
    });
}
