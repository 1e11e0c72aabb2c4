//! The bags of ROS 1, in format 2.0.
//!
//! The records are framed here, not by the `rosbag` crate: that panics on a bag that was cut short or never closed,
//! and does not bound what a chunk expands to.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::Topics;
use super::compression::Expansion;
use super::storage::{Message, Part, Storage};
use super::topics::{Census, Topic};
use crate::Error;
use crate::limits::{MAX_RECORD_BYTES, MAX_TOPICS};

pub(super) const MAGIC: &[u8] = b"#ROSBAG V2.0\n";

/// The `op` field of each kind of record that matters.
const MESSAGE: u8 = 2;
const CHUNK: u8 = 5;
const CHUNK_INFO: u8 = 6;
const CONNECTION: u8 = 7;

pub(super) struct Ros1 {
    name: PathBuf,
    file: BufReader<File>,
    /// Where the index starts, if the file has one.
    index: Option<u64>,
    /// The records of the current chunk.
    chunk: Cursor<Vec<u8>>,
    expansion: Expansion,
    /// The topic of each connection, and its messages according to the index.
    topics: BTreeMap<u32, Topic>,
    counts: BTreeMap<u32, u64>,
}

struct Record {
    header: Vec<u8>,
    data: Vec<u8>,
}

impl Ros1 {
    pub fn open(part: &Part) -> Result<Self, Error> {
        let failed = |cause| Error::read(&part.name, cause);
        let file = File::open(&part.data).map_err(failed)?;
        let length = file.metadata().map_err(failed)?.len();
        let mut bag = Self {
            name: part.name.clone(),
            file: BufReader::new(file),
            index: None,
            chunk: Cursor::default(),
            expansion: Expansion::default(),
            topics: BTreeMap::new(),
            counts: BTreeMap::new(),
        };
        bag.seek(MAGIC.len() as u64)?;
        let first = Record::read(&mut bag.file, &bag.name)?;
        let index = first.and_then(|record| fixed(&record.header, "index_pos")).map(u64::from_le_bytes);
        bag.index = index.filter(|start| (1..length).contains(start));
        Ok(bag)
    }

    fn seek(&mut self, offset: u64) -> Result<(), Error> {
        self.chunk = Cursor::default();
        self.file.seek(SeekFrom::Start(offset)).map(drop).map_err(|cause| Error::read(&self.name, cause))
    }

    /// Reads the connections and counts from the index; `None` if there is no whole one.
    fn read_index(&mut self) -> Option<()> {
        self.seek(self.index?).ok()?;
        (self.next_of_any_topic().ok()?.is_none() && !self.counts.is_empty()).then_some(())
    }

    /// The connection and record of the next message. Other records are taken in on the way.
    fn next_of_any_topic(&mut self) -> Result<Option<(u32, Record)>, Error> {
        loop {
            let nested = Record::read(&mut self.chunk, &self.name).map_err(|_| self.damaged("a chunk is malformed"))?;
            let is_nested = nested.is_some();
            let Some(record) =
                nested.map_or_else(|| Record::read(&mut self.file, &self.name), |record| Ok(Some(record)))?
            else {
                return self
                    .index
                    .map(|_| None)
                    .ok_or_else(|| Error::truncated(&self.name, "it ends before its index"));
            };
            let connection = fixed(&record.header, "conn").map(u32::from_le_bytes);
            match (fixed(&record.header, "op"), connection) {
                (Some([MESSAGE]), Some(id)) => return Ok(Some((id, record))),
                (Some([CONNECTION]), Some(id)) => self.connect(id, &record)?,
                (Some([CHUNK]), _) if !is_nested => self.unpack(&record)?,
                (Some([CHUNK_INFO]), _) => self.add_counts(&record),
                (None | Some([MESSAGE | CONNECTION | CHUNK]), _) => return Err(self.damaged("a record is malformed")),
                _ => {}
            }
        }
    }

    fn connect(&mut self, id: u32, record: &Record) -> Result<(), Error> {
        let names = text(&record.header, "topic").zip(text(&record.data, "type"));
        let (topic, type_name) = names.ok_or_else(|| self.damaged("a connection has no topic or type"))?;
        self.topics.extend(Topic::of(topic, type_name, "ros1").map(|topic| (id, topic)));
        if self.topics.len() > MAX_TOPICS { Err(Error::too_large(&self.name, MAX_TOPICS, "topics")) } else { Ok(()) }
    }

