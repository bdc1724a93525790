//! Cameras from matrices, moved instances and shadow casters, against the ray caster. Whether a point is
//! on screen is decided from the matrices alone.

use std::f64::consts::TAU;

use fastrand::Rng;
use sightline_visibility::glam::{DAffine3, DMat4, DQuat, DVec3, DVec4, dvec3};
use sightline_visibility::{
    Axes, Camera, Culler, DepthRange, Handle, Light, Method, Query, Scene, ShadowLight, Spot,
    UpAxis, Verdict, World,
};

use super::CullRate;
use crate::support::conservative_methods;
use crate::support::mesh_caster::MeshCaster;
use crate::support::random_levels::random_level;
use crate::support::random_meshes::{random_eye, random_mesh_scene};
use crate::support::random_towns::{Elevation, Town, uniform};

const RAYS_PER_OBJECT: usize = 40;

fn random_direction(random: &mut Rng) -> DVec3 {
    DVec3::from([(); 3].map(|_| uniform(random, -1.0, 1.0))).normalize()
}

/// A scene of meshes, a town or a level, and an eye in its open air.
fn random_place(random: &mut Rng) -> (Scene, DVec3) {
    loop {
        let (scene, eye) = match random.u8(..3) {
            0 => random_level(random),
            1 => {
                let cluster_seeds = (0..12).map(|_| random.u64(..)).collect();
                let town = Town {
                    centre: Default::default(),
                    cluster_seeds,
                    elevation: Elevation::AtGroundLevel,
                };
                (town.scene(), town.eye(random))
            }
            _ => {
                let scene = random_mesh_scene(random);
                let eye = random_eye(&scene, random);
                (scene, eye)
            }
        };
        if MeshCaster::of(scene.objects()).is_open_air(eye) {
            return (scene, eye);
        }
    }
}

struct EngineCamera {
    camera: Camera,
    axes: Axes,
    /// The depths of the near and the far plane.
    depths: [f64; 2],
}

impl EngineCamera {
    /// Rolled, off-axis, mirrored, sheared, orthographic or with a far plane, in any axes.
    fn random(eye: DVec3, random: &mut Rng) -> Self {
        let up = [UpAxis::X, UpAxis::Y, UpAxis::Z][random.usize(..3)];
        let unit = [1.0, 0.01, 0.0254][random.usize(..3)];
        let axes =
            if random.bool() { Axes::right_handed(up, unit) } else { Axes::left_handed(up, unit) };
        let (depth, depths) = [
            (DepthRange::ZeroToOne, [0.0, 1.0]),
            (DepthRange::MinusOneToOne, [-1.0, 1.0]),
            (DepthRange::OneToZero, [1.0, 0.0]),
        ][random.usize(..3)];

        // In view space, z is ahead.
        let ahead = random_direction(random) * dvec3(1.0, 1.0, [0.2, 1.0, 1e6][random.usize(..3)]);
        let turn = DQuat::from_rotation_arc(DVec3::Z, ahead.normalize())
            * DQuat::from_rotation_z(random.f64() * TAU);
        let scene_from_view =
            DAffine3::from_scale_rotation_translation(DVec3::splat(unit), turn, eye);
        let view = DMat4::from(scene_from_view.inverse() * axes.scene_from_engine());

        let is_parallel = random.u8(..5) == 0;
        let near = 0.03 / unit;
        let far = [8.0, 40.0, if is_parallel { 900.0 } else { 1e30 }][random.usize(..3)] / unit;
        let [first, last] = depths;
        let (z, w) = match is_parallel {
            true => {
                let slope = (last - first) / (far - near);
                (DVec4::new(0.0, 0.0, slope, first - slope * near), DVec4::W)
            }
            false => {
                let pull = (first - last) / (1.0 / near - 1.0 / far);
                (DVec4::new(0.0, 0.0, last - pull / far, pull), DVec4::Z)
            }
        };
        let zoom = if is_parallel { unit / 4.0 } else { 1.0 };
        let [x, y] = [DVec4::X, DVec4::Y].map(|axis| {
            let flip = if random.bool() { -1.0 } else { 1.0 };
            axis * flip * zoom * uniform(random, 0.7, 2.0) + w * [0.0, 0.3, -1.2][random.usize(..3)]
        });
        let shear = if random.u8(..4) == 0 { 0.3 } else { 0.0 };
        let projection = DMat4::from_cols(x + y * shear, y, z, w).transpose();
        Self { camera: Camera::new(view, projection, depth), axes, depths }
    }

