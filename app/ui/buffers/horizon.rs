//! The horizon as a skyline, with the selected object under or over it.

use egui::{Mesh, Pos2, Rangef, Rect, Shape, Ui};
use glam::{DVec2, dvec2};
use sightline_visibility::unstable::explain::{Skyline, SkylineColumn};
use sightline_visibility::unstable::query::TracePart;

use super::header;
use super::plot::{self, Plot};
use crate::output::words;
use crate::session::analyses::profiles::Profiles;
use crate::tokens::{self, Meaning};
use crate::ui::context::PaneContext;
use crate::ui::graphics::PaneGraphics;
use crate::ui::pane_view::PaneView;
use crate::ui::widgets::figure::Figure;
use crate::ui::widgets::navigation;

const CAPTION: &str =
    "The skyline of the shrunk occluders in front of the selection: what stays under it is culled.";
const ABOVE: Meaning = tokens::FINDING.named(
    "above it",
    "In these directions the selection rises above the skyline, and so is kept.",
);

pub struct HorizonPane;

impl PaneView for HorizonPane {
    fn show(&mut self, ui: &mut Ui, cx: &PaneContext, _: &mut PaneGraphics) {
        show(ui, cx, |_| ());
    }
}

pub fn show(ui: &mut Ui, cx: &PaneContext, controls: impl FnOnce(&mut Ui)) {
    let owner = header::method_with(TracePart::Skyline, None);
    let decider = cx.deciding_method();
    let has_skyline = decider.fills(TracePart::CullMap);
    header::show(ui, cx, has_skyline.then_some(owner), CAPTION, controls);
    if !has_skyline {
        return header::offer(ui, cx, &format!("The method {decider} has no horizon."), owner);
    }
    cx.subscribe(|subscriptions| subscriptions.profiles = true);
    let figure = Figure::new(ui, "Horizon picture");
    if let Some(profiles @ Profiles { skyline: Some(skyline), .. }) = cx.profiles() {
        let note = draw(&figure, cx, skyline).or_else(|| verdict(cx, profiles, skyline));
        note.into_iter().for_each(|note| figure.note(ui, note));
    }
    figure.finish(ui, cx);
}

/// The least and the greatest elevation on show, in degrees.
fn elevations(skyline: &Skyline) -> [f64; 2] {
    let has_object = skyline.columns.iter().any(|column| column.object.is_some());
    let columns = skyline.columns.iter().filter(|column| column.object.is_some() || !has_object);
    let object = columns.clone().filter_map(|column| column.object).flatten();
    let horizon = columns.filter_map(|column| Some(column.horizon?.1));
    let all = object.chain(horizon).map(f64::to_degrees);
    let low = all.clone().fold(0.0, f64::min);
    let high = all.fold(low + 0.5, f64::max);
    [low, high + 0.35 * (high - low)]
}

/// Returns a note on the direction under the pointer.
fn draw(figure: &Figure, cx: &PaneContext, skyline: &Skyline) -> Option<String> {
    // Compass bearings run clockwise from north, and so from left to right.
    let [left, right] =
        [-0.5, 0.5].map(|side| 90.0 - (skyline.heading - side * skyline.span).to_degrees());
    let [low, high] = elevations(skyline);
    let bearing = |degrees: f64| format!("{}°", plot::plain(degrees.rem_euclid(360.0)));
    let elevation = |degrees: f64| format!("{}°", plot::plain(degrees));
    let axes = [
        ("compass direction from the eye", &bearing as &dyn Fn(f64) -> String),
        ("elevation", &elevation),
    ];
    let plot = Plot::new(figure, [dvec2(left, low), dvec2(right, high)], axes);
    let width = plot.rect.width() / skyline.columns.len() as f32;
    let across = |i: usize| {
        Rangef::new(i as f32 * width + plot.rect.left(), (i + 1) as f32 * width + plot.rect.left())
    };
    let y = |radians: f64| plot.at(DVec2::Y * radians.to_degrees()).y;

    let legend = &figure.legend;
    let mut mesh = Mesh::default();
    let mut exposed = Mesh::default();
    let mut outline = [Vec::<Pos2>::new(), Vec::new()];
    for (i, column @ &SkylineColumn { horizon, object, .. }) in skyline.columns.iter().enumerate() {
        if let Some((occluder, elevation)) = horizon {
            let colour = match cx.blockers().contains(&occluder) {
                true => legend.occluder(occluder, cx.blockers()).gamma_multiply(0.8),
                false => legend.colour(tokens::OCCLUDER).gamma_multiply(0.3),
            };
            mesh.add_colored_rect(
                Rect::from_x_y_ranges(
                    across(i),
                    y(elevation)..=plot.rect.bottom().max(y(elevation)),
                ),
                colour,
            );
        }
        let Some([foot, top]) = object else { continue };
        outline[0].push(Pos2::new(across(i).center(), y(top)));
        outline[1].push(Pos2::new(across(i).center(), y(foot)));
        if column.is_exposed() {
            // A sliver must still show.
            let floor =
                y(horizon.map_or(foot, |(_, elevation)| elevation.max(foot))).max(y(top) + 3.0);
            exposed.add_colored_rect(
                Rect::from_x_y_ranges(across(i).expand(0.5), y(top)..=floor),
                legend.colour(ABOVE),
            );
        }
    }
    plot.painter.extend([mesh.into(), exposed.into()]);
    let [mut around, feet] = outline;
    around.extend(feet.into_iter().rev());
    if around.len() > 2 {
        let sides = (0..around.len()).map(|i| [around[i], around[(i + 1) % around.len()]]);
        plot.painter.extend(
            sides.map(|ends| Shape::line_segment(ends, (1.5, legend.colour(tokens::SELECTED)))),
        );
    }

    let at = figure.response.hover_pos().filter(|&at| plot.rect.contains(at))?;
    let (occluder, elevation) =
        skyline.columns.get(((at.x - plot.rect.left()) / width) as usize)?.horizon?;
    navigation::point_and_select(&figure.response, cx, Some(occluder));
    Some(format!(
        "{} hides up to {:.1}°",
        words::name_in(cx.scene(), occluder),
        elevation.to_degrees()
    ))
}

fn verdict(cx: &PaneContext, profiles: &Profiles, skyline: &Skyline) -> Option<String> {
    let Some(object) = profiles.object else {
        return Some("Select an object to see it against the skyline".to_owned());
    };
    let name = words::name_in(cx.scene(), object);
    let is_exposed = skyline.columns.iter().any(|column| column.is_exposed());
    Some(match (cx.visibility()?.keeps(object), is_exposed) {
        (false, false) => format!("{name} stays under the skyline, and is culled"),
        (false, true) => format!("{name} is culled: what rises above the skyline is out of view"),
        (true, true) => format!("{name} rises above the skyline, and is kept"),
        (true, false) => format!("{name} is kept: it is too close to the skyline to tell"),
    })
}
