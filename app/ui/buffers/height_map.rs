//! The nested images of a cull map or an umbra buffer, in a pane of their own or over the Plan.

use egui::Painter;
use glam::DVec2;
use sightline_visibility::unstable::query::HeightMap;
use sightline_visibility::{Handle, Method};

use crate::output::words;
use crate::render::{Canvas, Renderer};
use crate::session::Command;
use crate::ui::context::PaneContext;
use crate::ui::overlays::painter::fan;
use crate::ui::projection::MapView;
use crate::ui::theme;
use crate::ui::viewports::plan;
use crate::ui::widgets::figure::Figure;
use crate::ui::widgets::navigation;

/// How strongly the heights cover the footprints beneath them.
pub const OPACITY: f32 = 0.55;

/// The camera of the Cull map or Umbra pane, with its picture of the footprints.
#[derive(Default)]
pub struct FollowCamera {
    canvas: Canvas,
    /// The view, relative to the images' centre so that it follows the viewer.
    view: Option<MapView>,
    /// The document, the selection and the pane's size that the view was fitted to.
    fitted_to: (u64, Option<Handle>, egui::Vec2),
    /// Whether the user has panned or zoomed in this document.
    is_steered: bool,
}

impl FollowCamera {
    /// Pans and zooms, and draws the footprints. Until the user steers, the view shows both the viewer
    /// and the selection.
    pub fn show_footprints(
        &mut self,
        figure: &Figure,
        cx: &PaneContext,
        heights: &HeightMap,
        renderer: &mut Renderer,
    ) -> MapView {
        let response = &figure.response;
        // A click in this pane must not move the picture under the pointer.
        let holds_still = response.contains_pointer() && self.fitted_to.0 == cx.document.identity();
        let selection = if holds_still { self.fitted_to.1 } else { cx.single_selection() };
        let subject = (cx.document.identity(), selection, response.rect.size());
        self.is_steered &= subject.0 == self.fitted_to.0;
        if std::mem::replace(&mut self.fitted_to, subject) != subject && !self.is_steered {
            self.view = None;
        }
        let view = self
            .view
            .get_or_insert_with(|| fitted(cx, selection, heights.centre(), response.rect.size()));
        self.is_steered |= response.dragged() || navigation::zoom(response) != 1.0;
        navigation::pan_and_zoom(view, response, response.dragged());
        let map = MapView { centre: view.centre + heights.centre(), ..*view };
        let picture = plan::buildings(cx, renderer, figure, map, true);
        renderer.show(&mut self.canvas, picture, &figure.painter, response.rect);
        map
    }
}

/// A view of the nearest streets, or of all of a small scene, that also holds the selection.
fn fitted(cx: &PaneContext, selection: Option<Handle>, eye: DVec2, size: egui::Vec2) -> MapView {
    let size = DVec2::new(size.x.into(), size.y.into());
    let across = cx.scene().bounds().size().truncate().length().clamp(1.0, 1e9);
    let usual = (size.y / across).clamp(0.7, 2.0);
    let Some(bounds) = selection.and_then(|it| Some(cx.scene().get(it)?.bounds())) else {
        return MapView::new(DVec2::ZERO, usual);
    };
    // Behind a near selection, the view still shows what that selection hides.
    let behind = (bounds.centre().truncate() - eye).normalize_or_zero() * across.min(120.0);
    let min = (bounds.min.truncate() - eye).min(DVec2::ZERO).min(behind);
    let max = (bounds.max.truncate() - eye).max(DVec2::ZERO).max(behind);
    MapView::new(min.midpoint(max), (size / (1.3 * (max - min) + 30.0)).min_element().max(0.002))
}

/// While a query by this method is replayed, covers the part of the buffer that is not filled yet.
pub fn mask(
    painter: &Painter,
    cx: &PaneContext,
    heights: &HeightMap,
    map: MapView,
    method: Method,
) {
    let Some(replay) = cx
        .replay()
        .filter(|_| cx.visibility().is_some_and(|visibility| visibility.pvs.method() == method))
    else {
        return;
    };
    let ground = theme::chrome(painter.ctx()).ground();
    let beyond =
        (map.centre - heights.centre()).length() + f64::from(map.rect.size().length()) / map.scale;
    for (ahead, reach) in [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y]
        .into_iter()
        .zip(replay.filled.unwrap_or_default())
    {
        let corner = |(depth, side): (f64, f64)| {
            map.to_screen(heights.centre() + (ahead + ahead.perp() * side) * depth)
        };
        let corners = [(reach, -1.0), (beyond, -1.0), (beyond, 1.0), (reach, 1.0)];
        painter
            .extend((reach < beyond).then(|| fan(corners.into_iter().map(corner), ground).into()));
    }
}

/// Shares the hovered position with the other panes. Returns a caption with the buffer's height
/// there.
pub fn point(
    figure: &Figure,
    cx: &PaneContext,
    map: MapView,
    (heights, noun): (&HeightMap, &str),
) -> Option<String> {
    let response = &figure.response;
    let place = response.hover_pos().map(|at| map.to_plan(at));
    if let Some(place) = place {
        cx.set_hover(|hover| hover.place = Some(place));
        navigation::point_and_select(response, cx, cx.object_at(place));
        if response.double_clicked() {
            cx.send(Command::StandInPlan(place));
        }
        cx.set_hint("Click to select, double-click to stand there. Drag to pan, scroll to zoom.");
    }
    let place = place.or(cx.hover().place)?;
    let Some((height, level)) = heights.height_at(place) else {
        return Some("Outside the maps".to_owned());
    };
    let shadow = match height {
        f64::INFINITY => format!("{noun} at every height"),
        _ if height > 0.0 => format!("{noun} up to {height:.1} m"),
        _ => format!("No {}", noun.to_lowercase()),
    };
    let object = cx.object_at(place).map(|object| &cx.scene()[object]);
    let roof = object.map(|object| format!(" · {} is {:.1} m", words::name(object), object.top()));
    Some(format!("{shadow}{} · texel {} m", roof.unwrap_or_default(), level.texel))
}
