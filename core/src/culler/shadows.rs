//! The objects that may cast a shadow onto what is visible.
//!
//! As in Bittner, Mattausch, Silvennoinen and Wimmer, "Shadow Caster Culling for Efficient Shadow
//! Mapping" (2011), the receivers come from the camera's PVS. Conservative because every visible point
//! is in a receiver's box, and an object is kept if its own box meets a ray from such a box to the light.

use glam::{DVec2, DVec3};

use super::Culler;
use crate::geometry::{Aabb, Footprint, in_range, point_in_range};
use crate::query::{CullError, InvalidField, InvalidQuery, MARGIN, Method, Pvs, Query, ViewVolume};
use crate::scene::{Details, Handle, Light, Object, Role, Scene, ground};

/// A receiver is cut into tiles if it spans more than this share of the scene.
const LARGE_RECEIVER: f64 = 0.25;
/// The tiles along the longer side of such a receiver.
const TILES_ACROSS: f64 = 32.0;
/// More large receivers than this, as in a level that is merged by material, are not worth tiling.
const MAX_TILED_RECEIVERS: usize = 8;

/// A light that casts shadows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ShadowLight {
    /// Parallel light that travels in this direction.
    Sun(DVec3),
    /// A spot light or a point light.
    Lamp(Light),
}

impl ShadowLight {
    fn is_valid(self) -> bool {
        match self {
            Self::Sun(direction) => direction.try_normalize().is_some(),
            Self::Lamp(light) => point_in_range(light.at) && light.validation_error().is_none(),
        }
    }

    /// Whether some ray from a point of `receiver` to the light meets `caster`.
    fn is_between(self, caster: Aabb, receiver: Aabb) -> bool {
        // The receiver's box moves toward the light as t grows. Toward a lamp, it shrinks to a point.
        let (low_speed, high_speed, mut last) = match self {
            Self::Sun(direction) => (-direction, -direction, f64::INFINITY),
            Self::Lamp(light) => (light.at - receiver.min, light.at - receiver.max, 1.0),
        };
        let mut first = 0.0_f64;
        for axis in 0..3 {
            // Each overlap, plus its speed times t, must not be negative.
            let sides = [
                (caster.max[axis] - receiver.min[axis], -low_speed[axis]),
                (receiver.max[axis] - caster.min[axis], high_speed[axis]),
            ];
            for (overlap, speed) in sides {
                if speed > 0.0 {
                    first = first.max(-overlap / speed);
                } else if speed < 0.0 {
                    last = last.min(-overlap / speed);
                } else if overlap < 0.0 {
                    return false;
                }
            }
        }
        first <= last
    }

    /// The part of the ground on which the scene's shadows can fall.
    fn shadowed_ground(self, scene: &Scene) -> Option<Aabb> {
        let bounds = scene.bounds();
        let area = match self {
            Self::Sun(direction) if direction.z < 0.0 => {
                let shift = direction / -direction.z * bounds.max.z.max(0.0);
                bounds.union(Aabb { min: bounds.min + shift, max: bounds.max + shift })
            }
            Self::Sun(_) => return None,
            Self::Lamp(light) => light.bounds(),
        };
        Some(Aabb { min: area.min.with_z(ground::LEVEL), max: area.max.with_z(ground::LEVEL) })
    }
}

impl Culler {
    /// The objects that may cast the light's shadow onto something visible, sorted by handle. Draw these
    /// into the shadow map. A PVS alone lacks the casters that are hidden or off screen.
    ///
    /// `pvs` is the answer to `query`. `blur` is how many metres a filter spreads a shadow. The ground
    /// at z = 0 receives shadows too, unless the scene is a level or has a terrain.
    pub fn shadow_casters(
        &self,
        scene: &Scene,
        query: &Query,
        pvs: &Pvs,
        light: ShadowLight,
        blur: f64,
    ) -> Result<Vec<Handle>, CullError> {
        query.validate()?;
        if !light.is_valid() || !in_range(blur) || blur < 0.0 {
            return Err(InvalidQuery::of(InvalidField::Light).into());
        }
        let mut is_caster = vec![false; scene.handle_count()];
        let animated = scene.all_stored().take_while(|_| scene.stats().reaches > 0);
        let animated = Vec::from_iter(animated.filter(|(_, object)| object.reach().is_some()));
        for receiver in self.receivers(scene, query, pvs, light)? {
            let receiver = receiver.grown(blur + MARGIN);
            let is_between = |bounds| light.is_between(bounds, receiver);
            scene.index().search(&is_between, &mut |object| {
                is_caster[object.index()] |= is_between(scene[object].bounds());
            });
            for (handle, object) in &animated {
                is_caster[handle.index()] |= is_between(object.extent());
            }
        }
        let casters = (0..).zip(is_caster).filter(|it| it.1).map(|(index, _)| Handle(index));
        Ok(casters.filter(|&it| scene[it].details().role.is_drawn()).collect())
    }

