//! What the Plan draws over its picture: the grid and the tool's guides.

use egui::{Align2, Color32, Painter, Pos2, Rect, Stroke, StrokeKind, vec2};
use glam::DVec2;

use crate::session::tools::{Guides, Knob};
use crate::tokens::{self, Meaning};
use crate::ui::context::PaneContext;
use crate::ui::overlays::painter::{MAX_OUTLINED, OverlayPainter};
use crate::ui::projection::MapView;
use crate::ui::theme;
use crate::ui::widgets::figure::{self, tag};

const SNAP: Meaning = tokens::SHAFT.named("snap", "What the pointer has snapped to.");
const CROSSING: Meaning = tokens::ERROR.named("crosses itself", "An outline that crosses itself.");
/// In points. A corner's knob is left out if it is closer than this to the last knob drawn.
const KNOB_SPACING: f32 = 10.0;

/// Grid lines that would be fewer than this many points apart are left out.
const DENSEST_GRID: f64 = 9.0;

fn ink(painter: &Painter) -> Color32 {
    theme::chrome(painter.ctx()).strong
}

/// Draws every line of the grid, or every tenth or hundredth if they would be too dense.
pub fn grid(painter: &Painter, map: MapView, spacing: f64) {
    let mut spacings = [1.0, 10.0, 100.0].into_iter().map(|factor| factor * spacing);
    let Some(spacing) = spacings.find(|spacing| spacing * map.scale >= DENSEST_GRID) else {
        return;
    };
    let area = map.area();
    let stroke = Stroke::new(1.0, ink(painter).gamma_multiply(0.035));
    let lines = |low: f64, high: f64| {
        ((low / spacing).ceil() as i64..=(high / spacing).floor() as i64)
            .map(|i| i as f64 * spacing)
    };
    for x in lines(area.min.x, area.max.x) {
        painter.vline(map.to_screen(map.centre.with_x(x)).x, map.rect.y_range(), stroke);
    }
    for y in lines(area.min.y, area.max.y) {
        painter.hline(map.rect.x_range(), map.to_screen(map.centre.with_y(y)).y, stroke);
    }
}

pub fn guides(overlay: &OverlayPainter<'_>, cx: &PaneContext, guides: Guides) {
    let map = MapView::from(cx.cameras.plan);
    let painter = overlay.painter;
    let ink = ink(painter);
    let mut last_corner = None::<Pos2>;
    let lifted = |ends: [DVec2; 2]| ends.map(|end| end.extend(0.0));
    guides.lines.into_iter().for_each(|ends| overlay.line(lifted(ends), (1.5, ink)));
    guides.dashes.into_iter().for_each(|ends| overlay.dashes(lifted(ends), (1.0, ink)));
    for (at, knob) in guides.knobs.into_iter().map(|(at, knob)| (map.to_screen(at), knob)) {
        let square = |side: f32, fill: Color32| {
            painter.rect(
                Rect::from_center_size(at, vec2(side, side)),
                1.0,
                fill,
                (1.0, tokens::INK),
                StrokeKind::Outside,
            )
        };
        match knob {
            _ if !map.rect.contains(at) => continue,
            Knob::Corner if last_corner.is_some_and(|last| last.distance(at) < KNOB_SPACING) => {
                continue;
            }
            Knob::Corner => {
                last_corner = Some(at);
                square(4.0, tokens::PAPER)
            }
            Knob::Active => square(8.0, overlay.colour(tokens::SELECTED)),
            Knob::Insert => painter.circle_stroke(at, 3.0, (1.0, ink)),
            Knob::Heading => painter.circle_stroke(at, 4.0, (1.5, overlay.colour(tokens::VIEWER))),
        };
    }
    if let Some(snap) = guides.snap.filter(|snap| !snap.target.is_empty()) {
        let at = map.to_screen(snap.at);
        snap.lines
            .into_iter()
            .for_each(|ends| overlay.dashes(lifted(ends), (1.5, overlay.colour(SNAP))));
        painter.circle_stroke(
            at,
            if snap.target == "grid" { 3.0 } else { 7.0 },
            (1.5, overlay.colour(SNAP)),
        );
        if snap.target != "grid" {
            figure::label(painter, at + vec2(13.0, 8.0), Align2::LEFT_TOP, snap.target);
        }
    }
    // A label that would cover another moves up until it is clear.
    let mut taken: Vec<Pos2> = Vec::new();
    for (place, text) in guides.labels {
        let mut at = map.to_screen(place) - vec2(0.0, 18.0);
        while taken
            .iter()
            .any(|other| (other.x - at.x).abs() < 62.0 && (other.y - at.y).abs() < 18.0)
            && at.y.abs() < 1e5
        {
            at.y -= 6.0;
        }
        tag(painter, at, &text, tokens::INK);
        taken.push(at);
    }
    if !cx.tools.typed.is_empty() {
        tag(
            painter,
            map.rect.center_top() + vec2(0.0, 18.0),
            &format!("{}_   Enter applies", cx.tools.typed),
            overlay.colour(tokens::SELECTED),
        );
    }
}

/// Flags the self-crossing outlines among the objects that are selected or in the current gesture.
pub fn self_crossings(overlay: &OverlayPainter<'_>, cx: &PaneContext) {
    let scene = cx.scene();
    let map = MapView::from(cx.cameras.plan);
    let changed = scene.changes_since(cx.document.committed());
    let watched = changed
        .chain(cx.selection.objects.iter().copied())
        .take(MAX_OUTLINED)
        .filter_map(|object| scene.get(object));
    for object in watched.filter(|object| !object.footprint().is_simple()) {
        overlay.prism(object.prism(), Stroke::new(2.5, overlay.colour(CROSSING)));
        let below =
            map.to_screen(object.bounds().centre().truncate().with_y(object.bounds().min.y));
        tag(overlay.painter, below + vec2(0.0, 16.0), CROSSING.name, overlay.colour(CROSSING));
    }
}
