//! The controls for a method's settings.

use egui::{DragValue, Ui};
use sightline_visibility::Method;
use sightline_visibility::unstable::query::{MethodOption, OptionValue, Tuning};

use super::icons::{self, Icon};
use super::{metres, segmented};

/// The switch for the GPU, if `on_gpu` is given and the method leaves that choice.
fn gpu_switch(method: Method, on_gpu: Option<&mut bool>) -> Option<&mut bool> {
    on_gpu.filter(|_| method.runs_on_gpu() && !method.wants_gpu())
}

/// An icon that opens the options. It is left out if the method has none.
pub fn button(
    ui: &mut Ui,
    name: &str,
    method: Method,
    tuning: &mut Tuning,
    on_gpu: Option<&mut bool>,
) {
    let on_gpu = gpu_switch(method, on_gpu);
    if on_gpu.is_some() || !method.description().options.is_empty() {
        icons::popover(ui, Icon::SlidersHorizontal, name, |ui| show(ui, method, tuning, on_gpu));
    }
}

pub fn show(ui: &mut Ui, method: Method, tuning: &mut Tuning, on_gpu: Option<&mut bool>) {
    if let Some(on_gpu) = gpu_switch(method, on_gpu) {
        ui.checkbox(on_gpu, "Draw on the GPU")
            .on_hover_text("As in the method's paper. The result is just as conservative.");
    }
    for option in method.description().options {
        ui.horizontal(|ui| control(ui, option, tuning));
    }
}

/// The widget for one option, chosen by the type of its value.
fn control(ui: &mut Ui, option: &MethodOption, tuning: &mut Tuning) {
    match option.value {
        OptionValue::Switch { field } => {
            ui.checkbox(field(tuning), option.label).on_hover_text(option.tooltip);
        }
        OptionValue::Count(count) => {
            let label = ui.label(option.label).on_hover_text(option.tooltip);
            let [min, max] = count.slider;
            let mut value = (count.get)(tuning);
            let slider = DragValue::new(&mut value)
                .range(min..=max)
                .speed(count.slider_speed)
                .suffix(count.suffix);
            ui.add(slider).labelled_by(label.id);
            (count.set)(tuning, value);
        }
        OptionValue::SquareSide { field, sides } => {
            ui.label(option.label);
            let names = Vec::from_iter(sides.iter().map(|side| format!("{side}²")));
            let segments =
                sides.iter().zip(&names).map(|(&side, name)| (side, &**name, option.tooltip));
            let chosen = segmented::show(ui, *field(tuning), &Vec::from_iter(segments));
            chosen.into_iter().for_each(|side| *field(tuning) = side);
        }
        OptionValue::OptionalLength { field, slider: [min, max], initial } => {
            let field = field(tuning);
            let mut is_set = field.is_some();
            let mut length = field.unwrap_or(initial);
            let label = ui.checkbox(&mut is_set, option.label).on_hover_text(option.tooltip);
            if is_set {
                ui.add(metres(&mut length).range(min..=max)).labelled_by(label.id);
            }
            *field = is_set.then_some(length);
        }
    }
}
