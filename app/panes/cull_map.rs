//! The cull map pane: the method's own nested images, around the viewer.

use egui::{Align2, Color32, Painter, Rect, Stroke, StrokeKind, Ui};
use glam::DVec2;
use sightline_visibility::visibility::CullMap;

use super::sketch::{Projection, Sketch};
use super::{legend, navigation, surface};
use crate::editor::Workspace;
use crate::editor::analysis::Visibility;
use crate::editor::camera::Map;
use crate::palette;
use crate::render::{Renderer, Slot};

/// The levels as egui knows them, shared with the Plan's overlay.
#[derive(Default)]
pub struct Textures(Vec<Slot>);

impl Textures {
    pub fn paint(
        &mut self,
        painter: &Painter,
        renderer: &Renderer,
        map: Map,
        found: &Visibility,
        opacity: f32,
    ) {
        let Some(cull_map) = &found.cull_map else { return };
        self.0.resize_with(self.0.len().max(found.cull_map_images.len()), Slot::default);
        for (level, (slot, image)) in self.0.iter_mut().zip(&found.cull_map_images).enumerate() {
            let (square, whole) =
                (square_of(cull_map, level, map), Rect::from_x_y_ranges(0.0..=1.0, 0.0..=1.0));
            painter.image(
                renderer.texture_id(slot, image),
                square,
                whole,
                Color32::WHITE.gamma_multiply(opacity),
            );
            if square.contains_rect(map.rect) {
                break;
            }
        }
    }
}

fn square_of(cull_map: &CullMap, level: usize, map: Map) -> Rect {
    let reach = cull_map.levels()[level].reach();
    Rect::from_two_pos(
        map.to_screen(cull_map.centre() - reach),
        map.to_screen(cull_map.centre() + reach),
    )
}

pub struct CullMapPane {
    /// Its centre is relative to the eye, so it follows the viewer.
    map: Map,
}

impl Default for CullMapPane {
    fn default() -> Self {
        Self { map: Map::new(DVec2::ZERO, 0.7) }
    }
}

impl CullMapPane {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        workspace: &mut Workspace,
        renderer: &Renderer,
        textures: &mut Textures,
    ) {
        let (response, painter) = surface(ui, "Cull map picture");
        painter.rect_filled(
            response.rect,
            0.0,
            palette::studio(ui.visuals().dark_mode, 0.0).ground,
        );
        let Some(found) = workspace.visibility().cloned() else { return };
        let Some(cull_map) = &found.cull_map else {
            let text = format!("The method {} has no cull map.", found.pvs.method());
            let font = egui::TextStyle::Body.resolve(ui.style());
            painter.text(
                response.rect.center(),
                Align2::CENTER_CENTER,
                text,
                font,
                ui.visuals().text_color(),
            );
            return;
        };
        navigation::pan_and_zoom(&mut self.map, &response, response.dragged());
        if response.double_clicked() {
            self.map = Map { rect: response.rect, ..Self::default().map };
        }
        let map = Map { centre: self.map.centre + cull_map.centre(), ..self.map };
        textures.paint(
            &painter,
            renderer,
            map,
            &found,
            if workspace.analysis.visibility.is_overdue() { 0.4 } else { 1.0 },
        );
        for level in 0..cull_map.levels().len() {
            let stroke = Stroke::new(1.0, Color32::from_gray(128).gamma_multiply(0.35));
            painter.rect_stroke(square_of(cull_map, level, map), 0.0, stroke, StrokeKind::Middle);
        }
        let sketch = Sketch { painter: &painter, projection: Projection::Plan(map) };
        sketch.links(workspace, true);
        sketch.stance(workspace, 40.0 / map.scale);
        legend::shadow_heights(ui, response.rect);

        let place = response.hover_pos().map(|at| map.to_plan(at));
        if let Some(place) = place {
            workspace.next_pointing.place = Some(place);
            navigation::point_and_select(&response, workspace, workspace.object_at(place));
            workspace.hint = "Each square is one of the nested maps. Drag to pan, scroll to zoom, double-click to centre.";
        }
        if let Some(place) = place.or(workspace.pointing.place) {
            legend::caption(ui, response.rect, value_at(cull_map, place, workspace));
        }
    }
}

fn value_at(cull_map: &CullMap, place: DVec2, workspace: &Workspace) -> String {
    let Some((height, level)) = cull_map.height_at(place) else {
        return "Beyond the scene".to_owned();
    };
    let shadow =
        if height > 0.0 { format!("Shadow up to {height:.1} m") } else { "No shadow".to_owned() };
    let object = workspace.object_at(place).map(|object| &workspace.scene()[object]);
    let roof = object
        .map(|object| format!(" · {} is {:.1} m", object.id(), object.top()))
        .unwrap_or_default();
    format!("{shadow}{roof} · texel {} m", level.texel)
}
