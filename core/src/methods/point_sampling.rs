//! Point sampling: cull maps from samples whose ε-discs cover the rim of the region's open air
//! (Wonka, Wimmer and Schmalstieg, "Visibility Preprocessing with Occluder Fusion", 2000).
//!
//! Conservative because each map holds for its whole disc, and because a viewer sees no less after
//! moving along the line of sight to the rim: backward for a higher target, forward for a lower.
//! A wall inside the region stops that move, so such walls are part of the rim.

use std::f64::consts::TAU;

use glam::DVec2;

use crate::geometry::segment::{Segment, sides};
use crate::geometry::{Footprint, polygon};
use crate::occluders::crowd;
use crate::planar::{CullMapEye, ViewRegion, sweep_cull_map};
use crate::query::{
    Algorithm, CullError, Description, Diagnosis, HeightMap, Job, MARGIN, MethodOption,
    OccluderKind, OptionValue, Purpose, QueryKind, Region, TracePart, Tuning,
};
use crate::scene::Handle;

/// In metres: the least radius of the traced image of the complete umbra.
const PICTURE_REACH: f64 = 500.0;

pub(super) const DESCRIPTION: Description = Description {
    name: "point-sampling",
    title: "Shadows from samples",
    purpose: Purpose::BuildingsFromRegion,
    summary: "Culls an object if it is hidden in the cull map of every sample point on the region's rim.",
    kinds: &[QueryKind::Disc, QueryKind::Cell],
    occluders: OccluderKind::GroundedPrisms,
    options: &[&SAMPLE_SPACING],
    trace: &[TracePart::Umbra, TracePart::Samples],
    why_culled: "it lies below the cull map of every sample",
    why_kept: "part of it reaches above the cull map of some sample",
    diagnosis: Diagnosis::ShrinkingOrTexels,
    ..Description::DEFAULT
};

const SAMPLE_SPACING: MethodOption = MethodOption {
    flag: "sample-spacing",
    flag_help: "For point-sampling: the distance between samples [default: by the region's size]",
    label: "Set the spacing",
    tooltip: "The distance between sample points. By default it depends on the region's size.",
    value: OptionValue::OptionalLength {
        field: |tuning| &mut tuning.sample_spacing,
        slider: [0.1, 50.0],
        initial: 1.0,
    },
    is_aggressive: false,
    is_baked: true,
    remedies: |cause, tuning| {
        let closer = |spacing: f64| {
            let change = format!("a sample spacing of {spacing} m");
            (change, Tuning { sample_spacing: Some(spacing), ..tuning })
        };
        cause.smaller_epsilons().map(|epsilon| closer(2.0 * epsilon)).collect()
    },
};

pub(super) struct PointSamplingMethod;

impl Algorithm for PointSamplingMethod {
    fn cull(&self, mut job: Job<'_>) -> Result<Vec<Handle>, CullError> {
        let scene = job.scene;
        let source = ViewRegion::new(job.scene, job.query.region);

        // Whatever stands in the region is visible.
        let epsilon = sample_radius(&source, job.tuning.sample_spacing);
        let mut visible = Vec::new();
        job.index.search(&|bounds| source.distance_to(bounds) <= MARGIN, &mut |o| visible.push(o));
        visible.retain(|&object| {
            source.intersects(scene[object].footprint()) && job.log.tested(object, true)
        });

        // The PVS is the union over the samples, and the umbra is the lowest of their cull maps.
        let reach = PICTURE_REACH.max(2.0 * source.extent.farthest());
        let mut umbra = job.watch.umbra.then(|| HeightMap::unbounded(source.origin, reach));
        let samples = samples(&mut job, &source, &visible, epsilon);
        let mut occluders = std::collections::BTreeMap::new();
        for &sample in &samples {
            let eye = CullMapEye {
                at: sample.extend(source.top),
                epsilon,
                transparent: &source.enclosing,
            };
            let swept = sweep_cull_map(&mut job, eye, umbra.is_some().then_some(reach))?;
            visible.extend(swept.visible);
            // The list is nearly sorted already, and this keeps it from growing with each sample.
            visible.sort();
            visible.dedup();
            occluders.extend(swept.occluders.into_iter().map(|found| (found.object, found)));
            umbra.iter_mut().zip(&swept.map).for_each(|(umbra, map)| umbra.lower_to(map));
        }
        if let Some(trace) = job.trace {
            trace.occluders = occluders.into_values().collect();
            let distance = |object| source.distance_to(scene[object].bounds()).to_bits();
            trace.occluders.sort_by_key(|occluder| distance(occluder.object));
            trace.samples = samples.iter().map(|sample| sample.extend(source.top)).collect();
            trace.umbra = umbra;
            trace.shrunk_by = epsilon;
        }
        Ok(visible)
    }
}

