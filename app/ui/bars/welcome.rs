//! The strip that greets a newcomer. It leaves every pane on show.

use egui::{
    Align, Button, ColorImage, Layout, Rect, Role, ScrollArea, Sense, TextureHandle, Ui, Vec2,
    WidgetInfo, pos2, vec2,
};

use crate::session::samples::{self, Sample};
use crate::tokens::{self, GAP, RADIUS};
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::ui::widgets::icons::{self, Icon};
use crate::ui::widgets::rows;

/// In points, as are the other sizes.
pub const HEIGHT: f32 = 124.0;
const TEXT_WIDTH: f32 = 470.0;
const FILES_WIDTH: f32 = 150.0;
const PICTURE: Vec2 = vec2(112.0, 70.0);
const RECENT_FILES: usize = 3;

/// The samples' pictures from top to bottom, in the order of [`samples::ALL`].
const PICTURES: &[u8] = include_bytes!("../../../sample-scenes/pictures.png");

const FIRST_STEPS: [&str; 3] = [
    "1  Click a grey building ahead of the green viewer, and read what hides it.",
    "2  Drag a building in the Plan, and watch its occluder and the PVS follow.",
    "3  Walk with W A S D, or double-click a street to stand there.",
];

pub struct Welcome {
    pictures: Option<TextureHandle>,
}

impl Welcome {
    pub fn new(ctx: &egui::Context) -> Self {
        let pictures = image::load_from_memory(PICTURES).ok().map(|image| {
            let size = [image.width(), image.height()].map(|side| side as usize);
            let image = ColorImage::from_rgb(size, &image.into_rgb8());
            ctx.load_texture("samples", image, egui::TextureOptions::LINEAR)
        });
        Self { pictures }
    }

    pub fn show(&self, ui: &mut Ui, cx: &PaneContext) {
        ui.add_space(2.0);
        ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
            if icons::button(ui, Icon::X, "Close the welcome").clicked() {
                cx.run(Action::ToggleWelcome);
            }
            ui.with_layout(Layout::left_to_right(Align::Min), |ui| {
                ui.style_mut().always_scroll_the_only_direction = true;
                ui.spacing_mut().scroll = egui::style::ScrollStyle::thin();
                ScrollArea::horizontal().show(ui, |ui| {
                    ui.vertical(introduction);
                    ui.vertical(|ui| files(ui, cx));
                    ui.vertical(|ui| {
                        ui.weak(format!("{} samples. Scroll for more.", samples::ALL.len()));
                        ui.horizontal(|ui| {
                            samples::ALL
                                .iter()
                                .enumerate()
                                .for_each(|(i, sample)| self.sample(ui, cx, i, sample))
                        });
                    });
                });
            });
        });
    }

    fn sample(&self, ui: &mut Ui, cx: &PaneContext, index: usize, sample: &'static Sample) {
        let (rect, response) = ui.allocate_exact_size(PICTURE + vec2(0.0, 18.0), Sense::click());
        response.widget_info(|| {
            WidgetInfo::labeled(Role::Button, true, format!("Open {}", sample.name))
        });
        let picture = Rect::from_min_size(rect.min, PICTURE);
        if let Some(pictures) = &self.pictures {
            let [top, bottom] = [index, index + 1].map(|i| i as f32 / samples::ALL.len() as f32);
            let part = Rect::from_min_max(pos2(0.0, top), pos2(1.0, bottom));
            ui.painter().image(pictures.id(), picture, part, tokens::opacity(1.0));
        }
        let border = ui.style().interact(&response).bg_stroke;
        ui.painter().rect_stroke(picture, RADIUS, border, egui::StrokeKind::Outside);
        rows::text(ui, rect.with_min_y(picture.bottom()), Align::Min, "", sample.name);
        if response.on_hover_text(format!("{}. {}", sample.name, sample.tip)).clicked() {
            cx.run(Action::OpenSample(sample));
        }
    }
}

fn introduction(ui: &mut Ui) {
    ui.set_width(TEXT_WIDTH);
    ui.spacing_mut().item_spacing.y = 2.0;
    ui.heading("Welcome to Sightline");
    ui.weak("It finds the potentially visible set (PVS): the objects that may be seen from where you stand. They are blue. A renderer can skip, or cull, all the others.");
    ui.add_space(GAP / 2.0);
    FIRST_STEPS.into_iter().for_each(|step| drop(ui.label(step)));
}

fn files(ui: &mut Ui, cx: &PaneContext) {
    ui.set_width(FILES_WIDTH);
    ui.weak("Your scenes");
    if ui.button("Open a file…").clicked() {
        cx.run(Action::Open);
    }
    for path in cx.preferences.recent.iter().take(RECENT_FILES) {
        let name = egui::RichText::new(path.file_name().unwrap_or_default().to_string_lossy());
        let link = Button::new(name.color(ui.visuals().hyperlink_color))
            .frame_when_inactive(false)
            .truncate();
        if ui.add(link).on_hover_text(path.display().to_string()).clicked() {
            cx.run(Action::OpenRecent(path.clone()));
        }
    }
}
