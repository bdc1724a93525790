//! A PVS with the region in which it is valid: which cameras may use it, and which edits invalidate
//! it.

use glam::{DMat3, DVec3};

use super::settings::ANY_TURN;
use crate::query::{Lit, Method, Pvs, Query, Region, View, solids_around_eye};
use crate::scene::{Handle, Object, Scene};

/// A tolerance in metres and in radians. A viewer at top speed ends exactly on the rim, up to
/// rounding.
const SLACK: f64 = 1e-6;

/// A camera's position and view.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pose {
    /// The position.
    pub eye: DVec3,
    /// The viewing direction and the lens.
    pub view: View,
}

impl Pose {
    /// A camera that stands at `eye`.
    pub fn new(eye: DVec3, view: View) -> Self {
        Self { eye, view }
    }

    pub(super) fn query(self) -> Query {
        Query::point(self.eye).looking(self.view)
    }
}

/// A PVS that many frames can be drawn from.
#[derive(Clone)]
pub struct RegionPvs {
    number: u64,
    query: Query,
    scene: Scene,
    pvs: Pvs,
    /// The solids that were not used as occluders, because the camera was in them.
    see_through: Vec<Handle>,
}

/// The motionless solids that the camera is inside, or that its near plane cuts open.
pub(super) fn solids_cut_open(scene: &Scene, query: &Query) -> Vec<Handle> {
    let mut solids = solids_around_eye(scene, query);
    solids.retain(|&solid| scene[solid].motion().is_none());
    solids
}

/// A PVS of these objects with all of the scene's lights, since a step culls only objects.
fn with_all_lights(scene: &Scene, objects: Vec<Handle>, method: Method) -> Pvs {
    let mut pvs = Pvs::new(objects, method);
    if scene.lights().next().is_some() {
        pvs.lights = Lit::all(&scene.time_invariant(), pvs.objects());
    }
    pvs
}

impl RegionPvs {
    /// The query, whose region and view are where the PVS is valid.
    pub fn query(&self) -> &Query {
        &self.query
    }

    /// The scene that the PVS's handles belong to.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// What to draw. The PVS has all of the scene's lights, and no passages.
    pub fn pvs(&self) -> &Pvs {
        &self.pvs
    }

    /// Whether the PVS contains everything that this camera sees.
    pub fn covers(&self, pose: Pose) -> bool {
        // A camera that has entered a wall sees through it, so the PVS must have seen through that
        // wall too.
        self.surrounds(pose)
            && solids_cut_open(&self.scene, &pose.query())
                .iter()
                .all(|solid| self.see_through.contains(solid))
    }

    /// Whether the camera is within the region and the allowed rotation, regardless of solids.
    pub(super) fn surrounds(&self, pose: Pose) -> bool {
        self.nearest_eye(pose.eye).distance(pose.eye) <= SLACK && self.allows(pose.view)
    }

    fn allows(&self, view: View) -> bool {
        self.query.view.is_none_or(|own| {
            let is_narrower = view.half_extent().cmple(own.half_extent()).all();
            let is_same_kind =
                view.is_orthographic() == own.is_orthographic() && view.near >= own.near;
            let is_ahead =
                || is_narrower && angle_between(own, view) <= own.turn.to_radians() + SLACK;
            is_same_kind && (own.turn >= ANY_TURN && !own.is_orthographic() || is_ahead())
        })
    }

    fn nearest_eye(&self, eye: DVec3) -> DVec3 {
        match self.query.region {
            Region::Cell(cell) => eye.clamp(cell.min, cell.max),
            Region::Cylinder { eye: foot, epsilon, rise } => {
                let offset = eye - foot;
                foot + offset.truncate().clamp_length_max(epsilon).extend(offset.z.clamp(0.0, rise))
            }
        }
    }

    /// The pose nearest to the wanted one that is within the region and the allowed rotation.
    pub(super) fn nearest_pose(&self, wanted: Pose) -> Pose {
        let mut view = wanted.view;
        if let Some(own) = self.query.view.filter(|_| !self.allows(view)) {
            let (from, to) = (own.look.normalize(), view.look.normalize());
            view.look = own.look;

            // Bisect for the largest allowed turn toward the wanted direction.
            let mut share = 0.0;
            for halving in 1..=12 {
                let further = share + 0.5_f64.powi(halving);
                let turned = View { look: from.slerp(to, further), ..view };
                if self.allows(turned) {
                    (share, view) = (further, turned);
                }
            }
        }
        Pose { eye: self.nearest_eye(wanted.eye), view }
    }

    /// This PVS updated for an edited scene, or `None` if the edits may have uncovered anything.
    ///
    /// No ray from the region reaches a culled object, so changing such an object lets no ray go
    /// farther. A new mirror or shift portal does send rays elsewhere.
    pub(super) fn after_edits(&self, scene: &Scene) -> Option<Self> {
        let mut objects = self.pvs.objects().to_vec();
        let near = self.query.region.bounds().grown(1.0);
        for changed in scene.changes_since(&self.scene) {
            let old = self.scene.stored(changed).filter(|old| old.is_opaque());
            // A helper is in no PVS, although rays may end at it.
            let may_end_rays =
                |old: &Object| self.pvs.contains(changed) || !old.details().role.is_drawn();
            if old.is_some_and(|old| may_end_rays(old) || old.bounds().intersects(near))
                || scene.stored(changed).is_some_and(Object::warps)
            {
                return None;
            }
            objects.push(changed);
        }
        objects.retain(|&kept| {
            scene.stored(kept).is_some_and(|object| object.details().role.is_drawn())
        });
        let pvs = with_all_lights(scene, objects, self.pvs.method());
        let see_through = self.see_through.clone();
        Some(Self { scene: scene.clone(), pvs, see_through, ..*self })
    }
}

#[doc(hidden)]
impl RegionPvs {
    /// Wraps the objects that the step with this number kept, by this method.
    pub fn new(
        number: u64,
        query: Query,
        scene: Scene,
        objects: Vec<Handle>,
        method: Method,
    ) -> Self {
        let pvs = with_all_lights(&scene, objects, method.chosen_for(&scene, &query));
        let see_through = query.view.map_or_else(Vec::new, |_| solids_cut_open(&scene, &query));
        Self { number, query, scene, pvs, see_through }
    }

    /// The number of the [step](super::StepRecord) that computed this PVS.
    pub fn number(&self) -> u64 {
        self.number
    }
}

/// The angle of the rotation that takes one camera to the other. Turning while looking up also
/// rolls the camera.
fn angle_between(a: View, b: View) -> f64 {
    let [a, b] =
        [a, b].map(|view| view.axes()).map(|[right, up, ahead]| DMat3::from_cols(right, up, ahead));
    (((a.transpose() * b).diagonal().element_sum() - 1.0) / 2.0).clamp(-1.0, 1.0).acos()
}
