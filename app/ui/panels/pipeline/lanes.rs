//! The latest frames and steps on one time axis.

use std::collections::BTreeMap;

use egui::{Align2, Color32, Painter, Rangef, Rect, Shape, Stroke, TextStyle, Ui, pos2};
use sightline_visibility::unstable::pipeline::{Outcome, StepRecord};

use crate::output::words::{counted, grouped};
use crate::session::pipeline::{PipelineRun, PipelineState, Stream};
use crate::tokens;

/// The width of the labels at the left, in points.
const LABEL_WIDTH: f32 = 230.0;
const STEPS_SHOWN: f64 = 16.0;

struct Lanes<'a> {
    ui: &'a Ui,
    painter: &'a Painter,
    /// A painter that is clipped to the lanes, without the labels.
    plot: Painter,
    area: Rect,
    /// The time at the left edge. Like `span`, it is in seconds.
    since: f64,
    span: f64,
}

pub fn show(ui: &Ui, painter: &Painter, rect: Rect, state: &PipelineState) {
    let Some(running) = &state.running else { return };
    let area = rect.with_min_x(rect.left() + LABEL_WIDTH).shrink(3.0);
    let frames = (STEPS_SHOWN * state.settings.step_time() / state.settings.frame_time) as usize;
    let first =
        running.records.iter().rev().take(frames).next_back().map_or(0.0, |record| record.time);
    let span =
        (running.clock - first).max(frames.min(200) as f64 * state.settings.frame_time) * 1.03;
    let lanes = Lanes { ui, painter, plot: painter.with_clip_rect(area), area, since: first, span };
    let share = if state.stream.is_some() { 0.68 } else { 1.0 };
    let band = |from: f32, to: f32| {
        Rangef::new(area.top() + area.height() * from, area.top() + area.height() * to)
    };
    let drawing = band(0.0, 0.27 * share);
    let visibility = band(0.7 * share, 0.97 * share);
    lanes.steps(running, visibility);
    lanes.frames(running, drawing, visibility.min);
    state.stream.iter().for_each(|stream| lanes.bytes(stream, band(share + 0.04, 1.0)));
}

