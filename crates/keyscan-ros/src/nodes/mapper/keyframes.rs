//! The map's keyframes: handed to the localizer when a map is loaded, and then kept equal to its own, for the file.

use crate::topics::{self, Reader, Writer};
use crate::wire::{self, GraphUpdate, Holding};
use crate::{Deadline, Node, Now, Result, Throttle, unique_id};
use keyscan_core::config::Config;
use keyscan_core::localizer::PoseGraph;
use keyscan_core::mapper::Mapper;
use keyscan_io::map_file::Saved;
use r2r::keyscan_msgs::msg;
use r2r::std_msgs::msg::Header;

/// The fewest wall seconds between two offers of the whole graph.
const OFFER_PERIOD: f64 = 0.5;

pub struct Keyframes {
    graph: PoseGraph,
    map_id: u64,
    revision: u64,
    /// Whether the localizer has shown that it has this graph.
    is_taken: bool,
    offer: Throttle,
    /// None without `localize`. The keyframes of a loaded map are then only kept.
    link: Option<(Reader<msg::PoseGraph, GraphUpdate>, Writer<msg::PoseGraph>)>,
}

impl Keyframes {
    pub fn new(node: &mut Node, config: &Config) -> Result<Self> {
        let link = match config.localize {
            true => Some((topics::POSE_GRAPH.reader(node)?, topics::LOADED_POSE_GRAPH.publisher(node)?)),
            false => None,
        };
        let offer = Throttle::new(OFFER_PERIOD);
        Ok(Self { graph: PoseGraph::default(), map_id: 0, revision: 0, is_taken: false, offer, link })
    }

    pub fn graph(&self) -> &PoseGraph {
        &self.graph
    }

    /// Replaces the map.
    pub fn load(&mut self, saved: Saved, mapper: &mut Mapper) {
        mapper.load(&saved.map);
        self.graph = saved.keyframes;
        if self.link.is_some() {
            self.graph.cover(&saved.map.scans);
            self.hand_over(mapper);
        }
    }

    /// Makes the localizer start afresh with this graph. What it has placed before then fits no revision.
    fn hand_over(&mut self, mapper: &mut Mapper) {
        (self.map_id, self.revision, self.is_taken) = (unique_id(), unique_id(), false);
        self.offer.request();
        mapper.on_keyframes(self.revision, self.graph.poses());
    }

    /// Follows the localizer, and has the map follow. Says whether the graph has changed.
    pub fn poll(&mut self, mapper: &mut Mapper) -> bool {
        let before = self.holding();
        while let Some(update) = self.link.as_mut().and_then(|(updates, _)| updates.pop()) {
            let Holding { map_id, revision, .. } = update.base;
            if map_id == self.map_id && update.apply(&mut self.graph, self.revision).is_ok() {
                (self.revision, self.is_taken) = (revision, true);
            } else if self.is_taken || map_id == self.map_id {
                self.hand_over(mapper);
            } else {
                self.offer.request();
            }
        }
        let has_changed = self.holding() != before;
        if has_changed {
            mapper.on_keyframes(self.revision, self.graph.poses());
        }
        has_changed
    }

    /// Publishes the whole graph if the localizer lacks it.
    pub fn offer(&mut self, now: Now, header: &Header) -> Result<Deadline> {
        if let Some(((_, offers), turn)) = self.link.as_ref().zip(self.offer.turn(now)) {
            offers.publish(&wire::graph_update_message(
                &self.graph,
                self.holding(),
                Holding::default(),
                header.clone(),
            ))?;
            self.offer.done(turn);
        }
        Ok(self.offer.deadline())
    }

    fn holding(&self) -> Holding {
        Holding::of(&self.graph, self.map_id, self.revision)
    }
}
