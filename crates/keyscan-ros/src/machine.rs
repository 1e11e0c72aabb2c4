//! A node's state machine, and the loop that drives it.

use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;
use std::time::Duration;

use crate::background::Bell;
use crate::relaunch::relaunch;
use crate::time::DISCOVERY_TIME;
use crate::{Deadline, Error, Node, Now, Result};

/// The longest wait in ROS, in seconds. A signal does not end that wait, so this is how late one can be noticed.
const LONGEST_WAIT: f64 = 0.25;
/// The longest time between two steps, in seconds.
const LONGEST_PAUSE: f64 = 1.0;
/// For so long after a service call a node does not rest, since such calls come in series.
const ALERT_TIME: Duration = Duration::from_secs(1);
/// Wall seconds between two surveys of the other nodes.
const SURVEY_PERIOD: f64 = 1.0;
/// Wall seconds over which the speed of simulated time is measured.
const SPEED_WINDOW: f64 = 0.5;
/// How long the process outlives its last messages, so that DDS can deliver them.
const LINGER: Duration = Duration::from_millis(200);
/// How long DDS may take to close the node.
const LONGEST_CLOSING: Duration = Duration::from_secs(2);
/// The exit status that Rust gives a panic.
const PANICKED: u8 = 101;

/// The state of a node.
pub trait Machine {
    /// Reads the inboxes, publishes, and says when to be called if nothing arrives.
    ///
    /// It is also called at the start, when ROS time jumps back, and at least once a second.
    fn step(&mut self, now: Now) -> Result<Deadline>;

    /// The seconds of ROS time for which input may now be left waiting, unless the step's deadline comes first.
    ///
    /// A node wakes on each message unless it rests. Waking costs more than most messages do, so a node rests while
    /// no message could change what it does.
    fn rest(&self) -> f64 {
        0.0
    }

    /// Opens and closes what depends on which other nodes run. Called once a second, once they can have been found.
    fn survey(&mut self, _node: &mut Node) -> Result<()> {
        Ok(())
    }

    /// Called once at the end: after a signal, or after a step has failed or panicked. What it publishes is delivered.
    fn stop(&mut self, _now: Now) -> Result<()> {
        Ok(())
    }
}

/// The whole of a node's `main`: creates the node `name`, has `build` make its machine, and runs that until a signal.
pub fn run<M: Machine>(name: &'static str, build: impl FnOnce(&mut Node) -> Result<M>) -> ExitCode {
    if let Err(error) = relaunch() {
        eprintln!("{name}: cannot start anew without shared memory: {error}; set FASTDDS_BUILTIN_TRANSPORTS=UDPv4");
    }
    let fail = |error: Error| {
        eprintln!("{name}: {error}");
        if matches!(error, Error::Input(_)) { 2 } else { 1 }
    };
    let mut node = match Node::new(name) {
        Ok(node) => node,
        Err(error) => return ExitCode::from(fail(error)),
    };
    let outcome = build(&mut node).and_then(|mut machine| {
        // The panic hook has printed the message.
        let stepped = panic::catch_unwind(AssertUnwindSafe(|| drive(&mut node, &mut machine)));
        let stopped = machine.stop(node.now());
        std::thread::sleep(LINGER);
        stepped.map_or(Ok(PANICKED), |stepped| stepped.and(stopped).map(|()| 0))
    });
    let status = outcome.unwrap_or_else(fail);
    // Fast DDS 2.14 can spin for ever in closing a node if another leaves at that moment, as all do on Ctrl-C.
    // Exit handlers could wait for the same lock, so they are skipped.
    std::thread::spawn(move || {
        std::thread::sleep(LONGEST_CLOSING);
        signal_hook::low_level::exit(status.into())
    });
    ExitCode::from(status)
}

/// Waits, steps and rests in turn, until a signal comes.
fn drive(node: &mut Node, machine: &mut impl Machine) -> Result<()> {
    let (mut deadline, mut before, bell) = (Deadline::wall(0.0), node.now(), Bell::of_this_thread());
    let (mut speed, mut next_survey) = (Speed { factor: 1.0, since: before }, DISCOVERY_TIME);
    loop {
        // Simulated time moves only by /clock, whose messages end a wait by themselves.
        let wait = deadline.remaining(node.now(), if node.uses_sim_time() { 0.0 } else { 1.0 }).min(LONGEST_WAIT);
        let has_input = node.receive(Duration::from_secs_f64(wait));
        if node.is_signalled() {
            return Ok(());
        }
        let now = node.now();
        if now.wall >= next_survey {
            machine.survey(node)?;
            next_survey = now.wall + SURVEY_PERIOD;
        }
        if has_input || deadline.has_passed(now) || now.ros < before.ros {
            node.receive_quiet();
            deadline = machine.step(now)?.or(Deadline::wall(now.wall + LONGEST_PAUSE));
        }
        node.retry_answers();
        before = now;

        let speed = speed.measure(now);
        let rest = if node.was_called_within(ALERT_TIME) { 0.0 } else { (machine.rest() / speed).min(LONGEST_WAIT) };
        if bell.sleep(Duration::from_secs_f64(deadline.remaining(node.now(), speed).min(rest))) {
            deadline = Deadline::wall(0.0);
        }
    }
}

/// How many times faster than real time ROS time runs, if it is faster.
struct Speed {
    factor: f64,
    since: Now,
}

impl Speed {
    fn measure(&mut self, now: Now) -> f64 {
        if now.wall >= self.since.wall + SPEED_WINDOW {
            *self = Self { factor: ((now.ros - self.since.ros) / (now.wall - self.since.wall)).max(1.0), since: now };
        }
        self.factor
    }
}
