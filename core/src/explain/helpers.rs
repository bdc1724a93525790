//! Finds the helpers that hide something which is really visible.
//!
//! A helper is an object with the role occluder only. The search tries eyes around each helper. Every
//! fault that it finds is proved by a ray, but a fault that shows from none of those eyes is missed.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::{Effort, switched_off, verdict};
use crate::culler::Culler;
use crate::geometry::{CONTACT_TOLERANCE, Ray};
use crate::query::{CullError, Method, Query};
use crate::scene::{Handle, Role, Scene};
use crate::view_space::Places;

/// In metres: how far the eyes are from a helper's outline, and how high above its base.
const DISTANCES: [f64; 5] = [0.6, 2.0, 6.0, 20.0, 60.0];
const EYE_HEIGHT: f64 = 1.6;
const DIRECTIONS: u32 = 12;
/// In metres. In a level without a view space, an eye counts only this near above a floor.
const MAX_ABOVE_FLOOR: f64 = 3.0;

/// A helper that makes a visible object be culled.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct HelperFault {
    /// The first helper on the ray.
    pub helper: Handle,
    /// The object that is culled from the ray's start.
    pub hidden: Handle,
    /// From a place where the camera can be to the object. Only helpers are in its way.
    pub ray: [DVec3; 2],
}

/// Compares what is visible with and without the helpers of one scene.
pub struct HelperAudit {
    with: (Scene, Culler),
    without: (Scene, Culler),
    helpers: Vec<Handle>,
}

impl HelperAudit {
    /// An audit of the scene's helpers.
    pub fn new(scene: &Scene) -> Self {
        let helpers = scene.helpers();
        Self {
            with: (scene.clone(), Culler::default()),
            without: (switched_off(scene, helpers.iter().copied()), Culler::default()),
            helpers,
        }
    }

    /// At most one fault for each helper, sorted by helper.
    pub fn faults(
        &mut self,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Vec<HelperFault>, CullError> {
        let mut faults = Vec::<HelperFault>::new();
        for helper in self.helpers.clone() {
            for eye in self.eyes_around(helper) {
                if faults.iter().any(|fault| fault.helper == helper) {
                    break;
                }
                self.add_faults_from(eye, &mut faults, should_stop)?;
            }
        }
        Ok(faults)
    }

    /// Adds the faults that show from one eye, for the helpers that have none in `faults` yet.
    pub fn add_faults_from(
        &mut self,
        eye: DVec3,
        faults: &mut Vec<HelperFault>,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<(), CullError> {
        if !self.can_stand_at(eye) {
            return Ok(());
        }
        let query = &Query::point(eye);
        let [with, without] = [&mut self.with, &mut self.without]
            .map(|(scene, culler)| culler.pvs_unless(scene, query, Method::AUTO, should_stop));
        let (with, without) = (with?, without?);
        let scene = &self.with.0;

        for &hidden in without.objects().iter().filter(|&&it| !with.contains(it)) {
            let truth = verdict(&self.without.0, query, hidden, Effort::Limited, should_stop);
            let Some(ray) = truth.ray() else { continue };
            let is_helper = |it: Handle| scene[it].details().role == Role::OccluderOnly;
            if let Some((helper, _)) = scene.cast(Ray::through(ray[0], ray[1]), is_helper)
                && let Err(index) = faults.binary_search_by_key(&helper, |fault| fault.helper)
            {
                faults.insert(index, HelperFault { helper, hidden, ray });
            }
        }
        if should_stop() { Err(CullError::Cancelled) } else { Ok(()) }
    }

    fn can_stand_at(&self, eye: DVec3) -> bool {
        let real = &self.without.0;
        let down = Ray { origin: eye, direction: DVec3::NEG_Z };
        let has_floor = || {
            let floor = real.cast_at_fronts(down, |it| real[it].details().role.is_drawn());
            floor.is_some_and(|(_, drop)| drop < MAX_ABOVE_FLOOR)
        };
        Places::of(real).admits(eye)
            && self.with.0.is_open_air(eye, CONTACT_TOLERANCE)
            && (!real.is_game_level() || real.view_space().is_some() || has_floor())
    }

    /// Rings of eyes, the nearest first. In a city they are on the ground.
    fn eyes_around(&self, helper: Handle) -> Vec<DVec3> {
        let scene = &self.with.0;
        let object = &scene[helper];
        let (bounds, placement) = object.upright_box();
        let eye = |distance: f64, step: u32| {
            let toward = DVec2::from_angle(f64::from(step) * TAU / f64::from(DIRECTIONS));
            let offset = toward / toward.abs().max_element() * (bounds.max.truncate() + distance);
            let place = placement.transform_point3(offset.extend(0.0)).truncate();
            let floor = if scene.is_game_level() { object.base() } else { scene.ground_at(place) };
            place.extend(floor + EYE_HEIGHT)
        };
        let ring = |distance| (0..DIRECTIONS).map(move |step| eye(distance, step));
        DISTANCES.into_iter().flat_map(ring).collect()
    }
}
