//! The pose graph between this node and the mapper, which loads and saves it.

use crate::topics::{self, Reader, Writer};
use crate::wire::{self, GraphUpdate, Holding};
use crate::{Deadline, Node, Now, Result};
use keyscan_core::localizer::{Localizer, PoseGraph};
use r2r::keyscan_msgs::msg;
use r2r::std_msgs::msg::Header;

/// Wall seconds between two messages while nothing changes. By them the mapper sees which graph this node has.
const REPEAT_PERIOD: f64 = 0.5;

pub struct Sharing {
    offers: Reader<msg::PoseGraph, GraphUpdate>,
    updates: Writer<msg::PoseGraph>,
    /// What the mapper has, and the wall time at which to repeat that.
    sent: Holding,
    due: f64,
}

impl Sharing {
    pub fn new(node: &mut Node) -> Result<Self> {
        let (offers, updates) = (topics::LOADED_POSE_GRAPH.reader(node)?, topics::POSE_GRAPH.publisher(node)?);
        Ok(Self { offers, updates, sent: Holding::default(), due: 0.0 })
    }

    pub fn has_map(&self) -> bool {
        self.sent.map_id != 0
    }

    /// Loads the graph that the mapper offers, if it is a new one. Says whether it was.
    pub fn take_map(&mut self, localizer: &mut Localizer) -> bool {
        let Some(offer) = self.offers.latest().filter(|offer| offer.base.map_id != self.sent.map_id) else {
            return false;
        };
        let (Holding { map_id, revision, .. }, mut graph) = (offer.base, PoseGraph::default());
        let is_whole = offer.apply(&mut graph, revision).is_ok();
        if is_whole {
            (self.sent, self.due) = (Holding::of(&graph, map_id, revision), 0.0);
            localizer.load(graph, revision);
        }
        is_whole
    }

    /// Publishes what the mapper lacks.
    pub fn publish(&mut self, now: Now, localizer: &Localizer, header: Header) -> Result<Deadline> {
        let present = Holding::of(localizer.graph(), self.sent.map_id, localizer.revision());
        if present != self.sent || now.wall >= self.due {
            self.updates.publish(&wire::graph_update_message(localizer.graph(), present, self.sent, header))?;
            (self.sent, self.due) = (present, now.wall + REPEAT_PERIOD);
        }
        Ok(Deadline::wall(self.due))
    }
}
