//! What to do when someone stays in the way: go round by another route, or draw aside so that they can pass.

use super::routing;
use super::situation::Situation;
use crate::config::{Config, PERSON_RADIUS, WALKING_SPEED};
use crate::geometry::{Segment, heading, left, unit};
use crate::map::{Routes, ScanGraph};
use crate::messages::Track;
use crate::{Point, Vector};

/// Seconds of waiting between two decisions.
const PERIOD: f64 = 2.0;
/// The robot is still waiting as long as it gets no nearer to its goal than by this many metres.
const PROGRESS: f64 = 0.6;
/// Someone this near the body, in metres, may be held up by it.
const HELD_UP: f64 = 0.9;
/// The robot draws back by at most this many metres, to one of so many places on each of so many circles.
const FARTHEST: f64 = 2.0;
const DIRECTIONS: u32 = 24;
const CIRCLES: u32 = 4;
/// A metre to the side of their way is worth this many metres of driving. To keep them in sight is worth one.
const WORTH_OF_ROOM: f64 = 6.0;
/// Seconds in which they can notice that the way is free, and pass.
const PASSING_TIME: f64 = 6.0;

pub(super) enum Response {
    /// Take a route that avoids them.
    GoRound,
    /// Drive to this place, and stay there until so many seconds from now.
    DrawBack(Point, f64),
}

/// How long the robot has waited for people in one place.
#[derive(Clone, Debug, Default)]
pub(super) struct Waiting {
    /// The metres that were left when the wait began.
    remaining: Option<f64>,
    /// The seconds since the last response, those of them in which the other stood, and how often the robot has drawn back.
    seconds: f64,
    standoff: f64,
    retreats: f64,
}

impl Waiting {
    /// Notes `dt` more seconds of yielding to `person` on the way to `target`, and says if something else is better now.
    pub fn respond(&mut self, person: Track, dt: f64, situation: &Situation, target: Point) -> Option<Response> {
        let (Situation { config, robot, control, .. }, graph) = (*situation, situation.map.graph());
        if self.remaining.is_none_or(|before| !(-PROGRESS..2.0 * FARTHEST).contains(&(control.remaining - before))) {
            *self = Self { remaining: Some(control.remaining), ..Self::default() };
        }
        self.seconds += dt;
        self.standoff += if person.velocity.norm() < WALKING_SPEED { dt } else { 0.0 };
        if self.seconds % PERIOD >= dt || self.seconds < PERIOD {
            return None;
        }
        let path = |avoided: &[Point]| {
            routing::policy(graph, robot, target, avoided, config)?.trace(graph, robot, config.radius)
        };
        // A wait is likely to go on for as long again.
        let affordable = control.remaining + (self.seconds + self.retreats * 2.0 * PASSING_TIME) * config.max_speed;
        if path(&[person.position]).is_some_and(|path| avoids(&path, person, affordable, config)) {
            self.seconds = 0.0;
            return Some(Response::GoRound);
        }
        // Of two robots that face each other, the one that faces west draws back first.
        let is_first = (robot - person.position).dot(&Vector::new(1.0, 0.3)) > 0.0;
        let periods =
            if is_first { 2.0 } else { 4.0 } + if is_blocking(graph, robot, person, config) { 0.0 } else { 8.0 };
        let far = |point: &Point| (point - robot).norm() > FARTHEST;
        // A standoff that began just after the wait need not last a whole period more.
        let ahead =
            (self.standoff >= (periods - 0.25) * PERIOD).then(|| path(&[]))??.into_iter().find(far).unwrap_or(target);
        let (place, seconds) = waiting_place(graph, robot, person.position, unit(robot - ahead), config)?;
        (self.seconds, self.standoff, self.retreats) = (0.0, 0.0, self.retreats + 1.0);
        Some(Response::DrawBack(place, seconds + (self.retreats - 1.0) * PASSING_TIME))
    }
}

/// Whether `path` keeps clear of `person`, and is shorter than `length`.
fn avoids(path: &[Point], person: Track, length: f64, config: &Config) -> bool {
    let mut steps = path.windows(2).map(|ends| Segment(ends[0], ends[1]));
    steps.clone().map(|step| step.length()).sum::<f64>() < length
        && steps.all(|step| step.distance(person.position) > config.radius + person.radius)
}

/// Whether `person` is near, and has no room to pass the `robot` on either side.
fn is_blocking(graph: &ScanGraph, robot: Point, person: Track, config: &Config) -> bool {
    let aside = left(unit(robot - person.position)) * (config.radius + PERSON_RADIUS);
    (robot - person.position).norm() < FARTHEST && !graph.covers(robot + aside) && !graph.covers(robot - aside)
}

/// The [`waiting_place`] for the nearest obstruction, if that is so near that it may be someone whom the `robot` holds up.
pub(super) fn out_of_the_way(graph: &ScanGraph, robot: Point, config: &Config) -> Option<(Point, f64)> {
    let distance = |point: &&Point| (*point - robot).norm();
    let near = graph.obstructions().iter().filter(|point| distance(point) < config.radius + HELD_UP);
    let other = *near.min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    waiting_place(graph, robot, other, unit(robot - other), config)
}

/// The place at which the `robot` lets someone at `other` pass along the unit vector `way`, and the seconds from now
/// until they have.
fn waiting_place(graph: &ScanGraph, robot: Point, other: Point, way: Vector, config: &Config) -> Option<(Point, f64)> {
    let (routes, around) = (Routes::from_point(graph, robot, 3.0 * FARTHEST), graph.near(other, 0.0));
    let spacing = FARTHEST / f64::from(CIRCLES);
    let places = (0..DIRECTIONS * CIRCLES).filter_map(|index| {
        let angle = std::f64::consts::TAU * f64::from(index) / f64::from(DIRECTIONS);
        let place = robot + heading(angle) * spacing * f64::from(1 + index / DIRECTIONS);
        // In a corridor, only a place close by the wall is out of the way.
        graph.nearest_covered(place, spacing / 2.0, |_| true).map(|(place, _)| place)
    });
    let rate = |place: Point| {
        let (route, room) = (routes.to_point(place)?, way.perp(&(place - other)).abs());
        let is_in_sight = around.iter().any(|region| region.outline().contains_segment(Segment(place, other)));
        let worth = WORTH_OF_ROOM * room.min(config.radius + 3.0 * PERSON_RADIUS) + f64::from(is_in_sight) - route;
        (way.dot(&(place - robot)) > 0.0).then_some((worth, place))
    };
    let (_, place) = places.filter_map(rate).max_by(|a, b| a.0.total_cmp(&b.0))?;
    let travel = (place - robot).norm() / config.max_speed + std::f64::consts::PI / config.max_turn_rate;
    Some((place, PASSING_TIME + travel))
}
