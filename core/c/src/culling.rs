//! Views, regions, shadow casters and verdicts.

use std::ffi::{CString, c_char};
use std::mem::MaybeUninit;
use std::sync::Mutex;

use sightline_visibility::glam::{DMat4, DVec3};
use sightline_visibility::{
    Aabb, Axes, Camera, Culler, DepthRange, Handle, Light, Method, Query, ShadowLight, Spot,
    Verdict, World,
};

use crate::handles::Registry;
use crate::pointers::{array, output, required};
use crate::scenes::{SCENES, SlObject, SlScene};
use crate::status::{Result, SlStatus, c_string, guarded, invalid};

pub(crate) static CULLERS: Registry<Mutex<CullerState>> = Registry::of("culler");

/// A culler, and the last answer that C points into.
#[derive(Default)]
pub(crate) struct CullerState {
    pub culler: Culler,
    pub values: Vec<u64>,
    reason: CString,
}

/// Answers queries, and caches its work between them. It works best if it stays with one scene.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SlCuller {
    pub id: u64,
}

/// The values of some objects. They are valid until the next call with the culler or the pipeline that gave
/// them.
#[repr(C)]
pub struct SlList {
    pub values: *const u64,
    pub count: usize,
}

impl SlList {
    pub(crate) fn of(
        world: &World,
        objects: impl IntoIterator<Item = Handle>,
        values: &mut Vec<u64>,
    ) -> Self {
        values.clear();
        values.extend(objects.into_iter().filter_map(|object| world.value(object)));
        Self { values: values.as_ptr(), count: values.len() }
    }
}

/// The near plane is at depth 0 and the far plane at 1, as in Direct3D, Vulkan and Metal.
pub const SL_DEPTH_ZERO_TO_ONE: u32 = 0;
/// As in OpenGL.
pub const SL_DEPTH_MINUS_ONE_TO_ONE: u32 = 1;
/// Reversed depth.
pub const SL_DEPTH_ONE_TO_ZERO: u32 = 2;

/// A camera. It may be rolled, off-axis or orthographic, with or without a far plane.
#[repr(C)]
pub struct SlCamera {
    /// From the world to view space.
    pub view: [f64; 16],
    /// From view space to clip space.
    pub projection: [f64; 16],
    /// One of SL_DEPTH_...
    pub depth: u32,
}

impl SlCamera {
    pub(crate) fn query(&self, axes: Axes) -> Result<Query> {
        let ranges = [DepthRange::ZeroToOne, DepthRange::MinusOneToOne, DepthRange::OneToZero];
        let depth = ranges
            .get(self.depth as usize)
            .ok_or_else(|| invalid("`depth` is no range of depths"))?;
        let [view, projection] = [&self.view, &self.projection].map(DMat4::from_cols_array);
        Camera::new(view, projection, *depth).query(axes).map_err(invalid)
    }
}

/// A box, by two opposite corners.
#[repr(C)]
pub struct SlBox {
    pub min: [f64; 3],
    pub max: [f64; 3],
}

impl SlBox {
    pub(crate) fn query(&self, axes: Axes) -> Result<Query> {
        let corners =
            [self.min, self.max].map(|it| axes.scene_from_engine().transform_point3(it.into()));
        match corners {
            [a, b] if !a.is_finite() || !b.is_finite() => Err(invalid("the box is not finite")),
            [a, b] if a == b => Ok(Query::point(a)),
            _ => Ok(Query::cell(Aabb::around(corners))),
        }
    }
}

/// A light that casts shadows.
#[repr(C)]
pub struct SlLight {
    /// Where the light travels. A point light ignores it.
    pub direction: [f64; 3],
    /// A sun ignores it.
    pub position: [f64; 3],
    /// How far a lamp reaches, or zero for a sun.
    pub range: f64,
    /// The angle from a spot's axis to its edge, from 1 to 90 degrees, or zero for a point light.
    pub angle: f64,
    /// How far a filter spreads a shadow.
    pub blur: f64,
}

impl SlLight {
    fn in_scene(&self, axes: Axes) -> Result<ShadowLight> {
        if !self
            .direction
            .iter()
            .chain(&self.position)
            .chain([&self.angle])
            .all(|it| it.is_finite())
        {
            return Err(invalid("a light's direction, position and angle must be finite"));
        }
        let [direction, position] = [self.direction, self.position]
            .map(|it| axes.scene_from_engine().transform_vector3(it.into()));
        if self.range == 0.0 {
            return Ok(ShadowLight::Sun(direction));
        }
        let mut lamp = Light::new(position, self.range * axes.unit);
        lamp.spot = (self.angle != 0.0).then(|| Spot::new(direction, self.angle));
        Ok(ShadowLight::Lamp(lamp))
    }
}

/// A clear ray joins the camera and the object.
pub const SL_VISIBLE: u32 = 0;
/// The occluders together hide the object.
pub const SL_HIDDEN: u32 = 1;
pub const SL_OUTSIDE_VIEW: u32 = 2;
/// The object's role keeps it out of every list.
pub const SL_NEVER_DRAWN: u32 = 3;
/// No proof was found either way.
pub const SL_UNDECIDED: u32 = 4;

/// The proved truth about an object. Its pointers are valid until the next call with the culler.
#[repr(C)]
pub struct SlWhy {
    /// SL_VISIBLE, SL_HIDDEN, SL_OUTSIDE_VIEW, SL_NEVER_DRAWN or SL_UNDECIDED.
    pub verdict: u32,
    /// 1 if sl_cull_views leaves the object out, and otherwise 0.
    pub is_culled: u32,
    /// For a hidden object: occluders that hide it together, and not if any one is removed.
    pub occluders: SlList,
    /// For a visible object: the start and the end of the clear ray.
    pub from: [f64; 3],
    pub to: [f64; 3],
    /// All of this in sentences, with lengths in metres, and added objects named by their values.
    pub reason: *const c_char,
}

