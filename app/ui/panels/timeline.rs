//! The Timeline: PVS size, triangles and time for each frame of a walk.

use egui::{Align2, Button, Color32, Painter, Rect, Shape, TextStyle, Ui, pos2};
use glam::DVec3;

use crate::output::words::{self, grouped};
use crate::session::Command;
use crate::tokens;
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::ui::widgets::action_buttons;
use crate::ui::widgets::navigation;
use crate::ui::widgets::surfaces::surface;
use crate::walkthrough::timeline::{self, Frame, Timeline};

/// The width of the labels at the left. Like the height of the selection's strip, it is in points.
const LABEL_WIDTH: f32 = 180.0;
const STRIP_HEIGHT: f32 = 14.0;
const CHANGES_LISTED: usize = 3;

pub fn show(ui: &mut Ui, cx: &PaneContext) {
    ui.add_space(3.0);
    egui::ScrollArea::horizontal().show(ui, |ui| ui.horizontal(|ui| controls(ui, cx)));
    let (response, painter) = surface(ui, "Timeline plots");
    let Some(culled_walk) = cx.culled_walk() else {
        let text = match cx.playback.frames() {
            0 => "Press Record and walk, or play a camera path.",
            _ => "Finding the first PVSs…",
        };
        painter.text(
            response.rect.center(),
            Align2::CENTER_CENTER,
            text,
            TextStyle::Body.resolve(ui.style()),
            ui.visuals().weak_text_color(),
        );
        return;
    };
    let area = response.rect.with_min_x(response.rect.left() + LABEL_WIDTH).shrink(2.0);
    let frames = cx.playback.frames();
    // Each command requests a repaint, so a button that is merely held must send none.
    let has_moved = ui.input(|input| {
        input.pointer.any_pressed()
            || input.pointer.any_released()
            || input.pointer.delta() != egui::Vec2::ZERO
    });
    if let Some(at) = response.interact_pointer_pos().filter(|_| has_moved) {
        let frame = ((at.x - area.left()) / area.width() * frames as f32).floor();
        cx.send(Command::Scrub(frame));
    }
    if response.hovered() {
        cx.set_hint("Click or drag to go to a frame. The strip shows when the selected object is in the PVS.");
    }
    let plots = Plots { ui, painter: &painter, area, frames, frame: cx.playback.frame() };
    plots.lanes(&culled_walk.timeline, cx.analyses.walk.is_overdue());
    if let Some(object) = cx.single_selection() {
        plots.strip(&culled_walk.timeline.object_history(object));
    }
    painter.vline(
        plots.x(plots.frame as f32 + 0.5),
        area.y_range(),
        (1.5, plots.colour(tokens::VIEWER)),
    );
}

fn controls(ui: &mut Ui, cx: &PaneContext) {
    let playback = &cx.playback;
    if ui
        .add(Button::new("Record").selected(playback.is_recording))
        .on_hover_text("Record a frame for each move of the viewer.")
        .clicked()
    {
        cx.send(Command::Record(!playback.is_recording));
    }
    if ui
        .add_enabled(playback.frames() > 1, Button::new("Play").selected(playback.is_playing))
        .clicked()
    {
        cx.send(Command::Play(!playback.is_playing));
    }
    if let Some(path) = choose_path(ui, "Play a path", cx) {
        cx.send(Command::PlayPath(path));
    }
    action_buttons::button_for(ui, cx, &Action::ExportTimeline, Button::new("Export CSV…"));
    let checkbox = |is_on: &mut bool| ui.checkbox(is_on, "Occluder scores");
    cx.bind(playback.colours_scores, Command::ColourOccluderScores, checkbox)
        .on_hover_text("Colour each building by how many objects it hides along this walk.");
    let Some(culled_walk) = cx.culled_walk() else { return };
    let frame = cx.playback.frame();
    ui.separator();
    ui.label(format!("Frame {} of {}", frame + 1, cx.playback.frames()));
    if frame >= culled_walk.timeline.frames.len() {
        return drop(ui.weak("This frame's PVS is not ready yet."));
    }
    for (title, objects) in ["entered", "left"].into_iter().zip(culled_walk.timeline.changes(frame))
    {
        ui.separator();
        ui.label(format!("{} {title}", grouped(objects.len())));
        for &object in objects.iter().take(CHANGES_LISTED) {
            navigation::point_and_select(
                &ui.small_button(words::name_in(&culled_walk.timeline.scene, object)),
                cx,
                Some(object),
            );
        }
        if objects.len() > CHANGES_LISTED {
            let ids: Vec<_> = objects
                .iter()
                .take(300)
                .map(|&object| words::name_in(&culled_walk.timeline.scene, object))
                .collect();
            ui.label("…").on_hover_text(ids.join("  "));
        }
    }
}

