//! The Method pane: a few lines on the method that decides, and its options.

use egui::{Grid, Label, ScrollArea, Ui};
use sightline_visibility::unstable::query::{OccluderKind, QueryKind, TracePart};

use crate::output::words::sentence;
use crate::session::Command;
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::ui::widgets::method_options;

/// The pane that shows each part of a trace.
const BUFFERS: [(TracePart, &str); 8] = [
    (TracePart::Skyline, "Horizon"),
    (TracePart::CullMap, "Cull map"),
    (TracePart::RaySpaces, "Ray space"),
    (TracePart::LineSpace, "Ray space"),
    (TracePart::Umbra, "Umbra"),
    (TracePart::Screens, "Umbra"),
    (TracePart::ProjectionPlanes, "Umbra"),
    (TracePart::ShadowLeaves, "Umbra"),
];

fn occluders(kind: OccluderKind) -> &'static str {
    match kind {
        OccluderKind::None => "None.",
        OccluderKind::GroundedPrisms => "Upright prisms that stand on the ground.",
        OccluderKind::Prisms => "Upright prisms, raised ones too.",
        OccluderKind::Meshes => "Meshes and prisms, wherever they are.",
        OccluderKind::Surfaces => "The faces of all objects, welded where they touch.",
    }
}

pub fn show(ui: &mut Ui, cx: &PaneContext) {
    let method = cx.deciding_method();
    let about = method.description();
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.horizontal_wrapped(|ui| {
            ui.heading(about.title);
            let asked = cx.settings.method;
            ui.weak(if asked == method {
                method.to_string()
            } else {
                format!("{method}, chosen by {asked}")
            });
        });
        ui.label(about.summary);
        let kinds = Vec::from_iter(about.kinds.iter().map(QueryKind::to_string)).join(", ");
        Grid::new("about").num_columns(2).show(ui, |ui| {
            for (name, text) in [
                ("Culls if", sentence(about.why_culled)),
                ("Keeps if", sentence(about.why_kept)),
                ("Occluders", occluders(about.occluders).to_owned()),
                ("Views from", sentence(&kinds)),
            ] {
                if text.len() > 1 {
                    ui.weak(name);
                    ui.add(Label::new(text).wrap());
                    ui.end_row();
                }
            }
        });
        if let Some(&(_, pane)) = BUFFERS.iter().find(|(part, _)| method.fills(*part))
            && cx.shared.rect_of(pane).is_none()
            && ui.button(format!("Show its own buffer: {pane}")).clicked()
        {
            cx.run(Action::ShowPane(pane));
        }
        cx.bind(cx.settings, Command::SetSettings, |settings| {
            method_options::show(ui, method, &mut settings.tuning, Some(&mut settings.on_gpu));
        });
    });
}
