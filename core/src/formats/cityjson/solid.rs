//! A building's surfaces as a footprint. It is solid from its floor up to the lowest surface that
//! is neither floor nor wall, and reaches up to its highest point.

use glam::DVec3;
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use crate::formats::Topic;
use crate::formats::buildings::{Measured, Outline};
use crate::formats::json::parse;
use crate::formats::report::Note;
use crate::geometry::{Aabb, Rings};

/// In metres. A floor that is not named as one lies within this of the lowest point.
const STEP: f64 = 0.5;
/// A wall is upright if its corners lie in a strip this many times as long as it is wide, in the
/// plan. Coordinates are rounded, so none is exact.
const SLENDER: f64 = 50.0;

#[derive(Deserialize)]
pub(super) struct Geometry<'a> {
    #[serde(rename = "type")]
    kind: String,
    #[serde(default)]
    lod: Value,
    #[serde(borrow)]
    boundaries: &'a RawValue,
    #[serde(default)]
    semantics: Value,
}

/// Its outline, and then its holes, as the numbers of vertices.
type Surface = Vec<Vec<usize>>;

impl Geometry<'_> {
    /// How deep its surfaces lie in its lists, if it has any.
    fn depth(&self) -> Option<usize> {
        match &*self.kind {
            "MultiSurface" | "CompositeSurface" => Some(0),
            "Solid" => Some(1),
            "MultiSolid" | "CompositeSolid" => Some(2),
            _ => None,
        }
    }

    fn level_of_detail(&self) -> f64 {
        self.lod.as_f64().or_else(|| self.lod.as_str()?.parse().ok()).unwrap_or(0.0)
    }

    /// Adds each surface with its semantic type, which `values` gives in lists like those of `list`.
    fn collect<'a>(
        &'a self,
        list: &RawValue,
        values: &Value,
        depth: usize,
        all: &mut Vec<(Surface, &'a str)>,
    ) -> Result<(), String> {
        for (i, member) in parse::<Vec<&RawValue>>(list, "boundaries")?.into_iter().enumerate() {
            if depth > 0 {
                self.collect(member, &values[i], depth - 1, all)?;
            } else {
                let kind = values[i].as_u64().and_then(|number| {
                    self.semantics["surfaces"][number as usize]["type"].as_str()
                });
                all.push((parse(member, "boundaries")?, kind.unwrap_or_default()));
            }
        }
        Ok(())
    }
}

/// With altitudes.
pub(super) struct Solid {
    faces: Vec<Rings>,
    pub floor: f64,
    eaves: f64,
    top: f64,
    /// Whether the file says that its floor is on the ground.
    is_grounded: bool,
}

impl Solid {
    /// `None` if none of the geometries has surfaces.
    pub fn most_detailed(all: &[Geometry<'_>], vertices: &[DVec3]) -> Result<Option<Self>, Note> {
        let with_surfaces = all.iter().filter_map(|geometry| Some((geometry, geometry.depth()?)));
        let Some((geometry, depth)) =
            with_surfaces.max_by(|a, b| a.0.level_of_detail().total_cmp(&b.0.level_of_detail()))
        else {
            return Ok(None);
        };
        let mut surfaces = Vec::new();
        geometry.collect(
            geometry.boundaries,
            &geometry.semantics["values"],
            depth,
            &mut surfaces,
        )?;
        let corner = |&number: &usize| {
            vertices
                .get(number)
                .copied()
                .ok_or_else(|| format!("it names vertex {number}, which the file lacks"))
        };
        let face = |(rings, kind): (Surface, _)| {
            Ok((
                rings
                    .iter()
                    .map(|ring| ring.iter().map(corner).collect())
                    .collect::<Result<_, String>>()?,
                kind,
            ))
        };
        Self::of_faces(surfaces.into_iter().map(face).collect::<Result<_, String>>()?).map(Some)
    }

    fn of_faces(faces: Vec<(Vec<Vec<DVec3>>, &str)>) -> Result<Self, Note> {
        let bounds_of = |rings: &[Vec<DVec3>]| Aabb::around(rings.iter().flatten().copied());
        let whole = faces.iter().map(|(rings, _)| bounds_of(rings)).fold(Aabb::EMPTY, Aabb::union);
        let is_grounded = faces.iter().any(|&(_, kind)| kind == "GroundSurface");
        let is_floor = |(rings, kind): &&(Vec<Vec<DVec3>>, &str)| {
            if is_grounded {
                *kind == "GroundSurface"
            } else {
                bounds_of(rings).max.z <= whole.min.z + STEP
            }
        };
        let lying = faces.iter().filter(|(rings, kind)| match *kind {
            "RoofSurface" | "GroundSurface" => true,
            _ => rings.first().is_some_and(|ring| !is_upright(ring)),
        });
        let (floors, above): (Vec<_>, Vec<_>) = lying.partition(is_floor);
        let eaves =
            above.iter().map(|(rings, _)| bounds_of(rings).min.z).fold(whole.max.z, f64::min);
        // A model without a floor has only its roofs to go by, and they may overhang.
        let (faces, eaves) = if floors.is_empty() { (above, whole.min.z) } else { (floors, eaves) };
        if faces.is_empty() {
            return Err(Note::new(Topic::NoPolygon, "it has neither floor nor roof"));
        }
        let in_plan = |ring: &Vec<DVec3>| ring.iter().map(|corner| corner.truncate()).collect();
        let faces =
            faces.into_iter().map(|(rings, _)| rings.iter().map(in_plan).collect()).collect();
        Ok(Self { faces, floor: whole.min.z, eaves, top: whole.max.z, is_grounded })
    }

    /// Whether it is only an outline, whose height must come from its attributes.
    pub fn is_flat(&self) -> bool {
        self.top - self.floor <= STEP
    }

    pub fn outline(&self) -> Outline {
        Outline::Faces(self.faces.clone())
    }

    pub fn measured(&self, ground: f64) -> Option<Measured> {
        let ground =
            if self.is_grounded || self.floor - ground <= STEP { self.floor } else { ground };
        (!self.is_flat()).then_some(Measured {
            base: self.floor - ground,
            eaves: self.eaves - ground,
            top: self.top - ground,
        })
    }
}

/// It goes by the plan alone, whose unit may not be that of the heights.
fn is_upright(ring: &[DVec3]) -> bool {
    let plan = Vec::from_iter(ring.iter().map(|corner| corner.truncate()));
    let length = Aabb::around(plan.iter().map(|corner| corner.extend(0.0))).size().length();
    let rises = ring.iter().any(|corner| corner.z != ring[0].z);
    ring.len() < 3
        || rises && SLENDER * crate::geometry::segment::signed_area(&plan).abs() <= length * length
}
