//! Feedback policies: within one region, and composed over the motion graph.

mod global;
mod local;

pub use global::{ActiveRule, Assignment, Guidance, Policy};
pub(crate) use local::path_length;
pub use local::{LocalCost, LocalPolicy};
