//! Maps as PNG files, drawn without a graphics adapter.

use std::path::Path;

use anyhow::Result;
use egui::{Color32, ColorImage, FontId};
use glam::{DVec2, DVec3};
use sightline_visibility::{Aabb, Object, Scene};

use crate::tokens::{self, BODY_TEXT};
use crate::ui::buffers::images;
use crate::ui::widgets::figure::round_step;

/// In pixels: the longer side of a map, the least width of the picture, and a line of text.
const MAP_SIZE: f64 = 1400.0;
const MIN_WIDTH: usize = 760;
const LINE: usize = 24;
const MARGIN: usize = 10;

/// One or more maps of the same area, one below the other, each under its caption.
pub struct MapPicture {
    image: ColorImage,
    /// The north-west corner of the area.
    corner: DVec2,
    pixels_per_metre: f64,
    /// The size of one map, and the row at which the current one starts.
    size: [usize; 2],
    top: usize,
    fonts: egui::Context,
}

impl MapPicture {
    /// A picture with room for `count` maps. [`Self::begin_map`] starts each.
    pub fn new(area: Aabb, count: usize) -> Self {
        let metres = area.size().truncate().max(DVec2::splat(0.01));
        let pixels_per_metre = MAP_SIZE / metres.max_element() / (count as f64).sqrt();
        let size = (metres * pixels_per_metre).to_array().map(|side| side.ceil() as usize);
        let whole = [size[0].max(MIN_WIDTH), count * (size[1] + LINE) + LINE + MARGIN];
        let fonts = egui::Context::default();
        fonts.run_ui(Default::default(), |_| {}).textures_delta.clear();
        Self {
            image: ColorImage::filled(whole, tokens::chrome(true).ground()),
            corner: DVec2::new(area.min.x, area.max.y),
            pixels_per_metre,
            size,
            top: 0,
            fonts,
        }
    }

    pub fn begin_map(&mut self, caption: &str) {
        self.top += LINE + if self.top == 0 { 0 } else { self.size[1] };
        self.text([MARGIN, self.top - LINE + 5], caption, tokens::chrome(true).text);
    }

    /// A position's pixel within the current map.
    fn pixel(&self, at: DVec2) -> DVec2 {
        (at - self.corner) * DVec2::new(1.0, -1.0) * self.pixels_per_metre
    }

    fn block(&mut self, [left, top]: [usize; 2], [right, bottom]: [usize; 2], colour: Color32) {
        for y in top..bottom.min(self.image.height()) {
            (left..right.min(self.image.width())).for_each(|x| self.image[(x, y)] = colour);
        }
    }

    /// Fills the rectangle between a south-west and a north-east corner.
    pub fn fill(&mut self, [min, max]: [DVec2; 2], colour: Color32) {
        let [first, last] = [min.with_y(max.y), max.with_y(min.y)].map(|corner| {
            let at = self.pixel(corner).round();
            [(at.x as usize).min(self.size[0]), self.top + (at.y as usize).min(self.size[1])]
        });
        self.block(first, last, colour);
    }

    pub fn line(&mut self, ends: [DVec2; 2], width: usize, colour: Color32) {
        let [a, b] = ends.map(|end| self.pixel(end));
        let limit = DVec2::from(self.size.map(|side| side as f64));
        let steps = a.distance(b).clamp(1.0, 10.0 * MAP_SIZE) * 1.5;
        for at in (0..=steps as usize).map(|step| a.lerp(b, step as f64 / steps.floor())) {
            if at.min_element() >= 0.0 && at.cmplt(limit).all() {
                let first = [at.x as usize, self.top + at.y as usize];
                self.block(first, first.map(|it| it + width), colour);
            }
        }
    }

    pub fn outline(&mut self, object: &Object, width: usize, colour: Color32) {
        object.footprint().walls().for_each(|wall| self.line(wall, width, colour));
    }

    /// Draws the outlines of a city's objects, or the walls of a level at a height.
    pub fn walls(&mut self, scene: &Scene, height: f64) {
        let ink = tokens::chrome(true).weak;
        let objects = scene.objects().map(|(_, object)| object);
        for object in objects.filter(|it| it.details().role.is_drawn() && !it.is_terrain()) {
            if !scene.is_game_level() {
                self.outline(object, 1, ink.lerp_to_gamma(tokens::INK, 0.35));
            } else if (object.base()..=object.top()).contains(&height) {
                let cuts = object.section(DVec3::Z * height, DVec3::Z);
                cuts.into_iter().for_each(|ends| self.line(ends.map(DVec3::truncate), 1, ink));
            }
        }
    }

    /// Writes a short text on a plate at a position.
    pub fn tag(&mut self, at: DVec2, text: &str) {
        let at = self.pixel(at);
        let first = [
            (at.x as usize).min(self.size[0]).saturating_sub(7),
            self.top + (at.y as usize).min(self.size[1]) - 8,
        ];
        self.block(first, [first[0] + 7 + 8 * text.len(), first[1] + 17], tokens::PAPER);
        self.text([first[0] + 4, first[1] + 1], text, tokens::INK);
    }

    /// Returns the text's width.
    fn text(&mut self, [left, top]: [usize; 2], text: &str, colour: Color32) -> usize {
        let font = FontId::proportional(BODY_TEXT);
        let (galley, atlas) = self.fonts.fonts_mut(|fonts| {
            (fonts.layout_no_wrap(text.to_owned(), font, colour), fonts.image())
        });
        for glyph in galley.rows.iter().flat_map(|row| &row.glyphs) {
            let start = (glyph.pos + glyph.uv_rect.offset).round();
            let [min, max] = [glyph.uv_rect.min, glyph.uv_rect.max].map(|it| it.map(usize::from));
            for (u, v) in (min[1]..max[1]).flat_map(|v| (min[0]..max[0]).map(move |u| (u, v))) {
                let x = left + start.x as usize + u - min[0];
                let y = top + start.y as usize + v - min[1];
                if x < self.image.width() && y < self.image.height() {
                    let coverage = f32::from(atlas[(u, v)].a()) / 255.0;
                    self.image[(x, y)] = self.image[(x, y)].lerp_to_gamma(colour, coverage);
                }
            }
        }
        galley.size().x as usize
    }

    /// Adds a legend and a scale bar, and writes the picture.
    pub fn write(mut self, path: &Path, legend: &[(String, Color32)]) -> Result<()> {
        let ink = tokens::chrome(true).text;
        let top = self.image.height() - LINE + 2;
        let mut left = MARGIN;
        for (name, colour) in legend {
            self.block([left, top + 2], [left + 12, top + 14], *colour);
            left += 30 + self.text([left + 16, top], name, ink);
        }
        let metres = round_step(100.0 / self.pixels_per_metre);
        let right = left + 20 + (metres * self.pixels_per_metre) as usize;
        self.block([left + 20, top + 7], [right, top + 9], ink);
        self.text([right + 6, top], &format!("{metres} m, north is up"), ink);
        images::write_png(path, &self.image)
    }
}
