//! The bars around the panes: the menus, the toolbar, the welcome and the status line.

mod menus;
mod query;
pub mod status;
pub mod toolbar;
pub mod welcome;
