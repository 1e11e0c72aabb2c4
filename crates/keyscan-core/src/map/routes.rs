//! Lengths of routes through the motion graph, in metres.

use petgraph::stable_graph::NodeIndex;

use super::{Queue, Region, ScanGraph, ScanId};
use crate::Point;
use crate::policy::path_length;

/// How much longer than the straight line a way through unknown space is taken to be.
pub(crate) const UNKNOWN_DETOUR: f64 = 1.5;

/// A robot this far outside every region counts as being at the nearest one. Less than the width of any robot,
/// so no wall can lie between.
pub(crate) fn entry_reach(graph: &ScanGraph) -> f64 {
    graph.radius()
}

/// How a scan centre is reached.
#[derive(Clone, Copy)]
struct Arrival {
    length: f64,
    /// The route's last point before the centre, and the length up to there.
    before: (Point, f64),
}

/// The shortest routes from one place to the scan centres.
pub(crate) struct Routes<'a> {
    graph: &'a ScanGraph,
    arrivals: Vec<Option<Arrival>>,
}

impl<'a> Routes<'a> {
    /// Routes from `start`, up to the length `limit`.
    pub fn from_point(graph: &'a ScanGraph, start: Point, limit: f64) -> Self {
        let start = graph.nearest_covered(start, entry_reach(graph), |_| true).map_or(start, |(inside, _)| inside);
        let mut seeds = Vec::new();
        graph.visit_near(start, 0.0, |node, region| {
            if region.covers(start) {
                seeds.push((node, Arrival { length: (region.center() - start).norm(), before: (start, 0.0) }));
            }
        });
        Self::search(graph, seeds, limit, None, true)
    }

    /// Routes from centre to centre, starting at scan `start` and avoiding scan `without`, up to the length `limit`.
    pub fn from_scan(graph: &'a ScanGraph, start: &Region, limit: f64, without: Option<ScanId>) -> Self {
        let seed = graph.node(start.id()).map(|node| (node, Arrival { length: 0.0, before: (start.center(), 0.0) }));
        Self::search(graph, seed.into_iter().collect(), limit, without.and_then(|id| graph.node(id)), false)
    }

    fn search(
        graph: &'a ScanGraph,
        seeds: Vec<(NodeIndex, Arrival)>,
        limit: f64,
        without: Option<NodeIndex>,
        cut_corners: bool,
    ) -> Self {
        let mut arrivals = vec![None::<Arrival>; graph.node_bound()];
        let mut queue = Queue::new();
        for (node, arrival) in seeds {
            arrivals[node.index()] = Some(arrival);
            queue.push(node, arrival.length);
        }
        while let Some((node, length)) = queue.pop() {
            let Some(here) = arrivals[node.index()].filter(|here| here.length == length) else { continue };
            let region = graph.at(node);
            for (next, step) in graph.links(node).filter(|(next, _)| Some(*next) != without) {
                let known = arrivals[next.index()].map_or(limit, |known| known.length);
                if known <= here.length {
                    continue;
                }
                let mut length = here.length + step;
                if cut_corners && here.before.1 == 0.0 {
                    length = path_length(region.safe(), here.before.0, graph.center(next)).max(here.length.min(1e-9));
                }
                if length < known {
                    let before = (region.center(), here.length.max(1e-9));
                    let seed = arrivals[next.index()].is_some_and(|known| known.before.1 == 0.0);
                    if !seed {
                        arrivals[next.index()] = Some(Arrival { length, before });
                        queue.push(next, length);
                    }
                }
            }
        }
        Self { graph, arrivals }
    }

    /// The length of the route to this region's centre.
    pub fn to_scan(&self, region: &Region) -> Option<f64> {
        Some(self.arrivals[self.graph.node(region.id())?.index()]?.length)
    }

    /// The length of the route to `point`, if a region that is reached covers it.
    pub fn to_point(&self, point: Point) -> Option<f64> {
        let mut best = None::<f64>;
        self.graph.visit_near(point, 0.0, |node, region| {
            let Some(Arrival { length, before }) = self.arrivals[node.index()] else { return };
            let least = before.1 + (point - before.0).norm();
            if best.is_none_or(|best| least < best) && region.covers(point) {
                let direct = before.1 + path_length(region.safe(), before.0, point);
                let length = direct.min(length + (point - region.center()).norm());
                best = Some(best.map_or(length, |best| best.min(length)));
            }
        });
        best
    }
}
