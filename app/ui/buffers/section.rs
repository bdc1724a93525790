//! A vertical section along the line from the eye to the selected object: roofs against shadows.

use egui::{Color32, Mesh, Shape, StrokeKind, Ui};
use glam::{DVec2, dvec2};
use sightline_visibility::Handle;
use sightline_visibility::unstable::explain::Section;

use super::plot::{self, Plot};
use crate::output::words;
use crate::session::analyses::profiles::Profiles;
use crate::tokens::{self, Meaning};
use crate::ui::context::PaneContext;
use crate::ui::widgets::figure::Figure;
use crate::ui::widgets::navigation;

pub const CAPTION: &str = "A slice from the eye to the selection, seen from the side.";
pub const CAPTION_WITH_SHADOWS: &str =
    "A slice from the eye to the selection: a roof that stays in the shadow is culled.";

const SHADOW: Meaning = tokens::UMBRA
    .named("shadow", "The cull map's shadow: the space that the shrunk occluders hide.");
/// In metres: how far above and below the sightline a level's section reaches.
const LEVEL_MARGIN: f64 = 2.5;

pub fn show(ui: &mut Ui, cx: &PaneContext) {
    cx.subscribe(|subscriptions| subscriptions.profiles = true);
    let figure = Figure::new(ui, "Section picture");
    if let Some(profiles) = cx.profiles() {
        let [low, high] = heights(cx, profiles);
        let axes = [
            ("distance from the eye, m", &plot::plain as &dyn Fn(f64) -> String),
            ("height, m", &plot::plain),
        ];
        let length = profiles.section.length;
        let plot = Plot::new(&figure, [dvec2(-0.02 * length, low), dvec2(length, high)], axes);
        shadow(&figure, &plot, &profiles.section, low);
        let pointed = objects(&figure, &plot, cx, profiles);
        sightline(&figure, &plot, cx, profiles);
        if let Some(object) = pointed {
            navigation::point_and_select(&figure.response, cx, Some(object));
            figure.note(ui, words::name_in(cx.scene(), object));
        } else if profiles.object.is_none() {
            figure.note(ui, "Straight ahead. Select an object to slice toward it");
        }
    }
    figure.finish(ui, cx);
}

/// The least and the greatest height on show.
fn heights(cx: &PaneContext, Profiles { section, object, sightline, .. }: &Profiles) -> [f64; 2] {
    let target = object.and_then(|object| cx.scene().get(object));
    let ends = sightline.iter().flatten().map(|end| end.z).chain([section.eye.z]);
    let own = ends.chain(target.into_iter().flat_map(|it| [it.base(), it.top()]));
    let (all, margin) = match section.lines.is_empty() {
        true => (
            Vec::from_iter(
                own.chain(section.solids.iter().flat_map(|it| it.corners.map(|at| at.y))),
            ),
            0.0,
        ),
        false if cx.scene().has_terrain() => {
            (own.chain(section.lines.iter().map(|(_, [at, _])| at.y)).collect(), 0.0)
        }
        false => (own.collect(), LEVEL_MARGIN),
    };
    let low = all.iter().copied().fold(f64::INFINITY, f64::min) - margin;
    let high = all.into_iter().fold(low + 2.0, f64::max);
    [low, high + (0.3 * (high - low)).max(margin)]
}

fn shadow(figure: &Figure, plot: &Plot, section: &Section, low: f64) {
    let mut mesh = Mesh::default();
    for &[near, far] in section.shadow.array_windows().filter(|[near, _]| near.y > low) {
        let colour = figure.legend.colour(SHADOW).gamma_multiply(0.4);
        mesh.add_colored_rect(plot.rect_between([near, dvec2(far.x, low)]), colour);
    }
    plot.painter.add(mesh);
}

/// Returns the object under the pointer.
fn objects(figure: &Figure, plot: &Plot, cx: &PaneContext, profiles: &Profiles) -> Option<Handle> {
    let legend = &figure.legend;
    let colour_of = |object: Handle| -> Color32 {
        match cx.visibility().is_some_and(|it| it.keeps(object)) {
            _ if cx.blockers().contains(&object) => legend.occluder(object, cx.blockers()),
            true => legend.colour(tokens::VISIBLE),
            false => legend.colour(tokens::CULLED),
        }
    };
    let stroke_of = |object: Handle, width: f32| match Some(object) == profiles.object {
        true => (2.0, legend.colour(tokens::SELECTED)),
        false => (width, colour_of(object)),
    };
    let pointer = figure.response.hover_pos();
    let mut pointed = None;
    let section = &profiles.section;
    for span in &section.solids {
        let rect = plot.rect_between(span.corners);
        plot.painter.rect(
            rect,
            0.0,
            colour_of(span.object).gamma_multiply(0.45),
            stroke_of(span.object, 1.0),
            StrokeKind::Inside,
        );
        pointed = pointed.or(pointer.filter(|&at| rect.contains(at)).and(Some(span.object)));
    }
    for span in &section.occluders {
        let stroke = (1.0, legend.colour(tokens::OCCLUDER));
        plot.painter.rect_stroke(plot.rect_between(span.corners), 0.0, stroke, StrokeKind::Inside);
    }
    // Draw the selection and its occluders last, since the faces of a level often coincide.
    let stands_out =
        |object: &Handle| Some(*object) == profiles.object || cx.blockers().contains(object);
    for is_last in [false, true] {
        for &(object, ends) in section.lines.iter().filter(|(it, _)| stands_out(it) == is_last) {
            let ends = ends.map(|end| plot.at(end));
            let around = egui::Rect::from_points(&ends).expand(3.0);
            if around.intersects(plot.rect) {
                plot.painter.line_segment(ends, stroke_of(object, if is_last { 2.0 } else { 1.0 }));
                pointed = pointer.filter(|&at| around.contains(at)).and(Some(object)).or(pointed);
            }
        }
    }
    pointed
}

fn sightline(
    figure: &Figure,
    plot: &Plot,
    cx: &PaneContext,
    Profiles { section, sightline, .. }: &Profiles,
) {
    let legend = &figure.legend;
    if let Some(ray) = *sightline {
        let ends = ray.map(|end| plot.at(section.project(end)));
        if cx.shrink_leak().is_some_and(|leak| leak.ray == ray) {
            plot.painter.line_segment(ends, (2.0, legend.colour(tokens::LEAK)));
        } else if cx.clear_ray() == Some(ray) {
            plot.painter.line_segment(ends, (1.5, legend.colour(tokens::SELECTED)));
        } else {
            plot.painter.extend(Shape::dashed_line(
                &ends,
                (1.0, legend.colour(tokens::SELECTED)),
                4.0,
                4.0,
            ));
        }
    }
    plot.painter.circle(
        plot.at(DVec2::Y * section.eye.z),
        3.5,
        legend.colour(tokens::VIEWER),
        (1.0, tokens::INK),
    );
}
