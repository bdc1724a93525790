//! What a call through C costs beside the same call in Rust, and what moving instances costs.

use std::hint::black_box;
use std::mem::MaybeUninit;
use std::sync::Arc;
use std::time::Instant;

use sightline_c::*;
use sightline_visibility::glam::{DAffine3, DMat4, DVec3, Vec3, camera, dvec3};
use sightline_visibility::{
    Aabb, Axes, Camera, Culler, DepthRange, Material, Mesh, Method, Model, Role, ShadowLight, World,
};

const HOUSES_ACROSS: usize = 100;
const MOVERS: usize = 10_000;
const FRAMES: usize = 101;

fn made<T>(call: impl FnOnce(Option<&mut MaybeUninit<T>>) -> SlStatus) -> T {
    let mut out = MaybeUninit::uninit();
    assert_eq!(call(Some(&mut out)), SL_OK);
    // SAFETY: a call that succeeds has written its result.
    unsafe { out.assume_init() }
}

fn milliseconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    start.elapsed().as_secs_f64() * 1e3
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Copies of a box, side by side in a cube of 2 m.
fn slices(count: usize) -> Mesh {
    let mut mesh = Mesh::default();
    for index in 0..count {
        let [min, max] = [(index, -1.0), (index + 1, 1.0)]
            .map(|(i, it)| dvec3(2.0 * i as f64 / count as f64 - 1.0, it, it));
        let slice = Mesh::of_box(Aabb { min, max });
        mesh.triangles
            .extend(slice.triangles.iter().map(|it| it.map(|corner| corner + 8 * index as u32)));
        mesh.vertices.extend(slice.vertices);
    }
    mesh
}

fn c_mesh(mesh: &Mesh) -> SlMesh {
    let positions = Vec::from_iter(mesh.vertices.iter().flat_map(|it| it.as_vec3().to_array()));
    let counts = [mesh.vertices.len(), mesh.triangles.len()];
    // SAFETY: the pointers and the counts are those of two vectors.
    made(|out| unsafe {
        sl_mesh_new(
            positions.as_ptr(),
            counts[0],
            mesh.triangles.as_ptr().cast(),
            counts[1],
            0,
            out,
        )
    })
}

fn add(scene: SlScene, mesh: SlMesh, placement: DAffine3, role: u32) -> SlObject {
    let matrix = DMat4::from(placement).to_cols_array();
    // SAFETY: the matrix has 16 numbers.
    made(|out| unsafe { sl_object_add(scene, mesh, matrix.as_ptr(), role, 0, out) })
}

/// Houses on a grid of 24 m, each a little out of line.
fn houses() -> impl Iterator<Item = DAffine3> {
    (0..HOUSES_ACROSS.pow(2)).map(|i| {
        let half = dvec3(9.0, 4.0 + (i * 7 % 9) as f64, 9.0);
        let [x, z] =
            [i % HOUSES_ACROSS, i / HOUSES_ACROSS].map(|step| (24 * step + i * 5 % 3) as f64);
        DAffine3::from_translation(dvec3(x, half.y, z)) * DAffine3::from_scale(half)
    })
}

fn c_town() -> SlScene {
    let scene = made(|out| {
        sl_scene_new(SlAxes { up: SL_Y_UP, handedness: SL_RIGHT_HANDED, unit: 1.0 }, out)
    });
    let cube = c_mesh(&slices(1));
    houses().for_each(|placement| _ = add(scene, cube, placement, SL_OCCLUDER));
    scene
}

fn street_camera(step: usize) -> SlCamera {
    let eye = Vec3::new(1213.0, 1.7, 600.0 + 5.0 * step as f32);
    let look = Vec3::new((step as f32).cos(), 0.0, (step as f32).sin());
    let view = camera::rh::view::look_at_mat4(eye, eye + look, Vec3::Y);
    let projection = camera::rh::proj::directx::perspective(1.0, 16.0 / 9.0, 0.1, 5000.0);
    let [view, projection] = [view, projection].map(|it| it.as_dmat4().to_cols_array());
    SlCamera { view, projection, depth: SL_DEPTH_ZERO_TO_ONE }
}

