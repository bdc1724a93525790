//! How much of a hidden object each of its occluders covers.

use glam::DVec3;

use crate::geometry::{Ray, convex};
use crate::scene::{Handle, Scene};

const SAMPLES: u32 = 400;
/// The steps of an additive sequence that fills a cube evenly: the powers of 1/1.2207.
const STEPS: DVec3 = DVec3::new(0.819_172_5, 0.671_043_6, 0.549_700_5);

/// For each occluder, its share of the `covered` parts as the eye sees them. A game level has no such
/// parts, and gets the shares of sample rays instead.
pub(super) fn of(
    scene: &Scene,
    eye: DVec3,
    object: Handle,
    occluders: &[Handle],
    covered: &[(Handle, Vec<DVec3>)],
) -> Vec<f64> {
    let solid_angle = |part: &[DVec3]| {
        let toward = convex::middle(part) - eye;
        convex::area_vector(part).dot(toward).abs() / toward.length().powi(3).max(1e-9)
    };
    let of_parts = |occluder: &Handle| {
        covered.iter().filter(|(it, _)| it == occluder).map(|(_, part)| solid_angle(part)).sum()
    };
    let amounts: Vec<f64> = match covered.is_empty() {
        true => first_hits(scene, eye, object, occluders),
        false => occluders.iter().map(of_parts).collect(),
    };
    let total = amounts.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    amounts.into_iter().map(|amount| amount / total).collect()
}

/// For each occluder, how many sample rays from the eye to the object meet this occluder first.
fn first_hits(scene: &Scene, eye: DVec3, object: Handle, occluders: &[Handle]) -> Vec<f64> {
    let mut counts = vec![0.0; occluders.len()];
    let target = &scene[object];
    let (bounds, placement) = target.upright_box();
    for i in (0..SAMPLES).filter(|_| !occluders.is_empty()) {
        let inside = bounds.min + bounds.size() * (STEPS * f64::from(i) + 0.5).fract();
        let ray = Ray::through(eye, placement.transform_point3(inside));
        let Some(end) = target.hit(ray) else { continue };
        let hits = occluders.iter().enumerate();
        let hits = hits.filter_map(|(i, &it)| Some((i, scene[it].occluder_hit(ray)?)));
        let first = hits.filter(|&(_, t)| t <= end).min_by(|a, b| a.1.total_cmp(&b.1));
        first.into_iter().for_each(|(i, _)| counts[i] += 1.0);
    }
    counts
}
