//! One file of a bag, whatever stores it.

use std::path::PathBuf;

use tempfile::TempDir;

use super::Topics;
use super::topics::{Census, Topic};
use crate::Error;

/// One file of a bag, opened.
pub(super) trait Storage: Send {
    /// Counts the file's messages. After an error, those before it have been counted.
    fn count(&mut self, census: &mut Census) -> Result<(), Error>;

    /// The next message on one of the `wanted` topics.
    fn next_message(&mut self, wanted: &Topics) -> Result<Option<Message>, Error>;
}

pub(super) struct Message {
    pub topic: Topic,
    /// When the recorder got it, in seconds.
    pub received: f64,
    pub data: Vec<u8>,
}

/// One file of a bag.
pub(super) struct Part {
    /// The file that the user has, for messages.
    pub name: PathBuf,
    /// The file to read: the same, or a copy in `scratch`.
    pub data: PathBuf,
    pub scratch: Option<TempDir>,
}

impl Part {
    pub fn is_copy(&self) -> bool {
        self.scratch.is_some()
    }
}
