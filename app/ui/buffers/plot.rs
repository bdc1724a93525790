//! Two labelled axes around a part of a figure.

use egui::{Align2, Color32, Painter, Pos2, Rect, pos2, vec2};
use glam::DVec2;

use crate::ui::theme;
use crate::ui::widgets::figure::{Figure, round_step};

pub struct Plot {
    /// Clipped to the inside of the axes.
    pub painter: Painter,
    pub rect: Rect,
    /// The values at the bottom left and at the top right.
    range: [DVec2; 2],
}

/// An axis's title, and the text of a value on it.
pub type Axis<'a> = (&'a str, &'a dyn Fn(f64) -> String);

/// A value to at most three decimals.
pub fn plain(value: f64) -> String {
    ((value * 1e3).round() / 1e3 + 0.0).to_string()
}

/// Paints text that reads from the bottom up, centred on a point.
pub fn upright_text(painter: &Painter, centre: Pos2, text: &str, colour: Color32) {
    let galley = painter.layout_no_wrap(text.to_owned(), theme::small_font(), colour);
    let foot = centre + vec2(-galley.size().y, galley.size().x) / 2.0;
    painter.add(
        egui::epaint::TextShape::new(foot, galley, colour).with_angle(-std::f32::consts::FRAC_PI_2),
    );
}

impl Plot {
    pub fn new(figure: &Figure, range: [DVec2; 2], [across, upward]: [Axis<'_>; 2]) -> Self {
        let outer = figure.rect();
        let min = outer.min + vec2(42.0, 6.0);
        let rect =
            Rect::from_min_max(min, (outer.max - vec2(10.0, 30.0)).max(min + vec2(1.0, 1.0)));
        let plot = Self { painter: figure.painter.with_clip_rect(rect), rect, range };
        let painter = &figure.painter;
        let chrome = theme::chrome(painter.ctx());
        let text = |at, anchor, text: String| {
            painter.text(at, anchor, text, theme::small_font(), chrome.weak)
        };
        let grid = (1.0, chrome.border.gamma_multiply(0.5));
        for x in plot.ticks(0, rect.width() / 90.0) {
            let at = plot.at(range[0].with_x(x));
            painter.vline(at.x, rect.y_range(), grid);
            text(at + vec2(0.0, 1.0), Align2::CENTER_TOP, across.1(x));
        }
        for y in plot.ticks(1, rect.height() / 48.0) {
            let at = plot.at(range[0].with_y(y));
            painter.hline(rect.x_range(), at.y, grid);
            text(at - vec2(3.0, 0.0), Align2::RIGHT_CENTER, upward.1(y));
        }
        painter.line(
            vec![rect.left_top(), rect.left_bottom(), rect.right_bottom()],
            (1.0, chrome.weak),
        );
        text(
            pos2(rect.center().x, outer.bottom() - 1.0),
            Align2::CENTER_BOTTOM,
            across.0.to_owned(),
        );
        upright_text(painter, pos2(outer.left() + 9.0, rect.center().y), upward.0, chrome.weak);
        plot
    }

    /// At least `count` round values along an axis.
    fn ticks(&self, axis: usize, count: f32) -> impl Iterator<Item = f64> + use<> {
        let [low, high] = self.range.map(|corner| corner[axis]);
        let step = round_step((high - low) / f64::from(count.max(2.0)));
        ((low / step).ceil() as i64..=(high / step).floor() as i64)
            .take(200)
            .map(move |i| i as f64 * step)
    }

    /// The screen position of a value. One far outside the plot is brought near to it.
    pub fn at(&self, value: DVec2) -> Pos2 {
        let share = ((value - self.range[0]) / (self.range[1] - self.range[0]))
            .clamp(DVec2::splat(-50.0), DVec2::splat(50.0));
        self.rect.lerp_inside([share.x as f32, 1.0 - share.y as f32])
    }

    pub fn rect_between(&self, corners: [DVec2; 2]) -> Rect {
        Rect::from_two_pos(self.at(corners[0]), self.at(corners[1]))
    }
}
