//! The files that a scene was imported from, and what each gave when it was last read.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::DVec2;
use serde::{Deserialize, Serialize};

use crate::file::{self, FileError};
use crate::geometry::point_in_range;
use crate::scene::{Georeference, Role, is_default};

/// A file that a scene refers to. The path is absolute in memory, and relative in a scene file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub struct LinkedFile {
    path: String,
    /// Whether a scene file gave a URL or a network path, which is kept and never looked up.
    is_remote: bool,
}

impl From<String> for LinkedFile {
    fn from(path: String) -> Self {
        Self { is_remote: file::local_path(&path).is_err(), path }
    }
}

impl From<LinkedFile> for String {
    fn from(file: LinkedFile) -> Self {
        file.path
    }
}

impl LinkedFile {
    /// `None` if the path is not UTF-8, which a scene file cannot hold.
    pub fn new(path: &Path) -> Option<Self> {
        let path = file::real_folder_of(path).join(path.file_name()?);
        Some(Self { path: path.to_str()?.to_owned(), is_remote: false })
    }

    /// The path to open. It is an error unless a regular file is there.
    pub fn existing(&self) -> Result<&Path, FileError> {
        let path = Path::new(&self.path);
        if self.is_remote {
            Err(FileError::new(path, "this is on a network, and Sightline fetches nothing"))
        } else if path.is_file() {
            Ok(path)
        } else {
            Err(FileError::new(path, "there is no such file"))
        }
    }

    /// The path, for messages.
    pub fn as_str(&self) -> &str {
        &self.path
    }

    /// The file's name without its folder.
    pub fn name(&self) -> &str {
        self.path.rsplit(['/', '\\']).next().unwrap_or_default()
    }

    /// Changes the path, unless the file is remote or the new path is not UTF-8.
    pub(crate) fn change_path(&mut self, change: impl Fn(&Path) -> Option<PathBuf>) {
        let changed = change(Path::new(&self.path)).filter(|_| !self.is_remote);
        if let Some(text) = changed.as_deref().and_then(Path::to_str) {
            self.path = text.replace(std::path::MAIN_SEPARATOR, "/");
        }
    }
}

/// A hash that tells whether something has changed. It is written as 16 hexadecimal digits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Checksum(pub u64);

impl TryFrom<String> for Checksum {
    type Error = &'static str;

    fn try_from(digits: String) -> Result<Self, Self::Error> {
        u64::from_str_radix(&digits, 16).map(Self).or(Err("a checksum is 16 hexadecimal digits"))
    }
}

impl From<Checksum> for String {
    fn from(checksum: Checksum) -> Self {
        format!("{:016x}", checksum.0)
    }
}

/// A file that objects were imported from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Source {
    /// The main file.
    pub file: LinkedFile,
    /// The other files that it was read with, such as buffers and material libraries.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sidecars: Vec<LinkedFile>,
    /// The options that the file is read with, as `ReadOptions::to_json` gives them.
    pub options: serde_json::Value,
    /// Whether each mesh is split into its connected parts.
    #[serde(default, skip_serializing_if = "is_default")]
    pub splits: bool,
    /// Whether the scene was made from this file, and so has its axes and its glTF nodes.
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_primary: bool,
    /// The origin that the file's coordinates were projected about.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub place: Option<Georeference>,
    /// How far the file's objects were moved when they joined the scene.
    #[serde(default, skip_serializing_if = "is_default")]
    pub offset: DVec2,
    /// Of the main file and the sidecars, when they were last read.
    pub checksum: Checksum,
    /// What the file gave then, and what the user did to objects that it no longer has.
    pub objects: Arc<[SourceObject]>,
}

impl Source {
    /// The main file, and then the sidecars.
    pub fn files(&self) -> impl Iterator<Item = &LinkedFile> {
        std::iter::once(&self.file).chain(&self.sidecars)
    }

    pub(super) fn validation_error(&self) -> Option<&'static str> {
        let mut ids = hashbrown::HashSet::new();
        if !point_in_range(self.offset.extend(0.0)) {
            Some("has an offset that is out of range")
        } else if !self.objects.iter().all(|object| ids.insert(&object.id)) {
            Some("lists an object twice")
        } else {
            None
        }
    }
}

/// One object as its file last gave it. What differs in the scene is the user's own work.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SourceObject {
    /// The id in the scene.
    pub id: Arc<str>,
    /// The id in the file, if another object of the scene had it already.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id_in_file: Option<Arc<str>>,
    /// The name in the file.
    #[serde(default, skip_serializing_if = "is_default")]
    pub name: Arc<str>,
    /// The role that the import gave.
    #[serde(default, skip_serializing_if = "is_default")]
    pub role: Role,
    /// The shape in the file.
    pub shape: Checksum,
    /// The shape in the scene, if the object was moved or raised on its way there.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub placed: Option<Checksum>,
    /// Set once the file no longer has the object.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gone: Option<OwnWork>,
}

/// What the user had done to an object that left its file. It applies again if the object returns.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OwnWork {
    /// The role that the user set.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub role: Option<Role>,
    /// The name that the user gave.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<Arc<str>>,
    /// Whether the user deleted the object.
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_deleted: bool,
}
