//! Lines over a picture that explain a verdict, a gap, a replayed step or an audit.

use egui::Stroke;
use glam::DVec3;
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::planar::ShadowOutline;
use sightline_visibility::unstable::query::{Trace, TraceStep};
use sightline_visibility::unstable::scene::ground;

use super::painter::{MAX_OUTLINED, OverlayPainter, Projection};
use crate::tokens::{self, LEAK, Meaning, SELECTED};
use crate::ui::context::PaneContext;
use crate::ui::widgets::figure;

const OPENED_NODE: Meaning =
    tokens::OTHER_FINDING.named("node", "A node of the index whose box was visible.");
const CULLED_NODE: Meaning = tokens::FINDING.named(
    "culled node",
    "A node whose box was hidden or out of view. Its whole subtree is culled.",
);
const TEMPORAL_VOLUME: Meaning = tokens::SHAFT.named("temporal volume", "A box that contains a moving object for a period of time, and represents the object in the index.");
const GAP: Meaning =
    tokens::OTHER_FINDING.named("gap", "One of the gaps that admit the most objects.");
const CHOSEN_GAP: Meaning =
    tokens::FINDING.named("chosen gap", "The gap that is chosen in the Gaps pane.");
const PROOF: Meaning =
    tokens::ERROR.named("clear ray", "A ray that proves a culled object visible.");
const DISABLED: Meaning =
    tokens::ERROR.named("disabled", "An occluder that you have switched off.");

/// A replay shows this many of the latest index nodes.
const NODES_SHOWN: usize = 150;
/// At most this many covered parts are drawn. Any further parts are slivers.
const PARTS_SHOWN: usize = 600;

