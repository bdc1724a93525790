//! Which object of a file is which of its earlier version.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;

use sightline_visibility::unstable::scene::SourceObject;

pub(super) fn id_in_file(record: &SourceObject) -> &str {
    record.id_in_file.as_deref().unwrap_or(&record.id)
}

/// An id without the number at its end. An import and most modelling tools number repeated names, and
/// such numbers shift when an earlier object comes or goes.
fn stem(id: &str) -> &str {
    id.trim_end_matches(|it: char| it.is_ascii_digit() || "~-._ ()".contains(it))
}

/// For each of the `new` objects, the index of the same object among the `old` ones.
pub(super) fn pairs(old: &[SourceObject], new: &[SourceObject]) -> Vec<Option<usize>> {
    let mut pairing =
        Pairing { old, new, partners: vec![None; new.len()], is_taken: vec![false; old.len()] };
    pairing.pair_by(|it| (id_in_file(it), it.shape));
    pairing.pair_by(|it| (stem(id_in_file(it)), it.shape));
    pairing.pair_by(id_in_file);
    pairing.pair_by(|it| it.shape);
    pairing.partners
}

struct Pairing<'a> {
    old: &'a [SourceObject],
    new: &'a [SourceObject],
    partners: Vec<Option<usize>>,
    is_taken: Vec<bool>,
}

impl<'a> Pairing<'a> {
    /// Pairs the objects that are still single and have equal keys, in their order.
    fn pair_by<K: Hash + Eq>(&mut self, key: impl Fn(&'a SourceObject) -> K) {
        let mut single = HashMap::<K, VecDeque<usize>>::new();
        for index in (0..self.old.len()).filter(|&index| !self.is_taken[index]) {
            single.entry(key(&self.old[index])).or_default().push_back(index);
        }
        for (partner, new) in self.partners.iter_mut().zip(self.new).filter(|it| it.0.is_none()) {
            *partner = single.get_mut(&key(new)).and_then(VecDeque::pop_front);
            partner.iter().for_each(|&index| self.is_taken[index] = true);
        }
    }
}
