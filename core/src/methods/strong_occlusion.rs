//! Strong occlusion: what one convex occluder hides from every corner of the region, it hides from
//! all of it (Cohen-Or and Zadicario, "Visibility Streaming for Network-based Walkthroughs", 1998).
//!
//! Conservative because the shadow of a convex solid is convex, and each ray must pass 3 mm deep
//! through the occluder. Nothing is fused. Raised solids occlude too.

use std::collections::HashMap;

use glam::{DVec2, DVec3};

use crate::geometry::segment::sides;
use crate::geometry::{Aabb, Ray, polygon};
use crate::occluders::{ShrunkOccluders, crowd};
use crate::planar::{Arena, ConvexPiece, PieceIndex, Rect, ViewRegion};
use crate::query::{
    Algorithm, Cause, CullError, Description, Diagnosis, FrontToBack, Job, MARGIN, MethodOption,
    OccluderKind, OptionValue, Purpose, QueryKind, TraceStep, Tuning,
};
use crate::scene::{Handle, Scene};

pub(super) const DESCRIPTION: Description = Description {
    name: "strong-occlusion",
    title: "One occluder at a time",
    purpose: Purpose::BuildingsFromRegion,
    summary: "Culls an object if single convex occluders hide its box, or each of its faces.",
    kinds: &[QueryKind::Disc, QueryKind::Cell],
    occluders: OccluderKind::Prisms,
    options: &[&SUPER_CONSERVATIVE],
    why_culled: "a single convex occluder hides its box, or one hides each of its faces",
    why_kept: "no single convex occluder hides one of its faces from the whole region",
    diagnosis: Diagnosis::Own(|evidence| match evidence.tuning.is_super_conservative {
        true => Cause::BoxVisible,
        false => Cause::NeedsFusion(evidence.occluders.len()),
    }),
    ..Description::DEFAULT
};

const SUPER_CONSERVATIVE: MethodOption = MethodOption {
    flag: "super-conservative",
    flag_help: "For strong-occlusion: test only bounding boxes, against only the closest occluder",
    label: "Super-conservative",
    tooltip: "Test only bounding boxes, against only the closest occluder. The PVS is far larger.",
    value: OptionValue::Switch { field: |tuning| &mut tuning.is_super_conservative },
    is_aggressive: false,
    is_baked: true,
    remedies: |cause, tuning| match cause {
        Cause::BoxVisible => {
            vec![("the full test".to_owned(), Tuning { is_super_conservative: false, ..tuning })]
        }
        _ => Vec::new(),
    },
};

pub(super) struct StrongOcclusionMethod;

impl Algorithm for StrongOcclusionMethod {
    fn cull(&self, mut job: Job<'_>) -> Result<Vec<Handle>, CullError> {
        let scene = job.scene;
        let source = ViewRegion::new(job.scene, job.query.region);
        let arena = &Arena::default();
        let is_super_conservative = job.tuning.is_super_conservative;
        let occluders = job.occluders.set(scene, 0.0);
        let mut test = OcclusionTest {
            scene,
            source: &source,
            occluders,
            parts: HashMap::new(),
            obstacles: PieceIndex::new(arena),
            arena,
            is_super_conservative,
        };

        // Test boxes, front to back. An object in a hidden box is redundant as an occluder, and is
        // never added.
        let mut walk = FrontToBack::new(job.index, |bounds| source.distance_to(bounds));
        let mut candidates = Vec::new();
        while let Some(item) = walk.pop().filter(|_| !(job.should_stop)()) {
            if item.log_test(job.log, !test.hides_box(item.bounds()))
                && let Some(entry) = walk.open(&item, &())
            {
                candidates.push(entry.handle);
                test.add_occluder(entry.handle);
                job.log.record(TraceStep::Occluder(entry.handle));
            }
        }
        if let Some(trace) = &mut job.trace {
            trace.occluders =
                candidates.iter().map(|&object| test.occluders.get(scene, object)).collect();
        }
        // Test the remaining objects face by face. The super-conservative test stops at boxes.
        candidates.retain(|&object| {
            job.log.tested(
                object,
                is_super_conservative || (job.should_stop)() || !test.hides_faces(object),
            )
        });
        drop(test);
        job.check_cancelled().map(|()| candidates)
    }
}

