//! Noticing that a sender's clock is not ours.

use std::collections::VecDeque;

/// A single pose or scan that is further ahead of the clock than this, in seconds, is dropped.
pub(super) const DROPPED_LEAD: f64 = 0.5;
/// Seconds of messages that must all agree before a mismatch is named.
const MISMATCH_TIME: f64 = 1.0;
/// Stamps may be this far ahead of our clock.
const MAX_LEAD: f64 = 0.1;
/// A difference beyond this is not a drifted clock but another time base.
const OTHER_TIME: f64 = 30.0;

/// How old the messages of one stream are when they arrive.
#[derive(Clone, Debug, Default)]
pub(super) struct Ages(VecDeque<(f64, f64)>);

impl Ages {
    pub fn note(&mut self, now: f64, stamp: f64) {
        while self.0.front().is_some_and(|(at, _)| (now - at).abs() > MISMATCH_TIME) || self.0.len() > 1000 {
            self.0.pop_front();
        }
        self.0.push_back((now, now - stamp));
    }

    /// Whether no message has come in the last `timeout` seconds.
    pub fn is_silent(&self, now: f64, timeout: f64) -> bool {
        self.0.back().is_none_or(|(last, _)| (now - last).abs() > timeout)
    }

    /// What is wrong with the clocks, if all recent messages were from the future or older than `max_age`.
    pub fn mismatch(&self, what: &str, max_age: f64) -> Option<String> {
        let ages = self.0.iter().map(|(_, age)| *age);
        let (least, most) = (ages.clone().reduce(f64::min)?, ages.reduce(f64::max)?);
        let (seconds, side) = match () {
            () if most < -MAX_LEAD => (-most, "ahead of"),
            () if least > max_age => (least, "behind"),
            () => return None,
        };
        Some(if seconds > OTHER_TIME {
            format!(
                "{what} stamps are far {side} this node's clock; set use_sim_time alike on all nodes, or set the clocks"
            )
        } else {
            format!(
                "{what} stamps are {seconds:.1} s {side} this node's clock; synchronise the machines' clocks, with chrony for one"
            )
        })
    }
}
