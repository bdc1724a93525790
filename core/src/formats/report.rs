//! What was read, left out, repaired and guessed.

use std::collections::BTreeMap;

use glam::DVec2;

use super::common::limits::MAX_LISTED;

/// What happened to a feature. The topics that skip a feature come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "`title` and `rule` say what each is")]
pub enum Topic {
    Unreadable,
    NoPolygon,
    BadOutline,
    Unclosed,
    MissingNodes,
    OffTheMap,
    Underground,
    Indoor,
    NotStanding,
    NoBuilding,
    CoveredByParts,
    Duplicate,
    Stray,
    Repaired,
    Irregular,
    Unclear,
    AbsurdHeight,
    AmbiguousHeight,
    NoHeight,
    FromLevels,
    GuessedEaves,
    PartlyCovered,
    PartlyOpen,
    SeeThrough,
    NeverDrawn,
    CoarseLevel,
    MayMove,
    MayBeSeeThrough,
    Unbounded,
    NotKept,
    Rewound,
    Renamed,
}

impl Topic {
    /// Whether the feature did not become an object.
    pub fn skips(self) -> bool {
        self <= Self::Duplicate
    }

    /// Whether the topic can apply to most of a city, so that one warning summarises all its
    /// remarks.
    fn is_common(self) -> bool {
        self >= Self::NoHeight
    }

    /// A heading of a few words.
    pub fn title(self) -> &'static str {
        self.about()[0]
    }

    /// The import rule that applies to features with this topic.
    pub fn rule(self) -> &'static str {
        self.about()[1]
    }

    fn about(self) -> [&'static str; 2] {
        match self {
            Self::Unreadable => ["Unreadable", "Skipped, since it breaks its format's rules"],
            Self::NoPolygon => ["No polygon", "Skipped, since points and lines have no area"],
            Self::BadOutline => ["Invalid outline", "Skipped, since its meaning is not clear"],
            Self::Unclosed => ["Unclosed way", "Skipped, since it has no inside"],
            Self::MissingNodes => {
                ["Missing nodes", "Skipped, since the file lacks part of its outline"]
            }
            Self::OffTheMap => {
                ["Off the map", "Skipped, since it cannot be projected with the rest"]
            }
            Self::Underground => ["Underground", "Skipped, since it is not seen and hides nothing"],
            Self::Indoor => ["Indoors", "Skipped, since it is a space inside a building"],
            Self::NotStanding => ["Not standing", "Skipped, since it is only planned, or gone"],
            Self::NoBuilding => ["No building", "Skipped, since it is not a building"],
            Self::CoveredByParts => ["Covered by its parts", "Skipped, since its parts replace it"],
            Self::Duplicate => ["Mapped twice", "Skipped, since a multipolygon replaces it"],
            Self::Stray => {
                ["Far from the rest", "Kept, and left out when a camera frames the scene"]
            }
            Self::Repaired => ["Repaired outline", "Kept, with what its rings clearly enclose"],
            Self::Irregular => ["Against the standard", "Kept, since its meaning is clear"],
            Self::Unclear => ["Unclear whether solid", "Kept, and it hides nothing"],
            Self::AbsurdHeight => {
                ["Unusable height", "It hides nothing, unless another field gives the same measure"]
            }
            Self::AmbiguousHeight => [
                "Ambiguous height",
                "Drawn up to the greatest value, and occludes only up to the least",
            ],
            Self::NoHeight => [
                "No height",
                "The default was used. Set --default-height or --height-field to change that",
            ],
            Self::FromLevels => ["Height from levels", "Each level counts as 3 m"],
            Self::GuessedEaves => [
                "Roof of unknown height",
                "Taken as half as high as the building is wide, or as one level where levels give the height",
            ],
            Self::PartlyCovered => {
                ["Partly covered by parts", "Kept, and it hides only as high as its lowest part"]
            }
            Self::NotKept => [
                "Not kept",
                "An outline keeps only x and y, so a converted file lacks the rest of its geometry",
            ],
            Self::PartlyOpen => [
                "Partly open",
                "Kept whole, and it hides nothing. Its solid part hides, as the object ID/solid",
            ],
            Self::SeeThrough => {
                ["Hides nothing", "Roofs, canopies and glasshouses can be hidden, but hide nothing"]
            }
            Self::NeverDrawn => [
                "May not be drawn",
                "Kept, and hides nothing. Set --ignore-names if a name misleads",
            ],
            Self::CoarseLevel => {
                ["Coarser level of detail", "Kept, and hides nothing: only the finest level does"]
            }
            Self::MayMove => [
                "May move",
                "It hides nothing, and is kept if any place that its keyframes reach may be seen",
            ],
            Self::MayBeSeeThrough => {
                ["May be see-through", "The faces that have this material hide nothing"]
            }
            Self::Unbounded => {
                ["May be anywhere", "Kept whenever any place within the scene may be seen"]
            }
            Self::Rewound => {
                ["Wound the other way", "Its rings were reversed, which changes nothing"]
            }
            Self::Renamed => ["Repeated id", "A number was appended to each repeated id"],
        }
    }
}

