//! Places where a bridging scan would shorten a route.

use super::frontier::OUTSIDE;
use super::{Map, Region, Routes, STAND_BACK, ScanId};
use crate::Point;

/// A position that two regions share, although the route between their centres goes a longer way.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shortcut {
    /// Where to take the bridging scan.
    pub position: Point,
    /// The two regions.
    pub between: [ScanId; 2],
    /// The metres that it saves, at least.
    pub gain: f64,
}

/// Routes are searched this far beyond the longest possible shortcut, in metres; gains are capped accordingly.
const SEARCH_BEYOND: f64 = 4.0;

impl Map {
    /// Whether a rim point of either region lies in the other.
    fn overlap(&self, a: &Region, b: &Region) -> bool {
        a.may_overlap(b)
            && [(a, b), (b, a)]
                .iter()
                .any(|(own, far)| self.frontier().rim(own).iter().any(|rim| far.covers(rim.point)))
    }

    /// The shortcuts from `region` that save more than `min_gain` metres, best first; one for each other region.
    pub fn shortcuts(&self, region: &Region, min_gain: f64) -> Vec<Shortcut> {
        let graph = self.graph();
        let limit = 2.0 * region.reach() + SEARCH_BEYOND;
        let routes = Routes::from_scan(graph, region, limit, None);
        let mut shortcuts = Vec::new();
        for other in graph.near(region.center(), region.reach() - 2.0 * graph.radius()) {
            let route = routes.to_scan(other.id()).unwrap_or(limit);
            if route - (other.center() - region.center()).norm() <= min_gain || !self.overlap(region, other) {
                continue;
            }
            let gain = |point: Point| route - (point - region.center()).norm() - (point - other.center()).norm();
            let shared = |inset: f64| {
                let rims = [(region, other), (other, region)].into_iter().flat_map(|(own, far)| {
                    let inside =
                        self.frontier().rim(own).iter().map(move |rim| rim.point - rim.outward * (OUTSIDE + inset));
                    inside.filter(|point| far.covers(*point))
                });
                let is_deep = |point: Point| [region, other].iter().all(|end| end.safer().holds(point, inset / 2.0));
                let better = |best: (f64, _), point| {
                    if gain(point) > best.0 && is_deep(point) { (gain(point), Some(point)) } else { best }
                };
                rims.fold((min_gain, None), better).1
            };
            if let Some(position) = shared(STAND_BACK).or_else(|| shared(0.03)).or_else(|| shared(0.005)) {
                shortcuts.push(Shortcut { position, between: [region.id(), other.id()], gain: gain(position) });
            }
        }
        shortcuts.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        shortcuts
    }
}
