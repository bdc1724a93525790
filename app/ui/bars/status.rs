//! The bottom row: what the pointer would do, work under way, and the size of the PVS.

use std::time::Duration;

use egui::{Align, Label, Layout, ProgressBar, RichText, Ui};
use sightline_visibility::Handle;

use crate::output::words::{self, grouped};
use crate::session::Command;
use crate::session::worker::Task;
use crate::ui::context::PaneContext;

/// Work that finishes sooner than this shows no progress, which would only flicker.
const SLOW: Duration = Duration::from_millis(400);
const NAMES_SHOWN: usize = 12;

pub fn show<T: Send + 'static>(ui: &mut Ui, cx: &PaneContext, tasks: &mut Vec<Task<T>>) {
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        pvs(ui, cx);
        effect(ui, cx);
        if let Some(waited) = cx.analyses.longest_wait()
            && is_cancelled(ui, waited, "Shrinking and culling", None, Some("Cancel"))
        {
            cx.send(Command::CancelAnalyses);
        }
        if let Some(waited) = cx.analyses.bake.waiting().filter(|_| !cx.baking.is_paused)
            && is_cancelled(ui, waited, "Baking", cx.baking.fraction_done(), Some("Pause"))
        {
            cx.send(Command::PauseBake);
        }
        tasks.retain(|task| {
            !is_cancelled(
                ui,
                task.started.elapsed(),
                &task.title,
                task.fraction_done(),
                task.can_cancel.then_some("Cancel"),
            )
        });
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            if !cx.messages.notice.is_empty() {
                ui.add(
                    Label::new(
                        RichText::new(&cx.messages.notice).color(ui.visuals().warn_fg_color),
                    )
                    .truncate(),
                );
            } else if !cx.messages.confirmation.is_empty() {
                let success = crate::ui::theme::chrome(ui.ctx()).success;
                ui.add(
                    Label::new(RichText::new(&cx.messages.confirmation).color(success)).truncate(),
                );
            }
            let hint = match cx.hint() {
                "" if cx.shared.rect_of("Plan").is_some() => cx.tool_hint(),
                hint => hint,
            };
            ui.add(Label::new(RichText::new(hint).weak()).truncate());
        });
    });
}

fn pvs(ui: &mut Ui, cx: &PaneContext) {
    let Some(visibility) = cx.visibility() else { return };
    let all =
        cx.pipeline.stream.as_ref().map_or(visibility.scene.len(), |stream| stream.about.objects);
    if let Some(pvs) = cx.pipeline.frame().map(|frame| frame.region_pvs.pvs()) {
        ui.label(format!(
            "{} of {} may be visible (PVS) · pipeline",
            grouped(pvs.objects().len()),
            grouped(all)
        ));
        return drop(ui.separator());
    }
    let kept = grouped(visibility.pvs.objects().len());
    let all = grouped(all);
    let method = visibility.pvs.method();
    let mut text = format!(
        "{kept} of {all} may be visible (PVS) · {method} · {} ms",
        words::milliseconds(visibility.took)
    );
    match &visibility.on_gpu {
        Some(Ok(())) => text += " · GPU",
        Some(Err(failure)) => {
            let failure = failure.to_string();
            text += &format!(" · on the CPU, since {}", failure.lines().next().unwrap_or_default())
        }
        None => {}
    }
    if !cx.debugging.disabled_occluders.is_empty() {
        text += &format!(" · {} disabled", cx.debugging.disabled_occluders.len());
    }
    if !visibility.pvs.is_conservative() {
        text += " · aggressive";
    }
    if cx.analyses.visibility.is_overdue() {
        text += " · out of date";
    }
    ui.label(text).on_hover_text(
        "The potentially visible set: a renderer can skip all other objects. The time includes shrinking new occluders and recording the trace for the panes.",
    );
    ui.separator();
}

/// What the current or the last edit has done to the PVS, and to the worst cell of a bake.
fn effect(ui: &mut Ui, cx: &PaneContext) {
    let Some(effect) = cx.effect() else { return };
    let mut text = match [&effect.entered, &effect.left].map(Vec::len) {
        [0, 0] => "Edit: same PVS".to_owned(),
        [entered, left] => format!("Edit: {} entered, {} left", grouped(entered), grouped(left)),
    };
    let baked = cx.baking.baked().filter(|_| !cx.document.is_mid_gesture());
    if let Some((baked, before)) = baked.and_then(|it| Some((it, it.largest_before?))) {
        text += &match baked.sizes.largest {
            _ if cx.baking.finished(&cx.document.at_start()).is_none() => {
                " · worst cell…".to_owned()
            }
            now if now == before => format!(" · worst cell still {}", grouped(now)),
            now => format!(" · worst cell {}, from {}", grouped(now), grouped(before)),
        };
    }
    let names = |objects: &[Handle]| {
        let first = objects.iter().take(NAMES_SHOWN).map(|&it| words::name_in(cx.scene(), it));
        let more = (objects.len() > NAMES_SHOWN).then_some("…");
        Vec::from_iter(first.chain(more).chain(objects.is_empty().then_some("nothing"))).join(", ")
    };
    ui.label(text).on_hover_ui(|ui| {
        ui.label(format!("Entered the PVS: {}", names(&effect.entered)));
        ui.label(format!("Left the PVS: {}", names(&effect.left)));
    });
    ui.separator();
}

/// Shows progress and a button, once the work has taken long enough. Returns whether the button was
/// clicked.
fn is_cancelled(
    ui: &mut Ui,
    waited: Duration,
    title: &str,
    share: Option<f32>,
    button: Option<&str>,
) -> bool {
    ui.ctx().request_repaint_after(SLOW / 4);
    if waited < SLOW {
        return false;
    }
    let is_cancelled = button.is_some_and(|button| ui.small_button(button).clicked());
    match share {
        Some(share) => ui.add(ProgressBar::new(share).desired_width(90.0).desired_height(8.0)),
        None => ui.spinner(),
    };
    ui.label(title);
    ui.separator();
    is_cancelled
}