/// What happened to one feature.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Remark {
    /// The kind of remark.
    #[serde(skip)]
    pub topic: Topic,
    /// The id that the feature has, or would have had.
    pub id: String,
    /// What was found, in a clause.
    pub reason: String,
    /// Where a skipped feature would have been, if that is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<DVec2>,
}

/// What happened to a feature whose id is not known yet. As an error, it says why the feature is
/// skipped.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Note {
    pub topic: Topic,
    pub reason: String,
}

impl Note {
    pub fn new(topic: Topic, reason: impl Into<String>) -> Self {
        Self { topic, reason: reason.into() }
    }

    /// For a feature that breaks the rules of its format.
    pub fn unreadable(cause: impl ToString) -> Self {
        Self::new(Topic::Unreadable, cause.to_string())
    }

    /// The remark on the feature with this id.
    pub fn on(self, id: &str) -> Remark {
        Remark { topic: self.topic, id: id.to_owned(), reason: self.reason, place: None }
    }
}

/// A file that gave no object.
#[derive(Debug, thiserror::Error)]
pub(super) enum NothingUsable {
    #[error("it holds no {noun}{}", String::from_iter(.warnings.iter().map(|it| format!("; {it}"))))]
    Empty { noun: &'static str, warnings: Vec<String> },
    /// `examples` has one clause for each topic.
    #[error("no usable {noun} among its {count}; {}", .examples.join("; "))]
    AllSkipped { noun: &'static str, count: usize, examples: Vec<String> },
}

/// A property that a file's features have.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Field {
    /// The name as the file spells it.
    pub name: String,
    /// Up to three different values.
    pub examples: Vec<String>,
    /// Whether any of the examples reads as a length.
    pub could_be_height: bool,
    /// Whether heights were taken from this field.
    pub gave_height: bool,
}

/// How a file of footprints was understood.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Reading {
    /// The name of the format, such as `Shapefile`.
    pub format: &'static str,
    /// The coordinate system, and where it came from.
    pub system: String,
    /// Whether nothing named the system, and the coordinates did not fit the usual one.
    pub is_system_guessed: bool,
    /// The properties found in up to 2,000 features spread over the file.
    pub fields: Vec<Field>,
    /// The layers of a file that has several. The layer that was read comes first.
    pub layers: Vec<String>,
}

/// All that was left out or guessed while reading.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// Warnings about the file as a whole, one sentence each.
    pub warnings: Vec<String>,
    /// The sidecars of the scene's file, and the files that it refers to.
    pub(crate) files: Vec<std::path::PathBuf>,
    /// The remarks on single features, sorted by topic and then in the file's order.
    #[doc(hidden)]
    pub remarks: Vec<Remark>,
    /// How the file was interpreted. `None` for meshes, terrain and scene files.
    #[doc(hidden)]
    pub reading: Option<Reading>,
    /// The streets of the file, if `ReadOptions::reads_annotations` was set.
    #[doc(hidden)]
    pub streets: Vec<crate::scene::Street>,
    /// How many remarks of each topic there were beyond those that `remarks` lists.
    pub(super) unlisted: BTreeMap<Topic, usize>,
}

