//! Driving a lost robot to places that it has not been to, within what the live scan shows free.

use super::bump::Bumper;
use super::context::{Context, Decision};
use super::drive::Wish;
use super::scanning::directions;
use crate::geometry::{Segment, Star};
use crate::map::NOISE_DEPTH;
use crate::messages::{ControlState, Sweep};
use crate::{Point, Pose, Vector, position};

/// The speed of a lost robot, in m/s.
const SPEED: f64 = 0.2;
/// It chooses its direction anew after this many metres, and looks this many metres ahead for that.
const STRIDE: f64 = 0.3;
const HORIZON: f64 = 1.2;

/// Its places are in the odometry frame, as the map frame is not known.
#[derive(Clone, Debug, Default)]
pub(super) struct Roaming {
    /// Where each stride began.
    trail: Vec<Point>,
    along: Option<Vector>,
    bumper: Bumper,
    /// Where the base was stopped by something that the lidar cannot see, heading into it.
    stops: Vec<Pose>,
    /// The pose and the outline of a sweep up to half a stride back, and whether the wheels have spun since.
    earlier: Option<(Pose, Star)>,
    has_slipped: bool,
}

impl Roaming {
    /// Holds the odometry against the sweeps, since no localizer does while the robot is lost.
    pub fn on_sweep(&mut self, sweep: &Sweep) {
        let (pose, outline) = (sweep.robot.pose, &sweep.outline);
        let (before, earlier) = self.earlier.get_or_insert_with(|| (pose, outline.clone()));
        if (position(&pose) - position(before)).norm() < STRIDE / 2.0 {
            return;
        }
        // The rim of the lidar's reach goes along with the robot, and so tells nothing.
        let rim = outline.reach() - STRIDE;
        let points = outline.edges().flat_map(|(edge, _)| edge.samples(STRIDE));
        let points: Vec<_> = points.filter(|point| (point - outline.center()).norm() < rim).collect();
        let misfits = |shift: Pose| points.iter().filter(|at| earlier.depth(shift * **at).abs() > NOISE_DEPTH).count();
        self.has_slipped = 2 * misfits(*before * pose.inverse()) + 1 < misfits(Pose::identity());
        self.earlier = Some((pose, outline.clone()));
    }

    pub fn drive(&mut self, context: &mut Context) -> Decision {
        if let Some(backing) = self.bumper.back_off(context, std::mem::take(&mut self.has_slipped)) {
            return backing;
        }
        self.stops.extend(self.bumper.bump.take());
        let (here, config) = (context.position(), context.config);
        let radius = config.body().swept_radius() + 2.0 * config.margin;
        let free = |along: Vector| {
            let way = Segment(here, here + along * HORIZON);
            let pane = |stop: &Pose| Segment(stop * Point::new(0.0, -HORIZON), stop * Point::new(0.0, HORIZON));
            let is_barred = self.stops.iter().any(|stop| way.gap(&pane(stop)) == 0.0);
            if is_barred { 0.0 } else { context.guard.free_distance(here, along, radius).min(HORIZON) }
        };
        if self.trail.last().is_none_or(|last| (last - here).norm() > STRIDE) {
            self.trail.push(here);
            self.along = None;
        }
        // Every earlier place repels, so the robot leaves a room once it has been all over it.
        let familiarity = |along: Vector| {
            let end = here + along * free(along);
            self.trail.iter().map(|place| (-(place - end).norm() / HORIZON).exp()).sum::<f64>()
        };
        let ahead = context.pose.rotation * Vector::x();
        let cost = |along: &Vector| familiarity(*along) * (1.0 - 0.1 * along.dot(&ahead));
        self.along = self
            .along
            .filter(|along| free(*along) > STRIDE / 2.0)
            .or_else(|| directions().filter(|along| free(*along) > STRIDE).min_by_key(|along| cost(along).to_bits()));
        let Some(along) = self.along else { return (context.hindrance(ahead), None) };
        let speed = config.speed_zones.iter().fold(SPEED.min(config.max_speed), |speed, zone| speed.min(zone.speed()));
        let wish = Wish { along, distance: free(along), speed, within: None, is_brisk_approach: false };
        (ControlState::Searching, Some(context.follow(wish).0))
    }
}
