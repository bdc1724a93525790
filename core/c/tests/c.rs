//! The C functions, called as C calls them, beside the Rust API.

use std::ffi::{CStr, CString};
use std::mem::MaybeUninit;
use std::ptr::null;

use sightline_c::*;
use sightline_visibility::glam::{DMat4, DVec3, camera, dvec3};
use sightline_visibility::{
    Aabb, Camera, Culler, DepthRange, Handle, Mesh, Method, Query, ShadowLight, read_scene,
};

const GLTF: SlAxes = SlAxes { up: SL_Y_UP, handedness: SL_RIGHT_HANDED, unit: 1.0 };

fn last_error() -> String {
    // SAFETY: the message ends with a NUL.
    unsafe { CStr::from_ptr(sl_last_error()) }.to_string_lossy().into_owned()
}

/// What a call that must succeed writes to its last argument.
#[track_caller]
fn made<T>(call: impl FnOnce(Option<&mut MaybeUninit<T>>) -> SlStatus) -> T {
    let mut out = MaybeUninit::uninit();
    assert_eq!(call(Some(&mut out)), SL_OK, "{}", last_error());
    // SAFETY: a call that succeeds has written its result.
    unsafe { out.assume_init() }
}

fn status_of<T>(call: impl FnOnce(Option<&mut MaybeUninit<T>>) -> SlStatus) -> SlStatus {
    call(Some(&mut MaybeUninit::uninit()))
}

fn values(list: SlList) -> Vec<u64> {
    // SAFETY: the list is read before the next call.
    unsafe { std::slice::from_raw_parts(list.values, list.count) }.to_vec()
}

fn c_path(path: &std::path::Path) -> CString {
    CString::new(path.to_str().unwrap()).unwrap()
}

fn camera_at(eye: DVec3, look: DVec3) -> SlCamera {
    let view =
        camera::rh::view::look_at_mat4(eye.as_vec3(), (eye + look).as_vec3(), DVec3::Y.as_vec3());
    let projection = camera::rh::proj::directx::perspective(1.0, 1.6, 0.1, 400.0);
    let [view, projection] = [view, projection].map(|it| it.as_dmat4().to_cols_array());
    SlCamera { view, projection, depth: SL_DEPTH_ZERO_TO_ONE }
}

fn point(at: DVec3) -> SlBox {
    SlBox { min: at.into(), max: at.into() }
}

fn view(culler: SlCuller, scene: SlScene, cameras: &[SlCamera]) -> Vec<u64> {
    // SAFETY: the pointer and the count are a slice's.
    values(made(|out| unsafe {
        sl_cull_views(culler, scene, cameras.as_ptr(), cameras.len(), out)
    }))
}

fn cube() -> SlMesh {
    let Mesh { vertices, triangles } = Mesh::of_box(Aabb::at(DVec3::ZERO).grown(1.0));
    let positions = Vec::from_iter(vertices.iter().flat_map(|it| it.as_vec3().to_array()));
    // SAFETY: a box has 8 vertices and 12 triangles.
    made(|out| unsafe { sl_mesh_new(positions.as_ptr(), 8, triangles.as_ptr().cast(), 12, 0, out) })
}

/// A wall, 1, hides a crate, 2, from the origin. Both are toward −z.
fn wall_and_crate() -> (SlScene, [SlObject; 2]) {
    let scene = made(|out| sl_scene_new(GLTF, out));
    let mesh = cube();
    let boxes = [
        (1, dvec3(40.0, 9.0, 6.0), dvec3(0.0, 5.0, -20.0)),
        (2, DVec3::ONE, dvec3(0.0, 1.0, -40.0)),
    ];
    let objects = boxes.map(|(value, scale, at)| {
        let matrix = (DMat4::from_translation(at) * DMat4::from_scale(scale)).to_cols_array();
        // SAFETY: the matrix has 16 numbers.
        made(|out| unsafe { sl_object_add(scene, mesh, matrix.as_ptr(), SL_OCCLUDER, value, out) })
    });
    assert_eq!(sl_mesh_free(mesh), SL_OK);
    (scene, objects)
}

