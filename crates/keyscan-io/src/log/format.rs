//! Tells the format of a log file by its first bytes.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use super::compression::ZSTD_MAGIC;
use crate::Error;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Sqlite,
    Mcap,
    Zstd,
    Gzip,
    Utf16,
    Other,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self, Error> {
        let failed = |cause| Error::read(path, cause);
        if !fs::metadata(path).map_err(failed)?.is_file() {
            return Err(Error::invalid(path, "a log must be a regular file or a bag's folder"));
        }
        let mut head = Vec::new();
        File::open(path).and_then(|file| file.take(16).read_to_end(&mut head)).map_err(failed)?;
        Ok(match &head[..] {
            [] => return Err(Error::truncated(path, "it is empty")),
            head if head.starts_with(b"#ROSBAG") => {
                return Err(Error::invalid(path, "this is a ROS 1 bag; convert it with `rosbags-convert`"));
            }
            head if head.starts_with(b"SQLite format 3") => Self::Sqlite,
            head if head.starts_with(b"\x89MCAP") => Self::Mcap,
            head if head.starts_with(&ZSTD_MAGIC) => Self::Zstd,
            [0x1f, 0x8b, ..] => Self::Gzip,
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => Self::Utf16,
            _ => Self::Other,
        })
    }

    pub fn is_bag(self) -> bool {
        matches!(self, Self::Sqlite | Self::Mcap | Self::Zstd)
    }
}