/// A convex outline between two heights. A wall has two corners, and a roof one height.
#[derive(Clone, Copy)]
struct ConvexPrism<'a> {
    ring: &'a [DVec2],
    base: f64,
    top: f64,
}

impl ConvexPrism<'_> {
    fn middle_of_top(self) -> DVec3 {
        (self.ring.iter().sum::<DVec2>() / self.ring.len() as f64).extend(self.top)
    }

    /// Each corner, with the vectors of its incoming and outgoing sides.
    fn turns(self) -> impl Iterator<Item = (DVec2, [DVec2; 2])> + Clone {
        let ring = self.ring;
        let count = self.ring.len();
        let side = move |from: usize| ring[(from + 1) % count] - ring[from % count];
        (0..count).map(move |i| (ring[i], [side(i + count - 1), side(i)]))
    }

    /// Whether this prism and the piece are surely disjoint.
    fn is_clear_of(self, piece: &ConvexPiece<'_>) -> bool {
        let is_beyond =
            |[a, b]: [DVec2; 2]| self.ring.iter().all(|&at| (b - a).perp_dot(at - a) <= 0.0);
        self.base >= piece.top || self.top <= piece.base || sides(piece.ring).any(is_beyond)
    }
}

struct OcclusionTest<'a> {
    scene: &'a Scene,
    source: &'a ViewRegion,
    occluders: &'a mut ShrunkOccluders,
    /// The convex parts of the objects met so far.
    parts: HashMap<Handle, Vec<ConvexPiece<'a>>>,
    /// The parts that occlude. The super-conservative test does not use them.
    obstacles: PieceIndex<'a>,
    arena: &'a Arena,
    is_super_conservative: bool,
}

impl<'a> OcclusionTest<'a> {
    fn occludes(&self, object: Handle) -> bool {
        self.scene[object].is_solid() && !self.source.enclosing.contains(&object)
    }

    fn parts_of(&mut self, handle: Handle) -> &[ConvexPiece<'a>] {
        self.parts.entry(handle).or_insert_with(|| {
            let object = &self.scene[handle];
            let pieces = |parts: &[Vec<DVec2>], base: f64| {
                parts
                    .iter()
                    .map(|part| {
                        ConvexPiece::new(
                            self.arena,
                            handle,
                            part,
                            self.source.origin,
                            [base, object.eaves()],
                        )
                    })
                    .collect()
            };
            match object.is_solid() && object.is_grounded() {
                true => {
                    pieces(self.occluders.get(self.scene, handle).convex_parts(), f64::NEG_INFINITY)
                }
                false if crowd::is_redundant(self.scene, handle) => Vec::new(),
                false => pieces(&polygon::convex_parts(object.footprint().inner()), object.base()),
            }
        })
    }

    fn add_occluder(&mut self, object: Handle) {
        if !self.is_super_conservative {
            let parts = self.parts_of(object).to_vec();
            let occludes = self.occludes(object);
            parts.into_iter().filter(|_| occludes).for_each(|piece| self.obstacles.add(piece));
        }
    }

