//! What has been tried at each place. A place is tried a few times only, so exploration ends.

use crate::Point;
use crate::map::TRIES;
use crate::messages::Failure;

/// Targets this close together, in metres, are one place.
const PLACE: f64 = 0.1;
/// When a target cannot be driven to, those within this distance are given up with it.
pub(super) const FAILED_PLACE: f64 = 0.6;
/// A target that has vanished this often on the robot's way there would draw it back for ever.
const MAX_VANISHINGS: usize = 5;
const MAX_LOST_ROUTES: usize = 2;

fn count_at(places: &[Point], subject: Point) -> usize {
    places.iter().filter(|place| (*place - subject).norm() < PLACE).count()
}

#[derive(Clone, Debug, Default)]
pub(super) struct Attempts {
    /// Each target at which a scan has been taken, and each that could not be driven to.
    visits: Vec<Point>,
    failures: Vec<(Point, Failure)>,
    /// Each target that left the map while the robot drove to it.
    vanished: Vec<Point>,
}

impl Attempts {
    pub fn note_visit(&mut self, subject: Point) {
        self.visits.push(subject);
    }

    pub fn note_vanished(&mut self, subject: Point) {
        self.vanished.push(subject);
    }

    /// Notes that the planner found no route where the explorer had one. The map has changed in between, or one of the
    /// two had an older copy, so it is believed only when it happens again.
    pub fn note_lost_route(&mut self, subject: Point) {
        if count_at(&self.vanished, subject) < MAX_LOST_ROUTES {
            self.note_vanished(subject);
        } else {
            self.note_failure(subject, Failure::NoRoute);
        }
    }

    pub fn note_failure(&mut self, subject: Point, failure: Failure) {
        self.failures.push((subject, failure));
    }

    /// How many scans have been taken for `subject`.
    pub fn visits(&self, subject: Point) -> usize {
        count_at(&self.visits, subject)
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
        let fleeting = || {
            (count_at(&self.vanished, subject) >= MAX_VANISHINGS)
                .then_some("it closes whenever the robot comes near: a dark surface, or something that moves")
        };
        failed.map(|(_, failure)| failure.describe()).or_else(exhausted).or_else(fleeting)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_route_that_is_lost_once_is_tried_again() {
        let (mut attempts, subject) = (Attempts::default(), Point::new(1.0, 2.0));
        for _ in 0..=MAX_LOST_ROUTES {
            assert_eq!(attempts.objection(subject), None);
            attempts.note_lost_route(subject);
        }
        assert_eq!(attempts.objection(subject), Some(Failure::NoRoute.describe()));
    }

    #[test]
    fn a_target_that_keeps_vanishing_is_given_up() {
        let (mut attempts, subject) = (Attempts::default(), Point::new(1.0, 2.0));
        for _ in 0..MAX_VANISHINGS {
            assert_eq!(attempts.objection(subject), None);
            attempts.note_vanished(subject);
        }
        assert!(attempts.objection(subject).is_some_and(|reason| reason.contains("dark")));
        assert_eq!(attempts.objection(Point::new(1.5, 2.0)), None);
    }
}
