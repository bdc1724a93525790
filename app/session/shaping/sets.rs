//! Updates the groups and the saved occluder sets when an edit replaces their objects.

use std::collections::{HashMap, HashSet};

use sightline_visibility::unstable::scene::{Mark, Scope};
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
    let mut edits = Vec::new();
    for (name, mark) in scene.marks() {
        let before = match mark {
            Mark::Group(ids) => ids,
            Mark::Occluders(set) if let Scope::Objects(ids) = &set.scope => ids,
            _ => continue,
        };
        let mut listed = HashSet::new();
        let after: Vec<_> = (before.iter().map(String::as_str))
            .flat_map(|id| {
                [id].into_iter().chain(successors_of.get(id).into_iter().flatten().copied())
            })
            .filter(|id| !removed.contains(id) && listed.insert(*id))
            .map(str::to_owned)
            .collect();
        if after != *before {
            let mut mark = mark.clone();
            match &mut mark {
                Mark::Occluders(set) => set.scope = Scope::Objects(after),
                group => *group = Mark::Group(after),
            }
            edits.push(Edit::Mark(name.clone(), Some(mark)));
        }
    }
    edits
}
