//! Keeps unsaved work on disk, so that it outlives a crash.
//!
//! Each modified document has a folder. `base.sightline` is written once. `changes.json` holds
//! every difference from the base, and is written about once a second. The editor holds a lock on
//! the folder. The system releases the lock when the process dies, so an unlocked folder has work
//! to recover.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use sightline_visibility::unstable::formats::{self, ReadOptions, write_atomically};
use sightline_visibility::{Edit, Mark, Scene};

use super::{Document, Origin};
use crate::session::analyses::Snapshot;
use crate::session::worker::{Waker, catch_panic};

const PAUSE: Duration = Duration::from_secs(1);
const BASE: &str = "base.sightline";
const CHANGES: &str = "changes.json";
const LOCK: &str = "lock";

#[derive(Serialize, Deserialize)]
struct Changes {
    origin: Origin,
    removed: Vec<String>,
    /// A scene of the objects that were added or changed, and of the marks.
    changed: Box<RawValue>,
    /// The names of the large marks that `changed` leaves out, because they are as in the base.
    #[serde(default)]
    kept_marks: Vec<String>,
}

/// A recovery folder that this process has locked.
pub struct RecoveryFolder {
    path: PathBuf,
    lock: File,
}

impl RecoveryFolder {
    fn lock(path: PathBuf, lock: File) -> Result<Self> {
        lock.try_lock()?;
        Ok(Self { path, lock })
    }

    fn create_in(parent: &Path) -> Result<Self> {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros();
        let path = parent.join(format!("{now}-{}", std::process::id()));
        fs::create_dir_all(&path).with_context(|| format!("{} cannot be made", path.display()))?;
        let lock = File::create(path.join(LOCK))?;
        Self::lock(path, lock)
    }

    fn changes(&self) -> Result<Changes> {
        Ok(serde_json::from_slice(&fs::read(self.path.join(CHANGES))?)?)
    }

    pub fn discard(self) {
        // Remove `changes.json` first. Without that file the folder is never offered again, even if
        // the rest cannot be removed.
        let _ = fs::remove_file(self.path.join(CHANGES));
        drop(self.lock);
        let _ = fs::remove_dir_all(self.path);
    }
}

/// Unsaved work from an editor that is no longer running.
pub struct RecoverableWork {
    pub name: String,
    pub age: Duration,
    pub folder: RecoveryFolder,
}

impl RecoverableWork {
    /// Finds all recoverable work under a folder, the newest first.
    pub fn find(parent: &Path) -> Vec<Self> {
        let lock = |path: PathBuf| {
            RecoveryFolder::lock(
                path.clone(),
                File::options().write(true).open(path.join(LOCK)).ok()?,
            )
            .ok()
        };
        let mut found = Vec::new();
        for folder in fs::read_dir(parent)
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(|entry| lock(entry.path()))
        {
            match fs::metadata(folder.path.join(CHANGES)).and_then(|file| file.modified()) {
                Ok(written) => {
                    let name = folder
                        .changes()
                        .map_or_else(|_| "a scene".to_owned(), |changes| changes.origin.name);
                    found.push(Self { name, age: written.elapsed().unwrap_or_default(), folder });
                }
                Err(error) if error.kind() == std::io::ErrorKind::NotFound => folder.discard(),
                Err(_) => {}
            }
        }
        found.sort_by_key(|work| work.age);
        found
    }

    pub fn read(&self) -> Result<(Origin, Scene)> {
        let Changes { origin, removed, changed, kept_marks } = self.folder.changes()?;
        let (mut scene, _) =
            formats::read_scene(&self.folder.path.join(BASE), &ReadOptions::default())?;
        let changed = formats::scene_from_text(changed.get())?;
        let mut edits: Vec<_> = removed.into_iter().map(Edit::Remove).collect();
        edits.extend(changed.objects().map(|(_, object)| object.clone().into()));
        let dropped_marks = scene.marks().keys().filter(|name| !kept_marks.contains(name));
        edits.extend(dropped_marks.map(|name| Edit::Mark(name.clone(), None)));
        edits.extend(
            changed.marks().clone().into_iter().map(|(name, mark)| Edit::Mark(name, Some(mark))),
        );
        for edit in edits {
            scene.apply(edit)?;
        }
        Ok((origin, scene))
    }
}

#[derive(Clone, PartialEq)]
struct UnsavedWork {
    document: u64,
    origin: Origin,
    scene: Snapshot,
}

struct SaveRequest {
    /// `None` when nothing is unsaved.
    work: Option<UnsavedWork>,
    /// The folder that this work was recovered from. It is deleted once the work is saved again.
    supersedes: Option<RecoveryFolder>,
}

pub struct Autosave {
    parent: PathBuf,
    requests: Option<Sender<SaveRequest>>,
    thread: Option<JoinHandle<()>>,
    errors: Receiver<anyhow::Error>,
    last: Option<UnsavedWork>,
}