#[test]
fn the_header_is_what_the_source_generates() {
    let folder = env!("CARGO_MANIFEST_DIR");
    let config = cbindgen::Config::from_file(format!("{folder}/cbindgen.toml")).unwrap();
    let builder =
        cbindgen::Builder::new().with_config(config).with_src(format!("{folder}/src/lib.rs"));
    let mut header = Vec::new();
    builder.generate().unwrap().write(&mut header);
    let path = format!("{folder}/include/sightline.h");
    if std::env::var_os("UPDATE_HEADER").is_some() {
        std::fs::write(&path, &header).unwrap();
    }
    assert!(std::fs::read(path).unwrap() == header, "set UPDATE_HEADER=1, and run this test again");
}

#[test]
fn c_gives_the_same_lists_as_rust() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("town.csv");
    let house = |i: i32| {
        let [x, y] = [i % 12 * 23 + i * 7 % 5, i / 12 * 19 + i * 3 % 4];
        let [east, north] = [x + 15, y + 12];
        format!(
            "h{i},{},\"POLYGON(({x} {y},{east} {y},{east} {north},{x} {north}))\"\n",
            4 + i * 5 % 17
        )
    };
    std::fs::write(&path, format!("id,height,wkt\n{}", String::from_iter((0..144).map(house))))
        .unwrap();
    let (town, _) = read_scene(&path, &Default::default()).unwrap();
    // SAFETY: the path is a C string.
    let scene = made(|out| unsafe { sl_scene_open(c_path(&path).as_ptr(), GLTF, out) });
    let culler = made(|out| sl_culler_new(out));
    let mut own = Culler::default();
    let indices = |objects: &[Handle]| Vec::from_iter(objects.iter().map(|it| it.index() as u64));

    for step in 0..40 {
        let eye = dvec3(f64::from(step) * 6.5, 1.7 + f64::from(step % 3) * 9.0, -92.5);
        let look = dvec3(f64::from(step).cos(), -0.1, f64::from(step).sin());
        let eyes = [camera_at(eye, look), camera_at(eye + DVec3::X * 0.5, look)];
        let [left, right] = eyes.each_ref().map(|it| {
            let [view, projection] = [&it.view, &it.projection].map(DMat4::from_cols_array);
            Camera::new(view, projection, DepthRange::ZeroToOne).query(town.file_axes()).unwrap()
        });
        let pvs = own.pvs(&town, &left, Method::AUTO).unwrap();
        assert_eq!(view(culler, scene, &eyes[..1]), indices(pvs.objects()));
        assert!((1..100).contains(&pvs.objects().len()) || step == 0);

        let sun = SlLight {
            direction: [1.0, -1.0, 0.5],
            position: [0.0; 3],
            range: 0.0,
            angle: 0.0,
            blur: 0.1,
        };
        let casters =
            own.shadow_casters(&town, &left, &pvs, ShadowLight::Sun(dvec3(1.0, -0.5, -1.0)), 0.1);
        let list =
            made(|out| sl_cull_shadow_casters(culler, scene, Some(&eyes[0]), Some(&sun), out));
        assert_eq!(values(list), indices(&casters.unwrap()));

        let both = pvs.union(own.pvs(&town, &right, Method::AUTO).unwrap());
        assert_eq!(view(culler, scene, &eyes), indices(both.objects()));

        let region = SlBox { min: eye.into(), max: (eye + 2.0).into() };
        let cell = Aabb::around([eye, eye + 2.0].map(|it| dvec3(it.x, -it.z, it.y)));
        let pvs = own.pvs(&town, &Query::cell(cell), Method::AUTO).unwrap();
        assert_eq!(
            values(made(|out| sl_cull_region(culler, scene, Some(&region), out))),
            indices(pvs.objects())
        );
    }
    // SAFETY: the id is a C string.
    let found = made(|out| unsafe { sl_object_find(scene, c"h5".as_ptr(), out) });
    assert_eq!(sl_object_set_value(scene, found, 999), SL_OK);
    let above = point(dvec3(100.0, 300.0, -100.0));
    assert!(values(made(|out| sl_cull_region(culler, scene, Some(&above), out))).contains(&999));
}

