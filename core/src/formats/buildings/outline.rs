//! A feature's rings: projected, checked, and repaired where their meaning is clear.

use glam::DVec2;

use crate::formats::crs::Projection;
use crate::formats::report::Note;
use crate::formats::{Topic, limits};
use crate::geometry::{Footprint, Rings, offset, simple};

/// An outline that crosses itself more often than this is a scribble.
const MOST_CLASHES: usize = 100;

/// In the file's coordinates. Rings may be closed or not.
pub(in crate::formats) enum Outline {
    /// Each with its holes.
    Polygons(Vec<Rings>),
    /// In any order. The inside is what an odd number of them enclose.
    Rings(Rings),
    /// Polygons that may well touch and overlap.
    Faces(Vec<Rings>),
}

impl Outline {
    /// The polygons of a collection's members. Those that have none are noted, unless all are such.
    pub fn collected(
        members: Vec<Result<Vec<Rings>, Note>>,
        notes: &mut Vec<Note>,
    ) -> Result<Vec<Rings>, Note> {
        let fault = members.iter().find_map(|member| member.as_ref().err()).cloned();
        let parts: Vec<_> = members.into_iter().flatten().flatten().collect();
        if parts.is_empty() {
            return Err(
                fault.unwrap_or_else(|| Note::new(Topic::NoPolygon, "its collection is empty"))
            );
        }
        notes.extend(fault.map(|fault| {
            Note(Topic::Repaired, format!("a member of its collection was left out: {}", fault.1))
        }));
        Ok(parts)
    }

    /// For a format whose rings must end where they start.
    pub fn closing_note(parts: &[Rings]) -> Option<Note> {
        let is_open = parts.iter().flatten().any(|ring| ring.first() != ring.last());
        is_open.then(|| {
            Note::new(Topic::Repaired, "a ring did not end where it starts, and was closed")
        })
    }

    pub(super) fn first_ring(&self) -> &[DVec2] {
        let parts = match self {
            Self::Polygons(parts) | Self::Faces(parts) => parts,
            Self::Rings(rings) => std::slice::from_ref(rings),
        };
        parts.iter().flatten().next().map_or(&[], |ring| ring)
    }

    pub(super) fn footprint(
        self,
        projection: &Projection,
        notes: &mut Vec<Note>,
    ) -> Result<Footprint, Note> {
        let invalid = |reason: &dyn ToString| Note(Topic::BadOutline, reason.to_string());
        let (has_stated_holes, may_overlap) =
            (matches!(self, Self::Polygons(_)), matches!(self, Self::Faces(_)));
        let mut parts = match self {
            Self::Polygons(parts) | Self::Faces(parts) => parts,
            Self::Rings(rings) => vec![rings],
        };
        let rings = || parts.iter().flatten();
        limits::check_outline(rings().map(Vec::len).sum(), rings().count())
            .map_err(|why| invalid(&why))?;
        for corner in parts.iter_mut().flatten().flatten() {
            let off = || {
                Note::new(
                    Topic::OffTheMap,
                    format!("{corner} is not a place near the rest of the scene"),
                )
            };
            *corner =
                Some(projection.to_scene(*corner)).filter(|at| at.is_finite()).ok_or_else(off)?;
        }
        let mut repairs = Vec::new();
        if drop_empty_rings(&mut parts, has_stated_holes) {
            repairs.push("a ring with fewer than three corners was left out");
        }
        if parts.is_empty() {
            return Err(invalid(&"its outline has no ring of three different corners"));
        }
        let mut footprint = Footprint::new(parts).map_err(|error| invalid(&error))?;
        if !simple::is_plain(&footprint) {
            let clashes =
                if may_overlap { 0 } else { simple::clashes(&footprint, MOST_CLASHES + 1) };
            if clashes > MOST_CLASHES {
                return Err(invalid(&format!(
                    "its outline crosses itself more than {MOST_CLASHES} times"
                )));
            }
            let mended = offset::mended(&footprint, has_stated_holes);
            let changes_area = || {
                (footprint.signed_area() - mended.signed_area()).abs() > 1e-6 * mended.signed_area()
            };
            if clashes > 0 {
                repairs.push("its outline crosses or touches itself, and was untangled");
            } else if has_stated_holes && changes_area() {
                repairs.push("its rings lie in or beside the wrong ones, and were sorted out");
            }
            footprint = mended;
        }
        if footprint.signed_area() <= 0.0 {
            return Err(invalid(&"its outline encloses no area"));
        }
        notes.extend(repairs.into_iter().map(|repair| Note::new(Topic::Repaired, repair)));
        Ok(footprint)
    }
}

/// Returns whether there were any. Stated holes go with their outline.
fn drop_empty_rings(parts: &mut Vec<Rings>, has_stated_holes: bool) -> bool {
    let has_corners = |ring: &Vec<DVec2>| {
        let second = ring.iter().find(|&corner| *corner != ring[0]);
        second
            .is_some_and(|second| ring.iter().any(|corner| *corner != ring[0] && corner != second))
    };
    let had_any = !parts.iter().flatten().all(has_corners);
    parts.retain(|rings| !has_stated_holes || rings.first().is_some_and(has_corners));
    parts.iter_mut().for_each(|rings| rings.retain(has_corners));
    parts.retain(|rings| !rings.is_empty());
    had_any
}