/// Half the spacing of the samples. By default it is a power of two, so that regions share shrunk
/// occluders.
fn sample_radius(source: &ViewRegion, spacing: Option<f64>) -> f64 {
    let perimeter = 2.0 * source.extent.size().element_sum();
    // About a hundred samples, unless that would shrink houses by more than 2 m.
    let usual = (perimeter / 200.0).clamp(0.25, 2.0).log2().ceil().exp2();
    // Bound the number of samples, however large the region or small the spacing.
    spacing.map_or(usual, |spacing| spacing / 2.0).max(perimeter / 10_000.0).max(0.01)
}

/// Points such that all of the rim is within `epsilon` of one. `inside` are the objects in the
/// region.
fn samples(job: &mut Job<'_>, source: &ViewRegion, inside: &[Handle], epsilon: f64) -> Vec<DVec2> {
    let mut samples = Vec::new();
    // The region's outline.
    match job.query.region {
        Region::Cylinder { epsilon: radius, .. } => {
            let count = (radius * TAU / (2.0 * epsilon)).ceil().max(1.0) as usize;
            let at = |i| DVec2::from_angle(i as f64 * TAU / count as f64) * radius;
            samples.extend((0..count).map(at));
        }
        Region::Cell(_) => spread_along(sides(&source.rim), epsilon, &mut samples),
    }
    // The walls inside the region.
    let is_a_wall = |occluder: &&std::sync::Arc<crate::occluders::Occluder>| {
        occluder.top >= source.top - MARGIN && occluder.is_valid_without(&source.enclosing)
    };
    for occluder in job.occluders.get(job.scene, 0.0, inside).iter().filter(is_a_wall) {
        spread_along(walls_within(&occluder.outline, source), epsilon, &mut samples);
    }
    // A redundant duplicate has no occluder of its own, but it may be part of a neighbour's.
    let spare = inside.iter().filter(|&&object| crowd::is_redundant(job.scene, object));
    for core in spare.filter_map(|&object| job.scene[object].core()) {
        spread_along(walls_within(core.footprint, source), epsilon, &mut samples);
    }
    // Around a sample inside a shrunk occluder there is no open air.
    let cores = job.occluders.get(job.scene, epsilon, inside);
    let cores: Vec<_> = cores.iter().filter(is_a_wall).filter(|c| c.top > source.top).collect();
    samples.iter_mut().for_each(|sample| *sample += source.origin);
    samples.retain(|&sample| !cores.iter().any(|core| core.outline.contains(sample)));
    samples
}

fn walls_within(outline: &Footprint, source: &ViewRegion) -> impl Iterator<Item = Segment> {
    outline.walls().filter_map(|wall| {
        let [a, b] = wall.map(|end| end - source.origin);
        let [enter, leave] = polygon::chord(&source.rim, [a, b], -MARGIN)?;
        (enter <= 1.0 && leave >= 0.0)
            .then(|| [enter.max(0.0), leave.min(1.0)].map(|t| a.lerp(b, t)))
    })
}

/// Walks along the segments, and adds a sample wherever the earlier samples' discs stop covering
/// them.
fn spread_along(segments: impl Iterator<Item = Segment>, epsilon: f64, samples: &mut Vec<DVec2>) {
    // The last thousandth is for rounding.
    let radius = epsilon * 0.999;
    for [a, b] in segments {
        let (along, length) = (b - a).normalize_and_length();
        let mut covered: Vec<_> = samples
            .iter()
            .filter_map(|&sample| {
                let half = (radius.powi(2) - along.perp_dot(sample - a).powi(2)).sqrt();
                (half >= 0.0).then(|| [-half, half].map(|end| along.dot(sample - a) + end))
            })
            .collect();
        covered.sort_unstable_by(|p, q| q[0].total_cmp(&p[0]));
        let mut done = 0.0;
        let mut has_begun = false;
        while done < length || !has_begun {
            match covered.pop_if(|span| span[0] <= done) {
                Some([_, end]) => (done, has_begun) = (end.max(done), has_begun || end >= 0.0),
                None => {
                    let place = (done + radius).min(length);
                    samples.push(a + along * place);
                    done = place + radius;
                    has_begun = true;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::dvec2;

    use super::*;
    use crate::geometry::segment::closest_point;

    #[test]
    fn the_discs_of_the_samples_cover_every_segment_and_few_are_spare() {
        let ring = [dvec2(0.0, 0.0), dvec2(20.0, 0.0), dvec2(20.0, 0.3), dvec2(0.0, 7.0)];
        let mut samples = Vec::new();
        spread_along(sides(&ring).chain([[dvec2(50.0, 0.0); 2]]), 1.0, &mut samples);
        let points = (0..1000).map(|i| DVec2::from_angle(f64::from(i)) * f64::from(i) / 40.0);
        let on_ring = points.flat_map(|at| sides(&ring).map(move |side| closest_point(side, at)));
        for point in on_ring.chain([dvec2(50.0, 0.0)]) {
            assert!(samples.iter().any(|sample| sample.distance(point) <= 1.0), "{point}");
        }
        assert!(samples.len() <= 27, "{}", samples.len());
    }
}
