//! Lines over a picture of a game level: the view space, and the shafts that a proof has blocked.

use egui::{Mesh, Rect, Stroke};
use glam::DVec3;
use sightline_visibility::ViewSpace;
use sightline_visibility::unstable::explain::BlockedShaft;

use super::painter::{OverlayPainter, Projection};
use crate::session::STOREY_DEPTH;
use crate::tokens::{self, Meaning};
use crate::ui::context::PaneContext;

/// At most this many shafts are outlined. More would bury the sheets in lines.
const MAX_SHAFTS: usize = 4;
const MAX_FACES: usize = 300;

const VIEW_SPACE: Meaning = tokens::MARK.named(
    "view space",
    "Where the camera can be at the viewer's height. The dots are its starts.",
);
const WAY_OUT: Meaning = tokens::ERROR
    .named("way out", "A way by which the camera can leave a level that looks sealed.");

impl OverlayPainter<'_> {
    /// While the view space is selected or its pane shows, draws the starts, the way out if there is
    /// a leak, and in the Plan the reachable space.
    pub fn view_space(&self, cx: &PaneContext, space: &ViewSpace, is_selected: bool) {
        if !is_selected && !cx.analyses.subscriptions.view_space {
            return;
        }
        let picture = cx.view_space_picture();
        if let (Projection::Plan(map), Some(picture)) = (self.projection, picture) {
            let tint =
                self.colour(VIEW_SPACE).gamma_multiply(if is_selected { 0.45 } else { 0.25 });
            let mut mesh = Mesh::default();
            for part in &picture.slice {
                let [a, b] = [part.min, part.max].map(|corner| map.to_screen(corner.truncate()));
                if Rect::from_two_pos(a, b).intersects(self.painter.clip_rect()) {
                    mesh.add_colored_rect(Rect::from_two_pos(a, b), tint);
                }
            }
            self.painter.add(mesh);
        }
        let is_on_show = |start: &&DVec3| {
            cx.cut_height().is_none_or(|cut| (cut - STOREY_DEPTH..cut).contains(&start.z))
        };
        space
            .starts
            .iter()
            .filter(is_on_show)
            .for_each(|&start| self.dot(start, 3.5, self.colour(VIEW_SPACE)));
        let leak = picture.and_then(|picture| picture.leak.as_deref()).unwrap_or_default();
        leak.array_windows().for_each(|&leg| self.line(leg, (2.5, self.colour(WAY_OUT))));
    }

    /// Draws the faces that hide the selected object, each in its occluder's colour.
    pub fn blocking_faces(&self, cx: &PaneContext) {
        let mut drawn = Vec::new();
        let shafts = cx.explanation().into_iter().flat_map(|why| &why.shafts);
        for face @ (object, corners) in shafts.flat_map(|shaft| &shaft.sheet) {
            if drawn.len() < MAX_FACES && !drawn.contains(&face) {
                drawn.push(face);
                self.face(corners, self.occluder(cx, *object).gamma_multiply(0.1));
                self.ring(corners, Stroke::new(1.0, self.occluder(cx, *object)));
            }
        }
    }

    /// Outlines the first shafts from the region to the selected object.
    pub fn blocked_shafts(&self, cx: &PaneContext) {
        let shafts = cx.explanation().into_iter().flat_map(|why| &why.shafts);
        for BlockedShaft { source, target, .. } in shafts.take(MAX_SHAFTS) {
            // Join each corner of the target to the corner of the source on the same side.
            let middle = target.iter().sum::<DVec3>() / target.len() as f64;
            for &corner in target {
                let outward = |point: &&DVec3| point.dot(corner - middle);
                let start = source.iter().max_by(|a, b| outward(a).total_cmp(&outward(b)));
                start.into_iter().for_each(|&start| {
                    self.line(
                        [start, corner],
                        (1.0, self.colour(tokens::SHAFT).gamma_multiply(0.6)),
                    )
                });
            }
        }
    }
}
