//! What has been tried at each place. A place is tried a few times only, so exploration ends.

use crate::Point;
use crate::map::TRIES;
use crate::messages::Failure;

/// Targets this close together, in metres, are one place.
const PLACE: f64 = 0.1;
/// When a target cannot be driven to, those within this distance are given up with it.
pub(super) const FAILED_PLACE: f64 = 0.6;

#[derive(Clone, Debug, Default)]
pub(super) struct Attempts {
    /// Each target at which a scan has been taken, and each that could not be driven to.
    visits: Vec<Point>,
    failures: Vec<(Point, Failure)>,
}

impl Attempts {
    pub fn note_visit(&mut self, subject: Point) {
        self.visits.push(subject);
    }

    pub fn note_failure(&mut self, subject: Point, failure: Failure) {
        self.failures.push((subject, failure));
    }

    /// How many scans have been taken for `subject`.
    pub fn visits(&self, subject: Point) -> usize {
        self.visits.iter().filter(|visit| (*visit - subject).norm() < PLACE).count()
    }

    /// Whether the planner has found the way to some target closed.
    pub fn met_closed_way(&self) -> bool {
        self.failures.iter().any(|(_, failure)| matches!(failure, Failure::Blocked | Failure::NoRoute))
    }

    /// Why the place at `subject` has been given up, if it has.
    pub fn objection(&self, subject: Point) -> Option<&'static str> {
        let failed = self.failures.iter().find(|(place, _)| (place - subject).norm() < FAILED_PLACE);
        let exhausted = || {
            (self.visits(subject) >= TRIES.len())
                .then_some("scans from here add nothing: the gap is too narrow, or the lidar cannot see it")
        };
        failed.map(|(_, failure)| failure.describe()).or_else(exhausted)
    }
}
