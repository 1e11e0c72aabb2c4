//! How the robot is thought to have moved: by its odometry, or as it did in the step before.
//!
//! Odometry can be wrong in any way: it slips, falls silent, or counts reversing as driving forward. So wherever the
//! two differ, the scan chooses.

use super::clock::ClockOffset;
use super::dropout::Dropout;
use super::gaussian::{Belief, difference, spread};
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
    dropout: Dropout,
    last: Option<Moment>,
    /// The last step that was matched, and the seconds that it took.
    pace: (Pose, f64),
    /// Whether that step turned about as far as the one before. Only then does it tell what the next may be.
    is_steady: bool,
    /// Whether the robot has been found to drive the other way than its odometry counts, since it last stood.
    is_reversed: bool,
    /// Whether the last step went against that.
    was_contrary: bool,
}

/// The speed in m/s below which a robot counts as standing.
const STANDSTILL: f64 = 0.05;

/// The motion from one scan to the next.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    from: Moment,
    to: Moment,
    /// In the robot's frame at the earlier scan.
    pub expected: Belief,
    /// What the other source says, if that differs.
    pub rival: Option<Belief>,
    /// Whether the robot is expected to drive on, although its odometry has stopped dead.
    pub is_in_doubt: bool,
    /// Whether the robot is expected to drive the other way than its odometry counts.
    pub is_reversed: bool,
}

impl Step {
    /// Whether the robot may have changed its direction, or the odometry says that it has.
    pub fn may_turn_back(&self) -> bool {
        let is_opposed =
            |rival: &Belief| rival.pose.translation.vector.dot(&self.expected.pose.translation.vector) < 0.0;
        self.is_standstill() || self.rival.as_ref().is_some_and(is_opposed)
    }

