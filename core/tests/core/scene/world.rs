//! Worlds: objects by key, in an engine's axes.

use std::sync::Arc;

use fastrand::Rng;
use sightline_visibility::glam::{DAffine3, DMat4, DVec3, Vec3, camera, dvec3};
use sightline_visibility::{
    Aabb, Axes, Camera, CullError, Culler, DepthRange, Key, Material, Mesh, Method, Model, Query,
    Role, Scene, ShadowLight, UpAxis, World, WorldError,
};

use crate::support::{EYE, block, ids, looking_north};

fn cube(side: f64) -> Arc<Model> {
    let mesh = Mesh::of_box(Aabb::at(DVec3::ZERO).grown(side / 2.0));
    Arc::new(Model::new(&mesh, |_| Material::default()).unwrap())
}

fn at(x: f64, y: f64, z: f64) -> DAffine3 {
    DAffine3::from_translation(dvec3(x, y, z))
}

fn values(world: &World, query: &Query) -> Vec<u64> {
    let pvs = Culler::default().pvs(world.scene(), query, Method::AUTO).unwrap();
    pvs.objects().iter().map(|&it| world.value(it).unwrap()).collect()
}

#[test]
fn a_left_handed_world_in_centimetres_culls_and_follows_a_move() {
    let axes = Axes::left_handed(UpAxis::Z, 0.01);
    let mut world = World::new(axes);
    let wall = world.add(cube(800.0), at(1000.0, 0.0, 400.0), Role::Occluder, 7).unwrap();
    world.add(cube(100.0), at(3000.0, 0.0, 50.0), Role::Occluder, u64::MAX).unwrap();
    let eye = EYE.as_vec3() * 100.0;
    let view = camera::lh::view::look_at_mat4(eye, eye + Vec3::X, Vec3::Z);
    let projection = camera::lh::proj::directx::perspective(1.0, 1.5, 10.0, 1e5);
    let camera = Camera::new(view.as_dmat4(), projection.as_dmat4(), DepthRange::ZeroToOne);
    let query = camera.query(axes).unwrap();
    assert!(query.region.cylinder().0.distance(EYE) < 1e-6 && query.view.unwrap().near == 0.1);

    assert_eq!(values(&world, &query), [7]);
    world.place([(wall, at(1000.0, 600.0, 400.0))]).unwrap();
    assert_eq!(values(&world, &query), [7, u64::MAX]);
    assert_eq!(world.scene()[world.handle(wall).unwrap()].bounds().centre().y.round(), -6.0);
}

#[test]
fn matrices_that_are_no_camera_are_refused() {
    let lens = camera::rh::proj::directx::perspective(1.0, 1.5, 0.1, 100.0).as_dmat4();
    for projection in [DMat4::ZERO, DMat4::NAN, lens * DMat4::from_scale(dvec3(1.0, 0.0, 1.0))] {
        let camera = Camera::new(DMat4::IDENTITY, projection, DepthRange::ZeroToOne);
        let error = camera.query(Axes::default()).unwrap_err();
        assert!(error.to_string().contains("describe no camera"), "{error}");
    }
    let view = DMat4::from_translation(dvec3(0.0, -1.7, 0.0));
    let accepts =
        |view, lens| Camera::new(view, lens, DepthRange::ZeroToOne).query(Axes::default()).is_ok();
    assert!(
        accepts(view, lens) && !accepts(view.transpose(), lens) && !accepts(view, lens.transpose())
    );
}

#[test]
fn a_stale_key_or_handle_is_an_error_and_moves_nothing() {
    let mut world = World::new(Axes::right_handed(UpAxis::Z, 1.0));
    let first = world.add(cube(1.0), at(0.0, 9.0, 1.0), Role::Occluder, 1).unwrap();
    let handle = world.handle(first).unwrap();
    let mut culler = Culler::default();
    let query = looking_north();
    let pvs = culler.pvs(world.scene(), &query, Method::AUTO).unwrap();
    world.remove(first).unwrap();
    assert_eq!(
        culler.why(world.scene(), &query, &pvs, handle, &|| false),
        Err(CullError::StaleHandle)
    );
    let sun = ShadowLight::Sun(DVec3::NEG_Z);
    assert_eq!(
        culler.shadow_casters(world.scene(), &query, &pvs, sun, 0.0),
        Err(CullError::StaleHandle)
    );

    let second = world.add(cube(1.0), at(0.0, 9.0, 1.0), Role::Occluder, 2).unwrap();
    assert_eq!(world.handle(second), Ok(handle));
    for stale in [first, Key::from_bits(0), Key::from_bits(u64::MAX)] {
        assert_eq!(world.remove(stale), Err(WorldError::Stale));
        let moves = [second, stale].map(|key| (key, at(0.0, -9.0, 1.0)));
        assert_eq!(world.place(moves), Err(WorldError::Stale));
    }
    assert!(matches!(world.place([(second, DAffine3::NAN)]), Err(WorldError::Shape(_))));
    assert_eq!(values(&world, &query), [2]);
}

