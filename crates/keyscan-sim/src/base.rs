//! The simulated base: how commands become motion.

use std::collections::VecDeque;

use keyscan_core::Pose;
use keyscan_core::config::Drive;
use keyscan_core::messages::Command;

use crate::Settings;

#[derive(Clone, Debug, Default)]
pub(crate) struct Base {
    pub pose: Pose,
    /// The true velocity, in the robot's frame.
    pub velocity: Command,
    /// Commands on their way, each with the time at which it takes effect.
    queue: VecDeque<(f64, Command)>,
    /// The command in effect, and since when.
    current: (f64, Command),
}

impl Base {
    pub fn new(pose: Pose) -> Self {
        Self { pose, ..Self::default() }
    }

    pub fn command(&mut self, now: f64, command: Command, Settings { stages, sim }: &Settings) {
        let step = sim.command_step;
        let truncate = |value: f64| if step > 0.0 { (value / step * (1.0 + 1e-9)).trunc() * step } else { value };
        let usable = |value: f64| if value.is_finite() { truncate(value) } else { 0.0 };
        let mut command = Command { linear: command.linear.map(usable), angular: usable(command.angular) };
        if command.linear.norm() < sim.dead_band_speed {
            command.linear.fill(0.0);
        }
        if command.angular.abs() < sim.dead_band_turn {
            command.angular = 0.0;
        }
        if stages.drive == Drive::Unicycle {
            command.linear.y = 0.0;
            // Each wheel is clipped on its own, which bends the path.
            if stages.max_wheel_speed > 0.0 && stages.wheel_separation > 0.0 {
                let half = command.angular * stages.wheel_separation / 2.0;
                let [left, right] = [-half, half]
                    .map(|side| (command.linear.x + side).clamp(-stages.max_wheel_speed, stages.max_wheel_speed));
                (command.linear.x, command.angular) = ((left + right) / 2.0, (right - left) / stages.wheel_separation);
            }
        }
        self.queue.push_back((now + stages.latency + sim.extra_latency, command));
    }

    /// Moves from the time `now` on by `dt`.
    pub fn advance(&mut self, now: f64, dt: f64, Settings { stages, sim }: &Settings) {
        while let Some(due) = self.queue.front().copied().filter(|(at, _)| *at <= now + dt / 2.0) {
            self.current = due;
            self.queue.pop_front();
        }
        let timed_out = sim.command_timeout > 0.0 && now - self.current.0 > sim.command_timeout;
        let is_off = sim.motors_off.chunks_exact(2).any(|span| (span[0]..span[1]).contains(&now));
        let wanted = if timed_out || is_off { Command::default() } else { self.current.1 };
        let (linear, angular) = (
            stages.max_acceleration * sim.acceleration_share * dt,
            stages.max_turn_acceleration * sim.acceleration_share * dt,
        );
        self.velocity.linear += (wanted.linear - self.velocity.linear).cap_magnitude(linear);
        self.velocity.angular += (wanted.angular - self.velocity.angular).clamp(-angular, angular);
        if self.velocity != Command::default() {
            let half_turn = Pose::rotation(self.velocity.angular * dt / 2.0);
            let moved = self.pose * half_turn * Pose::new(self.velocity.linear * dt, 0.0) * half_turn;
            self.pose = Pose::new(moved.translation.vector, moved.rotation.angle());
        }
    }
}
