//! The umbra buffer: a top-down image of how high a region's umbra reaches (Wimmer's lecture on
//! visibility, Ideas I and II; Schaufler, Dorsey, Décoret and Sillion, 2000).
//!
//! It has the cull map's texels, and is filled row by row in each of the four directions. An
//! occluder is extended into the umbra so far, and the umbra of that larger occluder is added.
//!
//! Conservative because no sightline from the region enters an umbra, so it may count as solid,
//! and a texel is marked only if one umbra holds all of it.

mod profile;

use glam::DVec2;

use profile::{AreaLight, Profile, Section};

use crate::geometry::Aabb;
use crate::planar::{Quadrant, Rect, Slicer, TexelRing, ViewRegion};
use crate::query::{
    Algorithm, Cause, CullError, Description, Diagnosis, FrontToBack, HeightMap, Job, MARGIN,
    MethodOption, OccluderKind, OptionValue, Purpose, QueryKind, TracePart, TraceStep, Tuning,
};
use crate::scene::{Handle, Object};

/// Where an object rises above a row, the row is processed in this many slabs, so that an occluder
/// on the same row can still hide the object.
const SLABS: u32 = 4;

pub(super) const DESCRIPTION: Description = Description {
    name: "umbra-buffer",
    title: "Merged umbrae",
    purpose: Purpose::BuildingsFromRegion,
    summary: "Culls what lies wholly below the region's umbrae, merged where they overlap.",
    kinds: &[QueryKind::Disc, QueryKind::Cell],
    occluders: OccluderKind::GroundedPrisms,
    options: &[&EXTENSION],
    trace: &[TracePart::Umbra],
    why_culled: "it lies wholly below the umbra buffer",
    why_kept: "part of it reaches above the umbra buffer",
    diagnosis: Diagnosis::Own(|evidence| Cause::NeedsFusion(evidence.occluders.len())),
    ..Description::DEFAULT
};

/// On, the method is the lecture's Idea II. Off, it is Idea I.
const EXTENSION: MethodOption = MethodOption {
    flag: "no-extension",
    flag_help: "For umbra-buffer: do not extend occluders into the umbra of earlier occluders",
    label: "Extend occluders",
    tooltip: "Extend each occluder into the umbra of earlier occluders, which merges their umbrae.",
    value: OptionValue::Switch { field: |tuning| &mut tuning.extends_occluders },
    is_aggressive: false,
    is_baked: true,
    remedies: |cause, tuning| match cause {
        Cause::NeedsFusion(_) if !tuning.extends_occluders => {
            let change = "the extension of occluders".to_owned();
            vec![(change, Tuning { extends_occluders: true, ..tuning })]
        }
        _ => Vec::new(),
    },
};

pub(super) struct UmbraBufferMethod;

impl Algorithm for UmbraBufferMethod {
    fn cull(&self, mut job: Job<'_>) -> Result<Vec<Handle>, CullError> {
        let scene = job.scene;
        let source = ViewRegion::new(job.scene, job.query.region);

        let mut image = job.watch.umbra.then(|| HeightMap::new(source.origin));
        let mut visible = Vec::new();
        for quadrant in Quadrant::ALL {
            UmbraSweep::new(&source, quadrant, job.tuning.extends_occluders).run(
                &mut job,
                image.as_mut(),
                &mut visible,
            )?;
        }
        if let Some(trace) = job.trace {
            let distance = |object| source.distance_to(scene[object].bounds()).to_bits();
            trace.occluders.sort_by_key(|occluder| (distance(occluder.object), occluder.object));
            trace.occluders.dedup_by_key(|occluder| occluder.object);
            trace.umbra = image;
        }
        Ok(visible)
    }
}

fn slabs(ring: TexelRing, count: u32) -> impl Iterator<Item = TexelRing> {
    let depth = move |i: u32| ring.near + ring.texel * f64::from(i) / f64::from(count);
    (0..count).map(move |i| TexelRing { near: depth(i), far: depth(i + 1), ..ring })
}

