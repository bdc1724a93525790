//! The dock: draws the panes of the current workspace, with their tab bars.

use egui::{Color32, Stroke, Ui, Visuals};
use egui_tiles::{
    Behavior, SimplificationOptions, TabState, Tabs, TileId, Tiles, Tree, UiResponse,
};

use super::context::SharedState;
use super::graphics::PaneGraphics;
use super::layouts::{Layout, Layouts};
use super::pane_view::PaneView;
use super::panes::Pane;
use super::widgets::icons::{self, Icon};
use super::widgets::navigation;
use super::workspace::Workspace;
use crate::output::words::grouped;
use crate::session::{Command, Session};
use crate::tokens;

pub struct Dock {
    layouts: Layouts,
    /// A pane that an action has shown in a workspace that lacks it. The next visitor replaces it.
    visitor: Option<Pane>,
    /// The pane that fills the dock, in a layout of its own.
    maximised: Option<(Pane, Tree<Pane>)>,
    pub graphics: PaneGraphics,
    /// The view of each pane, in the order of [`Pane::ALL`].
    views: Vec<Box<dyn PaneView>>,
}

/// What the buttons of a tab bar can ask for.
enum Request {
    ToggleMaximised(Pane),
    Add { pane: Pane, beside: Pane },
    Close(Pane),
    Reset,
}

impl Dock {
    pub fn new(gpu: egui_wgpu::RenderState) -> Self {
        Self {
            layouts: Layouts::default(),
            visitor: None,
            maximised: None,
            graphics: PaneGraphics::new(gpu),
            views: Pane::ALL.iter().map(|pane| pane.new_view()).collect(),
        }
    }

    /// Whether the pictures lack meshes that later frames will add.
    pub fn is_behind(&self) -> bool {
        self.graphics.renderer.is_behind()
    }

    /// Whether a pane on show waits for a worker of its own.
    pub fn is_busy(&self, shared: &SharedState) -> bool {
        let mut views = Pane::ALL.iter().zip(&self.views);
        views.any(|(pane, view)| view.is_busy() && shared.rect_of(pane.title()).is_some())
    }

    pub fn show(&mut self, ui: &mut Ui, session: &mut Session, shared: &SharedState) {
        let dragged = session.single_selection().filter(|_| session.document.is_mid_gesture());
        let edited = dragged.and_then(|it| session.scene().get(it)).map(|it| it.bounds());
        self.graphics.renderer.begin_frame(edited);
        if shared.has_keyboard {
            shared.read_input(session, |cx| navigation::walk_or_fly(ui.ctx(), cx));
        }
        let layout = self.layouts.current();
        let mut tabs = DockBehavior {
            views: &mut self.views,
            graphics: &mut self.graphics,
            session,
            shared,
            is_maximised: self.maximised.is_some(),
            can_close: layout.pane_count() > 1,
            visitor: self.visitor,
            request: None,
        };
        self.maximised.as_mut().map_or(&mut layout.0, |(_, alone)| alone).ui(&mut tabs, ui);
        if let Some(request) = tabs.request {
            self.carry_out(request);
            ui.ctx().request_repaint();
        }
    }

    fn carry_out(&mut self, request: Request) {
        let was_maximised = self.maximised.take().is_some();
        let workspace = self.workspace();
        match request {
            Request::ToggleMaximised(pane) => {
                let alone =
                    || (pane, Tree::new_tabs(egui::Id::unique("maximised pane"), vec![pane]));
                self.maximised = (!was_maximised).then(alone);
            }
            Request::Add { pane, beside } => {
                self.close(pane);
                self.layouts.current().add(pane, Some(beside), workspace);
                self.bring_forward(pane);
            }
            Request::Close(pane) => self.close(pane),
            Request::Reset => self.replace_layout(Layout::of(workspace)),
        }
    }

    pub fn workspace(&self) -> Workspace {
        self.layouts.workspace
    }

    pub fn switch_to(&mut self, workspace: Workspace) {
        self.dismiss_visitor();
        self.maximised = None;
        self.layouts.workspace = workspace;
    }

    /// Shows a pane, as a visitor if the workspace lacks it.
    pub fn bring_forward(&mut self, pane: Pane) {
        self.maximised.take_if(|(other, _)| *other != pane);
        if !self.layouts.current().has(pane) {
            self.dismiss_visitor();
            let workspace = self.workspace();
            self.layouts.current().add(pane, None, workspace);
            self.visitor = Some(pane);
        }
        self.layouts.current().bring_forward(pane);
    }

    /// Shows a pane, and adds it to the workspace for good.
    pub fn keep(&mut self, pane: Pane) {
        self.bring_forward(pane);
        self.visitor.take_if(|visitor| *visitor == pane);
    }

    pub fn dismiss_visitor(&mut self) {
        self.visitor.into_iter().for_each(|pane| self.close(pane));
    }

    fn close(&mut self, pane: Pane) {
        self.visitor.take_if(|visitor| *visitor == pane);
        self.maximised.take_if(|(other, _)| *other == pane);
        self.layouts.current().remove(pane);
    }

