//! The files that objects stand for.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::{Crs, ReadOptions, read_scene};
use crate::scene::{Object, Scene};

/// A few small files that name each other many times could otherwise fill the memory.
const MOST_OBJECTS: usize = 20_000_000;

/// Loads the [contents](crate::scene::Details::contents) of objects from the files that they name.
#[derive(Default)]
pub struct ContentsFiles {
    folder: PathBuf,
    read: HashMap<PathBuf, Scene>,
    /// For each stand-in that was itself loaded, the files that it came through.
    within: HashMap<String, Vec<PathBuf>>,
    loaded: usize,
}

impl ContentsFiles {
    /// Names are relative to this scene file.
    pub fn beside(scene: &Path) -> Self {
        Self { folder: scene.parent().unwrap_or(scene).to_owned(), ..Self::default() }
    }

    /// The file's objects, with its origin at the middle of the stand-in's floor. Their ids begin
    /// with the stand-in's and a slash.
    pub fn load(&mut self, stand_in: &Object) -> Result<Vec<Object>, String> {
        let mut chain = self.within.get(stand_in.id()).cloned().unwrap_or_default();
        let name = stand_in.details().contents.as_deref().unwrap_or_default().replace('\\', "/");
        let named = chain.last().and_then(|file| file.parent()).unwrap_or(&self.folder).join(&name);
        let path = named
            .canonicalize()
            .ok()
            .filter(|path| path.is_file())
            .ok_or_else(|| format!("there is no file {}", named.display()))?;
        if chain.contains(&path) {
            return Err(format!("{name} contains itself"));
        } else if !self.read.contains_key(&path) {
            let options = ReadOptions { crs: Some(Crs::Local), ..ReadOptions::default() };
            self.read.insert(
                path.clone(),
                read_scene(&path, &options).map_err(|error| error.to_string())?.0,
            );
        }
        let (contents, origin) =
            (&self.read[chain.push_mut(path)], stand_in.bounds().centre().with_z(stand_in.base()));
        self.loaded += contents.len();
        if self.loaded > MOST_OBJECTS {
            return Err(format!("more than {MOST_OBJECTS} objects have been loaded"));
        }
        let placed = contents.objects().map(|(_, object)| {
            object.with_id(format!("{}/{}", stand_in.id(), object.id())).moved(origin)
        });
        let placed = placed.collect::<Result<Vec<_>, _>>().map_err(|error| error.to_string())?;
        let nested = placed.iter().filter(|object| object.details().contents.is_some());
        self.within.extend(nested.map(|object| (object.id().to_owned(), chain.clone())));
        Ok(placed)
    }
}
