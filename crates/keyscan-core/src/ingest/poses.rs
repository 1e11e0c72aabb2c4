//! The robot's recent poses, and whether they can be believed.

use std::collections::VecDeque;

use crate::Pose;
use crate::messages::{Command, RobotState};

/// Seconds of poses that are kept.
const POSE_HISTORY: f64 = 2.0;
/// Poses further apart in time than this are not interpolated.
const MAX_GAP: f64 = 0.5;
/// A pose stands for times this near to its own.
const STAMP_TOLERANCE: f64 = 0.002;
/// A step is a jump if it exceeds this many metres or radians, plus what the fastest plausible motion makes.
const JUMP_METRES: f64 = 0.2;
const JUMP_RADIANS: f64 = 0.4;
/// That motion, in m/s and rad/s. It is at least twice the robot's own top speed.
const PLAUSIBLE_SPEED: f64 = 1.5;
const PLAUSIBLE_TURN_RATE: f64 = 4.0;
/// Seconds without a jump after which poses count again.
const SETTLE: f64 = 1.0;
/// A pose that repeats to the last bit while this much motion is commanded has frozen.
const FROZEN_METRES: f64 = 0.04;
const FROZEN_RADIANS: f64 = 0.2;
/// Seconds after which a frozen pose is believed again, if the scans show that the robot has not moved either.
const THAW: f64 = 2.0;

/// Why poses are not believed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Doubt {
    Jumped { at: f64, metres: f64, radians: f64 },
    Frozen { at: f64 },
}

#[derive(Clone, Copy, Debug, Default)]
struct Motion {
    metres: f64,
    radians: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Poses {
    samples: VecDeque<(f64, Pose)>,
    doubt: Option<Doubt>,
    epoch: u32,
    /// When the pose last changed, and the motion commanded since.
    changed: f64,
    commanded: Motion,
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
            Some((last, before)) if before == pose => self.note_repeat((stamp - last).min(MAX_GAP), latency),
            last => {
                (self.changed, self.commanded) = (stamp, Motion::default());
                self.doubt.take_if(|doubt| matches!(doubt, Doubt::Frozen { .. }));
                if let Some((last, before)) = last {
                    self.note_step(stamp, stamp - last, &before.inv_mul(&pose), max_speed);
                }
            }
        }
        self.doubt.take_if(|doubt| matches!(doubt, Doubt::Jumped { at, .. } if stamp - *at > SETTLE));
        self.samples.push_back((stamp, pose));
        while self.samples.len() > 2 && self.samples[1].0 < stamp - POSE_HISTORY {
            self.samples.pop_front();
        }
        Some(RobotState { stamp, pose, valid: self.doubt.is_none(), epoch: self.epoch })
    }

    /// Notes that the pose has stayed the same for `dt` more seconds.
    fn note_repeat(&mut self, dt: f64, latency: f64) {
        let (speed, turn_rate) = (self.command.linear.norm(), self.command.angular.abs());
        self.commanded.metres += speed * dt;
        self.commanded.radians += turn_rate * dt;
        // The base may not have acted yet on the latest commands.
        if self.commanded.metres - speed * latency > FROZEN_METRES
            || self.commanded.radians - turn_rate * latency > FROZEN_RADIANS
        {
            self.freeze();
        }
    }

    /// Notes a `step` that took `dt` seconds and ended at `stamp`.
    fn note_step(&mut self, stamp: f64, dt: f64, step: &Pose, max_speed: f64) {
        let (metres, radians) = (step.translation.vector.norm(), step.rotation.angle().abs());
        if metres > JUMP_METRES + PLAUSIBLE_SPEED.max(2.0 * max_speed) * dt
            || radians > JUMP_RADIANS + PLAUSIBLE_TURN_RATE * dt
        {
            self.doubt = Some(Doubt::Jumped { at: stamp, metres, radians });
            self.epoch = self.epoch.wrapping_add(1);
            self.samples.clear();
        }
    }

    /// Distrusts the pose until it changes.
    pub fn freeze(&mut self) {
        self.doubt.get_or_insert(Doubt::Frozen { at: self.newest().unwrap_or_default() });
    }

    /// Notes that the view is still what it was when the pose last changed.
    pub fn confirm_standing(&mut self) {
        let newest = self.newest().unwrap_or_default();
        if self.doubt.take_if(|doubt| matches!(doubt, Doubt::Frozen { at } if newest - *at > THAW)).is_some() {
            self.commanded = Motion::default();
        }
    }

    /// The pose at `time`, if poses close enough on both sides are known.
    pub fn at(&self, time: f64) -> Option<Pose> {
        let after = self.samples.partition_point(|(stamp, _)| *stamp < time - STAMP_TOLERANCE);
        let b = self.samples.get(after)?;
        if b.0 <= time + STAMP_TOLERANCE {
            return Some(b.1);
        }
        let a = self.samples.get(after.checked_sub(1)?)?;
        (b.0 - a.0 <= MAX_GAP).then(|| a.1.lerp_slerp(&b.1, (time - a.0) / (b.0 - a.0)))
    }
}
