//! Opens the editor on a sample, and saves parts of its picture.

use std::path::{Path, PathBuf};

use egui::{Key, Modifiers, Rect};
use glam::DVec2;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{DynamicImage, RgbImage, imageops};
use sightline_editor::session::{LoadedScene, Session, samples};

use crate::harness::Window;

/// A name to run it by, and a function that saves one or more pictures.
pub type Picture = (&'static str, fn());

const SIZE: [f32; 2] = [1440.0, 810.0];
/// In points.
const TAB_BAR: f32 = 24.0;

pub fn sample(name: &str) -> Window {
    studio(samples::ALL.iter().find(|sample| sample.name == name).unwrap().open())
}

pub fn studio(loaded: LoadedScene) -> Window {
    let mut window = Window::of_size(LoadedScene { tip: "", ..loaded }, SIZE);
    window.harness.ctx.set_theme(egui::Theme::Dark);
    window.settle();
    window
}

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn write(path: &str, image: &RgbImage) {
    let file = std::fs::File::create(in_repository(path)).unwrap();
    let encoder = PngEncoder::new_with_quality(file, CompressionType::Best, FilterType::Adaptive);
    image.write_with_encoder(encoder).unwrap();
}

impl Window {
    pub fn arrange(&mut self, change: impl FnOnce(&mut Session)) {
        change(&mut self.harness.state_mut().session);
        self.settle();
    }

    pub fn select(&mut self, id: &str) {
        self.arrange(|session| session.select(session.scene().find(id), false));
    }

    /// `scale` is in points to the metre.
    pub fn aim_plan(&mut self, centre: impl Into<DVec2>, scale: f64) {
        self.arrange(|session| {
            session.cameras.plan.centre = centre.into();
            session.cameras.plan.scale = scale;
        });
    }

    /// Runs the command that the palette finds for this text.
    pub fn command(&mut self, text: &str) {
        self.shortcut(Modifiers::COMMAND, Key::K);
        self.enter(text);
    }

    /// The smallest rectangle around these panes and their tabs.
    pub fn around(&self, panes: &[&str]) -> Rect {
        let rects = panes.iter().map(|pane| self.editor().rect_of(pane).unwrap());
        let all = rects.fold(Rect::NOTHING, Rect::union);
        all.with_min_y(all.top() - TAB_BAR)
    }

    pub fn cut_out(&mut self, rect: Rect) -> RgbImage {
        let whole = DynamicImage::from(self.harness.render().unwrap()).into_rgb8();
        let [x, y, width, height] =
            [rect.left(), rect.top(), rect.width(), rect.height()].map(|it| it.round() as u32);
        imageops::crop_imm(&whole, x, y, width, height).to_image()
    }

    pub fn save_rect(&mut self, name: &str, rect: Rect) {
        write(&format!("docs/images/{name}.png"), &self.cut_out(rect));
    }

    /// Saves these panes, or the whole window if there are none, without the pointer's tips.
    pub fn save(&mut self, name: &str, panes: &[&str]) {
        self.harness.remove_cursor();
        self.harness.run_steps(10);
        let rect =
            if panes.is_empty() { self.harness.ctx.content_rect() } else { self.around(panes) };
        self.save_rect(name, rect);
    }
}
