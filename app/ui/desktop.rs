//! What differs between the desktops of Linux, Windows and macOS.

use std::io::IsTerminal;
use std::process::{Command, Stdio};

/// The variable that tells the editor that it has no console to print to.
const DETACHED: &str = "SIGHTLINE_DETACHED";

pub(super) fn has_display() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(any(windows, target_os = "macos"))
        || ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set)
}

/// winit receives no dropped files under Wayland, so the editor prefers XWayland where that runs.
#[cfg(target_os = "linux")]
pub(super) fn configure_event_loop(builder: &mut eframe::EventLoopBuilder<eframe::UserEvent>) {
    if std::env::var_os("WAYLAND_DISPLAY").is_some() && x11rb::connect(None).is_ok() {
        winit::platform::x11::EventLoopBuilderExtX11::with_x11(builder);
    }
}

/// Cmd+Q in winit's menu ends the program at once. Without that menu, the key reaches the editor's own
/// Quit, which asks about unsaved work.
#[cfg(target_os = "macos")]
pub(super) fn configure_event_loop(builder: &mut eframe::EventLoopBuilder<eframe::UserEvent>) {
    winit::platform::macos::EventLoopBuilderExtMacOS::with_default_menu(builder, false);
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
pub(super) fn configure_event_loop(_: &mut eframe::EventLoopBuilder<eframe::UserEvent>) {}

/// On Windows, starts the editor again without a console, and says whether it did.
///
/// The program is a console program, so that a shell waits for its commands and shows what they print.
/// Windows keeps such a program's console open until it ends.
pub fn restart_without_console() -> bool {
    if !cfg!(windows) || is_detached() || !std::io::stderr().is_terminal() {
        return false;
    }
    let Ok(program) = std::env::current_exe() else { return false };
    let mut again = Command::new(program);
    again.args(std::env::args_os().skip(1)).env(DETACHED, "1");
    again.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    #[cfg(windows)]
    {
        const DETACHED_PROCESS: u32 = 0x8;
        std::os::windows::process::CommandExt::creation_flags(&mut again, DETACHED_PROCESS);
    }
    again.spawn().is_ok()
}

pub fn is_detached() -> bool {
    std::env::var_os(DETACHED).is_some()
}

/// Shows an error in a dialog, since a user who started the editor from a desktop sees no standard error.
pub fn show_error(message: &str) {
    let dialog = rfd::MessageDialog::new().set_level(rfd::MessageLevel::Error);
    dialog.set_title("Sightline").set_description(message).show();
}

/// Restarts the program with `XDG_RUNTIME_DIR` set, if the variable is missing, as on servers.
/// Otherwise Mesa prints errors while it looks for a Wayland display. A running program cannot
/// safely set the variable.
pub fn quiet_wayland_probe() {
    #[cfg(target_os = "linux")]
    if let (None, Ok(program)) = (std::env::var_os("XDG_RUNTIME_DIR"), std::env::current_exe()) {
        use std::os::unix::process::CommandExt;
        let mut again = Command::new(program);
        // `exec` returns only if it fails, and then the only harm is Mesa's messages.
        let _ =
            again.args(std::env::args_os().skip(1)).env("XDG_RUNTIME_DIR", "/nonexistent").exec();
    }
}
