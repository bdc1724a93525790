//! Merges a new version of a file into a scene.
//!
//! The merge has three sides: what the file gave last time, what the scene has now, and what the file
//! gives now. Whatever only one side has changed stays changed. If both have changed a shape, the file
//! wins, since the file is what the game draws.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use anyhow::Result;
use sightline_visibility::unstable::formats::Topic;
use sightline_visibility::unstable::scene::{OwnWork, Source, SourceObject};
use sightline_visibility::{Edit, Mark, Model, Object, Scene};

use super::matching::{self, id_in_file};
use super::{ChangeKind, Changes, Draft, SourceFile, rules};
use crate::output::words;
use crate::session::shaping::{self, FreshIds};

pub(super) struct Merge<'a> {
    scene: &'a Scene,
    file: &'a SourceFile,
    changes: &'a mut Changes,
    /// The scene's models by their digests, for the new objects to share.
    models: HashMap<[u8; 32], &'a Arc<Model>>,
    /// The tiles of a terrain share one grid, so they are replaced all together or not at all.
    replaces_terrain: bool,
    removed: Vec<Arc<str>>,
    put: Vec<Object>,
    records: Vec<SourceObject>,
}

/// What the user has done to an object's details. `current` is the object in the scene.
fn own_work(record: &SourceObject, current: Option<&Object>) -> OwnWork {
    let Some(details) = current.map(Object::details) else {
        return record.gone.clone().unwrap_or(OwnWork { is_deleted: true, ..OwnWork::default() });
    };
    OwnWork {
        role: rules::role_by_hand(details, Some(record.role)),
        name: Some(details.name.clone()).filter(|name| *name != record.name),
        is_deleted: false,
    }
}

fn is_reshaped(record: &SourceObject, current: &Object) -> bool {
    current.shape_checksum() != record.placed.unwrap_or(record.shape)
}

fn difference(old: &Object, new: &Object) -> String {
    let distance = old.bounds().centre().distance(new.bounds().centre());
    if old.shape_checksum() == new.shape_checksum() {
        "its materials, properties or role".to_owned()
    } else if distance > 5e-3 && old.bounds().size().abs_diff_eq(new.bounds().size(), 1e-3) {
        format!("moved by {distance:.2} m")
    } else {
        "its shape".to_owned()
    }
}

