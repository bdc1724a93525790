//! The panes. Each draws the workspace in its own way, and turns input into changes to it.

mod cull_map;
mod inspector;
mod layout;
mod legend;
mod looks;
mod navigation;
mod objects;
mod overview;
mod plan;
mod plan_guides;
mod plan_input;
mod problems;
mod roof;
mod sketch;
mod viewer;

use egui::{Painter, Response, Sense, Ui};
use egui_tiles::{Behavior, SimplificationOptions, Tabs, TileId, Tiles, UiResponse};

pub use layout::Layout;
use layout::Pane;

use crate::editor::Workspace;
use crate::render::Renderer;
use crate::words::grouped;

pub struct Panes {
    renderer: Renderer,
    viewer: viewer::Viewer,
    overview: overview::Overview,
    plan: plan::Plan,
    cull_map: cull_map::CullMapPane,
    textures: cull_map::Textures,
    inspector: inspector::Inspector,
    objects: objects::ObjectList,
    problems: problems::ProblemList,
}

impl Panes {
    pub fn new(gpu: egui_wgpu::RenderState) -> Self {
        Self {
            renderer: Renderer::new(gpu),
            viewer: Default::default(),
            overview: Default::default(),
            plan: Default::default(),
            cull_map: Default::default(),
            textures: Default::default(),
            inspector: Default::default(),
            objects: Default::default(),
            problems: Default::default(),
        }
    }

    pub fn submit(&mut self) {
        self.renderer.submit();
    }

    pub fn is_behind(&self) -> bool {
        self.renderer.is_behind()
    }

    pub fn find_object(&mut self, layout: &mut Layout) {
        layout.bring_forward(Pane::Objects);
        self.objects.wants_focus = true;
    }

    pub fn show(&mut self, ui: &mut Ui, layout: &mut Layout, workspace: &mut Workspace) {
        self.renderer.begin_frame();
        if workspace.has_keyboard {
            navigation::walk_or_fly(ui.ctx(), workspace, self.overview.has_pointer);
        }
        layout.0.ui(&mut Dock { panes: self, workspace }, ui);
    }
}

struct Dock<'a> {
    panes: &'a mut Panes,
    workspace: &'a mut Workspace,
}

impl Behavior<Pane> for Dock<'_> {
    fn pane_ui(&mut self, ui: &mut Ui, _: TileId, pane: &mut Pane) -> UiResponse {
        let Self { panes, workspace } = self;
        if ui.available_size().min_elem() < 8.0 {
            return UiResponse::None;
        }
        match pane {
            Pane::Viewer => panes.viewer.show(ui, workspace, &mut panes.renderer),
            Pane::Overview => panes.overview.show(ui, workspace, &mut panes.renderer),
            Pane::Plan => panes.plan.show(ui, workspace, &mut panes.renderer, &mut panes.textures),
            Pane::CullMap => {
                panes.cull_map.show(ui, workspace, &panes.renderer, &mut panes.textures)
            }
            Pane::Inspector => form(ui, |ui| panes.inspector.show(ui, workspace)),
            Pane::Objects => form(ui, |ui| panes.objects.show(ui, workspace)),
            Pane::Problems => form(ui, |ui| panes.problems.show(ui, workspace)),
        }
        UiResponse::None
    }

    fn tab_title_for_pane(&mut self, pane: &Pane) -> egui::WidgetText {
        match self
            .workspace
            .analysis
            .problems
            .latest()
            .filter(|all| *pane == Pane::Problems && !all.is_empty())
        {
            Some(problems) => format!("{} ({})", pane.title(), grouped(problems.len())).into(),
            None => pane.title().into(),
        }
    }

    /// The switches of the pane in front, from right to left.
    fn top_bar_right_ui(
        &mut self,
        tiles: &Tiles<Pane>,
        ui: &mut Ui,
        _: TileId,
        tabs: &Tabs,
        _: &mut f32,
    ) {
        let overlays = &mut self.workspace.preferences.overlays;
        let switches = match tabs.active.and_then(|tile| tiles.get_pane(&tile)) {
            Some(Pane::Overview) => vec![
                (
                    &mut overlays.follow,
                    "Follow",
                    "Move the Overview and the Plan as the viewer walks.",
                ),
                (
                    &mut overlays.ghosts,
                    "Culled",
                    "Show the buildings that are not in the PVS, as ghosts.",
                ),
                (
                    &mut overlays.occluders,
                    "Occluders",
                    "Show the shrunk occluders that were used, inside their buildings.",
                ),
            ],
            Some(Pane::Plan) => vec![
                (
                    &mut overlays.cull_map,
                    "Cull map overlay",
                    "Show how high the occluders' shadows reach.",
                ),
                (&mut overlays.pvs, "PVS", "Colour each building by whether it is kept."),
                (
                    &mut overlays.shrunk_outlines,
                    "Shrunk outlines",
                    "Show what is left of each block when it is shrunk by ε.",
                ),
            ],
            _ => Vec::new(),
        };
        ui.add_space(6.0);
        for (is_on, name, tip) in switches {
            ui.checkbox(is_on, name).on_hover_text(tip);
        }
    }

    fn simplification_options(&self) -> SimplificationOptions {
        SimplificationOptions { all_panes_must_have_tabs: true, ..Default::default() }
    }

    fn tab_bar_color(&self, visuals: &egui::Visuals) -> egui::Color32 {
        if visuals.dark_mode { visuals.extreme_bg_color } else { egui::Color32::from_gray(228) }
    }

    fn gap_width(&self, _: &egui::Style) -> f32 {
        3.0
    }
}

/// The whole pane as one widget that takes clicks and drags.
fn surface(ui: &mut Ui, name: &str) -> (Response, Painter) {
    let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, name));
    (response, painter)
}

fn pixels(response: &Response) -> [u32; 2] {
    let size = (response.rect.size() * response.ctx.pixels_per_point()).round();
    [size.x.max(1.0) as u32, size.y.max(1.0) as u32]
}

/// A pane of ordinary widgets.
fn form(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    ui.painter().rect_filled(ui.max_rect(), 0.0, ui.visuals().panel_fill);
    egui::Frame::NONE.inner_margin(10).show(ui, contents);
}
