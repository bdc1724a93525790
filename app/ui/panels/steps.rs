//! The Steps pane: a slider that replays the query.

use egui::{Button, ScrollArea, Slider, Ui};
use sightline_visibility::Scene;
use sightline_visibility::unstable::query::TraceStep;

use crate::output::words::{self, counted, grouped};
use crate::session::Command;
use crate::ui::context::PaneContext;
use crate::ui::widgets::surfaces::pending;

const STEPS_LISTED: usize = 12;

pub fn show(ui: &mut Ui, cx: &PaneContext) {
    cx.subscribe(|subscriptions| subscriptions.steps = true);
    if cx.analyses.steps.latest().is_none() {
        return pending(ui, cx.analyses.steps.failure(), "Tracing the query…");
    }
    let replay = &cx.debugging.replay;
    let mut taken = replay.taken().len();
    let count = replay.count();
    ui.weak("Drag to replay the query, one test at a time.");
    ui.spacing_mut().slider_width = ui.available_width();
    ui.add(Slider::new(&mut taken, 0..=count).show_value(false)).accessible_name("Step");
    ui.horizontal_wrapped(|ui| {
        for (name, to) in [
            ("First", 0),
            ("Back", taken.saturating_sub(1)),
            ("Forward", count.min(taken + 1)),
            ("Last", count),
        ] {
            if ui.add_enabled(to != taken, Button::new(name)).clicked() {
                taken = to;
            }
        }
        ui.add(egui::Label::new(format!("Step {} of {}", grouped(taken), grouped(count))).extend());
    });
    if taken != replay.taken().len() {
        cx.send(Command::ReplayTo(taken));
    }
    ui.separator();
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        for (age, &step) in replay.taken().iter().rev().take(STEPS_LISTED).enumerate() {
            let text = egui::RichText::new(sentence(cx.scene(), step));
            ui.label(if age == 0 { text.strong() } else { text.weak() });
        }
    });
}

fn sentence(scene: &Scene, step: TraceStep) -> String {
    let id = |object| words::name_in(scene, object);
    match step {
        TraceStep::Node { count, is_opened: true, .. } => {
            format!("Opened a node of {}", counted(count, "object"))
        }
        TraceStep::Node { count, .. } => format!("Culled a node of {}", counted(count, "object")),
        TraceStep::Occluder(object) => format!("Drew {} as an occluder", id(object)),
        TraceStep::Object { object, is_kept } => {
            format!("Tested {}: {}", id(object), if is_kept { "kept" } else { "culled" })
        }
        TraceStep::Filled(reach) => {
            let present = reach.into_iter().filter(|metres| metres.is_finite()).fold(0.0, f64::max);
            format!("Filled the buffer out to {present:.1} m")
        }
        _ => String::new(),
    }
}
