//! The ROS 2 shell around keyscan's stages.
//!
//! A node is a synchronous [`Machine`]. It opens its topics and services on a [`Node`], which then calls it whenever
//! something has arrived or its [`Deadline`] has passed. `examples/probe.rs` uses every part.

pub mod action;
pub mod convert;
pub mod markers;
pub mod nav2;
pub mod parameters;
pub mod qos;

mod cmd_vel;
mod diagnostics;
mod error;
mod inbox;
mod node;
mod signals;
mod time;

pub use cmd_vel::{CmdVel, STAMPED_BY_DEFAULT};
pub use diagnostics::{Diagnostics, Level};
pub use error::{Error, Result};
pub use inbox::{Inbox, Request};
pub use node::{Machine, Node, run};
pub use time::{Deadline, Now};
