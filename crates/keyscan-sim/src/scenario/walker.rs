//! Moves one person along their route.

use std::ops::Range;

use keyscan_core::{Point, Vector};

use super::Person;

/// Seconds for which a person waits for the robot before turning back.
const PATIENCE: f64 = 3.0;
/// The most waypoints and turns in one step, which bounds the work on a route of no length.
const MAX_LEGS: usize = 1000;

#[derive(Clone, Debug)]
pub(super) enum Walker {
    Due,
    Walking(Walk),
    Gone,
}

#[derive(Clone, Debug)]
pub(super) struct Walk {
    position: Point,
    /// The time up to which the person has moved; ahead of the present during a pause.
    clock: f64,
    /// The waypoints behind and ahead. They are the same while the person stands at one.
    behind: usize,
    ahead: usize,
    forwards: bool,
    blocked_since: Option<f64>,
}

impl Walker {
    /// Lives through `step` without coming within `keep_off` of the robot's centre. Returns where the person is.
    pub fn advance(&mut self, person: &Person, step: Range<f64>, robot: Point, keep_off: f64) -> Option<Point> {
        let &(entrance, pause) = person.route.first()?;
        if matches!(self, Self::Due) && step.end >= person.start && (entrance - robot).norm() >= keep_off {
            let clock = if step.start < person.start { person.start } else { step.end } + pause;
            *self = Self::Walking(Walk {
                position: entrance,
                clock,
                behind: 0,
                ahead: 0,
                forwards: true,
                blocked_since: None,
            });
        }
        let Self::Walking(walk) = self else { return None };
        let position = walk.until(step.end, person, robot, keep_off);
        if position.is_none() {
            *self = Self::Gone;
        }
        position
    }
}

impl Walk {
    /// Walks on until `time`. Returns the position, or `None` once the person has left.
    fn until(&mut self, time: f64, person: &Person, robot: Point, keep_off: f64) -> Option<Point> {
        let count = person.route.len();
        let stands = person.looping && count == 1;
        for _ in 0..MAX_LEGS {
            if self.clock >= time || stands {
                break;
            }
            if self.ahead == self.behind {
                let at_end = self.ahead == if self.forwards { count - 1 } else { 0 };
                if at_end && !person.looping {
                    return None;
                }
                self.ahead = (self.ahead + if self.forwards { 1 } else { count - 1 }) % count;
            }
            let (waypoint, pause) = person.route[self.ahead];
            let remaining = (waypoint - self.position).norm();
            let direction = (waypoint - self.position).try_normalize(0.0).unwrap_or_default();
            let (free, stride) =
                (free_distance(robot - self.position, direction, keep_off), person.speed * (time - self.clock));
            let distance = remaining.min(free).min(stride).max(0.0);
            self.position += direction * distance;
            self.clock += distance / person.speed.max(f64::MIN_POSITIVE);

            if distance >= remaining {
                (self.behind, self.clock, self.blocked_since) = (self.ahead, self.clock + pause, None);
            } else if stride <= free {
                (self.clock, self.blocked_since) = (time, None);
            } else {
                self.wait(time);
            }
        }
        Some(self.position)
    }

    /// Stands before the robot until `time`, or until it is time to turn back.
    fn wait(&mut self, time: f64) {
        let turn = *self.blocked_since.get_or_insert(self.clock) + PATIENCE;
        self.clock = turn.min(time);
        if turn <= time {
            (self.behind, self.ahead, self.forwards, self.blocked_since) =
                (self.ahead, self.behind, !self.forwards, None);
        }
    }
}

/// How far one can go along a unit `direction` before coming within `keep_off` of `robot`. Walking away is free.
fn free_distance(robot: Vector, direction: Vector, keep_off: f64) -> f64 {
    let (along, aside) = (robot.dot(&direction), robot.perp(&direction));
    if along > 0.0 && aside.abs() < keep_off {
        (along - (keep_off * keep_off - aside * aside).sqrt()).max(0.0)
    } else {
        f64::INFINITY
    }
}
