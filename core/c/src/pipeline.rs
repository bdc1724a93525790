//! The pipeline, which gives each frame a list without waiting for one.

use std::mem::MaybeUninit;
use std::sync::Mutex;

use sightline_visibility::{Handle, Outcome, Pipeline, Pose, Region, Scene, Settings, Strategy};

use crate::culling::{SlCamera, SlList};
use crate::handles::Registry;
use crate::pointers::{output, required};
use crate::scenes::{SCENES, SlScene};
use crate::status::{SlStatus, guarded, invalid};

static PIPELINES: Registry<Mutex<PipelineState>> = Registry::of("pipeline");

struct PipelineState {
    pipeline: Pipeline,
    scene: SlScene,
    values: Vec<u64>,
}

/// Computes lists on a thread of its own, each for a region that the camera cannot leave before the next.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SlPipeline {
    pub id: u64,
}

/// Times are in seconds, and speeds in units a second.
#[repr(C)]
pub struct SlPipelineSettings {
    /// The time from one frame to the next.
    pub frame_time: f64,
    /// The time that the thread gets for one list.
    pub visibility_time: f64,
    /// The camera's greatest horizontal speed.
    pub top_speed: f64,
    /// The camera's greatest vertical speed.
    pub climb_speed: f64,
}

/// The objects that an engine draws when no PVS applies.
pub(crate) fn all_drawn(scene: &Scene) -> impl Iterator<Item = Handle> {
    scene.objects().filter(|(_, object)| object.details().role.is_drawn()).map(|it| it.0)
}

/// Starts a pipeline for a scene, which may go on changing. Moving a visible occluder makes it list all objects
/// until its next list is ready, so whatever moves in every frame should be SL_OCCLUDEE_ONLY.
#[unsafe(no_mangle)]
pub extern "C" fn sl_pipeline_new(
    scene: SlScene,
    settings: Option<&SlPipelineSettings>,
    out: Option<&mut MaybeUninit<SlPipeline>>,
) -> SlStatus {
    guarded(|| {
        let out = output(out)?;
        let given = required(settings, "settings")?;
        let unit = SCENES.get(scene.id)?.read()?.axes().unit;
        let mut settings = Settings::default();
        settings.frame_time = given.frame_time;
        settings.visibility_time = given.visibility_time;
        settings.top_speed = given.top_speed * unit;
        settings.climb_speed = given.climb_speed * unit;
        settings.turning_speed = None;
        // The camera is the engine's, and is never held back. A late list is not used.
        settings.strategy = Strategy::Incomplete;
        let pipeline = Pipeline::new(settings).map_err(invalid)?;
        let state = PipelineState { pipeline, scene, values: Vec::new() };
        out.write(SlPipeline { id: PIPELINES.insert(state.into()) });
        Ok(())
    })
}

/// Call this once for each frame, with the time in seconds. It lists the objects that may be visible, in any
/// direction. While no list holds for the camera, as at the start or after a jump, it lists all objects.
#[unsafe(no_mangle)]
pub extern "C" fn sl_pipeline_frame(
    pipeline: SlPipeline,
    seconds: f64,
    camera: Option<&SlCamera>,
    out: Option<&mut MaybeUninit<SlList>>,
) -> SlStatus {
    guarded(|| {
        let out = output(out)?;
        let state = PIPELINES.get(pipeline.id)?;
        let PipelineState { pipeline, scene, values } = &mut *state.lock()?;
        let world = SCENES.get(scene.id)?;
        let world = world.read()?;
        let query = required(camera, "camera")?.query(world.axes())?;
        let (Region::Cylinder { eye, .. }, Some(view), true) =
            (query.region, query.view, seconds.is_finite())
        else {
            return Err(invalid("`seconds` is not finite"));
        };
        let frame =
            pipeline.frame(seconds, world.scene(), Pose::new(eye, view)).map_err(invalid)?;
        out.write(match frame.pvs.filter(|_| frame.outcome == Outcome::OnTime) {
            Some(region) => SlList::of(&world, region.pvs().objects().iter().copied(), values),
            None => SlList::of(&world, all_drawn(world.scene()), values),
        });
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn sl_pipeline_free(pipeline: SlPipeline) -> SlStatus {
    guarded(|| PIPELINES.remove(pipeline.id))
}
