//! Following the mapper's map from another process.

use keyscan_core::map::MapUpdate;
use r2r::Publisher;
use r2r::keyscan_msgs::msg;
use r2r::std_msgs::msg::Empty;

use crate::topics::{self, Reader};
use crate::wire::Revision;
use crate::{Node, Now, Result, qos};

/// Wall seconds for which a revision that is known to exist may be late, before the whole map is asked for.
const REVISION_TIMEOUT: f64 = 2.0;

/// The updates that keep a copy of the map equal to the mapper's. It asks for the whole map when it has missed one.
pub struct MapFeed {
    reader: Reader<msg::ScanGraph, (Revision, MapUpdate)>,
    resend: Publisher<Empty>,
    revision: Revision,
    /// The newest revision that has been heard of.
    expected: Revision,
    /// The wall time since which the copy has been waiting.
    waiting_since: f64,
    /// The greatest version of the map that has been heard of, and whether it has grown since that was last asked.
    map_version: Option<u64>,
    is_replaced: bool,
}

impl MapFeed {
    /// Subscribes.
    pub fn new(node: &mut Node) -> Result<Self> {
        Ok(Self {
            reader: topics::SCAN_GRAPH.reader(node)?,
            resend: node.publisher(topics::RESEND, qos::LATEST)?,
            revision: Revision::default(),
            expected: Revision::default(),
            waiting_since: 0.0,
            map_version: None,
            is_replaced: false,
        })
    }

    /// The revision of the copy.
    pub fn revision(&self) -> Revision {
        self.revision
    }

    /// Notes that another node has this revision.
    pub fn expect(&mut self, revision: Revision) {
        self.expected = revision;
        self.note(revision);
    }

    /// Whether the mapper has replaced its map by another since this was last called. The copy may not have it yet.
    pub fn take_replacement(&mut self) -> bool {
        std::mem::take(&mut self.is_replaced)
    }

    fn note(&mut self, revision: Revision) {
        if revision.session != 0 {
            self.is_replaced |= self.map_version.is_some_and(|known| known < revision.map_version);
            self.map_version = self.map_version.max(Some(revision.map_version));
        }
    }

    /// Whether the copy is a whole map, and no older than the last one expected.
    pub fn is_current(&self) -> bool {
        self.revision.includes(self.expected)
    }

    /// Calls `apply` with each update that has arrived, and says whether there was any. Call it in every step.
    pub fn poll(&mut self, now: Now, mut apply: impl FnMut(&MapUpdate)) -> Result<bool> {
        let before = self.revision;
        while let Some(message) = self.pop_next() {
            if let Some((revision, update)) = self.reader.read(&message) {
                apply(&update);
                self.revision = revision;
            }
        }
        self.ask_if_late(now, before)
    }

    /// Like [`MapFeed::poll`], for a caller that decodes the messages itself.
    pub fn poll_undecoded(&mut self, now: Now, mut take: impl FnMut(msg::ScanGraph)) -> Result<bool> {
        let before = self.revision;
        while let Some(message) = self.pop_next() {
            self.revision = (&message.revision).into();
            take(message);
        }
        self.ask_if_late(now, before)
    }

    /// Goes back to `revision`, as what was taken since has proved invalid.
    pub fn rewind(&mut self, revision: Revision) {
        self.revision = revision;
    }

    /// The next message that leads on from the copy.
    fn pop_next(&mut self) -> Option<msg::ScanGraph> {
        while let Some(message) = self.reader.pop_undecoded() {
            let (revision, next) = (Revision::from(&message.revision), self.revision.next());
            self.note(revision);
            if self.revision.includes(revision) {
                // The whole map again, for another subscriber.
            } else if message.complete || (revision.session, revision.number) == (next.session, next.number) {
                return Some(message);
            } else {
                self.expected = revision;
            }
        }
        None
    }

    /// Asks for the whole map if the copy has been behind for long. Says whether it has moved on from `before`.
    fn ask_if_late(&mut self, now: Now, before: Revision) -> Result<bool> {
        if self.is_current() || self.revision != before {
            self.waiting_since = now.wall;
        } else if now.wall - self.waiting_since >= REVISION_TIMEOUT {
            self.resend.publish(&Empty {})?;
            self.waiting_since = now.wall;
        }
        Ok(self.revision != before)
    }
}
