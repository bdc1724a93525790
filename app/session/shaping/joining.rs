//! Adds another scene's objects to a scene. If only one of the two has a terrain, the other is
//! raised onto it.

use std::collections::HashMap;

use glam::{DVec2, DVec3};
use sightline_visibility::unstable::geometry::{Aabb, CONTACT_TOLERANCE, ShapeError};
use sightline_visibility::unstable::scene::ground;
use sightline_visibility::unstable::scene::{Mark, Portal, Room};
use sightline_visibility::{Edit, Handle, Object, Scene};

use crate::output::words::counted;

/// The terrain's height is sampled this many times along each leg of a camera path.
const PROBES_PER_LEG: u32 = 32;
/// A leg that would run through a hill is split and raised, recursively up to this depth.
const MAX_SPLIT_DEPTH: u32 = 5;
/// In metres. A route counts as level if the ground under each leg varies by less than this.
const LEVEL_TOLERANCE: f64 = 0.1;

/// How far the objects of `other` move to be centred on `at`. They stay where they are if `other` has a
/// terrain, or both scenes are georeferenced.
pub fn joining_offset(scene: &Scene, other: &Scene, at: Option<DVec2>) -> DVec2 {
    let is_placed = other.has_terrain() || scene.georeference().and(other.georeference()).is_some();
    let at = at.filter(|_| !is_placed && !other.is_empty());
    at.map_or(DVec2::ZERO, |at| (at - other.bounds().centre().truncate()).round())
}

/// The objects of `other` in their order, moved by `offset`. If only `scene` has a terrain, they are
/// raised onto it.
pub fn placed(scene: &Scene, other: &Scene, offset: DVec2) -> Result<Vec<Object>, ShapeError> {
    let moved = other.objects().map(|(_, object)| match offset {
        DVec2::ZERO => Ok(object.clone()),
        _ => object.moved(offset.extend(0.0)),
    });
    let moved = moved.collect::<Result<Vec<_>, _>>()?;
    if other.has_terrain() || !scene.has_terrain() {
        return Ok(moved);
    }
    let moved = Scene::new(moved);
    let lift = TerrainLift::new(&moved, scene);
    moved.objects().map(|(handle, _)| lift.object(handle)).collect()
}

/// If only `other` has a terrain, the edits that raise the scene onto it, with its marks.
pub fn raised_onto(scene: &Scene, other: &Scene) -> Result<Vec<Edit>, ShapeError> {
    match other.has_terrain() && !scene.has_terrain() {
        true => TerrainLift::new(scene, other).edits(),
        false => Ok(Vec::new()),
    }
}

/// What joining leaves out or cannot do, as clauses for the import report.
pub fn joining_warnings(scene: &Scene, other: &Scene) -> Vec<String> {
    let mut warnings = Vec::new();
    if !other.marks().is_empty() {
        let marks = counted(other.marks().len(), "mark");
        warnings.push(format!("only its objects are added, and not its {marks}"));
    }
    if !other.has_terrain() {
        return warnings;
    } else if scene.has_terrain() {
        warnings.push("the scene has a terrain already, so nothing is raised onto this one".into());
        return warnings;
    }
    let objects = || scene.objects().map(|(_, object)| object);
    let beside = objects().filter(|object| misses(object.bounds(), other)).count();
    if beside > 0 {
        warnings.push(format!("the terrain does not reach {}", counted(beside, "object")));
    }
    let crosses_a_slope = |object: &&Object| {
        let route = object.motion().map_or(&[][..], |motion| motion.route().points());
        let ground = |point: &DVec3| other.ground_at(point.truncate());
        route.array_windows().any(|[from, to]| (ground(from) - ground(to)).abs() > LEVEL_TOLERANCE)
    };
    let on_slopes = objects().filter(crosses_a_slope).count();
    if on_slopes > 0 {
        let movers = counted(on_slopes, "moving object");
        warnings
            .push(format!("the routes of {movers} rise as a whole, and do not follow the slope"));
    }
    warnings
}

fn misses(bounds: Aabb, terrain: &Scene) -> bool {
    !terrain.bounds().column_within(0.0).intersects(bounds)
}

