//! A vertical section along a sightline, and where an object rises above a cull map's shadows.

use glam::{DVec2, DVec3, dvec2};

use crate::geometry::{Aabb, Footprint, Ray};
use crate::query::{HeightMap, Trace};
use crate::scene::{Handle, Object, Scene};

/// The most samples along each side of a footprint.
const FOOTPRINT_SAMPLES: f64 = 40.0;
const SHADOW_SAMPLES: u32 = 400;
/// A section takes no further meshes once it has this many lines.
const MAX_LINES: usize = 6000;

/// How an object's roof compares with the shadows of a cull map.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Exposure {
    /// The places on the footprint where the roof is above the shadow.
    pub places: Vec<DVec2>,
    /// The distance between two places, in metres.
    pub spacing: f64,
    /// The place with the lowest shadow.
    pub weakest: DVec2,
}

impl Exposure {
    /// `None` if the object lies outside the map.
    pub fn of(object: &Object, map: &HeightMap) -> Option<Self> {
        let footprint = object.footprint();
        let bounds = object.bounds();
        let (_, level) = map.height_at(bounds.centre().truncate())?;
        let size = bounds.size().truncate();
        let spacing = (level.texel / 2.0).max(size.max_element() / FOOTPRINT_SAMPLES);
        let counts = (size / spacing).ceil().as_uvec2();
        let grid =
            (0..counts.x).flat_map(|x| (0..counts.y).map(move |y| dvec2(x.into(), y.into())));
        let inside = grid
            .map(|cell| bounds.min.truncate() + (cell + 0.5) * spacing)
            .filter(|&place| footprint.contains(place));
        let shadows = Vec::from_iter(
            inside
                .chain(footprint.corners().iter().copied())
                .filter_map(|place| Some((place, map.height_at(place)?.0))),
        );
        let &(weakest, _) = shadows.iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
        let exposed = shadows.iter().filter(|&&(_, shadow)| shadow <= object.top());
        Some(Self { places: exposed.map(|&(place, _)| place).collect(), spacing, weakest })
    }
}

/// A rectangle in which a section cuts a prism.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Span {
    /// The object that the prism is, or stands for.
    pub object: Handle,
    /// The near foot, and the far end of the top.
    pub corners: [DVec2; 2],
}

/// What a vertical plane through the eye cuts. In its coordinates, x is the distance from the eye in
/// the plan, and y is the height.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Section {
    /// The place where x is 0.
    pub eye: DVec3,
    /// The direction of x.
    pub ahead: DVec2,
    /// The greatest x.
    pub length: f64,
    /// The footprints' prisms.
    pub solids: Vec<Span>,
    /// The shrunk occluders that the method drew.
    pub occluders: Vec<Span>,
    /// The lines in which the plane cuts meshes.
    pub lines: Vec<(Handle, [DVec2; 2])>,
    /// The cull map's shadow along the section. Minus infinity where no shadow falls.
    pub shadow: Vec<DVec2>,
}

impl Section {
    /// The section from the eye through a place, and a little beyond.
    pub fn through(
        scene: &Scene,
        [eye, place]: [DVec3; 2],
        trace: &Trace,
        cull_map: Option<&HeightMap>,
    ) -> Self {
        let offset = (place - eye).truncate();
        let ahead = offset.normalize_or(DVec2::Y);
        let length = 1.15 * offset.length() + 3.0;
        let mut section = Self {
            eye,
            ahead,
            length,
            solids: Vec::new(),
            occluders: Vec::new(),
            lines: Vec::new(),
            shadow: Vec::new(),
        };

        let line = Ray { origin: eye, direction: ahead.extend(0.0) };
        let is_cut = |bounds: Aabb| bounds.column_within(0.0).ray_entry(line, length).is_some();
        let mut objects = Vec::new();
        scene.index().search(&is_cut, &mut |object| objects.push(object));
        objects.sort_by_cached_key(|&it| scene[it].bounds().distance_to(eye).to_bits());
        for handle in objects {
            let object = &scene[handle];
            if object.instance().is_none() {
                let heights = [object.base(), object.top()];
                section.solids.extend(section.spans(handle, object.footprint(), heights));
            } else if section.lines.len() < MAX_LINES {
                for ends in object.section(eye, ahead.perp().extend(0.0)) {
                    let [a, b] = ends.map(|end| section.project(end));
                    let is_on_show = a.x.max(b.x) > 0.0 && a.x.min(b.x) < length;
                    section.lines.extend(is_on_show.then_some((handle, [a, b])));
                }
            }
        }
        for it in trace.occluders.iter().filter(|_| trace.shrunk_by > 0.0) {
            section.occluders.extend(section.spans(it.object, &it.outline, [it.base, it.top]));
        }
        let distances =
            (0..=SHADOW_SAMPLES).map(|i| length * f64::from(i) / f64::from(SHADOW_SAMPLES));
        let shadow = |x: f64| Some(dvec2(x, cull_map?.height_at(eye.truncate() + ahead * x)?.0));
        section.shadow = distances.filter_map(shadow).collect();
        section
    }

    /// A point of the scene in the section's coordinates.
    pub fn project(&self, point: DVec3) -> DVec2 {
        dvec2(self.ahead.dot((point - self.eye).truncate()), point.z)
    }

    fn spans(&self, object: Handle, outline: &Footprint, [base, top]: [f64; 2]) -> Vec<Span> {
        let crossing = |wall: [DVec2; 2]| {
            let [a, b] = wall.map(|end| end - self.eye.truncate());
            let [from, to] = [a, b].map(|end| self.ahead.perp_dot(end));
            ((from < 0.0) != (to < 0.0)).then(|| self.ahead.dot(a.lerp(b, from / (from - to))))
        };
        let mut crossings = Vec::from_iter(outline.walls().filter_map(crossing));
        crossings.sort_by(f64::total_cmp);
        let insides = crossings.as_chunks().0.iter();
        insides
            .filter(|&&[near, far]| far > 0.0 && near < self.length)
            .map(|&[near, far]| Span { object, corners: [dvec2(near, base), dvec2(far, top)] })
            .collect()
    }
}
