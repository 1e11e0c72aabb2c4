//! What the parameter services need of a node.

use serde_json::Value;

/// One setting of a node.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    /// Its dotted name.
    pub name: String,
    /// Its present value.
    pub value: Value,
    /// What it means, with its unit.
    pub description: String,
}

/// Settings that ROS clients can read and change. `use_sim_time` is not among them; the server adds it.
pub trait Parameters {
    /// Every setting.
    fn list(&self) -> Vec<Parameter>;

    /// Applies all the changes, or none and says why. Names and types are as the client sent them, unchecked.
    fn set(&mut self, changes: &[(String, Value)]) -> Result<(), String>;
}
