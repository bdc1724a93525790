//! The Inspector: the fields of whatever is selected, and why it is hidden or visible.

mod fields;
mod mark;
mod mesh;
mod objects;
mod placement;
mod rooms;
mod seen_from;
mod verdict;
mod view_space;

use egui::{DragValue, ScrollArea, Ui};
use sightline_visibility::unstable::geometry::MAX_COORDINATE;

use crate::output::words::{counted, grouped};
use crate::session::Command;
use crate::tokens::GAP;
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::ui::graphics::PaneGraphics;
use crate::ui::pane_view::PaneView;
use crate::ui::widgets::{self, surfaces::form};

pub use mark::kind_of;
pub use view_space::pane as view_space_pane;

#[derive(Default)]
pub struct Inspector {
    name: fields::NameField,
    card: verdict::VerdictCard,
}

impl PaneView for Inspector {
    fn show(&mut self, ui: &mut Ui, cx: &PaneContext, _: &mut PaneGraphics) {
        form(ui, |ui| self.contents(ui, cx));
    }
}

impl Inspector {
    fn contents(&mut self, ui: &mut Ui, cx: &PaneContext) {
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            verdict::disabled_occluders(ui, cx);
            if cx.selection.mark.is_some() {
                mark::show(ui, cx, &mut self.name);
            } else if cx.selection.objects.is_empty() {
                scene(ui, cx);
            } else {
                objects::show(ui, cx, &mut self.name, &mut self.card);
            }
        });
    }
}

fn scene(ui: &mut Ui, cx: &PaneContext) {
    let document = &cx.document;
    let scene = cx.scene();
    ui.heading(&document.origin.name);
    ui.weak(match scene.georeference() {
        Some(place) => format!(
            "{}, in metres from longitude {}, latitude {}",
            counted(scene.len(), "object"),
            place.longitude,
            place.latitude
        ),
        None => format!("{}, in local metres", counted(scene.len(), "object")),
    });
    if let Some(visibility) = cx.visibility().filter(|_| !scene.is_empty()) {
        ui.add_space(GAP);
        ui.label(format!(
            "The potentially visible set (PVS) has the {} that may be seen from here. They are blue. A renderer can skip, or cull, all the others.",
            counted(visibility.pvs.objects().len(), "object")
        ));
        let editing = if cx.pipeline.stream.is_some() { "" } else { "to edit it, and " };
        ui.weak(format!(
            "Click an object in any pane {editing}to learn why it is hidden or visible."
        ));
    }
    ui.add_space(GAP);
    viewer_position(ui, cx);

    let skipped = document.report.skipped_count();
    let noted = document.report.remarks.len() + document.report.warnings.len();
    if noted > 0 {
        ui.add_space(GAP);
        let summary = format!(
            "Import report: {} skipped, {}",
            grouped(skipped),
            counted(noted - skipped, "note")
        );
        if ui.button(egui::RichText::new(summary).color(ui.visuals().warn_fg_color)).clicked() {
            cx.run(Action::ShowPane(super::report::TITLE));
        }
    }
}

fn viewer_position(ui: &mut Ui, cx: &PaneContext) {
    ui.weak("The viewer's eye is at");
    cx.bind(cx.cameras.viewer.eye, Command::StandAt, |eye| {
        ui.horizontal(|ui| {
            for (axis, value) in ["x", "y", "z"].into_iter().zip(eye.as_mut()) {
                let field = DragValue::new(value)
                    .range(-MAX_COORDINATE..=MAX_COORDINATE)
                    .speed(0.1)
                    .custom_parser(widgets::arithmetic)
                    .max_decimals(2);
                ui.add(field.prefix(format!("{axis} "))).accessible_name(format!("Viewer {axis}"));
            }
        });
    });
}