/// An object or a room, which is raised as a whole.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Object(Handle),
    /// An index into [`TerrainLift::rooms`].
    Room(usize),
}

/// How far each part of a scene rises onto a terrain.
struct TerrainLift<'a> {
    scene: &'a Scene,
    terrain: &'a Scene,
    rooms: Vec<(&'a str, &'a Room, Aabb)>,
    of_parts: HashMap<Part, f64>,
}

impl<'a> TerrainLift<'a> {
    /// Groups the parts, and raises each group to the lowest terrain under it. Meshes that touch
    /// form a group, and so does a room with everything that it touches. A house thus keeps its
    /// door, and a level its floor.
    fn new(scene: &'a Scene, terrain: &'a Scene) -> Self {
        let rooms =
            scene.rooms().map(|(name, room)| (name, room, room.bounds().grown(CONTACT_TOLERANCE)));
        let mut lift = Self { scene, terrain, rooms: rooms.collect(), of_parts: HashMap::new() };
        let mut room_links = HashMap::<_, Vec<_>>::new();
        for (i, &(_, room, bounds)) in lift.rooms.iter().enumerate() {
            let outline = room.footprint();
            let touches =
                |&object: &Handle| scene[object].footprint().is_within(CONTACT_TOLERANCE, &outline);
            let objects = scene.intersecting(bounds).into_iter().filter(touches).map(Part::Object);
            let earlier_rooms = (0..i).filter(|&other| lift.rooms[other].2.intersects(bounds));
            for other in objects.chain(earlier_rooms.map(Part::Room)) {
                room_links.entry(Part::Room(i)).or_default().push(other);
                room_links.entry(other).or_default().push(Part::Room(i));
            }
        }
        let objects = scene.objects().map(|(object, _)| Part::Object(object));
        for first in objects.chain((0..lift.rooms.len()).map(Part::Room)) {
            if !lift.of_parts.contains_key(&first) {
                lift.add_group_of(first, &room_links);
            }
        }
        lift
    }

    fn add_group_of(&mut self, first: Part, room_links: &HashMap<Part, Vec<Part>>) {
        let scene = self.scene;
        let is_mesh = |object: &Handle| scene[*object].instance().is_some();
        let mut group = vec![first];
        self.of_parts.insert(first, 0.0);
        let mut searched = 0;
        while let Some(&part) = group.get(searched) {
            let touching = match part {
                Part::Object(mesh) if is_mesh(&mesh) => {
                    scene.intersecting(scene[mesh].bounds().grown(CONTACT_TOLERANCE))
                }
                _ => Vec::new(),
            };
            let linked = room_links.get(&part).into_iter().flatten().copied();
            let neighbours = touching.into_iter().filter(is_mesh).map(Part::Object).chain(linked);
            group.extend(neighbours.filter(|&other| self.of_parts.insert(other, 0.0).is_none()));
            searched += 1;
        }
        let rise = group.iter().filter_map(|&part| self.ground_under(part)).reduce(f64::min);
        self.of_parts.extend(group.into_iter().map(|part| (part, rise.unwrap_or(0.0))));
    }

    /// The terrain's height under a part. `None` if the part lies beside the terrain, or has its
    /// true altitude already.
    fn ground_under(&self, part: Part) -> Option<f64> {
        let floor;
        let object = match part {
            Part::Object(object) => &self.scene[object],
            Part::Room(room) => {
                floor = Object::new("", self.rooms[room].1.footprint(), 0.0, 1.0).ok()?;
                &floor
            }
        };
        let is_raised = !misses(object.bounds(), self.terrain) && !object.is_at_altitude();
        is_raised.then(|| self.terrain.ground_under(object))
    }

    /// The rise of the room that contains a point, or else of the object that the point is in or
    /// above.
    fn of_carrier(&self, point: DVec3) -> Option<f64> {
        let place = point.truncate();
        let room = self.rooms.iter().position(|(_, room, bounds)| {
            bounds.contains(Aabb::at(point))
                && room.footprint().distance_to(place) <= CONTACT_TOLERANCE
        });
        let carrier = room.map(Part::Room).or_else(|| {
            let mut below = self.scene.intersecting(Aabb::column(place, place));
            below.retain(|&object| {
                let object = &self.scene[object];
                object.base() <= point.z + CONTACT_TOLERANCE && object.footprint().contains(place)
            });
            let base = |object: &Handle| self.scene[*object].base();
            below.into_iter().max_by(|a, b| base(a).total_cmp(&base(b))).map(Part::Object)
        });
        carrier.map(|part| self.of_parts[&part])
    }

