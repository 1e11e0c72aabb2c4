//! Key scans for one short trip.
//!
//! Routes run from centre to centre, so on a short trip the way by the nearest centres can be a long detour. If a
//! straight way over known floor is much shorter, points along it become scan centres; so do the ends of a very short
//! trip. These scans are pruned once the trip is over.

use std::ops::Range;

use super::builder::Builder;
use crate::Point;
use crate::geometry::Segment;
use crate::map::{ScanGraph, ScanId, ScanKind};
use crate::messages::{Goal, GoalState, PlannerStatus, Purpose};
use crate::policy::{Limits, Policy};

/// The longest trip that gets scans of its own, in metres as the crow flies.
const SHORT_TRIP: f64 = 10.0;
/// On a trip shorter than this, in metres, the metre that a missing bridge may cost is much of the way.
const VERY_SHORT_TRIP: f64 = 3.0;
/// The scans of a trip must save this many metres.
const MIN_TRIP_GAIN: f64 = 0.3;
/// The policy's path is followed in steps of this length, in metres.
const TRACE_STEP: f64 = 0.3;
/// The scans along a straight trip are this far apart, as a share of the range.
const TRIP_STRIDE: f64 = 0.6;
/// Points this close together, in metres, are one place.
const SAME_CENTER: f64 = 0.2;

#[derive(Clone, Debug, Default)]
pub(super) struct Trip {
    /// The planner's active goal, the one for which scans were last composed, and those scans.
    goal: Option<Goal>,
    served: Option<Goal>,
    scans: Range<ScanId>,
}

impl Trip {
    pub fn on_planner(&mut self, planner: &PlannerStatus) {
        self.goal = planner.goal.filter(|_| planner.state == GoalState::Active);
    }

    /// Where the robot is going, if anywhere.
    pub fn destination(&self) -> Option<Point> {
        self.goal.map(|goal| goal.position)
    }

    /// Whether this key scan was made for the present trip.
    pub fn needs(&self, id: ScanId) -> bool {
        self.scans.contains(&id)
    }

    /// Gives a user's short trip its own scans, and hands those of the last trip over for pruning.
    pub fn follow(&mut self, builder: &mut Builder, robot: Point) {
        let is_short = |goal: &Goal| self.served == Some(*goal) || (goal.position - robot).norm() < SHORT_TRIP;
        let trip = self.goal.filter(|goal| goal.purpose == Purpose::User && is_short(goal));
        if trip != self.served && builder.config.bridging {
            self.served = trip;
            builder.editor.mark_changed(std::mem::take(&mut self.scans));
            self.scans = trip.map_or(0..0, |goal| add_scans(builder, robot, goal.position));
        }
    }
}

/// Adds the scans for a trip, and gives their numbers.
fn add_scans(builder: &mut Builder, robot: Point, goal: Point) -> Range<ScanId> {
    let (graph, first) = (builder.graph(), builder.editor.next_id());
    let policy = Policy::limited(graph, goal, builder.config, Limits { avoided: &[], robot: Some(robot) });
    let path = policy.trace(graph, robot, TRACE_STEP);
    let (length, distance) = (path.as_deref().map_or(f64::INFINITY, length), (goal - robot).norm());
    let is_sensitive = distance < VERY_SHORT_TRIP || path.is_none();
    if is_sensitive && length - distance > MIN_TRIP_GAIN && graph.covers(goal) {
        [goal, robot].into_iter().for_each(|end| add_center(builder, end));
        (first..builder.editor.next_id()).for_each(|id| builder.bridge(id, MIN_TRIP_GAIN));
    }
    let mut path = path.unwrap_or_default();
    for _end in 0..2 {
        if let Some(way) = straight_way(builder.graph(), &path) {
            let stops = way.parts(TRIP_STRIDE * builder.config.reach()).map(|part| part.0).chain([way.1]);
            stops.for_each(|stop| add_center(builder, stop));
        }
        path.reverse();
    }
    first..builder.editor.next_id()
}

fn length(path: &[Point]) -> f64 {
    path.windows(2).map(|step| (step[1] - step[0]).norm()).sum()
}

/// The longest straight way over known floor from the start of `path` to a point of it, if it is enough shorter.
fn straight_way(graph: &ScanGraph, path: &[Point]) -> Option<Segment> {
    let mut driven = 0.0;
    let shorter = path.windows(2).filter_map(|step| {
        driven += (step[1] - step[0]).norm();
        Some(Segment(path[0], step[1])).filter(|way| driven - way.length() > MIN_TRIP_GAIN)
    });
    shorter.take_while(|way| way.samples(SAME_CENTER).all(|point| graph.covers(point))).last()
}

/// Composes a scan at `point`, unless a centre is near it or the scan would have no edge.
fn add_center(builder: &mut Builder, point: Point) {
    let graph = builder.graph();
    let is_new = graph.near(point, 0.0).iter().all(|region| (region.center() - point).norm() > SAME_CENTER);
    let region = (is_new && graph.covers(point)).then(|| builder.region_at(point, ScanKind::Bridging)).flatten();
    if let Some(region) = region.filter(|region| builder.has_edge(region)) {
        builder.editor.add(region);
    }
}