    fn unpack(&mut self, chunk: &Record) -> Result<(), Error> {
        // The chunk that a killed recorder had open is empty.
        let method = text(&chunk.header, "compression").filter(|method| *method != "none" && !chunk.data.is_empty());
        self.chunk = Cursor::new(self.expansion.unpack(method.unwrap_or_default(), &chunk.data, &self.name)?);
        Ok(())
    }

    fn add_counts(&mut self, info: &Record) {
        for [id, count] in
            info.data.as_chunks().0.as_chunks().0.iter().map(|pair: &[_; 2]| pair.map(u32::from_le_bytes))
        {
            if self.topics.contains_key(&id) {
                *self.counts.entry(id).or_default() += u64::from(count);
            }
        }
    }

    fn damaged(&self, reason: &str) -> Error {
        Error::invalid(&self.name, format!("the ROS 1 bag is damaged: {reason}"))
    }
}

impl Storage for Ros1 {
    fn count(&mut self, census: &mut Census) -> Result<(), Error> {
        if self.read_index().is_some() {
            self.topics.iter().for_each(|(id, topic)| census.add(topic, self.counts.get(id).copied().unwrap_or(0)));
            return Ok(());
        }
        self.seek(MAGIC.len() as u64)?;
        while let Some((id, _)) = self.next_of_any_topic()? {
            self.topics.get(&id).into_iter().for_each(|topic| census.add(topic, 1));
        }
        Ok(())
    }

    fn next_message(&mut self, wanted: &Topics) -> Result<Option<Message>, Error> {
        while let Some((id, Record { header, data })) = self.next_of_any_topic()? {
            if let Some(topic) = self.topics.get(&id).filter(|topic| wanted.includes(topic)) {
                // Seconds, then nanoseconds.
                let time = fixed(&header, "time").map_or(0, u64::from_le_bytes);
                let received = f64::from(time as u32) + (time >> 32) as f64 * 1e-9;
                return Ok(Some(Message { topic: topic.clone(), received, data }));
            }
        }
        Ok(None)
    }
}

impl Record {
    /// The next record of `source`, which is from the file `name`; none at its end.
    fn read(source: &mut impl Read, name: &Path) -> Result<Option<Self>, Error> {
        let mut take = |count: usize| {
            let mut bytes = Vec::new();
            source
                .by_ref()
                .take(count as u64)
                .read_to_end(&mut bytes)
                .map_err(|cause| Error::read(name, cause))
                .map(|_| bytes)
        };
        let cut = || Error::truncated(name, "it ends in the middle of a record");
        let mut blocks = [Vec::new(), Vec::new()];
        for (index, block) in blocks.iter_mut().enumerate() {
            let length = match take(4)?[..] {
                [] if index == 0 => return Ok(None),
                [a, b, c, d] => u32::from_le_bytes([a, b, c, d]) as usize,
                _ => return Err(cut()),
            };
            if length > MAX_RECORD_BYTES {
                return Err(Error::too_large(name, MAX_RECORD_BYTES, "bytes in a record"));
            }
            *block = Some(take(length)?).filter(|bytes| bytes.len() == length).ok_or_else(cut)?;
        }
        let [header, data] = blocks;
        Ok(Some(Self { header, data }))
    }
}

/// The value of `name` in a list of fields, each a length and `name=value`.
fn field<'a>(mut fields: &'a [u8], name: &str) -> Option<&'a [u8]> {
    let next = || {
        let length = u32::from_le_bytes(fields.split_off(..4)?.try_into().ok()?);
        fields.split_off(..length as usize)
    };
    std::iter::from_fn(next).find_map(|field| field.strip_prefix(name.as_bytes())?.strip_prefix(b"="))
}

fn fixed<const N: usize>(fields: &[u8], name: &str) -> Option<[u8; N]> {
    field(fields, name)?.try_into().ok()
}

fn text<'a>(fields: &'a [u8], name: &str) -> Option<&'a str> {
    str::from_utf8(field(fields, name)?).ok()
}