    fn region(&self) -> ConvexPrism<'_> {
        ConvexPrism { ring: &self.source.rim, base: self.source.floor, top: self.source.top }
    }

    fn hides_box(&mut self, bounds: Aabb) -> bool {
        let ring = &Rect::of(bounds, self.source.origin).corners();
        let target = ConvexPrism { ring, base: bounds.min.z, top: bounds.max.z };
        if self.is_super_conservative { self.closest_hides(target) } else { self.hides(target) }
    }

    /// The super-conservative test: only the closest occluder on the first ray is tried.
    fn closest_hides(&mut self, target: ConvexPrism<'_>) -> bool {
        let [from, to] = [self.region(), target]
            .map(|hull| hull.middle_of_top() + self.source.origin.extend(0.0));
        let hit = self.scene.cast(Ray::through(from, to), |object| self.occludes(object));
        let Some((closest, ..1.0)) = hit else { return false };
        self.parts_of(closest);
        self.parts[&closest].iter().any(|piece| cuts_all_rays(piece, self.region(), target))
    }

    /// Whether a single occluder hides each face. A face that is turned away from the whole region
    /// needs none.
    fn hides_faces(&self, handle: Handle) -> bool {
        let source = self.source;
        let object = &self.scene[handle];
        let outline = object.footprint().outer();
        let base = object.base();
        let top = object.top();
        let hides_wall = |wall: [DVec2; 2]| {
            let ring @ [a, b] = &wall.map(|end| end - source.origin);
            let reach = MARGIN * a.distance(*b);
            source.rim.iter().all(|corner| (b - a).perp_dot(corner - a) > reach)
                || self.hides(ConvexPrism { ring, base, top })
        };
        let hides_cap = |height: f64| {
            let mut parts = polygon::convex_parts(outline);
            parts.iter_mut().flatten().for_each(|corner| *corner -= source.origin);
            let hides_part =
                |ring: &Vec<DVec2>| self.hides(ConvexPrism { ring, base: height, top: height });
            !parts.is_empty() && parts.iter().all(hides_part)
        };
        let may_touch =
            object.footprint().is_intricate() || source.distance_to(object.bounds()) <= MARGIN;
        !(may_touch && source.intersects(outline))
            && outline.untangled().walls().all(hides_wall)
            && (source.top < top - MARGIN || hides_cap(top))
            && (source.floor > base + MARGIN || object.is_grounded() || hides_cap(base))
    }

    /// Whether one convex piece hides the target (the paper's "Ray Shooting"). Only the first ray
    /// searches the index. The other rays try the pieces that the first one hit.
    fn hides(&self, target: ConvexPrism<'_>) -> bool {
        let region = self.region();
        let ray @ [from, to] = [region.middle_of_top(), target.middle_of_top()];
        let mut met = Vec::new();
        self.obstacles.along([from.truncate(), to.truncate()], from.z.min(to.z), |piece| {
            met.extend(enters(piece, ray).map(|along| (along, piece)));
        });

        // Large occluders first, by the angle that they fill.
        let size = |&(along, piece): &(f64, &ConvexPiece<'_>)| piece.extent.size().length() / along;
        met.sort_by(|a, b| size(b).total_cmp(&size(a)));
        met.iter().any(|(_, piece)| cuts_all_rays(piece, region, target))
    }
}

/// Whether the piece blocks every ray between the corners of the region and of the target. Rays
/// inside their convex hull are redundant if the piece stands clear of both. The lower rays are
/// redundant if the piece stands on the ground.
fn cuts_all_rays(
    piece: &ConvexPiece<'_>,
    region: ConvexPrism<'_>,
    target: ConvexPrism<'_>,
) -> bool {
    let is_between = region.is_clear_of(piece) && target.is_clear_of(piece);
    let heights = [
        [region.top, target.top],
        [region.base, target.base],
        [region.top, target.base],
        [region.base, target.top],
    ];
    let heights = if piece.base == f64::NEG_INFINITY {
        &heights[..1]
    } else if is_between {
        &heights[..2]
    } else {
        &heights
    };
    region.turns().all(|(from, own)| {
        let ends = target.turns().filter(|&(_, theirs)| !is_between || share_a_normal(own, theirs));
        ends.into_iter().all(|(to, _)| {
            heights
                .iter()
                .all(|&[low, high]| enters(piece, [from.extend(low), to.extend(high)]).is_some())
        })
    })
}

/// Whether two corners, given by their sides, are both extreme in some one direction.
fn share_a_normal(a: [DVec2; 2], b: [DVec2; 2]) -> bool {
    let spans = |[before, after]: [DVec2; 2], side: DVec2| {
        before.perp_dot(side) >= -1e-9 && side.perp_dot(after) >= -1e-9
    };
    spans(a, b[0]) || spans(b, a[0]) || spans(a, b[1])
}

/// Where the segment is first [`MARGIN`] deep inside the piece, from 0 to 1.
fn enters(piece: &ConvexPiece<'_>, [from, to]: [DVec3; 2]) -> Option<f64> {
    let [enter, leave] = polygon::chord(piece.ring, [from.truncate(), to.truncate()], MARGIN)?;
    let low = piece.base + MARGIN - from.z;
    let high = piece.top - MARGIN - from.z;
    let climb = to.z - from.z;
    let [above_floor, below_roof] = match climb {
        0.0 if low <= 0.0 && high >= 0.0 => [0.0, 1.0],
        0.0 => return None,
        0.0.. => [low / climb, high / climb],
        _ => [high / climb, low / climb],
    };
    let enter = enter.max(above_floor).max(0.0);
    let leave = leave.min(below_roof).min(1.0);
    (enter <= leave).then_some(enter)
}
