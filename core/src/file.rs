//! Files as bytes: read with a clear error, and written whole or not at all.

use std::fs;
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// In bytes, of a file and of what it unpacks to.
pub(crate) const FILE_SIZE: u64 = 4 << 30;
const DRAFT: &str = ".sightline-draft-";

/// Why a file could not be read or written. It displays as `path: cause`.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct FileError {
    path: PathBuf,
    pub(crate) cause: String,
}

impl FileError {
    pub(crate) fn new(path: &Path, cause: impl ToString) -> Self {
        Self { path: path.to_owned(), cause: cause.to_string() }
    }
}

/// In lower case, and empty if there is none.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>, FileError> {
    let too_large =
        || io::Error::other(format!("it is larger than the limit of {} GiB", FILE_SIZE >> 30));
    let read = || {
        let file = fs::File::open(path)?;
        let size =
            Some(file.metadata()?.len()).filter(|&size| size <= FILE_SIZE).ok_or_else(too_large)?;
        // A pipe does not tell its size.
        let mut bytes = Vec::with_capacity(size as usize);
        file.take(FILE_SIZE + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > FILE_SIZE { Err(too_large()) } else { Ok(bytes) }
    };
    read().map_err(|error| match error.kind() {
        ErrorKind::NotFound => FileError::new(path, "there is no such file"),
        _ if path.is_dir() => FileError::new(path, "this is a folder, not a file"),
        _ => FileError::new(path, format!("cannot be read: {error}")),
    })
}

/// A file that another names. Only a regular one is read, and nothing is fetched.
pub(crate) fn read_beside(path: &Path, name: &str) -> Result<Vec<u8>, String> {
    let named = path.with_file_name(name.replace('\\', "/"));
    if name.contains("://") {
        Err(format!("it names {name:?}, and Sightline fetches nothing; put the file beside it"))
    } else if !named.is_file() {
        Err(format!("it names {name:?}, and there is no such file beside it"))
    } else {
        read(&named).map_err(|error| error.to_string())
    }
}

/// Writes beside the file and then renames, so that a failure leaves the old file as it was.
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
    // Renaming asks only the folder for permission.
    if existing.as_ref().is_some_and(|file| file.permissions().readonly()) {
        return Err(FileError::new(path, "cannot be written: the file is read-only"));
    }
    remove_abandoned_drafts(folder);
    let replace = || -> io::Result<()> {
        let mut name = tempfile::Builder::new();
        let draft = name.prefix(DRAFT).make_in(folder, |path| fs::File::create_new(path))?;
        if let Some(existing) = existing {
            draft.as_file().set_permissions(existing.permissions())?;
        }
        let mut out = BufWriter::new(draft.as_file());
        write(&mut out)?;
        out.into_inner()?.sync_all()?;
        draft.persist(&target)?;
        Ok(())
    };
    replace().map_err(|error| FileError::new(path, format!("cannot be written: {error}")))
}

/// A writer that was killed leaves its draft behind. A live one touches it far more often.
fn remove_abandoned_drafts(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
        if entry.file_name().to_string_lossy().starts_with(DRAFT)
            && age() > Some(Duration::from_secs(3600))
        {
            // One that stays does no harm.
            let _ = fs::remove_file(entry.path());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_no_draft() {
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
