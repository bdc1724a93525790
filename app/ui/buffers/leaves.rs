//! The occlusion tree from the viewer's camera: its shadow leaves, and the portals with their
//! scissor rectangles.

use egui::{Rect, Stroke, StrokeKind, Ui, vec2};

use super::header;
use crate::output::words::counted;
use crate::session::analyses::visibility::Visibility;
use crate::tokens::{self, Meaning};
use crate::ui::context::PaneContext;
use crate::ui::overlays::painter::{OverlayPainter, Projection};
use crate::ui::overlays::rooms::PORTAL;
use crate::ui::projection::Perspective;
use crate::ui::widgets::figure::Figure;
use crate::ui::widgets::navigation;

const OPEN: Meaning = tokens::OPEN_PIXEL.named("open", "No occluder lies in these directions.");
const SCISSOR: Meaning = tokens::UNCOVERED
    .named("scissor", "Everything seen through a portal lies within this rectangle.");

pub fn show(ui: &mut Ui, cx: &PaneContext, visibility: &Visibility) {
    let caption = "The viewer's picture, divided into cones that one occluder each closes.";
    header::show(ui, cx, Some(visibility.pvs.method()), caption, |_| ());
    let figure = Figure::new(ui, "Occlusion tree picture");
    let Figure { response, painter, legend, .. } = &figure;
    let pane = response.rect;
    let size = vec2(visibility.viewer_query.size[0] as f32, visibility.viewer_query.size[1] as f32);
    let scale = (pane.size() / size).min_elem();
    let rect = Rect::from_center_size(pane.center(), size * scale);
    let camera = Perspective {
        eye: visibility.viewer_query.camera.eye,
        view: visibility.viewer_query.camera.view(visibility.viewer_query.size),
        rect,
    };
    let painter = painter.with_clip_rect(rect);
    painter.rect_filled(rect, 0.0, legend.colour(OPEN));
    let overlay =
        OverlayPainter { painter: &painter, legend, projection: Projection::Space(camera) };
    overlay.leaves(cx, &visibility.trace, 1.0);
    let narrowed = Vec::from_iter(
        visibility.pvs.passages().iter().filter(|passage| !passage.window.is_empty()),
    );
    for passage in &narrowed {
        let back = passage.warp.inverse();
        overlay.ring(
            &Vec::from_iter(passage.window.iter().map(|&corner| back.transform_point3(corner))),
            Stroke::new(2.0, legend.colour(PORTAL)),
        );
        let [x, y, width, height] =
            passage.scissor.unwrap_or_default().map(|pixels| pixels as f32 * scale);
        painter.rect_stroke(
            Rect::from_min_size(rect.min + vec2(x, y), vec2(width, height)),
            0.0,
            (1.0, legend.colour(SCISSOR)),
            StrokeKind::Outside,
        );
    }
    overlay.highlights(cx, true);
    let leaves = visibility.trace.leaves.len();
    let all_around =
        if visibility.query().view.is_none() { ", of which those ahead are shown" } else { "" };
    let degrees = 2.0 * camera.view.half_extent().x.atan().to_degrees();
    figure.note(
        ui,
        format!("{}{all_around} · {degrees:.0}° across", counted(leaves, "shadowed cone")),
    );
    figure.finish(ui, cx);
    let cast = |ray| visibility.scene.cast(ray, |object| visibility.keeps(object));
    navigation::pick(
        response,
        cx,
        &camera,
        cast,
        "Each polygon is a leaf of the tree. Click a leaf to select its occluder.",
    );
}
