//! With `localize`, ingestion works in the odometry frame. This places its results in the map.

use crate::messages::{Estimate, Placement, RobotState, SCAN_TIMEOUT, Sweep};

/// Stamps this near each other, in seconds, are of one scan.
const SAME_SCAN: f64 = 1e-4;
/// Odometry alone places the robot for this many seconds after the last estimate.
const COASTING: f64 = 2.0 * SCAN_TIMEOUT;

#[derive(Clone, Debug, Default)]
pub(super) struct Placing {
    /// The last estimate, and when it came.
    last: Option<(f64, Estimate)>,
    /// How often the robot has been lost. Where it is found, the pose jumps.
    losses: u32,
}

impl Placing {
    pub fn on_estimate(&mut self, now: f64, estimate: Estimate) {
        self.losses = self.losses.wrapping_add((self.placement().is_some() && estimate.placement.is_none()).into());
        self.last = Some((now, estimate));
    }

    pub fn placement(&self) -> Option<Placement> {
        self.last?.1.placement
    }

    /// What to add to the times of the scan of this `stamp`; none until the localizer has matched it.
    pub fn clock_offset(&self, stamp: f64) -> Option<f64> {
        self.last.filter(|(_, last)| last.stamp > stamp - SAME_SCAN).map(|(_, last)| last.clock_offset)
    }

    pub fn robot(&self, now: f64, robot: RobotState) -> RobotState {
        let pose = self.placement().map_or(robot.pose, |placement| placement.odom_in_map * robot.pose);
        let valid = robot.valid && self.problem(now).is_none();
        RobotState { pose, valid, epoch: robot.epoch.wrapping_add(self.losses), ..robot }
    }

    pub fn sweep(&self, now: f64, sweep: &Sweep) -> Option<Sweep> {
        Some(Sweep { robot: self.robot(now, sweep.robot), ..sweep.moved(&self.placement()?.odom_in_map) })
    }

    /// The problem if a sweep that ends at `end` by the odometry's clock is too old only for the clock offset.
    pub fn lateness(&self, now: f64, end: f64) -> Option<String> {
        let lag = -self.last?.1.clock_offset;
        (lag > 0.0 && now - end > SCAN_TIMEOUT / 2.0 && lag > (now - end) / 2.0).then(|| {
            format!("the scans are {lag:.2} s older than their stamps say, so the robot has to wait for them; synchronise the clocks")
        })
    }

    pub fn problem(&self, now: f64) -> Option<&'static str> {
        match self.last.filter(|(heard, _)| (now - heard).abs() <= COASTING) {
            None => Some("waiting for the localizer; see that it runs, and what it reports"),
            Some((_, last)) => last.placement.is_none().then_some("the robot is lost; see what the localizer reports"),
        }
    }
}