/// An occluder that the rows have reached and not yet passed.
struct ShadowCaster {
    /// The occluder's convex parts, in the quadrant's frame.
    parts: Vec<Vec<DVec2>>,
    top: f64,
    far: f64,
    /// Without the extension, each occluder has umbrae of its own.
    own: Profile,
}

/// One quadrant of the buffer, as far as it has been filled.
struct UmbraSweep<'a> {
    source: &'a ViewRegion,
    quadrant: Quadrant,
    light: AreaLight,
    extends: bool,
    merged: Profile,
    /// The umbrae of passed occluders, if they are not merged.
    apart: Vec<Profile>,
    casting: Vec<ShadowCaster>,
    /// The texels of the present row.
    row: Vec<f32>,
    slicer: Slicer,
}

impl<'a> UmbraSweep<'a> {
    fn new(source: &'a ViewRegion, quadrant: Quadrant, extends: bool) -> Self {
        let light = AreaLight::new(source, quadrant);
        let merged = Profile::default();
        let slicer = Slicer::default();
        Self {
            source,
            quadrant,
            light,
            extends,
            merged,
            apart: vec![],
            casting: vec![],
            row: vec![],
            slicer,
        }
    }

    fn run(
        mut self,
        job: &mut Job<'_>,
        mut image: Option<&mut HeightMap>,
        visible: &mut Vec<Handle>,
    ) -> Result<(), CullError> {
        let scene = job.scene;
        let quadrant = self.quadrant;
        let origin = self.source.origin;
        let extent_of = |bounds: Aabb| Rect::of(bounds.grown(MARGIN), origin).turned_to(quadrant);
        let mut walk = FrontToBack::<_>::new(job.index, |bounds| extent_of(bounds).min.x);
        let last_shown = image
            .is_some()
            .then(|| TexelRing::last_of_level_at(HeightMap::reach_for(scene, origin)));
        let mut ring = TexelRing::at(0.0);
        let mut undecided = Vec::new();
        loop {
            job.check_cancelled()?;
            let is_shown = last_shown.is_some_and(|last| ring.near <= last.near);
            // Skip the rows on which there is nothing to test, to draw or to trace.
            if undecided.is_empty() && self.casting.is_empty() && !is_shown {
                let Some(depth) = walk.next_depth() else { return Ok(()) };
                ring = TexelRing::at(depth.max(ring.near));
            }
            let already_reached = undecided.len();
            let reach = |other: Quadrant| {
                if other == quadrant {
                    ring.far
                } else if other.0 < quadrant.0 {
                    f64::INFINITY
                } else {
                    0.0
                }
            };
            job.log.record(TraceStep::Filled(Quadrant::ALL.map(reach)));
            // Collect the objects that begin on this row and are not already inside an umbra.
            walk.advance(
                ring.far,
                job.log,
                |bounds| self.matters(extent_of(bounds), bounds.max.z + MARGIN, ring),
                |entry| undecided.push((entry.handle, extent_of(entry.bounds).max.x)),
            );
            // Each of them becomes an occluder.
            for &(object, far) in &undecided[already_reached..] {
                let occluder = job.occluders.set(scene, 0.0).get(scene, object);
                if occluder.is_valid_without(&self.source.enclosing) {
                    let turned = |part: &Vec<DVec2>| {
                        part.iter().map(|&at| quadrant.local(at - origin)).collect()
                    };
                    let parts = occluder.convex_parts().iter().map(turned).collect();
                    self.casting.push(ShadowCaster {
                        parts,
                        top: occluder.top,
                        far,
                        own: Profile::default(),
                    });
                    job.trace.iter_mut().for_each(|trace| trace.occluders.push(occluder.clone()));
                    job.log.record(TraceStep::Occluder(object));
                }
            }
            // Fill the row's texels from the umbrae so far.
            self.fill_row(ring);
            if let Some(image) = image.as_mut().filter(|_| is_shown) {
                image.record(quadrant, ring, |row| self.texel(ring, row));
            }
            // Test the objects against the row, and then add the row's own umbrae.
            let mut doubtful: Vec<_> = undecided
                .extract_if(.., |(object, _)| self.rises_above_row(&scene[*object], ring))
                .collect();
            for slab in slabs(ring, if doubtful.is_empty() { 1 } else { SLABS }) {
                let shown = doubtful
                    .extract_if(.., |(object, _)| self.rises_above_row(&scene[*object], slab));
                visible.extend(
                    shown.map(|(object, _)| object).filter(|&object| job.log.tested(object, true)),
                );
                self.cast(slab);
            }
            undecided.append(&mut doubtful);
            undecided.retain(|&(object, far)| far >= ring.far || job.log.tested(object, false));
            ring = ring.next();
        }
    }

