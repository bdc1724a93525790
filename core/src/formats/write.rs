//! Writing a scene or its occluders, by the writers in the table of formats.

use std::path::Path;

use super::codecs::{ExportFormat, FORMATS, SceneFormat};
use super::format::{OccluderWriter, SceneWriter};
use crate::export::{ExportSummary, Occluders, Sides};
use crate::file::{self, FileError, write_atomically};
use crate::scene::Scene;

/// Writes a scene in the format of the file's extension, whole or not at all.
pub fn write_scene(path: &Path, scene: &Scene) -> Result<(), FileError> {
    let writer = scene_writer_for(path)?;
    if let Some([name, text]) = (writer.sidecar)(scene) {
        let sidecar = path.with_file_name(name);
        match std::fs::read(&sidecar) {
            Ok(found) if found == text.as_bytes() => {}
            Ok(_) => {
                return Err(FileError::new(
                    &sidecar,
                    "this name is needed for the materials; move the file away",
                ));
            }
            Err(_) => write_atomically(&sidecar, |out| out.write_all(text.as_bytes()))?,
        }
    }
    write_atomically(path, |out| (writer.write)(out, &super::links::relative_to(path, scene)))
}

impl Occluders {
    /// Writes a `.glb`, `.gltf`, `.obj`, `.geojson` or `.tscn` file, whole or not at all, and returns what
    /// it holds. Meshes get the scene's [file axes](Scene::file_axes).
    ///
    /// With [`Sides::Both`], glTF nodes are named so that Godot imports them as occluders. A `.tscn`
    /// needs such a set.
    pub fn write(&self, path: &Path) -> Result<ExportSummary, FileError> {
        let for_godot = ExportFormat::of(path, true).ok().filter(|_| self.sides == Sides::Both);
        let format = for_godot.map_or_else(|| ExportFormat::of(path, false), Ok)?;
        if format.sides() == Sides::Both && self.sides != Sides::Both {
            return Err(FileError::new(path, "Godot needs a set that is safe from both sides"));
        }
        write_occluders(path, self, format)
    }
}

/// Writes occluders, whole or not at all. Meshes get the axes and the unit of [`crate::Scene::axes`].
pub fn write_occluders(
    path: &Path,
    occluders: &Occluders,
    format: ExportFormat,
) -> Result<ExportSummary, FileError> {
    let writer = format.writer();
    write_atomically(path, |out| (writer.write)(out, occluders))?;

    let mut written = occluders.summary();
    let pieces = occluders.pieces.iter();
    for left_out in pieces.filter(|piece| writer.only_prisms && piece.prism().is_none()) {
        written.occluders -= 1;
        written.triangles -= left_out.triangle_count();
        written.no_prisms += 1;
    }
    Ok(written)
}

impl SceneFormat {
    /// The format that the file's extension asks for.
    pub fn of(path: &Path) -> Result<Self, FileError> {
        scene_writer_for(path).map(|writer| writer.id)
    }

    /// The extensions that [`write_scene`] takes, without the dot: the usual one of each format,
    /// and then the alternatives.
    pub fn extensions() -> Vec<&'static str> {
        let alternatives = scene_writers().into_iter().flat_map(|writer| &writer.extensions[1..]);
        Self::usual_extensions().into_iter().chain(alternatives.copied()).collect()
    }

    /// One extension for each format, without the dot.
    pub fn usual_extensions() -> Vec<&'static str> {
        scene_writers().into_iter().map(|writer| writer.extensions[0]).collect()
    }

    /// The usual extensions for a help text: `.sightline, .geojson, .glb, .gltf or .obj`.
    pub fn extensions_in_words() -> String {
        in_words(&Self::usual_extensions())
    }
}

impl ExportFormat {
    fn writer(self) -> &'static OccluderWriter {
        let writer = occluder_writers(false).into_iter().find(|writer| writer.id == self);
        writer.expect("every export format has a writer in the table")
    }

    /// From which sides the occluders in such a file block.
    pub fn sides(self) -> Sides {
        if self.writer().is_for_godot { Sides::Both } else { Sides::Front }
    }

    /// The format that the file's extension asks for. With `for_godot`, only Godot's formats count.
    pub fn of(path: &Path, for_godot: bool) -> Result<Self, FileError> {
        let extension = file::extension(path);
        let found = occluder_writers(for_godot).into_iter().find(|it| it.extension == extension);
        found.map(|writer| writer.id).ok_or_else(|| {
            let condition = if for_godot { "for Godot, " } else { "" };
            let extensions = Self::extensions_in_words(for_godot);
            FileError::new(path, format!("{condition}end the name in {extensions}"))
        })
    }

    /// The extensions that [`Self::of`] takes, without the dot, the most widely read first.
    pub fn extensions(for_godot: bool) -> Vec<&'static str> {
        let mut extensions = Vec::new();
        for writer in occluder_writers(for_godot) {
            if !extensions.contains(&writer.extension) {
                extensions.push(writer.extension);
            }
        }
        extensions
    }

    /// The extensions for a help text: `.glb, .gltf, .obj, .geojson or .tscn`.
    pub fn extensions_in_words(for_godot: bool) -> String {
        in_words(&Self::extensions(for_godot))
    }
}

/// In the order of [`SceneFormat`]'s variants.
fn scene_writers() -> Vec<&'static SceneWriter> {
    let mut writers = Vec::from_iter(FORMATS.iter().flat_map(|format| format.scene_writers));
    writers.sort_by_key(|writer| writer.id);
    writers
}

fn scene_writer_for(path: &Path) -> Result<&'static SceneWriter, FileError> {
    let extension = file::extension(path);
    let found = scene_writers().into_iter().find(|writer| writer.extensions.contains(&&*extension));
    found.ok_or_else(|| {
        FileError::new(path, format!("end the name in {}", SceneFormat::extensions_in_words()))
    })
}

/// In the order of [`ExportFormat`]'s variants.
fn occluder_writers(only_for_godot: bool) -> Vec<&'static OccluderWriter> {
    let all = FORMATS.iter().flat_map(|format| format.occluder_writers);
    let mut writers = Vec::from_iter(all.filter(|writer| writer.is_for_godot || !only_for_godot));
    writers.sort_by_key(|writer| writer.id);
    writers
}

fn in_words(extensions: &[&str]) -> String {
    match extensions {
        [others @ .., last] if !others.is_empty() => format!(".{} or .{last}", others.join(", .")),
        _ => format!(".{}", extensions.concat()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extensions_are_listed_in_the_order_of_the_variants() {
        assert_eq!(
            SceneFormat::extensions(),
            ["sightline", "geojson", "glb", "gltf", "obj", "json"]
        );
        assert_eq!(SceneFormat::extensions_in_words(), ".sightline, .geojson, .glb, .gltf or .obj");
        assert_eq!(ExportFormat::extensions(false), ["glb", "gltf", "obj", "geojson", "tscn"]);
        assert_eq!(ExportFormat::extensions_in_words(true), ".tscn, .glb or .gltf");
    }

    #[test]
    fn a_glb_is_for_godot_only_on_request() {
        let path = Path::new("occluders.GLB");
        assert_eq!(ExportFormat::of(path, false).unwrap(), ExportFormat::Glb);
        assert_eq!(ExportFormat::of(path, true).unwrap(), ExportFormat::GodotGlb);
        assert!(ExportFormat::of(Path::new("occluders.obj"), true).is_err());
    }
}
