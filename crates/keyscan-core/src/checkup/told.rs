//! What a drive tells of one setting.

/// A setting, or why the drive does not tell it and what to do about that.
pub type Told<T> = Result<T, String>;
