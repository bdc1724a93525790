//! What is precomputed for a scene: bakes and exported occluders.

use std::ffi::c_char;
use std::mem::MaybeUninit;
use std::sync::Mutex;

use sightline_visibility::{
    Bake, BakedScene, Cells, FillOrder, Mark, Method, OccluderSet, Occluders, Recipe, Sides, World,
};

use crate::culling::{CULLERS, CullerState, SlBox, SlCuller, SlList};
use crate::handles::Registry;
use crate::pipeline::all_drawn;
use crate::pointers::{output, required, text};
use crate::scenes::{SCENES, SlScene};
use crate::status::{Result, SlStatus, guarded, invalid};

static BAKES: Registry<BakeState> = Registry::of("bake");

struct BakeState {
    /// The scene as it was baked, for the objects' values.
    world: World,
    bake: Bake,
    baked: Mutex<BakedScene>,
}

/// A list for each of many view cells. It holds for its scene, with its values, as that was when the bake was
/// made or opened.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SlBake {
    pub id: u64,
}

/// A copy of a scene, so that long work does not hold up its edits.
fn snapshot(scene: SlScene) -> Result<World> {
    Ok(SCENES.get(scene.id)?.read()?.clone())
}

fn register(world: World, bake: Bake) -> Result<SlBake> {
    let baked = BakedScene::new(world.scene().clone(), bake.clone())?.into();
    Ok(SlBake { id: BAKES.insert(BakeState { world, bake, baked }) })
}

/// Bakes a scene on all cores, which may take minutes. With a view space, the cells are cubes over that space,
/// and `height` is ignored. Otherwise they are a grid from the ground up to `height`.
#[unsafe(no_mangle)]
pub extern "C" fn sl_bake_new(
    scene: SlScene,
    cell_size: f64,
    height: f64,
    out: Option<&mut MaybeUninit<SlBake>>,
) -> SlStatus {
    guarded(|| {
        let out = output(out)?;
        let world = snapshot(scene)?;
        let [size, height] = [cell_size, height].map(|length| length * world.axes().unit);
        let cells = match world.scene().marks().values().any(|it| matches!(it, Mark::ViewSpace(_)))
        {
            true => Cells::ViewSpace { size: Some(size) },
            false => Cells::Grid { size, height },
        };
        let mut bake = Bake::plan(world.scene(), Recipe::new(cells))?;
        bake.fill(world.scene(), FillOrder::default(), &mut |_| true)?;
        out.write(register(world, bake)?);
        Ok(())
    })
}

/// Reads a bake. It is refused unless it was made for this scene: from the same file, or from the same meshes
/// added in the same order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sl_bake_open(
    scene: SlScene,
    path: *const c_char,
    out: Option<&mut MaybeUninit<SlBake>>,
) -> SlStatus {
    guarded(|| {
        // SAFETY: the caller gives a string.
        let path = unsafe { text(path, "path") }?;
        output(out)?.write(register(snapshot(scene)?, Bake::read(path.as_ref())?)?);
        Ok(())
    })
}

/// Writes a bake, whole or not at all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sl_bake_save(bake: SlBake, path: *const c_char) -> SlStatus {
    guarded(|| {
        // SAFETY: the caller gives a string.
        let path = unsafe { text(path, "path") }?;
        Ok(BAKES.get(bake.id)?.bake.write(path.as_ref())?)
    })
}

/// Lists the objects that may be visible from a box, which may be a point. Where the bake does not hold, it
/// lists all objects.
#[unsafe(no_mangle)]
pub extern "C" fn sl_bake_lookup(
    culler: SlCuller,
    bake: SlBake,
    region: Option<&SlBox>,
    out: Option<&mut MaybeUninit<SlList>>,
) -> SlStatus {
    guarded(|| {
        let out = output(out)?;
        let BakeState { world, baked, .. } = &*BAKES.get(bake.id)?;
        let query = required(region, "region")?.query(world.axes())?;
        let state = CULLERS.get(culler.id)?;
        let CullerState { culler, values, .. } = &mut *state.lock()?;
        out.write(match baked.lock()?.pvs(culler, &query, Method::AUTO)? {
            Some(pvs) => SlList::of(world, pvs.objects().iter().copied(), values),
            None => SlList::of(world, all_drawn(world.scene()), values),
        });
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn sl_bake_free(bake: SlBake) -> SlStatus {
    guarded(|| BAKES.remove(bake.id))
}

/// Writes occluders for the engine's own culler to a .glb, .gltf or .obj file: y-up and in metres, or like the
/// scene's own mesh file. They hold within `epsilon` of the camera. A `max_triangles` of zero sets no limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sl_export_occluders(
    scene: SlScene,
    epsilon: f64,
    max_triangles: usize,
    path: *const c_char,
) -> SlStatus {
    guarded(|| {
        // SAFETY: the caller gives a string.
        let path = unsafe { text(path, "path") }?;
        let world = snapshot(scene)?;
        let mut set = OccluderSet::shrunk_by(epsilon * world.axes().unit);
        set.max_triangles = Some(max_triangles).filter(|&count| count > 0);
        let occluders =
            Occluders::new(world.scene(), &set, Sides::Front, &|_| true).map_err(invalid)?;
        occluders.write(path.as_ref())?;
        Ok(())
    })
}
