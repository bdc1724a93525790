//! A picture that fills the rest of a pane, with its legend in a strip beneath it.

use egui::{Align2, Color32, Frame, Painter, Pos2, Rect, Response, RichText, Ui, UiBuilder, vec2};

use super::legend::{LINE_HEIGHT, Legend};
use super::surfaces::surface_of_size;
use crate::tokens::{self, GAP, RADIUS, SMALL_GAP};
use crate::ui::context::PaneContext;
use crate::ui::projection::MapView;
use crate::ui::theme;

pub struct Figure {
    pub response: Response,
    pub painter: Painter,
    pub legend: Legend,
    name: &'static str,
    footer: Rect,
}

impl Figure {
    /// The legend's height depends only on the pane's size, so that a new entry never moves the
    /// picture under a drag.
    pub fn new(ui: &mut Ui, name: &'static str) -> Self {
        let pane = ui.available_rect_before_wrap();
        let lines = if pane.width() < 760.0 && ui.clip_rect().height() > 280.0 { 2.0 } else { 1.0 };
        let footer =
            pane.with_min_y(pane.bottom() - (lines * LINE_HEIGHT + 2.0).min(pane.height() / 2.0));
        let (response, painter) = surface_of_size(ui, name, pane.with_max_y(footer.top()).size());
        let chrome = theme::chrome(ui.ctx());
        ui.painter().rect_filled(footer, 0.0, chrome.panel);
        painter.rect_filled(response.rect, 0.0, chrome.ground());
        Self { response, painter, legend: Legend::new(ui.ctx()), name, footer }
    }

    pub fn rect(&self) -> Rect {
        self.response.rect
    }

    /// Draws the legend, once everything in the picture has been drawn.
    pub fn finish(&self, ui: &Ui, cx: &PaneContext) {
        self.legend.show(ui, self.footer.shrink2(vec2(GAP, 1.0)));
        cx.shared.set_legend(self.name, self.rect(), self.legend.colours());
    }

    /// A short text on a plate in the picture's top left corner.
    pub fn note(&self, ui: &mut Ui, text: impl Into<RichText>) {
        let area = self.rect().shrink(SMALL_GAP);
        let mut ui = ui.new_child(
            UiBuilder::new()
                .max_rect(area.with_max_x(area.right().max(area.left() + 100.0) - 40.0)),
        );
        ui.set_clip_rect(self.rect());
        let plate = Frame::NONE
            .fill(plate_colour(ui.ctx()))
            .corner_radius(RADIUS)
            .inner_margin(vec2(6.0, 2.0));
        plate.show(&mut ui, |ui| ui.label(text.into().small()));
    }

    /// A bar of a round length in the bottom right corner, and an arrow to the north beside it.
    pub fn scale_and_north(&self, map: MapView) {
        let metres = round_step(80.0 / map.scale);
        let text = match metres {
            1000.0.. => format!("{:.0} km", metres / 1000.0),
            1.0.. => format!("{metres:.0} m"),
            _ => format!("{:.0} cm", metres * 100.0),
        };
        let painter = &self.painter;
        let ink = theme::chrome(painter.ctx()).text;
        let north = self.rect().right_bottom() - vec2(14.0, 9.0);
        let right = north - vec2(22.0, 0.0);
        let left = right - vec2((metres * map.scale) as f32, 0.0);
        let plate = Rect::from_min_max(left - vec2(7.0, 17.0), north + vec2(10.0, 5.0));
        painter.rect_filled(plate, RADIUS, plate_colour(painter.ctx()));
        painter.line(vec![left - vec2(0.0, 4.0), left, right, right - vec2(0.0, 4.0)], (1.0, ink));
        painter.text(
            left.lerp(right, 0.5) - vec2(0.0, 2.0),
            Align2::CENTER_BOTTOM,
            text,
            theme::small_font(),
            ink,
        );
        painter.arrow(north + vec2(3.0, 1.0), vec2(0.0, -15.0), (1.2, ink));
        painter.text(north - vec2(3.0, -2.0), Align2::RIGHT_BOTTOM, "N", theme::small_font(), ink);
    }
}

fn plate_colour(ctx: &egui::Context) -> Color32 {
    theme::chrome(ctx).panel.gamma_multiply(0.88)
}

/// The largest of 1, 2 and 5 times a power of ten that is at most `limit`.
pub fn round_step(limit: f64) -> f64 {
    let decade = 10_f64.powf(limit.log10().floor());
    [5.0, 2.0].into_iter().map(|digit| digit * decade).find(|&step| step <= limit).unwrap_or(decade)
}

/// Text over a picture, on a plate that keeps it readable. Returns the plate.
pub fn label(painter: &Painter, at: Pos2, anchor: Align2, text: &str) -> Rect {
    plated(
        painter,
        (at, anchor),
        text,
        plate_colour(painter.ctx()),
        theme::chrome(painter.ctx()).text,
    )
}

/// Text on a plate of a colour, centred on a point.
pub fn tag(painter: &Painter, at: Pos2, text: &str, fill: Color32) {
    plated(painter, (at, Align2::CENTER_CENTER), text, fill, tokens::text_on(fill));
}

fn plated(
    painter: &Painter,
    (at, anchor): (Pos2, Align2),
    text: &str,
    fill: Color32,
    ink: Color32,
) -> Rect {
    let galley = painter.layout_no_wrap(text.to_owned(), theme::small_font(), ink);
    let plate = anchor.anchor_size(at, galley.size() + vec2(6.0, 2.0));
    painter.rect_filled(plate, RADIUS, fill);
    painter.galley(plate.min + vec2(3.0, 1.0), galley, ink);
    plate
}