    fn query(&self) -> Query {
        self.camera.query(self.axes).unwrap()
    }

    fn clip_from_scene(&self) -> DMat4 {
        self.camera.projection * self.camera.view * DMat4::from(self.axes.engine_from_scene())
    }

    /// Where the ray to a point leaves the near plane. `None` unless the point is on screen, whose edge
    /// is `limit` in normalised coordinates.
    fn ray_start(&self, point: DVec3, limit: f64) -> Option<DVec3> {
        let clip = self.clip_from_scene() * point.extend(1.0);
        let at = clip.truncate() / clip.w;
        let [first, last] = self.depths;
        let is_on_screen = clip.w > 0.0
            && at.truncate().abs().max_element() <= limit
            && (0.0..=limit).contains(&((at.z - first) / (last - first)));
        is_on_screen.then(|| self.clip_from_scene().inverse().project_point3(at.with_z(first)))
    }

    /// Points that are seen, each with its object.
    fn seen_points(&self, scene: &Scene, random: &mut Rng) -> Vec<(Handle, DVec3)> {
        let caster = MeshCaster::of(scene.objects());
        let far_behind = |(eye, ..): (DVec3, f64, f64)| match self.camera.projection.row(3) {
            DVec4::W => eye - self.query().view.unwrap().look.normalize() * 1e6,
            _ => eye,
        };
        let eye = far_behind(self.query().region.cylinder());
        let seen = |index| {
            let (object, to) = caster.random_point_facing(eye, index, random)?;
            let from = self.ray_start(to, 1.0)?;
            (caster.is_clear(from, to, object) && caster.is_open_air(from)).then_some((object, to))
        };
        (0..scene.len()).flat_map(|index| [index; RAYS_PER_OBJECT]).filter_map(seen).collect()
    }
}

#[test]
fn nothing_that_a_matrix_camera_sees_is_culled_by_any_method() {
    let cull_rate = CullRate::default();
    let mut rays = 0;
    for seed in 0..900 {
        let random = &mut Rng::with_seed(seed);
        let (scene, eye) = random_place(random);
        let camera = EngineCamera::random(eye, random);
        let query = camera.query();
        let seen = camera.seen_points(&scene, random);
        rays += seen.len();
        for method in conservative_methods(query) {
            let pvs = Culler::default().pvs(&scene, &query, method).unwrap();
            let culled = seen.iter().find(|(object, _)| !pvs.contains(*object));
            assert_eq!(culled, None, "seed {seed}, {method}, {query:?}");
            if method == Method::AUTO {
                cull_rate.record(&scene, &query, &pvs);
            }
        }
    }
    assert!(rays > 5000 && cull_rate.share() > 0.3, "{rays}, {}", cull_rate.share());
}

#[test]
fn a_verdict_is_visible_only_by_a_ray_on_the_cameras_own_screen() {
    let mut rays = 0;
    for seed in 1000..1160 {
        let random = &mut Rng::with_seed(seed);
        let (scene, eye) = random_place(random);
        let camera = EngineCamera::random(eye, random);
        let query = camera.query();
        let seen = camera.seen_points(&scene, random);
        let pvs = Culler::default().pvs(&scene, &query, Method::FRUSTUM).unwrap();
        for &object in pvs.objects().iter().take(30) {
            match sightline_visibility::unstable::explain::why(&scene, &query, &pvs, object).verdict
            {
                Verdict::Visible { from, to } if from.distance(to) > 0.5 => {
                    assert!(
                        camera.ray_start(to, 1.02).is_some(),
                        "seed {seed}: {to} is off screen"
                    );
                    rays += 1;
                }
                Verdict::Hidden(_) | Verdict::OutsideView => {
                    assert!(
                        seen.iter().all(|it| it.0 != object),
                        "seed {seed}: {object:?} is seen"
                    );
                }
                _ => {}
            }
        }
    }
    assert!(rays > 100, "{rays}");
}

