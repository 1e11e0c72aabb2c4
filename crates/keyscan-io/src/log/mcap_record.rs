//! The fields of the MCAP records that matter here.
//!
//! `mcap::parse_record` allocates whatever length a damaged string claims, up to 4 GiB; this only borrows.

use std::collections::BTreeMap;

use mcap::records::op;

pub(super) enum Record<'a> {
    Schema {
        id: u16,
        name: &'a str,
    },
    Channel {
        id: u16,
        schema: u16,
        topic: &'a str,
        encoding: &'a str,
    },
    Chunk {
        size: u64,
        crc: u32,
        compression: &'a str,
        data: &'a [u8],
    },
    Message {
        channel: u16,
        /// When it was recorded, in nanoseconds.
        log_time: u64,
        data: &'a [u8],
    },
    /// The number of messages of each channel.
    Statistics(BTreeMap<u16, u64>),
    Other,
}

impl<'a> Record<'a> {
    /// `None` if the record is malformed.
    pub fn parse(opcode: u8, body: &'a [u8]) -> Option<Self> {
        let mut fields = Fields(body);
        Some(match opcode {
            op::SCHEMA => Self::Schema { id: fields.u16()?, name: fields.text()? },
            op::CHANNEL => Self::Channel {
                id: fields.u16()?,
                schema: fields.u16()?,
                topic: fields.text()?,
                encoding: fields.text()?,
            },
            op::CHUNK => {
                let _times = fields.take(16)?;
                let (size, crc, compression, length) = (fields.u64()?, fields.u32()?, fields.text()?, fields.u64()?);
                Self::Chunk { size, crc, compression, data: fields.take(length)? }
            }
            op::MESSAGE => {
                let (channel, _sequence, log_time, _sent) =
                    (fields.u16()?, fields.u32()?, fields.u64()?, fields.u64()?);
                Self::Message { channel, log_time, data: fields.0 }
            }
            op::STATISTICS => {
                let (_totals, length) = (fields.take(42)?, fields.u32()?);
                let mut counts = Fields(fields.take(length.into())?);
                Self::Statistics(std::iter::from_fn(|| counts.u16().zip(counts.u64())).collect())
            }
            _ => Self::Other,
        })
    }
}

/// Splits the first of a chunk's records into its opcode and body. Chunks do not nest.
pub(super) fn first_of_chunk(records: &[u8]) -> Option<(u8, &[u8])> {
    let mut fields = Fields(records);
    let ([opcode], length) = (fields.array()?, fields.u64()?);
    (opcode != op::CHUNK).then_some((opcode, fields.take(length)?))
}

struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn take(&mut self, length: u64) -> Option<&'a [u8]> {
        self.0.split_off(..usize::try_from(length).ok()?)
    }

    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N as u64)?.try_into().ok()
    }

    fn u16(&mut self) -> Option<u16> {
        self.array().map(u16::from_le_bytes)
    }

    fn u32(&mut self) -> Option<u32> {
        self.array().map(u32::from_le_bytes)
    }

    fn u64(&mut self) -> Option<u64> {
        self.array().map(u64::from_le_bytes)
    }

    fn text(&mut self) -> Option<&'a str> {
        let length = self.u32()?;
        str::from_utf8(self.take(length.into())?).ok()
    }
}
