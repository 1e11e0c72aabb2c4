//! The polygons to which exploration is limited.

use super::Target;
use crate::Point;
use crate::geometry::Polygon;
use crate::map::{Region, ScanGraph, UNKNOWN_DETOUR};

/// The target that the robot is driving to is kept unless another is this many metres better.
const TARGET_SWITCH_COST: f64 = 1.0;

/// Whether `point` is to be explored. With no `areas`, every point is.
pub(super) fn contain(areas: &[Polygon], point: Point) -> bool {
    areas.is_empty() || areas.iter().any(|area| area.contains(point))
}

/// The `areas` into which no safe region reaches.
pub(super) fn not_entered<'a>(areas: &'a [Polygon], graph: &ScanGraph) -> Vec<&'a Polygon> {
    let enters = |region: &Region, area: &Polygon| {
        area.distance(region.center()) <= region.reach()
            && (area.corners().iter().any(|corner| region.covers(*corner))
                || region.safer().edges().any(|(edge, _)| edge.samples(0.1).any(|point| area.contains(point))))
    };
    areas.iter().filter(|area| !graph.regions().any(|region| enters(region, area))).collect()
}

/// Of `targets` at these distances, the one by which the way into one of the `areas` seems shortest.
pub(super) fn on_the_way(areas: &[&Polygon], targets: &[(f64, Target)], current: Option<Point>) -> Option<Target> {
    let cost = |(distance, target): &(f64, Target)| {
        let onward = areas.iter().map(|area| area.distance(target.subject)).fold(f64::INFINITY, f64::min);
        distance + UNKNOWN_DETOUR * onward + if current == Some(target.subject) { 0.0 } else { TARGET_SWITCH_COST }
    };
    targets.iter().min_by(|a, b| cost(a).total_cmp(&cost(b))).map(|(_, target)| *target)
}
