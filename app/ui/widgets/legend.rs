//! A picture's legend. A pane takes its colours from its legend, so none can be missing from it.

use std::cell::RefCell;

use egui::{Align2, Color32, Mesh, Painter, Pos2, Rect, Role, Sense, Ui, WidgetInfo, pos2, vec2};
use sightline_visibility::Handle;

use crate::output::words::abbreviated;
use crate::tokens::{self, GAP, Meaning, SMALL_GAP, SMALL_RADIUS};
use crate::ui::theme;

/// In points, as are the other sizes.
pub const LINE_HEIGHT: f32 = 18.0;
const SWATCH: f32 = 9.0;
const RAMP_STOP: f32 = 31.0;
const OVERFLOW_WIDTH: f32 = 26.0;
/// An entry shows at most this many of its colours.
const MAX_SWATCHES: usize = 5;

#[derive(Clone)]
struct Entry {
    name: &'static str,
    tip: &'static str,
    colours: Vec<Color32>,
    /// For a ramp, the value of each colour.
    values: Vec<f32>,
}

pub struct Legend {
    is_dark: bool,
    entries: RefCell<Vec<Entry>>,
}

impl Legend {
    pub fn new(ctx: &egui::Context) -> Self {
        Self { is_dark: theme::is_dark(ctx), entries: RefCell::default() }
    }

    pub fn is_dark(&self) -> bool {
        self.is_dark
    }

    /// Lists a meaning, and returns its colour.
    pub fn colour(&self, meaning: Meaning) -> Color32 {
        self.add(meaning.name, meaning.tip, meaning.colour(self.is_dark))
    }

    /// Lists an occluder, and returns its colour. `blockers` are the occluders of the verdict.
    pub fn occluder(&self, object: Handle, blockers: &[Handle]) -> Color32 {
        let colour = tokens::of_occluder(object, blockers);
        match blockers.contains(&object) {
            true => self.add("hides it", "Together, these objects hide the selection. Each has the colour of its chip in the Inspector.", colour),
            false => self.add("other occluders", "Each occluder has its own colour, in every pane. Point at one to learn its name.", colour),
        }
    }

    /// Lists a colour under a name, which other colours may share, and returns the colour.
    pub fn add(&self, name: &'static str, tip: &'static str, colour: Color32) -> Color32 {
        let mut entries = self.entries.borrow_mut();
        match entries.iter_mut().find(|entry| entry.name == name) {
            Some(entry) if entry.colours.contains(&colour) => {}
            Some(entry) => entry.colours.push(colour),
            None => entries.push(Entry { name, tip, colours: vec![colour], values: Vec::new() }),
        }
        colour
    }

    /// Lists a colour ramp, before all other entries.
    pub fn ramp(&self, name: &'static str, tip: &'static str, stops: &[(f32, Color32)]) {
        let (values, colours) = stops.iter().copied().unzip();
        self.entries.borrow_mut().insert(0, Entry { name, tip, colours, values });
    }

    /// Lists the ramp of a cull map or an umbra buffer.
    pub fn shadow_heights(&self, name: &'static str) {
        let tip = "The height up to which space is hidden. A building that is lower everywhere is culled.";
        self.ramp(name, tip, &tokens::SHADOW_STOPS);
    }

    pub fn colours(&self) -> Vec<Color32> {
        self.entries.borrow().iter().flat_map(|entry| entry.colours.clone()).collect()
    }

    /// Draws the entries in lines. Those that do not fit are in the tooltip of a count.
    pub fn show(&self, ui: &Ui, area: Rect) {
        let entries = self.entries.borrow();
        let mut at = area.left_top();
        for (i, entry) in entries.iter().enumerate() {
            let width = entry.width(ui.painter());
            let is_last_line = |at: Pos2| at.y + 2.0 * LINE_HEIGHT > area.bottom() + 0.5;
            if at.x + width > area.right() && !is_last_line(at) {
                at = pos2(area.left(), at.y + LINE_HEIGHT);
            }
            let reserved =
                if is_last_line(at) && i + 1 < entries.len() { OVERFLOW_WIDTH } else { 0.0 };
            if at.x + width + reserved > area.right() && is_last_line(at) {
                return overflow(ui, at, &entries[i..]);
            }
            let rect = Rect::from_min_size(at, vec2(width, LINE_HEIGHT));
            entry.paint(ui.painter(), rect);
            let response =
                ui.interact(rect, ui.scope_id().with(("legend", entry.name)), Sense::hover());
            response.widget_info(|| {
                WidgetInfo::labeled(Role::Label, true, format!("Legend: {}", entry.name))
            });
            response.on_hover_text(entry.tip);
            at.x += width + GAP;
        }
    }
}

