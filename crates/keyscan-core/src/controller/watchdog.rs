//! Stopping a base that has no command timeout when the controller dies.

use crate::messages::ControlStatus;

/// Seconds of silence after which the controller counts as dead.
const TIMEOUT: f64 = 0.3;
/// Seconds for which zero is then sent; after that, `cmd_vel` is left to others.
const DURATION: f64 = 1.0;

/// Watches the controller's reports from another process. Its times are the wall clock's.
#[derive(Clone, Copy, Debug, Default)]
pub struct Watchdog {
    /// When the controller last reported that it was commanding the base, unless it has let go since.
    commanding: Option<f64>,
    /// When the silence was noticed.
    tripped: Option<f64>,
}

impl Watchdog {
    /// Takes a report of the controller.
    pub fn on_control(&mut self, now: f64, status: &ControlStatus) {
        *self = Self { commanding: status.command.map(|_| now), tripped: None };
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
