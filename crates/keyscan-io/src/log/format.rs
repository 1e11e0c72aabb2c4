//! Tells the format of a log file by its first bytes.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use super::compression::ZSTD_MAGIC;
use super::ros1;
use crate::{Error, text};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Sqlite,
    Mcap,
    Ros1,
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
        File::open(path).and_then(|file| file.take(32).read_to_end(&mut head)).map_err(failed)?;
        text::refuse_placeholder(&head, path)?;
        Ok(match &head[..] {
            [] => return Err(Error::truncated(path, "it is empty")),
            head if head.starts_with(ros1::MAGIC) => Self::Ros1,
            head if head.starts_with(b"#ROSBAG") || head.starts_with(b"#ROSRECORD") => {
                return Err(Error::invalid(path, "this ROS 1 bag is not of format 2.0; renew it with `rosbag fix`"));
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
        matches!(self, Self::Sqlite | Self::Mcap | Self::Ros1 | Self::Zstd)
    }
}
