//! How much of a hidden object each of its occluders covers.

use glam::DVec3;

use crate::geometry::Ray;
use crate::scene::{Handle, Scene};

const SAMPLES: u32 = 400;
/// The steps of an additive sequence that fills a cube evenly: the powers of 1/1.2207.
const STEPS: DVec3 = DVec3::new(0.819_172_5, 0.671_043_6, 0.549_700_5);

/// For each occluder, the share of the sample rays from the eye to the object that meet this
/// occluder first.
pub(super) fn of(scene: &Scene, eye: DVec3, object: Handle, occluders: &[Handle]) -> Vec<f64> {
    let mut counts = vec![0_u32; occluders.len()];
    let target = &scene[object];
    let (bounds, placement) = target.upright_box();
    for i in (0..SAMPLES).filter(|_| !occluders.is_empty()) {
        let inside = bounds.min + bounds.size() * (STEPS * f64::from(i) + 0.5).fract();
        let ray = Ray::through(eye, placement.transform_point3(inside));
        let Some(end) = target.hit(ray) else { continue };
        let hits = occluders.iter().enumerate();
        let hits = hits.filter_map(|(i, &it)| Some((i, scene[it].occluder_hit(ray)?)));
        let first = hits.filter(|&(_, t)| t <= end).min_by(|a, b| a.1.total_cmp(&b.1));
        first.into_iter().for_each(|(i, _)| counts[i] += 1);
    }
    let total = f64::from(counts.iter().sum::<u32>().max(1));
    counts.into_iter().map(|count| f64::from(count) / total).collect()
}
