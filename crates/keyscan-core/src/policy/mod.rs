//! Feedback policies: within one region, and composed over the motion graph.

mod dijkstra;
mod global;
mod local;

pub use dijkstra::Assignment;
pub(crate) use dijkstra::Limits;
pub use global::{Guidance, Policy};
