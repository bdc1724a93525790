//! The Inspector: the fields of whatever is selected, and why it is hidden or visible.

mod fields;
mod mark;
mod mesh;
mod objects;
mod why;

use egui::{CollapsingHeader, ScrollArea, Ui};

pub use mark::kind_of;

use crate::editor::Workspace;
use crate::words::{counted, grouped};

/// `sightline info` lists them all.
const REMARKS_SHOWN: usize = 200;

#[derive(Default)]
pub struct Inspector {
    name: fields::NameField,
}

impl Inspector {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            why::switched_off(ui, workspace);
            if workspace.mark.is_some() {
                mark::show(ui, workspace, &mut self.name);
            } else if workspace.selection.is_empty() {
                scene(ui, workspace);
            } else {
                objects::show(ui, workspace, &mut self.name);
            }
        });
    }
}

fn scene(ui: &mut Ui, workspace: &Workspace) {
    let (document, scene) = (&workspace.document, workspace.scene());
    ui.heading(&document.origin.name);
    ui.label(match scene.georeference() {
        Some(place) => format!(
            "{}, in metres from longitude {}, latitude {}",
            counted(scene.len(), "object"),
            place.longitude,
            place.latitude
        ),
        None => format!("{}, in local metres", counted(scene.len(), "object")),
    });
    ui.label(format!("The viewer is at {:.1}", workspace.viewer.eye));
    ui.add_space(6.0);
    let editing = if workspace.live.stream.is_some() { "" } else { "to edit it, and " };
    ui.weak(format!("Click an object in any pane {editing}to learn why it is hidden or visible."));

    let report = &document.report;
    remarks(
        ui,
        "Skipped",
        report.skipped.iter().map(|skip| format!("{}: {}", skip.id, skip.reason)),
    );
    remarks(ui, "Warnings", report.warnings.iter().cloned());
}

fn remarks(ui: &mut Ui, title: &str, remarks: impl ExactSizeIterator<Item = String>) {
    let count = remarks.len();
    if count > 0 {
        let header = egui::RichText::new(format!("{title} ({})", grouped(count)))
            .color(ui.visuals().warn_fg_color);
        CollapsingHeader::new(header).id_salt(title).show(ui, |ui| {
            remarks.take(REMARKS_SHOWN).for_each(|remark| drop(ui.label(remark)));
            if count > REMARKS_SHOWN {
                ui.weak("The command `sightline info` lists them all.");
            }
        });
    }
}
