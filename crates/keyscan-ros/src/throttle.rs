//! Putting off work whose cost grows with the map.

use std::time::Instant;

use crate::{Deadline, Now};

/// After a job, this many times its duration passes before the next, so that it takes a small share of the node's time.
const REST: f64 = 10.0;

/// Lets a job run when it has been requested, but not too often. Its times are the wall clock's.
#[derive(Clone, Copy, Debug)]
pub struct Throttle {
    period: f64,
    requested: bool,
    earliest: f64,
}

/// The right to run the job once.
#[must_use]
pub struct Turn(f64, Instant);

impl Throttle {
    /// For a job that runs at most once in `period` seconds.
    pub fn new(period: f64) -> Self {
        Self { period, requested: false, earliest: 0.0 }
    }

    /// Changes the least time between two runs, from the next run on.
    pub fn set_period(&mut self, period: f64) {
        self.period = period;
    }

    /// Asks for the job to run.
    pub fn request(&mut self) {
        self.requested = true;
    }

    /// Whether it has been asked for since it last ran.
    pub fn is_requested(&self) -> bool {
        self.requested
    }

    /// A turn if the job should run now. Hand it back through [`Throttle::done`].
    pub fn turn(&self, now: Now) -> Option<Turn> {
        (self.requested && now.wall >= self.earliest).then(|| Turn(now.wall, Instant::now()))
    }

    /// Notes that the job has run.
    pub fn done(&mut self, Turn(wall, began): Turn) {
        (self.requested, self.earliest) = (false, wall + self.period.max(REST * began.elapsed().as_secs_f64()));
    }

    /// When the requested job may run.
    pub fn deadline(&self) -> Deadline {
        if self.requested { Deadline::wall(self.earliest) } else { Deadline::NONE }
    }
}
