//! The objects that the Outliner lists.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use sightline_visibility::unstable::explain;
use sightline_visibility::{Handle, Object};

use super::listing::{Folder, Listing};
use super::visibility::Visibility;
use super::{Analysis, Job, Snapshot};
use crate::session::Session;
use crate::session::worker::{ByAddress, Stop};

/// Which objects to list, and in which order.
#[derive(Clone, Default, PartialEq)]
pub struct Search {
    /// A part of an id, a name, a property or a material, in any case.
    pub text: String,
    pub filter: PvsFilter,
    /// Whether the objects with the most triangles come first. Otherwise the scene's order is kept.
    pub by_triangles: bool,
    /// The folders that the user has opened or closed.
    pub toggled: BTreeSet<Folder>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum PvsFilter {
    #[default]
    All,
    Kept,
    Culled,
    /// Kept, and proved hidden.
    Wasted,
}

impl Search {
    /// Whether any object may be left out.
    pub fn is_narrowed(&self) -> bool {
        !self.text.trim().is_empty() || self.filter != PvsFilter::All
    }
}

pub struct SearchObjects;

impl Analysis for SearchObjects {
    const TITLE: &'static str = "Searching";
    const IS_BACKGROUND: bool = true;
    /// The PVS is an input only if the filter needs it.
    type Input = (Snapshot, Search, Option<ByAddress<Visibility>>);
    type Output = Listing;
    /// The last PVS whose waste was proved, and that waste, sorted.
    type Cache = Option<(ByAddress<Visibility>, Vec<Handle>)>;

    fn input(session: &Session) -> Option<Self::Input> {
        let search = session.analyses.subscriptions.search.clone()?;
        let visibility = match search.filter {
            PvsFilter::All => None,
            // The proofs would take a core from the PVS for all of a drag.
            PvsFilter::Wasted if session.is_mid_gesture() => return None,
            _ => Some(session.visibility_input()?),
        };
        Some((Snapshot(session.document.at_start()), search, visibility))
    }

    fn run(
        last_waste: &mut Self::Cache,
        (Snapshot(scene), search, visibility): Self::Input,
        job: Job<'_>,
    ) -> Result<Self::Output, Stop> {
        if !search.is_narrowed() && !search.by_triangles {
            return Ok(Listing::tree(&scene, &search.toggled));
        }
        if let Some(current) = visibility.as_ref().filter(|_| search.filter == PvsFilter::Wasted)
            && last_waste.as_ref().is_none_or(|(of, _)| of != current)
        {
            *last_waste = Some((current.clone(), waste_of(&current.0, job)?));
        }
        let is_kept = |object| visibility.as_ref().is_some_and(|it| it.0.keeps(object));
        let passes = |object: Handle| match search.filter {
            PvsFilter::All => true,
            PvsFilter::Kept => is_kept(object),
            PvsFilter::Culled => !is_kept(object),
            PvsFilter::Wasted => {
                last_waste.as_ref().is_some_and(|it| it.1.binary_search(&object).is_ok())
            }
        };
        let text = search.text.trim().to_lowercase();
        let is_match = |&(handle, object): &(Handle, &Object)| {
            passes(handle) && has_text(object, scene.source_tree().materials_of(handle), &text)
        };
        let mut matches =
            Vec::from_iter(scene.objects().filter(is_match).map(|(handle, _)| handle));
        if search.by_triangles {
            matches.sort_by_cached_key(|&object| Reverse(scene[object].triangle_count()));
        }
        Ok(Listing::flat(matches))
    }
}

/// The text must be in lower case.
fn has_text(object: &Object, materials: &[String], text: &str) -> bool {
    let details = object.details();
    let own = [object.id(), &*details.name].into_iter().chain(details.properties());
    let mut own = own.chain(materials.iter().map(String::as_str));
    text.is_empty() || own.any(|it| it.to_lowercase().contains(text))
}

fn waste_of(visibility: &Visibility, job: Job<'_>) -> Result<Vec<Handle>, Stop> {
    let Visibility { scene, pvs, .. } = visibility;
    let ids = Vec::from_iter(pvs.objects().iter().map(|&object| scene[object].id().to_owned()));
    let culler = &mut visibility.culler();
    Ok(explain::audit(scene, visibility.query(), &ids, culler, job.should_stop)?.waste)
}
