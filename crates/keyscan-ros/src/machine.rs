//! A node's state machine, and the loop that drives it.

use std::time::Duration;

use crate::background::Bell;
use crate::time::DISCOVERY_TIME;
use crate::{Deadline, Node, Now, Result, signals};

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

    /// Whether what nodes of the same process send must wake it, rather than wait for its next input from ROS.
    fn awaits_neighbors(&self) -> bool {
        true
    }

    /// Opens and closes what depends on which other nodes run. Called every second or two, once they can have been found.
    fn survey(&mut self, _node: &mut Node) -> Result<()> {
        Ok(())
    }

    /// Called once at the end: after a signal, or after a step has failed or panicked. What it publishes is delivered.
    fn stop(&mut self, _now: Now) -> Result<()> {
        Ok(())
    }
}

/// Waits, steps and rests in turn, until the process is to end.
pub fn drive(node: &mut Node, machine: &mut impl Machine) -> Result<()> {
    let (mut deadline, mut before, bell) = (Deadline::wall(0.0), node.now(), Bell::of_this_thread());
    let (mut speed, mut next_survey) = (Speed { factor: 1.0, since: before }, DISCOVERY_TIME);
    loop {
        // Simulated time moves only by /clock, whose messages end a wait by themselves.
        let wait = deadline.remaining(node.now(), if node.uses_sim_time() { 0.0 } else { 1.0 }).min(LONGEST_WAIT);
        let has_input = node.receive(Duration::from_secs_f64(wait), machine.awaits_neighbors());
        if signals::is_ending() {
            return Ok(());
        }
        let now = node.now();
        if now.wall >= next_survey && node.is_free() {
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