    fn umbrae_between(&self, depths: [f64; 2]) -> impl Iterator<Item = Section> {
        let own = self.casting.iter().map(|caster| &caster.own);
        own.chain(&self.apart)
            .chain([&self.merged])
            .flat_map(move |profile| profile.between(depths))
    }

    /// Whether a box can be seen in this quadrant, or can hide something in it.
    fn matters(&self, Rect { min, max }: Rect, top: f64, ring: TexelRing) -> bool {
        // Rays from the region's corners come into the quadrant from this far beside it.
        let side = max.x + self.light.extent.size().element_sum() / 2.0;
        let (low, high) = (min.y.max(-side), max.y.min(side));
        let contains_box = |umbra: Section| umbra.contains(Section { low, high, top });
        max.x >= 0.0
            && low <= high
            && !self.umbrae_between([min.x.max(ring.near), max.x]).any(contains_box)
    }

    fn fill_row(&mut self, ring: TexelRing) {
        let mut row = std::mem::take(&mut self.row);
        let half = (ring.column + 1) as f64;
        row.clear();
        row.resize(2 * (ring.column + 1), f32::NEG_INFINITY);
        for umbra in self.umbrae_between([ring.near, ring.far]) {
            let place = |y: f64| (y / ring.texel + half).min(2.0 * half);
            let first = place(umbra.low).ceil() as usize;
            let end = place(umbra.high) as usize;
            let top = (umbra.top as f32).next_down();
            for texel in row.get_mut(first..end).unwrap_or_default() {
                *texel = if top > *texel { top } else { *texel };
            }
        }
        self.row = row;
    }

    fn texel(&self, ring: TexelRing, row: i64) -> f64 {
        f64::from(self.row[(row + ring.column as i64 + 1) as usize])
    }

    fn rises_above_row(&mut self, object: &Object, ring: TexelRing) -> bool {
        let frame = (self.source.origin, self.quadrant);
        let depths = [ring.near - MARGIN, ring.far + MARGIN];
        let mut slicer = std::mem::take(&mut self.slicer);
        let spans = slicer.spans(object.footprint(), frame, depths, |point| point.y);
        let top = object.top() + MARGIN;
        let is_visible = spans.iter().any(|&[low, high]| {
            let (low, high) = (low - MARGIN, high + MARGIN);
            // A texel on the edge of an umbra is left unmarked, so there the umbra itself decides.
            let is_visible_in = |row: i64| {
                let low = low.max(row as f64 * ring.texel);
                let high = high.min((row + 1) as f64 * ring.texel);
                !self
                    .umbrae_between([ring.near, ring.far])
                    .any(|umbra| umbra.contains(Section { low, high, top }))
            };
            ring.rows([low, high]).any(|row| self.texel(ring, row) <= top && is_visible_in(row))
        });
        self.slicer = slicer;
        is_visible
    }

    /// Adds the umbrae of what stands on this ring.
    fn cast(&mut self, ring: TexelRing) {
        let mut sections = Vec::new();
        let mut cuts = Vec::new();
        for caster in &mut self.casting {
            for part in &caster.parts {
                let [umbra, cut] = self.light.cast(part, caster.top, ring);
                sections.extend(umbra);
                cuts.extend(cut);
            }
            if !self.extends {
                caster.own.add(&self.light, ring, std::mem::take(&mut sections), &mut cuts);
                cuts.clear();
            }
        }
        if !sections.is_empty() {
            self.merged.add(&self.light, ring, sections, &mut cuts);
        }
        self.apart
            .extend(self.casting.extract_if(.., |caster| caster.far <= ring.far).map(|c| c.own));
        self.apart.retain(|profile| profile.reaches(ring.far));
    }
}
