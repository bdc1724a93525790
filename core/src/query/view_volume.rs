//! All that a camera can have on screen while it moves and turns.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::DVec3;

use super::{Lens, Query, View};
use crate::geometry::convex::HalfSpace;
use crate::geometry::{Aabb, CONTACT_TOLERANCE};
use crate::scene::Object;

/// A query's frustum, widened by its `turn` and grown by its region. Tests err toward "inside".
///
/// Tilting the frustum's planes by the turn, as section 5.1 of "Instant Visibility" does, falls
/// short in the corners of the image. So a point counts as outside only if it is more than the
/// turn's angle beyond a plane. Such points form a convex cone, and a solid is in that cone if all
/// its corners are.
#[derive(Clone, Debug)]
pub struct ViewVolume {
    eye: DVec3,
    /// Relative to the eye. `None` when the query looks in all directions.
    sides: Option<[HalfSpace; 5]>,
    sin_turn: f64,
    /// Relative to the eye: a half-space around all that is not beyond the far plane.
    far_side: Option<HalfSpace>,
}

impl ViewVolume {
    /// The volume of a valid query.
    pub fn of(query: &Query) -> Self {
        let (eye, epsilon, rise) = query.region.cylinder();
        let everything = Self { eye, sides: None, sin_turn: 0.0, far_side: None };
        let Some(view) = query.view else { return everything };
        let turn = turn_with_roll(&view);
        if turn >= FRAC_PI_2 {
            return everything;
        }
        let sin_turn = turn.sin();
        // The rays of an orthographic camera start all over its image, which turns with the camera.
        let swing = match view.lens {
            Lens::Orthographic(_) if turn > 0.0 => view.half_extent().length(),
            _ => 0.0,
        };
        let widen = |side: HalfSpace| {
            let step_out =
                epsilon * side.normal.truncate().length() + (-side.normal.z * rise).max(0.0);
            let margin = step_out + sin_turn * (epsilon + rise + swing) + CONTACT_TOLERANCE;
            HalfSpace { offset: side.offset.max(swing) + margin, ..side }
        };
        // A camera that turns reaches as far as a corner of its far plane, in any direction.
        let reach = match view.lens {
            _ if turn == 0.0 => view.far,
            Lens::Perspective(_) => view.far * view.half_extent().extend(1.0).length(),
            Lens::Orthographic(_) => view.far + swing,
        };
        let far_side = reach.is_finite().then(|| HalfSpace {
            normal: -view.look.normalize(),
            offset: reach + epsilon + rise + CONTACT_TOLERANCE,
        });
        Self { eye, sides: Some(frustum_sides(&view).map(widen)), sin_turn, far_side }
    }

    /// Whether any of the box may be on screen.
    pub fn intersects(&self, bounds: Aabb) -> bool {
        self.sides.is_none() || self.intersects_hull(bounds.corners().into_iter())
    }

    /// Whether all of the box is surely inside.
    pub fn contains(&self, bounds: Aabb) -> bool {
        let is_inside = |corner: DVec3| {
            self.sides.iter().flatten().all(|side| side.depth(corner - self.eye) >= 0.0)
        };
        bounds.corners().into_iter().all(is_inside)
    }

    /// Whether any of the object may be on screen.
    pub fn intersects_object(&self, object: &Object) -> bool {
        match object.instance() {
            _ if self.sides.is_none() => true,
            _ if self.is_too_far(object.bounds()) => false,
            None => self.intersects_hull(object.prism().corners()),
            Some(mesh) => {
                let is_small = mesh.model().mesh().vertices.len() <= 512;
                self.intersects_hull(mesh.box_corners().into_iter())
                    && (!is_small || self.intersects_hull(mesh.vertices()))
            }
        }
    }

    /// Whether all of the box is beyond the far plane.
    fn is_too_far(&self, bounds: Aabb) -> bool {
        let is_beyond =
            |side: HalfSpace| bounds.corners().iter().all(|it| side.depth(it - self.eye) < 0.0);
        self.far_side.is_some_and(is_beyond)
    }

    /// The name of a plane that all of the object is beyond.
    pub(crate) fn separating_plane(&self, object: &Object) -> Option<&'static str> {
        // An object behind the camera is beyond some side plane too, but "back" is the better
        // answer.
        let mut named =
            self.sides.as_ref()?.iter().zip(["left", "right", "bottom", "top", "back"]).rev();
        let reaches = |side| match object.instance() {
            Some(mesh) => self.reaches(side, mesh.vertices()),
            None => self.reaches(side, object.prism().corners()),
        };
        let name = named.find(|(side, _)| !reaches(side)).map(|(_, name)| name);
        name.or(self.is_too_far(object.bounds()).then_some("far"))
    }

    pub(crate) fn intersects_hull(&self, corners: impl Iterator<Item = DVec3> + Clone) -> bool {
        self.sides.iter().flatten().all(|side| self.reaches(side, corners.clone()))
    }

    fn reaches(&self, side: &HalfSpace, corners: impl Iterator<Item = DVec3>) -> bool {
        corners.map(|corner| corner - self.eye).any(|corner| {
            let depth = side.depth(corner);
            depth >= 0.0 || depth * depth <= self.sin_turn.powi(2) * corner.length_squared()
        })
    }
}

