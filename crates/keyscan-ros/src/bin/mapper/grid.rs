//! The occupancy grid on `map`.

use keyscan_core::Pose;
use keyscan_core::map::{Occupancy, ScanGraph};
use keyscan_ros::{Deadline, Node, Now, Result, Throttle, convert, qos};
use r2r::Publisher;
use r2r::nav_msgs::msg::{MapMetaData, OccupancyGrid};
use r2r::std_msgs::msg::Header;

/// The fewest wall seconds between two grids.
const PERIOD: f64 = 1.0;

pub struct Grid {
    publisher: Publisher<OccupancyGrid>,
    throttle: Throttle,
}

impl Grid {
    pub fn new(node: &mut Node) -> Result<Self> {
        let mut throttle = Throttle::new(PERIOD);
        throttle.request();
        Ok(Self { publisher: node.publisher("map", qos::LATCHED)?, throttle })
    }

    /// Publishes a grid if the graph has changed since the last one and someone listens.
    pub fn update(&mut self, now: Now, changed: bool, graph: &ScanGraph, header: &Header) -> Result<Deadline> {
        if changed {
            self.throttle.request();
        }
        if self.publisher.get_inter_process_subscription_count()? == 0 {
            return Ok(Deadline::NONE);
        }
        if let Some(turn) = self.throttle.turn(now) {
            let grid = Occupancy::of(graph);
            let info = MapMetaData {
                map_load_time: header.stamp.clone(),
                resolution: grid.resolution as f32,
                width: grid.width as u32,
                height: grid.height as u32,
                origin: convert::pose_message(&Pose::new(grid.origin.coords, 0.0)),
            };
            self.publisher.publish(&OccupancyGrid { header: header.clone(), info, data: grid.cells })?;
            self.throttle.done(turn);
        }
        Ok(self.throttle.deadline())
    }
}
