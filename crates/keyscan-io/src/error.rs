//! The one error of this crate.

use std::fmt::Display;
use std::io;
use std::path::PathBuf;

/// Why a file could not be read or written. The message names the file and the cause.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "in every variant `path` is the file and the other field completes the message")]
pub enum Error {
    /// The system could not read the file.
    #[error("cannot read {path}: {cause}")]
    Read { path: PathBuf, cause: io::Error },
    /// The system could not write the file.
    #[error("cannot write {path}: {cause}")]
    Write { path: PathBuf, cause: io::Error },
    /// The file is one that must stay as it is.
    #[error("{path} {reason}")]
    Protected { path: PathBuf, reason: &'static str },
    /// Another [`MapWriter`](crate::map_writer::MapWriter) has the file.
    #[error(
        "{path} is in use by another mapper or job; only one may write it, so set update_map to false on the others"
    )]
    InUse { path: PathBuf },
    /// The content is malformed, or of another kind than was asked for.
    #[error("{path}: {reason}")]
    Invalid { path: PathBuf, reason: String },
    /// The file ends before its content does.
    #[error("{path} is truncated: {reason}")]
    Truncated { path: PathBuf, reason: String },
    /// The file exceeds one of the [`limits`](crate::limits).
    #[error("{path} is over the limit of {limit}")]
    TooLarge { path: PathBuf, limit: String },
}

impl Error {
    /// An [`Error::Invalid`].
    pub fn invalid(path: impl Into<PathBuf>, reason: impl Display) -> Self {
        Self::Invalid { path: path.into(), reason: reason.to_string() }
    }

    /// An [`Error::TooLarge`]: the file has more than `limit` of `unit`, such as "bytes".
    pub fn too_large(path: impl Into<PathBuf>, limit: usize, unit: &str) -> Self {
        Self::TooLarge { path: path.into(), limit: format!("{limit} {unit}") }
    }

    pub(crate) fn read(path: impl Into<PathBuf>, cause: io::Error) -> Self {
        Self::Read { path: path.into(), cause }
    }

    pub(crate) fn truncated(path: impl Into<PathBuf>, reason: impl Display) -> Self {
        Self::Truncated { path: path.into(), reason: reason.to_string() }
    }
}

/// The start of a piece of a user's file, short enough to quote in a message.
pub(crate) fn excerpt(text: &str) -> String {
    const LENGTH: usize = 60;
    let start: String = text.chars().take(LENGTH).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(LENGTH).is_some() { start + "..." } else { start }
}
