//! Why a node ends.

/// A failure that ends a node.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Bad arguments, parameters or files. The exit status is 2; for the other kinds it is 1.
    #[error("{0}")]
    Input(String),
    /// A topic or service could not be created.
    #[error("cannot open '{name}': {source}")]
    Open {
        /// Its name before remapping.
        name: String,
        /// What ROS said.
        source: r2r::Error,
    },
    /// Any other call into ROS failed.
    #[error("ROS failed: {0}")]
    Ros(#[from] r2r::Error),
    /// The operating system refused something.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

impl Error {
    /// An [`Error::Input`].
    pub fn input(reason: impl ToString) -> Self {
        Self::Input(reason.to_string())
    }
}

/// The result of anything that can end a node.
pub type Result<T, E = Error> = std::result::Result<T, E>;