fn c_view(culler: SlCuller, scene: SlScene, camera: &SlCamera) -> usize {
    // SAFETY: the pointer is to one camera.
    made(|out| unsafe { sl_cull_views(culler, scene, camera, 1, out) }).count
}

fn views() {
    let scene = c_town();
    let c_culler = made(|out| sl_culler_new(out));
    let mut world = World::new(Axes::default());
    let cube = Arc::new(Model::new(&slices(1), |_| Material::default()).unwrap());
    houses()
        .for_each(|placement| _ = world.add(cube.clone(), placement, Role::Occluder, 0).unwrap());
    let mut culler = Culler::default();
    let cameras = Vec::from_iter((0..200).map(street_camera));
    let query_of = |it: &SlCamera| {
        let [view, projection] = [&it.view, &it.projection].map(DMat4::from_cols_array);
        Camera::new(view, projection, DepthRange::ZeroToOne).query(world.axes()).unwrap()
    };

    let mut rust_view = |camera| {
        let pvs = culler.pvs(world.scene(), &query_of(camera), Method::AUTO).unwrap();
        let count = pvs.objects().len();
        culler.recycle(pvs);
        count
    };
    let rounds = Vec::from_iter((0..FRAMES).map(|_| {
        let rust = milliseconds(|| cameras.iter().map(&mut rust_view).sum::<usize>());
        (rust, milliseconds(|| cameras.iter().map(|it| c_view(c_culler, scene, it)).sum::<usize>()))
    }));
    let each = median(rounds.iter().map(|it| it.0).collect()) / cameras.len() as f64;
    let ratio = median(rounds.iter().map(|(rust, c)| c / rust).collect());
    println!("a view takes {each:.3} ms in Rust, and {ratio:.3} times that through C");

    let [mut visible, mut casters] = [0; 2];
    let times = cameras.iter().map(query_of).map(|query| {
        let pvs = culler.pvs(world.scene(), &query, Method::AUTO).unwrap();
        let sun = ShadowLight::Sun(dvec3(1.0, 0.5, -1.0));
        visible += pvs.objects().len();
        milliseconds(|| {
            casters += culler.shadow_casters(world.scene(), &query, &pvs, sun, 0.1).unwrap().len()
        })
    });
    let time = median(times.collect());
    println!(
        "shadow casters take {time:.2} ms: {} for {} visible",
        casters / cameras.len(),
        visible / cameras.len()
    );
}

/// Cars drive along the streets at 15 m/s, and turn a little.
fn moves(slice_count: usize) {
    let scene = c_town();
    let culler = made(|out| sl_culler_new(out));
    let mesh = c_mesh(&slices(slice_count));
    let placement = |car: usize, frame: usize| {
        let at = dvec3(
            (24 * (car % 100) + 13) as f64,
            1.0,
            (24 * (car / 100)) as f64 + 0.25 * frame as f64,
        );
        DAffine3::from_translation(at + DVec3::Z * (car % 7) as f64)
            * DAffine3::from_rotation_y(0.01 * frame as f64)
    };
    let cars = Vec::from_iter(
        (0..MOVERS).map(|car| add(scene, mesh, placement(car, 0), SL_OCCLUDEE_ONLY)),
    );
    let mut times = [Vec::new(), Vec::new()];
    for frame in 0..FRAMES {
        let step = |(car, &object)| SlMove {
            object,
            placement: DMat4::from(placement(car, frame)).to_cols_array(),
        };
        let moves = Vec::from_iter(cars.iter().enumerate().map(step));
        times[0].push(milliseconds(|| {
            // SAFETY: the pointer and the count are a vector's.
            assert_eq!(unsafe { sl_objects_move(scene, moves.as_ptr(), MOVERS) }, SL_OK)
        }));
        times[1].push(milliseconds(|| c_view(culler, scene, &street_camera(frame))));
    }
    let [moving, viewing] = times.map(median);
    println!(
        "moving {MOVERS} instances of {} triangles takes {moving:.2} ms, and the next view {viewing:.2} ms",
        12 * slice_count
    );
}

fn main() {
    views();
    moves(1);
    moves(1000);
}