#[test]
fn the_index_finds_every_object_after_many_moves_at_once() {
    let mut random = Rng::with_seed(1);
    let mut place = |range: f64| {
        let [x, y, z] = [(); 3].map(|_| (random.f64() * range).round());
        at(x, y, z * 20.0)
    };
    let mut world = World::new(Axes::right_handed(UpAxis::Z, 1.0));
    let model = cube(1.0);
    let keys = Vec::from_iter(
        (0..600).map(|it| world.add(model.clone(), place(50.0), Role::Occluder, it).unwrap()),
    );
    for range in [50.0, 1.0, 1e6, 0.0, 50.0] {
        // Some keys come twice.
        world.place(keys.iter().chain(&keys[..99]).map(|&key| (key, place(range)))).unwrap();
        let scene = world.scene();
        assert_eq!(scene.len(), 600);
        assert!(
            scene.objects().all(|(handle, it)| scene.intersecting(it.bounds()).contains(&handle))
        );
    }
    keys.into_iter().for_each(|key| world.remove(key).unwrap());
    assert!(world.scene().is_empty());
}

#[test]
fn a_move_changes_no_earlier_copy_and_undoes_no_role() {
    let mut world = World::new(Axes::right_handed(UpAxis::Z, 1.0));
    let key = world.add(cube(1.0), at(0.0, 9.0, 1.0), Role::Occluder, 1).unwrap();
    let handle = world.handle(key).unwrap();
    let mut copies = Vec::new();
    for step in 1..=6 {
        world.place([(key, at(step.into(), 9.0, 1.0))]).unwrap();
        if step == 3 {
            world.set_role(key, Role::OccludeeOnly).unwrap();
        }
        copies.extend((step % 2 == 0).then(|| world.scene().clone()));
    }
    let states =
        copies.iter().map(|it| (it[handle].bounds().centre().x, it[handle].details().role));
    let expected = [(2.0, Role::Occluder), (4.0, Role::OccludeeOnly), (6.0, Role::OccludeeOnly)];
    assert_eq!(Vec::from_iter(states), expected);
}

#[test]
fn a_world_in_which_objects_come_and_go_does_not_grow() {
    let mut world = World::new(Axes::right_handed(UpAxis::Z, 1.0));
    let mut culler = Culler::default();
    let mut keys = std::collections::VecDeque::new();
    let mut random = Rng::with_seed(1);
    let mut play = |frames: usize| {
        for _ in 0..frames {
            let place = at(random.f64() * 200.0 - 100.0, 10.0 + random.f64() * 200.0, 2.0);
            keys.push_back(world.add(cube(4.0), place, Role::Occluder, 0).unwrap());
            if keys.len() > 50 {
                world.remove(keys.pop_front().unwrap()).unwrap();
            }
            for query in [looking_north(), Query::disc(EYE, 0.5)] {
                culler.pvs(world.scene(), &query, Method::AUTO).unwrap();
            }
        }
    };
    let warming_up = allocation_counter::measure(|| play(1000)).bytes_current;
    let later = allocation_counter::measure(|| play(4000)).bytes_current;
    assert!(later < warming_up / 10, "{warming_up} bytes, and then {later} more");
}

#[test]
fn a_tower_behind_the_viewer_casts_its_shadow_ahead() {
    let scene = Scene::new([
        block("wall", -90.0..90.0, 30.0..32.0, 20.0),
        block("tower", -5.0..5.0, -40.0..-30.0, 60.0),
        block("shed", -5.0..5.0, -80.0..-70.0, 3.0),
        block("beyond", -5.0..5.0, 200.0..210.0, 9.0),
    ]);
    let mut culler = Culler::default();
    let query = looking_north();
    let pvs = culler.pvs(&scene, &query, Method::AUTO).unwrap();
    let sun = ShadowLight::Sun(dvec3(0.0, 1.0, -1.0));
    assert_eq!(
        ids(&scene, &culler.shadow_casters(&scene, &query, &pvs, sun, 0.0).unwrap()),
        ["tower", "wall"]
    );
}
