//! Where a manoeuvre takes the robot in the next seconds.

use super::drive::{Start, heading_command};
use super::field::Field;
use super::manoeuvre::{Course, Manoeuvre};
use crate::config::Config;
use crate::geometry::{bearing, left, unit};
use crate::map::{Region, ScanGraph};
use crate::policy::Guidance;
use crate::{Point, position};

/// The steps of a rollout, and the straight parts of the policy's route.
pub(super) const STEPS: usize = 16;
const ROUTE_PARTS: usize = 8;
/// The most regions that stand for the floor round the robot.
const REGIONS: usize = 12;
/// Where a lane leaves them, so many shares of its offset are tried.
const LANE_TRIES: u32 = 6;
/// A manoeuvre ends this many metres short of the regions' boundary, and is slow within as many beside it. A robot
/// under 1 m/s needs less.
const BOUNDARY_GAP: f64 = 0.12;

/// The next few metres of the policy's path.
#[derive(Clone, Copy)]
pub(super) struct Route {
    points: [Point; ROUTE_PARTS],
    spacing: f64,
    goal: Point,
}

impl Route {
    /// The first `length` metres from `start`, where the field is `guidance`.
    pub fn trace(start: Point, mut guidance: Guidance, field: Field, length: f64) -> Self {
        let (mut x, spacing) = (start, length / (ROUTE_PARTS - 1) as f64);
        let points = std::array::from_fn(|_| {
            x += (guidance.aim - x).cap_magnitude(spacing);
            guidance = field.at(x, Some(guidance.active.scan)).map_or(guidance, |(guidance, _)| guidance);
            x
        });
        Self { points, spacing, goal: field.policy.goal }
    }

    /// The same, `offset` metres to the left, or as far as the `floor` and the way to the goal allow.
    fn shifted(&self, offset: f64, floor: &Floor) -> Self {
        let points = std::array::from_fn(|index| {
            let [before, point, after] =
                [index.max(1) - 1, index, index + 1].map(|index| self.points[index.min(ROUTE_PARTS - 1)]);
            let aside = (left(unit(after - before)) * offset).cap_magnitude((self.goal - point).norm());
            let shares = (1..=LANE_TRIES).rev().map(|tries| f64::from(tries) / f64::from(LANE_TRIES));
            shares
                .map(|share| point + aside * share)
                .find(|place| floor.holds(place + aside.cap_magnitude(BOUNDARY_GAP / 3.0)))
                .unwrap_or(point)
        });
        Self { points, ..*self }
    }

    /// The index of the point to head for from `x`, which is at least `last`. From aside, the route is joined at a slant.
    fn next_point(&self, x: Point, last: usize) -> usize {
        let distance = |index: usize| (self.points[index] - x).norm() / self.spacing;
        let is_ahead = |index: &usize| distance(*index) > 0.8 && distance(index + 1) > distance(*index) + 0.4;
        (last..ROUTE_PARTS - 1).find(is_ahead).unwrap_or(ROUTE_PARTS - 1)
    }
}

/// The safe regions round the robot.
pub(super) struct Floor<'a>([Option<&'a Region>; REGIONS]);

impl<'a> Floor<'a> {
    /// Those that hold `x` or are nearest to it, among those that come within `reach`.
    pub fn near(graph: &'a ScanGraph, x: Point, reach: f64) -> Self {
        let mut nearest = [(f64::INFINITY, None); REGIONS];
        graph.visit_near(x, 0.0, |_, region| {
            let rank = (region.center() - x).norm() - if region.safe().contains(x) { reach / 2.0 } else { 0.0 };
            if let Some(place) = nearest.iter().position(|(other, _)| rank < *other) {
                nearest[place..].rotate_right(1);
                nearest[place] = (rank, Some(region));
            }
        });
        Self(nearest.map(|(_, region)| region))
    }

    fn holds(&self, point: Point) -> bool {
        self.0.iter().flatten().any(|region| region.safe().contains(point))
    }
}

/// The robot's places at even steps of time.
pub(super) struct Rollout {
    pub points: [Point; STEPS + 1],
    pub step_time: f64,
    /// Fewer than [`STEPS`] if it arrives at the goal.
    pub steps: usize,
    /// The direction that it steers in first, the metres driven, and the heading at the end.
    pub direction: f64,
    pub length: f64,
    pub heading: f64,
    /// The metres after which it stops, or the regions end.
    pub room: f64,
}

impl Rollout {
    pub fn new(
        start: &Start,
        manoeuvre: Manoeuvre,
        seconds: f64,
        route: &Route,
        floor: &Floor,
        config: &Config,
    ) -> Self {
        let (mut motion, step_time, mut next) = (start.motion, seconds / STEPS as f64, 0);
        let mut rollout = Self {
            points: [start.position(); STEPS + 1],
            step_time,
            steps: STEPS,
            direction: 0.0,
            length: 0.0,
            heading: 0.0,
            room: manoeuvre.distance,
        };
        let (mut pace, lane) =
            (1.0, if let Course::Lane(offset) = manoeuvre.course { &route.shifted(offset, floor) } else { route });
        for step in 1..=STEPS {
            let x = rollout.points[step - 1];
            let is_over = (step - 1) as f64 * step_time >= manoeuvre.duration;
            let (manoeuvre, route) = if is_over { (Manoeuvre::as_planned(config), route) } else { (manoeuvre, lane) };
            let speed = manoeuvre.speed * if is_over { 1.0 } else { pace };
            next = route.next_point(x, next);
            let (direction, left_to_drive) = match manoeuvre.course {
                Course::Heading(direction) => (direction, f64::INFINITY),
                _ => (bearing(route.points[next] - x), (route.goal - x).norm()),
            };
            rollout.direction = if step == 1 { direction } else { rollout.direction };
            let left_to_drive = left_to_drive.min(manoeuvre.distance - rollout.length).max(0.0);
            let arriving = (config.max_acceleration * left_to_drive).sqrt().min(left_to_drive / step_time);
            motion = motion.after(
                heading_command(&motion.pose, direction, speed.clamp(-arriving, arriving), step_time, config),
                step_time,
                config,
            );
            let (reached, stride) = (position(&motion.pose), position(&motion.pose) - x);
            if manoeuvre.course != Course::Policy && stride.norm() > 0.0 {
                let gap = unit(stride) * BOUNDARY_GAP * config.max_speed.clamp(0.3, 1.0);
                if !floor.holds(if left_to_drive.is_finite() { reached } else { reached + gap }) {
                    rollout.points[step..].fill(x);
                    (rollout.room, rollout.heading) = (rollout.length, direction);
                    return rollout;
                }
                pace = if floor.holds(reached + left(gap)) && floor.holds(reached - left(gap)) { 1.0 } else { 0.7 };
            }
            (rollout.points[step], rollout.length) = (reached, rollout.length + stride.norm());
            if !matches!(manoeuvre.course, Course::Heading(_)) && (route.goal - reached).norm() < stride.norm() {
                rollout.points[step..].fill(route.goal);
                rollout.steps = step;
                break;
            }
        }
        Self { heading: motion.pose.rotation.angle(), ..rollout }
    }

    /// The seconds by which it arrives before its end.
    pub fn spare_time(&self) -> f64 {
        (STEPS - self.steps) as f64 * self.step_time
    }
}