    pub fn replace_layout(&mut self, layout: Layout) {
        self.visitor = None;
        self.maximised = None;
        *self.layouts.current() = layout;
    }

    /// The layouts to store, which have no visitor.
    pub fn layouts(&self) -> Layouts {
        let mut layouts = self.layouts.clone();
        self.visitor.into_iter().for_each(|pane| layouts.current().remove(pane));
        layouts
    }

    pub fn restore(&mut self, layouts: Layouts) {
        self.layouts = layouts;
        self.visitor.take().into_iter().for_each(|pane| self.bring_forward(pane));
    }
}

struct DockBehavior<'a> {
    views: &'a mut [Box<dyn PaneView>],
    graphics: &'a mut PaneGraphics,
    session: &'a mut Session,
    shared: &'a SharedState,
    is_maximised: bool,
    can_close: bool,
    visitor: Option<Pane>,
    request: Option<Request>,
}

impl DockBehavior<'_> {
    fn menu(&mut self, ui: &mut Ui, pane: Pane) {
        ui.menu_button("Add pane", |ui| {
            for &other in Pane::ALL.iter().filter(|&&other| other != pane) {
                if ui
                    .button(other.title())
                    .accessible_name(format!("Add {}", other.title()))
                    .clicked()
                {
                    self.request = Some(Request::Add { pane: other, beside: pane });
                }
            }
        });
        if self.can_close && ui.button(format!("Close {}", pane.title())).clicked() {
            self.request = Some(Request::Close(pane));
        }
        if ui.button("Reset layout").clicked() {
            self.request = Some(Request::Reset);
        }
    }

    fn overlays(&mut self, ui: &mut Ui, pane: Pane) {
        let view = &self.views[pane as usize];
        self.shared.draw(&ui.ctx().clone(), self.session, |cx| {
            cx.bind(cx.preferences.overlays, Command::SetOverlays, |overlays| {
                let switches = view.switches(cx, overlays);
                if switches.is_empty() {
                    return;
                }
                icons::popover(ui, Icon::Layers, &format!("{} overlays", pane.title()), |ui| {
                    for (is_on, name, tip) in switches {
                        ui.checkbox(is_on, name).on_hover_text(tip);
                    }
                });
            });
        });
    }
}

impl Behavior<Pane> for DockBehavior<'_> {
    fn pane_ui(&mut self, ui: &mut Ui, _: TileId, pane: &mut Pane) -> UiResponse {
        if ui.available_size().min_elem() >= 8.0 {
            let view = &mut self.views[*pane as usize];
            self.shared.set_rect(pane.title(), ui.max_rect());
            self.shared.read_input(self.session, |cx| view.read_input(ui, cx));
            self.shared
                .draw(&ui.ctx().clone(), self.session, |cx| view.show(ui, cx, self.graphics));
        }
        UiResponse::None
    }

    fn tab_title_for_pane(&mut self, pane: &Pane) -> egui::WidgetText {
        match self.views[*pane as usize].count(self.session) {
            0 => pane.title().into(),
            count => format!("{} ({})", pane.title(), grouped(count)).into(),
        }
    }

    fn top_bar_right_ui(
        &mut self,
        tiles: &Tiles<Pane>,
        ui: &mut Ui,
        _: TileId,
        tabs: &Tabs,
        _: &mut f32,
    ) {
        let Some(&pane) = tabs.active.and_then(|tile| tiles.get_pane(&tile)) else { return };
        let title = pane.title();
        ui.spacing_mut().item_spacing.x = 0.0;
        if self.visitor == Some(pane)
            && icons::button(ui, Icon::X, &format!("Close {title}")).clicked()
        {
            self.request = Some(Request::Close(pane));
        }
        let (icon, verb) = if self.is_maximised {
            (Icon::Minimize, "Restore")
        } else {
            (Icon::Maximize, "Maximise")
        };
        if icons::button(ui, icon, &format!("{verb} {title}")).clicked() {
            self.request = Some(Request::ToggleMaximised(pane));
        }
        let menu = icons::button(ui, Icon::Ellipsis, &format!("{title} menu"));
        egui::Popup::menu(&menu).show(|ui| self.menu(ui, pane));
        self.overlays(ui, pane);
    }

    fn simplification_options(&self) -> SimplificationOptions {
        SimplificationOptions { all_panes_must_have_tabs: true, ..Default::default() }
    }

    fn tab_bar_color(&self, visuals: &Visuals) -> Color32 {
        tokens::chrome(visuals.dark_mode).sunken
    }

    fn tab_outline_stroke(&self, _: &Visuals, _: &Tiles<Pane>, _: TileId, _: &TabState) -> Stroke {
        Stroke::NONE
    }

    fn tab_bar_hline_stroke(&self, _: &Visuals) -> Stroke {
        Stroke::NONE
    }

    fn tab_text_color(
        &self,
        visuals: &Visuals,
        _: &Tiles<Pane>,
        _: TileId,
        tab: &TabState,
    ) -> Color32 {
        let chrome = tokens::chrome(visuals.dark_mode);
        if tab.active { chrome.strong } else { chrome.weak }
    }

    fn gap_width(&self, _: &egui::Style) -> f32 {
        3.0
    }
}
