//! Goals that the map rules out.

use std::f64::consts::TAU;

use crate::Point;
use crate::config::{Config, EPSILON};
use crate::geometry::{Segment, heading};
use crate::map::{Map, ScanGraph, Surroundings};
use crate::messages::Failure;

/// What is closed in and narrower than this, in metres, is furniture and not a room.
const FURNITURE_WIDTH: f64 = 1.95;
/// The directions in which its sides are sought.
const RAYS: usize = 16;
/// Walls that close a goal in within this distance rule out exploring towards it.
const ENCLOSURE: f64 = 3.0;

/// Why the body does not fit at `goal`, if the map says so.
pub(super) fn objection(map: &Map, goal: Point, config: &Config) -> Option<Failure> {
    keep_out_objection(map, goal, config).or(is_at_wall(map.graph(), goal).then_some(Failure::GoalOccupied))
}

pub(super) fn keep_out_objection(map: &Map, goal: Point, config: &Config) -> Option<Failure> {
    let least = map.graph().radius() - config.goal_tolerance;
    map.graph().keep_out().iter().any(|zone| zone.distance(goal) < least).then_some(Failure::GoalInKeepOut)
}

/// Whether a body at `goal` would be too near a mapped wall.
pub(super) fn is_at_wall(graph: &ScanGraph, goal: Point) -> bool {
    let radius = graph.radius() + EPSILON;
    !Surroundings::new(graph, goal, 2.0 * radius).is_clear(goal, radius)
}

/// Whether a body at `goal` would be too near an imported wall. No look can clear that.
pub(super) fn is_at_imported_wall(graph: &ScanGraph, goal: Point) -> bool {
    graph.imported_walls(goal, graph.radius()).any(|wall| wall.distance(goal) < graph.radius())
}

/// Whether mapped walls close `goal` in, and the `robot` out.
pub(super) fn is_walled_off(graph: &ScanGraph, goal: Point, robot: Point, config: &Config) -> bool {
    Surroundings::new(graph, goal, ENCLOSURE).encloses(goal, robot, config.radius)
}

/// Whether `goal` lies behind the surfaces of something narrow: two opposite sides, and a third. A place that a scan
/// has seen is a nook instead.
pub(super) fn is_in_furniture(graph: &ScanGraph, goal: Point) -> bool {
    if Surroundings::new(graph, goal, 0.0).has_seen(goal) {
        return false;
    }
    let walls = graph.near(goal, FURNITURE_WIDTH).into_iter().flat_map(|region| region.walls());
    let backs: Vec<_> = walls.filter(|wall| wall.outward().dot(&(goal - wall.0)) > 0.0).collect();
    let depth = |ray: usize| {
        let along = heading(ray as f64 * TAU / RAYS as f64);
        let beam = Segment(goal, goal + along * FURNITURE_WIDTH);
        let crossed = backs.iter().filter(|wall| wall.gap(&beam) < 0.02);
        crossed.map(|wall| wall.distance(goal)).fold(f64::INFINITY, f64::min)
    };
    let depths: Vec<_> = (0..RAYS).map(depth).collect();
    let turned = |ray: usize, quarters: usize| depths[(ray + quarters * RAYS / 4) % RAYS];
    (0..RAYS).any(|ray| turned(ray, 0) + turned(ray, 2) < FURNITURE_WIDTH && turned(ray, 1).is_finite())
}
