//! Stopping a base that has no command timeout when the controller dies.

use crate::messages::{Command, ControlStatus};

/// Seconds of silence after which the controller counts as dead.
const TIMEOUT: f64 = 0.3;
/// Seconds for which zero is then sent; after that, `cmd_vel` is left to others.
const DURATION: f64 = 1.0;

/// Watches the controller's reports from another process. Its times are the wall clock's.
#[derive(Clone, Copy, Debug, Default)]
pub struct Watchdog {
    /// When the controller last reported that it was commanding the base, unless it has let go since.
    commanding: Option<f64>,
    /// Whether that command moved the base.
    moving: bool,
    /// When the silence was noticed.
    tripped: Option<f64>,
}

impl Watchdog {
    /// Takes a report of the controller.
    pub fn on_control(&mut self, now: f64, status: &ControlStatus) {
        // A controller sends zero before it lets go. One that does not has been restarted, and the base still moves.
        if status.command.is_some() || !(self.is_armed() && self.moving) {
            let moving = status.command.is_some_and(|command| command != Command::default());
            *self = Self { commanding: status.command.map(|_| now), moving, tripped: None };
        }
    }

    /// Whether silence would trip it, so that [`Watchdog::must_stop`] must be asked often.
    pub fn is_armed(&self) -> bool {
        self.commanding.is_some() && self.tripped.is_none()
    }

    /// Whether to send the base a zero command now.
    pub fn must_stop(&mut self, now: f64) -> bool {
        self.commanding.is_some_and(|last| now - last > TIMEOUT) && now - *self.tripped.get_or_insert(now) < DURATION
    }

    /// Whether the controller fell silent while commanding, and has not been heard since.
    pub fn has_tripped(&self) -> bool {
        self.tripped.is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quickly_restarted_controller_does_not_hide_its_predecessors_last_command() {
        for (angular, must_stop) in [(0.5, true), (0.0, false)] {
            let command = Some(Command { angular, ..Command::default() });
            let mut watchdog = Watchdog::default();
            watchdog.on_control(0.0, &ControlStatus { command, ..ControlStatus::default() });
            watchdog.on_control(0.1, &ControlStatus::default());
            assert_eq!(watchdog.must_stop(0.4), must_stop);
        }
    }
}
