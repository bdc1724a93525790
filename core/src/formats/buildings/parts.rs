//! Building parts, as in OpenStreetMap's Simple 3D Buildings.
//!
//! An outline has the height of its highest part. As a solid it would fill every setback and
//! archway, and so hide what is visible.

use rayon::prelude::*;

use super::Draft;
use crate::formats::Topic;
use crate::formats::report::Note;
use crate::geometry::{Aabb, offset};
use crate::scene::Details;

/// The share of an outline that its parts must cover to stand for it. Mappers trace the two apart.
const COVERED: f64 = 0.9;
/// A part that shares less than this of its own area, and of the outline's, is a neighbour's.
const SLIVER: f64 = 0.1;

pub(super) fn give_way_to_parts(drafts: &mut [Draft]) {
    let parts =
        drafts.iter().filter(|draft| draft.is_part).filter_map(|draft| draft.object.as_ref().ok());
    let parts = Aabb::tree(parts.map(|part| (part.bounds(), part.clone())));
    drafts.par_iter_mut().filter(|draft| parts.size() > 0 && !draft.is_part).for_each(|draft| {
        let Ok(outline) = &draft.object else { return };
        let (footprint, area) = (outline.footprint(), outline.footprint().signed_area());
        let near = parts
            .locate_in_envelope_intersecting(outline.bounds().envelope())
            .map(|entry| &entry.data);
        let own: Vec<_> = near
            .map(|part| (part, offset::intersection(part.footprint(), footprint)))
            .filter(|(part, shared)| {
                shared.signed_area() > SLIVER * area.min(part.footprint().signed_area())
            })
            .collect();
        let Some(lowest) = own.iter().map(|(part, _)| part.eaves()).reduce(f64::min) else {
            return;
        };
        let share = offset::union(own.iter().map(|(_, shared)| shared)).signed_area() / area;
        let cover = format!("{} part(s) cover {:.0}% of it", own.len(), 100.0 * share);
        if share >= COVERED {
            draft.object = Err((
                Note(Topic::CoveredByParts, cover),
                Some(outline.bounds().centre().truncate()),
            ));
        } else if lowest < outline.eaves() {
            draft
                .notes
                .push(Note(Topic::PartlyCovered, format!("{cover}; it hides up to {lowest:.1} m")));
            let roof = outline.top() - lowest.max(outline.base());
            draft.object =
                Ok(outline.clone().with_details(Details { roof, ..outline.details().clone() }));
        }
    });
}
