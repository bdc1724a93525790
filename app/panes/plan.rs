//! The Plan: the scene from above, where footprints are edited.

use egui::{Color32, Ui};
use glam::DVec3;
use sightline_visibility::View;
use sightline_visibility::visibility::Lens;

use super::looks::Looks;
use super::plan_input::ToolInput;
use super::sketch::{Projection, Sketch};
use super::{cull_map, legend, navigation, pixels, plan_guides, surface};
use crate::editor::Workspace;
use crate::editor::analysis::OCCLUDERS_SHOWN;
use crate::palette;
use crate::render::{Canvas, Finish, Layer, Look, Picture, Renderer, with_alpha};
use crate::words::grouped;

#[derive(Default)]
pub struct Plan {
    canvas: Canvas,
    input: ToolInput,
}

impl Plan {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        workspace: &mut Workspace,
        renderer: &mut Renderer,
        textures: &mut cull_map::Textures,
    ) {
        let (response, painter) = surface(ui, "Plan picture");
        navigation::pan_and_zoom(&mut workspace.plan, &response, navigation::is_panning(&response));

        let pointer = self.input.feed(&response, workspace);
        workspace.forget_what_is_gone();
        if workspace.has_pointer {
            workspace.plan_pointer = pointer.map(|pointer| pointer.at);
        }
        let object =
            response.hover_pos().and_then(|at| workspace.object_at(workspace.plan.to_plan(at)));
        navigation::context_menu(&response, workspace, object);
        if pointer.is_some() && !workspace.is_mid_gesture() {
            workspace.next_pointing.object = object;
        }

        let (map, overlays) = (workspace.plan, workspace.preferences.overlays);
        let picture = picture(workspace, renderer, pixels(&response), ui.visuals().dark_mode);
        let is_cropped = picture.is_cropped;
        renderer.show(&mut self.canvas, picture, &painter, response.rect);
        if let Some(found) = workspace.visibility().filter(|_| overlays.cull_map) {
            textures.paint(&painter, renderer, map, found, 0.38);
        }
        let sketch = Sketch { painter: &painter, projection: Projection::Plan(map) };
        if workspace.preferences.snapping.is_on {
            plan_guides::grid(&painter, map, workspace.preferences.snapping.grid);
        }
        sketch.marks(workspace);
        sketch.links(workspace, false);
        sketch.stance(workspace, 110.0 / map.scale);
        plan_guides::tangles(&painter, workspace);
        if let Some(guides) = workspace.tool.as_ref().map(|tool| tool.guides(pointer, workspace)) {
            if pointer.is_some() {
                ui.ctx().set_cursor_icon(guides.cursor);
            }
            plan_guides::guides(&painter, workspace, guides);
        }
        plan_guides::scale_bar(&painter, map);

        let has_view = workspace.stance().query.view.is_some();
        let entries = [
            (legend::VISIBLE, overlays.pvs),
            (legend::OCCLUDED, overlays.pvs),
            (legend::OUTSIDE, overlays.pvs && has_view),
            (legend::OCCLUDER, overlays.shrunk_outlines),
        ];
        legend::states(ui, response.rect, workspace, &entries);
        if overlays.cull_map {
            workspace.next_pointing.place =
                workspace.next_pointing.place.or(workspace.plan_pointer);
            legend::shadow_heights(ui, response.rect.with_max_y(response.rect.bottom() - 26.0));
        }
        if is_cropped {
            legend::caption(ui, response.rect, "Zoom in to see every building");
        } else if overlays.shrunk_outlines
            && workspace.analysis.outlines.latest().is_some_and(|o| o.is_cropped)
        {
            legend::caption(
                ui,
                response.rect,
                format!("Shrunk outlines of the nearest {}", grouped(OCCLUDERS_SHOWN)),
            );
        }
    }
}

fn picture(
    workspace: &Workspace,
    renderer: &mut Renderer,
    size: [u32; 2],
    is_dark: bool,
) -> Picture {
    let (map, overlays, scene) =
        (workspace.plan, workspace.preferences.overlays, workspace.scene());
    let mut view = View::new(DVec3::NEG_Z);
    (view.lens, view.size) = (Lens::Orthographic(f64::from(map.rect.height()) / map.scale), size);
    // Occluders are raised by this much, above every roof, and the camera is above them.
    let ceiling = (scene.bounds().max.z.max(0.0) / 500.0).floor() * 500.0 + 500.0;
    let surroundings = palette::studio(is_dark, 0.0);
    let mut picture = Picture::new(map.centre.extend(3.0 * ceiling), view, surroundings);
    let flat = |colour: Color32, strength: f32| {
        let fill = with_alpha(surroundings.ground.lerp_to_gamma(colour, strength), 1.0);
        Look {
            layer: Layer::Solid,
            finish: Finish::Flat,
            fill,
            edge: with_alpha(colour, strength + 0.45),
        }
    };
    let plain = flat(palette::OUTSIDE_VIEW, 0.22);
    let looks = Looks {
        visible: Some(if overlays.pvs { flat(palette::VISIBLE, 0.45) } else { plain }),
        occluded: Some(if overlays.pvs { flat(palette::OCCLUDED, 0.26) } else { plain }),
        outside_view: Some(plain),
        ignored: Some(flat(palette::OUTSIDE_VIEW, 0.0)),
        highlighted: &|colour, _| {
            flat(colour, if colour == palette::SELECTED { 0.2 } else { 0.45 })
        },
    };
    looks.add_scene(workspace, renderer, &mut picture);
    if let Some(outlines) =
        workspace.analysis.outlines.latest().filter(|_| overlays.shrunk_outlines)
    {
        let strength = if workspace.analysis.outlines.is_overdue() { 0.35 } else { 1.0 };
        let (fill, edge) =
            (with_alpha(palette::OCCLUDER, 0.0), with_alpha(palette::OCCLUDER, strength));
        picture.add_mesh(
            outlines.mesh.as_ref(),
            Look { layer: Layer::Glass, finish: Finish::Outline, fill, edge },
            ceiling,
        );
    }
    picture
}
