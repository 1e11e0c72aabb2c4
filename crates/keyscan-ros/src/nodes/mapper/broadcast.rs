//! The map on `scan_graph`: each change once, and all of it for whoever needs that.

use crate::topics::Writer;
use crate::wire::{self, Revision};
use crate::{Deadline, Inbox, Node, Now, Result, Throttle, qos, topics, unique_id};
use keyscan_core::map::{MapUpdate, ScanGraph};
use r2r::keyscan_msgs::msg;
use r2r::std_msgs::msg::{Empty, Header};

use super::edges::{Changes, Edges};

/// The fewest wall seconds between two resends.
const RESEND_PERIOD: f64 = 0.2;

pub struct Broadcast {
    publisher: Writer<msg::ScanGraph>,
    wishes: Inbox<Empty>,
    revision: Revision,
    /// The edges of that revision.
    edges: Edges,
    /// The versions of the map and of its zones that the next revision gets.
    versions: (u64, u64),
    subscribers: usize,
    resend: Throttle,
}

impl Broadcast {
    /// Starts a session whose first revision is `graph`.
    pub fn new(node: &mut Node, graph: &ScanGraph) -> Result<Self> {
        Ok(Self {
            publisher: topics::SCAN_GRAPH.publisher(node)?,
            wishes: node.subscribe(topics::RESEND, qos::RELIABLE)?,
            revision: Revision { session: unique_id(), ..Revision::default() },
            edges: Edges::of(graph),
            versions: (0, 0),
            subscribers: 0,
            resend: Throttle::new(RESEND_PERIOD),
        })
    }

    pub fn revision(&self) -> Revision {
        self.revision
    }

    /// Notes which map this is and which zones it has, from the next update on.
    pub fn set_versions(&mut self, map_version: u64, keep_out_version: u64) {
        self.versions = (map_version, keep_out_version);
    }

    /// Publishes the `update` that led to `graph`, if there is one, and the whole graph if someone lacks it.
    pub fn update(
        &mut self,
        now: Now,
        update: Option<MapUpdate>,
        graph: &ScanGraph,
        header: &Header,
    ) -> Result<Deadline> {
        let (map_version, keep_out_version) = self.versions;
        let next = Revision { map_version, keep_out_version, ..self.revision.next() };
        if let Some(update) = update.or_else(|| (next != self.revision.next()).then(MapUpdate::default)) {
            let changes = self.edges.follow(graph, &update);
            self.revision = next;
            self.publish(&update, changes, header)?;
        }
        let subscribers = self.publisher.subscribers()?;
        let joined = subscribers > std::mem::replace(&mut self.subscribers, subscribers);
        if self.wishes.latest().is_some() || joined {
            self.resend.request();
        }
        if let Some(turn) = self.resend.turn(now) {
            self.publish(&graph.snapshot(), self.edges.all(), header)?;
            self.resend.done(turn);
        }
        Ok(self.resend.deadline())
    }

    fn publish(&self, update: &MapUpdate, edges: Changes, header: &Header) -> Result<()> {
        let messages = |edges: Vec<_>| edges.into_iter().map(|(first, second)| msg::Edge { first, second }).collect();
        self.publisher.publish(&msg::ScanGraph {
            edges: messages(edges.added),
            removed_edges: messages(edges.removed),
            ..wire::map_update_message(update, self.revision, header.clone())
        })
    }
}
