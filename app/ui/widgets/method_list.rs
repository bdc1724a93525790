//! The list from which a method is chosen, grouped by what the methods are for.

use egui::{ComboBox, Response, Ui};
use sightline_visibility::Method;
use sightline_visibility::unstable::query::Purpose;

use super::rows;
use crate::tokens::{GAP, SMALL_GAP};

/// In points.
const COLUMN_WIDTH: f32 = 290.0;

const COLUMNS: [&[(Purpose, &str)]; 2] = [
    &[
        (Purpose::Anything, "For any scene"),
        (Purpose::BuildingsFromViewer, "Buildings, from around the viewer"),
        (Purpose::BuildingsFromRegion, "Buildings, from a cell or a wide disc"),
    ],
    &[
        (Purpose::Meshes, "Meshes and terrain"),
        (Purpose::Interiors, "Game levels and rooms"),
        (Purpose::Comparison, "To compare against"),
    ],
];

/// Returns the combo box, and the method that was clicked in it.
pub fn show(
    ui: &mut Ui,
    current: Method,
    is_offered: impl Fn(Method) -> bool,
) -> (Response, Option<Method>) {
    let mut clicked = None;
    let list = ComboBox::from_id_salt("method")
        .height(f32::INFINITY)
        .width(70.0)
        .selected_text(name(current))
        .show_ui(ui, |ui| {
            ui.horizontal_top(|ui| {
                for groups in COLUMNS {
                    ui.vertical(|ui| {
                        ui.set_width(COLUMN_WIDTH);
                        ui.spacing_mut().item_spacing.y = 0.0;
                        for &(purpose, heading) in groups {
                            let is_here = |method: &Method| {
                                method.description().purpose == purpose && is_offered(*method)
                            };
                            let methods =
                                Vec::from_iter(Method::ALL.iter().copied().filter(is_here));
                            clicked = group(ui, heading, &methods, current).or(clicked);
                        }
                    });
                }
            });
        });
    (list.response.on_hover_text(current.summary()), clicked)
}

fn name(method: Method) -> String {
    format!("{method}{}", if method.is_conservative() { "" } else { " (aggressive)" })
}

fn group(ui: &mut Ui, heading: &str, methods: &[Method], current: Method) -> Option<Method> {
    methods.first()?;
    ui.label(egui::RichText::new(heading).small().color(ui.visuals().hyperlink_color));
    let mut clicked = None;
    for &method in methods {
        let row = rows::row(ui, &name(method), method == current);
        let inner = row.rect.shrink2(egui::vec2(SMALL_GAP, 0.0));
        rows::text(ui, inner, egui::Align::Min, method.description().title, &name(method));
        if row.on_hover_text(method.summary()).clicked() {
            clicked = Some(method);
        }
    }
    ui.add_space(GAP);
    clicked
}
