//! How the robot is thought to have moved: by its odometry, or without any, as it did before.

use super::clock::ClockOffset;
use super::gaussian::{Belief, spread};
use super::wheels::Wheels;
use crate::Pose;
use crate::sensors::Odometry;

/// Odometry that ends this many seconds before a time still stands for it.
const ODOMETRY_LEAD: f64 = 0.002;
/// Without odometry, the standard deviations by which one step differs from the last, in metres and radians.
const CHANGE_METRES: f64 = 0.03;
const CHANGE_RADIANS: f64 = 0.05;

/// A scan's stamp, and the odometry's pose at that time.
#[derive(Clone, Copy, Debug)]
struct Moment {
    stamp: f64,
    odometry: Pose,
}

#[derive(Clone, Debug)]
pub(super) struct Motion {
    /// None if the scans are all there is.
    odometry: Option<Odometry>,
    clock: ClockOffset,
    wheels: Wheels,
    last: Option<Moment>,
    /// The last step that was matched, and the seconds that it took.
    pace: (Pose, f64),
}

/// The motion from one scan to the next.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    from: Moment,
    to: Moment,
    /// In the robot's frame at the earlier scan.
    pub expected: Belief,
}

impl Step {
    /// The odometry's pose at the later scan.
    pub fn odometry(&self) -> Pose {
        self.to.odometry
    }

    fn counted(&self) -> Pose {
        if self.from.odometry == self.to.odometry {
            Pose::identity()
        } else {
            self.from.odometry.inv_mul(&self.to.odometry)
        }
    }
}

impl Motion {
    pub fn new(has_odometry: bool, clock_offset: f64) -> Self {
        Self {
            odometry: has_odometry.then(Odometry::default),
            clock: ClockOffset::new(clock_offset),
            wheels: Wheels::default(),
            last: None,
            pace: (Pose::identity(), 1.0),
        }
    }

    pub fn on_odometry(&mut self, stamp: f64, pose: &Pose) {
        self.odometry.iter_mut().for_each(|odometry| odometry.push(stamp, pose));
    }

    pub fn has_odometry(&self) -> bool {
        self.odometry.is_some()
    }

    pub fn clock_offset(&self) -> f64 {
        self.clock.seconds()
    }

    /// Whether the motion is known up to this time of the scans' clock.
    pub fn is_known(&self, time: f64) -> bool {
        self.odometry
            .as_ref()
            .is_none_or(|odometry| odometry.newest() >= Some(time + self.clock.seconds() - ODOMETRY_LEAD))
    }

    /// The base at `time`, seen from the base at `stamp`.
    pub fn between(&self, stamp: f64, time: f64) -> Pose {
        match self.odometry {
            Some(_) => self.moment(stamp).odometry.inv_mul(&self.moment(time).odometry),
            None => {
                let share = ((time - stamp) / self.pace.1).clamp(-1.0, 1.0);
                Pose::new(self.pace.0.translation.vector * share, self.pace.0.rotation.angle() * share)
            }
        }
    }

    /// The step from the last scan to the one of this stamp.
    pub fn step_to(&mut self, stamp: f64) -> Step {
        let to = self.moment(stamp);
        let expected = Belief { pose: self.pace.0, covariance: spread(CHANGE_METRES, CHANGE_RADIANS) };
        let step = Step { from: self.last.replace(to).unwrap_or(to), to, expected };
        if self.odometry.is_some() { Step { expected: self.wheels.motion(&step.counted()), ..step } } else { step }
    }

    /// Takes what matching made of `step`.
    pub fn learn(&mut self, step: &Step, matched: &Matched) {
        let (start, end) = (step.from.stamp, step.to.stamp);
        self.pace = (matched.step, (end - start).max(ODOMETRY_LEAD));
        let Some(odometry) = &self.odometry else { return };
        self.wheels.learn(&step.counted(), matched.fixes_position.then_some(&matched.step));
        if matched.fixes_heading && end > start {
            self.clock.learn(start, end, matched.step.rotation.angle(), odometry);
            self.last = Some(self.moment(end));
        }
    }

    fn moment(&self, stamp: f64) -> Moment {
        let odometry = self.odometry.as_ref().map(|odometry| odometry.at(stamp + self.clock.seconds()));
        Moment { stamp, odometry: odometry.unwrap_or_default() }
    }
}

/// A step as matching found it, and what of it the scans alone would have told.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Matched {
    pub step: Pose,
    pub fixes_position: bool,
    pub fixes_heading: bool,
}
