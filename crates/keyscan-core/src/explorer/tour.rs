//! Choosing the next target with the rest of the tour in mind.
//!
//! The next target is the first of a short open tour through all of them. That finishes a pocket before leaving it,
//! since a tour that came back for it would be longer. A target that is far from the rest of the known floor is also
//! preferred, as the robot will hardly pass it again. That is known as its distance advantage.

use super::Target;
use crate::geometry::unit;
use crate::map::{Routes, ScanGraph};
use crate::{Point, Vector};

/// Targets this close together, in metres, are one stop. The distance grows by a share of how far off they are.
const STOP_SPACING: f64 = 1.0;
const STOP_SPACING_GROWTH: f64 = 0.25;
const MAX_STOPS: usize = 12;
/// Only this many of the nearest stops are tried as the first.
const MAX_FIRSTS: usize = 6;
/// The first leg is certain and the later ones will change as the map grows, so it weighs more.
const FIRST_LEG_WEIGHT: f64 = 1.7;
/// The weight of a target's mean distance from the key scans.
const REMOTENESS_WEIGHT: f64 = 0.5;
/// What a quarter turn costs, and what keeping the present target saves, in metres.
const TURN_COST: f64 = 0.3;
const KEPT_TARGET_BONUS: f64 = 0.5;

/// The target to go to, and its distance. `targets` come with their distances, nearest first; `moving` is the robot's direction and
/// `current` the subject that it is driving to.
pub(super) fn first(
    graph: &ScanGraph,
    targets: &[(f64, Target)],
    robot: Point,
    moving: Vector,
    current: Option<Point>,
) -> Option<(f64, Target)> {
    let stops = stops(targets);
    let between = distances(graph, &stops);
    let total = |index: usize| {
        let (distance, stop) = stops[index];
        let kept = current.is_some_and(|current| (current - stop.subject).norm() < 0.7 * STOP_SPACING);
        let turn = TURN_COST * (1.0 - moving.dot(&unit(stop.viewpoint - robot)));
        let remoteness = Routes::nearby(graph, stop.viewpoint, f64::INFINITY).mean_length();
        let bonus = REMOTENESS_WEIGHT * remoteness + if kept { KEPT_TARGET_BONUS } else { 0.0 };
        FIRST_LEG_WEIGHT * distance + turn + open_tour(&between, index) - bonus
    };
    let totals = (0..stops.len().min(MAX_FIRSTS)).map(|index| (total(index), stops[index]));
    totals.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, stop)| stop)
}

/// A few targets that stand for all: each the nearest of its group.
fn stops(targets: &[(f64, Target)]) -> Vec<(f64, Target)> {
    let mut stops = Vec::<(f64, Target)>::new();
    for &(distance, target) in targets {
        let spacing = STOP_SPACING + STOP_SPACING_GROWTH * (distance - targets[0].0);
        // Two targets on either side of a wall are near each other, but differ in their distances.
        let is_apart = |(other, stop): &(f64, Target)| {
            (stop.subject - target.subject).norm() > spacing || distance - other > 1.5 * spacing
        };
        if stops.len() < MAX_STOPS && stops.iter().all(is_apart) {
            stops.push((distance, target));
        }
    }
    stops
}

/// The length of the route between each two stops. None is longer than the way back past the robot.
fn distances(graph: &ScanGraph, stops: &[(f64, Target)]) -> Vec<Vec<f64>> {
    let mut between = vec![vec![0.0; stops.len()]; stops.len()];
    for (i, (to_from, from)) in stops.iter().enumerate().skip(1) {
        let routes = Routes::nearby(graph, from.viewpoint, to_from + stops[i - 1].0);
        for (j, (to_other, other)) in stops[..i].iter().enumerate() {
            between[i][j] = routes.to_point(other.viewpoint).unwrap_or(f64::MAX).min(to_from + to_other);
            between[j][i] = between[i][j];
        }
    }
    between
}

/// The length of a short path from stop `first` through all others: nearest neighbour, then 2-opt and single moves.
fn open_tour(between: &[Vec<f64>], first: usize) -> f64 {
    let count = between.len();
    let mut order: Vec<_> = (0..count).collect();
    order.swap(0, first);
    for at in 1..count {
        let from = &between[order[at - 1]];
        let nearest = (at..count).min_by(|a, b| from[order[*a]].total_cmp(&from[order[*b]])).unwrap_or(at);
        order.swap(at, nearest);
    }
    let leg = |order: &[usize], a: usize, b: usize| if b < count { between[order[a]][order[b]] } else { 0.0 };
    let mut improved = true;
    while std::mem::take(&mut improved) {
        for (i, j) in (1..count).flat_map(|i| (i + 1..count).map(move |j| (i, j))) {
            let ends = leg(&order, i - 1, i) + leg(&order, j, j + 1);
            if leg(&order, i - 1, j) + leg(&order, i, j + 1) < ends - 1e-6 {
                order[i..=j].reverse();
            } else if leg(&order, i - 1, i + 1) + leg(&order, j, i) + leg(&order, i, j + 1)
                < ends + leg(&order, i, i + 1) - 1e-6
            {
                order[i..=j].rotate_left(1);
            } else if leg(&order, i - 1, j) + leg(&order, j, i) + leg(&order, j - 1, j + 1)
                < ends + leg(&order, j - 1, j) - 1e-6
            {
                order[i..=j].rotate_right(1);
            } else {
                continue;
            }
            improved = true;
        }
    }
    (1..count).map(|at| leg(&order, at - 1, at)).sum()
}
