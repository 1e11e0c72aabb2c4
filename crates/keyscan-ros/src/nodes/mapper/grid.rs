//! The occupancy grid on `map`.

use crate::{Deadline, Node, Now, Result, Throttle, convert, qos};
use keyscan_core::Pose;
use keyscan_core::config::{Config, PoseSource};
use keyscan_core::map::{Occupancy, ScanGraph};
use r2r::Publisher;
use r2r::nav_msgs::msg::{MapMetaData, OccupancyGrid};
use r2r::std_msgs::msg::Header;

/// The fewest wall seconds between two grids.
const GRID_PERIOD: f64 = 1.0;
const TOPIC: &str = "map";

pub struct Grid {
    publisher: Publisher<OccupancyGrid>,
    throttle: Throttle,
    topic: Topic,
}

/// Whose the topic is. A localiser that gives poses by TF may take any grid on it for its own map, as AMCL does.
#[derive(PartialEq)]
enum Topic {
    /// No localiser is involved.
    Ours,
    /// The other nodes have not been found yet.
    Unchecked,
    /// No other node publishes it.
    Free,
    /// This node publishes it too.
    Shared(String),
}

impl Grid {
    pub fn new(node: &mut Node, config: &Config) -> Result<Self> {
        let mut throttle = Throttle::new(GRID_PERIOD);
        throttle.request();
        let topic = if config.pose_source == PoseSource::Tf { Topic::Unchecked } else { Topic::Ours };
        Ok(Self { publisher: node.publisher(TOPIC, qos::LATCHED)?, throttle, topic })
    }

    /// Looks for another publisher of the topic, unless ours is remapped.
    pub fn survey(&mut self, node: &mut Node) -> Result<()> {
        if self.topic != Topic::Ours {
            let own = node.qualified_name().to_owned();
            let (ours, others): (Vec<_>, Vec<_>) = node.publishers(TOPIC)?.into_iter().partition(|name| *name == own);
            self.topic = others.into_iter().next().filter(|_| !ours.is_empty()).map_or(Topic::Free, Topic::Shared);
        }
        Ok(())
    }

    pub fn problem(&self) -> Option<String> {
        let Topic::Shared(other) = &self.topic else { return None };
        Some(format!("{other} publishes `{TOPIC}` too, so the grid is held back from the localiser; set map_topic"))
    }

    /// Publishes a grid if the graph has changed since the last one and someone listens.
    pub fn update(&mut self, now: Now, changed: bool, graph: &ScanGraph, header: &Header) -> Result<Deadline> {
        if changed {
            self.throttle.request();
        }
        if !matches!(self.topic, Topic::Ours | Topic::Free)
            || self.publisher.get_inter_process_subscription_count()? == 0
        {
            return Ok(Deadline::NONE);
        }
        if let Some(turn) = self.throttle.turn(now) {
            self.publisher.publish(&message(graph, header))?;
            self.throttle.done(turn);
        }
        Ok(self.throttle.deadline())
    }
}

/// The map as an occupancy grid.
pub fn message(graph: &ScanGraph, header: &Header) -> OccupancyGrid {
    let grid = Occupancy::of(graph);
    let info = MapMetaData {
        map_load_time: header.stamp.clone(),
        resolution: grid.resolution as f32,
        width: grid.width as u32,
        height: grid.height as u32,
        origin: convert::pose_message(&Pose::new(grid.origin.coords, 0.0)),
    };
    OccupancyGrid { header: header.clone(), info, data: grid.cells }
}
