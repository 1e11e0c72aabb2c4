//! The ROS 2 shell around keyscan's stages. The nodes themselves are in `src/nodes`, and each function here is an executable's `main`.
//!
//! A node is a synchronous `Machine`. It opens its topics and services on a `Node`, which then calls it whenever
//! something has arrived or its `Deadline` has passed.

mod action;
mod background;
mod cmd_vel;
mod convert;
mod diagnostics;
mod error;
mod exchange;
mod inbox;
mod intake;
mod listener;
mod machine;
mod markers;
mod nav2;
mod node;
mod nodes;
mod overrides;
mod parameter_value;
mod parameters;
mod process;
mod qos;
mod relaunch;
mod replica;
mod sensors;
mod service;
mod shell;
mod signals;
mod tf;
mod throttle;
mod time;
mod topics;
mod watchdog;
mod wire;
mod worker;

#[cfg(feature = "simulator")]
pub use nodes::simulator;
pub use nodes::{controller, explorer, localizer, mapper, navigator, planner, scan_ingest};

use cmd_vel::{CmdVel, Twists};
use diagnostics::Level;
use error::{Error, Result};
use inbox::Inbox;
use machine::Machine;
use node::Node;
use replica::MapFeed;
use sensors::{Measurement, SensorFeed};
use service::Request;
use shell::{SPEED_LIMIT, Shell};
use tf::{Transform, TransformFeed};
use throttle::Throttle;
use time::{Deadline, Now, Pulse, unique_id};
use worker::Worker;