#[unsafe(no_mangle)]
pub extern "C" fn sl_culler_new(out: Option<&mut MaybeUninit<SlCuller>>) -> SlStatus {
    guarded(|| {
        output(out)?.write(SlCuller { id: CULLERS.insert(Mutex::default()) });
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn sl_culler_free(culler: SlCuller) -> SlStatus {
    guarded(|| CULLERS.remove(culler.id))
}

/// Writes what `work` gives for a culler and a scene. Other threads can cull in that scene meanwhile.
fn answer<T>(
    culler: SlCuller,
    scene: SlScene,
    out: Option<&mut MaybeUninit<T>>,
    work: impl FnOnce(&mut CullerState, &World) -> Result<T>,
) -> SlStatus {
    guarded(|| {
        output(out)?
            .write(work(&mut *CULLERS.get(culler.id)?.lock()?, &*SCENES.get(scene.id)?.read()?)?);
        Ok(())
    })
}

/// Lists the objects that may be visible to any of `count` cameras, such as both eyes of a headset.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sl_cull_views(
    culler: SlCuller,
    scene: SlScene,
    cameras: *const SlCamera,
    count: usize,
    out: Option<&mut MaybeUninit<SlList>>,
) -> SlStatus {
    // SAFETY: the caller gives that many cameras.
    let cameras = unsafe { array(cameras, count, "cameras") };
    answer(culler, scene, out, |CullerState { culler, values, .. }, world| {
        let (first, others) = cameras?.split_first().ok_or_else(|| invalid("`count` is zero"))?;
        let mut pvs = culler.pvs(world.scene(), &first.query(world.axes())?, Method::AUTO)?;
        for camera in others {
            pvs =
                pvs.union(culler.pvs(world.scene(), &camera.query(world.axes())?, Method::AUTO)?);
        }
        let list = SlList::of(world, pvs.objects().iter().copied(), values);
        culler.recycle(pvs);
        Ok(list)
    })
}

/// Lists the objects that may be visible from anywhere in a box, in any direction. The box may be a point.
#[unsafe(no_mangle)]
pub extern "C" fn sl_cull_region(
    culler: SlCuller,
    scene: SlScene,
    region: Option<&SlBox>,
    out: Option<&mut MaybeUninit<SlList>>,
) -> SlStatus {
    answer(culler, scene, out, |CullerState { culler, values, .. }, world| {
        let query = required(region, "region")?.query(world.axes())?;
        let pvs = culler.pvs(world.scene(), &query, Method::AUTO)?;
        Ok(SlList::of(world, pvs.objects().iter().copied(), values))
    })
}

/// Lists the objects that may cast the light's shadow onto what the camera sees. Draw these into the shadow
/// map.
#[unsafe(no_mangle)]
pub extern "C" fn sl_cull_shadow_casters(
    culler: SlCuller,
    scene: SlScene,
    camera: Option<&SlCamera>,
    light: Option<&SlLight>,
    out: Option<&mut MaybeUninit<SlList>>,
) -> SlStatus {
    answer(culler, scene, out, |CullerState { culler, values, .. }, world| {
        let axes = world.axes();
        let query = required(camera, "camera")?.query(axes)?;
        let light = required(light, "light")?;
        let pvs = culler.pvs(world.scene(), &query, Method::AUTO)?;
        let blur = light.blur * axes.unit;
        let casters =
            culler.shadow_casters(world.scene(), &query, &pvs, light.in_scene(axes)?, blur)?;
        Ok(SlList::of(world, casters, values))
    })
}

/// Replaces each id that the world made up, such as #3, by the value that the caller knows.
fn with_values(reason: &str, world: &World) -> String {
    let mut pieces = reason.split('#');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (number, rest) = piece.split_at(piece.bytes().take_while(u8::is_ascii_digit).count());
        text += &match world.scene().find(&format!("#{number}")).and_then(|it| world.value(it)) {
            Some(value) => format!("object {value}{rest}"),
            None => format!("#{piece}"),
        };
    }
    text
}

/// Proves whether the camera sees an object. This is for debugging, and may take seconds.
#[unsafe(no_mangle)]
pub extern "C" fn sl_why(
    culler: SlCuller,
    scene: SlScene,
    camera: Option<&SlCamera>,
    object: SlObject,
    out: Option<&mut MaybeUninit<SlWhy>>,
) -> SlStatus {
    answer(culler, scene, out, |CullerState { culler, values, reason }, world| {
        let query = required(camera, "camera")?.query(world.axes())?;
        let object = world.handle(object.key())?;
        let pvs = culler.pvs(world.scene(), &query, Method::AUTO)?;
        let why = culler.why(world.scene(), &query, &pvs, object, &|| false)?;
        *reason = c_string(&with_values(&why.reason, world));
        let ray = why.verdict.ray().unwrap_or([DVec3::ZERO; 2]);
        let [from, to] =
            ray.map(|end| world.axes().engine_from_scene().transform_point3(end).into());
        Ok(SlWhy {
            verdict: match why.verdict {
                Verdict::Visible { .. } => SL_VISIBLE,
                Verdict::Hidden(_) => SL_HIDDEN,
                Verdict::OutsideView => SL_OUTSIDE_VIEW,
                Verdict::Ignored => SL_NEVER_DRAWN,
                _ => SL_UNDECIDED,
            },
            is_culled: why.culled.into(),
            occluders: SlList::of(world, why.verdict.occluders().iter().copied(), values),
            from,
            to,
            reason: reason.as_ptr(),
        })
    })
}
