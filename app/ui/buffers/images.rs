//! The methods' buffers in colour, for the panes and for PNG files alike.

use std::io::Cursor;
use std::path::Path;

use anyhow::{Context, Result};
use egui::{Color32, ColorImage};
use image::RgbaImage;
use sightline_visibility::unstable::formats::write_atomically;
use sightline_visibility::unstable::query::DepthImage;

use crate::session::Session;
use crate::tokens;
use crate::ui::graphics::colouring;

/// A buffer's name, and a function that paints the buffer.
pub type Buffer<'a> = (String, Box<dyn Fn() -> ColorImage + 'a>);

/// The buffers of the current PVS, and of the Ray space and Umbra panes if they are showing.
pub fn all(session: &Session) -> Vec<Buffer<'_>> {
    let mut all = Vec::<Buffer<'_>>::new();
    let cull_map = session.visibility().and_then(|visibility| visibility.cull_map.as_ref());
    for (name, map) in
        [("cull-map", cull_map), ("umbra", session.umbra().map(|umbra| &umbra.heights))]
    {
        for (number, level) in (1..).zip(map.into_iter().flat_map(|heights| heights.map.levels())) {
            all.push((format!("{name}-{number}"), Box::new(|| colouring::heights(level))));
        }
    }
    for (number, (space, _)) in
        (1..).zip(session.ray_spaces().into_iter().flat_map(|spaces| &spaces.shafts))
    {
        let image = || {
            ColorImage::new([space.resolution; 2], colouring::ray_space(space, session.blockers()))
        };
        all.push((format!("ray-space-{number}"), Box::new(image)));
    }
    let screens = session.visibility().map_or(&[][..], |visibility| &visibility.trace.screens);
    for screen in screens {
        let face = if screen.name.is_empty() { String::new() } else { format!("{}-", screen.name) };
        let coverage = screen.coverage.iter().map(|image| ("coverage".to_owned(), image));
        let levels =
            (1..).zip(&screen.levels).map(|(number, image)| (format!("depth-{number}"), image));
        for (name, image) in coverage.chain(levels) {
            all.push((format!("{face}{name}"), Box::new(|| depths(image).0)));
        }
    }
    all
}

/// A depth buffer in colour, with the top row first, and the stops of its colour ramp.
pub fn depths(image: &DepthImage) -> (ColorImage, Vec<(f32, Color32)>) {
    // Five stops, each four times as far as the last. A float's bit pattern approximates its
    // logarithm.
    let farthest =
        image.depths.iter().copied().filter(|depth| depth.is_finite()).fold(1.0, f32::max);
    let nearest = 4_f32.powi(farthest.log(4.0).ceil() as i32 - 4).max(0.25);
    let colours: Vec<_> =
        (0..=128_u8).map(|step| tokens::heat(1.0 - f32::from(step) / 128.0)).collect();
    let colour = |depth: &f32| match depth.max(nearest).to_bits() - nearest.to_bits() {
        _ if depth.is_infinite() => tokens::INK,
        steps => colours[(steps >> 19).min(128) as usize],
    };
    let pixels = image.depths.chunks(image.size[0]).rev().flatten().map(colour).collect();
    let stops = (0..5).map(|stop| (nearest * 4_f32.powi(stop), colours[32 * stop as usize]));
    (ColorImage::new(image.size, pixels), stops.collect())
}

pub fn write_png(path: &Path, image: &ColorImage) -> Result<()> {
    let [width, height] = image.size.map(|side| side as u32);
    let mut png = Cursor::new(Vec::new());
    let bytes = image.pixels.iter().flat_map(Color32::to_srgba_unmultiplied).collect();
    let picture = RgbaImage::from_vec(width, height, bytes).context("the picture is incomplete")?;
    picture.write_to(&mut png, image::ImageFormat::Png)?;
    Ok(write_atomically(path, |out| out.write_all(png.get_ref()))?)
}

/// The part of a window's picture inside `rect`, which is in points.
pub fn cropped(window: &ColorImage, rect: egui::Rect, pixels_per_point: f32) -> ColorImage {
    let corner = |at: egui::Pos2| {
        [0, 1].map(|axis| ((at[axis] * pixels_per_point).round() as usize).min(window.size[axis]))
    };
    let min = corner(rect.min);
    let max = corner(rect.max);
    window.region_by_pixels(min, [0, 1].map(|axis| max[axis].saturating_sub(min[axis])))
}