#[test]
fn nothing_visible_is_culled_after_instances_have_moved() {
    for seed in 2000..2060 {
        let random = &mut Rng::with_seed(seed);
        let (scene, eye) = random_place(random);
        let camera = EngineCamera::random(eye, random);
        let mut world = World::of_scene(scene.clone(), camera.axes);
        let mut culler = Culler::default();
        for query in [camera.query(), camera.query().within(0.3, 0.0), camera.query()] {
            let moves = scene.objects().filter_map(|(handle, object)| {
                let (_, placement) =
                    object.model().filter(|_| !object.is_terrain() && random.u8(..4) == 0)?;
                let axis = if random.bool() { DVec3::Z } else { random_direction(random) };
                let shift = DAffine3::from_translation(random_direction(random) * 4.0);
                let moved = shift * placement * DAffine3::from_axis_angle(axis, random.f64());
                Some((world.key(handle)?, camera.axes.engine_from_scene() * moved))
            });
            world.place(Vec::from_iter(moves)).unwrap();
            let pvs = culler.pvs(world.scene(), &query, Method::AUTO).unwrap();
            let seen = camera.seen_points(world.scene(), random);
            assert_eq!(seen.iter().find(|it| !pvs.contains(it.0)), None, "seed {seed}, {query:?}");
        }
    }
}

#[test]
fn whatever_shadows_a_visible_point_is_a_caster() {
    let [mut shadowed, mut casters, mut objects] = [0; 3];
    for seed in 3000..3600 {
        let random = &mut Rng::with_seed(seed);
        let (scene, eye) = random_place(random);
        let camera = EngineCamera::random(eye, random);
        let direction = random_direction(random);
        let direction = direction.with_z(-direction.z.abs() - 0.05);
        let mut lamp = Light::new(eye + random_direction(random) * 10.0 + DVec3::Z * 10.0, 60.0);
        lamp.spot = Some(Spot::new(direction, uniform(random, 20.0, 90.0)));
        let light =
            if random.bool() { ShadowLight::Sun(direction) } else { ShadowLight::Lamp(lamp) };
        let toward_light = |point: DVec3| match light {
            ShadowLight::Sun(direction) => Some(point - direction.normalize() * 3000.0),
            _ => {
                let is_in_cone =
                    (point - lamp.at).angle_between(direction).to_degrees() < lamp.spot?.angle;
                (is_in_cone && point.distance(lamp.at) < lamp.range).then_some(lamp.at)
            }
        };

        let mut culler = Culler::default();
        let query = camera.query();
        let pvs = culler.pvs(&scene, &query, Method::AUTO).unwrap();
        let kept = culler.shadow_casters(&scene, &query, &pvs, light, 0.0).unwrap();
        let dropped = MeshCaster::of(scene.objects().filter(|it| !kept.contains(&it.0)));
        let all = MeshCaster::of(scene.objects());
        let has_ground = !scene.is_game_level() && !scene.has_terrain();
        let on_the_ground =
            Vec::from_iter((0..if has_ground { 500 } else { 0 }).filter_map(|_| {
                let point = (eye + random_direction(random) * random.f64() * 150.0).with_z(0.0);
                let from = camera.ray_start(point, 1.0)?;
                let first = scene.objects().next()?.0;
                (!all.blocks(from, point, None)
                    && all.is_clear(from, point, first)
                    && all.is_open_air(from))
                .then_some(point)
            }));
        let seen = camera.seen_points(&scene, random).into_iter().map(|it| it.1);
        for (point, source) in
            seen.chain(on_the_ground).filter_map(|it| Some((it, toward_light(it)?)))
        {
            let is_shadowed =
                |by: &MeshCaster| by.blocks(source, point, None) || by.blocks(point, source, None);
            assert!(!is_shadowed(&dropped), "seed {seed}: {point} loses a shadow of {light:?}");
            shadowed += usize::from(is_shadowed(&all));
        }
        casters += kept.len();
        objects += scene.len();
    }
    assert!(shadowed > 1000 && 2 * casters < objects, "{shadowed}, {casters} of {objects}");
}
