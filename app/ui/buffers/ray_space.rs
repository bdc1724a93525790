//! The Ray space pane: all rays from the region to the selected object, as the unit square.

use egui::{Align2, Color32, Painter, Pos2, Rect, Response, Shape, Stroke, StrokeKind, Ui, vec2};
use glam::{DVec2, dvec2};
use sightline_visibility::Handle;
use sightline_visibility::unstable::methods::{RayShape, RaySpace};
use sightline_visibility::unstable::query::TracePart;

use super::{header, plot};
use crate::output::words::{self, counted};
use crate::render::TextureSlot;
use crate::session::Command;
use crate::session::analyses::ray_spaces::RaySpaces;
use crate::tokens::{self, GAP, UNCOVERED};
use crate::ui::context::PaneContext;
use crate::ui::graphics::PaneGraphics;
use crate::ui::pane_view::PaneView;
use crate::ui::theme;
use crate::ui::widgets::figure::Figure;
use crate::ui::widgets::icons::{self, Icon};
use crate::ui::widgets::legend::Legend;
use crate::ui::widgets::surfaces::{has_region, message};

const CAPTION: &str = "Each point is one ray: across is where it leaves the region, and up is where it reaches the object.";
/// In points: the least width of the text beside the square.
const NOTE_WIDTH: f32 = 130.0;
/// In points. A beam that is smaller than this is circled.
const SMALLEST_BEAM: f32 = 6.0;

#[derive(Default)]
pub struct RaySpacePane {
    bitmap: TextureSlot,
    line_space: super::line_space::LineSpacePane,
}

/// The unit square on screen, turned so that both axes run from the viewer's left to their right.
struct Square<'a> {
    painter: &'a Painter,
    legend: &'a Legend,
    rect: Rect,
}

impl PaneView for RaySpacePane {
    fn show(&mut self, ui: &mut Ui, cx: &PaneContext, graphics: &mut PaneGraphics) {
        if let Some(visibility) = cx.visibility()
            && let Some(space) = visibility.trace.line_space()
        {
            return self.line_space.show(ui, cx, visibility, space);
        }
        let owner =
            cx.has_region().then(|| cx.settings.method.or_one_that_fills(TracePart::RaySpaces));
        header::show(ui, cx, owner, CAPTION, |ui| {
            cx.ray_spaces().into_iter().for_each(|it| stepper(ui, it, cx))
        });
        let figure = Figure::new(ui, "Ray space picture");
        let Figure { response, painter, legend, .. } = &figure;
        let pane = response.rect;
        cx.subscribe(|subscriptions| subscriptions.ray_space = true);
        if !has_region(ui, pane, cx, "A ray space needs a disc or a cell for its rays to start in.")
        {
            return;
        }
        let spaces = cx.ray_spaces();
        let Some((spaces, (space, bitmap))) =
            spaces.and_then(|spaces| Some((spaces, spaces.shafts.get(cx.shaft())?)))
        else {
            let text = match spaces {
                _ if cx.ray_target().is_none() => {
                    "Select one building to see the rays from the region to the building."
                }
                Some(_) => "The object is too close to the region to have a shaft.",
                None => "Finding the object's shafts…",
            };
            if message(ui, pane, text, cx.debugging.pinned.map(|_| "Unpin")) {
                cx.send(Command::PinRaySpace(None));
            }
            return;
        };
        // The notes go beside the square, or below it if that leaves it larger.
        let [with_notes_beside, with_notes_below] =
            [vec2(NOTE_WIDTH + 40.0, 28.0), vec2(32.0, 80.0)]
                .map(|it| (pane.size() - it).min_elem());
        let side = with_notes_beside.max(with_notes_below).max(1.0);
        let left = ((pane.width() - side - 2.0 * NOTE_WIDTH) / 2.0).max(24.0);
        let rect = Rect::from_min_size(pane.min + vec2(left, GAP), egui::Vec2::splat(side));
        let tint = tokens::opacity(if cx.analyses.ray_spaces.is_overdue() { 0.4 } else { 1.0 });
        if let Some(bitmap) = bitmap.get() {
            let texture = graphics.renderer.texture_id(&mut self.bitmap, bitmap);
            painter.image(texture, rect, crate::render::FULL_UV, tint);
        }
        let square = Square { painter, legend, rect };
        square.draw(space, cx);
        square.axes();

        let pointed = square.point(response, space, cx);
        let corner = match with_notes_below > with_notes_beside {
            true => rect.left_bottom() + vec2(0.0, 3.0 * GAP),
            false => rect.right_top() + vec2(GAP, 0.0),
        };
        let place = Rect::from_min_max(corner, pane.max - vec2(GAP, 0.0));
        let mut notes = ui.new_child(egui::UiBuilder::new().max_rect(place));
        notes.set_clip_rect(pane);
        notes.spacing_mut().item_spacing.y = GAP;
        notes.small(verdict(spaces, space, cx));
        pointed.into_iter().for_each(|text| drop(notes.small(text)));
        figure.finish(ui, cx);
    }
}

