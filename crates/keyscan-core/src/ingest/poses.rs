//! The robot's recent poses, and whether they can be believed.

use std::collections::VecDeque;

use crate::Pose;
use crate::messages::{Command, RobotState};

/// Seconds of poses that are kept.
const HISTORY: f64 = 2.0;
/// Poses further apart in time than this are not interpolated.
const MAX_GAP: f64 = 0.5;
/// A pose stands for times this near to its own.
const SLACK: f64 = 0.002;
/// A step is a jump if it exceeds a fixed part plus the fastest plausible motion: in m and m/s, and in rad and rad/s.
const JUMP: (f64, f64) = (0.2, 1.5);
const TURN_JUMP: (f64, f64) = (0.4, 4.0);
/// Seconds without a jump after which poses count again.
const SETTLE: f64 = 1.0;
/// A pose that repeats to the last bit while this much motion is commanded has frozen: in m, and in rad.
const FROZEN_AFTER: (f64, f64) = (0.04, 0.2);
/// Seconds after which a frozen pose is believed again, if the scans show that the robot has not moved either.
const THAW: f64 = 2.0;

/// Why poses are not believed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Doubt {
    Jumped { at: f64, metres: f64, radians: f64 },
    Frozen { at: f64 },
}

#[derive(Clone, Debug, Default)]
pub(super) struct Poses {
    samples: VecDeque<(f64, Pose)>,
    doubt: Option<Doubt>,
    epoch: u32,
    /// When the pose last changed, and the motion commanded since.
    changed: f64,
    commanded: (f64, f64),
    command: Command,
}

impl Poses {
    pub fn doubt(&self) -> Option<Doubt> {
        self.doubt
    }

    pub fn epoch(&self) -> u32 {
        self.epoch
    }

    pub fn newest(&self) -> Option<f64> {
        self.samples.back().map(|(stamp, _)| *stamp)
    }

    /// The seconds for which the pose has repeated to the last bit.
    pub fn unchanged_for(&self) -> f64 {
        self.newest().map_or(0.0, |newest| newest - self.changed)
    }

    pub fn set_command(&mut self, command: Command) {
        self.command = command;
    }

    /// Starts afresh after the clock has jumped back. The world may have been reset too, so the epoch changes.
    pub fn restart(&mut self) {
        *self = Self { epoch: self.epoch.wrapping_add(1), ..Self::default() };
    }

    /// Records a pose; none if it is no newer than the last.
    pub fn push(&mut self, stamp: f64, pose: Pose, max_speed: f64, latency: f64) -> Option<RobotState> {
        match self.samples.back().copied() {
            Some((last, _)) if stamp <= last => return None,
            Some((last, before)) if before == pose => {
                let dt = (stamp - last).min(MAX_GAP);
                self.commanded.0 += self.command.linear.norm() * dt;
                self.commanded.1 += self.command.angular.abs() * dt;
                // The base may not have acted yet on the latest commands.
                let due = (
                    self.commanded.0 - self.command.linear.norm() * latency,
                    self.commanded.1 - self.command.angular.abs() * latency,
                );
                if due.0 > FROZEN_AFTER.0 || due.1 > FROZEN_AFTER.1 {
                    self.freeze();
                }
            }
            last => {
                (self.changed, self.commanded) = (stamp, (0.0, 0.0));
                self.doubt.take_if(|doubt| matches!(doubt, Doubt::Frozen { .. }));
                if let Some((last, before)) = last {
                    let (step, dt) = (before.inv_mul(&pose), stamp - last);
                    let (metres, radians) = (step.translation.vector.norm(), step.rotation.angle().abs());
                    if metres > JUMP.0 + JUMP.1.max(2.0 * max_speed) * dt || radians > TURN_JUMP.0 + TURN_JUMP.1 * dt {
                        self.doubt = Some(Doubt::Jumped { at: stamp, metres, radians });
                        self.epoch = self.epoch.wrapping_add(1);
                        self.samples.clear();
                    }
                }
            }
        }
        self.doubt.take_if(|doubt| matches!(doubt, Doubt::Jumped { at, .. } if stamp - *at > SETTLE));
        self.samples.push_back((stamp, pose));
        while self.samples.len() > 2 && self.samples[1].0 < stamp - HISTORY {
            self.samples.pop_front();
        }
        Some(RobotState { stamp, pose, valid: self.doubt.is_none(), epoch: self.epoch })
    }

    /// Distrusts the pose until it changes.
    pub fn freeze(&mut self) {
        self.doubt.get_or_insert(Doubt::Frozen { at: self.newest().unwrap_or_default() });
    }

    /// Notes that the view is still what it was when the pose last changed.
    pub fn confirm_standing(&mut self) {
        let newest = self.newest().unwrap_or_default();
        if self.doubt.take_if(|doubt| matches!(doubt, Doubt::Frozen { at } if newest - *at > THAW)).is_some() {
            self.commanded = (0.0, 0.0);
        }
    }

    /// The pose at `time`, if poses close enough on both sides are known.
    pub fn at(&self, time: f64) -> Option<Pose> {
        let after = self.samples.partition_point(|(stamp, _)| *stamp < time - SLACK);
        let b = self.samples.get(after)?;
        if b.0 <= time + SLACK {
            return Some(b.1);
        }
        let a = self.samples.get(after.checked_sub(1)?)?;
        (b.0 - a.0 <= MAX_GAP).then(|| a.1.lerp_slerp(&b.1, (time - a.0) / (b.0 - a.0)))
    }
}
