//! A file as it was just read, with all that is needed to follow it.

use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::{Result, ensure};
use glam::DVec2;
use rayon::prelude::*;
use sightline_visibility::unstable::formats::{ReadOptions, Report, read_scene_about};
use sightline_visibility::unstable::scene::{
    Checksum, Georeference, LinkedFile, Source, SourceObject, Street,
};
use sightline_visibility::{Edit, Mark, Object, Scene};

use crate::session::document::fingerprint;
use crate::session::shaping;

/// A file's length and the time of its last change. `None` unless it is a regular file.
pub(super) type Stamp = Option<(u64, Option<SystemTime>)>;

pub(super) fn stamp_of(path: &Path) -> Stamp {
    let metadata = path.metadata().ok().filter(|it| it.is_file())?;
    Some((metadata.len(), metadata.modified().ok()))
}

/// The checksum of a source's files as they are now.
pub(super) fn checksum_of(source: &Source) -> Checksum {
    let of_file = |file: &LinkedFile| file.existing().ok().and_then(fingerprint).unwrap_or(0);
    Checksum(source.files().map(of_file).fold(0, |sum, next| sum.rotate_left(7) ^ next))
}

/// Whether a source's file is there, and is not what it was when it was last read.
pub fn has_changed(source: &Source) -> bool {
    source.file.existing().is_ok() && checksum_of(source) != source.checksum
}

pub struct SourceFile {
    pub scene: Scene,
    pub report: Report,
    /// Its objects are those of `scene`, in order and under the ids of the file.
    pub source: Source,
    /// Whether the scene is to remember the file. A pipe cannot be read again.
    pub is_linked: bool,
}

impl SourceFile {
    /// Reads a file for a scene whose origin is `place`. With `splits`, each mesh is split into its
    /// connected parts.
    pub fn read(
        path: &Path,
        options: &ReadOptions,
        place: Option<Georeference>,
        splits: bool,
    ) -> Result<Self> {
        let stamp = stamp_of(path);
        let (mut scene, report) = read_scene_about(place, path, options)?;
        let all = Vec::from_iter(scene.objects().map(|(handle, _)| handle).filter(|_| splits));
        for edit in shaping::split_into_parts(&scene, &all) {
            scene.apply(edit)?;
        }

        let file = LinkedFile::new(path).filter(|_| stamp.is_some());
        let objects = Vec::from_iter(scene.objects().map(|(_, object)| object));
        let mut source = Source {
            file: file.clone().unwrap_or_else(|| String::new().into()),
            sidecars: report.files().iter().filter_map(|it| LinkedFile::new(it)).collect(),
            options: options.to_json(),
            splits,
            is_primary: false,
            place: scene.georeference(),
            offset: DVec2::ZERO,
            checksum: Checksum::default(),
            objects: objects.into_par_iter().map(record_of).collect::<Vec<_>>().into(),
        };
        source.checksum = checksum_of(&source);
        ensure!(
            stamp == stamp_of(path),
            "{}: another program changed it while it was being read; try again",
            path.display()
        );
        Ok(Self { scene, report, source, is_linked: file.is_some() })
    }

    /// The options, and with them all that only a linked scene keeps.
    pub fn options_for_linking(options: &ReadOptions) -> ReadOptions {
        let mut options = options.clone();
        options.reads_annotations = true;
        options
    }

    /// Reads a source's file again.
    pub fn reread(source: &Source) -> Result<Self> {
        Self::in_place_of(
            source,
            source.file.existing()?,
            &ReadOptions::from_json(&source.options)?,
        )
    }

    /// Reads a file that is to take over a source's objects.
    pub fn in_place_of(source: &Source, path: &Path, options: &ReadOptions) -> Result<Self> {
        let options = &Self::options_for_linking(options);
        let mut file = Self::read(path, options, source.place, source.splits)?;
        ensure!(file.is_linked, "{}: a scene cannot refer to this path", path.display());
        file.source.offset = source.offset;
        file.source.is_primary = source.is_primary;
        Ok(file)
    }

    /// The file as a scene of its own, which remembers it.
    pub fn into_scene(mut self) -> Result<(Scene, Report)> {
        if self.is_linked {
            let name = self.mark_name(&self.scene);
            let streets = self.streets_edit(&Scene::default(), &name, &Scene::default());
            let source = Source { is_primary: true, ..self.source };
            self.scene.apply(Edit::Mark(name, Some(Mark::Source(Arc::new(source)))))?;
            streets.map(|edit| self.scene.apply(edit)).transpose()?;
        }
        Ok((self.scene, self.report))
    }

    /// A name for the source's mark that the scene does not use.
    pub(super) fn mark_name(&self, scene: &Scene) -> String {
        scene.free_mark_name(&format!("Source {}", self.source.file.name()))
    }

    /// Takes the streets out of the report, as an edit of `scene`. There is none if the user has
    /// deleted the streets of the source with this name, which the scene had `before`.
    pub(super) fn streets_edit(
        &mut self,
        scene: &Scene,
        name: &str,
        before: &Scene,
    ) -> Option<Edit> {
        let offset = self.source.offset;
        let moved = |mut street: Street| {
            street.points.iter_mut().for_each(|point| *point += offset);
            street
        };
        let streets: Arc<[_]> = self.report.streets.drain(..).map(moved).collect();
        let own_name = format!("Streets of {}", name.trim_start_matches("Source "));
        let is_wanted = match scene.marks().get(&own_name) {
            Some(mark) => matches!(mark, Mark::Streets(_)),
            None => !before.marks().contains_key(name) && !streets.is_empty(),
        };
        is_wanted.then(|| Edit::Mark(own_name, Some(Mark::Streets(streets))))
    }
}

fn record_of(object: &Object) -> SourceObject {
    SourceObject {
        id: object.id().into(),
        id_in_file: None,
        name: object.details().name.clone(),
        role: object.details().role,
        shape: object.shape_checksum(),
        placed: None,
        gone: None,
    }
}
