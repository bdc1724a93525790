//! The controls for a method's settings.

use egui::{DragValue, Ui};
use sightline_visibility::Method;
use sightline_visibility::unstable::query::{MethodOption, OptionValue, Tuning};

use super::icons::{self, Icon};
use super::{metres, segmented};

fn options_of(methods: &[Method]) -> impl Iterator<Item = &'static MethodOption> {
    let all = Method::all_options().map(|(_, option)| option);
    all.filter(|option| methods.iter().any(|method| method.has_option(option)))
}

/// An icon that opens the options. It is left out if the methods have none.
pub fn button(
    ui: &mut Ui,
    name: &str,
    methods: &[Method],
    tuning: &mut Tuning,
    on_gpu: Option<&mut bool>,
) {
    let can_use_gpu = on_gpu.is_some() && methods[0].runs_on_gpu() && !methods[0].wants_gpu();
    if can_use_gpu || options_of(methods).next().is_some() {
        icons::popover(ui, Icon::SlidersHorizontal, name, |ui| show(ui, methods, tuning, on_gpu));
    }
}

/// The options that any of these methods reads: the chosen method, and the one that `auto` has
/// picked.
pub fn show(ui: &mut Ui, methods: &[Method], tuning: &mut Tuning, on_gpu: Option<&mut bool>) {
    if let Some(on_gpu) = on_gpu.filter(|_| methods[0].runs_on_gpu() && !methods[0].wants_gpu()) {
        ui.checkbox(on_gpu, "Draw on the GPU").on_hover_text(
            "For cull-map and dual-ray-space, as in the papers. The result is just as conservative.",
        );
    }
    options_of(methods).for_each(|option| drop(ui.horizontal(|ui| control(ui, option, tuning))));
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
