//! Where to look when no known route leads to the goal.

use crate::Point;
use crate::config::{Config, EPSILON};
use crate::geometry::Segment;
use crate::map::{Map, Region, Routes, ScanGraph, Surroundings};
use crate::messages::Failure;

/// How much longer than the straight line the way through unknown space is taken to be.
const UNKNOWN_DETOUR: f64 = 1.5;
/// Another opening must look this many metres better to replace the one that the robot is driving to.
const HYSTERESIS: f64 = 1.0;
/// Within this distance of the goal even the smallest opening counts.
const NEAR_GOAL: f64 = 1.5;
/// A place counts as tried when the robot has looked from this near.
const TRIED: f64 = 0.15;
/// One look serves all obstructions within this distance.
const RECHECKED: f64 = 1.0;
/// Walls that close a goal in within this distance rule out exploring towards it.
const ENCLOSURE: f64 = 3.0;

/// A place to look from, and what it is to show.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Lookout {
    pub viewpoint: Point,
    pub subject: Point,
    pub is_frontier: bool,
}

/// The search for one goal.
#[derive(Clone, Debug, Default)]
pub(super) struct Search {
    tried: Vec<Lookout>,
}

/// Why the map rules `goal` out, if it does.
pub(super) fn objection(map: &Map, goal: Point) -> Option<Failure> {
    let radius = map.graph().radius() + EPSILON;
    (!Surroundings::new(map.graph(), goal, 2.0 * radius).is_clear(goal, radius)).then_some(Failure::GoalOccupied)
}

/// Where the robot's part of the graph comes nearest to the rest, if the floor within `distance` of `goal` is in the
/// rest. The two were linked when they were mapped, so someone who stood there has become a wall of a key scan.
fn parting(graph: &ScanGraph, goal: Point, distance: f64, reached: impl Fn(&Region) -> bool) -> Option<Point> {
    let (_, far) = graph.nearest_covered(goal, distance, |_| true).filter(|(_, region)| !reached(region))?;
    let component = graph.components().into_iter().find(|component| component.contains(&far.id()))?;
    let gap = |region: &Region| {
        let (ours, _) = graph.nearest_covered(region.center(), region.reach(), &reached)?;
        Some(Segment(ours, region.safer().nearest_inside(ours)?))
    };
    let gaps = component.iter().filter_map(|id| gap(graph.get(*id)?));
    gaps.min_by(|a, b| a.length().total_cmp(&b.length())).map(|gap| gap.at(0.5))
}

impl Search {
    pub fn note_tried(&mut self, lookout: Lookout) {
        self.tried.push(lookout);
    }

    /// The next place to look from, or why there is none. `current` is the one that the robot is driving to.
    pub fn next(
        &self,
        map: &Map,
        robot: Point,
        goal: Point,
        current: Option<Lookout>,
        config: &Config,
    ) -> Result<Lookout, Failure> {
        let graph = map.graph();
        let routes = Routes::from_point(graph, robot, f64::INFINITY);
        let reached = |region: &Region| routes.to_scan(region).is_some();
        let is_new = |subject: Point, within: f64| self.tried.iter().all(|old| (old.subject - subject).norm() > within);
        let cheapest = |lookouts: &mut dyn Iterator<Item = Lookout>| {
            let cost = |lookout: Lookout| {
                let kept = current.is_some_and(|current| (current.subject - lookout.subject).norm() < 0.5);
                let onward = UNKNOWN_DETOUR * (goal - lookout.subject).norm() - if kept { HYSTERESIS } else { 0.0 };
                Some((routes.to_point(lookout.viewpoint)? + onward, lookout))
            };
            lookouts.filter_map(cost).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, lookout)| lookout)
        };

        let occupied = objection(map, goal);
        let walled_off = || Surroundings::new(graph, goal, ENCLOSURE).encloses(goal, robot, config.radius);
        let frontier = || {
            let openings = map.frontier().openings().map(|(_, opening)| opening).filter(|opening| {
                let near_goal = (opening.midpoint() - goal).norm() < NEAR_GOAL;
                (near_goal || opening.is_significant()) && is_new(opening.midpoint(), TRIED)
            });
            cheapest(&mut openings.map(|opening| Lookout {
                viewpoint: opening.viewpoint(),
                subject: opening.midpoint(),
                is_frontier: true,
            }))
        };
        // What was in the way may have gone since it was last seen.
        let look_at = |subject: Point, reach: f64| {
            let (edge, region) = graph.nearest_covered(subject, reach, reached)?;
            Some(Lookout {
                viewpoint: edge + (region.center() - edge).cap_magnitude(2.0 * config.radius),
                subject,
                is_frontier: false,
            })
        };
        let blockers = || {
            let mut subjects = Vec::<Point>::new();
            for point in graph.obstructions() {
                let divides = || {
                    graph.near(*point, 0.0).iter().any(|region| !reached(region) && region.outline().contains(*point))
                };
                if subjects.iter().all(|other| (other - point).norm() > RECHECKED / 2.0) && divides() {
                    subjects.push(*point);
                }
            }
            let mut lookouts: Vec<_> =
                subjects.into_iter().filter_map(|subject| look_at(subject, 2.0 * graph.radius())).collect();
            if lookouts.is_empty() && graph.keep_out().is_empty() {
                lookouts.extend(
                    parting(graph, goal, config.max_range / 2.0, reached)
                        .and_then(|subject| look_at(subject, config.max_range)),
                );
            }
            lookouts
        };

        if let Some(lookout) = occupied.is_none().then(frontier).flatten().filter(|_| !walled_off()) {
            return Ok(lookout);
        }
        let blockers = blockers();
        let near_goal = look_at(goal, config.max_range / 2.0).filter(|_| is_new(goal, 1e-9));
        let mut unchecked = blockers.iter().copied().filter(|lookout| is_new(lookout.subject, RECHECKED));
        // Whether the goal is occupied cannot be checked while the way there is blocked.
        let occupied = occupied.filter(|_| blockers.is_empty() || look_at(goal, config.max_range / 2.0).is_some());
        match (occupied, near_goal) {
            (Some(_), Some(lookout)) => Ok(lookout),
            _ => cheapest(&mut unchecked).or(near_goal).ok_or(occupied.unwrap_or(if blockers.is_empty() {
                Failure::NoRoute
            } else {
                Failure::Blocked
            })),
        }
    }
}
