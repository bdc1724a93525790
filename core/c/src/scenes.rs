//! Scenes, meshes and objects.

use std::ffi::c_char;
use std::mem::MaybeUninit;
use std::sync::{Arc, RwLock};

use sightline_visibility::glam::{DVec3, Vec3};
use sightline_visibility::{
    Axes, Key, Mark, Material, Mesh, Model, ReadOptions, Role, UpAxis, ViewSpace, World, read_scene,
};

use crate::handles::Registry;
use crate::pointers::{array, output, placement, required, text};
use crate::status::{Result, SlStatus, guarded, invalid};

pub(crate) static SCENES: Registry<RwLock<World>> = Registry::of("scene");
static MESHES: Registry<Arc<Model>> = Registry::of("mesh");

/// A set of objects.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SlScene {
    pub id: u64,
}

/// Triangles, which objects of any scene may share.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SlMesh {
    pub id: u64,
}

/// An object of one scene.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SlObject {
    pub id: u64,
}

impl SlObject {
    pub(crate) fn key(self) -> Key {
        Key::from_bits(self.id)
    }
}

pub const SL_X_UP: u32 = 0;
pub const SL_Y_UP: u32 = 1;
pub const SL_Z_UP: u32 = 2;
pub const SL_RIGHT_HANDED: u32 = 0;
pub const SL_LEFT_HANDED: u32 = 1;

/// The engine's world coordinates. glTF and Godot are {SL_Y_UP, SL_RIGHT_HANDED, 1}, Unity is
/// {SL_Y_UP, SL_LEFT_HANDED, 1}, and Unreal is {SL_Z_UP, SL_LEFT_HANDED, 0.01}.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SlAxes {
    pub up: u32,
    pub handedness: u32,
    /// The unit of length, in metres.
    pub unit: f64,
}

impl SlAxes {
    fn checked(self) -> Result<Axes> {
        let up = [UpAxis::X, UpAxis::Y, UpAxis::Z].get(self.up as usize).copied();
        match (up.filter(|_| (1e-9..=1e8).contains(&self.unit)), self.handedness) {
            (Some(up), SL_RIGHT_HANDED) => Ok(Axes::right_handed(up, self.unit)),
            (Some(up), SL_LEFT_HANDED) => Ok(Axes::left_handed(up, self.unit)),
            _ => Err(invalid("the axes need an up axis, a handedness, and a unit above zero")),
        }
    }
}

/// The object hides others, and can be hidden.
pub const SL_OCCLUDER: u32 = 0;
/// The object can be hidden, but hides nothing. For glass, leaves, and small things that move.
pub const SL_OCCLUDEE_ONLY: u32 = 1;
/// The object hides others, and is in no list. It must stay inside something opaque.
pub const SL_OCCLUDER_ONLY: u32 = 2;
/// The object hides nothing, and is in no list.
pub const SL_IGNORED: u32 = 3;

fn role_of(number: u32) -> Result<Role> {
    let roles = [Role::Occluder, Role::OccludeeOnly, Role::OccluderOnly, Role::Ignored];
    roles.get(number as usize).copied().ok_or_else(|| invalid(format!("{number} is no role")))
}

/// The faces are drawn, and hide things, from behind too.
pub const SL_TWO_SIDED: u32 = 1;
/// The front of a triangle (a, b, c) is the side that (c - a) x (b - a) points to. Without this flag it is
/// the other side: counter-clockwise in right-handed axes, and clockwise in left-handed ones.
pub const SL_REVERSED_WINDING: u32 = 2;

/// An object's new placement.
#[repr(C)]
pub struct SlMove {
    pub object: SlObject,
    /// From the mesh's coordinates to the world.
    pub placement: [f64; 16],
}

/// Makes an empty scene.
#[unsafe(no_mangle)]
pub extern "C" fn sl_scene_new(axes: SlAxes, out: Option<&mut MaybeUninit<SlScene>>) -> SlStatus {
    guarded(|| {
        output(out)?.write(SlScene { id: SCENES.insert(World::new(axes.checked()?).into()) });
        Ok(())
    })
}

/// Reads a file that the editor can open. The file's up is the engine's up, and its -z (for y up) is the
/// engine's +z if the engine is left-handed. The objects' values count up from zero, in the order of
/// `sightline info --objects`. For a mesh file that is not y-up in metres, convert it to .sightline first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sl_scene_open(
    path: *const c_char,
    axes: SlAxes,
    out: Option<&mut MaybeUninit<SlScene>>,
) -> SlStatus {
    guarded(|| {
        let out = output(out)?;
        let axes = axes.checked()?;
        // SAFETY: the caller gives a string.
        let path = unsafe { text(path, "path") }?;
        let (scene, _) = read_scene(path.as_ref(), &ReadOptions::default())?;
        out.write(SlScene { id: SCENES.insert(World::of_scene(scene, axes).into()) });
        Ok(())
    })
}

/// Frees a scene and its objects.
#[unsafe(no_mangle)]
pub extern "C" fn sl_scene_free(scene: SlScene) -> SlStatus {
    guarded(|| SCENES.remove(scene.id))
}

