//! Moves one person along their route.

use std::ops::Range;

use keyscan_core::{Point, Pose, Vector};

use super::{Manner, Person};
use crate::World;

/// Seconds for which a person waits for the robot before turning back.
const PATIENCE: f64 = 3.0;
/// The most waypoints and turns in one step, which bounds the work on a route of no length.
const MAX_LEGS: usize = 1000;
/// Someone who walks round the robot begins to this many metres before it, and leaves this much more room.
const SWERVE_DISTANCE: f64 = 1.2;
const SWERVE_GAP: f64 = 0.1;

/// What a person minds.
#[derive(Clone, Copy)]
pub(super) struct Surroundings<'a> {
    /// The centres of the robots, and how near the person's may come to them.
    pub robots: &'a [Point],
    pub keep_off: f64,
    pub walls: Option<&'a World>,
}

impl Surroundings<'_> {
    /// How far one can go from `position` along a unit `direction`, and the robot that ends that.
    fn free_distance(&self, position: Point, direction: Vector) -> (f64, Option<Point>) {
        let ends =
            self.robots.iter().map(|robot| (free_distance(robot - position, direction, self.keep_off), Some(*robot)));
        ends.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, None))
    }

    /// The direction that takes `person` from `position` past a robot that stands within `distance` along `direction`.
    fn way_round(&self, person: &Person, position: Point, direction: Vector, distance: f64) -> Option<Vector> {
        let wide = Self { keep_off: self.keep_off + SWERVE_GAP, ..*self };
        let (free, robot) = wide.free_distance(position, direction);
        let to_robot =
            robot.filter(|_| person.manner == Manner::WalksRound && free < distance.min(SWERVE_DISTANCE))? - position;
        let angle = (wide.keep_off / to_robot.norm()).min(1.0).asin().copysign(to_robot.perp(&direction));
        let has_room = |tangent: &Vector| {
            let beside = position + tangent * tangent.dot(&to_robot).max(SWERVE_GAP);
            self.walls.is_none_or(|walls| walls.fixed_clearance(beside, person.radius) >= person.radius)
        };
        [angle, -angle].into_iter().map(|angle| Pose::rotation(angle) * to_robot.normalize()).find(has_room)
    }
}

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
    /// Lives through `step`. Returns where the person is.
    pub fn advance(&mut self, person: &Person, step: Range<f64>, around: Surroundings) -> Option<Point> {
        let &(entrance, pause) = person.route.first()?;
        let is_clear = around.robots.iter().all(|robot| (entrance - robot).norm() >= around.keep_off);
        if matches!(self, Self::Due) && step.end >= person.start && is_clear {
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
        let robots = if person.manner == Manner::Ignores { &[] } else { around.robots };
        let position = walk.until(step.end, person, Surroundings { robots, ..around });
        if position.is_none() {
            *self = Self::Gone;
        }
        position
    }
}

impl Walk {
    /// Walks on until `time`. Returns the position, or `None` once the person has left.
    fn until(&mut self, time: f64, person: &Person, around: Surroundings) -> Option<Point> {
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
            let (direction, remaining) = around
                .way_round(person, self.position, direction, remaining)
                .map_or((direction, remaining), |way| (way, f64::INFINITY));
            let (free, stride) = (around.free_distance(self.position, direction).0, person.speed * (time - self.clock));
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
