//! The `get_state` services by which Nav2's clients wait until navigation is ready.

use keyscan_ros::{Inbox, Node, Request, Result};
use r2r::lifecycle_msgs::msg::State;
use r2r::lifecycle_msgs::srv::GetState;

pub struct StateService(Inbox<Request<GetState::Service>>);

impl StateService {
    /// Offers the state of the Nav2 node `name`.
    pub fn new(node: &mut Node, name: &str) -> Result<Self> {
        node.serve(&format!("{name}/get_state")).map(Self)
    }

    pub fn answer(&self, is_active: bool) {
        let (id, label) = match is_active {
            true => (State::PRIMARY_STATE_ACTIVE as u8, "active"),
            false => (State::PRIMARY_STATE_INACTIVE as u8, "inactive"),
        };
        for request in self.0.drain() {
            request.respond(GetState::Response { current_state: State { id, label: label.into() } });
        }
    }

    /// Leaves the waiting calls to another server of the same name.
    pub fn ignore(&self) {
        self.0.latest();
    }
}
