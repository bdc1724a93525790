//! The skyline of the occluders that a method drew, with an object under or over it.

use std::f64::consts::{PI, TAU};

use glam::DVec2;

use crate::geometry::Footprint;
use crate::query::{Query, Trace};
use crate::scene::{Handle, Scene};

const COLUMNS: usize = 480;
/// The picture is this many times as wide as the object, and at least `MIN_SPAN` radians.
const CONTEXT: f64 = 3.0;
const MIN_SPAN: f64 = 0.2;

/// The horizon in a fan of directions, as seen from the top of the region.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Skyline {
    /// The fan's middle, in radians counter-clockwise from east.
    pub heading: f64,
    /// The fan's width in radians.
    pub span: f64,
    /// The directions, from left to right.
    pub columns: Vec<SkylineColumn>,
}

/// One direction of a [`Skyline`]. Elevations are in radians above the eye.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SkylineColumn {
    /// The highest of the occluders in front of the object, and its elevation.
    pub horizon: Option<(Handle, f64)>,
    /// The elevations of the object's foot and of its top.
    pub object: Option<[f64; 2]>,
}

impl SkylineColumn {
    /// Whether the object rises above the horizon here.
    pub fn is_exposed(self) -> bool {
        self.object.is_some_and(|[_, top]| self.horizon.is_none_or(|(_, horizon)| top > horizon))
    }
}

impl Skyline {
    /// The skyline of the trace's occluders in front of an object. Without an object, that of all
    /// occluders across the view.
    pub fn of(scene: &Scene, query: &Query, trace: &Trace, object: Option<Handle>) -> Self {
        let (foot, _, rise) = query.region.cylinder();
        let eye = foot.truncate();
        let height = foot.z + rise;
        let target = object.map(|object| &scene[object]);
        let (heading, span) = match (target, query.view) {
            (Some(target), _) => fan_around(target.footprint(), eye),
            (None, Some(view)) => {
                (view.look.truncate().to_angle(), 2.0 * view.half_extent().x.atan())
            }
            (None, None) => (PI / 2.0, TAU),
        };
        let mut skyline = Self { heading, span, columns: Vec::new() };
        let mut columns = vec![SkylineColumn::default(); COLUMNS];

        // Project the object. In each column, only what is nearer than its top can hide it.
        let nearest = target.map_or(f64::INFINITY, |it| it.footprint().distance_to(eye));
        let mut depths = vec![nearest; COLUMNS];
        if let Some(target) = target {
            skyline.project(target.footprint(), eye, |column, distance| {
                let [foot, top] =
                    [target.base(), target.top()].map(|z| (z - height).atan2(distance));
                let [lowest, highest] = columns[column].object.get_or_insert([foot, top]);
                if top >= *highest {
                    *highest = top;
                    depths[column] = distance;
                }
                *lowest = lowest.min(foot);
            });
        }

        // Raise the horizon by each occluder.
        for occluder in trace.occluders.iter().filter(|it| Some(it.object) != object) {
            skyline.project(&occluder.outline, eye, |column, distance| {
                let elevation = (occluder.top - height).atan2(distance);
                let horizon = &mut columns[column].horizon;
                if distance < depths[column] && horizon.is_none_or(|(_, old)| elevation > old) {
                    *horizon = Some((occluder.object, elevation));
                }
            });
        }
        skyline.columns = columns;
        skyline
    }

    /// Calls `visit` with each column that a wall of the outline crosses, and the wall's distance.
    fn project(&self, outline: &Footprint, eye: DVec2, mut visit: impl FnMut(usize, f64)) {
        let ahead = DVec2::from_angle(self.heading);
        let step = self.span / COLUMNS as f64;
        let column_at = |left: f64| ((self.span / 2.0 - left) / step).round().max(0.0) as usize;
        for wall in outline.walls() {
            let [a, b] = wall.map(|end| end - eye);
            let start = ahead.angle_to(a);
            let end = start + a.angle_to(b);
            // A wall behind the eye may lie across both ends of the fan.
            for turn in [-TAU, 0.0, TAU] {
                let first = column_at(start.max(end) + turn);
                for column in first..column_at(start.min(end) + turn).min(COLUMNS) {
                    let left = self.span / 2.0 - (column as f64 + 0.5) * step;
                    let direction = DVec2::from_angle(self.heading + left);
                    visit(column, a.perp_dot(b) / direction.perp_dot(b - a));
                }
            }
        }
    }
}

/// The heading and the span of a fan that has the footprint in its middle.
fn fan_around(footprint: &Footprint, eye: DVec2) -> (f64, f64) {
    let corners = footprint.corners().iter().map(|&corner| corner - eye);
    let ahead = corners.clone().sum::<DVec2>().normalize_or(DVec2::Y);
    let angles = corners.map(|corner| ahead.angle_to(corner));
    let left = angles.clone().fold(0.0, f64::max);
    let right = angles.fold(0.0, f64::min);
    (ahead.to_angle() + left.midpoint(right), (CONTEXT * (left - right)).clamp(MIN_SPAN, TAU))
}
