//! Files as bytes: read with a clear error, and written whole or not at all.

use std::fs;
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::thread::sleep;
use std::time::Duration;

/// The limit in bytes on a file, and on what a compressed file unpacks to.
pub(crate) const MAX_FILE_SIZE: u64 = 4 << 30;
const TEMPORARY_PREFIX: &str = ".sightline-draft-";

/// Why a file could not be read or written. It displays as `path: cause`.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct FileError {
    path: PathBuf,
    cause: String,
}

impl FileError {
    pub(crate) fn new(path: &Path, cause: impl ToString) -> Self {
        Self { path: path.to_owned(), cause: cause.to_string() }
    }
}

/// Why the bytes of a file could not be read.
#[derive(Debug, thiserror::Error)]
pub(crate) enum OpenError {
    #[error("there is no such file")]
    NotFound,
    #[error("this is a folder, not a file")]
    IsFolder,
    #[error("cannot be read: {0}")]
    Io(io::Error),
}

/// Why a file that another file refers to could not be read.
#[derive(Debug, thiserror::Error)]
pub(crate) enum ReferenceError {
    #[error("it names {name:?}, and Sightline fetches nothing; put the file beside it")]
    Remote { name: String },
    #[error("it names {name:?}, and there is no such file beside it")]
    Missing { name: String },
    #[error(transparent)]
    Unreadable(#[from] FileError),
}

/// The path's extension in lower case, and empty if there is none.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The absolute path of the folder that a file is in, without symbolic links if the folder exists.
pub(crate) fn real_folder_of(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().unwrap_or(&path);
    dunce::canonicalize(folder).unwrap_or_else(|_| folder.to_owned())
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>, FileError> {
    read_bytes(path).map_err(|cause| FileError::new(path, cause))
}

/// Like [`read`], for a caller that adds the path to the error itself.
pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, OpenError> {
    let too_large =
        || io::Error::other(format!("it is larger than the limit of {} GiB", MAX_FILE_SIZE >> 30));
    let read = || {
        let file = fs::File::open(path)?;
        let size = Some(file.metadata()?.len())
            .filter(|&size| size <= MAX_FILE_SIZE)
            .ok_or_else(too_large)?;
        // A pipe does not tell its size.
        let mut bytes = Vec::with_capacity(size as usize);
        file.take(MAX_FILE_SIZE + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > MAX_FILE_SIZE { Err(too_large()) } else { Ok(bytes) }
    };
    read().map_err(|error| match error.kind() {
        ErrorKind::NotFound => OpenError::NotFound,
        _ if path.is_dir() => OpenError::IsFolder,
        _ => OpenError::Io(error),
    })
}

/// The path for a name that a file contains. A URL is refused. So is a network path, since merely
/// looking it up makes Windows log in to its host.
pub(crate) fn local_path(name: &str) -> Result<PathBuf, ReferenceError> {
    let plain = name.replace('\\', "/");
    // `\??\UNC\host` is another spelling of a network path.
    let is_on_network = ["//", "/??/"].iter().any(|start| plain.trim_start().starts_with(start));
    if is_on_network || plain.contains("://") {
        return Err(ReferenceError::Remote { name: name.to_owned() });
    }
    Ok(plain.into())
}

/// The path of a file that the file at `path` names.
pub(crate) fn named_by(path: &Path, name: &str) -> Result<PathBuf, ReferenceError> {
    Ok(path.parent().unwrap_or(path).join(local_path(name)?))
}

/// Reads the file that the file at `path` names. Only a regular file is read.
pub(crate) fn read_beside(path: &Path, name: &str) -> Result<Vec<u8>, ReferenceError> {
    let named = named_by(path, name)?;
    if !named.is_file() {
        return Err(ReferenceError::Missing { name: name.to_owned() });
    }
    Ok(read(&named)?)
}

/// Writes a temporary file in the same folder and then renames it, so that a failure leaves the old
/// file as it was.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), FileError> {
    // Renaming onto a symbolic link would replace the link, and not the file that it names.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder =
        target.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    if !folder.is_dir() {
        return Err(FileError::new(path, format!("there is no folder {}", folder.display())));
    }
    let existing = fs::metadata(&target).ok();
    if existing.as_ref().is_some_and(|file| !file.is_file()) {
        return Err(FileError::new(path, "this exists, and is not a regular file"));
    }
    // A rename needs permission only on the folder, so it would replace a read-only file.
    if existing.as_ref().is_some_and(|file| file.permissions().readonly()) {
        return Err(FileError::new(path, "cannot be written: the file is read-only"));
    }
    remove_stale_temporaries(folder);
    let replace = || -> io::Result<()> {
        let mut name = tempfile::Builder::new();
        let temporary =
            name.prefix(TEMPORARY_PREFIX).make_in(folder, |path| fs::File::create_new(path))?;
        if let Some(existing) = existing {
            temporary.as_file().set_permissions(existing.permissions())?;
        }
        let mut out = BufWriter::new(temporary.as_file());
        write(&mut out)?;
        out.into_inner()?.sync_all()?;
        let temporary = temporary.into_temp_path();
        retry(|| fs::rename(&temporary, &target), is_busy_on_windows)?;
        // The temporary file has been renamed, so there is nothing left to remove.
        drop(temporary.keep());
        sync_folder(folder);
        Ok(())
    };
    replace().map_err(|error| FileError::new(path, format!("cannot be written: {error}")))
}

/// Virus scanners and search indexers open a new file for a moment, and Windows then refuses to
/// rename it: access denied, a sharing violation or a lock violation.
fn is_busy_on_windows(error: &io::Error) -> bool {
    cfg!(windows) && matches!(error.raw_os_error(), Some(5 | 32 | 33))
}

/// Retries with exponential backoff, for about a second in all, while the error is transient.
fn retry(
    mut attempt: impl FnMut() -> io::Result<()>,
    is_transient: impl Fn(&io::Error) -> bool,
) -> io::Result<()> {
    for doublings in 0..10 {
        match attempt() {
            Err(error) if is_transient(&error) => sleep(Duration::from_millis(1 << doublings)),
            outcome => return outcome,
        }
    }
    attempt()
}

/// A rename outlasts a power cut only once its folder is on disk. The file is whole either way, so
/// it is no error that Windows and some network drives cannot sync a folder.
fn sync_folder(folder: &Path) {
    drop(fs::File::open(folder).and_then(|folder| folder.sync_all()));
}

/// A writer that was killed leaves its temporary file behind. A live writer modifies its file far
/// more often than once an hour.
fn remove_stale_temporaries(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
        if entry.file_name().to_string_lossy().starts_with(TEMPORARY_PREFIX)
            && age() > Some(Duration::from_secs(3600))
        {
            // A file that cannot be removed does no harm.
            let _ = fs::remove_file(entry.path());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_transient_error_is_retried() {
        let is_transient = |error: &io::Error| error.kind() == ErrorKind::ResourceBusy;
        let mut outcomes =
            [Err(ErrorKind::ResourceBusy), Err(ErrorKind::ResourceBusy), Ok(())].into_iter();
        assert!(retry(|| Ok(outcomes.next().unwrap()?), is_transient).is_ok());

        let mut outcomes = [Err(ErrorKind::NotFound), Ok(())].into_iter();
        assert!(retry(|| Ok(outcomes.next().unwrap()?), is_transient).is_err());
    }

    #[test]
    fn a_network_path_counts_as_a_url() {
        let level = Path::new("maps/level.gltf");
        for name in
            ["//host/share/a.bin", r"\\host\share\a.bin", r"\??\UNC\host\a", "file://host/a"]
        {
            assert!(matches!(named_by(level, name), Err(ReferenceError::Remote { .. })), "{name}");
        }
        assert_eq!(named_by(level, r"data\a.bin").unwrap(), Path::new("maps/data/a.bin"));
    }

    #[test]
    fn a_failed_write_leaves_the_old_file_and_no_temporary() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("scene.geojson");
        fs::write(&path, "old").unwrap();
        let error = write_atomically(&path, |out| {
            out.write_all(b"half")?;
            Err(ErrorKind::StorageFull.into())
        });
        assert!(error.unwrap_err().to_string().contains("no storage space"));
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