impl Report {
    /// How many features did not become objects.
    pub fn skipped_count(&self) -> usize {
        let unlisted = self.unlisted.iter().filter(|(topic, _)| topic.skips());
        self.skipped().len() + unlisted.map(|(_, count)| count).sum::<usize>()
    }

    /// The warnings, and the remarks on features that were kept, as sentences. A topic that is
    /// common in cities takes only one sentence.
    pub fn sentences(&self) -> Vec<String> {
        let mut sentences = self.warnings.clone();
        for (topic, group) in self.groups().filter(|(topic, _)| !topic.skips()) {
            let title = topic.title().to_lowercase();
            let count = self.count(topic);
            if topic.is_common() {
                let rule = topic.rule();
                let Remark { id, reason, .. } = &group[0];
                sentences
                    .push(format!("{title}: {count} object(s), the first {id} ({reason}). {rule}"));
            } else {
                sentences.extend(group.iter().map(|it| format!("{}: {}", it.id, it.reason)));
                let more = count - group.len();
                sentences.extend((more > 0).then(|| format!("{title}: {more} more object(s)")));
            }
        }
        sentences
    }

    pub(super) fn add(&mut self, remarks: impl IntoIterator<Item = Remark>) {
        let mut listed: BTreeMap<_, _> =
            self.groups().map(|(topic, group)| (topic, group.len())).collect();
        for remark in remarks {
            let listed = listed.entry(remark.topic).or_default();
            if *listed < MAX_LISTED {
                *listed += 1;
                self.remarks.push(remark);
            } else {
                *self.unlisted.entry(remark.topic).or_default() += 1;
            }
        }
        self.remarks.sort_by_key(|remark| remark.topic);
    }

    /// The error for a file that gave no object.
    pub(super) fn nothing_usable(&self, noun: &'static str) -> NothingUsable {
        let examples = self.groups().filter(|(topic, _)| topic.skips()).map(|(topic, group)| {
            let Remark { id, reason, .. } = &group[0];
            let title = topic.title().to_lowercase();
            format!("{title}: {}, such as {id} ({reason})", self.count(topic))
        });
        match self.skipped_count() {
            0 => NothingUsable::Empty { noun, warnings: self.warnings.clone() },
            count => NothingUsable::AllSkipped { noun, count, examples: examples.collect() },
        }
    }
}

#[doc(hidden)]
impl Report {
    /// The remarks of each topic. No group is empty.
    pub fn groups(&self) -> impl Iterator<Item = (Topic, &[Remark])> {
        let mut rest = &self.remarks[..];
        std::iter::from_fn(move || {
            let topic = rest.first()?.topic;
            Some((topic, rest.split_off(..rest.partition_point(|it| it.topic <= topic))?))
        })
    }

    /// The files that were read beside the scene's own, or that it names.
    pub fn files(&self) -> &[std::path::PathBuf] {
        &self.files
    }

    /// How many features a topic concerns. If there are very many, its group lists only the first
    /// of them.
    pub fn count(&self, topic: Topic) -> usize {
        let listed = self.groups().find(|group| group.0 == topic).map_or(0, |group| group.1.len());
        listed + self.unlisted.get(&topic).unwrap_or(&0)
    }

    /// The listed features that did not become objects. [`Report::skipped_count`] counts all.
    pub fn skipped(&self) -> &[Remark] {
        &self.remarks[..self.remarks.partition_point(|remark| remark.topic.skips())]
    }

    /// Adds the report on another file.
    pub fn append(&mut self, other: Self) {
        self.warnings.extend(other.warnings);
        self.files.extend(other.files);
        self.add(other.remarks);
        for (topic, count) in other.unlisted {
            *self.unlisted.entry(topic).or_default() += count;
        }
    }
}