/// The frustum's left, right, bottom, top and back planes, with unit normals and relative to the
/// eye. The back plane passes through the eye, since what is nearer than the near plane still
/// counts as visible.
pub(crate) fn frustum_sides(view: &View) -> [HalfSpace; 5] {
    let [right, up, ahead] = view.axes();
    let side = |inward: DVec3, half: f64| match view.lens {
        Lens::Perspective(_) => {
            HalfSpace { normal: (inward + ahead * half).normalize(), offset: 0.0 }
        }
        Lens::Orthographic(_) => HalfSpace { normal: inward, offset: half },
    };
    let back = HalfSpace { normal: ahead, offset: 0.0 };
    let Some(crop) = view.crop else {
        let half = view.half_extent();
        return [
            side(right, half.x),
            side(-right, half.x),
            side(up, half.y),
            side(-up, half.y),
            back,
        ];
    };
    let mut edges = [0, 1, 2, 3].map(|i| {
        let inward = (crop[(i + 1) % 4] - crop[i]).perp().normalize();
        (inward, side(right * inward.x + up * inward.y, -inward.dot(crop[i])))
    });
    let leftmost = (0..4).max_by(|&a, &b| edges[a].0.x.total_cmp(&edges[b].0.x));
    edges.rotate_left(leftmost.unwrap_or(0));
    [edges[0].1, edges[2].1, edges[1].1, edges[3].1, back]
}

/// The half-space before the far plane, relative to the eye. `None` without such a plane.
pub(crate) fn far_side(view: &View) -> Option<HalfSpace> {
    view.far.is_finite().then(|| HalfSpace { normal: -view.look.normalize(), offset: view.far })
}

/// The largest angle by which a ray of the image can swing. A camera that stays upright also rolls
/// as it turns, by at most its change of heading times the sine of its steepest pitch.
pub(crate) fn turn_with_roll(view: &View) -> f64 {
    let turn = view.turn.to_radians();
    if turn == 0.0 {
        return 0.0;
    }
    let pitch = view.look.normalize().z.abs().min(1.0).asin();
    let roll = if pitch + turn < FRAC_PI_2 {
        (turn.sin() / pitch.cos()).min(1.0).asin() * (pitch + turn).sin()
    } else {
        PI
    };
    let to_corner = match view.lens {
        Lens::Perspective(_) => view.half_extent().length().atan(),
        Lens::Orthographic(_) => 0.0,
    };
    turn + 2.0 * ((roll / 2.0).sin() * to_corner.sin()).asin()
}

#[cfg(test)]
mod tests {
    use glam::{DQuat, dvec3};

    use super::*;

    #[test]
    fn the_corners_of_every_turned_picture_are_inside() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut signed = || random.f64() * 2.0 - 1.0;
        for _ in 0..20_000 {
            let mut view = View::new(dvec3(signed(), signed(), signed() * 2.0));
            view.turn = signed().abs() * 50.0;
            view.lens = Lens::Perspective(65.0 + signed() * 55.0);
            let volume = ViewVolume::of(&Query::point(DVec3::ZERO).looking(view));

            let axis = view.look.cross(dvec3(signed(), signed(), signed())).normalize();
            let look = DQuat::from_axis_angle(axis, view.turn.to_radians()) * view.look;
            let [right, up, ahead] = View { look, ..view }.axes();
            let half = view.half_extent();
            let corner =
                ahead + right * half.x * signed().signum() + up * half.y * signed().signum();
            assert!(volume.intersects(Aabb::at(corner * 1000.0)), "{view:?} turned to {look}");
        }
    }

    #[test]
    fn what_no_turn_brings_on_screen_is_outside() {
        let view = View { turn: 15.0, ..View::new(DVec3::Y) };
        let volume = ViewVolume::of(&Query::disc(DVec3::ZERO, 1.5).looking(view));
        let at_bearing = |degrees: f64| {
            Aabb::at(dvec3(degrees.to_radians().sin(), degrees.to_radians().cos(), 0.0) * 1000.0)
        };
        assert!(volume.intersects(at_bearing(60.0)));
        assert!(!volume.intersects(at_bearing(66.0)));
    }
}
