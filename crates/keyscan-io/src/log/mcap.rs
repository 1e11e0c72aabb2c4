//! rosbag2's MCAP storage.
//!
//! Chunks are unpacked here rather than by the `mcap` reader, so that their expansion is bounded.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use mcap::McapError;
use mcap::sans_io::linear_reader::{LinearReadEvent, LinearReader, LinearReaderOptions};

use super::Topics;
use super::compression::Expansion;
use super::mcap_record::{Record, first_of_chunk};
use super::storage::{Message, Part, Storage};
use super::topics::{Census, Topic};
use crate::Error;
use crate::error::excerpt;
use crate::limits::{MAX_RECORD_BYTES, MAX_TOPICS};

/// Bytes from the footer's `summary_start` to the end of the file.
const TAIL: usize = 28;
/// Bytes of a record's opcode and length.
const RECORD_HEAD: usize = 9;

pub(super) struct Mcap {
    name: PathBuf,
    file: BufReader<File>,
    reader: LinearReader,
    /// The records of the current chunk, and how many of their bytes have been read.
    chunk: (Vec<u8>, usize),
    expansion: Expansion,
    type_names: BTreeMap<u16, String>,
    topics: BTreeMap<u16, Topic>,
    /// The messages of each channel, once the statistics have been read.
    counts: BTreeMap<u16, u64>,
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
            counts: BTreeMap::new(),
        })
    }

    fn seek(&mut self, offset: u64) -> Result<(), Error> {
        (self.reader, self.chunk) = (reader(offset), Default::default());
        self.file.seek(SeekFrom::Start(offset)).map(drop).map_err(|cause| Error::read(&self.name, cause))
    }

    /// Reads the channels and counts from the summary at the end of the file; `None` if it has no complete one.
    fn read_summary(&mut self) -> Option<()> {
        let mut tail = [0; TAIL];
        self.file.seek(SeekFrom::End(-(TAIL as i64))).and_then(|_| self.file.read_exact(&mut tail)).ok()?;
        let start = u64::from_le_bytes(*tail.first_chunk()?);
        self.seek(Some(start).filter(|&start| start > 0 && tail.ends_with(mcap::MAGIC))?).ok()?;
        (self.next_of_any_channel().ok()?.is_none() && !self.counts.is_empty() && !self.topics.is_empty()).then_some(())
    }

    /// The channel, time in nanoseconds and data of the next message. Other records are taken in on the way.
    fn next_of_any_channel(&mut self) -> Result<Option<(u16, u64, Vec<u8>)>, Error> {
        while let Some((opcode, body)) = self.next_record()? {
            match Record::parse(opcode, &body).ok_or_else(|| damaged(&self.name, "a record is malformed"))? {
                Record::Schema { id, name } => drop(self.type_names.insert(id, excerpt(name))),
                Record::Channel { id, schema, topic, encoding } => {
                    let topic =
                        self.type_names.get(&schema).and_then(|type_name| Topic::of(topic, type_name, encoding));
                    self.topics.extend(topic.map(|topic| (id, topic)));
                    if self.topics.len() > MAX_TOPICS {
                        return Err(Error::too_large(&self.name, MAX_TOPICS, "topics"));
                    }
                }
                Record::Chunk { size, crc, compression, data } => {
                    let records = self.expansion.unpack(compression, data, &self.name)?;
                    let mut checksum = flate2::Crc::new();
                    checksum.update(&records);
                    if records.len() as u64 != size || ![0, checksum.sum()].contains(&crc) {
                        return Err(damaged(&self.name, "a chunk fails its checksum"));
                    }
                    self.chunk = (records, 0);
                }
                Record::Message { channel, log_time, data } => return Ok(Some((channel, log_time, data.to_vec()))),
                Record::Statistics(counts) => self.counts = counts,
                Record::Other => {}
            }
        }
        Ok(None)
    }

    /// The opcode and body of the next record, from the current chunk or else from the file.
    fn next_record(&mut self) -> Result<Option<(u8, Vec<u8>)>, Error> {
        if let unread @ [_, ..] = &self.chunk.0[self.chunk.1..] {
            let (opcode, body) = first_of_chunk(unread).ok_or_else(|| damaged(&self.name, "a chunk is malformed"))?;
            self.chunk.1 += RECORD_HEAD + body.len();
            return Ok(Some((opcode, body.to_vec())));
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
        if self.read_summary().is_some() {
            self.topics.iter().for_each(|(id, topic)| census.add(topic, self.counts.get(id).copied().unwrap_or(0)));
            return Ok(());
        }
        self.seek(0)?;
        while let Some((channel, ..)) = self.next_of_any_channel()? {
            if let Some(topic) = self.topics.get(&channel) {
                census.add(topic, 1);
            }
        }
        Ok(())
    }

    fn next_message(&mut self, wanted: &Topics) -> Result<Option<Message>, Error> {
        while let Some((channel, time, data)) = self.next_of_any_channel()? {
            if let Some(topic) = self.topics.get(&channel).filter(|topic| wanted.includes(topic)) {
                return Ok(Some(Message { topic: topic.clone(), received: time as f64 * 1e-9, data }));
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