fn overflow(ui: &Ui, at: Pos2, entries: &[Entry]) {
    let rect = Rect::from_min_size(at, vec2(OVERFLOW_WIDTH, LINE_HEIGHT));
    let colour = theme::chrome(ui.ctx()).link;
    ui.painter().text(
        rect.left_center(),
        Align2::LEFT_CENTER,
        format!("+{}", entries.len()),
        theme::small_font(),
        colour,
    );
    let response = ui.interact(rect, ui.scope_id().with("more of the legend"), Sense::hover());
    let names = || Vec::from_iter(entries.iter().map(|entry| entry.name)).join(", ");
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("Legend: {}", names())));
    response.on_hover_ui(|ui| {
        for entry in entries {
            let (_, rect) = ui.allocate_space(vec2(entry.width(ui.painter()), LINE_HEIGHT));
            entry.paint(ui.painter(), rect);
        }
    });
}

impl Entry {
    fn key_width(&self) -> f32 {
        match self.values.len() {
            0 => SWATCH + (self.colours.len().min(MAX_SWATCHES) - 1) as f32 * SWATCH / 2.0,
            stops => stops as f32 * RAMP_STOP,
        }
    }

    fn label(&self, painter: &Painter) -> std::sync::Arc<egui::Galley> {
        painter.layout_no_wrap(
            self.name.to_owned(),
            theme::small_font(),
            theme::chrome(painter.ctx()).weak,
        )
    }

    fn width(&self, painter: &Painter) -> f32 {
        self.key_width() + SMALL_GAP + self.label(painter).size().x
    }

    fn paint(&self, painter: &Painter, rect: Rect) {
        let key = rect.with_max_x(rect.left() + self.key_width());
        if self.values.is_empty() {
            let border = (0.5, theme::chrome(painter.ctx()).weak);
            for (i, &colour) in self.colours.iter().take(MAX_SWATCHES).enumerate() {
                let centre = key.left_center() + vec2((i + 1) as f32 * SWATCH / 2.0, 0.0);
                let swatch = Rect::from_center_size(centre, egui::Vec2::splat(SWATCH));
                painter.rect(swatch, SMALL_RADIUS, colour, border, egui::StrokeKind::Inside);
            }
        } else {
            self.paint_ramp(painter, key.shrink2(vec2(0.0, 2.0)));
        }
        let label = self.label(painter);
        let place = key.right_center() + vec2(SMALL_GAP, -label.size().y / 2.0);
        painter.galley(place, label, tokens::CLEAR);
    }

    /// Paints the colours side by side, each with its value written on it.
    fn paint_ramp(&self, painter: &Painter, bar: Rect) {
        let stops = (0..).map(|i| {
            let left = bar.left() + i as f32 * RAMP_STOP;
            Rect::from_x_y_ranges(left..=left + RAMP_STOP, bar.y_range())
        });
        let mut mesh = Mesh::default();
        stops
            .clone()
            .zip(&self.colours)
            .for_each(|(stop, &colour)| mesh.add_colored_rect(stop, colour));
        painter.add(mesh);
        for (stop, (value, &colour)) in stops.zip(self.values.iter().zip(&self.colours)) {
            let text =
                if *value >= 10_000.0 { abbreviated(*value as usize) } else { value.to_string() };
            painter.text(
                stop.center(),
                Align2::CENTER_CENTER,
                text,
                theme::small_font(),
                tokens::text_on(colour),
            );
        }
    }
}
