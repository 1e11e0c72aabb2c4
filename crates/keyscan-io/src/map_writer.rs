//! The one way in which a map reaches the disk, for the command line and the mapper alike.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use keyscan_core::config::Config;
use keyscan_core::localizer::PoseGraph;
use keyscan_core::map::ScanGraph;

use crate::{Error, atomic, backup, map_file, text};

/// Writes the states of one map to one file, and destroys nothing else.
///
/// - It replaces only what it wrote itself. Any other content is first kept as a [`backup`].
/// - It holds a lock on the file until it is dropped, so no other writer gets between.
/// - It refuses a write-protected file, a backup, a file of another kind, and a map that could not be read back.
#[derive(Debug)]
pub struct MapWriter {
    path: PathBuf,
    lock: Option<File>,
    /// The length and checksum of what it wrote last.
    written: Option<(usize, u32)>,
}

fn checksum(bytes: &[u8]) -> (usize, u32) {
    (bytes.len(), crc32fast::hash(bytes))
}

impl MapWriter {
    /// A writer of `path`, or of the file that it links to. It has no lock yet.
    pub fn new(path: &Path) -> Self {
        let target = fs::canonicalize(path).ok().filter(|_| path.is_symlink());
        Self { path: target.unwrap_or_else(|| path.into()), lock: None, written: None }
    }

    /// Sees that the file may be written, and takes its lock. Writing does that too; this tells sooner.
    pub fn claim(&mut self) -> Result<(), Error> {
        let path = &self.path;
        let protected = |reason| Err(Error::Protected { path: path.clone(), reason });
        let is_named_as_map = path.extension().is_some_and(|extension| extension == "keyscan");
        let is_foreign =
            |file: fs::Metadata| !file.is_file() || !(file.len() == 0 || is_named_as_map || map_file::has_header(path));
        if backup::is_backup(path) {
            return protected("is the name of a backup, which is never written");
        } else if fs::metadata(path).is_ok_and(is_foreign) {
            return protected("is not a keyscan map, so it is not replaced");
        }
        atomic::check_writable(path)?;
        if self.lock.is_none() {
            // The map's own file cannot carry the lock, as each write replaces it.
            let name = OsString::from_iter([".".as_ref(), path.file_name().unwrap_or_default(), ".lock".as_ref()]);
            let (name, failed) = (path.with_file_name(name), |cause| Error::Write { path: path.clone(), cause });
            // A lock file that another user made can only be opened for reading.
            let lock = File::create(&name).or_else(|cause| File::open(&name).map_err(|_| failed(cause)))?;
            lock.try_lock().map_err(|error| match error {
                TryLockError::WouldBlock => Error::InUse { path: path.clone() },
                TryLockError::Error(cause) => failed(cause),
            })?;
            self.lock = Some(lock);
        }
        Ok(())
    }

    /// Saves `graph` with the localizer's `keyframes` and the `robot` that made it. Gives the backup, if it made one.
    /// Whatever happens, the file holds either the old map or the new.
    pub fn write(
        &mut self,
        graph: &ScanGraph,
        keyframes: &PoseGraph,
        robot: &Config,
    ) -> Result<Option<PathBuf>, Error> {
        self.claim()?;
        let (new, old) = (map_file::encode(graph, keyframes, robot, &self.path)?, self.content()?);
        if new == old {
            return Ok(None);
        }
        let is_own = old.is_empty() || self.written == Some(checksum(&old));
        let kept = (!is_own).then(|| self.keep(&old)).transpose()?;
        atomic::write(&self.path, &new)?;
        self.written = Some(checksum(&new));
        Ok(kept)
    }

    /// Stores `content` as a backup of the file, and gives the backup's path.
    pub fn keep(&mut self, content: &[u8]) -> Result<PathBuf, Error> {
        self.claim()?;
        backup::keep(&self.path, content).map_err(|error| match error {
            Error::Write { cause, .. } => Error::Write { path: self.path.clone(), cause },
            other => other,
        })
    }

    /// Says that what is written from now on is another map, so that what the file holds must be kept.
    pub fn begin_another_map(&mut self) {
        self.written = None;
    }

    /// What the file holds; nothing if there is none.
    pub fn content(&self) -> Result<Vec<u8>, Error> {
        if self.path.exists() { text::read_bytes(&self.path, map_file::MAX_BYTES) } else { Ok(Vec::new()) }
    }
}
