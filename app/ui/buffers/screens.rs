//! The depth buffers that methods draw their occluders into, with the occluders' silhouettes.

use std::sync::{Arc, Weak};

use egui::{Color32, ComboBox, Painter, Rect, Slider, TextureHandle, TextureOptions, Ui};
use glam::DVec2;
use sightline_visibility::unstable::geometry::Ray;
use sightline_visibility::unstable::query::{DepthImage, Screen};

use super::{header, images};
use crate::output::words;
use crate::session::analyses::visibility::Visibility;
use crate::tokens::{self, Meaning};
use crate::ui::context::PaneContext;
use crate::ui::projection::MapView;
use crate::ui::widgets::figure::Figure;
use crate::ui::widgets::legend::Legend;
use crate::ui::widgets::navigation;

const CAPTION: &str = "The depth buffer: each pixel hides whatever lies beyond its depth.";
const SILHOUETTE: Meaning =
    tokens::VISIBLE.named("silhouette", "The contour of an occluder that was chosen and drawn.");
const VISIBLE_POINT: Meaning = tokens::OTHER_FINDING.named(
    "visible point",
    "A point at which an object was found visible. The next query tests this point first.",
);

/// More silhouette edges than this would bury the picture, and take long to draw.
const MAX_EDGES: usize = 30_000;

#[derive(Clone, Copy, Default, PartialEq)]
struct Choice {
    face: usize,
    /// An index into [`images`]: the coverage image, if there is one, and then the pyramid's
    /// levels.
    image: usize,
}

#[derive(Default)]
pub struct Screens {
    choice: Choice,
    /// Whether the user has chosen a face. Until then the pane shows the face ahead of the viewer
    /// with the most silhouettes.
    is_chosen: bool,
    hides_silhouettes: bool,
    /// The buffer's size, the pane's size, and the view that was fitted to both, in the buffer's
    /// pixels.
    camera: Option<([u32; 2], egui::Vec2, MapView)>,
    painted: Option<Painted>,
}

struct Painted {
    of: (Weak<Visibility>, Choice),
    texture: TextureHandle,
    stops: Vec<(f32, Color32)>,
}

fn images(screen: &Screen) -> Vec<&DepthImage> {
    screen.coverage.iter().chain(&screen.levels).collect()
}

impl Screens {
    pub fn show(&mut self, ui: &mut Ui, cx: &PaneContext, visibility: &Arc<Visibility>) {
        let screens = &visibility.trace.screens;
        if !self.is_chosen {
            let ahead = visibility.viewer_query.camera.forward().extend(0.0);
            let faces_ahead = |screen: &Screen| screen.view.look.dot(ahead) > 0.7;
            let interest =
                |&face: &usize| (faces_ahead(&screens[face]), screens[face].silhouettes.len());
            self.choice.face = (0..screens.len()).max_by_key(interest).unwrap_or(0);
        }
        self.choice.face = self.choice.face.min(screens.len() - 1);
        let screen = &screens[self.choice.face];
        let all = images(&screens[self.choice.face]);
        header::show(ui, cx, Some(visibility.pvs.method()), CAPTION, |ui| {
            self.controls(ui, screens, screen)
        });
        let image = all[self.choice.image.min(all.len() - 1)];
        let figure = Figure::new(ui, "Depth picture");
        let Figure { response, painter, legend, .. } = &figure;
        let size = screen.view.size;
        let rect = response.rect;
        self.camera.take_if(|(shown, pane_size, _)| {
            (*shown, *pane_size) != (size, rect.size()) || response.double_clicked()
        });
        let (.., map) = self.camera.get_or_insert_with(|| {
            let pixels = glam::UVec2::from(size).as_dvec2();
            let pane_size = DVec2::new(rect.width().into(), rect.height().into());
            (
                size,
                rect.size(),
                MapView::new(pixels / 2.0, (pane_size / pixels).min_element().max(0.002)),
            )
        });
        navigation::pan_and_zoom(map, response, response.dragged());
        let map = *map;

        let Painted { texture, stops, .. } = self.painted(ui, visibility, image);
        let far_corner = DVec2::new(image.size[0] as f64, image.size[1] as f64) * image.side as f64;
        let picture = Rect::from_two_pos(
            map.to_screen(DVec2::ZERO),
            map.to_screen(glam::UVec2::from(size).as_dvec2()),
        );
        let painter = painter.with_clip_rect(picture.intersect(rect));
        let tint = tokens::opacity(if cx.analyses.visibility.is_overdue() { 0.4 } else { 1.0 });
        painter.image(
            texture.id(),
            Rect::from_two_pos(map.to_screen(DVec2::ZERO), map.to_screen(far_corner)),
            crate::render::FULL_UV,
            tint,
        );
        legend.ramp("depth, m", "Each pixel hides everything beyond its depth.", stops);
        legend.add("open", "These pixels hide nothing.", tokens::INK);
        if !self.hides_silhouettes {
            overlay(&painter, legend, cx, screen, map);
        }
        figure.finish(ui, cx);

        let Some(at) =
            response.hover_pos().filter(|&at| picture.contains(at)).map(|at| map.to_plan(at))
        else {
            return;
        };
        let [column, row] =
            [0, 1].map(|axis| (at[axis] as usize / image.side).min(image.size[axis] - 1));
        let [right, up, ahead] = screen.view.axes();
        let across = (at / glam::UVec2::from(size).as_dvec2() * 2.0 - 1.0) * screen.half_extent;
        let ray = Ray { origin: screen.eye, direction: ahead + right * across.x + up * across.y };
        let object =
            visibility.scene.cast(ray, |object| visibility.keeps(object)).map(|(object, _)| object);
        navigation::point_and_select(
            response,
            cx,
            object.filter(|&object| cx.scene().get(object).is_some()),
        );
        cx.set_hint(
            "Click to select the object at this pixel. Drag to pan, scroll to zoom, double-click to fit.",
        );
        let depth = image.depths[row * image.size[0] + column];
        let hidden = if depth.is_finite() {
            format!("Hides beyond {depth:.1} m")
        } else {
            "Hides nothing".to_owned()
        };
        let seen = object.map(|object| format!(" · {}", words::name_in(&visibility.scene, object)));
        figure.note(ui, hidden + &seen.unwrap_or_default());
    }

