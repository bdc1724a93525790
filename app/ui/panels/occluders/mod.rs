//! The choice of an occluder set with its preview, as a pane and as a part of the export dialog.

mod options;
mod plot;
mod preview;

use egui::{Button, ScrollArea, Ui, vec2};

pub use options::{OccluderChoices, godot_switch};
pub use preview::OccluderPreview;

use crate::render::Renderer;
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::ui::graphics::PaneGraphics;
use crate::ui::pane_view::PaneView;
use crate::ui::widgets::surfaces::form;

/// In points: the fields and the picture beside them in the dialog.
const FIELDS_WIDTH: f32 = 325.0;
const PICTURE_IN_DIALOG: egui::Vec2 = vec2(300.0, 190.0);
/// In points: what the pane needs for all but its picture.
const PANE_WITHOUT_PICTURE: f32 = 480.0;

pub fn show_in_dialog(
    ui: &mut Ui,
    cx: &PaneContext,
    choices: &mut OccluderChoices,
    (preview, renderer): (&mut OccluderPreview, &mut Renderer),
) {
    preview.update(ui.ctx(), cx, choices);
    ui.horizontal_top(|ui| {
        ui.vertical(|ui| {
            ui.set_width(FIELDS_WIDTH);
            options::show(ui, cx, choices, preview.has_guesses());
        });
        ui.vertical(|ui| preview.picture(ui, cx, renderer, PICTURE_IN_DIALOG));
    });
    preview.plot(ui, &mut choices.set.max_triangles);
    preview.facts(ui);
    ui.separator();
}

#[derive(Default)]
pub struct OccluderPane {
    choices: OccluderChoices,
    preview: OccluderPreview,
    /// The document that the choices were made for.
    document: Option<u64>,
}

impl PaneView for OccluderPane {
    fn show(&mut self, ui: &mut Ui, cx: &PaneContext, graphics: &mut PaneGraphics) {
        if cx.pipeline.stream.is_some() {
            return form(ui, |ui| {
                drop(ui.weak("A streamed scene is only partly here, so it has no occluder set."))
            });
        }
        if self.document.replace(cx.document.identity()) != self.document {
            self.choices.start(cx);
            self.preview = OccluderPreview::default();
        }
        let Self { choices, preview, .. } = self;
        preview.update(ui.ctx(), cx, choices);
        form(ui, |ui| {
            let room = ui.available_height() - PANE_WITHOUT_PICTURE;
            let height = room.min(0.75 * ui.available_width()).max(100.0);
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                let export = Button::new("Export occluders…").fill(ui.visuals().selection.bg_fill);
                if ui
                    .add(export)
                    .on_hover_text("Save this set for an engine's occlusion culler.")
                    .clicked()
                {
                    cx.run(Action::ExportOccluderSet(Box::new(choices.set.clone())));
                }
                options::show(ui, cx, choices, preview.has_guesses());
                preview.picture(ui, cx, &mut graphics.renderer, vec2(ui.available_width(), height));
                preview.plot(ui, &mut choices.set.max_triangles);
                preview.facts(ui);
            });
        });
    }

    fn is_busy(&self) -> bool {
        self.preview.is_busy()
    }
}