impl Square<'_> {
    fn at(&self, ray: DVec2) -> Pos2 {
        self.rect.lerp_inside([1.0 - ray.x as f32, ray.y as f32])
    }

    fn fill(&self, polygon: &[DVec2], colour: Color32) {
        self.painter.add(crate::ui::overlays::painter::fan(
            polygon.iter().map(|&ray| self.at(ray)),
            colour,
        ));
    }

    fn outline(&self, shape: &RayShape, stroke: Stroke) {
        self.painter.extend(
            shape
                .outline()
                .into_iter()
                .map(|ends| Shape::line_segment(ends.map(|end| self.at(end)), stroke)),
        );
    }

    fn draw(&self, space: &RaySpace, cx: &PaneContext) {
        for (object, shape) in &space.occluders {
            self.outline(shape, Stroke::new(1.0, self.legend.occluder(*object, cx.blockers())));
        }
        self.legend.colour(tokens::OPEN_PIXEL);
        for beam in &space.uncovered {
            self.fill(beam, self.legend.colour(UNCOVERED));
            let around =
                Rect::from_points(&beam.iter().map(|&ray| self.at(ray)).collect::<Vec<_>>());
            if around.size().max_elem() < SMALLEST_BEAM {
                self.painter.circle_stroke(
                    around.center(),
                    SMALLEST_BEAM,
                    (1.5, self.legend.colour(UNCOVERED)),
                );
            }
        }
        let light_up = |shape: &RayShape, colour: Color32| {
            shape
                .polygons()
                .iter()
                .for_each(|polygon| self.fill(polygon, colour.gamma_multiply(0.6)));
            self.outline(shape, Stroke::new(2.0, colour));
        };
        let is_pointed = |object: Handle| cx.hover().object == Some(object);
        for (object, shape) in space.occluders.iter().filter(|(object, _)| is_pointed(*object)) {
            light_up(
                shape,
                self.legend.occluder(*object, cx.blockers()).lerp_to_gamma(tokens::PAPER, 0.35),
            );
        }
        let occludes =
            |(object, _): &(Handle, _)| space.occluders.iter().any(|(other, _)| other == object);
        let wall = cx.hover().wall.filter(occludes);
        let top = |object| Some(cx.scene().get(object)?.top());
        if let Some(shape) = wall.and_then(|(object, wall)| space.shape_of_wall(wall, top(object)?))
        {
            light_up(&shape, tokens::PAPER);
        }
    }

    fn axes(&self) {
        let ink = theme::chrome(self.painter.ctx()).weak;
        self.painter.rect_stroke(self.rect, 0.0, (1.0, ink), StrokeKind::Outside);
        let below = self.rect.center_bottom() + vec2(0.0, 3.0);
        self.painter.text(
            below,
            Align2::CENTER_TOP,
            "region, left to right",
            theme::small_font(),
            ink,
        );
        plot::upright_text(
            self.painter,
            self.rect.left_center() - vec2(10.0, 0.0),
            "object, left to right",
            ink,
        );
    }

    /// Shows the hovered ray in the other panes. Returns a caption that says what blocks the ray.
    fn point(&self, response: &Response, space: &RaySpace, cx: &PaneContext) -> Option<String> {
        let at = response.hover_pos().filter(|&at| self.rect.contains(at))?;
        let share = (at - self.rect.min) / self.rect.size();
        let ray = dvec2(1.0 - f64::from(share.x), share.y.into());
        let covering = space.occluders.iter().filter(|(_, shape)| shape.contains(ray));
        let mut blockers: Vec<_> = covering
            .filter_map(|&(object, ref shape)| {
                Some((object, words::name(cx.scene().get(object)?), shape.range_at(ray.x)))
            })
            .collect();
        blockers.sort_by_key(|(.., [low, high])| (high.min(1.0) - low.max(0.0)).to_bits());
        let text = match blockers[..] {
            [] if cx.scene().is_game_level() => {
                "No prism blocks this ray. The ray space ignores open and raised meshes".to_owned()
            }
            [] => "No prism blocks this ray".to_owned(),
            [(_, id, _)] => format!("This ray is blocked by {id}"),
            [(_, id, _), ..] => {
                format!("This ray is blocked by {id} and {}", counted(blockers.len() - 1, "other"))
            }
        };
        cx.set_hover(|hover| hover.object = blockers.first().map(|&(object, ..)| object));
        cx.set_hover(|hover| hover.ray = Some(space.ray(ray)));
        cx.set_hint("The Plan and the Overview show the ray under the pointer.");
        Some(text)
    }
}

