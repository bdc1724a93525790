//! All that surrounds the panes: menus, toolbar, status line and dialogs.

mod command_palette;
pub mod dialogs;
mod import_options;
pub mod menus;
pub mod method_options;
mod occluder_options;
pub mod path_dialog;
pub mod picture_options;
mod shortcuts;
pub mod status;
pub mod style;
mod thumbnail;
pub mod toolbar;