    fn at(&self, point: DVec3) -> f64 {
        self.of_carrier(point).unwrap_or_else(|| self.terrain.ground_at(point.truncate()))
    }

    fn raised(&self, point: DVec3) -> DVec3 {
        point + DVec3::Z * self.at(point)
    }

    fn edits(&self) -> Result<Vec<Edit>, ShapeError> {
        let objects = self.scene.objects().map(|(handle, _)| Ok(self.object(handle)?.into()));
        let rooms = self.rooms.iter().enumerate().map(|(i, &(name, room, _))| {
            let mut room = room.clone();
            room.floor += self.of_parts[&Part::Room(i)];
            room.ceiling += self.of_parts[&Part::Room(i)];
            (name, Mark::Room(room))
        });
        let marks = self.scene.marks().iter();
        let marks = marks.filter_map(|(name, mark)| Some((name.as_str(), self.mark(mark)?)));
        let marks = rooms.chain(marks).map(|(name, mark)| Ok(Edit::Mark(name.into(), Some(mark))));
        objects.chain(marks).collect()
    }

    fn object(&self, handle: Handle) -> Result<Object, ShapeError> {
        let object = &self.scene[handle];
        let rise = self.of_parts[&Part::Object(handle)];
        let mut details = object.details().clone();
        // A shift portal's destination may rise by a different amount than the portal.
        if let Some(Portal::Shift { by, .. }) = &mut details.portal {
            by.z += self.at(object.bounds().centre() + *by) - rise;
        }
        Ok(object.moved(DVec3::Z * rise)?.with_details(details))
    }

    /// The raised mark. `None` for a room, which rises with its group, and for an occluder set,
    /// which has no height.
    fn mark(&self, mark: &Mark) -> Option<Mark> {
        Some(match *mark {
            Mark::Cell(cell) => {
                let rise = DVec3::Z * self.at(cell.centre());
                Mark::Cell(Aabb { min: cell.min + rise, max: cell.max + rise })
            }
            Mark::Viewpoint { eye, look } => Mark::Viewpoint { eye: self.raised(eye), look },
            Mark::Light(mut light) => {
                light.at = self.raised(light.at);
                Mark::Light(light)
            }
            Mark::ViewSpace(ref space) => {
                let mut space = space.clone();
                space.starts.iter_mut().for_each(|start| *start = self.raised(*start));
                Mark::ViewSpace(space)
            }
            Mark::Path(ref points) => {
                let mut raised = vec![self.raised(*points.first()?)];
                for &leg in points.array_windows() {
                    self.add_leg(leg, MAX_SPLIT_DEPTH, &mut raised);
                }
                Mark::Path(raised)
            }
            _ => return None,
        })
    }

    /// Appends the raised end of a leg to `path`, after any extra points that keep the leg above
    /// the terrain.
    fn add_leg(&self, [from, to]: [DVec3; 2], bends: u32, path: &mut Vec<DVec3>) {
        let ends = [from, to].map(|end| self.raised(end));
        let probes = (1..PROBES_PER_LEG).map(|i| f64::from(i) / f64::from(PROBES_PER_LEG));
        let buried = probes.filter_map(|share| {
            let point = from.lerp(to, share);
            let depth = self.terrain.ground_at(point.truncate()) - ends[0].lerp(ends[1], share).z;
            (depth > CONTACT_TOLERANCE
                && !ground::is_strictly_below(point.z)
                && self.of_carrier(point).is_none())
            .then_some((depth, point))
        });
        match buried.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| bends > 0) {
            Some((_, deepest)) => {
                self.add_leg([from, deepest], bends - 1, path);
                self.add_leg([deepest, to], bends - 1, path);
            }
            None => path.push(ends[1]),
        }
    }
}
