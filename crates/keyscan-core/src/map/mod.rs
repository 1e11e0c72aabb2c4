//! The map: key scans, and all that is derived from them.

mod frontier;
pub(crate) mod gaps;
mod graph;
mod occupancy;
mod opening;
mod queue;
mod region;
mod routes;
mod scan;
mod selection;
mod shortcuts;
mod surroundings;
mod travel;
mod view;
mod walls;

pub use frontier::Frontier;
pub(crate) use graph::NodeIndex;
pub use graph::{MAX_KEY_SCANS, MAX_OBSTRUCTIONS, MapUpdate, ScanGraph};
pub use occupancy::Occupancy;
pub use opening::Opening;
pub(crate) use opening::{
    CANDIDATE_SPACING, POCKET_REACH, STAND_BACK, TRIES, are_joined, is_negligible_without, viewpoint,
};
pub(crate) use queue::{NEIGHBORHOOD, Queue};
pub use region::Region;
pub(crate) use region::{NOISE_DEPTH, OBSTRUCTION_WIDTH};
pub(crate) use routes::{Routes, UNKNOWN_DETOUR};
pub use scan::{KeyScan, ScanId, ScanKind};
pub use selection::{ConstrainedGraph, is_frontier_position};
pub use shortcuts::Shortcut;
pub(crate) use surroundings::Surroundings;
pub(crate) use travel::passing_share;
pub use view::{MAX_VIEWS, View};

use crate::config::{Config, Strategy};

/// The motion graph and its frontier. The mapper owns one; other processes keep a copy by applying its updates.
#[derive(Clone, Debug)]
pub struct Map {
    graph: ScanGraph,
    frontier: Frontier,
}

impl Map {
    /// An empty map for this robot.
    pub fn new(config: &Config) -> Self {
        let rules =
            opening::Rules { delta: config.delta(), mind_strips: config.strategy == Strategy::Tour && config.bridging };
        Self { graph: ScanGraph::new(config.safe_radius()), frontier: Frontier::new(rules) }
    }

    /// The motion graph.
    pub fn graph(&self) -> &ScanGraph {
        &self.graph
    }

    /// The frontier.
    pub fn frontier(&self) -> &Frontier {
        &self.frontier
    }

    /// The shortcuts from `region` that save more than `min_gain` metres, best first; one for each other region.
    pub fn shortcuts(&self, region: &Region, min_gain: f64) -> Vec<Shortcut> {
        shortcuts::from(&self.graph, &self.frontier, region, min_gain)
    }

    /// Whether enough floor, or a shortcut, may lie behind `opening` for a drive of so many `metres`.
    pub(crate) fn is_worth_a_drive(&self, opening: &Opening, metres: f64) -> bool {
        opening.is_worth_a_drive_of(metres, &self.graph, self.frontier.delta())
    }

    /// Brings the map up to date, and returns the key scans whose regions are new or changed, and those that lost
    /// an edge to a changed one.
    pub fn apply(&mut self, update: &MapUpdate) -> Vec<ScanId> {
        if update.complete {
            self.frontier.clear();
        }
        let mut changes = Vec::new();
        self.graph.apply_noting(update, &mut changes);
        self.frontier.update(&self.graph, &changes);
        let mut touched = Vec::new();
        for change in &changes {
            let Some(region) = self.graph.get(change.id) else { continue };
            let is_parted = |id: &&ScanId| self.graph.get(**id).is_some_and(|neighbor| !neighbor.is_adjacent(region));
            touched.extend(change.neighbors.iter().filter(is_parted));
            touched.push(change.id);
        }
        touched
    }

    /// Adds a region that [`ScanGraph::derive`] made for this map.
    pub(crate) fn insert(&mut self, region: Region) {
        let mut changes = Vec::new();
        self.graph.insert(region, &mut changes);
        self.frontier.update(&self.graph, &changes);
    }
}
