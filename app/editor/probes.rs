//! The debugger's slower questions. Each has a worker, and is asked only while its answer shows.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use egui_wgpu::RenderState;
use sightline_visibility::explain::{self, Audit, Explanation, Leak};
use sightline_visibility::visibility::{Step, Tuning, Watch};
use sightline_visibility::{Culler, Handle, Method, Query, Scene};

use super::analysis::{Kept, Snapshot, Visibility};
use super::camera::Camera;
use super::worker::{Poll, Same, Worker};
use crate::verify::{Shot, Verifier};

/// A PVS that the window has found, as part of a question about it.
pub type Found = Same<Visibility>;

type Objects = BTreeSet<Handle>;

/// The wrong pixels, and the size of their picture.
type Verified = (Result<Vec<[u32; 2]>, String>, [u32; 2]);

/// One method's answer to the present query.
pub struct Row {
    pub method: Method,
    pub size: usize,
    pub took: Duration,
}

/// The other side of a comparison.
pub struct Compared {
    pub kept: Kept,
    pub size: usize,
    /// How many objects only the toolbar's method keeps, and how many only this one.
    pub only: [usize; 2],
}

pub struct Probes {
    /// An explanation, and the same with its slower parts.
    pub details: Worker<(Found, Same<Explanation>), (Same<Explanation>, Explanation)>,
    /// What the PVS gains without some objects.
    pub revealed: Worker<(Snapshot, Query, Method, Tuning, Objects), Objects>,
    pub leaks: Worker<Found, Vec<Leak>>,
    pub steps: Worker<Found, Arc<[Step]>>,
    pub compared: Worker<(Found, Method, Tuning), Compared>,
    pub table: Worker<Found, Vec<Row>>,
    pub verified: Worker<(Found, Camera, [u32; 2]), Verified>,
    pub audit: Worker<(Snapshot, Query, Same<[String]>), Audit>,
}

impl Probes {
    pub fn new(ctx: &egui::Context, gpu: &RenderState) -> Self {
        let [mut of_revealed, mut of_steps, mut of_compared, mut of_table, mut of_audit] =
            <[Culler; 5]>::default();
        let (gpu, mut verifier) = (gpu.clone(), None);
        Self {
            details: Worker::spawn(
                ctx,
                |(Same(found), why): (Found, Same<Explanation>), should_stop| {
                    let more = (*why.0).clone().elaborated(
                        &found.scene,
                        &found.stance.query,
                        &found.culler(),
                        should_stop,
                    );
                    Some((why, more.ok()?))
                },
            ),
            revealed: Worker::spawn(
                ctx,
                move |(Snapshot(scene), query, method, tuning, off), _| {
                    of_revealed.tuning = tuning;
                    revealed(&mut of_revealed, &scene, &query, method, off)
                },
            ),
            leaks: Worker::spawn(ctx, |Same(found): Found, should_stop| {
                explain::leaks(&found.scene, &found.stance.query, &found.pvs, should_stop).ok()
            }),
            steps: Worker::spawn(ctx, move |Same(found): Found, should_stop| {
                let (like, mut watch) = (found.culler(), Watch::default());
                (of_steps.tuning, of_steps.hardware, watch.steps) =
                    (like.tuning, like.hardware, true);
                let traced = of_steps.trace(
                    &found.scene,
                    &found.stance.query,
                    found.pvs.method(),
                    watch,
                    should_stop,
                );
                Some(traced.ok()?.1.steps.into())
            }),
            compared: Worker::spawn(
                ctx,
                move |(Same(found), method, tuning): (Found, _, _), should_stop| {
                    of_compared.tuning = tuning;
                    let pvs = of_compared
                        .pvs_unless(&found.scene, &found.stance.query, method, should_stop)
                        .ok()?;
                    let (size, both) = (
                        pvs.objects().len(),
                        pvs.objects().iter().filter(|&&object| found.keeps(object)).count(),
                    );
                    Some(Compared {
                        kept: Kept::of(&pvs),
                        size,
                        only: [found.pvs.objects().len() - both, size - both],
                    })
                },
            ),
            table: Worker::spawn(ctx, move |Same(found): Found, should_stop| {
                table(&mut of_table, &found, should_stop)
            }),
            verified: Worker::spawn(ctx, move |(Same(found), camera, size): (Found, _, _), _| {
                let verifier = verifier.get_or_insert_with(|| Verifier::new(gpu.clone()));
                let wrong = verifier.wrong_pixels(Shot {
                    scene: &found.scene,
                    camera,
                    size,
                    keeps: &|object| found.keeps(object),
                    lights: Some(found.pvs.lights()),
                });
                Some((wrong.map_err(|error| format!("{error:#}")), size))
            }),
            audit: Worker::spawn(
                ctx,
                move |(Snapshot(scene), query, Same(ids)): (_, _, Same<[String]>), should_stop| {
                    explain::audit(&scene, &query, &ids, &mut of_audit, should_stop).ok()
                },
            ),
        }
    }

    pub fn workers(&mut self) -> [&mut dyn Poll; 8] {
        let Self { details, revealed, leaks, steps, compared, table, verified, audit } = self;
        [details, revealed, leaks, steps, compared, table, verified, audit]
    }
}

fn revealed(
    culler: &mut Culler,
    scene: &Scene,
    query: &Query,
    method: Method,
    off: BTreeSet<Handle>,
) -> Option<BTreeSet<Handle>> {
    let with = culler.pvs(scene, query, method).ok()?;
    let without = culler.pvs(&explain::switched_off(scene, off), query, method).ok()?;
    Some(without.objects().iter().copied().filter(|&object| !with.contains(object)).collect())
}

fn table(
    culler: &mut Culler,
    found: &Visibility,
    should_stop: &dyn Fn() -> bool,
) -> Option<Vec<Row>> {
    let (scene, query) = (&found.scene, &found.stance.query);
    culler.tuning = found.tuning;
    let row = |&method: &Method| {
        // The first run shrinks the occluders, which a viewer pays for only once.
        culler.pvs_unless(scene, query, method, should_stop).ok()?;
        let start = Instant::now();
        let size = culler.pvs_unless(scene, query, method, should_stop).ok()?.objects().len();
        Some(Row { method, size, took: start.elapsed() })
    };
    Method::ALL
        .iter()
        .filter(|&&method| method != Method::AUTO && method.takes(query.kind()))
        .map(row)
        .collect()
}
