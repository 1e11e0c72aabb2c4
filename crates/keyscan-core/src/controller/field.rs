//! Reading the policy's field for a robot that may be a little outside the safe regions.

use crate::Point;
use crate::config::Config;
use crate::map::{ScanGraph, ScanId};
use crate::policy::{Guidance, Policy};

/// The active scan is kept while the robot is within this share of its radius of the safe polygon.
const HOLD_SHARE: f64 = 0.4;

#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub graph: &'a ScanGraph,
    pub policy: &'a Policy,
    pub config: &'a Config,
}

impl Field<'_> {
    /// The field for a robot at `x` whose active scan was `held`, and the point of the active safe polygon that stands
    /// for the robot.
    pub fn at(&self, x: Point, held: Option<ScanId>) -> Option<(Guidance, Point)> {
        let Self { graph, policy, config } = *self;
        // A base that has swung wide goes back, if the region that it is in now leads a much longer way.
        let is_worth_rejoining = |held: &(ScanId, Point)| {
            let remaining = |held| policy.guide(graph, x, held).map_or(f64::INFINITY, |guidance| guidance.remaining);
            (held.1 - x).norm() <= HOLD_SHARE * config.radius
                || remaining(Some(*held)) + 2.0 * graph.entry_reach() < remaining(None)
        };
        let mut held = held.and_then(|scan| self.nearest_in(scan, x, graph.entry_reach())).filter(is_worth_rejoining);
        let guidance = policy.guide(graph, x, held).or_else(|| {
            graph.visit_near(x, 0.0, |_, region| {
                let reach = held.map_or(graph.entry_reach(), |(_, inside)| (inside - x).norm());
                held = self.nearest_in(region.id(), x, reach).or(held);
            });
            policy.guide(graph, x, held)
        })?;
        Some((guidance, held.filter(|(scan, _)| *scan == guidance.active.scan).map_or(x, |(_, inside)| inside)))
    }

    /// `scan` and the point of its safe polygon nearest to `x`, if that is within `reach` and the scan leads to the goal.
    fn nearest_in(&self, scan: ScanId, x: Point, reach: f64) -> Option<(ScanId, Point)> {
        let inside = self.graph.get(scan)?.safe().nearest_inside(x).filter(|inside| (inside - x).norm() <= reach)?;
        self.policy.assignment(scan).map(|_| (scan, inside))
    }
}

/// Whether `point` is in a safe polygon, or within `distance` of one.
pub(super) fn is_near_safe(graph: &ScanGraph, point: Point, distance: f64) -> bool {
    let mut is_near = false;
    graph.visit_near(point, 0.0, |_, region| {
        is_near =
            is_near || region.safe().contains(point) || (distance > 0.0 && region.safe().depth(point) >= -distance)
    });
    is_near
}