impl Lanes<'_> {
    fn colour(&self, meaning: tokens::Meaning) -> Color32 {
        meaning.colour(self.ui.visuals().dark_mode)
    }

    /// A colour that differs between consecutive steps. Each frame has the colour of its step.
    fn colour_of(&self, step: u64) -> Color32 {
        // Four shades rather than three, since a walk takes three steps from each view cell to the
        // next.
        let paleness = [0.0, 0.5, 0.2, 0.7][step as usize % 4];
        self.colour(tokens::VISIBLE).lerp_to_gamma(tokens::PAPER, paleness)
    }

    fn x(&self, time: f64) -> f32 {
        self.area.left() + self.area.width() * ((time - self.since) / self.span) as f32
    }

    fn bar(&self, [from, to]: [f64; 2], band: Rangef, colour: Color32) -> Rect {
        let rect =
            Rect::from_x_y_ranges(self.x(from)..=(self.x(to) - 1.0).max(self.x(from) + 1.0), band);
        self.plot.rect_filled(rect, 2.0, colour);
        rect
    }

    fn label(&self, band: Rangef, text: String) {
        let font = TextStyle::Small.resolve(self.ui.style());
        let at = pos2(self.area.left() - LABEL_WIDTH, band.center());
        self.painter.text(at, Align2::LEFT_CENTER, text, font, self.ui.visuals().text_color());
    }

    fn caption(&self, bar: Rect, text: &str, fill: Color32) {
        let ink = tokens::text_on(fill);
        let text = self.plot.layout_no_wrap(
            text.to_owned(),
            TextStyle::Small.resolve(self.ui.style()),
            ink,
        );
        if text.size().x + 2.0 < bar.width() {
            self.plot.galley(bar.center() - text.size() / 2.0, text, ink);
        }
    }

    fn frames(&self, running: &PipelineRun, band: Rangef, steps_top: f32) {
        let ends = running
            .records
            .iter()
            .skip(1)
            .map(|next| next.time)
            .chain([running.clock + self.span / 35.0]);
        for (record, end) in
            running.records.iter().zip(ends).filter(|(record, _)| record.time >= self.since)
        {
            let (colour, word) = match (record.outcome, record.step) {
                (Outcome::Stalled, _) => (self.colour(tokens::OCCLUDER), "stall"),
                (Outcome::Late, _) => (self.colour(tokens::ERROR), "late"),
                (_, Some(step)) => (self.colour_of(step), ""),
                (_, None) => (self.colour(tokens::OUTSIDE_VIEW), "no PVS"),
            };
            let bar = self.bar([record.time, end], band, colour);
            self.caption(bar, word, colour);
            let step = running.pipeline.steps().rfind(|step| Some(step.number) == record.step);
            if let Some(&StepRecord { number, arrived: Some(arrived), .. }) = step {
                let from = pos2(self.x(arrived).max(self.area.left()), steps_top);
                let to = bar.center_bottom();
                let along = (to - from).normalized() * 5.0;
                let stroke = Stroke::new(1.0, self.colour_of(number));
                let head =
                    vec![to, to - along + along.rot90() * 0.45, to - along - along.rot90() * 0.45];
                self.plot.extend([
                    Shape::line_segment([from, to], stroke),
                    Shape::convex_polygon(head, stroke.color, Stroke::NONE),
                ]);
            }
        }
        let stalls = grouped(running.stalls);
        let late = grouped(running.late);
        self.label(
            band,
            format!("Drawing: the last {:.1} s\n{stalls} stalled, {late} late in all", self.span),
        );
    }

    /// Draws each step: pale from its request to its arrival, and solid for the duration of its
    /// work.
    fn steps(&self, running: &PipelineRun, band: Rangef) {
        let shown = running
            .pipeline
            .steps()
            .filter(|step| step.arrived.is_none_or(|arrived| arrived >= self.since));
        // Cells are requested together and computed in turn, so draw the first step on top.
        for step in shown.clone().rev() {
            let pale = self.ui.visuals().panel_fill.lerp_to_gamma(self.colour_of(step.number), 0.3);
            self.bar([step.ordered, step.arrived.unwrap_or(running.clock)], band, pale);
        }
        let mut free_at = f64::MIN;
        for (step, arrived) in shown.filter_map(|step| Some((step, step.arrived?))) {
            let began = step.ordered.max(free_at);
            // Clamp to the arrival, since the pipeline's clock counts only part of a long frame.
            free_at = (began + step.seconds).min(arrived);
            let bar = self.bar([began, free_at], band, self.colour_of(step.number));
            self.caption(bar, &grouped(step.objects), self.colour_of(step.number));
        }
        let last = running.pipeline.steps().rfind(|step| step.arrived.is_some()).map(|step| {
            let ms = step.seconds * 1e3;
            let objects = counted(step.objects, "object");
            match step.occluders {
                0 => format!(": {ms:.1} ms\n{objects}"),
                drawn => format!(": {ms:.1} ms\n{objects}, {}", counted(drawn, "occluder")),
            }
        });
        self.label(band, format!("Visibility{}", last.unwrap_or_default()));
    }

    /// Draws a column for each frame in which bytes arrived: the PVS below, and the geometry above.
    fn bytes(&self, stream: &Stream, band: Rangef) {
        let link = stream.link.state();
        let mut columns = BTreeMap::<u64, [f32; 2]>::new();
        for (time, traffic) in link.arrivals.iter().filter(|(time, _)| *time >= self.since) {
            let [pvs, all] = columns.entry(time.to_bits()).or_default();
            *pvs += traffic.pvs as f32;
            *all += (traffic.pvs + traffic.geometry) as f32;
        }
        let peak = columns.values().map(|&[_, all]| all).fold(0.0, f32::max);
        self.plot.hline(
            self.area.x_range(),
            band.max,
            self.ui.visuals().widgets.noninteractive.bg_stroke,
        );
        for (time, [pvs, all]) in
            columns.into_iter().map(|(time, bytes)| (f64::from_bits(time), bytes))
        {
            for (bytes, colour) in
                [(all, self.colour(tokens::SHAFT)), (pvs, self.colour(tokens::MARK))]
            {
                self.bar(
                    [time, time + self.span / 150.0],
                    Rangef::new(band.max - band.span() * bytes / peak, band.max),
                    colour,
                );
            }
        }
        let held = grouped(link.scene.len());
        let all = counted(stream.about.objects, "object");
        let total = grouped((link.total.pvs + link.total.geometry) / 1000);
        self.label(
            band,
            format!("Bytes: peak {}\n{total} KB in all, {held} of {all}", grouped(peak as usize)),
        );
    }
}
