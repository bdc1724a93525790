//! The words in the Plan: names, marks of guessed heights, and the pointer's coordinates.

use egui::{Align2, Rect, vec2};
use glam::DVec2;
use sightline_visibility::Object;
use sightline_visibility::unstable::scene::Certainty;

use crate::output::words;
use crate::session::STOREY_DEPTH;
use crate::tokens::{self, SMALL_GAP};
use crate::ui::context::PaneContext;
use crate::ui::projection::MapView;
use crate::ui::theme;
use crate::ui::widgets::figure::{self, Figure};

/// In points per metre. Farther out, nothing has room for a label.
const MIN_SCALE: f64 = 0.7;
const MAX_LABELS: usize = 120;
/// In metres. A mesh without a name that is wider than this in both directions gets no label.
const MAX_PROP_SIZE: f64 = 3.0;
/// An estimate of a letter's width, in points, which spares laying out names that cannot fit.
const LETTER_WIDTH: f64 = 6.0;

/// A point on the footprint near its middle. The middle of an L or a courtyard is not on it.
fn anchor(object: &Object, map: MapView) -> DVec2 {
    let middle = object.bounds().centre().truncate();
    let footprint = object.footprint();
    let inside =
        |(_, foot): (_, DVec2)| foot + (foot - middle).normalize_or_zero() * 6.0 / map.scale;
    footprint.nearest_wall(middle).filter(|_| !footprint.contains(middle)).map_or(middle, inside)
}

/// The label that fits an object at this scale. A name may overhang, and an id may not.
fn text(object: &Object, map: MapView, shows_names: bool) -> Option<String> {
    let size = object.bounds().size().truncate() * map.scale;
    let name = words::name(object);
    let share = if object.details().name.is_empty() { 1.7 } else { 0.45 };
    // The id of a floor would stand in the middle of the rooms on it.
    let is_a_floor = object.instance().is_some()
        && object.bounds().size().truncate().min_element() > MAX_PROP_SIZE;
    let fits = !(is_a_floor && object.details().name.is_empty())
        && size.x > share * LETTER_WIDTH * name.len() as f64
        && size.y > 14.0 * share;
    let is_guessed = object.details().certainty == Certainty::Guessed && size.min_element() > 16.0;
    match (shows_names && fits, is_guessed) {
        (true, true) => Some(format!("{name} ?")),
        (true, false) => Some(name.to_owned()),
        (false, true) => Some("?".to_owned()),
        (false, false) => None,
    }
}

/// Labels the objects that are large enough on screen, the named ones and the largest first.
pub fn names(figure: &Figure, cx: &PaneContext, map: MapView) {
    let scene = cx.scene();
    let near = if map.scale >= MIN_SCALE { scene.intersecting(map.area()) } else { Vec::new() };
    let is_on_storey = |object: &&Object| {
        cx.cut_height()
            .is_none_or(|cut| object.base() > cut - STOREY_DEPTH && object.top() < cut + 0.5)
    };
    let objects = near
        .into_iter()
        .filter(|&it| !cx.is_cut_away(it))
        .map(|it| &scene[it])
        .filter(is_on_storey);
    let shows_names = cx.preferences.overlays.names;
    let mut labels = Vec::from_iter(
        objects
            .filter(|it| !it.is_terrain())
            .filter_map(|it| Some((it, text(it, map, shows_names)?))),
    );
    labels.sort_by_key(|(it, _)| {
        (it.details().name.is_empty(), std::cmp::Reverse(it.bounds().size().x.to_bits()))
    });
    let mut taken = Vec::<Rect>::new();
    for (object, text) in labels.into_iter().take(MAX_LABELS) {
        let at = map.to_screen(anchor(object, map));
        let room =
            Rect::from_center_size(at, vec2(LETTER_WIDTH as f32 * text.len() as f32 + 8.0, 18.0));
        if map.rect.contains_rect(room) && !taken.iter().any(|other| other.intersects(room)) {
            taken.push(room);
            let colour = theme::chrome(figure.painter.ctx()).text;
            figure.painter.text(at, Align2::CENTER_CENTER, &text, theme::small_font(), colour);
            if text.ends_with('?') {
                let tip = "The file gave no usable height for the object. Type or drag a height to replace the guess.";
                figure.legend.add("? guessed height", tip, tokens::CLEAR);
            }
        }
    }
}

/// The position under the pointer, in the bottom left corner.
pub fn coordinates(figure: &Figure, at: DVec2, map: MapView) {
    let decimals = usize::from(map.scale > 1.0) + usize::from(map.scale > 30.0);
    let text = format!("x {:.decimals$}  y {:.decimals$}", at.x, at.y);
    let corner = figure.rect().left_bottom() + vec2(SMALL_GAP, -SMALL_GAP);
    figure::label(&figure.painter, corner, Align2::LEFT_BOTTOM, &text);
}
