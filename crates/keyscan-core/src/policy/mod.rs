//! Feedback policies: within one region, and composed over the motion graph.

mod dijkstra;
mod global;
mod local;

pub(crate) use dijkstra::Limits;
pub use global::{ActiveRule, Assignment, Guidance, Policy};
pub use local::{LocalCost, LocalPolicy};
