//! All that surrounds the panes: menus, toolbar, status line and dialogs.

pub mod dialogs;
pub mod menus;
mod shortcuts;
pub mod status;
pub mod style;
pub mod toolbar;
