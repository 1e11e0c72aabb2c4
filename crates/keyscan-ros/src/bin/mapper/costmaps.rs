//! Nav2's services that clear costmaps.

use keyscan_core::mapper::Mapper;
use keyscan_ros::{Inbox, Node, Request, Result, nav2};
use r2r::nav2_msgs::srv::ClearEntireCostmap;

pub struct Costmaps {
    global: Inbox<Request<ClearEntireCostmap::Service>>,
    local: Inbox<Request<ClearEntireCostmap::Service>>,
}

impl Costmaps {
    pub fn new(node: &mut Node) -> Result<Self> {
        Ok(Self {
            global: node.serve("global_costmap/clear_entirely_global_costmap")?,
            local: node.serve("local_costmap/clear_entirely_local_costmap")?,
        })
    }

    /// The map's obstructions stand for the global costmap's obstacles. The live scan stands for the local one's, and
    /// holds nothing old to clear.
    pub fn serve(&self, mapper: &mut Mapper) {
        for request in self.global.drain() {
            if !mapper.map().graph().obstructions().is_empty() {
                mapper.clear_obstructions();
            }
            request.respond(nav2::cleared());
        }
        self.local.drain().for_each(|request| request.respond(nav2::cleared()));
    }
}