#[test]
fn a_null_stale_or_nan_argument_is_refused_with_its_cause() {
    let (scene, [wall, crate_]) = wall_and_crate();
    let culler = made(|out| sl_culler_new(out));
    let camera = camera_at(DVec3::Y, DVec3::NEG_Z);
    let mut broken = camera_at(DVec3::Y, DVec3::NEG_Z);
    broken.view[5] = f64::NAN;
    let nowhere = point(DVec3::NAN);
    let dark =
        SlLight { direction: [f64::NAN; 3], position: [0.0; 3], range: 0.0, angle: 0.0, blur: 0.0 };
    let lost =
        SlMove { object: wall, placement: DMat4::from_translation(DVec3::NAN).to_cols_array() };
    assert_eq!(sl_object_remove(scene, crate_), SL_OK);

    #[track_caller]
    fn refused(status: SlStatus, expected: SlStatus, cause: &str) {
        assert!(status == expected && last_error().contains(cause), "{status}: {}", last_error());
    }
    // SAFETY: each pointer is null, or points to as much as its count says.
    unsafe {
        refused(sl_scene_new(GLTF, None), SL_ERROR_NULL, "`out`");
        refused(status_of(|out| sl_scene_open(null(), GLTF, out)), SL_ERROR_NULL, "`path`");
        refused(
            status_of(|out| sl_mesh_new(null(), 3, null(), 1, 0, out)),
            SL_ERROR_NULL,
            "`positions`",
        );
        refused(
            status_of(|out| sl_cull_views(culler, scene, null(), 1, out)),
            SL_ERROR_NULL,
            "`cameras`",
        );
        refused(
            status_of(|out| sl_object_add(scene, cube(), null(), 0, 0, out)),
            SL_ERROR_NULL,
            "`matrix`",
        );

        refused(sl_object_remove(scene, crate_), SL_ERROR_STALE, "removed");
        refused(
            status_of(|out| sl_why(culler, scene, Some(&camera), crate_, out)),
            SL_ERROR_STALE,
            "removed",
        );
        refused(sl_scene_free(SlScene { id: culler.id }), SL_ERROR_STALE, "scene");
        refused(sl_mesh_free(SlMesh { id: 0 }), SL_ERROR_STALE, "mesh");

        refused(
            status_of(|out| sl_scene_new(SlAxes { unit: f64::NAN, ..GLTF }, out)),
            SL_ERROR_INVALID,
            "unit",
        );
        refused(
            status_of(|out| sl_cull_views(culler, scene, &broken, 1, out)),
            SL_ERROR_INVALID,
            "no camera",
        );
        refused(
            status_of(|out| sl_cull_region(culler, scene, Some(&nowhere), out)),
            SL_ERROR_INVALID,
            "finite",
        );
        let shadows = |out: Option<&mut _>| {
            sl_cull_shadow_casters(culler, scene, Some(&camera), Some(&dark), out)
        };
        refused(status_of(shadows), SL_ERROR_INVALID, "direction");
        refused(sl_objects_move(scene, &lost, 1), SL_ERROR_INVALID, "");
        refused(sl_object_set_role(scene, wall, 9), SL_ERROR_INVALID, "no role");
        refused(status_of(|out| sl_bake_new(scene, f64::NAN, 2.0, out)), SL_ERROR_INVALID, "");
        refused(
            sl_scene_set_view_space(scene, [f64::NAN; 3].as_ptr(), 1, 0.25, 0.0),
            SL_ERROR_INVALID,
            "",
        );
        let triangle = |positions: [f32; 9], indices: [u32; 3]| {
            status_of(|out| sl_mesh_new(positions.as_ptr(), 3, indices.as_ptr(), 1, 0, out))
        };
        refused(triangle([f32::NAN; 9], [0, 1, 2]), SL_ERROR_INVALID, "");
        refused(
            triangle([0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0], [0, 1, 3]),
            SL_ERROR_INVALID,
            "",
        );
        refused(
            status_of(|out| sl_scene_open(c"no such.glb".as_ptr(), GLTF, out)),
            SL_ERROR_FILE,
            "no such.glb",
        );
    }
    assert_eq!(view(culler, scene, &[camera]), [1]);
    assert_eq!([sl_scene_free(scene), sl_scene_free(scene)], [SL_OK, SL_ERROR_STALE]);
}

