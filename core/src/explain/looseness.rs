//! Why a method keeps an object that is hidden, and which change would make the method cull it.

use std::sync::Arc;

use glam::DVec3;

pub use crate::query::Cause;

use super::Explanation;
use super::gaps::Gap;
use super::point::PointProver;
use super::proof::{Proof, Prover};
use super::wording::describe_cause;
use crate::culler::Culler;
use crate::geometry::Ray;
use crate::occluders::{Body, Occluder, OccluderCache, crowd};
use crate::planar::{ViewRegion, texel_at};
use crate::query::{
    CullError, Description, Diagnosis, Evidence, MIN_EPSILON, Method, OccluderKind, Query,
    QueryKind, Region, Trace, Tuning, View, Watch,
};
use crate::raster::ShrinkOrigin;
use crate::scene::{Handle, Object, Scene, ground};

/// Why a hidden object is in the PVS.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Looseness {
    /// The cause, read from the method's trace.
    pub cause: Cause,
    /// The cause in a clause that names its objects.
    pub cause_in_words: String,
    /// The first change that was tried and culled the object. `None` if none did.
    pub remedy: Option<Remedy>,
    /// A sightline that the real occluders block, and that the method's occluders let through.
    pub leak: Option<ShrinkLeak>,
}

/// A ray that reaches a hidden object once its occluders are shrunk.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ShrinkLeak {
    /// From the region to the object.
    pub ray: [DVec3; 2],
    /// The edges of the gap between two shrunk occluders. `None` if the ray passes only one.
    pub jambs: Option<[DVec3; 2]>,
    /// Where the ray meets the first real occluder.
    pub blocked_at: Option<DVec3>,
}

impl ShrinkLeak {
    fn new(scene: &Scene, why: &Explanation, ray: [DVec3; 2], gap: Option<&Gap>) -> Self {
        let line = Ray::through(ray[0], ray[1]);
        let hits = why.verdict.occluders().iter().filter_map(|&it| scene[it].occluder_hit(line));
        let blocked_at = hits.filter(|&t| t < 1.0).min_by(f64::total_cmp).map(|t| line.at(t));
        Self { ray, jambs: gap.map(|gap| gap.jambs), blocked_at }
    }
}

/// A query with a method and its settings, which culls the object.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Remedy {
    /// The original query, or the same with another ε.
    pub query: Query,
    /// The method.
    pub method: Method,
    /// The method's settings.
    pub tuning: Tuning,
    /// What differs, as in "a resolution of 256".
    pub change: String,
}

