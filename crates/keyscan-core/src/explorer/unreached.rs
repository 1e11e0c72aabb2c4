//! Space that the lidar saw into but the robot cannot get to.

use crate::Point;
use crate::map::{Map, Surroundings};

/// Places are reported at least this far apart, in metres.
const SPACING: f64 = 2.0;

/// Places that were seen free and have room for the robot, but lie far from every region.
pub(super) fn seen_but_unreached(map: &Map) -> Vec<Point> {
    let (graph, delta) = (map.graph(), map.frontier().delta());
    let mut places = Vec::<Point>::new();
    for region in graph.regions() {
        let around = Surroundings::new(graph, region.center(), region.reach() + delta);
        let open = region.free().edges().filter(|(_, wall)| !wall).flat_map(|(edge, _)| edge.samples(delta));
        for point in open {
            if places.iter().all(|place| (place - point).norm() > SPACING)
                && !around.covers(point)
                && around.is_clear(point, 1.5 * delta)
                && graph.keep_out().iter().all(|zone| !zone.contains(point))
                && graph.nearest_covered(point, 2.0 * delta, |_| true).is_none()
            {
                places.push(point);
            }
        }
    }
    places
}
