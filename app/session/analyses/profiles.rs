//! The pictures from the side that show why an object is under or over its occluders.

use glam::{DVec2, DVec3};
use sightline_visibility::Handle;
use sightline_visibility::unstable::explain::{Exposure, Section, ShrinkLeak, Skyline};
use sightline_visibility::unstable::query::TracePart;

use super::visibility::Visibility;
use super::{Analysis, Job};
use crate::session::Session;
use crate::session::worker::{ByAddress, Stop};

/// In metres: how far a section reaches without a selection, in a city and in a level.
const REACH: f64 = 200.0;
const REACH_IN_LEVEL: f64 = 20.0;
/// In samples of the section: half the width of the widest spike that is removed.
const SPIKE_RADIUS: usize = 4;

pub struct Profiles {
    pub object: Option<Handle>,
    /// `None` unless the method draws a cull map's occluders.
    pub skyline: Option<Skyline>,
    pub exposure: Option<Exposure>,
    pub section: Section,
    /// The sightline that the section follows. Without a selection there is none.
    pub sightline: Option<[DVec3; 2]>,
}

/// Looks at the method's trace from the side.
pub struct DrawProfiles;

impl Analysis for DrawProfiles {
    const TITLE: &'static str = "Drawing the section";

    /// The PVS, the selected object, and a ray to it that is clear or leaks.
    type Input = (ByAddress<Visibility>, Option<Handle>, Option<[DVec3; 2]>);
    type Output = Profiles;
    type Cache = ();

    fn input(session: &Session) -> Option<Self::Input> {
        let visibility =
            session.analyses.subscriptions.profiles.then(|| session.visibility_input())??;
        let ray = session.clear_ray().or(session.shrink_leak().map(|leak| leak.ray));
        Some((visibility, session.single_selection(), ray))
    }

    fn run(
        (): &mut Self::Cache,
        (ByAddress(visibility), object, ray): Self::Input,
        _: Job<'_>,
    ) -> Result<Self::Output, Stop> {
        let Visibility { scene, trace, pvs, viewer_query, .. } = &*visibility;
        let object = object.filter(|&object| scene.get(object).is_some());
        let target = object.map(|object| &scene[object]);
        let cull_map = visibility.cull_map.as_ref().map(|heights| &heights.map);
        let exposure = target.zip(cull_map).and_then(|(target, map)| Exposure::of(target, map));

        // Without a ray, follow the line to where the object rises the most above the shadow.
        let (foot, _, rise) = viewer_query.query.region.cylinder();
        let eye = foot + DVec3::Z * rise;
        let place = target.map(|target| match &exposure {
            Some(it) if !it.places.is_empty() => it.weakest.extend(target.top()),
            _ => target.bounds().centre(),
        });
        let sightline = ray.or(place.map(|place| [eye, place]));
        let reach = if scene.is_game_level() { REACH_IN_LEVEL } else { REACH };
        let ahead = [eye, eye + viewer_query.camera.forward().extend(0.0) * reach];
        let has_skyline = pvs.method().fills(TracePart::CullMap);
        let mut section = Section::through(scene, sightline.unwrap_or(ahead), trace, cull_map);
        section.shadow = without_spikes(&section.shadow);
        Ok(Profiles {
            object,
            skyline: has_skyline.then(|| Skyline::of(scene, visibility.query(), trace, object)),
            exposure,
            section,
            sightline,
        })
    }
}

impl Session {
    pub fn profiles(&self) -> Option<&Profiles> {
        self.analyses.profiles.latest()
    }

    /// The ray that lets the selected object into the PVS, if the object is kept though hidden.
    pub fn shrink_leak(&self) -> Option<&ShrinkLeak> {
        self.explanation()?.looseness.as_ref()?.leak.as_ref()
    }
}

/// Removes the narrow spikes that a section gets along a shadow's edge, where it crosses shadowed and
/// open texels in turn. This is a morphological opening.
fn without_spikes(shadow: &[DVec2]) -> Vec<DVec2> {
    let around = |line: &[DVec2], pick: fn(f64, f64) -> f64| {
        Vec::from_iter(line.iter().enumerate().map(|(i, point)| {
            let near = &line[i.saturating_sub(SPIKE_RADIUS)..line.len().min(i + SPIKE_RADIUS + 1)];
            point.with_y(near.iter().map(|it| it.y).fold(point.y, pick))
        }))
    };
    around(&around(shadow, f64::min), f64::max)
}
