//! Painting the nested images of a cull map or an umbra buffer.

use egui::{Painter, Rect};
use sightline_visibility::unstable::query::HeightMap;

use crate::render::{Renderer, TextureSlot};
use crate::session::analyses::heights::Heights;
use crate::tokens;
use crate::ui::projection::MapView;

/// One of egui's textures for each level.
#[derive(Default)]
pub struct Textures(Vec<TextureSlot>);

impl Textures {
    pub fn paint(
        &mut self,
        painter: &Painter,
        renderer: &Renderer,
        map: MapView,
        heights: &Heights,
        opacity: f32,
    ) {
        self.0.resize_with(self.0.len().max(heights.images.len()), TextureSlot::default);
        let squares = squares(&heights.map, map);
        for ((slot, image), square) in self.0.iter_mut().zip(&heights.images).zip(squares) {
            let Some(image) = image.get() else { continue };
            let tint = tokens::opacity(opacity);
            painter.image(renderer.texture_id(slot, image), square, crate::render::FULL_UV, tint);
            if square.contains_rect(map.rect) {
                break;
            }
        }
    }
}

/// Where each level is on screen.
fn squares(heights: &HeightMap, map: MapView) -> impl Iterator<Item = Rect> {
    let corner = move |reach: f64| map.to_screen(heights.centre() + reach);
    heights
        .levels()
        .iter()
        .map(move |level| Rect::from_two_pos(corner(-level.reach()), corner(level.reach())))
}