impl Autosave {
    pub fn new(waker: &Waker, parent: PathBuf) -> Self {
        let (requests, inbox) = channel::<SaveRequest>();
        let (failures, errors) = channel();
        let waker = waker.clone();
        let mut writer = Writer { parent: parent.clone(), current: None, superseded: Vec::new() };
        let thread = std::thread::spawn(move || {
            while let Ok(first) = inbox.recv() {
                let mut newest = None;
                for request in std::iter::once(first).chain(inbox.try_iter()) {
                    newest = request.work;
                    writer.superseded.extend(request.supersedes);
                }
                let written = catch_panic(|| writer.write(newest)).map_err(anyhow::Error::from);
                if let Err(cause) = written.flatten()
                    && failures.send(cause).is_ok()
                {
                    waker.wake();
                }
                std::thread::park_timeout(PAUSE);
            }
        });
        Self { parent, requests: Some(requests), thread: Some(thread), errors, last: None }
    }

    fn send(&self, request: SaveRequest) {
        // Sending cannot fail, because the thread runs until this `Autosave` is dropped.
        if let Some(requests) = &self.requests {
            let _ = requests.send(request);
        }
    }

    /// Saves the document if it has changed, and returns any new failure. Called in every frame,
    /// and once with the folder that the document was recovered from.
    pub fn follow(
        &mut self,
        document: &Document,
        supersedes: Option<RecoveryFolder>,
    ) -> Option<anyhow::Error> {
        let work = document.is_modified().then(|| UnsavedWork {
            document: document.identity(),
            origin: document.origin.clone(),
            scene: Snapshot(document.scene().clone()),
        });
        if work != self.last || supersedes.is_some() {
            self.last = work.clone();
            self.send(SaveRequest { work, supersedes });
        }
        self.errors.try_iter().last()
    }

    /// The parent of all documents' recovery folders.
    pub fn folder(&self) -> &Path {
        &self.parent
    }

    /// Writes the document now, even if an earlier attempt failed, and waits for the outcome.
    pub fn finish(mut self, document: &Document) -> Result<()> {
        self.last = None;
        self.errors.try_iter().for_each(drop);
        let early_failure = self.follow(document, None);
        self.flush();
        self.errors.try_iter().last().or(early_failure).map_or(Ok(()), Err)
    }

    /// Waits until the last request has been written to disk.
    fn flush(&mut self) {
        self.requests = None;
        while let Some(thread) = self.thread.as_ref().filter(|thread| !thread.is_finished()) {
            thread.thread().unpark();
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

impl Drop for Autosave {
    fn drop(&mut self) {
        self.flush();
    }
}

struct Writer {
    parent: PathBuf,
    /// The folder in use, its document's identity, and the scene in its `base.sightline`.
    current: Option<(RecoveryFolder, u64, Scene)>,
    superseded: Vec<RecoveryFolder>,
}

impl Writer {
    fn write(&mut self, work: Option<UnsavedWork>) -> Result<()> {
        // Only a base holds the hierarchy, so a reload calls for a new base.
        let is_for_another = |(_, document, base): &mut (_, u64, Scene)| {
            work.as_ref()
                .is_none_or(|it| it.document != *document || !it.scene.0.has_hierarchy_of(base))
        };
        self.superseded.extend(self.current.take_if(is_for_another).map(|(folder, ..)| folder));
        if let Some(UnsavedWork { document, origin, scene: Snapshot(scene) }) = work {
            let (folder, _, base) = match &mut self.current {
                Some(current) => current,
                none => {
                    let folder = RecoveryFolder::create_in(&self.parent)?;
                    if let Err(error) = formats::write_scene(&folder.path.join(BASE), &scene) {
                        folder.discard();
                        return Err(error.into());
                    }
                    none.insert((folder, document, scene.clone()))
                }
            };
            let gone = scene.changes_since(base).filter(|&object| scene.get(object).is_none());
            let removed = gone
                .filter_map(|object| base.get(object))
                .map(|object| object.id().to_owned())
                .collect();
            let mut changed = Vec::new();
            let is_kept = |name: &str, mark: &Mark| {
                matches!(mark, Mark::Source(_) | Mark::Streets(_))
                    && base.marks().get(name) == Some(mark)
            };
            let kept_marks = scene.with_marks_if(is_kept).marks().keys().cloned().collect();
            let difference = scene.subset(scene.changes_since(base));
            formats::scene_to_text(
                &mut changed,
                &difference.with_marks_if(|name, it| !is_kept(name, it)),
            )?;
            let changed = serde_json::from_slice(&changed)?;
            let changes = Changes { origin, removed, changed, kept_marks };
            write_atomically(&folder.path.join(CHANGES), |out| {
                Ok(serde_json::to_writer(out, &changes)?)
            })?;
        }
        self.superseded.drain(..).for_each(RecoveryFolder::discard);
        Ok(())
    }
}
