//! Lines over a picture that belong to the Ray space and Umbra panes: shafts and single shadows.

use egui::Stroke;
use glam::DVec3;
use sightline_visibility::unstable::planar::ShadowOutline;
use sightline_visibility::unstable::scene::ground;

use super::painter::{MAX_OUTLINED, OverlayPainter, Projection};
use crate::tokens::{self, Meaning};
use crate::ui::context::PaneContext;

const SUPPORTING: Meaning = tokens::OCCLUDER.named(
    "own umbra",
    "What the selection hides from the whole region, between the supporting lines.",
);
const SEPARATING: Meaning = tokens::SHAFT.named(
    "penumbra",
    "What the selection hides from part of the region, between the separating lines.",
);

impl OverlayPainter<'_> {
    /// Draws the shaft that the Ray space pane shows, with its ceiling. In the Plan, the shaft's
    /// occluders get the colours that they have in the ray space.
    pub fn shaft(&self, cx: &PaneContext) {
        let Some((space, _)) = cx.ray_spaces().and_then(|spaces| spaces.shafts.get(cx.shaft()))
        else {
            return;
        };
        let ceiling = space.ceiling();
        let stroke = Stroke::new(1.0, self.colour(tokens::SHAFT));
        self.face(&ceiling, stroke.color.gamma_multiply(0.18));
        self.ring(&ceiling, Stroke { width: 1.5, ..stroke });
        if let Projection::Space(_) = self.projection {
            let floor = ceiling.map(|corner| corner.with_z(ground::LEVEL));
            (0..4).for_each(|i| self.line([ceiling[i], floor[i]], stroke));
            (0..4).for_each(|i| self.dashes([floor[i], floor[(i + 1) % 4]], stroke));
        } else {
            for &(handle, _) in space.occluders.iter().take(MAX_OUTLINED) {
                let stroke = Stroke::new(1.5, self.occluder(cx, handle));
                cx.scene().get(handle).into_iter().for_each(|object| self.object(object, stroke));
            }
        }
    }

    /// The umbra and penumbra of each selected occluder, with the lines that bound them.
    pub fn selection_shadows(&self, cx: &PaneContext) {
        let region = cx.query().region;
        for object in cx.shadow_casters() {
            let distance = object.bounds().centre().distance(region.bounds().centre());
            for shadow in ShadowOutline::all(
                region,
                object.footprint(),
                object.eaves(),
                100.0 + 2.0 * distance,
            ) {
                let on_ground = |polygon: &[glam::DVec2]| {
                    polygon.iter().map(|at| at.extend(0.0)).collect::<Vec<DVec3>>()
                };
                self.face(
                    &on_ground(&shadow.penumbra),
                    self.colour(SEPARATING).gamma_multiply(0.14),
                );
                self.face(&on_ground(&shadow.umbra), self.colour(SUPPORTING).gamma_multiply(0.3));
                shadow
                    .supporting
                    .into_iter()
                    .for_each(|line| self.line(line, (1.5, self.colour(SUPPORTING))));
                shadow
                    .separating
                    .into_iter()
                    .for_each(|line| self.dashes(line, (1.2, self.colour(SEPARATING))));
            }
        }
    }
}