impl OverlayPainter<'_> {
    /// Draws the nearest boxes that a method tested in its own index. Most are drawn as their
    /// floors, since whole boxes would bury the scene in lines.
    pub fn index(&self, trace: &Trace) {
        const MAX_BOXES: usize = 1500;
        const WHOLE_NODES: usize = 12;
        let stroke = |meaning, share| Stroke::new(1.0, self.colour(meaning).gamma_multiply(share));
        let nodes =
            |opened| trace.nodes.iter().take(MAX_BOXES).filter(move |node| node.1 == opened);
        // Fade the nodes if there are temporal volumes, so that the volumes stand out.
        let fade = if trace.volumes.is_empty() { 1.0 } else { 0.3 };
        for &(bounds, _) in nodes(true) {
            self.floor(bounds, stroke(OPENED_NODE, 0.3 * fade));
        }
        for (i, &(bounds, _)) in nodes(false).enumerate() {
            let draw = if i < WHOLE_NODES { Self::cuboid } else { Self::floor };
            draw(self, bounds, stroke(CULLED_NODE, 0.5 * fade));
        }
        for &(bounds, shows) in trace.volumes.iter().take(MAX_BOXES) {
            let draw = if shows { Self::cuboid } else { Self::floor };
            draw(self, bounds, stroke(TEMPORAL_VOLUME, if shows { 0.5 } else { 0.2 }));
        }
    }

    /// Fills the part of the selected object that each occluder covers, in the occluder's colour.
    /// In a game level, fills the faces that cover it instead.
    pub fn covered_parts(&self, cx: &PaneContext) {
        self.blocking_faces(cx);
        let parts = cx.explanation().into_iter().flat_map(|why| &why.covered);
        parts.take(PARTS_SHOWN).for_each(|(solid, part)| {
            self.face(part, self.occluder(cx, *solid).gamma_multiply(0.7))
        });
    }

    /// Draws everything that the debugger's panes add to the Plan and the Overview.
    pub fn findings(&self, cx: &PaneContext) {
        if cx.scene().is_game_level() {
            self.blocked_shafts(cx);
        } else {
            self.umbrae_of_blockers(cx);
        }
        if let Projection::Plan(_) = self.projection {
            self.blocking_faces(cx);
        }
        let why = cx.explanation();
        why.and_then(|why| why.gap.as_ref())
            .into_iter()
            .for_each(|gap| self.gap(gap.jambs, SELECTED));
        self.leak(cx);
        if let Some(ray @ [from, _]) = why.and_then(|why| why.margins.as_ref()?.appears) {
            self.dashes(ray, (1.2, self.colour(SELECTED)));
            self.dot(from, 3.5, self.colour(SELECTED));
        }
        for leak in cx.leaks().into_iter().flatten().take(10) {
            self.line(leak.gap.jambs, (1.5, self.colour(GAP)));
        }
        cx.leak().into_iter().for_each(|leak| self.gap(leak.gap.jambs, CHOSEN_GAP));
        for (_, ray) in
            cx.audit().into_iter().flat_map(|audit| &audit.false_culls).take(MAX_OUTLINED)
        {
            self.line(*ray, (1.2, self.colour(PROOF)));
        }
        for fault in
            cx.helper_faults().iter().take(MAX_OUTLINED).filter(|it| !cx.is_cut_away(it.helper))
        {
            self.line(fault.ray, (1.5, self.colour(PROOF)));
            fault.ray.into_iter().for_each(|end| self.dot(end, 3.0, self.colour(PROOF)));
        }
        for object in
            cx.debugging.disabled_occluders.iter().filter_map(|&object| cx.scene().get(object))
        {
            for [a, b] in object.footprint().walls() {
                self.dashes(
                    [a, b].map(|end| end.extend(object.top())),
                    (1.5, self.colour(DISABLED)),
                );
            }
        }
        cx.replay().into_iter().for_each(|replay| self.steps(replay.taken(), cx));
    }

    fn umbrae_of_blockers(&self, cx: &PaneContext) {
        let Some(target) = cx.explanation().and_then(|why| cx.scene().get(why.object)) else {
            return;
        };
        let region = cx.query().region;
        for &handle in cx.blockers().iter().take(12) {
            let Some(object) = cx.scene().get(handle) else { continue };
            let bounds = target.bounds();
            let colour = self.occluder(cx, handle);
            let reach = object.bounds().centre().distance(bounds.centre())
                + bounds.size().truncate().length();
            for shadow in ShadowOutline::all(region, object.footprint(), object.top(), reach) {
                self.face(
                    &shadow.umbra.iter().map(|at| at.extend(0.0)).collect::<Vec<_>>(),
                    colour.gamma_multiply(0.12),
                );
            }
        }
    }

    fn gap(&self, jambs: [DVec3; 2], meaning: Meaning) {
        let colour = self.colour(meaning);
        self.line(jambs, (3.0, colour));
        if let Some(at) = self.point(jambs[0].midpoint(jambs[1])) {
            self.painter.circle_stroke(at, 9.0, (1.5, colour));
        }
    }

    /// Draws the ray that keeps a hidden selection in the PVS, and marks where it slips through.
    pub fn leak(&self, cx: &PaneContext) {
        let Some(leak) = cx.shrink_leak() else { return };
        if !self.starts_at_camera(cx) {
            self.line(leak.ray, (2.0, self.colour(LEAK)));
        }
        self.dot(leak.ray[1], 3.0, self.colour(LEAK));
        let Some(jambs) = leak.jambs.or(leak.blocked_at.map(|at| [at; 2])) else { return };
        self.gap(jambs, LEAK);
        if let (Projection::Plan(_), Some(at)) =
            (self.projection, self.point(jambs[0].midpoint(jambs[1])))
        {
            figure::label(
                self.painter,
                at + egui::vec2(12.0, 0.0),
                egui::Align2::LEFT_CENTER,
                "leak",
            );
        }
    }

    fn steps(&self, taken: &[TraceStep], cx: &PaneContext) {
        let outline = |Aabb { min, max }: Aabb| {
            [min, min.with_x(max.x), max, min.with_y(max.y)]
                .map(|at: DVec3| at.with_z(ground::LEVEL))
        };
        let node = |step: &TraceStep| {
            if let TraceStep::Node { bounds, is_opened, .. } = *step {
                Some((bounds, is_opened))
            } else {
                None
            }
        };
        if let Projection::Plan(_) = self.projection {
            for (bounds, is_opened) in taken.iter().rev().filter_map(node).take(NODES_SHOWN) {
                let colour = self.colour(if is_opened { OPENED_NODE } else { CULLED_NODE });
                if !is_opened {
                    self.face(&outline(bounds), colour.gamma_multiply(0.15));
                }
                self.ring(&outline(bounds), Stroke::new(1.0, colour.gamma_multiply(0.6)));
            }
        }
        let stroke = Stroke::new(2.5, self.ink());
        match taken.last() {
            Some(&TraceStep::Node { bounds, .. }) => self.cuboid(bounds, stroke),
            Some(&(TraceStep::Occluder(object) | TraceStep::Object { object, .. })) => {
                cx.scene().get(object).into_iter().for_each(|object| self.object(object, stroke));
            }
            _ => {}
        }
    }
}
