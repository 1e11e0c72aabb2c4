//! Where to wait so that someone who is in the way can pass. A robot that only stands may be what holds them there.

use crate::Point;
use crate::config::Config;
use crate::geometry::heading;
use crate::map::{Routes, ScanGraph};

/// Someone this near the body, in metres, may be held up by it.
const HELD_UP: f64 = 0.5;
/// The robot draws back by at most this many metres, to one of so many places on each of so many circles.
const FARTHEST: f64 = 2.0;
const DIRECTIONS: u32 = 24;
const CIRCLES: u32 = 4;
/// A metre to the side of their way is worth this many metres of driving.
const WORTH_OF_ROOM: f64 = 4.0;
/// Seconds in which they can notice that the way is free, and pass.
const PASSING_TIME: f64 = 6.0;

/// The place to wait at, and the seconds from now until the wait ends. None if nothing has come near the `robot`.
pub(super) fn waiting_place(graph: &ScanGraph, robot: Point, config: &Config) -> Option<(Point, f64)> {
    let distance = |point: &Point| (point - robot).norm();
    let near = graph.obstructions().iter().filter(|point| distance(point) < config.radius + HELD_UP);
    let other = *near.min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    let (their_way, routes) = ((robot - other).try_normalize(0.0)?, Routes::from_point(graph, robot, 3.0 * FARTHEST));
    let places = (0..DIRECTIONS * CIRCLES).map(|index| {
        let angle = std::f64::consts::TAU * f64::from(index) / f64::from(DIRECTIONS);
        robot + heading(angle) * FARTHEST * f64::from(1 + index / DIRECTIONS) / f64::from(CIRCLES)
    });
    let rate = |place: Point| {
        let (route, room) = (routes.to_point(place)?, their_way.perp(&(place - other)).abs());
        let worth = WORTH_OF_ROOM * room.min(config.radius + HELD_UP) - route;
        (their_way.dot(&(place - robot)) > 0.0).then_some((worth, place))
    };
    let (_, place) = places.filter_map(rate).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((place, PASSING_TIME + distance(&place) / config.max_speed + std::f64::consts::PI / config.max_turn_rate))
}
