//! Places where a bridging scan would shorten a route.

use super::frontier::OUTSIDE;
use super::travel::LEAD;
use super::{Frontier, Region, Routes, STAND_BACK, ScanGraph, ScanId};
use crate::Point;

/// A position that two regions share, although the route between their centres goes a longer way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shortcut {
    /// Where to take the bridging scan.
    pub position: Point,
    /// The two regions.
    pub between: [ScanId; 2],
    /// The time that it may save, as metres at top speed.
    pub gain: f64,
    /// The time within which a bridge must join them to be worth having.
    limit: f64,
}

impl Shortcut {
    /// Whether `bridge`, a scan at its position, has an edge to both regions and saves enough. It may show a squeeze
    /// that neither of them has seen.
    pub fn is_made_by(&self, bridge: &Region, graph: &ScanGraph) -> bool {
        let time = |id: &ScanId| graph.get(*id).filter(|end| bridge.is_adjacent(end)).map(|end| bridge.time_to(end));
        self.between.iter().map(time).sum::<Option<f64>>().is_some_and(|time| time < self.limit)
    }
}

/// Routes are searched this far beyond the longest possible shortcut, in metres; gains are capped accordingly.
const SEARCH_BEYOND: f64 = 4.0;
/// How far inside a region's boundary a position is sought, in metres: first where there is room.
const INSETS: [f64; 3] = [STAND_BACK, 0.03, 0.005];

/// The shortcuts from `region` that save more than `min_gain` metres, best first; one for each other region.
pub(super) fn from(graph: &ScanGraph, frontier: &Frontier, region: &Region, min_gain: f64) -> Vec<Shortcut> {
    let limit = 2.0 * region.reach() + SEARCH_BEYOND;
    let routes = Routes::from_scan(graph, region, limit, None);
    let to = |other: &Region| {
        let route = routes.to_scan(other.id()).unwrap_or(limit);
        if route - (other.center() - region.center()).norm() <= min_gain || !overlap(frontier, region, other) {
            return None;
        }
        INSETS.into_iter().find_map(|inset| best_shortcut(frontier, [region, other], inset, route, min_gain))
    };
    let others = graph.near(region.center(), region.reach() - 2.0 * graph.radius());
    let mut shortcuts: Vec<_> = others.into_iter().filter_map(to).collect();
    shortcuts.sort_by(|a, b| b.gain.total_cmp(&a.gain));
    shortcuts
}

/// Whether a rim point of either region lies in the other.
fn overlap(frontier: &Frontier, a: &Region, b: &Region) -> bool {
    let enters = |own: &Region, far: &Region| frontier.rim(own).iter().any(|rim| far.covers(rim.point));
    a.may_overlap(b) && (enters(a, b) || enters(b, a))
}

/// The best position in both regions, `inset` from the boundary of one, if it shortens `route` by more than `min_gain`.
fn best_shortcut(frontier: &Frontier, [a, b]: [&Region; 2], inset: f64, route: f64, min_gain: f64) -> Option<Shortcut> {
    let mut positions = Vec::new();
    for (own, far) in [(a, b), (b, a)] {
        let inside = frontier.rim(own).iter().map(|rim| rim.point - rim.outward * (OUTSIDE + inset));
        let most_gain = |at: Point| (route - (at - a.center()).norm() - (at - b.center()).norm(), at);
        positions.extend(inside.filter(|at| far.covers(*at)).map(most_gain).filter(|(most, _)| *most > min_gain));
    }
    positions.sort_by(|a, b| b.0.total_cmp(&a.0));
    // Timing a position is slow, and its neighbours pass the same squeezes.
    let (mut best, mut timed) = (None::<Shortcut>, Vec::<Point>::new());
    for (most_gain, position) in positions {
        let to_beat = best.map_or(min_gain, |best| best.gain);
        let is_new = || timed.iter().all(|other| (other - position).norm() > LEAD);
        if most_gain > to_beat && is_new() && [a, b].iter().all(|end| end.safer().holds(position, inset / 2.0)) {
            timed.push(position);
            let gain = route - a.time_towards(position, b) - b.time_towards(position, a);
            let shortcut = Shortcut { position, between: [a.id(), b.id()], gain, limit: route - min_gain };
            best = (gain > to_beat).then_some(shortcut).or(best);
        }
    }
    best
}