impl<'a> Merge<'a> {
    /// Merges `file` into the draft, as the source with this name. If the draft has no such source, all
    /// of the file's objects are new.
    pub fn run(
        draft: &mut Draft,
        name: &str,
        file: &SourceFile,
        changes: &mut Changes,
    ) -> Result<()> {
        let scene = &draft.scene.clone();
        let known = scene.sources().find(|source| source.0 == name).map(|(_, source)| source);
        let old = known.map_or(&[][..], |source| &source.objects);
        let new = &*file.source.objects;
        let partners = matching::pairs(old, new);
        let placed = shaping::placed(scene, &file.scene, file.source.offset)?;

        let currents = old.iter().filter_map(|record| scene.find(&record.id));
        let models = currents.filter_map(|it| scene[it].model()).map(|(model, _)| model);
        let is_new_tile = |(object, partner): (&Object, &Option<usize>)| {
            object.is_terrain() && partner.is_none_or(|it| old[it].shape != object.shape_checksum())
        };
        let mut merge = Merge {
            scene,
            file,
            changes,
            models: models.filter(|it| it.tile().is_none()).map(|it| (it.digest(), it)).collect(),
            replaces_terrain: placed.iter().zip(&partners).any(is_new_tile),
            removed: Vec::new(),
            put: Vec::new(),
            records: Vec::new(),
        };

        let paired: HashSet<_> = partners.iter().flatten().collect();
        let single = old.iter().enumerate().filter(|(index, _)| !paired.contains(index));
        let mut departed = Vec::from_iter(single.filter_map(|(_, record)| merge.depart(record)));
        let ids = merge.ids_in_scene(old, &partners);
        let mut renames = HashMap::new();
        for (index, object) in placed.into_iter().enumerate() {
            let record = partners[index].map(|it| &old[it]);
            if let Some(record) = record.filter(|record| record.id != ids[index]) {
                renames.insert(&*record.id, &*ids[index]);
                merge.removed.extend(scene.find(&record.id).map(|_| record.id.clone()));
            }
            merge.arrive(index, &ids[index], object, record);
        }

        // An id that has passed to another object no longer stands for the departed one.
        let in_use: HashSet<&str> = ids.iter().map(|id| &**id).collect();
        departed.retain(|record| !in_use.contains(&*record.id));
        let removed: HashSet<&str> = merge.removed.iter().map(|id| &**id).collect();
        let sets = shaping::sets_mapped(scene, |id| match renames.get(id) {
            Some(&new) => vec![new],
            None if removed.contains(id) && in_use.contains(id) => Vec::new(),
            None => vec![id],
        });

        let Merge { removed, put, mut records, .. } = merge;
        records.extend(departed);
        draft.apply(removed.iter().map(|id| Edit::Remove(id.to_string())))?;
        draft.apply(put.into_iter().map(Edit::from).chain(sets))?;
        let in_both = ids.iter().zip(file.scene.objects());
        let in_both =
            in_both.filter_map(|(id, (original, _))| Some([draft.scene.find(id)?, original]));
        let adoption =
            draft.scene.adopting(&file.scene, &Vec::from_iter(in_both), file.source.is_primary);
        let source = Arc::new(Source { objects: records.into(), ..file.source.clone() });
        let mark = file.is_linked.then(|| Edit::Mark(name.to_owned(), Some(Mark::Source(source))));
        draft.apply([adoption].into_iter().chain(mark))
    }

