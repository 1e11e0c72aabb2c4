//! Key scans for one short trip.
//!
//! Routes run from centre to centre, so on a short trip the way by the nearest centres could be a long detour. Both
//! ends of such a trip become scan centres, and so do points between them if the straight way is free. These scans
//! are pruned once the trip is over.

use std::ops::Range;

use super::builder::Builder;
use crate::Point;
use crate::geometry::Segment;
use crate::map::{ScanId, ScanKind};
use crate::messages::{Goal, GoalState, PlannerStatus, Purpose};

/// The longest trip that gets scans of its own, in metres as the crow flies.
const SHORT_TRIP: f64 = 10.0;
/// A bridging scan at an end of the trip must save this many metres.
const MIN_TRIP_GAIN: f64 = 0.4;
/// The scans along a straight trip are this far apart, as a share of the range.
const TRIP_STRIDE: f64 = 0.6;
/// Points this close together, in metres, are one place.
const SAME_PLACE: f64 = 0.2;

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
            self.scans = trip.map_or(0..0, |goal| add_scans(builder, Segment(goal.position, robot)));
        }
    }
}

/// Adds the scans for a trip between the ends of `line`, and gives their numbers.
fn add_scans(builder: &mut Builder, line: Segment) -> Range<ScanId> {
    let first = builder.editor.next_id();
    [line.0, line.1].into_iter().for_each(|end| add_center(builder, end));
    let at_ends = first..builder.editor.next_id();
    if line.samples(SAME_PLACE).all(|point| builder.graph().covers(point)) {
        line.parts(TRIP_STRIDE * builder.config.max_range).skip(1).for_each(|part| add_center(builder, part.0));
    }
    at_ends.for_each(|id| builder.bridge(id, MIN_TRIP_GAIN));
    first..builder.editor.next_id()
}

/// Composes a scan at `point`, unless a centre is near it or the scan would have no edge.
fn add_center(builder: &mut Builder, point: Point) {
    let graph = builder.graph();
    let is_new = graph.near(point, 0.0).iter().all(|region| (region.center() - point).norm() > SAME_PLACE);
    let region = (is_new && graph.covers(point)).then(|| builder.region_at(point, ScanKind::Bridging)).flatten();
    if let Some(region) = region.filter(|region| builder.has_edge(region)) {
        builder.editor.add(region);
    }
}
