//! Updates the groups and the saved occluder sets when an edit replaces their objects.

use std::collections::{HashMap, HashSet};

use sightline_visibility::unstable::scene::{Group, Mark, Scope};
use sightline_visibility::{Edit, Scene};

/// The edits that update the saved sets and the groups. Each of `successors` pairs an object's id with the id of an
/// object that takes over part of its shape: a set that lists the first gains the second. The
/// `removed` ids leave all sets.
pub fn set_updates<'a>(
    scene: &Scene,
    successors: impl IntoIterator<Item = (&'a str, &'a str)>,
    removed: &[&str],
) -> Vec<Edit> {
    let mut successors_of = HashMap::<_, Vec<_>>::new();
    successors.into_iter().for_each(|(old, new)| successors_of.entry(old).or_default().push(new));
    let removed: HashSet<_> = removed.iter().copied().collect();
    sets_mapped(scene, |id| {
        let successors = successors_of.get(id).into_iter().flatten().copied();
        [id].into_iter().chain(successors).filter(|id| !removed.contains(id)).collect()
    })
}

/// The edits that replace each id in the saved sets and the groups by what `replacement` gives.
pub fn sets_mapped<'a>(
    scene: &'a Scene,
    replacement: impl Fn(&'a str) -> Vec<&'a str>,
) -> Vec<Edit> {
    let mapped = |before: &'a [String]| {
        let mut listed = HashSet::new();
        let after = before.iter().flat_map(|id| replacement(id)).filter(|&id| listed.insert(id));
        Some(Vec::from_iter(after.map(str::to_owned))).filter(|after| after != before)
    };
    let edit = |(name, mark): (&String, &'a Mark)| {
        let mark = match mark {
            Mark::Group(group) => Mark::Group(Group { objects: mapped(&group.objects)?, ..*group }),
            Mark::Occluders(set) if let Scope::Objects(ids) = &set.scope => {
                let mut set = set.clone();
                set.scope = Scope::Objects(mapped(ids)?);
                Mark::Occluders(set)
            }
            _ => return None,
        };
        Some(Edit::Mark(name.clone(), Some(mark)))
    };
    scene.marks().iter().filter_map(edit).collect()
}
