//! A small plan for a dialog, drawn on a worker.

use egui::{Color32, ColorImage, Sense, TextureHandle, TextureOptions, Ui, Vec2, vec2};
use glam::{DVec2, dvec2};
use sightline_visibility::Scene;
use sightline_visibility::unstable::geometry::Aabb;

use crate::tokens;

/// The thumbnail's size in points. The texture has two pixels per point.
const SIZE: Vec2 = vec2(300.0, 230.0);

pub struct Thumbnail {
    texture: TextureHandle,
    /// The width of the area that is shown, in metres.
    width: f64,
}

impl Thumbnail {
    /// Draws a plan that contains all of `area`. Later layers cover earlier ones.
    pub fn new(ctx: &egui::Context, area: Aabb, layers: &[(&Scene, Color32)]) -> Self {
        let size = [SIZE.x, SIZE.y].map(|side| 2 * side as usize);
        let pixels = dvec2(SIZE.x.into(), SIZE.y.into()) * 2.0;
        let metres = (1.06 * area.size().truncate() / pixels).max_element().max(1e-4);
        let corner = area.centre().truncate() - pixels * metres / 2.0;
        let mut image = ColorImage::filled(size, tokens::chrome(true).ground());
        for &(scene, colour) in layers {
            for object in scene
                .intersecting(Aabb::column(corner, corner + pixels * metres))
                .into_iter()
                .map(|object| &scene[object])
            {
                let pixel = |at: DVec2| {
                    ((at - corner) / metres).clamp(DVec2::ZERO, pixels - 1.0).as_usizevec2()
                };
                let [min, max] =
                    [object.bounds().min, object.bounds().max].map(|at| pixel(at.truncate()));
                for (x, y) in (min.y..=max.y).flat_map(|y| (min.x..=max.x).map(move |x| (x, y))) {
                    // An object that is smaller than a pixel still fills one.
                    if min == max
                        || object
                            .footprint()
                            .contains(corner + (dvec2(x as f64, y as f64) + 0.5) * metres)
                    {
                        image[(x, size[1] - 1 - y)] = colour;
                    }
                }
            }
        }
        Self {
            texture: ctx.load_texture("thumbnail", image, TextureOptions::LINEAR),
            width: pixels.x * metres,
        }
    }
}

/// Shows a thumbnail. Its space is reserved even while there is none, so that the dialog does not
/// jump.
pub fn show(ui: &mut Ui, thumbnail: Option<&Thumbnail>, is_stale: bool) {
    let (rect, _) = ui.allocate_exact_size(SIZE, Sense::empty());
    let painter = ui.painter_at(rect);
    painter.rect_filled(rect, 0.0, tokens::chrome(true).ground());
    if let Some(Thumbnail { texture, width }) = thumbnail {
        painter.image(
            texture.id(),
            rect,
            crate::render::FULL_UV,
            tokens::opacity(if is_stale { 0.35 } else { 1.0 }),
        );
        let across = if *width < 2000.0 {
            format!("{width:.0} m across")
        } else {
            format!("{:.1} km across", width / 1000.0)
        };
        let text = painter.layout_no_wrap(across, crate::ui::theme::small_font(), tokens::PAPER);
        let plate = egui::Align2::LEFT_BOTTOM
            .anchor_size(rect.left_bottom() + vec2(6.0, -4.0), text.size());
        painter.rect_filled(plate.expand(2.0), 2.0, tokens::INK);
        painter.galley(plate.min, text, tokens::PAPER);
    }
    if is_stale {
        egui::Spinner::new()
            .paint_at(ui, egui::Rect::from_center_size(rect.center(), Vec2::splat(24.0)));
    }
}
