//! Renews the pictures in the manual and in the welcome. `scripts/pictures` runs it.

// The window's tests use more of the harness than the pictures do.
#[allow(dead_code)]
#[path = "../e2e/window/harness.rs"]
mod harness;
mod manual;
mod motion;
mod studio;

fn main() {
    let named = Vec::from_iter(std::env::args().skip(1));
    for (name, take) in manual::PICTURES.iter().chain(motion::PICTURES) {
        if named.is_empty() || named.iter().any(|it| it == name) {
            println!("{name}");
            take();
        }
    }
}