pub(super) fn choose_path(ui: &mut Ui, title: &str, cx: &PaneContext) -> Option<Vec<DVec3>> {
    let scene = cx.scene();
    let server = cx.pipeline.stream.as_ref().map(|stream| &stream.about);
    let mut chosen = None;
    ui.menu_button(title, |ui| {
        for (name, path) in
            server.map_or_else(|| timeline::paths(scene), |about| about.paths.clone())
        {
            if ui.button(name).clicked() {
                chosen = Some(path);
            }
        }
        if ui.button(if server.is_some() { "A tour" } else { "A tour from here" }).clicked() {
            chosen = Some(server.map_or_else(
                || timeline::tour(scene, cx.cameras.viewer),
                |about| about.tour.clone(),
            ));
        }
    });
    chosen
}

struct Plots<'a> {
    ui: &'a Ui,
    painter: &'a Painter,
    area: Rect,
    frames: usize,
    frame: usize,
}

impl Plots<'_> {
    fn colour(&self, meaning: tokens::Meaning) -> Color32 {
        meaning.colour(self.ui.visuals().dark_mode)
    }

    fn x(&self, frame: f32) -> f32 {
        self.area.left() + self.area.width() * frame / self.frames as f32
    }

    fn label(&self, y: f32, text: String) {
        self.painter.text(
            pos2(self.area.left() - 8.0, y),
            Align2::RIGHT_CENTER,
            text,
            TextStyle::Small.resolve(self.ui.style()),
            self.ui.visuals().text_color(),
        );
    }

    /// Plots each measure from zero up to its largest value.
    fn lanes(&self, timeline: &Timeline, is_overdue: bool) {
        type Measure = fn(&Frame) -> f32;
        let lanes: [(&str, usize, Measure); 3] = [
            ("objects", 0, |frame| frame.pvs.objects().len() as f32),
            ("triangles", 0, |frame| frame.triangles as f32),
            ("ms", 1, |frame| frame.took.as_secs_f32() * 1e3),
        ];
        let height = (self.area.height() - STRIP_HEIGHT) / lanes.len() as f32;
        for (i, (unit, decimals, measure)) in (1..).zip(lanes) {
            let floor = self.area.top() + height * i as f32 - 2.0;
            let most = timeline.frames.iter().map(measure).fold(1e-3, f32::max);
            self.painter.hline(
                self.area.x_range(),
                floor,
                self.ui.visuals().widgets.noninteractive.bg_stroke,
            );
            let point = |(i, frame)| {
                pos2(self.x(i as f32 + 0.5), floor - (height - 4.0) * measure(frame) / most)
            };
            let stroke = (
                1.2,
                self.colour(tokens::VISIBLE).gamma_multiply(if is_overdue { 0.4 } else { 1.0 }),
            );
            self.painter
                .add(Shape::line(timeline.frames.iter().enumerate().map(point).collect(), stroke));
            let now = timeline.frames.get(self.frame).map(measure);
            let now = now.map_or("…".to_owned(), |now| format!("{now:.decimals$}"));
            self.label(floor - height / 2.0, format!("{now} {unit}, peak {most:.decimals$}"));
        }
    }

    fn strip(&self, strip: &[(bool, bool)]) {
        let heights = self.area.bottom() - STRIP_HEIGHT + 3.0..=self.area.bottom();
        let mut first = 0;
        for run in strip.chunk_by(|a, b| a == b) {
            let (is_kept, flickers) = run[0];
            let left = self.x(first as f32);
            first += run.len();
            let rect = Rect::from_x_y_ranges(left..=self.x(first as f32), heights.clone());
            self.painter.rect_filled(
                rect,
                0.0,
                if is_kept {
                    self.colour(tokens::VISIBLE)
                } else {
                    self.colour(tokens::CULLED).gamma_multiply(0.4)
                },
            );
            if flickers {
                self.painter.circle_filled(rect.center(), 4.0, self.colour(tokens::ERROR));
            }
        }
        let flickers = strip.chunk_by(|a, b| a == b).filter(|run| run[0].1).count();
        let text = format!("selection, {}", words::counted(flickers, "flicker"));
        self.label(self.area.bottom() - STRIP_HEIGHT / 2.0 + 1.0, text);
    }
}
