//! Workspaces, the welcome, and the legends of the pictures.

use std::collections::HashMap;

use eframe::App;
use egui::ecolor::HsvaGamma;
use egui::{Color32, Key, Modifiers};
use sightline_editor::session::samples;

use super::Window;
use crate::scenes::street;

#[derive(Default)]
struct Storage(HashMap<String, String>);

impl eframe::Storage for Storage {
    fn get_string(&self, key: &str) -> Option<String> {
        self.0.get(key).cloned()
    }

    fn set_string(&mut self, key: &str, value: String) {
        self.0.insert(key.to_owned(), value);
    }

    fn remove_string(&mut self, key: &str) {
        self.0.remove(key);
    }

    fn flush(&mut self) {}
}

impl Window {
    fn has_pane(&self, title: &str) -> bool {
        self.editor().rect_of(title).is_some()
    }

    fn started_with(storage: &Storage) -> Self {
        let mut window = Self::showing(samples::city());
        let ctx = window.harness.ctx.clone();
        window.harness.state_mut().restore(&ctx, storage);
        window.settle();
        window
    }

    fn stored(&mut self) -> Storage {
        let mut storage = Storage::default();
        self.harness.state_mut().save(&mut storage);
        storage
    }
}

#[test]
fn each_workspace_has_its_own_panes_and_controls() {
    let mut window = Window::on(street());
    assert!(["Viewer", "Overview", "Plan", "Cull map"].iter().all(|it| window.has_pane(it)));
    assert!(window.shows("Freeze") && !window.shows("Round tower"));
    window.shortcut(Modifiers::COMMAND, Key::Num1);
    assert!(window.has_pane("Problems") && window.shows("Round tower") && !window.shows("Freeze"));
    window.press("Study workspace");
    assert!(window.has_pane("Steps") && !window.has_pane("Problems"));
    window.press("Ship workspace");
    assert!(window.has_pane("Occluders") && window.has_pane("Bake"));
}

#[test]
fn an_added_pane_stays_in_its_workspace_across_runs_until_the_layout_is_reset() {
    let mut window = Window::started_with(&Storage::default());
    window.choose(&["Overview menu", "Add pane", "Add Horizon"]);
    window.choose(&["View", "Panes", "Steps"]);
    window.press("Gaps");
    assert!(window.has_pane("Horizon") && window.has_pane("Gaps") && window.shows("Steps"));

    let mut window = Window::started_with(&window.stored());
    assert!(window.has_pane("Horizon") && !window.has_pane("Gaps"));
    window.press("Edit workspace");
    assert!(!window.has_pane("Horizon"));
    window.press("Debug workspace");
    window.choose(&["Plan menu", "Reset layout"]);
    assert!(window.has_pane("Overview") && !window.has_pane("Horizon"));
}

#[test]
fn the_welcome_leaves_the_verdict_on_show_opens_samples_and_stays_closed() {
    let mut window = Window::started_with(&Storage::default());
    window.assert_shows(&["potentially visible set", "is hidden by"]);
    window.press("Open Occluder fusion");
    assert_eq!(window.selected(), ["museum"]);

    let mut window = Window::started_with(&Storage::default());
    window.press("Close the welcome");
    assert!(!Window::started_with(&window.stored()).shows("Welcome to Sightline"));
}

#[test]
fn the_welcome_has_a_picture_of_each_sample() {
    let bytes = include_bytes!("../../../sample-scenes/pictures.png");
    let atlas = image::load_from_memory(bytes).unwrap();
    assert_eq!(atlas.height() as usize, 140 * samples::ALL.len(), "run scripts/pictures");
}

/// The hue in degrees, unless the colour is nearly grey.
fn hue(colour: Color32) -> Option<f32> {
    let [red, green, blue, _] = colour.to_array();
    let chroma = red.max(green).max(blue) - red.min(green).min(blue);
    (chroma > 70).then(|| HsvaGamma::from(colour).h * 360.0)
}

/// The colours in a part of the image that a legend lacks. Light and opacity change a colour's
/// brightness, so this compares hues. Edges and overlaps blend two colours, so rare ones do not count.
fn unlisted(image: &image::RgbaImage, rect: egui::Rect, legend: &[Color32]) -> Vec<Color32> {
    let mut counts = HashMap::<_, usize>::new();
    for y in rect.top().ceil() as u32..rect.bottom() as u32 {
        for x in rect.left().ceil() as u32..rect.right() as u32 {
            let [red, green, blue, _] = image[(x, y)].0;
            *counts.entry(Color32::from_rgb(red, green, blue)).or_default() += 1;
        }
    }
    let is_listed = |painted: f32| {
        let mut hues = legend.iter().map(|&it| HsvaGamma::from(it).h * 360.0);
        hues.any(|it| 180.0 - ((it - painted).abs() - 180.0).abs() < 18.0)
    };
    counts.retain(|&colour, count| *count > 100 && hue(colour).is_some_and(|it| !is_listed(it)));
    counts.into_keys().collect()
}

#[track_caller]
fn assert_legends_are_complete(window: &mut Window) {
    window.harness.remove_cursor();
    window.settle();
    let image = window.harness.render().unwrap();
    // The Viewer shows the scene in its own colours.
    let legends = || window.editor().legends().iter().filter(|it| it.0 != "Viewer picture");
    for (name, rect, legend) in legends() {
        assert_eq!(unlisted(&image, *rect, legend), [], "{name} lists only {legend:?}");
    }
}

#[test]
fn every_colour_of_a_picture_is_in_its_legend() {
    for name in ["Occluder fusion", "Rays from a cell", "Umbrae and penumbrae", "A game level"] {
        let sample = samples::ALL.iter().find(|it| it.name == name).unwrap();
        let mut window = Window::showing(sample.open());
        assert_legends_are_complete(&mut window);
        let (image, all) = (window.harness.render().unwrap(), window.harness.ctx.content_rect());
        assert!(!unlisted(&image, all, &[]).is_empty(), "an empty legend would pass");
        window.harness.ctx.set_theme(egui::Theme::Light);
        window.press("Study workspace");
        for pane in ["Cull map", "Horizon", "Ray space", "Umbra"] {
            window.press(pane);
            assert_legends_are_complete(&mut window);
        }
    }
}
