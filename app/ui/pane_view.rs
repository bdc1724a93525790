//! What every pane implements. The table in `panes.rs` lists the panes.

use egui::Ui;

use super::context::PaneContext;
use super::graphics::PaneGraphics;
use super::widgets::surfaces::form;
use super::widgets::table::Table;
use crate::session::{Overlays, Session};

/// A checkbox for an overlay: its value, its label and its tooltip.
pub type Switch<'a> = (&'a mut bool, &'static str, &'static str);

/// A pane, with its own interface state.
pub trait PaneView {
    /// Reads input, for a pane whose picture follows a drag. Commands sent here are applied before
    /// [`Self::show`], so the picture does not lag a frame behind the pointer.
    fn read_input(&mut self, _: &mut Ui, _: &PaneContext) {}

    fn show(&mut self, ui: &mut Ui, cx: &PaneContext, graphics: &mut PaneGraphics);

    /// The checkboxes in the pane's popover of overlays.
    fn switches<'a>(&self, _: &Session, _: &'a mut Overlays) -> Vec<Switch<'a>> {
        Vec::new()
    }

    /// A count to show in the pane's tab, unless it is zero.
    fn count(&self, _: &Session) -> usize {
        0
    }

    /// Whether the pane waits for a worker of its own.
    fn is_busy(&self) -> bool {
        false
    }
}

/// A pane of ordinary widgets that has no state of its own.
pub struct Form(pub fn(&mut Ui, &PaneContext));

impl PaneView for Form {
    fn show(&mut self, ui: &mut Ui, cx: &PaneContext, _: &mut PaneGraphics) {
        form(ui, |ui| self.0(ui, cx));
    }
}

/// A pane of ordinary widgets whose only state is the order of its table.
pub struct TableForm(fn(&mut Ui, &PaneContext, &mut Table), Table);

impl TableForm {
    pub fn new(contents: fn(&mut Ui, &PaneContext, &mut Table)) -> Self {
        Self(contents, Table::default())
    }
}

impl PaneView for TableForm {
    fn show(&mut self, ui: &mut Ui, cx: &PaneContext, _: &mut PaneGraphics) {
        form(ui, |ui| self.0(ui, cx, &mut self.1));
    }
}
