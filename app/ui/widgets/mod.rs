//! The building blocks of panes.

pub mod action_buttons;
pub mod figure;
pub mod icons;
pub mod legend;
pub mod method_list;
pub mod method_options;
pub mod navigation;
pub mod rows;
pub mod segmented;
pub mod surfaces;
pub mod table;

use egui::DragValue;

use crate::session::Entry;

/// A field for a length of up to 500 m.
pub fn metres(value: &mut f64) -> DragValue<'_> {
    DragValue::new(value)
        .range(0.0..=500.0)
        .clamp_existing_to_range(false)
        .speed(0.02)
        .suffix(" m")
        .custom_parser(arithmetic)
}

/// A parser for a `DragValue` that takes sums.
pub fn arithmetic(text: &str) -> Option<f64> {
    if let Entry::Set(value) = Entry::parse(text)? { Some(value) } else { None }
}