    fn is_standstill(&self) -> bool {
        self.expected.pose.translation.vector.norm().max(self.counted().translation.vector.norm())
            < STANDSTILL * (self.to.stamp - self.from.stamp)
    }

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
            dropout: Dropout::default(),
            last: None,
            pace: (Pose::identity(), 1.0),
            is_steady: true,
            is_reversed: false,
            was_contrary: false,
        }
    }

    pub fn on_odometry(&mut self, stamp: f64, pose: &Pose) {
        self.odometry.iter_mut().for_each(|odometry| odometry.push(stamp, pose));
        self.dropout.on_odometry(stamp, pose);
    }

    pub(crate) fn has_odometry(&self) -> bool {
        self.odometry.is_some()
    }

    pub fn clock_offset(&self) -> f64 {
        self.clock.seconds()
    }

    /// Whether the motion is known up to this time of the scans' clock.
    pub(crate) fn is_known(&self, time: f64) -> bool {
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
    pub(crate) fn step_to(&mut self, stamp: f64) -> Step {
        let to = self.moment(stamp);
        let paced = Belief { pose: self.pace.0, covariance: spread(CHANGE_METRES, CHANGE_RADIANS) };
        let step = Step {
            from: self.last.replace(to).unwrap_or(to),
            to,
            expected: paced,
            rival: None,
            is_in_doubt: false,
            is_reversed: false,
        };
        if self.odometry.is_none() {
            return step;
        }
        let mut counted = self.wheels.motion(&reversed_if(self.is_reversed, step.counted()));
        if step.counted() == Pose::identity() {
            // Wheels that stand are very sure of that, but the robot may have kept its pace.
            let pace = difference(&paced.pose, &counted.pose);
            counted.covariance += pace * pace.transpose();
        }
        let step = Step { is_reversed: self.is_reversed, ..step };
        let [start, end] = [step.from, to].map(|moment| moment.stamp + self.clock.seconds());
        match self.dropout.missed(start, end) {
            Some(missed) => {
                let expected = Belief { pose: counted.pose * missed, ..paced };
                Step { expected, rival: Some(counted), is_in_doubt: true, ..step }
            }
            None => {
                let is_rival = self.is_steady && !is_like(&counted.pose, &paced.pose);
                Step { expected: counted, rival: is_rival.then_some(paced), ..step }
            }
        }
    }

    /// Takes what matching made of `step`.
    pub(crate) fn learn(&mut self, step: &Step, matched: &Matched) {
        let (start, end) = (step.from.stamp, step.to.stamp);
        if matched.is_reversed {
            self.is_reversed ^= true;
            self.pace.0.translation.vector *= -1.0;
            return self.wheels.learn(&step.counted(), None);
        }
        self.is_steady = difference(&matched.step, &self.pace.0).z.abs() < 3.0 * CHANGE_RADIANS;
        self.pace = (matched.step, (end - start).max(ODOMETRY_LEAD));
        let Some(odometry) = &self.odometry else { return };
        let fits = |is_reversed| is_like(&reversed_if(is_reversed, step.counted()), &matched.step);
        let is_contrary =
            (matched.fixes_position || matched.is_rivals) && !fits(self.is_reversed) && fits(!self.is_reversed);
        // The noise of a match can turn one short step round, but then lengthens the next.
        self.is_reversed ^= is_contrary && self.was_contrary;
        self.was_contrary = is_contrary && !self.was_contrary;
        self.is_reversed &= !step.is_standstill();
        if step.is_in_doubt && matched.is_rivals {
            self.dropout.dismiss();
        }
        let is_counted = matched.fixes_position && step.is_in_doubt == matched.is_rivals;
        self.wheels.learn(&reversed_if(self.is_reversed, step.counted()), is_counted.then_some(&matched.step));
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

fn is_like(step: &Pose, other: &Pose) -> bool {
    let gap = difference(step, other);
    gap.xy().norm() <= CHANGE_METRES && gap.z.abs() <= CHANGE_RADIANS
}

fn reversed_if(is_reversed: bool, step: Pose) -> Pose {
    if is_reversed { Pose::new(-step.translation.vector, step.rotation.angle()) } else { step }
}

/// A step as matching found it, and what of it the scans alone would have told.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Matched {
    pub step: Pose,
    /// Whether the scan chose [`Step::rival`].
    pub is_rivals: bool,
    /// Whether the steps since the robot stood turn out to have gone the other way. `step` then makes up for them.
    pub is_reversed: bool,
    pub fixes_position: bool,
    pub fixes_heading: bool,
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether the pace competes with the odometry in the last of these `turns`, which are a second apart.
    fn has_rival(turns: &[f64]) -> bool {
        let (mut motion, mut yaw, mut has_rival) = (Motion::new(true, 0.0), 0.0, false);
        for (time, turn) in (0..).map(f64::from).zip(turns) {
            yaw += turn;
            motion.on_odometry(time, &Pose::rotation(yaw));
            let step = motion.step_to(time);
            has_rival = step.rival.is_some();
            motion.learn(&step, &Matched { step: Pose::rotation(*turn), ..Matched::default() });
        }
        has_rival
    }

    #[test]
    fn it_takes_two_steps_in_a_row_to_show_that_the_odometry_counts_the_wrong_way() {
        let is_reversed = |steps: &[f64]| {
            let mut motion = Motion::new(true, 0.0);
            for (scan, metres) in (0..).map(f64::from).zip(steps) {
                motion.on_odometry(0.2 * scan, &Pose::translation(0.02 * scan, 0.0));
                let (step, matched) = (motion.step_to(0.2 * scan), Pose::translation(*metres, 0.0));
                motion.learn(&step, &Matched { step: matched, fixes_position: true, ..Matched::default() });
            }
            motion.is_reversed
        };
        assert!(!is_reversed(&[0.0, -0.02]) && !is_reversed(&[0.0, -0.02, 0.06, -0.02]));
        assert!(is_reversed(&[0.0, -0.02, -0.02]));
    }

    #[test]
    fn only_a_steady_pace_competes_with_the_odometry() {
        assert!(has_rival(&[0.0, -0.5, -0.5, 1.0]));
        assert!(!has_rival(&[0.0, -0.9, -0.5, 1.0]));
    }
}