/// Says where the camera can be in a level, which makes regions and bakes much tighter: wherever it can
/// move from `count` starts of three numbers each, while it keeps `clearance` from all faces. It stays at
/// most `headroom` above a floor, or flies if that is zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sl_scene_set_view_space(
    scene: SlScene,
    starts: *const f64,
    count: usize,
    clearance: f64,
    headroom: f64,
) -> SlStatus {
    // SAFETY: the caller gives three numbers for each start.
    let starts = unsafe { array(starts.cast::<[f64; 3]>(), count, "starts") };
    edit(scene, |world| {
        let axes = world.axes();
        let in_scene = |&start: &[f64; 3]| axes.scene_from_engine().transform_point3(start.into());
        let mut space = ViewSpace::new(starts?.iter().map(in_scene).collect());
        space.clearance = clearance * axes.unit;
        space.headroom = (headroom != 0.0).then_some(headroom * axes.unit);
        let own = world.scene().marks().iter().find(|it| matches!(it.1, Mark::ViewSpace(_)));
        let name = own.map_or("View space", |it| it.0).to_owned();
        Ok(world.set_mark(&name, Some(Mark::ViewSpace(space)))?)
    })
}

/// Copies a mesh: three numbers for each vertex, and three indices for each triangle. `flags` is zero, or
/// SL_TWO_SIDED and SL_REVERSED_WINDING combined by |.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sl_mesh_new(
    positions: *const f32,
    vertex_count: usize,
    indices: *const u32,
    triangle_count: usize,
    flags: u32,
    out: Option<&mut MaybeUninit<SlMesh>>,
) -> SlStatus {
    guarded(|| {
        let out = output(out)?;
        // SAFETY: the caller gives three numbers for each vertex.
        let positions = unsafe { array(positions.cast::<[f32; 3]>(), vertex_count, "positions") }?;
        // SAFETY: the caller gives three indices for each triangle.
        let triangles = unsafe { array(indices.cast::<[u32; 3]>(), triangle_count, "indices") }?;
        if flags > SL_TWO_SIDED | SL_REVERSED_WINDING {
            return Err(invalid(format!("{flags} is no combination of a mesh's flags")));
        }
        let vertices = positions.iter().map(|&it| DVec3::from(Vec3::from(it))).collect();
        let mut mesh = Mesh { vertices, triangles: triangles.to_vec() };
        if flags & SL_REVERSED_WINDING != 0 {
            mesh.triangles.iter_mut().for_each(|triangle| triangle.reverse());
        }
        let mut material = Material::default();
        material.is_two_sided = flags & SL_TWO_SIDED != 0;
        let model = Model::new(&mesh, |_| material)
            .map_err(|cause| invalid(format!("the mesh is refused: {cause}")))?;
        out.write(SlMesh { id: MESHES.insert(Arc::new(model)) });
        Ok(())
    })
}

/// Frees a mesh. Its objects keep the triangles.
#[unsafe(no_mangle)]
pub extern "C" fn sl_mesh_free(mesh: SlMesh) -> SlStatus {
    guarded(|| MESHES.remove(mesh.id))
}

fn edit(scene: SlScene, change: impl FnOnce(&mut World) -> Result) -> SlStatus {
    guarded(|| change(&mut *SCENES.get(scene.id)?.write()?))
}

/// Adds an instance of a mesh. `matrix` has 16 numbers, from the mesh's coordinates to the world. `value`
/// stands for the object in every list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sl_object_add(
    scene: SlScene,
    mesh: SlMesh,
    matrix: *const f64,
    role: u32,
    value: u64,
    out: Option<&mut MaybeUninit<SlObject>>,
) -> SlStatus {
    // SAFETY: the caller gives 16 numbers.
    let matrix = unsafe { array(matrix.cast::<[f64; 16]>(), 1, "matrix") };
    edit(scene, |world| {
        let out = output(out)?;
        let model = Arc::clone(&*MESHES.get(mesh.id)?);
        let key = world.add(model, placement(&matrix?[0])?, role_of(role)?, value)?;
        out.write(SlObject { id: key.to_bits() });
        Ok(())
    })
}

/// Finds the object that has this id in the file that the scene was read from.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sl_object_find(
    scene: SlScene,
    id: *const c_char,
    out: Option<&mut MaybeUninit<SlObject>>,
) -> SlStatus {
    guarded(|| {
        // SAFETY: the caller gives a string.
        let id = unsafe { text(id, "id") }?;
        let world = SCENES.get(scene.id)?;
        let world = world.read()?;
        let key = world.scene().find(id).and_then(|handle| world.key(handle));
        let key = key.ok_or_else(|| invalid(format!("the scene has no object {id:?}")))?;
        required(out, "out")?.write(SlObject { id: key.to_bits() });
        Ok(())
    })
}

/// Moves objects, in a time that does not depend on their triangles. One call for all of a frame's moves is
/// much quicker than a call for each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sl_objects_move(
    scene: SlScene,
    moves: *const SlMove,
    count: usize,
) -> SlStatus {
    // SAFETY: the caller gives that many moves.
    let moves = unsafe { array(moves, count, "moves") };
    edit(scene, |world| {
        let moves = moves?;
        moves.iter().try_for_each(|it| placement(&it.placement).map(drop))?;
        let affine = |numbers| placement(numbers).unwrap_or_default();
        Ok(world.place(moves.iter().map(|it| (it.object.key(), affine(&it.placement))))?)
    })
}

/// Changes an object's role, as when a door opens.
#[unsafe(no_mangle)]
pub extern "C" fn sl_object_set_role(scene: SlScene, object: SlObject, role: u32) -> SlStatus {
    edit(scene, |world| Ok(world.set_role(object.key(), role_of(role)?)?))
}

/// Changes the value that stands for an object in every list.
#[unsafe(no_mangle)]
pub extern "C" fn sl_object_set_value(scene: SlScene, object: SlObject, value: u64) -> SlStatus {
    edit(scene, |world| Ok(world.set_value(object.key(), value)?))
}

/// Removes an object.
#[unsafe(no_mangle)]
pub extern "C" fn sl_object_remove(scene: SlScene, object: SlObject) -> SlStatus {
    edit(scene, |world| Ok(world.remove(object.key())?))
}
