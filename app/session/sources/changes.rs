//! The report of a reload.

use std::fmt;

use sightline_visibility::unstable::scene::Scope;
use sightline_visibility::{Mark, Scene};

use super::rules;
use crate::output::words::{self, counted, grouped};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum ChangeKind {
    /// Some of the user's work no longer fits the file.
    Unmatched,
    Removed,
    Added,
    Changed,
    Renamed,
}

impl ChangeKind {
    pub const ALL: [Self; 5] =
        [Self::Added, Self::Removed, Self::Changed, Self::Renamed, Self::Unmatched];

    pub fn title(self) -> &'static str {
        ["no longer matches", "removed", "added", "changed", "renamed"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Change {
    pub kind: ChangeKind,
    /// An object's id, or the name of a mark or a file.
    pub subject: String,
    /// A clause, which may be empty.
    pub detail: String,
}

/// What a reload did, with what needs attention first. It displays as a sentence.
#[derive(Clone, Debug, Default)]
pub struct Changes(Vec<Change>);

impl Changes {
    pub(super) fn add(&mut self, kind: ChangeKind, subject: &str, detail: impl Into<String>) {
        let change = Change { kind, subject: subject.to_owned(), detail: detail.into() };
        self.0.push(change);
    }

    /// Adds the objects whose role differs in `after`.
    pub fn add_new_roles(&mut self, before: &Scene, after: &Scene) {
        for handle in after.changes_since(before) {
            let Some((old, new)) = before.get(handle).zip(after.get(handle)) else { continue };
            if old.details().role != new.details().role {
                let detail = format!("its role is now {}", words::role(new.details().role));
                self.add(ChangeKind::Changed, new.id(), detail);
            }
        }
        self.sort();
    }

    pub(super) fn sort(&mut self) {
        self.0.sort_by_key(|change| change.kind);
    }

    /// Every change, in the order of the kinds.
    pub fn all(&self) -> &[Change] {
        &self.0
    }

    pub fn count(&self, kind: ChangeKind) -> usize {
        self.0.iter().filter(|change| change.kind == kind).count()
    }

    /// Adds the marks and the rules that no longer fit the scene. `match_counts` has the number of
    /// objects that each rule applies to.
    pub(super) fn add_loose_ends(&mut self, before: &Scene, after: &Scene, match_counts: &[usize]) {
        let lost = |ids: &[String]| {
            let count =
                ids.iter().filter(|id| before.find(id).is_some() && after.find(id).is_none());
            Some(count.count()).filter(|&count| count > 0).map(|count| {
                format!("it lists {} that the file no longer has", counted(count, "object"))
            })
        };
        let is_buried = |place| before.is_open_air(place, 0.0) && !after.is_open_air(place, 0.0);
        for (name, mark) in after.marks() {
            let detail = match mark {
                Mark::Group(group) => lost(&group.objects),
                Mark::Occluders(set) if let Scope::Objects(ids) = &set.scope => lost(ids),
                Mark::ViewSpace(_) | Mark::Viewpoint { .. } | Mark::Path(_) | Mark::Light(_) => {
                    let buried = mark.points().into_iter().find(|&place| is_buried(place));
                    buried.map(|place| format!("its point {place:.1} is inside a solid now"))
                }
                _ => None,
            };
            detail.into_iter().for_each(|detail| self.add(ChangeKind::Unmatched, name, detail));
        }
        for (rule, _) in rules::of(after).iter().zip(match_counts).filter(|it| *it.1 == 0) {
            let subject = rules::condition_text(&rule.condition);
            self.add(ChangeKind::Unmatched, &subject, "this rule decides no object");
        }
    }
}

impl fmt::Display for Changes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counts = ChangeKind::ALL.map(|kind| (kind, self.count(kind)));
        let clauses = counts.into_iter().filter(|it| it.1 > 0).map(|(kind, count)| match kind {
            ChangeKind::Unmatched if count > 1 => format!("{} no longer match", grouped(count)),
            kind => format!("{} {}", grouped(count), kind.title()),
        });
        match Vec::from_iter(clauses) {
            clauses if clauses.is_empty() => f.write_str("Nothing has changed."),
            clauses => write!(f, "{}.", clauses.join(", ")),
        }
    }
}