impl Looseness {
    pub(super) fn find(
        scene: &Scene,
        query: &Query,
        why: &Explanation,
        like: &Culler,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Self, CullError> {
        // Run the query again with the object watched, and read the cause from the trace.
        let mut culler = like.with_same_settings();
        let watch = Watch { object: Some(why.object), ..Watch::default() };
        let (_, trace) = culler.trace(scene, query, why.method, watch, should_stop)?;
        let Description { diagnosis, occluders, why_kept, .. } = *why.method.description();
        let evidence =
            Evidence { trace: &trace, tuning: like.tuning, occluders: why.verdict.occluders() };
        let found = |cause, remedy, leak| {
            Ok(Self { cause_in_words: describe_cause(scene, &cause), cause, remedy, leak })
        };
        let without_remedy = |cause| found(cause, None, None);
        let mut leak = None;
        let cause = match (why.shown_in, diagnosis, occluders) {
            (Some(portal), ..) => return without_remedy(Cause::InMirror(portal)),
            (_, Diagnosis::NoOcclusion, _) => Cause::NoOcclusion,
            _ if evidence.occluders.is_empty() && !like.tuning.culls_back_faces => {
                return without_remedy(Cause::Inherent("back-face culling is off"));
            }
            (_, Diagnosis::Pixels | Diagnosis::BlockDepth, _) => {
                cause_on_screen(scene, query, why, &trace, &mut culler, &mut leak, should_stop)?
            }
            (_, Diagnosis::Inherent, OccluderKind::Meshes | OccluderKind::Surfaces) => {
                Cause::Inherent(why_kept)
            }
            (_, Diagnosis::Own(diagnose), OccluderKind::Meshes) => diagnose(&evidence),
            _ => cause_among_prisms(scene, query, why, &evidence, &mut leak),
        };
        // Try each change, until one culls the object.
        for remedy in remedies(scene, &cause, query, why.method, like.tuning) {
            culler.tuning = remedy.tuning;
            culler.hardware = like.hardware.clone().filter(|_| remedy.method == why.method);
            if remedy.method.takes(remedy.query.kind())
                && !culler
                    .pvs_unless(scene, &remedy.query, remedy.method, should_stop)?
                    .contains(why.object)
            {
                return found(cause, Some(remedy), leak);
            }
        }
        found(cause, None, leak)
    }
}

/// The cause for a method that draws into a depth or coverage buffer.
fn cause_on_screen(
    scene: &Scene,
    query: &Query,
    why: &Explanation,
    trace: &Trace,
    culler: &mut Culler,
    leak: &mut Option<ShrinkLeak>,
    should_stop: &dyn Fn() -> bool,
) -> Result<Cause, CullError> {
    let Some(screen) = trace.screens.first() else { return Ok(Cause::NoOcclusion) };
    let named = why.verdict.occluders();
    let epsilon = trace.shrunk_by;
    if matches!(why.method.description().diagnosis, Diagnosis::BlockDepth)
        && !culler
            .pvs_unless(scene, query, Method::by_pixels_for(query), should_stop)?
            .contains(why.object)
    {
        return Ok(Cause::BlockDepth);
    }
    let erosion = ShrinkOrigin::of(scene, query).erosion;
    let mut cache = OccluderCache::default();
    let bodies: Vec<_> = named
        .iter()
        .map(|&solid| cache.set(scene, epsilon).bodies(scene, solid, erosion))
        .collect();
    if epsilon > 0.0
        && let Proof::Clear(ray) =
            behind_bodies(&scene[why.object], screen.eye, &bodies.concat(), should_stop)
    {
        *leak = Some(ShrinkLeak::new(scene, why, ray, None));
    }
    Ok(match named.iter().zip(&bodies).find(|(_, bodies)| bodies.is_empty()) {
        _ if leak.is_none() => Cause::CoarsePixels(culler.tuning.rows()),
        Some((&gone, _)) => Cause::Vanished(gone, epsilon),
        None => Cause::Opened(named.to_vec(), epsilon),
    })
}

/// Runs a point proof among these bodies alone.
fn behind_bodies(
    object: &Object,
    eye: DVec3,
    bodies: &[Body],
    should_stop: &dyn Fn() -> bool,
) -> Proof {
    let as_object = |(i, body): (usize, &Body)| {
        Object::of_model(i.to_string(), body.model.clone(), body.placement).ok()
    };
    let scene = Scene::new(
        bodies.iter().enumerate().filter_map(as_object).chain([object.at_rest("target")]),
    );
    let Some(target) = scene.find("target") else { return Proof::GaveUp };
    PointProver::new(&scene, eye, None, target).unless(should_stop).decide()
}

/// The cause for a 2.5D method: first the limits that all of them share, then the method's own.
fn cause_among_prisms(
    scene: &Scene,
    query: &Query,
    why: &Explanation,
    evidence: &Evidence<'_>,
    leak: &mut Option<ShrinkLeak>,
) -> Cause {
    let description = why.method.description();
    let named = evidence.occluders;
    let source = ViewRegion::ignoring_solids(query.region);
    let is_simplified = |&solid: &Handle| {
        scene[solid].footprint().is_intricate() || crowd::is_redundant(scene, solid)
    };
    if query.view.is_some_and(View::is_orthographic) {
        return Cause::NoOcclusion;
    } else if let Some(&mesh) = named.iter().find(|&&solid| !scene[solid].is_prism()) {
        return Cause::MeshOccluder(mesh);
    } else if !query.sightlines_to(scene[why.object].base()).stay_above_ground() {
        return Cause::Inherent(
            "sightlines to it may run below the ground, where an occluder counts only if it spans all their heights",
        );
    } else if named.iter().any(is_simplified) {
        return Cause::Inherent(
            "an occluder is one of many duplicates, or has so many corners that a simpler shape replaces it",
        );
    } else if why.method.takes(QueryKind::Cell) && source.intersects(scene[why.object].footprint())
    {
        return Cause::InRegion;
    }
    let mut cache = OccluderCache::default();
    if description.occluders != OccluderKind::Prisms {
        let is_raised = |column: &&Arc<Occluder>| {
            column.outline.area() < 0.99 * scene[column.object].footprint().area()
        };
        if let Some(raised) = cache.get(scene, 0.0, named).iter().find(is_raised) {
            return Cause::Raised(raised.object);
        }
    }
    match description.diagnosis {
        Diagnosis::Inherent => Cause::Inherent(description.why_kept),
        Diagnosis::Own(diagnose) => diagnose(evidence),
        _ => cause_in_shrinking(scene, why, &source, evidence.trace, &mut cache, leak),
    }
}

/// Looks for a sightline that the shrunk occluders let through. Without one, the method's
/// resolution or its own test is to blame.
fn cause_in_shrinking(
    scene: &Scene,
    why: &Explanation,
    source: &ViewRegion,
    trace: &Trace,
    cache: &mut OccluderCache,
    leak: &mut Option<ShrinkLeak>,
) -> Cause {
    let description = why.method.description();
    let named = why.verdict.occluders();
    let epsilon = trace.shrunk_by;
    let eyes = match trace.samples.is_empty() {
        true => vec![source.origin.extend(source.top)],
        false => trace.samples.clone(),
    };
    // The scene as the method saw it: the object among the occluders that were drawn.
    let drawn = trace.occluders.iter().filter(|occluder| occluder.object != why.object);
    let drawn = drawn.filter_map(|occluder| {
        Object::new(
            scene[occluder.object].id(),
            occluder.outline.clone(),
            ground::LEVEL,
            occluder.top,
        )
        .ok()
    });
    let shrunk =
        Scene::new(std::iter::once(scene[why.object].at_rest(scene[why.object].id())).chain(drawn));
    let target = shrunk.find(scene[why.object].id());
    let clear =
        eyes.iter().find_map(|&eye| match PointProver::new(&shrunk, eye, None, target?).decide() {
            Proof::Clear(ray) => Some((ray, target?)),
            _ => None,
        });
    let Some((ray @ [from, to], target)) = clear.filter(|_| epsilon > 0.0) else {
        if matches!(description.diagnosis, Diagnosis::Shrinking) {
            return Cause::Inherent(description.why_kept);
        }
        let texel = trace.cull_map.as_ref().and_then(|map| {
            Some(map.height_at(scene[why.object].bounds().centre().truncate())?.1.texel)
        });
        return Cause::CoarseTexels(
            texel.unwrap_or_else(|| texel_at(source.distance_to(scene[why.object].bounds()))),
        );
    };
    let gap = Gap::along(&shrunk, ray, target);
    let is_named = |side: Handle| named.iter().any(|&it| scene[it].id() == shrunk[side].id());
    // The narrowest gap on the ray may be a street that has nothing to do with the leak.
    let opened = gap.as_ref().filter(|gap| gap.sides.into_iter().any(is_named));
    *leak = Some(ShrinkLeak::new(scene, why, ray, opened));
    let in_the_way = |solid: &Handle| {
        scene[*solid].below_eaves().hit(Ray::through(from, to)).is_some_and(|t| t < 1.0)
    };
    let mut passed: Vec<_> = named.iter().copied().filter(in_the_way).collect();
    if let Some(gone) =
        cache.get(scene, epsilon, &passed).iter().find(|occluder| occluder.outline.is_empty())
    {
        return Cause::Vanished(gone.object, epsilon);
    }
    if passed.is_empty() {
        let beside = gap.into_iter().flat_map(|gap| gap.sides);
        passed = beside.filter_map(|solid| scene.find(shrunk[solid].id())).collect();
    }
    Cause::Opened(if passed.is_empty() { named.to_vec() } else { passed }, epsilon)
}

/// The changes to try: the method's own options first, then other methods, and last a smaller
/// region, which answers another question than the user's.
fn remedies(
    scene: &Scene,
    cause: &Cause,
    query: &Query,
    method: Method,
    tuning: Tuning,
) -> Vec<Remedy> {
    let remedy = |change: String, tune: &dyn Fn(&mut Remedy)| {
        let mut remedy = Remedy { query: *query, method, tuning, change };
        tune(&mut remedy);
        remedy
    };
    let with_epsilon = |epsilon: f64| match query.region {
        Region::Cylinder { eye, rise, .. } => {
            Query { view: query.view, ..Query::cylinder(eye, epsilon, rise) }
        }
        Region::Cell(_) => *query,
    };
    // The method's own options.
    let options = method.description().options.iter();
    let mut remedies = Vec::from_iter(
        options
            .flat_map(|option| (option.remedies)(cause, tuning))
            .map(|(change, tuning)| Remedy { query: *query, method, tuning, change }),
    );
    // Where no option sets how far occluders shrink, the query's ε does.
    let smaller = cause.smaller_epsilons().filter(|_| remedies.is_empty());
    let smaller = Vec::from_iter(
        smaller.map(|less| remedy(format!("ε = {less} m"), &|r| r.query = with_epsilon(less))),
    );
    if tuning.least_solid_angle > 0.0 {
        remedies.insert(
            0,
            remedy("using small occluders too".to_owned(), &|r| r.tuning.least_solid_angle = 0.0),
        );
    }
    for other in
        Method::alternatives(scene, cause, query).into_iter().filter(|&other| other != method)
    {
        // A method that takes neither a camera nor a point can still look all around from a disc.
        let (eye, epsilon, rise) = query.region.cylinder();
        let needs_a_disc = query.kind() != QueryKind::Cell && !other.takes(query.kind());
        let place = match (needs_a_disc, epsilon < MIN_EPSILON) {
            (true, true) => ", on a disc of 1 cm,",
            (true, false) => ", on the whole disc,",
            (false, _) => "",
        };
        let change = format!("the method {other}{place}");
        remedies.push(remedy(change, &|r| {
            (r.method, r.tuning) = (other, Tuning::default());
            r.query = if needs_a_disc {
                Query::cylinder(eye, epsilon.max(MIN_EPSILON), rise)
            } else {
                *query
            };
        }));
    }
    remedies.extend(smaller);
    remedies
}
