//! rosbag2's MCAP storage.
//!
//! Chunks are unpacked here rather than by the `mcap` reader, so that their expansion is bounded.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use mcap::McapError;
use mcap::records::{Record, op};
use mcap::sans_io::linear_reader::{LinearReadEvent, LinearReader, LinearReaderOptions};

use super::Topics;
use super::bag::{Part, Storage};
use super::compression::Expansion;
use super::topics::{Census, Kind, Topic};
use crate::Error;
use crate::error::excerpt;
use crate::limits::{MAX_RECORD_BYTES, MAX_TOPICS};

/// Bytes from the footer's `summary_start` to the end of the file.
const TAIL: usize = 28;

pub(super) struct Mcap {
    name: PathBuf,
    file: BufReader<File>,
    reader: LinearReader,
    /// The records of the current chunk, and how many of their bytes have been read.
    chunk: (Vec<u8>, usize),
    expansion: Expansion,
    type_names: BTreeMap<u16, String>,
    topics: BTreeMap<u16, Topic>,
}

impl Mcap {
    pub fn open(part: &Part) -> Result<Self, Error> {
        Ok(Self {
            name: part.name.clone(),
            file: BufReader::new(File::open(&part.data).map_err(|cause| Error::read(&part.name, cause))?),
            reader: reader(0),
            chunk: Default::default(),
            expansion: Expansion::default(),
            type_names: BTreeMap::new(),
            topics: BTreeMap::new(),
        })
    }

    fn seek(&mut self, offset: u64) -> Result<(), Error> {
        (self.reader, self.chunk) = (reader(offset), Default::default());
        self.file.seek(SeekFrom::Start(offset)).map(drop).map_err(|cause| Error::read(&self.name, cause))
    }

    /// The messages of each channel by the summary at the end of the file, if it has a complete one.
    fn summary(&mut self) -> Option<BTreeMap<u16, u64>> {
        let mut tail = [0; TAIL];
        self.file.seek(SeekFrom::End(-(TAIL as i64))).and_then(|_| self.file.read_exact(&mut tail)).ok()?;
        let start = u64::from_le_bytes(*tail.first_chunk()?);
        self.seek(Some(start).filter(|&start| start > 0 && tail.ends_with(mcap::MAGIC))?).ok()?;
        let mut counts = None;
        while let Some(record) = self.next_record().ok()? {
            if let Record::Statistics(statistics) = record {
                counts = Some(statistics.channel_message_counts);
            }
        }
        counts.filter(|counts| !counts.is_empty() && !self.topics.is_empty())
    }

    /// The next message or statistics. Schemas, channels and chunks are taken in on the way.
    fn next_record(&mut self) -> Result<Option<Record<'static>>, Error> {
        while let Some((opcode, body)) = self.next_bytes()? {
            if ![op::SCHEMA, op::CHANNEL, op::CHUNK, op::MESSAGE, op::STATISTICS].contains(&opcode) {
                continue;
            }
            match mcap::parse_record(opcode, &body).map_err(|error| failure(&self.name, error))? {
                Record::Schema { header, .. } => drop(self.type_names.insert(header.id, excerpt(&header.name))),
                Record::Channel(channel) => {
                    let type_name = self.type_names.get(&channel.schema_id).map_or("", String::as_str);
                    if let Some(kind) = Kind::of(type_name, &channel.message_encoding) {
                        self.topics.insert(channel.id, Topic::new(&channel.topic, kind));
                    }
                    if self.topics.len() > MAX_TOPICS {
                        return Err(Error::too_large(&self.name, MAX_TOPICS, "topics"));
                    }
                }
                Record::Chunk { header, data } => {
                    let records = self.expansion.unpack(&header.compression, &data, &self.name)?;
                    let mut crc = flate2::Crc::new();
                    crc.update(&records);
                    if records.len() as u64 != header.uncompressed_size
                        || ![0, crc.sum()].contains(&header.uncompressed_crc)
                    {
                        return Err(damaged(&self.name, "a chunk fails its checksum"));
                    }
                    self.chunk = (records, 0);
                }
                record => return Ok(Some(record.into_owned())),
            }
        }
        Ok(None)
    }

    /// The opcode and body of the next record, from the current chunk or else from the file.
    fn next_bytes(&mut self) -> Result<Option<(u8, Vec<u8>)>, Error> {
        if let [opcode, rest @ ..] = &self.chunk.0[self.chunk.1..] {
            let body =
                rest.split_first_chunk().and_then(|(length, rest)| rest.get(..u64::from_le_bytes(*length) as usize));
            let body =
                body.filter(|_| *opcode != op::CHUNK).ok_or_else(|| damaged(&self.name, "a chunk is malformed"))?;
            self.chunk.1 += 9 + body.len();
            return Ok(Some((*opcode, body.to_vec())));
        }
        while let Some(event) = self.reader.next_event() {
            match event.map_err(|error| failure(&self.name, error))? {
                LinearReadEvent::Record { opcode, data } => return Ok(Some((opcode, data.to_vec()))),
                LinearReadEvent::ReadRequest(wanted) => {
                    let count = self.file.read(self.reader.insert(wanted.min(1 << 20)));
                    self.reader.notify_read(count.map_err(|cause| Error::read(&self.name, cause))?);
                }
            }
        }
        Ok(None)
    }
}

impl Storage for Mcap {
    fn count(&mut self, census: &mut Census) -> Result<(), Error> {
        if let Some(counts) = self.summary() {
            self.topics.iter().for_each(|(id, topic)| census.add(topic, counts.get(id).copied().unwrap_or(0)));
            return Ok(());
        }
        self.seek(0)?;
        while let Some(record) = self.next_record()? {
            if let Record::Message { header, .. } = record
                && let Some(topic) = self.topics.get(&header.channel_id)
            {
                census.add(topic, 1);
            }
        }
        Ok(())
    }

    fn next_message(&mut self, wanted: &Topics) -> Result<Option<(Topic, Vec<u8>)>, Error> {
        while let Some(record) = self.next_record()? {
            if let Record::Message { header, data } = record
                && let Some(topic) = self.topics.get(&header.channel_id).filter(|topic| wanted.includes(topic))
            {
                return Ok(Some((topic.clone(), data.into_owned())));
            }
        }
        Ok(None)
    }
}

/// A reader of the records from this offset in the file.
fn reader(offset: u64) -> LinearReader {
    let options = LinearReaderOptions::default().with_emit_chunks(true).with_record_length_limit(MAX_RECORD_BYTES);
    LinearReader::new_with_options(options.with_skip_start_magic(offset > 0))
}

fn damaged(name: &Path, reason: &str) -> Error {
    Error::invalid(name, format!("the MCAP file is damaged: {reason}"))
}

fn failure(name: &Path, error: McapError) -> Error {
    match error {
        McapError::UnexpectedEof => Error::truncated(name, "it ends before its footer"),
        McapError::RecordTooLarge { .. } => Error::too_large(name, MAX_RECORD_BYTES, "bytes in a record"),
        McapError::Parse(_) => damaged(name, "a record is malformed"),
        error => damaged(name, &error.to_string()),
    }
}