#[test]
fn a_reason_names_objects_by_their_values() {
    let (scene, [_, crate_]) = wall_and_crate();
    let culler = made(|out| sl_culler_new(out));
    let camera = camera_at(DVec3::Y, DVec3::NEG_Z);
    let why = made(|out| sl_why(culler, scene, Some(&camera), crate_, out));
    // SAFETY: the reason ends with a NUL, and is read before the next call.
    let reason = unsafe { CStr::from_ptr(why.reason) }.to_string_lossy();
    assert!(reason.starts_with("object 2 is hidden by object 1"), "{reason}");
}

#[test]
fn a_bake_is_made_saved_and_looked_up_and_refused_for_another_scene() {
    // A bake covers the scene's bounds, so a post, 3, extends them to the origin.
    let with_post = || {
        let (scene, [wall, _]) = wall_and_crate();
        let matrix = DMat4::from_translation(DVec3::ONE * 5.0).to_cols_array();
        // SAFETY: the matrix has 16 numbers.
        made(|out| unsafe { sl_object_add(scene, cube(), matrix.as_ptr(), SL_OCCLUDER, 3, out) });
        (scene, wall)
    };
    let (scene, wall) = with_post();
    let folder = tempfile::tempdir().unwrap();
    let [path, occluders] =
        ["wall.bake", "occluders.obj"].map(|name| c_path(&folder.path().join(name)));
    let culler = made(|out| sl_culler_new(out));
    // SAFETY: the paths are C strings.
    unsafe {
        assert_eq!(
            sl_bake_save(made(|out| sl_bake_new(scene, 4.0, 2.0, out)), path.as_ptr()),
            SL_OK
        );
        let bake = made(|out| sl_bake_open(with_post().0, path.as_ptr(), out));
        let lookup = |at| values(made(|out| sl_bake_lookup(culler, bake, Some(&point(at)), out)));
        assert_eq!(
            [lookup(dvec3(1.0, 1.7, -2.0)), lookup(dvec3(1.0, 1.7, 500.0))],
            [vec![1, 3], vec![1, 2, 3]]
        );

        assert_eq!(sl_export_occluders(scene, 0.5, 0, occluders.as_ptr()), SL_OK);
        assert_eq!(sl_object_set_role(scene, wall, SL_OCCLUDEE_ONLY), SL_OK);
        assert_eq!(status_of(|out| sl_bake_open(scene, path.as_ptr(), out)), SL_ERROR_FILE);
    }
    assert!(std::fs::read_to_string(folder.path().join("occluders.obj")).unwrap().contains("\nf "));
}

#[test]
fn the_pipeline_lists_everything_until_it_has_a_list_for_the_camera() {
    let (scene, [wall, _]) = wall_and_crate();
    let settings = SlPipelineSettings {
        frame_time: 0.01,
        visibility_time: 0.02,
        top_speed: 5.0,
        climb_speed: 0.0,
    };
    let pipeline = made(|out| sl_pipeline_new(scene, Some(&settings), out));
    let mut seconds = 0.0;
    let mut frame = |eye: DVec3| {
        seconds += 0.01;
        let camera = camera_at(eye, dvec3(f64::sin(seconds), 0.0, -1.0));
        values(made(|out| sl_pipeline_frame(pipeline, seconds, Some(&camera), out)))
    };
    assert_eq!(frame(DVec3::Y), [1, 2]);
    let culls = (0..5000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(5));
        frame(DVec3::Y) == [1]
    });
    assert!(culls);
    assert_eq!(frame(dvec3(0.0, 1.0, -30.0)), [1, 2], "a jump has no list yet");
    assert_eq!(sl_object_remove(scene, wall), SL_OK);
    assert_eq!(frame(DVec3::Y), [2]);
    assert_eq!(sl_pipeline_free(pipeline), SL_OK);
}
