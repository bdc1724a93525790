//! All that surrounds the panes: menus, toolbar, status line and dialogs.

mod command_palette;
pub mod dialogs;
pub mod menus;
pub mod method_options;
pub mod path_dialog;
mod shortcuts;
pub mod status;
pub mod style;
pub mod toolbar;