    fn current(&self, record: &SourceObject) -> Option<&'a Object> {
        self.scene.find(&record.id).map(|handle| &self.scene[handle])
    }

    /// Handles an object that the file does not have. Returns its record, if that still holds
    /// something that must not be lost.
    fn depart(&mut self, record: &SourceObject) -> Option<SourceObject> {
        let current = self.current(record);
        let work = own_work(record, current);
        let id = &*record.id;
        let is_unreadable = self.file.report.skipped().iter().any(|remark| {
            remark.id == id_in_file(record)
                && matches!(remark.topic, Topic::Unreadable | Topic::MissingNodes)
        });
        match current {
            _ if record.gone.is_some() => return Some(record.clone()),
            None => {}
            Some(_) if is_unreadable => {
                self.changes.add(
                    ChangeKind::Unmatched,
                    id,
                    "it cannot be read now, so it stays as it was",
                );
                return Some(record.clone());
            }
            Some(current) if is_reshaped(record, current) => {
                let detail = "the file no longer has it. It stays, since you changed its shape";
                self.changes.add(ChangeKind::Unmatched, id, detail);
            }
            Some(_) => {
                self.removed.push(record.id.clone());
                self.changes.add(ChangeKind::Removed, id, "");
                let role = work.role.map(|role| format!("the role {}", words::role(role)));
                let name = work.name.as_ref().map(|name| format!("the name {name:?}"));
                let own = Some(Vec::from_iter(role.into_iter().chain(name)))
                    .filter(|it| !it.is_empty())?;
                let detail =
                    format!("you gave it {}, which it gets again if it returns", own.join(" and "));
                self.changes.add(ChangeKind::Unmatched, id, detail);
            }
        }
        Some(SourceObject { gone: Some(work), ..record.clone() })
    }

    /// The id in the scene of each of the file's objects: the one that it had, or else the file's own
    /// if no other object has that.
    fn ids_in_scene(&self, old: &[SourceObject], partners: &[Option<usize>]) -> Vec<Arc<str>> {
        let new = &self.file.source.objects;
        let lasting = |(object, partner): (&SourceObject, &Option<usize>)| {
            partner
                .map(|it| &old[it])
                .filter(|it| id_in_file(it) == &*object.id)
                .map(|it| it.id.clone())
        };
        let lasting = Vec::from_iter(new.iter().zip(partners).map(lasting));
        let paired = partners.iter().flatten().map(|&it| &old[it].id);
        let vacated: HashSet<_> = paired.chain(&self.removed).collect();
        let mut taken: HashSet<_> = lasting.iter().flatten().cloned().collect();
        let mut fresh = FreshIds::new(self.scene);
        let choose = |(object, lasting): (&SourceObject, Option<Arc<str>>)| {
            lasting.unwrap_or_else(|| {
                let mut id = object.id.clone();
                let is_free = |id: &Arc<str>| {
                    (self.scene.find(id).is_none() || vacated.contains(id))
                        && (*id == object.id || self.file.scene.find(id).is_none())
                };
                while !(is_free(&id) && taken.insert(id.clone())) {
                    id = fresh.like(&object.id).into();
                }
                id
            })
        };
        new.iter().zip(lasting).map(choose).collect()
    }

    /// Handles the file's object with this index, which has been `placed` for the scene. `old` is its
    /// record from the last time.
    fn arrive(&mut self, index: usize, id: &Arc<str>, placed: Object, old: Option<&SourceObject>) {
        let original = &self.file.source.objects[index];
        let known_model = placed.model().and_then(|(model, _)| self.models.get(&model.digest()));
        let placed = known_model.map_or(placed.clone(), |model| placed.clone().sharing(model));
        self.records.push(SourceObject {
            id: id.clone(),
            id_in_file: (*id != original.id).then(|| original.id.clone()),
            placed: Some(placed.shape_checksum()).filter(|&shape| shape != original.shape),
            ..original.clone()
        });

        let current = old.and_then(|record| self.current(record));
        let work = old.map(|record| own_work(record, current)).unwrap_or_default();
        let has_new_shape = old.is_some_and(|record| record.shape != original.shape);
        if work.is_deleted {
            let detail = "the file has changed it, but you deleted or split it, so it stays out";
            if has_new_shape {
                self.changes.add(ChangeKind::Unmatched, id, detail);
            }
            return;
        }
        let reshaped = old.zip(current).filter(|(record, current)| is_reshaped(record, current));
        let shape = reshaped.filter(|_| !has_new_shape).map_or(&placed, |(_, current)| current);

        let mut details = shape.details().clone();
        details.name = work.name.unwrap_or_else(|| original.name.clone());
        if let Some(own) = current.map(Object::details) {
            details.portal = own.portal.or(details.portal);
            details.contents = own.contents.clone().or(details.contents);
        }
        let mut object = shape.clone().with_details(details);
        if object.id() != &**id {
            object = object.with_id(id.clone());
        }
        let handle = self.file.scene.find(&original.id);
        let materials = handle.map_or(&[][..], |it| self.file.scene.source_tree().materials_of(it));
        let rule = rules::of(self.scene).iter().find(|it| rules::applies(it, &object, materials));
        let object = rules::decided(object, work.role, original.role, rule);

        let is_same = self.report(&object, current, reshaped.is_some() && has_new_shape);
        if !is_same || self.replaces_terrain && object.is_terrain() {
            self.put.push(object);
        }
    }

    /// Reports how an object differs from its `current` version. Returns whether they are the same.
    fn report(&mut self, object: &Object, current: Option<&Object>, is_conflict: bool) -> bool {
        let id = object.id();
        let Some(current) = current else {
            self.changes.add(ChangeKind::Added, id, "");
            return false;
        };
        if is_conflict {
            let detail = "you and the file both changed its shape, and the file's shape was taken";
            self.changes.add(ChangeKind::Unmatched, id, detail);
        }
        let is_same = object == current;
        if id != current.id() {
            self.changes.add(ChangeKind::Renamed, id, format!("it was {}", current.id()));
        } else if !is_same {
            self.changes.add(ChangeKind::Changed, id, difference(current, object));
        }
        is_same
    }
}
