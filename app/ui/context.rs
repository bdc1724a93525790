//! What a pane is given: the session to read, and the means to ask for changes.

use std::cell::{Cell, RefCell};
use std::ops::Deref;

use egui::{Color32, Rect};
use glam::{DVec2, DVec3};
use sightline_visibility::Handle;

use super::actions::Action;
use super::workspace::Workspace;
use crate::session::analyses::Subscriptions;
use crate::session::worker::Waker;
use crate::session::{Command, Session};

pub fn waker(ctx: &egui::Context) -> Waker {
    let ctx = ctx.clone();
    Waker::new(move || ctx.request_repaint())
}

/// What the pointer is over. One pane reports this, and all panes highlight it in the next frame.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Hover {
    pub object: Option<Handle>,
    pub place: Option<DVec2>,
    pub wall: Option<(Handle, [DVec2; 2])>,
    /// The ray for the hovered point of the ray space.
    pub ray: Option<[DVec3; 2]>,
}

/// A picture's name and place, and the colours of its legend.
pub type ShownLegend = (&'static str, Rect, Vec<Color32>);

/// What the panes report during one frame.
#[derive(Default)]
struct FrameReport {
    hover: Hover,
    subscriptions: Subscriptions,
    /// For the status line: what the thing under the pointer does.
    hint: &'static str,
    /// Where each pane and panel is, by its title.
    rects: Vec<(&'static str, Rect)>,
    legends: Vec<ShownLegend>,
}

/// The interface state that panes share, which has no meaning without a window.
#[derive(Default)]
pub struct SharedState {
    pub workspace: Workspace,
    /// Whether a version without workspaces has stored a layout.
    pub has_earlier_layout: bool,
    /// False while a dialog or a menu is open.
    pub has_pointer: bool,
    /// False while a dialog or a menu is open, or a text field has the focus.
    pub has_keyboard: bool,
    /// Where the pointer is, if it is over the Plan.
    pub plan_pointer: Cell<Option<DVec2>>,
    /// Whether W, A, S and D fly the Overview in place of the viewer.
    pub keys_fly_overview: Cell<bool>,
    /// Set if the Outliner's search field should take the focus, to the text that it should get.
    pub wanted_search: Cell<Option<String>>,
    /// The actions to run at the end of the frame.
    pub actions: RefCell<Vec<Action>>,
    commands: RefCell<Vec<Command>>,
    this_frame: RefCell<FrameReport>,
    last_frame: FrameReport,
}

impl SharedState {
    pub fn hover(&self) -> Hover {
        self.last_frame.hover
    }

    /// `None` unless the pane or panel with this title showed in the last frame.
    pub fn rect_of(&self, title: &str) -> Option<Rect> {
        self.last_frame.rects.iter().find(|(other, _)| *other == title).map(|&(_, rect)| rect)
    }

    pub fn set_rect(&self, title: &'static str, rect: Rect) {
        self.this_frame.borrow_mut().rects.push((title, rect));
    }

    pub fn set_legend(&self, picture: &'static str, rect: Rect, colours: Vec<Color32>) {
        self.this_frame.borrow_mut().legends.push((picture, rect, colours));
    }

    pub fn legends(&self) -> &[ShownLegend] {
        &self.last_frame.legends
    }

    /// Runs code that turns input into commands before anything is drawn, and applies the commands.
    /// Their effect shows in the same frame, so they request no repaint and may be sent in every
    /// frame.
    pub fn read_input(&self, session: &mut Session, read: impl FnOnce(&PaneContext)) {
        read(&PaneContext { session, shared: self });
        self.apply_commands(session);
    }

    /// Runs code that draws, and applies its commands. Any command requests a repaint.
    pub fn draw<R>(
        &self,
        ctx: &egui::Context,
        session: &mut Session,
        draw: impl FnOnce(&PaneContext) -> R,
    ) -> R {
        let result = draw(&PaneContext { session, shared: self });
        if !self.commands.borrow().is_empty() {
            self.apply_commands(session);
            ctx.request_repaint();
        }
        result
    }

    fn apply_commands(&self, session: &mut Session) {
        self.commands.borrow_mut().drain(..).for_each(|command| session.apply(command));
    }

    /// Returns the panes' subscriptions. Requests a repaint if the subscriptions or the hover have
    /// changed.
    pub fn end_frame(&mut self, ctx: &egui::Context) -> Subscriptions {
        let report = self.this_frame.take();
        if report.hover != self.last_frame.hover
            || report.subscriptions != self.last_frame.subscriptions
        {
            ctx.request_repaint();
        }
        self.last_frame = report;
        self.last_frame.subscriptions.clone()
    }
}

/// A pane's read-only view of the [`Session`], to which it dereferences.
pub struct PaneContext<'a> {
    session: &'a Session,
    pub shared: &'a SharedState,
}

impl Deref for PaneContext<'_> {
    type Target = Session;

    fn deref(&self) -> &Session {
        self.session
    }
}

impl PaneContext<'_> {
    /// Queues a command, which is applied as soon as this pane returns and before the next pane is
    /// drawn.
    pub fn send(&self, command: Command) {
        self.shared.commands.borrow_mut().push(command);
    }

    /// Lets widgets edit a copy of a value, and sends a command if the copy changes.
    pub fn bind<T: Copy + PartialEq, R>(
        &self,
        value: T,
        command: impl FnOnce(T) -> Command,
        widgets: impl FnOnce(&mut T) -> R,
    ) -> R {
        let mut changed = value;
        let result = widgets(&mut changed);
        if changed != value {
            self.send(command(changed));
        }
        result
    }

    /// Runs an action of the menus at the end of the frame.
    pub fn run(&self, action: Action) {
        self.shared.actions.borrow_mut().push(action);
    }

    /// Subscribes to expensive results for this frame. An analysis runs only while some pane
    /// subscribes to it.
    pub fn subscribe(&self, report: impl FnOnce(&mut Subscriptions)) {
        report(&mut self.shared.this_frame.borrow_mut().subscriptions);
    }

    /// Reports what the pointer is over, for all panes to highlight in the next frame.
    pub fn set_hover(&self, report: impl FnOnce(&mut Hover)) {
        report(&mut self.shared.this_frame.borrow_mut().hover);
    }

    /// What the pointer was over in the last frame.
    pub fn hover(&self) -> Hover {
        self.shared.hover()
    }

    pub fn set_hint(&self, hint: &'static str) {
        self.shared.this_frame.borrow_mut().hint = hint;
    }

    /// The hint for the status line. Empty unless a pane has set one in this frame.
    pub fn hint(&self) -> &'static str {
        self.shared.this_frame.borrow().hint
    }
}