fn stepper(ui: &mut Ui, spaces: &RaySpaces, cx: &PaneContext) {
    let shown = cx.shaft();
    let count = spaces.shafts.len();
    let is_pinned = cx.debugging.pinned == Some(spaces.object);
    let pin = icons::bare(ui, Icon::Pin, "Pin", is_pinned);
    if pin
        .on_hover_text("Pin: keep showing this object while you select and drag others.")
        .clicked()
    {
        cx.send(Command::PinRaySpace((!is_pinned).then_some(spaces.object)));
    }
    if count > 1 {
        let tip = "If the object's whole box is not hidden, the region and the object are halved, and each pair of parts has a shaft.";
        if icons::button(ui, Icon::ChevronLeft, "Previous shaft").clicked() {
            cx.send(Command::ShowShaft(spaces.object, (shown + count - 1) % count));
        }
        ui.label(format!("Shaft {} of {count}", shown + 1)).on_hover_text(tip);
        if icons::button(ui, Icon::ChevronRight, "Next shaft").clicked() {
            cx.send(Command::ShowShaft(spaces.object, (shown + 1) % count));
        }
    }
}

fn verdict(spaces: &RaySpaces, space: &RaySpace, cx: &PaneContext) -> String {
    let refined = match spaces.is_kept || space.uncovered.is_empty() {
        true => "",
        false => " The white rays only reach the box around it, as a closer test shows.",
    };
    if let Some(visibility) = cx.visibility().filter(|it| it.pvs.method() != spaces.method) {
        let [shown, decided] = [spaces.is_kept, visibility.keeps(spaces.object)];
        return format!(
            "{} would {} it, {} {} {} it.{refined}",
            spaces.method,
            if shown { "keep" } else { "cull" },
            if shown == decided { "and" } else { "but" },
            visibility.pvs.method(),
            if decided { "keeps" } else { "culls" },
        );
    }
    let here = match space.uncovered.len() {
        _ if space.is_covered => "All rays are covered".to_owned(),
        0 => "A pixel stays open".to_owned(),
        places => format!("Rays are uncovered in {}", counted(places, "place")),
    };
    let name = words::name_in(cx.scene(), spaces.object);
    let outcome = match (spaces.is_kept, space.is_covered) {
        (true, _) => "is kept",
        (false, true) => "is culled",
        (false, false) => "is culled after refinement",
    };
    format!("{here}: {name} {outcome}.{refined}")
}
