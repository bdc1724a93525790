//! Which files an output must not replace, in the window and on the command line alike.

use std::path::{Path, PathBuf};

use sightline_visibility::Scene;
use sightline_visibility::unstable::bake::Bake;
use sightline_visibility::unstable::formats::{
    ContentsFiles, READ_EXTENSIONS, ReadOptions, Report, SceneFormat, read_scene,
};

/// The extensions of files that accompany a scene or a mesh, and are not opened by themselves.
const SIDECARS: [&str; 14] = [
    "bin", "blend", "cpg", "dbf", "fbx", "msk", "mtl", "pgw", "prj", "qix", "shx", "tfw", "tsv",
    "xml",
];

#[derive(Debug, thiserror::Error)]
pub enum OverwriteError {
    #[error("{}: this is the scene's own file, or another input; choose another name", .0.display())]
    Input(PathBuf),
    #[error("{}: the scene is read from this file too; choose another name", .0.display())]
    Sidecar(PathBuf),
    #[error("{}: this is a scene's name; choose another name", .0.display())]
    SceneName(PathBuf),
    #[error("{}: this file holds a scene or a mesh, or part of one; choose another name", .0.display())]
    SceneFile(PathBuf),
}

/// Fails if `output` is one of the inputs. Most formats are both read and written, so a typo could
/// replace a city with its occluders.
pub fn protect_inputs(
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
    output: &Path,
) -> Result<(), OverwriteError> {
    if is_among(inputs, output) { Err(OverwriteError::Input(output.to_owned())) } else { Ok(()) }
}

/// Fails if `output` is a buffer, material library, texture, source or contents file of the scene that was
/// read from `file`.
pub fn protect_sidecars(
    file: &Path,
    scene: &Scene,
    report: &Report,
    output: &Path,
) -> Result<(), OverwriteError> {
    let sources = scene.sources().flat_map(|(_, source)| source.files());
    let linked = sources.chain(scene.pictures().map(|(_, picture)| &picture.file));
    // Listing the contents files means reading them all, which is needless if the output does not
    // exist yet.
    let is_read = output.exists()
        && (is_among(report.files(), output)
            || is_among(linked.filter_map(|it| it.existing().ok()), output)
            || is_among(ContentsFiles::beside(file).files_behind(scene), output));
    if is_read { Err(OverwriteError::Sidecar(output.to_owned())) } else { Ok(()) }
}

/// Fails if `output` is named like a scene or holds one, even a scene that was not read. For bakes
/// and tables, which must never replace a scene.
pub fn protect_scenes(output: &Path) -> Result<(), OverwriteError> {
    let extension = output.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let may_be_data = ["json", "jsonl", "csv"].contains(&&*extension);
    if !may_be_data && SceneFormat::of(output).is_ok() {
        return Err(OverwriteError::SceneName(output.to_owned()));
    }
    let has_contents = output.metadata().is_ok_and(|file| file.is_file() && file.len() > 0);
    let has_scene_extension =
        !may_be_data && READ_EXTENSIONS.iter().chain(&SIDECARS).any(|it| *it == extension);
    let is_a_scene = has_contents
        && Bake::read(output).is_err()
        && (has_scene_extension || read_scene(output, &ReadOptions::default()).is_ok());
    if is_a_scene { Err(OverwriteError::SceneFile(output.to_owned())) } else { Ok(()) }
}

fn is_among(files: impl IntoIterator<Item = impl AsRef<Path>>, output: &Path) -> bool {
    let Ok(output) = output.canonicalize() else { return false };
    files.into_iter().any(|file| {
        // Standard input may be redirected from the output.
        let file = Some(file.as_ref()).filter(|&it| it != "-").unwrap_or(Path::new("/dev/stdin"));
        file.canonicalize().is_ok_and(|file| file == output)
    })
}
