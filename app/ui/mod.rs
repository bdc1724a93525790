//! The window. Its panes read the session through a `PaneContext`, and send it commands.
//!
//! Each module imports only from those before it in this order: `theme`, `workspace`, `projection`,
//! `graphics`, `actions`, `context`, `widgets`, `pane_view`, `overlays`, `panels`, `viewports`,
//! `buffers`, `panes`, `layouts`, `dock`, `bars`, `dialogs`, `editor`.

mod actions;
mod bars;
pub(crate) mod buffers;
mod context;
pub(crate) mod desktop;
mod dialogs;
mod dock;
mod editor;
mod graphics;
pub mod headless;
mod layouts;
mod overlays;
mod pane_view;
mod panels;
pub(crate) mod panes;
mod projection;
mod theme;
mod viewports;
pub(crate) mod widgets;
pub mod window;
pub(crate) mod workspace;

pub use editor::Editor;
