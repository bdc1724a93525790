//! The editor in a real window.

use std::cell::OnceCell;
use std::panic::{self, AssertUnwindSafe};

use anyhow::{Result, anyhow, bail};
use sightline_visibility::unstable::formats::ReadOptions;

use super::{Editor, desktop};
use crate::device::{self, Health, NO_ADAPTER};
use crate::render;
use crate::session::LoadedScene;

const APP_ID: &str = "sightline";

pub fn open(loaded: LoadedScene, options: ReadOptions) -> Result<()> {
    if !desktop::has_display() {
        bail!(
            "there is no display (neither DISPLAY nor WAYLAND_DISPLAY is set). \
             `sightline screenshot -o window.png` saves the window as a picture"
        );
    }
    let viewport = egui::ViewportBuilder::default()
        .with_app_id(APP_ID)
        .with_icon(eframe::icon_data::from_png_bytes(include_bytes!("icon.png"))?)
        .with_inner_size([1600.0, 900.0])
        .with_min_inner_size([720.0, 480.0]);
    let loss_report = OnceCell::new();
    let run = || {
        let wgpu_options = device::configuration();
        let event_loop_builder = Some(Box::new(desktop::configure_event_loop) as _);
        let native = eframe::NativeOptions {
            viewport,
            wgpu_options,
            event_loop_builder,
            ..Default::default()
        };
        eframe::run_native(
            "Sightline",
            native,
            Box::new(|window| {
                let gpu = window.wgpu_render_state.clone().ok_or(NO_ADAPTER)?;
                render::keep_until_exit(&gpu);
                let mut editor = Editor::new(&window.egui_ctx, gpu, loaded, options);
                window
                    .storage
                    .into_iter()
                    .for_each(|storage| editor.restore(&window.egui_ctx, storage));
                let home = eframe::storage_dir(APP_ID)
                    .unwrap_or_else(|| std::env::temp_dir().join(APP_ID));
                editor.enable_autosave(&window.egui_ctx, home.join("recovery"));
                loss_report.get_or_init(|| editor.loss_report());
                silence_panics_after_loss(editor.health.clone());
                Ok(Box::new(editor))
            }),
        )
    };
    let outcome = panic::catch_unwind(AssertUnwindSafe(run));
    if let Some(report) = loss_report.get().and_then(|report| report.get()) {
        if !desktop::is_detached() {
            desktop::show_error(report);
        }
        bail!("{report}");
    }
    outcome.unwrap_or_else(|bug| panic::resume_unwind(bug)).map_err(|error| match error {
        eframe::Error::Wgpu(cause) => anyhow!("{NO_ADAPTER} ({cause})"),
        other => {
            // winit puts the path of its own source file before the cause.
            let message = other.to_string();
            anyhow!(
                "the display cannot be opened: {}",
                message.rsplit(": ").next().unwrap_or(&message)
            )
        }
    })
}

/// egui and wgpu panic when they use a lost device. The loss report says all that the user needs.
fn silence_panics_after_loss(health: Health) {
    let usual_hook = panic::take_hook();
    panic::set_hook(Box::new(move |details| {
        if health.loss().is_none() {
            usual_hook(details);
        }
    }));
}
