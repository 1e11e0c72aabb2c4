//! How a command fails.

/// Why the command ends without success.
#[derive(Debug)]
pub enum Stop {
    /// The job was understood, but it failed.
    Failed(String),
    /// The arguments or a file are wrong.
    BadInput(String),
}

impl<E: std::error::Error> From<E> for Stop {
    fn from(error: E) -> Self {
        Self::BadInput(error.to_string())
    }
}