    /// Boxes around everything visible that the light may reach.
    fn receivers(
        &self,
        scene: &Scene,
        query: &Query,
        pvs: &Pvs,
        light: ShadowLight,
    ) -> Result<Vec<Aabb>, CullError> {
        let visible = pvs.objects().iter().map(|&it| scene.get(it).ok_or(CullError::StaleHandle));
        let visible = visible.collect::<Result<Vec<_>, _>>()?;
        let has_ground = !scene.is_empty() && !scene.is_game_level() && !scene.has_terrain();
        let ground = light.shadowed_ground(scene).filter(|_| has_ground);
        let is_lit = |bounds: &Aabb| match light {
            ShadowLight::Sun(_) => true,
            ShadowLight::Lamp(light) => light.reaches(*bounds),
        };
        let extent = |it: &&Object| if it.reach().is_some() { it.extent() } else { it.bounds() };
        let mut receivers = Vec::from_iter(visible.iter().map(extent).chain(ground).filter(is_lit));

        // Little of a large floor is visible, so its tiles are culled among the visible objects. A
        // mirror would need all objects for that.
        let width = |bounds: Aabb| bounds.size().truncate().max_element();
        let is_large = |it: &Aabb| width(*it) > LARGE_RECEIVER * width(scene.bounds());
        let large = receivers.iter().filter(|it| is_large(it)).count();
        if !(1..=MAX_TILED_RECEIVERS).contains(&large) || scene.stats().warps > 0 {
            return Ok(receivers);
        }
        let volume = ViewVolume::of(query);
        let large = Vec::from_iter(receivers.extract_if(.., |it| is_large(it)));
        let tiles = large.into_iter().flat_map(tiles_of).filter(|it| volume.intersects(*it));
        let mut proxies = Vec::new();
        for tile in tiles.filter(is_lit) {
            match proxy(proxies.len(), tile) {
                Some(proxy) => proxies.push(proxy),
                None => receivers.push(tile),
            }
        }
        let count = proxies.len();
        let occluders = visible.iter().zip(count..).map(|(it, id)| it.at_rest(&id.to_string()));
        let tiled = Scene::new(proxies.into_iter().chain(occluders));
        let seen = Self::default().pvs(&tiled, query, Method::AUTO)?;
        let seen_tiles = seen.objects().iter().filter(|tile| tile.index() < count);
        receivers.extend(seen_tiles.map(|&tile| tiled[tile].bounds()));
        Ok(receivers)
    }
}

fn tiles_of(whole: Aabb) -> impl Iterator<Item = Aabb> {
    let size = whole.size().truncate();
    let count = (size / size.max_element() * TILES_ACROSS).ceil().max(DVec2::ONE);
    let corner =
        move |x: u32, y: u32| whole.min.truncate() + size * DVec2::new(x.into(), y.into()) / count;
    (0..count.y as u32).flat_map(move |y| {
        (0..count.x as u32).map(move |x| Aabb {
            min: corner(x, y).extend(whole.min.z),
            max: corner(x + 1, y + 1).extend(whole.max.z),
        })
    })
}

/// An object that is kept if any point of the box may be visible.
fn proxy(number: usize, tile: Aabb) -> Option<Object> {
    let footprint =
        Footprint::rectangle(tile.min.truncate() - MARGIN, tile.max.truncate() + MARGIN);
    let object = Object::new(number.to_string(), footprint.ok()?, tile.min.z, tile.max.z + MARGIN);
    Some(object.ok()?.with_details(Details::of_volume(Role::OccludeeOnly)))
}
