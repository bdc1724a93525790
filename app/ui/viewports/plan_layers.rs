//! What lies flat on the Plan: reference pictures, streets, and where the selection is seen from.

use std::f32::consts::FRAC_PI_2;

use egui::epaint::{TextShape, Vertex};
use egui::{Mesh, Pos2, Rect, Shape, TextureId, pos2};
use glam::DVec2;
use sightline_visibility::unstable::scene::Street;
use sightline_visibility::{Aabb, Mark};

use crate::render::{Renderer, TextureSlot};
use crate::session::host::Upload;
use crate::tokens::{self, Meaning};
use crate::ui::context::PaneContext;
use crate::ui::projection::MapView;
use crate::ui::theme;
use crate::ui::widgets::figure::Figure;

const STREET: Meaning =
    tokens::CULLED.named("street", "A street from the map, for orientation. It hides nothing.");
/// In points per metre. Farther out, streets and then footpaths would only be clutter.
const MIN_STREET_SCALE: f64 = 0.12;
const MIN_PATH_SCALE: f64 = 1.5;
/// In points: a name is not repeated within this distance.
const NAME_SPACING: f32 = 320.0;
const SIGHTINGS_OPACITY: f32 = 0.62;

#[derive(Default)]
pub struct Layers {
    pictures: Vec<TextureSlot>,
    sightings: TextureSlot,
}

/// Paints a texture with its corners at these places, clockwise from the top left.
fn paint(figure: &Figure, map: MapView, texture: TextureId, corners: [DVec2; 4], opacity: f32) {
    let mut mesh = Mesh::with_texture(texture);
    let uvs = [pos2(0.0, 0.0), pos2(1.0, 0.0), pos2(1.0, 1.0), pos2(0.0, 1.0)];
    let color = tokens::opacity(opacity);
    mesh.vertices.extend(corners.iter().zip(uvs).map(|(&at, uv)| Vertex {
        pos: map.to_screen(at),
        uv,
        color,
    }));
    mesh.indices.extend([0, 1, 2, 0, 2, 3]);
    figure.painter.add(mesh);
}

impl Layers {
    pub fn pictures(
        &mut self,
        figure: &Figure,
        cx: &PaneContext,
        renderer: &Renderer,
        map: MapView,
    ) {
        let shown = cx.scene().pictures().filter(|_| cx.preferences.overlays.pictures);
        for (index, (_, picture)) in shown.enumerate() {
            self.pictures.resize_with(self.pictures.len().max(index + 1), TextureSlot::smooth);
            let upload = cx.loaded_picture(&picture.file).and_then(|loaded| loaded.as_ref().ok());
            if let Some(view) = upload.and_then(Upload::get) {
                let texture = renderer.texture_id(&mut self.pictures[index], view);
                paint(figure, map, texture, picture.outline(), picture.opacity as f32);
            }
        }
    }

    pub fn sightings(
        &mut self,
        figure: &Figure,
        cx: &PaneContext,
        renderer: &Renderer,
        map: MapView,
    ) {
        let Some((picture, view)) = cx.seen_from().and_then(|it| Some((it, it.image.get()?)))
        else {
            return;
        };
        let [min, max] = picture.extent();
        let corners = [min.with_y(max.y), max, max.with_y(min.y), min];
        paint(
            figure,
            map,
            renderer.texture_id(&mut self.sightings, view),
            corners,
            SIGHTINGS_OPACITY,
        );
        tokens::SIGHTINGS.into_iter().for_each(|meaning| _ = figure.legend.colour(meaning));
    }
}

/// Draws the streets, and the names that have room along them.
pub fn streets(figure: &Figure, cx: &PaneContext, map: MapView) {
    if !cx.preferences.overlays.streets || map.scale < MIN_STREET_SCALE {
        return;
    }
    let all = cx.scene().marks().values().flat_map(|mark| match mark {
        Mark::Streets(streets) => &streets[..],
        _ => &[],
    });
    let area = map.area();
    let is_shown = |street: &&Street| {
        (!street.is_minor || map.scale >= MIN_PATH_SCALE)
            && Aabb::around(street.points.iter().map(|at| at.extend(0.0))).intersects(area)
    };
    let mut stretches = Vec::new();
    for street in all.filter(is_shown) {
        let points = Vec::from_iter(street.points.iter().map(|&at| map.to_screen(at)));
        let stretch = straightest(&points, map.rect).filter(|_| !street.name.is_empty());
        stretches.extend(stretch.map(|ends| (&*street.name, ends)));
        let (width, strength) = if street.is_minor { (1.0, 0.22) } else { (2.0, 0.4) };
        let colour = figure.legend.colour(STREET).gamma_multiply(strength);
        figure.painter.add(Shape::line(points, (width, colour)));
    }
    stretches.sort_by_key(|(_, [a, b])| std::cmp::Reverse(a.distance(*b).to_bits()));
    names(figure, &stretches);
}

/// The ends of the longest nearly straight run of a line whose middle is on screen.
fn straightest(points: &[Pos2], screen: Rect) -> Option<[Pos2; 2]> {
    let mut runs = Vec::<[Pos2; 2]>::new();
    for &[a, b] in points.array_windows() {
        match runs.last_mut() {
            Some([from, to]) if (*to - *from).normalized().dot((b - a).normalized()) > 0.985 => {
                *to = b
            }
            _ => runs.push([a, b]),
        }
    }
    let on_screen = runs.into_iter().filter(|[a, b]| screen.contains(a.lerp(*b, 0.5)));
    on_screen.max_by_key(|[a, b]| a.distance(*b).to_bits())
}

/// Writes each name along its stretch, unless the stretch is much too short or another name is in the
/// way.
fn names(figure: &Figure, stretches: &[(&str, [Pos2; 2])]) {
    const MIN_LENGTH_PER_LETTER: f32 = 3.0;
    let painter = &figure.painter;
    let colour = theme::chrome(painter.ctx()).weak;
    let mut written = Vec::<(&str, Rect)>::new();
    for &(name, [a, b]) in stretches {
        let middle = a.lerp(b, 0.5);
        let is_near = |(other, room): &(&str, Rect)| {
            *other == name && room.center().distance(middle) < NAME_SPACING
        };
        if a.distance(b) < MIN_LENGTH_PER_LETTER * name.len() as f32 || written.iter().any(is_near)
        {
            continue;
        }
        let galley = painter.layout_no_wrap(name.to_owned(), theme::small_font(), colour);
        let angle = if (b - a).angle().abs() > FRAC_PI_2 { a - b } else { b - a }.angle();
        let start =
            middle - egui::emath::Rot2::from_angle(angle) * (galley.size() * egui::vec2(0.5, 1.0));
        let room = Rect::from_two_pos(start, middle + (middle - start)).expand(3.0);
        if !written.iter().any(|(_, other)| other.intersects(room)) {
            written.push((name, room));
            painter.add(TextShape::new(start, galley, colour).with_angle(angle));
        }
    }
}
