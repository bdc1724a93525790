//! What an MTL file says of colour and opacity.
//!
//! The crate's reader panics on a grey `Kd`, and drops a whole library, with its glass, for one odd line.

use std::collections::HashMap;
use std::path::Path;

use crate::formats::{file, text};
use crate::geometry::Material;

/// The materials of an OBJ file.
#[derive(Default)]
pub(super) struct Materials {
    defined: HashMap<String, Material>,
    /// Of those that are used, in the order of their first use.
    numbers: HashMap<String, usize>,
    has_lost_a_library: bool,
}

/// A line's keyword, and the rest of it.
pub(super) fn statement(line: &str) -> (&str, &str) {
    let line = line.trim();
    line.split_once(char::is_whitespace).map_or((line, ""), |(key, rest)| (key, rest.trim()))
}

impl Materials {
    /// `names` is one file's name with spaces in it, or those of several.
    pub fn load(&mut self, obj: &Path, names: &str, warnings: &mut Vec<String>) {
        let read = |name: &str| -> Result<String, String> {
            Ok(text::decode(&file::read_beside(obj, name)?, &mut Vec::new())?.into_owned())
        };
        let mut libraries = vec![read(names)];
        if libraries[0].is_err() {
            let several: Vec<_> = names.split_whitespace().map(read).collect();
            if several.iter().any(Result::is_ok) {
                libraries = several;
            }
        }
        for library in libraries {
            match library {
                Ok(text) => self.define(&text),
                Err(why) => {
                    self.has_lost_a_library = true;
                    warnings.push(format!("its materials count as opaque and grey, since {why}"));
                }
            }
        }
    }

    /// The format has no word on sides, and one side hides less than two.
    fn define(&mut self, library: &str) {
        let mut current = None;
        for (key, rest) in library.split(['\n', '\r']).map(statement) {
            if key == "newmtl" {
                let name = rest.split_once(" #").map_or(rest, |(name, _)| name.trim());
                current = Some(self.defined.entry(name.to_owned()).or_default());
            }
            let Some(material) = &mut current else { continue };
            let numbers: Vec<f64> =
                rest.split_whitespace().map_while(|word| word.parse().ok()).collect();
            let level = |share: f64| (share * 255.0).round() as u8;
            match (key, &numbers[..]) {
                ("Kd", &[grey]) => material.colour = [level(grey); 3],
                ("Kd", &[red, green, blue, ..]) => material.colour = [red, green, blue].map(level),
                ("d", &[opacity, ..]) if opacity >= 1.0 => {}
                ("Tr", &[transparency, ..]) if transparency <= 0.0 => {}
                ("d" | "Tr" | "map_d", _) => material.is_opaque = false,
                _ => {}
            }
        }
    }

    /// The same for each use of a name.
    pub fn number_of(&mut self, name: &str) -> usize {
        let next = self.numbers.len();
        *self.numbers.entry(name.to_owned()).or_insert(next)
    }

    /// By their numbers.
    pub fn in_use(&self, warnings: &mut Vec<String>) -> Vec<Material> {
        let mut used = Vec::from_iter(self.numbers.keys());
        used.sort_by_key(|&name| self.numbers[name]);
        let unknown = used.iter().find(|&&name| !self.defined.contains_key(name));
        if let Some(name) = unknown.filter(|_| !self.has_lost_a_library) {
            warnings.push(format!(
                "no library has the material {name:?}; it counts as opaque and grey"
            ));
        }
        used.into_iter().map(|name| self.defined.get(name).copied().unwrap_or_default()).collect()
    }
}
