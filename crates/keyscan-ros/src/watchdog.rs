//! The small process that stops the base when `navigator` is killed or hangs.
//!
//! Separate nodes need none, as scan_ingest outlives the controller. This one has `cmd_vel` open from the start, since
//! finding the base over DDS can take seconds. The controller reports to it through a socket, which closes when
//! `navigator` dies.

use std::env;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{self, ExitCode};
use std::time::Duration;

use keyscan_core::controller::Watchdog;
use keyscan_core::messages::{Command, ControlStatus};

use crate::{CmdVel, Error, Node, Now, Result, overrides};

/// The variable that makes `navigator` the watchdog. It holds the frame of stamped commands, if any, as JSON.
const ROLE: &str = "KEYSCAN_WATCHDOG";
/// ROS hides a node whose name starts so.
const NAME: &str = "_watchdog";
/// Wall seconds between two looks at a watchdog while the controller commands the base, and between its zeros.
pub const WATCH_PERIOD: f64 = 0.05;

/// The ROS time, and a speed that is zero if the base is told to stand and NaN if it is left to others.
type Report = [[u8; 8]; 2];

/// The controller's end of the socket.
pub struct Link(UnixStream);

impl Link {
    /// Starts the watchdog, with the remappings of the controller's node, and waits until it can command the base.
    pub fn open(stamped_in: Option<&str>) -> io::Result<Self> {
        let (mut ours, theirs) = UnixStream::pair()?;
        process::Command::new(env::current_exe()?)
            .args(overrides::remappings("controller", NAME))
            .env(ROLE, serde_json::to_string(&stamped_in)?)
            .stdin(OwnedFd::from(theirs))
            // A signal to all of navigator's process group must spare it.
            .process_group(0)
            .spawn()?;
        ours.read_exact(&mut [0]).map_err(gone)?;
        ours.set_nonblocking(true)?;
        Ok(Self(ours))
    }

    /// Passes the controller's report on. Fails if the watchdog has ended, as the robot must not drive without it.
    pub fn report(&self, now: Now, status: &ControlStatus) -> io::Result<()> {
        let speed = status.command.map_or(f64::NAN, |command| command.linear.norm() + command.angular.abs());
        let report: Report = [now.ros, speed].map(f64::to_le_bytes);
        (&self.0).write_all(report.as_flattened()).map_err(gone)
    }
}

fn gone(error: io::Error) -> io::Error {
    io::Error::other(format!("navigator's watchdog process has ended or hangs: {error}"))
}

/// Whether this process was started by [`Link::open`].
pub fn is_this_process() -> bool {
    env::var_os(ROLE).is_some()
}

/// The watchdog's `main`. It ignores signals, and ends when `navigator` has ended and the base stands.
pub fn run() -> ExitCode {
    let outcome = Node::new(NAME, None).and_then(|mut node| {
        let outcome = watch(&mut node);
        // Closing a node can hang, and nobody is left to end this process.
        std::mem::forget(node);
        outcome
    });
    outcome.inspect_err(|error| eprintln!("watchdog: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn watch(node: &mut Node) -> Result<()> {
    let stamped_in: Option<String> = serde_json::from_str(&env::var(ROLE).unwrap_or_default()).map_err(Error::input)?;
    let cmd_vel = CmdVel::open(node, stamped_in.as_deref())?;
    let mut socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    socket.write_all(&[0])?;
    let (mut watchdog, mut clock_offset, period) = (Watchdog::default(), 0.0, Duration::from_secs_f64(WATCH_PERIOD));
    loop {
        let (wall, had_tripped) = (node.now().wall, watchdog.has_tripped());
        let must_stop = watchdog.must_stop(wall);
        if must_stop {
            cmd_vel.halt(Now { ros: wall + clock_offset, wall })?;
        }
        if must_stop && !had_tripped {
            r2r::log_error!(node.logger(), "navigator fell silent while driving, so the base is sent zero");
        }
        let is_busy = must_stop || watchdog.is_armed();
        socket.set_read_timeout(is_busy.then_some(period))?;
        let mut report = Report::default();
        match socket.read_exact(report.as_flattened_mut()) {
            Ok(()) => {
                let ([ros, speed], wall) = (report.map(f64::from_le_bytes), node.now().wall);
                let command = (!speed.is_nan()).then(|| Command { angular: speed, ..Command::default() });
                watchdog.on_control(wall, &ControlStatus { command, ..ControlStatus::default() });
                clock_offset = ros - wall;
            }
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            Err(_) if is_busy => std::thread::sleep(period),
            Err(_) => return Ok(()),
        }
    }
}
