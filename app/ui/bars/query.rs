//! The second row: the region that is seen from, and the method that finds its PVS.

use egui::{DragValue, Response, Slider, SliderClamping, Ui};
use sightline_visibility::Method;
use sightline_visibility::unstable::query::QueryKind;

use crate::session::{Command, Settings};
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::ui::widgets::icons::Icon;
use crate::ui::widgets::segmented::{self, Segment};
use crate::ui::widgets::{action_buttons, method_list, method_options, metres};
use crate::ui::workspace::Workspace;

const REGIONS: [Segment<'_, QueryKind>; 5] = [
    (QueryKind::Point, "point", "What is seen in any direction from the viewer's eye."),
    (QueryKind::View, "view", "What is on screen in the Viewer."),
    (QueryKind::Disc, "disc", "What is seen in any direction from anywhere within ε."),
    (
        QueryKind::MovingView,
        "moving view",
        "What is on screen from anywhere within ε, with the camera turned a little.",
    ),
    (
        QueryKind::Cell,
        "cell",
        "What is seen from anywhere in a box around the viewer. Drag it in the Plan.",
    ),
];

pub fn show(ui: &mut Ui, cx: &PaneContext) {
    ui.set_min_height(crate::tokens::ICON_BUTTON);
    if cx.pipeline.running.is_some() {
        ui.weak("The pipeline derives the region from its times and speeds.");
        if cx.pipeline.stream.is_none() {
            cx.bind(cx.settings, Command::SetSettings, |settings| {
                method(ui, cx, settings, |method| cx.pipeline.settings.can_run(method));
            });
        }
        action_buttons::icon(ui, cx, &Action::TogglePipeline, Icon::X, "Switch the pipeline off.");
    } else {
        cx.bind(cx.settings, Command::SetSettings, |settings| {
            ui.weak("View from");
            segmented::show(ui, settings.kind, &REGIONS)
                .into_iter()
                .for_each(|kind| settings.choose_kind(kind));
            region_size(ui, settings, cx.scene().is_game_level());
            ui.separator();
            method(ui, cx, settings, |_| true);
        });
    }
    if matches!(cx.shared.workspace, Workspace::Debug | Workspace::Study) {
        ui.separator();
        ui.spacing_mut().item_spacing.x = 2.0;
        for (action, icon, tip) in [
            (
                Action::ToggleCulling,
                Icon::ScanEye,
                "Draw only the PVS in the Viewer. The picture should be the same with culling off.",
            ),
            (
                Action::ToggleFreeze,
                Icon::Snowflake,
                "Freeze the query's position, and fly around its PVS.",
            ),
            (
                Action::CopyCommand,
                Icon::Terminal,
                "The command that gives this answer in a terminal.",
            ),
        ] {
            action_buttons::icon(ui, cx, &action, icon, tip);
        }
    }
}

fn method(
    ui: &mut Ui,
    cx: &PaneContext,
    settings: &mut Settings,
    is_offered: impl Fn(Method) -> bool,
) {
    let label = ui.weak("Method");
    let (list, chosen) = method_list::show(ui, settings.method, is_offered);
    list.labelled_by(label.id);
    chosen.into_iter().for_each(|method| settings.choose_method(method));
    method_options::button(
        ui,
        "Options",
        cx.deciding_method(),
        &mut settings.tuning,
        Some(&mut settings.on_gpu).filter(|_| cx.pipeline.running.is_none()),
    );
}

fn field(ui: &mut Ui, name: &str, tip: &str, add: impl FnOnce(&mut Ui) -> Response) {
    let label = ui.weak(name).on_hover_text(tip);
    add(ui).labelled_by(label.id).on_hover_text(tip);
}

/// The fields that the kind of region has.
fn region_size(ui: &mut Ui, settings: &mut Settings, is_level: bool) {
    if settings.kind == QueryKind::Cell {
        let tips = [
            "From west to east.",
            "From south to north.",
            "From the cell's floor up to the viewer's eye.",
        ];
        for ((name, tip), value) in
            ["width", "depth", "tall"].into_iter().zip(tips).zip(settings.cell_size.as_mut())
        {
            field(ui, name, tip, |ui| ui.add(metres(value).speed(0.2)));
        }
    }
    if settings.has_epsilon() {
        field(
            ui,
            "ε",
            "How far the viewer may move while the PVS stays valid. Occluders shrink by this much.",
            |ui| {
                ui.spacing_mut().slider_width = 100.0;
                let slider =
                    Slider::new(&mut settings.epsilon, 0.0..=if is_level { 2.0 } else { 10.0 });
                let response = ui
                    .add(slider.clamping(SliderClamping::Never).show_value(false).max_decimals(2));
                ui.add(metres(&mut settings.epsilon)).accessible_name("ε in metres");
                response
            },
        );
        field(ui, "rise", "How far the viewer may rise above the eye.", |ui| {
            ui.add(metres(&mut settings.rise))
        });
    }
    if settings.kind == QueryKind::MovingView {
        let turn =
            DragValue::new(&mut settings.turn).range(0.0..=180.0).clamp_existing_to_range(false);
        field(ui, "turn", "How far the camera may turn, in any direction.", |ui| {
            ui.add(turn.suffix("°"))
        });
    }
}
