//! Which lights shine on which objects, as the shaders take it.

use std::collections::{BTreeMap, HashMap};

use glam::{DVec3, Vec4};
use sightline_visibility::scene::Light;
use sightline_visibility::visibility::Lit;
use sightline_visibility::{Handle, Scene};

#[derive(Default, PartialEq)]
pub struct Lighting {
    lights: Vec<Light>,
    /// First all of them, for the ground, and then those of each object.
    pub(super) numbers: Vec<u32>,
    places: HashMap<Handle, [u32; 2]>,
}

impl Lighting {
    pub fn of(lights: &[Lit]) -> Self {
        Self::new(lights.iter().map(|lit| (lit.light, lit.objects.clone())))
    }

    /// Each light on all that is within its range. It owes nothing to culling or to the sweep.
    pub fn unculled(scene: &Scene) -> Self {
        let around = |light: &Light| {
            scene.meeting(sightline_visibility::geometry::Aabb::at(light.at).grown(light.range))
        };
        Self::new(scene.lights().map(|(_, light)| (*light, around(light))))
    }

    fn new(pairs: impl Iterator<Item = (Light, Vec<Handle>)>) -> Self {
        let (mut all, mut of_objects) = (Self::default(), BTreeMap::<_, Vec<_>>::new());
        for (number, (light, objects)) in (0..).zip(pairs) {
            objects
                .into_iter()
                .for_each(|object| of_objects.entry(object).or_default().push(number));
            all.lights.push(light);
            all.numbers.push(number);
        }
        for (object, numbers) in of_objects {
            let start = all.numbers.len() as u32;
            all.numbers.extend(numbers);
            all.places.insert(object, [start, all.numbers.len() as u32]);
        }
        all
    }

    pub fn count(&self) -> usize {
        self.lights.len()
    }

    /// Where its lights start and end in `numbers`.
    pub(super) fn places_of(&self, object: Handle) -> [u32; 2] {
        self.places.get(&object).copied().unwrap_or_default()
    }

    /// `Light` in `frame.wgsl`.
    pub(super) fn relative_to(&self, eye: DVec3) -> Vec<[Vec4; 3]> {
        let for_shader = |light: &Light| {
            let cone = light.spot.map_or(DVec3::ZERO.extend(-9.0), |spot| {
                spot.toward.normalize().extend(spot.angle.to_radians().cos())
            });
            [
                (light.at - eye).extend(light.range).as_vec4(),
                cone.as_vec4(),
                (glam::U8Vec3::from(light.colour).as_vec3() / 255.0).extend(1.0),
            ]
        };
        self.lights.iter().map(for_shader).collect()
    }
}
