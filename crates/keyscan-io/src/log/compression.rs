//! Decompression that refuses data which expands beyond all reason.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use crate::Error;
use crate::limits::{FREE_EXPANSION_BYTES, MAX_EXPANSION, MAX_RECORD_BYTES};

pub(super) const ZSTD_MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];

/// The bytes that have gone into and come out of a log's decoders.
#[derive(Default)]
pub(super) struct Expansion {
    packed: u64,
    unpacked: u64,
}

impl Expansion {
    /// How many bytes may come out in all, for those that have gone in.
    fn allowed(&self) -> u64 {
        self.packed.saturating_mul(MAX_EXPANSION as u64).saturating_add(FREE_EXPANSION_BYTES as u64)
    }

    /// Decompresses one chunk or message of the file `path`.
    pub fn unpack(&mut self, method: &str, packed: &[u8], path: &Path) -> Result<Vec<u8>, Error> {
        self.packed += packed.len() as u64;
        let room = self.allowed().saturating_sub(self.unpacked).min(MAX_RECORD_BYTES as u64) + 1;
        let mut bytes = Vec::new();
        let read = match method {
            "" => packed.take(room).read_to_end(&mut bytes),
            "zstd" => zstd::Decoder::with_buffer(packed).and_then(|decoder| decoder.take(room).read_to_end(&mut bytes)),
            "lz4" => lz4::Decoder::new(packed).and_then(|decoder| decoder.take(room).read_to_end(&mut bytes)),
            "bz2" => bzip2::bufread::BzDecoder::new(packed).take(room).read_to_end(&mut bytes),
            _ => return Err(Error::invalid(path, "it is compressed with none of zstd, lz4 and bz2")),
        };
        self.unpacked += read.map_err(|cause| failure(path, cause))? as u64;
        match bytes.len() {
            _ if self.unpacked > self.allowed() => Err(failure(path, io::ErrorKind::FileTooLarge.into())),
            0..=MAX_RECORD_BYTES => Ok(bytes),
            _ => Err(Error::too_large(path, MAX_RECORD_BYTES, "bytes in a decompressed record")),
        }
    }
}

/// The content of a compressed file. Its errors are for [`failure`].
pub(super) struct Unpacked<D> {
    decoder: D,
    /// Shares its position with the decoder's file.
    file: File,
    expansion: Expansion,
}

impl<D: Read> Unpacked<D> {
    pub fn open(path: &Path, decoder: impl FnOnce(File) -> io::Result<D>) -> Result<Self, Error> {
        let open =
            |file: File| Ok(Self { decoder: decoder(file.try_clone()?)?, file, expansion: Expansion::default() });
        File::open(path).and_then(open).map_err(|cause| Error::read(path, cause))
    }
}

impl<D: Read> Read for Unpacked<D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer)?;
        self.expansion.unpacked += count as u64;
        self.expansion.packed = self.file.stream_position()?;
        if self.expansion.unpacked > self.expansion.allowed() {
            Err(io::ErrorKind::FileTooLarge.into())
        } else {
            Ok(count)
        }
    }
}

/// Names why reading through a decoder failed.
pub(super) fn failure(path: &Path, cause: io::Error) -> Error {
    match cause.kind() {
        _ if cause.raw_os_error().is_some() => Error::read(path, cause),
        io::ErrorKind::FileTooLarge => Error::too_large(path, MAX_EXPANSION, "times its compressed size"),
        io::ErrorKind::UnexpectedEof => Error::truncated(path, "the compressed data ends early"),
        _ => Error::invalid(path, format!("the compressed data is damaged: {cause}")),
    }
}