    fn controls(&mut self, ui: &mut Ui, screens: &[Screen], screen: &Screen) {
        if screens.len() > 1 {
            let list = ComboBox::from_id_salt("face").width(100.0);
            self.is_chosen |= list
                .show_index(ui, &mut self.choice.face, screens.len(), |face| &screens[face].name)
                .accessible_name("Picture")
                .changed();
        }
        ui.checkbox(&mut self.hides_silhouettes, "Depth only")
            .on_hover_text("Hide the silhouettes and the visible points.");
        let all = images(screen);
        ui.spacing_mut().slider_width = 50.0;
        ui.add(Slider::new(&mut self.choice.image, 0..=all.len() - 1).show_value(false))
            .accessible_name("Level");
        let [width, height] = all[self.choice.image.min(all.len() - 1)].size;
        let name = match self.choice.image.checked_sub(screen.coverage.iter().len()) {
            None => "Coverage".to_owned(),
            Some(0) if screen.coverage.is_some() => "Full blocks".to_owned(),
            Some(level) => format!("Level {level}"),
        };
        ui.add(
            egui::Label::new(egui::RichText::new(format!("{name}, {width}×{height}")).weak())
                .extend(),
        );
    }

    fn painted(&mut self, ui: &Ui, visibility: &Arc<Visibility>, image: &DepthImage) -> &Painted {
        let of = (Arc::downgrade(visibility), self.choice);
        self.painted.take_if(|painted| !painted.of.0.ptr_eq(&of.0) || painted.of.1 != of.1);
        self.painted.get_or_insert_with(|| {
            let (picture, stops) = images::depths(image);
            Painted {
                of,
                texture: ui.ctx().load_texture("depth", picture, TextureOptions::NEAREST),
                stops,
            }
        })
    }
}

fn overlay(painter: &Painter, legend: &Legend, cx: &PaneContext, screen: &Screen, map: MapView) {
    let is_highlighted =
        |object| cx.selection.objects.contains(&object) || cx.hover().object == Some(object);
    let edges = screen
        .silhouettes
        .iter()
        .flat_map(|(object, edges)| edges.iter().map(move |edge| (*object, edge)));
    for (object, edge) in edges.take(MAX_EDGES) {
        let stroke = match object {
            _ if is_highlighted(object) => (2.0, legend.colour(tokens::SELECTED)),
            _ if cx.blockers().contains(&object) => (2.0, legend.occluder(object, cx.blockers())),
            _ => (0.7, legend.colour(SILHOUETTE)),
        };
        // An edge may reach millions of pixels beyond the picture, where single precision fails.
        let [a, b] = *edge;
        let middle = map.centre;
        let along = (b - a).normalize_or_zero();
        let near = |end: DVec2| {
            end - along * (along.dot(end - middle) - along.dot(end - middle).clamp(-1e4, 1e4))
        };
        painter.line_segment([a, b].map(|end| map.to_screen(near(end))), stroke);
    }
    for &(object, at) in &screen.visible_points {
        let radius = if is_highlighted(object) { 4.0 } else { 2.0 };
        painter.circle(map.to_screen(at), radius, legend.colour(VISIBLE_POINT), (0.7, tokens::INK));
    }
}
